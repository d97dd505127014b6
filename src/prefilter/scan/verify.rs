//! The verifier: checks whether a needle occurs at a position that a scanner has let through.
//!
//! A needle is compared eight bytes at a time, under a mask of the bits that the members of each
//! of its sets share. Sets that those bits do not decide are then tested one by one.
//!
//! A position that has no needle after all is a *miss*. A scan counts its misses for its caller, and
//! comes back after some dozens, so that the caller can weigh what they cost.

use std::num::NonZeroUsize;
use std::ops::Range;

use crate::prefilter::byteset::{ByteBits, ByteSet};
use crate::prefilter::needle::{Needle, SetId, SetTable};
use crate::simd::blocks::Passed;
use crate::syntax::tree::PatternId;

/// A scan comes back after so many misses, which take some twenty times as long as calling it again.
pub(super) const MAX_MISSES: usize = 64;
/// Testing one more byte at every position costs as much as one miss in so many bytes.
const BYTES_PER_MISS: usize = 1024;
/// So many misses near each other may be chance.
const FREE_MISSES: usize = 2;
/// Comparing this many bytes costs as much as getting to a needle does, and so do this many tests of
/// a set.
const LONG_NEEDLE: usize = 64;
const MANY_SET_TESTS: usize = 6;

index_type! {
    /// A needle of a [`NeedleTable`]. The lower id has priority.
    NeedleId
}

/// What a scanner found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Candidate {
    /// No needle starts before this position.
    pub(crate) at: usize,
    /// [`needle`](Self::needle) as one word, so that an `Option<Candidate>` fits two registers.
    code: NonZeroUsize,
}

impl Candidate {
    #[inline(always)]
    pub(super) fn new(at: usize, needle: NeedleId) -> Self {
        Self { at, code: NonZeroUsize::MIN.saturating_add(1 + needle.index()) }
    }

    /// A position at which a needle may or may not start.
    #[inline(always)]
    pub(crate) fn unverified(at: usize) -> Self {
        Self { at, code: NonZeroUsize::MIN }
    }

    /// The first needle that starts here, unless the position is [unverified](Self::unverified).
    #[inline(always)]
    pub(crate) fn needle(self) -> Option<NeedleId> {
        self.code.get().checked_sub(2).map(NeedleId::new)
    }

    #[inline(always)]
    pub(in crate::prefilter) fn moved(self, by: usize) -> Self {
        Self { at: self.at + by, code: self.code }
    }
}

/// Up to eight bytes from `at` on, padded with zeros.
#[inline(always)]
pub(crate) fn word_at(haystack: &[u8], at: usize) -> u64 {
    match (haystack[at..].first_chunk(), haystack.last_chunk()) {
        (Some(&bytes), _) => u64::from_le_bytes(bytes),
        (None, Some(&bytes)) => u64::from_le_bytes(bytes) >> 8 >> (8 * (at + 7 - haystack.len())),
        (None, None) => haystack[at..].iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The bits that all members of eight sets agree on, and their values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct MaskedWord {
    mask: u64,
    value: u64,
}

impl MaskedWord {
    #[inline(always)]
    fn matches(self, bytes: u64) -> bool {
        bytes & self.mask == self.value
    }
}

/// How to check one needle.
#[derive(Debug)]
struct Entry {
    len: u32,
    pattern: PatternId,
    /// How many misses it counts for when it is checked in vain: one, unless it is long.
    cost_of_miss: u32,
    /// For the first 16 bytes.
    head: [MaskedWord; 2],
    /// Whether that decides.
    is_all_head: bool,
    /// For the bytes after those, in [`NeedleTable::tails`].
    tail: Range<u32>,
    /// For the sets that the masks do not decide, in [`NeedleTable::set_tests`].
    set_tests: Range<u32>,
}

impl Entry {
    #[inline(always)]
    fn head_matches(&self, text: &[u8; 16]) -> bool {
        let bytes = u128::from_le_bytes(*text);
        self.head[0].matches(bytes as u64) & self.head[1].matches((bytes >> 64) as u64)
    }
}

/// The needles of a prefilter, compiled for verification.
#[derive(Debug)]
pub(in crate::prefilter) struct NeedleTable {
    entries: Vec<Entry>,
    pub(in crate::prefilter) max_len: usize,
    tails: Vec<MaskedWord>,
    /// An offset in a needle, and the set that the byte there must be in.
    set_tests: Vec<(u32, SetId)>,
    sets: Vec<ByteBits>,
}

impl NeedleTable {
    pub(in crate::prefilter) fn new(needles: &[Needle], sets: &SetTable) -> Self {
        let common_bits: Vec<_> = sets.all().iter().map(ByteSet::common_bits).collect();
        let mut all = Self {
            entries: Vec::with_capacity(needles.len()),
            max_len: 0,
            tails: Vec::new(),
            set_tests: Vec::new(),
            sets: Vec::new(),
        };
        for needle in needles {
            let mut words = needle.sets.chunks(8).map(|chunk| {
                chunk.iter().map(|set| common_bits[set.index()]).rfold(
                    MaskedWord::default(),
                    |word, bits| MaskedWord {
                        mask: word.mask << 8 | u64::from(bits.mask),
                        value: word.value << 8 | u64::from(bits.value),
                    },
                )
            });
            let head = [(); 2].map(|()| words.next().unwrap_or_default());
            let (tail, set_tests) = (all.tails.len(), all.set_tests.len());
            all.tails.extend(words);
            all.set_tests.extend(
                (0..)
                    .zip(needle.sets.iter().copied())
                    .filter(|(_, set)| !common_bits[set.index()].exact),
            );
            all.max_len = all.max_len.max(needle.len());
            all.entries.push(Entry {
                len: needle.sets.len() as u32,
                pattern: needle.pattern,
                cost_of_miss: (1
                    + needle.len() / LONG_NEEDLE
                    + (all.set_tests.len() - set_tests) / MANY_SET_TESTS)
                    as u32,
                head,
                is_all_head: (tail, set_tests) == (all.tails.len(), all.set_tests.len()),
                tail: tail as u32..all.tails.len() as u32,
                set_tests: set_tests as u32..all.set_tests.len() as u32,
            });
        }
        if !all.set_tests.is_empty() {
            all.sets = sets.all().iter().map(ByteBits::new).collect();
        }
        all
    }

    pub(in crate::prefilter) fn count(&self) -> usize {
        self.entries.len()
    }

    pub(in crate::prefilter) fn min_len(&self) -> usize {
        self.entries.iter().map(|entry| entry.len as usize).min().unwrap_or(0)
    }

    #[inline(always)]
    pub(in crate::prefilter) fn len_and_pattern(&self, id: NeedleId) -> (usize, PatternId) {
        let entry = &self.entries[id.index()];
        (entry.len as usize, entry.pattern)
    }

    /// [`occurs_at`](Self::occurs_at) with no bounds checks that panic. Near the end it may miss a needle.
    #[inline(always)]
    pub(super) fn is_plainly_at(&self, id: NeedleId, haystack: &[u8], at: usize) -> bool {
        let (Some(entry), Some(rest)) = (self.entries.get(id.index()), haystack.get(at..)) else {
            return false;
        };
        match rest.first_chunk() {
            Some(head) => self.starts_long_text(entry, head, rest),
            None => {
                entry.is_all_head
                    && entry.len as usize <= rest.len().min(8)
                    && entry.head[0].matches(word_at(haystack, at))
            }
        }
    }

    #[inline(always)]
    pub(in crate::prefilter) fn occurs_at(&self, id: NeedleId, haystack: &[u8], at: usize) -> bool {
        let entry = &self.entries[id.index()];
        match haystack[at..].first_chunk() {
            Some(head) => self.starts_long_text(entry, head, &haystack[at..]),
            None => self.starts_short_text(entry, &haystack[at..]),
        }
    }

    /// For a text that starts with a whole `head`.
    #[inline(always)]
    fn starts_long_text(&self, entry: &Entry, head: &[u8; 16], rest: &[u8]) -> bool {
        entry.head_matches(head)
            && (entry.is_all_head
                || match entry.tail.is_empty() {
                    true => self.passes_set_tests(entry, head),
                    false => self.has_tail(entry, rest),
                })
    }

    #[inline]
    fn passes_set_tests(&self, entry: &Entry, rest: &[u8]) -> bool {
        let tests = &self.set_tests[entry.set_tests.start as usize..entry.set_tests.end as usize];
        tests.iter().all(|&(offset, set)| self.sets[set.index()].contains(rest[offset as usize]))
    }

    /// For a needle whose head has matched.
    #[inline(never)]
    fn has_tail(&self, entry: &Entry, rest: &[u8]) -> bool {
        let tail = &self.tails[entry.tail.start as usize..entry.tail.end as usize];
        rest.len() >= entry.len as usize
            && tail.iter().zip(2..).all(|(word, index)| word.matches(word_at(rest, 8 * index)))
            && self.passes_set_tests(entry, rest)
    }

    /// For a text that is shorter than a head.
    #[inline(never)]
    fn starts_short_text(&self, entry: &Entry, rest: &[u8]) -> bool {
        rest.len() >= entry.len as usize
            && entry.head[0].matches(word_at(rest, 0))
            && (entry.len <= 8 || entry.head[1].matches(word_at(rest, 8)))
            && self.passes_set_tests(entry, rest)
    }
}

/// Verifies the positions of one scan, and counts its misses.
pub(super) struct Verifier<'a> {
    pub(super) needles: &'a NeedleTable,
    pub(super) haystack: &'a [u8],
    pub(super) misses: &'a mut usize,
}

impl Verifier<'_> {
    /// The first of some needles that occurs at `at`. They must come in order of priority. A scan that
    /// has had too many misses gets the position back unverified.
    #[inline(always)]
    pub(super) fn verify(
        &mut self,
        at: usize,
        needles: impl Iterator<Item = NeedleId>,
    ) -> Option<Candidate> {
        if *self.misses >= MAX_MISSES {
            return Some(Candidate::unverified(at));
        }
        let mut cost = 0;
        for id in needles {
            if self.needles.occurs_at(id, self.haystack, at) {
                return Some(Candidate::new(at, id));
            }
            cost += self.needles.entries[id.index()].cost_of_miss as usize;
        }
        *self.misses += cost.max(1);
        None
    }
}

/// Tells a vector scan when its misses have become dense enough to pay for testing other bytes.
#[derive(Default)]
pub(super) struct MissRate {
    /// The misses from position `since` on.
    count: usize,
    since: usize,
}

impl MissRate {
    /// Counts a block of misses. If it answers true, the count begins anew.
    #[inline]
    pub(super) fn is_high_after(&mut self, missed: Passed) -> bool {
        self.count += missed.bits.count_ones() as usize;
        let is_high = self.count > FREE_MISSES + (missed.end() - self.since) / BYTES_PER_MISS;
        if is_high {
            *self = Self { count: 0, since: missed.end() };
        }
        is_high
    }
}
