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
//! needles have one rare byte, a long scan skips ahead to that.

use std::fmt;
use std::num::NonZeroU8;
use std::ops::ControlFlow::Break;

use super::few_bytes::find_either;
use super::verify::{Candidate, NeedleId, NeedleTable, Patience, Verifier, word_at};
use crate::prefilter::byteset::{ByteBits, ByteSet};
use crate::prefilter::frequencies;
use crate::prefilter::needle::{Needle, SetId, SetTable};
use crate::simd::blocks::{self, Kernel, Passed, Positions};
use crate::simd::{Isa, Scan, Vector};

/// A lane has a bit for each bucket of one *bank*.
const BANK: usize = 8;
const BUCKETS: usize = 2 * BANK;
/// With more needles than this, the buckets let too much through.
pub(super) const MAX_NEEDLES: usize = 96;
const _: () = assert!(MAX_NEEDLES_IN_ONE_BANK <= 64 && MAX_NEEDLES <= 128);
/// With more needles than this, the second bank saves more false positives than its shuffles cost.
const MAX_NEEDLES_IN_ONE_BANK: usize = 32;
/// The tables of four offsets take eight vector registers, which is half of what x86-64 has.
const MAX_MASKS: usize = 4;
/// Offsets beyond this are not considered, so that short haystacks stay cheap.
const MAX_OFFSET: usize = 16;
/// The first try tests a further offset while false positives are likelier than this. At this rate they cost
/// about as much as its shuffles would.
const TARGET_FALSE_POSITIVE_RATE: f32 = 1.0 / 2500.0;
/// The same for vectors of 128 bits, whose shuffles cost more for each byte.
const NARROW_TARGET: f32 = 1.0 / 800.0;
/// In a shorter haystack, a further offset costs less than one false positive, unless it lies past the
/// end of a needle.
const SHORT_HAYSTACK: usize = 320;
/// A byte that all needles share is sought alone if it is rarer than this, and no needle is so near.
const SHARED_PROBABILITY: f32 = 1.0 / 100.0;
const NEAR: usize = 1024;
/// Runs of spaces are looked for within a block of 64 bytes, so a longer one would seldom be seen.
const MAX_SPACES: u8 = 32;
/// Neighbouring bytes are correlated, as in `th`, so one next to a tested offset is taken to be
/// this many times as likely.
const NEIGHBOUR_PENALTY: f32 = 1.5;

/// The needles of each bucket.
type Buckets = [Vec<NeedleId>; BUCKETS];
/// For each bucket, the probability that it survives at a position.
type PassRates = [f32; BUCKETS];

/// The buckets that allow each nibble of the byte at one offset, with a bit for each bucket of
/// each bank.
#[derive(Clone, Copy, Debug)]
struct NibbleMasks {
    offset: usize,
    low: [[u8; 16]; 2],
    high: [[u8; 16]; 2],
}

impl NibbleMasks {
    fn new(
        offset: usize,
        buckets: &Buckets,
        needles: &[Needle],
        sets: &SetTable,
    ) -> (Self, PassRates) {
        let mut masks = Self { offset, low: [[0; 16]; 2], high: [[0; 16]; 2] };
        let rates = std::array::from_fn(|bucket| {
            if buckets[bucket].is_empty() {
                return 0.0;
            }
            let each = buckets[bucket].iter().map(|id| needles[id.index()].sets.get(offset));
            let each = each.map(|set| set.map_or(ByteSet::ALL, |&set| sets[set]));
            let allowed = each.fold(ByteSet::EMPTY, ByteSet::union).nibble_closure();
            let [low, high] = allowed.nibbles();
            each_bit(low, |nibble| masks.low[bucket / BANK][nibble] |= 1 << (bucket % BANK));
            each_bit(high, |nibble| masks.high[bucket / BANK][nibble] |= 1 << (bucket % BANK));
            frequencies::of_set(&allowed)
        });
        (masks, rates)
    }
}

fn each_bit(mut bits: u16, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

/// The same with a bit for each needle, in as many words as there are banks.
#[derive(Debug)]
struct NeedleMasks {
    offset: usize,
    low: [[u64; 2]; 16],
    high: [[u64; 2]; 16],
}

impl NeedleMasks {
    fn new(offset: usize, needles: &[Needle], nibbles: &[[u16; 2]]) -> Self {
        let mut masks = Self { offset, low: [[0; 2]; 16], high: [[0; 2]; 16] };
        for (index, needle) in needles.iter().enumerate() {
            let [low, high] =
                needle.sets.get(offset).map_or([u16::MAX; 2], |set| nibbles[set.index()]);
            each_bit(low, |nibble| masks.low[nibble][index / 64] |= 1 << (index % 64));
            each_bit(high, |nibble| masks.high[nibble][index / 64] |= 1 << (index % 64));
        }
        masks
    }
}

#[derive(Debug)]
pub(in crate::prefilter) struct Teddy {
    /// The most selective first.
    masks: Vec<NibbleMasks>,
    /// How many of them a scan begins with. If too much gets through, it goes on with all.
    first_try: usize,
    /// The same for a short haystack.
    short_try: usize,
    /// The length of the shortest needle.
    min_len: usize,
    /// For the same offsets. If there are fewer, the last is repeated.
    needle_masks: [NeedleMasks; MAX_MASKS],
    /// The first bytes of the needles that may end before an offset.
    short_starts: ByteBits,
    /// No needle starts with so many spaces, though a run of them passes the masks. Indented text would
    /// otherwise be verified at every byte.
    too_many_spaces: Option<NonZeroU8>,
    /// A rare byte that every needle has.
    shared: Option<u8>,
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
        let offsets = 0..min_len.max(max_len.min(MAX_MASKS)).min(MAX_OFFSET);
        let options = offsets.map(|offset| NibbleMasks::new(offset, &buckets, needles, sets));
        let (masks, rates) = choose_masks(options.collect());
        let false_positive_rate = rates[rates.len() - 1];
        let target = if isa.lanes() > 16 { TARGET_FALSE_POSITIVE_RATE } else { NARROW_TARGET };
        let is_enough = |&rate: &f32| rate <= false_positive_rate + target;
        let first_try = 1 + rates.iter().position(is_enough).unwrap_or_default();
        let inside = masks.iter().take(MAX_MASKS - 1).take_while(|it| it.offset < min_len).count();
        let short_try = first_try.max(inside);
        let nibbles: Vec<_> = sets.all().iter().map(ByteSet::nibbles).collect();
        let needle_masks = std::array::from_fn(|index| {
            NeedleMasks::new(masks[index.min(masks.len() - 1)].offset, needles, &nibbles)
        });
        let short = needles.iter().filter(|needle| needle.len() < MAX_MASKS);
        let short_starts =
            ByteBits::new(&short.fold(ByteSet::EMPTY, |all, it| all.union(sets[it.sets[0]])));
        Self {
            short_starts,
            too_many_spaces: too_many_spaces(&masks[..first_try], needles, sets),
            shared: shared_byte(needles, sets),
            masks,
            first_try,
            short_try,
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
        match self.shared {
            Some(byte) if haystack.len() > 2 * NEAR => self.find_far(byte, isa, needles, haystack),
            _ => self.find_by_masks(isa, needles, haystack),
        }
    }

    /// After each stretch without a needle, skips to the next of the shared byte. The stretches grow
    /// while that gains little.
    #[inline(never)]
    fn find_far(
        &self,
        byte: u8,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let (mut at, mut stretch) = (0, NEAR);
        loop {
            let rest = &haystack[at..];
            let scan = |window: &[u8]| self.find_by_masks(isa, needles, window);
            if let Break(near) = needles.scan_stretch(rest, stretch, scan) {
                return Some(near?.moved(at));
            }
            let gap = find_either(isa, [byte; 2], &rest[stretch..])?;
            at += stretch + (gap + 1).saturating_sub(needles.max_len);
            stretch = if gap > NEAR { NEAR / 4 } else { 2 * stretch };
        }
    }

    #[inline(always)]
    fn find_by_masks(&self, isa: Isa, needles: &NeedleTable, haystack: &[u8]) -> Option<Candidate> {
        let count = if haystack.len() < SHORT_HAYSTACK { self.short_try } else { self.first_try };
        let found = self.scan(count, isa, needles, haystack)?;
        match count < self.masks.len() {
            true => {
                found.or_scan_on(haystack, |rest| self.scan(self.masks.len(), isa, needles, rest))
            }
            false => Some(found),
        }
    }

    /// The most pairs of shuffles that a vector takes.
    pub(super) fn lookups(&self) -> usize {
        self.masks.len() << u8::from(self.has_two_banks)
    }

    /// Tests `count` offsets.
    fn scan(
        &self,
        count: usize,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        match (count, self.has_two_banks) {
            (1, false) => isa.run(TeddyScan::<1, 1>(self, needles), haystack),
            (2, false) => isa.run(TeddyScan::<2, 1>(self, needles), haystack),
            (3, false) => isa.run(TeddyScan::<3, 1>(self, needles), haystack),
            (_, false) => isa.run(TeddyScan::<MAX_MASKS, 1>(self, needles), haystack),
            (1, true) => isa.run(TeddyScan::<1, 2>(self, needles), haystack),
            (2, true) => isa.run(TeddyScan::<2, 2>(self, needles), haystack),
            (3, true) => isa.run(TeddyScan::<3, 2>(self, needles), haystack),
            (_, true) => isa.run(TeddyScan::<MAX_MASKS, 2>(self, needles), haystack),
        }
    }

    #[inline(always)]
    fn verifier<'a>(
        &self,
        count: usize,
        needles: &'a NeedleTable,
        haystack: &'a [u8],
    ) -> Verifier<'a> {
        let patience = if count < self.masks.len() { Patience::LITTLE } else { needles.patience };
        Verifier::new(needles, haystack, patience)
    }

    /// Leaves out the positions that start with more spaces than any needle does.
    #[inline(always)]
    fn outside_indentation(&self, haystack: &[u8], passed: Passed) -> Passed {
        match self.too_many_spaces {
            // A run of spaces lets neighbouring positions pass.
            Some(len) if passed.bits & passed.bits >> 1 != 0 => Passed {
                bits: passed.bits & !runs_of_spaces(&haystack[passed.start..], len),
                ..passed
            },
            _ => passed,
        }
    }

    /// Verifies the needles that survive all the masks at a position.
    #[inline(always)]
    fn verify<const BANKS: usize>(
        &self,
        verifier: &mut Verifier<'_>,
        at: usize,
        cost_of_none: usize,
    ) -> Option<Candidate> {
        let mut words = [0; 2];
        words[..BANKS].fill(u64::MAX);
        for masks in &self.needle_masks {
            let byte = usize::from(verifier.haystack.get(at + masks.offset).copied().unwrap_or(0));
            for (bank, word) in words[..BANKS].iter_mut().enumerate() {
                *word &= masks.low[byte & 0xF][bank] & masks.high[byte >> 4][bank];
            }
        }
        let mut survivors = u128::from(words[0]) | u128::from(words[1]) << 64;
        if survivors == 0 {
            return verifier.miss(at, cost_of_none);
        }
        let in_order = std::iter::from_fn(|| {
            let first = (survivors != 0).then(|| NeedleId(survivors.trailing_zeros()))?;
            survivors &= survivors - 1;
            Some(first)
        });
        verifier.verify(at, in_order)
    }
}

impl fmt::Display for Teddy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let offsets: Vec<_> = self.masks.iter().map(|masks| masks.offset).collect();
        write!(f, "in buckets, by the bytes at offsets {offsets:?}")
    }
}

fn too_many_spaces(
    masks: &[NibbleMasks],
    needles: &[Needle],
    sets: &SetTable,
) -> Option<NonZeroU8> {
    let [low, high] = [b' ' & 0xF, b' ' >> 4].map(usize::from);
    let survivors = |bank: usize| {
        masks.iter().fold(u8::MAX, |all, it| all & it.low[bank][low] & it.high[bank][high])
    };
    (survivors(0) | survivors(1) != 0).then_some(())?;
    let first_other =
        |needle: &Needle| needle.sets.iter().position(|&set| !sets[set].contains(b' '));
    let last = needles.iter().try_fold(0, |last, it| Some(first_other(it)?.max(last)))?;
    NonZeroU8::new(u8::try_from(last + 1).ok().filter(|&it| it <= MAX_SPACES)?)
}

/// A bit for each of the first positions at which `len` spaces start, as far as 64 bytes tell.
#[inline(never)]
fn runs_of_spaces(text: &[u8], len: NonZeroU8) -> u64 {
    const LOW: u64 = u64::from_le_bytes([0x7F; 8]);
    // Gathers the top bit of each byte in the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let spaces = (0..text.len().min(64)).step_by(8).fold(0, |bits, at| {
        let others = word_at(text, at) ^ u64::from_le_bytes([b' '; 8]);
        let zeros = !(((others & LOW) + LOW) | others | LOW);
        bits | zeros.wrapping_mul(GATHER) >> 56 << at
    });
    (1..len.get()).fold(spaces, |runs, shift| runs & spaces >> shift)
}

fn shared_byte(needles: &[Needle], sets: &SetTable) -> Option<u8> {
    let is_rare = |&id: &SetId| sets.len_of(id) == 1 && sets.probability(id) < SHARED_PROBABILITY;
    let is_shared = |id: &SetId| needles.iter().all(|needle| needle.sets.contains(id));
    let shared = needles[0].sets.iter().copied().take(MAX_OFFSET).filter(is_rare).filter(is_shared);
    sets[shared.min_by(|&a, &b| sets.probability(a).total_cmp(&sets.probability(b)))?].only()
}

/// A bucket passes any mixture of its needles' nibbles, so needles that start alike share one. So do
/// the short ones, as far as each length needs.
fn fill_buckets(needles: &[Needle], sets: &SetTable, count: usize) -> Buckets {
    let mut order: Vec<_> = (0..needles.len()).map(NeedleId::new).collect();
    let least: Vec<_> = sets.all().iter().map(|set| set.iter().min()).collect();
    order.sort_by_cached_key(|id| {
        let needle = &needles[id.index()];
        let start: [_; MAX_MASKS] = std::array::from_fn(|at| least[needle.sets.get(at)?.index()]);
        (needle.len().min(MAX_MASKS), start, &needle.sets)
    });
    let mut buckets = Buckets::default();
    let same_len = |a: &NeedleId, b: &NeedleId| {
        needles[a.index()].len().min(MAX_MASKS) == needles[b.index()].len().min(MAX_MASKS)
    };
    let (mut next, mut groups_left, mut needles_left) =
        (0, order.chunk_by(same_len).count(), order.len());
    for group in order.chunk_by(same_len) {
        groups_left -= 1;
        let free = count - next;
        let share = (free * group.len()).div_ceil(needles_left).min(free - groups_left);
        for (rank, &id) in group.iter().enumerate() {
            buckets[next + rank * share / group.len()].push(id);
        }
        (next, needles_left) = (next + share, needles_left - group.len());
    }
    buckets
}

/// Greedily takes the offset that leaves the fewest false positives, and returns their rate after
/// each too.
fn choose_masks(mut options: Vec<(NibbleMasks, PassRates)>) -> (Vec<NibbleMasks>, Vec<f32>) {
    let (mut chosen, mut totals, mut passing) =
        (Vec::<NibbleMasks>::new(), Vec::new(), [1.0; BUCKETS]);
    while chosen.len() < MAX_MASKS {
        let passing_with = |(masks, rates): &(NibbleMasks, PassRates)| -> PassRates {
            let near = chosen.iter().any(|other| other.offset.abs_diff(masks.offset) == 1);
            let penalty = if near { NEIGHBOUR_PENALTY } else { 1.0 };
            std::array::from_fn(|bucket| passing[bucket] * (rates[bucket] * penalty).min(1.0))
        };
        let total = |index: &usize| passing_with(&options[*index]).iter().sum::<f32>();
        let Some(best) = (0..options.len()).min_by(|a, b| total(a).total_cmp(&total(b))) else {
            break;
        };
        passing = passing_with(&options[best]);
        totals.push(passing.iter().sum());
        chosen.push(options.swap_remove(best).0);
    }
    (chosen, totals)
}

/// The scan for `N` offsets. The constants let the kernel be unrolled and kept in registers.
struct TeddyScan<'a, const N: usize, const BANKS: usize>(&'a Teddy, &'a NeedleTable);

impl<const N: usize, const BANKS: usize> Scan for TeddyScan<'_, N, BANKS> {
    type Output = Option<Candidate>;

    #[inline(never)]
    fn portable(self, haystack: &[u8]) -> Option<Candidate> {
        let mut verifier = self.0.verifier(N, self.1, haystack);
        (0..haystack.len()).find_map(|at| self.0.verify::<BANKS>(&mut verifier, at, 0))
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Option<Candidate> {
        let Self(teddy, needles) = self;
        let mut kernel = TeddyKernel([(0, [[V::splat(cpu, 0); 2]; BANKS]); N]);
        for ((offset, banks), masks) in kernel.0.iter_mut().zip(&teddy.masks[..N]) {
            *offset = masks.offset;
            for (bank, tables) in banks.iter_mut().enumerate() {
                *tables = [V::table(cpu, &masks.low[bank]), V::table(cpu, &masks.high[bank])];
            }
        }
        let mut verifier = teddy.verifier(N, needles, haystack);
        // This handles no vectors, and forcing it inline makes the scan slower.
        let mut verify = |at| teddy.verify::<BANKS>(&mut verifier, at, 1);
        let span = kernel.0.iter().fold(teddy.min_len, |span, test| span.max(test.0 + 1));
        // SAFETY: every offset is less than the span.
        let found = unsafe {
            blocks::find_block(
                cpu,
                &kernel,
                haystack,
                span,
                #[inline(always)]
                |passed| teddy.outside_indentation(haystack, passed).find_map(&mut verify),
            )
        };
        if found.is_some() || span == teddy.min_len {
            return found;
        }
        // A short needle may stand too near the end for the kernel.
        let [first, end] =
            [span, teddy.min_len].map(|len| (haystack.len() + 1).saturating_sub(len));
        let first = (first..end).find(|&at| teddy.short_starts.contains(haystack[at]))?;
        (first..end).find_map(|at| teddy.verify::<BANKS>(&mut verifier, at, 0))
    }
}

/// [`NibbleMasks`] in vector registers. A lane of the result is not zero if a bucket survives.
struct TeddyKernel<V, const N: usize, const BANKS: usize>([(usize, [[V; 2]; BANKS]); N]);

impl<V: Vector, const N: usize, const BANKS: usize> Kernel<V> for TeddyKernel<V, N, BANKS> {
    #[inline(always)]
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V {
        let mut survivors = [V::splat(cpu, 0xFF); BANKS];
        for &(offset, banks) in &self.0 {
            // SAFETY: the caller promises that the kernel's offsets are readable.
            let bytes: V = unsafe { positions.load(cpu, offset) };
            let nibbles = [bytes.and(V::splat(cpu, 0xF)), bytes.high_nibbles()];
            for (survivors, [low, high]) in survivors.iter_mut().zip(banks) {
                *survivors = survivors.and(low.lookup(nibbles[0]).and(high.lookup(nibbles[1])));
            }
        }
        survivors[0].or(survivors[BANKS - 1])
    }
}
