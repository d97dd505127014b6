//! Checks the positions that pass the masks, and adds masks where too many do.

use super::Teddy;
use super::caution::Caution;
use super::masks::{MAX_MASKS, NibbleMasks};
use super::spaces::runs_of_spaces;
use crate::prefilter::scanners::confirm::{Confirm, FirstPassed};
use crate::prefilter::scanners::misses::{
    MissCounter, fails_spot_check, has_had_many_scans, note_miss, note_scan,
};
use crate::prefilter::scanners::verify::{Candidate, NeedleId, NeedleTable, Patience, Verifier};
use crate::sampling;
use crate::simd::Isa;
use crate::simd::blocks::Passed;

/// In a shorter haystack, a further offset costs less than one false positive, unless it lies past the
/// end of a needle.
const SHORT_HAYSTACK: usize = 320;
/// Over so many bytes, a further offset costs more than the false positives that show the need for it.
const LONG_HAYSTACK: usize = 2048;
/// After so many changes of its masks, a scan makes do with the best that it has had.
const MAX_CHANGES: usize = 5;

impl Teddy {
    /// Begins with as few masks as are likely to do.
    #[inline(never)]
    pub(super) fn find_without_skipping(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        note_scan();
        let count = match self.caution.get() {
            Caution::None if haystack.len() < SHORT_HAYSTACK => self.short_try,
            Caution::None => self.first_try,
            Caution::AllMasks => return self.find_with_caution::<false>(isa, needles, haystack),
            Caution::Verifying => return self.find_with_caution::<true>(isa, needles, haystack),
        };
        self.find_with(count, isa, needles, haystack)
    }

    /// Drops the caution now and then, and after a long scan, which fewer masks would have made faster.
    #[inline(never)]
    fn find_with_caution<const IS_VERIFYING: bool>(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let found = match IS_VERIFYING {
            true => self.find_among_misses(self.masks.len(), isa, needles, haystack, 0),
            false => self.find_with(self.masks.len(), isa, needles, haystack),
        };
        if found.map_or(haystack.len(), |it| it.at) > LONG_HAYSTACK || has_had_many_scans() {
            self.caution.set(Caution::None);
        }
        found
    }

    /// Mostly the first position that passes `count` masks has the first needle that survives there.
    #[inline(always)]
    fn find_with(
        &self,
        count: usize,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
    ) -> Option<Candidate> {
        let Passed { start, bits } = self.scan(&self.masks[..count], isa, haystack, FirstPassed);
        let at = (bits != 0).then(|| start + bits.trailing_zeros() as usize)?;
        let first = NeedleId(self.survivors(haystack, at).trailing_zeros());
        match needles.is_plainly_at(first, haystack, at) {
            true => Some(Candidate::new(at, first)),
            false => self.find_after_miss(count, isa, needles, haystack, at),
        }
    }

    /// Scans from `at` on, and verifies what passes. In a long haystack it begins with `count` masks.
    #[inline(always)]
    fn find_among_misses(
        &self,
        count: usize,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        at: usize,
    ) -> Option<Candidate> {
        let is_long = haystack.len() - at > LONG_HAYSTACK;
        let (masks, patience) = match is_long {
            true => (&self.masks[..count], Patience::LITTLE),
            false => (&self.masks[..], needles.patience),
        };
        let found = self.verify_from(masks, patience, isa, needles, haystack, at)?;
        match is_long {
            true => found.or_scan_on(haystack, |rest| {
                self.find_by_other_masks(masks, found.at - at, isa, needles, rest)
            }),
            false => Some(found),
        }
    }

    /// The patience is counted from the start of the haystack.
    #[inline(always)]
    fn verify_from(
        &self,
        masks: &[NibbleMasks],
        patience: Patience,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        at: usize,
    ) -> Option<Candidate> {
        let verifier = Verifier::new(needles, haystack, patience.for_groups_of(self.alike));
        self.scan(masks, isa, &haystack[at..], &mut Checker { teddy: self, verifier, skipped: at })
    }

    /// The text starts at the miss where the `failed` masks gave up, after a scan of `way` bytes. While there are
    /// too many misses, it takes in one mask after another that rejects the last of them.
    #[inline(never)]
    fn find_by_other_masks(
        &self,
        failed: &[NibbleMasks],
        mut way: usize,
        isa: Isa,
        needles: &NeedleTable,
        text: &[u8],
    ) -> Option<Candidate> {
        let scan = |masks: &Tested, patience, at: usize| {
            Some(self.verify_from(masks.all(), patience, isa, needles, &text[at..], 0)?.moved(at))
        };
        let (mut masks, mut at) = (Tested::new(failed), 0);
        // The masks that have gone the longest way on their patience, and that way.
        let mut steadiest = (Tested::new(&self.masks), 0);
        for changes in 0.. {
            if masks.count == MAX_MASKS && way > steadiest.1 {
                steadiest = (masks, way);
            }
            let others = self.masks.iter().chain(&self.spare_masks);
            if changes == MAX_CHANGES || !masks.take_in_rejecting(&text[at..], others) {
                break;
            }
            let found = scan(&masks, Patience::LITTLE, at)?;
            if found.needle().is_some() {
                return Some(found);
            }
            (way, at) = (found.at - at, found.at);
        }
        scan(&steadiest.0, needles.patience, at)
    }

    /// No one scan learns from its first miss. But if such misses are frequent, the next scans begin with caution.
    /// If no mask helps, other needles may be cheaper. A short scan then returns its miss unchecked, which makes
    /// the search count what these cost, even behind a screen.
    #[inline(never)]
    fn find_after_miss(
        &self,
        count: usize,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        at: usize,
    ) -> Option<Candidate> {
        let is_early = at < SHORT_HAYSTACK;
        let is_rejected = is_early && count < self.masks.len() && self.survivors(haystack, at) == 0;
        let misses = MissCounter::start();
        // A short rest is scanned with all the masks, which will not meet this miss again.
        if is_rejected && haystack.len() - at <= LONG_HAYSTACK {
            note_miss();
        }
        let found = self.find_among_misses(count, isa, needles, haystack, at);
        if is_early && misses.count() > 0 && fails_spot_check() {
            self.caution.set(if is_rejected { Caution::AllMasks } else { Caution::Verifying });
            let is_short = found.map_or(haystack.len(), |it| it.at) <= LONG_HAYSTACK;
            if !is_rejected && !needles.exact && is_short {
                sampling::sample_next();
                return Some(Candidate::unchecked(at));
            }
        }
        found
    }

    /// Checks one position without a scan. The patience is counted from the start of the haystack.
    #[inline(always)]
    pub(super) fn check_position(
        &self,
        needles: &NeedleTable,
        haystack: &[u8],
        at: usize,
    ) -> Option<Candidate> {
        let patience = needles.patience.for_groups_of(self.alike);
        Verifier::new(needles, haystack, patience)
            .verify(at, in_order(self.survivors(haystack, at)))
    }

    /// Leaves out the positions that start with more spaces than any needle does.
    #[inline(always)]
    fn outside_indentation(&self, haystack: &[u8], passed: Passed) -> Passed {
        match self.too_many_spaces {
            // A run of spaces lets neighbouring positions pass.
            Some(len) if passed.bits & passed.bits >> 1 != 0 => Passed {
                bits: passed.bits & !runs_of_spaces(&haystack[passed.start..], len),
                ..passed
            },
            _ => passed,
        }
    }

    /// A bit for each needle that survives all the masks at a position.
    #[inline(always)]
    pub(super) fn survivors(&self, haystack: &[u8], at: usize) -> u128 {
        let bytes = self.needle_masks.each_ref().map(|masks| {
            (masks, usize::from(haystack.get(at + masks.offset).copied().unwrap_or(0)))
        });
        let word = |index: usize| {
            let each = bytes
                .iter()
                .map(|(it, byte)| it.low[index][byte & 0xF] & it.high[index][byte >> 4]);
            u128::from(each.fold(u64::MAX, |all, word| all & word))
        };
        if self.has_two_banks { word(0) | word(1) << 64 } else { word(0) }
    }
}

/// The needles whose bits are set.
#[inline(always)]
fn in_order(mut survivors: u128) -> impl Iterator<Item = NeedleId> {
    std::iter::from_fn(move || {
        let first = (survivors != 0).then(|| NeedleId(survivors.trailing_zeros()))?;
        survivors &= survivors - 1;
        Some(first)
    })
}

/// The masks that a scan tests.
#[derive(Clone, Copy)]
struct Tested {
    masks: [NibbleMasks; MAX_MASKS],
    count: usize,
}

impl Tested {
    fn new(masks: &[NibbleMasks]) -> Self {
        Self { masks: std::array::from_fn(|at| masks[at.min(masks.len() - 1)]), count: masks.len() }
    }

    fn all(&self) -> &[NibbleMasks] {
        &self.masks[..self.count]
    }

    /// Adds the first of the others that, together with these, rejects the miss, and tells whether there is
    /// one. If all four places are taken, it replaces the third mask.
    fn take_in_rejecting<'m>(
        &mut self,
        miss: &[u8],
        mut others: impl Iterator<Item = &'m NibbleMasks>,
    ) -> bool {
        if self.count == MAX_MASKS {
            self.count -= 1;
            self.masks[self.count - 1] = self.masks[self.count];
        }
        let survivors = self.all().iter().fold(u16::MAX, |all, it| all & it.survivors(miss));
        let Some(&other) = others.find(|it| it.survivors(miss) & survivors == 0) else {
            return false;
        };
        self.masks[self.count] = other;
        self.count += 1;
        true
    }
}

/// Verifies every position that passes.
struct Checker<'a> {
    teddy: &'a Teddy,
    verifier: Verifier<'a>,
    /// The scan starts so many bytes into the verifier's haystack.
    skipped: usize,
}

impl Checker<'_> {
    /// This handles no vectors, and inlining it makes the scan slower.
    #[inline(never)]
    fn check(&mut self, start: usize, bits: u64) -> Option<Candidate> {
        let Self { teddy, verifier, skipped } = self;
        let passed =
            teddy.outside_indentation(verifier.haystack, Passed { start: *skipped + start, bits });
        passed.find_map(
            #[inline(always)]
            |at| {
                let survivors = teddy.survivors(verifier.haystack, at);
                if survivors == 0 {
                    return verifier.miss(at, 1);
                }
                // One at a time, so that each needle tried in vain counts as a miss.
                in_order(survivors).find_map(|id| verifier.verify(at, std::iter::once(id)))
            },
        )
    }
}

impl Confirm for &mut Checker<'_> {
    type Output = Option<Candidate>;

    #[inline(always)]
    fn confirm(&mut self, Passed { start, bits }: Passed) -> Option<Self::Output> {
        (bits != 0).then(|| self.check(start, bits))?.map(Some)
    }
}
