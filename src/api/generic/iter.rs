//! Iterators over all the matches in a haystack, and over the text between them.

use std::fmt;
use std::iter::FusedIterator;

use super::{Captures, Match, Text, as_bytes, quoted};
use crate::api::compiled::Compiled;
use crate::api::groups::Spans;
use crate::search::{self, Iter};

/// A position in the sequence of matches. Each public iterator wraps one.
pub(super) struct Cursor<'r, 'h> {
    compiled: &'r Compiled,
    haystack: &'h Text,
    pub(super) matches: Iter<'r, 'h>,
}

impl<'r, 'h> Cursor<'r, 'h> {
    #[inline]
    pub(super) fn new(compiled: &'r Compiled, haystack: &'h Text) -> Self {
        Self { compiled, haystack, matches: Iter::new(&compiled.searcher, as_bytes(haystack)) }
    }

    #[inline]
    pub(super) fn with_groups(compiled: &'r Compiled, haystack: &'h Text) -> Self {
        let matches = Iter::new(&compiled.searcher, as_bytes(haystack)).wanting_groups();
        Self { compiled, haystack, matches }
    }

    #[inline]
    fn next_match(&mut self) -> Option<(usize, Match<'h>)> {
        self.matches.next().map(|found| (found.pattern.index(), Match::found(self.haystack, found)))
    }

    #[inline(always)]
    fn next_captures(&mut self) -> Option<(usize, Captures<'h>)> {
        let found = self.matches.next()?;
        let groups = self.compiled.groups(found.pattern);
        let mut spans = Spans::new(groups.len());
        self.matches.groups(found, spans.slots_mut());
        let captures = Captures { haystack: self.haystack, spans, groups: groups.clone() };
        Some((found.pattern.index(), captures))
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
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.$next().map($shape)
            }

            #[inline]
            fn count(self) -> usize {
                self.0.matches.count()
            }

            $(
                #[inline(always)]
                fn $fold<T, F: FnMut(T, $item) -> T>(self, total: T, mut add: F) -> T {
                    let Cursor { haystack, matches, .. } = self.0;
                    let with_text = |found: search::Match| (found.pattern.index(), Match::found(haystack, found));
                    matches.fold(total, |total, found| add(total, $shape(with_text(found))))
                }
            )?
        }

        impl FusedIterator for $name<'_, '_> {}
    };
}

each_match! {
    /// The iterator of [`Regex::find_iter`](super::Regex::find_iter).
    Matches<'h>: Match<'h> = next_match, |(_, found)| found, fold
}
each_match! {
    /// The iterator of [`Regex::captures_iter`](super::Regex::captures_iter).
    CaptureMatches<'h>: Captures<'h> = next_captures, |(_, captures)| captures
}
each_match! {
    /// The iterator of [`RegexSet::find_iter`](super::RegexSet::find_iter).
    SetFindMatches<'h>: (usize, Match<'h>) = next_match, |pair| pair, fold
}
each_match! {
    /// The iterator of [`RegexSet::captures_iter`](super::RegexSet::captures_iter).
    SetCaptureMatches<'h>: (usize, Captures<'h>) = next_captures, |pair| pair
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
    fn rest(&mut self) -> Option<&'h Text> {
        self.start.take().map(|start| &self.cursor.haystack[start..])
    }
}

impl<'h> Iterator for Split<'_, 'h> {
    type Item = &'h Text;

    #[inline]
    fn next(&mut self) -> Option<&'h Text> {
        let start = self.start?;
        let Some(found) = self.cursor.matches.next() else { return self.rest() };
        self.start = Some(found.end);
        Some(&self.cursor.haystack[start..found.start])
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
    type Item = &'h Text;

    #[inline]
    fn next(&mut self) -> Option<&'h Text> {
        self.left = self.left.checked_sub(1)?;
        if self.left == 0 { self.pieces.rest() } else { self.pieces.next() }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.left))
    }
}

impl FusedIterator for SplitN<'_, '_> {}
