//! Thompson's construction: from a tree to an ε-NFA of linear size.
//!
//! Each task says "make state `at` match this node and then go to `next`". Tasks wait on a
//! stack, so no depth of nesting can overflow the real one.

mod assertions;
mod atomic;
mod backrefs;
mod markers;
mod repeats;
mod unroll;

use std::sync::OnceLock;

use self::atomic::Ends;
use self::repeats::Repeat;
use super::classes::Classes;
use super::fan::{self, Fan};
use super::lengths::Lengths;
use super::prefixes::{Branch, PrefixFactoring, without_repeated_ends};
use super::state::FanId;
use super::{
    Assertion, Context, LookAround, LookAroundGroups, Nfa, NfaOptions, Properties, PropertyTable,
    Query, SlotId, State, StateId, SubNfa, SubNfaId, TooBig,
};
use crate::hash::HashMap;
use crate::syntax::tree::{
    Case, Class, ClassId, GroupId, Loops, Node, NodeId, Pattern, PatternId, Tree, Unit,
};

/// Whatever the size limit says, so that indices keep their spare bits.
const MAX_STATES: usize = 1 << 28;
/// Steps of building the alphabet allowed for each byte of the size limit: the default of 10 MiB
/// allows about a second, and 10,000 different negated classes.
const ALPHABET_WORK_PER_BYTE: usize = 32;
/// So that a tiny size limit is not used up by the alphabet of a plain word.
const MIN_ALPHABET_WORK: usize = 1 << 16;

/// No node of a tree, and no copy of one, makes more states than this.
const MAX_STATES_PER_NODE: usize = 5;
/// So many pairs of a state and one that unsets a slot count as a byte of the size limit.
const CLEARS_PER_BYTE: usize = 4;

impl Nfa {
    /// Whether it is easy to see that [`new`](Self::new) will succeed.
    pub(crate) fn plainly_fits(tree: &Tree, options: NfaOptions) -> bool {
        let mut copies = vec![1_usize; tree.nodes.len()];
        let mut nodes = 0_usize;
        for (index, node) in tree.nodes.iter().enumerate().rev() {
            let factor = match *node {
                Node::Repeat { min, max, .. } => max.unwrap_or(min).max(1) as usize,
                _ => 1,
            };
            let each = copies[index].saturating_mul(factor);
            node.children().iter().for_each(|child| copies[child.index()] = each);
            nodes = nodes.saturating_add(each.saturating_mul(node.children().len()));
        }
        let ranges: usize = tree.classes.iter().map(|class| class.ranges.len()).sum();
        let is_wide = |class: &Class| class.unit == Unit::Byte && !class.is_ascii();
        // A look-around may keep a table with the slots of its groups for each state.
        let has_table = tree.nodes.iter().any(|node| matches!(node, Node::LookAround { .. }));
        let groups = tree.patterns.iter().map(|pattern| pattern.groups.len()).max();
        let per_state = size_of::<State>() * groups.filter(|_| has_table).map_or(1, |it| 4 * it);
        let bytes = nodes.saturating_add(1).saturating_mul(MAX_STATES_PER_NODE * per_state);
        // Where the symbols are bytes, a class of characters can take hundreds of states.
        let may_match_inside_char = || {
            let is_empty = |pattern: &Pattern| can_be_empty(tree)[pattern.root.index()];
            tree.nodes.iter().any(Node::is_conditional) && tree.patterns.iter().any(is_empty)
        };
        let may_encode = !options.text
            && tree.classes.iter().any(|class| class.unit == Unit::Char && !class.is_ascii())
            && (!options.line_terminator.is_ascii()
                || tree.classes.iter().any(is_wide)
                || may_match_inside_char());
        // Perl's loops, atomic groups and back-references make further copies.
        let may_copy = tree.patterns.iter().any(|pattern| pattern.semantics.loops != Loops::Regex)
            && makes_copies(tree);
        !may_encode
            && !may_copy
            && bytes <= options.size_limit.min(MAX_STATES)
            && ranges.saturating_mul(tree.classes.len()) <= options.size_limit
    }

    pub(crate) fn new(
        tree: &Tree,
        properties: &PropertyTable,
        options: NfaOptions,
    ) -> Result<Self, TooBig> {
        let too_big = TooBig { limit: options.size_limit };
        let main = properties.of_any(tree.patterns.iter().map(|pattern| pattern.root));
        let unit = choose_unit(tree, main, options);
        // A list of plain words takes no more room than its text did, and is never refused.
        let limit = if is_word_list(tree) { usize::MAX } else { options.size_limit };
        let group_count = tree.patterns.iter().map(|pattern| pattern.groups.len()).max();
        let mut builder = Builder {
            tree,
            properties,
            unit,
            line_terminator: options.line_terminator,
            max_states: (limit / size_of::<State>()).min(MAX_STATES),
            slot_count: 2 * group_count.unwrap_or(1),
            states: Vec::with_capacity(2 * tree.nodes.len()),
            assertions: Vec::new(),
            fans: Vec::new(),
            lengths: options.has_short_forms.then(Lengths::default),
            sub_nfas: Vec::new(),
            sub_nfa: SubNfaId::MAIN,
            tasks: Vec::new(),
            bodies: Vec::new(),
            factoring: PrefixFactoring::default(),
            classes: Classes::default(),
            look_arounds: HashMap::default(),
            places: Vec::new(),
            has_perl_loops: tree.patterns.iter().any(|it| it.semantics.loops != Loops::Regex),
            marks: HashMap::default(),
            foldable: HashMap::default(),
            has_empty_loop: false,
            clears: 0,
        };
        builder.build(main).ok_or(too_big)?;
        // In one step, each thread may have passed every state that unsets a slot.
        if builder.clears.saturating_mul(builder.states.len()) / CLEARS_PER_BYTE > limit {
            return Err(too_big);
        }
        let has_clears = builder.clears > 0;

        let Builder {
            mut states, assertions, fans, sub_nfas, classes, slot_count, lengths, ..
        } = builder;
        let max_work = limit.saturating_mul(ALPHABET_WORK_PER_BYTE).max(MIN_ALPHABET_WORK);
        let history = classes.history;
        let alphabet = classes.alphabet(tree, unit, &sub_nfas, options.line_terminator, max_work);
        let inside =
            tree.patterns.iter().position(|pattern| properties[pattern.root].matches_inside_char);
        let markers = sub_nfas.iter().filter_map(SubNfa::marker);
        let markers = markers.map(|marker| {
            if marker.slot.index() < slot_count {
                LookAroundGroups::LastVisit
            } else {
                LookAroundGroups::EveryVisit
            }
        });
        states.shrink_to_fit();
        Ok(Self {
            has_clears,
            look_around_groups: markers.max().unwrap_or(LookAroundGroups::None),
            states,
            assertions,
            fans: fans.into(),
            history,
            lengths: lengths.unwrap_or_default(),
            sub_nfas: sub_nfas.into(),
            alphabet: alphabet.ok_or(too_big)?,
            line_terminator: options.line_terminator,
            slot_count,
            empty_inside_char: inside
                .filter(|_| unit == Unit::Char && !options.text)
                .map(PatternId::new),
            reversed: OnceLock::new(),
        })
    }
}

/// Whether the tree has an atomic group, a back-reference, or a loop whose body can be empty.
fn makes_copies(tree: &Tree) -> bool {
    let can_be_empty = can_be_empty(tree);
    tree.nodes.iter().any(|node| match node {
        Node::Repeat { sub, max: None, .. } => can_be_empty[sub.index()],
        _ => matches!(node, Node::Atomic { .. } | Node::BackRef { .. } | Node::Clear { .. }),
    })
}

/// For each node, whether it may match the empty string.
fn can_be_empty(tree: &Tree) -> Vec<bool> {
    let mut each: Vec<bool> = Vec::with_capacity(tree.nodes.len());
    for node in &tree.nodes {
        let of = |sub: &NodeId| each[sub.index()];
        each.push(match node {
            Node::Class(_) => false,
            Node::Repeat { min: 0, .. } | Node::LookAround { .. } => true,
            Node::Alternate(subs) => subs.iter().any(of),
            other => other.children().iter().all(of),
        });
    }
    each
}

/// Characters, unless the pattern needs bytes or cannot tell the difference.
fn choose_unit(tree: &Tree, main: Properties, options: NfaOptions) -> Unit {
    let (mut asserts, mut words, mut lines) = (false, false, false);
    for node in &tree.nodes {
        asserts |= node.is_conditional();
        // The other cases of an ASCII letter may lie outside ASCII.
        words |= matches!(node, Node::BackRef { case, .. } if case.is_unicode());
        if let Node::Assert(look) = *node {
            let (before, after) = Context::needs(look);
            words |= (before | after).has(Context::WORD);
            lines |= (before | after).has(Context::TERMINATOR);
        }
    }
    let wide = |unit| tree.classes.iter().any(|class| class.unit == unit && !class.is_ascii());
    let odd_lines = lines && !options.line_terminator.is_ascii();
    let needs_bytes =
        !options.text && (wide(Unit::Byte) || odd_lines || asserts && main.matches_inside_char);
    let needs_chars =
        wide(Unit::Char) || words || options.text && (odd_lines || main.matches_inside_char);
    if needs_chars && !needs_bytes { Unit::Char } else { Unit::Byte }
}

fn is_word_list(tree: &Tree) -> bool {
    let plain = |node: &Node| matches!(node, Node::Class(_) | Node::Concat(_) | Node::Alternate(_));
    let single = |class: &Class| matches!(*class.ranges, [(first, last)] if first == last);
    tree.patterns.len() == 1 && tree.nodes.iter().all(plain) && tree.classes.iter().all(single)
}

enum Task<'t> {
    Node {
        node: NodeId,
        at: StateId,
        next: StateId,
    },
    Choice {
        branches: Vec<Branch<'t>>,
        at: StateId,
    },
    /// These two come after the tasks that build what they copy.
    Guard {
        sub: NodeId,
        from: Ends,
        to: Ends,
    },
    CopyClosure {
        from: Ends,
        to: Ends,
    },
}

/// What the later steps must know about a state.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    /// A split of whose ways at most one is open at any place.
    Exclusive,
    /// It stands for a back-reference to a string that is not empty, or to one that is.
    Reference(GroupId, Case),
    EmptyReference {
        group: GroupId,
        unset_is_empty: bool,
    },
}

/// Where a node stands in its tree.
#[derive(Clone, Copy, Default)]
struct Place {
    pattern: PatternId,
    repeated: bool,
    atomic: bool,
}

/// Methods return `None` when the size limit is passed.
struct Builder<'t> {
    tree: &'t Tree,
    properties: &'t PropertyTable,
    unit: Unit,
    line_terminator: u8,
    max_states: usize,
    slot_count: usize,
    states: Vec<State>,
    assertions: Vec<Assertion>,
    fans: Vec<Fan>,
    lengths: Option<Lengths>,
    sub_nfas: Vec<SubNfa>,
    /// The sub-NFA that the tasks belong to.
    sub_nfa: SubNfaId,
    tasks: Vec<Task<'t>>,
    /// The first task of each sub-NFA that is still to be built.
    bodies: Vec<(SubNfaId, Task<'t>)>,
    factoring: PrefixFactoring,
    classes: Classes,
    /// A look-around is built once, however many copies a counted repeat makes of it.
    look_arounds: HashMap<NodeId, SubNfaId>,
    /// Filled when it is first needed.
    places: Vec<Place>,
    /// Only such patterns have atomic groups or back-references.
    has_perl_loops: bool,
    marks: HashMap<StateId, Mark>,
    /// The assertions that [`unroll`] may fold in, with their bodies.
    foldable: HashMap<StateId, SubNfaId>,
    /// Whether some loop can go round without reading anything.
    has_empty_loop: bool,
    /// How many states unset a slot.
    clears: usize,
}

impl<'t> Builder<'t> {
    fn build(&mut self, main: Properties) -> Option<()> {
        let tree = self.tree;
        let sub_nfa = self.add_sub_nfa(tree.patterns.len(), main, None)?;
        let SubNfa { start, ref accepts, .. } = self.sub_nfas[sub_nfa.index()];
        let patterns = tree.patterns.iter().zip(accepts.clone());
        let branches =
            patterns.map(|(pattern, accept)| Branch::new(tree, &pattern.root, StateId(accept)));
        self.bodies.push((sub_nfa, Task::Choice { branches: branches.collect(), at: start }));
        while let Some((sub_nfa, task)) = self.bodies.pop() {
            self.sub_nfa = sub_nfa;
            self.tasks.push(task);
            while let Some(task) = self.tasks.pop() {
                match task {
                    Task::Node { node, at, next } => self.node(node, at, next)?,
                    Task::Choice { branches, at } => self.choice(branches, at)?,
                    Task::Guard { sub, from, to } => self.guard(sub, from, to)?,
                    Task::CopyClosure { from, to } => {
                        drop(self.copy(from, to, atomic::reads_nothing)?)
                    }
                }
            }
        }
        self.expand_references()?;
        self.renumber_slots()?;
        self.unroll_look_aheads();
        Some(())
    }

    fn add_sub_nfa(
        &mut self,
        patterns: usize,
        properties: Properties,
        look_around: Option<LookAround>,
    ) -> Option<SubNfaId> {
        let start = self.add(State::Fail)?;
        for pattern in 0..patterns {
            self.add(State::Accept { pattern: PatternId::new(pattern) })?;
        }
        let accepts = start.0 + 1..self.states.len() as u32;
        let (behind, ahead) = (Context::NONE, Context::NONE);
        self.sub_nfas.push(SubNfa {
            start,
            accepts,
            behind,
            ahead,
            has_queries: false,
            properties,
            look_around,
        });
        Some(SubNfaId::new(self.sub_nfas.len() - 1))
    }

    fn add(&mut self, state: State) -> Option<StateId> {
        self.states.push(state);
        (self.states.len() <= self.max_states).then(|| StateId::new(self.states.len() - 1))
    }

    /// Counts memory that is not a state towards the size limit.
    fn spend(&mut self, bytes: usize) -> Option<()> {
        self.max_states = self.max_states.checked_sub(bytes.div_ceil(size_of::<State>()))?;
        (self.states.len() <= self.max_states).then_some(())
    }

    /// A state to be filled in later.
    fn blank(&mut self) -> Option<StateId> {
        self.add(State::Fail)
    }

    fn set(&mut self, at: StateId, state: State) {
        self.states[at.index()] = state;
    }

    /// Arranges for `at` to match `node` and go to `next`.
    fn link(&mut self, node: NodeId, at: StateId, next: StateId) {
        match self.tree[node] {
            Node::Class(class) if self.is_one_symbol(class) => {
                self.set(at, State::Symbol { class, next });
            }
            _ => self.tasks.push(Task::Node { node, at, next }),
        }
    }

    fn is_one_symbol(&self, class: ClassId) -> bool {
        self.tree[class].unit == self.unit || self.tree[class].is_ascii()
    }

    fn node(&mut self, node: NodeId, at: StateId, next: StateId) -> Option<()> {
        let tree = self.tree;
        match tree[node] {
            Node::Empty => self.set(at, State::Jump { next }),
            Node::Class(class) if self.is_one_symbol(class) => self.link(node, at, next),
            Node::Class(class) => self.encoded(class, at, next)?,
            Node::Assert(look) => self.assert(self.look(look), at, next),
            Node::Concat(ref items) => self.sequence(items.iter().copied(), at, next)?,
            Node::Alternate(ref subs) => {
                self.choice(subs.iter().map(|sub| Branch::new(tree, sub, next)).collect(), at)?;
            }
            Node::Repeat { sub, min, max, greedy } => {
                self.repeat(node, Repeat { sub, min, max, greedy }, at, next)?
            }
            Node::Atomic { sub } => self.atomic(sub, at, next)?,
            Node::KeepOut => self.set(at, State::Save { slot: SlotId(0), next }),
            Node::Origin { negated } => {
                self.assert(Assertion::Query(Query::Origin { negated }), at, next)
            }
            Node::Irregular(_) => unreachable!("the pattern is linear"),
            Node::BackRef { group, case, unset_is_empty, .. } => {
                self.reference(group, (case, unset_is_empty), at, next)?
            }
            Node::Clear { first, count } => {
                self.clear(2 * first.0..2 * (first.0 + count), at, next)?
            }
            Node::Group { sub, group } => {
                let body = self.blank()?;
                let close = self.add(State::Save { slot: SlotId(2 * group.0 + 1), next })?;
                self.set(at, State::Save { slot: SlotId(2 * group.0), next: body });
                self.link(sub, body, close);
            }
            Node::LookAround { sub, side, negated } => {
                self.look_around(node, sub, side, negated, at, next)?
            }
        }
        Some(())
    }

    fn sequence(
        &mut self,
        mut items: impl ExactSizeIterator<Item = NodeId>,
        mut at: StateId,
        next: StateId,
    ) -> Option<()> {
        self.set(at, State::Jump { next });
        while let Some(item) = items.next() {
            let after = if items.len() == 0 { next } else { self.blank()? };
            self.link(item, at, after);
            at = after;
        }
        Some(())
    }

    /// Takes the next way out of a chain of splits whose rest starts at `rest`.
    fn fork(&mut self, rest: &mut StateId, is_last: bool) -> Option<StateId> {
        if is_last {
            return Some(*rest);
        }
        let (first, second) = (self.blank()?, self.blank()?);
        self.set(std::mem::replace(rest, second), State::Split { first, second });
        Some(first)
    }

    fn choice(&mut self, mut branches: Vec<Branch<'t>>, mut at: StateId) -> Option<()> {
        let mut factoring = std::mem::take(&mut self.factoring);
        let mut rest = 0..branches.len();
        let groups = factoring.group_by_prefix(self.tree, &mut branches);
        if let Some(count @ fan::MIN_BRANCHES..) = groups.last().map(|&last| last as usize + 1) {
            // A fan is only a shortcut, and does not count towards the size limit.
            self.max_states = (self.max_states + 1).min(MAX_STATES);
            let (fan, next) = (FanId::new(self.fans.len()), self.blank()?);
            self.fans.push(Fan::new(count));
            self.set(std::mem::replace(&mut at, next), State::Fan { fan, next });
        }
        for group in groups.chunk_by(|a, b| a == b) {
            let members = &branches[rest.start..][..group.len()];
            rest.start += group.len();
            let entry = self.fork(&mut at, rest.is_empty())?;
            if let [only] = members {
                self.sequence(only.items.iter().copied(), entry, only.next)?;
            } else {
                let tails =
                    members.iter().map(|&branch| Branch { items: &branch.items[1..], ..branch });
                let (head, tails) = (members[0].items[0], without_repeated_ends(tails));
                // If the members are one word that ends here, go straight on. A state in between
                // for each such word would make a state of the DFA for each too.
                if let [Branch { items: [], next }] = tails[..] {
                    self.link(head, entry, next);
                } else {
                    let after = self.blank()?;
                    self.link(head, entry, after);
                    self.tasks.push(Task::Choice { branches: tails, at: after });
                }
            }
        }
        self.factoring = factoring;
        Some(())
    }

    fn place(&mut self, node: NodeId) -> Place {
        if self.places.is_empty() {
            self.places = places(self.tree);
        }
        self.places[node.index()]
    }

    /// A class of characters, where the symbols are bytes.
    fn encoded(&mut self, class: ClassId, at: StateId, next: StateId) -> Option<()> {
        let nodes = self.classes.encoded(self.tree, class);
        let (mut entries, first) =
            (Vec::with_capacity(nodes.len()), StateId::new(self.states.len()));
        for edges in nodes.iter() {
            let mut rest = if entries.len() + 1 == nodes.len() { at } else { self.blank()? };
            entries.push(rest);
            for (index, &(class, target)) in edges.iter().enumerate() {
                let edge = self.fork(&mut rest, index + 1 == edges.len())?;
                self.set(
                    edge,
                    State::Symbol { class, next: target.map_or(next, |node| entries[node]) },
                );
            }
        }
        self.mark_exclusive(at, first);
        Some(())
    }
}

fn places(tree: &Tree) -> Vec<Place> {
    let mut places = vec![Place::default(); tree.nodes.len()];
    for (index, pattern) in tree.patterns.iter().enumerate() {
        places[pattern.root.index()].pattern = PatternId::new(index);
    }
    for (index, node) in tree.nodes.iter().enumerate().rev() {
        let mut place = places[index];
        place.repeated |= matches!(node, Node::Repeat { max: None | Some(2..), .. });
        place.atomic |= matches!(node, Node::Atomic { .. });
        node.children().iter().for_each(|child| places[child.index()] = place);
    }
    places
}
