//! Searches as far as cached transitions go, with none of the bookkeeping that the other cases need.
//! Most searches end here.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::graph::Graph;
use super::state::{Flags, MatchInfo};
use super::table::{DfaStateId, Tags, Tracker, Transition};
use crate::engine::input::{End, Haystack};
use crate::nfa::{Alphabet, Nfa, utf8};
use crate::syntax::tree::Unit;

/// The range of [`Store::overrun`].
pub(super) const MAX_OVERRUN: usize = 1024;
pub(super) const MIN_OVERRUN: usize = 64;
/// How far [`first_thread`] looks, in symbols.
const MAX_IDLE: usize = 16;
pub(super) const NO_POSITION: usize = usize::MAX;

/// Where the transitions are: in the cache of one search, or in a snapshot.
pub(super) trait Store {
    fn graph(&self) -> &Graph;

    /// The first position of `range` where an accelerated state might change, or its end.
    fn next_exit(&mut self, id: DfaStateId, haystack: &[u8], range: Range<usize>) -> usize;

    /// Notes that a search read some bytes with it.
    fn note_cached(&mut self, bytes: usize);

    /// A search that is not idle again so many bytes after its prefilter was due leaves the fast path. On
    /// some texts a young thread is always alive, and only a slower way gets it back to the prefilter.
    fn overrun(&self) -> usize;

    /// Skips the symbols of `range` on which an accelerated state loops, and tells where they end.
    #[inline(always)]
    fn skip(
        &mut self,
        alphabet: &Alphabet,
        id: DfaStateId,
        haystack: &[u8],
        range: Range<usize>,
    ) -> usize {
        let exit = self.next_exit(id, haystack, range);
        if alphabet.unit() == Unit::Char { utf8::round_up(haystack, exit) } else { exit }
    }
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
    fn ending(self, store: &impl Store, only_position: bool) -> Ending {
        let info = || match only_position {
            true => MatchInfo::default(),
            false => store.graph().table.match_info(self.match_state),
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
        store: &mut impl Store,
        alphabet: &Alphabet,
        haystack: &[u8],
        stop: usize,
    ) {
        // A wide symbol may have passed `stop`.
        let end = store.skip(alphabet, self.state, haystack, self.at..stop.max(self.at));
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
        store: &impl Store,
        alphabet: &Alphabet,
        haystack: &[u8],
        stop: usize,
        exits: Flags,
    ) -> Option<(Transition, usize)> {
        let from = (self.state, self.at);
        let end = store.graph().table.run::<FORWARD>(alphabet, haystack, from, stop, exits, self);
        self.at = end.at;
        end.refused
    }
}

/// Reads forward from a start state. An error has the search that must go on in a slower way.
#[inline(always)]
pub(super) fn forward(
    store: &mut impl Store,
    nfa: &Nfa,
    haystack: Haystack<'_>,
    (start, at): (DfaStateId, usize),
    earliest: bool,
    prefilter_due: Option<usize>,
) -> Result<FastPath, Cursor> {
    let (alphabet, bytes) = (&nfa.alphabet, haystack.bytes);
    let last = prefilter_due
        .map_or(bytes.len(), |due| bytes.len().min(due.max(at).saturating_add(store.overrun())));
    let (mut stop, mut idle) = (last, Flags::IDLE.when(prefilter_due.is_some()));
    let mut cursor = Cursor::new(start, at);
    let is_over = loop {
        let exits = idle | Flags::MATCH.when(earliest);
        let (table, from) = (&store.graph().table, (cursor.state, cursor.at));
        let end = match earliest {
            true => table.run::<true>(alphabet, bytes, from, stop, exits, &mut cursor.state),
            false => table.run::<true>(alphabet, bytes, from, stop, exits, &mut cursor),
        };
        cursor.at = end.at;
        let Some((transition, width)) = end.refused else {
            if prefilter_due.is_some() && cursor.at < last {
                (stop, idle) = (last, Flags::IDLE);
                continue;
            } else if prefilter_due.is_some() && cursor.at < bytes.len() {
                break false;
            }
            if haystack.end == End::Open {
                break false;
            }
            let eoi = table.transition(cursor.state, alphabet.eoi());
            let Some(eoi) = store.graph().resolved(nfa, haystack, cursor.at, eoi) else {
                break false;
            };
            cursor.take::<true>(eoi, 0);
            break true;
        };
        let Some(transition) = store.graph().resolved(nfa, haystack, cursor.at, transition) else {
            break false;
        };
        let flags = transition.next().flags();
        if let Some(due) = prefilter_due.filter(|_| flags.has(idle)) {
            if cursor.at + width >= due {
                store.note_cached(cursor.at + width - at);
                return Ok(FastPath::Idle(cursor.at + width));
            }
            // It would stop in vain at each idle state on the way there.
            (stop, idle) = (bytes.len().min(due - 1), Flags::NONE);
        }
        cursor.take::<true>(transition, width);
        if transition.is_dead() || earliest && flags.has(Flags::MATCH) {
            break true;
        }
        if transition.is_accelerated() {
            cursor.skip(store, alphabet, bytes, stop);
        }
    };
    store.note_cached(cursor.at - at);
    if is_over { Ok(FastPath::Done(cursor.ending(store, earliest))) } else { Err(cursor) }
}

/// The same from the end of `range` back to its start.
#[inline(always)]
pub(super) fn backward(
    store: &mut impl Store,
    nfa: &Nfa,
    haystack: &[u8],
    start: DfaStateId,
    range: Range<usize>,
    earliest: bool,
) -> Result<Ending, Cursor> {
    let (mut cursor, exits) = (Cursor::new(start, range.end), Flags::MATCH.when(earliest));
    let refused = cursor.run::<false>(store, &nfa.alphabet, haystack, range.start, exits);
    let (transition, width) = refused.unwrap_or_else(|| {
        let (symbol, _) = nfa.alphabet.before(haystack, cursor.at);
        (store.graph().table.transition(cursor.state, symbol), 0)
    });
    if transition.is_resolved() {
        cursor.take::<false>(transition, width);
    }
    store.note_cached(range.end - cursor.at);
    if transition.is_resolved() { Ok(cursor.ending(store, true)) } else { Err(cursor) }
}

/// Whether a search from the start of `bytes` sees a match before it has read `len` of them. `None` if a
/// transition is not cached.
#[inline(always)]
pub(super) fn matches_before(
    store: &mut impl Store,
    alphabet: &Alphabet,
    bytes: &[u8],
    start: DfaStateId,
    len: usize,
) -> Option<bool> {
    let (mut from, stop) = ((start, 0), len.min(bytes.len()));
    loop {
        let table = &store.graph().table;
        let end = table.run::<true>(alphabet, bytes, from, stop, Flags::MATCH, &mut ());
        store.note_cached(end.at - from.1);
        let Some((transition, width)) = end.refused else { return Some(false) };
        transition.is_resolved().then_some(())?;
        let has_matched = transition.next().flags().has(Flags::MATCH);
        if has_matched || transition.is_dead() {
            return Some(has_matched);
        }
        let at = end.at + width;
        from =
            (transition.next(), store.skip(alphabet, transition.next(), bytes, at..stop.max(at)));
    }
}

/// Where a leftmost search from its start state is first not idle, if that is near.
#[inline(always)]
pub(super) fn first_thread(
    graph: &Graph,
    nfa: &Nfa,
    haystack: &[u8],
    (mut state, mut at): (DfaStateId, usize),
) -> Option<usize> {
    for _ in 0..MAX_IDLE {
        let (symbol, width) = nfa.alphabet.after(haystack, at);
        let transition = graph.table.transition(state, symbol);
        if transition.is_dead() && !transition.next().flags().has(Flags::MATCH)
            || transition == Transition::UNKNOWN
        {
            return None;
        } else if !transition.is_resolved() || !transition.next().flags().has(Flags::IDLE) {
            return Some(at);
        }
        (state, at) = (transition.next(), at + width);
    }
    None
}
