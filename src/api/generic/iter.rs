//! Iterators over all the matches in a haystack, and over the text between them.

use std::fmt;
use std::iter::FusedIterator;

use super::{Captures, Compiled, Iter, Match, Outcome, Text, as_bytes, map, quoted, success};
use crate::api::compiled::input;
use crate::api::groups::Spans;
use crate::search::{self, Anchor};

/// A position in the sequence of matches. Each public iterator wraps one.
pub(super) struct Cursor<'r, 'h> {
    compiled: &'r Compiled,
    haystack: &'h Text,
    pub(super) matches: Iter<'r, 'h>,
}

impl<'r, 'h> Cursor<'r, 'h> {
    #[inline]
    #[track_caller]
    pub(super) fn new(compiled: &'r Compiled, haystack: &'h Text, start: usize) -> Self {
        let start = input(as_bytes(haystack), start, Anchor::None).start;
        Self {
            compiled,
            haystack,
            matches: Iter::new(&compiled.searcher, as_bytes(haystack), start),
        }
    }

    #[inline]
    #[track_caller]
    pub(super) fn with_groups(compiled: &'r Compiled, haystack: &'h Text, start: usize) -> Self {
        let cursor = Self::new(compiled, haystack, start);
        Self { matches: cursor.matches.wanting_groups(), ..cursor }
    }

    #[inline(always)]
    fn matched(&mut self, found: search::Match) -> Match<'h> {
        Match::found(self.haystack, found)
    }

    #[inline(always)]
    fn captures(&mut self, found: search::Match) -> Captures<'h> {
        let groups = self.compiled.groups(found.pattern);
        let mut spans = Spans::new(groups.len());
        self.matches.groups(found, spans.slots_mut());
        Captures { haystack: self.haystack, spans, groups: groups.clone() }
    }
}

impl fmt::Debug for Cursor<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("patterns", &self.compiled.patterns)
            .field("haystack", &quoted(self.haystack))
            .finish_non_exhaustive()
    }
}

/// Declares an iterator with one item for each match. Counting them resolves no groups.
macro_rules! each_match {
    ($(#[$doc:meta])* $name:ident<$h:lifetime>: $item:ty = $next:ident, $shape:expr $(, $fold:ident)?) => {
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name<'r, $h>(pub(super) Cursor<'r, $h>);

        impl<$h> Iterator for $name<'_, $h> {
            type Item = Outcome<$item>;

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                let outcome = self.0.matches.next()?;
                Some(map(outcome, |found| $shape(found.pattern.index(), self.0.$next(found))))
            }

            #[inline]
            fn count(self) -> usize {
                self.0.matches.count()
            }

            $(
                #[inline(always)]
                fn $fold<T, F: FnMut(T, Self::Item) -> T>(self, total: T, mut add: F) -> T {
                    let Cursor { haystack, matches, .. } = self.0;
                    let item = |found: search::Match| $shape(found.pattern.index(), Match::found(haystack, found));
                    matches.fold(total, |total, outcome| add(total, map(outcome, item)))
                }
            )?
        }

        impl FusedIterator for $name<'_, '_> {}
    };
}

each_match! {
    /// The iterator of [`Regex::find_iter`](super::Regex::find_iter).
    Matches<'h>: Match<'h> = matched, |_, found| found, fold
}
each_match! {
    /// The iterator of [`Regex::captures_iter`](super::Regex::captures_iter).
    CaptureMatches<'h>: Captures<'h> = captures, |_, captures| captures
}
each_match! {
    /// The iterator of [`RegexSet::find_iter`](super::RegexSet::find_iter).
    SetFindMatches<'h>: (usize, Match<'h>) = matched, |index, found| (index, found), fold
}
each_match! {
    /// The iterator of [`RegexSet::captures_iter`](super::RegexSet::captures_iter).
    SetCaptureMatches<'h>: (usize, Captures<'h>) = captures, |index, captures| (index, captures)
}

/// The iterator of [`Regex::split`](super::Regex::split).
#[derive(Debug)]
pub struct Split<'r, 'h> {
    pub(super) cursor: Cursor<'r, 'h>,
    /// Where the next piece starts, until the last has been given.
    pub(super) start: Option<usize>,
}

impl<'h> Split<'_, 'h> {
    #[inline]
    fn rest(&mut self) -> Option<Outcome<&'h Text>> {
        self.start.take().map(|start| success(&self.cursor.haystack[start..]))
    }
}

impl<'h> Iterator for Split<'_, 'h> {
    type Item = Outcome<&'h Text>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let start = self.start?;
        let Some(outcome) = self.cursor.matches.next() else { return self.rest() };
        self.start = None;
        Some(map(outcome, |found| {
            self.start = Some(found.end);
            &self.cursor.haystack[start..found.start]
        }))
    }
}

impl FusedIterator for Split<'_, '_> {}

/// The iterator of [`Regex::splitn`](super::Regex::splitn).
#[derive(Debug)]
pub struct SplitN<'r, 'h> {
    pub(super) pieces: Split<'r, 'h>,
    pub(super) left: usize,
}

impl<'h> Iterator for SplitN<'_, 'h> {
    type Item = Outcome<&'h Text>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        if self.left == 0 { self.pieces.rest() } else { self.pieces.next() }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.left))
    }
}

impl FusedIterator for SplitN<'_, '_> {}
