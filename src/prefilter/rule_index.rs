//! The needles of many rules, each with the rules that it is a sign of.
//!
//! One scan names the rules that may match and where, as in Hyperscan and RE2's `FilteredRE2`.

use std::ops::{ControlFlow, Range};

use super::extract::{self, BackwardScan, Choice, Literals, PrefixBound};
use super::needle::{Needle, SetId, SetTable};
use super::scan::{FilteredTrie, NeedleId, NeedleTable, Scanner, Trie};
use crate::hash::HashMap;
use crate::nfa::PropertyTable;
use crate::simd::Isa;
use crate::sort;
use crate::syntax::tree::{NodeId, Tree};

/// A rule whose needles are likelier than this is cheaper to run everywhere, together with others.
const MAX_PROBABILITY: f32 = 0.02;
/// The same goes for one with a needle whose first bytes are this likely, since the scanner would
/// stop at every other word.
const MAX_START_PROBABILITY: f32 = 0.01;
const START_LEN: usize = 4;
/// A needle that more rules than this have is likely to be common in the texts that they are for.
const POPULAR: usize = 8;

index_type! {
    /// A pattern of a set, or a branch of an alternation.
    RuleId
}

/// How the needles of one rule lie in its matches.
pub(crate) struct RuleNeedles {
    prefix_bounds: Box<[BackwardScan]>,
    /// How far before the start of a match its needle can start.
    pub(crate) behind: usize,
    /// Whether the needles are the matches.
    pub(crate) exact: bool,
}

impl RuleNeedles {
    fn new(bounds: &[PrefixBound], behind: usize, exact: bool) -> Self {
        Self {
            prefix_bounds: bounds.iter().filter_map(PrefixBound::compile).collect(),
            behind,
            exact,
        }
    }

    /// The earliest start, from `floor` on, of a match whose needle is at `at` or later.
    pub(crate) fn earliest_start(&self, haystack: &[u8], floor: usize, at: usize) -> usize {
        BackwardScan::earliest_of(&self.prefix_bounds, haystack, floor, at)
    }
}

/// How every needle is found, and not only the first.
enum AllNeedles {
    Direct(Box<FilteredTrie>),
    /// The scanner stops where a needle may start, and the trie then tells all that do.
    AfterFirst(Scanner, Box<Trie>),
}

pub(crate) struct NeedleIndex {
    /// `None` for a rule that has no needles worth the name.
    rules: Vec<Option<RuleNeedles>>,
    /// For all the rules that have needles, as if they were one.
    pub(crate) all: RuleNeedles,
    pub(crate) max_len: usize,
    scanner: Option<AllNeedles>,
    needles: NeedleTable,
    /// The rules of needle `n` are `owners[first_owner[n]..first_owner[n + 1]]`.
    owners: Vec<RuleId>,
    first_owner: Vec<u32>,
    isa: Isa,
}

impl NeedleIndex {
    /// `roots` has a node for each rule.
    pub(crate) fn new(tree: &Tree, properties: &PropertyTable, roots: &[NodeId], isa: Isa) -> Self {
        let (each, sets) = choose_needles(tree, properties, roots);
        let (mut pairs, mut bounds, mut behind) = (Vec::new(), Vec::new(), 0);
        let mut rules = Vec::with_capacity(roots.len());
        for (index, literals) in each.into_iter().enumerate() {
            rules.push(literals.map(|literals| {
                let own =
                    RuleNeedles::new(&literals.prefix_bounds, literals.behind, literals.exact);
                pairs.extend(literals.needles.into_iter().map(|it| (it.sets, RuleId::new(index))));
                literals.prefix_bounds.into_iter().for_each(|bound| bound.add_to(&mut bounds));
                behind = behind.max(literals.behind);
                own
            }));
        }
        sort::ascending(&mut pairs);
        pairs.dedup();
        let (mut needles, mut first_owner) = (Vec::new(), vec![0]);
        for same in pairs.chunk_by(|a, b| a.0 == b.0) {
            needles.push(Needle { sets: same[0].0.clone(), ..Needle::default() });
            first_owner.push(first_owner[needles.len() - 1] + same.len() as u32);
        }
        let lens = needles.iter().map(Needle::len);
        let scanner = |min_len| match Scanner::choose(&needles, &sets, min_len, isa) {
            Scanner::Trie(trie) => AllNeedles::Direct(trie),
            other => AllNeedles::AfterFirst(other, Box::new(Trie::new(&needles, &sets))),
        };
        Self {
            rules,
            all: RuleNeedles::new(&bounds, behind, false),
            max_len: lens.clone().max().unwrap_or(1),
            scanner: lens.min().map(scanner),
            needles: NeedleTable::new(&needles, &sets),
            owners: pairs.iter().map(|pair| pair.1).collect(),
            first_owner,
            isa,
        }
    }

    #[inline]
    pub(crate) fn needles_of(&self, rule: RuleId) -> Option<&RuleNeedles> {
        self.rules[rule.index()].as_ref()
    }

    pub(crate) fn needle_count(&self) -> usize {
        self.needles.count()
    }

    /// Shows each needle that starts in the range to each of its rules, from left to right.
    #[inline]
    pub(crate) fn scan<T>(
        &self,
        haystack: &[u8],
        range: Range<usize>,
        mut visit: impl FnMut(RuleId, usize) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let Some(text) = haystack.get(range.start..) else { return ControlFlow::Continue(()) };
        let mut show = |needle: NeedleId, at: usize| {
            let owners = &self.first_owner[needle.index()..];
            let rules = &self.owners[owners[0] as usize..owners[1] as usize];
            rules.iter().try_for_each(|&rule| visit(rule, range.start + at))
        };
        match &self.scanner {
            None => {}
            Some(AllNeedles::Direct(trie)) => {
                trie.each_needle(&self.needles, (text, range.len()), show)?;
            }
            Some(AllNeedles::AfterFirst(scanner, trie)) => {
                let (text, mut at) = (&text[..text.len().min(range.len() + self.max_len)], 0);
                while let Some(rest) = text.get(at..)
                    && let Some(found) = scanner.find(self.isa, &self.needles, rest, &mut 0)
                    && at + found.at < range.len()
                {
                    trie.each_at(&self.needles, text, at + found.at, &mut show)?;
                    at += found.at + 1;
                }
            }
        }
        ControlFlow::Continue(())
    }
}

/// For each rule its best needles, unless those are popular and its second best are not.
fn choose_needles(
    tree: &Tree,
    properties: &PropertyTable,
    roots: &[NodeId],
) -> (Vec<Option<Literals>>, SetTable) {
    let mut extractor = extract::Extractor::new(tree, properties);
    let mut extract = |root, choice| {
        let literals = extractor.for_rule(root, choice)?;
        let (needles, sets) = (&literals.needles, extractor.sets());
        let probability = |len: usize| {
            needles
                .iter()
                .map(|it| sets.sequence_probability(&it.sets[..it.len().min(len)]))
                .sum::<f32>()
        };
        let is_wide = needles.iter().any(|it| it.len() > START_LEN)
            && probability(START_LEN) > MAX_START_PROBABILITY;
        (literals.exact && needles.len() == 1 && !is_wide
            || probability(usize::MAX) < MAX_PROBABILITY && !is_wide)
            .then_some(literals)
    };
    let mut each: Vec<_> = roots.iter().map(|&root| extract(root, Choice::Best)).collect();
    let mut counts = HashMap::<Vec<SetId>, usize>::default();
    for needle in each.iter().flatten().filter(|it| !it.exact).flat_map(|it| &it.needles) {
        *counts.entry(needle.sets.clone()).or_default() += 1;
    }
    let popularity = |literals: &Literals| {
        literals
            .needles
            .iter()
            .filter_map(|it| counts.get(&it.sets))
            .max()
            .copied()
            .unwrap_or_default()
    };
    for (literals, &root) in each.iter_mut().zip(roots) {
        if let Some(best) = literals.as_ref().map(popularity).filter(|&count| count > POPULAR)
            && let Some(second) = extract(root, Choice::Second)
            && popularity(&second) < best
            && second.needles.iter().all(|needle| needle.len() > 2)
        {
            *literals = Some(second);
        }
    }
    (each, extractor.into_sets())
}
