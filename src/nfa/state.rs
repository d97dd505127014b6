//! The states of an NFA, and the assertions on its ε-transitions.

use super::context::{Boundary, Context};
use crate::syntax::tree::{ClassId, Look, PatternId, Side};

index_type! {
    /// A state of an NFA.
    StateId
}
index_type! {
    /// An assertion of an NFA.
    AssertionId
}
index_type! {
    /// A sub-NFA of an NFA.
    SubNfaId
}
index_type! {
    /// Where a position is recorded: group `g` starts in slot `2g` and ends in slot `2g + 1`.
    SlotId
}

impl SlotId {
    /// With this bit, a [save](State::Save) unsets the slot. Only the Pike VM follows such saves.
    const CLEARS: u32 = 1 << 31;

    pub(crate) fn clearing(self) -> Self {
        Self(self.0 | Self::CLEARS)
    }

    /// The slot itself, and whether it is unset.
    #[inline]
    pub(crate) fn split(self) -> (Self, bool) {
        (Self(self.0 & !Self::CLEARS), self.0 & Self::CLEARS != 0)
    }
}

index_type! {
    /// A wide alternation of an NFA.
    FanId
}

impl SubNfaId {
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
    /// One ε-transition, to a long chain of splits that a step can [look up](super::Fan) instead.
    Fan {
        fan: FanId,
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
    /// The same, but with other successors. `None` if `map` gives that for one.
    pub(crate) fn leading_to(
        mut self,
        mut map: impl FnMut(StateId) -> Option<StateId>,
    ) -> Option<Self> {
        match &mut self {
            State::Split { first, second } => (*first, *second) = (map(*first)?, map(*second)?),
            State::Symbol { next, .. }
            | State::Jump { next }
            | State::Fan { next, .. }
            | State::Save { next, .. }
            | State::Assert { next, .. } => *next = map(*next)?,
            State::Accept { .. } | State::Fail => {}
        }
        Some(self)
    }

    /// A fan serves only the chain that it was made for, and no copy of that.
    pub(super) fn without_fan(self) -> Self {
        if let State::Fan { next, .. } = self { State::Jump { next } } else { self }
    }

    /// The states that it leads to, in order of priority.
    pub(crate) fn successors(self) -> impl DoubleEndedIterator<Item = StateId> {
        let pair = match self {
            State::Split { first, second } => [Some(first), Some(second)],
            State::Symbol { next, .. }
            | State::Jump { next }
            | State::Fan { next, .. }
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
    Not(Look),
    /// A look-around of one symbol, whose class has this bit in a context.
    Neighbour {
        side: Side,
        class: Context,
        negated: bool,
    },
    /// A Unicode word assertion where the symbols are bytes. It is a query only beside a byte
    /// outside ASCII.
    WordInBytes(Look),
    /// A look-behind with these bits in a [`History`](super::History), of which one of `last` is set
    /// where its body matches.
    Behind {
        all: Context,
        last: Context,
        body: SubNfaId,
        negated: bool,
    },
    /// Whether the haystack is known to be [short](super::lengths).
    Short {
        fact: Context,
        negated: bool,
    },
    /// Needs more of the haystack than two symbols.
    Query(Query),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Query {
    /// An assertion about characters where the symbols are bytes, or the other way round.
    Look(Look),
    LookAround(SubNfaId),
    /// Whether this is where the search began, or the last match of an iteration ended.
    Origin {
        negated: bool,
    },
}

impl Assertion {
    /// Whether it holds at a boundary, or else the query that decides it.
    #[inline]
    pub(crate) fn at(self, boundary: Boundary) -> Result<bool, Query> {
        match self {
            Self::Look(look) => Ok(boundary.satisfies(look)),
            Self::Not(look) => Ok(!boundary.satisfies(look)),
            Self::Neighbour { side, class, negated } => {
                let symbol = if side == Side::Behind { boundary.before } else { boundary.after };
                Ok(symbol.has(class) != negated)
            }
            Self::Behind { last, body, negated, .. } => match boundary.before.has(last) {
                true if !boundary.before.has(Context::HISTORY) => Err(Query::LookAround(body)),
                matches => Ok(matches != negated),
            },
            Self::Short { fact, negated } => {
                Ok((boundary.before | boundary.after).has(fact) != negated)
            }
            Self::WordInBytes(look) => boundary.satisfies_in_bytes(look).ok_or(Query::Look(look)),
            Self::Query(query) => Err(query),
        }
    }

    /// What it asks about the symbol before a position, and about the one after it.
    pub(crate) fn needs(self) -> (Context, Context) {
        match self {
            Self::Look(look) | Self::Not(look) => Context::needs(look),
            Self::Neighbour { side: Side::Behind, class, .. } => (class, Context::NONE),
            Self::Neighbour { side: Side::Ahead, class, .. } => (Context::NONE, class),
            Self::Behind { all, .. } => (all, Context::NONE),
            Self::WordInBytes(look) => Context::needs_in_bytes(look),
            Self::Short { .. } | Self::Query(_) => (Context::NONE, Context::NONE),
        }
    }

    /// The query that it can come to.
    #[inline]
    pub(crate) fn query(self) -> Option<Query> {
        match self {
            Self::Look(_) | Self::Not(_) | Self::Neighbour { .. } | Self::Short { .. } => None,
            Self::WordInBytes(look) => Some(Query::Look(look)),
            Self::Behind { body, .. } => Some(Query::LookAround(body)),
            Self::Query(query) => Some(query),
        }
    }
}
