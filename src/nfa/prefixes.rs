//! Finds the branches of an alternation that can share their first state.
//!
//! Applied at every level, this turns a list of words into a trie, so that a state set holds one
//! thread for a prefix and not one for each word. A branch only ever moves ahead of branches
//! that cannot read the same first symbol, so no priority changes.

use super::StateId;
use crate::sort;
use crate::syntax::tree::{Class, ClassId, Node, NodeId, Tree};

/// Each new prefix group is compared with the open ones, so their number is capped. It is above the
/// number of characters in common use in any script.
const MAX_OPEN: usize = 4096;

/// What is left of one branch, and the state that follows it.
#[derive(Clone, Copy)]
pub(super) struct Branch<'t> {
    pub(super) items: &'t [NodeId],
    pub(super) next: StateId,
}

impl<'t> Branch<'t> {
    pub(super) fn new(tree: &'t Tree, node: &'t NodeId, next: StateId) -> Self {
        match &tree[*node] {
            Node::Concat(items) => Self { items, next },
            _ => Self { items: std::slice::from_ref(node), next },
        }
    }
}

#[derive(Default)]
pub(super) struct PrefixFactoring {
    /// For each class, the prefix group that a branch starting with it may still join.
    joinable: Vec<Option<u32>>,
    open: Vec<ClassId>,
    numbered: Vec<u32>,
}

impl PrefixFactoring {
    /// Reorders `branches` into prefix groups that start with the same class or assertion, and returns
    /// the prefix group of each.
    pub(super) fn group_by_prefix(&mut self, tree: &Tree, branches: &mut [Branch<'_>]) -> &[u32] {
        self.joinable.resize(tree.classes.len(), None);
        self.numbered.clear();
        let (mut count, mut last_look) = (0, None);
        for branch in branches.iter() {
            let mut group = count;
            match branch.items.first().map(|&head| &tree[head]) {
                Some(&Node::Class(class)) => {
                    last_look = None;
                    group = self.joinable[class.index()].unwrap_or_else(|| {
                        let full = self.open.len() == MAX_OPEN;
                        self.close(|other| full || overlap(&tree[class], &tree[other]));
                        self.open.push(class);
                        self.joinable[class.index()] = Some(count);
                        count
                    });
                }
                head => {
                    self.close(|_| true);
                    let look = if let Some(&Node::Assert(look)) = head { Some(look) } else { None };
                    group -= u32::from(look.is_some() && look == last_look);
                    last_look = look;
                }
            }
            count += u32::from(group == count);
            self.numbered.push(group);
        }
        self.close(|_| true);
        if !self.numbered.is_sorted() {
            let mut pairs: Vec<_> =
                self.numbered.iter().copied().zip(branches.iter().copied()).collect();
            sort::by(&mut pairs, |a, b| a.0.cmp(&b.0));
            for (at, pair) in pairs.into_iter().enumerate() {
                (self.numbered[at], branches[at]) = pair;
            }
        }
        &self.numbered
    }

    fn close(&mut self, which: impl Fn(ClassId) -> bool) {
        for class in self.open.extract_if(.., |class| which(*class)) {
            self.joinable[class.index()] = None;
        }
    }
}

/// A word that a list has several times ends in the same state each time, and only the first counts.
pub(super) fn without_repeated_ends<'t>(
    branches: impl Iterator<Item = Branch<'t>>,
) -> Vec<Branch<'t>> {
    let mut last_end = None;
    branches
        .filter(|it| !it.items.is_empty() || last_end.replace(it.next) != Some(it.next))
        .collect()
}

/// Whether two classes might read the same text.
fn overlap(a: &Class, b: &Class) -> bool {
    if a.unit != b.unit && !a.is_ascii() && !b.is_ascii() {
        return true;
    }
    let (small, large) = if a.ranges.len() <= b.ranges.len() { (a, b) } else { (b, a) };
    small.ranges.iter().any(|&(first, last)| {
        let after = large.ranges.partition_point(|range| range.1 < first);
        large.ranges.get(after).is_some_and(|range| range.0 <= last)
    })
}
