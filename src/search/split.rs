//! When many rules are better searched one by one than as one automaton; see [`rules`](super::rules).
//!
//! A *rule* is a pattern of a set, or a branch of a single pattern that is a large alternation. One
//! DFA for them all reads each byte once, but its states hold the threads of every rule. With loops
//! and counted repeats they are huge, and seldom seen twice.

use super::options::{Engine, Options};
use crate::engine::dfa::Dfa;
use crate::nfa::{Nfa, PropertyTable};
use crate::syntax::tree::{Node, NodeId, Tree};

/// Fewer rules, or fewer NFA states in all, make a DFA that fits its cache.
const MIN_RULES: usize = 8;
const MIN_STATES: usize = 1000;
/// Every rule gets a copy of what stands round an alternation, which may be so many items.
const MAX_FRAME: usize = 16;
/// A rule with a shorter match than this matches densely, as the tokens of a lexer do.
const SHORT_MATCH: u32 = 3;

/// In bytes; see [`When::AfterFirstLine`].
const FIRST_LINE: usize = 128;

/// What stands round the alternation of a single pattern.
#[derive(Clone, Copy)]
pub(super) enum Frame<'t> {
    Group(&'t Node),
    /// The items of a concatenation, and the place of the alternation among them.
    Concat(&'t [NodeId], usize),
}

/// The root of each rule, and the frames round them all, the outermost first.
pub(super) fn rules_of<'t>(
    tree: &'t Tree,
    properties: &PropertyTable,
) -> (Vec<NodeId>, Vec<Frame<'t>>) {
    let roots = || (tree.patterns.iter().map(|pattern| pattern.root).collect(), Vec::new());
    let [pattern] = &tree.patterns[..] else { return roots() };
    let (mut node, mut frames) = (pattern.root, Vec::new());
    while frames.len() < MAX_FRAME {
        match &tree[node] {
            Node::Alternate(branches) => return (branches.to_vec(), frames),
            group @ &Node::Group { sub, .. } => {
                frames.push(Frame::Group(group));
                node = sub;
            }
            // After something that reads text, the branches would no longer decide the priority.
            Node::Concat(items) if items.len() <= MAX_FRAME => {
                let Some(at) = items.iter().position(|&it| properties[it].max_len != Some(0))
                else {
                    break;
                };
                frames.push(Frame::Concat(items, at));
                node = items[at];
            }
            _ => break,
        }
    }
    roots()
}

/// When a question is answered rule by rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum When {
    Never,
    /// In a scratch area whose DFA for all rules together has filled its cache.
    IfCacheFills,
    /// Once a scratch area has seen more than a line of text, which pays for indexing the rules.
    AfterFirstLine,
    /// Only tests ask for this.
    Always,
}

impl When {
    /// For a search of `len` bytes.
    #[inline]
    pub(super) fn holds(self, dfa: &Dfa, len: usize) -> bool {
        self != Self::Never
            && (dfa.has_been_cleared
                || self == Self::Always
                || self == Self::AfterFirstLine
                    && dfa.bytes_read().saturating_add(len) > FIRST_LINE)
    }

    /// Whether that is the usual way.
    pub(super) fn is_usual(self) -> bool {
        matches!(self, Self::AfterFirstLine | Self::Always)
    }
}

/// For which questions a pattern is split into its rules.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    /// For one match, or all matches, of an unanchored search.
    pub(super) to_find: When,
    /// For which patterns of a set match.
    pub(super) for_which: When,
}

impl Split {
    pub(super) fn new(
        tree: &Tree,
        properties: &PropertyTable,
        nfa: &Nfa,
        options: &Options,
    ) -> Self {
        let (main, tuning) = (nfa.main().properties, options.tuning);
        let is_forced = tuning.engine == Engine::Rules;
        let (is_large, is_set) = (nfa.states.len() >= MIN_STATES, tree.patterns.len() > 1);
        let may_pay = tuning.engine == Engine::Auto && tuning.prefilter && (is_large || is_set);
        if options.is_rule || main.has_origin_or_keep_out() || !(is_forced || may_pay) {
            return Self { to_find: When::Never, for_which: When::Never };
        }
        let (rules, _) = rules_of(tree, properties);
        let count =
            |test: &dyn Fn(NodeId) -> bool| rules.iter().filter(|&&rule| test(rule)).count();
        let is_many = is_large && rules.len() >= MIN_RULES && !main.anchored_start;
        // Plain words make a trie, whose states are small.
        let has_loops = || 4 * count(&|rule| properties[rule].has_repeat) >= rules.len();
        let is_dense = || 10 * count(&|rule| properties[rule].min_len < SHORT_MATCH) >= rules.len();

        // A pattern that is anchored or matches the empty string has a match or none right away.
        let can_find = rules.len() > 1 && main.min_len > 0 && !main.anchored_start;
        let may_find = can_find && (is_forced || is_many && has_loops());
        let when = |may_split: bool, is_due: bool| match (may_split, is_due) {
            (false, _) => When::Never,
            _ if is_forced => When::Always,
            (true, false) => When::IfCacheFills,
            (true, true) => When::AfterFirstLine,
        };
        Self { to_find: when(may_find, may_find && !is_dense()), for_which: when(is_set, is_many) }
    }
}
