//! The *lead* of a needle: the part of its pattern that stands before it.

use super::concat::Item;
use super::cost::ScannerUse;
use super::{Choice, Extractor, Place};
use crate::nfa::PropertyTable;
use crate::syntax::tree::{Node, NodeId, Pattern, PatternId, Tree};

/// In every match of the whole pattern, a match of this one ends where the needle is.
pub(crate) struct LeadPattern {
    pub(crate) tree: Tree,
    /// It ends so many bytes after the needle starts.
    pub(crate) overlap: usize,
}

impl LeadPattern {
    /// For the needles of a choice, which it extracts again: that depends on nothing but the tree and the
    /// choice. `None` unless they all start at one place of a single pattern, and what precedes that can
    /// stand alone.
    pub(crate) fn new(tree: &Tree, choice: Choice) -> Option<Self> {
        let [pattern] = &tree.patterns[..] else { return None };
        let properties = PropertyTable::new(tree);
        let mut extractor =
            Extractor { choice, located_in: Some(Vec::new()), ..Extractor::new(tree, &properties) };
        let scanner_use = ScannerUse::Exclusive.among(1);
        let Place { item, lead_in } = extractor.chosen(pattern.root, scanner_use)?.place?;
        let tree = of_items(tree, pattern, &extractor.located_in?[..item]);
        let needs_more = |node: &Node| {
            use Node::*;
            matches!(node, Atomic { .. } | BackRef { .. } | KeepOut | Origin { .. })
        };
        (item > 0 && !tree.nodes.iter().any(needs_more)).then_some(Self { tree, overlap: lead_in })
    }
}

/// The concatenation of some items of a pattern, without their groups.
fn of_items(tree: &Tree, pattern: &Pattern, items: &[Item]) -> Tree {
    let mut tree = tree.clone();
    for node in &mut tree.nodes {
        if let Node::Group { sub, .. } = *node {
            *node = Node::Repeat { sub, min: 1, max: Some(1), greedy: true };
        }
    }
    let mut add = |node| {
        tree.nodes.push(node);
        NodeId::new(tree.nodes.len() - 1)
    };
    let subs = items.iter().map(|&item| match item {
        Item::Node(node) => node,
        Item::Rest { sub, max } => add(Node::Repeat { sub, min: 0, max, greedy: true }),
    });
    let concat = Node::Concat(subs.collect());
    let (root, groups) = (add(concat), [None].into());
    tree.patterns = vec![Pattern { root, groups, has_branch_reset: false, loops: pattern.loops }];
    // Items may be copies of one node, and this gives each a node of its own.
    tree.subset([PatternId(0)].into_iter())
}
