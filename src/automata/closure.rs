//! The ε-closure of a set of states, computed by the same code as in the engines.

use std::ops::ControlFlow;

use super::{Nfa, State, Symbol};
use crate::nfa::step::Closure;
use crate::nfa::{self, StateId};
use crate::sort;
use crate::syntax::tree::{ClassId, PatternId};

/// A set of states that is closed under ε, and its transitions on all symbols.
pub(super) struct ClosedSet {
    pub(super) members: Vec<State>,
    /// Sorted and distinct.
    pub(super) moves: Vec<(Symbol, State)>,
    pub(super) accepts: bool,
}

impl ClosedSet {
    pub(super) fn targets(&self, symbol: Symbol) -> Vec<State> {
        let rest = &self.moves[self.moves.partition_point(|edge| edge.0 < symbol)..];
        rest.iter().take_while(|edge| edge.0 == symbol).map(|edge| edge.1).collect()
    }
}

/// Computes ε-closures on a copy of an automaton in the engines' form.
///
/// The engines' closure reports only states that read a symbol or accept. So each state `q` keeps
/// its number and gets an ε-transition to an `Accept` whose pattern is `q`, which reveals `q` itself.
pub(super) struct Closures<'a> {
    nfa: &'a Nfa,
    graph: Vec<nfa::State>,
    closure: Closure,
}

impl<'a> Closures<'a> {
    pub(super) fn new(nfa: &'a Nfa) -> Self {
        let mut graph: Vec<_> =
            nfa.states().map(|state| nfa::State::Accept { pattern: PatternId(state.0) }).collect();
        for state in nfa.states() {
            for &(symbol, State(target)) in nfa.transitions(state) {
                let (next, first) = (StateId(target), StateId::new(graph.len()));
                let edge = symbol.map_or(nfa::State::Jump { next }, |symbol| nfa::State::Symbol {
                    class: ClassId(symbol.0),
                    next,
                });
                graph.extend([edge, graph[state.index()]]);
                graph[state.index()] = nfa::State::Split { first, second: StateId(first.0 + 1) };
            }
        }
        Self { nfa, graph, closure: Closure::default() }
    }

    pub(super) fn of(&mut self, states: &[State]) -> ClosedSet {
        let (mut members, mut moves) = (Vec::new(), Vec::new());
        self.closure.clear(&self.graph);
        for state in states {
            assert!(state.index() < self.nfa.states().len(), "the state is not of this automaton");
            let _ = self.closure.explore(
                &self.graph,
                StateId(state.0),
                |_, _| true,
                |_, leaf| {
                    match leaf {
                        nfa::State::Symbol { class, next } => {
                            moves.push((Symbol(class.0), State(next.0)))
                        }
                        nfa::State::Accept { pattern } => members.push(State(pattern.0)),
                        _ => {}
                    }
                    ControlFlow::Continue(())
                },
            );
        }
        sort::ascending(&mut members);
        sort::ascending(&mut moves);
        moves.dedup();
        ClosedSet {
            accepts: members.iter().any(|&state| self.nfa.is_accepting(state)),
            members,
            moves,
        }
    }
}
