//! Tries one byte of a needle alone. Where a text lacks it, that is twice as fast as testing two or three.
//!
//! Which byte that is depends on the text, as `=` is common in code and absent from prose. So the rarest
//! few take turns. After a try that fails, the samples scan for a while, which may span many calls. Threads
//! may overwrite what others have noted, since every byte finds the same needles.

use std::ops::ControlFlow::Break;
use std::sync::atomic::{AtomicU8, AtomicU32, Ordering::Relaxed};

use super::few_bytes::find_either;
use super::sample::TestedByte;
use super::verify::{Candidate, NeedleTable, Patience, Verifier};
use crate::prefilter::frequencies;
use crate::sampling::{self, StrictScore};
use crate::simd::Isa;

/// A byte is tried alone if it is rarer than this, or however common it is if the samples need shuffles.
const MAX_PROBABILITY: f32 = 1.0 / 100.0;
/// A try of a byte rarer than this usually pays.
const RARE_PROBABILITY: f32 = 1.0 / 200.0;
/// A false positive costs as much as a sample takes for this many bytes.
const PATIENCE: Patience = Patience::new(1, 512);
/// Unless the samples need shuffles, no try begins where a needle is this near.
const NEAR: u32 = 1024;
/// A try that goes so far has paid.
const GOOD_TRY: usize = 4096;
/// The wait doubles after each try that does not pay, up to this. Tries then cost about 1% of a scan.
const MAX_WAIT: u32 = 128 * NEAR;

#[derive(Debug)]
pub(super) struct Lone {
    /// An offset, and the one or two bytes there. The rarest is first.
    bytes: Box<[(u16, [u8; 2])]>,
    /// For how many bytes of a haystack the samples scan first.
    min_wait: u32,
    /// The index of the byte that is next.
    turn: AtomicU8,
    /// How many bytes are left for the samples to scan before the next try.
    wait: AtomicU32,
    /// The full length of the last wait, which the next failure doubles.
    last_wait: AtomicU32,
    /// Whether short haystacks mostly lack the rarest byte. `None` if the samples need no shuffles, and so are
    /// as fast on those.
    is_absent: Option<StrictScore>,
}

impl Lone {
    /// `is_cheap` tells that the samples need no shuffles.
    pub(super) fn new(tested: &[TestedByte], is_cheap: bool) -> Option<Self> {
        let is_worth_a_try = |it: &&TestedByte| {
            !is_cheap || it.set.len() == 1 && frequencies::of_set(&it.set) < MAX_PROBABILITY
        };
        let each = tested.iter().filter(is_worth_a_try);
        let bytes: Box<[_]> = each
            .filter_map(|it| Some((it.offset().try_into().ok()?, it.set.one_or_two()?)))
            .collect();
        let min_wait = if is_cheap { NEAR } else { 0 };
        let (turn, wait, last_wait) = Default::default();
        let is_absent = (!is_cheap).then(|| StrictScore::new(false));
        (!bytes.is_empty()).then_some(Self { bytes, min_wait, turn, wait, last_wait, is_absent })
    }

    /// Whether a short haystack is seen to lack the rarest byte. It is looked for only while most do.
    #[inline(always)]
    pub(super) fn rules_out(&self, isa: Isa, haystack: &[u8]) -> bool {
        let Some(score) = self.is_absent.as_ref().filter(|_| haystack.len() <= NEAR as usize)
        else {
            return false;
        };
        let is_sampled = sampling::is_sampled();
        let is_absent =
            (is_sampled || score.pays()) && find_either(isa, self.bytes[0].1, haystack).is_none();
        if is_sampled {
            score.note(is_absent);
        }
        is_absent
    }

    /// Whether the haystack reaches well past what the samples scan first.
    #[inline(always)]
    pub(super) fn may_help(&self, haystack: &[u8]) -> bool {
        haystack.len() > 2 * self.min_wait as usize
    }

    /// Whether a scan is likely to be as fast as that for the first byte.
    pub(super) fn is_rare(&self) -> bool {
        self.bytes[0].1.iter().all(|&byte| frequencies::of_byte(byte) < RARE_PROBABILITY)
    }

    /// Scans by `samples` and by a lone byte in turn.
    #[inline(always)]
    pub(super) fn find(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        samples: impl Fn(&[u8]) -> Option<Candidate>,
    ) -> Option<Candidate> {
        let (mut at, mut min_wait) = (0, self.min_wait);
        loop {
            let (rest, wait) = (&haystack[at..], self.wait.load(Relaxed));
            let stretch = wait.max(min_wait) as usize;
            if stretch > 0
                && let Break(near) = needles.scan_stretch(rest, stretch, &samples)
            {
                // Short scans leave the count alone, which spares threads the traffic.
                let scanned = near.map_or(rest.len(), |it| it.at).try_into().unwrap_or(u32::MAX);
                if scanned > NEAR && wait > 0 {
                    self.wait.store(wait.saturating_sub(scanned), Relaxed);
                }
                return Some(near?.moved(at));
            }
            let found = self.try_one(isa, needles, &rest[stretch..])?.moved(at + stretch);
            if found.needle().is_some() {
                return Some(found);
            }
            // Another thread may cancel the wait, and this scan must still advance.
            (at, min_wait) = (found.at, NEAR);
        }
    }

    /// Scans by the byte whose turn it is, as far as that serves.
    #[inline(never)]
    fn try_one(&self, isa: Isa, needles: &NeedleTable, text: &[u8]) -> Option<Candidate> {
        let turn = self.turn.load(Relaxed);
        let found = find_by(self.bytes[usize::from(turn)], isa, needles, text);
        let has_paid = found.map_or(text.len(), |it| it.at) > GOOD_TRY;
        let last_wait = self.last_wait.load(Relaxed);
        if found.is_some_and(|it| it.needle().is_none()) {
            // The byte may be common only in a cluster.
            let wait = if has_paid { NEAR } else { (2 * last_wait).clamp(NEAR, MAX_WAIT) };
            self.turn.store((turn + u8::from(!has_paid)) % self.bytes.len() as u8, Relaxed);
            self.wait.store(wait, Relaxed);
            self.last_wait.store(wait, Relaxed);
        } else if last_wait > 0 {
            self.wait.store(0, Relaxed);
            self.last_wait.store(if has_paid { 0 } else { last_wait }, Relaxed);
        }
        found
    }
}

fn find_by(
    (offset, bytes): (u16, [u8; 2]),
    isa: Isa,
    needles: &NeedleTable,
    haystack: &[u8],
) -> Option<Candidate> {
    let (rest, mut at) = (haystack.get(usize::from(offset)..)?, 0);
    let mut verifier = Verifier::new(needles, haystack, PATIENCE.for_needles(needles.count()));
    loop {
        at += find_either(isa, bytes, &rest[at..])?;
        if let found @ Some(_) = verifier.verify_all(at) {
            return found;
        }
        at += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prefilter::byteset::ByteSet;

    #[test]
    fn a_byte_is_sought_alone_in_short_haystacks_while_most_lack_it() {
        let mut set = ByteSet::EMPTY;
        set.insert_range(b'=', b'=');
        let ruled_out = |lone: &Lone, line: &[u8]| {
            (0..1000).filter(|_| lone.rules_out(Isa::detect(usize::MAX), line)).count()
        };
        let [lone, cheap] =
            [false, true].map(|it| Lone::new(&[TestedByte::new(1, set)], it).unwrap());
        for _ in 0..2 {
            assert!((500..900).contains(&ruled_out(&lone, b"plain words")));
            assert_eq!(ruled_out(&lone, b"plain words"), 1000);
            assert_eq!(ruled_out(&lone, b"key=value"), 0);
        }
        assert_eq!(ruled_out(&cheap, b"plain words"), 0);
    }
}
