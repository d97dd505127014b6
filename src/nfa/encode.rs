//! A class of characters as a small automaton over UTF-8 bytes, for when the symbols are bytes.

use std::collections::HashMap;

use regex_syntax::utf8::{Utf8Sequence, Utf8Sequences};

use crate::sort;
use crate::syntax::tree::{Class, Unit};

/// A set of bytes and the node that it leads to. `None` is the end of the character.
pub(super) type Edge = (Class, Option<usize>);

/// The nodes of the minimal automaton. Edges lead to earlier nodes, and the last is the start.
pub(super) fn encode(class: &Class) -> Vec<Vec<Edge>> {
    let chars = |&(first, last): &(u32, u32)| char::from_u32(first).zip(char::from_u32(last));
    let ranges = class.ranges.iter().filter_map(chars);
    let sequences: Vec<_> =
        ranges.flat_map(|(first, last)| Utf8Sequences::new(first, last)).collect();
    let mut numbers = HashMap::new();
    node(&sequences, 0, &mut numbers);
    let mut nodes: Vec<_> = numbers.into_iter().collect();
    sort::by_number(&mut nodes, |node| node.1 as u32);
    nodes.into_iter().map(|node| node.0).collect()
}

/// The node for sorted sequences that agree on their first `depth` bytes.
fn node(
    sequences: &[Utf8Sequence],
    depth: usize,
    numbers: &mut HashMap<Vec<Edge>, usize>,
) -> usize {
    let mut targets: Vec<(Vec<_>, Option<usize>)> = Vec::new();
    for same in sequences.chunk_by(|a, b| a.as_slice()[depth] == b.as_slice()[depth]) {
        let bytes = same[0].as_slice()[depth];
        let range = (bytes.start.into(), bytes.end.into());
        let target = (same[0].len() > depth + 1).then(|| node(same, depth + 1, numbers));
        match targets.iter_mut().find(|edge| edge.1 == target) {
            Some(edge) => edge.0.push(range),
            None => targets.push((vec![range], target)),
        }
    }
    let edge =
        |(ranges, target): (Vec<_>, _)| (Class { unit: Unit::Byte, ranges: ranges.into() }, target);
    let count = numbers.len();
    *numbers.entry(targets.into_iter().map(edge).collect()).or_insert(count)
}
