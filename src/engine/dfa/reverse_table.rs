//! The first states of a backward DFA, built ahead of time so that all threads can read them.

use super::determinize::{Determinizer, StepInput};
use super::state::{Flags, Mode, State};
use crate::engine::context::SearchContext;
use crate::engine::input::{IfUndecided, MatchKind};
use crate::nfa::{Alphabet, SubNfaId};

/// States are built breadth first, until there are so many, or so many transitions or steps.
const MAX_STATES: usize = 64;
const MAX_TRANSITIONS: usize = 2048;
/// A transition takes a step for each thread, and a counted repeat can give each state hundreds.
const MAX_STEPS: usize = 4 * MAX_TRANSITIONS;

/// Where the row of a state starts, or an outcome.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry(u16);

impl Entry {
    const DEAD: Self = Self(u16::MAX);
    /// A match, a query, or a state that was not built.
    const MAYBE: Self = Self(u16::MAX - 1);
}

pub(crate) struct ReverseTable {
    /// Rows with an entry for each symbol. The first has the start states, by the symbol after the
    /// end of a match. Then comes one for each state.
    entries: Box<[Entry]>,
    /// What building it took.
    pub(crate) steps: usize,
}

impl ReverseTable {
    /// The haystack of `cx` does not matter, since no transition is kept that has asked a query of it.
    pub(crate) fn new(cx: &mut SearchContext<'_>) -> Self {
        let (nfa, sub_nfa) = (cx.nfa, SubNfaId::MAIN);
        let determinizer = Determinizer { sub_nfa, kind: MatchKind::LeftmostFirst };
        let most = MAX_STATES.min(MAX_TRANSITIONS / nfa.alphabet.len());
        let mut steps = 0;
        let mut entry_of = |states: &mut Vec<State>, state: &State| {
            let index = states.iter().position(|it| it == state).unwrap_or(states.len());
            if index == states.len() {
                let with_state = steps + state.threads.len() * nfa.alphabet.len();
                if index == most || with_state > MAX_STEPS {
                    return Entry::MAYBE;
                }
                steps = with_state;
                states.push(state.clone());
            }
            Entry(((1 + index) * nfa.alphabet.len()) as u16)
        };
        let (mut states, mut entries, mut next) = (Vec::new(), Vec::new(), State::default());
        for symbol in nfa.alphabet.symbols() {
            let context = nfa.alphabet.context(symbol) & Mode::Starts.context_mask(nfa, sub_nfa);
            determinizer.start(nfa, Mode::Starts, context, &mut next);
            entries.push(entry_of(&mut states, &next));
        }
        while let Some(state) = states.get(entries.len() / nfa.alphabet.len() - 1).cloned() {
            for symbol in nfa.alphabet.symbols() {
                let input = StepInput { symbol, at: 0, if_undecided: IfUndecided::Wait };
                let is_certain = determinizer.next(cx, &state, input, &mut next).is_ok()
                    && cx.buffers.answers.is_empty();
                next.normalise();
                entries.push(if !is_certain || next.flags.has(Flags::MATCH) {
                    Entry::MAYBE
                } else if next.is_dead() {
                    Entry::DEAD
                } else {
                    entry_of(&mut states, &next)
                });
            }
        }
        Self { entries: entries.into(), steps }
    }

    /// Whether the `len` bytes before `end` show that no match ends there, and how many it read.
    #[inline(always)]
    pub(crate) fn rules_out(
        &self,
        alphabet: &Alphabet,
        haystack: &[u8],
        end: usize,
        len: usize,
    ) -> (bool, usize) {
        let (mut entry, mut at) = (self.entries[alphabet.after(haystack, end).0.index()], end);
        while entry.0 < Entry::MAYBE.0 && end - at < len {
            let (symbol, width) = alphabet.before(haystack, at);
            entry = self.entries[usize::from(entry.0) + symbol.index()];
            if width == 0 {
                break;
            }
            at -= width;
        }
        (entry == Entry::DEAD, end - at)
    }
}
