//! Finds the group of each back-reference, and refuses those that an NFA cannot follow.
//!
//! A reference to a group that can match only a few strings is regular: the NFA has a copy of what
//! lies between them for each string.

use std::collections::BTreeMap;
use std::ops::Range;

use super::tree::{GroupId, Node, NodeId, Tree};

/// The most strings that a group may be able to match: enough for one Unicode digit, or three of ASCII.
const MAX_STRINGS: u32 = 1024;
/// The highest group that may be referred to, so that a set of them is one word.
pub(crate) const MAX_GROUP: u32 = 64;
/// A group that grows with each turn of a loop is followed for so many turns.
const MAX_ROUNDS: u32 = 16;
/// The most bytes that a character takes, in whatever case.
const MAX_WIDTH: u32 = 4;

#[derive(Clone, Copy)]
pub(super) enum Target<'p> {
    Number(u32),
    Name(&'p str),
}

pub(super) struct Reference<'p> {
    pub(super) node: NodeId,
    pub(super) target: Target<'p>,
    /// Where it was typed.
    pub(super) at: Range<usize>,
}

/// Upper bounds on the strings that a node can match. They saturate.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Strings {
    count: u32,
    len: u32,
}

impl Strings {
    const NONE: Self = Self { count: 0, len: 0 };
    const EMPTY: Self = Self { count: 1, len: 0 };
    const ENDLESS: Self = Self { count: u32::MAX, len: u32::MAX };

    fn then(self, next: Self) -> Self {
        Self {
            count: self.count.saturating_mul(next.count),
            len: self.len.saturating_add(next.len),
        }
    }

    fn or(self, other: Self) -> Self {
        Self { count: self.count.saturating_add(other.count), len: self.len.max(other.len) }
    }

    fn repeated(self, min: u32, max: u32) -> Self {
        let counts =
            (min..=max).take(MAX_STRINGS as usize + 1).map(|n| self.count.saturating_pow(n));
        Self { count: counts.fold(0, u32::saturating_add), len: self.len.saturating_mul(max) }
    }
}

/// Where a node stands in its pattern.
#[derive(Clone, Copy)]
struct Place {
    /// The innermost look-around round it.
    look_around: Option<NodeId>,
    /// How often a path can come here. It saturates.
    visits: u32,
}

/// The nodes of one pattern, which are the last of the tree, but for the leaves that it shares.
struct Nodes<'t> {
    tree: &'t Tree,
    first: usize,
    places: Vec<Place>,
    /// Of each node, the lowest node under it that is not a class. Those between are under it too.
    lowest: Vec<NodeId>,
    /// For each group, its nodes and their strings together. Branch reset can give it several.
    groups: BTreeMap<GroupId, (Vec<NodeId>, Strings)>,
}

/// Completes the nodes of `references`. An error has the place and the cause.
pub(super) fn resolve(
    tree: &mut Tree,
    first_node: usize,
    names: &[Option<Box<str>>],
    references: &[Reference<'_>],
) -> Result<(), (Range<usize>, String)> {
    let numbers: BTreeMap<_, _> = names
        .iter()
        .zip(0..)
        .filter_map(|(name, number)| Some((name.as_deref()?, number)))
        .collect();
    for Reference { node, target, at } in references {
        let number = match *target {
            Target::Number(number) => (1..names.len() as u32).contains(&number).then_some(number),
            Target::Name(name) => numbers.get(name).copied(),
        };
        let number = number.ok_or((
            at.clone(),
            "backreferences need a group, and this one names no group".into(),
        ))?;
        if let Node::BackRef { group, .. } = &mut tree.nodes[node.index()] {
            *group = GroupId(number);
        }
    }
    if let Some(Reference { at, .. }) = references.iter().find(|it| is_too_high(&tree[it.node])) {
        let cause = format!("backreferences are not supported to a group after the {MAX_GROUP}th");
        return Err((at.clone(), cause));
    }
    let nodes = Nodes::new(tree, first_node);
    let check = |it: &Reference<'_>| {
        let refusal = |which| (it.at.clone(), format!("backreferences are not supported {which}"));
        nodes.check(it.node).map_err(refusal)
    };
    let lens = references.iter().map(check).collect::<Result<Vec<_>, _>>()?;
    for (reference, len) in references.iter().zip(lens) {
        if let Node::BackRef { max_len, .. } = &mut tree.nodes[reference.node.index()] {
            *max_len = len.saturating_mul(MAX_WIDTH);
        }
    }
    Ok(())
}

fn is_too_high(node: &Node) -> bool {
    matches!(node, Node::BackRef { group, .. } if group.0 > MAX_GROUP)
}

impl<'t> Nodes<'t> {
    fn new(tree: &'t Tree, first: usize) -> Self {
        let own = &tree.nodes[first..];
        let places = vec![Place { look_around: None, visits: 1 }; own.len()];
        let mut all = Self { tree, first, places, lowest: Vec::new(), groups: BTreeMap::new() };
        let is_inner = |id: &&NodeId| !matches!(tree[**id], Node::Class(_));
        for (index, node) in own.iter().enumerate().rev() {
            let mut place = all.places[index];
            if let Node::Repeat { max, .. } = node {
                place.visits = place.visits.saturating_mul(max.unwrap_or(u32::MAX));
            }
            if let Node::LookAround { .. } = node {
                place.look_around = Some(NodeId::new(first + index));
            }
            node.children()
                .iter()
                .filter(is_inner)
                .for_each(|it| all.places[it.index() - first] = place);
        }
        let mut rounds = 1;
        for (node, id) in own.iter().zip((first..).map(NodeId::new)) {
            let lowest =
                node.children().iter().filter(is_inner).map(|it| all.lowest[it.index() - first]);
            all.lowest.push(lowest.min().unwrap_or(id));
            match *node {
                Node::Group { group, .. } => {
                    all.groups.entry(group).or_insert((Vec::new(), Strings::NONE)).0.push(id)
                }
                Node::BackRef { .. } => rounds = rounds.max(all.place(id).visits),
                _ => {}
            }
        }
        // This ends soon: each round after `MAX_ROUNDS` makes a group that is referred to endless.
        for round in 0..rounds {
            if !all.count_strings(round >= MAX_ROUNDS) {
                break;
            }
        }
        all
    }

    /// Counts what each group can match on one more turn of the loops, and tells whether any has grown.
    fn count_strings(&mut self, is_growth_endless: bool) -> bool {
        let (mut known, mut sums, mut has_grown) = (Vec::new(), BTreeMap::new(), false);
        for node in &self.tree.nodes[self.first..] {
            let own = self.strings_of(node, &known);
            known.push(own);
            if let Node::Group { group, .. } = *node
                && let Some((_, strings)) = self.groups.get_mut(&group)
            {
                let sum = *sums
                    .entry(group)
                    .and_modify(|sum: &mut Strings| *sum = sum.or(own))
                    .or_insert(own);
                if sum.count > strings.count || sum.len > strings.len {
                    let grown = Strings {
                        count: sum.count.max(strings.count),
                        len: sum.len.max(strings.len),
                    };
                    (*strings, has_grown) =
                        (if is_growth_endless { Strings::ENDLESS } else { grown }, true);
                }
            }
        }
        has_grown
    }

    /// `known` has those of the nodes before it.
    fn strings_of(&self, node: &Node, known: &[Strings]) -> Strings {
        let of = |id: &NodeId| match self.tree[*id] {
            Node::Class(class) => {
                let sizes = self.tree[class].ranges.iter().map(|&(first, last)| last - first + 1);
                Strings { count: sizes.sum(), len: 1 }
            }
            _ => known[id.index() - self.first],
        };
        let subs = node.children().iter().map(of);
        match *node {
            Node::LookAround { .. } => Strings::EMPTY,
            Node::Alternate(_) => subs.reduce(Strings::or).unwrap_or(Strings::EMPTY),
            Node::Repeat { sub, min, max, .. } => {
                max.map_or(Strings::ENDLESS, |max| of(&sub).repeated(min, max))
            }
            Node::BackRef { group, .. } => self.groups.get(&group).map_or(Strings::NONE, |it| it.1),
            _ => subs.fold(Strings::EMPTY, Strings::then),
        }
    }

    fn holds(&self, outer: NodeId, inner: NodeId) -> bool {
        (self.lowest[outer.index() - self.first]..=outer).contains(&inner)
    }

    fn place(&self, node: NodeId) -> Place {
        self.places[node.index() - self.first]
    }

    /// The most symbols that a reference can match, or else which kind it is that is refused.
    fn check(&self, reference: NodeId) -> Result<u32, String> {
        let Node::BackRef { group, .. } = self.tree[reference] else { return Ok(0) };
        let Some((nodes, strings)) = self.groups.get(&group) else { return Ok(0) };
        if strings.count > MAX_STRINGS {
            return Err(format!(
                "to a group that can match more than {MAX_STRINGS} strings, as they cannot be \
                 matched in linear time"
            ));
        }
        let is_positive =
            |id: NodeId| matches!(self.tree[id], Node::LookAround { negated: false, .. });
        for &node in nodes.iter().take(MAX_STRINGS as usize) {
            // What a look-around has captured is not known outside it, nor at its next visit.
            let escapes = |around| {
                !self.holds(around, reference)
                    || is_positive(around) && self.place(around).visits > 1
            };
            if self.place(node).look_around.is_some_and(escapes) {
                return Err("to a group that another visit to a look-around has set".into());
            }
            // The groups of a look-around are found afterwards, without those from outside it.
            let outward = |&around: &NodeId| self.place(around).look_around;
            let arounds = std::iter::successors(self.place(reference).look_around, outward);
            let has_groups = |around: NodeId| {
                self.groups.values().flat_map(|it| &it.0).any(|&group| self.holds(around, group))
            };
            if arounds
                .take_while(|&it| !self.holds(it, node))
                .any(|it| is_positive(it) && has_groups(it))
            {
                return Err("out of a positive look-around that has groups".into());
            }
        }
        Ok(strings.len)
    }
}
