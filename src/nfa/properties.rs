//! What is known about each node of a tree before any text is seen.

use std::ops::Index;

use super::context::Boundary;
use super::utf8;
use crate::syntax::tree::{Class, GroupId, Irregular, Look, Node, NodeId, Side, Tree, Unit};

/// Properties about all the matches of one node. Lengths are in bytes, and saturate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Properties {
    pub(crate) min_len: u32,
    pub(crate) max_len: Option<u32>,
    /// Every match starts where the haystack does.
    pub(crate) anchored_start: bool,
    /// Every match starts there or at a `\G`, and so where the search does.
    pub(crate) anchored_origin: bool,
    /// Every match ends where the haystack does.
    pub(crate) anchored_end: bool,
    /// The same, in a haystack without a line terminator.
    pub(crate) anchored_line_end: bool,
    /// The empty string matches inside a character of several bytes. With a back-reference, it may.
    pub(crate) matches_inside_char: bool,
    pub(crate) has_back_ref: bool,
    /// It has an atomic group, or an [irregular](Irregular) leaf, outside all its look-arounds.
    pub(crate) has_atomic: bool,
    /// Some class in it has no member.
    pub(crate) has_empty_class: bool,
    /// A group in it that can be set.
    pub(crate) group: Option<GroupId>,
    /// Some group in it takes part in some matches only.
    pub(crate) has_optional_group: bool,
    /// How far before a match its bounded look-behinds can read.
    pub(crate) max_look_behind: u32,
    /// Whether it repeats something more than once.
    pub(crate) has_repeat: bool,
    pub(crate) has_keep_out: bool,
    pub(crate) has_origin: bool,
    /// How many classes each match goes through, if that is always the same.
    width: Option<u16>,
    /// Whether it is plain to see that the match which it prefers is the longest.
    pub(crate) prefers_longest: bool,
    /// About how many states its NFA has.
    pub(crate) size: u32,
}

impl Properties {
    const EMPTY: Self = Self {
        min_len: 0,
        max_len: Some(0),
        anchored_start: false,
        anchored_origin: false,
        anchored_end: false,
        anchored_line_end: false,
        has_keep_out: false,
        has_origin: false,
        matches_inside_char: true,
        has_back_ref: false,
        has_atomic: false,
        has_empty_class: false,
        group: None,
        has_optional_group: false,
        max_look_behind: 0,
        has_repeat: false,
        width: Some(0),
        prefers_longest: true,
        size: 1,
    };

    fn of_class(class: &Class) -> Self {
        let width = |member| if class.unit == Unit::Byte { 1 } else { utf8::width(member) as u32 };
        Self {
            min_len: class.ranges.first().map_or(1, |range| width(range.0)),
            max_len: Some(class.ranges.last().map_or(1, |range| width(range.1))),
            matches_inside_char: false,
            has_empty_class: class.ranges.is_empty(),
            // Mixed with characters, so many bytes may be more or less than so many of those.
            width: (class.unit == Unit::Char).then_some(1),
            ..Self::EMPTY
        }
    }

    /// Whether a match depends on where its search began, or is reported to start elsewhere.
    pub(crate) fn has_origin_or_keep_out(self) -> bool {
        self.has_origin || self.has_keep_out
    }

    /// Whether all its matches have the same number of characters.
    fn is_fixed(self) -> bool {
        self.width.is_some()
    }

    #[inline(always)]
    fn then(self, next: Self) -> Self {
        Self {
            min_len: self.min_len.saturating_add(next.min_len),
            max_len: self.max_len.zip(next.max_len).and_then(|(a, b)| a.checked_add(b)),
            anchored_start: self.anchored_start || next.anchored_start,
            anchored_origin: self.anchored_origin || next.anchored_origin,
            has_keep_out: self.has_keep_out || next.has_keep_out,
            has_origin: self.has_origin || next.has_origin,
            anchored_end: self.anchored_end || next.anchored_end,
            anchored_line_end: self.anchored_line_end || next.anchored_line_end,
            matches_inside_char: self.matches_inside_char && next.matches_inside_char,
            has_back_ref: self.has_back_ref || next.has_back_ref,
            has_atomic: self.has_atomic || next.has_atomic,
            has_empty_class: self.has_empty_class || next.has_empty_class,
            group: self.group.or(next.group),
            has_optional_group: self.has_optional_group || next.has_optional_group,
            max_look_behind: self.max_look_behind.max(next.max_look_behind),
            has_repeat: self.has_repeat || next.has_repeat,
            width: self.width.zip(next.width).and_then(|(a, b)| a.checked_add(b)),
            prefers_longest: self.is_fixed() && next.prefers_longest
                || self.prefers_longest && next.is_fixed(),
            size: self.size.saturating_add(next.size),
        }
    }

    /// The same, but faster for the commonest case.
    #[inline(always)]
    fn then_class(self, class: &Self) -> Self {
        let Self { min_len, max_len, has_empty_class, width, .. } = *class;
        self.then(Self {
            min_len,
            max_len,
            has_empty_class,
            width,
            matches_inside_char: false,
            ..Self::EMPTY
        })
    }

    fn or(self, other: Self) -> Self {
        let both = self.then(other);
        Self {
            min_len: self.min_len.min(other.min_len),
            max_len: self.max_len.zip(other.max_len).map(|(a, b)| a.max(b)),
            anchored_start: self.anchored_start && other.anchored_start,
            anchored_origin: self.anchored_origin && other.anchored_origin,
            anchored_end: self.anchored_end && other.anchored_end,
            anchored_line_end: self.anchored_line_end && other.anchored_line_end,
            matches_inside_char: self.matches_inside_char || other.matches_inside_char,
            width: self.width.filter(|_| self.width == other.width),
            prefers_longest: self.is_fixed() && self.width == other.width,
            has_optional_group: both.group.is_some(),
            ..both
        }
    }

    fn repeated(self, min: u32, max: Option<u32>, greedy: bool) -> Self {
        let sub = if min == 0 { self.or(Self::EMPTY) } else { self };
        let max_len = match self.max_len {
            Some(0) => Some(0),
            len => len.zip(max).and_then(|(len, max)| len.checked_mul(max)),
        };
        Self {
            min_len: self.min_len.saturating_mul(min),
            max_len,
            has_repeat: self.has_repeat || max != Some(1),
            width: self
                .width
                .filter(|_| max == Some(min))
                .and_then(|it| it.checked_mul(min.try_into().ok()?)),
            prefers_longest: self.is_fixed() && (greedy || max == Some(min)),
            size: self.size.saturating_add(1).saturating_mul(max.unwrap_or(min).max(1)),
            ..sub
        }
    }

    fn looked_at(self, side: Side, negated: bool) -> Self {
        let own = if side == Side::Behind { self.max_len.unwrap_or(0) } else { 0 };
        Self {
            matches_inside_char: self.has_back_ref || self.matches_inside_char != negated,
            has_back_ref: self.has_back_ref,
            group: self.group.filter(|_| !negated),
            has_optional_group: self.has_optional_group && !negated,
            max_look_behind: self.max_look_behind.saturating_add(own),
            size: self.size,
            ..Self::EMPTY
        }
    }
}

/// The [`Properties`] of every node of a tree.
pub(crate) struct PropertyTable(Vec<Properties>);

impl PropertyTable {
    pub(crate) fn new(tree: &Tree) -> Self {
        let mut table = Self(Vec::with_capacity(tree.nodes.len()));
        for node in &tree.nodes {
            let properties = match *node {
                Node::Empty => Properties::EMPTY,
                Node::Class(class) => Properties::of_class(&tree[class]),
                Node::Assert(look) => Properties {
                    anchored_start: look == Look::Start,
                    anchored_origin: look == Look::Start,
                    anchored_end: look == Look::End,
                    anchored_line_end: matches!(look, Look::End | Look::EndLF),
                    matches_inside_char: Boundary::INSIDE_CHAR.satisfies(look),
                    ..Properties::EMPTY
                },
                Node::Concat(ref subs) => {
                    subs.iter().fold(Properties::EMPTY, |all, &sub| match tree[sub] {
                        Node::Class(_) => all.then_class(&table[sub]),
                        _ => all.then(table[sub]),
                    })
                }
                Node::Alternate(ref subs) => table.of_any(subs.iter().copied()),
                Node::Repeat { sub, min, max, greedy } => table[sub].repeated(min, max, greedy),
                Node::Group { sub, group } => Properties { group: Some(group), ..table[sub] },
                Node::Atomic { sub } => Properties {
                    size: table[sub].size.saturating_mul(3),
                    has_atomic: true,
                    ..table[sub]
                },
                Node::Clear { .. } => {
                    Properties { width: None, prefers_longest: false, ..Properties::EMPTY }
                }
                Node::KeepOut => Properties { has_keep_out: true, ..Properties::EMPTY },
                Node::Origin { negated } => {
                    Properties { has_origin: true, anchored_origin: !negated, ..Properties::EMPTY }
                }
                Node::BackRef { max_len, .. } => Properties {
                    max_len,
                    has_back_ref: true,
                    width: None,
                    prefers_longest: false,
                    ..Properties::EMPTY
                },
                Node::Irregular(Irregular::Call(_)) => Properties {
                    max_len: None,
                    has_atomic: true,
                    width: None,
                    prefers_longest: false,
                    ..Properties::EMPTY
                },
                Node::Irregular(_) => Properties { has_atomic: true, ..Properties::EMPTY },
                Node::LookAround { sub, side, negated } => table[sub].looked_at(side, negated),
            };
            table.0.push(properties);
        }
        table
    }

    /// The properties of a choice among nodes.
    pub(crate) fn of_any(&self, nodes: impl Iterator<Item = NodeId>) -> Properties {
        let void = || Properties::of_class(&Class { unit: Unit::Char, ranges: Box::new([]) });
        nodes.map(|node| self[node]).reduce(Properties::or).unwrap_or_else(void)
    }
}

impl Index<NodeId> for PropertyTable {
    type Output = Properties;

    fn index(&self, id: NodeId) -> &Properties {
        &self.0[id.index()]
    }
}
