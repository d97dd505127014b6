//! One step of the NFA at a place in a haystack, where its assertions can be decided.
//!
//! Most assertions follow from the two symbols around a position. The others are *queries*. A
//! look-around is answered by running engines on its body, so the engines would depend on
//! themselves; they see only the [`Oracle`] trait, which `lookaround` implements.

use std::ops::ControlFlow;

use super::input::{End, Haystack, IfUndecided, NeedsInput};
use super::slot::Slot;
use crate::nfa::step::{Saving, Step, StepRule};
use crate::nfa::{
    AssertionId, Boundary, Context, Direction, Nfa, Query, SlotId, State, StateId, SubNfaId,
    Symbol, peek, utf8,
};

/// How many states past a query are inspected to see whether its answer can matter: enough for a
/// few group marks and a short alternation.
const PEEK_STATES: u32 = 8;

/// Answers for the look-arounds that have a sub-NFA.
pub(crate) trait Oracle {
    /// Where `\G` holds.
    fn origin(&mut self) -> &mut usize;

    /// Whether the look-around holds at `at`.
    fn holds(
        &mut self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        look_around: SubNfaId,
        at: usize,
    ) -> Result<bool, NeedsInput>;

    /// The slots of the groups inside a look-around, for its match at `at`. They are unset if it has
    /// none.
    fn groups(
        &mut self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        look_around: SubNfaId,
        at: usize,
    ) -> Result<&[Slot], NeedsInput>;
}

/// The memory for a step, and its result. Each level of nested look-around needs its own.
#[derive(Debug, Default)]
pub(crate) struct StepBuffers {
    pub(super) step: Step,
    /// The queries of the step, in the order asked, with their answers.
    pub(super) answers: Vec<(AssertionId, bool)>,
}

/// What it takes to step the NFA along one haystack. Cached DFA transitions and the bit-parallel
/// NFA do without it.
pub(crate) struct SearchContext<'a> {
    pub(crate) nfa: &'a Nfa,
    pub(crate) haystack: Haystack<'a>,
    pub(crate) oracle: &'a mut dyn Oracle,
    pub(crate) buffers: &'a mut StepBuffers,
}

/// The place and the terms of one step.
pub(super) struct StepContext<'a> {
    pub(super) rule: StepRule<'a>,
    pub(super) if_undecided: IfUndecided,
    /// An error once a query has had to wait. The step must then be thrown away.
    pub(super) outcome: Result<(), NeedsInput>,
    at: usize,
    direction: Direction,
    boundary: Boundary,
}

impl<'a> SearchContext<'a> {
    /// Begins a step that reads `symbol` at `at`, where `last` is the context of the symbol read
    /// before. Unless the caller changes its rule, it cuts off no thread and keeps no slot.
    #[inline]
    pub(super) fn begin_step(
        &mut self,
        sub_nfa: SubNfaId,
        direction: Direction,
        at: usize,
        last: Context,
        symbol: Symbol,
    ) -> StepContext<'a> {
        let (states, _) = self.nfa.graph(sub_nfa, direction);
        let alphabet = &self.nfa.alphabet;
        let boundary = match direction {
            Direction::Forward => Boundary { before: last, after: alphabet.context(symbol) },
            Direction::Backward => Boundary { before: alphabet.context(symbol), after: last },
        };
        self.buffers.step.begin(states);
        self.buffers.answers.clear();
        let rule = StepRule {
            states,
            fans: self.nfa.fans(direction),
            alphabet,
            symbol,
            cut: false,
            saving: Saving::Nothing,
        };
        StepContext {
            rule,
            if_undecided: IfUndecided::Wait,
            outcome: Ok(()),
            at,
            direction,
            boundary,
        }
    }

    /// Steps threads in order of priority, until an accepting one cuts off the rest. They are
    /// numbered from `first` on.
    #[inline]
    pub(super) fn follow(
        &mut self,
        step: &mut StepContext<'_>,
        first: usize,
        threads: impl IntoIterator<Item = StateId>,
    ) {
        let Self { nfa, haystack, ref mut oracle, ref mut buffers } = *self;
        let rule = step.rule;
        let mut holds = |assertion: AssertionId, next| {
            nfa[assertion].at(step.boundary).unwrap_or_else(|query| {
                if step.outcome.is_err() || !may_continue(rule, next, &mut { PEEK_STATES }) {
                    return false;
                }
                if let (Query::LookAround(id), Direction::Forward) = (query, step.direction)
                    && let Some(holds) = peek::look_ahead(nfa, id, rule.symbol)
                {
                    return holds;
                }
                let answer = answer(nfa, haystack, *oracle, query, step.at, step.if_undecided);
                step.outcome = answer.map(drop);
                buffers.answers.push((assertion, answer == Ok(true)));
                answer == Ok(true)
            })
        };
        let _: ControlFlow<()> = (first as u32..)
            .zip(threads)
            .try_for_each(|(source, from)| buffers.step.follow(rule, source, from, &mut holds));
    }

    /// Records in a row that a thread saved `slot` at `at`. The row holds the slots from `first` on.
    /// A [marker](crate::nfa::Marker) stands for the groups of its look-around.
    pub(super) fn record(
        &mut self,
        slot: SlotId,
        at: usize,
        first: usize,
        row: &mut [Slot],
    ) -> Result<(), NeedsInput> {
        let (slot, clears) = slot.split();
        if let Some((look_around, marker)) = self.nfa.marker_in(slot) {
            let inner = self.oracle.groups(self.nfa, self.haystack, look_around, at)?;
            let skipped = first.saturating_sub(marker.slots().start);
            let row = row.iter_mut().skip(marker.slots().start.saturating_sub(first));
            row.zip(inner.iter().skip(skipped)).for_each(|(slot, inner)| *slot = inner.or(*slot));
        } else if let Some(slot) = row.get_mut(slot.index().wrapping_sub(first)) {
            *slot = if clears { Slot::UNSET } else { Slot::new(at) };
        }
        Ok(())
    }

    /// Whether a query holds at `at`.
    #[inline]
    pub(crate) fn answer(
        &mut self,
        query: Query,
        at: usize,
        if_undecided: IfUndecided,
    ) -> Result<bool, NeedsInput> {
        answer(self.nfa, self.haystack, self.oracle, query, at, if_undecided)
    }
}

#[inline]
fn answer(
    nfa: &Nfa,
    haystack: Haystack<'_>,
    oracle: &mut dyn Oracle,
    query: Query,
    at: usize,
    if_undecided: IfUndecided,
) -> Result<bool, NeedsInput> {
    let answer = match query {
        Query::LookAround(sub_nfa) => oracle.holds(nfa, haystack, sub_nfa, at),
        Query::Origin { negated } => Ok((*oracle.origin() == at) != negated),
        Query::Look(look) => {
            let looks_ahead = Context::needs(look).1 != Context::NONE;
            let open = haystack.end == End::Open && at >= utf8::complete_len(haystack.bytes);
            match looks_ahead && open {
                true => Err(NeedsInput),
                false => Ok(Boundary::at(haystack.bytes, at, nfa.line_terminator).satisfies(look)),
            }
        }
    };
    match if_undecided {
        IfUndecided::Wait => answer,
        IfUndecided::Replay => Ok(answer.unwrap_or_else(|NeedsInput| {
            let (symbol, _) = nfa.alphabet.after(haystack.bytes, at);
            matches!(query, Query::LookAround(id) if peek::look_ahead(nfa, id, symbol) == Some(true))
        })),
        IfUndecided::Assume(assumed) => Ok(answer.unwrap_or(assumed)),
    }
}

/// False only if no path from `from` accepts or reads the step's symbol. A query that leads
/// nowhere is not asked, which keeps most DFA transitions free of queries.
fn may_continue(rule: StepRule<'_>, from: StateId, fuel: &mut u32) -> bool {
    let Some(left) = fuel.checked_sub(1) else { return true };
    *fuel = left;
    match rule.states[from.index()] {
        State::Symbol { class, .. } => rule.alphabet.contains(class, rule.symbol),
        State::Accept { .. } => true,
        state => state.successors().any(|next| may_continue(rule, next, fuel)),
    }
}
