//! The vector loop, which finds the positions that pass the masks.

use super::Teddy;
use super::masks::{MAX_MASKS, NibbleMasks};
use crate::simd::blocks::{self, Kernel, Passed, Positions};
use crate::simd::{Isa, Scan, Vector};

impl Teddy {
    /// The first block of positions in which some pass the first `count` masks.
    #[inline(never)]
    pub(super) fn first_passed(&self, count: usize, isa: Isa, haystack: &[u8]) -> Passed {
        macro_rules! run {
            ($count:expr, $banks:literal) => {{
                let masks = self.masks.first_chunk().expect("there are so many masks");
                isa.run(TeddyScan::<{ $count }, $banks>(self, masks), haystack)
            }};
        }
        match (count, self.has_two_banks) {
            (1, false) => run!(1, 1),
            (2, false) => run!(2, 1),
            (3, false) => run!(3, 1),
            (_, false) => run!(MAX_MASKS, 1),
            (1, true) => run!(1, 2),
            (2, true) => run!(2, 2),
            (3, true) => run!(3, 2),
            (_, true) => run!(MAX_MASKS, 2),
        }
    }

    #[inline(never)]
    fn first_passed_portable(&self, haystack: &[u8]) -> Passed {
        Passed::only((0..haystack.len()).find(|&at| self.survivors(haystack, at) != 0))
    }

    /// A short needle may stand too near the end for a kernel that reads `span` bytes.
    #[inline(never)]
    fn passed_near_end(&self, haystack: &[u8], span: usize) -> Passed {
        let [start, end] = [span, self.min_len].map(|len| (haystack.len() + 1).saturating_sub(len));
        let passes = |at: usize| {
            (span > MAX_MASKS || self.short_starts.contains(haystack[at]))
                && self.survivors(haystack, at) != 0
        };
        Passed::only((start..end).find(|&at| passes(at)))
    }
}

/// The scan for `N` offsets. The constants let the kernel be unrolled and kept in registers.
struct TeddyScan<'a, const N: usize, const BANKS: usize>(&'a Teddy, &'a [NibbleMasks; N]);

impl<const N: usize, const BANKS: usize> Scan for TeddyScan<'_, N, BANKS> {
    type Output = Passed;

    #[inline]
    fn portable(self, haystack: &[u8]) -> Passed {
        self.0.first_passed_portable(haystack)
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Passed {
        let Self(teddy, masks) = self;
        let mut kernel = TeddyKernel([(0, [[V::splat(cpu, 0); 2]; BANKS]); N]);
        for ((offset, banks), masks) in kernel.0.iter_mut().zip(masks) {
            *offset = masks.offset;
            for (bank, tables) in banks.iter_mut().enumerate() {
                *tables = [V::table(cpu, &masks.low[bank]), V::table(cpu, &masks.high[bank])];
            }
        }
        let span = kernel.0.iter().fold(teddy.min_len, |span, test| span.max(test.0 + 1));
        // SAFETY: every offset is less than the span.
        match unsafe { blocks::first_passed(cpu, &kernel, haystack, span) } {
            Passed { bits: 0, .. } if span > teddy.min_len => teddy.passed_near_end(haystack, span),
            passed => passed,
        }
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
