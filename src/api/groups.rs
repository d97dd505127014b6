//! What a pattern's groups are called, and where they matched.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::search::Slot;
use crate::sort;
use crate::syntax::tree::{GroupId, Namesakes, Node, NodeId, Pattern, Tree};

/// Up to this many groups, comparing each name is faster than a binary search.
const MAX_LINEAR_SEARCH: usize = 16;

/// Up to this many groups, group 0 included, need no allocation. Their [`Spans`] then take 128 bytes,
/// which is the most that the compiler moves without a call.
const MAX_INLINE: usize = 7;
/// Names of up to so many bytes in all, with one more for each group, are copied and not shared.
const INLINE_NAMES_LEN: usize = 40;

/// The groups of one pattern. Each `Captures` has a clone, which for a few groups updates no reference count.
#[derive(Clone)]
pub(super) struct Groups {
    len: u32,
    static_len: Option<u32>,
    names: Names,
}

/// The tag takes a whole word, since a copy that begins at an odd offset stalls the loads after it.
#[derive(Clone)]
#[repr(usize)]
enum Names {
    /// The name of each group, followed by a zero.
    Inline([u8; INLINE_NAMES_LEN]),
    Shared(Arc<SharedNames>),
}

struct SharedNames {
    by_group: Arc<[Option<Box<str>>]>,
    sorted: OnceLock<Box<[GroupId]>>,
    /// Present if several groups have one name.
    namesakes: Option<Namesakes>,
}

impl Names {
    fn new(&Pattern { groups: ref by_group, has_shared_name, semantics, .. }: &Pattern) -> Self {
        let (mut bytes, mut at) = ([0; INLINE_NAMES_LEN], 0);
        for name in by_group.iter().map(|name| name.as_deref().unwrap_or_default()) {
            if at + name.len() < INLINE_NAMES_LEN && !has_shared_name {
                bytes[at..][..name.len()].copy_from_slice(name.as_bytes());
            } else if !name.is_empty() {
                let (by_group, sorted) = (Arc::clone(by_group), OnceLock::new());
                return Self::Shared(Arc::new(SharedNames {
                    by_group,
                    sorted,
                    namesakes: has_shared_name.then_some(semantics.namesakes),
                }));
            }
            at += name.len() + 1;
        }
        Self::Inline(bytes)
    }
}

impl Groups {
    pub(super) fn new(tree: &Tree, pattern: &Pattern) -> Self {
        let has_copies = pattern.semantics.calls_set_groups && pattern.has_branch_reset;
        Self {
            len: pattern.groups.len() as u32,
            static_len: always_set(tree, pattern.root)
                .filter(|_| !has_copies)
                .map(|count| count + 1),
            names: Names::new(pattern),
        }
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
        match &self.names {
            Names::Inline(bytes) => {
                let name =
                    bytes.split(|&byte| byte == 0).nth(group).filter(|name| !name.is_empty());
                str::from_utf8(name?).ok()
            }
            Names::Shared(names) => names.by_group[group].as_deref(),
        }
    }

    #[inline]
    pub(super) fn has_shared_name(&self) -> bool {
        matches!(&self.names, Names::Shared(names) if names.namesakes.is_some())
    }

    /// The group that this name [means](Namesakes), given which groups are set.
    #[inline]
    pub(super) fn number_in(&self, name: &str, spans: &Spans) -> Option<usize> {
        let first = self.number(name)?;
        Some(if self.has_shared_name() { self.namesake_in(first, spans) } else { first })
    }

    /// The same, given the first group of the name.
    pub(super) fn namesake_in(&self, first: usize, spans: &Spans) -> usize {
        let is_it =
            |&group: &usize| spans.get(group).is_some() && self.name(group) == self.name(first);
        let mut candidates = first..self.len();
        let prefers_last =
            matches!(&self.names, Names::Shared(it) if it.namesakes == Some(Namesakes::Last));
        if prefers_last { candidates.rfind(is_it) } else { candidates.find(is_it) }.unwrap_or(first)
    }

    /// The first group of this name.
    pub(super) fn number(&self, name: &str) -> Option<usize> {
        let SharedNames { by_group, sorted, .. } = match &self.names {
            _ if name.is_empty() => return None,
            Names::Inline(bytes) => {
                return bytes.split(|&byte| byte == 0).position(|own| own == name.as_bytes());
            }
            Names::Shared(names) => &**names,
        };
        if by_group.len() <= MAX_LINEAR_SEARCH {
            return by_group.iter().position(|own| own.as_deref() == Some(name));
        }
        let key = |group: &GroupId| by_group[group.index()].as_deref();
        let sorted = sorted.get_or_init(|| {
            let mut groups: Box<[_]> = (0..by_group.len()).map(GroupId::new).collect();
            sort::by(&mut groups, |a, b| (key(a), a).cmp(&(key(b), b)));
            groups
        });
        let first = sorted.get(sorted.partition_point(|group| key(group) < Some(name)))?;
        (key(first) == Some(name)).then_some(first.index())
    }
}

/// How many groups a match of a node sets, if that cannot vary.
fn always_set(tree: &Tree, root: NodeId) -> Option<u32> {
    // Each node comes twice: to have its children counted, and then with their counts on `counts`.
    let (mut tasks, mut counts) = (vec![(root, false)], Vec::<Option<u32>>::new());
    while let Some((id, is_ready)) = tasks.pop() {
        let children = tree[id].children();
        if !is_ready && !children.is_empty() {
            tasks.push((id, true));
            tasks.extend(children.iter().map(|&child| (child, false)));
            continue;
        }
        let mut subs = counts.drain(counts.len() - children.len()..);
        let count = match tree[id] {
            Node::LookAround { negated: true, .. } => Some(0),
            Node::Repeat { min: 0, .. } => subs.all(|sub| sub == Some(0)).then_some(0),
            Node::Alternate(_) => {
                subs.by_ref().reduce(|a, b| if a == b { a } else { None }).flatten()
            }
            Node::Group { .. } => subs.by_ref().chain([Some(1)]).sum(),
            _ => subs.by_ref().sum(),
        };
        drop(subs);
        counts.push(count);
    }
    counts[0]
}

/// The start and end of each group.
#[derive(Clone)]
pub(super) enum Spans {
    Inline { groups: usize, slots: [Slot; 2 * MAX_INLINE] },
    Heap(Box<[Slot]>),
}

impl Spans {
    #[inline]
    pub(super) fn new(groups: usize) -> Self {
        if groups <= MAX_INLINE {
            Self::Inline { groups, slots: [Slot::UNSET; 2 * MAX_INLINE] }
        } else {
            Self::Heap(vec![Slot::UNSET; 2 * groups].into())
        }
    }

    #[inline]
    fn slots(&self) -> &[Slot] {
        match self {
            Self::Inline { groups, slots } => &slots[..2 * *groups],
            Self::Heap(slots) => slots,
        }
    }

    #[inline]
    pub(super) fn slots_mut(&mut self) -> &mut [Slot] {
        match self {
            Self::Inline { groups, slots } => &mut slots[..2 * *groups],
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
