//! What all the needles have in common. A scan for that is two or three times as fast as Teddy's.

use super::MAX_OFFSET;
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies::of_byte;
use crate::prefilter::needle::{Needle, SetId, SetTable};
use crate::prefilter::scanners::few_bytes::find_either;
use crate::prefilter::scanners::rarest::rarest;
use crate::prefilter::scanners::sample::{MAX_GUESSED, Sample};
use crate::prefilter::scanners::verify::Patience;
use crate::simd::Isa;

/// A byte is sought alone if it is rarer than this.
const SHARED_PROBABILITY: f32 = 1.0 / 100.0;
const MAX_BYTES: usize = 2;

#[derive(Debug)]
pub(super) enum Shared {
    /// A rare byte, which each needle may have at another offset.
    Byte(u8),
    /// Two or three bytes, as far apart in all. They are sought as a string that starts at most `behind`
    /// bytes into a needle.
    Sample { sample: Box<Sample>, behind: usize },
}

impl Shared {
    /// Which of them is rare depends on the text, so a scan skips by each in turn.
    pub(super) fn all(needles: &[Needle], sets: &SetTable) -> Box<[Self]> {
        let aligned = sample_of(sets.union_by_offset(needles)).map(|sample| (sample, 0));
        let sample = aligned.or_else(|| shared_substring(needles, sets));
        let sample = sample.map(|(sample, behind)| Self::Sample { sample, behind });
        shared_bytes(needles, sets).into_iter().map(Self::Byte).chain(sample).collect()
    }

    /// Whether it is at the same offsets in all needles, so that a skip ends just where one may start.
    pub(super) fn is_aligned(&self) -> bool {
        matches!(self, Self::Sample { behind: 0, .. })
    }

    /// No needle starts before the position that this gives, or at all if it gives none. `max_len` is the
    /// length of the longest.
    #[inline(always)]
    pub(super) fn skip(&self, isa: Isa, haystack: &[u8], max_len: usize) -> Option<usize> {
        match *self {
            Self::Byte(byte) => {
                Some((find_either(isa, [byte; 2], haystack)? + 1).saturating_sub(max_len))
            }
            Self::Sample { ref sample, behind } => {
                Some(sample.first_unverified(isa, haystack)?.saturating_sub(behind))
            }
        }
    }
}

/// The rarest first.
fn shared_bytes(needles: &[Needle], sets: &SetTable) -> Vec<u8> {
    let is_rare = |&id: &SetId| sets.probability(id) < SHARED_PROBABILITY;
    let is_shared = |id: &SetId| needles.iter().all(|needle| needle.sets.contains(id));
    let first = needles[0].sets.iter().copied().take(MAX_OFFSET);
    let mut bytes: Vec<_> =
        first.filter(is_rare).filter(is_shared).filter_map(|id| sets[id].only()).collect();
    bytes.sort_by(|&a, &b| of_byte(a).total_cmp(&of_byte(b)).then(a.cmp(&b)));
    bytes.dedup();
    bytes.truncate(MAX_BYTES);
    bytes
}

/// A sample of three sets in a row that every needle has, or else of two, and their greatest offset.
fn shared_substring(needles: &[Needle], sets: &SetTable) -> Option<(Box<Sample>, usize)> {
    let start_of = |needle: &Needle| needle.len().min(MAX_OFFSET);
    let shortest = needles.iter().min_by_key(|needle| needle.len())?;
    let shortest = &shortest.sets[..start_of(shortest)];
    (2..=MAX_GUESSED).rev().flat_map(|len| shortest.windows(len)).find_map(|part| {
        let offset_in =
            |it: &Needle| it.sets[..start_of(it)].windows(part.len()).position(|it| it == part);
        let behind = needles.iter().try_fold(0, |most, it| Some(offset_in(it)?.max(most)))?;
        Some((sample_of(part.iter().map(|&id| sets[id]).collect())?, behind))
    })
}

/// The rarest of the sets that need no shuffles, if there are two.
fn sample_of(mut sets: Vec<ByteSet>) -> Option<Box<Sample>> {
    sets.truncate(MAX_OFFSET);
    // One byte, or a letter in both cases.
    let is_narrow = |set: &ByteSet| set.len() <= 2 && set.common_bits().exact;
    (sets.iter().filter(|it| is_narrow(it)).count() >= 2).then_some(())?;
    sets.iter_mut().filter(|it| !is_narrow(it)).for_each(|it| *it = ByteSet::ALL);
    let mut tested = rarest(&sets).0;
    tested.retain(|it| is_narrow(&it.set));
    (tested.len() >= 2).then(|| Box::new(Sample::new(&tested, sets.len(), false, Patience::LITTLE)))
}
