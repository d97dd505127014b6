//! Decides whether an NFA can match a pattern, and otherwise names what stands in the way.

use std::ops::Range;

use super::backrefs;
use super::tree::{Irregular, Node, NodeId, Tree};

/// The engines take about 3.5 KiB of stack for each level of look-around or atomic group, and a
/// search must fit 128 KiB, the default of a thread under musl.
const MAX_QUERY_DEPTH: u32 = 24;

/// Where a feature was typed, if that is known, and a clause that says that it is not supported.
pub(super) type Obstacle = (Option<Range<usize>>, String);

/// Checks the pattern whose nodes are those from `first_node` on, and bounds the length of its
/// back-references. Their copies of states may take `size_limit` bytes.
pub(super) fn check(
    tree: &mut Tree,
    (first_node, root): (usize, NodeId),
    references: &[(NodeId, Range<usize>)],
    size_limit: usize,
) -> Result<(), Obstacle> {
    let typed_at = |node: NodeId| references.iter().find(|it| it.0 == node).map(|it| it.1.clone());
    let is_call = |it: &&(NodeId, _)| matches!(tree[it.0], Node::Irregular(Irregular::Call(_)));
    if let Some((_, at)) = references.iter().find(is_call) {
        let cause = "recursion, and calls of groups that have references, are not supported";
        return Err((Some(at.clone()), cause.into()));
    }
    let back_references = backrefs::check(tree, (first_node, root), references, size_limit);
    for (node, at) in references {
        let cause = match tree[*node] {
            Node::Irregular(Irregular::Skip) => "`(*SKIP)` is not supported",
            Node::Irregular(_) => {
                "conditionals on a group, and references to a name that several groups have, are not supported"
            }
            _ => continue,
        };
        return Err((Some(at.clone()), cause.into()));
    }
    back_references.map_err(|(node, cause)| (typed_at(node), cause))?;
    let is_query = |node: &&Node| matches!(node, Node::LookAround { .. } | Node::Atomic { .. });
    let queries = tree.nodes[first_node..].iter().filter(is_query).count();
    if queries > MAX_QUERY_DEPTH as usize || queries > 0 && !references.is_empty() {
        check_nesting(tree, first_node).map_err(|(node, cause)| (typed_at(node), cause))?;
    }
    Ok(())
}

/// Refuses look-arounds and atomic groups that nest too deep, and a `\G` inside a look-around.
fn check_nesting(tree: &Tree, first_node: usize) -> Result<(), (NodeId, String)> {
    // For each node, how deep they nest in it, and a `\G` in it.
    let mut each: Vec<(u32, Option<NodeId>)> = Vec::new();
    for (node, id) in tree.nodes[first_node..].iter().zip((first_node..).map(NodeId::new)) {
        let of = |sub: &NodeId| sub.index().checked_sub(first_node).map(|index| each[index]);
        let parts = node.children().iter().filter_map(of);
        let (mut depth, mut origin) = parts.fold((0, None), |a, b| (b.0.max(a.0), a.1.or(b.1)));
        match (node, origin) {
            (Node::Origin { .. }, _) => origin = Some(id),
            (Node::LookAround { .. }, Some(origin)) => {
                let cause = r"`\G` in a look-around that holds anything else is not supported";
                return Err((origin, cause.into()));
            }
            (&Node::LookAround { sub, .. }, _) if tree[sub].children().is_empty() => {}
            (Node::LookAround { .. } | Node::Atomic { .. }, _) => depth += 1,
            _ => {}
        }
        if depth > MAX_QUERY_DEPTH {
            let cause = format!(
                "atomic groups and look-arounds that nest more than {MAX_QUERY_DEPTH} deep are not supported"
            );
            return Err((id, cause));
        }
        each.push((depth, origin));
    }
    Ok(())
}
