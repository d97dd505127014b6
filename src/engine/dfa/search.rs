//! A search of the lazy DFA along a haystack, in either direction. It can pause and go on.
//!
//! A search is either on a cached state or *uncached*: it then holds its state itself and takes
//! the steps of the subset construction one by one. It leaves the cache when that is cleared under
//! it and goes back as soon as the cache will have it, so it finishes whatever the budget.

use super::determinize::StepInput;
use super::fast_path::{self, Cursor, Ending, FastPath, NO_POSITION, Watch};
use super::lazy::{BuildError, Dfa};
use super::state::{Flags, MatchInfo, Mode, State};
use super::table::{DfaStateId, Tracker};
use crate::engine::context::SearchContext;
use crate::engine::input::{Haystack, IfUndecided, NeedsInput};
use crate::engine::open_end::Certainty;
use crate::nfa::{Alphabet, Direction, Nfa, StateId, Symbol};
use crate::syntax::tree::PatternId;

/// Why a search came back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// It is at the position that it was sent to, or a symbol took it just past.
    Reached,
    /// It entered a state with one of the flags asked for.
    Flagged,
    /// No further match is possible.
    Dead,
    /// A query waits for more text.
    NeedsInput,
    /// The cache has backed off; see [`DfaSearch::stops_at_backoff`].
    BackedOff,
}

/// A search on a cached state gives right answers only until something else uses the same
/// [`Dfa`], which may clear the cache. To wait longer it must [`leave_cache`](Self::leave_cache).
#[derive(Debug)]
pub(crate) struct DfaSearch {
    cursor: Cursor,
    mode: Mode,
    pub(crate) if_undecided: IfUndecided,
    /// Whether to come back when the cache has backed off, so that a faster engine than uncached
    /// steps can take over.
    pub(crate) stops_at_backoff: bool,
    /// The state, and the info on the last match, while the cursor does not name them.
    state: State,
    match_info: MatchInfo,
}

impl Default for DfaSearch {
    fn default() -> Self {
        Self {
            cursor: Cursor::new(DfaStateId::NONE, 0),
            mode: Mode::Leftmost,
            if_undecided: IfUndecided::Wait,
            stops_at_backoff: false,
            state: State::default(),
            match_info: MatchInfo::default(),
        }
    }
}

impl DfaSearch {
    #[inline(always)]
    pub(crate) fn begin(
        &mut self,
        dfa: &mut Dfa,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        mode: Mode,
        at: usize,
    ) {
        if let Some(start) = self.cached_start(dfa, nfa, haystack, mode, at) {
            self.reset(Cursor::new(start, at), mode);
        }
    }

    #[inline(always)]
    fn reset(&mut self, cursor: Cursor, mode: Mode) {
        (self.cursor, self.mode) = (cursor, mode);
        (self.if_undecided, self.stops_at_backoff) = (IfUndecided::Wait, false);
    }

    /// Begins a forward search and takes it as far as cached transitions go. Most searches end here.
    /// If `EARLIEST`, it stops at a match and does not follow restarts.
    #[inline(always)]
    pub(crate) fn fast_path<const EARLIEST: bool>(
        &mut self,
        dfa: &mut Dfa,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        (mode, at): (Mode, usize),
        watch: Option<Watch>,
    ) -> FastPath {
        let Some(start) = self.cached_start(dfa, nfa, haystack, mode, at) else {
            return FastPath::Paused;
        };
        (self.mode, self.if_undecided) = (mode, IfUndecided::Wait);
        fast_path::forward::<EARLIEST>(dfa, nfa, haystack, (start, at), watch, &mut self.cursor)
    }

    #[inline(always)]
    fn pause(&mut self, cursor: Cursor, mode: Mode) -> FastPath {
        self.reset(cursor, mode);
        FastPath::Paused
    }

    /// The fast path of a search in [`Mode::Starts`], from `end` back to `floor`. It is never idle.
    #[inline(always)]
    pub(crate) fn fast_path_backward(
        &mut self,
        dfa: &mut Dfa,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        (floor, end): (usize, usize),
        earliest: bool,
    ) -> FastPath {
        let Some(start) = self.cached_start(dfa, nfa, haystack, Mode::Starts, end) else {
            return FastPath::Paused;
        };
        fast_path::backward(dfa, nfa, haystack.bytes, start, floor..end, earliest)
            .map_or_else(|cursor| self.pause(cursor, Mode::Starts), FastPath::Done)
    }

    /// The start state if it is cached. Otherwise the search begins the slow way.
    #[inline(always)]
    fn cached_start(
        &mut self,
        dfa: &mut Dfa,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        mode: Mode,
        at: usize,
    ) -> Option<DfaStateId> {
        let cached = dfa.cached_start(nfa, haystack, mode, at);
        if cached.is_none() {
            self.begin_uncached(dfa, nfa, haystack, mode, at);
        }
        cached
    }

    #[cold]
    #[inline(never)]
    fn begin_uncached(
        &mut self,
        dfa: &mut Dfa,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        mode: Mode,
        at: usize,
    ) {
        let start = dfa.build_start(nfa, haystack, mode, at, &mut self.state);
        self.reset(Cursor::new(start.unwrap_or(DfaStateId::NONE), at), mode);
    }

    /// What the search has found, once it is over.
    pub(crate) fn ending(&self, dfa: &Dfa) -> Ending {
        let accept = self.accept().map(|end| (end, self.match_info(dfa)));
        Ending { at: self.cursor.at, accept, restart: self.cursor.restart }
    }

    /// Adds threads to a search that has just begun.
    pub(crate) fn add_threads(&mut self, dfa: &Dfa, threads: &[StateId]) {
        self.leave_cache(dfa);
        self.state.threads.extend_from_slice(threads);
        self.state.normalise();
    }

    /// Replaces the threads of a search that has just begun.
    pub(crate) fn set_threads(&mut self, dfa: &Dfa, threads: &[StateId]) {
        self.leave_cache(dfa);
        self.state.threads.clear();
        self.add_threads(dfa, threads);
    }

    /// Notes that no live thread started before `at`.
    pub(crate) fn raise_restart(&mut self, at: usize) {
        self.cursor.restart = at;
    }

    #[inline(always)]
    pub(crate) fn at(&self) -> usize {
        self.cursor.at
    }

    /// No thread and no match of a leftmost search started before this position.
    #[inline(always)]
    pub(crate) fn restart(&self) -> usize {
        self.cursor.restart
    }

    /// Where the search last accepted.
    #[inline(always)]
    pub(crate) fn accept(&self) -> Option<usize> {
        (self.cursor.accept != NO_POSITION).then_some(self.cursor.accept)
    }

    /// About the match at [`accept`](Self::accept).
    #[inline(always)]
    fn match_info(&self, dfa: &Dfa) -> MatchInfo {
        match self.cursor.match_state {
            DfaStateId::NONE => self.match_info,
            id => dfa.graph().table.match_info(id),
        }
    }

    /// Shows each pattern that matched before the last symbol.
    pub(crate) fn for_each_pattern(&self, dfa: &Dfa, visit: impl FnMut(PatternId)) {
        match self.cursor.state {
            DfaStateId::NONE => self.state.patterns.iter().copied().for_each(visit),
            id => dfa.cache.key(id).patterns().for_each(visit),
        }
    }

    pub(crate) fn threads(&mut self, dfa: &Dfa) -> &[StateId] {
        self.load_state(dfa);
        &self.state.threads
    }

    /// Whether a thread that started at [`restart`](Self::restart) is still alive.
    pub(crate) fn has_thread_from_restart(&mut self, dfa: &Dfa) -> bool {
        self.load_state(dfa);
        self.state.ranks().next().is_some_and(|oldest| !oldest.is_empty())
    }

    #[inline(always)]
    pub(crate) fn flags(&self) -> Flags {
        match self.cursor.state {
            DfaStateId::NONE => self.state.flags,
            id => id.flags(),
        }
    }

    fn load_state(&mut self, dfa: &Dfa) {
        if self.cursor.state != DfaStateId::NONE {
            dfa.cache.key(self.cursor.state).decode(&mut self.state);
        }
    }

    /// Copies all that the search needs out of the cache, so that others may use the cache.
    pub(crate) fn leave_cache(&mut self, dfa: &Dfa) {
        self.match_info = self.match_info(dfa);
        self.load_state(dfa);
        (self.cursor.state, self.cursor.match_state) = (DfaStateId::NONE, DfaStateId::NONE);
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(crate) fn discard(&mut self, count: usize) {
        self.cursor.at -= count;
        self.cursor.restart = self.cursor.restart.saturating_sub(count);
        let accept = self.accept().and_then(|accept| accept.checked_sub(count));
        self.cursor.accept = accept.unwrap_or(NO_POSITION);
    }

    /// Reads forward to `stop`, or until it enters a state with a flag in `exits`.
    #[inline(never)]
    pub(crate) fn forward(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        stop: usize,
        exits: Flags,
    ) -> Stop {
        self.advance::<true>(dfa, cx, stop, exits)
    }

    /// [`forward`](Self::forward), for the modes that read backward.
    pub(crate) fn backward(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        stop: usize,
        exits: Flags,
    ) -> Stop {
        self.advance::<false>(dfa, cx, stop, exits)
    }

    #[inline(always)]
    fn advance<const FORWARD: bool>(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        stop: usize,
        exits: Flags,
    ) -> Stop {
        let (alphabet, haystack) = (&cx.nfa.alphabet, cx.haystack.bytes);
        loop {
            let stopped = if self.cursor.state != DfaStateId::NONE {
                self.follow_cached::<FORWARD>(dfa, alphabet, haystack, stop, exits)
            } else {
                let reached = if FORWARD { self.cursor.at >= stop } else { self.cursor.at <= stop };
                reached.then_some(Stop::Reached)
            };
            if let Some(stop) = stopped.or_else(|| self.step(dfa, cx, exits)) {
                return stop;
            }
        }
    }

    /// Follows resolved transitions. `None` if it comes to one that is not.
    #[inline(always)]
    fn follow_cached<const FORWARD: bool>(
        &mut self,
        dfa: &mut Dfa,
        alphabet: &Alphabet,
        haystack: &[u8],
        stop: usize,
        exits: Flags,
    ) -> Option<Stop> {
        let mut cursor = self.cursor;
        let stopped = loop {
            let Some((transition, width)) =
                cursor.run::<FORWARD>(dfa, alphabet, haystack, stop, exits)
            else {
                break Some(Stop::Reached);
            };
            if !transition.is_resolved() {
                break None;
            }
            cursor.take::<FORWARD>(transition, width);
            if transition.is_dead() {
                break Some(Stop::Dead);
            }
            if cursor.state.flags().has(exits) {
                break Some(Stop::Flagged);
            }
            cursor.skip(dfa, alphabet, haystack, stop);
        };
        dfa.note_cached(cursor.at.abs_diff(self.cursor.at));
        self.cursor = cursor;
        stopped
    }

    /// Reads one symbol, building its transition if the cache allows, and otherwise uncached.
    #[inline(never)]
    fn step(&mut self, dfa: &mut Dfa, cx: &mut SearchContext<'_>, exits: Flags) -> Option<Stop> {
        let at = self.cursor.at;
        let (symbol, width) = self.next_symbol(cx);
        let input = StepInput { symbol, at, if_undecided: self.if_undecided };
        let dead = loop {
            if self.cursor.state == DfaStateId::NONE {
                match dfa.try_cache(self.mode, &self.state) {
                    Some(id) => self.cursor.state = id,
                    None if self.stops_at_backoff => return Some(Stop::BackedOff),
                    None => {
                        if self.step_uncached(dfa, cx, input).is_err() {
                            return Some(Stop::NeedsInput);
                        }
                        dfa.note_uncached(self.mode, width);
                        break self.state.is_dead();
                    }
                }
            }
            match dfa.resolve(cx, self.cursor.state, input) {
                Ok(edge) => {
                    self.cursor.enter(edge.transition.next(), edge.tags, at);
                    dfa.note_cached(width);
                    break edge.transition.is_dead();
                }
                Err(BuildError::NeedsInput) => return Some(Stop::NeedsInput),
                Err(BuildError::CacheFull) => {
                    self.leave_cache(dfa);
                    dfa.clear_cache(self.mode);
                }
            }
        };
        self.cursor.at = match self.mode.direction() {
            Direction::Forward => at + width,
            Direction::Backward => at - width,
        };
        if dead { Some(Stop::Dead) } else { self.flags().has(exits).then_some(Stop::Flagged) }
    }

    fn step_uncached(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        input: StepInput,
    ) -> Result<(), NeedsInput> {
        dfa.step_uncached(cx, &mut self.state, input)?;
        if self.state.flags.has(Flags::RESTARTED) {
            self.cursor.restart = input.at;
        }
        if self.state.flags.has(Flags::MATCH) {
            (self.cursor.accept, self.match_info) = (input.at, self.state.match_info());
        }
        Ok(())
    }

    #[inline(always)]
    fn next_symbol(&self, cx: &SearchContext<'_>) -> (Symbol, usize) {
        match self.mode.direction() {
            Direction::Forward => cx.nfa.alphabet.after(cx.haystack.bytes, self.cursor.at),
            Direction::Backward => cx.nfa.alphabet.before(cx.haystack.bytes, self.cursor.at),
        }
    }

    /// Ends a search that has come back with `stop`, and tells where it last accepted.
    ///
    /// Matches are seen one symbol late, so a search that has reached its goal looks at one more
    /// symbol, without moving. At an open end that needs input, unless all symbols agree.
    #[inline(always)]
    pub(crate) fn finish(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        stop: Stop,
    ) -> Result<Option<usize>, NeedsInput> {
        match stop {
            Stop::NeedsInput => return Err(NeedsInput),
            Stop::Reached => self.look_at_next_symbol(dfa, cx)?,
            Stop::Flagged | Stop::Dead | Stop::BackedOff => {}
        }
        Ok(self.accept())
    }

    #[inline(always)]
    fn look_at_next_symbol(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
    ) -> Result<(), NeedsInput> {
        let at = self.cursor.at;
        if cx.haystack.is_open_at(at) && self.mode.direction() == Direction::Forward {
            self.accepts_at_end(dfa, cx, Certainty::FinalMatch)?;
        }
        if self.cursor.state != DfaStateId::NONE {
            let transition =
                dfa.graph().table.transition(self.cursor.state, self.next_symbol(cx).0);
            if transition.is_resolved() {
                self.cursor.take::<true>(transition, 0);
                return Ok(());
            }
        }
        self.stops_at_backoff = false;
        let stop = self.step(dfa, cx, Flags::NONE);
        self.cursor.at = at;
        if stop == Some(Stop::NeedsInput) { Err(NeedsInput) } else { Ok(()) }
    }

    /// Whether a forward search accepts at the end of the haystack, whatever comes next.
    #[cold]
    pub(crate) fn accepts_at_end(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        certainty: Certainty,
    ) -> Result<bool, NeedsInput> {
        // One cached transition on which the search goes on spares trying every symbol.
        let id = self.cursor.state;
        let goes_on = |symbol| {
            let transition = dfa.graph().table.transition(id, symbol);
            transition.is_resolved() && !transition.is_dead()
        };
        if certainty == Certainty::FinalMatch
            && id != DfaStateId::NONE
            && cx.nfa.alphabet.symbols().any(goes_on)
        {
            return Err(NeedsInput);
        }
        self.load_state(dfa);
        dfa.accepts_at_end(cx, &self.state, self.cursor.at, certainty)
    }
}
