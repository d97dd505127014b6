//! Finds a needle by its rarest bytes. A few needles that have those in common are found together.
//!
//! Each further byte makes the scan slower, and which are rare depends on the text. So a scan begins
//! with as few as may be enough, by typical frequencies. If too much gets through, it tests three.
//! If that is not enough either, it takes into its [`Sample`] a byte on which a false positive failed.
//! Over a long way it also tries the rarest byte alone, which is the fastest if the text lacks it.

use std::fmt;
use std::ops::ControlFlow::Break;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::few_bytes::find_either;
use super::rarest::{is_digit, rarest, without_shuffles};
use super::sample::{MAX_TESTED, Sample, Test, TestedByte};
use super::verify::{Candidate, NeedleTable, Patience, Verifier};
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies;
use crate::simd::{Isa, blocks};

/// Two bytes are worth a try if they pass less often than this.
const PAIR_PROBABILITY: f32 = 1.0 / 1000.0;
/// So is one byte alone, if it does.
const LONE_PROBABILITY: f32 = 1.0 / 1000.0;
/// A byte that is common in some kinds of text is absent from others, as `=` is from prose. If it
/// passes less often than this, it is tried alone where no needle is within [`FAR`].
const LATE_LONE_PROBABILITY: f32 = 1.0 / 100.0;
/// One that passes less often than this mostly does serve alone.
const RARE_LONE_PROBABILITY: f32 = 1.0 / 200.0;
/// A false positive of one byte costs as much as a kernel takes for this many bytes.
const LONE_PATIENCE: Patience = Patience::new(1, 512);
/// Unless the kernels need shuffles, one byte is tried alone only if no needle is this near, since
/// a failed try would cost too much.
const NEAR: usize = 1024;
const FAR: usize = 32 * NEAR;
/// A first sample that has failed gets another try where no needle is this near.
const RETRY_AFTER: usize = 4 * NEAR;
/// Shuffles cost as much as a false positive in this many bytes, so they wait for that.
const SHUFFLE_PATIENCE: Patience = Patience::new(4, 192);
/// A false positive is looked at for no more bytes that fail.
const MAX_LOOKED_AT: usize = 4;
/// Making up a new sample costs as much as several false positives.
const FULL_PATIENCE: Patience = Patience::new(6, 1024);
/// The first sample gives way sooner, since later scans gain from that too.
const FIRST_PATIENCE: Patience = Patience::new(2, 1024);
/// After so many changes of its sample, a scan makes do with what it has.
const MAX_CHANGES: usize = 3;

#[derive(Debug)]
pub(in crate::prefilter) struct RareBytes {
    /// What the needles allow at each offset that they all have.
    sets: Box<[ByteSet]>,
    /// What a scan begins with, and the three rarest bytes, with which it goes on.
    sample: Sample,
    full_sample: Sample,
    /// The first sample that was changed to suit a text and then did. It then stands for the full
    /// one, since later texts are likely to be alike.
    learnt: OnceLock<Box<Sample>>,
    /// Whether the first sample has let too much through, so that scans pass over it. One that finds
    /// nothing within [`RETRY_AFTER`] clears this.
    has_failed: AtomicBool,
    lone: Option<Lone>,
    /// Whether the two rarest bytes need no shuffles.
    pub(super) is_cheap: bool,
    /// The estimated probability that the three rarest pass.
    pub(super) pass_rate: f32,
}

/// The one or two bytes at an offset, which get a try alone.
#[derive(Debug)]
struct Lone {
    offset: usize,
    bytes: [u8; 2],
    /// For how many bytes of a haystack the kernels scan first.
    wait: usize,
}

impl RareBytes {
    /// `sets` has what the needles allow at each of their first offsets, which are at least two.
    pub(super) fn new(sets: Vec<ByteSet>, needle_count: usize) -> Box<Self> {
        let (tested, rates) = rarest(&sets);
        let is_cheap = tested[..2].iter().all(|byte| byte.test() != Test::Shuffles);
        // Shuffles are so much slower than one comparison that any byte is worth a try.
        let lone = match is_cheap {
            false => tested.iter().find(|byte| byte.set.len() <= 2),
            true => {
                tested.first().filter(|it| rates[0] < LATE_LONE_PROBABILITY && it.set.len() == 1)
            }
        };
        let wait = match is_cheap {
            false => 0,
            true if rates[0] < LONE_PROBABILITY => NEAR,
            true => FAR,
        };
        let is_third_costly =
            tested.get(2).is_some_and(|byte| is_cheap && byte.test() == Test::Shuffles);
        // Digits and punctuation are rare in prose, but not in the texts that are searched for them.
        let is_symbol = |byte: &TestedByte| {
            byte.set.iter().any(|it| it.is_ascii() && !it.is_ascii_alphabetic())
        };
        let is_rare = rates[0] * rates[1] < PAIR_PROBABILITY
            && !tested[..2].iter().all(is_symbol)
            && !tested[..2].iter().any(|it| is_digit(&it.set));
        let tries_pair = is_rare || is_third_costly;
        let first = if tries_pair { &tested[..2] } else { &tested };
        let widened: Option<Vec<_>> = first.iter().map(without_shuffles).collect();
        let widened = widened.filter(|_| first.iter().any(|it| it.test() == Test::Shuffles));
        let (first, decides) =
            widened.as_deref().map_or((first, needle_count == 1), |it| (it, false));
        Box::new(Self {
            sample: Sample::new(first, sets.len(), decides, FIRST_PATIENCE),
            full_sample: Sample::new(&tested, sets.len(), needle_count == 1, FULL_PATIENCE),
            learnt: OnceLock::new(),
            has_failed: AtomicBool::new(false),
            sets: sets.into(),
            lone: lone
                .and_then(|it| Some(Lone { offset: it.offset, bytes: it.set.one_or_two()?, wait })),
            is_cheap,
            pass_rate: rates.iter().product(),
        })
    }

    /// Whether the byte that gets a try alone is likely to make a scan as fast as its own.
    pub(super) fn has_rare_lone(&self) -> bool {
        let is_rare = |&byte: &u8| frequencies::of_byte(byte) < RARE_LONE_PROBABILITY;
        self.lone.as_ref().is_some_and(|lone| lone.bytes.iter().all(is_rare))
    }

    #[inline(always)]
    pub(super) fn find(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        match self.has_failed.load(Relaxed) {
            false => self.find_by_first_sample(isa, needles, haystack),
            true => self.find_by_second_sample(isa, needles, haystack),
        }
    }

    #[inline(never)]
    fn find_by_second_sample(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let scan = |window: &[u8]| self.find_by_kernels(self.second_sample(), isa, needles, window);
        if let Break(near) = needles.scan_stretch(haystack, RETRY_AFTER, scan) {
            return near;
        }
        self.has_failed.store(false, Relaxed);
        Some(self.find_by_first_sample(isa, needles, &haystack[RETRY_AFTER..])?.moved(RETRY_AFTER))
    }

    fn second_sample(&self) -> &Sample {
        self.learnt.get().map_or(&self.full_sample, |it| it)
    }

    #[inline(always)]
    fn find_by_first_sample(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let is_long = |lone: &&Lone| haystack.len() > 2 * lone.wait.max(blocks::SHORT);
        let Some(lone) = self.lone.as_ref().filter(is_long) else {
            return self.find_by_kernels(&self.sample, isa, needles, haystack);
        };
        let scan = |window: &[u8]| self.find_by_kernels(&self.sample, isa, needles, window);
        if lone.wait > 0
            && let Break(near) = needles.scan_stretch(haystack, lone.wait, scan)
        {
            return near;
        }
        self.find_far(lone, isa, needles, haystack)
    }

    /// Goes on after the first stretch, by the lone byte and the kernels in turn.
    #[inline(never)]
    fn find_far(
        &self,
        lone: &Lone,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let (mut at, mut stretch) = (0, lone.wait);
        loop {
            let from = at + stretch;
            let far = self.find_by_one(lone, isa, needles, &haystack[from..])?.moved(from);
            if far.needle().is_some() {
                return Some(far);
            }
            // The byte may be common only in a cluster, so it gets another try after a while.
            let has_paid = far.at - at > 4 * NEAR + stretch;
            (at, stretch) =
                (far.at, if has_paid { lone.wait.max(NEAR) } else { 4 * stretch.max(NEAR / 4) });
            let sample =
                if self.has_failed.load(Relaxed) { self.second_sample() } else { &self.sample };
            let scan = |window: &[u8]| self.find_by_kernels(sample, isa, needles, window);
            if let Break(near) = needles.scan_stretch(&haystack[at..], stretch, scan) {
                return Some(near?.moved(at));
            }
        }
    }

    fn find_by_one(
        &self,
        &Lone { offset, bytes, .. }: &Lone,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let (rest, mut at) = (haystack.get(offset..)?, 0);
        let mut verifier = Verifier::new(needles, haystack, LONE_PATIENCE);
        loop {
            at += find_either(isa, bytes, &rest[at..])?;
            if let found @ Some(_) = verifier.verify_all(at) {
                return found;
            }
            at += 1;
        }
    }

    #[inline(always)]
    fn find_by_kernels(
        &self,
        sample: &Sample,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let found = sample.find(isa, needles, haystack)?;
        found.or_scan_on(haystack, |rest| self.find_by_other_samples(sample, isa, needles, rest))
    }

    /// The text starts with a false positive of the sample that has `failed`.
    #[inline(never)]
    fn find_by_other_samples(
        &self,
        failed: &Sample,
        isa: Isa,
        needles: &NeedleTable,
        text: &[u8],
    ) -> Option<Candidate> {
        if !self.has_failed.load(Relaxed) {
            self.has_failed.store(true, Relaxed);
        }
        let (mut first, mut at) = (failed.bytes(), 0);
        let second = self.second_sample();
        if !failed.is_like(second) {
            let found = second.find(isa, needles, text)?;
            if found.needle().is_some() {
                return Some(found);
            }
            (first, at) = (second.bytes(), found.at);
        }
        let (mut bytes, mut count) = ([first[0], first[1], first[first.len() - 1]], first.len());
        let sample = |bytes: &[_], patience| {
            Sample::new(bytes, self.sets.len(), needles.count() == 1, patience)
        };
        // The bytes that have gone the longest way on their patience, and that way.
        let mut steadiest = (bytes, count, 0);
        for change in 0..MAX_CHANGES {
            // Several needles may all fail where the union of their sets does not.
            let Some(byte) = self.failing_byte(&text[at..]) else { break };
            let has_shuffles = byte.test() == Test::Shuffles;
            let mut patience = SHUFFLE_PATIENCE;
            if !has_shuffles || change > 0 {
                (bytes, count, patience) =
                    ([bytes[0], byte, bytes[1]], MAX_TESTED, Patience::LITTLE);
            }
            let found = sample(&bytes[..count], patience).find(isa, needles, &text[at..]);
            let Some(miss) = found.filter(|it| it.needle().is_none()) else {
                if !has_shuffles {
                    self.learnt.get_or_init(|| Box::new(sample(&bytes[..count], FULL_PATIENCE)));
                }
                return Some(found?.moved(at));
            };
            steadiest = std::cmp::max_by_key(steadiest, (bytes, count, miss.at), |it| it.2);
            at += miss.at;
        }
        let (bytes, count, _) = steadiest;
        Some(sample(&bytes[..count], needles.patience).find(isa, needles, &text[at..])?.moved(at))
    }

    /// A byte that tells the start of the text from the needles, and is cheap to test if one is.
    fn failing_byte(&self, text: &[u8]) -> Option<TestedByte> {
        let pairs = self.sets.iter().zip(text).enumerate();
        let failed = pairs.filter(|(_, (set, byte))| !set.contains(**byte)).take(MAX_LOOKED_AT);
        let failed = failed.map(|(offset, (&set, _))| TestedByte::new(offset, set));
        failed.min_by_key(|byte| byte.test() == Test::Shuffles)
    }
}

impl fmt::Display for RareBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "by {}", self.sample)
    }
}
