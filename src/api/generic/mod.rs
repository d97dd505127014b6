//! Regexes, sets, their builders and their iterators.
//!
//! The parent module gives the types for its kind of text, and as `kind` either [`linear`](crate::api::kind::linear)
//! or [`fallible`](crate::api::kind::fallible), which say what a search returns.

mod builder;
mod each;
mod iter;
mod regex;
mod replace;
mod set;

pub use self::regex::Regex;
pub use builder::{RegexBuilder, RegexSetBuilder};
pub use each::{SetCaptureEach, SetFindEach};
pub use iter::{CaptureMatches, Matches, SetCaptureMatches, SetFindMatches, Split, SplitN};
pub use set::RegexSet;

use super::kind::{Compiled, CompiledSet, Each, Iter, Outcome, map, success};
use super::{
    Buffer, CaptureLocations, CaptureNames, Captures, IS_UTF8, Match, Replacer, SetMatches, Text,
    append, as_bytes, quoted,
};
