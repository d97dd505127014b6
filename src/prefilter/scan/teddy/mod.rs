//! Teddy, from Hyperscan: finds any of up to some dozens of needles at once.
//!
//! The needles are dealt into eight buckets, or sixteen. For each of a few offsets, two tables give the
//! buckets that allow the low nibble of the byte there and those that allow its high nibble. A
//! position passes if some bucket survives them all, as the bucket of a needle that occurs there
//! always does. A vector costs one load and two shuffles for each offset. At a position that passes,
//! the same test is made with a bit for each needle, and those that survive it are verified.
//!
//! The original tests the first bytes. Here the offsets are those at which the needles are rarest,
//! so a script whose characters share their first byte is scanned as well as ASCII. A needle that
//! ends before an offset allows any byte there, so a short one weakens only its own bucket.

mod masks;
mod scan;

use std::fmt;

use self::masks::{
    BANK, BUCKETS, MAX_MASKS, NeedleMasks, NibbleMasks, choose_offsets, fill_buckets, pass_rates,
};
use super::verify::{Candidate, MissRate, NeedleId, NeedleTable, Verifier};
use crate::prefilter::byteset::{ByteBits, ByteSet};
use crate::prefilter::needle::{Needle, SetTable};
use crate::simd::Isa;
use crate::simd::blocks::Passed;

/// With more needles than this, the buckets let too much through.
pub(super) const MAX_NEEDLES: usize = 96;
const _: () = assert!(MAX_NEEDLES_IN_ONE_BANK <= 64 && MAX_NEEDLES <= 128);
/// With more needles than this, the second bank saves more false positives than its shuffles cost.
const MAX_NEEDLES_IN_ONE_BANK: usize = 32;
/// Offsets beyond this are not considered, so that short haystacks stay cheap.
const MAX_OFFSET: usize = 16;
/// A scan begins with a further offset while false positives are likelier than this. At this rate they cost
/// about as much as its shuffles would.
const TARGET_FALSE_POSITIVE_RATE: f32 = 1.0 / 2500.0;
/// The same for vectors of 128 bits, whose shuffles cost more for each byte.
const NARROW_TARGET: f32 = 1.0 / 800.0;

#[derive(Debug)]
pub(in crate::prefilter) struct Teddy {
    /// The most selective first.
    masks: Vec<NibbleMasks>,
    /// How many of `masks` a scan begins with. If its misses are dense, it goes on with all of them.
    first_count: usize,
    /// The length of the shortest needle.
    min_len: usize,
    /// For the same offsets. If there are fewer, the last is repeated.
    needle_masks: [NeedleMasks; MAX_MASKS],
    /// The first bytes of the needles that may end before an offset.
    short_starts: ByteBits,
    pub(super) has_two_banks: bool,
    /// The estimated probability that a position passes.
    pub(super) false_positive_rate: f32,
}

impl Teddy {
    pub(super) fn new(needles: &[Needle], sets: &SetTable, min_len: usize, isa: Isa) -> Self {
        let max_len = needles.iter().map(Needle::len).max().unwrap_or(min_len);
        // Few offsets leave time for a second bank, and need it sooner.
        let has_two_banks =
            needles.len() > if max_len <= 2 { BANK } else { MAX_NEEDLES_IN_ONE_BANK };
        let buckets = fill_buckets(needles, sets, if has_two_banks { BUCKETS } else { BANK });
        let near = 0..min_len.max(max_len.min(MAX_MASKS)).min(MAX_OFFSET);
        let rates: Vec<_> = near.map(|at| pass_rates(at, &buckets, needles, sets)).collect();
        let (offsets, rates) = choose_offsets(&rates);
        let nibbles: Vec<_> = sets.all().iter().map(ByteSet::nibbles).collect();
        let masks_at = |offset| NibbleMasks::new(offset, &buckets, needles, &nibbles);
        let masks: Vec<_> = offsets.iter().copied().map(masks_at).collect();
        let false_positive_rate = rates[rates.len() - 1];
        let target = if isa.lanes() > 16 { TARGET_FALSE_POSITIVE_RATE } else { NARROW_TARGET };
        let is_enough = |&rate: &f32| rate <= false_positive_rate + target;
        let first_count = 1 + rates.iter().position(is_enough).unwrap_or_default();
        let needle_masks = std::array::from_fn(|index| {
            NeedleMasks::new(masks[index.min(masks.len() - 1)].offset, needles, &nibbles)
        });
        let short = needles.iter().filter(|needle| needle.len() < MAX_MASKS);
        let short_starts =
            ByteBits::new(&short.fold(ByteSet::EMPTY, |all, it| all.union(sets[it.sets[0]])));
        Self {
            masks,
            first_count,
            min_len,
            needle_masks,
            short_starts,
            has_two_banks,
            false_positive_rate,
        }
    }

    /// The same scanner, but it begins with all its masks. `None` if this one does.
    pub(super) fn thorough(self: Box<Self>) -> Option<Box<Self>> {
        let first_count = self.masks.len();
        (self.first_count < first_count).then(|| Box::new(Self { first_count, ..*self }))
    }

    #[inline]
    pub(super) fn find(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        misses: &mut usize,
    ) -> Option<Candidate> {
        let passed = self.first_passed(self.first_count, isa, haystack);
        passed.first()?;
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
        let (haystack, mut count, mut rate) =
            (verifier.haystack, self.first_count, MissRate::default());
        while passed.first().is_some() {
            let verify = |at| verifier.verify(at, in_order(self.survivors(haystack, at)));
            if let found @ Some(_) = passed.find_map(verify) {
                return found;
            }
            if rate.is_high_after(passed) {
                count = self.masks.len();
            }
            passed = self.first_passed(count, isa, &haystack[passed.end()..]).moved(passed.end());
        }
        None
    }

    /// A bit for each needle that survives all the masks at a position.
    #[inline]
    fn survivors(&self, haystack: &[u8], at: usize) -> u128 {
        let bytes = self.needle_masks.each_ref().map(|masks| {
            (masks, usize::from(haystack.get(at + masks.offset).copied().unwrap_or(0)))
        });
        let word = |index: usize| {
            let each = bytes
                .iter()
                .map(|(it, byte)| it.low[index][byte & 0xF] & it.high[index][byte >> 4]);
            u128::from(each.fold(u64::MAX, |all, word| all & word))
        };
        if self.has_two_banks { word(0) | word(1) << 64 } else { word(0) }
    }

    /// The pairs of shuffles that a vector takes when a scan begins.
    pub(super) fn lookups(&self) -> usize {
        self.first_count << u8::from(self.has_two_banks)
    }
}

/// The needles whose bits are set.
#[inline]
fn in_order(mut survivors: u128) -> impl Iterator<Item = NeedleId> {
    std::iter::from_fn(move || {
        let first = (survivors != 0).then(|| NeedleId(survivors.trailing_zeros()))?;
        survivors &= survivors - 1;
        Some(first)
    })
}

impl fmt::Display for Teddy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let offsets: Vec<_> = self.masks.iter().map(|masks| masks.offset).collect();
        write!(f, "in buckets, by the bytes at offsets {offsets:?}")
    }
}
