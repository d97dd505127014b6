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
//! [`single_byte`] has further choices, for texts on which those needles turn out to be common, and
//! [`core`] tells whether needles prove a match.

mod concat;
mod core;
mod cost;
mod expansion;
mod grow;
mod prefix_bound;
mod select;
mod single_byte;

use self::cost::ScannerUse;
use self::expansion::Utf8Expander;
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

/// Which prefilter of a pattern is wanted. Which is the fastest depends on the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    /// The needles that the cost model likes best.
    Best,
    /// The same needles, with a scanner that is slower but has fewer misses.
    Thorough,
    /// The same needles, found by one byte alone.
    Light,
    /// The best needles from the other parts of the pattern.
    Second,
    /// The best of the needles that are grown as far as they go, however many that makes.
    Longest,
    /// The best of the needles that start where the match does.
    Prefix,
    /// The first byte of a match, and the rarest of the later ones.
    FirstByte,
    RarestByte,
}

impl Choice {
    pub(crate) const ALL: [Self; 8] = {
        use Choice::*;
        [Best, Thorough, Light, Second, Longest, Prefix, FirstByte, RarestByte]
    };

    pub(super) fn is_single_byte(self) -> bool {
        matches!(self, Self::FirstByte | Self::RarestByte)
    }
}

impl Literals {
    /// Needles with nothing before them.
    fn new(needles: Vec<Needle>, exact: bool, cost: f32, item_count: usize) -> Self {
        let prefix_bounds = vec![PrefixBound::default()];
        Self { needles, prefix_bounds, behind: 0, exact, proves_match: false, cost, item_count }
    }

    /// The needles of all the alternatives. `None` if any of them has none.
    fn union(mut each: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        let first = each.next()??;
        each.try_fold(first, |mut all, next| {
            let next = next?;
            all.needles.extend(next.needles);
            next.prefix_bounds.into_iter().for_each(|bound| bound.add_to(&mut all.prefix_bounds));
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
        || matches!(choice, Choice::Best | Choice::Thorough | Choice::Light)
            && matches!(*roots, [root] if extractor.proves_match(root, &literals.needles));
    Some((literals, extractor.into_sets()))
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
            Choice::Best | Choice::Longest | Choice::Prefix | Choice::Thorough | Choice::Light => {
                self.best(root, scanner_use, 0)
            }
            Choice::Second => self.second_best(root, scanner_use),
            Choice::FirstByte => self.first_byte(root),
            Choice::RarestByte => self.inner_byte(root),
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
