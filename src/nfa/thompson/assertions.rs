//! Assertions and look-arounds.

use super::{Builder, Place, Task};
use crate::nfa::{
    Assertion, AssertionId, Context, LookAround, Marker, Query, State, StateId, SubNfa, SubNfaId,
};
use crate::syntax::tree::{ClassId, Look, Node, NodeId, Side, Unit};

/// In bytes: a few words, in any script.
const SHORT_LOOK_AHEAD: u32 = 48;

impl Builder<'_> {
    pub(super) fn assert(&mut self, assertion: Assertion, at: StateId, next: StateId) {
        self.sub_nfas[self.sub_nfa.index()].note(assertion);
        if self.assertions.last() != Some(&assertion) {
            self.assertions.push(assertion);
        }
        self.set(
            at,
            State::Assert { assertion: AssertionId::new(self.assertions.len() - 1), next },
        );
    }

    pub(super) fn look(&self, look: Look) -> Assertion {
        let (before, after) = Context::needs(look);
        let needs = before | after;
        match self.unit {
            Unit::Byte if needs.has(Context::WORD) => Assertion::WordInBytes(look),
            // Such a terminator may be part of a character, and so of no symbol by itself.
            Unit::Char if needs.has(Context::TERMINATOR) && !self.line_terminator.is_ascii() => {
                Assertion::Query(Query::Look(look))
            }
            _ => Assertion::Look(look),
        }
    }

    pub(super) fn look_around(
        &mut self,
        node: NodeId,
        sub: NodeId,
        side: Side,
        negated: bool,
        at: StateId,
        mut next: StateId,
    ) -> Option<()> {
        if let Node::Class(class) = self.tree[sub]
            && self.is_one_symbol(class)
            && let Some(class) = self.classes.context_bit(class)
        {
            self.assert(Assertion::Neighbour { side, class, negated }, at, next);
            return Some(());
        }
        if let Node::Assert(look) = self.tree[sub]
            && let holds @ Assertion::Look(_) = self.look(look)
        {
            self.assert(if negated { Assertion::Not(look) } else { holds }, at, next);
            return Some(());
        }
        let sub_nfa = match self.look_arounds.get(&node) {
            Some(&sub_nfa) => sub_nfa,
            None => {
                let max_len = self.properties[sub].max_len.filter(|_| side == Side::Ahead);
                let is_short = max_len.is_some_and(|len| len <= SHORT_LOOK_AHEAD);
                let look_around = LookAround {
                    side,
                    negated,
                    marker: self.marker(node),
                    fits_group_table: false,
                    is_short,
                };
                let sub_nfa = self.add_sub_nfa(1, self.properties[sub], Some(look_around))?;
                let SubNfa { start, ref accepts, .. } = self.sub_nfas[sub_nfa.index()];
                self.bodies.push((
                    sub_nfa,
                    Task::Node { node: sub, at: start, next: StateId(accepts.start) },
                ));
                self.look_arounds.insert(node, sub_nfa);
                sub_nfa
            }
        };
        if let Some(Marker { slot, .. }) = self.sub_nfas[sub_nfa.index()].marker() {
            next = self.add(State::Save { slot, next })?;
        }
        let is_short = self.sub_nfas[sub_nfa.index()].look_around.is_some_and(|it| it.is_short);
        if is_short
            && negated
            && self.sub_nfa == SubNfaId::MAIN
            && matches!(self.place(node), Place { repeated: true, atomic: false, .. })
        {
            self.foldable.insert(at, sub_nfa);
        }
        let sequences = (side == Side::Behind).then(|| self.sequences(sub)).flatten();
        let assertion = match sequences.and_then(|it| self.classes.history_bits(it)) {
            Some((all, last)) => Assertion::Behind { all, last, body: sub_nfa, negated },
            None => Assertion::Query(Query::LookAround(sub_nfa)),
        };
        self.assert(assertion, at, next);
        Some(())
    }

    /// The branches of a node, if each is a row of classes of one symbol.
    fn sequences(&self, node: NodeId) -> Option<Vec<Vec<ClassId>>> {
        let class = |&item: &NodeId| match self.tree[item] {
            Node::Class(class) if self.is_one_symbol(class) => Some(class),
            _ => None,
        };
        let sequence = |branch: &NodeId| match &self.tree[*branch] {
            Node::Concat(items) => items.iter().map(class).collect(),
            _ => Some(vec![class(branch)?]),
        };
        match &self.tree[node] {
            Node::Alternate(branches) => branches.iter().map(sequence).collect(),
            _ => Some(vec![sequence(&node)?]),
        }
    }
}
