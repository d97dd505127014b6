//! Skipping text with a prefilter.
//!
//! The DFA runs from the earliest start that a needle allows, until it is past the needle and has no
//! thread left. Only then is the prefilter asked again, from there on. So no match is pending when text
//! is skipped, and each byte is read a bounded number of times.
//!
//! Every scan here is charged to the [`Controller`], which decides which prefilter is used, if any.

mod controller;

use self::controller::Controller;
use super::program::Program;
use crate::engine::dfa::{Dfa, Watch};
use crate::engine::{End, Goal, Input, Match};
use crate::prefilter::{Candidate, DFA_COST, Prefilter};

/// Verifying a position in vain costs this much, with the branch that is mispredicted on the way there.
const MISS_COST: usize = 10 * DFA_COST;
/// Branches are mispredicted at a candidate that is far from the last. That costs one step of the DFA
/// for every so many bytes of the gap, up to a limit.
const GAP_PER_STEP: usize = 12;
const MAX_GAP_STEPS: usize = 24;
/// A call of a scanner that finds nothing costs this much.
const CALL_COST: usize = 4 * DFA_COST;
/// Starting the DFA costs this much. A needle that is a match spares that.
const START_COST: usize = 22 * DFA_COST;
/// A scan is not charged if it has at most one miss in so many bytes, and so needs no scratch memory. One
/// that finds nothing in more bytes than this is charged, since another prefilter may do that faster.
const LONG_SCAN: usize = 1024;
/// So is one that finds the next match within so many bytes, since the DFA alone may be faster.
const SHORT_SCAN: usize = 6;
/// The range of [`Skipper::overrun`], in bytes.
pub(super) const MIN_OVERRUN: usize = 64;
pub(super) const MAX_OVERRUN: usize = 1024;

/// What one call of a prefilter has found.
#[derive(Clone, Copy)]
pub(super) struct Scan<'p> {
    prefilter: &'p Prefilter,
    candidate: Option<Candidate>,
    /// How many positions it has verified in vain.
    misses: usize,
}

impl<'p> Scan<'p> {
    /// Scans for the needle of a match that starts at `at` or later.
    #[inline(always)]
    pub(super) fn new(prefilter: &'p Prefilter, haystack: &[u8], at: usize) -> Self {
        Self::from_needle(prefilter, haystack, at.saturating_sub(prefilter.behind))
    }

    #[inline(always)]
    fn from_needle(prefilter: &'p Prefilter, haystack: &[u8], from: usize) -> Self {
        let mut misses = 0;
        Self { prefilter, candidate: prefilter.find(haystack, from, &mut misses), misses }
    }

    /// Whether a scan from `input.start` has nothing to tell the controller.
    #[inline(always)]
    pub(super) fn is_free(&self, input: Input<'_>) -> bool {
        match self.candidate {
            Some(found) => {
                let least = if input.start > 0 { SHORT_SCAN } else { 0 };
                found.at >= input.start + least + self.misses * LONG_SCAN
            }
            None => self.misses == 0 && input.haystack.len() - input.start <= LONG_SCAN,
        }
    }

    /// The result of the whole search of a closed haystack, if the scan has found that already.
    #[inline(always)]
    pub(super) fn answer(&self, goal: Goal) -> Option<Option<Match>> {
        let Some(candidate) = self.candidate else { return Some(None) };
        // The leftmost needle need not be the one that ends first.
        let is_answer = match goal {
            Goal::Leftmost => self.prefilter.exact,
            Goal::AnyMatch => self.prefilter.proves_match,
            Goal::EarliestEnd | Goal::EveryEnd => false,
        };
        let (end, pattern) = is_answer.then(|| self.prefilter.end_and_pattern(candidate))??;
        Some(Some(Match { start: candidate.at, end, pattern }))
    }
}

/// Where a prefilter leads.
pub(super) enum Skip {
    /// No match starts before this position.
    To(usize),
    /// The result of the whole search.
    Answer(Option<Match>),
}

#[derive(Debug)]
pub(super) struct Skipper {
    /// The DFA must come this far in the current haystack before a prefilter is asked again.
    pub(super) due: usize,
    /// A search that is still not idle so many bytes after `due` looks for where its oldest thread started.
    pub(super) overrun: usize,
    controller: Controller,
}

impl Skipper {
    pub(super) fn new(program: &Program) -> Self {
        let overrun = program.plan.scale.of(MAX_OVERRUN).max(1);
        Self { due: 0, overrun, controller: Controller::new(program) }
    }

    /// Whether a prefilter is in use, as opposed to the DFA alone.
    #[inline]
    pub(super) fn is_skipping(&self) -> bool {
        self.controller.choice.is_some()
    }

    /// Whether the search goes on from `at` without a prefilter, at least until it is [`due`](Self::due).
    pub(super) fn is_off_at(&mut self, program: &Program, dfa: &Dfa, at: usize) -> bool {
        if at >= self.due
            && let Err(dfa_bytes) = self.controller.prefilter(program, dfa, usize::MAX)
        {
            self.due = at.saturating_add(dfa_bytes);
        }
        !self.is_skipping()
    }

    /// Where a run of the DFA in a haystack of `len` bytes should watch for an idle state.
    #[inline]
    pub(super) fn watch(&self, len: usize) -> Option<Watch> {
        (self.due <= len).then_some(Watch { due: self.due, overrun: self.overrun })
    }

    /// Skips from `at`, where the DFA has no thread.
    #[inline(always)]
    pub(super) fn skip(
        &mut self,
        program: &Program,
        dfa: &Dfa,
        input: Input<'_>,
        at: usize,
    ) -> Skip {
        if input.is_anchored() {
            self.due = usize::MAX;
        } else if at >= self.due {
            match self.controller.prefilter(program, dfa, input.haystack.len() - at) {
                Ok(prefilter) => return self.scan(program, dfa, input, at, prefilter),
                Err(dfa_bytes) => {
                    // Once it is published, such a search would not come here.
                    let has_snapshot = input.goal == Goal::AnyMatch && program.has_snapshot();
                    self.controller.charge(if has_snapshot { 0 } else { START_COST }, 0);
                    self.due = at.saturating_add(dfa_bytes);
                }
            }
        }
        Skip::To(at)
    }

    #[inline(never)]
    fn scan(
        &mut self,
        program: &Program,
        dfa: &Dfa,
        input: Input<'_>,
        at: usize,
        prefilter: &Prefilter,
    ) -> Skip {
        self.follow(program, dfa, input, at, Scan::new(prefilter, input.haystack.bytes, at))
    }

    /// Takes over a scan from `input.start` that was made with the published prefilter.
    #[inline(never)]
    pub(super) fn take_over(
        &mut self,
        program: &Program,
        dfa: &Dfa,
        input: Input<'_>,
        scan: Scan<'_>,
    ) -> Skip {
        self.controller.note_published_scan(program, dfa);
        self.follow(program, dfa, input, input.start, scan)
    }

    /// Charges a scan from `at` to the controller, and tells where it leads.
    #[inline(always)]
    fn follow(
        &mut self,
        program: &Program,
        dfa: &Dfa,
        input: Input<'_>,
        at: usize,
        mut scan: Scan<'_>,
    ) -> Skip {
        let (prefilter, bytes, mut charged_to) = (scan.prefilter, input.haystack.bytes, at);
        loop {
            let stop = scan.candidate.map_or(bytes.len(), |it| it.at).max(charged_to);
            let scanned = stop - std::mem::replace(&mut charged_to, stop);
            let cost = scanned.wrapping_mul(prefilter.scan_cost) + scan.misses * MISS_COST;
            let Some(candidate) = scan.candidate else {
                self.controller.charge(cost + CALL_COST, scanned);
                break;
            };
            let gap_cost = (scanned / GAP_PER_STEP).min(MAX_GAP_STEPS) * DFA_COST;
            self.controller.charge(cost + gap_cost + prefilter.candidate_cost, scanned);
            // A scan that has come back for its misses goes on, unless the controller has had enough.
            if candidate.needle().is_some()
                || scanned == 0
                || !self.controller.goes_on(program, dfa)
            {
                break;
            }
            scan = Scan::from_needle(prefilter, bytes, candidate.at);
        }
        if input.haystack.end == End::Open {
            let unsure = Candidate::unverified(prefilter.first_unsure(bytes));
            scan.candidate = scan.candidate.filter(|it| it.at < unsure.at).or(Some(unsure));
        }
        let candidate = match (scan.answer(input.goal), scan.candidate) {
            (None, Some(candidate)) => candidate,
            (found, _) => {
                self.controller.charge(0, found.flatten().map_or(0, |it| it.end - it.start));
                return Skip::Answer(found.flatten());
            }
        };
        let start = prefilter.earliest_start(bytes, at, candidate.at);
        // The DFA reads these bytes again, so they were not skipped after all.
        let read_back = candidate.at.saturating_sub(start);
        dfa.account().steps.add(read_back);
        self.controller.charge(START_COST + read_back * (DFA_COST / 2), read_back.wrapping_neg());
        self.due = at.max(candidate.at + prefilter.behind) + 1;
        Skip::To(program.align(bytes, start))
    }
}
