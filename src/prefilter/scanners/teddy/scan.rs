//! The vector loop, which finds the positions that pass the masks.

use super::Teddy;
use super::masks::{MAX_MASKS, NibbleMasks};
use crate::prefilter::scanners::confirm::{self, Confirm};
use crate::simd::blocks::{Kernel, Passed, Positions};
use crate::simd::{Isa, Scan, Vector};

impl Teddy {
    /// Tests up to four masks, and calls `confirm` on the positions that pass, until it returns something.
    #[inline(always)]
    pub(super) fn scan<C: Confirm>(
        &self,
        masks: &[NibbleMasks],
        isa: Isa,
        haystack: &[u8],
        confirm: C,
    ) -> C::Output {
        macro_rules! run {
            ($count:expr, $banks:literal) => {
                isa.run(
                    TeddyScan::<_, { $count }, $banks>(
                        self,
                        masks.first_chunk().expect("there is a mask"),
                        confirm,
                    ),
                    haystack,
                )
            };
        }
        match (masks.len(), self.has_two_banks) {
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

    /// A short needle may stand too near the end for a kernel that reads `span` bytes.
    #[inline(always)]
    fn passed_near_end(&self, haystack: &[u8], span: usize) -> Passed {
        let [start, end] = [span, self.min_len].map(|len| (haystack.len() + 1).saturating_sub(len));
        let bytes = haystack.get(start..end).unwrap_or_default().iter();
        let passes = |byte| u64::from(self.short_starts.contains(byte) | (span > MAX_MASKS));
        match bytes.rfold(0, |bits, &byte| bits << 1 | passes(byte)) {
            0 => Passed { start, bits: 0 },
            bits => self.with_survivors(haystack, start, bits),
        }
    }

    /// Those of some positions at which a needle survives the masks.
    #[inline(never)]
    fn with_survivors(&self, haystack: &[u8], start: usize, mut bits: u64) -> Passed {
        Passed { start, bits }.find_map(|at| {
            bits &= !(u64::from(self.survivors(haystack, at) == 0) << (at - start));
            None::<()>
        });
        Passed { start, bits }
    }
}

/// The scan for `N` offsets. The constants let the kernel be unrolled and kept in registers.
struct TeddyScan<'a, C, const N: usize, const BANKS: usize>(&'a Teddy, &'a [NibbleMasks; N], C);

impl<C: Confirm, const N: usize, const BANKS: usize> Scan for TeddyScan<'_, C, N, BANKS> {
    type Output = C::Output;

    #[inline(always)]
    fn portable(self, haystack: &[u8]) -> C::Output {
        scan_portable(self.0, self.2, haystack)
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> C::Output {
        let Self(teddy, masks, mut confirm) = self;
        let mut kernel = TeddyKernel([(0, [[V::splat(cpu, 0); 2]; BANKS]); N]);
        for ((offset, banks), masks) in kernel.0.iter_mut().zip(masks) {
            *offset = masks.offset;
            for (bank, tables) in banks.iter_mut().enumerate() {
                *tables = [V::table(cpu, &masks.low[bank]), V::table(cpu, &masks.high[bank])];
            }
        }
        let span = kernel.0.iter().fold(teddy.min_len, |span, test| span.max(test.0 + 1));
        // SAFETY: every offset is less than the span.
        let found = unsafe { confirm::scan(cpu, &kernel, haystack, span, &mut confirm) };
        match found {
            None if span > teddy.min_len => confirm.confirm(teddy.passed_near_end(haystack, span)),
            found => found,
        }
        .unwrap_or_default()
    }
}

#[inline(never)]
fn scan_portable<C: Confirm>(teddy: &Teddy, mut confirm: C, haystack: &[u8]) -> C::Output {
    let mut passed = (0..haystack.len()).filter(|&at| teddy.survivors(haystack, at) != 0);
    passed.find_map(|start| confirm.confirm(Passed { start, bits: 1 })).unwrap_or_default()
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
