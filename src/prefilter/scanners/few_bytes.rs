//! Finds the first of one byte or two.
//!
//! `memchr` is as fast over a long way, and is used where we have no vectors. But it takes twice
//! the instructions to get started, and a search often calls this for every line.

use super::batch::CandidateBatch;
use crate::simd::blocks::{self, Kernel, Positions};
use crate::simd::{Isa, Scan, Vector};

/// The two bytes may be the same.
#[inline(always)]
pub(crate) fn find_either(isa: Isa, [low, high]: [u8; 2], haystack: &[u8]) -> Option<usize> {
    match low == high {
        true => isa.run(FewBytes([low]), haystack),
        false => isa.run(FewBytes([low, high]), haystack),
    }
}

#[inline(always)]
pub(super) fn fill_with_either(
    isa: Isa,
    bytes: [u8; 2],
    haystack: &[u8],
    batch: &mut CandidateBatch,
) {
    isa.run(AllOf(bytes, batch), haystack);
}

/// By `memchr`. Fewer than three bytes repeat their last.
#[inline(always)]
pub(super) fn find_any([a, b, c]: [u8; 3], haystack: &[u8]) -> Option<usize> {
    match (a == b, b == c) {
        (true, true) => memchr::memchr(a, haystack),
        (false, true) => memchr::memchr2(a, b, haystack),
        _ => memchr::memchr3(a, b, c, haystack),
    }
}

struct FewBytes<T, const N: usize>([T; N]);

impl<const N: usize> Scan for FewBytes<u8, N> {
    type Output = Option<usize>;

    #[inline(always)]
    fn portable(self, haystack: &[u8]) -> Option<usize> {
        find_any([self.0[0], self.0[N - 1], self.0[N - 1]], haystack)
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Option<usize> {
        let mut kernel = FewBytes([V::splat(cpu, self.0[0]); N]);
        kernel.0[N - 1] = V::splat(cpu, self.0[N - 1]);
        // SAFETY: the kernel loads offset 0 alone.
        unsafe { blocks::find(cpu, &kernel, haystack, 1, Some) }
    }
}

struct AllOf<'b>([u8; 2], &'b mut CandidateBatch);

impl Scan for AllOf<'_> {
    type Output = ();

    #[inline(always)]
    fn portable(self, haystack: &[u8]) {
        let Self([low, high], batch) = self;
        memchr::memchr2_iter(low, high, haystack).find_map(|at| batch.push(at));
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) {
        let Self([low, high], batch) = self;
        let kernel = FewBytes([V::splat(cpu, low), V::splat(cpu, high)]);
        // SAFETY: the kernel loads offset 0 alone.
        unsafe { blocks::find(cpu, &kernel, haystack, 1, |at| batch.push(at)) };
    }
}

impl<V: Vector, const N: usize> Kernel<V> for FewBytes<V, N> {
    const IS_BOOLEAN: bool = true;

    #[inline(always)]
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V {
        // SAFETY: the caller promises that the kernel's offset is readable.
        let bytes: V = unsafe { positions.load(cpu, 0) };
        bytes.equals(self.0[0]).or(bytes.equals(self.0[N - 1]))
    }

    #[inline(always)]
    fn offset_to_align(&self) -> Option<usize> {
        Some(0)
    }
}
