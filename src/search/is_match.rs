//! Whether there is a match: the commonest question, and mostly about a few bytes.
//!
//! The fixed cost of a call decides here. So each common method has one small function, from the
//! checks to the DFA's inner loop, in which the code for other patterns is left out.

use super::program::LONG_HAYSTACK;
use super::quick::Quick;
use super::rules::Stop;
use super::scratch::Engines;
use super::strategy::{MAX_UNCOUNTED_LEN, Method, Strategy};
use super::{Searcher, head, leftmost};
use crate::engine::dfa::{Flags, Mode};
use crate::engine::{Anchor, Haystack, Input};
use crate::prefilter::{Candidate, Choice, Prefilter};
use crate::sampling;

impl Searcher {
    #[inline]
    pub(crate) fn is_match(&self, input: Input<'_>) -> bool {
        let (program, bytes) = (&self.program, input.haystack.bytes);
        match (input.anchor, input.start) {
            _ if program.rules_out_length(bytes.len(), program.properties.anchored_start) => false,
            (Anchor::None, 0) => self.is_match_anywhere(bytes),
            (anchor, start) => self.is_match_in_general(bytes, start, anchor),
        }
    }

    fn is_match_anywhere(&self, bytes: &[u8]) -> bool {
        let Some(strategy) =
            self.program.strategy_if_chosen().filter(|it| !it.split.is_used_to_find())
        else {
            return self.is_match_in_general(bytes, 0, Anchor::None);
        };
        match (strategy.method, strategy.prefilter.as_deref()) {
            (Method::Anchored, _) => self.is_match_by_dfa::<true>(strategy, bytes),
            (Method::Reverse, _) if strategy.rules_out_end(bytes) => false,
            (Method::Reverse, _) => self.is_match_from_end(strategy, bytes),
            (Method::Forward, _) if strategy.rules_out_line(bytes) => false,
            (Method::Forward, None) => self.is_match_by_dfa::<false>(strategy, bytes),
            (Method::Forward | Method::Literals, Some(best)) => match strategy.tries_head(best) {
                true => self.is_match_head_first(strategy, best, bytes),
                false => self.is_match_by_needles(strategy, best, bytes),
            },
            _ => self.is_match_in_general(bytes, 0, Anchor::None),
        }
    }

    #[inline(always)]
    fn is_match_by_needles(&self, strategy: &Strategy, best: &Prefilter, bytes: &[u8]) -> bool {
        match best.proves_match && strategy.screen.may_be_best() {
            true if best.may_lose_to_dfa => self.has_needle_or_measure(strategy, best, bytes),
            true => self.has_needle(strategy, best, bytes),
            false => self.is_match_filtered(strategy, bytes),
        }
    }

    #[inline(never)]
    fn is_match_head_first(&self, strategy: &Strategy, best: &Prefilter, bytes: &[u8]) -> bool {
        let (program, len) = (&self.program, best.head_len.into());
        let known = match &best.matching_bytes {
            Some(is_match) => Some(bytes.iter().take(len).any(|&it| is_match[usize::from(it)])),
            None => program
                .snapshots
                .latest()
                .and_then(|it| it.matches_before(&program.nfa, bytes, len)),
        };
        if known.unwrap_or_else(|| self.head_has_match(bytes, len)) {
            return true;
        } else if sampling::is_sampled() {
            strategy.head.note(false);
        }
        self.is_match_by_needles(strategy, best, bytes)
    }

    /// Passes on an answer for which a prefilter was asked, and samples those that are true.
    #[inline(always)]
    fn sampled(&self, strategy: &Strategy, bytes: &[u8], has_match: bool) -> bool {
        if has_match && sampling::is_sampled() {
            self.sample_head(strategy, bytes);
        }
        has_match
    }

    /// Notes whether the head has a match.
    #[cold]
    fn sample_head(&self, strategy: &Strategy, bytes: &[u8]) {
        strategy.head.note(strategy.prefilter.as_deref().is_some_and(|best| {
            let head = &bytes[..bytes.len().min(best.head_len.into())];
            !best.is_one_literal()
                && best.find(head, 0).is_some()
                && (best.matching_bytes.is_some() || self.head_has_match(bytes, head.len()))
        }));
    }

    /// Whether the DFA finds a match in the head. It builds missing transitions only while its cache is
    /// small, and they go into the next snapshot.
    #[inline(never)]
    fn head_has_match(&self, bytes: &[u8], len: usize) -> bool {
        let (nfa, haystack) = (&self.program.nfa, Haystack::closed(bytes));
        let scratch = &mut self.workspace().scratch;
        if let Some(known) = scratch.engines.dfa.matches_before(nfa, bytes, len) {
            return known;
        }
        let (Engines { dfa, search, .. }, mut cx) = scratch.split(nfa, haystack);
        !dfa.has_been_cleared && dfa.cache_bytes() <= head::MAX_CACHE_BYTES && {
            search.begin(dfa, nfa, haystack, Mode::Leftmost, 0);
            search.forward(dfa, &mut cx, bytes.len().min(len), Flags::MATCH);
            search.flags().has(Flags::MATCH)
        }
    }

    /// For needles that [prove a match](Prefilter::proves_match).
    #[inline(never)]
    fn has_needle(&self, strategy: &Strategy, needles: &Prefilter, bytes: &[u8]) -> bool {
        let Some(found) = needles.find(bytes, 0) else { return false };
        let has_match = match found.needle() {
            Some(_) => true,
            // The needles find a whole match sooner than the DFA finds the earliest end of one.
            None if needles.exact => self.find(bytes, found.at, Anchor::None).is_some(),
            None => self.is_match_in_general(bytes, found.at, Anchor::None),
        };
        self.sampled(strategy, bytes, has_match)
    }

    /// The same where the DFA alone may be the faster, which only a search with scratch memory can tell.
    #[inline(never)]
    fn has_needle_or_measure(
        &self,
        strategy: &Strategy,
        needles: &Prefilter,
        bytes: &[u8],
    ) -> bool {
        match sampling::is_sampled() {
            true => self.is_match_with_prefilter(strategy, bytes, None),
            false => self.has_needle(strategy, needles, bytes),
        }
    }

    #[inline(never)]
    fn is_match_by_dfa<const ANCHORED: bool>(&self, strategy: &Strategy, bytes: &[u8]) -> bool {
        match self.program.snapshots.latest().and_then(|snapshot| snapshot.is_match(bytes)) {
            Some(answer) => answer,
            None => self.is_match_by_steps::<ANCHORED>(strategy, bytes),
        }
    }

    #[inline(never)]
    fn is_match_by_steps<const ANCHORED: bool>(&self, strategy: &Strategy, bytes: &[u8]) -> bool {
        let input = earliest(bytes, 0, if ANCHORED { Anchor::Start } else { Anchor::None });
        if ANCHORED && strategy.rules_out(bytes) {
            return false;
        }
        if let Some(snapshot) = self.program.snapshots.latest()
            && let quick = (Quick { program: &self.program, strategy, snapshot, screen: None })
            && let Some(answer) = quick.is_match(input)
        {
            return answer;
        }
        self.is_match_with_scratch::<ANCHORED>(strategy, bytes)
    }

    #[inline(never)]
    fn is_match_with_scratch<const ANCHORED: bool>(
        &self,
        strategy: &Strategy,
        bytes: &[u8],
    ) -> bool {
        let input = earliest(bytes, 0, if ANCHORED { Anchor::Start } else { Anchor::None });
        leftmost::is_match(&self.program, strategy, None, &mut self.workspace().scratch, input)
    }

    #[inline(never)]
    fn is_match_from_end(&self, strategy: &Strategy, bytes: &[u8]) -> bool {
        let (program, input) = (&self.program, earliest(bytes, 0, Anchor::None));
        if program.screen(strategy, input).is_some_and(|(it, _)| it.find(bytes, 0).is_none()) {
            return false;
        }
        if let Some(snapshot) = program.snapshots.latest()
            && let Some(start) =
                (Quick { program, strategy, snapshot, screen: None }).start(input, bytes.len())
        {
            return start.is_some();
        }
        self.is_match_in_general(bytes, 0, Anchor::None)
    }

    #[inline(never)]
    fn is_match_filtered(&self, strategy: &Strategy, bytes: &[u8]) -> bool {
        let (program, input) = (&self.program, earliest(bytes, 0, Anchor::None));
        if let Some((screen, choice)) = program.screen(strategy, input) {
            let Some(candidate) = program.candidate(screen, bytes, 0) else { return false };
            return self.is_match_screened(strategy, bytes, (screen, choice), candidate);
        }
        if strategy.goes_without_prefilter(input) {
            return self.is_match_by_dfa::<false>(strategy, bytes);
        }
        let early = strategy.near_start.pays().then(|| self.is_match_near_start(strategy, bytes));
        early.flatten().unwrap_or_else(|| self.is_match_with_prefilter(strategy, bytes, None))
    }

    /// Treats a long haystack as a short one, since the last few had a match near their start.
    #[inline(never)]
    fn is_match_near_start(&self, strategy: &Strategy, bytes: &[u8]) -> Option<bool> {
        let (program, input) = (&self.program, earliest(bytes, 0, Anchor::None));
        if strategy.screen.has_backed_off() && bytes.len() > MAX_UNCOUNTED_LEN {
            let snapshot = program.snapshot(strategy, input, true)?;
            let has_match =
                snapshot.matches_before(&program.nfa, bytes, LONG_HAYSTACK) == Some(true);
            if !has_match {
                strategy.near_start.note(false);
            }
            return has_match.then_some(true);
        }
        let (screen, _) = program.screen_for_any_length(strategy)?;
        let snapshot = program.snapshot(strategy, input, true)?;
        let first = program.candidate(screen, bytes, 0);
        let quick = |first| Quick { program, strategy, snapshot, screen: Some((screen, first)) };
        let answer = first.map_or(Some(false), |first| quick(first).is_match(input));
        if answer.is_none() {
            strategy.near_start.clear();
        } else if answer == Some(false) || first.is_some_and(|it| it.at >= LONG_HAYSTACK) {
            strategy.near_start.note(false);
        }
        answer
    }

    #[inline(never)]
    fn is_match_screened(
        &self,
        strategy: &Strategy,
        bytes: &[u8],
        (screen, choice): (&Prefilter, Choice),
        first: Candidate,
    ) -> bool {
        let (program, input) = (&self.program, earliest(bytes, 0, Anchor::None));
        if let Some(snapshot) = program.snapshot(strategy, input, true)
            && let quick = (Quick { program, strategy, snapshot, screen: Some((screen, first)) })
            && let Some(answer) = quick.is_match(input)
        {
            return self.sampled(strategy, bytes, answer);
        }
        self.is_match_with_prefilter(strategy, bytes, Some((first, choice)))
    }

    #[inline(never)]
    fn is_match_with_prefilter(
        &self,
        strategy: &Strategy,
        bytes: &[u8],
        first: Option<(Candidate, Choice)>,
    ) -> bool {
        let (program, scratch) = (&self.program, &mut self.workspace().scratch);
        scratch.engines.prefilter.first = first;
        let input = earliest(bytes, 0, Anchor::None);
        let has_match =
            leftmost::is_match(program, strategy, strategy.prefilter_for(input), scratch, input);
        if bytes.len() >= LONG_HAYSTACK {
            strategy.near_start.note(has_match && scratch.engines.prefilter.due < LONG_HAYSTACK);
        }
        self.sampled(strategy, bytes, has_match)
    }

    #[inline(never)]
    fn is_match_in_general(&self, bytes: &[u8], start: usize, anchor: Anchor) -> bool {
        self.end_of_match(bytes, start, anchor, Stop::Any).is_some()
    }
}

#[inline(always)]
fn earliest(bytes: &[u8], start: usize, anchor: Anchor) -> Input<'_> {
    Input { earliest: true, ..Input::new(bytes, start, anchor) }
}
