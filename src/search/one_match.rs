//! The searches of a [`Searcher`] for one match in a closed haystack.
//!
//! Each goes through up to three stages: checks and the screen, a snapshot, and scratch memory. An
//! [`Input`] is passed to a function that is not inlined only as its parts, since a copy of it in
//! memory would stall on its narrow fields.

use std::ops::ControlFlow;

use super::fixed_groups::FixedGroups;
use super::leftmost::{self, Resume};
use super::quick::Quick;
use super::rules::Stop;
use super::scratch::Scratch;
use super::strategy::{Method, Strategy};
use super::{Searcher, decided, groups, set};
use crate::engine::{Anchor, Haystack, Input, Match, MatchKind, Slot};
use crate::prefilter::{Candidate, Choice, Prefilter};

/// So many threads are tried alone for a match with its groups. Each may read the whole haystack.
const MAX_GUESSES: usize = 3;

/// A search that the checks before it did not settle.
#[derive(Clone, Copy)]
struct Prepared<'s, 'h> {
    strategy: &'s Strategy,
    input: Input<'h>,
    /// Where it was asked to start, which may be inside a character.
    origin: usize,
    /// The screen and its first candidate, if it has been asked.
    first: Option<(&'s Prefilter, Candidate, Choice)>,
}

impl Prepared<'_, '_> {
    #[inline(always)]
    fn is_split(&self) -> bool {
        !self.input.is_anchored() && self.strategy.split.is_used_to_find()
    }

    #[inline(always)]
    fn begin(&self, scratch: &mut Scratch) {
        scratch.look_arounds.origin = self.origin;
        scratch.engines.prefilter.first =
            self.first.map(|(_, candidate, choice)| (candidate, choice));
    }
}

impl Searcher {
    /// Makes the checks that need no scratch memory, with the screen last. Most searches of
    /// short haystacks end here. If `takes_literal`, a needle that is a match is the answer.
    #[inline(always)]
    fn prepare<'h>(
        &self,
        input: Input<'h>,
        takes_literal: bool,
    ) -> ControlFlow<Option<Match>, Prepared<'_, 'h>> {
        let origin = input.start;
        let Some((strategy, input)) = self.program.narrow(input) else {
            return ControlFlow::Break(None);
        };
        let mut first = None;
        if let Some((prefilter, choice)) = self.program.screen(strategy, input) {
            let from = input.start.saturating_sub(prefilter.behind);
            let Some(candidate) = self.program.candidate(prefilter, input.haystack.bytes, from)
            else {
                return ControlFlow::Break(None);
            };
            first = Some((prefilter, candidate, choice));
            if takes_literal && let Some((end, pattern)) = prefilter.as_match(candidate) {
                return ControlFlow::Break(Some(Match { start: candidate.at, end, pattern }));
            }
        }
        ControlFlow::Continue(Prepared { strategy, input, origin, first })
    }

    #[inline(always)]
    fn quick<'s>(&'s self, search: Prepared<'s, '_>) -> Option<Quick<'s>> {
        let (program, Prepared { strategy, input, first, .. }) = (&self.program, search);
        let snapshot = program.snapshot(strategy, input, first.is_some())?;
        let screen = first.map(|(prefilter, candidate, _)| (prefilter, candidate));
        (input.anchor != Anchor::Both).then_some(Quick { program, strategy, snapshot, screen })
    }

    /// Finds one match with the automata.
    #[inline(always)]
    fn run(&self, strategy: &Strategy, scratch: &mut Scratch, input: Input<'_>) -> Option<Match> {
        let program = &self.program;
        if input.anchor == Anchor::Both {
            set::find_to_end(program, scratch, input.haystack.bytes, input.start)
                .map(Match::in_registers)
        } else if strategy.method == Method::PikeVm && !input.earliest {
            scratch.find_by_pike_vm(program, input.in_registers()).map(Match::in_registers)
        } else {
            decided(leftmost::find(program, strategy, scratch, input, Resume::At(input.start)))
        }
    }

    /// A position where a match ends, and with [`Stop::Earliest`] the first.
    #[inline(never)]
    pub(super) fn end_of_match(
        &self,
        bytes: &[u8],
        start: usize,
        anchor: Anchor,
        stop: Stop,
    ) -> Option<usize> {
        let input = Input { earliest: true, ..Input::new(bytes, start, anchor) };
        // The leftmost literal need not end first.
        let found = match self.prepare(input, stop == Stop::Any) {
            ControlFlow::Break(found) => found,
            ControlFlow::Continue(search) if search.is_split() => {
                self.find_by_rules(bytes, search.input.start, stop, &mut [])
            }
            ControlFlow::Continue(search) => {
                let scratch = &mut self.workspace().scratch;
                search.begin(scratch);
                self.run(search.strategy, scratch, search.input)
            }
        };
        found.map(|found| found.end)
    }

    #[inline(never)]
    pub(super) fn find(&self, bytes: &[u8], start: usize, anchor: Anchor) -> Option<Match> {
        if self.program.properties.has_keep_out {
            return self.captures(bytes, start, anchor, &mut [Slot::UNSET; 2]);
        }
        self.find_span(bytes, start, anchor)
    }

    /// The match with all that stands before a `\K`.
    #[inline(always)]
    fn find_span(&self, bytes: &[u8], start: usize, anchor: Anchor) -> Option<Match> {
        let search = match self.prepare(Input::new(bytes, start, anchor), true) {
            ControlFlow::Break(found) => return found,
            ControlFlow::Continue(search) if search.is_split() => {
                return self.find_by_rules(bytes, search.input.start, Stop::Leftmost, &mut []);
            }
            ControlFlow::Continue(search) => search,
        };
        if let Some(quick) = self.quick(search)
            && let Some(found) = quick.find(search.input)
        {
            return found;
        }
        let scratch = &mut self.workspace().scratch;
        search.begin(scratch);
        self.run(search.strategy, scratch, search.input)
    }

    /// On a match all of `slots` are overwritten; otherwise none is.
    #[inline(always)]
    pub(super) fn captures(
        &self,
        bytes: &[u8],
        start: usize,
        anchor: Anchor,
        slots: &mut [Slot],
    ) -> Option<Match> {
        if self.program.rules_out_length(bytes.len().saturating_sub(start), false) {
            return None;
        } else if groups::are_wanted(&self.program, slots) {
            return match &self.program.fixed_groups {
                Some(fixed) => self.find_with_fixed_groups(fixed, bytes, start, anchor, slots),
                None => self.find_with_groups(bytes, start, anchor, slots),
            };
        }
        let found = self.find(bytes, start, anchor)?.in_registers();
        groups::fill_without_groups(found, slots);
        Some(found)
    }

    #[inline(never)]
    fn find_with_fixed_groups(
        &self,
        fixed: &FixedGroups,
        bytes: &[u8],
        start: usize,
        anchor: Anchor,
        slots: &mut [Slot],
    ) -> Option<Match> {
        let found = self.find_span(bytes, start, anchor)?;
        fixed.fill(found, slots);
        Some(groups::set_span(found, slots))
    }

    #[inline(never)]
    fn find_with_groups(
        &self,
        bytes: &[u8],
        start: usize,
        anchor: Anchor,
        slots: &mut [Slot],
    ) -> Option<Match> {
        let search = match self.prepare(Input::new(bytes, start, anchor), true) {
            ControlFlow::Break(found) => return Some(self.groups_of_literal(bytes, found?, slots)),
            ControlFlow::Continue(search) if search.is_split() => {
                return self.find_by_rules(bytes, search.input.start, Stop::Leftmost, slots);
            }
            ControlFlow::Continue(search) => search,
        };
        if let Some(quick) = self.quick(search)
            && let Some(found) = quick.captures(search.input, slots)
        {
            return found;
        }
        let (program, Prepared { strategy, mut input, .. }) = (&self.program, search);
        let scratch = &mut self.workspace().scratch;
        search.begin(scratch);
        let may_guess = program.kind == MatchKind::LeftmostFirst && input.anchor != Anchor::Both;
        for _ in 0..if may_guess { MAX_GUESSES } else { 0 } {
            let first_thread = match input.anchor {
                Anchor::Start => Some(input.start),
                _ if strategy.method == Method::Forward && scratch.engines.guesses.is_due() => {
                    leftmost::first_thread(program, strategy, scratch, &mut input)
                        .continue_value()?
                }
                _ => None,
            };
            let Some(start) = first_thread else { break };
            let anchored = groups::find_anchored(program, scratch, bytes, start, slots);
            scratch.engines.guesses.note(anchored.is_some());
            if anchored.is_some() || input.is_anchored() || start == bytes.len() {
                return anchored;
            }
            input.start = program.align(bytes, start + 1);
        }
        let found = self.run(strategy, scratch, input)?;
        Some(decided(groups::fill(program, scratch, input.haystack, input.anchor, found, slots)))
    }

    #[inline(never)]
    fn groups_of_literal(&self, bytes: &[u8], found: Match, slots: &mut [Slot]) -> Match {
        let (scratch, haystack) = (&mut self.workspace().scratch, Haystack::closed(bytes));
        decided(groups::fill(&self.program, scratch, haystack, Anchor::None, found, slots))
    }
}
