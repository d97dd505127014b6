//! A filter for hundreds of needles: Shift-Or on pairs of bytes, as in Hyperscan's FDR.
//!
//! The needles are dealt into eight buckets. For each pair of bytes a table has a *lane* for each of
//! the first offsets of a needle, with a bit for each bucket that is clear if some needle of the
//! bucket has that pair there. A position passes if a bit stays clear over all its lanes. A byte
//! costs one load of an entry and no shift: entries are padded with zeros, and are read from before their start.

use std::ops::ControlFlow;

use super::verify::word_at;
use crate::prefilter::needle::{Needle, SetTable};
use crate::sort;

const BUCKETS: usize = 8;
/// An entry is a `u64` of so many lanes, the last offset first. That leaves room to shift it for
/// each position of a step.
const LANES: usize = 5;
const STEP: usize = 4;
const _: () = assert!(LANES + STEP - 1 == size_of::<u64>());
const BLOCK: usize = 2 * STEP;
/// A position is decided by the pair this far after it.
const LAG: usize = LANES - 1;
const ALL_LANES: u64 = (1 << (8 * LANES)) - 1;
/// The bits of a pair that pick its entry. Those of the second byte tell letters apart. The table
/// takes 32 KiB, and so fits the processor's nearest cache.
const FIRST_BITS: u8 = 0x7F;
const SECOND_BITS: u8 = 0x1F;
const ENTRIES: usize = 1 << 12;
/// The zeros before the first entry.
const PADDING: usize = 8;
/// A lane with more pairs than this for one needle lets all pass.
const MAX_PAIRS: usize = 1024;
/// With more needles, or a greater share of positions that pass, it does not pay.
const MAX_NEEDLES: usize = 1500;
const MAX_PASS_RATE: f32 = 0.15;
/// So many bytes of each needle go into the sample on which that share is measured.
const SAMPLED: usize = 12;

#[derive(Debug)]
pub(super) struct ShiftOr {
    table: Box<[u8; PADDING + 8 * ENTRIES]>,
    /// The share of positions that pass in a text like the needles.
    pub(super) pass_rate: f32,
}

impl ShiftOr {
    /// `None` if it would not pay.
    pub(super) fn new(needles: &[Needle], sets: &SetTable) -> Option<Self> {
        let filter = (needles.len() <= MAX_NEEDLES).then(|| Self::build(needles, sets))?;
        (filter.pass_rate < MAX_PASS_RATE).then_some(filter)
    }

    pub(super) fn build(needles: &[Needle], sets: &SetTable) -> Self {
        let seconds = sets.map_members(|byte| byte & SECOND_BITS);
        let any: Vec<u8> = (0..=SECOND_BITS).collect();
        let (mut entries, mut always) = (vec![ALL_LANES; ENTRIES], 0);
        for (bucket, needle) in deal(needles) {
            for offset in 0..LANES {
                let bit = 1 << (8 * (LANES - 1 - offset) + bucket);
                let second = needle.sets.get(offset + 1).map_or(&any, |set| &seconds[set.index()]);
                match needle.sets.get(offset).map(|&set| sets[set]) {
                    Some(first) if first.len() * second.len() <= MAX_PAIRS => {
                        for (low, &high) in
                            first.iter().flat_map(|a| second.iter().map(move |b| (a, b)))
                        {
                            entries[usize::from(low & FIRST_BITS) | usize::from(high) << 7] &= !bit;
                        }
                    }
                    _ => always |= bit,
                }
            }
        }
        let mut table = vec![0; PADDING];
        table.extend(entries.iter().flat_map(|entry| (entry & !always).to_le_bytes()));
        let mut filter = Self {
            table: table.try_into().expect("it has an entry for each pair"),
            pass_rate: 0.0,
        };
        filter.pass_rate = filter.measure(needles, sets);
        filter
    }

    /// The share of positions that pass in the needles themselves, without their first bytes.
    fn measure(&self, needles: &[Needle], sets: &SetTable) -> f32 {
        let rests = needles.iter().flat_map(|needle| needle.sets.iter().take(SAMPLED).skip(1));
        let narrow = rests.map(|&set| sets[set]).filter(|set| set.len() <= 2);
        let sample: Vec<u8> = narrow.filter_map(|set| set.iter().last()).collect();
        let mut passed = 0;
        let _: ControlFlow<()> = self.each_position(&sample, |_| {
            passed += 1;
            ControlFlow::Continue(())
        });
        passed as f32 / sample.len().max(1) as f32
    }

    /// Takes in a block. Byte `i` of the result is zero unless the position `LAG` before pair `i`
    /// passes.
    #[inline(always)]
    fn block(&self, carry: &mut u64, bytes: &[u8; BLOCK + 1]) -> u64 {
        // Each word has four pairs, whose places in the table are worked out together.
        let places = |word: [u8; 8]| {
            let (word, each) = (u64::from_le_bytes(word), 0x0001_0001_0001_0001);
            (word & (each * u64::from(FIRST_BITS))) << 3
                | (word & (each * u64::from(SECOND_BITS)) << 8) << 2
        };
        let ([even @ .., _], [_, odd @ ..]) = (*bytes, *bytes);
        let places = [places(even), places(odd)];
        let entry = |at: usize| {
            let place = usize::from((places[at % 2] >> (16 * (at / 2))) as u16);
            let entry = self.table[PADDING + place - at % STEP..].first_chunk();
            u64::from_le_bytes(*entry.expect("the table has all pairs"))
        };
        let low = (entry(0) | entry(1)) | (entry(2) | entry(3)) | *carry;
        let high = (entry(4) | entry(5)) | (entry(6) | entry(7)) | low >> 32;
        *carry = high >> 32;
        !(low | high << 32)
    }

    /// The first block from `at` on in which some position passes, or else the last. Inlined, it would
    /// have too few registers.
    #[inline(never)]
    fn next_block(&self, haystack: &[u8], mut at: usize, carry: &mut u64) -> (usize, u64) {
        let (mut rest, mut own) = (haystack.get(at..).unwrap_or_default(), *carry);
        let passed = loop {
            let Some(bytes) = rest.first_chunk() else {
                let mut padded = [0; BLOCK + 1];
                let last = word_at(haystack, haystack.len() - rest.len());
                padded[..BLOCK].copy_from_slice(&last.to_le_bytes());
                break self.block(&mut own, &padded);
            };
            match self.block(&mut own, bytes) {
                0 => (rest, at) = (&rest[BLOCK..], at + BLOCK),
                passed => break passed,
            }
        };
        *carry = own;
        (at, passed)
    }

    /// Visits each position that passes, in order.
    #[inline(always)]
    pub(super) fn each_position<T>(
        &self,
        haystack: &[u8],
        mut visit: impl FnMut(usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        // Nothing starts before the haystack.
        let (mut carry, mut from) = (u64::from(u32::MAX), 0);
        while from < haystack.len() + LAG {
            let (at, mut passed) = self.next_block(haystack, from, &mut carry);
            while passed != 0 {
                let lane = passed.trailing_zeros() as usize / 8;
                passed &= !(0xFF << (8 * lane));
                if at + lane - LAG < haystack.len() {
                    visit(at + lane - LAG)?;
                }
            }
            from = at + BLOCK;
        }
        ControlFlow::Continue(())
    }
}

/// The bucket of each needle. Like lengths go together, and a short needle takes more of a bucket,
/// since it opens whole lanes.
fn deal(needles: &[Needle]) -> impl Iterator<Item = (usize, &Needle)> {
    let missing = |needle: &Needle| (LANES + 1).saturating_sub(needle.len());
    let weight = move |needle: &Needle| 1 << missing(needle).min(3);
    let mut order: Vec<_> = needles.iter().collect();
    sort::by_number(&mut order, |needle| missing(needle) as u32);
    let total: usize = needles.iter().map(weight).sum();
    order.into_iter().scan(0, move |dealt, needle| {
        *dealt += weight(needle);
        Some(((*dealt - 1) * BUCKETS / total, needle))
    })
}
