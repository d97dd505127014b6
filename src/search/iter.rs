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
    /// `None` once there is no further match.
    searcher: Option<&'r Searcher>,
    /// The rest of the state is in the workspace, since adapters move an iterator, and moving a large one
    /// costs more than searching a line.
    workspace: Option<Guard<'r, Workspace>>,
    haystack: &'h [u8],
    source: Source,
}

/// Where the next match comes from.
#[derive(Clone, Copy)]
enum Source {
    /// From the published prefilter, after a match that ended here.
    Needles(usize),
    /// From the iteration in the workspace.
    Iteration,
    /// From the rules one by one. The last match was of this unit, and this pattern in it.
    Rules(UnitId, PatternId),
}

impl<'r, 'h> Iter<'r, 'h> {
    #[inline]
    pub(crate) fn new(searcher: &'r LazySearcher, haystack: &'h [u8]) -> Self {
        Self {
            searcher: searcher.for_haystack(haystack),
            workspace: None,
            haystack,
            source: Source::Needles(0),
        }
    }

    #[inline(never)]
    fn next_by_needles(&mut self, searcher: &'r Searcher, at: usize) -> Option<Match> {
        let input = Input::new(self.haystack, at, Anchor::None);
        let admitted = match searcher.admit_and_scan(input, false) {
            ControlFlow::Break(found) => {
                return found.inspect(|found| self.source = Source::Needles(found.end));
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
            workspace.iteration = Iteration::after(last_end);
            let (merge, scratch) = workspace.for_rules(searcher.rules());
            merge.begin(searcher.rules(), scratch, input.start, Goal::Leftmost);
            return self.next_by_rules(searcher);
        }
        match scan.map(|scan| skipper.take_over(program, dfa, input, scan)) {
            Some(Skip::Answer(found)) => {
                return found.inspect(|found| self.source = Source::Needles(found.end));
            }
            Some(Skip::To(start)) => input.start = start,
            None => {}
        }
        (self.source, workspace.iteration) = (Source::Iteration, Iteration::after(last_end));
        workspace.iteration.at = input.start;
        workspace.iteration.next(program, &mut workspace.scratch, input.haystack)
    }

    /// It goes back to the needles as soon as the controller publishes exact ones.
    #[inline]
    fn next_by_iteration(&mut self, Searcher { program, .. }: &Searcher) -> Option<Match> {
        let Workspace { scratch, iteration, .. } = self.workspace.as_deref_mut()?;
        let found = iteration.next(program, scratch, Haystack::closed(self.haystack))?;
        if program.published().is_some_and(|it| it.exact) {
            self.source = Source::Needles(found.end);
        }
        Some(found.in_registers())
    }

    #[inline(never)]
    fn next_by_rules(&mut self, searcher: &Searcher) -> Option<Match> {
        let (rules, haystack) = (searcher.rules(), Haystack::closed(self.haystack));
        let workspace = &mut **self.workspace.as_mut()?;
        let (merge, scratch) = workspace.for_rules(rules);
        match merge.next(rules, scratch, haystack) {
            Next::Match(found, unit, pattern) => {
                self.source = Source::Rules(unit, pattern);
                Some(found)
            }
            Next::GaveUp(at) => {
                workspace.scratch.engines.dfa.account().handovers.add(1);
                (self.source, workspace.iteration.at) = (Source::Iteration, at);
                workspace.iteration.next(&searcher.program, &mut workspace.scratch, haystack)
            }
            Next::NoMatch | Next::NeedsInput { .. } => None,
        }
    }

    /// Fills `slots` for the match just returned.
    #[inline]
    pub(crate) fn groups(&mut self, found: Match, slots: &mut [Slot]) {
        let searcher = self.searcher.expect("it has found a match");
        // The match has been moved to its `\K` already, and the iteration knows from where.
        if groups::need_engine(&searcher.program, slots) || searcher.program.properties.has_keep_out
        {
            self.find_groups(searcher, found, slots);
        } else {
            groups::fill_from_span(&searcher.program, found, slots);
        }
    }

    fn find_groups(&mut self, searcher: &'r Searcher, found: Match, slots: &mut [Slot]) {
        let haystack = Haystack::closed(self.haystack);
        let workspace = &mut **self.workspace.get_or_insert_with(|| searcher.workspace(0));
        let (program, Workspace { scratch, iteration, .. }) = (&searcher.program, &mut *workspace);
        match self.source {
            Source::Needles(_) => {
                decided(groups::fill(program, scratch, haystack, Anchor::None, found, slots));
            }
            Source::Iteration => {
                decided(iteration.groups(program, scratch, haystack, found, slots))
            }
            Source::Rules(unit, pattern) => {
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

    #[inline]
    fn next(&mut self) -> Option<Match> {
        let searcher = self.searcher?;
        let found = match (self.source, self.workspace.as_deref_mut()) {
            (Source::Needles(at), _) => self.next_by_needles(searcher, at),
            (Source::Iteration, Some(Workspace { scratch, iteration, .. }))
                if iteration.batching.has_unread() =>
            {
                return iteration.batching.pop(scratch);
            }
            (Source::Iteration, _) => self.next_by_iteration(searcher),
            (Source::Rules(..), _) => self.next_by_rules(searcher),
        };
        if found.is_none() {
            self.searcher = None;
        }
        found.map(Match::in_registers)
    }

    #[inline(always)]
    fn fold<T, F: FnMut(T, Match) -> T>(mut self, mut total: T, mut add: F) -> T {
        while let Some(found) = self.next() {
            total = add(total, found);
            if let Source::Iteration = self.source
                && let Some(Workspace { scratch, iteration, .. }) = self.workspace.as_deref_mut()
                && iteration.batching.has_unread()
            {
                total = iteration.batching.fold(scratch, total, &mut add);
            }
        }
        total
    }
}
