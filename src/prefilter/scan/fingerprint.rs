//! Tests a *fingerprint* of a needle, which is a few of its bytes at their offsets, at every position of
//! a haystack.
//!
//! This is the "generic SIMD" substring search, with a set of bytes at each offset. Every
//! occurrence of the needle passes the test, and the verifier rejects the other positions that do.
//! A vector costs one load and one comparison for each byte of the fingerprint, or three shuffles if a
//! comparison cannot decide the sets.

use std::fmt;

use super::in_set::VectorSet;
use crate::prefilter::byteset::{ByteSet, CommonBits};
use crate::simd::blocks::{self, Kernel, Passed, Positions};
use crate::simd::{Isa, Scan, Vector};

/// Three bytes leave so few false positives that a fourth seldom pays for its load.
pub(super) const MAX_GUESSED: usize = 3;
/// A fourth does pay for a common word, of which any three letters are in other words too.
pub(super) const MAX_TESTED: usize = 4;

/// The cheapest way to test some sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Test {
    Equality,
    CommonBits,
    /// For a whole fingerprint: one byte needs shuffles, and the common bits do for the others.
    OneShuffle,
    Shuffles,
}

/// One position of the needle.
#[derive(Clone, Copy, Debug)]
pub(super) struct TestedByte {
    offset: u16,
    pub(super) set: ByteSet,
    /// If they are `exact`, or have been [widened](Self::widened_short_of) to count as such, a scan may
    /// test them instead of the set.
    bits: CommonBits,
}

impl TestedByte {
    pub(super) fn new(offset: usize, set: ByteSet) -> Self {
        let offset = offset.try_into().expect("a needle is at most `MAX_EXACT_LEN` bytes long");
        Self { offset, set, bits: set.common_bits() }
    }

    #[inline(always)]
    pub(super) fn offset(&self) -> usize {
        self.offset.into()
    }

    /// The same without shuffles, if the bits that the set has in common tell it from `byte`.
    pub(super) fn widened_short_of(self, byte: u8) -> Option<Self> {
        let bits = CommonBits { exact: true, ..self.bits };
        (!bits.allow(byte)).then_some(Self { bits, ..self })
    }

    pub(super) fn test(&self) -> Test {
        match self.bits {
            CommonBits { exact: true, mask: 0xFF, .. } => Test::Equality,
            CommonBits { exact: true, .. } => Test::CommonBits,
            CommonBits { exact: false, .. } => Test::Shuffles,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Fingerprint {
    /// The first `count` of them differ, and one that needs shuffles comes first. Every offset is less
    /// than `span`.
    bytes: [TestedByte; MAX_TESTED],
    count: u8,
    test: Test,
    span: u32,
}

impl Fingerprint {
    /// Of two bytes or three, or of one or four that need no shuffles. `span` is the length of the shortest needle.
    pub(super) fn new(bytes: &[TestedByte], span: usize) -> Self {
        assert!(bytes.iter().all(|byte| byte.offset() < span));
        let needs_shuffles = |byte: &TestedByte| byte.test() == Test::Shuffles;
        let test = match bytes.iter().filter(|byte| needs_shuffles(byte)).count() {
            1 => Test::OneShuffle,
            _ => bytes.iter().map(TestedByte::test).fold(Test::Equality, Test::max),
        };
        assert!(bytes.len() <= MAX_GUESSED || test < Test::OneShuffle);
        let mut tested = std::array::from_fn(|index| bytes[index.min(bytes.len() - 1)]);
        tested.swap(0, bytes.iter().position(needs_shuffles).unwrap_or(0));
        tested[2] = if bytes.len() == 2 { tested[1] } else { tested[2] };
        Self { bytes: tested, count: bytes.len() as u8, test, span: span as u32 }
    }

    pub(super) fn needs_shuffles(&self) -> bool {
        self.test >= Test::OneShuffle
    }

    pub(super) fn bytes(&self) -> &[TestedByte] {
        &self.bytes[..self.count.into()]
    }

    /// The first block of positions in which some pass.
    #[inline(never)]
    pub(super) fn first_passed(&self, isa: Isa, haystack: &[u8]) -> Passed {
        macro_rules! run {
            ($count:literal, $test:expr) => {
                isa.run(FingerprintScan::<$count, { $test as u8 }>(self), haystack)
            };
        }
        match (self.count, self.test) {
            (1, _) => run!(1, Test::CommonBits),
            (2, Test::Equality) => run!(2, Test::Equality),
            (2, Test::CommonBits) => run!(2, Test::CommonBits),
            (2, Test::Shuffles) => run!(2, Test::Shuffles),
            (4, _) => run!(4, Test::CommonBits),
            (_, Test::Equality) => run!(3, Test::Equality),
            (_, Test::CommonBits) => run!(3, Test::CommonBits),
            (_, Test::OneShuffle) => run!(3, Test::OneShuffle),
            (_, Test::Shuffles) => run!(3, Test::Shuffles),
        }
    }

    #[inline(never)]
    fn first_passed_portable(&self, haystack: &[u8]) -> Passed {
        let passes = |at: &usize| {
            self.bytes().iter().all(|byte| byte.set.contains(haystack[at + byte.offset()]))
        };
        Passed::only((0..(haystack.len() + 1).saturating_sub(self.span as usize)).find(passes))
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each =
            self.bytes().iter().map(|byte| format!("{} at offset {}", byte.set, byte.offset()));
        f.write_str(&each.collect::<Vec<_>>().join(", "))
    }
}

/// The scan for `N` bytes by a [`Test`]. The constants let the kernel be unrolled and kept in
/// registers.
struct FingerprintScan<'a, const N: usize, const TEST: u8>(&'a Fingerprint);

impl<const N: usize, const TEST: u8> Scan for FingerprintScan<'_, N, TEST> {
    type Output = Passed;

    #[inline]
    fn portable(self, haystack: &[u8]) -> Passed {
        self.0.first_passed_portable(haystack)
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Passed {
        let (tested, span) = (&self.0.bytes[..N], self.0.span as usize);
        // SAFETY: the offset of every tested byte is less than the span.
        unsafe {
            if const { TEST == Test::Shuffles as u8 } {
                blocks::first_passed(cpu, &SetsKernel::<V, N>::new(cpu, tested), haystack, span)
            } else if const { TEST == Test::OneShuffle as u8 } {
                let kernel = Both(
                    SetsKernel::<V, 1>::new(cpu, tested),
                    BitsKernel::<V, 2>::new(cpu, &tested[1..], false),
                );
                blocks::first_passed(cpu, &kernel, haystack, span)
            } else {
                let kernel = BitsKernel::<V, N>::new(cpu, tested, TEST == Test::Equality as u8);
                blocks::first_passed(cpu, &kernel, haystack, span)
            }
        }
    }
}

/// Tests that each of `N` bytes has the common bits of its set: an offset, a mask and a value.
struct BitsKernel<V, const N: usize>([(usize, V, V); N]);

impl<V: Vector, const N: usize> BitsKernel<V, N> {
    /// If the masks are known to be `full`, the compiler leaves them out.
    #[inline(always)]
    fn new(cpu: V::Cpu, tested: &[TestedByte], full: bool) -> Self {
        let mut tests = [(0, V::splat(cpu, 0), V::splat(cpu, 0)); N];
        for (test, byte) in tests.iter_mut().zip(tested) {
            let mask = if full { 0xFF } else { byte.bits.mask };
            *test = (byte.offset(), V::splat(cpu, mask), V::splat(cpu, byte.bits.value));
        }
        Self(tests)
    }
}

impl<V: Vector, const N: usize> Kernel<V> for BitsKernel<V, N> {
    const IS_BOOLEAN: bool = true;

    #[inline(always)]
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V {
        let mut all = V::splat(cpu, 0xFF);
        for &(offset, mask, value) in &self.0 {
            // SAFETY: the caller promises that the kernel's offsets are readable.
            let bytes: V = unsafe { positions.load(cpu, offset) };
            all = all.and(bytes.and(mask).equals(value));
        }
        all
    }

    #[inline(always)]
    fn offset_to_align(&self) -> Option<usize> {
        Some(self.0[0].0)
    }
}

/// Tests that each of `N` bytes, at its offset, is in its set.
struct SetsKernel<V, const N: usize>([(usize, VectorSet<V>); N]);

impl<V: Vector, const N: usize> SetsKernel<V, N> {
    #[inline(always)]
    fn new(cpu: V::Cpu, tested: &[TestedByte]) -> Self {
        let mut tests = [(0, VectorSet::new(cpu, &ByteSet::EMPTY)); N];
        for (test, byte) in tests.iter_mut().zip(tested) {
            *test = (byte.offset(), VectorSet::new(cpu, &byte.set));
        }
        Self(tests)
    }
}

impl<V: Vector, const N: usize> Kernel<V> for SetsKernel<V, N> {
    #[inline(always)]
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V {
        let mut all = V::splat(cpu, 0xFF);
        for &(offset, set) in &self.0 {
            // SAFETY: the caller promises that the kernel's offsets are readable.
            let bytes = unsafe { positions.load(cpu, offset) };
            // Each set marks its members with a different bit, so AND would lose them.
            all = all.min(set.contains(cpu, bytes));
        }
        all
    }
}

/// Tests one set by shuffles, and two by their bits, which may be the same.
struct Both<V>(SetsKernel<V, 1>, BitsKernel<V, 2>);

impl<V: Vector> Kernel<V> for Both<V> {
    #[inline(always)]
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V {
        // SAFETY: the caller promises that the offsets of both kernels are readable.
        unsafe { self.0.test(cpu, positions).and(self.1.test(cpu, positions)) }
    }
}
