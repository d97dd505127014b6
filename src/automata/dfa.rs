//! The subset construction over reachable states, and Hopcroft's minimisation.

use super::closure::Closures;
use super::explore::{Row, explore};
use super::{Error, Limit, Nfa, State, Symbol};
use crate::sort;

/// A total deterministic automaton, each of whose states stands for a set of NFA states.
///
/// ```
/// use lockstep::automata::{Limit, Nfa};
///
/// let limit = Limit::default();
/// let dfa = Nfa::from_pattern("0[01]*1", limit)?.over("01", limit)?.determinise(limit)?;
/// assert_eq!(dfa.minimise().as_nfa().states().len(), 4);
/// # Ok::<(), lockstep::automata::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dfa {
    /// Its transitions are in the order of their symbols.
    pub(super) nfa: Nfa,
    sets: Vec<Vec<State>>,
}

impl Nfa {
    /// The subset construction. Each state is named by its set, such as `{p,q}`.
    pub fn determinise(&self, limit: Limit) -> Result<Dfa, Error> {
        let mut closures = Closures::new(self);
        let start = closures.of(&[self.start]).members;
        let (nfa, sets) = explore(self.alphabet.clone(), start, limit, |members| {
            let here = closures.of(members);
            let names: Vec<_> = members.iter().map(|&state| self.name(state)).collect();
            let edges = self
                .alphabet()
                .map(|(symbol, _)| (Some(symbol), closures.of(&here.targets(symbol)).members));
            Row {
                name: Some(format!("{{{}}}", names.join(","))),
                accepts: here.accepts,
                edges: edges.collect(),
            }
        })?;
        Ok(Dfa { nfa, sets })
    }
}

impl Dfa {
    /// The same automaton, with everything that an NFA offers.
    pub fn as_nfa(&self) -> &Nfa {
        &self.nfa
    }

    /// δ(state, symbol).
    pub fn next(&self, state: State, symbol: Symbol) -> State {
        self.nfa.transitions(state)[symbol.index()].1
    }

    /// The NFA states that a state stands for.
    pub fn set(&self, state: State) -> &[State] {
        &self.sets[state.index()]
    }

    /// The equivalent DFA with the fewest states. Each keeps the name and the set of the first
    /// state merged into it.
    pub fn minimise(&self) -> Self {
        let blocks = self.equivalence_classes();
        let mut first = vec![None; blocks.len()];
        let leader: Vec<State> = self
            .nfa
            .states()
            .map(|state| *first[blocks[state.index()]].get_or_insert(state))
            .collect();
        let built = explore(
            self.nfa.alphabet.clone(),
            self.nfa.start,
            Limit::states(usize::MAX),
            |&state| Row {
                name: Some(self.nfa.name(state).into()),
                accepts: self.nfa.is_accepting(state),
                edges: self
                    .nfa
                    .transitions(state)
                    .iter()
                    .map(|&(symbol, target)| (symbol, leader[target.index()]))
                    .collect(),
            },
        );
        let (nfa, kept) = built.expect("there is no limit");
        Self { nfa, sets: kept.into_iter().map(|state| self.set(state).to_vec()).collect() }
    }

    /// The block of each state. A block that splits queues its smaller half, for O(n log n).
    fn equivalence_classes(&self) -> Vec<usize> {
        let count = self.sets.len();
        let mut sources = vec![Vec::new(); count];
        for state in self.nfa.states() {
            self.nfa.transitions(state).iter().for_each(|&(symbol, target)| {
                sources[target.index()].push((symbol, state.index()))
            });
        }
        let mut blocks = Blocks {
            order: (0..count).collect(),
            place: (0..count).collect(),
            of: vec![0; count],
            spans: vec![(0, 0, count)],
        };
        blocks.split(
            self.nfa.states().filter(|&state| self.nfa.is_accepting(state)).map(State::index),
        );
        let mut splitter = 1;
        while let Some(&(start, _, end)) = blocks.spans.get(splitter) {
            let mut edges: Vec<_> =
                blocks.order[start..end].iter().flat_map(|&state| &sources[state]).collect();
            sort::ascending(&mut edges);
            edges
                .chunk_by(|a, b| a.0 == b.0)
                .for_each(|same| blocks.split(same.iter().map(|edge| edge.1)));
            splitter += 1;
        }
        blocks.of
    }
}

/// A partition of states, each block a span of `order`.
struct Blocks {
    order: Vec<usize>,
    place: Vec<usize>,
    of: Vec<usize>,
    /// The start, the end of the marked states, and the end.
    spans: Vec<(usize, usize, usize)>,
}

impl Blocks {
    /// Splits each block into its states that are among `states`, which must be distinct, and the
    /// rest. The smaller half becomes a new block.
    fn split(&mut self, states: impl Iterator<Item = usize>) {
        let mut touched = Vec::new();
        for state in states {
            let (start, marked, _) = &mut self.spans[self.of[state]];
            touched.extend((start == marked).then_some(self.of[state]));
            let (from, other) = (self.place[state], self.order[*marked]);
            self.order.swap(from, *marked);
            (self.place[other], self.place[state]) = (from, *marked);
            *marked += 1;
        }
        for block in touched {
            let (start, marked, end) = self.spans[block];
            let (front, back) = ((start, start, marked), (marked, marked, end));
            let (small, large) =
                if marked - start <= end - marked { (front, back) } else { (back, front) };
            self.spans[block] = large;
            if small.0 < small.2 {
                self.order[small.0..small.2]
                    .iter()
                    .for_each(|&state| self.of[state] = self.spans.len());
                self.spans.push(small);
            }
        }
    }
}
