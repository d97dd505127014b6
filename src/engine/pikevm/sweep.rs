//! The groups of a look-around at every position, in one pass over the haystack.
//!
//! A look-behind takes its groups from the longest match that ends at a position. That is the first
//! thread to accept there in a forward Pike VM that starts a thread everywhere and cuts none off.
//!
//! A look-ahead takes them from the preferred match that starts at a position. The preferred way on
//! from a state depends only on that state and the text after it. So a backward pass keeps, for each
//! state, the slots saved on that way: a split has the row of its first way unless that fails, and a
//! state that reads a symbol has the row that its target had one symbol later. Patterns with
//! look-around have Perl's loops, which leave no cycle that reads nothing.
//!
//! Either way a symbol costs O(|Q|) times the number of groups.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use super::groups::Threads;
use crate::engine::context::SearchContext;
use crate::engine::input::{End, IfUndecided, NeedsInput};
use crate::engine::slot::Slot;
use crate::hash::HashMap;
use crate::nfa::{Boundary, Nfa, State, StateId, SubNfaId};
use crate::syntax::tree::Side;

/// In a row of the backward pass, the position of a slot that is unset further on.
const CLEARED: usize = usize::MAX - 1;

/// A pass that stands at some position. A copy of it goes on from the same place.
#[derive(Clone, Debug)]
pub(crate) struct Sweep {
    /// The position that it answers for next, until it has left the haystack.
    pub(crate) at: Option<usize>,
    pass: Pass,
}

#[derive(Clone, Debug)]
enum Pass {
    Forward {
        body: SubNfaId,
        threads: Threads,
    },
    /// The ways are those from the position that was answered last.
    Backward {
        graph: Arc<[State]>,
        ways: Ways,
    },
}

/// Memory for one step of any [`Sweep`].
#[derive(Debug, Default)]
pub(crate) struct SweepBuffers {
    threads: Threads,
    ways: Ways,
}

/// The preferred way from a state to the end of the body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    None,
    /// It depends on text that has not arrived.
    Undecided,
    /// Its row starts at this index.
    Row(u32),
}

#[derive(Clone, Debug, Default)]
struct Ways {
    by_state: Vec<Way>,
    rows: Vec<Slot>,
}

impl Sweep {
    /// A sweep for the body of a look-around with `row_len` slots.
    pub(crate) fn new(cx: &SearchContext<'_>, body: SubNfaId, side: Side, row_len: usize) -> Self {
        if side == Side::Behind {
            let mut threads = Threads::default();
            threads.reset(0..row_len);
            threads.start(cx.nfa[body].start);
            return Self { at: Some(0), pass: Pass::Forward { body, threads } };
        }
        let graph = in_order_of_dependence(cx.nfa, body);
        let past_end = if cx.haystack.end == End::Open { Way::Undecided } else { Way::None };
        let ways = Ways { by_state: vec![past_end; graph.len()], rows: Vec::new() };
        Self { at: Some(cx.haystack.len()), pass: Pass::Backward { graph, ways } }
    }

    /// Fills `row` for the position `at`, where the sweep stands, and moves on by one symbol. It tells
    /// whether the row is certain. After an error the sweep stands where it stood.
    pub(crate) fn step(
        &mut self,
        cx: &mut SearchContext<'_>,
        buffers: &mut SweepBuffers,
        at: usize,
        row: &mut [Slot],
    ) -> Result<bool, NeedsInput> {
        row.fill(Slot::UNSET);
        match &mut self.pass {
            Pass::Forward { body, threads } => {
                let width = threads.step(cx, *body, at, false, IfUndecided::Wait)?;
                threads.accepted(cx, at, row)?;
                threads.moved(cx, at, &mut buffers.threads)?;
                std::mem::swap(threads, &mut buffers.threads);
                threads.start(cx.nfa[*body].start);
                self.at = (width > 0).then_some(at + width);
                Ok(true)
            }
            Pass::Backward { graph, ways } => {
                buffers.ways.fill(cx, graph, ways, at, row.len());
                std::mem::swap(ways, &mut buffers.ways);
                self.at = (at > 0).then(|| at - cx.nfa.alphabet.before(cx.haystack.bytes, at).1);
                let from_start = ways.by_state[graph.len() - 1];
                if let Way::Row(index) = from_start {
                    row.copy_from_slice(&ways.rows[index as usize..][..row.len()]);
                    row.iter_mut()
                        .filter(|it| it.get() == Some(CLEARED))
                        .for_each(|it| *it = Slot::UNSET);
                }
                Ok(from_start != Way::Undecided)
            }
        }
    }
}

impl Ways {
    /// Finds the ways from `at`, given those from one symbol `later`.
    fn fill(
        &mut self,
        cx: &mut SearchContext<'_>,
        graph: &[State],
        later: &Self,
        at: usize,
        row_len: usize,
    ) {
        let (nfa, is_open) = (cx.nfa, cx.haystack.is_open_at(at));
        let (symbol, _) = nfa.alphabet.after(cx.haystack.bytes, at);
        let before = nfa.alphabet.context(nfa.alphabet.before(cx.haystack.bytes, at).0);
        let boundary = Boundary { before, after: nfa.alphabet.context(symbol) };
        self.by_state.clear();
        self.rows.clear();
        for &state in graph {
            let (of, new_row) = (|id: StateId| self.by_state[id.index()], self.rows.len());
            let way = match state {
                State::Fail => Way::None,
                State::Accept { .. } => {
                    self.rows.resize(new_row + row_len, Slot::UNSET);
                    Way::Row(new_row as u32)
                }
                State::Symbol { .. } if is_open => Way::Undecided,
                State::Symbol { class, .. } if !nfa.alphabet.contains(class, symbol) => Way::None,
                State::Symbol { next, .. } => match later.by_state[next.index()] {
                    Way::Row(index) => {
                        self.rows.extend_from_slice(&later.rows[index as usize..][..row_len]);
                        Way::Row(new_row as u32)
                    }
                    other => other,
                },
                State::Split { first, second } if of(first) == Way::None => of(second),
                State::Split { first: next, .. }
                | State::Jump { next }
                | State::Fan { next, .. } => of(next),
                State::Assert { next, .. } if of(next) == Way::None => Way::None,
                State::Assert { .. } if is_open => Way::Undecided,
                State::Assert { assertion, next } => {
                    let holds = nfa[assertion].at(boundary);
                    match holds.or_else(|query| cx.answer(query, at, IfUndecided::Wait)) {
                        Ok(true) => of(next),
                        Ok(false) => Way::None,
                        Err(NeedsInput) => Way::Undecided,
                    }
                }
                State::Save { slot, next } => match of(next) {
                    Way::Row(index) => {
                        self.rows.resize(new_row + row_len, Slot::UNSET);
                        let (older, row) = self.rows.split_at_mut(new_row);
                        let (slot, clears) = slot.split();
                        let outcome = cx.record(slot, if clears { CLEARED } else { at }, 0, row);
                        // What is saved further on replaces what is saved here.
                        let further = &older[index as usize..];
                        row.iter_mut().zip(further).for_each(|(own, last)| *own = last.or(*own));
                        outcome.map_or(Way::Undecided, |()| Way::Row(new_row as u32))
                    }
                    other => other,
                },
            };
            self.by_state.push(way);
        }
    }
}

/// The states of a body, numbered anew so that each comes after those that it reaches without
/// reading. The last one is its start.
fn in_order_of_dependence(nfa: &Nfa, body: SubNfaId) -> Arc<[State]> {
    let (mut order, mut numbers) = (Vec::new(), HashMap::default());
    let mut stack: Vec<_> = nfa.states_of(body).into_iter().map(|id| (id, false)).collect();
    while let Some((id, is_ready)) = stack.pop() {
        let state = nfa.states[id.index()];
        if is_ready {
            numbers.insert(id, Some(StateId::new(order.len())));
            order.push(state);
        } else if let Entry::Vacant(number) = numbers.entry(id) {
            number.insert(None);
            stack.push((id, true));
            if !matches!(state, State::Symbol { .. }) {
                stack.extend(state.successors().map(|next| (next, false)));
            }
        }
    }
    order.push(State::Jump { next: nfa[body].start });
    let renumber = |state: State| state.leading_to(|next| numbers[&next]);
    order.into_iter().map(|state| renumber(state).expect("every state has a number")).collect()
}
