//! Regular expressions in linear time, with the API and the answers of the `regex` crate, plus
//! look-around and streams.
//!
//! ```
//! use lockstep::Regex;
//!
//! let amount = Regex::new(r"(?<=\$)(?<dollars>\d+)\.\d\d").unwrap();
//! let bill = "room 2.14: $120.00, breakfast $9.50";
//! let dollars: Vec<_> = amount.captures_iter(bill).map(|groups| groups["dollars"].to_owned()).collect();
//! assert_eq!(dollars, ["120", "9"]);
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Search, split or replace in a `str` | [`Regex`], or [`regex!`] to compile a literal once |
//! | Set flags and limits | [`RegexBuilder`] |
//! | Search for many patterns at once, or write a lexer | [`RegexSet`] |
//! | Use any back-reference, recursion or conditionals | [`fallible`] |
//! | Search text that may not be UTF-8 | [`bytes`] |
//! | Search a reader, a socket or a rope | [`bytes::Regex::find_reader`], [`bytes::Stream`] |
//! | Build, compare and convert automata | [`automata`] |
//! | Check input as it is typed | [`Regex::partial_match`] |
//!
//! Compiling costs far more than a short search, so keep a `Regex` and use it again.
//!
//! The [manual] has the [pattern syntax](manual::syntax), the [dialects](manual::dialects) of other engines, and the
//! [bounds on time and memory](manual::guarantees).

#![cfg_attr(feature = "pattern", feature(pattern))]
#![warn(missing_docs, missing_debug_implementations)]

#[macro_use]
mod index;

mod api;
pub mod automata;
mod budget;
mod engine;
mod hash;
mod interrupt;
mod lookaround;
#[cfg(any(doc, doctest))]
pub mod manual;
mod nfa;
mod prefilter;
mod search;
mod simd;
mod sort;
mod syntax;
mod varint;

pub use api::anchors::Anchors;
pub use api::error::Error;
pub use api::string::*;
pub use api::{bytes, fallible};
pub use interrupt::{Interrupted, interruptible};
pub use search::{Anchor, Explanation, NeedsInput, Partial, Work};
#[doc(hidden)]
pub use search::{EmptyMatches, Engine, Tuning};
pub use syntax::Dialect;
#[doc(hidden)]
pub use syntax::{Outline, SyntaxError};

/// A pattern that matches just this text: each character that has a meaning gets a backslash.
///
/// ```
/// assert_eq!(lockstep::escape("1+1 (approx.)"), r"1\+1 \(approx\.\)");
/// ```
pub fn escape(pattern: &str) -> String {
    regex_syntax::escape(pattern)
}

/// What the macros need, under a path that a `no_std` caller has too.
#[doc(hidden)]
pub mod __private {
    pub use std::sync::LazyLock;
}
