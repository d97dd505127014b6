//! From a pattern to an automaton, by way of the engine's own Thompson NFA and alphabet.

use std::ops::ControlFlow;

use super::explore::{Row, explore};
use super::{CharSet, Error, Limit, Nfa, Symbol};
use crate::nfa::step::{Saving, Step, StepRule};
use crate::nfa::{self, AssertionId, Boundary, Context, NfaOptions, PropertyTable, State, StateId};
use crate::syntax::{self, Flags};

impl Nfa {
    /// An automaton for the strings that the pattern matches whole, over all of Unicode.
    ///
    /// It is Thompson's NFA, in which a state that only one ε-transition enters is merged into
    /// the state before it. With assertions, each state also tells the kind of the last character.
    pub fn from_pattern(pattern: &str, limit: Limit) -> Result<Self, Error> {
        let flags = Flags::default();
        let tree = syntax::parse(&[pattern], &flags)
            .map_err(|error| Error::Pattern(crate::Error::from_syntax(error)))?;
        let options = NfaOptions {
            text: true,
            line_terminator: b'\n',
            size_limit: flags.size_limit,
            has_short_forms: false,
        };
        let source = nfa::Nfa::new(&tree, &PropertyTable::new(&tree), options)
            .map_err(|error| Error::Pattern(crate::Error::from_size(error)))?;
        if source.main().has_queries {
            return Err(Error::LookAround);
        }
        let alphabet: Vec<_> =
            source.alphabet.char_ranges().into_iter().map(CharSet::from_ranges).collect();
        if source.assertions.is_empty() {
            contracted(&source, alphabet, limit)
        } else {
            with_contexts(&source, alphabet, limit)
        }
    }
}

/// For a pattern without assertions: Thompson's NFA, with chains of ε-transitions contracted.
fn contracted(source: &nfa::Nfa, alphabet: Vec<CharSet>, limit: Limit) -> Result<Nfa, Error> {
    let skip_jumps = |mut id: StateId| {
        while let State::Jump { next } | State::Fan { next, .. } | State::Save { next, .. } =
            source.states[id.index()]
        {
            id = next;
        }
        id
    };
    // A state is kept if it is the start, or if a symbol or several ε-transitions enter it. The
    // weights make each of those add up to two or more.
    let mut entries = vec![0_usize; source.states.len()];
    let start = skip_jumps(source.main().start);
    entries[start.index()] = 2;
    for &state in &source.states {
        let weight = match state {
            State::Symbol { .. } => 2,
            State::Split { .. } => 1,
            _ => continue,
        };
        state.successors().for_each(|next| entries[skip_jumps(next).index()] += weight);
    }
    let symbols = 0..alphabet.len() as u32;
    let row = |&kept: &StateId| {
        let (mut row, mut stack) =
            (Row { name: None, accepts: false, edges: Vec::new() }, vec![kept]);
        while let Some(id) = stack.pop() {
            match source.states[id.index()] {
                State::Symbol { class, next } => {
                    let read = symbols
                        .clone()
                        .filter(|&symbol| source.alphabet.contains(class, nfa::Symbol(symbol)));
                    row.edges.extend(read.map(|symbol| (Some(Symbol(symbol)), skip_jumps(next))));
                }
                State::Accept { .. } => row.accepts = true,
                state => {
                    for next in
                        state.successors().rev().map(skip_jumps).filter(|&next| next != kept)
                    {
                        if entries[next.index()] > 1 {
                            row.edges.push((None, next))
                        } else {
                            stack.push(next)
                        }
                    }
                }
            }
        }
        row
    };
    Ok(explore(alphabet, start, limit, row)?.0)
}

/// For a pattern with assertions: each state pairs an NFA state with the kind of the last character.
fn with_contexts(source: &nfa::Nfa, alphabet: Vec<CharSet>, limit: Limit) -> Result<Nfa, Error> {
    let (mut step, memory, count) = (Step::default(), source.main().behind, alphabet.len() as u32);
    let row = |&(from, before): &(StateId, Context)| {
        let mut row = Row { name: None, accepts: false, edges: Vec::new() };
        for symbol in (0..count).map(nfa::Symbol).chain([source.alphabet.eoi()]) {
            let after = source.alphabet.context(symbol);
            let rule = StepRule {
                states: &source.states,
                fans: &source.fans,
                alphabet: &source.alphabet,
                symbol,
                cut: false,
                saving: Saving::Nothing,
            };
            step.begin(&source.states);
            let holds = |assertion: AssertionId, _| {
                source[assertion].at(Boundary { before, after }) == Ok(true)
            };
            let _: ControlFlow<()> = step.follow(rule, 0, from, holds);
            row.edges.extend(
                step.moves
                    .iter()
                    .map(|thread| (Some(Symbol(symbol.0)), (thread.target, after & memory))),
            );
        }
        row.accepts = !step.accepts.is_empty();
        row
    };
    Ok(explore(alphabet, (source.main().start, Context::EOI & memory), limit, row)?.0)
}
