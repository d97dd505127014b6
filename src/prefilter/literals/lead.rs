//! The *lead* of a needle: the part of its pattern that stands before it.

use super::concat::Item;
use super::{Extractor, Place};
use crate::nfa::PropertyTable;
use crate::syntax::tree::{Node, NodeId, Pattern, PatternId, Tree};

/// In every match of the whole pattern, a match of this one ends where the needle is.
pub(crate) struct LeadPattern {
    pub(crate) tree: Tree,
    /// It ends so many bytes after the needle starts.
    pub(crate) overlap: usize,
}

impl LeadPattern {
    /// For needles at a place of the only pattern. `None` unless what precedes that can stand alone.
    pub(crate) fn new(tree: &Tree, Place { item, has_lead_in }: Place) -> Option<Self> {
        let [pattern] = &tree.patterns[..] else { return None };
        let properties = PropertyTable::new(tree);
        let mut extractor = Extractor::new(tree, &properties);
        let items = extractor.concat(pattern.root, 0).items;
        // The place refers to these items, unless flattening ran out of fuel then or now. `best` spends one
        // visit before it flattens, so it did not if there is fuel for one more.
        extractor.spend(0).then_some(())?;
        // The needles' first items may be assertions, as `\b` is in `\S+\b=`. They read nothing, so
        // they hold where the lead ends.
        let is_assertion = |item: &&Item| matches!(**item, Item::Node(node) if matches!(tree[node], Node::Assert(_)));
        let assertions = items[item.into()..].iter().take_while(is_assertion).count();
        let tree = of_items(tree, pattern, &items[..usize::from(item) + assertions]);
        let needs_more = |node: &Node| {
            use Node::*;
            matches!(node, Atomic { .. } | BackRef { .. } | KeepOut | Origin { .. })
        };
        (item > 0 && !tree.nodes.iter().any(needs_more))
            .then_some(Self { tree, overlap: has_lead_in.into() })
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
    tree.patterns = vec![Pattern { root, groups, has_branch_reset: false, ..*pattern }];
    // Items may be copies of one node, and this gives each a node of its own.
    tree.subset([PatternId(0)].into_iter())
}
