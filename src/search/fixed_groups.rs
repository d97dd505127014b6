//! Groups that need no search, since each starts and ends a fixed way from an end of the match. So do
//! those of `name="([^"]*)"`, and the `\K` of `id=\K\d+`.

use crate::engine::{Match, Slot};
use crate::nfa::PropertyTable;
use crate::syntax::tree::{Node, NodeId, Tree};

/// Groups nest no deeper in the patterns that this is for.
const MAX_DEPTH: u32 = 8;

/// In bytes.
#[derive(Clone, Copy, Debug)]
enum Place {
    Unset,
    AfterStart(u32),
    BeforeEnd(u32),
}

/// The place of each slot.
#[derive(Debug)]
pub(super) struct FixedGroups(Box<[Place]>);

/// The lengths of the text before a node and after it, where those are fixed.
type Around = (Option<u32>, Option<u32>);

impl FixedGroups {
    pub(super) fn new(tree: &Tree, table: &PropertyTable) -> Option<Self> {
        let [pattern] = &tree.patterns[..] else { return None };
        let mut all = has_saves(table, pattern.root)
            .then(|| Self(vec![Place::Unset; 2 * pattern.groups.len()].into()))?;
        all.locate(tree, table, pattern.root, (Some(0), Some(0)), 0)?;
        Some(all)
    }

    fn locate(
        &mut self,
        tree: &Tree,
        table: &PropertyTable,
        node: NodeId,
        (before, after): Around,
        depth: u32,
    ) -> Option<()> {
        let len = |node: NodeId| table[node].max_len.filter(|&len| len == table[node].min_len);
        let add = |sum: Option<u32>, node| sum?.checked_add(len(node)?);
        let place = |before: Option<u32>, after: Option<u32>| {
            before.map(Place::AfterStart).or(after.map(Place::BeforeEnd))
        };
        match tree[node] {
            _ if !has_saves(table, node) => {}
            _ if depth == MAX_DEPTH => return None,
            Node::KeepOut => self.0[0] = place(before, after)?,
            Node::Group { sub, group } => {
                self.0[2 * group.index()] = place(before, add(after, sub))?;
                self.0[2 * group.index() + 1] = place(add(before, sub), after)?;
                self.locate(tree, table, sub, (before, after), depth + 1)?;
            }
            Node::Concat(ref subs) => {
                // The text after a part is fixed only from the last that varies on.
                let first_fixed = subs.iter().rposition(|&sub| len(sub).is_none()).unwrap_or(0);
                let mut rest =
                    subs[first_fixed..].iter().skip(1).fold(after, |sum, &sub| add(sum, sub));
                let mut before = before;
                for (index, &sub) in subs.iter().enumerate() {
                    if index > first_fixed {
                        rest = rest.zip(len(sub)).map(|(rest, len)| rest - len);
                    }
                    self.locate(
                        tree,
                        table,
                        sub,
                        (before, rest.filter(|_| index >= first_fixed)),
                        depth + 1,
                    )?;
                    before = add(before, sub);
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// Fills `slots`, but for group 0 unless a `\K` moves its start.
    #[inline]
    pub(super) fn fill(&self, found: Match, slots: &mut [Slot]) {
        let mut places = self.0.iter();
        slots.fill_with(|| match places.next() {
            Some(&Place::AfterStart(len)) => Slot::new(found.start + len as usize),
            Some(&Place::BeforeEnd(len)) => Slot::new(found.end - len as usize),
            Some(Place::Unset) | None => Slot::UNSET,
        });
    }
}

fn has_saves(table: &PropertyTable, node: NodeId) -> bool {
    table[node].group.is_some() || table[node].has_keep_out
}
