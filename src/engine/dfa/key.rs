//! The compact form in which the cache stores and compares states.
//!
//! ```text
//! | mode, start is known, flags | context | count, patterns | count, rank ends | threads ... |
//!   4 bits     1 bit     3 bits
//! ```
//!
//! Everything after the first byte is a variable-length number. The threads take most of the
//! room. Their NFA states tend to be close together, so each is stored as its distance from the one
//! before, which mostly fits a byte. No distance is 0, so `0, n` says that the last one comes `n`
//! more times. The thousand threads of a counted repeat then take a few bytes in all.

use super::state::{Flags, Mode, State};
use crate::nfa::{Context, StateId};
use crate::syntax::tree::PatternId;
use crate::varint;

const START_IS_KNOWN: u8 = 1 << 3;
const MODE_SHIFT: u8 = 4;
/// What the first thread's distance is measured from. No NFA state has this number.
const NO_THREAD: u32 = u32::MAX;
const REPEAT: u32 = 0;

/// An encoded [`State`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key<'a>(pub(super) &'a [u8]);

impl<'a> Key<'a> {
    pub(super) fn encode(state: &State, bytes: &'a mut Vec<u8>) -> Self {
        let known = if state.start_is_known { START_IS_KNOWN } else { 0 };
        bytes.clear();
        bytes.push((state.mode as u8) << MODE_SHIFT | known | state.flags.bits() as u8);
        let mut write = |number: u32| varint::write(bytes, number.into());
        write(state.context.0);
        write(state.patterns.len() as u32);
        state.patterns.iter().for_each(|pattern| write(pattern.0));
        write(state.rank_ends.len() as u32);
        state.rank_ends.iter().for_each(|&end| write(end));
        let (mut last, mut rest) = (NO_THREAD, &state.threads[..]);
        while let Some(first) = rest.first() {
            let distance = first.0.wrapping_sub(last);
            let continues = |pair: &&[StateId]| pair[1].0.wrapping_sub(pair[0].0) == distance;
            let repeats = rest.windows(2).take_while(continues).count();
            write(zigzag(distance));
            match repeats {
                0 => {}
                1 => write(zigzag(distance)),
                _ => [REPEAT, repeats as u32].into_iter().for_each(&mut write),
            }
            (last, rest) = (rest[repeats].0, &rest[repeats + 1..]);
        }
        Self(bytes)
    }

    pub(super) fn decode(self, state: &mut State) {
        let header = self.0[0];
        state.reset(Mode::ALL[usize::from(header >> MODE_SHIFT)]);
        state.flags = Flags::from_low_bits(header.into());
        state.start_is_known = header & START_IS_KNOWN != 0;
        let mut numbers = self.numbers();
        state.context = Context(numbers.next().unwrap_or_default());
        state.patterns.extend(counted(&mut numbers).map(PatternId));
        state.rank_ends.extend(counted(&mut numbers));
        let (mut last, mut distance) = (NO_THREAD, 0);
        while let Some(number) = numbers.next() {
            let mut count = 1;
            match number {
                REPEAT => count = numbers.next().unwrap_or_default(),
                _ => distance = unzigzag(number),
            }
            for _ in 0..count {
                last = last.wrapping_add(distance);
                state.threads.push(StateId(last));
            }
        }
    }

    /// [`State::patterns`], without the work of decoding the threads.
    pub(super) fn patterns(self) -> impl Iterator<Item = PatternId> {
        counted(self.numbers().skip(1)).map(PatternId)
    }

    fn numbers(self) -> impl Iterator<Item = u32> {
        let mut rest = &self.0[1..];
        std::iter::from_fn(move || varint::read(&mut rest).map(|number| number as u32))
    }

    pub(super) fn hash(self) -> usize {
        // Multiplication by 2^64 divided by the golden ratio.
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let (words, rest) = self.0.as_chunks();
        let rest = rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let hash = words.iter().map(|&word| u64::from_le_bytes(word)).fold(0, mix);
        (mix(mix(hash, rest), 0) >> 32) as usize
    }
}

/// The list that starts with its length.
fn counted(mut numbers: impl Iterator<Item = u32>) -> impl Iterator<Item = u32> {
    let count = numbers.next().unwrap_or_default();
    numbers.take(count as usize)
}

/// Moves the sign to the lowest bit, so that small negative numbers are short too.
fn zigzag(distance: u32) -> u32 {
    distance << 1 ^ (distance as i32 >> 31) as u32
}

fn unzigzag(number: u32) -> u32 {
    number >> 1 ^ (number & 1).wrapping_neg()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each collision is a step of the interner that no other test counts.
    #[test]
    fn keys_that_differ_in_one_place_seldom_collide() {
        for at in 0..19 {
            let slots = (0..1000u16).map(|number| {
                let mut bytes = [1; 20];
                bytes[at..at + 2].copy_from_slice(&number.to_le_bytes());
                Key(&bytes).hash() % 4096
            });
            let used = slots.collect::<std::collections::HashSet<_>>().len();
            assert!(used > 250, "{used} slots for a difference at {at}");
        }
    }

    /// Otherwise finding a state would take as long as the cache is large.
    #[test]
    fn keys_that_differ_in_any_byte_are_spread_over_the_table() {
        for at in 0..20 {
            let slot = |byte| {
                let mut bytes = [1; 20];
                bytes[at] = byte;
                Key(&bytes).hash() % 1024
            };
            let slots: std::collections::HashSet<_> = (0..=u8::MAX).map(slot).collect();
            assert!(slots.len() > 100, "{} slots for byte {at}", slots.len());
        }
    }
}
