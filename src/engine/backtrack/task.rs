//! What a search of the matcher is asked, what it may spend, and what it answers.

use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(crate) struct Task {
    /// The positions at which a match may start. The end of the haystack may be among them.
    pub(crate) starts: Range<usize>,
    /// Where `\G` holds.
    pub(crate) origin: usize,
    /// No match may end before this position.
    pub(crate) min_end: usize,
    /// How many further matches may follow the first, each from the end of the last. If any may, the
    /// pattern has no `\G` and no empty match.
    pub(crate) further_matches: usize,
}

impl Task {
    /// For the first match.
    #[inline]
    pub(crate) fn new(starts: Range<usize>, origin: usize) -> Self {
        Self { starts, origin, min_end: 0, further_matches: 0 }
    }
}

/// A step takes about as long as the DFA takes for a byte. A search may take `allowance` steps, and
/// `per_byte` more for each byte that it reaches beyond `paid_to`, up to `max_earned` in all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fuel {
    pub(crate) allowance: usize,
    pub(crate) per_byte: usize,
    pub(crate) paid_to: usize,
    pub(crate) max_earned: usize,
    /// The most frames on the stack, with each call as a few, give or take some thousands.
    pub(crate) max_frames: usize,
}

/// Why a search has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum Stop {
    /// It has all the matches that were wanted. The position is where the attempt for the last one began,
    /// whatever a `\K` says.
    Matched,
    /// No further match starts before the position, which is past all the starts of the task.
    Exhausted,
    /// The fuel is spent. No further match starts before the position.
    GaveUp,
}
