//! Fits the [`Sample`] of a needle to the texts that it is sought in.
//!
//! Each further byte makes a scan slower, and which are rare depends on the text. So scans begin with
//! a *first* sample, of as few bytes as may be enough. If too much gets through, they take a *second*,
//! of the three rarest. If that is not enough either, they take in a byte on which a miss failed, at
//! first in place of another and then as a fourth. They keep what they have learnt for later scans.
//! Every sample finds the same needles, so threads may overwrite each other's.

use std::cell::Cell;
use std::fmt;
use std::ops::ControlFlow::Break;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use super::sample::{MAX_GUESSED, MAX_TESTED, Sample, Test, TestedByte};
use super::verify::{Candidate, NeedleTable, Patience};
use crate::prefilter::byteset::ByteSet;
use crate::simd::Isa;

/// The first sample gives way soon, since later scans gain from that too.
const FIRST_PATIENCE: Patience = Patience::new(2, 1024).with_spot_checks();
/// Making up a new sample costs as much as several misses.
const SECOND_PATIENCE: Patience = Patience::new(6, 1024).with_spot_checks();
/// Shuffles cost as much as a miss in this many bytes, so they wait for that.
const SHUFFLED_PER_MISS: u32 = 640;
const SHUFFLE_PATIENCE: Patience = Patience::new(4, SHUFFLED_PER_MISS);
/// A cheap first sample that has failed gets another try where no needle is this near.
pub(super) const RETRY_AFTER: usize = 4096;
/// A miss is looked at for no more bytes that fail.
const MAX_LOOKED_AT: usize = 4;
/// After so many changes of its sample, a scan makes do with what it has.
const MAX_CHANGES: usize = 3;
/// No more are kept, since none can be freed while other threads may read it. Later ones last for one scan.
const MAX_LEARNT: usize = 64;
/// A second sample that has been replaced so often stays. Some texts have misses whatever is tested.
const MAX_REPLACEMENTS: u8 = 8;
/// Now and then scans start over from the first sample, in case the text has changed. A thread counts
/// `CALL_LEN` for each scan by a second sample, and all the bytes of one that began with the first. The
/// scanner that takes its count past `MEMORY` starts over, which costs a few percent of that time.
const MEMORY: usize = 1 << 20;
const CALL_LEN: usize = 128;

thread_local!(static SCANNED: Cell<usize> = const { Cell::new(0) });

#[derive(Debug)]
pub(super) struct Samples {
    /// What the needles allow at each offset that they all have.
    sets: Box<[ByteSet]>,
    first: Sample,
    rarest: Sample,
    learnt: OnceLock<Box<[OnceLock<Box<Sample>>; MAX_LEARNT]>>,
    /// Whether the first sample has let too much through, so that scans pass over it.
    first_has_failed: AtomicBool,
    /// Which of the learnt ones is the second sample. Past their end, it is the three rarest.
    second: AtomicU8,
    /// How often that has changed since scans last started over.
    replacements: AtomicU8,
}

impl Samples {
    /// Each sample comes with whether it [may be the whole needle](Sample::new).
    pub(super) fn new(sets: Vec<ByteSet>, [first, rarest]: [(&[TestedByte], bool); 2]) -> Self {
        Self {
            first: Sample::new(first.0, sets.len(), first.1, FIRST_PATIENCE),
            rarest: Sample::new(rarest.0, sets.len(), rarest.1, SECOND_PATIENCE),
            learnt: OnceLock::new(),
            first_has_failed: AtomicBool::new(false),
            second: AtomicU8::new(u8::MAX),
            replacements: AtomicU8::new(0),
            sets: sets.into(),
        }
    }

    #[inline(always)]
    pub(super) fn first_has_failed(&self) -> bool {
        self.first_has_failed.load(Relaxed)
    }

    /// Whether it is so much faster than the second that it is worth the misses of another try.
    pub(super) fn first_is_cheaper(&self) -> bool {
        self.first.bytes().len() < MAX_GUESSED || self.second().needs_shuffles()
    }

    pub(super) fn try_first_again(&self) {
        self.first_has_failed.store(false, Relaxed);
    }

    /// Scans by the first sample, as far as it serves.
    #[inline(always)]
    pub(super) fn find_by_first(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let found = self.first.find(isa, needles, haystack)?;
        found.or_scan_on(haystack, |rest| self.find_after_first(isa, needles, rest))
    }

    /// The text starts where the first sample gave up.
    #[inline(never)]
    fn find_after_first(&self, isa: Isa, needles: &NeedleTable, text: &[u8]) -> Option<Candidate> {
        let (mut at, mut stretch) = (0, RETRY_AFTER);
        loop {
            if !self.first_has_failed() {
                self.first_has_failed.store(true, Relaxed);
            }
            let scan = |window: &[u8]| {
                let found = match self.second().has(self.first.bytes()) {
                    true => self.find_by_new_samples(&self.first, isa, needles, window),
                    false => self.find_by_second(isa, needles, window),
                };
                self.age(found.map_or(window.len(), |it| it.at));
                found
            };
            if let Break(near) = needles.scan_stretch(&text[at..], stretch, scan) {
                return Some(near?.moved(at));
            }
            let from = at + stretch;
            if !self.first_is_cheaper() {
                (at, stretch) = (from, usize::MAX);
                continue;
            }
            // The misses may have been a cluster.
            self.try_first_again();
            let found = self.first.find(isa, needles, &text[from..])?.moved(from);
            if found.needle().is_some() {
                return Some(found);
            }
            (at, stretch) = (
                found.at,
                if found.at - from > RETRY_AFTER { RETRY_AFTER } else { stretch.saturating_mul(8) },
            );
        }
    }

    /// Scans by the second sample, as far as it serves.
    #[inline(always)]
    pub(super) fn find_by_second(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        self.age(CALL_LEN);
        let sample = self.second();
        let found = sample.find(isa, needles, haystack)?;
        found.or_scan_on(haystack, |rest| self.find_by_new_samples(sample, isa, needles, rest))
    }

    /// The one that a scan would begin with.
    pub(super) fn current(&self) -> &Sample {
        if self.first_has_failed() { self.second() } else { &self.first }
    }

    #[inline(always)]
    fn second(&self) -> &Sample {
        let index = usize::from(self.second.load(Relaxed));
        let learnt = self.learnt.get().and_then(|all| all.get(index)?.get());
        learnt.map_or(&self.rarest, Box::as_ref)
    }

    /// The text starts where the sample that has `failed` gave up, which is mostly at a miss.
    #[inline(never)]
    fn find_by_new_samples(
        &self,
        failed: &Sample,
        isa: Isa,
        needles: &NeedleTable,
        text: &[u8],
    ) -> Option<Candidate> {
        let find = |bytes: &[TestedByte], patience, at| {
            let sample = Sample::new(bytes, self.sets.len(), false, patience);
            Some(sample.find(isa, needles, &text[at..])?.moved(at))
        };
        let old = failed.bytes();
        let mut bytes = [0, 1, 2, 3].map(|index| old[index.min(old.len() - 1)]);
        let mut count = old.len();
        // The bytes that have gone the longest way on their patience, and that way.
        let (mut steadiest, mut at) = ((bytes, count, 0), 0);
        for change in 0..MAX_CHANGES {
            // Several needles may all fail where the union of their sets does not.
            let Some(byte) = self.failing_byte(&text[at..]) else { break };
            // Before a long scan takes on shuffles, it gives the old bytes another try, with more patience.
            let is_retry = byte.test() == Test::Shuffles
                && change == 0
                && text.len() > SHUFFLED_PER_MISS as usize;
            if !is_retry {
                // The rarest byte stays, and of the others those that came in last.
                bytes = [bytes[0], byte, bytes[1], bytes[2]];
                let takes_fourth = (count == MAX_TESTED || count == MAX_GUESSED && change > 0)
                    && bytes.iter().all(|it| it.test() != Test::Shuffles);
                count = if takes_fourth { MAX_TESTED } else { MAX_GUESSED };
            }
            let patience = if is_retry { SHUFFLE_PATIENCE } else { Patience::LITTLE };
            let found = find(&bytes[..count], patience, at);
            let Some(miss) = found.filter(|it| it.needle().is_none()) else {
                if !is_retry {
                    self.learn(&bytes[..count], &text[at..]);
                }
                return found;
            };
            steadiest = std::cmp::max_by_key(steadiest, (bytes, count, miss.at - at), |it| it.2);
            at = miss.at;
        }
        let (bytes, count, _) = steadiest;
        find(&bytes[..count], needles.patience, at)
    }

    /// A byte that tells the start of the text from the needles, and is cheap to test if one is.
    fn failing_byte(&self, text: &[u8]) -> Option<TestedByte> {
        let pairs = self.sets.iter().zip(text).enumerate();
        let failed = pairs.filter(|(_, (set, byte))| !set.contains(**byte)).take(MAX_LOOKED_AT);
        let mut first = None;
        for (offset, (&set, &found)) in failed {
            let byte = TestedByte::new(offset, set);
            if let cheap @ Some(_) = byte.widened_short_of(found) {
                return cheap;
            }
            first = first.or(Some(byte));
        }
        first
    }

    /// Makes these bytes the second sample. If there is no room for them, it takes any other that rejects
    /// the miss.
    fn learn(&self, bytes: &[TestedByte], miss: &[u8]) {
        let replacements = self.replacements.load(Relaxed);
        if replacements >= MAX_REPLACEMENTS {
            return;
        }
        self.replacements.store(replacements + 1, Relaxed);
        let sample = || Box::new(Sample::new(bytes, self.sets.len(), false, SECOND_PATIENCE));
        let all = self.learnt.get_or_init(|| Box::new([const { OnceLock::new() }; MAX_LEARNT]));
        let learnt = || all.iter().map(|it| it.get_or_init(sample));
        let same = learnt().position(|it| it.has(bytes));
        if let Some(index) = same.or_else(|| learnt().position(|it| it.rejects(miss))) {
            self.second.store(index as u8, Relaxed);
        }
    }

    /// Counts so many bytes towards [`MEMORY`].
    #[inline(always)]
    fn age(&self, len: usize) {
        let add = |all: &Cell<usize>| all.replace((all.get() + len) % MEMORY);
        if SCANNED.try_with(add).is_ok_and(|before| before + len >= MEMORY) {
            self.second.store(u8::MAX, Relaxed);
            self.replacements.store(0, Relaxed);
            self.try_first_again();
        }
    }
}

impl fmt::Display for Samples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.first.fmt(f)
    }
}
