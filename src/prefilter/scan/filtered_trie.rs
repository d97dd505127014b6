//! Finds any number of needles of any lengths: a Bloom filter on their first bytes, then a
//! [`Trie`] at each position that passes.
//!
//! A [q-gram filter](super::qgram) hashes as many bytes as its shortest needle has, so one short
//! word spoils it for all. Here the first two bytes at a position pick how many are hashed, and a
//! short word weakens only the needles that start as it does. A position costs two loads and a
//! multiplication. Up to some hundreds of needles, a [`ShiftOr`] filter that costs half as much goes
//! first.

use std::ops::ControlFlow;

use super::bloom::{self, Bloom, CASE_BITS, cross_product};
use super::shift_or::ShiftOr;
use super::trie::Trie;
use super::verify::{Candidate, NeedleId, NeedleTable, Verifier, word_at};
use crate::prefilter::needle::{Needle, SetTable};
use crate::simd::{Isa, Scan, Vector};

/// The bits of a position's first two bytes that pick its width. They tell letters apart, but not
/// their cases.
const GROUP_BITS: usize = 0x1F1F;
/// A gram is hashed as one `u64`.
const MAX_WIDTH: usize = 8;
/// A needle's width is cut until it has no more grams than this.
const MAX_GRAMS: usize = 64;

#[derive(Debug)]
pub(in crate::prefilter) struct FilteredTrie {
    /// For each group, how many bits of a word lie beyond its width.
    unused_bits: [u8; GROUP_BITS + 1],
    /// Set in every word before it is hashed.
    fold: u64,
    min_len: usize,
    shift_or: Option<ShiftOr>,
    bloom: Bloom,
    trie: Trie,
}

impl FilteredTrie {
    pub(super) fn new(
        needles: &[Needle],
        sets: &SetTable,
        min_len: usize,
        shift_or: Option<ShiftOr>,
    ) -> Box<Self> {
        let fold = if sets.all().iter().all(|set| set.len() == 1) { 0 } else { CASE_BITS };
        let members = sets.map_members(|byte| byte | fold as u8);
        let mut unused_bits = [0; GROUP_BITS + 1];
        let mut grams = Vec::with_capacity(needles.len());
        for needle in needles {
            let width = needle.narrow_prefix(&members, MAX_GRAMS).min(MAX_WIDTH);
            let first = grams.len();
            cross_product(
                needle.sets[..width].iter().map(|set| &*members[set.index()]),
                &mut grams,
            );
            for &gram in &grams[first..] {
                // Any byte may follow a gram of one.
                for second in if width == 1 { 0..=GROUP_BITS >> 8 } else { 0..=0 } {
                    let group = &mut unused_bits[(gram as usize | second << 8) & GROUP_BITS];
                    *group = (*group).max(8 * (MAX_WIDTH - width) as u8);
                }
            }
        }
        let (bloom, trie) = (Bloom::new(grams.len()), Trie::new(needles, sets));
        let mut scanner = Box::new(Self { unused_bits, fold, min_len, shift_or, bloom, trie });
        grams.into_iter().for_each(|gram| scanner.bloom.insert(scanner.hash(gram)));
        scanner
    }

    pub(super) fn has_shift_or(&self) -> bool {
        self.shift_or.is_some()
    }

    pub(super) fn shift_or_pass_rate(&self) -> Option<f32> {
        self.shift_or.as_ref().map(|it| it.pass_rate)
    }

    #[inline(always)]
    fn hash(&self, word: u64) -> u32 {
        let mask = u64::MAX.wrapping_shr(self.unused_bits[word as usize & GROUP_BITS].into());
        bloom::hash((word | self.fold) & mask)
    }

    /// Visits each position that passes the filter, in order.
    #[inline(always)]
    fn each_position<T>(
        &self,
        haystack: &[u8],
        mut visit: impl FnMut(usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let (hash, mut from) = (|word| self.hash(word), 0);
        if let Some(shift_or) = &self.shift_or {
            return shift_or.each_position(
                haystack,
                #[inline(always)]
                |at| match self.bloom.passes(hash(word_at(haystack, at))) {
                    true => visit(at),
                    false => ControlFlow::Continue(()),
                },
            );
        }
        while let Some(at) =
            self.bloom.next_position(haystack, (from, 1), self.min_len.min(MAX_WIDTH), hash)
        {
            visit(at)?;
            from = at + 1;
        }
        ControlFlow::Continue(())
    }

    #[inline]
    pub(super) fn find(&self, isa: Isa, verifier: Verifier<'_>) -> Option<Candidate> {
        let haystack = verifier.haystack;
        isa.run(FirstNeedle(self, verifier), haystack)
    }

    /// Shows every needle that starts before `end`, from left to right.
    #[inline(always)]
    pub(in crate::prefilter) fn each_needle<T>(
        &self,
        needles: &NeedleTable,
        (haystack, end): (&[u8], usize),
        mut visit: impl FnMut(NeedleId, usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let text = &haystack[..haystack.len().min(end + MAX_WIDTH)];
        self.each_position(text, |at| match at < end {
            true => self.trie.each_at(needles, haystack, at, &mut visit),
            false => ControlFlow::Continue(()),
        })
    }
}

struct FirstNeedle<'a>(&'a FilteredTrie, Verifier<'a>);

impl Scan for FirstNeedle<'_> {
    type Output = Option<Candidate>;

    #[inline(always)]
    fn portable(self, haystack: &[u8]) -> Option<Candidate> {
        let Self(scanner, mut verifier) = self;
        let visit = |at| match scanner.trie.first_at(&mut verifier, at) {
            Some(found) => ControlFlow::Break(found),
            None => ControlFlow::Continue(()),
        };
        scanner.each_position(haystack, visit).break_value()
    }

    /// The same code. It uses no vectors, but gains from the shifts that come with them (BMI2).
    #[inline(always)]
    fn vector<V: Vector>(self, _: V::Cpu, haystack: &[u8]) -> Option<Candidate> {
        self.portable(haystack)
    }
}
