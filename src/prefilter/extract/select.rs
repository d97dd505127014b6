//! Chooses where in a concatenation the needles start.

use std::ops::Range;

use super::concat::{Concat, Item};
use super::cost::{self, ScannerUse};
use super::{Choice, Extractor, Literals};
use crate::prefilter::needle::{MAX_LEN, Needle};
use crate::syntax::tree::{Node, NodeId, Side};

/// The most starts that are tried in one concatenation, which bounds the time for a long one.
const MAX_STARTS: usize = 48;
/// In a long literal, needles start this many items apart, so that each overlaps the next by half.
const START_SPACING: usize = MAX_LEN / 2;

/// An item at which needles are tried.
#[derive(Clone, Copy)]
struct Start {
    at: usize,
    /// Whether needles that were grown from an earlier item already run into this one.
    covered: bool,
}

impl Extractor<'_> {
    /// The cheapest needles, one of which every match of the node contains.
    pub(super) fn best(
        &mut self,
        node: NodeId,
        scanner_use: ScannerUse,
        depth: u32,
    ) -> Option<Literals> {
        self.spend(depth).then_some(())?;
        let concat = self.concat(node, depth);
        let most = if self.choice == Choice::Prefix { 1 } else { usize::MAX };
        let starts = 0..concat.items.len().min(most);
        let best = self.cheapest_start(&concat, starts, None, scanner_use, depth)?;
        Some(self.locate(best, &concat, depth))
    }

    /// The cheapest needles that start before or after the [`best`](Self::best) ones.
    pub(super) fn second_best(
        &mut self,
        node: NodeId,
        scanner_use: ScannerUse,
    ) -> Option<Literals> {
        let mut concat = self.concat(node, 0);
        let (best, at) =
            self.cheapest_start(&concat, 0..concat.items.len(), None, scanner_use, 0)?;
        concat.exact = false;
        let except = Some(&best.needles[..]);
        let mut later = at + best.item_count.max(1);
        // The second needles are for texts in which the best are common, so they must not be made of
        // the same text. A rule's second needles are for when many rules share its best, and may overlap.
        let before = if scanner_use == ScannerUse::Exclusive {
            // The best may have taken the first byte of the class at which they end.
            let ends_in_class = concat.items.get(later).is_some_and(|&item| {
                matches!(item, Item::Node(node) if matches!(self.tree[node], Node::Class(_)))
                    && !self.is_simple(item)
            });
            later += usize::from(ends_in_class);
            let earlier = Concat { items: concat.items[..at].to_vec(), ..concat };
            self.cheapest_start(&earlier, 0..at, except, scanner_use, 0)
        } else {
            self.cheapest_start(&concat, 0..at, except, scanner_use, 0)
        };
        let after = self.cheapest_start(&concat, later..concat.items.len(), except, scanner_use, 0);
        let second =
            before.into_iter().chain(after).min_by(|a, b| a.0.cost.total_cmp(&b.0.cost))?;
        Some(self.locate(second, &concat, 0))
    }

    /// The cheapest needles that start at one of some items, with the index of their item. A repeat
    /// has the same needles in each copy, which `except` leaves out.
    fn cheapest_start(
        &mut self,
        concat: &Concat,
        starts: Range<usize>,
        except: Option<&[Needle]>,
        scanner_use: ScannerUse,
        depth: u32,
    ) -> Option<(Literals, usize)> {
        let price = |literals: &Literals| {
            cost::discounted(literals.cost, &literals.needles, literals.exact)
                + cost::of_scan(&literals.needles, scanner_use)
        };
        let mut best: Option<(Literals, usize)> = None;
        // The expected length in a haystack of the first `measured` items.
        let (mut prefix_len, mut measured) = (0.0, 0);
        let (mut last_grown, mut tried) = (0, 0);
        let first = starts.start;
        for at in starts {
            let start = match at == first {
                true => Some(Start { at, covered: false }),
                false => self.start_at(&concat.items, at, last_grown),
            };
            let Some(start) = start.filter(|_| tried < MAX_STARTS) else { continue };
            tried += 1;
            if !start.covered {
                last_grown = at;
            }
            let options = self.options(concat, start, scanner_use, depth);
            for &item in &concat.items[measured..at] {
                prefix_len += self.segment(item, depth).expected_len();
            }
            measured = at;
            let is_other = |it: &Literals| Some(&it.needles[..]) != except;
            for mut literals in options.into_iter().flatten().filter(is_other) {
                if self.choice == Choice::Longest {
                    literals.cost += cost::if_common(&literals.needles, &self.expander.sets);
                }
                literals.cost = cost::with_prefix(literals.cost, prefix_len);
                if best.as_ref().is_none_or(|(best, _)| price(&literals) < price(best)) {
                    best = Some((literals, at));
                }
            }
        }
        best
    }

    /// `None` if the item offers nothing that an earlier start did not. Needles were last grown
    /// from the item at `last_grown`.
    fn start_at(&mut self, items: &[Item], at: usize, last_grown: usize) -> Option<Start> {
        let (previous, item) = (items[at - 1], items[at]);
        // A narrow class after a wide one is worth a start of its own.
        let narrows = self.is_wide(previous) && !self.is_wide(item);
        let covered = at < last_grown + START_SPACING && !narrows && self.is_simple(previous);
        let redundant = previous == item || covered && self.is_simple(item);
        (!redundant).then_some(Start { at, covered })
    }

    /// The three kinds of needles at a start: grown from it, a run, and inside its item.
    fn options(
        &mut self,
        concat: &Concat,
        start: Start,
        scanner_use: ScannerUse,
        depth: u32,
    ) -> [Option<Literals>; 3] {
        let (items, Start { at, covered }) = (&concat.items, start);
        let whole = at == 0 && concat.exact;
        let grown = (!covered).then(|| self.grow_needles(items, at, whole, scanner_use, depth));
        // The run scanner takes only one needle.
        let run = (scanner_use == ScannerUse::Exclusive).then(|| self.run_needle(&items[at..]));
        let inner = self.inner_needles(items[at], scanner_use, depth).map(|inner| Literals {
            exact: inner.exact && whole && items.len() == 1,
            item_count: 1,
            ..inner
        });
        [grown.flatten(), run.flatten(), inner]
    }

    /// The needles inside an alternation or a positive look-around.
    fn inner_needles(
        &mut self,
        item: Item,
        scanner_use: ScannerUse,
        depth: u32,
    ) -> Option<Literals> {
        let Item::Node(node) = item else { return None };
        match self.tree[node] {
            Node::Alternate(ref subs) => Literals::union(
                subs.iter().map(|&sub| self.best(sub, scanner_use.among(subs.len()), depth + 1)),
            ),
            Node::LookAround { sub, side, negated: false } => {
                let len = if side == Side::Behind { self.properties[sub].max_len? } else { 0 };
                let literals = self.best(sub, scanner_use, depth + 1)?;
                Some(Literals { behind: literals.behind + len as usize, exact: false, ..literals })
            }
            _ => None,
        }
    }

    /// Extends the prefix bounds over the items that stand before the needles, at item `at`.
    pub(super) fn locate(
        &mut self,
        (mut literals, at): (Literals, usize),
        concat: &Concat,
        depth: u32,
    ) -> Literals {
        for &item in concat.items[..at].iter().rev() {
            let segment = self.segment(item, depth);
            literals.prefix_bounds.iter_mut().for_each(|bound| bound.push(segment));
        }
        literals.behind += concat.behind;
        literals
    }
}
