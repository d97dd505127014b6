//! When a search consults a prefilter, and which.
//!
//! The automaton runs from the earliest start that a needle allows until it is past the needle
//! and has no thread left. Only then is the prefilter asked again, from there on. So no match is
//! pending when text is skipped, and each reads a byte only a bounded number of times.
//!
//! Which needles are rare depends on the text, so a pattern has several [`Choice`]s. The cost of
//! the one in use is measured. When it passes what another has cost, or could cost at best, that
//! one gets its turn. If the DFA alone is the cheapest, they all back off.

use std::sync::Arc;

use super::lead::Accounting;
use super::program::Program;
use super::strategy::Method;
use crate::budget::{Backoff, Budget};
use crate::engine::{Account, End, Input, Match};
use crate::prefilter::{Candidate, Choice, DFA_COST, Prefilter, count_misses};
use crate::syntax::tree::{Look, Node, Pattern, Tree};

/// What candidates may cost more than the runner-up would: some dozens in a row that skip nothing.
const ALLOWANCE: usize = 384 * DFA_COST;
/// What a false candidate costs an ordinary search more than it costs the loop that is made for
/// [them](super::false_candidates).
const RESTART_COST: usize = 10 * DFA_COST;
/// What it costs a search that is never idle to get back to its prefilter.
const THREAD_CHECK_COST: usize = 256 * DFA_COST;
/// The cost of a candidate includes reading so far past it.
const SHORT_RUN: usize = 32;
/// A needle that is a match also spares starting the DFA, which costs as much as this many bytes.
const EXACT_MATCH_GAIN: usize = 6;
/// The DFA of a pattern that starts lines skips from each to the next, and is this much faster. With
/// an unbounded repeat it reads more of each, and with matches of a few bytes hardly any.
const LINE_SKIPPING: usize = 3;
const SHORT_MATCH: u32 = 8;
/// A DFA that has had to clear its cache is taken to be this many times slower.
const THRASHING: usize = 8;
/// So is that of a long list whose words keep nearly matching: it hardly ever meets a state twice.
const LONG_LIST: usize = 64;
/// What the other choices cost is forgotten after so many bytes were skipped. Trying them again
/// then takes a few percent of the time, at the speed of the fastest scanners.
const MEMORY: usize = 1 << 23;
/// A choice that has skipped so many bytes without a review becomes the screen.
const TRIAL: usize = 1 << 14;
/// The screen is measured again after so many candidates: the first time, and later. The trial then
/// takes a small share of the time.
const FIRST_SCREENED: usize = 256;
const SCREENED: usize = 1 << 15;
/// Building the other choices costs about as much as so many reviews have wasted.
const REVIEWS_BEFORE_OTHERS: u32 = 2;
/// The first backoff in bytes. It is short, since candidates often come in clusters. It doubles each
/// time that the next try gains little, until tries waste about one part in a thousand.
const MIN_BACKOFF: usize = 1 << 11;
const MAX_BACKOFF: usize = 1 << 20;
/// A backoff is counted down in steps that start at this size in each haystack and double, since a
/// search may end long before its haystack does.
const FIRST_BACKOFF_STEP: usize = 256;
/// Building a [lead](super::lead) takes about as long as reading back so many bytes, and forward again.
const LEAD_AFTER: u32 = 1 << 15;
/// A candidate of the screen counts for several, since few of them get here.
const SCREENED_WEIGHT: u32 = 8;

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
    /// The rest lasts from one haystack to the next. `None` during a backoff.
    choice: Option<Choice>,
    /// What skipping a byte saves, compared with the runner-up.
    gain: usize,
    budget: Budget,
    /// What its candidates have cost, and the bytes that it has skipped.
    spent: usize,
    skipped: usize,
    /// So many skipped bytes bring a review too.
    review_after: usize,
    /// So many make it the screen.
    screen_after: usize,
    /// What each choice was seen to cost for a byte.
    costs: [Option<usize>; Choice::ALL.len()],
    /// What the DFA alone costs for a byte.
    dfa_cost: usize,
    /// Whether a scan has ever stopped because of its misses.
    pub(super) has_given_up: bool,
    /// What is left of [`LEAD_AFTER`].
    until_lead: u32,
    reviews: u32,
    /// How many more candidates the screen may find before it is measured again.
    screened_left: usize,
    backoff: Backoff,
    last_backoff: usize,
    account: Arc<Account>,
}

impl PrefilterState {
    pub(super) fn new(program: &Program, account: Arc<Account>) -> Self {
        Self {
            due: 0,
            first: None,
            is_screened: false,
            origin: usize::MAX,
            choice: Some(Choice::Best),
            gain: DFA_COST / 32,
            budget: Budget::default(),
            spent: 0,
            skipped: 0,
            review_after: MEMORY / 64,
            screen_after: if program.options.tuning.eager_guards { 0 } else { TRIAL },
            costs: Default::default(),
            dfa_cost: match (starts_lines(&program.tree), program.properties.max_len) {
                (true, Some(..=SHORT_MATCH)) => DFA_COST / (2 * LINE_SKIPPING),
                (true, Some(_)) => DFA_COST / LINE_SKIPPING,
                (true, None) => DFA_COST / (LINE_SKIPPING - 1),
                (false, _) => DFA_COST,
            },
            has_given_up: false,
            until_lead: lead_after(program),
            reviews: 0,
            screened_left: FIRST_SCREENED,
            backoff: Backoff::default(),
            last_backoff: 0,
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
        self.choice.is_none()
    }

    /// Notes that the DFA has had to clear its cache, so that any prefilter is worth more.
    pub(super) fn note_thrashing(&mut self) {
        self.dfa_cost = self.dfa_cost.max(THRASHING * DFA_COST);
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
        let mut prefilter = match first.map(|(_, choice)| choice).or(self.choice) {
            Some(Choice::Best) => best,
            Some(other) => program.other_prefilter(other).unwrap_or(best),
            None => return Skip::To(self.count_down(program, best, at)),
        };
        let mut cost = 0;
        let mut candidate = match first {
            None => {
                let from = at.saturating_sub(prefilter.behind);
                let (sifted, misses) = count_misses(
                    #[inline(always)]
                    || program.sift(prefilter, haystack, from, Accounting::Counted),
                );
                cost += prefilter.cost_of_passing_misses(misses);
                if sifted.read > 0 {
                    cost += prefilter.cost_of(sifted.dropped, 0) + self.note_read_back(sifted.read);
                }
                sifted.candidate
            }
            Some((candidate, _)) => {
                self.is_screened = true;
                Some(candidate)
            }
        };
        if let Some(Candidate { at: stop, .. }) = candidate.filter(|it| it.needle().is_none()) {
            cost += prefilter.cost_of_misses(stop.saturating_sub(at));
            // Once is not worth building another scanner for.
            if self.has_given_up
                && prefilter.is_long_list()
                && let Some(steadier) = program.other_prefilter(Choice::Steadier)
            {
                (prefilter, candidate) = (steadier, steadier.find(bytes, stop));
                let scanned = candidate.map_or(bytes.len(), |it| it.at) - stop;
                cost += scanned.min(MAX_BACKOFF) * steadier.scan_cost;
                self.dfa_cost = LONG_LIST * DFA_COST;
            }
            (self.screened_left, self.has_given_up) = (0, true);
        }
        if haystack.end == End::Open {
            let unsure = prefilter.first_unsure(bytes);
            candidate =
                candidate.filter(|it| it.at < unsure).or(Some(Candidate::unchecked(unsure)));
        }
        let Some(candidate) = candidate else {
            self.settle(
                program,
                best,
                cost + prefilter.cost_of_no_candidate(),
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
                cost + prefilter.cost_of(1, start - at),
                end - at + EXACT_MATCH_GAIN,
            );
            return Skip::Match(Match { start, end, pattern });
        }
        self.settle(program, best, cost + prefilter.cost_of(1, start - at), start - at);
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
        let prefilter = match self.choice? {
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
        if !prefilter.has_lead {
            return;
        }
        let weight = if self.is_screened { SCREENED_WEIGHT } else { 1 };
        let work = (count * SHORT_RUN + read_back).min(LEAD_AFTER as usize) as u32 * weight;
        self.until_lead = self.until_lead.checked_sub(work).unwrap_or_else(|| {
            program.build_lead(prefilter.choice);
            lead_after(program)
        });
    }

    /// Notes that an ordinary search, and not the loop for false candidates, goes on to the next.
    #[inline(always)]
    pub(super) fn note_restart(&mut self) {
        self.charge(RESTART_COST, 0);
    }

    /// Notes that a search has looked for where its oldest thread started.
    pub(super) fn note_thread_check(&mut self) {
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
        if !self.is_screened && self.choice.is_some() {
            self.count(cost, skipped);
        }
    }

    #[inline(always)]
    fn count(&mut self, cost: usize, skipped: usize) {
        self.spent = self.spent.wrapping_add(cost);
        self.skipped = self.skipped.wrapping_add(skipped);
        self.budget.settle(cost, skipped.wrapping_mul(self.gain));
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
        self.count(cost, skipped);
        if self.budget.exceeds(ALLOWANCE) || self.skipped > self.screen_after {
            self.review_or_screen(program, best);
        }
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
        (self.screen_after, self.screened_left) = (self.skipped + TRIAL, SCREENED);
    }

    #[cold]
    #[inline(never)]
    fn review_or_screen(&mut self, program: &Program, best: &Prefilter) {
        let strategy = program.full_strategy();
        if program.options.tuning.eager_guards {
            return self.take_next_choice(program);
        }
        if self.budget.exceeds(ALLOWANCE) || self.skipped > self.review_after {
            return self.review(program, best);
        }
        self.screen_after = self.review_after;
        // Only streams and sets get here with that method, and say nothing about other searches.
        if strategy.method != Method::Reverse {
            strategy.screen.set(self.choice);
        }
    }

    /// For tests, whose haystacks are too short for a review: each choice in turn, and a backoff.
    fn take_next_choice(&mut self, program: &Program) {
        let later = Choice::ALL.into_iter().skip_while(|&it| Some(it) != self.choice).skip(1);
        self.choice = later.into_iter().find(|&it| program.other_prefilter(it).is_some());
        (self.backoff, self.screen_after) = (Backoff::new(FIRST_BACKOFF_STEP / 16), 0);
        if program.full_strategy().method != Method::Reverse {
            program.full_strategy().screen.set(self.choice);
        }
    }

    /// Lets the automaton go on alone from `at` for a part of the backoff.
    #[inline(always)]
    fn count_down(&mut self, program: &Program, best: &Prefilter, at: usize) -> usize {
        self.origin = self.origin.min(at);
        self.due = at + self.backoff.elapse((at - self.origin).max(FIRST_BACKOFF_STEP));
        if !self.backoff.is_active() {
            self.review(program, best);
        }
        at
    }

    /// Takes the choice that is or may be the cheapest.
    #[cold]
    #[inline(never)]
    fn review(&mut self, program: &Program, best: &Prefilter) {
        let is_due = self.skipped > self.review_after;
        self.reviews = self.reviews.saturating_add(if is_due { REVIEWS_BEFORE_OTHERS } else { 1 });
        let was = self.choice;
        // After needles that start a line, the DFA reads as much of that line as it would alone.
        if best.starts_matches && self.dfa_cost < DFA_COST {
            self.dfa_cost = self.dfa_cost.min(DFA_COST / LINE_SKIPPING);
        }
        let has_others = self.reviews >= REVIEWS_BEFORE_OTHERS;
        let prefilter = |choice| match choice {
            Choice::Best => Some(best),
            Choice::Steadier if !self.has_given_up => None,
            other => has_others
                .then(|| program.other_prefilter(other))
                .flatten()
                .filter(|it| it.exact || !best.exact),
        };
        if is_due || self.choice.is_none() {
            self.costs = Default::default();
        }
        if let Some((choice, current)) = self.choice.and_then(|it| Some((it, prefilter(it)?))) {
            self.costs[choice as usize] =
                Some(current.scan_cost + self.spent / self.skipped.max(1));
        }
        if self.skipped > MIN_BACKOFF + self.last_backoff / 4 {
            self.last_backoff = 0;
        }

        let mut ranking = Choice::ALL.map(|choice| match prefilter(choice) {
            Some(it) => (self.costs[choice as usize].unwrap_or(it.scan_cost), Some(choice)),
            None => (usize::MAX, None),
        });
        // The costs are rough, and true candidates are a part of each. So the best needles win a near tie.
        ranking.sort_by_key(|&(cost, choice)| match choice {
            Some(Choice::Best) if cost < self.dfa_cost => cost - (cost - best.scan_cost) / 7,
            _ => cost,
        });
        let [(cost, choice), (mut runner_up, _), ..] = ranking;
        let choice = choice.filter(|_| cost < self.dfa_cost);
        // A choice that has not been measured gets only a short trial.
        if !has_others {
            runner_up = cost.min(DFA_COST / 4) / 2;
        } else if choice.is_some_and(|choice| self.costs[choice as usize].is_none()) {
            runner_up = cost / 2;
        }
        // A margin keeps two choices of about the same cost from taking turns.
        let margin = if choice == Some(Choice::Best) { 6 } else { 5 };
        let limit = (runner_up.min(self.dfa_cost) * margin / 4).min(self.dfa_cost);
        self.gain =
            limit.saturating_sub(choice.and_then(prefilter).map_or(0, |it| it.scan_cost)).max(1);
        // What is kept of the past lets a good choice outlast a cluster of candidates.
        let kept = |total: usize| if choice == self.choice { total / 4 } else { 0 };
        (self.spent, self.skipped) = (kept(self.spent), kept(self.skipped));
        (self.choice, self.budget) = (choice, Budget::default());
        (self.screen_after, self.review_after) = (self.skipped + TRIAL, self.skipped + MEMORY);
        if choice.is_none() {
            program.full_strategy().screen.back_off();
        } else if choice != was {
            program.full_strategy().screen.begin_trial();
        }
        if program.options.tuning.eager_guards {
            (self.choice, self.screen_after) = (Some(Choice::Best), 0);
        } else if choice.is_none() {
            self.last_backoff = (2 * self.last_backoff).clamp(MIN_BACKOFF, MAX_BACKOFF);
            self.backoff = Backoff::new(self.last_backoff);
        }
    }
}

fn lead_after(program: &Program) -> u32 {
    if program.options.tuning.eager_guards { 0 } else { LEAD_AFTER }
}

fn starts_lines(tree: &Tree) -> bool {
    let starts_line = |pattern: &Pattern| match &tree[pattern.root] {
        Node::Concat(items) => {
            matches!(tree[items[0]], Node::Assert(Look::StartLF | Look::StartCRLF))
        }
        _ => false,
    };
    tree.patterns.iter().all(starts_line)
}
