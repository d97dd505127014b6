//! The syntax tree: what the parser hands to everything else.
//!
//! Nodes live in one vector, children before parents, so a bottom-up analysis is a loop and
//! dropping a tree never recurses. Equal classes are stored once and share one leaf.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};
use std::ops::Index;
use std::sync::Arc;

pub(crate) use regex_syntax::hir::Look;

pub(crate) use super::case::Case;
pub(crate) use super::semantics::{Behind, Loops, Namesakes, Semantics};
use crate::hash::HashMap;

index_type! {
    /// A node of a [`Tree`].
    NodeId
}
index_type! {
    /// A class of a [`Tree`].
    ClassId
}
index_type! {
    /// A pattern of a set. A lone pattern is number 0.
    PatternId
}
index_type! {
    /// A group of one pattern. Group 0 is the whole match and has no node.
    GroupId
}

/// What the members of a class are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unit {
    Char,
    Byte,
}

/// A set of characters or of bytes. A class within ASCII always counts as characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    pub(crate) unit: Unit,
    /// Inclusive, sorted and disjoint.
    pub(crate) ranges: Box<[(u32, u32)]>,
}

impl Hash for Class {
    /// One word for each range takes half as long as the derived hash.
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.ranges
            .iter()
            .for_each(|&(first, last)| state.write_u64(u64::from(first) << 32 | u64::from(last)));
    }
}

impl Class {
    /// Whether it has members, and all are equally long.
    pub(super) fn has_one_width(&self) -> bool {
        let width =
            |code| char::from_u32(code).filter(|_| self.unit == Unit::Char).map(char::len_utf8);
        self.ranges.first().zip(self.ranges.last()).is_some_and(|(a, b)| width(a.0) == width(b.1))
    }

    pub(crate) fn is_ascii(&self) -> bool {
        self.ranges.last().is_none_or(|&(_, last)| last < 0x80)
    }
}

/// Where a look-around looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    Behind,
    Ahead,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Empty,
    /// One member of the class. A literal is a concatenation of these.
    Class(ClassId),
    Assert(Look),
    Concat(Box<[NodeId]>),
    /// Branches in order of priority.
    Alternate(Box<[NodeId]>),
    Repeat {
        sub: NodeId,
        min: u32,
        max: Option<u32>,
        greedy: bool,
    },
    Group {
        sub: NodeId,
        group: GroupId,
    },
    LookAround {
        sub: NodeId,
        side: Side,
        negated: bool,
    },
    /// Only the match of `sub` that it prefers, whatever follows.
    Atomic {
        sub: NodeId,
    },
    /// `\K`: the match is reported to start here.
    KeepOut,
    /// `\G`: where the search began, or the last match of an iteration ended.
    Origin {
        negated: bool,
    },
    /// What a group last matched. `max_len` is in bytes.
    BackRef {
        group: GroupId,
        case: Case,
        max_len: Option<u32>,
        unset_is_empty: bool,
    },
    /// Unsets so many groups from `first` on. In JavaScript each pass of a repeat begins with that.
    Clear {
        first: GroupId,
        count: u32,
    },
    Irregular(Irregular),
}

/// A leaf that only the backtracking matcher runs. A [linear](Pattern::is_linear) pattern has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Irregular {
    /// Matches one of the pattern's [subroutines](Pattern::subroutines).
    Call(GroupId),
    /// The condition of a conditional. `(?(1)a|b)` is an alternation whose branches begin with a test.
    Test { test: Test, negated: bool },
    /// `(*SKIP)`: if what follows fails, the attempt ends and the next one starts here.
    Skip,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    IsSet(GroupId),
    /// Whether the innermost call is one of this group, or without a group whether there is any call.
    InCall(Option<GroupId>),
}

impl Node {
    /// Whether it matches a text in some places and not in others.
    pub(crate) fn is_conditional(&self) -> bool {
        matches!(
            self,
            Node::Assert(_)
                | Node::LookAround { .. }
                | Node::Atomic { .. }
                | Node::Origin { .. }
                | Node::BackRef { .. }
                | Node::Clear { .. }
                | Node::Irregular(_)
        )
    }

    pub(crate) fn children(&self) -> &[NodeId] {
        match self {
            Node::Empty
            | Node::Class(_)
            | Node::Assert(_)
            | Node::Clear { .. }
            | Node::Irregular(_) => &[],
            Node::KeepOut | Node::Origin { .. } | Node::BackRef { .. } => &[],
            Node::Concat(subs) | Node::Alternate(subs) => subs,
            Node::Repeat { sub, .. }
            | Node::Group { sub, .. }
            | Node::LookAround { sub, .. }
            | Node::Atomic { sub } => std::slice::from_ref(sub),
        }
    }

    pub(crate) fn children_mut(&mut self) -> &mut [NodeId] {
        match self {
            Node::Empty
            | Node::Class(_)
            | Node::Assert(_)
            | Node::Clear { .. }
            | Node::Irregular(_) => &mut [],
            Node::KeepOut | Node::Origin { .. } | Node::BackRef { .. } => &mut [],
            Node::Concat(subs) | Node::Alternate(subs) => subs,
            Node::Repeat { sub, .. }
            | Node::Group { sub, .. }
            | Node::LookAround { sub, .. }
            | Node::Atomic { sub } => std::slice::from_mut(sub),
        }
    }
}

/// One pattern of a tree.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub(crate) root: NodeId,
    /// The name of each group, group 0 included.
    pub(crate) groups: Arc<[Option<Box<str>>]>,
    pub(crate) semantics: Semantics,
    /// Whether several nodes may be the same group.
    pub(crate) has_branch_reset: bool,
    /// Whether several groups have the same name.
    pub(crate) has_shared_name: bool,
    /// PCRE2's mode UTF: no match starts inside a character, even in a haystack of bytes.
    pub(crate) is_utf: bool,
    /// Whether an NFA can match it.
    pub(crate) is_linear: bool,
    /// For each group that is called, in rising order, a copy of it that stands apart from the root.
    pub(crate) subroutines: Box<[(GroupId, NodeId)]>,
}

/// One pattern, or all the patterns of a set.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    pub(crate) nodes: Vec<Node>,
    pub(crate) classes: Vec<Class>,
    pub(crate) patterns: Vec<Pattern>,
    /// Whether some node is a `\K`.
    pub(crate) has_keep_out: bool,
}

impl Tree {
    fn add_leaf(&mut self, class: Class) -> NodeId {
        self.classes.push(class);
        self.nodes.push(Node::Class(ClassId::new(self.classes.len() - 1)));
        NodeId::new(self.nodes.len() - 1)
    }

    /// If a node holds just where one side has a member of a class and the other has none, or just where that
    /// is not so: the class, and whether it is the second.
    pub(crate) fn as_boundary(&self, node: NodeId) -> Option<(ClassId, bool)> {
        let side = |node: NodeId, wanted| match self[node] {
            Node::LookAround { sub, side, negated } if side == wanted => match self[sub] {
                Node::Class(class) => Some((class, negated)),
                _ => None,
            },
            _ => None,
        };
        let branch = |node: NodeId| match (&self[node], self[node].children()) {
            (Node::Concat(_), &[before, after]) => {
                side(before, Side::Behind).zip(side(after, Side::Ahead))
            }
            _ => None,
        };
        let (Node::Alternate(_), &[one, other]) = (&self[node], self[node].children()) else {
            return None;
        };
        let ((class, false), (same, lacks_after)) = branch(one)? else { return None };
        (same == class && branch(other)? == ((class, true), (class, !lacks_after)))
            .then_some((class, !lacks_after))
    }

    /// A tree of just some of the patterns, in time that follows their size alone.
    pub(crate) fn subset(&self, patterns: impl Iterator<Item = PatternId>) -> Self {
        let mut builder = TreeBuilder::new();
        for pattern in patterns.map(|id| &self.patterns[id.index()]) {
            builder.rewrite_pattern(pattern.clone(), |out, id| out.copy_of(self, id, ()));
        }
        builder.finish()
    }
}

impl Index<NodeId> for Tree {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Index<ClassId> for Tree {
    type Output = Class;

    fn index(&self, id: ClassId) -> &Class {
        &self.classes[id.index()]
    }
}

/// What becomes of a node in a [rewrite](TreeBuilder::rewrite). `S` is handed down to the nodes below.
pub(crate) enum Rewritten<S> {
    /// This node of the new tree.
    Done(NodeId),
    /// Whatever becomes of this other node.
    Like(NodeId, S),
    /// This node, once its children have been rewritten.
    Parent(Node, S),
}

/// Grows a [`Tree`] from the leaves up. Only class leaves may have several parents.
pub(crate) struct TreeBuilder {
    tree: Tree,
    ascii: [Option<NodeId>; 128],
    leaves: HashMap<Class, NodeId>,
}

enum Task<S> {
    Visit(NodeId, S),
    Build(Node),
}

impl TreeBuilder {
    pub(crate) fn new() -> Self {
        Self { tree: Tree::default(), ascii: [None; 128], leaves: HashMap::default() }
    }

    /// Adds a node whose children are already in the tree.
    pub(crate) fn node(&mut self, node: Node) -> NodeId {
        self.tree.has_keep_out |= matches!(node, Node::KeepOut);
        self.tree.nodes.push(node);
        NodeId::new(self.tree.nodes.len() - 1)
    }

    /// How many nodes there are so far.
    pub(crate) fn len(&self) -> usize {
        self.tree.nodes.len()
    }

    /// The leaf for one character or byte.
    pub(crate) fn single(&mut self, unit: Unit, member: u32) -> NodeId {
        match self.ascii.get(member as usize) {
            Some(&Some(leaf)) => leaf,
            _ => self.class(unit, Box::new([(member, member)])),
        }
    }

    /// The leaf for a class.
    pub(crate) fn class(&mut self, unit: Unit, ranges: Box<[(u32, u32)]>) -> NodeId {
        let mut class = Class { unit, ranges };
        if class.is_ascii() {
            class.unit = Unit::Char;
        }
        if let [(first @ 0..0x80, last)] = *class.ranges
            && first == last
        {
            let leaf = self.ascii[first as usize].unwrap_or_else(|| self.tree.add_leaf(class));
            self.ascii[first as usize] = Some(leaf);
            return leaf;
        }
        match self.leaves.entry(class) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let leaf = self.tree.add_leaf(new.key().clone());
                *new.insert(leaf)
            }
        }
    }

    /// Adds a concatenation. Parts that are concatenations themselves give up their own parts to it.
    pub(crate) fn concat(&mut self, parts: &[NodeId]) -> NodeId {
        let mut flat = Vec::with_capacity(parts.len());
        for &part in parts {
            match &mut self.tree.nodes[part.index()] {
                Node::Empty => {}
                node @ Node::Concat(_) => {
                    flat.extend(std::mem::replace(node, Node::Empty).children());
                }
                _ => flat.push(part),
            }
        }
        match flat[..] {
            [] => self.node(Node::Empty),
            [only] => only,
            _ => self.node(Node::Concat(flat.into())),
        }
    }

    /// Adds a rewritten copy of a subtree, without recursion. `visit` says what becomes of each node.
    pub(crate) fn rewrite<S: Copy>(
        &mut self,
        root: NodeId,
        state: S,
        mut visit: impl FnMut(&mut Self, NodeId, S) -> Rewritten<S>,
    ) -> NodeId {
        let (mut tasks, mut done) = (vec![Task::Visit(root, state)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(id, state) => match visit(self, id, state) {
                    Rewritten::Done(node) => done.push(node),
                    Rewritten::Like(other, state) => tasks.push(Task::Visit(other, state)),
                    Rewritten::Parent(node, state) => {
                        let at = tasks.len();
                        tasks
                            .extend(node.children().iter().rev().map(|&it| Task::Visit(it, state)));
                        tasks.insert(at, Task::Build(node));
                    }
                },
                Task::Build(node) => self.build(node, &mut done),
            }
        }
        done[0]
    }

    /// Adds a rewritten copy of a pattern of another tree.
    pub(crate) fn rewrite_pattern(
        &mut self,
        mut pattern: Pattern,
        visit: impl Fn(&mut Self, NodeId) -> Rewritten<()>,
    ) {
        for root in [&mut pattern.root]
            .into_iter()
            .chain(pattern.subroutines.iter_mut().map(|it| &mut it.1))
        {
            *root = self.rewrite(*root, (), |out, id, ()| visit(out, id));
        }
        self.pattern(pattern);
    }

    /// Replaces the last nodes of `done` by a parent of them.
    fn build(&mut self, mut node: Node, done: &mut Vec<NodeId>) {
        let first = done.len() - node.children().len();
        node.children_mut().copy_from_slice(&done[first..]);
        done.truncate(first);
        done.push(if let Node::Concat(parts) = node {
            self.concat(&parts)
        } else {
            self.node(node)
        });
    }

    /// The step of a rewrite that keeps a node of another tree as it is.
    pub(crate) fn copy_of<S>(&mut self, source: &Tree, id: NodeId, state: S) -> Rewritten<S> {
        match source[id] {
            Node::Class(class) => {
                Rewritten::Done(self.class(source[class].unit, source[class].ranges.clone()))
            }
            ref node => Rewritten::Parent(node.clone(), state),
        }
    }

    pub(crate) fn pattern(&mut self, pattern: Pattern) {
        self.tree.patterns.push(pattern);
    }

    pub(super) fn so_far(&mut self) -> &mut Tree {
        &mut self.tree
    }

    pub(crate) fn finish(mut self) -> Tree {
        self.tree.nodes.shrink_to_fit();
        self.tree.classes.shrink_to_fit();
        self.tree
    }
}
