//! Deals the needles into buckets, and builds the tables of the offsets that tell them best from a text.

use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies;
use crate::prefilter::needle::{Needle, SetTable};
use crate::prefilter::scan::verify::NeedleId;
use crate::sort;

/// A lane has a bit for each bucket of one *bank*.
pub(super) const BANK: usize = 8;
pub(super) const BUCKETS: usize = 2 * BANK;
/// The tables of four offsets take eight vector registers, which is half of what x86-64 has.
pub(super) const MAX_MASKS: usize = 4;
/// Neighbouring bytes are correlated, as in `th`, so one next to a tested offset is taken to be
/// this many times as likely.
const NEIGHBOUR_PENALTY: f32 = 1.5;

/// The needles of each bucket.
pub(super) type Buckets = [Vec<NeedleId>; BUCKETS];
/// For each bucket, the probability that it survives at a position.
pub(super) type PassRates = [f32; BUCKETS];

/// The buckets that allow each nibble of the byte at one offset, with a bit for each bucket of
/// each bank.
#[derive(Clone, Copy, Debug)]
pub(super) struct NibbleMasks {
    pub(super) offset: usize,
    pub(super) low: [[u8; 16]; 2],
    pub(super) high: [[u8; 16]; 2],
}

impl NibbleMasks {
    /// `nibbles` has those of each set.
    pub(super) fn new(
        offset: usize,
        buckets: &Buckets,
        needles: &[Needle],
        nibbles: &[[u16; 2]],
    ) -> Self {
        let mut masks = Self { offset, low: [[0; 16]; 2], high: [[0; 16]; 2] };
        for (bucket, ids) in buckets.iter().enumerate() {
            let each = ids.iter().map(|id| nibbles_at(&needles[id.index()], offset, nibbles));
            let [low, high] = each.fold([0; 2], |all, it| [all[0] | it[0], all[1] | it[1]]);
            each_bit(low, |nibble| masks.low[bucket / BANK][nibble] |= 1 << (bucket % BANK));
            each_bit(high, |nibble| masks.high[bucket / BANK][nibble] |= 1 << (bucket % BANK));
        }
        masks
    }
}

/// The low nibbles and the high ones that a needle allows at an offset.
fn nibbles_at(needle: &Needle, offset: usize, nibbles: &[[u16; 2]]) -> [u16; 2] {
    needle.sets.get(offset).map_or([u16::MAX; 2], |set| nibbles[set.index()])
}

pub(super) fn pass_rates(
    offset: usize,
    buckets: &Buckets,
    needles: &[Needle],
    sets: &SetTable,
) -> PassRates {
    buckets.each_ref().map(|ids| {
        let each = ids.iter().map(|id| &needles[id.index()]).filter(|it| !has_odd_case(it, sets));
        let each = each.map(|it| it.sets.get(offset).map_or(ByteSet::ALL, |&set| sets[set]));
        each.reduce(ByteSet::union).map_or(0.0, |all| frequencies::of_set(&all.nibble_closure()))
    })
}

/// Whether it starts with the Kelvin sign or the long s. They are cases of `k` and `s` that hardly any text has.
fn has_odd_case(needle: &Needle, sets: &SetTable) -> bool {
    ["\u{212A}", "\u{17F}"].into_iter().any(|odd| {
        let start = needle.sets.iter().take(odd.len()).map(|&set| sets[set].only());
        start.eq(odd.bytes().map(Some))
    })
}

fn each_bit(mut bits: u16, mut visit: impl FnMut(usize)) {
    while bits != 0 {
        visit(bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}

/// The same with a bit for each needle, in as many words as there are banks.
#[derive(Debug)]
pub(super) struct NeedleMasks {
    pub(super) offset: usize,
    pub(super) low: [[u64; 16]; 2],
    pub(super) high: [[u64; 16]; 2],
}

impl NeedleMasks {
    pub(super) fn new(offset: usize, needles: &[Needle], nibbles: &[[u16; 2]]) -> Self {
        let mut masks = Self { offset, low: [[0; 16]; 2], high: [[0; 16]; 2] };
        for (index, needle) in needles.iter().enumerate() {
            let [low, high] = nibbles_at(needle, offset, nibbles);
            each_bit(low, |nibble| masks.low[index / 64][nibble] |= 1 << (index % 64));
            each_bit(high, |nibble| masks.high[index / 64][nibble] |= 1 << (index % 64));
        }
        masks
    }
}

/// A bucket passes any mixture of its needles' nibbles, so needles that start alike share one. So do
/// the short ones, as far as each length needs. Long ones that may start with a space are kept apart, so
/// that indentation passes no bucket of the others.
pub(super) fn fill_buckets(needles: &[Needle], sets: &SetTable, count: usize) -> Buckets {
    let mut order: Vec<_> = (0..needles.len()).map(NeedleId::new).collect();
    let least: Vec<_> = sets.all().iter().map(|set| set.iter().min()).collect();
    let group_of = |id: &NeedleId| {
        let needle = &needles[id.index()];
        let is_long = needle.len() >= MAX_MASKS;
        (needle.len().min(MAX_MASKS), is_long && sets[needle.sets[0]].contains(b' '))
    };
    let key = |id: &NeedleId| {
        let needle = &needles[id.index()];
        let start: [_; MAX_MASKS] = std::array::from_fn(|at| least[needle.sets.get(at)?.index()]);
        (group_of(id), start, &needle.sets)
    };
    let keys: Vec<_> = order.iter().map(key).collect();
    sort::by(&mut order, |a, b| keys[a.index()].cmp(&keys[b.index()]));
    let mut buckets = Buckets::default();
    let same_group = |a: &NeedleId, b: &NeedleId| group_of(a) == group_of(b);
    let (mut next, mut groups_left, mut needles_left) =
        (0, order.chunk_by(same_group).count(), order.len());
    for group in order.chunk_by(same_group) {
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
/// each too. `rates` has those of each offset.
pub(super) fn choose_offsets(rates: &[PassRates]) -> (Vec<usize>, Vec<f32>) {
    let (mut chosen, mut totals, mut passing) = (Vec::<usize>::new(), Vec::new(), [1.0; BUCKETS]);
    while chosen.len() < MAX_MASKS {
        let passing_with = |offset: usize| -> PassRates {
            let near = chosen.iter().any(|other| other.abs_diff(offset) == 1);
            let penalty = if near { NEIGHBOUR_PENALTY } else { 1.0 };
            std::array::from_fn(|at| passing[at] * (rates[offset][at] * penalty).min(1.0))
        };
        let total = |&offset: &usize| passing_with(offset).iter().sum::<f32>();
        let others = (0..rates.len()).filter(|offset| !chosen.contains(offset));
        let Some(best) = others.min_by(|a, b| total(a).total_cmp(&total(b))) else { break };
        passing = passing_with(best);
        totals.push(passing.iter().sum());
        chosen.push(best);
    }
    (chosen, totals)
}
