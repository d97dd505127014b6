//! Connects the references of a pattern to its groups, once the whole pattern has been read.
//!
//! The pattern is copied for this. In the copy, a reference to a name that several groups have is a choice
//! among them, and a call is replaced by the body of its group where that has the same meaning. So only a
//! pattern that needs the backtracking matcher keeps its calls.

use std::ops::Range;

use super::tree::{
    GroupId, Irregular, Namesakes, Node, NodeId, Rewritten, Semantics, Side, Test, Tree,
    TreeBuilder,
};
use crate::hash::HashMap;
use crate::sort;

/// If a pattern has to keep some calls, only bodies of up to so many nodes replace their calls.
const MAX_SMALL_BODY: u64 = 64;

#[derive(Clone, Copy)]
pub(super) enum Target<'p> {
    Number(u32),
    Name(&'p str),
    /// The condition `(?(R)` or `(?(R1)`, which asks about calls unless a group has just that name.
    NameOrCall(&'p str),
    /// For a node that names no group.
    Nothing,
}

impl<'p> Target<'p> {
    /// The group that opens so many groups before a place, and so many after it.
    pub(super) fn before(last_group: u32, count: u32) -> Self {
        let number = (last_group + 1).checked_sub(count).filter(|&it| it > 0 && count > 0);
        Self::Number(number.unwrap_or(u32::MAX))
    }

    pub(super) fn after(last_group: u32, count: u32) -> Self {
        Self::Number(if count > 0 { last_group.saturating_add(count) } else { u32::MAX })
    }

    /// For a condition that is a bare name.
    pub(super) fn of_condition(name: &'p str) -> Self {
        match name.strip_prefix('R') {
            Some(number) if number.bytes().all(|it| it.is_ascii_digit()) => Self::NameOrCall(name),
            _ => Self::Name(name),
        }
    }
}

/// A node whose meaning depends on the rest of its pattern.
pub(super) struct Reference<'p> {
    pub(super) node: NodeId,
    pub(super) target: Target<'p>,
    /// Where it was typed.
    pub(super) at: Range<usize>,
}

pub(super) struct Linked {
    /// The nodes of the pattern are those from this one on.
    pub(super) first_node: usize,
    pub(super) root: NodeId,
    pub(super) subroutines: Box<[(GroupId, NodeId)]>,
    /// Each node that has come from a reference, and where that was typed.
    pub(super) references: Vec<(NodeId, Range<usize>)>,
}

pub(super) enum LinkError {
    NoSuchGroup(Range<usize>),
    /// What it does there would depend on the order in which an engine tries the lengths.
    SkipInVariableLookBehind(Range<usize>),
    TooBig,
}

/// The pattern as it was read. A node may have several parents, or none.
pub(super) struct Source<'s, 'p> {
    pub(super) first_node: usize,
    pub(super) root: NodeId,
    pub(super) names: &'s [Option<Box<str>>],
    pub(super) references: &'s [Reference<'p>],
    pub(super) semantics: Semantics,
}

/// What a node comes to when its calls are replaced by their bodies.
#[derive(Clone, Copy)]
struct Expansion {
    nodes: u64,
    /// Whether it means the same in a call and outside one. Recursion and references do not.
    is_plain: bool,
}

#[derive(Clone, Copy)]
struct Place {
    /// If a call leaves the groups as they were, a copy for one needs none that is not referred to.
    is_called: bool,
}

struct Linker {
    /// The nodes of the source, from `first_node` on. Leaves of classes stay in the tree.
    nodes: Vec<Node>,
    first_node: usize,
    /// For each reference, its groups and where it was typed.
    targets: HashMap<NodeId, (Vec<GroupId>, Range<usize>)>,
    /// For each group, what a call of it matches. Under branch reset, that is the first of its number.
    bodies: Vec<Option<NodeId>>,
    expansions: Vec<Option<Expansion>>,
    max_body: u64,
    semantics: Semantics,
    /// The groups that are still called, in the order of their first call.
    called: Vec<GroupId>,
    is_called: Vec<bool>,
    is_referred_to: Vec<bool>,
    references: Vec<(NodeId, Range<usize>)>,
}

/// The copy may have `max_nodes`. If `may_keep_calls`, it keeps some in order to fit.
pub(super) fn link(
    out: &mut TreeBuilder,
    source: &Source<'_, '_>,
    (max_nodes, may_keep_calls): (usize, bool),
) -> Result<Linked, LinkError> {
    let mut linker = Linker::new(out.so_far(), source)?;
    linker.check_skips(out.so_far())?;
    let whole = linker.expand(source.root);
    if may_keep_calls && whole.nodes > max_nodes as u64 {
        linker.max_body = MAX_SMALL_BODY;
    } else if whole.nodes > max_nodes as u64 {
        return Err(LinkError::TooBig);
    }
    let first_node = out.len();
    let last_node = first_node.saturating_add(max_nodes);
    let root = linker.copy(out, source.root, Place { is_called: false }, last_node)?;
    let mut subroutines = Vec::new();
    while let Some(&group) = linker.called.get(subroutines.len()) {
        let body = linker.bodies[group.index()].expect("the call has been checked");
        subroutines.push((group, linker.copy(out, body, Place { is_called: true }, last_node)?));
    }
    sort::by_number(&mut subroutines, |subroutine| subroutine.0.0);
    Ok(Linked { first_node, root, subroutines: subroutines.into(), references: linker.references })
}

impl Linker {
    /// Takes the nodes of the source out of the tree, and finds the groups of its references.
    fn new(tree: &mut Tree, source: &Source<'_, '_>) -> Result<Self, LinkError> {
        let take = |node: &mut Node| match *node {
            Node::Class(class) => Node::Class(class),
            _ => std::mem::replace(node, Node::Empty),
        };
        let nodes: Vec<_> = tree.nodes[source.first_node..].iter_mut().map(take).collect();
        let group_count = source.names.len().max(1);
        let mut bodies = vec![None; group_count];
        for (index, node) in nodes.iter().enumerate().rev() {
            if let Node::Group { sub, group } = *node {
                let whole = NodeId::new(source.first_node + index);
                bodies[group.index()] =
                    Some(if source.semantics.calls_set_groups { whole } else { sub });
            }
        }
        bodies[0] = Some(source.root);
        let mut linker = Self {
            expansions: vec![None; nodes.len()],
            nodes,
            first_node: source.first_node,
            targets: HashMap::default(),
            bodies,
            max_body: u64::MAX,
            semantics: source.semantics,
            called: Vec::new(),
            is_called: vec![false; group_count],
            is_referred_to: vec![false; group_count],
            references: Vec::new(),
        };
        let mut by_name = HashMap::<&str, Vec<GroupId>>::default();
        for (index, name) in source.names.iter().enumerate() {
            if let Some(name) = name {
                by_name.entry(name).or_default().push(GroupId::new(index));
            }
        }
        for reference in source.references {
            let missing = || LinkError::NoSuchGroup(reference.at.clone());
            linker.resolve(reference, &by_name).ok_or_else(missing)?;
        }
        Ok(linker)
    }

    fn resolve(
        &mut self,
        Reference { node: id, target, at }: &Reference<'_>,
        by_name: &HashMap<&str, Vec<GroupId>>,
    ) -> Option<()> {
        let node = &mut self.nodes[id.index() - self.first_node];
        let groups = match *target {
            Target::Nothing => Vec::new(),
            Target::Number(number) => vec![GroupId(number)],
            Target::NameOrCall(name) if !by_name.contains_key(name) => {
                if let Node::Irregular(Irregular::Test { test, .. }) = node {
                    *test = Test::InCall(None);
                }
                let number = if name == "R" { 0 } else { name[1..].parse().ok()? };
                (number > 0).then_some(GroupId(number)).into_iter().collect()
            }
            Target::Name(name) | Target::NameOrCall(name) => by_name.get(name)?.clone(),
        };
        let is_call = matches!(node, Node::Irregular(Irregular::Call(_)));
        if is_call && groups.len() > 1 && self.semantics.namesakes == Namesakes::Last {
            return None;
        }
        for group in &groups {
            let body = self.bodies.get(group.index())?;
            match node {
                Node::Irregular(Irregular::Call(_)) => body.map(drop)?,
                _ if group.0 == 0 => return None,
                _ => self.is_referred_to[group.index()] = true,
            }
        }
        self.targets.insert(*id, (groups, at.clone()));
        Some(())
    }

    fn check_skips(&self, tree: &Tree) -> Result<(), LinkError> {
        // For each node, a `(*SKIP)` in it, and whether it plainly has a fixed length.
        let mut each: Vec<(Option<NodeId>, bool)> = Vec::with_capacity(self.nodes.len());
        for (node, id) in self.nodes.iter().zip((self.first_node..).map(NodeId::new)) {
            let of = |&sub: &NodeId| match tree[sub] {
                Node::Class(class) => (None, tree[class].has_one_width()),
                _ => each[sub.index() - self.first_node],
            };
            let parts = node.children().iter().map(of);
            let (skip, is_fixed) = parts.fold((None, true), |a, b| (a.0.or(b.0), a.1 && b.1));
            each.push(match (node, skip) {
                (Node::LookAround { side: Side::Behind, .. }, Some(skip)) if !is_fixed => {
                    return Err(LinkError::SkipInVariableLookBehind(self.targets[&skip].1.clone()));
                }
                (Node::Irregular(Irregular::Skip), _) => (Some(id), true),
                (Node::Concat(_) | Node::Group { .. } | Node::Assert(_), _) => (skip, is_fixed),
                _ => (skip, false),
            });
        }
        Ok(())
    }

    /// `None` for the leaf of a class.
    fn index(&self, id: NodeId) -> Option<usize> {
        let index = id.index().checked_sub(self.first_node)?;
        (!matches!(self.nodes[index], Node::Class(_))).then_some(index)
    }

    /// The children of a node, or the body that it calls.
    fn parts(&self, id: NodeId) -> &[NodeId] {
        match &self.nodes[id.index() - self.first_node] {
            Node::Irregular(Irregular::Call(_)) => {
                self.bodies[self.targets[&id].0[0].index()].as_slice()
            }
            node => node.children(),
        }
    }

    fn expansion(&self, id: NodeId) -> Option<Expansion> {
        let leaf = Expansion { nodes: 1, is_plain: true };
        self.index(id).map_or(Some(leaf), |index| self.expansions[index])
    }

    /// Works out the expansions of all that a node leads to, depth first. A node counts as not plain
    /// until it is finished, so no node on a cycle of calls is.
    fn expand(&mut self, root: NodeId) -> Expansion {
        const NOT_PLAIN: Expansion = Expansion { nodes: 1, is_plain: false };
        let mut tasks = vec![(root, false)];
        while let Some((id, has_parts)) = tasks.pop() {
            let Some(index) = self.index(id) else { continue };
            if !has_parts {
                if self.expansions[index].is_none() {
                    self.expansions[index] = Some(NOT_PLAIN);
                    tasks.push((id, true));
                    tasks.extend(self.parts(id).iter().map(|&part| (part, false)));
                }
                continue;
            }
            let parts = self.parts(id).iter().filter_map(|&part| self.expansion(part));
            let all = parts.fold(Expansion { nodes: 1, is_plain: true }, |all, part| Expansion {
                nodes: all.nodes.saturating_add(part.nodes),
                is_plain: all.is_plain && part.is_plain,
            });
            self.expansions[index] = Some(match self.nodes[index] {
                Node::Irregular(Irregular::Call(_)) if all.is_plain => all,
                Node::Irregular(_) | Node::BackRef { .. } | Node::KeepOut => NOT_PLAIN,
                Node::Group { group, .. } if self.is_referred_to[group.index()] => {
                    Expansion { is_plain: false, ..all }
                }
                _ => all,
            });
        }
        self.expansion(root).unwrap_or(NOT_PLAIN)
    }

    fn copy(
        &mut self,
        out: &mut TreeBuilder,
        root: NodeId,
        place: Place,
        last_node: usize,
    ) -> Result<NodeId, LinkError> {
        let copy = out.rewrite(root, place, |out, id, place| match self.index(id) {
            Some(index) if out.len() <= last_node => {
                self.visit(out, id, self.nodes[index].clone(), place)
            }
            Some(_) => Rewritten::Done(out.node(Node::Empty)),
            None => Rewritten::Done(id),
        });
        if out.len() <= last_node { Ok(copy) } else { Err(LinkError::TooBig) }
    }

    fn visit(
        &mut self,
        out: &mut TreeBuilder,
        id: NodeId,
        node: Node,
        place: Place,
    ) -> Rewritten<Place> {
        let Some((groups, at)) = self.targets.get(&id).cloned() else {
            return match node {
                Node::Group { sub, group }
                    if place.is_called
                        && !self.semantics.calls_set_groups
                        && !self.is_referred_to[group.index()] =>
                {
                    Rewritten::Like(sub, place)
                }
                _ => Rewritten::Parent(node, place),
            };
        };
        let first_new = out.len();
        let copy = match node {
            Node::Irregular(Irregular::Call(_)) => {
                let body = self.parts(id)[0];
                if self.expansion(body).is_some_and(|it| it.is_plain && it.nodes <= self.max_body) {
                    return Rewritten::Like(body, Place { is_called: true });
                }
                if !std::mem::replace(&mut self.is_called[groups[0].index()], true) {
                    self.called.push(groups[0]);
                }
                out.node(Node::Irregular(Irregular::Call(groups[0])))
            }
            Node::Irregular(Irregular::Test { test, negated }) if !groups.is_empty() => {
                any_passes(out, test, negated, &groups)
            }
            Node::BackRef { case, max_len, .. } => {
                let Semantics { namesakes, unset_is_empty, .. } = self.semantics;
                let reference = |group| Node::BackRef { group, case, max_len, unset_is_empty };
                match namesakes {
                    // At most one of them is set.
                    _ if unset_is_empty => {
                        let each: Vec<_> =
                            groups.iter().map(|&it| out.node(reference(it))).collect();
                        out.concat(&each)
                    }
                    Namesakes::First => first_that_is_set(out, &groups, reference),
                    Namesakes::Last => {
                        let each = groups.iter().rev().map(|&it| out.node(reference(it))).collect();
                        first_that_matches(out, each)
                    }
                }
            }
            _ => out.node(node),
        };
        let new_nodes = (first_new..out.len()).map(NodeId::new);
        self.references.extend(new_nodes.map(|node| (node, at.clone())));
        Rewritten::Done(copy)
    }
}

/// A test that holds if it does for any of the groups, or if `negated` for none.
fn any_passes(out: &mut TreeBuilder, test: Test, negated: bool, groups: &[GroupId]) -> NodeId {
    let for_group = |&group: &GroupId| {
        let test = match test {
            Test::IsSet(_) => Test::IsSet(group),
            Test::InCall(_) => Test::InCall(Some(group)),
        };
        out.node(Node::Irregular(Irregular::Test { test, negated }))
    };
    let tests: Box<[_]> = groups.iter().map(for_group).collect();
    if negated { out.concat(&tests) } else { first_that_matches(out, tests) }
}

fn first_that_matches(out: &mut TreeBuilder, branches: Box<[NodeId]>) -> NodeId {
    if let [only] = *branches {
        return only;
    }
    let sub = out.node(Node::Alternate(branches));
    out.node(Node::Atomic { sub })
}

/// `\1|(?(1)(*FAIL))\2` and so on.
fn first_that_is_set(
    out: &mut TreeBuilder,
    groups: &[GroupId],
    reference: impl Fn(GroupId) -> Node,
) -> NodeId {
    let (&last, earlier) = groups.split_last().expect("a name has a group");
    let mut rest = out.node(reference(last));
    for &group in earlier.iter().rev() {
        let is_unset = any_passes(out, Test::IsSet(group), true, &[group]);
        let branches = [out.node(reference(group)), out.concat(&[is_unset, rest])];
        rest = out.node(Node::Alternate(branches.into()));
    }
    rest
}
