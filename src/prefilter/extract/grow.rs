//! Builds the needles that start at one item of a concatenation.
//!
//! Needles grow to the right, item by item. An alternation or an optional part multiplies them, as
//! a cross product. A needle is closed when it is full, or when what follows it is unknown.

use super::concat::{Item, MAX_NARROW};
use super::cost::{self, ScannerUse};
use super::{Choice, Extractor, Literals};
use crate::prefilter::needle::{MAX_EXACT_LEN, MAX_LEN, Needle, SetId};
use crate::syntax::tree::{Node, NodeId};

/// The most needles that a cross product may make. Teddy can still take this many.
const MAX_CROSS_PRODUCT: usize = 48;
/// The most parts of a nested concatenation that are read. It is more than a needle has bytes,
/// since some parts, such as assertions, add none.
const MAX_CONCAT_PARTS: usize = 2 * MAX_LEN;
/// A repeat with more optional copies than this would multiply the needles too much.
const MAX_OPTIONAL_COPIES: u32 = 2;
/// Fewer copies of a class than this are too common to be worth a scan for a run.
const MIN_RUN_COPIES: usize = 3;

/// Needles that are being extended to the right.
#[derive(Clone)]
struct PartialNeedles {
    needles: Vec<Needle>,
    /// Whether the needles match just what the pattern has matched so far.
    exact: bool,
}

impl PartialNeedles {
    fn close(&mut self) {
        self.needles.iter_mut().for_each(|needle| needle.open = false);
        self.exact = false;
    }

    fn is_open(&self) -> bool {
        self.needles.iter().any(|needle| needle.open)
    }

    /// Adds the sets to each open needle, as far as they fit.
    fn append(&mut self, sequence: &[SetId]) {
        let max_len = if self.exact { MAX_EXACT_LEN } else { MAX_LEN };
        for needle in self.needles.iter_mut().filter(|needle| needle.open) {
            needle.open = needle.len() + sequence.len() <= max_len;
            self.exact &= needle.open;
            needle.sets.extend(sequence.iter().take(max_len.saturating_sub(needle.len())));
        }
    }
}

impl Extractor<'_> {
    /// A run of bytes of one set, if the items start with several copies of a class.
    pub(super) fn run_needle(&mut self, items: &[Item]) -> Option<Literals> {
        let Item::Node(node) = items[0] else { return None };
        let Node::Class(class) = self.tree[node] else { return None };
        let copies = items.iter().take_while(|&&item| item == items[0]).count();
        let len = (copies * self.properties[node].min_len as usize).min(MAX_LEN);
        (copies >= MIN_RUN_COPIES).then_some(())?;
        // A run of one character is better found together with the literal that follows it.
        let goes_on = items.get(copies).is_some_and(|&it| self.is_simple(it) && !self.is_wide(it));
        (self.is_wide(items[0]) || !goes_on || len == MAX_LEN).then_some(())?;
        let set = self.expander.expand(class).any;
        let cost = cost::of_run(set, len, &self.expander.sets);
        let needles = vec![Needle { sets: vec![set; len], ..Needle::default() }];
        Some(Literals::new(needles, false, cost, copies))
    }

    /// The cheapest needles that start at an item, or with the last byte of the one before. With
    /// `whole`, the items from `at` on are the entire pattern, so the needles may be exact.
    pub(super) fn grow_needles(
        &mut self,
        items: &[Item],
        at: usize,
        whole: bool,
        scanner_use: ScannerUse,
        depth: u32,
    ) -> Option<Literals> {
        // A wide set at the start of one needle would weaken a shared scanner for all of them.
        let byte_before = self.last_byte(&items[..at]).filter(|&set| {
            let sets = &self.expander.sets;
            sets.is_useful(set)
                && (scanner_use != ScannerUse::Shared || sets.len_of(set) <= MAX_NARROW)
        });
        let needle =
            Needle { sets: byte_before.into_iter().collect(), open: true, ..Needle::default() };
        let mut partial = PartialNeedles { needles: vec![needle], exact: whole };
        let mut best: Option<Literals> = None;
        let mut offer = |this: &Self, partial: PartialNeedles, item_count| {
            let Some(cost) = cost::of_needles(&partial.needles, scanner_use, &this.expander.sets)
            else {
                return;
            };
            if best.as_ref().is_none_or(|best| {
                cost::discounted(cost, &partial.needles, partial.exact) < best.cost
            }) {
                best = Some(Literals::new(partial.needles, partial.exact, cost, item_count));
            }
        };
        let mut item_count = 0;
        for &item in &items[at..] {
            if !partial.is_open() {
                break;
            }
            // This item may multiply the needles, so stopping before it may be cheaper.
            if !self.is_simple(item) && self.choice != Choice::Longest {
                let mut shorter = partial.clone();
                self.finish_with(item, &mut shorter);
                offer(self, shorter, item_count);
            }
            match item {
                Item::Node(node) => self.extend(node, &mut partial, depth + 1),
                Item::Rest { .. } => partial.close(),
            }
            item_count += 1;
        }
        offer(self, partial, item_count);
        best
    }

    /// Closes the needles, after the first byte of the item if it is a class.
    fn finish_with(&mut self, item: Item, partial: &mut PartialNeedles) {
        if let Item::Node(node) = item
            && let Node::Class(class) = self.tree[node]
        {
            let first = self.expander.expand(class).first;
            let open = partial
                .needles
                .iter_mut()
                .filter(|needle| needle.open && needle.sets.len() < MAX_LEN);
            open.for_each(|needle| needle.sets.push(first));
        }
        partial.close();
    }

    /// Appends what the node matches to the open needles, or closes them.
    fn extend(&mut self, node: NodeId, partial: &mut PartialNeedles, depth: u32) {
        if !partial.is_open() || !self.spend(depth) {
            return partial.close();
        }
        match self.tree[node] {
            Node::Empty => {}
            Node::Assert(_)
            | Node::LookAround { .. }
            | Node::KeepOut
            | Node::Clear { .. }
            | Node::Origin { .. } => partial.exact = false,
            Node::BackRef { .. } | Node::Irregular(_) => partial.close(),
            Node::Atomic { sub } => {
                partial.exact = false;
                self.extend(sub, partial, depth + 1);
            }
            Node::Group { sub, .. } => self.extend(sub, partial, depth + 1),
            Node::Concat(ref subs) => {
                subs.iter()
                    .take(MAX_CONCAT_PARTS)
                    .for_each(|&sub| self.extend(sub, partial, depth + 1));
                if subs.len() > MAX_CONCAT_PARTS {
                    partial.close();
                }
            }
            Node::Class(class) => {
                let expansion = self.expander.expand(class);
                partial.exact &= expansion.exact;
                match &expansion.sequences[..] {
                    [] => self.finish_with(Item::Node(node), partial),
                    [sequence] => partial.append(sequence),
                    sequences => self.branch(partial, sequences.len(), |_, way, one| {
                        one.append(&sequences[way])
                    }),
                }
            }
            Node::Alternate(ref subs) => {
                self.branch(partial, subs.len(), |this, way, one| {
                    this.extend(subs[way], one, depth + 1)
                });
            }
            Node::Repeat { sub, min, max, greedy } => {
                (0..min.min(MAX_LEN as u32)).for_each(|_| self.extend(sub, partial, depth + 1));
                match max.filter(|_| min <= MAX_LEN as u32).map(|max| max - min) {
                    Some(0) => {}
                    Some(optional @ 1..=MAX_OPTIONAL_COPIES) => {
                        // Only for a class do more copies always come before fewer, or after them.
                        partial.exact &= optional == 1 || matches!(self.tree[sub], Node::Class(_));
                        self.branch(partial, optional as usize + 1, |this, way, one| {
                            let copies = if greedy { optional as usize - way } else { way };
                            (0..copies).for_each(|_| this.extend(sub, one, depth + 1));
                        })
                    }
                    // Either one more copy follows, or what comes after the repeat.
                    _ if matches!(self.choice, Choice::Prefix | Choice::Longest)
                        && min <= MAX_LEN as u32 =>
                    {
                        partial.exact = false;
                        self.branch(partial, 2, |this, way, one| {
                            if way == 0 {
                                this.extend(sub, one, depth + 1);
                                one.close();
                            }
                        })
                    }
                    _ => partial.close(),
                }
            }
        }
    }

    /// Continues each open needle in several ways, keeping the order of priority. If that makes
    /// too many needles, they are closed as they were.
    fn branch(
        &mut self,
        partial: &mut PartialNeedles,
        ways: usize,
        mut extend_way: impl FnMut(&mut Self, usize, &mut PartialNeedles),
    ) {
        let mut all = PartialNeedles { needles: Vec::new(), exact: partial.exact };
        for needle in &partial.needles {
            for way in 0..if needle.open { ways } else { 1 } {
                let mut one =
                    PartialNeedles { needles: vec![needle.clone()], exact: partial.exact };
                if needle.open {
                    extend_way(self, way, &mut one);
                }
                all.exact &= one.exact;
                for new in one.needles {
                    if !all.needles.iter().any(|old| (old.open, &old.sets) == (new.open, &new.sets))
                    {
                        all.needles.push(new);
                    }
                }
                if all.needles.len().max(ways) > MAX_CROSS_PRODUCT {
                    return partial.close();
                }
            }
        }
        *partial = all;
    }
}
