//! Deciding when a shortcut has stopped paying.
//!
//! Every shortcut can lose on some text: a prefilter whose needle is everywhere, a DFA whose
//! states are never reused, a search that reads the same bytes again. Each keeps a [`Budget`] of
//! the work that it has wasted, and gives way to a slower but steadier method when that passes an
//! allowance. One that may pay again later waits out a [`Backoff`] first.
//!
//! The constants of each shortcut stand beside it, in a unit of its own, mostly bytes of haystack.

/// A leaky bucket: wasted work fills it, and saved work drains it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Budget {
    wasted: usize,
}

impl Budget {
    /// Records wasted work.
    #[inline(always)]
    pub(crate) fn spend(&mut self, cost: usize) {
        self.wasted = self.wasted.saturating_add(cost);
    }

    /// Records saved work. It cancels earlier waste and is not kept beyond that, so a good stretch
    /// of text cannot hide a bad one that follows.
    #[inline(always)]
    pub(crate) fn refund(&mut self, gain: usize) {
        self.wasted = self.wasted.saturating_sub(gain);
    }

    /// Records one use, which had a cost and a gain. An overflow only forgets the waste.
    #[inline(always)]
    pub(crate) fn settle(&mut self, cost: usize, gain: usize) {
        self.wasted = self.wasted.wrapping_add(cost).saturating_sub(gain);
    }

    pub(crate) fn wasted(self) -> usize {
        self.wasted
    }

    /// Whether the shortcut should give way. An allowance that grows in proportion to the text
    /// keeps the wasted work linear.
    #[inline(always)]
    pub(crate) fn exceeds(self, allowance: usize) -> bool {
        self.wasted > allowance
    }
}

/// The bytes of haystack that must go by before a shortcut is tried again.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Backoff {
    remaining: usize,
}

impl Backoff {
    pub(crate) fn new(bytes: usize) -> Self {
        Self { remaining: bytes }
    }

    #[inline(always)]
    pub(crate) fn is_active(self) -> bool {
        self.remaining > 0
    }

    /// Counts down by up to `bytes`, and returns by how many.
    #[inline(always)]
    pub(crate) fn elapse(&mut self, bytes: usize) -> usize {
        let elapsed = bytes.min(self.remaining);
        self.remaining -= elapsed;
        elapsed
    }
}

/// Divides every threshold by a power of two. Tests use it, so that short haystacks reach the code that
/// long ones do.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scale(pub(crate) u8);

impl Scale {
    #[inline]
    pub(crate) fn of(self, threshold: usize) -> usize {
        threshold >> self.0
    }
}
