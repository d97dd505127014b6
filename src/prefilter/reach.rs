//! How far before its needle a match can start.
//!
//! A reach is a list of steps, each "go back over up to so many bytes of this set". Taking every
//! step as far as it goes gives a position that is never later for an earlier needle. So no match
//! at all starts before the reach of the first needle, and a forward search from there finds the
//! leftmost one.

use super::{ByteSet, rarity};

/// More steps than this are joined, and so are more different reaches.
const MAX_STEPS: usize = 8;
const MAX_REACHES: usize = 24;
/// The guess for a run of bytes that nothing ends.
const ENDLESS: f32 = 10_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stretch {
    pub(super) bytes: ByteSet,
    pub(super) max: Option<u32>,
}

impl Stretch {
    fn join(self, other: Self) -> Self {
        let max = self.max.zip(other.max).and_then(|(a, b)| a.checked_add(b));
        Self { bytes: self.bytes.union(other.bytes), max }
    }

    /// How long it is likely to be in a haystack.
    pub(super) fn likely_len(&self) -> f32 {
        match self.max {
            Some(max @ 0..=4) => max as f32,
            max => (1.0 / (1.0 - rarity::of_set(&self.bytes)))
                .min(max.map_or(ENDLESS, |max| max as f32)),
        }
    }
}

/// Nearest the needle first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Reach(Vec<Stretch>);

impl Reach {
    /// Adds a step further from the needle.
    pub(super) fn push(&mut self, stretch: Stretch) {
        let full = self.0.len() == MAX_STEPS;
        match self.0.last_mut() {
            _ if stretch.max == Some(0) => {}
            Some(last)
                if full || last.max.and(stretch.max).is_some() || last.bytes == stretch.bytes =>
            {
                *last = last.join(stretch);
            }
            _ => self.0.push(stretch),
        }
    }

    /// Adds `reach` to a list of alternatives.
    pub(super) fn add_to(self, list: &mut Vec<Self>) {
        if self.0.is_empty() && !list.is_empty() || list.contains(&self) {
            return;
        }
        list.retain(|reach| !reach.0.is_empty());
        if list.len() < MAX_REACHES {
            return list.push(self);
        }
        // One reach after another goes at least as far as either.
        self.0.into_iter().for_each(|stretch| list[0].push(stretch));
    }

    /// The earliest start, from `floor` on, of a match whose needle is at `at`.
    #[inline]
    pub(super) fn back(&self, haystack: &[u8], floor: usize, mut at: usize) -> usize {
        for Stretch { bytes, max } in &self.0 {
            let limit = max.map_or(floor, |max| at.saturating_sub(max as usize).max(floor));
            at = match bytes.len() {
                256 => limit,
                _ => {
                    limit
                        + haystack[limit..at]
                            .iter()
                            .rposition(|&byte| !bytes.contains(byte))
                            .map_or(0, |at| at + 1)
                }
            };
        }
        at
    }
}
