//! A snapshot of a small DFA that tells whether a haystack has a match, two bytes at a step.
//!
//! One walk of a DFA is bound by the latency of its loads, so a table over pairs of symbols halves the
//! time. The table never changes, so all threads read it without scratch memory. A step that decides
//! the answer leads out of the table. So does one that the table lacks, such as a character of several
//! bytes, and the ordinary search then takes over.

use super::determinize::StepInput;
use super::lazy::Dfa;
use super::state::{Flags, Mode, State};
use super::table::DfaStateId;
use crate::engine::context::SearchContext;
use crate::engine::input::IfUndecided;
use crate::nfa::{Direction, Symbol};

/// In a longer haystack, an accelerated state may skip faster than the table reads.
const MAX_UNACCELERATED: usize = 48;
/// The most entries: 16 KiB.
const MAX_ENTRIES: usize = 1 << 13;
/// Where a step can lead besides a row.
const MATCH: u16 = u16::MAX;
const NO_MATCH: u16 = u16::MAX - 1;
const UNKNOWN: u16 = u16::MAX - 2;

#[derive(Debug)]
pub(crate) struct PairTable {
    /// It is for haystacks of up to so many bytes.
    pub(crate) max_len: usize,
    direction: Direction,
    /// For each byte its symbol, and the same times the number of symbols.
    second: [u8; 256],
    first: [u16; 256],
    /// The same for the end of input.
    end: (u16, u8),
    /// The row of the start state comes first.
    table: Box<[u16]>,
}

impl PairTable {
    /// For searches of a whole haystack in `mode`. The haystack of `cx` must be empty. `None` if even
    /// the cached part of the DFA is too large.
    #[cold]
    pub(crate) fn new(dfa: &mut Dfa, cx: &mut SearchContext<'_>, mode: Mode) -> Option<Box<Self>> {
        let (nfa, alphabet) = (cx.nfa, &cx.nfa.alphabet);
        // The last symbol stands for the bytes that are only part of one.
        let width = alphabet.len() + 1;
        let cached = single_steps(dfa, cx, mode, Extent::Cached)?;
        let whole = (!nfa.main().has_queries).then(|| single_steps(dfa, cx, mode, Extent::Whole));
        let steps = whole.flatten().unwrap_or(cached);
        let step = |state: u16, symbol: usize| {
            steps.get(usize::from(state) * width + symbol).copied().unwrap_or(state)
        };
        let entry = |index: usize| {
            let (state, first) = (index / width / width, index / width % width);
            match step(step(state as u16, first), index % width) {
                outcome @ UNKNOWN.. => outcome,
                next => next * (width * width) as u16,
            }
        };
        let second = std::array::from_fn(|byte| match alphabet.is_single_byte(byte as u8) {
            true => alphabet.of_byte(byte as u8).0 as u8,
            false => alphabet.len() as u8,
        });
        let times_width = |symbol: u8| u16::from(symbol) * width as u16;
        let (end, direction) = (alphabet.eoi().0 as u8, mode.direction());
        let skips = direction == Direction::Forward
            && dfa.graph().accelerators.iter().any(|it| it.has_skipped_far());
        Some(Box::new(Self {
            // The start state for an empty haystack serves those that are as short for every repeat.
            max_len: nfa.lengths.lowest_limit().min(if skips {
                MAX_UNACCELERATED
            } else {
                usize::MAX
            }),
            direction,
            second,
            first: second.map(times_width),
            end: (times_width(end), end),
            table: (0..steps.len() * width).map(entry).collect(),
        }))
    }

    /// The answer if the table has it, and the bytes read for it.
    #[inline(always)]
    pub(crate) fn is_match(&self, haystack: &[u8]) -> (Option<bool>, usize) {
        let step = |row: u16, (first, second): (u16, u8)| {
            self.table.get(usize::from(row) + (usize::from(first) + usize::from(second))).copied()
        };
        let pair = |first: &u8, second: &u8| {
            (self.first[usize::from(*first)], self.second[usize::from(*second)])
        };
        let (mut rest, mut row) = (haystack, 0);
        if self.direction == Direction::Forward {
            while let [first, second, later @ ..] = rest
                && let Some(next) = step(row, pair(first, second))
            {
                (rest, row) = (later, next);
            }
        } else {
            while let [later @ .., second, first] = rest
                && let Some(next) = step(row, pair(first, second))
            {
                (rest, row) = (later, next);
            }
        }
        let last = rest.first().map_or(self.end.0, |&byte| self.first[usize::from(byte)]);
        let outcome = step(row, (last, self.end.1)).unwrap_or(row);
        ((outcome != UNKNOWN).then_some(outcome == MATCH), haystack.len() - (rest.len() & !1))
    }
}

/// How much of the DFA a table covers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    Whole,
    /// Only the transitions that searches have built so far.
    Cached,
}

/// For each state, and each symbol and one more, the number of the next state or an outcome. `None` if
/// there are too many states.
fn single_steps(
    dfa: &mut Dfa,
    cx: &mut SearchContext<'_>,
    mode: Mode,
    extent: Extent,
) -> Option<Vec<u16>> {
    let width = cx.nfa.alphabet.len() + 1;
    let start = dfa.start(cx.nfa, cx.haystack, mode, 0, &mut State::default())?;
    let (mut states, mut steps): (Vec<DfaStateId>, _) = (vec![start], Vec::new());
    while let Some(&state) = states.get(steps.len() / width) {
        (states.len() * width * width <= MAX_ENTRIES).then_some(())?;
        for symbol in (0..width - 1).map(Symbol::new) {
            let input = StepInput { symbol, at: 0, if_undecided: IfUndecided::Wait };
            let transition = match extent {
                Extent::Whole => dfa.resolve(cx, state, input).ok()?.transition,
                Extent::Cached => dfa.graph().table.transition(state, symbol),
            };
            let next = transition.next();
            steps.push(if !transition.is_resolved() {
                UNKNOWN
            } else if next.flags().has(Flags::MATCH) {
                MATCH
            } else if transition.is_dead() {
                NO_MATCH
            } else {
                let number = states.iter().position(|&it| it == next).unwrap_or(states.len());
                states.resize(states.len().max(number + 1), next);
                number as u16
            });
        }
        steps.push(UNKNOWN);
    }
    Some(steps)
}
