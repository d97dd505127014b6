//! What is known about each node of a tree before any text is seen.

use std::ops::Index;

use super::context::Boundary;
use super::utf8;
use crate::syntax::tree::{Class, GroupId, Look, Node, NodeId, Side, Tree, Unit};

/// Facts about all the matches of one node. Lengths are in bytes, and saturate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    pub(crate) min_len: u32,
    pub(crate) max_len: Option<u32>,
    /// Every match starts where the haystack does.
    pub(crate) starts_at_edge: bool,
    /// Every match ends where the haystack does.
    pub(crate) ends_at_edge: bool,
    /// The empty string matches inside a character of several bytes.
    pub(crate) matches_inside_char: bool,
    /// Some class in it has no member.
    pub(crate) has_void: bool,
    /// A group in it that can be set.
    pub(crate) group: Option<GroupId>,
    /// Some group in it takes part in some matches only.
    pub(crate) has_optional_group: bool,
    /// How far before a match its bounded look-behinds can read.
    pub(crate) history: u32,
}

impl Facts {
    const EMPTY: Self = Self {
        min_len: 0,
        max_len: Some(0),
        starts_at_edge: false,
        ends_at_edge: false,
        matches_inside_char: true,
        has_void: false,
        group: None,
        has_optional_group: false,
        history: 0,
    };

    fn of_class(class: &Class) -> Self {
        let width = |member| if class.unit == Unit::Byte { 1 } else { utf8::width(member) as u32 };
        Self {
            min_len: class.ranges.first().map_or(1, |range| width(range.0)),
            max_len: Some(class.ranges.last().map_or(1, |range| width(range.1))),
            matches_inside_char: false,
            has_void: class.ranges.is_empty(),
            ..Self::EMPTY
        }
    }

    fn then(self, next: Self) -> Self {
        Self {
            min_len: self.min_len.saturating_add(next.min_len),
            max_len: self.max_len.zip(next.max_len).and_then(|(a, b)| a.checked_add(b)),
            starts_at_edge: self.starts_at_edge || next.starts_at_edge,
            ends_at_edge: self.ends_at_edge || next.ends_at_edge,
            matches_inside_char: self.matches_inside_char && next.matches_inside_char,
            has_void: self.has_void || next.has_void,
            group: self.group.or(next.group),
            has_optional_group: self.has_optional_group || next.has_optional_group,
            history: self.history.max(next.history),
        }
    }

    fn or(self, other: Self) -> Self {
        let both = self.then(other);
        Self {
            min_len: self.min_len.min(other.min_len),
            max_len: self.max_len.zip(other.max_len).map(|(a, b)| a.max(b)),
            starts_at_edge: self.starts_at_edge && other.starts_at_edge,
            ends_at_edge: self.ends_at_edge && other.ends_at_edge,
            matches_inside_char: self.matches_inside_char || other.matches_inside_char,
            has_optional_group: both.group.is_some(),
            ..both
        }
    }

    fn repeated(self, min: u32, max: Option<u32>) -> Self {
        let sub = if min == 0 { self.or(Self::EMPTY) } else { self };
        let max_len = match self.max_len {
            Some(0) => Some(0),
            len => len.zip(max).and_then(|(len, max)| len.checked_mul(max)),
        };
        Self { min_len: self.min_len.saturating_mul(min), max_len, ..sub }
    }

    fn looked_at(self, side: Side, negated: bool) -> Self {
        let own = if side == Side::Behind { self.max_len.unwrap_or(0) } else { 0 };
        Self {
            matches_inside_char: self.matches_inside_char != negated,
            group: self.group.filter(|_| !negated),
            has_optional_group: self.has_optional_group && !negated,
            history: self.history.saturating_add(own),
            ..Self::EMPTY
        }
    }
}

/// The [`Facts`] of every node of a tree.
pub(crate) struct FactTable(Vec<Facts>);

impl FactTable {
    pub(crate) fn new(tree: &Tree) -> Self {
        let mut table = Self(Vec::with_capacity(tree.nodes.len()));
        for node in &tree.nodes {
            let facts = match *node {
                Node::Empty => Facts::EMPTY,
                Node::Class(class) => Facts::of_class(&tree[class]),
                Node::Assert(look) => Facts {
                    starts_at_edge: look == Look::Start,
                    ends_at_edge: look == Look::End,
                    matches_inside_char: Boundary::INSIDE_CHAR.satisfies(look),
                    ..Facts::EMPTY
                },
                Node::Concat(ref subs) => {
                    subs.iter().fold(Facts::EMPTY, |all, &sub| all.then(table[sub]))
                }
                Node::Alternate(ref subs) => table.of_any(subs.iter().copied()),
                Node::Repeat { sub, min, max, .. } => table[sub].repeated(min, max),
                Node::Group { sub, group } => Facts { group: Some(group), ..table[sub] },
                Node::Around { sub, side, negated } => table[sub].looked_at(side, negated),
            };
            table.0.push(facts);
        }
        table
    }

    /// The facts of a choice among nodes.
    pub(crate) fn of_any(&self, nodes: impl Iterator<Item = NodeId>) -> Facts {
        let void = || Facts::of_class(&Class { unit: Unit::Char, ranges: Box::new([]) });
        nodes.map(|node| self[node]).reduce(Facts::or).unwrap_or_else(void)
    }
}

impl Index<NodeId> for FactTable {
    type Output = Facts;

    fn index(&self, id: NodeId) -> &Facts {
        &self.0[id.index()]
    }
}
