//! What a pattern says, for a program that chooses its options by that, as a grep does.

use super::assemble::Assembler;
use super::tree::{Look, Node};
use super::{Flags, SyntaxError};
use crate::hash::HashSet;
use crate::sort;

/// Facts about a pattern that has been read but not compiled. Not a stable API.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// The characters that it spells out, as literals or in brackets, sorted.
    pub spelled: Vec<char>,
    /// The ASCII characters that stand in it alone, as a literal or as a class of one. Sorted.
    pub literals: Vec<u8>,
    /// The ASCII characters that one of its literals or classes matches. Sorted.
    pub readable: Vec<u8>,
    /// Whether it asks for the start or the end of a line, or of the text.
    pub has_anchor: bool,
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
    let mut seen = HashSet::default();
    spelled.retain(|&c| seen.insert(c));
    sort::ascending(&mut spelled);
    let (has_numbered_reference, tree) = (out.has_numbered_reference, out.finish());
    let mut literals =
        Vec::from_iter(tree.classes.iter().filter_map(|class| match *class.ranges {
            [(first, last)] if first == last => u8::try_from(first).ok().filter(u8::is_ascii),
            _ => None,
        }));
    sort::ascending(&mut literals);
    let mut is_readable = [false; 128];
    for &(first, last) in tree.classes.iter().flat_map(|class| &class.ranges) {
        (first..=last.min(127)).for_each(|code| is_readable[code as usize] = true);
    }
    let is_anchor = |node: &Node| {
        use Look::{End, EndCRLF, EndLF, Start, StartCRLF, StartLF};
        matches!(node, Node::Assert(Start | End | StartLF | EndLF | StartCRLF | EndCRLF))
    };
    Ok(Outline {
        spelled,
        literals,
        readable: (0..128).filter(|&code| is_readable[usize::from(code)]).collect(),
        has_anchor: tree.nodes.iter().any(is_anchor),
        has_numbered_reference,
        is_linear: tree.patterns[0].is_linear,
        has_origin: tree.nodes.iter().any(|node| matches!(node, Node::Origin { .. })),
    })
}
