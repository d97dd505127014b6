//! The [`Snapshot`]s of a program's DFA, and when they are taken and used.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use crate::engine::dfa::{Dfa, Mode, Snapshot};
use crate::nfa::Nfa;

/// Other threads may still be reading an older one, so none is freed, and there are only so many.
const MAX_SNAPSHOTS: usize = 4;
/// One is taken after so many searches with scratch memory, and again at each `GROWTH` times as many.
/// Searches that a snapshot answers do not count, so the next comes only if that one often declines.
pub(super) const FIRST_AFTER: u64 = 1024;
pub(super) const GROWTH: u64 = 4;
/// Of the searches that have a prefilter, one in so many goes the ordinary way, which measures it.
const SAMPLED: u8 = 37;

#[derive(Default)]
pub(super) struct Snapshots {
    all: [OnceLock<Box<Snapshot>>; MAX_SNAPSHOTS],
    latest: AtomicU8,
    guesses_starts: AtomicBool,
}

impl Snapshots {
    #[inline(always)]
    pub(super) fn latest(&self) -> Option<&Snapshot> {
        self.all[usize::from(self.latest.load(Relaxed)) % MAX_SNAPSHOTS].get().map(Box::as_ref)
    }

    /// Whether the first thread of a search was mostly the one that matched.
    #[inline(always)]
    pub(super) fn guesses_starts(&self) -> bool {
        self.guesses_starts.load(Relaxed)
    }

    #[cold]
    pub(super) fn take(&self, dfa: &Dfa, nfa: &Nfa, pairs_mode: Mode, guesses_starts: bool) {
        self.guesses_starts.store(guesses_starts, Relaxed);
        if let Some(free) = self.all.iter().position(|it| it.get().is_none())
            && let Some(snapshot) = Snapshot::new(dfa, nfa, self.latest(), pairs_mode)
            && self.all[free].set(Box::new(snapshot)).is_ok()
        {
            self.latest.store(free as u8, Relaxed);
        }
    }
}

thread_local! {
    /// The calls of [`is_sampled`] before the next that is true.
    static LEFT: Cell<u8> = const { Cell::new(0) };
}

/// Passes a sample on to the next call of [`is_sampled`].
pub(super) fn sample_next() {
    LEFT.set(0);
}

/// True once in [`SAMPLED`] calls of this thread.
#[inline(always)]
pub(super) fn is_sampled() -> bool {
    // `with` and `set` are not always inlined, and a call would cost as much as the rest.
    LEFT.try_with(|left| left.replace(left.get().checked_sub(1).unwrap_or(SAMPLED - 1))) == Ok(0)
}
