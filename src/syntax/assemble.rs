//! Puts a tree together from the leaves up, for the front end of either dialect.
//!
//! Finished subtrees wait in one vector. A concatenation just leaves its parts there, and they
//! become a node when something needs them as one, so nested concatenations flatten for free. Each
//! `from` is where the operands start among the waiting items.

use std::ops::Range;
use std::sync::Arc;

use super::leaves::{Item, Leaves, Scope};
use super::linear::Obstacle;
use super::link::{self, LinkError, Linked, Reference, Source, Target};
use super::tree::{
    Case, GroupId, Irregular, Node, NodeId, Pattern, Semantics, Side, Test, Tree, TreeBuilder, Unit,
};
use super::{DEFAULT_SIZE_LIMIT, Dialect, Flags, SyntaxError, linear};
use crate::hash::HashSet;

/// What an NFA's state takes, and so each node of a pattern whose calls have been written out.
const NODE_SIZE: usize = 12;

const NO_SUCH_GROUP: &str =
    "backreferences, calls and conditions need a group, and this one names no group";
const SKIP_IN_LOOK_BEHIND: &str =
    "backtracking verbs are not supported in a look-behind that is more than a row of characters";

/// What a conditional asks: an item that holds if the answer is yes, and one that holds if it is no.
#[derive(Clone, Copy)]
pub(super) struct Condition(pub(super) [Item; 2]);

#[derive(Clone, Copy)]
pub(super) struct Repeat {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) greedy: bool,
}

pub(super) struct Assembler<'p> {
    pub(super) flags: &'p Flags,
    pub(super) leaves: Leaves<'p>,
    pub(super) items: Vec<Item>,
    /// The name of each group of the current pattern so far. It may be empty if there is only group 0.
    pub(super) names: Vec<Option<Box<str>>>,
    pub(super) has_branch_reset: bool,
    pub(super) has_numbered_reference: bool,
    /// See [`Pattern::is_utf`].
    pub(super) is_utf: bool,
    tree: TreeBuilder,
    /// The nodes before this one belong to earlier patterns.
    first_node: usize,
    references: Vec<Reference<'p>>,
    /// Whether some node of the current pattern has two parents.
    has_shared_node: bool,
    has_call: bool,
    obstacle: Option<Obstacle>,
    /// The list of group names shared by all patterns that have only group 0.
    no_groups: Arc<[Option<Box<str>>]>,
}

impl<'p> Assembler<'p> {
    pub(super) fn new(flags: &'p Flags) -> Self {
        Self {
            flags,
            leaves: Leaves::new(flags),
            items: Vec::new(),
            names: Vec::new(),
            has_branch_reset: false,
            has_numbered_reference: false,
            is_utf: false,
            tree: TreeBuilder::new(),
            first_node: 0,
            references: Vec::new(),
            has_shared_node: false,
            has_call: false,
            obstacle: None,
            no_groups: Arc::new([None]),
        }
    }

    pub(super) fn finish(self) -> Tree {
        self.tree.finish()
    }

    /// Adds a pattern that is only characters, escaped or not, and `|`.
    pub(super) fn word_list(&mut self, pattern: &str) -> Result<(), SyntaxError> {
        let (mut chars, mut from, scope) = (pattern.chars(), 0, Scope::new(self.flags));
        self.items.reserve(pattern.len().min(64));
        while let Some(c) = chars.next() {
            if c == '|' {
                self.end_branch(from);
                from += 1;
            } else {
                let c = if c == '\\' { chars.next().unwrap_or(c) } else { c };
                self.items.push(self.leaves.character(c, scope));
            }
        }
        if from > 0 {
            self.end_branch(from);
            self.end_alternation(0)?;
        }
        let Flags { dialect, unicode, .. } = *self.flags;
        self.is_utf = dialect == Dialect::JavaScript || dialect != Dialect::Default && unicode;
        self.end_pattern(pattern, Semantics::REGEX)
    }

    pub(super) fn end_branch(&mut self, from: usize) {
        if self.items.len() != from + 1 {
            let branch = self.concat(from);
            self.items.push(Item::Node(branch));
        }
    }

    pub(super) fn end_alternation(&mut self, from: usize) -> Result<(), SyntaxError> {
        if let Some(class) = self.leaves.union(&self.items[from..])? {
            self.items.truncate(from);
            self.items.push(class);
        } else {
            let branches = self.take(from);
            self.push(Node::Alternate(branches));
        }
        Ok(())
    }

    /// What `reads_text` nowhere is repeated at most once, unless a back-reference could tell.
    pub(super) fn end_repeat(&mut self, from: usize, repeat: Repeat, reads_text: bool) {
        let Repeat { mut min, mut max, greedy } = repeat;
        if !reads_text && self.references.is_empty() {
            (min, max) = (min.min(1), Some(1));
        }
        if (min, max) != (1, Some(1)) {
            self.wrap(from, |sub| Node::Repeat { sub, min, max, greedy });
        }
    }

    pub(super) fn end_look_around(&mut self, from: usize, side: Side, negated: bool) {
        if let [Item::Node(only)] = self.items[from..]
            && let Node::Origin { negated: own } = &mut self.tree.so_far().nodes[only.index()]
        {
            return *own ^= negated;
        }
        self.wrap(from, |sub| Node::LookAround { sub, side, negated });
    }

    /// Adds an item that matches nothing.
    pub(super) fn fail(&mut self) {
        let nothing = self.leaves.of_ranges(Unit::Char, Vec::new());
        self.items.push(nothing);
    }

    /// Adds a node that is completed or checked when the pattern ends. It was typed `at` these offsets.
    pub(super) fn reference(&mut self, node: Node, target: Target<'p>, at: Range<usize>) {
        let node = self.tree.node(node);
        self.has_numbered_reference |= matches!(target, Target::Number(_));
        self.references.push(Reference { node, target, at });
        self.items.push(Item::Node(node));
    }

    pub(super) fn origin(&mut self, at: Range<usize>) {
        self.reference(Node::Origin { negated: false }, Target::Nothing, at);
    }

    pub(super) fn skip(&mut self, at: Range<usize>) {
        self.reference(Node::Irregular(Irregular::Skip), Target::Nothing, at);
    }

    pub(super) fn call(&mut self, target: Target<'p>, at: Range<usize>) {
        self.has_call = true;
        self.reference(Node::Irregular(Irregular::Call(GroupId(0))), target, at);
    }

    /// The group in `test` is replaced by that of `target`.
    pub(super) fn test(&mut self, test: Test, target: Target<'p>, at: Range<usize>) -> Condition {
        Condition([false, true].map(|negated| {
            self.reference(Node::Irregular(Irregular::Test { test, negated }), target, at.clone());
            self.items.pop().expect("it has just been added")
        }))
    }

    /// A condition whose answer is known.
    pub(super) fn constant(&mut self, holds: bool) -> Condition {
        let (never, always) = (
            self.leaves.of_ranges(Unit::Char, Vec::new()),
            Item::Node(self.tree.node(Node::Empty)),
        );
        Condition(if holds { [always, never] } else { [never, always] })
    }

    /// Takes the items from `from` on, which are one look-around or atomic group, as a condition.
    pub(super) fn take_condition(&mut self, from: usize) -> Condition {
        let holds = self.concat(from);
        let fails = match self.tree.so_far()[holds] {
            Node::LookAround { sub, side, negated } => {
                Node::LookAround { sub, side, negated: !negated }
            }
            Node::Origin { negated } => Node::Origin { negated: !negated },
            _ => Node::LookAround { sub: holds, side: Side::Ahead, negated: true },
        };
        self.has_shared_node = true;
        Condition([holds, self.tree.node(fails)].map(Item::Node))
    }

    /// The items from `from` on are the finished branches of a conditional, one or two.
    pub(super) fn end_conditional(&mut self, from: usize, Condition(tests): Condition) {
        let mut branches = self.items.split_off(from).into_iter();
        let ways = tests.map(|test| {
            self.items.extend([test].into_iter().chain(branches.next()));
            self.concat(from)
        });
        self.has_shared_node = true;
        self.push(Node::Alternate(ways.into()));
    }

    /// Adds a back-reference that was typed `at` these offsets.
    pub(super) fn back_reference(&mut self, target: Target<'p>, case: Case, at: Range<usize>) {
        let node = Node::BackRef { group: GroupId(0), case, max_len: None, unset_is_empty: false };
        self.reference(node, target, at);
    }

    /// Notes that an NFA cannot match what was typed `at` these offsets. `features` names its kind.
    pub(super) fn needs_backtracking(&mut self, at: Range<usize>, features: &str) {
        self.obstacle.get_or_insert_with(|| (Some(at), format!("{features} are not supported")));
    }

    pub(super) fn end_pattern(
        &mut self,
        pattern: &str,
        semantics: Semantics,
    ) -> Result<(), SyntaxError> {
        if self.flags.whole_words {
            self.keep_words_away();
        }
        let Linked { first_node, root, subroutines, references } = self.link(pattern, semantics)?;
        // With more copies than the default allows, the backtracking matcher is the better engine.
        let Flags { is_fallible, size_limit, .. } = *self.flags;
        let room = if is_fallible { size_limit.min(DEFAULT_SIZE_LIMIT) } else { size_limit };
        let verdict = linear::check(self.tree.so_far(), (first_node, root), &references, room);
        let is_linear = match self.obstacle.take().map_or(verdict, Err) {
            Err((at, cause)) if !is_fallible => {
                let cause =
                    format_args!("{cause} in linear time; `lockstep::fallible` takes this pattern");
                return Err(SyntaxError::between(pattern, at.unwrap_or(0..0), cause));
            }
            verdict => verdict.is_ok(),
        };
        let mut seen = HashSet::default();
        let has_shared_name = !self.names.iter().flatten().all(|name| seen.insert(name));
        let groups = if self.names.is_empty() {
            self.no_groups.clone()
        } else {
            self.names.drain(..).collect()
        };
        let has_copies = std::mem::take(&mut self.has_call) && semantics.calls_set_groups;
        let has_branch_reset = std::mem::take(&mut self.has_branch_reset) || has_copies;
        let is_utf = std::mem::take(&mut self.is_utf);
        self.tree.pattern(Pattern {
            root,
            groups,
            semantics,
            has_branch_reset,
            has_shared_name,
            is_utf,
            is_linear,
            subroutines,
        });
        self.first_node = self.tree.so_far().nodes.len();
        Ok(())
    }

    /// Takes all the waiting items as the root, and links the pattern if it needs that.
    fn link(&mut self, pattern: &str, semantics: Semantics) -> Result<Linked, SyntaxError> {
        let (first_node, root) = (self.first_node, self.concat(0));
        if !std::mem::take(&mut self.has_shared_node) && self.references.is_empty() {
            return Ok(Linked { first_node, root, subroutines: [].into(), references: Vec::new() });
        }
        let references = &std::mem::take(&mut self.references);
        let source = Source { first_node, root, names: &self.names, references, semantics };
        let max_nodes = (self.flags.parse_budget() / NODE_SIZE).saturating_sub(first_node);
        let linked = link::link(&mut self.tree, &source, (max_nodes, self.flags.is_fallible));
        linked.map_err(|error| match error {
            LinkError::NoSuchGroup(at) => SyntaxError::between(pattern, at, NO_SUCH_GROUP),
            LinkError::SkipInVariableLookBehind(at) => {
                SyntaxError::between(pattern, at, SKIP_IN_LOOK_BEHIND)
            }
            LinkError::TooBig => SyntaxError::TooBig(self.flags.size_limit),
        })
    }

    /// Puts `(?<!\w)` before the waiting items and `(?!\w)` after them.
    fn keep_words_away(&mut self) {
        let (word, mut items) = (self.leaves.word(), std::mem::take(&mut self.items));
        self.items.push(word);
        self.end_look_around(0, Side::Behind, true);
        self.items.append(&mut items);
        self.items.push(word);
        self.end_look_around(self.items.len() - 1, Side::Ahead, true);
    }

    pub(super) fn wrap(&mut self, from: usize, parent: impl FnOnce(NodeId) -> Node) {
        let sub = self.concat(from);
        self.push(parent(sub));
    }

    pub(super) fn push(&mut self, node: Node) {
        self.items.push(Item::Node(self.tree.node(node)));
    }

    /// Takes the items from `from` on, as one node.
    fn concat(&mut self, from: usize) -> NodeId {
        match self.items[from..] {
            [] => self.tree.node(Node::Empty),
            [item] => {
                self.items.truncate(from);
                self.leaves.add_to_tree(item, &mut self.tree)
            }
            _ => {
                let parts = self.take(from);
                self.tree.node(Node::Concat(parts))
            }
        }
    }

    fn take(&mut self, from: usize) -> Box<[NodeId]> {
        self.items.drain(from..).map(|item| self.leaves.add_to_tree(item, &mut self.tree)).collect()
    }
}
