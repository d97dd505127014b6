//! A q-gram filter: finds any of hundreds or thousands of needles, in any case, by hashing.
//!
//! A *gram* is `width` bytes with their case bit set. Each needle enters its grams at the first
//! `stride` offsets into a table, so looking up the gram at every `stride`-th position of the
//! haystack meets every occurrence once. This is q-gram sampling, as in Fredriksson and Grabowski's
//! string matching. A Bloom filter with one hash function stands in front of the table and rejects
//! most positions, so a position costs one multiplication and one load, however many needles there
//! are. The filter takes 64 KiB at most, or 2 to 4 bytes a gram if that is more.

use std::fmt;

use super::bloom::{self, Bloom, CASE_BITS, cross_product};
use super::trie::Trie;
use super::verify::{Candidate, NeedleId, Verifier, word_at};
use crate::prefilter::needle::{Needle, SetTable};
use crate::simd::{Isa, Scan, Vector};
use crate::sort;

/// Shorter grams reject too few positions.
const MIN_WIDTH: usize = 3;
/// The width for short needles. One of three bytes is entered with every possible fourth byte, so
/// that it does not weaken the filter for the others.
const SHORT_WIDTH: usize = 4;
/// A gram is hashed as one `u64`.
const MAX_WIDTH: usize = 8;
/// Grams are this much shorter than long needles, which leaves room for a stride of three.
const STRIDE_ROOM: usize = 2;
/// For so few long needles a gram of one byte less is rare enough, and the stride is four.
const FEW_NEEDLES: usize = 100;
/// A longer stride would multiply the grams and save few lookups.
const MAX_STRIDE: usize = 8;
/// A needle with wide sets has many grams. The width is cut until there are no more than
/// `GRAMS_PER_NEEDLE` for each needle and `SPARE_GRAMS` besides, which bounds time and memory.
const GRAMS_PER_NEEDLE: usize = 4;
const SPARE_GRAMS: usize = 1 << 15;
/// The stride is cut until the grams are this few, so that a small Bloom filter stays sparse.
const MAX_STRIDED_GRAMS: usize = 20_000;
/// Needles with the same gram are verified one by one. If a gram is shared by more than this on
/// average, a trie tells them apart faster.
const MAX_SHARING: f32 = 1.5;
/// With a shorter stride than this, the trie's own filter is then the better one.
const MIN_STRIDE_WITH_TRIE: usize = 4;

/// An estimate for each position: the filter passes wherever the first bytes of a needle occur.
pub(super) fn false_positive_rate(needles: &[Needle], sets: &SetTable) -> f32 {
    let of_needle =
        |needle: &Needle| sets.sequence_probability(&needle.sets[..needle.len().min(MIN_WIDTH)]);
    needles.iter().map(of_needle).sum()
}

#[derive(Clone, Copy, Debug)]
struct Gram {
    hash: u32,
    offset: u8,
    needle: NeedleId,
}

#[derive(Debug)]
pub(in crate::prefilter) struct QGramFilter {
    /// The bits of a word that belong to its gram.
    mask: u64,
    /// The bytes of a gram that every needle has.
    width: usize,
    pub(super) stride: usize,
    bloom: Bloom,
    /// By hash; then the earliest start and the highest priority first.
    grams: Box<[Gram]>,
    /// Where the grams start for each value of the top bits of a hash.
    index: Box<[u32]>,
    index_shift: u32,
    /// If present, it tells the needles at a position, and a gram only tells an offset.
    trie: Option<Box<Trie>>,
}

impl QGramFilter {
    /// `min_len` is the length of the shortest needle. `None` if that is too short, if the
    /// needles' sets are so wide that they have too many grams, or if too many share their grams.
    pub(super) fn new(needles: &[Needle], sets: &SetTable, min_len: usize) -> Option<Self> {
        let folded = FoldedNeedles::new(needles, sets);
        let (width, stride) = folded.choose_width_and_stride(min_len)?;
        let mask = u64::MAX >> (64 - 8 * width);
        let mut grams = folded.grams(width, stride, mask);
        sort::by_number(&mut grams, |gram| gram.hash);
        for same in grams.chunk_by_mut(|a, b| a.hash == b.hash) {
            sort::by(same, |a, b| (b.offset, a.needle).cmp(&(a.offset, b.needle)));
        }

        let pairs: usize =
            grams.chunk_by(|a, b| a.hash == b.hash).map(|same| same.len().pow(2)).sum();
        let is_shared = pairs as f32 > MAX_SHARING * grams.len() as f32;
        if is_shared && stride < MIN_STRIDE_WITH_TRIE {
            return None;
        }
        let trie = is_shared.then(|| Box::new(Trie::new(needles, sets)));
        if is_shared {
            grams.dedup_by_key(|gram| (gram.hash, gram.offset));
        }

        let mut bloom = Bloom::new(grams.len());
        let index_shift = 32 - grams.len().max(2).ilog2();
        let mut index = vec![0; (1 << (32 - index_shift)) + 1].into_boxed_slice();
        for gram in &grams {
            bloom.insert(gram.hash);
            index[(gram.hash >> index_shift) as usize + 1] += 1;
        }
        (1..index.len()).for_each(|at| index[at] += index[at - 1]);
        let width = width.min(min_len);
        Some(Self { mask, width, stride, bloom, grams: grams.into(), index, index_shift, trie })
    }

    #[inline]
    pub(super) fn find(&self, isa: Isa, verifier: Verifier<'_>) -> Option<Candidate> {
        let haystack = verifier.haystack;
        isa.run(QGramScan(self, verifier), haystack)
    }

    #[inline(always)]
    fn find_with_stride(&self, mut verifier: Verifier<'_>, stride: usize) -> Option<Candidate> {
        let (haystack, mut at) = (verifier.haystack, stride - 1);
        loop {
            let hash = |word| hash(word, self.mask);
            at = self.bloom.next_position(haystack, (at, stride), self.width, hash)?;
            if let found @ Some(_) = self.verify(&mut verifier, at) {
                return found;
            }
            at += stride;
        }
    }

    /// Verifies the needles that have the gram at `at`.
    #[inline(never)]
    fn verify(&self, verifier: &mut Verifier<'_>, at: usize) -> Option<Candidate> {
        let hash = hash(word_at(verifier.haystack, at), self.mask);
        let slot = (hash >> self.index_shift) as usize;
        let grams = &self.grams[self.index[slot] as usize..self.index[slot + 1] as usize];
        // The verifier counts the other misses.
        if grams.iter().all(|gram| gram.hash != hash) {
            *verifier.misses += 1;
            return None;
        }
        for gram in grams {
            let found = match (&self.trie, at.wrapping_sub(gram.offset.into())) {
                _ if gram.hash != hash => None,
                (Some(trie), start) => trie.first_at(verifier, start),
                (None, start) => verifier.verify(start, std::iter::once(gram.needle)),
            };
            if found.is_some() {
                return found;
            }
        }
        None
    }
}

impl fmt::Display for QGramFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "by hashing {} bytes, in steps of {}", self.width, self.stride)
    }
}

struct QGramScan<'a>(&'a QGramFilter, Verifier<'a>);

impl Scan for QGramScan<'_> {
    type Output = Option<Candidate>;

    #[inline(always)]
    fn portable(self, _: &[u8]) -> Option<Candidate> {
        let Self(filter, verifier) = self;
        // A stride of one gets a copy of the loop in which it is a constant.
        match filter.stride {
            1 => filter.find_with_stride(verifier, 1),
            stride => filter.find_with_stride(verifier, stride),
        }
    }

    /// The same code. It uses no vectors, but gains from the shifts that come with them (BMI2).
    #[inline(always)]
    fn vector<V: Vector>(self, _: V::Cpu, haystack: &[u8]) -> Option<Candidate> {
        self.portable(haystack)
    }
}

/// The needles with the case bit of every byte set, from which the grams are made.
struct FoldedNeedles<'a> {
    needles: &'a [Needle],
    /// The distinct folded bytes of each set of the [`SetTable`].
    sets: Vec<Vec<u8>>,
    /// Every folded byte, for a gram that passes the end of its needle.
    any: Vec<u8>,
}

impl<'a> FoldedNeedles<'a> {
    fn new(needles: &'a [Needle], sets: &SetTable) -> Self {
        let fold = |byte| byte | CASE_BITS as u8;
        let any = (0..=0xFF).filter(|&byte| fold(byte) == byte).collect();
        Self { needles, sets: sets.map_members(fold), any }
    }

    /// The widest grams that are not too many, and then the longest stride.
    fn choose_width_and_stride(&self, min_len: usize) -> Option<(usize, usize)> {
        if min_len < MIN_WIDTH {
            return None;
        }
        let is_few = self.needles.len() <= FEW_NEEDLES && min_len >= MAX_WIDTH;
        let widest = (min_len - STRIDE_ROOM - usize::from(is_few)).clamp(SHORT_WIDTH, MAX_WIDTH);
        let max_grams = SPARE_GRAMS + GRAMS_PER_NEEDLE * self.needles.len();
        let width = (MIN_WIDTH..=widest).rfind(|&width| self.count(width, 1) <= max_grams)?;
        let stride = (2..=(min_len + 1 - width).min(MAX_STRIDE))
            .rfind(|&stride| self.count(width, stride) <= MAX_STRIDED_GRAMS);
        Some((width, stride.unwrap_or(1)))
    }

    /// The choices for each byte of the gram at an offset of a needle.
    fn window(&self, needle: &Needle, offset: usize, width: usize) -> impl Iterator<Item = &[u8]> {
        (offset..offset + width)
            .map(|at| &**needle.sets.get(at).map_or(&self.any, |set| &self.sets[set.index()]))
    }

    /// How many [`grams`](Self::grams) there would be.
    fn count(&self, width: usize, stride: usize) -> usize {
        let windows = self
            .needles
            .iter()
            .flat_map(|needle| (0..stride).map(move |offset| self.window(needle, offset, width)));
        windows
            .map(|window| window.map(<[u8]>::len).fold(1, usize::saturating_mul))
            .fold(0, usize::saturating_add)
    }

    fn grams(&self, width: usize, stride: usize, mask: u64) -> Vec<Gram> {
        let (mut grams, mut words) = (Vec::new(), Vec::new());
        for (index, needle) in self.needles.iter().enumerate() {
            for offset in 0..stride as u8 {
                words.clear();
                cross_product(self.window(needle, offset.into(), width), &mut words);
                grams.extend(words.iter().map(|&word| Gram {
                    hash: hash(word, mask),
                    offset,
                    needle: NeedleId::new(index),
                }));
            }
        }
        grams
    }
}

#[inline(always)]
fn hash(word: u64, mask: u64) -> u32 {
    bloom::hash((word | CASE_BITS) & mask)
}
