//! Prefix bounds: how far before its needle a match can start.
//!
//! In `\w+@example`, the needle is `@example` and the prefix is `\w+`. A bound is a list of
//! segments, each "go back over up to so many bytes of this set". Taking every segment as far as it
//! goes gives a position that is never later for an earlier needle. So no match starts before
//! the bound of the first needle, and a forward search from there finds the leftmost one.

use crate::prefilter::byteset::{ByteBits, ByteSet};
use crate::prefilter::frequencies;

/// Segments and alternative bounds beyond these numbers are merged, since each is followed for
/// every candidate. Merging only makes a bound looser.
const MAX_SEGMENTS: usize = 8;
const MAX_BOUNDS: usize = 24;
/// A segment of up to this many bytes is one character or a few, and is expected in full.
const SHORT_SEGMENT: u32 = 4;
/// So few bytes are read back faster one by one than by `memchr`.
const SHORT_SCAN: u32 = 12;
/// The expected length of a segment that nothing ends, such as `(?s).*`: a typical small file.
const UNBOUNDED_LEN: f32 = 10_000.0;

/// Up to `max` bytes of a set, or any number of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Segment {
    pub(super) bytes: ByteSet,
    pub(super) max: Option<u32>,
    /// How many of those are for the further bytes of characters, and so are not needed in ASCII text.
    pub(super) for_wide: u32,
}

impl Segment {
    fn merge(self, other: Self) -> Self {
        let max = self.max.zip(other.max).and_then(|(a, b)| a.checked_add(b));
        Self {
            bytes: self.bytes.union(other.bytes),
            max,
            for_wide: self.for_wide.saturating_add(other.for_wide),
        }
    }

    /// The mean length of a run of the set's bytes in typical text, up to `max`.
    pub(super) fn expected_len(&self) -> f32 {
        match self.max {
            Some(max @ 0..=SHORT_SEGMENT) => max as f32,
            max => (1.0 / (1.0 - frequencies::of_set(&self.bytes)))
                .min(max.map_or(UNBOUNDED_LEN, |max| max as f32)),
        }
    }
}

/// The segments of a prefix, the nearest to the needle first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::prefilter) struct PrefixBound(Vec<Segment>);

impl PrefixBound {
    /// Adds a segment further from the needle. It is merged with the last one if both have a
    /// maximum, or if they have the same bytes.
    pub(super) fn push(&mut self, segment: Segment) {
        let full = self.0.len() == MAX_SEGMENTS;
        match self.0.last_mut() {
            _ if segment.max == Some(0) => {}
            Some(last)
                if full || last.max.and(segment.max).is_some() || last.bytes == segment.bytes =>
            {
                *last = last.merge(segment);
            }
            _ => self.0.push(segment),
        }
    }

    /// Adds this to a list of alternatives. An empty bound is redundant beside any other.
    pub(in crate::prefilter) fn add_to(self, list: &mut Vec<Self>) {
        if self.0.is_empty() && !list.is_empty() || list.contains(&self) {
            return;
        }
        list.retain(|bound| !bound.0.is_empty());
        if list.len() < MAX_BOUNDS {
            return list.push(self);
        }
        // Following one bound and then another goes back at least as far as either alone.
        self.0.into_iter().for_each(|segment| list[0].push(segment));
    }

    /// `None` if it is empty.
    pub(in crate::prefilter) fn compile(&self) -> Option<BackwardScan> {
        let compile = |&Segment { bytes, max, for_wide }: &Segment| {
            let ascii_stops: Vec<u8> =
                bytes.complement().iter().filter(u8::is_ascii).take(4).collect();
            let stops = match ascii_stops[..] {
                [] => Stops::None,
                _ if max.is_some_and(|max| max <= SHORT_SCAN) => {
                    Stops::Outside(ByteBits::new(&bytes))
                }
                [a] => Stops::Few([a, a, a]),
                [a, b] => Stops::Few([a, b, b]),
                [a, b, c] => Stops::Few([a, b, c]),
                _ => Stops::Outside(ByteBits::new(&bytes)),
            };
            let [max, max_in_ascii] =
                [0, for_wide].map(|less| max.map_or(usize::MAX, |max| (max - less) as usize));
            CompiledSegment { stops, max, max_in_ascii }
        };
        (!self.0.is_empty()).then(|| BackwardScan(self.0.iter().map(compile).collect()))
    }
}

/// The bytes that a segment cannot go back over. Leaving some out only makes the bound looser.
#[derive(Debug)]
enum Stops {
    None,
    Few([u8; 3]),
    Outside(ByteBits),
}

#[derive(Debug)]
struct CompiledSegment {
    stops: Stops,
    max: usize,
    max_in_ascii: usize,
}

/// A [`PrefixBound`] ready for use.
#[derive(Debug)]
pub(in crate::prefilter) struct BackwardScan(Box<[CompiledSegment]>);

impl BackwardScan {
    /// The earliest start, from `floor` on and by any of the scans, of a match whose needle is at
    /// `at` or later.
    #[inline(always)]
    pub(in crate::prefilter) fn earliest_of(
        scans: &[Self],
        haystack: &[u8],
        floor: usize,
        at: usize,
    ) -> usize {
        let at = at.max(floor);
        let mut start = at;
        for scan in scans {
            start = start.min(scan.earliest_start(haystack, floor, at));
        }
        start
    }

    #[inline]
    fn earliest_start(&self, haystack: &[u8], floor: usize, mut at: usize) -> usize {
        for CompiledSegment { stops, max, max_in_ascii } in &self.0 {
            let [mut limit, near] =
                [max, max_in_ascii].map(|&len| at.saturating_sub(len).max(floor));
            if limit < near && haystack[near..at].is_ascii() {
                limit = near;
            }
            let text = &haystack[limit..at];
            let stop = match *stops {
                Stops::None => None,
                Stops::Few([a, b, c]) => memchr::memrchr3(a, b, c, text),
                Stops::Outside(ref set) => text.iter().rposition(|&byte| !set.contains(byte)),
            };
            at = limit + stop.map_or(0, |stop| stop + 1);
        }
        at
    }
}
