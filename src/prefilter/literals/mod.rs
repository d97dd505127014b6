//! Literal extraction: finds needles, one of which every match must contain.
//!
//! A needle may come from the start of a pattern, its middle or its end, or from a positive
//! look-around. An alternation needs a needle from every branch. The steps are:
//!
//! 1. [`concat`](mod@concat) flattens a node into a row of items.
//! 2. [`grow`] builds the needles that start at one item, from each class's UTF-8 [`expansion`].
//! 3. [`select`] tries each start, and keeps the needles that the [`cost`] model likes best.
//! 4. The items before that start become a [`prefix_bound`].
//!
//! [`lone_byte`] has further choices, for texts on which those needles turn out to be common. [`lead`]
//! makes a pattern of the items before the needles, and [`core`] tells whether they prove a match.

mod concat;
mod core;
mod cost;
mod expansion;
mod grow;
mod lead;
mod lone_byte;
mod prefix_bound;
mod select;

use self::cost::ScannerUse;
use self::expansion::Utf8Expander;
pub(crate) use self::lead::LeadPattern;
pub(super) use self::prefix_bound::{BackwardScan, PrefixBound};
use super::needle::{Needle, SetTable};
use crate::nfa::PropertyTable;
use crate::syntax::tree::{NodeId, PatternId, Tree};

/// Nodes deeper than this are not looked into, which bounds the recursion.
const MAX_DEPTH: u32 = 24;
/// Extraction may visit nodes this many times for each node and edge of the tree, which keeps its
/// time linear. The base amount is there so that a small pattern is explored in full.
const FUEL_PER_NODE: usize = 64;
const BASE_FUEL: usize = 100_000;

/// The needles of a pattern or of a part of it, and where a match lies relative to them.
pub(super) struct Literals {
    /// In order of priority.
    pub(super) needles: Vec<Needle>,
    /// Alternatives: the text between a match's start and its needle fits one of them.
    pub(super) prefix_bounds: Vec<PrefixBound>,
    /// The same without what a pattern may leave out at its start. `.*a` ends wherever `a` does.
    pub(super) shortest_bounds: Vec<PrefixBound>,
    /// A needle starts at least so many bytes into its match, in the shortest form too, if `behind`
    /// is zero.
    pub(super) min_offset: usize,
    /// Where they start in the concatenation that they were last placed in, if all do so at one item.
    pub(super) place: Option<Place>,
    /// Whether the needles start with the last byte of the item before theirs.
    has_lead_in: bool,
    /// How far before the start of a match its needle can start, because of a look-behind.
    pub(super) behind: usize,
    /// Whether the needles are the matches.
    pub(super) exact: bool,
    /// Whether a text that has a needle has a match. It is set last, for whole patterns.
    pub(super) proves_match: bool,
    /// In the unit of the [`cost`] model.
    cost: f32,
    /// How many items of the concatenation the needles were made from.
    item_count: usize,
}

/// Where needles start in a concatenation.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    item: u16,
    /// Whether the first byte of the needles stands before that item.
    has_lead_in: bool,
}

/// Which needles of a pattern are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    /// Those that the cost model likes best.
    Best,
    /// The best from the other parts of the pattern.
    Second,
    /// The best of those that are grown as far as they go, however many that makes.
    Longest,
    /// The best of those that start where the match does.
    Prefix,
    /// The first byte of a match, the next that is known, and the rarest of the others.
    FirstByte,
    NextByte,
    RarestByte,
    /// The best ones again, for a scanner that lets less through.
    Steadier,
}

impl Choice {
    pub(crate) const ALL: [Self; 8] = {
        use Choice::*;
        [Best, Second, Longest, Prefix, FirstByte, NextByte, RarestByte, Steadier]
    };
}

impl Literals {
    /// Needles with nothing before them.
    fn new(needles: Vec<Needle>, exact: bool, cost: f32, item_count: usize) -> Self {
        let prefix_bounds = vec![PrefixBound::default()];
        Self {
            needles,
            shortest_bounds: prefix_bounds.clone(),
            prefix_bounds,
            min_offset: 0,
            place: None,
            has_lead_in: false,
            behind: 0,
            exact,
            proves_match: false,
            cost,
            item_count,
        }
    }

    /// The needles of all the alternatives. `None` if any of them has none.
    fn union(mut each: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        let first = each.next()??;
        each.try_fold(first, |mut all, next| {
            let next = next?;
            all.needles.extend(next.needles);
            next.prefix_bounds.into_iter().for_each(|bound| bound.add_to(&mut all.prefix_bounds));
            next.shortest_bounds
                .into_iter()
                .for_each(|bound| bound.add_to(&mut all.shortest_bounds));
            all.min_offset = all.min_offset.min(next.min_offset);
            let behind = all.behind.max(next.behind);
            Some(Self { behind, exact: all.exact && next.exact, cost: all.cost + next.cost, ..all })
        })
    }
}

/// The needles for `roots`, which has a node for each pattern, and the sets that they refer to.
pub(super) fn extract(
    tree: &Tree,
    properties: &PropertyTable,
    roots: &[NodeId],
    choice: Choice,
) -> Option<(Literals, SetTable)> {
    let mut extractor = Extractor::new(tree, properties);
    extractor.choice = choice;
    let scanner_use = ScannerUse::Exclusive.among(roots.len());
    let each = roots.iter().enumerate().map(|(index, &root)| {
        let mut literals = extractor.chosen(root, scanner_use)?;
        literals.needles.iter_mut().for_each(|needle| needle.pattern = PatternId::new(index));
        Some(literals)
    });
    let mut literals = Literals::union(each)?;
    literals.proves_match = literals.exact
        || choice == Choice::Best
            && matches!(*roots, [root] if extractor.proves_match(root, &literals.needles));
    Some((literals, extractor.into_sets()))
}

/// Alternatives: the whole text of a match fits one of them.
pub(super) fn whole_bounds(tree: &Tree, properties: &PropertyTable) -> Vec<PrefixBound> {
    let (mut extractor, mut all) = (Extractor::new(tree, properties), Vec::new());
    for pattern in &tree.patterns {
        let mut bound = PrefixBound::default();
        for item in extractor.concat(pattern.root, 0).items.into_iter().rev() {
            bound.push(extractor.segment(item, 0));
        }
        bound.add_to(&mut all);
    }
    all
}

/// What the steps of one extraction share.
pub(super) struct Extractor<'t> {
    tree: &'t Tree,
    properties: &'t PropertyTable,
    expander: Utf8Expander<'t>,
    /// How many more visits to nodes are allowed.
    fuel: usize,
    /// Whether the concatenation that is being flattened matches less than its items do.
    has_opened_atomic: bool,
    choice: Choice,
}

impl<'t> Extractor<'t> {
    pub(super) fn new(tree: &'t Tree, properties: &'t PropertyTable) -> Self {
        let size: usize = tree.nodes.iter().map(|node| 1 + node.children().len()).sum();
        let fuel = BASE_FUEL + FUEL_PER_NODE * size;
        Self {
            tree,
            properties,
            expander: Utf8Expander::new(tree),
            fuel,
            has_opened_atomic: false,
            choice: Choice::Best,
        }
    }

    /// The needles of its [`Choice`] for a whole pattern.
    fn chosen(&mut self, root: NodeId, scanner_use: ScannerUse) -> Option<Literals> {
        match self.choice {
            Choice::Best | Choice::Longest | Choice::Prefix | Choice::Steadier => {
                self.best(root, scanner_use, 0)
            }
            Choice::Second => self.second_best(root, scanner_use),
            Choice::FirstByte => self.first_byte(root),
            Choice::NextByte | Choice::RarestByte => self.inner_byte(root, self.choice),
        }
    }

    /// The best or the second best needles of one rule among many.
    pub(super) fn for_rule(&mut self, root: NodeId, choice: Choice) -> Option<Literals> {
        match choice {
            Choice::Second => self.second_best(root, ScannerUse::Shared),
            _ => self.best(root, ScannerUse::Shared, 0),
        }
    }

    pub(super) fn sets(&self) -> &SetTable {
        &self.expander.sets
    }

    pub(super) fn into_sets(self) -> SetTable {
        self.expander.sets
    }

    /// Counts a visit to a node. False if the node must be treated as unknown text.
    fn spend(&mut self, depth: u32) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0 && depth < MAX_DEPTH
    }
}
