//! What a pattern's groups are called, and where they matched.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::search::Slot;
use crate::sort;
use crate::syntax::tree::{GroupId, Node, Pattern, Tree};

/// Up to this many groups, comparing each name is faster than a binary search.
const MAX_LINEAR_SEARCH: usize = 16;

/// Up to this many groups, group 0 included, need no allocation: one cache line of slots.
const MAX_INLINE: usize = 4;

/// The groups of one pattern. Cloning updates no reference count unless some group has a name.
#[derive(Clone)]
pub(super) struct Groups {
    len: u32,
    static_len: Option<u32>,
    names: Option<Arc<Names>>,
}

struct Names {
    by_group: Arc<[Option<Box<str>>]>,
    sorted: OnceLock<Box<[GroupId]>>,
}

impl Groups {
    pub(super) fn of_each_pattern(tree: &Tree) -> Box<[Self]> {
        let always_set = always_set(tree);
        let describe = |pattern: &Pattern| Self {
            len: pattern.groups.len() as u32,
            static_len: always_set[pattern.root.index()].map(|count| count + 1),
            names: pattern.groups.iter().any(Option::is_some).then(|| {
                Arc::new(Names { by_group: pattern.groups.clone(), sorted: OnceLock::new() })
            }),
        };
        tree.patterns.iter().map(describe).collect()
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len as usize
    }

    /// How many groups take part in a match, if that is the same for all matches.
    #[inline]
    pub(super) fn static_len(&self) -> Option<usize> {
        self.static_len.map(|len| len as usize)
    }

    pub(super) fn name(&self, group: usize) -> Option<&str> {
        self.names.as_ref()?.by_group[group].as_deref()
    }

    pub(super) fn number(&self, name: &str) -> Option<usize> {
        let Names { by_group, sorted } = self.names.as_deref()?;
        if by_group.len() <= MAX_LINEAR_SEARCH {
            return by_group.iter().position(|own| own.as_deref() == Some(name));
        }
        let key = |group: &GroupId| by_group[group.index()].as_deref();
        let sorted = sorted.get_or_init(|| {
            let mut groups: Box<[_]> = (0..by_group.len()).map(GroupId::new).collect();
            sort::by(&mut groups, |a, b| key(a).cmp(&key(b)));
            groups
        });
        sorted.binary_search_by_key(&Some(name), key).ok().map(|at| sorted[at].index())
    }
}

/// For each node, how many groups a match of it sets, if that cannot vary.
fn always_set(tree: &Tree) -> Vec<Option<u32>> {
    let mut counts: Vec<Option<u32>> = Vec::with_capacity(tree.nodes.len());
    for node in &tree.nodes {
        let mut subs = node.children().iter().map(|sub| counts[sub.index()]);
        let count = match node {
            Node::LookAround { negated: true, .. } => Some(0),
            Node::Repeat { min: 0, .. } => subs.all(|sub| sub == Some(0)).then_some(0),
            Node::Alternate(_) => subs.reduce(|a, b| if a == b { a } else { None }).flatten(),
            Node::Group { .. } => subs.chain([Some(1)]).sum(),
            _ => subs.sum(),
        };
        counts.push(count);
    }
    counts
}

/// The start and end of each group.
#[derive(Clone)]
pub(super) enum Spans {
    Inline { groups: u8, slots: [Slot; 2 * MAX_INLINE] },
    Heap(Box<[Slot]>),
}

impl Spans {
    #[inline]
    pub(super) fn new(groups: usize) -> Self {
        if groups <= MAX_INLINE {
            Self::Inline { groups: groups as u8, slots: [Slot::UNSET; 2 * MAX_INLINE] }
        } else {
            Self::Heap(vec![Slot::UNSET; 2 * groups].into())
        }
    }

    #[inline]
    fn slots(&self) -> &[Slot] {
        match self {
            Self::Inline { groups, slots } => &slots[..2 * usize::from(*groups)],
            Self::Heap(slots) => slots,
        }
    }

    #[inline]
    pub(super) fn slots_mut(&mut self) -> &mut [Slot] {
        match self {
            Self::Inline { groups, slots } => &mut slots[..2 * usize::from(*groups)],
            Self::Heap(slots) => slots,
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.slots().len() / 2
    }

    #[inline]
    pub(super) fn get(&self, group: usize) -> Option<Range<usize>> {
        let [start, end] = self.slots().as_chunks().0.get(group)?;
        Some(start.get()?..end.get()?)
    }

    /// Returns the smallest span that holds all the groups, and makes their offsets relative to it.
    pub(super) fn crop(&mut self) -> Range<usize> {
        let offsets = || self.slots().iter().filter_map(|slot| slot.get());
        let covered = offsets().min().unwrap_or(0)..offsets().max().unwrap_or(0);
        for slot in self.slots_mut() {
            *slot = slot.get().map_or(Slot::UNSET, |offset| Slot::new(offset - covered.start));
        }
        covered
    }
}

impl fmt::Debug for Spans {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries((0..self.len()).map(|group| self.get(group))).finish()
    }
}
