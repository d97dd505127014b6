//! A state of the DFA: a set of NFA states, and what is known about the text that led to it.
//!
//! Assertions look at the symbols on both sides of a position, so the ε-closure of a state is
//! taken only when the next symbol is known. A match is therefore reported one symbol late: a
//! state tells whether one ended *before* the symbol that led to it.

use std::ops::BitOr;

use crate::engine::slot::Path;
use crate::nfa::{Context, Direction, Nfa, StateId, SubNfaId};
use crate::sort;
use crate::syntax::tree::PatternId;

/// What a search looks for. Each mode is a DFA of its own, and they share one cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mode {
    /// The end of the leftmost match.
    #[default]
    Leftmost,
    /// The end of the preferred match from here.
    Anchored,
    /// The same, with the groups. Always leftmost-first.
    Groups,
    /// The ends of all matches from here, with the groups.
    AllGroups,
    /// The ends of all matches from here.
    Ends,
    /// The ends of all matches from here or later.
    UnanchoredEnds,
    /// Backward: the starts of all matches that end here.
    Starts,
    /// Backward: the starts of all matches that end here or earlier.
    UnanchoredStarts,
    /// One leftmost match after another; see [`batch`](super::batch).
    Batch,
    /// The same, while a match waits for a better one.
    AnchoredBatch,
}

impl Mode {
    pub(super) const ALL: [Self; 10] = {
        use Mode::*;
        [
            Leftmost,
            Anchored,
            Groups,
            AllGroups,
            Ends,
            UnanchoredEnds,
            Starts,
            UnanchoredStarts,
            Batch,
            AnchoredBatch,
        ]
    };

    #[inline(always)]
    pub(in crate::engine) fn of_path(path: Path) -> Self {
        if path.preferred { Self::Groups } else { Self::AllGroups }
    }

    #[inline(always)]
    pub(super) fn direction(self) -> Direction {
        match self {
            Self::Starts | Self::UnanchoredStarts => Direction::Backward,
            _ => Direction::Forward,
        }
    }

    /// The same mode, but with no new threads.
    pub(super) fn anchored(self) -> Self {
        match self {
            Self::Leftmost => Self::Anchored,
            Self::Batch => Self::AnchoredBatch,
            Self::UnanchoredEnds => Self::Ends,
            Self::UnanchoredStarts => Self::Starts,
            anchored => anchored,
        }
    }

    /// Whether a new thread starts at every position.
    pub(super) fn is_unanchored(self) -> bool {
        self.is_leftmost() || matches!(self, Self::UnanchoredEnds | Self::UnanchoredStarts)
    }

    /// Whether it does so only until there is a match.
    pub(super) fn is_leftmost(self) -> bool {
        matches!(self, Self::Leftmost | Self::Batch)
    }

    pub(super) fn is_batch(self) -> bool {
        matches!(self, Self::Batch | Self::AnchoredBatch)
    }

    /// Whether it finds the one match that the [`MatchKind`](crate::engine::MatchKind) picks.
    pub(super) fn finds_best(self) -> bool {
        matches!(self, Self::Leftmost | Self::Anchored) || self.is_batch()
    }

    pub(super) fn is_tagged(self) -> bool {
        matches!(self, Self::Groups | Self::AllGroups)
    }

    /// The facts about the last symbol read that the next step can ask for. A state keeps no
    /// others, or equal states would be told apart for nothing.
    #[inline(always)]
    pub(super) fn context_mask(self, nfa: &Nfa, sub_nfa: SubNfaId) -> Context {
        match self.direction() {
            Direction::Forward => nfa[sub_nfa].behind,
            Direction::Backward => nfa[sub_nfa].ahead,
        }
    }
}

/// The properties of a state that a search looks at after every symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u8);

impl Flags {
    pub(crate) const NONE: Self = Self(0);
    /// A match ended before the last symbol.
    pub(crate) const MATCH: Self = Self(1);
    /// All earlier threads of a leftmost search died, so no match starts before the last symbol.
    pub(crate) const RESTARTED: Self = Self(2);
    /// There is no thread and no match yet, so the search may skip ahead.
    pub(crate) const IDLE: Self = Self(4);
    pub(super) const MASK: u32 = 7;

    #[inline(always)]
    pub(super) fn from_low_bits(bits: u32) -> Self {
        Self((bits & Self::MASK) as u8)
    }

    #[inline(always)]
    pub(super) fn bits(self) -> u32 {
        self.0.into()
    }

    /// Whether it has any of `flags`.
    #[inline(always)]
    pub(crate) fn has(self, flags: Self) -> bool {
        self.0 & flags.0 != 0
    }

    pub(super) fn without(self, flags: Self) -> Self {
        Self(self.0 & !flags.0)
    }

    /// These flags if the condition holds, and otherwise none.
    #[inline(always)]
    pub(crate) fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::NONE }
    }
}

impl BitOr for Flags {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The best match that a state reports.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct MatchInfo {
    pub(crate) pattern: PatternId,
    /// Whether the match starts where the search began or last [restarted](Flags::RESTARTED).
    /// If not, a backward search must find its start.
    pub(crate) start_is_known: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct State {
    pub(super) mode: Mode,
    pub(super) flags: Flags,
    pub(super) start_is_known: bool,
    /// The context of the last symbol read, and the facts about the length of the haystack.
    pub(super) context: Context,
    /// The patterns that matched before the last symbol, the best first.
    pub(crate) patterns: Vec<PatternId>,
    /// The NFA states that the last symbol led to, in order of priority.
    pub(crate) threads: Vec<StateId>,
    /// Indices that divide `threads` into *ranks*, in the modes that find the best match.
    ///
    /// Rank 0 has the threads that started where the search last restarted, and may be empty.
    /// When one of those matches, its start is known. Leftmost-first needs only one more rank, for
    /// all the others. Leftmost-longest has a rank for each start, since a match ends only the
    /// threads that started later.
    pub(super) rank_ends: Vec<u32>,
}

impl State {
    /// Makes this a state with no thread and no match, and keeps its memory.
    pub(super) fn reset(&mut self, mode: Mode) {
        (self.mode, self.flags) = (mode, Flags::NONE);
        (self.start_is_known, self.context) = (false, Context::NONE);
        self.patterns.clear();
        self.threads.clear();
        self.rank_ends.clear();
    }

    pub(super) fn ranks(&self) -> impl Iterator<Item = &[StateId]> {
        let ends = self.rank_ends.iter().map(|&end| end as usize).chain([self.threads.len()]);
        ends.scan(0, |start, end| Some(&self.threads[std::mem::replace(start, end)..end]))
    }

    pub(super) fn match_info(&self) -> MatchInfo {
        let pattern = self.patterns.first().copied().unwrap_or_default();
        MatchInfo { pattern, start_is_known: self.start_is_known }
    }

    /// Whether no later symbol can bring a match.
    pub(super) fn is_dead(&self) -> bool {
        self.threads.is_empty() && !self.mode.is_unanchored()
    }

    /// Sorts the threads where their order means nothing, so that equal sets are one state.
    pub(super) fn normalise(&mut self) {
        if !self.mode.finds_best() && !self.mode.is_tagged() {
            sort::by_number(&mut self.threads, |thread| thread.0);
            self.threads.dedup();
        }
    }
}
