//! The *core* of a pattern: what is left without its optional start and end, such as `b` of `a*bc?`.
//! A text has a match of the pattern if it has one of the core.

use super::Extractor;
use super::concat::Item;
use crate::prefilter::needle::{Needle, SetId};
use crate::syntax::tree::{Node, NodeId};

impl Extractor<'_> {
    /// Whether each needle starts with a match of the core.
    pub(super) fn proves_match(&mut self, root: NodeId, needles: &[Needle]) -> bool {
        self.core(root).is_some_and(|core| needles.iter().all(|it| it.sets.starts_with(&core)))
    }

    /// Its bytes, if it is one row of sets.
    fn core(&mut self, root: NodeId) -> Option<Vec<SetId>> {
        let concat = self.concat(root, 0);
        let is_required = |&item: &Item| matches!(item, Item::Node(_)) && !self.is_optional(item);
        let (first, last) = (
            concat.items.iter().position(is_required)?,
            concat.items.iter().rposition(is_required)?,
        );
        let mut core = Vec::new();
        for &item in &concat.items[first..=last] {
            let Item::Node(node) = item else { return None };
            let Node::Class(class) = self.tree[node] else { return None };
            let expansion = self.expander.expand(class);
            let ([sequence], true) = (&expansion.sequences[..], expansion.exact) else {
                return None;
            };
            core.extend(sequence.iter());
        }
        // The rest of a long repeat may have required copies too, and then the core is too short.
        (concat.is_plain && core.len() == self.properties[root].min_len as usize).then_some(core)
    }
}
