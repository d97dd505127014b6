//! The [`Snapshot`]s of a program's DFA, and when they are taken and used.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use crate::engine::dfa::{Dfa, Mode, Snapshot};
use crate::nfa::Nfa;
use crate::sampling;

/// Other threads may still be reading an older one, so none is freed, and there are only so many.
const MAX_SNAPSHOTS: usize = 4;
/// One is taken after so many searches with scratch memory, and again at each `GROWTH` times as many.
/// Searches that a snapshot answers do not count, so the next comes only if that one often declines.
pub(super) const FIRST_AFTER: u64 = 1024;
pub(super) const GROWTH: u64 = 4;

#[derive(Default)]
pub(super) struct Snapshots {
    all: [OnceLock<Box<Snapshot>>; MAX_SNAPSHOTS],
    /// An index into `all`, or `u8::MAX` once that snapshot has been given up.
    latest: AtomicU8,
    guesses_starts: AtomicBool,
}

impl Snapshots {
    #[inline(always)]
    pub(super) fn latest(&self) -> Option<&Snapshot> {
        self.all.get(usize::from(self.latest.load(Relaxed)))?.get().map(Box::as_ref)
    }

    /// Whether the first thread of a search was mostly the one that matched.
    #[inline(always)]
    pub(super) fn guesses_starts(&self) -> bool {
        self.guesses_starts.load(Relaxed)
    }

    /// Hands a sample on, if there is a snapshot. The search asks for that next, and gets none when sampled.
    pub(super) fn decline_next(&self) {
        if self.latest().is_some() {
            sampling::sample_next();
        }
    }

    #[cold]
    pub(super) fn take(&self, dfa: &Dfa, nfa: &Nfa, pairs_mode: Mode, guesses_starts: bool) {
        self.guesses_starts.store(guesses_starts, Relaxed);
        if let Some(free) = self.all.iter().position(|it| it.get().is_none())
            && let Some(snapshot) = Snapshot::new(dfa, nfa, self.latest(), pairs_mode)
            && self.all[free].set(Box::new(snapshot)).is_ok()
        {
            self.latest.store(free as u8, Relaxed);
        } else if self.latest().is_some_and(|it| it.is_far_behind(dfa)) {
            // Each search that it declines reads its haystack twice.
            self.latest.store(u8::MAX, Relaxed);
        }
    }
}
