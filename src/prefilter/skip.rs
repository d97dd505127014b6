//! Leaves a DFA state that loops, such as that of `[^"]*`, by a vector scan for its exits.

use super::{ByteSet, Isa};

/// A call takes about as long as the DFA takes for this many bytes.
const COST: i32 = 10;
/// The most bytes that long skips can save up to pay for short ones.
const CREDIT: i32 = 256;

/// The bytes on which a state is not known to loop. Every use writes to it, so it has a cache line
/// to itself.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(crate) struct Skip {
    exits: ByteSet,
    /// The exit, if there is but one.
    only: Option<u8>,
    credit: i32,
}

impl Skip {
    pub(crate) fn new() -> Self {
        Self { exits: ByteSet::ALL, only: None, credit: CREDIT }
    }

    /// Notes that the state loops on these bytes. False if there are none.
    pub(crate) fn allow(&mut self, bytes: impl Iterator<Item = u8>) -> bool {
        let any = bytes.map(|byte| self.exits.remove(byte)).count() > 0;
        self.only = self.exits.only();
        self.credit = CREDIT;
        any
    }

    /// The first exit from `at` on, or the end.
    #[inline]
    pub(crate) fn run(&mut self, isa: Isa, haystack: &[u8], at: usize) -> usize {
        let rest = &haystack[at..];
        let found = match (self.only, isa) {
            (Some(byte), _) => memchr::memchr(byte, rest),
            (None, Isa::Avx2(avx2)) => avx2.find_in_set(&self.exits, rest),
            (None, Isa::Portable) => rest.iter().position(|&byte| self.exits.contains(byte)),
        };
        let skipped = found.unwrap_or(rest.len());
        self.credit = (self.credit + skipped.min(2 * CREDIT as usize) as i32 - COST).min(CREDIT);
        at + skipped
    }

    #[inline]
    pub(crate) fn pays(&self) -> bool {
        self.credit >= 0
    }
}
