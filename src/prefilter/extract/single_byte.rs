//! Needles of one byte. They are seldom rare, but where they are, no scan is as fast.

use super::concat::Item;
use super::{Extractor, Literals};
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies;
use crate::prefilter::needle::Needle;
use crate::syntax::tree::{Node, NodeId};

/// A third takes shuffles, and then a longer needle is as fast.
const MAX_BYTES: usize = 2;

impl Extractor<'_> {
    /// The bytes that a match of the node starts with, if they are few.
    pub(super) fn first_byte(&mut self, node: NodeId) -> Option<Literals> {
        let bytes = self.few_first_bytes(node)?;
        Some(self.of_byte(bytes))
    }

    /// The rarest few bytes that some later item of the node starts with.
    pub(super) fn inner_byte(&mut self, node: NodeId) -> Option<Literals> {
        let concat = self.concat(node, 0);
        let first = self.few_first_bytes(node);
        let each = concat.items.iter().enumerate().filter_map(|(at, &item)| match item {
            Item::Node(node) => {
                Some((self.few_first_bytes(node).filter(|&it| Some(it) != first)?, at))
            }
            Item::Rest { .. } => None,
        });
        let probability = |(bytes, _): &(ByteSet, usize)| frequencies::of_set(bytes);
        let (bytes, at) = each.min_by(|a, b| probability(a).total_cmp(&probability(b)))?;
        let literals = self.of_byte(bytes);
        Some(self.locate((literals, at), &concat, 0))
    }

    fn of_byte(&mut self, bytes: ByteSet) -> Literals {
        let needle = Needle::of_set(self.expander.sets.intern(bytes));
        Literals::new(vec![needle], false, 0.0, 1)
    }

    fn few_first_bytes(&mut self, node: NodeId) -> Option<ByteSet> {
        let bytes = (self.properties[node].min_len > 0).then(|| self.first_bytes(node, 0))?;
        // Most texts are in one script, and have no letter at all of most others.
        let ascii = bytes.iter().take_while(u8::is_ascii).count();
        let is_few = ascii == 0 || ascii <= MAX_BYTES && bytes.len() <= 2 * MAX_BYTES;
        (is_few && bytes != ByteSet::EMPTY).then_some(bytes)
    }

    /// The bytes that the matches of the node start with, apart from empty ones, and maybe more.
    fn first_bytes(&mut self, node: NodeId, depth: u32) -> ByteSet {
        let subs = match self.tree[node] {
            _ if !self.spend(depth) => return ByteSet::ALL,
            Node::Class(class) => {
                let first = self.expander.expand(class).first;
                return self.expander.sets[first];
            }
            Node::BackRef { .. } => return ByteSet::ALL,
            Node::LookAround { .. } => &[],
            Node::Concat(ref subs) => {
                let reader = subs.iter().position(|&sub| self.properties[sub].min_len > 0);
                &subs[..reader.map_or(subs.len(), |at| at + 1)]
            }
            ref node => node.children(),
        };
        subs.iter().fold(ByteSet::EMPTY, |all, &sub| all.union(self.first_bytes(sub, depth + 1)))
    }
}
