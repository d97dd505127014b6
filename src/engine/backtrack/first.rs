//! The FIRST sets of a parser generator: the bytes with which the rest of a pattern can begin.
//!
//! They spare most backtracking. In `\d+\.\d+` no digit can begin what follows the first run, so giving
//! a digit back could never help, and the run leaves nothing on the stack.

use crate::nfa::PropertyTable;
use crate::prefilter::ByteSet;
use crate::syntax::tree::{Case, Irregular, Look, Node, NodeId, Side, Tree};

/// The first bytes are known through so many calls or back-references.
const REFERENCE_DEPTH: usize = 3;

/// Whether a part of a pattern can succeed without reading the next byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Empty {
    Never,
    /// If it can anywhere, it can everywhere.
    Everywhere,
    /// That depends on the place, as it does for an assertion.
    Somewhere,
}

/// If a part of a pattern succeeds before the end of the haystack, then the next byte is one of `bytes`,
/// or `empty` allows it. At the end, nothing is known.
#[derive(Clone, Copy, Debug)]
pub(super) struct First {
    pub(super) bytes: ByteSet,
    pub(super) empty: Empty,
    /// Whether it fails between two word characters.
    pub(super) needs_word_edge: bool,
}

impl First {
    pub(super) const FAIL: Self = Self::of_bytes(ByteSet::EMPTY);
    /// What follows a whole pattern, or the body of an atomic group.
    pub(super) const SUCCEED: Self = Self { empty: Empty::Everywhere, ..Self::FAIL };
    pub(super) const ASSERTION: Self = Self { empty: Empty::Somewhere, ..Self::FAIL };
    pub(super) const UNKNOWN: Self = Self { bytes: ByteSet::ALL, ..Self::ASSERTION };

    const fn of_bytes(bytes: ByteSet) -> Self {
        Self { bytes, empty: Empty::Never, needs_word_edge: false }
    }

    pub(super) fn then(self, next: Self) -> Self {
        let empty = match (self.empty, next.empty) {
            (Empty::Never, _) => return self,
            (_, Empty::Never) => Empty::Never,
            (own, other) => own.max(other),
        };
        Self { bytes: self.bytes.union(next.bytes), empty, ..self }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self {
            bytes: self.bytes.union(other.bytes),
            empty: self.empty.max(other.empty),
            needs_word_edge: self.needs_word_edge && other.needs_word_edge,
        }
    }

    /// The bytes before which it is worth a try.
    pub(super) fn viable(self) -> ByteSet {
        if self.empty == Empty::Never { self.bytes } else { ByteSet::ALL }
    }
}

/// The [`First`] of each node of a tree.
pub(super) fn of_each_node(
    tree: &Tree,
    properties: &PropertyTable,
    line_terminator: u8,
) -> Vec<First> {
    let refers =
        |node: &Node| matches!(node, Node::BackRef { .. } | Node::Irregular(Irregular::Call(_)));
    let mut table = in_one_pass(tree, line_terminator, &Earlier::default());
    for _ in 0..if tree.nodes.iter().any(refers) { REFERENCE_DEPTH } else { 0 } {
        table = in_one_pass(tree, line_terminator, &Earlier::new(tree, properties, table));
    }
    table
}

/// What the last pass has found. A call begins as its subroutine did, and a back-reference as its group.
#[derive(Default)]
struct Earlier {
    nodes: Vec<First>,
    /// How the text of each group can begin.
    groups: Vec<First>,
}

impl Earlier {
    fn new(tree: &Tree, properties: &PropertyTable, nodes: Vec<First>) -> Self {
        let mut groups = Vec::new();
        for node in &tree.nodes {
            if let Node::Group { sub, group } = *node {
                let own = First::of_bytes(nodes[sub.index()].viable());
                groups.resize(groups.len().max(group.index() + 1), First::FAIL);
                groups[group.index()] = groups[group.index()].or(if properties[sub].min_len > 0 {
                    own
                } else {
                    First::UNKNOWN
                });
            }
        }
        Self { nodes, groups }
    }
}

fn in_one_pass(tree: &Tree, line_terminator: u8, earlier: &Earlier) -> Vec<First> {
    let has_skip = tree.nodes.iter().any(|node| matches!(node, Node::Irregular(Irregular::Skip)));
    let mut table: Vec<First> = Vec::with_capacity(tree.nodes.len());
    for (node, id) in tree.nodes.iter().zip((0..).map(NodeId::new)) {
        let of = |sub: &NodeId| table[sub.index()];
        let where_it_holds = |first: First| First {
            empty: if first.empty == Empty::Never { Empty::Never } else { Empty::Somewhere },
            ..first
        };
        table.push(match node {
            Node::Empty | Node::KeepOut | Node::Clear { .. } => First::SUCCEED,
            Node::Class(class) => First::of_bytes(ByteSet::of_first_bytes(&tree[*class])),
            Node::Assert(Look::End) => First::FAIL,
            Node::Assert(Look::EndLF) => First::of_bytes(ByteSet::of(&[line_terminator])),
            Node::Assert(Look::EndCRLF) => First::of_bytes(ByteSet::of(b"\r\n")),
            Node::Assert(Look::WordAscii | Look::WordUnicode) => {
                First { needs_word_edge: true, ..First::ASSERTION }
            }
            // It may end the whole attempt, whatever comes after it.
            Node::LookAround { negated: false, .. } if has_skip => First::UNKNOWN,
            Node::LookAround { sub, side: Side::Ahead, negated: false }
                if of(sub).empty == Empty::Never =>
            {
                of(sub)
            }
            Node::Assert(_) | Node::LookAround { .. } | Node::Origin { .. } => First::ASSERTION,
            Node::Concat(subs) => {
                let reader = subs.iter().position(|sub| of(sub).empty == Empty::Never);
                let start = &subs[..reader.map_or(subs.len(), |at| at + 1)];
                start.iter().map(of).reduce(First::then).unwrap_or(First::SUCCEED)
            }
            Node::Alternate(_) if matches!(tree.as_boundary(id), Some((class, false)) if ByteSet::of_single_bytes(&tree[class]) == ByteSet::WORD) => {
                First { needs_word_edge: true, ..First::ASSERTION }
            }
            Node::Alternate(subs) => subs.iter().map(of).reduce(First::or).unwrap_or(First::FAIL),
            Node::Repeat { sub, min: 0, .. } => of(sub).or(First::SUCCEED),
            Node::Repeat { sub, .. } | Node::Group { sub, .. } => of(sub),
            Node::Atomic { sub } => where_it_holds(of(sub)),
            Node::BackRef { group, case: Case::Same, unset_is_empty: false, .. } => {
                earlier.groups.get(group.index()).copied().unwrap_or(First::UNKNOWN)
            }
            Node::BackRef { .. } | Node::Irregular(Irregular::Skip) => First::UNKNOWN,
            Node::Irregular(Irregular::Test { .. }) => First::ASSERTION,
            Node::Irregular(Irregular::Call(group)) => {
                let subroutines = &tree.patterns[0].subroutines;
                let (_, body) = subroutines[subroutines.partition_point(|it| it.0 < *group)];
                earlier.nodes.get(body.index()).copied().unwrap_or(First::UNKNOWN)
            }
        });
    }
    table
}
