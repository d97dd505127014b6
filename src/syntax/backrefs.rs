//! Tells which back-references an NFA can follow.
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
/// The bytes of a state, and of each symbol of the strings that a copy of it stands for.
const STATE_SIZE: u64 = 12;
const SYMBOL_SIZE: u64 = 4;
const STATES_PER_REFERENCE: u64 = 4;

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
    /// The innermost alternation round it, and its branch there.
    branch: Option<(NodeId, NodeId)>,
    /// How often a path can come here. It saturates.
    visits: u32,
}

/// The nodes of one pattern, which are the last of the tree, but for the leaves that it shares.
struct Nodes<'t> {
    tree: &'t Tree,
    first: usize,
    places: Vec<Place>,
    clears: Vec<NodeId>,
    /// Of each node, the lowest node under it that is not a class. Those between are under it too.
    lowest: Vec<NodeId>,
    /// For each group, its nodes and their strings together. Branch reset can give it several.
    groups: BTreeMap<GroupId, (Vec<NodeId>, Strings)>,
}

/// Sets the `max_len` of the back-references among `references`. An error has one that an NFA cannot follow.
pub(super) fn check(
    tree: &mut Tree,
    (first_node, root): (usize, NodeId),
    references: &[(NodeId, Range<usize>)],
    size_limit: usize,
) -> Result<(), (NodeId, String)> {
    let with_group = |&(node, _): &(NodeId, _)| match tree[node] {
        Node::BackRef { group, .. } => Some((node, group)),
        _ => None,
    };
    let references: Vec<_> = references.iter().filter_map(with_group).collect();
    if references.is_empty() {
        return Ok(());
    }
    let nodes = Nodes::new(tree, first_node);
    let mut verdict = references
        .iter()
        .try_for_each(|&(node, group)| nodes.check(node, group).map_err(|which| (node, which)));
    if verdict.is_ok() && nodes.size_of_copies(root, &references) > size_limit as u64 {
        let which = "to groups that have more strings together than `size_limit` allows".into();
        verdict = Err((references[0].0, which));
    }
    let len = |group| nodes.groups.get(&group).map_or(0, |it| it.1.len);
    let lens: Vec<_> = references.iter().map(|&(_, group)| len(group)).collect();
    for ((reference, _), len) in references.iter().zip(lens) {
        if let Node::BackRef { max_len, .. } = &mut tree.nodes[reference.index()] {
            *max_len = len.checked_mul(MAX_WIDTH);
        }
    }
    verdict.map_err(|(node, which)| (node, format!("backreferences {which} are not supported")))
}

impl<'t> Nodes<'t> {
    fn new(tree: &'t Tree, first: usize) -> Self {
        let own = &tree.nodes[first..];
        let places = vec![Place { look_around: None, branch: None, visits: 1 }; own.len()];
        let mut all = Self {
            tree,
            first,
            places,
            clears: Vec::new(),
            lowest: Vec::new(),
            groups: BTreeMap::new(),
        };
        let is_inner = |id: &&NodeId| !matches!(tree[**id], Node::Class(_));
        for (index, node) in own.iter().enumerate().rev() {
            let mut place = all.places[index];
            if let Node::Repeat { max, .. } = node {
                place.visits = place.visits.saturating_mul(max.unwrap_or(u32::MAX));
            }
            if let Node::LookAround { .. } = node {
                place.look_around = Some(NodeId::new(first + index));
            }
            for &sub in node.children().iter().filter(is_inner) {
                let own =
                    matches!(node, Node::Alternate(_)).then_some((NodeId::new(first + index), sub));
                all.places[sub.index() - first] = Place { branch: own.or(place.branch), ..place };
            }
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
                Node::Clear { .. } => all.clears.push(id),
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
            Node::BackRef { group, unset_is_empty, .. } => {
                let strings = self.groups.get(&group).map_or(Strings::NONE, |it| it.1);
                if unset_is_empty { strings.or(Strings::EMPTY) } else { strings }
            }
            _ => subs.fold(Strings::EMPTY, Strings::then),
        }
    }

    fn holds(&self, outer: NodeId, inner: NodeId) -> bool {
        (self.lowest[outer.index() - self.first]..=outer).contains(&inner)
    }

    fn place(&self, node: NodeId) -> Place {
        self.places[node.index() - self.first]
    }

    /// About how many bytes the copies of states take. Between a group and the last reference to it, each
    /// state is copied for each string of the group.
    fn size_of_copies(&self, root: NodeId, references: &[(NodeId, GroupId)]) -> u64 {
        let mut references_left = [0_usize; MAX_GROUP as usize + 1];
        references.iter().for_each(|(_, group)| references_left[group.index()] += 1);
        let (mut live, mut per_state, mut size) = (Vec::<(GroupId, NodeId)>::new(), 0, 0_u64);
        // The nodes in the order of the text, each with how often repeats copy it. A group comes again at its end.
        let mut tasks = vec![(root, 1_u64, false)];
        while let Some((id, times, has_ended)) = tasks.pop() {
            let (node, live_before) = (&self.tree[id], live.len());
            let (states, times_inside) = match *node {
                Node::Group { group, .. } if has_ended => {
                    let is_wanted =
                        references_left.get(group.index()).is_some_and(|&left| left > 0);
                    live.extend(
                        (is_wanted && live.iter().all(|it| it.0 != group)).then_some((group, id)),
                    );
                    (1, 0)
                }
                Node::Group { .. } => {
                    tasks.push((id, times, true));
                    (1, times)
                }
                Node::BackRef { group, .. } => {
                    references_left[group.index()] -= 1;
                    live.retain(|it| references_left[it.0.index()] > 0);
                    (STATES_PER_REFERENCE, 0)
                }
                Node::Repeat { min, max, .. } => {
                    (1, times.saturating_mul(max.unwrap_or(min).max(1).into()))
                }
                Node::Concat(_) => (0, times),
                _ => (1, times),
            };
            size = size.saturating_add(times.saturating_mul(states).saturating_mul(per_state));
            if live.len() != live_before {
                per_state = self.size_of_each_state(&live);
            }
            tasks.extend(
                node.children()
                    .iter()
                    .rev()
                    .filter(|_| !has_ended)
                    .map(|&sub| (sub, times_inside, false)),
            );
        }
        size
    }

    /// What the copies of one state take while these groups are live. Of groups in different branches of one
    /// alternation, only one counts at a time.
    fn size_of_each_state(&self, live: &[(GroupId, NodeId)]) -> u64 {
        let (mut factors, mut symbols) = (Vec::<(Option<(NodeId, NodeId)>, u64)>::new(), 0);
        for &(group, node) in live {
            let (Strings { count, len }, branch) = (self.groups[&group].1, self.place(node).branch);
            let is_rival = |other: Option<(NodeId, NodeId)>| {
                other.zip(branch).is_some_and(|(a, b)| a.0 == b.0 && a.1 != b.1)
            };
            match factors.iter_mut().find(|factor| is_rival(factor.0)) {
                Some(factor) => factor.1 += u64::from(count),
                None => {
                    factors.push((branch, count.into()));
                    symbols += u64::from(len);
                }
            }
        }
        let copies = factors.iter().map(|factor| factor.1).reduce(u64::saturating_mul);
        copies.unwrap_or(0).saturating_mul(STATE_SIZE + SYMBOL_SIZE * symbols)
    }

    /// If an NFA cannot follow a reference, which kind of reference that is.
    fn check(&self, reference: NodeId, group: GroupId) -> Result<(), String> {
        if group.0 > MAX_GROUP {
            return Err(format!("to a group after the {MAX_GROUP}th"));
        }
        let Some((nodes, strings)) = self.groups.get(&group) else { return Ok(()) };
        if strings.count > MAX_STRINGS {
            return Err(format!("to a group that can match more than {MAX_STRINGS} strings"));
        }
        let clears = |node: &Node| matches!(*node, Node::Clear { first, count } if (first.0..first.0 + count).contains(&group.0));
        if self.clears.iter().any(|&id| clears(&self.tree[id])) {
            return Err("to a group that a repeat unsets".into());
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
        Ok(())
    }
}
