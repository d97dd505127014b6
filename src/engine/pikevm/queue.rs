//! The matches that wait until no earlier search can find a better one.
//!
//! There may be one for each byte of haystack, so each is stored as three variable-length
//! numbers: the gap since the last match, the length and the pattern. That is at most three bytes
//! for each byte read, and a little more in sets of over 128 patterns.

use crate::syntax::tree::PatternId;
use crate::varint;

/// The room that is kept for the next search, in bytes.
const KEPT_CAPACITY: usize = 1 << 16;

/// One of the successive searches of an iteration, named by where its match goes in the queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Generation {
    /// Counted from the first byte ever queued.
    offset: u64,
    /// The end of the match before it.
    last_end: u64,
}

/// A match, in positions of the whole stream.
#[derive(Clone, Copy)]
pub(super) struct Queued {
    pub(super) start: u64,
    pub(super) end: u64,
    pub(super) pattern: PatternId,
}

#[derive(Debug, Default)]
pub(super) struct Queue {
    bytes: Vec<u8>,
    /// How many bytes have been removed from the front.
    dropped: u64,
    pub(super) oldest: Generation,
    /// The generation that has no match yet.
    pub(super) youngest: Generation,
}

impl Queue {
    pub(super) fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(KEPT_CAPACITY);
        *self = Self { bytes: std::mem::take(&mut self.bytes), ..Self::default() };
    }

    /// Makes this the match of a generation, and forgets all younger ones.
    #[inline(always)]
    pub(super) fn put(&mut self, generation: Generation, Queued { start, end, pattern }: Queued) {
        self.bytes.truncate((generation.offset - self.dropped) as usize);
        for number in [start - generation.last_end, end - start, pattern.0.into()] {
            varint::write(&mut self.bytes, number);
        }
        self.youngest =
            Generation { offset: self.dropped + self.bytes.len() as u64, last_end: end };
    }

    /// Gives the youngest generation an empty match.
    pub(super) fn put_empty(&mut self, at: u64, pattern: PatternId) {
        self.put(self.youngest, Queued { start: at, end: at, pattern });
    }

    /// The match of the oldest generation, and the generation after it.
    #[inline(always)]
    pub(super) fn peek(&self) -> Option<(Queued, Generation)> {
        let mut rest = &self.bytes[(self.oldest.offset - self.dropped) as usize..];
        let start = self.oldest.last_end + varint::read(&mut rest)?;
        let end = start + varint::read(&mut rest)?;
        let pattern = PatternId(varint::read(&mut rest)? as u32);
        let offset = self.dropped + (self.bytes.len() - rest.len()) as u64;
        Some((Queued { start, end, pattern }, Generation { offset, last_end: end }))
    }

    pub(super) fn pop(&mut self) -> Option<Queued> {
        let (found, next) = self.peek()?;
        self.oldest = next;
        // Moving the rest only when half is spent keeps the time linear.
        let spent = (next.offset - self.dropped) as usize;
        if 2 * spent >= self.bytes.len() {
            self.bytes.drain(..spent);
            self.dropped = next.offset;
        }
        Some(found)
    }
}
