//! The leftmost matches of all rules together, as one automaton for them all would find them.
//!
//! The haystack is scanned for needles a window at a time, and the next match of each candidate goes
//! into a heap. The best of those is reported once it starts before the *horizon*: the earliest
//! start of any match whose needle is still to be found. Matches that it overlaps are then sought
//! again from its end. No rule matches the empty string.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

use super::near::{Near, find_near};
use super::scratch::RuleScratch;
use super::set::{RuleSet, UnitId};
use crate::budget::Budget;
use crate::engine::{Anchor, End, Goal, Haystack, Input, Match, MatchKind, NeedsInput};
use crate::prefilter::RuleId;
use crate::syntax::tree::PatternId;

/// A window is as long as the text since the last match, within these bounds. So a search reads
/// little past its match, and a rule that must catch up has little to read.
const MIN_WINDOW: usize = 64;
const MAX_WINDOW: usize = 1 << 12;
/// Rules may read the haystack again this many times in all, and these bytes besides.
const REREADS_OF_HAYSTACK: usize = 48;
const REREAD_SLACK: usize = 1 << 14;

pub(in crate::search) enum Next {
    /// With the unit that found it, and its pattern there.
    Match(Match, UnitId, PatternId),
    NoMatch,
    /// The text ran out. No match starts before `from`, and one that has been found may yet lose.
    NeedsInput {
        from: usize,
        has_match: bool,
    },
    /// Too much was read again. No match starts before this position.
    GaveUp(usize),
}

/// The fields are in order of priority.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Found {
    start: usize,
    /// The end, if the longest match wins.
    longest: Reverse<usize>,
    rule: RuleId,
    end: usize,
    unit: UnitId,
    pattern: PatternId,
}

#[derive(Default)]
pub(in crate::search) struct Merge {
    heap: BinaryHeap<Reverse<Found>>,
    goal: Goal,
    /// Where the next match may start.
    at: usize,
    /// The needles that start before this position have been seen. Past the end, all have.
    scanned: usize,
    horizon: usize,
    /// The earliest start of a search that waits for more text.
    blocked: usize,
    rereads: Budget,
}

impl Merge {
    pub(in crate::search) fn begin(
        &mut self,
        rules: &RuleSet,
        scratch: &mut RuleScratch,
        at: usize,
        goal: Goal,
    ) {
        scratch.begin();
        self.heap.clear();
        (self.at, self.horizon, self.blocked, self.goal) = (at, at, usize::MAX, goal);
        (self.scanned, self.rereads) =
            (at.saturating_sub(rules.index.all.behind), Budget::default());
    }

    /// The haystack must be the same as in all calls since [`begin`](Self::begin).
    pub(in crate::search) fn next(
        &mut self,
        rules: &RuleSet,
        scratch: &mut RuleScratch,
        haystack: Haystack<'_>,
    ) -> Next {
        let allowance =
            haystack.len().saturating_mul(REREADS_OF_HAYSTACK).saturating_add(REREAD_SLACK);
        loop {
            let best = self.heap.peek().map(|&Reverse(best)| best);
            if let Some(overlapped) = best.filter(|best| best.start < self.at) {
                if self.rereads.exceeds(allowance) {
                    return Next::GaveUp(self.at);
                }
                self.heap.pop();
                scratch.progress(overlapped.unit).is_held = false;
                self.confirm(rules, scratch, haystack, overlapped.unit, None);
                continue;
            }
            let is_scanned = self.scanned > haystack.len();
            if best.is_some_and(|best| best.start >= self.horizon) || is_scanned {
                self.raise_horizon(rules, haystack);
            }
            let certain = self.horizon.min(self.blocked);
            match best {
                Some(Found { start, end, rule, unit, pattern, .. })
                    if start < certain || self.goal == Goal::AnyMatch =>
                {
                    self.at = end;
                    return Next::Match(
                        Match { start, end, pattern: rules.pattern(rule) },
                        unit,
                        pattern,
                    );
                }
                _ if !is_scanned => self.scan_window(rules, scratch, haystack),
                _ if haystack.end == End::Closed => return Next::NoMatch,
                _ => {
                    return Next::NeedsInput {
                        from: certain.max(self.at),
                        has_match: best.is_some(),
                    };
                }
            }
        }
    }

    fn raise_horizon(&mut self, rules: &RuleSet, haystack: Haystack<'_>) {
        let unseen = match haystack.end {
            End::Closed if self.scanned > haystack.len() => return self.horizon = usize::MAX,
            End::Closed => self.scanned,
            // A needle may have begun that the text to come completes.
            End::Open => self.scanned.min((haystack.len() + 1).saturating_sub(rules.index.max_len)),
        };
        self.horizon =
            rules.index.all.earliest_start(haystack.bytes, self.horizon.max(self.at), unseen);
    }

    fn scan_window(&mut self, rules: &RuleSet, scratch: &mut RuleScratch, haystack: Haystack<'_>) {
        // While a match waits, the horizon is sought from its start again and again.
        let most = if self.heap.is_empty() { MAX_WINDOW } else { usize::MAX };
        let len = self.scanned.saturating_sub(self.at).clamp(MIN_WINDOW, most);
        let window = self.scanned..(haystack.len() + 1).min(self.scanned + len);
        self.scanned = window.end;
        let _ = rules.index.scan(haystack.bytes, window.clone(), |rule, at| {
            self.confirm(rules, scratch, haystack, rule.into(), Some(at));
            match self.goal == Goal::AnyMatch && !self.heap.is_empty() {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        for group in rules.groups() {
            scratch.progress(group).wanted = window.end;
            self.confirm(rules, scratch, haystack, group, None);
        }
    }

    /// Seeks the next match of a unit as far as is wanted, which a new `needle` may extend.
    fn confirm(
        &mut self,
        rules: &RuleSet,
        scratch: &mut RuleScratch,
        haystack: Haystack<'_>,
        unit: UnitId,
        needle: Option<usize>,
    ) {
        let needle =
            needle.map(|at| (at, rules.index.needles_of(RuleId(unit.0)).expect("it was found")));
        let progress = scratch.progress(unit);
        if let Some((at, needles)) = needle {
            progress.wanted = at + needles.behind + 1;
        }
        let (floor, wanted) = (progress.due.max(self.at), progress.wanted);
        if progress.is_held || wanted <= floor {
            return;
        }
        let start =
            needle.map_or(floor, |(at, needles)| needles.earliest_start(haystack.bytes, floor, at));
        self.rereads.spend(progress.read_to.saturating_sub(start));
        let (program, own) = scratch.open(rules, unit);
        let input = Input { haystack, start, anchor: Anchor::None, goal: self.goal };
        let outcome = find_near(program, own, input, wanted);
        let (read_to, restart) = (own.engines.read_to, own.engines.search.restart());
        let progress = scratch.progress(unit);
        match outcome {
            Ok(Near::NoneBefore(idle)) => progress.due = idle,
            Ok(Near::Match(Match { start, end, pattern })) => {
                (progress.is_held, progress.read_to) = (true, read_to);
                // Of the earliest matches, the one that ends first wins.
                let start = if input.is_earliest() { end } else { start };
                let longest =
                    Reverse(if program.plan.kind == MatchKind::LeftmostLongest { end } else { 0 });
                let rule = rules.rule(unit, pattern);
                self.heap.push(Reverse(Found { start, longest, rule, end, unit, pattern }));
            }
            Err(NeedsInput) => {
                progress.is_held = true;
                self.blocked = self.blocked.min(restart.max(start));
            }
        }
    }
}
