//! One match.

use std::fmt;
use std::ops::Range;

use super::{TEXT_FIELD, Text, quoted};
use crate::search;

/// A span of a haystack that matched. Offsets count bytes.
#[doc = example!(r#"
let price = Regex::new(r"\d+").unwrap().find("€250").unwrap();
assert_eq!((price.range(), price.as_str()), (3..6, "250"));
"#, r#"
let price = Regex::new(r"\d+").unwrap().find(b"\xA3250").unwrap();
assert_eq!((price.range(), price.as_bytes()), (1..4, &b"250"[..]));
"#)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Match<'h> {
    haystack: &'h Text,
    start: usize,
    end: usize,
}

impl<'h> Match<'h> {
    #[inline]
    pub(in crate::api) fn new(haystack: &'h Text, Range { start, end }: Range<usize>) -> Self {
        Self { haystack, start, end }
    }

    #[inline]
    pub(in crate::api) fn found(haystack: &'h Text, found: search::Match) -> Self {
        Self::new(haystack, found.start..found.end)
    }

    /// The offset of the first byte.
    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    /// The offset just after the last byte.
    #[inline]
    pub fn end(&self) -> usize {
        self.end
    }

    /// Whether the match holds no bytes.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// The length in bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// `start()..end()`.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }
}

impl fmt::Debug for Match<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match")
            .field("start", &self.start)
            .field("end", &self.end)
            .field(TEXT_FIELD, &quoted((*self).into()))
            .finish()
    }
}

impl<'h> From<Match<'h>> for &'h Text {
    #[inline]
    fn from(found: Match<'h>) -> Self {
        &found.haystack[found.range()]
    }
}

impl From<Match<'_>> for Range<usize> {
    #[inline]
    fn from(found: Match<'_>) -> Self {
        found.range()
    }
}
