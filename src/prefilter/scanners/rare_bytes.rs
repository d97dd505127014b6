//! Finds a needle by its rarest bytes. A few needles that have those in common are found together.
//!
//! A scan tests a sample of those bytes, which it [fits to the text](super::learning). Over a long way it
//! also tries the rarest byte alone, which is the fastest if the text lacks it.

use std::fmt;
use std::ops::ControlFlow::Break;

use super::few_bytes::find_either;
use super::learning::Samples;
use super::misses::note_scan;
use super::rarest::{is_digit, rarest, without_shuffles};
use super::sample::{Test, TestedByte};
use super::verify::{Candidate, NeedleTable, Patience, Verifier};
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies;
use crate::prefilter::needle::{Needle, SetTable};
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

#[derive(Debug)]
pub(in crate::prefilter) struct RareBytes {
    samples: Samples,
    lone: Option<Lone>,
    /// Whether the two rarest bytes need no shuffles.
    pub(super) is_cheap: bool,
    /// The estimated probability that the three rarest pass.
    pub(super) pass_rate: f32,
    /// The same, taking the bytes of a text to be independent.
    pub(super) probability: f32,
}

/// Which of the sets that the needles allow at an offset a scan may begin with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TestedSets {
    Any,
    /// For needles that Teddy could take: those that need no shuffles, and are likely to be as rare as they look.
    Cheap,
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
    /// For needles of at least two bytes.
    pub(super) fn new(needles: &[Needle], sets: &SetTable, tested_sets: TestedSets) -> Box<Self> {
        let unions = sets.union_by_offset(needles);
        let is_alone = needles.len() == 1;
        let promising = unions.iter().enumerate().map(|(offset, union)| {
            // Digits are rare in most texts, but not in one that is searched for several numbers.
            let differs = || needles.iter().any(|needle| sets[needle.sets[offset]] != *union);
            let is_number = || differs() && union.iter().any(|it| it.is_ascii_digit());
            if tested_sets == TestedSets::Any || union.common_bits().exact && !is_number() {
                *union
            } else {
                ByteSet::ALL
            }
        });
        let (mut tested, rates) = rarest(&promising.collect::<Vec<_>>());
        if !is_alone && tested.get(2).is_some_and(|byte| byte.set == ByteSet::ALL) {
            tested.pop();
        }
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
        let first = widened.as_deref().map_or((first, is_alone), |it| (it, false));
        Box::new(Self {
            samples: Samples::new(unions, [first, (&tested, is_alone)]),
            lone: lone
                .and_then(|it| Some(Lone { offset: it.offset, bytes: it.set.one_or_two()?, wait })),
            is_cheap,
            pass_rate: rates.iter().product(),
            probability: tested.iter().map(|it| frequencies::of_set(&it.set)).product(),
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
        note_scan();
        match self.samples.first_has_failed() {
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
        if haystack.len() <= RETRY_AFTER {
            return self.samples.find_by_second(isa, needles, haystack);
        }
        self.find_by_both_samples(isa, needles, haystack)
    }

    #[inline(never)]
    fn find_by_both_samples(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let scan = |window: &[u8]| self.samples.find_by_second(isa, needles, window);
        if let Break(near) = needles.scan_stretch(haystack, RETRY_AFTER, scan) {
            return near;
        }
        self.samples.try_first_again();
        Some(self.find_by_first_sample(isa, needles, &haystack[RETRY_AFTER..])?.moved(RETRY_AFTER))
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
            return self.samples.find_by_first(isa, needles, haystack);
        };
        let scan = |window: &[u8]| self.samples.find_by_first(isa, needles, window);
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
            let scan = |window: &[u8]| match self.samples.first_has_failed() {
                false => self.samples.find_by_first(isa, needles, window),
                true => self.samples.find_by_second(isa, needles, window),
            };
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
}

impl fmt::Display for RareBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "by {}", self.samples)
    }
}
