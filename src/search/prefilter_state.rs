//! When a search consults a prefilter. Its [`Ledger`] tells which.
//!
//! The automaton runs from the earliest start that a needle allows until it is past the needle
//! and has no thread left. Only then is the prefilter asked again, from there on. So no match is
//! pending when text is skipped, and each reads a byte only a bounded number of times.

use std::sync::Arc;

use super::lead::Accounting;
use super::ledger::{Ledger, MAX_BACKOFF};
use super::program::Program;
use super::strategy::MAX_UNCOUNTED_LEN;
use crate::budget::Backoff;
use crate::engine::{Account, End, Input, Match};
use crate::prefilter::{Candidate, Choice, DFA_COST, MissCounter, Prefilter};
use crate::sampling::SAMPLED;

/// What a false candidate costs an ordinary search more than it costs the loop that is made for
/// [them](super::false_candidates).
const RESTART_COST: usize = 10 * DFA_COST;
/// What it costs a search that is never idle to look for its oldest thread, and so get back to its prefilter.
const THREAD_CHECK_COST: usize = 256 * DFA_COST;
/// That look builds states of the backward DFA, which may have a thread for each word of a list. So a backoff
/// follows it: for each state built, the size of the NFA divided by this.
const THREAD_CHECK_BACKOFF_DIVISOR: usize = 256;
/// The cost of a candidate includes reading so far past it.
const SHORT_RUN: usize = 32;
/// A needle that is a match also spares starting the DFA, which costs as much as this many bytes.
const EXACT_MATCH_GAIN: usize = 6;
/// The screen is measured again after so many candidates: the first time, and later. The trial then
/// takes a small share of the time.
const FIRST_SCREENED: usize = 256;
const SCREENED: usize = 1 << 15;
/// A backoff is counted down in steps that start at this size in each haystack and double, since a
/// search may end long before its haystack does.
const FIRST_BACKOFF_STEP: usize = 256;
/// Building a [lead](super::lead) takes about as long as reading back so many bytes, and forward again.
const LEAD_AFTER: u32 = 1 << 15;
/// A candidate of the screen counts for several, since few of them get here.
const SCREENED_WEIGHT: u32 = 8;
/// A candidate that directly follows a false one may be in a cluster, such as a row of dashes. The automaton
/// then reads on for so many bytes.
pub(super) const CLUSTER_LEN: usize = 32;

/// Where the prefilter leads.
pub(super) enum Skip {
    /// No match starts earlier than this.
    To(usize),
    /// The leftmost match.
    Match(Match),
    NoMatch,
}

#[derive(Debug)]
pub(super) struct PrefilterState {
    /// The automaton must come this far before a prefilter is asked again.
    pub(super) due: usize,
    /// The first candidate of the next search, if the [screen](super::screen) has found it.
    pub(super) first: Option<(Candidate, Choice)>,
    /// Whether the screen let this haystack through. It is then no fair sample of the text.
    is_screened: bool,
    /// Where a backoff was first counted down in this haystack, or else past its end.
    origin: usize,
    /// The rest lasts from one haystack to the next.
    pub(super) ledger: Ledger,
    /// While it is active, a search does not look for its oldest thread. It counts bytes that would be read back.
    pub(super) thread_check_backoff: Backoff,
    /// What is left of [`LEAD_AFTER`].
    until_lead: u32,
    /// How many more candidates the screen may find before it is measured again.
    screened_left: usize,
    account: Arc<Account>,
}

impl PrefilterState {
    pub(super) fn new(program: &Program, account: Arc<Account>) -> Self {
        Self {
            due: 0,
            first: None,
            is_screened: false,
            origin: usize::MAX,
            ledger: Ledger::new(program),
            thread_check_backoff: Backoff::default(),
            until_lead: lead_after(program),
            screened_left: FIRST_SCREENED,
            account,
        }
    }

    /// Forgets the last haystack.
    #[inline(always)]
    pub(super) fn begin(&mut self) {
        (self.due, self.first, self.is_screened, self.origin) = (0, None, false, usize::MAX);
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(super) fn discard(&mut self, count: usize) {
        self.due = self.due.saturating_sub(count);
        self.origin = self.origin.saturating_sub(count);
    }

    pub(super) fn has_backed_off(&self) -> bool {
        self.ledger.choice.is_none()
    }

    /// Skips from `at`, where the automaton has no thread.
    #[inline(always)]
    pub(super) fn skip(
        &mut self,
        program: &Program,
        best: &Prefilter,
        Input { haystack, earliest, .. }: Input<'_>,
        at: usize,
    ) -> Skip {
        let (bytes, first) = (haystack.bytes, self.first.take());
        if at < self.due {
            return Skip::To(at);
        }
        let mut prefilter = match first.map(|(_, choice)| choice).or(self.ledger.choice) {
            Some(Choice::Best) => best,
            Some(other) => program.other_prefilter(other).unwrap_or(best),
            None => return Skip::To(self.count_down(program, best, at, (bytes.len(), earliest))),
        };
        let mut cost = 0;
        let mut candidate = match first {
            None => {
                let from = at.saturating_sub(prefilter.behind);
                let misses = MissCounter::start();
                let filtered =
                    program.find_filtered(prefilter, haystack, from, Accounting::Counted);
                let scanned = filtered.candidate.map_or(bytes.len(), |it| it.at).saturating_sub(at);
                cost += prefilter.cost_of_tolerated_misses(misses.count(), scanned, earliest);
                if filtered.read > 0 {
                    cost +=
                        prefilter.cost_of(filtered.dropped, 0) + self.note_read_back(filtered.read);
                }
                filtered.candidate
            }
            Some((candidate, _)) => {
                self.is_screened = true;
                Some(candidate)
            }
        };
        if let Some(Candidate { at: stop, .. }) = candidate.filter(|it| it.needle().is_none()) {
            cost += prefilter.cost_of_giving_up(stop.saturating_sub(at));
            // Once is not worth building another scanner for.
            if self.ledger.has_given_up
                && prefilter.is_long_list()
                && let Some(steadier) = program.other_prefilter(Choice::Steadier)
            {
                (prefilter, candidate) = (steadier, steadier.find(bytes, stop));
                let scanned = candidate.map_or(bytes.len(), |it| it.at) - stop;
                cost += scanned.min(MAX_BACKOFF) * steadier.scan_cost;
                self.ledger.note_long_list();
            }
            (self.screened_left, self.ledger.has_given_up) = (0, true);
        }
        if haystack.end == End::Open {
            let unsure = prefilter.first_unsure(bytes);
            candidate =
                candidate.filter(|it| it.at < unsure).or(Some(Candidate::unchecked(unsure)));
        }
        // A DFA that stops at the first match keeps track of less, and so is the harder to beat.
        let weigh = |cost: usize| if earliest { cost + cost / 4 } else { cost };
        let Some(candidate) = candidate else {
            self.settle(
                program,
                best,
                weigh(cost + prefilter.cost_of_no_candidate()),
                bytes.len().saturating_sub(at),
            );
            return Skip::NoMatch;
        };
        let mut start = candidate.at.max(at);
        self.due = start.max(candidate.at + prefilter.behind) + 1;
        if !prefilter.starts_matches {
            start = prefilter.earliest_start(bytes, at, start, earliest);
            cost += self.note_read_back(candidate.at.saturating_sub(start));
            self.note_inner_candidates(program, prefilter, 1, candidate.at.saturating_sub(start));
        } else if let Some((end, pattern)) = prefilter.as_match(candidate) {
            self.settle(
                program,
                best,
                weigh(cost + prefilter.cost_of(1, start - at)),
                end - at + EXACT_MATCH_GAIN,
            );
            return Skip::Match(Match { start, end, pattern });
        }
        self.settle(program, best, weigh(cost + prefilter.cost_of(1, start - at)), start - at);
        Skip::To(program.align(bytes, start))
    }

    /// The prefilter in use, if it may be asked at `at` and no needle starts before its match.
    /// The caller may then use it directly, and [`settle`](Self::settle) for several calls at once.
    #[inline(always)]
    pub(super) fn simple_choice<'p>(
        &self,
        program: &'p Program,
        best: &'p Prefilter,
        at: usize,
    ) -> Option<&'p Prefilter> {
        let prefilter = match self.ledger.choice? {
            Choice::Best => best,
            other => program.other_prefilter(other)?,
        };
        (prefilter.behind == 0 && !prefilter.exact && at >= self.due).then_some(prefilter)
    }

    /// Counts bytes that were read back from a needle, and tells their cost.
    #[inline(always)]
    pub(super) fn note_read_back(&self, bytes: usize) -> usize {
        self.account.steps.add(bytes);
        bytes.min(MAX_BACKOFF) * DFA_COST / 2
    }

    /// Builds the [lead](super::lead) of inner needles, once their candidates have cost as much as that.
    #[inline(always)]
    pub(super) fn note_inner_candidates(
        &mut self,
        program: &Program,
        prefilter: &Prefilter,
        count: usize,
        read_back: usize,
    ) {
        if prefilter.place.is_none() {
            return;
        }
        let weight = if self.is_screened { SCREENED_WEIGHT } else { 1 };
        let work = (count * SHORT_RUN + read_back).min(LEAD_AFTER as usize) as u32 * weight;
        self.until_lead = self.until_lead.checked_sub(work).unwrap_or_else(|| {
            program.build_lead(prefilter, &self.account);
            lead_after(program)
        });
    }

    /// Notes that an ordinary search, and not the loop for false candidates, goes on to the next.
    #[inline(always)]
    pub(super) fn note_restart(&mut self) {
        self.charge(RESTART_COST, 0);
    }

    /// Notes that a search has looked for where its oldest thread started, and built so many states for that.
    pub(super) fn note_thread_check(&mut self, program: &Program, built: usize) {
        let for_each = program.nfa.states.len() / THREAD_CHECK_BACKOFF_DIVISOR;
        self.thread_check_backoff = Backoff::new(built.saturating_mul(for_each).min(MAX_BACKOFF));
        self.charge(THREAD_CHECK_COST, 0);
    }

    /// Notes that the automaton has lost its last thread at `at`, without a match. Other needles may
    /// have spared it a long way.
    #[inline(always)]
    pub(super) fn note_idle(&mut self, at: usize) {
        if let Some(read) = at.checked_sub(self.due.saturating_add(SHORT_RUN)) {
            self.charge(read.min(MAX_BACKOFF) * DFA_COST, read.min(MAX_BACKOFF));
        }
    }

    #[inline(always)]
    fn charge(&mut self, cost: usize, skipped: usize) {
        if !self.is_screened && self.ledger.choice.is_some() {
            self.ledger.count(cost, skipped);
        }
    }

    /// Notes what some calls cost, and how many bytes they skipped.
    #[inline(always)]
    pub(super) fn settle(
        &mut self,
        program: &Program,
        best: &Prefilter,
        cost: usize,
        skipped: usize,
    ) {
        if self.is_screened {
            return self.note_screened(program);
        }
        self.ledger.count(cost, skipped);
        self.ledger.check(program, best);
    }

    #[inline(always)]
    fn note_screened(&mut self, program: &Program) {
        self.screened_left = self.screened_left.saturating_sub(1);
        if self.screened_left == 0 {
            self.measure_again(program);
        }
    }

    /// Takes the screen away, until a choice has been seen to pay.
    #[cold]
    pub(super) fn measure_again(&mut self, program: &Program) {
        program.full_strategy().screen.set(None);
        self.is_screened = false;
        self.screened_left = SCREENED;
        self.ledger.postpone_screen();
    }

    /// Lets the automaton go on alone from `at` for a part of the backoff.
    #[inline(always)]
    fn count_down(
        &mut self,
        program: &Program,
        best: &Prefilter,
        at: usize,
        (len, earliest): (usize, bool),
    ) -> usize {
        self.origin = self.origin.min(at);
        let mut step = (at - self.origin).max(FIRST_BACKOFF_STEP);
        // Such a search mostly gets here as a sample, and then counts for those that did not. If it is none, the
        // backoff only ends sooner.
        if at == 0 && len <= MAX_UNCOUNTED_LEN && (earliest || program.snapshots.latest().is_some())
        {
            step = step.max(len * usize::from(SAMPLED));
        }
        self.due = at + self.ledger.count_down(program, best, step);
        at
    }
}

fn lead_after(program: &Program) -> u32 {
    if program.options.tuning.eager_guards { 0 } else { LEAD_AFTER }
}
