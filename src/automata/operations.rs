//! New automata from old. An operation on two works over the characters of both alphabets.

use super::closure::Closures;
use super::explore::{Row, explore};
use super::{CharSet, Error, Limit, Nfa, State, Symbol};
use crate::sort;

impl Nfa {
    /// The reachable part over the alphabet of these characters, each a symbol by itself.
    pub fn over(&self, alphabet: &str, limit: Limit) -> Result<Self, Error> {
        let (mut seen, mut chars) = (std::collections::HashSet::new(), Vec::new());
        let mut parts = vec![Vec::new(); self.alphabet.len()];
        for member in alphabet.chars().filter(|&member| seen.insert(member)) {
            self.symbol(member)
                .into_iter()
                .for_each(|symbol| parts[symbol.index()].push(chars.len()));
            chars.push(member.into());
        }
        let row = |&state: &State| Row {
            edges: self.translated(state, &parts).collect(),
            ..self.bare_row(state)
        };
        Ok(explore(chars, self.start, limit, row)?.0)
    }

    fn bare_row<T>(&self, state: State) -> Row<T> {
        Row {
            name: Some(self.name(state).into()),
            accepts: self.is_accepting(state),
            edges: Vec::new(),
        }
    }

    /// The transitions of a state, when each symbol has become the given new ones.
    fn translated<'a>(
        &'a self,
        state: State,
        parts: &'a [Vec<usize>],
    ) -> impl Iterator<Item = (Option<Symbol>, State)> + 'a {
        self.transitions(state).iter().flat_map(move |&(symbol, target)| {
            let symbols = symbol
                .into_iter()
                .flat_map(|symbol| &parts[symbol.index()])
                .map(|&part| Some(Symbol(part as u32)));
            symbols.chain(symbol.is_none().then_some(None)).map(move |symbol| (symbol, target))
        })
    }

    /// Adds all states and transitions to `whole`, and returns how to find each state there.
    fn copy_into(&self, whole: &mut Self, parts: &[Vec<usize>]) -> impl Fn(State) -> State + use<> {
        let offset = whole.states().len() as u32;
        let moved = move |state: State| State(state.0 + offset);
        for state in self.states() {
            whole.add_with_unique_name(self.name(state).into(), self.is_accepting(state));
        }
        for state in self.states() {
            self.translated(state, parts).for_each(|(symbol, target)| {
                whole.add_transition(moved(state), symbol, moved(target))
            });
        }
        moved
    }

    /// An automaton with no states over the common alphabet, and each one's symbols in it.
    fn common(&self, other: &Self) -> (Self, [Vec<Vec<usize>>; 2]) {
        let (alphabet, mut parts) =
            CharSet::partition(&self.alphabet.iter().chain(&other.alphabet).collect::<Vec<_>>());
        let theirs = parts.split_off(self.alphabet.len());
        (Self::blank(alphabet), [parts, theirs])
    }

    /// Both automata, over one alphabet.
    pub(super) fn aligned(&self, other: &Self) -> [Self; 2] {
        let (blank, parts) = self.common(other);
        [(self, &parts[0]), (other, &parts[1])].map(|(nfa, parts)| {
            let mut copy = blank.clone();
            copy.start = nfa.copy_into(&mut copy, parts)(nfa.start);
            copy
        })
    }

    fn accepting_states(&self) -> impl Iterator<Item = State> {
        self.states().filter(|&state| self.is_accepting(state))
    }

    /// The words of either.
    pub fn union(&self, other: &Self) -> Self {
        let (mut whole, parts) = self.common(other);
        let starts = [(self, &parts[0]), (other, &parts[1])]
            .map(|(nfa, parts)| nfa.copy_into(&mut whole, parts)(nfa.start));
        whole.start = whole.add_with_unique_name("start".into(), false);
        starts.into_iter().for_each(|start| whole.add_transition(whole.start, None, start));
        whole
    }

    /// A word of this, then a word of the other.
    pub fn concatenation(&self, other: &Self) -> Self {
        let (mut whole, parts) = self.common(other);
        whole.start = self.copy_into(&mut whole, &parts[0])(self.start);
        let second = other.copy_into(&mut whole, &parts[1])(other.start);
        for state in self.accepting_states() {
            whole.set_accepting(state, false);
            whole.add_transition(state, None, second);
        }
        whole
    }

    /// Any number of its words in a row.
    pub fn star(&self) -> Self {
        let mut star = self.clone();
        star.start = star.add_with_unique_name("start".into(), true);
        star.add_transition(star.start, None, self.start);
        self.accepting_states().for_each(|state| star.add_transition(state, None, star.start));
        star
    }

    /// Its words, read backward.
    pub fn reversal(&self) -> Self {
        let mut reversal = Self::blank(self.alphabet.clone());
        for state in self.states() {
            reversal.add_with_unique_name(self.name(state).into(), state == self.start);
        }
        for state in self.states() {
            self.transitions(state)
                .iter()
                .for_each(|&(symbol, target)| reversal.add_transition(target, symbol, state));
        }
        reversal.start = reversal.add_with_unique_name("start".into(), false);
        self.accepting_states()
            .for_each(|state| reversal.add_transition(reversal.start, None, state));
        reversal
    }

    /// The same language without ε-transitions, on the states that are still reachable.
    pub fn without_epsilons(&self, limit: Limit) -> Result<Self, Error> {
        let mut closures = Closures::new(self);
        let row = |&state: &State| {
            let here = closures.of(&[state]);
            let edges = here.moves.into_iter().map(|(symbol, target)| (Some(symbol), target));
            Row { accepts: here.accepts, edges: edges.collect(), ..self.bare_row(state) }
        };
        Ok(explore(self.alphabet.clone(), self.start, limit, row)?.0)
    }

    /// The words over its alphabet that it rejects.
    pub fn complement(&self, limit: Limit) -> Result<Self, Error> {
        let mut nfa = self.determinise(limit)?.nfa;
        nfa.states().for_each(|state| nfa.set_accepting(state, !nfa.is_accepting(state)));
        Ok(nfa)
    }

    /// The words of both: the reachable part of the product.
    pub fn intersection(&self, other: &Self, limit: Limit) -> Result<Self, Error> {
        let [a, b] = self.aligned(other);
        let row = |&(p, q): &(State, State)| {
            let mut theirs = b.transitions(q).to_vec();
            sort::ascending(&mut theirs);
            let on = |symbol| {
                theirs[theirs.partition_point(|edge| edge.0 < symbol)..]
                    .iter()
                    .take_while(move |edge| edge.0 == symbol)
            };
            let mut edges: Vec<_> = on(None).map(|edge| (None, (p, edge.1))).collect();
            for &(symbol, target) in a.transitions(p) {
                match symbol {
                    None => edges.push((None, (target, q))),
                    Some(_) => edges.extend(on(symbol).map(|edge| (symbol, (target, edge.1)))),
                }
            }
            Row {
                name: Some(format!("({},{})", a.name(p), b.name(q))),
                accepts: a.is_accepting(p) && b.is_accepting(q),
                edges,
            }
        };
        Ok(explore(a.alphabet.clone(), (a.start, b.start), limit, row)?.0)
    }

    /// Its words that the other rejects.
    pub fn difference(&self, other: &Self, limit: Limit) -> Result<Self, Error> {
        let [a, b] = self.aligned(other);
        a.intersection(&b.complement(limit)?, limit)
    }
}
