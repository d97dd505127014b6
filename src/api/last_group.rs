//! Which group of a match was closed last: Python's `lastindex`, and Perl's `$^N`.
//!
//! In most patterns it is the group that ends last, and of several such the one whose `)` comes last. That fails if a
//! group stands in a look-around, or can be empty in a loop. Then the match is found again by a copy of the pattern
//! in which each group is followed by a *marker*: an empty group that first unsets all the other markers.

use std::ops::Range;

use super::compiled::Compiled;
use crate::nfa::PropertyTable;
use crate::search::fallible::{FallibleSearcher, Iter, SearchError};
use crate::search::{Anchor, Input, Slot};
use crate::syntax::tree::{GroupId, Node, NodeId, PatternId, Tree};

/// What a node stands inside.
#[derive(Clone, Copy, Default)]
struct Enclosure {
    has_loop: bool,
    has_look_around: bool,
}

/// The nodes of a pattern's groups, in the order of their `)`.
fn closing_nodes(tree: &Tree) -> Vec<(NodeId, GroupId, Enclosure)> {
    let (mut stack, mut all) = (vec![(tree.patterns[0].root, Enclosure::default())], Vec::new());
    while let Some((id, mut around)) = stack.pop() {
        match tree[id] {
            Node::Group { group, .. } => all.push((id, group, around)),
            Node::Repeat { max, .. } => around.has_loop |= max != Some(1),
            Node::LookAround { .. } => around.has_look_around = true,
            _ => {}
        }
        stack.extend(tree[id].children().iter().map(|&child| (child, around)));
    }
    all.reverse();
    all
}

fn with_markers(tree: &Tree) -> Tree {
    let (mut marked, count) = (tree.clone(), tree.patterns[0].groups.len() as u32 - 1);
    let mut is_linear = !tree.nodes.iter().any(|node| matches!(node, Node::BackRef { .. }));
    let mut groups = closing_nodes(tree);
    // The two branches of a conditional share their test.
    groups.dedup_by_key(|group| group.0);
    for (id, group, around) in groups {
        // The automaton of a look-around cannot unset groups outside it.
        is_linear &= !around.has_look_around;
        let mut add = |node| {
            marked.nodes.push(node);
            NodeId::new(marked.nodes.len() - 1)
        };
        let (own, sub) = (add(tree[id].clone()), add(Node::Empty));
        let clear = add(Node::Clear { first: GroupId(count + 1), count });
        let marker = add(Node::Group { sub, group: GroupId(count + group.0) });
        marked.nodes[id.index()] = Node::Concat([own, clear, marker].into());
    }
    let pattern = &mut marked.patterns[0];
    pattern.groups = pattern.groups.iter().cloned().chain((0..count).map(|_| None)).collect();
    pattern.is_linear &= is_linear;
    // This puts each node after its children again.
    marked.subset([PatternId(0)].into_iter())
}

impl Compiled<FallibleSearcher> {
    pub(super) fn closing_order(&self) -> Option<Vec<usize>> {
        let (tree, _) = self.searcher.tree_of(PatternId(0));
        let (properties, groups) = (PropertyTable::new(tree), closing_nodes(tree));
        let is_plain = |&(id, _, around): &(NodeId, GroupId, Enclosure)| {
            !around.has_look_around && (!around.has_loop || properties[id].min_len > 0)
        };
        let tells = !tree.patterns[0].has_branch_reset && groups.iter().all(is_plain);
        tells.then(|| groups.iter().map(|(_, group, _)| group.index()).collect())
    }

    pub(super) fn last_closed_group(
        &self,
        haystack: &[u8],
        span: Range<usize>,
    ) -> Result<Option<usize>, SearchError> {
        let (tree, _) = self.searcher.tree_of(PatternId(0));
        let build = || {
            FallibleSearcher::new(with_markers(tree), &self.options, self.limits).ok().map(Box::new)
        };
        let too_big = SearchError::MemoryLimit(self.options.size_limit);
        let searcher = self.with_markers.get_or_init(build).as_ref().ok_or(too_big)?;
        let count = tree.patterns[0].groups.len() - 1;
        let slots = &mut vec![Slot::UNSET; 2 * (2 * count + 1)];
        let mut try_with = |anchor| {
            let found = searcher.captures(Input::new(haystack, span.start, anchor), slots)?;
            Ok(found.map(|found| found.end))
        };
        let first_end = try_with(Anchor::Start)?;
        if first_end != Some(span.end) {
            // After an empty match an iteration may take a longer one. Any other is a match of all the rest.
            let mut matches = Iter::new(searcher, haystack, span.start);
            let second =
                (first_end == Some(span.start)).then(|| matches.nth(1)).flatten().transpose()?;
            match second.filter(|found| (found.start..found.end) == span) {
                Some(found) => matches.groups(found, slots),
                None if span.end == haystack.len() && try_with(Anchor::Both)?.is_some() => {}
                None => return Ok(None),
            }
        }
        Ok((1..=count).find(|group| slots[2 * (count + group)] != Slot::UNSET))
    }
}
