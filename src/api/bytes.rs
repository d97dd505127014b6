//! Search bytes that need not be UTF-8.
//!
//! The types here have the methods of their namesakes at the root of the crate, with `[u8]` for
//! `str` and `Vec<u8>` for `String`. Unicode is still on by default.
//! Two things differ: with `(?-u)` a pattern may match any byte, and an empty match may fall
//! inside a character. Text that comes in pieces is searched with a [`Stream`].
//!
//! ```
//! use lockstep::bytes::Regex;
//!
//! let frame = Regex::new(r"(?s-u)\xFF\xD8(?<body>.*?)\xFF\xD9").unwrap();
//! let found = frame.captures(b"\x00\xFF\xD8\x80\x0A\xFF\xD9").unwrap();
//! assert_eq!(&found["body"], b"\x80\x0A");
//! ```

use std::borrow::Cow;

pub(super) use super::quote::quoted;

/// The example of an item under `generic/` or `text/`: the second, if there are two.
macro_rules! example {
    ($for_str:literal, $code:literal) => {
        example!($code)
    };
    ($code:literal) => {
        concat!("\n```\n# use lockstep::bytes::*;", $code, "```")
    };
}

#[allow(clippy::duplicate_mod)]
#[path = "generic/mod.rs"]
mod generic;

#[allow(clippy::duplicate_mod)]
#[path = "text/mod.rs"]
mod text;

pub use generic::*;
pub use text::*;

use super::kind::linear as kind;

pub use super::stream::{
    BufferLimitError, ReaderCaptures, ReaderMatches, Stream, StreamCaptures, StreamMatch,
};

#[doc(inline)]
pub use crate::__bytes_regex as regex;

pub(super) type Text = [u8];
pub(super) type Buffer = Vec<u8>;

pub(super) const IS_UTF8: bool = false;

/// What `Debug` calls the text of a match.
const TEXT_FIELD: &str = "bytes";

#[inline]
pub(super) fn as_bytes(text: &[u8]) -> &[u8] {
    text
}

#[inline]
pub(super) fn append(buffer: &mut Vec<u8>, text: &[u8]) {
    buffer.extend_from_slice(text);
}

impl<'h> Match<'h> {
    /// The bytes that matched.
    #[inline]
    pub fn as_bytes(&self) -> &'h [u8] {
        (*self).into()
    }
}

text::replacer::templates!([const N: usize] [u8; N], [const N: usize] &[u8; N]);

/// A `&'static` [`bytes::Regex`](crate::bytes::Regex) for a literal pattern, compiled the first
/// time that this line runs.
///
/// # Panics
///
/// At that time, if the pattern is refused.
///
/// ```
/// assert!(lockstep::bytes::regex!(r"(?-u)^\x7FELF").is_match(b"\x7FELF\x02"));
/// ```
#[doc(hidden)]
#[macro_export]
macro_rules! __bytes_regex {
    ($pattern:literal) => {
        $crate::__static_regex!($crate::bytes::Regex, $pattern)
    };
}
