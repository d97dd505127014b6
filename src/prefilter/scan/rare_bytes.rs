//! Finds a needle by its rarest bytes. A few needles that have those in common are found together.
//!
//! Each further byte makes a scan slower, and which bytes are rare depends on the text. So a scan begins
//! with a [`Fingerprint`] of as few bytes as may be enough. If its misses are dense it goes on with the
//! three rarest, and after that it takes in a byte on which a miss has failed.

use std::fmt;

use super::fingerprint::{Fingerprint, MAX_GUESSED, MAX_TESTED, Test, TestedByte};
use super::rarest::{put_cheap_pair_first, rarest, without_shuffles};
use super::verify::{Candidate, MissRate, NeedleId, NeedleTable, Verifier};
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies;
use crate::prefilter::needle::{Needle, SetTable};
use crate::simd::Isa;
use crate::simd::blocks::Passed;

/// Two bytes are worth a try if they pass less often than this.
const PAIR_PROBABILITY: f32 = 1.0 / 1000.0;
/// Needles with so many bytes in all tell which bytes are common in the texts that they are sought in.
const TELLING_LEN: usize = 64;

#[derive(Debug)]
pub(in crate::prefilter) struct RareBytes {
    /// The fingerprint that a scan begins with.
    pub(super) first: Fingerprint,
    /// Whether that is the whole of the only needle, so that nothing is left to verify.
    is_whole: bool,
    /// The three rarest bytes, unless `first` has them already.
    rarest: Option<Fingerprint>,
    /// What the needles allow at each offset that they all have.
    sets: Box<[ByteSet]>,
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
        let is_rare = rates[0] * rates[1] < PAIR_PROBABILITY;
        let tries_pair = is_rare || is_third_costly;
        let first = if tries_pair { &tested[..2] } else { &tested };
        let widened: Option<Vec<_>> = first.iter().map(without_shuffles).collect();
        let widened = widened.filter(|_| first.iter().any(|it| it.test() == Test::Shuffles));
        let is_weaker = widened.is_some() || first.len() < tested.len();
        Box::new(Self {
            first: Fingerprint::new(widened.as_deref().unwrap_or(first), unions.len()),
            is_whole: is_alone && !is_weaker && tested.len() == unions.len(),
            rarest: is_weaker.then(|| Fingerprint::new(&tested, unions.len())),
            sets: unions.into(),
            is_cheap,
            pass_rate: rates.iter().product::<f32>().max(pass_rate_in(needles, sets, &tested)),
            independent_pass_rate: tested.iter().map(|it| frequencies::of_set(&it.set)).product(),
        })
    }

    /// The same scanner, but it begins with the three rarest bytes. `None` if this one does.
    pub(super) fn thorough(mut self: Box<Self>) -> Option<Box<Self>> {
        self.first = self.rarest.take()?;
        Some(self)
    }

    /// The same scanner, but it begins with the rarest byte alone. `None` if that is a set of more than two.
    pub(super) fn light(mut self: Box<Self>) -> Option<Box<Self>> {
        let byte = *self.first.bytes().iter().find(|byte| byte.set.len() <= 2)?;
        (self.first, self.is_whole) = (Fingerprint::new(&[byte], self.sets.len()), false);
        (byte.test() != Test::Shuffles).then_some(self)
    }

    #[inline]
    pub(super) fn find(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        misses: &mut usize,
    ) -> Option<Candidate> {
        let passed = self.first.first_passed(isa, haystack);
        let at = passed.first()?;
        // Mostly the first position that passes has the first needle.
        if self.is_whole || needles.is_plainly_at(NeedleId(0), haystack, at) {
            return Some(Candidate::new(at, NeedleId(0)));
        }
        self.verify_from(isa, Verifier { needles, haystack, misses }, passed)
    }

    /// Verifies the positions that have passed, and scans on from there.
    #[inline(never)]
    fn verify_from(
        &self,
        isa: Isa,
        mut verifier: Verifier<'_>,
        mut passed: Passed,
    ) -> Option<Candidate> {
        let (haystack, all) = (verifier.haystack, (0..verifier.needles.count()).map(NeedleId::new));
        let (mut changed, mut rate) = (None::<Fingerprint>, MissRate::default());
        while passed.first().is_some() {
            if let found @ Some(_) = passed.find_map(|at| verifier.verify(at, all.clone())) {
                return found;
            }
            let from = passed.end();
            // A scan for one byte has been chosen by measurement, and needs no guess.
            if self.first.bytes().len() > 1 && rate.is_high_after(passed) {
                changed = match (&changed, &self.rarest) {
                    (None, Some(rarest)) => Some(rarest.clone()),
                    _ => self
                        .rejecting(changed.as_ref().unwrap_or(&self.first), &haystack[from - 1..])
                        .or(changed),
                };
            }
            let fingerprint = changed.as_ref().unwrap_or(&self.first);
            passed = fingerprint.first_passed(isa, &haystack[from..]).moved(from);
        }
        None
    }

    /// A fingerprint like `old`, with a byte that rejects the miss at the start of `text`. There may be
    /// none, since several needles can all fail where the union of their sets does not.
    fn rejecting(&self, old: &Fingerprint, text: &[u8]) -> Option<Fingerprint> {
        let pairs = self.sets.iter().zip(text).enumerate();
        let mut failed = pairs
            .filter(|(_, (set, byte))| !set.contains(**byte))
            .map(|(offset, (&set, &found))| (TestedByte::new(offset, set), found))
            .take(MAX_TESTED);
        let cheap = failed.clone().find_map(|(byte, found)| byte.widened_short_of(found));
        let new = cheap.or_else(|| Some(failed.next()?.0))?;
        // The first byte stays, and of the others those that came in last.
        let old_byte = |index: usize| old.bytes()[index.min(old.bytes().len() - 1)];
        let bytes = [old_byte(0), new, old_byte(1), old_byte(2)];
        let takes_fourth = cheap.is_some() && !old.needs_shuffles() && old.bytes().len() > 2;
        let count = if takes_fourth { MAX_TESTED } else { MAX_GUESSED };
        Some(Fingerprint::new(&bytes[..count], self.sets.len()))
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
        write!(f, "by {}", self.first)
    }
}
