//! Which patterns of a set matched.

use std::iter::FusedIterator;
use std::{slice, vec};

use crate::syntax::tree::PatternId;

/// Which patterns of a [`RegexSet`](super::super::RegexSet) matched. It iterates over their indices.
#[doc = example!(r#"
let checks = RegexSet::new(["[a-z]", "[A-Z]", "[0-9]"]).unwrap().matches("tr0ubador");
assert!(checks.matched_any() && !checks.matched_all() && !checks.matched(1));
"#, r#"
let checks = RegexSet::new(["[a-z]", "[A-Z]", "[0-9]"]).unwrap().matches(b"tr0ubador");
assert!(checks.matched_any() && !checks.matched_all() && !checks.matched(1));
"#)]
#[derive(Clone, Debug)]
pub struct SetMatches {
    /// In rising order. A list, so that its cost does not follow the size of the set.
    pub(in crate::api) matched: Vec<PatternId>,
    pub(in crate::api) len: usize,
}

impl SetMatches {
    /// Whether some pattern matched.
    #[inline]
    pub fn matched_any(&self) -> bool {
        !self.matched.is_empty()
    }

    /// Whether every pattern matched.
    pub fn matched_all(&self) -> bool {
        self.matched.len() == self.len
    }

    /// Whether there is a pattern at this index and it matched.
    #[inline]
    pub fn matched(&self, index: usize) -> bool {
        self.matched.binary_search_by_key(&index, |pattern| pattern.index()).is_ok()
    }

    /// How many patterns the set has, matched or not.
    #[inline]
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// The indices of the patterns that matched, in rising order.
    #[inline]
    pub fn iter(&self) -> SetMatchesIter<'_> {
        SetMatchesIter(self.matched.iter())
    }
}

impl IntoIterator for SetMatches {
    type Item = usize;
    type IntoIter = SetMatchesIntoIter;

    fn into_iter(self) -> SetMatchesIntoIter {
        SetMatchesIntoIter(self.matched.into_iter())
    }
}

impl<'a> IntoIterator for &'a SetMatches {
    type Item = usize;
    type IntoIter = SetMatchesIter<'a>;

    fn into_iter(self) -> SetMatchesIter<'a> {
        self.iter()
    }
}

/// The iterator of [`SetMatches::iter`].
#[derive(Clone, Debug)]
pub struct SetMatchesIter<'a>(slice::Iter<'a, PatternId>);

/// The iterator of [`SetMatches::into_iter`].
#[derive(Debug)]
pub struct SetMatchesIntoIter(vec::IntoIter<PatternId>);

macro_rules! indices {
    ($($name:ty),*) => {$(
        impl Iterator for $name {
            type Item = usize;

            #[inline]
            fn next(&mut self) -> Option<usize> {
                self.0.next().map(|pattern| pattern.index())
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl DoubleEndedIterator for $name {
            #[inline]
            fn next_back(&mut self) -> Option<usize> {
                self.0.next_back().map(|pattern| pattern.index())
            }
        }

        impl FusedIterator for $name {}
    )*};
}

indices!(SetMatchesIter<'_>, SetMatchesIntoIter);
