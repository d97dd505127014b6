//! The API for `str` haystacks.

use std::fmt;

/// The example of an item under `generic/` or `text/`. One for bytes follows it, unless it serves for both.
macro_rules! example {
    ($code:literal $(, $for_bytes:literal)?) => {
        concat!("\n```\n# use lockstep::*;", $code, "```")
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

pub(super) type Text = str;
pub(super) type Buffer = String;

pub(super) const IS_UTF8: bool = true;

/// What `Debug` calls the text of a match.
const TEXT_FIELD: &str = "string";

#[inline]
pub(super) fn as_bytes(text: &str) -> &[u8] {
    text.as_bytes()
}

#[inline]
pub(super) fn append(buffer: &mut String, text: &str) {
    buffer.push_str(text);
}

pub(super) fn quoted(text: &str) -> impl fmt::Debug {
    text
}

impl<'h> Match<'h> {
    /// The text that matched.
    #[inline]
    pub fn as_str(&self) -> &'h str {
        (*self).into()
    }
}

/// A `&'static` [`Regex`] for a literal pattern, compiled the first time that this line runs.
///
/// # Panics
///
/// At that time, if the pattern is refused.
///
/// ```
/// fn is_ticket(text: &str) -> bool {
///     lockstep::regex!(r"^[A-Z]+-\d+$").is_match(text)
/// }
/// assert!(is_ticket("OPS-1047"));
/// ```
#[macro_export]
macro_rules! regex {
    ($pattern:literal) => {
        $crate::__static_regex!($crate::Regex, $pattern)
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __static_regex {
    ($kind:ty, $pattern:literal) => {{
        static COMPILED: $crate::__private::LazyLock<$kind> =
            $crate::__private::LazyLock::new(|| {
                <$kind>::new($pattern).expect("invalid regex pattern")
            });
        $crate::__private::LazyLock::force(&COMPILED)
    }};
}
