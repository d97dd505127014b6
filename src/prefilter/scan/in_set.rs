//! Finds the first byte that is in a set, by the method of Hyperscan's Truffle.
//!
//! The low nibble of a byte picks an entry of the set's tables, and its high nibble picks a bit of
//! that entry. The test is exact for every set, and costs three shuffles for each vector.

use crate::prefilter::byteset::ByteSet;
use crate::simd::blocks::{self, Kernel, Positions};
use crate::simd::{Isa, Scan, Vector};

/// For each high nibble, its bit in an entry of a [`ByteSet`].
const BIT_OF_NIBBLE: [u8; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128];

/// The position of the first byte that is in the set.
#[inline(always)]
pub(crate) fn find_in_set(isa: Isa, set: &ByteSet, haystack: &[u8]) -> Option<usize> {
    isa.run(InSetScan(set), haystack)
}

struct InSetScan<'a>(&'a ByteSet);

impl Scan for InSetScan<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn portable(self, haystack: &[u8]) -> Option<usize> {
        haystack.iter().position(|&byte| self.0.contains(byte))
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Option<usize> {
        // SAFETY: the kernel loads offset 0 alone.
        unsafe { blocks::first_passed(cpu, &VectorSet::<V>::new(cpu, self.0), haystack, 1) }.first()
    }
}

/// A [`ByteSet`] in vector registers. As a kernel, it tests the byte at offset 0.
#[derive(Clone, Copy)]
pub(crate) struct VectorSet<V> {
    ascii: V,
    non_ascii: V,
}

impl<V: Vector> VectorSet<V> {
    #[inline(always)]
    pub(crate) fn new(cpu: V::Cpu, set: &ByteSet) -> Self {
        let [ascii, non_ascii] = set.tables();
        Self { ascii: V::table(cpu, ascii), non_ascii: V::table(cpu, non_ascii) }
    }

    /// A lane that is not zero for each byte that is a member.
    #[inline(always)]
    pub(crate) fn contains(self, cpu: V::Cpu, bytes: V) -> V {
        // Each lookup gives zero for the bytes that belong to the other table.
        let ascii = self.ascii.lookup_ascii(bytes);
        let non_ascii = self.non_ascii.lookup_ascii(bytes.xor(V::splat(cpu, 0x80)));
        let bit = V::table(cpu, &BIT_OF_NIBBLE).lookup(bytes.high_nibbles());
        ascii.or(non_ascii).and(bit)
    }
}

impl<V: Vector> Kernel<V> for VectorSet<V> {
    #[inline(always)]
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V {
        // SAFETY: the caller promises that the kernel's offset is readable.
        self.contains(cpu, unsafe { positions.load(cpu, 0) })
    }
}
