//! The loop that takes a vector test over a whole haystack.
//!
//! A scanner supplies a [`Kernel`], which tests one position in each lane. [`first_passed`] feeds it two
//! vectors at a time. No byte outside the haystack is read, and there is no scalar loop for the
//! tail: the last block overlaps the one before it, and a short haystack is covered by two
//! overlapping partial loads.

use super::vector::Vector;

/// The most positions that [`test_short`] takes: one for each bit of its result.
pub(crate) const SHORT: usize = u64::BITS as usize;

/// Aligning pays only where nothing passes for more positions than this, as it does within a line.
const NEAR: usize = 256;

/// A test of as many positions as a vector has lanes.
pub(crate) trait Kernel<V: Vector> {
    /// Whether each lane of a result is zero or 0xFF, which is cheaper to read.
    const IS_BOOLEAN: bool = false;

    /// A lane that is not zero for each position that passes.
    ///
    /// # Safety
    /// Every offset that the kernel loads is readable from each of the positions.
    unsafe fn test(&self, cpu: V::Cpu, positions: impl Positions) -> V;

    /// A bit for each lane that passed.
    #[inline(always)]
    fn bits(passed: V) -> u32 {
        if Self::IS_BOOLEAN { passed.true_lanes() } else { passed.nonzero_lanes() }
    }

    #[inline(always)]
    fn any(passed: V) -> bool {
        if Self::IS_BOOLEAN { passed.any_true() } else { passed.any_nonzero() }
    }

    /// One of its offsets, if the kernel is so cheap that loads bound its speed. Long stretches are
    /// then tested four vectors at a time, with the loads at that offset aligned.
    #[inline(always)]
    fn offset_to_align(&self) -> Option<usize> {
        None
    }
}

/// The positions of the haystack that the lanes stand for.
pub(crate) trait Positions: Copy {
    /// The byte at `offset` from each position.
    ///
    /// # Safety
    /// Those bytes are readable.
    unsafe fn load<V: Vector>(self, cpu: V::Cpu, offset: usize) -> V;
}

/// A position in every lane, in a row.
#[derive(Clone, Copy)]
struct Whole(*const u8);

impl Positions for Whole {
    #[inline(always)]
    unsafe fn load<V: Vector>(self, cpu: V::Cpu, offset: usize) -> V {
        // SAFETY: the caller promises a byte for each lane.
        unsafe { V::load(cpu, self.0.add(offset)) }
    }
}

/// Two rows of `N` positions, which may overlap, at the start of each half of the vector.
#[derive(Clone, Copy)]
struct Halves<const N: usize>(*const u8, *const u8);

impl<const N: usize> Positions for Halves<N> {
    #[inline(always)]
    unsafe fn load<V: Vector>(self, cpu: V::Cpu, offset: usize) -> V {
        // SAFETY: the caller promises `N` bytes for each row, and `test_halves` that `N` fits.
        unsafe { V::load_halves::<N>(cpu, self.0.add(offset), self.1.add(offset)) }
    }
}

/// The first block in which some position passes. Only positions from which the haystack has `span`
/// bytes are tested. Ending the scan there lets it keep all that it needs in registers.
///
/// # Safety
/// All the kernel's offsets are less than `span`.
#[inline(always)]
pub(crate) unsafe fn first_passed<V: Vector, K: Kernel<V>>(
    cpu: V::Cpu,
    kernel: &K,
    haystack: &[u8],
    span: usize,
) -> Passed {
    let (count, base) = ((haystack.len() + 1).saturating_sub(span), haystack.as_ptr());
    if count <= SHORT {
        // SAFETY: each of the `count` positions has `span` bytes.
        return Passed { start: 0, bits: unsafe { test_short(cpu, kernel, base, count) } };
    }
    let (block_len, last) = (2 * V::LANES, count - 2 * V::LANES);
    let (mut block, mut far) = (0, NEAR);
    let pair = loop {
        if block >= last {
            // The last block may start with positions that have been tested already, and have failed.
            block = last;
            // SAFETY: this block ends at `count`, so each of its positions has `span` bytes.
            break unsafe { test_block(cpu, kernel, base.add(last)) };
        }
        // SAFETY: this block starts before the last one.
        let pair = unsafe { test_block(cpu, kernel, base.add(block)) };
        if K::any(pair[0].or(pair[1])) {
            break pair;
        }
        block += block_len;
        if let Some(offset) = kernel.offset_to_align().filter(|_| block >= far) {
            block -= (base.addr() + block + offset) % V::LANES;
            while block + 2 * block_len < count {
                // SAFETY: the loop's condition keeps both blocks below `count`.
                let [[a, b], [c, d]] = unsafe {
                    [
                        test_block(cpu, kernel, base.add(block)),
                        test_block(cpu, kernel, base.add(block + block_len)),
                    ]
                };
                if K::any(a.or(b).or(c.or(d))) {
                    break;
                }
                block += 2 * block_len;
            }
            far = block + NEAR;
        }
    };
    Passed {
        start: block,
        bits: u64::from(K::bits(pair[0])) | u64::from(K::bits(pair[1])) << V::LANES,
    }
}

/// Positions that have passed: bit `i` stands for `start + i`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Passed {
    pub(crate) start: usize,
    pub(crate) bits: u64,
}

impl Passed {
    /// One position, or none.
    pub(crate) fn only(at: Option<usize>) -> Self {
        Self { start: at.unwrap_or(0), bits: at.is_some().into() }
    }

    #[inline]
    pub(crate) fn first(self) -> Option<usize> {
        (self.bits != 0).then(|| self.start + self.bits.trailing_zeros() as usize)
    }

    #[inline]
    pub(crate) fn moved(self, by: usize) -> Self {
        Self { start: self.start + by, ..self }
    }

    /// The position after the last.
    #[inline(always)]
    pub(crate) fn end(self) -> usize {
        self.start + (u64::BITS - self.bits.leading_zeros()) as usize
    }

    #[inline(always)]
    pub(crate) fn find_map<T>(mut self, mut confirm: impl FnMut(usize) -> Option<T>) -> Option<T> {
        while self.bits != 0 {
            if let found @ Some(_) = confirm(self.start + self.bits.trailing_zeros() as usize) {
                return found;
            }
            self.bits &= self.bits - 1;
        }
        None
    }
}

/// # Safety
/// The kernel's offsets are readable from `2 * V::LANES` positions.
#[inline(always)]
unsafe fn test_block<V: Vector>(cpu: V::Cpu, kernel: &impl Kernel<V>, base: *const u8) -> [V; 2] {
    // SAFETY: as the caller promises.
    unsafe { [kernel.test(cpu, Whole(base)), kernel.test(cpu, Whole(base.add(V::LANES)))] }
}

/// A bit for each of `count` positions that passes. `count` is at most [`SHORT`].
///
/// # Safety
/// The kernel's offsets are readable from all `count` positions.
#[inline(always)]
pub(crate) unsafe fn test_short<V: Vector, K: Kernel<V>>(
    cpu: V::Cpu,
    kernel: &K,
    base: *const u8,
    count: usize,
) -> u64 {
    // SAFETY: each arm has the least `count` that its function needs, and `N` fits half a vector.
    unsafe {
        match count {
            _ if count > V::LANES => test_vectors(cpu, kernel, base, count),
            16.. if V::LANES == 32 => test_halves::<V, K, 16>(cpu, kernel, base, count),
            8.. => test_halves::<V, K, 8>(cpu, kernel, base, count),
            4.. => test_halves::<V, K, 4>(cpu, kernel, base, count),
            2.. => test_halves::<V, K, 2>(cpu, kernel, base, count),
            1 => test_halves::<V, K, 1>(cpu, kernel, base, count),
            0 => 0,
        }
    }
}

/// Covers the positions with whole vectors, of which the last may overlap the one before it.
///
/// # Safety
/// As for [`test_short`], and `count` is at least `V::LANES`.
#[inline(always)]
unsafe fn test_vectors<V: Vector, K: Kernel<V>>(
    cpu: V::Cpu,
    kernel: &K,
    base: *const u8,
    count: usize,
) -> u64 {
    let last = count - V::LANES;
    // SAFETY: this vector ends at `count`.
    let mut passed = u64::from(K::bits(unsafe { kernel.test(cpu, Whole(base.add(last))) })) << last;
    // The bound is a constant, so that the loop is unrolled.
    for index in 0..SHORT / V::LANES - 1 {
        let at = index * V::LANES;
        if at < last {
            // SAFETY: this vector starts before the last one.
            passed |= u64::from(K::bits(unsafe { kernel.test(cpu, Whole(base.add(at))) })) << at;
        }
    }
    passed
}

/// Covers up to `2 * N` positions with one vector that holds the first `N` and the last `N`.
///
/// # Safety
/// As for [`test_short`]. `N` is a power of two, and no more than `count` or `V::LANES / 2`.
#[inline(always)]
unsafe fn test_halves<V: Vector, K: Kernel<V>, const N: usize>(
    cpu: V::Cpu,
    kernel: &K,
    base: *const u8,
    count: usize,
) -> u64 {
    // SAFETY: both rows lie within the `count` positions.
    let bits = K::bits(unsafe { kernel.test(cpu, Halves::<N>(base, base.add(count - N))) });
    let row = (1 << N) - 1;
    u64::from(bits & row | (bits >> (V::LANES / 2) & row) << (count - N))
}
