//! A trie of needles, which tells those that may start at a position however many start alike.
//!
//! It is stored as a double array (Aoe, 1989): the child of a node on a byte stands at the node's
//! `base` plus that byte, and names its parent, so a step is one load and one comparison. A path
//! ends as soon as only one needle is left, or where a needle's sets are too wide to follow. The
//! trie therefore only narrows the choice, and the verifier decides.
//!
//! Long needles get a [`Spread`] filter in front. Behind that, as in Morrison's PATRICIA, bytes that all
//! the needles of a node share are not looked at.
//!
//! `aho-corasick` is not used because it takes no sets of bytes, and cannot skip text.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::spread::Spread;
use super::verify::{Candidate, MAX_MISSES, NeedleId, NeedleTable, Verifier};
use crate::prefilter::needle::{Needle, SetTable};
use crate::sort;

/// The most paths for one needle, unless its first set alone has more members.
const MAX_PATHS: usize = 16;
/// The children of a node are tried in so many gaps, and then go at the end. This keeps building
/// linear, and wastes little room since most nodes have one child or two.
const MAX_TRIES: usize = 32;
/// So many steps cost as much as checking a needle in vain.
const STEPS_PER_MISS: usize = 8;

index_type! {
    /// A cell of the double array.
    NodeId
}
index_type! {
    /// A link in a list of needles.
    LinkId
}

const ROOT: NodeId = NodeId(0);
const NO_PARENT: NodeId = NodeId(u32::MAX);
const END_OF_LIST: LinkId = LinkId(u32::MAX);

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: NodeId,
    base: u32,
    /// The offset of the byte that picks the child.
    offset: u32,
    /// The needles whose paths end here, and then those of its ancestors.
    needles: LinkId,
}

impl Node {
    const FREE: Self = Self { parent: NO_PARENT, base: 0, offset: 0, needles: END_OF_LIST };
}

#[derive(Debug)]
pub(in crate::prefilter) struct Trie {
    /// The label of the edge for each byte.
    labels: [u8; 256],
    nodes: Vec<Node>,
    links: Vec<(NeedleId, LinkId)>,
    spread: Option<Spread>,
}

/// One label for all cases of a letter. They differ in bit 5 of a byte and, in Greek and Cyrillic,
/// in the lowest bit of the lead byte.
fn fold_case(byte: u8) -> u8 {
    (if byte >= 0xC0 { byte & !1 } else { byte }) | 0x20
}

impl Trie {
    pub(in crate::prefilter) fn new(needles: &[Needle], sets: &SetTable) -> Self {
        let is_plain = sets.all().iter().all(|set| set.len() == 1);
        let labels =
            std::array::from_fn(|byte| if is_plain { byte as u8 } else { fold_case(byte as u8) });
        let set_labels = sets.map_members(|byte| labels[usize::from(byte)]);
        let path_lens: Vec<_> =
            needles.iter().map(|needle| needle.narrow_prefix(&set_labels, MAX_PATHS)).collect();

        let spread = Spread::new(needles, sets);
        let mut trie = Self { labels, nodes: vec![Node::FREE], links: Vec::new(), spread };
        let all: Vec<_> = (0..needles.len()).map(NeedleId::new).collect();
        let mut queue = VecDeque::from([(ROOT, 0, all)]);
        let (mut edges, mut first_gap) = (Vec::new(), 1);
        while let Some((node, mut depth, members)) = queue.pop_front() {
            let labels_at = |id: &NeedleId, depth: usize| {
                (depth < path_lens[id.index()])
                    .then(|| &set_labels[needles[id.index()].sets[depth].index()])
            };
            while let [first, others @ ..] = &members[..]
                && !others.is_empty()
                && trie.spread.is_some()
                && let shared @ Some(_) = labels_at(first, depth)
                && others.iter().all(|id| labels_at(id, depth) == shared)
            {
                depth += 1;
            }
            edges.clear();
            for &id in members.iter().rev() {
                if depth == path_lens[id.index()] || members.len() == 1 && depth > 0 {
                    trie.add_needle(node, id);
                } else {
                    let set = needles[id.index()].sets[depth];
                    edges.extend(set_labels[set.index()].iter().map(|&label| (label, id)));
                }
            }
            sort::ascending(&mut edges);
            let groups = || edges.chunk_by(|a, b| a.0 == b.0);
            let base = trie.find_room(groups().map(|group| group[0].0.into()), &mut first_gap);
            let parent = &mut trie.nodes[node.index()];
            (parent.base, parent.offset) = (base as u32, depth as u32);
            for group in groups() {
                let child = NodeId::new(base + usize::from(group[0].0));
                trie.nodes.resize(trie.nodes.len().max(child.index() + 1), Node::FREE);
                trie.nodes[child.index()] = Node { parent: node, ..trie.nodes[node.index()] };
                queue.push_back((child, depth + 1, group.iter().map(|edge| edge.1).collect()));
            }
        }
        trie.nodes.shrink_to_fit();
        trie
    }

    fn add_needle(&mut self, node: NodeId, needle: NeedleId) {
        let list = &mut self.nodes[node.index()].needles;
        self.links.push((needle, *list));
        *list = LinkId::new(self.links.len() - 1);
    }

    /// A base at which the cells for some rising labels are all free.
    fn find_room(
        &self,
        labels: impl Iterator<Item = usize> + Clone,
        first_gap: &mut usize,
    ) -> usize {
        let Some(lowest) = labels.clone().next() else { return 0 };
        let is_free =
            |cell: usize| self.nodes.get(cell).is_none_or(|node| node.parent == NO_PARENT);
        // A gap that is far behind the end has been tried by many nodes, and is given up.
        *first_gap = (*first_gap).max(self.nodes.len().saturating_sub(2 * self.labels.len()));
        *first_gap = (*first_gap..).find(|&cell| is_free(cell)).unwrap_or_default();
        let gaps = ((*first_gap).max(lowest)..).filter(|&cell| is_free(cell));
        let fits = |&cell: &usize| labels.clone().all(|label| is_free(cell - lowest + label));
        gaps.take(MAX_TRIES).find(fits).unwrap_or(self.nodes.len().max(lowest)) - lowest
    }

    /// [`Verifier::verify`], for all the needles.
    #[inline(never)]
    pub(super) fn first_at(&self, verifier: &mut Verifier<'_>, at: usize) -> Option<Candidate> {
        let (needles, haystack) = (verifier.needles, verifier.haystack);
        if *verifier.misses >= MAX_MISSES {
            return Some(Candidate::unverified(at));
        } else if !self.may_start(&haystack[at..]) {
            *verifier.misses += 1;
            return None;
        }
        let (list, mut steps) = self.walk(&haystack[at..]);
        let mut best: Option<NeedleId> = None;
        for id in list {
            if best.is_none_or(|best| id < best) && needles.occurs_at(id, haystack, at) {
                best = Some(id);
            }
            steps += STEPS_PER_MISS / 2;
        }
        *verifier.misses += if best.is_none() { 1 + steps / STEPS_PER_MISS } else { 0 };
        best.map(|id| Candidate::new(at, id))
    }

    /// A test in constant time, to be made before a [`walk`](Self::walk).
    #[inline]
    fn may_start(&self, text: &[u8]) -> bool {
        self.spread.as_ref().is_none_or(|it| it.passes(text))
    }

    /// Shows every needle that starts at `at`.
    #[inline]
    pub(in crate::prefilter) fn each_at<T>(
        &self,
        needles: &NeedleTable,
        haystack: &[u8],
        at: usize,
        visit: &mut impl FnMut(NeedleId, usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        if !self.may_start(&haystack[at..]) {
            return ControlFlow::Continue(());
        }
        let (list, _) = self.walk(&haystack[at..]);
        list.filter(|&id| needles.occurs_at(id, haystack, at)).try_for_each(|id| visit(id, at))
    }

    /// The needles that may be a prefix of the text, in no order, and how many steps that took.
    #[inline(always)]
    fn walk(&self, text: &[u8]) -> (impl Iterator<Item = NeedleId>, usize) {
        let (mut id, mut node, mut steps) = (ROOT, self.nodes[ROOT.index()], 0);
        let child = |(id, node): (NodeId, Node), byte: u8| {
            let next = node.base as usize + usize::from(self.labels[usize::from(byte)]);
            self.nodes
                .get(next)
                .filter(|child| child.parent == id)
                .map(|&it| (NodeId::new(next), it))
        };
        if self.spread.is_some() {
            while let Some(next) =
                text.get(node.offset as usize).and_then(|&byte| child((id, node), byte))
            {
                ((id, node), steps) = (next, steps + 1);
            }
        } else {
            // No byte is passed over, so the next one need not wait for the node.
            while let Some(next) = text.get(steps).and_then(|&byte| child((id, node), byte)) {
                ((id, node), steps) = (next, steps + 1);
            }
        }
        let link = |id: LinkId| self.links.get(id.index());
        let list = std::iter::successors(link(node.needles), move |&&(_, next)| link(next));
        (list.map(|&(needle, _)| needle), steps)
    }
}
