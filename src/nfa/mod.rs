//! The ε-NFA that every engine runs, and the alphabet that it runs over.
//!
//! One graph holds several *sub-NFAs*: the patterns themselves, and the body of each look-around.
//! No edge leads from one to another; a look-around is a *query* that a state asks about its
//! position. But the guards of one atomic group share their states, as do the
//! rests of one look-ahead.
//!
//! | File | Job |
//! |---|---|
//! | `utf8`, `encode` | Reading UTF-8, and a class of characters as an automaton over bytes |
//! | `context` | What assertions ask about a symbol |
//! | `partition`, `pages`, `alphabet`, `history`, `classes` | The symbols, and the classes that they must tell apart |
//! | `state`, `fan`, `lengths` | States and assertions, and shortcuts for wide alternations and long repeats |
//! | `properties` | Lengths and anchors of each node of a tree |
//! | `prefixes`, `thompson`, `reverse` | Building the NFA, and its reverse |
//! | `step`, `peek` | The ε-closure and a move on one symbol, and what that symbol tells of a look-ahead |

mod alphabet;
mod classes;
mod context;
mod encode;
mod fan;
mod history;
mod lengths;
mod pages;
pub(crate) mod partition;
pub(crate) mod peek;
mod prefixes;
mod properties;
mod reverse;
mod state;
pub(crate) mod step;
mod thompson;
pub(crate) mod utf8;

use std::ops::{Index, Range};
use std::sync::OnceLock;

pub(crate) use self::alphabet::{Alphabet, Symbol};
pub(crate) use self::context::{Boundary, Context};
pub(crate) use self::fan::Fan;
pub(crate) use self::history::History;
use self::lengths::Lengths;
pub(crate) use self::properties::{Properties, PropertyTable};
use self::reverse::Reversed;
pub(crate) use self::state::{Assertion, AssertionId, Query, SlotId, State, StateId, SubNfaId};
use crate::syntax::tree::{PatternId, Side};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// The patterns, or the body of one look-around.
#[derive(Clone, Debug)]
pub(crate) struct SubNfa {
    pub(crate) start: StateId,
    /// Its accepting states, which are neighbours.
    accepts: Range<u32>,
    /// What its assertions ask about the symbol before a position.
    pub(crate) behind: Context,
    /// What they ask about the symbol after it.
    pub(crate) ahead: Context,
    /// Whether one of its assertions can come to a [`Query`].
    pub(crate) has_queries: bool,
    pub(crate) properties: Properties,
    pub(crate) look_around: Option<LookAround>,
}

impl SubNfa {
    /// Notes that one of its states has this assertion.
    fn note(&mut self, assertion: Assertion) {
        let (behind, ahead) = assertion.needs();
        (self.behind, self.ahead) = (self.behind | behind, self.ahead | ahead);
        self.has_queries |= assertion.query().is_some();
    }

    pub(crate) fn marker(&self) -> Option<Marker> {
        self.look_around?.marker
    }

    pub(crate) fn pattern_count(&self) -> usize {
        self.accepts.len()
    }

    pub(crate) fn is_unbounded_behind(&self) -> bool {
        self.properties.max_len.is_none()
            && self.look_around.is_some_and(|look_around| look_around.side == Side::Behind)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LookAround {
    pub(crate) side: Side,
    pub(crate) negated: bool,
    /// Present if groups in the body can be set.
    pub(crate) marker: Option<Marker>,
    /// Whether a row of slots for each state of the body fits the size limit. Otherwise the body is
    /// bounded, and its groups are sought anew at each visit.
    pub(crate) fits_group_table: bool,
    /// Whether it is a look-ahead that is likely to be decided within a few symbols.
    pub(crate) is_short: bool,
}

/// How a thread notes that it passed a look-around with groups: it saves the position in a slot,
/// and the groups are found from there.
///
/// The body of such a look-around numbers its slots from 0, so its engines need room for its own
/// groups only. The slots named here are in the numbering of the parent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marker {
    parent: SubNfaId,
    pub(crate) pattern: PatternId,
    /// Normally the start slot of one of those groups, reused. Where every visit counts, the
    /// look-around has a slot of its own: [`Nfa::slot_count`] plus the number of its sub-NFA.
    pub(crate) slot: SlotId,
    first_slot: SlotId,
    slot_count: u32,
}

impl Marker {
    /// The slots of the groups inside the look-around.
    pub(crate) fn slots(self) -> Range<usize> {
        self.first_slot.index()..self.first_slot.index() + self.slot_count as usize
    }
}

/// A path may go through a look-around several times. Which of those visits decide its groups, at
/// worst in an NFA.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LookAroundGroups {
    /// No look-around has groups.
    None,
    /// The last visit sets all the groups.
    LastVisit,
    /// In a loop, a group that the last visit left unset keeps its value from an earlier one. Groups
    /// in a nested look-around are found at every visit too.
    EveryVisit,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct NfaOptions {
    /// No match may split a character.
    pub(crate) text: bool,
    pub(crate) line_terminator: u8,
    pub(crate) size_limit: usize,
    /// Whether counted repeats get a second form for short haystacks.
    pub(crate) has_short_forms: bool,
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
    pub(crate) fans: Box<[Fan]>,
    pub(crate) sub_nfas: Box<[SubNfa]>,
    pub(crate) alphabet: Alphabet,
    pub(crate) lengths: Lengths,
    pub(crate) history: History,
    pub(crate) line_terminator: u8,
    /// The slots of the pattern with the most groups.
    pub(crate) slot_count: usize,
    /// Whether some state [unsets a slot](SlotId::clearing).
    pub(crate) has_clears: bool,
    pub(crate) look_around_groups: LookAroundGroups,
    /// The pattern whose empty match stands between the bytes of a symbol, if one does.
    pub(crate) empty_inside_char: Option<PatternId>,
    reversed: OnceLock<Reversed>,
}

impl Nfa {
    #[inline(always)]
    pub(crate) fn main(&self) -> &SubNfa {
        &self[SubNfaId::MAIN]
    }

    /// The states to walk in a direction, and where a sub-NFA starts among them.
    #[inline]
    pub(crate) fn graph(&self, sub_nfa: SubNfaId, direction: Direction) -> (&[State], StateId) {
        match direction {
            Direction::Forward => (&self.states, self[sub_nfa].start),
            Direction::Backward => {
                let reversed = self.reversed.get_or_init(|| Reversed::new(self));
                (&reversed.states, reversed.starts[sub_nfa.index()])
            }
        }
    }

    pub(crate) fn has_wide_alternation(&self) -> bool {
        !self.fans.is_empty()
    }

    /// The fans of the [`graph`](Self::graph) for a direction.
    #[inline]
    pub(crate) fn fans(&self, direction: Direction) -> &[Fan] {
        match direction {
            Direction::Forward => &self.fans,
            Direction::Backward => &self.reversed.get_or_init(|| Reversed::new(self)).fans,
        }
    }

    /// The states of a sub-NFA, depth first in order of priority.
    pub(crate) fn states_of(&self, sub_nfa: SubNfaId) -> Vec<StateId> {
        let mut seen = vec![false; self.states.len()];
        let (mut order, mut stack) = (Vec::new(), vec![self[sub_nfa].start]);
        while let Some(id) = stack.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) {
                order.push(id);
                stack.extend(self.states[id.index()].successors().rev());
            }
        }
        order
    }

    /// Whether some pattern has a group besides group 0.
    #[inline(always)]
    pub(crate) fn has_groups(&self) -> bool {
        self.slot_count > 2
    }

    /// The look-around that has this slot to itself, and its marker.
    #[inline]
    pub(crate) fn marker_in(&self, slot: SlotId) -> Option<(SubNfaId, Marker)> {
        let id = SubNfaId::new(slot.index().checked_sub(self.slot_count)?);
        Some((id, self[id].marker()?))
    }

    /// The look-arounds that need an automaton of their own.
    pub(crate) fn look_arounds(&self) -> impl Iterator<Item = (SubNfaId, LookAround)> {
        let sub_nfas = self.sub_nfas.iter().enumerate();
        sub_nfas.filter_map(|(index, sub_nfa)| Some((SubNfaId::new(index), sub_nfa.look_around?)))
    }
}

impl Index<SubNfaId> for Nfa {
    type Output = SubNfa;

    #[inline(always)]
    fn index(&self, id: SubNfaId) -> &SubNfa {
        &self.sub_nfas[id.index()]
    }
}

impl Index<AssertionId> for Nfa {
    type Output = Assertion;

    #[inline(always)]
    fn index(&self, id: AssertionId) -> &Assertion {
        &self.assertions[id.index()]
    }
}
