//! Finds a run of bytes of one set, such as `[0-9a-f]{32}`.
//!
//! The vector version makes a bit mask of the members among 64 bytes, and finds a row of set bits
//! in it by five shifts and ANDs. The members at the end of one mask are carried over to the next.
//! A long run covers a whole byte of some mask, which is quicker to test, and so lets a long scan skip.
//! The portable version checks each window from its end and skips past the first non-member, as
//! Boyer and Moore's search does. Both are exact, so nothing is left to verify.

use super::in_set::VectorSet;
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::needle::MAX_LEN;
use crate::simd::blocks::{self, SHORT};
use crate::simd::{Scan, Vector};

const _: () = assert!(MAX_LEN <= 32, "five doublings find runs of up to 32");

/// A run of this length covers a byte of a mask, wherever it starts.
const LONG_RUN: usize = 15;
/// A scan tries to skip once in so many bytes. Where that fails, it has mispredicted a branch.
const SKIP_SPACING: usize = 8 * SHORT;

pub(in crate::prefilter) struct Run {
    pub(super) set: ByteSet,
    /// From 1 to [`MAX_LEN`].
    pub(super) len: usize,
}

impl Scan for &Run {
    /// The start of the first run.
    type Output = Option<usize>;

    #[inline]
    fn portable(self, haystack: &[u8]) -> Option<usize> {
        let mut start = 0;
        while let Some(outsider) = haystack
            .get(start..start + self.len)?
            .iter()
            .rposition(|&byte| !self.set.contains(byte))
        {
            start += outsider + 1;
        }
        Some(start)
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Option<usize> {
        let (kernel, len) = (VectorSet::<V>::new(cpu, &self.set), self.len);
        // Each shift doubles the length of run that a bit stands for, until that is `len`.
        let shifts =
            [1, 2, 4, 8, 16].map(|covered: usize| len.saturating_sub(covered).min(covered));
        let (mut at, mut carried) = (0, 0);
        let mut next_skip = if len >= LONG_RUN { SKIP_SPACING } else { usize::MAX };
        loop {
            if at >= next_skip && carried < u8::BITS as usize {
                (at, carried) = skip(cpu, &kernel, haystack, at, carried);
                next_skip = at + SKIP_SPACING;
            }
            let rest = &haystack[at..];
            // SAFETY: the kernel loads offset 0 alone, from no more positions than `rest` has.
            let members = unsafe {
                // The first call has a constant count, and so compiles to code without branches.
                if rest.len() > SHORT {
                    blocks::test_short(cpu, &kernel, rest.as_ptr(), SHORT)
                } else {
                    blocks::test_short(cpu, &kernel, rest.as_ptr(), rest.len())
                }
            };
            if carried + members.trailing_ones() as usize >= len {
                return Some(at - carried);
            }
            let starts = shifts.iter().fold(members, |starts, shift| starts & starts >> shift);
            if starts != 0 || rest.len() <= SHORT {
                return (starts != 0).then(|| at + starts.trailing_zeros() as usize);
            }
            (at, carried) = (at + SHORT, members.leading_ones() as usize);
        }
    }
}

/// Passes over the masks without a full byte. Tells where the next starts, and how many members precede it.
#[inline(always)]
fn skip<V: Vector>(
    cpu: V::Cpu,
    kernel: &VectorSet<V>,
    haystack: &[u8],
    mut at: usize,
    carried: usize,
) -> (usize, usize) {
    const LOW_BITS: u64 = u64::MAX / 0xFF;
    let mut last = !(u64::MAX >> carried);
    while let Some(block) = haystack.get(at..at + SHORT) {
        // SAFETY: the kernel loads offset 0 alone, from the positions of `block`.
        let members = unsafe { blocks::test_short(cpu, kernel, block.as_ptr(), SHORT) };
        // Adding one to each byte clears a top bit if, and only if, some byte is full.
        if members & !members.wrapping_add(LOW_BITS) & LOW_BITS << 7 != 0 {
            break;
        }
        (at, last) = (at + SHORT, members);
    }
    (at, last.leading_ones() as usize)
}
