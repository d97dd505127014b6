//! A single search that is given the state of an iteration: where `\G` holds, and whether an empty match has just
//! been found. It serves callers that iterate over several searchers at once.

use super::decided;
use super::dormant::LazySearcher;
use super::iteration::Iteration;
use super::workspace::Workspace;
use crate::engine::{Anchor, EmptyMatches, Haystack, Input, Match, Slot};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Request {
    pub(super) start: usize,
    /// Where `\G` holds.
    pub(super) origin: usize,
    pub(super) anchor: Anchor,
    /// Whether a match may not end at `start`.
    pub(super) is_retry: bool,
}

impl Request {
    #[inline]
    pub(super) fn of(Input { start, anchor, .. }: Input<'_>) -> Self {
        Self { start, origin: start, anchor, is_retry: false }
    }
}

impl LazySearcher {
    /// Where the attempt for the match began, and the match as it is reported. Its groups go to `slots`.
    pub(super) fn answer(
        &self,
        haystack: &[u8],
        request: Request,
        slots: &mut [Slot],
    ) -> Option<(usize, Match)> {
        let Request { start, origin, anchor, is_retry } = request;
        if anchor != Anchor::None || !is_retry && origin == start && !self.has_keep_out() {
            let input = Input::new(haystack, start, anchor);
            let found =
                if slots.is_empty() { self.find(input) } else { self.captures(input, slots) }?;
            return Some((if anchor == Anchor::None { found.start } else { start }, found));
        }
        let (searcher, haystack) = (self.get(), Haystack::closed(haystack));
        let (program, Workspace { scratch, .. }) =
            (&searcher.program, &mut *searcher.workspace(origin));
        let is_retry = is_retry && program.plan.empty_matches() == EmptyMatches::Perl;
        let mut iteration = Iteration::resumed(start, origin, is_retry);
        let found = iteration.next(program, scratch, haystack)?;
        if !slots.is_empty() {
            decided(iteration.groups(program, scratch, haystack, found, slots));
        }
        Some((found.start - iteration.kept_out, found))
    }
}
