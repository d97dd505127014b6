//! The lazy DFA proper: builds the states and transitions that the cache lacks, and decides what
//! happens when it is full.

use std::ops::Range;
use std::sync::Arc;

use super::accel::SCAN_COST;
use super::cache::Cache;
use super::determinize::{Determinizer, StepInput};
use super::graph::{Edge, Graph, Place};
use super::memory::{CacheFull, Memory};
use super::starts::Beginning;
use super::state::{Flags, Mode, State};
use super::table::{DfaStateId, Table, Tags, Transition};
use crate::budget::{Backoff, Budget};
use crate::engine::account::Account;
use crate::engine::context::SearchContext;
use crate::engine::input::{Haystack, NeedsInput};
use crate::engine::open_end::Certainty;
use crate::nfa::{Alphabet, Direction, Nfa, SubNfaId, Symbol, utf8};
use crate::prefilter::ByteSet;
use crate::simd::Isa;
use crate::syntax::tree::Unit;

/// Building a transition is an uncached step, which costs `STEP_COST` and the NFA states that it
/// visits, and then `CACHING_COST` more in the same unit.
const STEP_COST: usize = 8;
const CACHING_COST: usize = 32;
/// Each thread of a word list also searches a fan, in memory that is seldom in the processor's caches.
const LIST_STEP_COST: usize = 28;
/// It costs as much as this many steps of the bit-parallel NFA, and some more for each state visited.
const BUILD_COST_BIT_PARALLEL: usize = 16;
const VISIT_COST_BIT_PARALLEL: usize = 2;
/// A tagged transition costs so many steps more, since its tags grow with its state.
const TAGGING_COST: usize = 1;
/// A state that loops on a symbol of so many bytes is tried on all the others, if they are so few.
const MANY_BYTES: usize = 32;
const MAX_TRIED_SYMBOLS: usize = 24;
/// A backoff is this many times the work that was wasted, so that another failed try costs about
/// 3% of the time.
const BACKOFF_FACTOR: usize = 32;
/// The backoff of a cache in which nothing fits, in bytes of haystack.
const MIN_BACKOFF: usize = 64;
/// For [`Dfa::effort`]: a step without the cache takes as long as so many cached ones, building a
/// transition as so many, and an accelerated state skips so many bytes in the time of one.
const UNCACHED_EFFORT: usize = 16;
const BUILD_EFFORT: usize = 64;
const SKIPPED_PER_EFFORT: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) struct DfaConfig {
    pub(crate) isa: Isa,
    /// Whether to back off when the cache thrashes, and not only when nothing fits.
    pub(crate) backs_off: bool,
    /// Whether a part of the budget is set aside for its cache. None is for the rules of a set.
    pub(crate) has_reserve: bool,
}

/// Why a transition could not be built.
#[derive(Clone, Copy, Debug)]
pub(super) enum BuildError {
    /// The caller must save its state and call [`Dfa::clear_cache`].
    CacheFull,
    NeedsInput,
}

impl From<CacheFull> for BuildError {
    fn from(_: CacheFull) -> Self {
        Self::CacheFull
    }
}

impl From<NeedsInput> for BuildError {
    fn from(_: NeedsInput) -> Self {
        Self::NeedsInput
    }
}

#[derive(Debug)]
pub(crate) struct Dfa {
    pub(super) cache: Cache,
    pub(crate) determinizer: Determinizer,
    config: DfaConfig,
    /// Whether the bit-parallel NFA takes over the search for the best match during a backoff.
    /// It is faster than uncached steps, so the cache must then pay sooner.
    pub(crate) has_bit_parallel_fallback: bool,
    /// By mode, since one may thrash where another does not.
    backoffs: [Backoff; Mode::ALL.len()],
    /// The cost of the transitions built since the cache was last cleared.
    building: Budget,
    /// Bytes read with the cache, and their number when the cache was last cleared. All counts wrap.
    cached_bytes: usize,
    cached_bytes_at_clearing: usize,
    uncached_bytes: usize,
    /// What [`effort`](Self::effort) is more than `cached_bytes`.
    extra_effort: usize,
    /// How often a cached transition has needed the answer of another engine.
    pub(crate) queries_asked: usize,
    pub(crate) has_been_cleared: bool,
    /// Working memory: a state and its successor.
    state: State,
    next: State,
}

impl Dfa {
    pub(crate) fn new(
        nfa: &Nfa,
        determinizer: Determinizer,
        config: DfaConfig,
        account: &Arc<Account>,
    ) -> Self {
        let memory = Memory::new(Arc::clone(account), config.has_reserve);
        Self {
            cache: Cache::new(Table::new(&nfa.alphabet), memory),
            determinizer,
            config,
            has_bit_parallel_fallback: false,
            backoffs: Default::default(),
            building: Budget::default(),
            cached_bytes: 0,
            cached_bytes_at_clearing: 0,
            uncached_bytes: 0,
            extra_effort: 0,
            queries_asked: 0,
            has_been_cleared: false,
            state: State::default(),
            next: State::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn sub_nfa(&self) -> SubNfaId {
        self.determinizer.sub_nfa
    }

    #[inline(always)]
    pub(crate) fn account(&self) -> &Account {
        self.cache.account()
    }

    #[inline]
    pub(super) fn graph(&self) -> &Graph {
        &self.cache.graph
    }

    /// Whether only the first thread has mattered for groups so far; see [`one_pass`](super::one_pass).
    #[inline]
    pub(crate) fn is_one_pass(&self) -> bool {
        self.graph().tag_ops.is_one_pass()
    }

    /// All the bytes that it has read, or that another engine has read in its place. The count wraps.
    #[inline]
    pub(crate) fn bytes_read(&self) -> usize {
        self.cached_bytes.wrapping_add(self.uncached_bytes)
    }

    /// An estimate of the time that all its searches have taken, in cached steps. The count wraps.
    #[inline]
    pub(crate) fn effort(&self) -> usize {
        self.cached_bytes.wrapping_add(self.extra_effort)
    }

    /// The state in which a search begins at `at`, if it is cached.
    #[inline(always)]
    pub(super) fn cached_start(
        &self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        mode: Mode,
        at: usize,
    ) -> Option<DfaStateId> {
        let beginning = Beginning { nfa, sub_nfa: self.sub_nfa(), haystack, mode, at };
        self.graph().starts.get(&self.graph().table, beginning)
    }

    /// The same, built if need be. `state` is only working memory.
    #[inline(always)]
    pub(super) fn start(
        &mut self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        mode: Mode,
        at: usize,
        state: &mut State,
    ) -> Option<DfaStateId> {
        self.cached_start(nfa, haystack, mode, at)
            .or_else(|| self.build_start(nfa, haystack, mode, at, state))
    }

    /// Writes a start state to `state`, and caches it unless the cache has backed off.
    #[cold]
    pub(super) fn build_start(
        &mut self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        mode: Mode,
        at: usize,
        state: &mut State,
    ) -> Option<DfaStateId> {
        let beginning = Beginning { nfa, sub_nfa: self.sub_nfa(), haystack, mode, at };
        self.determinizer.start(nfa, mode, beginning.context(), state);
        let id = self.try_cache(mode, state)?;
        self.cache.set_start(beginning, id);
        Some(id)
    }

    /// Caches the state of a search in `mode`, unless the cache has backed off.
    pub(super) fn try_cache(&mut self, mode: Mode, state: &State) -> Option<DfaStateId> {
        // This ends: a cache that is cleared before any transition was built backs off.
        while !self.backoffs[mode as usize].is_active() {
            match self.cache.intern(state) {
                Ok(id) => return Some(id),
                Err(CacheFull) => self.clear_cache(mode),
            }
        }
        None
    }

    /// Clears the cache, which makes every id invalid. If building the transitions cost more than
    /// reading the same text without them would have, `mode` backs off.
    pub(super) fn clear_cache(&mut self, mode: Mode) {
        let steps = self.cached_bytes.wrapping_sub(self.cached_bytes_at_clearing);
        self.cached_bytes_at_clearing = self.cached_bytes;
        let building = std::mem::take(&mut self.building);
        let thrashing = building.exceeds(steps);
        let backs_off = thrashing && self.config.backs_off || building.wasted() == 0;
        let bytes = building.wasted().saturating_mul(BACKOFF_FACTOR).max(MIN_BACKOFF);
        if backs_off {
            self.backoffs[mode as usize] = Backoff::new(bytes);
            self.account().handovers.add(1);
        }
        self.has_been_cleared = true;
        self.account().evictions.add(usize::from(!self.cache.is_empty()));
        // The other caches can use its memory in the meantime.
        self.cache.clear(backs_off);
    }

    #[inline]
    pub(crate) fn cache_bytes(&self) -> usize {
        self.cache.held_bytes()
    }

    /// Gives the memory of the cache back to the budget, which makes every id invalid.
    pub(crate) fn free_cache(&mut self) {
        (self.cached_bytes_at_clearing, self.building) = (self.cached_bytes, Budget::default());
        self.cache.clear(true);
    }

    /// Notes that the bit-parallel NFA could not be built after all. The backoffs that counted on its speed
    /// end, since the cache may well be faster than uncached steps.
    pub(crate) fn lose_bit_parallel_fallback(&mut self) {
        self.has_bit_parallel_fallback = false;
        for mode in Mode::ALL.into_iter().filter(|mode| mode.finds_best()) {
            self.backoffs[mode as usize] = Backoff::default();
        }
    }

    pub(crate) fn has_backed_off(&self, mode: Mode) -> bool {
        self.backoffs[mode as usize].is_active()
    }

    /// Whether `mode` has backed off. If so, a search of so many bytes is left out, and counts towards its end.
    pub(crate) fn waits_out_backoff(&mut self, mode: Mode, bytes: usize) -> bool {
        let has_backed_off = self.has_backed_off(mode);
        self.backoffs[mode as usize].elapse(bytes);
        has_backed_off
    }

    /// Notes that a search in `mode` read some bytes without the cache. Even none counts as one
    /// towards the end of a backoff, or searches of empty haystacks would never end it.
    pub(crate) fn note_uncached(&mut self, mode: Mode, bytes: usize) {
        self.backoffs[mode as usize].elapse(bytes.max(1));
        self.uncached_bytes = self.uncached_bytes.wrapping_add(bytes);
        self.extra_effort = self.extra_effort.wrapping_add(bytes.wrapping_mul(UNCACHED_EFFORT));
        self.account().steps.add(bytes);
    }

    /// Notes that a faster engine has passed some bytes in its place, in so many steps.
    #[inline]
    pub(crate) fn note_bypassed(&mut self, bytes: usize, steps: usize) {
        self.uncached_bytes = self.uncached_bytes.wrapping_add(bytes);
        self.extra_effort = self.extra_effort.wrapping_add(steps);
        self.account().steps.add(steps);
    }

    /// Notes that a search read some bytes with the cache.
    #[inline]
    pub(super) fn note_cached(&mut self, bytes: usize) {
        self.cached_bytes = self.cached_bytes.wrapping_add(bytes);
        self.account().steps.add(bytes);
    }

    /// Skips the symbols of `range` on which an accelerated state loops, and tells where they end.
    #[inline]
    pub(super) fn skip(
        &mut self,
        alphabet: &Alphabet,
        id: DfaStateId,
        haystack: &[u8],
        range: Range<usize>,
    ) -> usize {
        let exit = self.cache.next_exit(self.config.isa, id, haystack, range.clone());
        let skipped = exit - range.start;
        let effort = SCAN_COST + skipped / SKIPPED_PER_EFFORT;
        self.extra_effort = self.extra_effort.wrapping_add(effort).wrapping_sub(skipped);
        if alphabet.unit() == Unit::Char { utf8::round_up(haystack, exit) } else { exit }
    }

    /// The transition from a state, with its queries answered, and built if it is new.
    #[inline(always)]
    pub(super) fn resolve(
        &mut self,
        cx: &mut SearchContext<'_>,
        id: DfaStateId,
        input: StepInput,
    ) -> Result<Edge, BuildError> {
        match self.graph().edge(Place::Row(id, input.symbol)) {
            edge if edge.transition.is_resolved() => Ok(edge),
            edge => self.resolve_branches(cx, id, edge, input),
        }
    }

    #[inline(never)]
    fn resolve_branches(
        &mut self,
        cx: &mut SearchContext<'_>,
        id: DfaStateId,
        mut edge: Edge,
        input: StepInput,
    ) -> Result<Edge, BuildError> {
        while let Some(branch) = edge.transition.as_branch() {
            let query = cx.nfa[self.graph().branches[branch.index()].assertion]
                .query()
                .expect("it made a branch");
            self.account().queries.add(1);
            self.queries_asked = self.queries_asked.wrapping_add(1);
            let holds = cx.answer(query, input.at, input.if_undecided)?;
            edge = self.graph().edge(Place::Branch(branch, holds));
        }
        if edge.transition.is_resolved() { Ok(edge) } else { self.build(cx, id, input) }
    }

    /// Makes a transition by the subset construction, and caches it.
    #[inline(never)]
    fn build(
        &mut self,
        cx: &mut SearchContext<'_>,
        id: DfaStateId,
        input: StepInput,
    ) -> Result<Edge, BuildError> {
        let Self { cache, state, next, .. } = self;
        cache.key(id).decode(state);
        self.determinizer.next(cx, state, input, next)?;
        next.normalise();

        let (mode, answers) = (state.mode, &cx.buffers.answers);
        cache.account().queries.add(answers.len());
        let next_id = cache.intern(next)?;
        let tags = mode.is_tagged().then(|| cache.add_tags(&cx.buffers.step)).transpose()?;
        let place = cache.add_branches(Place::Row(id, input.symbol), answers)?;
        let can_skip = next_id == id
            && mode.direction() == Direction::Forward
            && answers.is_empty()
            // A batch must see each symbol that ends a match or may start one.
            && !(mode.is_batch() && next.flags != Flags::NONE && next.flags != Flags::IDLE | Flags::RESTARTED)
            && !tags.is_some_and(Tags::changes_threads);
        let (is_dead, visits) = (next.is_dead(), cx.buffers.step.visits());
        let transition = if is_dead {
            Transition::dead(next_id)
        } else if can_skip && self.accelerate(cx, id, input) {
            Transition::accelerated(next_id)
        } else {
            Transition::plain(next_id)
        };
        self.cache.set_edge(place, transition, tags);
        let size = 2 * visits + 4 * self.state.threads.len() + cx.nfa.alphabet.len() / 4;
        self.extra_effort = self.extra_effort.wrapping_add(BUILD_EFFORT + size);

        self.building.spend(if self.has_bit_parallel_fallback && mode.finds_best() {
            BUILD_COST_BIT_PARALLEL + VISIT_COST_BIT_PARALLEL * visits
        } else {
            let step_cost = if cx.nfa.has_wide_alternation() { LIST_STEP_COST } else { STEP_COST };
            1 + CACHING_COST / (visits + step_cost)
                + if mode.is_tagged() { TAGGING_COST } else { 0 }
        });
        Ok(Edge { transition, tags: tags.unwrap_or(Tags::NONE) })
    }

    /// Notes that `self.state` loops on a symbol, and tells whether that transition is accelerated.
    fn accelerate(&mut self, cx: &mut SearchContext<'_>, id: DfaStateId, input: StepInput) -> bool {
        let alphabet = &cx.nfa.alphabet;
        let bytes_of = |loops: &dyn Fn(Symbol) -> bool| {
            let mut bytes = ByteSet::EMPTY;
            let ranges = alphabet.byte_ranges().filter(|range| loops(range.2));
            ranges.for_each(|(first, last, _)| bytes.insert_range(first, last));
            bytes
        };
        let mut bytes = bytes_of(&|symbol| symbol == input.symbol);
        let is_wide =
            cx.haystack.bytes.get(input.at).is_some_and(|&it| !alphabet.is_single_byte(it));
        // A state that loops on much may well loop on nearly all, and then has a faster scan.
        if (is_wide || bytes.len() >= MANY_BYTES) && alphabet.len() <= MAX_TRIED_SYMBOLS {
            let exits = |&symbol: &Symbol| !self.loops_on(cx, StepInput { symbol, ..input });
            let exits: Vec<_> = alphabet.symbols().filter(exits).collect();
            bytes = bytes_of(&|symbol| !exits.contains(&symbol));
            // A scan cannot tell characters of several bytes apart, so it skips all or none.
            if alphabet.unit() == Unit::Char && !exits.iter().any(|&it| alphabet.is_wide(it)) {
                bytes.insert_range(0x80, 0xFF);
            }
        }
        bytes != ByteSet::EMPTY && self.cache.add_loop(id, bytes)
    }

    fn loops_on(&mut self, cx: &mut SearchContext<'_>, input: StepInput) -> bool {
        let Self { state, next, .. } = self;
        let stepped = self.determinizer.next(cx, state, input, next);
        next.normalise();
        stepped.is_ok()
            && next == state
            && cx.buffers.answers.is_empty()
            && !(state.mode.is_tagged() && cx.buffers.step.changes_threads())
    }

    /// Replaces a state by its successor, without the cache.
    pub(super) fn step_uncached(
        &mut self,
        cx: &mut SearchContext<'_>,
        state: &mut State,
        input: StepInput,
    ) -> Result<(), NeedsInput> {
        self.determinizer.next(cx, state, input, &mut self.next)?;
        self.account().queries.add(cx.buffers.answers.len());
        std::mem::swap(state, &mut self.next);
        Ok(())
    }

    /// Whether `state` accepts at `at`, the end of the haystack, whatever comes next.
    pub(super) fn accepts_at_end(
        &mut self,
        cx: &mut SearchContext<'_>,
        state: &State,
        at: usize,
        certainty: Certainty,
    ) -> Result<bool, NeedsInput> {
        self.determinizer.accepts_at_end(cx, state, at, certainty, &mut self.next)
    }
}
