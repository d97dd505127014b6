//! Narrows down where a match starts from where it ends, by the bytes alone.

use super::literals::{self, BackwardScan};
use crate::nfa::PropertyTable;
use crate::syntax::tree::Tree;

/// A prefix bound for each pattern, with the whole of it as the prefix.
pub(crate) struct StartBound(Box<[BackwardScan]>);

impl StartBound {
    pub(crate) fn new(tree: &Tree) -> Self {
        let bounds = literals::whole_bounds(tree, &PropertyTable::new(tree));
        Self(bounds.iter().filter_map(|bound| bound.compile()).collect())
    }

    /// The earliest start, from `floor` on, of a match that ends at `end`.
    pub(crate) fn earliest(&self, haystack: &[u8], floor: usize, end: usize) -> usize {
        BackwardScan::earliest_of(&self.0, haystack, floor, end)
    }
}
