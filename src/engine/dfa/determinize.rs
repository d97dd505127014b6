//! The subset construction, one transition at a time. Nothing here is cached.

use super::state::{Flags, Mode, State};
use crate::engine::context::{SearchContext, StepContext};
use crate::engine::input::{IfUndecided, MatchKind, NeedsInput};
use crate::engine::open_end::{self, Certainty};
use crate::nfa::step::{Saving, Step};
use crate::nfa::{Context, Direction, Nfa, SubNfaId, Symbol};

/// The automaton that is being made deterministic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Determinizer {
    pub(crate) sub_nfa: SubNfaId,
    pub(crate) kind: MatchKind,
}

/// The symbol of a transition, and its place in the haystack in case there are queries to answer.
#[derive(Clone, Copy)]
pub(crate) struct StepInput {
    pub(crate) symbol: Symbol,
    pub(crate) at: usize,
    pub(crate) if_undecided: IfUndecided,
}

impl Determinizer {
    /// Writes the state that a search begins in, with that context behind it.
    pub(crate) fn start(self, nfa: &Nfa, mode: Mode, context: Context, state: &mut State) {
        state.reset(mode);
        state.context = context;
        if mode.is_unanchored() {
            state.flags = Flags::IDLE | Flags::RESTARTED.when(mode.is_leftmost());
        } else {
            state.threads.push(nfa.graph(self.sub_nfa, mode.direction()).1);
        }
    }

    /// Writes the successor of `state` to `next`. The step that led there stays in `cx.buffers`.
    pub(crate) fn next(
        self,
        cx: &mut SearchContext<'_>,
        state: &State,
        input: StepInput,
        next: &mut State,
    ) -> Result<(), NeedsInput> {
        self.step(cx, state, input, next)?;
        if state.mode.is_batch() {
            self.fold_in_next_search(cx, state, input, next)
        } else {
            Ok(())
        }
    }

    /// Turns the successor of a leftmost search into that of a [batch](super::batch).
    fn fold_in_next_search(
        self,
        cx: &mut SearchContext<'_>,
        state: &State,
        input: StepInput,
        next: &mut State,
    ) -> Result<(), NeedsInput> {
        if !next.is_dead() {
            (next.flags, next.start_is_known) = (next.flags.without(Flags::MATCH), false);
            next.patterns.clear();
        } else if next.start_is_known && input.symbol != cx.nfa.alphabet.eoi() {
            let (pattern, mut fresh) = (next.patterns[0], State::default());
            let answers = std::mem::take(&mut cx.buffers.answers);
            self.start(cx.nfa, Mode::Batch, state.context, &mut fresh);
            self.step(cx, &fresh, input, next)?;
            cx.buffers.answers.splice(..0, answers);
            next.flags = next.flags | Flags::MATCH;
            next.patterns.push(pattern);
        }
        Ok(())
    }

    fn step(
        self,
        cx: &mut SearchContext<'_>,
        state: &State,
        input: StepInput,
        next: &mut State,
    ) -> Result<(), NeedsInput> {
        let StepInput { symbol, at, if_undecided } = input;
        let (mode, is_forward) = (state.mode, state.mode.direction() == Direction::Forward);
        let last = if is_forward { state.context | Context::HISTORY } else { state.context };
        let mut step = cx.begin_step(self.sub_nfa, mode.direction(), at, last, symbol);
        step.if_undecided = if_undecided;
        step.rule.cut =
            mode == Mode::Groups || mode.finds_best() && self.kind == MatchKind::LeftmostFirst;
        if mode.is_tagged() || cx.haystack.is_open_at(at) {
            step.rule.saving = Saving::All;
        }

        next.reset(mode);
        self.move_threads(cx, &mut step, state, next);
        // Once a leftmost search has a match, a thread that starts later cannot beat it.
        let has_leftmost = mode.is_leftmost() && !cx.buffers.step.accepts.is_empty();
        if mode.is_unanchored() && !has_leftmost {
            self.start_thread(cx, &mut step, state, next);
        }
        step.outcome?;
        if !is_forward {
            cx.buffers.step.accepts.retain(|accept| accept.target.0 == self.sub_nfa.0);
        }
        self.describe(cx.nfa, &cx.buffers.step, symbol, next);
        if !next.is_dead() {
            let own = cx.nfa.alphabet.context(symbol);
            let context = if is_forward { cx.nfa.history.after(state.context, own) } else { own };
            next.context =
                context & mode.context_mask(cx.nfa, self.sub_nfa) | state.context & Context::SHORT;
        }
        Ok(())
    }

    /// Takes the ε-closure of each live thread and moves it on the symbol, rank by rank.
    fn move_threads(
        self,
        cx: &mut SearchContext<'_>,
        step: &mut StepContext<'_>,
        state: &State,
        next: &mut State,
    ) {
        let mut source = 0;
        for (rank, threads) in state.ranks().enumerate() {
            cx.follow(step, source, threads.iter().copied());
            source += threads.len();
            if !state.mode.finds_best() {
                continue;
            }
            let end = cx.buffers.step.moves.len() as u32;
            let keeps_all_ranks = self.kind == MatchKind::LeftmostLongest;
            if rank == 0 || keeps_all_ranks && next.rank_ends.last() != Some(&end) {
                next.rank_ends.push(end);
            }
            if !cx.buffers.step.accepts.is_empty() {
                // The later ranks started later, and so have lost.
                next.start_is_known = rank == 0;
                break;
            }
        }
    }

    /// Adds the thread that starts at this position, with the lowest priority.
    fn start_thread(
        self,
        cx: &mut SearchContext<'_>,
        step: &mut StepContext<'_>,
        state: &State,
        next: &mut State,
    ) {
        if state.mode.is_leftmost() && cx.buffers.step.moves.is_empty() {
            // It is the only thread, so it becomes rank 0.
            next.rank_ends.clear();
            (next.flags, next.start_is_known) = (Flags::RESTARTED, true);
        }
        let (_, start) = cx.nfa.graph(self.sub_nfa, state.mode.direction());
        cx.follow(step, state.threads.len(), [start]);
    }

    /// Fills in the rest of `next` from the finished step. What cannot matter is left at its
    /// default, so that states with the same future are equal.
    fn describe(self, nfa: &Nfa, step: &Step, symbol: Symbol, next: &mut State) {
        next.threads.extend(step.moves.iter().map(|thread| thread.target));
        while next.rank_ends.pop_if(|end| *end as usize == step.moves.len()).is_some() {}

        let matched = !step.accepts.is_empty();
        if next.mode.is_leftmost() && matched || symbol == nfa.alphabet.eoi() {
            next.mode = next.mode.anchored();
        }
        let reported =
            if matches!(next.mode, Mode::Ends | Mode::UnanchoredEnds) { usize::MAX } else { 1 };
        next.patterns.extend(step.accepts.iter().take(reported).map(|thread| thread.target));
        next.start_is_known &= matched;

        let idle = !matched && next.threads.is_empty() && next.mode.is_unanchored();
        next.flags = next.flags | Flags::MATCH.when(matched) | Flags::IDLE.when(idle);
    }

    /// Whether `state` accepts at `at`, the end of the haystack, whatever comes next. `next` is
    /// only working memory.
    pub(super) fn accepts_at_end(
        self,
        cx: &mut SearchContext<'_>,
        state: &State,
        at: usize,
        certainty: Certainty,
        next: &mut State,
    ) -> Result<bool, NeedsInput> {
        open_end::accepts(cx, certainty, |cx, symbol| {
            self.next(cx, state, StepInput { symbol, at, if_undecided: IfUndecided::Wait }, next)?;
            Ok(!next.is_dead())
        })
    }
}
