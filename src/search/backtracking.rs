//! When the [backtracking matcher](crate::engine::backtrack) runs in place of the automata.
//!
//! For each byte that it reaches, the matcher earns the steps that the automata would have taken. It runs
//! until it has spent an allowance beyond its earnings. The automata then work for many times as long
//! before it gets another turn. No byte of a haystack pays twice, so the time stays linear.

use super::program::Program;
use crate::budget::Budget;
use crate::engine::backtrack::{Backtracker, Code, Fuel, Stop, Task};
use crate::engine::dfa::Dfa;
use crate::engine::{End, Goal, Input, Match, Slot};
use crate::nfa::LookAroundGroups;

/// What the matcher may waste, as the earnings of so many bytes.
const ALLOWANCE: usize = 1024;
/// A pause is so many times what was wasted.
const PAUSE_FACTOR: usize = 64;
/// A pause of so many steps shows how often the DFA asks its queries. A pattern with queries begins with
/// one, and has another whenever the matcher has taken so many times as long.
const MEASURING_PAUSE: usize = 1 << 12;
const STEPS_PER_MEASURING: usize = 32 * MEASURING_PAUSE;
/// The DFA takes so many steps for a query, and so many for a byte once it has filled its cache.
const QUERY_STEPS: usize = 32;
const THRASHING_STEPS: usize = 32;
/// A call takes so many steps more than a call of the DFA does.
const CALL_STEPS: usize = 8;
/// The steps that the automata would take for the groups of a match, and for each of its bytes: if one pass
/// finds the span too, if it finds only the groups, if that takes a log, and with groups in look-arounds.
const ANCHORED_ONE_PASS: (usize, usize) = (16, 1);
const ONE_PASS: (usize, usize) = (64, 2);
const WITH_LOG: (usize, usize) = (96, 5);
const IN_LOOK_AROUNDS: (usize, usize) = (400, 5);
/// With the room that a vector keeps spare, the stack takes at most 1 MiB.
const MAX_FRAMES: usize = 1 << 14;

/// One use of the matcher: what that has wasted, and its pause.
#[derive(Debug, Default)]
struct Turn {
    waste: Budget,
    /// The length of the pause in steps of the DFA, or 0.
    pause: usize,
    /// The DFA's counts when the pause began: its steps, the bytes that it had read, and its queries.
    paused_at: (usize, usize, usize),
}

impl Turn {
    #[inline]
    fn is_paused(&self, dfa: &Dfa) -> bool {
        self.pause > 0 && dfa.effort().wrapping_sub(self.paused_at.0) <= self.pause
    }

    #[inline]
    fn settle(&mut self, dfa: &Dfa, (spent, earned): (usize, usize), allowance: usize, stop: Stop) {
        self.waste.settle(spent, earned);
        if stop == Stop::GaveUp || self.waste.exceeds(allowance) {
            let wasted = std::mem::take(&mut self.waste).wasted().max(allowance).max(1);
            self.begin_pause(dfa, wasted.saturating_mul(PAUSE_FACTOR));
        }
    }

    #[cold]
    fn begin_pause(&mut self, dfa: &Dfa, steps: usize) {
        (self.pause, self.paused_at) = (steps, (dfa.effort(), dfa.bytes_read(), dfa.queries_asked));
    }
}

#[derive(Debug)]
pub(super) struct Backtracking {
    pub(super) matcher: Backtracker,
    /// For whole searches, and for the groups of a match that another engine has found.
    searches: Turn,
    groups: Turn,
    /// What the DFA would take for a byte, and the automata for the groups of a match.
    steps_per_byte: usize,
    group_steps: (usize, usize),
    allowance: usize,
    steps_until_measuring: usize,
    /// The bytes of the current haystack up to here have been paid for.
    paid_to: usize,
    /// The span of the match whose groups the matcher has in its first row, before any `\K`.
    held: Option<(usize, usize)>,
    /// Whether the caller will ask for the groups of each match.
    pub(super) wants_groups: bool,
    /// The matcher cannot wait for more text, and so has no part in a stream.
    is_usable: bool,
    /// Whether the DFA may be slow for a plain span, because the pattern has a window or a query.
    may_win: bool,
}

impl Backtracking {
    pub(super) fn new(program @ Program { plan, nfa, .. }: &Program) -> Self {
        let pause = if nfa.main().has_queries { plan.scale.of(MEASURING_PAUSE) } else { 0 };
        let steps_per_byte = plan.backtracking.map_or(1, |it| it.dfa_steps_per_byte);
        Self {
            matcher: Backtracker::default(),
            searches: Turn { pause: if steps_per_byte > 1 { 0 } else { pause }, ..Turn::default() },
            groups: Turn::default(),
            steps_per_byte,
            group_steps: group_steps(program, true),
            allowance: plan.scale.of(ALLOWANCE * steps_per_byte),
            steps_until_measuring: usize::MAX,
            paid_to: 0,
            held: None,
            wants_groups: false,
            is_usable: false,
            may_win: steps_per_byte > 1 || nfa.main().has_queries,
        }
    }

    /// Forgets the last haystack.
    #[inline]
    pub(super) fn begin(&mut self, streaming: bool) {
        (self.paid_to, self.held, self.wants_groups, self.is_usable) = (0, None, false, !streaming);
    }

    /// The matcher's code, if it is to run a search for one match. For a plain span, the DFA is as fast.
    #[inline(always)]
    pub(super) fn code_for<'p>(
        &mut self,
        program: &'p Program,
        dfa: &Dfa,
        Input { haystack, goal, .. }: Input<'_>,
    ) -> Option<&'p Code> {
        let can_answer =
            matches!(goal, Goal::Leftmost | Goal::AnyMatch) && haystack.end == End::Closed;
        ((self.wants_groups || self.may_win) && can_answer).then_some(())?;
        let code = self.code_if_its_turn(program, dfa)?;
        (self.wants_groups || self.steps_per_byte > 1).then_some(code)
    }

    /// The matcher's code, if it is its turn to run searches.
    #[inline(always)]
    pub(super) fn code_if_its_turn<'p>(
        &mut self,
        program: &'p Program,
        dfa: &Dfa,
    ) -> Option<&'p Code> {
        if self.searches.is_paused(dfa) || !self.is_usable {
            return None;
        } else if self.searches.pause > 0 {
            self.end_pause(program, dfa);
        }
        program.code()
    }

    /// Notes what the DFA has taken for a byte during the pause. Building its states does not count,
    /// unless they outgrow the cache.
    #[cold]
    fn end_pause(&mut self, program: &Program, dfa: &Dfa) {
        let (_, bytes, queries) = self.searches.paused_at;
        let queries = dfa.queries_asked.wrapping_sub(queries);
        let measured = match dfa.has_been_cleared {
            true => THRASHING_STEPS,
            false => {
                1 + QUERY_STEPS.saturating_mul(queries)
                    / dfa.bytes_read().wrapping_sub(bytes).max(1)
            }
        };
        let least = program.plan.backtracking.map_or(1, |it| it.dfa_steps_per_byte);
        self.steps_per_byte = measured.min(THRASHING_STEPS).max(least);
        self.allowance = program.plan.scale.of(ALLOWANCE * self.steps_per_byte);
        let rests_on_queries = program.nfa.main().has_queries && !dfa.has_been_cleared;
        self.steps_until_measuring =
            if rests_on_queries { STEPS_PER_MEASURING } else { usize::MAX };
        (self.group_steps, self.searches.pause) = (group_steps(program, dfa.is_one_pass()), 0);
    }

    /// Runs a search in place of the DFA.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        code: &Code,
        dfa: &mut Dfa,
        haystack: &[u8],
        task: Task,
    ) -> (Stop, usize) {
        let (from, paid_to) = (task.starts.start, self.paid_to.max(task.starts.start));
        let (per_match, per_matched_byte) =
            if self.wants_groups { self.group_steps } else { (0, 0) };
        let allowance = self.allowance + per_match * (task.further_matches + 1);
        let fuel = Fuel {
            allowance: allowance.saturating_sub(self.searches.waste.wasted()),
            per_byte: self.steps_per_byte + per_matched_byte,
            paid_to,
            max_earned: usize::MAX,
            max_frames: MAX_FRAMES,
        };
        let (stop, at) = self.matcher.search(code, haystack, task, fuel);

        let (steps, furthest, (matches, _)) =
            (self.matcher.steps(), self.matcher.furthest(), self.matcher.matches());
        let mut earned = furthest.saturating_sub(paid_to).saturating_mul(self.steps_per_byte);
        (self.paid_to, self.held) = (paid_to.max(furthest), None);
        let mut passed = at - from;
        if matches > 0 {
            // Any match that a search for many has found is as long as its last, for this estimate.
            let (start, end) = self.matcher.span(code, matches - 1);
            earned += matches * (per_match + per_matched_byte * (end - start));
            (self.held, passed) =
                ((matches == 1 && stop == Stop::Matched).then_some((at, end)), at.max(end) - from);
        }
        dfa.note_bypassed(passed, steps);
        self.steps_until_measuring = self.steps_until_measuring.saturating_sub(steps);
        if self.steps_until_measuring == 0 {
            self.searches.begin_pause(dfa, MEASURING_PAUSE);
        }
        self.searches.settle(dfa, (steps + CALL_STEPS, earned), self.allowance, stop);
        (stop, at)
    }

    /// Fills `slots` if the last search has found this match.
    #[inline(always)]
    pub(super) fn fill_if_held(
        &mut self,
        program: &Program,
        found: Match,
        slots: &mut [Slot],
    ) -> Option<()> {
        self.held.filter(|&span| span == (found.start, found.end))?;
        self.matcher.fill(program.code()?, 0, slots);
        Some(())
    }

    /// Fills `slots` for a match that another engine has found, unless the matcher declines. It must be
    /// the match that the task finds.
    #[inline]
    pub(super) fn match_again(
        &mut self,
        program: &Program,
        dfa: &mut Dfa,
        haystack: &[u8],
        (found, task): (Match, Task),
        slots: &mut [Slot],
    ) -> Option<()> {
        let code = (self.is_usable && !self.groups.is_paused(dfa)).then(|| program.code())??;
        let (per_match, per_byte) = group_steps(program, dfa.is_one_pass());
        let earned = per_match + (per_byte + self.steps_per_byte - 1) * (found.end - found.start);
        let allowance =
            self.allowance.saturating_sub(self.groups.waste.wasted()).saturating_add(earned);
        let fuel = Fuel { allowance, max_frames: MAX_FRAMES, ..Fuel::default() };
        let (stop, _) = self.matcher.search(code, haystack, task, fuel);
        (self.held, self.groups.pause) = (None, 0);
        dfa.note_bypassed(0, self.matcher.steps());
        self.groups.settle(dfa, (self.matcher.steps(), earned), self.allowance, stop);
        debug_assert!(
            stop == Stop::GaveUp
                || stop == Stop::Matched && self.matcher.span(code, 0).1 == found.end
        );
        (stop == Stop::Matched).then(|| self.matcher.fill(code, 0, slots))
    }
}

fn group_steps(program: &Program, is_one_pass: bool) -> (usize, usize) {
    match program.nfa.look_around_groups {
        LookAroundGroups::None if !is_one_pass => WITH_LOG,
        LookAroundGroups::None if program.properties.anchored_origin => ANCHORED_ONE_PASS,
        LookAroundGroups::None => ONE_PASS,
        _ => IN_LOOK_AROUNDS,
    }
}
