//! Puts a tree together from the leaves up, for the front end of either dialect.
//!
//! Finished subtrees wait in one vector. A concatenation just leaves its parts there, and they
//! become a node when something needs them as one, so nested concatenations flatten for free. Each
//! `from` is where the operands start among the waiting items.

use std::ops::Range;
use std::sync::Arc;

use super::backrefs::{self, Reference, Target};
use super::leaves::{Item, Leaves, Scope};
use super::tree::{Case, GroupId, Loops, Node, NodeId, Pattern, Side, Tree, TreeBuilder};
use super::{Dialect, Flags, SyntaxError};

/// The engines take about 3.5 KiB of stack for each level of look-around or atomic group, and a
/// search must fit 128 KiB, the default of a thread under musl.
const MAX_QUERY_DEPTH: usize = 24;

/// Refuses a look-around or an atomic group that stands inside too many others.
pub(super) fn check_depth(
    depth: usize,
    pattern: &str,
    at: Range<usize>,
) -> Result<(), SyntaxError> {
    if depth <= MAX_QUERY_DEPTH {
        return Ok(());
    }
    let cause = format_args!(
        "atomic groups and look-arounds nest more than {MAX_QUERY_DEPTH} deep, a limit that no option raises"
    );
    Err(SyntaxError::between(pattern, at, cause))
}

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
        self.is_utf = self.flags.dialect == Dialect::Pcre && self.flags.unicode;
        self.end_pattern(pattern, Loops::Regex)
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

    /// Whether the items from `from` on are just a `\G`, which a look-around may hold.
    pub(super) fn is_origin(&mut self, from: usize) -> bool {
        let nodes = &self.tree.so_far().nodes;
        matches!(self.items[from..], [Item::Node(only)] if matches!(nodes[only.index()], Node::Origin { .. }))
    }

    /// Adds a back-reference that was typed `at` these offsets.
    pub(super) fn back_reference(&mut self, target: Target<'p>, scope: Scope, at: Range<usize>) {
        let case = match (scope.fold, scope.unicode) {
            (false, _) => Case::Same,
            (true, false) => Case::AnyAscii,
            (true, true) => Case::Any,
        };
        let node = self.tree.node(Node::BackRef { group: GroupId(0), case, max_len: 0 });
        self.has_numbered_reference |= matches!(target, Target::Number(_));
        self.references.push(Reference { node, target, at });
        self.items.push(Item::Node(node));
    }

    pub(super) fn end_pattern(&mut self, pattern: &str, loops: Loops) -> Result<(), SyntaxError> {
        if self.flags.whole_words {
            self.keep_words_away();
        }
        let root = self.concat(0);
        if !self.references.is_empty() {
            let (tree, references) = (self.tree.so_far(), std::mem::take(&mut self.references));
            backrefs::resolve(tree, self.first_node, &self.names, &references)
                .map_err(|(at, cause)| SyntaxError::between(pattern, at, cause))?;
        }
        let groups = if self.names.is_empty() {
            self.no_groups.clone()
        } else {
            self.names.drain(..).collect()
        };
        let has_branch_reset = std::mem::take(&mut self.has_branch_reset);
        let is_utf = std::mem::take(&mut self.is_utf);
        self.tree.pattern(Pattern { root, groups, loops, has_branch_reset, is_utf });
        self.first_node = self.tree.so_far().nodes.len();
        Ok(())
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
