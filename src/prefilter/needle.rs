//! Needles, which literal extraction produces and scanners search for.

use std::ops::Index;

use super::byteset::ByteSet;
use super::frequencies;
use crate::hash::HashMap;
use crate::sort;
use crate::syntax::tree::PatternId;

/// The most bytes that a needle grows to once it is not exact. A longer one is seldom rarer.
pub(super) const MAX_LEN: usize = 32;
/// The probability of a set such as that of `.`.
const NEARLY_ALL: f32 = 0.95;
/// An exact needle spares the automaton, and so may be longer: enough for digests, paths and URLs.
pub(super) const MAX_EXACT_LEN: usize = 1024;

/// A set that is likelier than this, such as `.`, is not worth a test.
const USELESS_PROBABILITY: f32 = 0.7;

/// A literal with a set of bytes at each position: `(?i)ab` is the one needle `[Aa][Bb]`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Needle {
    pub(super) sets: Vec<SetId>,
    pub(super) pattern: PatternId,
    /// During extraction: whether the next part of the pattern directly follows the needle, and so
    /// may be appended to it.
    pub(super) open: bool,
}

impl Needle {
    pub(super) fn of_set(set: SetId) -> Self {
        Self { sets: vec![set], ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.sets.len()
    }

    /// Cuts a needle that is not exact down to what is worth scanning for.
    pub(super) fn trim(&mut self, sets: &SetTable) {
        // One set alone has faster scanners.
        if self.len() == 2 && self.sets[0] != self.sets[1] && !sets.is_useful(self.sets[1]) {
            self.sets.pop();
        }
        // A set that nearly every byte is in costs the verifier more than it spares.
        while let [_, _, .., last] = self.sets[..]
            && sets.probability(last) > NEARLY_ALL
        {
            self.sets.pop();
        }
    }

    /// The length of its longest prefix that stands for at most `limit` strings, or else 1.
    /// `members` comes from [`SetTable::map_members`].
    pub(super) fn narrow_prefix(&self, members: &[Vec<u8>], limit: usize) -> usize {
        let mut strings = 1;
        let fits = |set: &&SetId| {
            strings *= members[set.index()].len();
            strings <= limit
        };
        self.sets.iter().take_while(fits).count().max(1)
    }

    /// The needle as a plain string, if each of its sets has one member.
    pub(super) fn to_bytes(&self, sets: &SetTable) -> Option<Vec<u8>> {
        self.sets.iter().map(|&set| sets[set].only()).collect()
    }
}

/// Teddy lets through every mixture of the nibbles of a set, which for a needle of one set can be
/// most bytes. So needles that are not exact and have such a one are replaced by the set of their first
/// bytes, if that is hardly more common. Otherwise it is split into sets that have no such mixtures.
pub(super) fn mend_single_sets(needles: &mut Vec<Needle>, sets: &mut SetTable) {
    let mixes = |needle: &Needle, sets: &SetTable| matches!(needle.sets[..], [set] if sets[set].nibble_closure() != sets[set]);
    if needles.len() < 2 || !needles.iter().any(|needle| mixes(needle, sets)) {
        return;
    }
    let all: f32 = needles.iter().map(|needle| sets.sequence_probability(&needle.sets)).sum();
    let first = sets.union_by_offset(needles)[0];
    if frequencies::of_set(&first) < 2.0 * all {
        *needles = vec![Needle::of_set(sets.intern(first))];
        return;
    }
    let single = needles.extract_if(.., |needle| needle.len() == 1);
    let single = single.fold(ByteSet::EMPTY, |all, needle| all.union(sets[needle.sets[0]]));
    needles
        .extend(single.nibble_products().into_iter().map(|set| Needle::of_set(sets.intern(set))));
}

/// Replaces exact needles by one set, if they are all single bytes of one pattern.
pub(super) fn merge_single_bytes(needles: &mut Vec<Needle>, sets: &mut SetTable) {
    if needles.len() > 1
        && needles.iter().all(|it| it.len() == 1 && it.pattern == needles[0].pattern)
    {
        needles[0].sets[0] = sets.intern(sets.union_by_offset(needles)[0]);
        needles.truncate(1);
    }
}

/// Removes each exact needle that an earlier one is a prefix of, since it can never be the match.
pub(super) fn remove_outranked(needles: &mut Vec<Needle>) {
    let mut order: Vec<_> = (0..needles.len()).collect();
    sort::by(&mut order, |&a, &b| needles[a].sets.cmp(&needles[b].sets));
    let mut keep = vec![false; needles.len()];
    // The kept needles that are prefixes of the current one. A longer one has the lower index.
    let mut prefixes: Vec<usize> = Vec::new();
    for index in order {
        while prefixes
            .pop_if(|last| !needles[index].sets.starts_with(&needles[*last].sets))
            .is_some()
        {}
        if prefixes.last().is_none_or(|&last| index < last) {
            keep[index] = true;
            prefixes.push(index);
        }
    }
    let mut keep = keep.into_iter();
    needles.retain(|_| keep.next() == Some(true));
}

index_type! {
    /// A set of a [`SetTable`].
    SetId
}

/// The distinct byte sets of the needles, each with its probability in typical text.
#[derive(Default)]
pub(super) struct SetTable {
    sets: Vec<ByteSet>,
    probabilities: Vec<f32>,
    lens: Vec<usize>,
    ids: HashMap<ByteSet, SetId>,
}

impl SetTable {
    pub(super) fn intern(&mut self, set: ByteSet) -> SetId {
        *self.ids.entry(set).or_insert_with(|| {
            self.sets.push(set);
            self.lens.push(set.len());
            self.probabilities.push(frequencies::of_set(&set));
            SetId::new(self.sets.len() - 1)
        })
    }

    /// In the order of their ids.
    pub(super) fn all(&self) -> &[ByteSet] {
        &self.sets
    }

    /// For each set, the distinct values that its members map to.
    pub(super) fn map_members(&self, map: impl Fn(u8) -> u8) -> Vec<Vec<u8>> {
        let values = |set: &ByteSet| {
            let mut values: Vec<u8> = set.iter().map(&map).collect();
            sort::by_number(&mut values, |&value| value.into());
            values.dedup();
            values
        };
        self.sets.iter().map(values).collect()
    }

    /// What any of the needles allows at each offset that they all have.
    pub(super) fn union_by_offset(&self, needles: &[Needle]) -> Vec<ByteSet> {
        let at = |offset| {
            let mut sets = needles.iter().map(|needle| needle.sets.get(offset));
            sets.try_fold(ByteSet::EMPTY, |all, set| Some(all.union(self[*set?])))
        };
        (0..).map_while(at).collect()
    }

    /// Whether testing one byte for the set rejects enough to pay.
    pub(super) fn is_useful(&self, id: SetId) -> bool {
        self.probability(id) < USELESS_PROBABILITY
    }

    /// How many members the set has.
    pub(super) fn len_of(&self, id: SetId) -> usize {
        self.lens[id.index()]
    }

    pub(super) fn probability(&self, id: SetId) -> f32 {
        self.probabilities[id.index()]
    }

    /// The probability of the sets in a row, taking the bytes of a text to be independent.
    pub(super) fn sequence_probability(&self, ids: &[SetId]) -> f32 {
        ids.iter().map(|&id| self.probability(id)).product()
    }
}

impl Index<SetId> for SetTable {
    type Output = ByteSet;

    fn index(&self, id: SetId) -> &ByteSet {
        &self.sets[id.index()]
    }
}
