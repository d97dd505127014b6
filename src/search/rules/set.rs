//! A pattern or a set, split into its rules.

use std::sync::OnceLock;

use crate::nfa::PropertyTable;
use crate::prefilter::{Factors, NeedleIndex, RuleId};
use crate::search::options::Options;
use crate::search::program::Program;
use crate::search::split::{self, Frame};
use crate::syntax::tree::{Node, NodeId, Pattern, PatternId, Tree};

/// Rules without needles share an automaton up to so many NFA states, and so many rules. The states
/// of a DFA for more would multiply.
const MAX_GROUP_STATES: usize = 400;
const MAX_GROUP_RULES: usize = 32;

/// In a longer haystack, seeking the factors of a rule may take longer than its automaton does.
const SHORT_HAYSTACK: usize = 512;

index_type! {
    /// What has an automaton: a rule alone, under its own number, or after those a group of rules
    /// without needles.
    UnitId
}

impl From<RuleId> for UnitId {
    fn from(rule: RuleId) -> Self {
        Self(rule.0)
    }
}

pub(in crate::search) struct RuleSet {
    /// It has a pattern for each rule. Those may share nodes, so no NFA is built from it as a whole.
    tree: Tree,
    /// Whether the rules are the branches of one pattern.
    is_alternation: bool,
    options: Options,
    pub(super) index: NeedleIndex,
    groups: Vec<Vec<RuleId>>,
    /// By rule. Each is worked out when the rule is first a candidate.
    factors: Vec<OnceLock<Option<Factors>>>,
    /// By unit.
    programs: Vec<OnceLock<Box<Program>>>,
}

impl RuleSet {
    pub(in crate::search) fn new(program: &Program) -> Self {
        let tree = with_a_pattern_for_each_rule(&program.tree);
        let properties = PropertyTable::new(&tree);
        let roots: Vec<_> = tree.patterns.iter().map(|pattern| pattern.root).collect();
        let index = NeedleIndex::new(&tree, &properties, &roots, program.plan.dfa.isa);
        let (mut groups, mut states) = (Vec::<Vec<RuleId>>::new(), 0);
        for rule in
            (0..roots.len()).map(RuleId::new).filter(|&rule| index.needles_of(rule).is_none())
        {
            let size = properties[roots[rule.index()]].size as usize;
            match groups.last_mut() {
                Some(group)
                    if states + size <= MAX_GROUP_STATES && group.len() < MAX_GROUP_RULES =>
                {
                    group.push(rule);
                    states += size;
                }
                _ => {
                    groups.push(vec![rule]);
                    states = size;
                }
            }
        }
        Self {
            is_alternation: program.tree.patterns.len() == 1,
            // The rules together were within the limit.
            options: Options { size_limit: usize::MAX, ..program.options.for_rules() },
            programs: std::iter::repeat_with(OnceLock::new)
                .take(roots.len() + groups.len())
                .collect(),
            factors: std::iter::repeat_with(OnceLock::new).take(roots.len()).collect(),
            tree,
            index,
            groups,
        }
    }

    pub(super) fn unit_count(&self) -> usize {
        self.programs.len()
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = UnitId> + use<> {
        (self.tree.patterns.len()..self.programs.len()).map(UnitId::new)
    }

    /// The rule that is a pattern of a unit's program.
    pub(super) fn rule(&self, unit: UnitId, pattern: PatternId) -> RuleId {
        match unit.index().checked_sub(self.tree.patterns.len()) {
            Some(group) => self.groups[group][pattern.index()],
            None => RuleId(unit.0),
        }
    }

    /// The pattern that a caller knows the rule as, or as a part of.
    pub(super) fn pattern(&self, rule: RuleId) -> PatternId {
        PatternId(if self.is_alternation { 0 } else { rule.0 })
    }

    #[inline]
    pub(in crate::search) fn program(&self, unit: UnitId) -> &Program {
        self.programs[unit.index()].get_or_init(|| {
            let group = unit.index().checked_sub(self.tree.patterns.len());
            let rules = group.map_or(&[RuleId(unit.0)][..], |group| &self.groups[group]).to_vec();
            let tree = self.tree.subset(rules.iter().map(|rule| PatternId(rule.0)));
            Box::new(Program::new(tree.into(), &self.options).expect("there is no size limit"))
        })
    }

    /// Whether a short haystack lacks something else that the rule needs, besides its needle.
    pub(super) fn rules_out(&self, rule: RuleId, haystack: &[u8]) -> bool {
        let build = || Factors::new(&self.tree, self.tree.patterns[rule.index()].root);
        let factors = || self.factors[rule.index()].get_or_init(build).as_ref();
        haystack.len() <= SHORT_HAYSTACK
            && factors().is_some_and(|it| it.rule_out(haystack, &mut 0))
    }

    /// How many rules, needles, rules without needles, and automata for those there are.
    pub(in crate::search) fn counts(&self) -> [usize; 4] {
        let without = self.groups.iter().map(Vec::len).sum();
        [self.tree.patterns.len(), self.index.needle_count(), without, self.groups.len()]
    }
}

fn with_a_pattern_for_each_rule(whole: &Tree) -> Tree {
    let mut tree = whole.clone();
    let [pattern] = &whole.patterns[..] else { return tree };
    let (branches, frames) = split::rules_of(whole, &PropertyTable::new(whole));
    let mut framed = |mut root: NodeId| {
        for frame in frames.iter().rev() {
            let mut node = match *frame {
                Frame::Group(group) => group.clone(),
                Frame::Concat(items, _) => Node::Concat(items.into()),
            };
            node.children_mut()[if let Frame::Concat(_, at) = *frame { at } else { 0 }] = root;
            root = NodeId::new(tree.nodes.len());
            tree.nodes.push(node);
        }
        Pattern { root, ..pattern.clone() }
    };
    let patterns = branches.into_iter().map(&mut framed).collect();
    Tree { patterns, ..tree }
}
