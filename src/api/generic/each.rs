//! Iterators over the matches that each pattern of a set has on its own.

use std::fmt;
use std::iter::FusedIterator;

use super::{Captures, Compiled, Each, Match, Outcome, Text, as_bytes, map, quoted};

pub(super) struct EachCursor<'r, 'h> {
    compiled: &'r Compiled,
    haystack: &'h Text,
    matches: Each<'r, 'h>,
}

impl<'r, 'h> EachCursor<'r, 'h> {
    pub(super) fn new(compiled: &'r Compiled, haystack: &'h Text) -> Self {
        Self { compiled, haystack, matches: compiled.searcher.each(as_bytes(haystack)) }
    }
}

impl fmt::Debug for EachCursor<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("haystack", &quoted(self.haystack)).finish_non_exhaustive()
    }
}

/// The iterator of [`RegexSet::find_each`](super::RegexSet::find_each).
#[derive(Debug)]
pub struct SetFindEach<'r, 'h>(pub(super) EachCursor<'r, 'h>);

impl<'h> Iterator for SetFindEach<'_, 'h> {
    type Item = Outcome<(usize, Match<'h>)>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(map(self.0.matches.next()?, |found| {
            (found.pattern.index(), Match::found(self.0.haystack, found))
        }))
    }
}

impl FusedIterator for SetFindEach<'_, '_> {}

/// The iterator of [`RegexSet::captures_each`](super::RegexSet::captures_each).
#[derive(Debug)]
pub struct SetCaptureEach<'r, 'h>(pub(super) EachCursor<'r, 'h>);

impl<'h> Iterator for SetCaptureEach<'_, 'h> {
    type Item = Outcome<(usize, Captures<'h>)>;

    fn next(&mut self) -> Option<Self::Item> {
        let EachCursor { compiled, haystack, matches } = &mut self.0;
        Some(map(matches.next()?, |found| {
            let mut captures = Captures::unset(haystack, compiled.groups(found.pattern));
            matches.groups(found, captures.spans.slots_mut());
            (found.pattern.index(), captures)
        }))
    }
}

impl FusedIterator for SetCaptureEach<'_, '_> {}
