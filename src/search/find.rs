//! The steps that every search for one match in a closed haystack takes.
//!
//! 1. [`Program::admit`] refuses a haystack that plainly has no match.
//! 2. The published prefilter scans. Most searches of short haystacks end here or before.
//! 3. A scratch area is borrowed, and the plan's method finds the span, mostly by [`forward::find`].
//! 4. If groups are wanted, [`groups::fill`] finds them in that span.
//!
//! Before these, `is_match` asks the [`snapshot`] of the DFA, if there is one.
//!
//! `is_match`, `find` and `captures` each get a copy of [`Searcher::search`], from which the compiler
//! removes what their goal does not need. The fixed cost of a call decides on a haystack of a few bytes.

use std::ops::ControlFlow;

use super::forward::{self, Resume};
use super::plan::Method;
use super::program::Program;
use super::scratch::{Engines, Scratch};
use super::skip::{Scan, Skip};
use super::{Searcher, backward, decided, groups, snapshot, which};
use crate::engine::pikevm::Outcome;
use crate::engine::{Anchor, Goal, Input, Match, Slot};

/// A search that the first two steps have not settled.
pub(super) struct Admitted<'p, 'h> {
    pub(super) input: Input<'h>,
    /// What the published prefilter has found, if there is one.
    pub(super) scan: Option<Scan<'p>>,
}

impl Searcher {
    /// The quickest part of the first step, for callers to inline.
    #[inline]
    pub(super) fn is_too_short(&self, haystack: &[u8]) -> bool {
        haystack.len() < self.program.properties.min_len as usize
    }

    #[inline]
    pub(super) fn is_match(&self, bytes: &[u8], start: usize, anchor: Anchor) -> bool {
        if start == 0
            && anchor == Anchor::None
            && let Some(answer) = self.is_match_by_snapshot(bytes)
        {
            return answer;
        }
        self.has_match(bytes, start, anchor)
    }

    #[inline(never)]
    fn has_match(&self, bytes: &[u8], start: usize, anchor: Anchor) -> bool {
        let input = Input { goal: Goal::AnyMatch, ..Input::new(bytes, start, anchor) };
        self.search(input, None).is_some()
    }

    /// The first position where any match ends.
    pub(super) fn earliest_end(&self, bytes: &[u8], start: usize, anchor: Anchor) -> Option<usize> {
        let input = Input { goal: Goal::EarliestEnd, ..Input::new(bytes, start, anchor) };
        self.search(input, None).map(|found| found.end)
    }

    #[inline]
    pub(super) fn find(&self, bytes: &[u8], start: usize, anchor: Anchor) -> Option<Match> {
        match self.program.properties.has_keep_out {
            true => self.captures(bytes, start, anchor, &mut [Slot::UNSET; 2]),
            false => self.span(bytes, start, anchor),
        }
    }

    /// On a match all of `slots` are overwritten; otherwise none is.
    #[inline]
    pub(super) fn captures(
        &self,
        bytes: &[u8],
        start: usize,
        anchor: Anchor,
        slots: &mut [Slot],
    ) -> Option<Match> {
        if groups::need_engine(&self.program, slots) {
            return self.span_and_groups(bytes, start, anchor, slots);
        }
        Some(groups::fill_from_span(&self.program, self.span(bytes, start, anchor)?, slots))
    }

    /// The leftmost match, before any `\K` has moved its start.
    #[inline(never)]
    fn span(&self, bytes: &[u8], start: usize, anchor: Anchor) -> Option<Match> {
        self.search(Input::new(bytes, start, anchor), None)
    }

    #[inline(never)]
    fn span_and_groups(
        &self,
        bytes: &[u8],
        start: usize,
        anchor: Anchor,
        slots: &mut [Slot],
    ) -> Option<Match> {
        self.search(Input::new(bytes, start, anchor), Some(slots))
    }

    /// All four steps, or without `slots` the first three.
    #[inline(always)]
    fn search(&self, input: Input<'_>, slots: Option<&mut [Slot]>) -> Option<Match> {
        let (program, origin) = (&self.program, input.start);
        let Admitted { mut input, scan } = match self.admit_and_scan(input, slots.is_some()) {
            ControlFlow::Break(found) => return found,
            ControlFlow::Continue(admitted) => admitted,
        };
        let workspace = &mut *self.workspace(origin);
        let Engines { dfa, skipper, .. } = &mut workspace.scratch.engines;
        if !input.is_anchored() && program.plan.split.to_find.holds(dfa, input.haystack.len()) {
            return workspace.find_by_rules(
                self.rules(),
                input.in_registers(),
                slots.unwrap_or_default(),
            );
        }
        let mut known = None;
        if let Some(scan) = scan {
            match skipper.take_over(program, dfa, input.in_registers(), scan) {
                Skip::Answer(found) => known = Some(found?.in_registers()),
                Skip::To(start) => input.start = start,
            }
        }
        if input.goal == Goal::AnyMatch {
            snapshot::count_call(program, &mut workspace.scratch);
        }
        match (slots, known) {
            (Some(slots), _) => {
                find_with_groups(program, &mut workspace.scratch, input, known, slots)
            }
            (None, Some(found)) => Some(found),
            (None, None) => find_span(program, &mut workspace.scratch, input),
        }
    }

    /// The first two steps. Charging a scan takes scratch memory, and so does a match if the caller
    /// `needs_scratch` for its groups.
    #[inline(always)]
    pub(super) fn admit_and_scan<'h>(
        &self,
        input: Input<'h>,
        needs_scratch: bool,
    ) -> ControlFlow<Option<Match>, Admitted<'_, 'h>> {
        let Some(input) = self.program.admit(input) else { return ControlFlow::Break(None) };
        let Some(prefilter) = (!input.is_anchored()).then(|| self.program.published()).flatten()
        else {
            return ControlFlow::Continue(Admitted { input, scan: None });
        };
        let scan = Scan::new(prefilter, input.haystack.bytes, input.start);
        match scan.answer(input.goal) {
            Some(found) if scan.is_free(input) && !(needs_scratch && found.is_some()) => {
                ControlFlow::Break(found)
            }
            _ => ControlFlow::Continue(Admitted { input, scan: Some(scan) }),
        }
    }
}

/// Steps 1, 3 and 4 for one rule of a set, in a scratch area that the caller holds.
pub(super) fn find_for_rule(
    program: &Program,
    scratch: &mut Scratch,
    haystack: &[u8],
    slots: &mut [Slot],
) -> Option<Match> {
    let input = program.admit(Input::new(haystack, 0, Anchor::None))?;
    scratch.engines.backtracking.wants_groups = true;
    let found = decided(forward::find(program, scratch, input, Resume::At(0)))?;
    Some(decided(groups::fill(program, scratch, input.haystack, input.anchor, found, slots)))
}

/// Step 3: the span of a match, by the plan's method.
#[inline(always)]
fn find_span(program: &Program, scratch: &mut Scratch, input: Input<'_>) -> Option<Match> {
    match (program.plan.method, input.anchor) {
        (_, Anchor::Both) => {
            return which::first_to_end(program, scratch, input.haystack, input.start)
                .map(Match::in_registers);
        }
        (Method::Backward, Anchor::None) => {
            return backward::find(program, scratch, input.in_registers()).map(Match::in_registers);
        }
        (Method::PikeVm, _) if !input.is_earliest() => {
            return find_by_pike_vm(program, scratch, input.in_registers())
                .map(Match::in_registers);
        }
        _ => {}
    }
    decided(forward::skip_and_run(program, scratch, input, Resume::At(input.start)))
}

/// [`Method::PikeVm`].
#[cold]
fn find_by_pike_vm(program: &Program, scratch: &mut Scratch, input: Input<'_>) -> Option<Match> {
    let (engines, mut cx) = scratch.split(&program.nfa, input.haystack);
    engines.pike_vm.begin(input.start, input.is_anchored());
    match engines.run_pike_vm(&mut cx, usize::MAX) {
        Outcome::Match(found) => Some(found),
        _ => None,
    }
}

/// Steps 3 and 4. The span may be `known` from the prefilter.
#[inline(always)]
fn find_with_groups(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    known: Option<Match>,
    slots: &mut [Slot],
) -> Option<Match> {
    scratch.engines.backtracking.wants_groups = true;
    if let Some(found) = groups::find_in_one_pass(program, scratch, input, slots) {
        return found;
    }
    let found = if let Some(found) = known { found } else { find_span(program, scratch, input)? };
    Some(decided(groups::fill(program, scratch, input.haystack, input.anchor, found, slots)))
}
