//! Slots, which hold the positions of groups, and the request to fill them.

use std::num::NonZeroUsize;

use super::input::{IfUndecided, NeedsInput};
use crate::syntax::tree::PatternId;

/// The most slots that all threads of an engine hold together (8 MiB).
pub(super) const MAX_SLOTS: usize = 1 << 20;
const MAX_COPIED_SINGLY: usize = 24;

/// A position, or none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Slot(Option<NonZeroUsize>);

impl Slot {
    pub(crate) const UNSET: Self = Self(None);

    #[inline(always)]
    pub(crate) fn new(at: usize) -> Self {
        Self(NonZeroUsize::new(at.wrapping_add(1)))
    }

    #[inline(always)]
    pub(crate) fn get(self) -> Option<usize> {
        self.0.map(|at| at.get() - 1)
    }

    #[inline(always)]
    pub(crate) fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }

    /// A few slots are copied one by one, which `black_box` enforces. The wide loads and masked stores of
    /// `memcpy` would stall on the narrow ones around them, for as long as a short match takes.
    #[inline(always)]
    pub(crate) fn copy(from: &[Self], to: &mut [Self]) {
        if from.len() > MAX_COPIED_SINGLY {
            return to.copy_from_slice(from);
        }
        for (to, &from) in to.iter_mut().zip(from) {
            *to = std::hint::black_box(from);
        }
    }
}

/// The path through the NFA whose groups are wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path {
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// Whether it is the accepting path of highest priority from `start`. Otherwise it is the
    /// highest among those that accept at `end`, as for a longest match.
    pub(crate) preferred: bool,
    pub(crate) if_undecided: IfUndecided,
}

/// Where a [`Path`] ends and which pattern it accepts, if there is such a path.
pub(crate) type PathEnd = Result<Option<(usize, PatternId)>, NeedsInput>;
