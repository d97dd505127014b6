//! Keeps count of what a prefilter costs, and picks the needles that cost least.
//!
//! Which needles are rare depends on the text, so a pattern has several [`Choice`]s. The cost of
//! the one in use is measured. When it passes what another has cost, or could cost at best, that
//! one gets its turn. If the DFA alone is the cheapest, they all back off.

use super::program::Program;
use super::strategy::Method;
use crate::budget::{Backoff, Budget};
use crate::prefilter::{Choice, DFA_COST, FAST_SCAN, Prefilter};
use crate::syntax::tree::{Look, Node, Pattern, Tree};

/// What candidates may cost more than the runner-up would: some dozens in a row that skip nothing.
const ALLOWANCE: usize = 384 * DFA_COST;
/// The DFA of a pattern that starts lines skips from each to the next, and is this much faster. With
/// an unbounded repeat it reads more of each, and with matches of a few bytes hardly any.
const LINE_SKIPPING: usize = 3;
const SHORT_MATCH: u32 = 8;
/// A DFA that keeps clearing its cache, or has backed off, is taken to be this many times slower.
const THRASHING: usize = 8;
/// The same factor for the DFA of a long list whose words keep nearly matching: it hardly ever meets a state twice.
const LONG_LIST: usize = 64;
/// What the other choices cost is forgotten after so many bytes were skipped. Trying them again
/// then takes a few percent of the time, at the speed of the fastest scanners.
const MEMORY: usize = 1 << 23;
/// A choice may have lost only in a cluster of candidates. So one *rival* gets another try after this many
/// bytes, and again each time that the way since the last has grown by this factor, up to [`MEMORY`].
const FIRST_STINT: usize = MEMORY / 64;
const STINT_GROWTH: usize = 4;
/// A choice that has skipped so many bytes without a review becomes the screen.
const TRIAL: usize = 1 << 14;
/// Building the other choices costs about as much as so many reviews have wasted.
const REVIEWS_BEFORE_OTHERS: u32 = 2;
/// The first backoff in bytes. It is short, since candidates often come in clusters. It doubles each
/// time that the next try gains little, until tries waste about one part in a thousand.
const MIN_BACKOFF: usize = 1 << 11;
pub(super) const MAX_BACKOFF: usize = 1 << 20;
/// For tests, whose haystacks are short.
const EAGER_BACKOFF: usize = 16;

/// It lasts from one haystack to the next.
#[derive(Debug)]
pub(super) struct Ledger {
    /// The needles in use. `None` during a backoff.
    pub(super) choice: Option<Choice>,
    /// What skipping a byte saves, compared with the runner-up.
    gain: usize,
    budget: Budget,
    /// What its candidates have cost, and the bytes that it has skipped.
    spent: usize,
    skipped: usize,
    /// So many skipped bytes bring a review too.
    review_after: usize,
    /// The bytes from one review to `review_after`, when a rival gets another try. `None` if that is the long
    /// way after which all costs are forgotten.
    stint: Option<usize>,
    /// So many make it the screen.
    screen_after: usize,
    /// What each choice was seen to cost for a byte.
    costs: [Option<usize>; Choice::ALL.len()],
    /// What the DFA alone costs for a byte.
    dfa_cost: usize,
    /// Whether a scan has ever stopped because of its misses.
    pub(super) has_given_up: bool,
    reviews: u32,
    backoff: Backoff,
    last_backoff: usize,
}

impl Ledger {
    pub(super) fn new(program: &Program) -> Self {
        Self {
            choice: Some(Choice::Best),
            gain: DFA_COST / 32,
            budget: Budget::default(),
            spent: 0,
            skipped: 0,
            review_after: FIRST_STINT,
            stint: Some(FIRST_STINT),
            screen_after: if program.options.tuning.eager_guards { 0 } else { TRIAL },
            costs: Default::default(),
            dfa_cost: match (starts_lines(&program.tree), program.properties.max_len) {
                (true, Some(..=SHORT_MATCH)) => DFA_COST / (LINE_SKIPPING + 1),
                (true, Some(_)) => DFA_COST / LINE_SKIPPING,
                (true, None) => DFA_COST / (LINE_SKIPPING - 1),
                (false, _) => DFA_COST,
            },
            has_given_up: false,
            reviews: 0,
            backoff: Backoff::default(),
            last_backoff: 0,
        }
    }

    /// Notes that the DFA thrashes, so that any prefilter is worth more.
    pub(super) fn note_thrashing(&mut self) {
        self.dfa_cost = self.dfa_cost.max(THRASHING * DFA_COST);
    }

    /// Notes that the needles are a long list whose words keep nearly matching.
    pub(super) fn note_long_list(&mut self) {
        self.dfa_cost = LONG_LIST * DFA_COST;
    }

    /// Enters what some work has cost, and the bytes that it has skipped.
    #[inline(always)]
    pub(super) fn count(&mut self, cost: usize, skipped: usize) {
        self.spent = self.spent.wrapping_add(cost);
        self.skipped = self.skipped.wrapping_add(skipped);
        self.budget.settle(cost, skipped.wrapping_mul(self.gain));
    }

    /// Acts on the entries so far, if it is time to.
    #[inline(always)]
    pub(super) fn check(&mut self, program: &Program, best: &Prefilter) {
        if self.budget.exceeds(ALLOWANCE) || self.skipped > self.screen_after {
            self.review_or_screen(program, best);
        }
    }

    /// The choice in use must prove itself anew to become the screen.
    pub(super) fn postpone_screen(&mut self) {
        self.screen_after = self.skipped + TRIAL;
    }

    /// Takes up to `bytes` off the backoff, and tells how many.
    #[inline(always)]
    pub(super) fn count_down(
        &mut self,
        program: &Program,
        best: &Prefilter,
        bytes: usize,
    ) -> usize {
        let elapsed = self.backoff.elapse(bytes);
        if !self.backoff.is_active() {
            self.review(program, best);
        }
        elapsed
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
        (self.backoff, self.screen_after) = (Backoff::new(EAGER_BACKOFF), 0);
        if program.full_strategy().method != Method::Reverse {
            program.full_strategy().screen.set(self.choice);
        }
    }

    /// Forgets what the best needles cost, or if they are in use, what another choice did that came close.
    fn forget_rival(&mut self) {
        let [best, others @ ..] = &mut self.costs;
        if self.choice != Some(Choice::Best) {
            *best = None;
        } else if let Some(rival) = others.iter_mut().filter(|it| it.is_some()).min() {
            rival.take_if(|&mut cost| best.is_some_and(|best| cost < 2 * best));
        }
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
        if is_due && self.stint.is_none() || self.choice.is_none() {
            (self.costs, self.stint) = (Default::default(), Some(FIRST_STINT));
        } else if is_due {
            self.forget_rival();
            self.stint = self.stint.map(|bytes| bytes * STINT_GROWTH);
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
        if let Some((choice, current)) = self.choice.and_then(|it| Some((it, prefilter(it)?))) {
            self.costs[choice as usize] =
                Some(current.present_scan_cost() + self.spent / self.skipped.max(1));
        }
        // A DFA that skips lines takes more bytes to make up for the work that a try has wasted.
        let min_backoff = MIN_BACKOFF * DFA_COST / self.dfa_cost.min(DFA_COST);
        if self.skipped > min_backoff + self.last_backoff / 4 {
            self.last_backoff = 0;
        }

        let mut ranking = Choice::ALL.map(|choice| match prefilter(choice) {
            Some(it) => (self.costs[choice as usize].unwrap_or(it.scan_cost), Some(choice)),
            None => (usize::MAX, None),
        });
        // The costs are rough, and true candidates are a part of each. So the best needles win a near tie.
        ranking.sort_by_key(|&(cost, choice)| match choice {
            Some(Choice::Best) if cost < self.dfa_cost => {
                cost - (cost - best.scan_cost) / 7 - best.scan_cost / 12
            }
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
        // A costly stand-in is reviewed sooner, since the best may have lost only in a cluster of candidates.
        let slowdown =
            if choice == Some(Choice::Best) { 1 } else { cost.min(DFA_COST) / FAST_SCAN };
        self.screen_after = self.skipped + TRIAL;
        let memory = MEMORY / slowdown.max(1);
        self.stint = self.stint.filter(|&bytes| bytes < memory);
        self.review_after = self.skipped + self.stint.unwrap_or(memory);
        if choice.is_none() {
            program.full_strategy().screen.back_off();
        } else if choice != was {
            program.full_strategy().screen.begin_trial();
        }
        if program.options.tuning.eager_guards {
            (self.choice, self.screen_after) = (Some(Choice::Best), 0);
        } else if choice.is_none() {
            self.last_backoff = (2 * self.last_backoff).clamp(min_backoff, MAX_BACKOFF);
            self.backoff = Backoff::new(self.last_backoff);
        }
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::options::Options;
    use crate::syntax::{self, Flags};

    const KIB: usize = 1 << 10;

    fn program(pattern: &str) -> Program {
        let tree = syntax::parse(&[pattern], &Flags::default()).unwrap();
        Program::new(tree.into(), &Options::default()).unwrap()
    }

    /// Enters a cluster of candidates of the best needles.
    fn after_a_cluster(program: &Program) -> (Ledger, &Prefilter) {
        let best = program.full_strategy().prefilter.as_deref().unwrap();
        let mut ledger = Ledger::new(program);
        for _ in 0..REVIEWS_BEFORE_OTHERS {
            ledger.count(200 * KIB, KIB);
            ledger.check(program, best);
        }
        (ledger, best)
    }

    /// The bytes that each of four stand-ins in a row skips at some cost, if the best needles always lose.
    fn stints(cost_per_byte: usize) -> [usize; 4] {
        let program = program(r"Quiz\w* there");
        let (mut ledger, best) = after_a_cluster(&program);
        [(); 4].map(|()| {
            let mut bytes = 0;
            while ledger.choice != Some(Choice::Best) && bytes <= MEMORY {
                assert!(ledger.choice.is_some());
                ledger.count(cost_per_byte * KIB, KIB);
                ledger.check(&program, best);
                bytes += KIB;
            }
            ledger.count(200 * KIB, KIB);
            ledger.check(&program, best);
            bytes
        })
    }

    #[test]
    fn needles_that_lost_in_a_cluster_get_another_turn_soon_and_then_less_often() {
        let stints = stints(8);
        assert!(stints[0] < MEMORY / 32 && stints[3] > MEMORY / 4, "{stints:?}");
    }

    #[test]
    fn a_stand_in_stays_the_longer_the_less_it_costs() {
        assert!(stints(0)[0] > MEMORY);
        assert!(stints(64).iter().all(|&bytes| bytes < MEMORY / 4), "{:?}", stints(64));
    }

    #[test]
    fn a_choice_that_came_close_to_the_best_needles_gets_another_turn() {
        let mut ledger = Ledger::new(&program("Quiz"));
        ledger.costs[..3].copy_from_slice(&[Some(12), Some(24), Some(13)]);
        for _ in 0..2 {
            ledger.forget_rival();
            assert_eq!(ledger.costs[..3], [Some(12), Some(24), None]);
        }
    }
}
