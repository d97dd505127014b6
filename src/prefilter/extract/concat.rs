//! A node as a flat concatenation of items, and what can be told about each item.

use super::Extractor;
use super::prefix_bound::Segment;
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::needle::{MAX_LEN, SetId};
use crate::syntax::tree::{Node, NodeId, Side};

/// The most bytes in a set that counts as narrow: enough for the cases of a letter.
pub(super) const MAX_NARROW: usize = 4;

/// A piece of a flattened concatenation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Item {
    Node(NodeId),
    /// What is left of a repeat after the copies that stand before it.
    Rest {
        sub: NodeId,
        max: Option<u32>,
    },
}

pub(super) struct Concat {
    pub(super) items: Vec<Item>,
    /// The greatest length of a look-behind whose items stand first, or zero.
    pub(super) behind: usize,
    /// Whether the items match just what the node does, with no look-around's text added.
    pub(super) exact: bool,
    /// Whether a match is one whatever text its first items took. A look-around, an atomic group or a
    /// back-reference can depend on that.
    pub(super) is_plain: bool,
}

impl Extractor<'_> {
    pub(super) fn concat(&mut self, node: NodeId, depth: u32) -> Concat {
        let mut items = Vec::new();
        self.has_opened_atomic = false;
        self.flatten(node, &mut items, depth);
        let concat = self.inline_look_arounds(items, depth);
        Concat { is_plain: concat.is_plain && !self.properties[node].has_back_ref, ..concat }
    }

    /// Opens groups and concatenations, and writes out the required copies of a repeat.
    fn flatten(&mut self, node: NodeId, items: &mut Vec<Item>, depth: u32) {
        match self.tree[node] {
            _ if !self.spend(depth) => items.push(Item::Node(node)),
            Node::Empty => {}
            Node::Concat(ref subs) => {
                subs.iter().for_each(|&sub| self.flatten(sub, items, depth + 1))
            }
            Node::Group { sub, .. } => self.flatten(sub, items, depth + 1),
            Node::Atomic { sub } => {
                self.has_opened_atomic = true;
                self.flatten(sub, items, depth + 1);
            }
            Node::Repeat { sub, min: min @ 1.., max, .. } => {
                let (first, mut copies) = (items.len(), 0);
                while copies < min && items.len() < first + MAX_LEN && copies < MAX_LEN as u32 {
                    self.flatten(sub, items, depth + 1);
                    copies += 1;
                }
                if max != Some(copies) {
                    items.push(Item::Rest { sub, max: max.map(|max| max - copies) });
                }
            }
            _ => items.push(Item::Node(node)),
        }
    }

    /// Replaces a bounded look-behind at the start, and a look-ahead at the end, by their items.
    /// Their text adjoins that of the match, so a needle may span both.
    fn inline_look_arounds(&mut self, mut items: Vec<Item>, depth: u32) -> Concat {
        let body = |item: Option<&Item>, wanted| match item {
            Some(&Item::Node(node)) => match self.tree[node] {
                Node::LookAround { sub, side, negated: false } if side == wanted => Some(sub),
                _ => None,
            },
            _ => None,
        };
        let ahead = body(items.last(), Side::Ahead);
        let behind = body(items.first(), Side::Behind)
            .and_then(|sub| Some((sub, self.properties[sub].max_len?)));
        if let Some(sub) = ahead {
            items.pop();
            self.flatten(sub, &mut items, depth + 1);
        }
        if let Some((sub, _)) = behind {
            let rest = items.split_off(1);
            items.clear();
            self.flatten(sub, &mut items, depth + 1);
            items.extend(rest);
        }
        let exact = ahead.is_none() && behind.is_none() && !self.has_opened_atomic;
        Concat { items, behind: behind.map_or(0, |(_, len)| len as usize), exact, is_plain: exact }
    }

    /// Whether the item is a repeat that may be left out.
    pub(super) fn is_optional(&self, item: Item) -> bool {
        matches!(item, Item::Node(node) if matches!(self.tree[node], Node::Repeat { min: 0, .. }))
    }

    /// Whether the item extends a needle in exactly one way.
    pub(super) fn is_simple(&mut self, item: Item) -> bool {
        let Item::Node(node) = item else { return false };
        match self.tree[node] {
            Node::Class(class) => self.expander.expand(class).sequences.len() == 1,
            ref node => matches!(node, Node::Assert(_) | Node::KeepOut),
        }
    }

    /// Whether the item is a class whose last byte has many values.
    pub(super) fn is_wide(&mut self, item: Item) -> bool {
        self.last_byte(&[item]).is_some_and(|set| self.expander.sets.len_of(set) > MAX_NARROW)
    }

    /// The set of the last byte of some items, where that is easy to tell.
    pub(super) fn last_byte(&mut self, items: &[Item]) -> Option<SetId> {
        let (Item::Node(mut node) | Item::Rest { sub: mut node, .. }) = *items.last()?;
        // The rest of a repeat follows a whole copy, so either way the text ends as a copy does.
        loop {
            node = match self.tree[node] {
                Node::Group { sub, .. } | Node::Repeat { sub, min: 1.., .. } => sub,
                Node::Concat(ref subs) => *subs.last()?,
                _ => break,
            };
        }
        let Node::Class(class) = self.tree[node] else { return None };
        Some(self.expander.expand(class).last)
    }

    /// The item as a part of a prefix bound.
    pub(super) fn segment(&mut self, item: Item, depth: u32) -> Segment {
        let (node, copies) = match item {
            Item::Node(node) => match self.tree[node] {
                Node::Repeat { sub, max, .. } if matches!(self.tree[sub], Node::Class(_)) => {
                    (sub, max)
                }
                _ => (node, Some(1)),
            },
            Item::Rest { sub, max } => (sub, max),
        };
        let max = self.properties[node]
            .max_len
            .zip(copies)
            .and_then(|(len, copies)| len.checked_mul(copies));
        let chars = copies.filter(|_| matches!(self.tree[node], Node::Class(_)));
        let for_wide = max.zip(chars).map_or(0, |(max, chars)| max.saturating_sub(chars));
        Segment { bytes: self.bytes(node, depth), max, for_wide }
    }

    /// The bytes that a match of the node can hold.
    fn bytes(&mut self, node: NodeId, depth: u32) -> ByteSet {
        match self.tree[node] {
            Node::Class(class) => {
                let any = self.expander.expand(class).any;
                self.expander.sets[any]
            }
            Node::LookAround { .. } => ByteSet::EMPTY,
            Node::BackRef { .. } => ByteSet::ALL,
            _ if !self.spend(depth) => ByteSet::ALL,
            ref node => node
                .children()
                .iter()
                .fold(ByteSet::EMPTY, |all, &sub| all.union(self.bytes(sub, depth + 1))),
        }
    }
}
