//! What a search is asked, and what it answers.

use std::fmt;

use crate::syntax::tree::PatternId;

/// Whether more text may follow a haystack, as it may in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum End {
    Open,
    Closed,
}

/// The text that is searched. Assertions see all of it, wherever a search starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Haystack<'h> {
    /// They end between two symbols, even if the end is open.
    pub(crate) bytes: &'h [u8],
    pub(crate) end: End,
}

impl<'h> Haystack<'h> {
    #[inline(always)]
    pub(crate) fn closed(bytes: &'h [u8]) -> Self {
        Self { bytes, end: End::Closed }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.bytes.len()
    }

    /// Whether the symbol after `at` is still to come.
    #[inline(always)]
    pub(crate) fn is_open_at(self, at: usize) -> bool {
        self.end == End::Open && at >= self.len()
    }
}

/// Where a match must lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(usize)]
pub enum Anchor {
    /// Anywhere from where the search starts.
    #[default]
    None,
    /// The match starts where the search does.
    Start,
    /// It also ends where the haystack does.
    Both,
}

/// What a search wants to know. Except for the leftmost match, only [`Match::end`] is meaningful.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum Goal {
    /// The match that is reported.
    #[default]
    Leftmost,
    /// Whether there is a match.
    AnyMatch,
    /// The first position where any match ends.
    EarliestEnd,
    /// Each position where a match ends, whatever its priority, one after another.
    EveryEnd,
}

/// The terms of one search.
///
/// Each of its enums takes a whole word. With padding between them, the compiler would copy several as one
/// number, and lose sight of those that are constant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Input<'h> {
    pub(crate) haystack: Haystack<'h>,
    pub(crate) start: usize,
    pub(crate) anchor: Anchor,
    pub(crate) goal: Goal,
}

impl<'h> Input<'h> {
    /// A search for the leftmost match in a closed haystack.
    #[inline]
    pub(crate) fn new(haystack: &'h [u8], start: usize, anchor: Anchor) -> Self {
        Self { haystack: Haystack::closed(haystack), start, anchor, goal: Goal::Leftmost }
    }

    /// See [`Match::in_registers`].
    #[inline(always)]
    pub(crate) fn in_registers(self) -> Self {
        let Self { haystack: Haystack { bytes, end }, start, anchor, goal } = self;
        Self { haystack: Haystack { bytes, end }, start, anchor, goal }
    }

    #[inline]
    pub(crate) fn is_anchored(&self) -> bool {
        self.anchor != Anchor::None
    }

    /// Whether the search stops at the first position where a match ends.
    #[inline]
    pub(crate) fn is_earliest(&self) -> bool {
        self.goal != Goal::Leftmost
    }
}

/// Which of two matches with the same start wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MatchKind {
    /// The one that the pattern prefers, as in Perl.
    LeftmostFirst,
    /// The longer, as in POSIX.
    LeftmostLongest,
}

/// How an iteration keeps from finding one empty match for ever. Not a stable API.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EmptyMatches {
    /// After an empty match it moves on by one character, and it skips an empty match where the last
    /// match ended.
    Regex,
    /// After a match that is reported as empty, the next one may start at the same place but not end
    /// there.
    Perl,
    /// After an empty match it moves on by one character.
    JavaScript,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Match {
    pub(crate) start: usize,
    pub(crate) end: usize,
    pub(crate) pattern: PatternId,
}

impl Match {
    /// A copy made field by field, for a match that a function which is not inlined returned
    /// through memory. A whole copy would make the inlined paths that join it keep their match in
    /// memory too, where a wide load stalls on the narrow stores before it.
    #[inline(always)]
    pub(crate) fn in_registers(self) -> Self {
        Self { start: self.start, end: self.end, pattern: self.pattern }
    }
}

/// The answer depends on text that has not arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NeedsInput;

impl fmt::Display for NeedsInput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the answer depends on the rest of the text")
    }
}

impl std::error::Error for NeedsInput {}

/// What a search does at an assertion that [needs more input](NeedsInput).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IfUndecided {
    /// Stop, so as to go on from the same place when more text has come.
    Wait,
    /// Go on as if the assertion had this value.
    Assume(bool),
    /// Go over a match that a forward search has found. That has decided every assertion on its path,
    /// if only by the next symbol, so one that is still open lies on another path and does not hold.
    Replay,
}
