//! The API that `str` and bytes share. The parent module says what `Text` and `Buffer` are.

mod builder;
mod captures;
mod each;
mod iter;
mod matched;
mod regex;
pub(super) mod replace;
mod set;
mod set_matches;

pub use self::regex::Regex;
pub use builder::{RegexBuilder, RegexSetBuilder};
pub use captures::{CaptureLocations, CaptureNames, Captures, SubCaptureMatches};
pub use each::{SetCaptureEach, SetFindEach};
pub use iter::{CaptureMatches, Matches, SetCaptureMatches, SetFindMatches, Split, SplitN};
pub use matched::Match;
pub use replace::{NoExpand, Replacer, ReplacerRef};
pub use set::RegexSet;
pub use set_matches::{SetMatches, SetMatchesIntoIter, SetMatchesIter};

use super::{Buffer, IS_UTF8, TEXT_FIELD, Text, append, as_bytes, quoted};
