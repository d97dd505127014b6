//! A Bloom filter on four words that are spread over the length of long needles.
//!
//! Phrases from logs or source code share their first bytes with much of such a text, so a filter on
//! those lets most positions through to a long walk of the [trie](super::trie). This one rejects them in
//! constant time.

use super::bloom::{self, Bloom, CASE_BITS};
use crate::prefilter::byteset::{ByteBits, ByteSet};
use crate::prefilter::needle::{Needle, SetTable};
use crate::sort;

/// Over fewer bytes it would tell little more than the first word does.
const MIN_LEN: usize = 12;
/// One needle in so many may be too short for it, or have sets that it cannot hash.
const EXCEPTIONS: usize = 32;

#[derive(Debug)]
pub(super) struct Spread {
    /// The bytes that it covers.
    len: usize,
    /// Where its second word starts. The third is as far before the last.
    step: usize,
    bloom: Bloom,
    /// The first bytes of the needles that are not in the filter.
    exceptions: ByteBits,
}

impl Spread {
    /// For one needle or more. `None` if too many are short.
    pub(super) fn new(needles: &[Needle], sets: &SetTable) -> Option<Self> {
        let folded = sets.map_members(|byte| byte | CASE_BITS as u8);
        let plain_len = |needle: &Needle| {
            needle.sets.iter().take_while(|set| folded[set.index()].len() == 1).count()
        };
        let mut lens: Vec<_> = needles.iter().map(plain_len).collect();
        sort::by_number(&mut lens, |&len| len as u32);
        let len = lens[needles.len() / EXCEPTIONS];
        let (mut bloom, mut exceptions) =
            ((len >= MIN_LEN).then(|| Bloom::new(needles.len()))?, ByteSet::EMPTY);
        let (mut bytes, step) = (Vec::with_capacity(len), (len - 8) / 3);
        for needle in needles {
            if plain_len(needle) < len {
                exceptions = exceptions.union(sets[needle.sets[0]]);
            } else {
                bytes.clear();
                bytes.extend(needle.sets[..len].iter().map(|set| folded[set.index()][0]));
                bloom.insert(hash(&bytes, step));
            }
        }
        Some(Self { len, step, bloom, exceptions: ByteBits::new(&exceptions) })
    }

    /// Whether a needle may be a prefix of the text.
    #[inline(always)]
    pub(super) fn passes(&self, text: &[u8]) -> bool {
        text.get(..self.len).is_some_and(|bytes| self.bloom.passes(hash(bytes, self.step)))
            || text.first().is_some_and(|&byte| self.exceptions.contains(byte))
    }
}

/// Of eight bytes or more.
#[inline(always)]
fn hash(bytes: &[u8], step: usize) -> u32 {
    let last = bytes.len() - 8;
    let word = |at: usize| {
        u64::from_le_bytes(*bytes[at..].first_chunk().expect("it is no later than the last"))
            | CASE_BITS
    };
    let mix = |a: u64, b: u64, bits| a.rotate_left(bits).wrapping_add(b);
    bloom::hash(mix(mix(word(0), word(step), 19), mix(word(last - step), word(last), 19), 38))
}
