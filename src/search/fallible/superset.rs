//! Relaxes a pattern to a regular one that matches wherever it does, and perhaps elsewhere.
//!
//! `\b(\w+) \1\b` becomes `\b\w+ \w+\b`. A back-reference becomes a copy of its group without
//! assertions, a call becomes any text, and conditions, `\G` and most look-arounds are left out.

use std::sync::Arc;

use crate::syntax::tree::{
    Case, Irregular, Node, NodeId, Pattern, Rewritten, Semantics, Tree, TreeBuilder, Unit,
};

/// A repeat counts no further than this, since counts make a DFA large.
const MAX_COUNT: u32 = 12;
/// Once the superset has so many more nodes than the pattern, a back-reference becomes any text.
const MAX_ADDED_NODES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Outside,
    /// In the copy of a group that stands for a back-reference.
    InReference,
    /// In a look-around that is kept just as it is.
    InLookAround,
}

struct Relaxer<'t> {
    tree: &'t Tree,
    /// For each group that has just one node, the body of that.
    bodies: Vec<Option<NodeId>>,
    /// For each node, whether an NFA takes it at no special cost.
    is_simple: Vec<bool>,
}

/// `None` if the pattern has a `(*SKIP)`, since an attempt that fails then bears on later ones.
pub(super) fn relax(tree: &Tree) -> Option<Tree> {
    let pattern = &tree.patterns[0];
    let mut relaxer =
        Relaxer { tree, bodies: vec![None; pattern.groups.len()], is_simple: Vec::new() };
    let mut is_seen = vec![false; pattern.groups.len()];
    for node in &tree.nodes {
        match *node {
            Node::Irregular(Irregular::Skip) => return None,
            Node::Group { sub, group } => {
                let is_first = !std::mem::replace(&mut is_seen[group.index()], true);
                relaxer.bodies[group.index()] = is_first.then_some(sub);
            }
            _ => {}
        }
        let is_simple = (matches!(node, Node::Assert(_)) || !node.is_conditional())
            && node.children().iter().all(|sub| relaxer.is_simple[sub.index()]);
        relaxer.is_simple.push(is_simple);
    }
    let mut out = TreeBuilder::new();
    let root =
        out.rewrite(pattern.root, Place::Outside, |out, id, place| relaxer.visit(out, id, place));
    out.pattern(Pattern {
        root,
        groups: Arc::new([None]),
        semantics: Semantics::REGEX,
        is_linear: true,
        subroutines: [].into(),
        ..pattern.clone()
    });
    Some(out.finish())
}

impl Relaxer<'_> {
    fn visit(&self, out: &mut TreeBuilder, id: NodeId, place: Place) -> Rewritten<Place> {
        match self.tree[id] {
            Node::Group { sub, .. } | Node::Atomic { sub } => Rewritten::Like(sub, place),
            Node::Repeat { sub, min, max, greedy } if place != Place::InLookAround => {
                let (min, max) = (min.min(MAX_COUNT), max.filter(|&max| max <= MAX_COUNT));
                Rewritten::Parent(Node::Repeat { sub, min, max, greedy }, place)
            }
            Node::BackRef { group, case: Case::Same, unset_is_empty, .. }
                if place == Place::Outside
                    && out.len() < self.tree.nodes.len() + MAX_ADDED_NODES =>
            {
                match self.bodies[group.index()] {
                    Some(sub) if unset_is_empty => Rewritten::Parent(
                        Node::Repeat { sub, min: 0, max: Some(1), greedy: true },
                        Place::InReference,
                    ),
                    Some(body) => Rewritten::Like(body, Place::InReference),
                    None => Rewritten::Done(self.any_text(out)),
                }
            }
            Node::BackRef { .. } | Node::Irregular(Irregular::Call(_)) => {
                Rewritten::Done(self.any_text(out))
            }
            Node::LookAround { sub, .. }
                if place == Place::Outside && self.is_simple[sub.index()] =>
            {
                out.copy_of(self.tree, id, Place::InLookAround)
            }
            Node::Assert(_) if place != Place::InReference => out.copy_of(self.tree, id, place),
            Node::Assert(_)
            | Node::LookAround { .. }
            | Node::KeepOut
            | Node::Clear { .. }
            | Node::Origin { .. }
            | Node::Irregular(_) => Rewritten::Done(out.node(Node::Empty)),
            _ => out.copy_of(self.tree, id, place),
        }
    }

    /// It is lazy, so that a match of the superset ends soon. If no class has a newline, neither has this.
    fn any_text(&self, out: &mut TreeBuilder) -> NodeId {
        let (classes, newline) = (&self.tree.classes, u32::from(b'\n'));
        let has_bytes = classes.iter().any(|class| class.unit == Unit::Byte);
        let (unit, last) =
            if has_bytes { (Unit::Byte, 0xFF) } else { (Unit::Char, char::MAX.into()) };
        let mut ranges = classes.iter().flat_map(|class| &class.ranges);
        let sub = match ranges.any(|range| (range.0..=range.1).contains(&newline)) {
            true => out.class(unit, [(0, last)].into()),
            false => out.class(unit, [(0, newline - 1), (newline + 1, last)].into()),
        };
        out.node(Node::Repeat { sub, min: 0, max: None, greedy: false })
    }
}
