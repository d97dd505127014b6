//! The vector loop, and the check of each position that passes it.

use super::Teddy;
use super::masks::MAX_MASKS;
use super::spaces::runs_of_spaces;
use crate::prefilter::scanners::verify::{Candidate, NeedleId, NeedleTable, Patience, Verifier};
use crate::simd::blocks::{self, Kernel, Passed, Positions};
use crate::simd::{Isa, Scan, Vector};

impl Teddy {
    /// Tests `count` offsets.
    pub(super) fn scan(
        &self,
        count: usize,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        match (count, self.has_two_banks) {
            (1, false) => isa.run(TeddyScan::<1, 1>(self, needles), haystack),
            (2, false) => isa.run(TeddyScan::<2, 1>(self, needles), haystack),
            (3, false) => isa.run(TeddyScan::<3, 1>(self, needles), haystack),
            (_, false) => isa.run(TeddyScan::<MAX_MASKS, 1>(self, needles), haystack),
            (1, true) => isa.run(TeddyScan::<1, 2>(self, needles), haystack),
            (2, true) => isa.run(TeddyScan::<2, 2>(self, needles), haystack),
            (3, true) => isa.run(TeddyScan::<3, 2>(self, needles), haystack),
            (_, true) => isa.run(TeddyScan::<MAX_MASKS, 2>(self, needles), haystack),
        }
    }

    #[inline(always)]
    fn verifier<'a>(
        &self,
        count: usize,
        needles: &'a NeedleTable,
        haystack: &'a [u8],
    ) -> Verifier<'a> {
        let patience = if count < self.masks.len() { Patience::LITTLE } else { needles.patience };
        Verifier::new(needles, haystack, patience.for_needles(self.alike))
    }

    /// Leaves out the positions that start with more spaces than any needle does.
    #[inline(always)]
    fn outside_indentation(&self, haystack: &[u8], passed: Passed) -> Passed {
        match self.too_many_spaces {
            // A run of spaces lets neighbouring positions pass.
            Some(len) if passed.bits & passed.bits >> 1 != 0 => Passed {
                bits: passed.bits & !runs_of_spaces(&haystack[passed.start..], len),
                ..passed
            },
            _ => passed,
        }
    }

    /// Verifies the needles that survive all the masks at a position.
    #[inline(always)]
    fn verify<const BANKS: usize>(
        &self,
        verifier: &mut Verifier<'_>,
        at: usize,
        cost_of_none: usize,
    ) -> Option<Candidate> {
        let mut words = [0; 2];
        words[..BANKS].fill(u64::MAX);
        for masks in &self.needle_masks {
            let byte = usize::from(verifier.haystack.get(at + masks.offset).copied().unwrap_or(0));
            for (bank, word) in words[..BANKS].iter_mut().enumerate() {
                *word &= masks.low[byte & 0xF][bank] & masks.high[byte >> 4][bank];
            }
        }
        let mut survivors = u128::from(words[0]) | u128::from(words[1]) << 64;
        if survivors == 0 {
            return verifier.miss(at, cost_of_none);
        }
        let in_order = std::iter::from_fn(|| {
            let first = (survivors != 0).then(|| NeedleId(survivors.trailing_zeros()))?;
            survivors &= survivors - 1;
            Some(first)
        });
        verifier.verify(at, in_order)
    }
}

/// The scan for `N` offsets. The constants let the kernel be unrolled and kept in registers.
struct TeddyScan<'a, const N: usize, const BANKS: usize>(&'a Teddy, &'a NeedleTable);

impl<const N: usize, const BANKS: usize> Scan for TeddyScan<'_, N, BANKS> {
    type Output = Option<Candidate>;

    #[inline(never)]
    fn portable(self, haystack: &[u8]) -> Option<Candidate> {
        let mut verifier = self.0.verifier(N, self.1, haystack);
        (0..haystack.len()).find_map(|at| self.0.verify::<BANKS>(&mut verifier, at, 0))
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Option<Candidate> {
        let Self(teddy, needles) = self;
        let mut kernel = TeddyKernel([(0, [[V::splat(cpu, 0); 2]; BANKS]); N]);
        for ((offset, banks), masks) in kernel.0.iter_mut().zip(&teddy.masks[..N]) {
            *offset = masks.offset;
            for (bank, tables) in banks.iter_mut().enumerate() {
                *tables = [V::table(cpu, &masks.low[bank]), V::table(cpu, &masks.high[bank])];
            }
        }
        let mut verifier = teddy.verifier(N, needles, haystack);
        // This handles no vectors, and forcing it inline makes the scan slower.
        let mut verify = |at| teddy.verify::<BANKS>(&mut verifier, at, 1);
        let span = kernel.0.iter().fold(teddy.min_len, |span, test| span.max(test.0 + 1));
        // SAFETY: every offset is less than the span.
        let found = unsafe {
            blocks::find_block(
                cpu,
                &kernel,
                haystack,
                span,
                #[inline(always)]
                |passed| teddy.outside_indentation(haystack, passed).find_map(&mut verify),
            )
        };
        if found.is_some() || span == teddy.min_len {
            return found;
        }
        // A short needle may stand too near the end for the kernel.
        let [first, end] =
            [span, teddy.min_len].map(|len| (haystack.len() + 1).saturating_sub(len));
        let first = (first..end).find(|&at| teddy.short_starts.contains(haystack[at]))?;
        (first..end).find_map(|at| teddy.verify::<BANKS>(&mut verifier, at, 0))
    }
}

/// [`NibbleMasks`] in vector registers. A lane of the result is not zero if a bucket survives.
struct TeddyKernel<V, const N: usize, const BANKS: usize>([(usize, [[V; 2]; BANKS]); N]);

impl<V: Vector, const N: usize, const BANKS: usize> Kernel<V> for TeddyKernel<V, N, BANKS> {
    #[inline(always)]
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V {
        let mut survivors = [V::splat(cpu, 0xFF); BANKS];
        for &(offset, banks) in &self.0 {
            // SAFETY: the caller promises that the kernel's offsets are readable.
            let bytes: V = unsafe { positions.load(cpu, offset) };
            let nibbles = [bytes.and(V::splat(cpu, 0xF)), bytes.high_nibbles()];
            for (survivors, [low, high]) in survivors.iter_mut().zip(banks) {
                *survivors = survivors.and(low.lookup(nibbles[0]).and(high.lookup(nibbles[1])));
            }
        }
        survivors[0].or(survivors[BANKS - 1])
    }
}
