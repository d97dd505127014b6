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
//! ends before an offset allows any byte there, so a short one weakens only its own bucket. If all
//! needles have something [in common](shared), a long scan skips ahead to that.

mod caution;
mod check;
mod masks;
mod scan;
mod shared;
mod spaces;
#[cfg(test)]
mod tests;

use std::fmt;
use std::num::NonZeroU8;
use std::ops::ControlFlow::Break;

use self::caution::SharedCaution;
use self::masks::{
    BANK, BUCKETS, MAX_MASKS, NeedleMasks, NibbleMasks, choose_offsets, fill_buckets, most_alike,
    pass_rates,
};
use self::shared::Shared;
use self::spaces::too_many_spaces;
use super::batch::CandidateBatch;
use super::verify::{Candidate, NeedleTable};
use crate::prefilter::byteset::{ByteBits, ByteSet};
use crate::prefilter::needle::{Needle, SetTable};
use crate::simd::Isa;

/// With more needles than this, the buckets let too much through.
pub(super) const MAX_NEEDLES: usize = 96;
const _: () = assert!(MAX_NEEDLES_IN_ONE_BANK <= 64 && MAX_NEEDLES <= 128);
/// With more needles than this, the second bank saves more false positives than its shuffles cost.
const MAX_NEEDLES_IN_ONE_BANK: usize = 32;
/// Offsets beyond this are not considered, so that short haystacks stay cheap.
const MAX_OFFSET: usize = 16;
/// The first try tests a further offset while false positives are likelier than this. At this rate they cost
/// about as much as its shuffles would.
const TARGET_FALSE_POSITIVE_RATE: f32 = 1.0 / 2500.0;
/// The same for vectors of 128 bits, whose shuffles cost more for each byte.
const NARROW_TARGET: f32 = 1.0 / 800.0;
/// What the needles share is sought only where none is so near.
const NEAR: usize = 1024;
/// A skip pays if it is longer than this, and the next then comes after a short stretch.
const GOOD_SKIP: usize = 320;
const SHORT_STRETCH: usize = 48;
/// A scan puts up with more failed checks if needles pass together, but not for more than so many.
const MAX_ALIKE: usize = 6;

#[derive(Debug)]
pub(in crate::prefilter) struct Teddy {
    /// The most selective first.
    masks: Vec<NibbleMasks>,
    /// Those of the other offsets, for a long text with many misses.
    spare_masks: Box<[NibbleMasks]>,
    /// How many of `masks` a scan without caution begins with. If too much gets through, it goes on with more.
    first_try: usize,
    /// The same for a short haystack.
    short_try: usize,
    /// What earlier scans have learnt from their misses.
    caution: SharedCaution,
    /// The length of the shortest needle.
    min_len: usize,
    /// For the same offsets. If there are fewer, the last is repeated.
    needle_masks: [NeedleMasks; MAX_MASKS],
    /// The first bytes of the needles that may end before an offset.
    short_starts: ByteBits,
    /// No needle starts with so many spaces, though a run of them passes the masks. Indented text would
    /// otherwise be verified at every byte.
    too_many_spaces: Option<NonZeroU8>,
    shared: Box<[Shared]>,
    /// How many needles one miss may have to verify, up to [`MAX_ALIKE`].
    alike: usize,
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
        let others = (0..max_len.min(MAX_OFFSET)).filter(|offset| !offsets.contains(offset));
        let false_positive_rate = rates[rates.len() - 1];
        let target = if isa.lanes() > 16 { TARGET_FALSE_POSITIVE_RATE } else { NARROW_TARGET };
        let is_enough = |&rate: &f32| rate <= false_positive_rate + target;
        let first_try = 1 + rates.iter().position(is_enough).unwrap_or_default();
        let inside = masks.iter().take(MAX_MASKS - 1).take_while(|it| it.offset < min_len).count();
        let short_try = first_try.max(inside);
        let needle_masks = std::array::from_fn(|index| {
            NeedleMasks::new(masks[index.min(masks.len() - 1)].offset, needles, &nibbles)
        });
        let short = needles.iter().filter(|needle| needle.len() < MAX_MASKS);
        let short_starts =
            ByteBits::new(&short.fold(ByteSet::EMPTY, |all, it| all.union(sets[it.sets[0]])));
        Self {
            short_starts,
            too_many_spaces: too_many_spaces(&masks[..first_try], needles, sets),
            shared: Shared::all(needles, sets),
            alike: most_alike(&masks, needles).min(MAX_ALIKE),
            spare_masks: others.map(masks_at).collect(),
            masks,
            first_try,
            short_try,
            caution: SharedCaution::default(),
            min_len,
            needle_masks,
            has_two_banks,
            false_positive_rate,
        }
    }

    #[inline(always)]
    pub(super) fn find(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        match haystack.len() > 2 * NEAR && !self.shared.is_empty() {
            true => self.find_far(isa, needles, haystack),
            false => self.find_without_skipping(isa, needles, haystack),
        }
    }

    /// After each stretch without a needle, skips to what the needles share. The stretches grow while that
    /// gains little. Where a skip ends just where a needle may start, that position is checked, and a good skip
    /// is followed by the next with no stretch between them.
    #[inline(never)]
    fn find_far(&self, isa: Isa, needles: &NeedleTable, haystack: &[u8]) -> Option<Candidate> {
        let (mut at, mut stretch) = (0, NEAR);
        loop {
            let scan = |window: &[u8]| self.find_without_skipping(isa, needles, window);
            if stretch > 0
                && let Break(near) = needles.scan_stretch(&haystack[at..], stretch, scan)
            {
                return Some(near?.moved(at));
            }
            let from = at + stretch;
            let skip = |at, shared: &Shared| {
                Some(at + shared.skip(isa, &haystack[at..], needles.max_len)?)
            };
            at = self.shared.iter().try_fold(from, skip)?;
            let has_paid = at - from > GOOD_SKIP;
            stretch = if has_paid { SHORT_STRETCH } else { SHORT_STRETCH.max(2 * stretch) };
            if self.shared.last().is_some_and(Shared::is_aligned) {
                if let Some(found) = self.check_position(needles, &haystack[from..], at - from) {
                    return Some(found.moved(from));
                }
                (at, stretch) = (at + 1, if has_paid { 0 } else { stretch });
            }
        }
    }

    pub(super) fn fill(&self, isa: Isa, haystack: &[u8], batch: &mut CandidateBatch) {
        self.scan(&self.masks, isa, haystack, batch);
    }

    /// The most pairs of shuffles that a vector takes.
    pub(super) fn lookups(&self) -> usize {
        self.masks.len() << u8::from(self.has_two_banks)
    }
}

impl fmt::Display for Teddy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let offsets: Vec<_> = self.masks.iter().map(|masks| masks.offset).collect();
        write!(f, "in buckets, by the bytes at offsets {offsets:?}")
    }
}
