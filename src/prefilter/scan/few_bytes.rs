//! Finds the first of one byte or two.
//!
//! `memchr` is as fast over a long way, and is used where we have no vectors. But it takes twice
//! the instructions to get started, and a search often calls this for every line.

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

struct FewBytes<T, const N: usize>([T; N]);

impl<const N: usize> Scan for FewBytes<u8, N> {
    type Output = Option<usize>;

    #[inline(always)]
    fn portable(self, haystack: &[u8]) -> Option<usize> {
        match N {
            1 => memchr::memchr(self.0[0], haystack),
            _ => memchr::memchr2(self.0[0], self.0[N - 1], haystack),
        }
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Option<usize> {
        let mut kernel = FewBytes([V::splat(cpu, self.0[0]); N]);
        kernel.0[N - 1] = V::splat(cpu, self.0[N - 1]);
        // SAFETY: the kernel loads offset 0 alone.
        unsafe { blocks::first_passed(cpu, &kernel, haystack, 1) }.first()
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
