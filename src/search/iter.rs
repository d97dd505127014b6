//! The matches in a closed haystack.
//!
//! An iterator takes only the first two steps of [`find`](super::find) while those give its answers, as
//! they do if the needles are the matches. Otherwise it borrows a scratch area, and keeps it for the
//! [`Iteration`] that finds the other matches.

use std::ops::ControlFlow;

use super::dormant::LazySearcher;
use super::find::Admitted;
use super::iteration::Iteration;
use super::pool::Guard;
use super::rules::{Next, UnitId};
use super::scratch::Engines;
use super::skip::Skip;
use super::workspace::Workspace;
use super::{Searcher, decided, groups};
use crate::engine::{Anchor, Goal, Haystack, Input, Match, Slot};
use crate::syntax::tree::PatternId;

pub(crate) struct Iter<'r, 'h> {
    lazy: &'r LazySearcher,
    /// Whether the caller will ask for the groups of each match.
    wants_groups: bool,
    /// The rest of the state is in the workspace, since adapters move an iterator, and moving a large one
    /// costs more than searching a line.
    workspace: Option<Guard<'r, Workspace>>,
    haystack: &'h [u8],
    /// Where the first search starts.
    start: usize,
    source: Source<'r>,
}

/// Where the next match comes from.
#[derive(Clone, Copy)]
enum Source<'r> {
    /// From a pattern that may be dormant, after a match that ended here.
    Lazy(usize),
    /// From the published prefilter, after a match that ended here.
    Needles(&'r Searcher, usize),
    /// From the iteration in the workspace.
    Iteration(&'r Searcher),
    /// From the rules one by one. The last match was of this unit, and this pattern in it.
    Rules(&'r Searcher, UnitId, PatternId),
    Finished,
}

impl<'r, 'h> Iter<'r, 'h> {
    #[inline]
    pub(crate) fn new(lazy: &'r LazySearcher, haystack: &'h [u8], start: usize) -> Self {
        let source = match lazy.if_awake() {
            Some(searcher) if searcher.is_too_short(haystack) => Source::Finished,
            Some(searcher) => Source::Needles(searcher, start),
            None => Source::Lazy(start),
        };
        Self { lazy, wants_groups: false, workspace: None, haystack, start, source }
    }

    /// Tells it that [`groups`](Self::groups) will be called for each match.
    #[inline]
    pub(crate) fn wanting_groups(self) -> Self {
        Self { wants_groups: true, ..self }
    }

    #[inline(never)]
    fn next_while_dormant(&mut self, at: usize) -> Option<Match> {
        let searcher =
            match self.lazy.first_try(Input::new(self.haystack, at, Anchor::None), &mut []) {
                ControlFlow::Break(None) => return None,
                ControlFlow::Break(Some(found)) if self.lazy.iterates_plainly() => {
                    self.source = Source::Lazy(found.end);
                    return Some(found);
                }
                ControlFlow::Break(Some(_)) => self.lazy.get(),
                ControlFlow::Continue(searcher) => searcher,
            };
        self.next_by_needles(searcher, at)
    }

    #[inline(never)]
    fn next_by_needles(&mut self, searcher: &'r Searcher, at: usize) -> Option<Match> {
        let input = Input::new(self.haystack, at, Anchor::None);
        let admitted = match searcher.admit_and_scan(input, false) {
            ControlFlow::Break(found) => {
                return found.inspect(|found| self.source = Source::Needles(searcher, found.end));
            }
            ControlFlow::Continue(admitted) => admitted,
        };
        self.begin_iteration(searcher, at, admitted)
    }

    #[inline(never)]
    fn begin_iteration(
        &mut self,
        searcher: &'r Searcher,
        last_end: usize,
        Admitted { mut input, scan }: Admitted<'_, '_>,
    ) -> Option<Match> {
        let program = &searcher.program;
        let workspace = &mut **self.workspace.get_or_insert_with(|| searcher.workspace(0));
        let Engines { dfa, skipper, .. } = &mut workspace.scratch.engines;
        if program.plan.split.to_find.holds(dfa, input.haystack.len()) {
            workspace.iteration = Iteration::after(self.start, last_end);
            let (merge, scratch) = workspace.for_rules(searcher.rules());
            merge.begin(searcher.rules(), scratch, input.start, Goal::Leftmost);
            return self.next_by_rules(searcher);
        }
        match scan.map(|scan| skipper.take_over(program, dfa, input, scan)) {
            Some(Skip::Answer(found)) => {
                return found.inspect(|found| self.source = Source::Needles(searcher, found.end));
            }
            Some(Skip::To(start)) => input.start = start,
            None => {}
        }
        (self.source, workspace.iteration) =
            (Source::Iteration(searcher), Iteration::after(self.start, last_end));
        workspace.scratch.engines.backtracking.wants_groups =
            self.wants_groups && program.nfa.has_groups() && program.plan.fixed_groups.is_none()
                || program.properties.has_keep_out;
        workspace.iteration.at = input.start;
        workspace.iteration.next(program, &mut workspace.scratch, input.haystack)
    }

    /// It goes back to the needles as soon as the controller publishes exact ones.
    #[inline]
    fn next_by_iteration(
        &mut self,
        searcher @ Searcher { program, .. }: &'r Searcher,
    ) -> Option<Match> {
        let Workspace { scratch, iteration, .. } = self.workspace.as_deref_mut()?;
        let found = iteration.next(program, scratch, Haystack::closed(self.haystack))?;
        if program.published().is_some_and(|it| it.exact) {
            self.source = Source::Needles(searcher, found.end);
        }
        Some(found.in_registers())
    }

    #[inline(never)]
    fn next_by_rules(&mut self, searcher: &'r Searcher) -> Option<Match> {
        let (rules, haystack) = (searcher.rules(), Haystack::closed(self.haystack));
        let workspace = &mut **self.workspace.as_mut()?;
        let (merge, scratch) = workspace.for_rules(rules);
        match merge.next(rules, scratch, haystack) {
            Next::Match(found, unit, pattern) => {
                self.source = Source::Rules(searcher, unit, pattern);
                Some(found)
            }
            Next::GaveUp(at) => {
                workspace.scratch.engines.dfa.account().handovers.add(1);
                (self.source, workspace.iteration.at) = (Source::Iteration(searcher), at);
                workspace.iteration.next(&searcher.program, &mut workspace.scratch, haystack)
            }
            Next::NoMatch | Next::NeedsInput { .. } => None,
        }
    }

    /// Fills `slots` for the match just returned.
    #[inline(always)]
    pub(crate) fn groups(&mut self, found: Match, slots: &mut [Slot]) {
        if let (Source::Iteration(searcher), Some(workspace)) = (self.source, &self.workspace)
            && workspace
                .iteration
                .batching
                .fill_groups(&searcher.program, &workspace.scratch, slots)
                .is_some()
        {
            return;
        }
        self.find_groups(found.in_registers(), slots);
    }

    #[inline(never)]
    fn find_groups(&mut self, found: Match, slots: &mut [Slot]) {
        let (Source::Needles(searcher, _)
        | Source::Iteration(searcher)
        | Source::Rules(searcher, ..)) = self.source
        else {
            self.lazy.captures(Input::new(self.haystack, found.start, Anchor::Start), slots);
            return;
        };
        // The match has been moved to its `\K` already, and the iteration knows from where.
        if !groups::need_engine(&searcher.program, slots)
            && !searcher.program.properties.has_keep_out
        {
            groups::fill_from_span(&searcher.program, found, slots);
            return;
        }
        let haystack = Haystack::closed(self.haystack);
        let workspace = &mut **self.workspace.get_or_insert_with(|| searcher.workspace(0));
        let (program, Workspace { scratch, iteration, .. }) = (&searcher.program, &mut *workspace);
        match self.source {
            Source::Lazy(_) | Source::Needles(..) | Source::Finished => {
                decided(groups::fill(program, scratch, haystack, Anchor::None, found, slots));
            }
            Source::Iteration(_) => {
                decided(iteration.groups(program, scratch, haystack, found, slots))
            }
            Source::Rules(_, unit, pattern) => {
                workspace.fill_groups_by_rule(
                    searcher.rules(),
                    haystack,
                    (unit, pattern),
                    found,
                    slots,
                );
            }
        }
    }
}

impl Iterator for Iter<'_, '_> {
    type Item = Match;

    #[inline(always)]
    fn next(&mut self) -> Option<Match> {
        let found = match (self.source, self.workspace.as_deref_mut()) {
            (Source::Iteration(_), Some(Workspace { scratch, iteration, .. }))
                if iteration.batching.has_unread() =>
            {
                return iteration.batching.pop(scratch);
            }
            (Source::Iteration(searcher), _) => self.next_by_iteration(searcher),
            (Source::Needles(searcher, at), _) => self.next_by_needles(searcher, at),
            (Source::Rules(searcher, ..), _) => self.next_by_rules(searcher),
            (Source::Lazy(at), _) => self.next_while_dormant(at),
            (Source::Finished, _) => None,
        };
        let found = found.map(Match::in_registers);
        if found.is_none() {
            self.source = Source::Finished;
        }
        found
    }

    #[inline(always)]
    fn fold<T, F: FnMut(T, Match) -> T>(mut self, mut total: T, mut add: F) -> T {
        while let Some(found) = self.next() {
            total = add(total, found);
            if let Source::Iteration(_) = self.source
                && let Some(Workspace { scratch, iteration, .. }) = self.workspace.as_deref_mut()
                && iteration.batching.has_unread()
            {
                total = iteration.batching.fold(scratch, total, &mut add);
            }
        }
        total
    }
}
