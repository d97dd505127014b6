//! The ε-NFA that every engine runs, and the alphabet that it runs over.
//!
//! One graph holds several *parts*: the patterns themselves, and the body of each look-around.
//! No edge leads from one part to another; a look-around is a question that a state asks about
//! its position.

mod alphabet;
mod branches;
mod classes;
mod context;
mod encode;
mod facts;
pub(crate) mod partition;
mod reverse;
mod thompson;
pub(crate) mod utf8;

use std::ops::{Index, Range};
use std::sync::OnceLock;

pub(crate) use self::alphabet::{Alphabet, Symbol};
pub(crate) use self::context::{Boundary, Context};
pub(crate) use self::facts::{FactTable, Facts};
use self::reverse::Reversed;
use crate::syntax::tree::{ClassId, Look, PatternId, Side};

index_type! {
    /// A state of an [`Nfa`].
    StateId
}
index_type! {
    /// An assertion of an [`Nfa`].
    AssertionId
}
index_type! {
    /// A part of an [`Nfa`].
    PartId
}
index_type! {
    /// Where a position is recorded: group `g` starts in slot `2g` and ends in slot `2g + 1`.
    SlotId
}

impl PartId {
    /// The patterns themselves.
    pub(crate) const MAIN: Self = Self(0);
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum State {
    /// Reads one symbol of the class.
    Symbol {
        class: ClassId,
        next: StateId,
    },
    /// Two ε-transitions, in order of priority.
    Split {
        first: StateId,
        second: StateId,
    },
    /// One ε-transition.
    Jump {
        next: StateId,
    },
    /// An ε-transition that records the position.
    Save {
        slot: SlotId,
        next: StateId,
    },
    /// An ε-transition that is open where the assertion holds.
    Assert {
        assertion: AssertionId,
        next: StateId,
    },
    Accept {
        pattern: PatternId,
    },
    Fail,
}

impl State {
    /// The states that it leads to, in order of priority.
    pub(crate) fn successors(self) -> impl DoubleEndedIterator<Item = StateId> {
        let pair = match self {
            State::Split { first, second } => [Some(first), Some(second)],
            State::Symbol { next, .. }
            | State::Jump { next }
            | State::Save { next, .. }
            | State::Assert { next, .. } => [Some(next), None],
            State::Accept { .. } | State::Fail => [None, None],
        };
        pair.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Assertion {
    /// Decided by the contexts of the two neighbouring symbols.
    Look(Look),
    /// A look-around of one symbol, whose class has this bit in a context.
    Neighbour { side: Side, class: Context, negated: bool },
    /// Needs more of the haystack than two symbols.
    Ask(Question),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Question {
    /// An assertion about characters where the symbols are bytes, or the other way round.
    Look(Look),
    Around(PartId),
}

impl Assertion {
    /// Whether it holds at a boundary, or else the question that decides it.
    #[inline]
    pub(crate) fn at(self, boundary: Boundary) -> Result<bool, Question> {
        match self {
            Self::Look(look) => Ok(boundary.satisfies(look)),
            Self::Neighbour { side, class, negated } => {
                let symbol = if side == Side::Behind { boundary.before } else { boundary.after };
                Ok(symbol.has(class) != negated)
            }
            Self::Ask(question) => Err(question),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// The patterns, or the body of one look-around.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) start: StateId,
    /// Its accepting states, which are neighbours.
    accepts: Range<u32>,
    /// What its assertions ask about the symbol before a position.
    pub(crate) behind: Context,
    /// What they ask about the symbol after it.
    pub(crate) ahead: Context,
    /// Whether it has an [`Assertion::Ask`].
    pub(crate) asks: bool,
    pub(crate) facts: Facts,
    pub(crate) around: Option<Around>,
}

impl Part {
    pub(crate) fn is_unbounded_behind(&self) -> bool {
        self.facts.max_len.is_none()
            && self.around.is_some_and(|around| around.side == Side::Behind)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Around {
    pub(crate) side: Side,
    pub(crate) negated: bool,
    /// Present if groups in the body can be set.
    pub(crate) mark: Option<Mark>,
}

/// How a thread notes that it passed a look-around whose groups must be found later.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub(crate) parent: PartId,
    pub(crate) pattern: PatternId,
    /// Where only the last pass counts, the start slot of one of those groups, borrowed. Where
    /// every pass counts, [`Nfa::slot_count`] plus the number of the part.
    pub(crate) slot: SlotId,
}

/// The most demanding kind of [`Mark`] in an NFA.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Marks {
    None,
    LastPass,
    EveryPass,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct NfaOptions {
    /// Haystacks are valid UTF-8, and no match may split a character.
    pub(crate) text: bool,
    pub(crate) line_terminator: u8,
    pub(crate) size_limit: usize,
}

/// The NFA would take more than `limit` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TooBig {
    pub(crate) limit: usize,
}

#[derive(Debug)]
pub(crate) struct Nfa {
    pub(crate) states: Vec<State>,
    pub(crate) assertions: Vec<Assertion>,
    /// A look-around comes after the part that holds it.
    pub(crate) parts: Vec<Part>,
    pub(crate) alphabet: Alphabet,
    pub(crate) line_terminator: u8,
    /// The slots of the pattern with the most groups.
    pub(crate) slot_count: usize,
    pub(crate) marks: Marks,
    /// The pattern whose empty match stands between the bytes of a symbol, if one does.
    pub(crate) inside_symbols: Option<PatternId>,
    reversed: OnceLock<Reversed>,
}

impl Nfa {
    #[inline(always)]
    pub(crate) fn main(&self) -> &Part {
        &self[PartId::MAIN]
    }

    /// The states to walk in a direction, and where a part starts among them.
    #[inline]
    pub(crate) fn graph(&self, part: PartId, direction: Direction) -> (&[State], StateId) {
        match direction {
            Direction::Forward => (&self.states, self[part].start),
            Direction::Backward => {
                let reversed = self.reversed.get_or_init(|| Reversed::new(self));
                (&reversed.states, reversed.starts[part.index()])
            }
        }
    }

    /// The states of a part, depth first in order of priority.
    pub(crate) fn states_of(&self, part: PartId) -> Vec<StateId> {
        let mut seen = vec![false; self.states.len()];
        let (mut order, mut stack) = (Vec::new(), vec![self[part].start]);
        while let Some(id) = stack.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) {
                order.push(id);
                stack.extend(self.states[id.index()].successors().rev());
            }
        }
        order
    }

    /// The look-arounds that need an automaton of their own.
    pub(crate) fn arounds(&self) -> impl Iterator<Item = (PartId, Around)> {
        let parts = self.parts.iter().enumerate();
        parts.filter_map(|(index, part)| Some((PartId::new(index), part.around?)))
    }
}

impl Index<PartId> for Nfa {
    type Output = Part;

    #[inline(always)]
    fn index(&self, id: PartId) -> &Part {
        &self.parts[id.index()]
    }
}

impl Index<AssertionId> for Nfa {
    type Output = Assertion;

    #[inline(always)]
    fn index(&self, id: AssertionId) -> &Assertion {
        &self.assertions[id.index()]
    }
}
