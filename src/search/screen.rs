//! The prefilter that a search may call first of all, before it takes scratch memory.
//!
//! Most short haystacks have no candidate, and are done with then. But what those calls cost and
//! gain is counted nowhere. So a prefilter becomes the *screen* only when it is expected to pay or
//! was seen to, and now and then it is taken away to be measured again.

use std::sync::atomic::{AtomicU8, Ordering};

use crate::prefilter::Choice;

const BACKED_OFF: u8 = u8::MAX - 1;
const ON_TRIAL: u8 = u8::MAX - 2;

/// All threads share it.
#[derive(Debug)]
pub(super) struct Screen(AtomicU8);

impl Screen {
    pub(super) fn new(choice: Option<Choice>) -> Self {
        Self(AtomicU8::new(code(choice)))
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Option<Choice> {
        Choice::ALL.get(usize::from(self.0.load(Ordering::Relaxed))).copied()
    }

    /// Whether no prefilter was seen to pay.
    #[inline(always)]
    pub(super) fn has_backed_off(&self) -> bool {
        self.0.load(Ordering::Relaxed) == BACKED_OFF
    }

    /// Whether nothing was seen to speak against the best needles.
    #[inline(always)]
    pub(super) fn may_be_best(&self) -> bool {
        [code(None), code(Some(Choice::Best))].contains(&self.0.load(Ordering::Relaxed))
    }

    pub(super) fn set(&self, choice: Option<Choice>) {
        self.store(code(choice));
    }

    pub(super) fn back_off(&self) {
        self.store(BACKED_OFF);
    }

    /// There is none, and every search is measured until a prefilter was seen to pay.
    pub(super) fn begin_trial(&self) {
        self.store(ON_TRIAL);
    }

    fn store(&self, code: u8) {
        if self.0.load(Ordering::Relaxed) != code {
            self.0.store(code, Ordering::Relaxed);
        }
    }
}

fn code(choice: Option<Choice>) -> u8 {
    choice.map_or(u8::MAX, |choice| choice as u8)
}
