//! The results of searches, and replacers. The parent module says what `Text` and `Buffer` are.

mod captures;
mod matched;
pub(super) mod replacer;
mod set_matches;

pub use captures::{CaptureLocations, CaptureNames, Captures, SubCaptureMatches};
pub use matched::Match;
pub use replacer::{NoExpand, Replacer, ReplacerRef};
pub use set_matches::{SetMatches, SetMatchesIntoIter, SetMatchesIter};

use super::{Buffer, TEXT_FIELD, Text, append, as_bytes, quoted};
