//! Decides which prefilter a scratch area uses, if any.
//!
//! Which needles are rare depends on the text, so a pattern has several [`Choice`]s, and the DFA alone
//! may beat them all. The controller measures them in *rounds*. In a round each choice that could win
//! gets a short *trial*, and the one with the lowest cost for a byte is published. It then stays in use
//! for a *pause*, which grows while the rounds keep their winner.
//!
//! Trials and pauses are measured in cost, not in bytes. So a choice that turns bad soon runs out of
//! its pause, and a hopeless trial wastes little. Nothing is published during a round, since a scan by
//! the published prefilter that finds nothing is never charged.

use crate::engine::dfa::Dfa;
use crate::prefilter::{Choice, DFA_COST, Prefilter};
use crate::search::program::Program;

/// These five are in steps of the DFA. The first round comes after this much work.
const FIRST_PAUSE: usize = 512;
/// The later pauses are at least this long.
const MIN_PAUSE: usize = 1 << 13;
/// The longest pause takes some milliseconds.
const MAX_PAUSE: usize = 1 << 22;
/// The shortest trial sees some dozens of candidates, and the longest lets the DFA build its common states.
const MIN_TRIAL: usize = 1 << 10;
const MAX_TRIAL: usize = 1 << 14;
/// A pause grows by this factor. Between those two bounds, it lasts as long as so many trials.
const PAUSE_GROWTH: usize = 4;
const TRIALS_PER_PAUSE: usize = 64;
/// Building the other choices takes about so many steps for each NFA state. They are left out of the
/// rounds until a pause has been as long.
const BUILD_COST_PER_STATE: usize = 1024;
/// No scan for more than one byte costs less than this for a byte.
const MIN_SCAN_COST: usize = 4;
/// A DFA that has built its states beats a prefilter that costs more than this for a byte. It then gets
/// this fraction of a pause for its trial, so that it can build them.
const SLOW_PREFILTER: usize = DFA_COST * 3 / 2;
const WARM_UP_DIVISOR: usize = 4;
/// The DFA alone costs at least this for a byte, when it skips from line to line.
const MIN_DFA_COST: usize = DFA_COST / 8;
/// The first turn of the DFA in its trial, in bytes.
const FIRST_TURN: usize = 16;
/// A pattern with more NFA states than this is a long list of words, which has only one good set of needles.
const MAX_STATES_FOR_CHOICES: usize = 10_000;
/// For a first haystack of fewer bytes than this, the DFA alone is faster than building a large prefilter.
const SHORT_HAYSTACK: usize = 256;

/// Running totals: a cost in the unit of [`DFA_COST`], and the bytes of haystack passed for it. Both wrap.
#[derive(Clone, Copy, Debug, Default)]
struct Meter {
    cost: usize,
    bytes: usize,
}

/// A round that is under way.
#[derive(Clone, Copy, Debug)]
struct Round {
    /// The choice that was in use before it, and what its trial has cost for a byte.
    incumbent: Option<Choice>,
    incumbent_cost: usize,
    /// The cheapest choice so far, and its cost for a byte.
    leader: Option<Choice>,
    leader_cost: usize,
}

#[derive(Debug)]
pub(super) struct Controller {
    /// The prefilter in use. `None` stands for the DFA alone.
    pub(super) choice: Option<Choice>,
    /// The work of the prefilters. The DFA keeps count of its own.
    scans: Meter,
    /// Both together when the current trial or pause began, and the cost at which it ends.
    start: Meter,
    allowance: usize,
    round: Option<Round>,
    /// The length of the last pause and of the longest so far, in steps of the DFA.
    pause: usize,
    longest_pause: usize,
    /// Whether a short haystack is still searched without building a prefilter for it.
    may_defer: bool,
}

impl Controller {
    pub(super) fn new(program: &Program) -> Self {
        Self {
            choice: program.plan.may_skip.then_some(Choice::Best),
            scans: Meter::default(),
            start: Meter::default(),
            allowance: if program.plan.may_skip {
                program.plan.scale.of(FIRST_PAUSE * DFA_COST)
            } else {
                usize::MAX
            },
            round: None,
            pause: FIRST_PAUSE,
            longest_pause: 0,
            may_defer: !program.builds_prefilter_at_once(),
        }
    }

    /// Notes what a prefilter has cost, and the bytes that it has skipped.
    #[inline]
    pub(super) fn charge(&mut self, cost: usize, skipped: usize) {
        self.scans.cost = self.scans.cost.wrapping_add(cost);
        self.scans.bytes = self.scans.bytes.wrapping_add(skipped);
    }

    /// The prefilter for a haystack with `len` bytes left. An error has the bytes that the DFA should
    /// read alone before this is asked again.
    #[inline(always)]
    pub(super) fn prefilter<'p>(
        &mut self,
        program: &'p Program,
        dfa: &Dfa,
        len: usize,
    ) -> Result<&'p Prefilter, usize> {
        self.goes_on(program, dfa);
        let Some(choice) = self.choice else {
            return Err(self.dfa_turn(dfa));
        };
        if std::mem::take(&mut self.may_defer) && len < SHORT_HAYSTACK {
            return Err(SHORT_HAYSTACK);
        }
        program.prefilter(choice).ok_or_else(|| {
            (self.choice, self.allowance) = (None, usize::MAX);
            usize::MAX
        })
    }

    /// How many bytes the DFA may read alone. Building states can make a byte hundreds of times as costly,
    /// so a trial goes on in turns that double.
    #[inline]
    fn dfa_turn(&self, dfa: &Dfa) -> usize {
        let left = self.allowance.saturating_sub(self.spent(dfa)) / DFA_COST + 1;
        let so_far = self.total(dfa).bytes.wrapping_sub(self.start.bytes);
        if self.round.is_some() { left.min(so_far.max(FIRST_TURN)) } else { left }
    }

    /// Notes that a search has found something with the published prefilter.
    #[inline]
    pub(super) fn note_published_scan(&mut self, program: &Program, dfa: &Dfa) {
        self.goes_on(program, dfa);
        if self.round.is_some() {
            // Another thread may have ended a round of its own, which would spoil this one.
            program.withdraw();
        }
    }

    /// Ends the current trial or pause if it is time to, and tells whether the choice stays the same.
    #[inline]
    pub(super) fn goes_on(&mut self, program: &Program, dfa: &Dfa) -> bool {
        !self.is_due(dfa) || self.next_period(program, dfa)
    }

    /// Whether the current trial or pause is over.
    #[inline]
    fn is_due(&self, dfa: &Dfa) -> bool {
        self.spent(dfa) > self.allowance
    }

    /// The cost since the current trial or pause began.
    #[inline]
    fn spent(&self, dfa: &Dfa) -> usize {
        self.total(dfa).cost.wrapping_sub(self.start.cost)
    }

    #[inline]
    fn total(&self, dfa: &Dfa) -> Meter {
        Meter {
            cost: self.scans.cost.wrapping_add(dfa.effort().wrapping_mul(DFA_COST)),
            bytes: self.scans.bytes.wrapping_add(dfa.bytes_read()),
        }
    }

    /// Begins the next trial or pause, and tells whether the choice stays the same.
    #[cold]
    fn next_period(&mut self, program: &Program, dfa: &Dfa) -> bool {
        let (old, now) = (self.choice, self.total(dfa));
        let cost = self.spent(dfa)
            / (now.bytes.wrapping_sub(self.start.bytes).cast_signed().max(1) as usize);
        let mut steps = (self.pause / TRIALS_PER_PAUSE).clamp(MIN_TRIAL, MAX_TRIAL);
        match self.round.take() {
            None => {
                let worst = usize::MAX;
                self.round = Some(Round {
                    incumbent: old,
                    incumbent_cost: worst,
                    leader: None,
                    leader_cost: worst,
                });
                self.choice = Some(Choice::Best);
                program.withdraw();
            }
            Some(mut round) => {
                round.record(old, cost);
                if let Some(next) = self.next_trial(program, round.leader_cost) {
                    (self.choice, self.round) = (next, Some(round));
                    let may_fit =
                        !dfa.has_been_cleared && program.nfa.states.len() <= MAX_STATES_FOR_CHOICES;
                    if next.is_none() && round.leader_cost > SLOW_PREFILTER && may_fit {
                        steps = steps.max(self.pause / WARM_UP_DIVISOR);
                    }
                } else {
                    // A large gain shows that the text has changed, and it may change again.
                    let is_steady = round.incumbent_cost / 2 <= round.leader_cost;
                    let longer = if is_steady { PAUSE_GROWTH * self.pause } else { 0 };
                    self.pause = longer.clamp(MIN_PAUSE, MAX_PAUSE);
                    self.longest_pause = self.longest_pause.max(self.pause);
                    (self.choice, steps) = (round.leader, self.pause);
                    program.publish(self.choice);
                }
            }
        }
        (self.start, self.allowance) = (now, program.plan.scale.of(steps * DFA_COST));
        self.choice == old
    }

    /// The next choice in this round that may cost less than `limit` for a byte. The DFA alone comes last.
    fn next_trial(&self, program: &Program, limit: usize) -> Option<Option<Choice>> {
        let (current, best) = (self.choice?, program.prefilter(Choice::Best)?);
        let states = program.nfa.states.len();
        let is_worth_building = |choice: Choice| match choice {
            _ if self.longest_pause < MAX_PAUSE.min(states * BUILD_COST_PER_STATE) => false,
            Choice::Thorough => best.thorough_scan_cost() < limit,
            _ if states > MAX_STATES_FOR_CHOICES => false,
            Choice::Light | Choice::FirstByte | Choice::RarestByte => true,
            // Exact needles need no DFA. Only a faster scan can make up for that.
            _ => !best.exact && limit > 2 * MIN_SCAN_COST,
        };
        let may_win = |&choice: &Choice| {
            is_worth_building(choice)
                && program.prefilter(choice).is_some_and(|it| it.scan_cost < limit)
        };
        let later = Choice::ALL.into_iter().skip(current as usize + 1).find(may_win);
        (later.is_some() || limit > MIN_DFA_COST).then_some(later)
    }
}

impl Round {
    /// Notes what a trial has cost for a byte. The costs are rough, so an earlier choice wins a near tie.
    fn record(&mut self, choice: Option<Choice>, cost: usize) {
        if choice == self.incumbent {
            self.incumbent_cost = cost;
        }
        if cost < self.leader_cost - self.leader_cost / 8 {
            (self.leader, self.leader_cost) = (choice, cost);
        }
    }
}
