//! Searches as far as cached transitions go, with none of the bookkeeping that the other cases need.
//! Most searches end here.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::lazy::Dfa;
use super::state::{Flags, MatchInfo};
use super::table::{DfaStateId, Tags, Tracker, Transition};
use crate::engine::input::{End, Haystack};
use crate::nfa::{Alphabet, Nfa};

pub(super) const NO_POSITION: usize = usize::MAX;

/// Where a forward search looks for a chance to go back to its prefilter.
#[derive(Clone, Copy)]
pub(crate) struct Watch {
    /// It stops at the first idle state from this position on, which lies in the haystack.
    pub(crate) due: usize,
    /// It pauses if it is still not idle so many bytes later.
    pub(crate) overrun: usize,
}

/// How far a fast path came.
pub(crate) enum FastPath {
    /// The search is over: it died, matched as asked, or read the end of input.
    Done(Ending),
    /// It has no thread at this position, and the prefilter is due. It must be begun again.
    Idle(usize),
    /// It needs the slower ways of a [`DfaSearch`](super::DfaSearch) to go on.
    Paused,
}

/// What a search that is over has found.
#[derive(Clone, Copy)]
pub(crate) struct Ending {
    /// How far it read.
    pub(crate) at: usize,
    /// Where it last accepted, and about that match.
    pub(crate) accept: Option<(usize, MatchInfo)>,
    /// Where it began or last restarted.
    pub(crate) restart: usize,
}

/// What changes with every symbol. The loops work on a copy, which stays in registers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    /// `NONE` while the search is uncached.
    pub(super) state: DfaStateId,
    /// The last matching state, unless its match info has been copied out of the cache.
    pub(super) match_state: DfaStateId,
    pub(super) at: usize,
    /// Where the search began or last restarted.
    pub(super) restart: usize,
    /// Where it last accepted.
    pub(super) accept: usize,
}

impl Tracker for Cursor {
    #[inline(always)]
    fn enter(&mut self, state: DfaStateId, _: Tags, at: usize) {
        // Branches here would be mispredicted at every word; these are off the critical path.
        let matched = state.flags().has(Flags::MATCH);
        self.state = state;
        self.restart = select_unpredictable(state.flags().has(Flags::RESTARTED), at, self.restart);
        self.accept = select_unpredictable(matched, at, self.accept);
        self.match_state = select_unpredictable(matched, state, self.match_state);
    }
}

/// A search that stops at its first match needs to know no more than its state.
impl Tracker for DfaStateId {
    #[inline(always)]
    fn enter(&mut self, state: DfaStateId, _: Tags, _: usize) {
        *self = state;
    }
}

impl Cursor {
    #[inline(always)]
    pub(super) fn new(state: DfaStateId, at: usize) -> Self {
        Self { state, match_state: DfaStateId::NONE, at, restart: at, accept: NO_POSITION }
    }

    #[inline(always)]
    fn ending(self, dfa: &Dfa, only_position: bool) -> Ending {
        let info = || match only_position {
            true => MatchInfo::default(),
            false => dfa.graph().table.match_info(self.match_state),
        };
        let accept = (self.accept != NO_POSITION).then(|| (self.accept, info()));
        Ending { at: self.at, accept, restart: self.restart }
    }

    /// Takes a resolved transition on a symbol of `width` bytes.
    #[inline(always)]
    pub(super) fn take<const FORWARD: bool>(&mut self, transition: Transition, width: usize) {
        self.enter(transition.next(), Tags::NONE, self.at);
        self.at = if FORWARD { self.at + width } else { self.at - width };
    }

    /// Goes on towards `stop` while the state loops, after an accelerated transition.
    #[inline(always)]
    pub(super) fn skip(
        &mut self,
        dfa: &mut Dfa,
        alphabet: &Alphabet,
        haystack: &[u8],
        stop: usize,
    ) {
        // A wide symbol may have passed `stop`.
        let end = dfa.skip(alphabet, self.state, haystack, self.at..stop.max(self.at));
        // An idle search restarts with the next symbol anyway.
        let flags = self.state.flags();
        if end > self.at && flags.has(Flags::MATCH | Flags::RESTARTED) && !flags.has(Flags::IDLE) {
            self.enter(self.state, Tags::NONE, end - alphabet.before(haystack, end).1);
        }
        self.at = end;
    }

    /// Runs the inner loop, and returns the transition that stopped it short of `stop`.
    #[inline(always)]
    pub(super) fn run<const FORWARD: bool>(
        &mut self,
        dfa: &Dfa,
        alphabet: &Alphabet,
        haystack: &[u8],
        stop: usize,
        exits: Flags,
    ) -> Option<(Transition, usize)> {
        let from = (self.state, self.at);
        let end = dfa.graph().table.run::<FORWARD>(alphabet, haystack, from, stop, exits, self);
        self.at = end.at;
        end.refused
    }
}

/// Reads forward from a start state, and leaves `result` where the search stands. If `EARLIEST`, it
/// stops at the first match and does not follow restarts.
#[inline(always)]
pub(super) fn forward<const EARLIEST: bool>(
    dfa: &mut Dfa,
    nfa: &Nfa,
    haystack: Haystack<'_>,
    (start, at): (DfaStateId, usize),
    watch: Option<Watch>,
    result: &mut Cursor,
) -> FastPath {
    let (alphabet, bytes) = (&nfa.alphabet, haystack.bytes);
    let last = watch.map_or(bytes.len(), |it| bytes.len().min(it.due.max(at) + it.overrun));
    let (mut stop, mut idle) = (last, Flags::IDLE.when(watch.is_some()));
    let mut cursor = Cursor::new(start, at);
    let is_over = loop {
        let exits = idle | Flags::MATCH.when(EARLIEST);
        let (table, from) = (&dfa.graph().table, (cursor.state, cursor.at));
        let end = match EARLIEST {
            true => table.run::<true>(alphabet, bytes, from, stop, exits, &mut cursor.state),
            false => table.run::<true>(alphabet, bytes, from, stop, exits, &mut cursor),
        };
        cursor.at = end.at;
        let Some((transition, width)) = end.refused else {
            if cursor.at < last {
                (stop, idle) = (last, Flags::IDLE);
                continue;
            } else if cursor.at < bytes.len() || haystack.end == End::Open {
                break false;
            }
            let eoi = table.transition(cursor.state, alphabet.eoi());
            let Some(eoi) = dfa.graph().resolved(nfa, haystack, cursor.at, eoi) else {
                break false;
            };
            cursor.take::<true>(eoi, 0);
            break true;
        };
        let Some(transition) = dfa.graph().resolved(nfa, haystack, cursor.at, transition) else {
            break false;
        };
        let flags = transition.next().flags();
        if let Some(Watch { due, .. }) = watch.filter(|_| flags.has(idle)) {
            if cursor.at + width >= due {
                dfa.note_cached(cursor.at + width - at);
                return FastPath::Idle(cursor.at + width);
            }
            // It would stop in vain at each idle state on the way there.
            (stop, idle) = (due - 1, Flags::NONE);
        }
        cursor.take::<true>(transition, width);
        if transition.is_dead() || EARLIEST && flags.has(Flags::MATCH) {
            break true;
        }
        if transition.is_accelerated() {
            cursor.skip(dfa, alphabet, bytes, stop);
        }
    };
    dfa.note_cached(cursor.at - at);
    *result = cursor;
    if is_over { FastPath::Done(cursor.ending(dfa, EARLIEST)) } else { FastPath::Paused }
}

/// The same from the end of `range` back to its start.
#[inline(always)]
pub(super) fn backward(
    dfa: &mut Dfa,
    nfa: &Nfa,
    haystack: &[u8],
    start: DfaStateId,
    range: Range<usize>,
    earliest: bool,
) -> Result<Ending, Cursor> {
    let (mut cursor, exits) = (Cursor::new(start, range.end), Flags::MATCH.when(earliest));
    let refused = cursor.run::<false>(dfa, &nfa.alphabet, haystack, range.start, exits);
    let (transition, width) = refused.unwrap_or_else(|| {
        let (symbol, _) = nfa.alphabet.before(haystack, cursor.at);
        (dfa.graph().table.transition(cursor.state, symbol), 0)
    });
    if transition.is_resolved() {
        cursor.take::<false>(transition, width);
    }
    dfa.note_cached(range.end - cursor.at);
    if transition.is_resolved() { Ok(cursor.ending(dfa, true)) } else { Err(cursor) }
}
