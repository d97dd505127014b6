//! What the scanners that hash have in common: *grams*, which are up to eight bytes of a needle in
//! one word, and a Bloom filter of them with one hash function.

use super::verify::word_at;

/// Positions that are looked up for each check of the haystack's length.
const UNROLLED: usize = 8;
/// The bit in which the cases of an ASCII letter differ, as do those of most other letters.
pub(super) const CASE_BITS: u64 = 0x2020_2020_2020_2020;
/// 2^64 divided by the golden ratio, for Fibonacci hashing.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// The filter's bits for each gram. About one lookup in so many is a false positive.
const BITS_PER_GRAM: usize = 256;
/// The filter stops growing here, at 64 KiB, to stay in the processor's nearest caches, unless that
/// leaves fewer than `MIN_BITS_PER_GRAM`.
const MAX_BITS: usize = 1 << 19;
const MIN_BITS_PER_GRAM: usize = 16;

#[inline(always)]
pub(super) fn hash(gram: u64) -> u32 {
    (gram.wrapping_mul(MULTIPLIER) >> 32) as u32
}

/// Appends every way to take one byte of each choice, as a little-endian word.
pub(super) fn cross_product<'a>(choices: impl Iterator<Item = &'a [u8]>, words: &mut Vec<u64>) {
    let first = words.len();
    words.push(0);
    for (offset, bytes) in choices.enumerate() {
        let placed = |byte: &u8| u64::from(*byte) << (8 * offset);
        let Some((head, others)) = bytes.split_first() else { return words.truncate(first) };
        for index in first..words.len() {
            let word = words[index];
            words[index] |= placed(head);
            words.extend(others.iter().map(|byte| word | placed(byte)));
        }
    }
}

#[derive(Debug)]
pub(super) struct Bloom {
    /// A power of two of them.
    words: Box<[u64]>,
}

impl Bloom {
    pub(super) fn new(grams: usize) -> Self {
        let bits = (grams * BITS_PER_GRAM).clamp(64, MAX_BITS).max(grams * MIN_BITS_PER_GRAM);
        Self { words: vec![0; bits.next_power_of_two() / 64].into() }
    }

    #[inline(always)]
    fn word_of(&self, hash: u32) -> usize {
        (u64::from(hash) >> (32 - self.words.len().trailing_zeros())) as usize
    }

    pub(super) fn insert(&mut self, hash: u32) {
        self.words[self.word_of(hash)] |= 1 << (hash % 64);
    }

    #[inline(always)]
    pub(super) fn passes(&self, hash: u32) -> bool {
        // SAFETY: `word_of` keeps as many bits of the hash as the length has zeros.
        unsafe { *self.words.get_unchecked(self.word_of(hash)) >> (hash % 64) & 1 != 0 }
    }

    /// The first position of `at`, `at + stride` and so on whose eight bytes pass, padded with
    /// zeros. It must have at least `min_len` bytes.
    #[inline(always)]
    pub(super) fn next_position(
        &self,
        haystack: &[u8],
        (mut at, stride): (usize, usize),
        min_len: usize,
        hash: impl Fn(u64) -> u32,
    ) -> Option<usize> {
        while let Some(window) = haystack.get(at..at + (UNROLLED - 1) * stride + 8) {
            for step in 0..UNROLLED {
                // SAFETY: the window holds eight bytes from each of its positions.
                let word =
                    unsafe { window.as_ptr().add(step * stride).cast::<u64>().read_unaligned() };
                if self.passes(hash(u64::from_le(word))) {
                    return Some(at + step * stride);
                }
            }
            at += UNROLLED * stride;
        }
        while let Some(&bytes) = haystack.get(at..)?.first_chunk() {
            if self.passes(hash(u64::from_le_bytes(bytes))) {
                return Some(at);
            }
            at += stride;
        }
        let mut word = word_at(haystack, at);
        while at + min_len <= haystack.len() {
            if self.passes(hash(word)) {
                return Some(at);
            }
            (word, at) = (word.unbounded_shr(8 * stride as u32), at + stride);
        }
        None
    }
}
