//! Passes over indentation, where a needle that starts with a space would be verified at every byte.

use std::num::NonZeroU8;

use super::masks::NibbleMasks;
use crate::prefilter::needle::{Needle, SetTable};
use crate::prefilter::scanners::verify::word_at;

/// Runs of spaces are looked for within a block of 64 bytes, so a longer one would seldom be seen.
const MAX_SPACES: u8 = 32;

/// The fewest spaces that no needle starts with, if a run of spaces passes the masks.
pub(super) fn too_many_spaces(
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
pub(super) fn runs_of_spaces(text: &[u8], len: NonZeroU8) -> u64 {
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
