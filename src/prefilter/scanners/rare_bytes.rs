//! Finds a needle by its rarest bytes. A few needles that have those in common are found together.
//!
//! A scan tests a sample of those bytes, which it [fits to the text](super::learning). Over a long way it
//! also tries one byte [alone](super::lone), which is the fastest if the text lacks it.

use std::fmt;
use std::ops::ControlFlow::Break;

use super::batch::CandidateBatch;
use super::learning::{RETRY_AFTER, Samples};
use super::lone::Lone;
use super::misses::note_scan;
use super::rarest::{is_digit, put_cheap_pair_first, rarest, without_shuffles};
use super::sample::{Test, TestedByte};
use super::verify::{Candidate, NeedleTable};
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies;
use crate::prefilter::needle::{Needle, SetTable};
use crate::simd::{Isa, blocks};

/// Two bytes are worth a try if they pass less often than this.
const PAIR_PROBABILITY: f32 = 1.0 / 1000.0;
/// Needles with so many bytes in all tell which bytes are common in the texts that they are sought in.
const TELLING_LEN: usize = 64;

#[derive(Debug)]
pub(in crate::prefilter) struct RareBytes {
    samples: Samples,
    lone: Option<Lone>,
    /// Whether the two bytes that are tested first need no shuffles.
    pub(super) is_cheap: bool,
    /// A cautious estimate of how often the tested bytes pass. It allows for correlation, and for a text
    /// that resembles the needles.
    pub(super) pass_rate: f32,
    /// The same, taking the bytes of a text to be independent.
    pub(super) independent_pass_rate: f32,
}

/// Which of the sets that the needles allow at an offset a scan may begin with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TestedSets {
    Any,
    /// For needles that Teddy could take: those that need no shuffles, and are likely to be as rare as they look.
    Cheap,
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
        put_cheap_pair_first(&mut tested);
        let is_cheap = tested[..2].iter().all(|byte| byte.test() != Test::Shuffles);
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
            lone: Lone::new(&tested, is_cheap),
            is_cheap,
            pass_rate: rates.iter().product::<f32>().max(pass_rate_in(needles, sets, &tested)),
            independent_pass_rate: tested.iter().map(|it| frequencies::of_set(&it.set)).product(),
        })
    }

    /// Whether the byte that gets a try alone is likely to make a scan as fast as its own.
    pub(super) fn has_rare_lone(&self) -> bool {
        self.lone.as_ref().is_some_and(Lone::is_rare)
    }

    /// Whether its first sample has given way to one that needs shuffles.
    pub(super) fn has_taken_on_shuffles(&self) -> bool {
        self.is_cheap && self.samples.current().needs_shuffles()
    }

    pub(super) fn fill(&self, isa: Isa, haystack: &[u8], batch: &mut CandidateBatch) {
        self.samples.current().scan(isa, haystack, batch);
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
        if !self.samples.first_is_cheaper() {
            return match &self.lone {
                Some(lone) => self.find_far(lone, isa, needles, haystack),
                None => scan(haystack),
            };
        }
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
        match &self.lone {
            Some(lone) if lone.may_help(haystack) => self.find_with(lone, isa, needles, haystack),
            _ => self.samples.find_by_first(isa, needles, haystack),
        }
    }

    /// It is not inlined, so that the scans that have no use for it stay small.
    #[inline(never)]
    fn find_with(
        &self,
        lone: &Lone,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        if lone.rules_out(isa, haystack) {
            None
        } else if haystack.len() <= 2 * blocks::SHORT {
            self.samples.find_by_first(isa, needles, haystack)
        } else {
            self.find_far(lone, isa, needles, haystack)
        }
    }

    /// Scans by the samples and a lone byte in turn.
    #[inline(never)]
    fn find_far(
        &self,
        lone: &Lone,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        lone.find(
            isa,
            needles,
            haystack,
            #[inline(always)]
            |window| match self.samples.first_has_failed() {
                false => self.samples.find_by_first(isa, needles, window),
                true => self.samples.find_by_second(isa, needles, window),
            },
        )
    }
}

/// The probability that the tested bytes pass in a text like the rest of the needles, if those are long
/// enough to tell. Digests are sought among digests, where no hexadecimal digit is rare.
fn pass_rate_in(needles: &[Needle], sets: &SetTable, tested: &[TestedByte]) -> f32 {
    let len: usize = needles.iter().map(Needle::len).sum();
    let rate = |byte: &TestedByte| {
        let all = needles.iter().flat_map(|needle| needle.sets.iter().enumerate());
        let passing = all.filter(|&(offset, &id)| {
            offset != byte.offset() && sets[id].only().is_some_and(|it| byte.set.contains(it))
        });
        passing.count() as f32 / len as f32
    };
    if needles.len() > 1 && len >= TELLING_LEN { tested.iter().map(rate).product() } else { 0.0 }
}

impl fmt::Display for RareBytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "by {}", self.samples)
    }
}
