//! What all the needles have in common. A scan for that is two or three times as fast as Teddy's.

use super::MAX_OFFSET;
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::needle::{Needle, SetId, SetTable};
use crate::prefilter::scanners::few_bytes::find_either;
use crate::prefilter::scanners::rarest::rarest;
use crate::prefilter::scanners::sample::Sample;
use crate::prefilter::scanners::verify::Patience;
use crate::simd::Isa;

/// A byte is sought alone if it is rarer than this.
const SHARED_PROBABILITY: f32 = 1.0 / 100.0;

#[derive(Debug)]
pub(super) enum Shared {
    /// A rare byte, which each needle may have at another offset.
    Byte(u8),
    /// Two or three bytes, at the same offsets in all.
    Sample(Box<Sample>),
}

impl Shared {
    pub(super) fn new(needles: &[Needle], sets: &SetTable) -> Option<Self> {
        shared_byte(needles, sets)
            .map(Self::Byte)
            .or_else(|| shared_sample(needles, sets).map(Self::Sample))
    }

    /// No needle starts before the position that this gives, or at all if it gives none. `max_len` is the
    /// length of the longest.
    #[inline(always)]
    pub(super) fn skip(&self, isa: Isa, haystack: &[u8], max_len: usize) -> Option<usize> {
        match *self {
            Self::Byte(byte) => {
                Some((find_either(isa, [byte; 2], haystack)? + 1).saturating_sub(max_len))
            }
            Self::Sample(ref sample) => sample.first_unverified(isa, haystack),
        }
    }
}

fn shared_byte(needles: &[Needle], sets: &SetTable) -> Option<u8> {
    let is_rare = |&id: &SetId| sets.len_of(id) == 1 && sets.probability(id) < SHARED_PROBABILITY;
    let is_shared = |id: &SetId| needles.iter().all(|needle| needle.sets.contains(id));
    let shared = needles[0].sets.iter().copied().take(MAX_OFFSET).filter(is_rare).filter(is_shared);
    sets[shared.min_by(|&a, &b| sets.probability(a).total_cmp(&sets.probability(b)))?].only()
}

fn shared_sample(needles: &[Needle], sets: &SetTable) -> Option<Box<Sample>> {
    let mut unions = sets.union_by_offset(needles);
    unions.truncate(MAX_OFFSET);
    // One byte, or a letter in both cases.
    let is_narrow = |set: &ByteSet| set.len() <= 2 && set.common_bits().exact;
    (unions.iter().filter(|it| is_narrow(it)).count() >= 2).then_some(())?;
    unions.iter_mut().filter(|it| !is_narrow(it)).for_each(|it| *it = ByteSet::ALL);
    let mut tested = rarest(&unions).0;
    tested.retain(|it| is_narrow(&it.set));
    (tested.len() >= 2)
        .then(|| Box::new(Sample::new(&tested, unions.len(), false, Patience::LITTLE)))
}
