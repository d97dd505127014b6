//! Tests a sample of a needle's bytes, each at its offset, at every position of a haystack.
//!
//! This is the "generic SIMD" substring search, with a set of bytes at each offset. Every
//! occurrence of the needle passes the test, and the verifier rejects the other positions that do.
//! A vector costs one load and one comparison for each byte of the sample, or three shuffles if a
//! comparison cannot decide the sets.

use std::fmt;

use super::confirm::{self, Confirm, FirstPassed};
use super::in_set::VectorSet;
use super::verify::{Candidate, NeedleId, NeedleTable, Patience, Verifier};
use crate::prefilter::byteset::{ByteSet, CommonBits};
use crate::simd::blocks::{Kernel, Passed, Positions};
use crate::simd::{Isa, Scan, Vector};

/// Three bytes leave so few false positives that a fourth seldom pays for its load.
pub(super) const MAX_GUESSED: usize = 3;
/// It does for a common word, of which any three letters are in other words too.
pub(super) const MAX_TESTED: usize = 4;

/// The cheapest way to test some sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Test {
    Equality,
    CommonBits,
    /// For a sample: one byte needs shuffles, and the common bits do for the others.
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

#[derive(Debug)]
pub(super) struct Sample {
    /// The first `count` of them. Every offset is less than `span`.
    bytes: [TestedByte; MAX_TESTED],
    count: u8,
    test: Test,
    /// The first that needs shuffles.
    shuffled: u8,
    span: u32,
    /// Whether they are the whole of the only needle.
    is_whole: bool,
    patience: Patience,
}

impl Sample {
    /// Of two bytes or three, or four that need no shuffles. `span` is the length of the shortest needle.
    /// `may_be_whole` tells that there is only one, and that no set is wider than its own.
    pub(super) fn new(
        bytes: &[TestedByte],
        span: usize,
        may_be_whole: bool,
        patience: Patience,
    ) -> Self {
        assert!(bytes.iter().all(|byte| byte.offset() < span));
        let needs_shuffles = |byte: &TestedByte| byte.test() == Test::Shuffles;
        let test = match bytes.iter().filter(|byte| needs_shuffles(byte)).count() {
            1 => Test::OneShuffle,
            _ => bytes.iter().map(TestedByte::test).fold(Test::Equality, Test::max),
        };
        assert!(bytes.len() <= MAX_GUESSED || test < Test::OneShuffle);
        Self {
            shuffled: bytes.iter().position(needs_shuffles).unwrap_or_default() as u8,
            bytes: std::array::from_fn(|index| bytes[index.min(bytes.len() - 1)]),
            count: bytes.len() as u8,
            test,
            span: span as u32,
            is_whole: may_be_whole && bytes.len() == span,
            patience,
        }
    }

    /// Whether it tests just these bytes, in any order.
    pub(super) fn has(&self, bytes: &[TestedByte]) -> bool {
        let key = |byte: &TestedByte| (byte.offset(), byte.set, byte.bits.exact);
        let is_tested = |byte| self.bytes().iter().any(|it| key(it) == key(byte));
        bytes.len() == self.bytes().len() && bytes.iter().all(is_tested)
    }

    /// Whether the start of the text is sure not to pass.
    pub(super) fn rejects(&self, text: &[u8]) -> bool {
        self.bytes()
            .iter()
            .any(|it| text.get(it.offset()).is_some_and(|&byte| !it.bits.allow(byte)))
    }

    pub(super) fn needs_shuffles(&self) -> bool {
        self.test >= Test::OneShuffle
    }

    pub(super) fn bytes(&self) -> &[TestedByte] {
        &self.bytes[..self.count.into()]
    }

    #[inline(always)]
    pub(super) fn find(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        match self.first_passed(isa, haystack) {
            Passed { bits: 0, .. } => None,
            Passed { start, bits } if self.is_whole => {
                Some(Candidate::of_only_needle(start + bits.trailing_zeros() as usize))
            }
            Passed { start, bits } => self.verify(isa, needles, haystack, start, bits),
        }
    }

    /// The first position that passes.
    pub(super) fn first_unverified(&self, isa: Isa, haystack: &[u8]) -> Option<usize> {
        let Passed { start, bits } = self.first_passed(isa, haystack);
        (bits != 0).then(|| start + bits.trailing_zeros() as usize)
    }

    /// Mostly the first position has the first needle, and that needs no more than a comparison.
    #[inline(never)]
    fn verify(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        start: usize,
        bits: u64,
    ) -> Option<Candidate> {
        let at = start + bits.trailing_zeros() as usize;
        match needles.count() {
            _ if needles.is_plainly_at(NeedleId(0), haystack, at) => {
                Some(Candidate::new(at, NeedleId(0)))
            }
            1 => self.verify_from::<true>(isa, needles, haystack, start, bits),
            _ => self.verify_from::<false>(isa, needles, haystack, start, bits),
        }
    }

    /// Verifies the positions that have passed, and goes on with the next.
    #[inline(never)]
    fn verify_from<const IS_ALONE: bool>(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        start: usize,
        bits: u64,
    ) -> Option<Candidate> {
        let count = if IS_ALONE { 1 } else { needles.count() };
        let mut verifier = Verifier::new(needles, haystack, self.patience.for_needles(count));
        let mut passed = Passed { start, bits };
        while passed.bits != 0 {
            if let found @ Some(_) = passed.find_map(
                #[inline(always)]
                |at| {
                    let found = verifier.verify(at, (0..count).map(NeedleId::new));
                    found.or_else(|| self.patience.spot_check(at))
                },
            ) {
                return found;
            }
            let from = passed.end();
            passed = self.first_passed(isa, &haystack[from..]);
            passed.start += from;
        }
        None
    }

    /// The first positions that pass, or none. This ends in a jump to the scan.
    #[inline(never)]
    fn first_passed(&self, isa: Isa, haystack: &[u8]) -> Passed {
        self.scan(isa, haystack, FirstPassed)
    }

    /// Calls `confirm` on the positions that pass, until it returns something.
    #[inline(always)]
    pub(super) fn scan<C: Confirm>(&self, isa: Isa, haystack: &[u8], confirm: C) -> C::Output {
        macro_rules! run {
            ($count:literal, $test:expr) => {
                isa.run(SampleScan::<_, $count, { $test as u8 }>(self, confirm), haystack)
            };
        }
        match (self.count, self.test) {
            (2, Test::Equality) => run!(2, Test::Equality),
            (2, Test::CommonBits) => run!(2, Test::CommonBits),
            (2, Test::OneShuffle) => run!(2, Test::OneShuffle),
            (2, Test::Shuffles) => run!(2, Test::Shuffles),
            (4, Test::Equality) => run!(4, Test::Equality),
            (4, Test::CommonBits) => run!(4, Test::CommonBits),
            (_, Test::Equality) => run!(3, Test::Equality),
            (_, Test::CommonBits) => run!(3, Test::CommonBits),
            (_, Test::OneShuffle) => run!(3, Test::OneShuffle),
            (_, Test::Shuffles) => run!(3, Test::Shuffles),
        }
    }

    #[inline(never)]
    fn scan_portable<C: Confirm>(&self, haystack: &[u8], mut confirm: C) -> C::Output {
        let passes = |at: &usize| {
            self.bytes().iter().all(|byte| byte.set.contains(haystack[at + byte.offset()]))
        };
        let mut passed =
            (0..(haystack.len() + 1).saturating_sub(self.span as usize)).filter(passes);
        passed.find_map(|start| confirm.confirm(Passed { start, bits: 1 })).unwrap_or_default()
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let each =
            self.bytes().iter().map(|byte| format!("{} at offset {}", byte.set, byte.offset()));
        f.write_str(&each.collect::<Vec<_>>().join(", "))
    }
}

/// The scan for `N` bytes by a [`Test`]. The constants let the kernel be unrolled and kept in
/// registers.
struct SampleScan<'a, C, const N: usize, const TEST: u8>(&'a Sample, C);

impl<C: Confirm, const N: usize, const TEST: u8> Scan for SampleScan<'_, C, N, TEST> {
    type Output = C::Output;

    #[inline(always)]
    fn portable(self, haystack: &[u8]) -> C::Output {
        self.0.scan_portable(haystack, self.1)
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> C::Output {
        let Self(sample, ref mut confirm) = { self };
        let (tested, span) = (&sample.bytes[..N], sample.span as usize);
        // SAFETY: the offset of every tested byte is less than the span.
        let found = unsafe {
            if TEST == Test::Shuffles as u8 {
                confirm::scan(cpu, &SetsKernel::<V, N>::new(cpu, tested), haystack, span, confirm)
            } else if TEST == Test::OneShuffle as u8 {
                let at = usize::from(sample.shuffled);
                let others = [tested[(at + 1) % N], tested[(at + N - 1) % N]];
                let kernel = Both(
                    SetsKernel::<V, 1>::new(cpu, &tested[at..]),
                    BitsKernel::<V, 2>::new(cpu, &others, false),
                );
                confirm::scan(cpu, &kernel, haystack, span, confirm)
            } else {
                let kernel = BitsKernel::<V, N>::new(cpu, tested, TEST == Test::Equality as u8);
                confirm::scan(cpu, &kernel, haystack, span, confirm)
            }
        };
        found.unwrap_or_default()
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
