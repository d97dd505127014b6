//! The cost model that ranks one choice of needles against another.
//!
//! A cost is the expected work for each byte of haystack. Its unit is the work for one occurrence
//! of a needle, which is to leave the scanner and run an automaton. The numbers are rough
//! estimates: they decide which needles are used, and never change an answer.

use super::concat::MAX_NARROW;
use crate::prefilter::needle::{MAX_LEN, Needle, SetId, SetTable};
use crate::sort;

/// Real text repeats itself, so no needle is taken to be rarer than this. It also makes a few
/// needles cheaper than many.
const MIN_PROBABILITY: f32 = 2e-5;
/// Even a long run of a class is not that rare: texts have digests, keys and rules of dashes.
const MIN_RUN_PROBABILITY: f32 = 2e-4;
/// A class that a pattern names is often common in the texts that it is run on, as digits are in
/// logs. So a wide set is taken to be at least this likely, which favours true literals.
const MIN_CLASS_PROBABILITY: f32 = 0.25;
/// A position that passes the scanner and fails verification. It is cheap since no automaton runs.
const FALSE_POSITIVE_COST: f32 = 0.15;
/// Each byte between the start of a match and its needle, which is read backwards and then again
/// by the automaton.
const PREFIX_BYTE_COST: f32 = 1.0 / 16.0;
/// Exact needles are this many times cheaper, since no automaton has to confirm them.
const EXACT_DISCOUNT: f32 = 4.0;
/// A word that is common in a text can be so many times as likely as its letters suggest.
const COMMON_WORD_FACTOR: f32 = 10_000.0;

/// The scanners for several needles are slower than that for one. They lose ten times this, but a
/// single needle is the likelier to be more common than its estimate.
const SEVERAL_NEEDLES_COST: f32 = 1e-4;

/// The scanner for a single needle tests this many of its rarest bytes.
const TESTED_ALONE: usize = 3;
/// The scanners for several needles test about this many of the first bytes of each.
const TESTED_SHARED: usize = 4;
/// More bytes are counted outside ASCII, where scanners skip the lead bytes, which tell little.
const TESTED_NON_ASCII: usize = 6;

/// A shared scanner tests no more bytes than its shortest needle has. So a needle shorter than
/// [`TESTED_SHARED`] raises the false positives of all, by about one common letter's selectivity.
const SHORT_NEEDLE_PENALTY: f32 = 16.0;
/// The q-gram filter lists every string that the start of a needle matches, and one needle with
/// more than this many can fill its table. That may cost all the needles their scanner, so the
/// penalty is the greater.
const MAX_START_STRINGS: usize = 1 << 14;
const WIDE_NEEDLE_PENALTY: f32 = 64.0;

/// Teddy has eight buckets, and a branch often has two needles.
const MAX_BUCKETS: usize = 4;

/// Whether needles will have the scanner to themselves, or share it with those of other branches
/// or patterns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ScannerUse {
    Exclusive,
    /// With so few others that each has a bucket of Teddy to itself.
    Bucket,
    Shared,
}

impl ScannerUse {
    /// For each of some alternatives that together have this use.
    pub(super) fn among(self, alternatives: usize) -> Self {
        match (self, alternatives) {
            (_, 1) => self,
            (Self::Exclusive, ..=MAX_BUCKETS) => Self::Bucket,
            _ => Self::Shared,
        }
    }
}

/// `None` if a needle is empty, since that occurs everywhere.
pub(super) fn of_needles(
    needles: &[Needle],
    scanner_use: ScannerUse,
    sets: &SetTable,
) -> Option<f32> {
    let alone = scanner_use == ScannerUse::Exclusive && needles.len() == 1;
    let cost = |needle: &Needle| match scanner_use {
        ScannerUse::Exclusive | ScannerUse::Bucket => of_needle(needle, alone, sets),
        ScannerUse::Shared => sharing_penalty(needle, sets) * of_needle(needle, alone, sets),
    };
    needles.iter().map(|needle| (!needle.sets.is_empty()).then(|| cost(needle))).sum()
}

fn cautious_probability(set: SetId, sets: &SetTable) -> f32 {
    let least = if sets.len_of(set) > MAX_NARROW { MIN_CLASS_PROBABILITY } else { 0.0 };
    sets.probability(set).max(least)
}

/// The cost of a needle's occurrences and of its false positives.
fn of_needle(needle: &Needle, alone: bool, sets: &SetTable) -> f32 {
    if alone && needle.sets.iter().all(|&set| set == needle.sets[0]) {
        return of_run(needle.sets[0], needle.len(), sets);
    }
    let mut probabilities = [1.0; MAX_LEN];
    let probabilities = &mut probabilities[..needle.len().min(MAX_LEN)];
    for (probability, &set) in probabilities.iter_mut().zip(&needle.sets) {
        *probability = cautious_probability(set, sets);
    }
    let is_non_ascii = |&set: &SetId| !sets[set].has_ascii();
    let tested = if alone {
        sort::by(probabilities, f32::total_cmp);
        TESTED_ALONE
    } else if needle.sets.iter().any(is_non_ascii) {
        TESTED_NON_ASCII
    } else {
        TESTED_SHARED
    };
    let false_positives: f32 = probabilities.iter().take(tested).product();
    let occurrences: f32 = probabilities.iter().product();
    MIN_PROBABILITY + FALSE_POSITIVE_COST * false_positives + occurrences
}

/// A factor for the harm that a needle does to the others in its scanner.
fn sharing_penalty(needle: &Needle, sets: &SetTable) -> f32 {
    let start = needle.sets.iter().take(TESTED_SHARED);
    let start_strings: usize = start.map(|&set| sets.len_of(set)).product();
    let short = if needle.len() < TESTED_SHARED { SHORT_NEEDLE_PENALTY } else { 1.0 };
    let wide = if start_strings > MAX_START_STRINGS { WIDE_NEEDLE_PENALTY } else { 1.0 };
    short * wide
}

/// The cost of `len` bytes of one set. Their scanner has no false positives.
pub(super) fn of_run(set: SetId, len: usize, sets: &SetTable) -> f32 {
    let least = if sets.len_of(set) > MAX_NARROW { MIN_RUN_PROBABILITY } else { MIN_PROBABILITY };
    least + cautious_probability(set, sets).powi(len as i32)
}

/// What the likeliest needle costs more, in a text where others have turned out to be common.
pub(super) fn if_common(needles: &[Needle], sets: &SetTable) -> f32 {
    let probability = |needle: &Needle| -> f32 {
        needle.sets.iter().map(|&set| cautious_probability(set, sets)).product()
    };
    COMMON_WORD_FACTOR * needles.iter().map(probability).fold(0.0, f32::max)
}

/// The cost of needles that are expected `prefix_len` bytes after the start of a match.
pub(super) fn with_prefix(cost: f32, prefix_len: f32) -> f32 {
    cost * (1.0 + PREFIX_BYTE_COST * prefix_len)
}

/// What the scanner for these needles costs more than the fastest. A shared one runs anyway.
pub(super) fn of_scan(needles: &[Needle], scanner_use: ScannerUse) -> f32 {
    // A few that start alike are found as one.
    let start = |needle: &'_ Needle| needle.sets.first_chunk::<TESTED_SHARED>().copied();
    let are_alike = needles.len() <= MAX_BUCKETS
        && needles.iter().all(|it| start(it).is_some() && start(it) == start(&needles[0]));
    if scanner_use == ScannerUse::Exclusive && needles.len() > 1 && !are_alike {
        SEVERAL_NEEDLES_COST
    } else {
        0.0
    }
}

/// The cost by which to compare needles. It is not stored, since needles that are exact for one
/// branch may not be for the whole pattern.
pub(super) fn discounted(cost: f32, needles: &[Needle], exact: bool) -> f32 {
    // One byte is found much faster alone than among other needles.
    let has_single_byte = (3..=2 * MAX_BUCKETS).contains(&needles.len())
        && needles.iter().any(|needle| needle.len() == 1);
    if exact && !has_single_byte { cost / EXACT_DISCOUNT } else { cost }
}
