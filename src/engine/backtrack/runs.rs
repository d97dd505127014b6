//! Finds the end of a run of bytes, forward or backward, and the next start that is worth a try.

use super::starts::Starts;
use crate::prefilter::{ByteSet, VectorSet};
use crate::simd::Vector;

/// The narrowest vector and the widest, in bytes.
pub(super) const MIN_LANES: usize = 16;
pub(super) const MAX_LANES: usize = 32;

/// Searches one haystack. All positions must lie within it.
pub(super) trait Runs: Copy {
    /// The first position from `at` on whose byte is not in the set, or else `limit`.
    fn end(self, set: &ByteSet, at: usize, limit: usize) -> usize;

    /// Whether the `count` bytes from `at` on are in the set. There are at most [`MIN_LANES`] of them.
    fn are_members(self, set: &ByteSet, at: usize, count: usize) -> bool;

    /// The last position from `floor` on and before `at` whose byte is in the set.
    fn last_member(self, set: &ByteSet, floor: usize, at: usize) -> Option<usize>;

    /// A position from `at` to `limit` before which no match starts.
    fn next_start(self, starts: &Starts, at: usize, limit: usize) -> usize;
}

#[derive(Clone, Copy)]
pub(super) struct Portable<'h>(pub(super) &'h [u8]);

impl Runs for Portable<'_> {
    #[inline(never)]
    fn end(self, set: &ByteSet, at: usize, limit: usize) -> usize {
        self.0[at..limit].iter().position(|&byte| !set.contains(byte)).map_or(limit, |len| at + len)
    }

    #[inline]
    fn are_members(self, set: &ByteSet, at: usize, count: usize) -> bool {
        self.end(set, at, at + count) == at + count
    }

    #[inline]
    fn last_member(self, set: &ByteSet, floor: usize, at: usize) -> Option<usize> {
        Some(floor + self.0[floor..at].iter().rposition(|&byte| set.contains(byte))?)
    }

    #[inline]
    fn next_start(self, starts: &Starts, at: usize, limit: usize) -> usize {
        self.end(&starts.sets[0].complement(), at, limit)
    }
}

/// Near the end of the haystack, a load begins earlier and its result is shifted. So a short run takes
/// no branch that depends on its length.
#[derive(Clone, Copy)]
pub(super) struct ByVector<'h, V: Vector> {
    cpu: V::Cpu,
    /// The haystack, or a padded copy of it, and where its last vector starts.
    bytes: &'h [u8],
    last: usize,
}

impl<'h, V: Vector> ByVector<'h, V> {
    #[inline(always)]
    pub(super) fn new(cpu: V::Cpu, haystack: &'h [u8], padded: &'h mut [u8; MAX_LANES]) -> Self {
        const { assert!(MIN_LANES <= V::LANES && V::LANES <= MAX_LANES) };
        if let Some(last) = haystack.len().checked_sub(V::LANES) {
            return Self { cpu, bytes: haystack, last };
        }
        padded[..haystack.len()].copy_from_slice(haystack);
        Self { cpu, bytes: padded, last: 0 }
    }

    /// A lane for each member in the vector at `start`, or in the last vector if that is earlier.
    #[inline(always)]
    fn members(self, set: VectorSet<V>, start: usize) -> V {
        // SAFETY: `bytes` has a whole vector from `last` on.
        let bytes = unsafe { V::load(self.cpu, self.bytes.as_ptr().add(start.min(self.last))) };
        set.contains(self.cpu, bytes)
    }

    /// A bit for each member from `at` on, as far as one vector tells, and where that vector ends.
    #[inline(always)]
    fn members_from(self, set: VectorSet<V>, at: usize) -> (u64, usize) {
        let start = at.min(self.last);
        (u64::from(self.members(set, start).nonzero_lanes()) >> (at - start), start + V::LANES)
    }
}

impl<V: Vector> Runs for ByVector<'_, V> {
    #[inline(always)]
    fn end(self, set: &ByteSet, mut at: usize, limit: usize) -> usize {
        let set = VectorSet::new(self.cpu, set);
        loop {
            let (members, seen_to) = self.members_from(set, at);
            at += members.trailing_ones() as usize;
            if at < seen_to || at >= limit {
                return at.min(limit);
            }
        }
    }

    #[inline(always)]
    fn are_members(self, set: &ByteSet, at: usize, count: usize) -> bool {
        self.members_from(VectorSet::new(self.cpu, set), at).0.trailing_ones() as usize >= count
    }

    #[inline(always)]
    fn last_member(self, set: &ByteSet, floor: usize, mut at: usize) -> Option<usize> {
        let set = VectorSet::new(self.cpu, set);
        while at > floor {
            let start = at.saturating_sub(V::LANES);
            let members = u64::from(self.members(set, start).nonzero_lanes());
            if let Some(last) = (members & ((1 << (at - start)) - 1)).checked_ilog2() {
                return Some(start + last as usize).filter(|&last| last >= floor);
            }
            at = start;
        }
        None
    }

    #[inline(always)]
    fn next_start(self, Starts { sets, depth }: &Starts, mut at: usize, limit: usize) -> usize {
        let (cpu, first) = (self.cpu, VectorSet::new(self.cpu, &sets[0]));
        if *depth > 1 {
            let last_offset = if *depth > 2 { 2 } else { 1 };
            let (second, third) =
                (VectorSet::new(cpu, &sets[1]), VectorSet::new(cpu, &sets[last_offset]));
            while at + 2 <= self.last && at < limit {
                let later = self.members(second, at + 1).min(self.members(third, at + last_offset));
                let passed = self.members(first, at).min(later).nonzero_lanes();
                if passed != 0 {
                    return limit.min(at + passed.trailing_zeros() as usize);
                }
                at += V::LANES;
            }
        }
        while at < limit {
            let (members, seen_to) = self.members_from(first, at);
            if members != 0 {
                return limit.min(at + members.trailing_zeros() as usize);
            }
            at = seen_to;
        }
        limit
    }
}
