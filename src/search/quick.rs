//! Searches that need no scratch memory, because a [`Snapshot`] has all their transitions.
//!
//! Each returns `None` to decline, and the search then begins again in the ordinary way.

use super::groups;
use super::prefilter_state::CLUSTER_LEN;
use super::program::Program;
use super::strategy::{Method, Strategy};
use crate::engine::dfa::{Ending, FastPath, Mode, Snapshot};
use crate::engine::{Anchor, IfUndecided, Input, Match, MatchKind, Path, Slot};
use crate::nfa::LookAroundGroups;
use crate::prefilter::{Candidate, Prefilter};
use crate::syntax::tree::PatternId;

/// After so many false candidates the ordinary search takes over, which counts what they cost.
const MAX_CANDIDATES: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Quick<'a> {
    pub(super) program: &'a Program,
    pub(super) strategy: &'a Strategy,
    pub(super) snapshot: &'a Snapshot,
    /// The screen, and its first candidate.
    pub(super) screen: Option<(&'a Prefilter, Candidate)>,
}

impl Quick<'_> {
    /// The earliest start that a candidate allows, and where the prefilter is due again.
    #[inline(always)]
    fn skip(
        self,
        prefilter: &Prefilter,
        found: Candidate,
        input: Input<'_>,
        at: usize,
    ) -> (usize, usize) {
        let bytes = input.haystack.bytes;
        let start = prefilter.earliest_start(bytes, at, found.at, input.earliest);
        (self.program.align(bytes, start), at.max(found.at + prefilter.behind) + 1)
    }

    #[inline(always)]
    fn forward(self, input: Input<'_>) -> Option<Ending> {
        let (nfa, bytes, mut at) = (&self.program.nfa, input.haystack.bytes, input.start);
        let mode = if input.is_anchored() { Mode::Anchored } else { Mode::Leftmost };
        let mut candidate = self.screen.map(|(_, candidate)| candidate);
        for misses in 0..MAX_CANDIDATES {
            let mut due = None;
            if let Some((prefilter, _)) = self.screen {
                let Some(found) = candidate else {
                    return Some(Ending { at, accept: None, restart: at });
                };
                let (start, next_due) = self.skip(prefilter, found, input, at);
                let cluster_len = if misses > 0 && start == at { CLUSTER_LEN } else { 0 };
                (at, due) = (start, Some(next_due + cluster_len));
            }
            match self.snapshot.forward(nfa, bytes, (mode, at), input.earliest, due) {
                FastPath::Done(ending) => return Some(ending),
                FastPath::Paused => return None,
                FastPath::Idle(idle) => {
                    let (prefilter, _) = self.screen?;
                    let from = idle.saturating_sub(prefilter.behind);
                    (at, candidate) = (idle, self.program.candidate(prefilter, bytes, from));
                }
            }
        }
        None
    }

    #[inline(always)]
    pub(super) fn is_match(self, input: Input<'_>) -> Option<bool> {
        Some(self.forward(input)?.accept.is_some())
    }

    /// The start of a match that ends at `end`.
    #[inline(always)]
    pub(super) fn start(self, input: Input<'_>, end: usize) -> Option<Option<usize>> {
        let Input { haystack, start, earliest, .. } = input;
        let ending =
            self.snapshot.backward(&self.program.nfa, haystack.bytes, start..end, earliest)?;
        Some(ending.accept.map(|(start, _)| start))
    }

    /// The leftmost match.
    #[inline(always)]
    pub(super) fn find(self, input: Input<'_>) -> Option<Option<Match>> {
        let is_single = self.program.tree.patterns.len() == 1;
        if self.strategy.method == Method::Reverse && !input.is_anchored() && is_single {
            let (end, pattern) = (input.haystack.len(), PatternId(0));
            return Some(self.start(input, end)?.map(|start| Match { start, end, pattern }));
        }
        let Ending { accept, restart, .. } = self.forward(input)?;
        let Some((end, info)) = accept else { return Some(None) };
        let start = match info.start_is_known {
            true => restart,
            false => self.start(Input { start: restart, ..input }, end)??,
        };
        Some(Some(Match { start, end, pattern: info.pattern }))
    }

    /// The leftmost match and its groups, of which some are wanted.
    #[inline(always)]
    pub(super) fn captures(
        self,
        mut input: Input<'_>,
        slots: &mut [Slot],
    ) -> Option<Option<Match>> {
        let (nfa, bytes) = (&self.program.nfa, input.haystack.bytes);
        if nfa.look_around_groups != LookAroundGroups::None
            || self.program.kind != MatchKind::LeftmostFirst
        {
            return None;
        }
        // One pass does if the first thread is the one that matches.
        let mut span = if input.anchor == Anchor::Start {
            Some((input.start, None))
        } else if self.program.snapshots.guesses_starts() {
            let skip = |(prefilter, found)| self.skip(prefilter, found, input, input.start).0;
            input.start = self.screen.map_or(input.start, skip);
            self.snapshot.first_thread(nfa, bytes, input.start).map(|start| (start, None))
        } else {
            None
        };
        loop {
            if let Some((start, end)) = span {
                let path = Path { start, end, preferred: true, if_undecided: IfUndecided::Wait };
                if let Some((end, pattern)) = self.snapshot.groups(nfa, bytes, path, slots)? {
                    return Some(Some(groups::set_span(Match { start, end, pattern }, slots)));
                } else if input.is_anchored() || end.is_some() {
                    return Some(None);
                }
            }
            let Some(found) = self.find(input)? else { return Some(None) };
            span = Some((found.start, Some(found.end)));
        }
    }
}
