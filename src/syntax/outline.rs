//! What a pattern says, for a program that chooses its options by that, as a grep does.

use super::assemble::Assembler;
use super::tree::{Node, NodeId, Tree};
use super::{Flags, SyntaxError};
use crate::sort;

/// Facts about a pattern that has been read but not compiled. Not a stable API.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// The characters that it spells out, as literals or in brackets, sorted.
    pub spelled: Vec<char>,
    /// Whether every match holds the line terminator.
    pub needs_terminator: bool,
    /// Whether it refers to a group by its number.
    pub has_numbered_reference: bool,
    /// Whether it has a `\G`.
    pub has_origin: bool,
    /// Whether an NFA can match it.
    pub is_linear: bool,
}

pub(crate) fn outline(pattern: &str, flags: &Flags) -> Result<Outline, SyntaxError> {
    let flags = Flags { per_line: false, ..flags.clone() };
    let (patterns, mut out) = ([pattern], Assembler::new(&flags));
    out.leaves.spelled = Some(Vec::new());
    super::read(&patterns, &mut out)?;
    let mut spelled = out.leaves.spelled.take().unwrap_or_default();
    sort::ascending(&mut spelled);
    spelled.dedup();
    let (has_numbered_reference, tree) = (out.has_numbered_reference, out.finish());
    Ok(Outline {
        spelled,
        needs_terminator: needs(&tree, flags.line_terminator.into()),
        has_numbered_reference,
        is_linear: tree.patterns[0].is_linear,
        has_origin: tree.nodes.iter().any(|node| matches!(node, Node::Origin { .. })),
    })
}

/// Whether every match of the first pattern holds this character.
fn needs(tree: &Tree, code: u32) -> bool {
    let mut each: Vec<bool> = Vec::with_capacity(tree.nodes.len());
    for node in &tree.nodes {
        let of = |sub: &NodeId| each[sub.index()];
        let is_needed = match node {
            Node::Class(class) => *tree[*class].ranges == [(code, code)],
            Node::Alternate(subs) => subs.iter().all(of),
            Node::Repeat { min: 0, .. } | Node::LookAround { .. } => false,
            other => other.children().iter().any(of),
        };
        each.push(is_needed);
    }
    each[tree.patterns[0].root.index()]
}
