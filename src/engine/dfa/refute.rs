//! Shows that no match starts at a candidate, by cached transitions alone.

use std::ops::Range;

use super::fast_path::{self, Store};
use super::lazy::Dfa;
use super::state::{Flags, Mode};
use super::table::Transition;
use crate::engine::input::Haystack;
use crate::nfa::Nfa;

/// The outcome of [`Dfa::refute`].
pub(crate) struct Refuted {
    /// Where the last of the searches that failed lost its threads.
    pub(crate) idle: usize,
    /// How many failed, and the bytes between them.
    pub(crate) count: usize,
    pub(crate) unread: usize,
    /// Whether no start is left.
    pub(crate) is_all: bool,
}

impl Dfa {
    /// Where a leftmost search from the start of `span` has no thread again, past its end, if
    /// cached transitions take it there soon and without a match.
    #[inline(always)]
    pub(crate) fn idle_again(
        &mut self,
        nfa: &Nfa,
        haystack: &[u8],
        span: Range<usize>,
    ) -> Option<usize> {
        let (alphabet, closed) = (&nfa.alphabet, Haystack::closed(haystack));
        let (mut state, mut at) =
            (self.cached_start(nfa, closed, Mode::Leftmost, span.start)?, span.start);
        let last = haystack.len().min(span.start.max(span.end) + fast_path::MAX_OVERRUN);
        loop {
            let (stop, idle) =
                if at < span.end { (span.end, Flags::NONE) } else { (last, Flags::IDLE) };
            let (table, exits) = (&self.graph().table, idle | Flags::MATCH);
            let end = table.run::<true>(alphabet, haystack, (state, at), stop, exits, &mut state);
            at = end.at;
            if end.refused.is_none() && idle == Flags::NONE {
                continue;
            }
            let (transition, width) = end.refused.filter(|it| it.0.is_resolved())?;
            (state, at) = (transition.next(), at + width);
            if state.flags().has(idle) {
                self.note_cached(at - span.start);
                return Some(at);
            } else if state.flags().has(Flags::MATCH) || !transition.is_accelerated() {
                return None;
            }
            at = self.skip(alphabet, state, haystack, at..stop.max(at));
        }
    }

    /// Runs a leftmost search from each of `starts` that those before it have not passed, as long as
    /// plain cached transitions leave it without a thread, and without a match. This is a narrower
    /// [`idle_again`](Self::idle_again): calling that for each start takes a fifth longer.
    #[inline(always)]
    pub(crate) fn refute(
        &mut self,
        nfa: &Nfa,
        haystack: &[u8],
        from: usize,
        mut starts: impl Iterator<Item = usize>,
    ) -> Refuted {
        let (table, exits) = (&self.graph().table, Flags::IDLE | Flags::MATCH);
        let (mut idle, mut count, mut read) = (from, 0, 0);
        let refute = |start: usize| {
            if start >= idle {
                let mut state =
                    self.cached_start(nfa, Haystack::closed(haystack), Mode::Leftmost, start)?;
                let stop = haystack.len().min(start + fast_path::MAX_OVERRUN);
                let end = table.run::<true>(
                    &nfa.alphabet,
                    haystack,
                    (state, start),
                    stop,
                    exits,
                    &mut state,
                );
                let is_idle =
                    |it: Transition| it.is_resolved() && it.next().flags().has(Flags::IDLE);
                idle = end.at + end.refused.filter(|it| is_idle(it.0))?.1;
                (count, read) = (count + 1, read + idle - start);
            }
            Some(())
        };
        let is_all = starts.try_for_each(refute).is_some();
        self.note_cached(read);
        Refuted { idle, count, unread: idle - from - read, is_all }
    }
}
