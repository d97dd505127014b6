//! UTF-8 expansion: a class of characters as a few sequences of byte sets.
//!
//! `(?i)k` has the members `K`, `k` and the Kelvin sign, and becomes `[Kk]` or `\xE2\x84\xAA`. The
//! sequences match every member, and may match more.

use std::rc::Rc;

use crate::nfa::utf8;
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::needle::{SetId, SetTable};
use crate::syntax::tree::{Class, ClassId, Node, Tree, Unit};

/// A class of up to this many characters is expanded from its members. Of a larger one, only the
/// range of its lead bytes is kept.
const MAX_LISTED: u32 = 16;
/// The most cases that a letter has. Up to so many members share a sequence even if it
/// matches more, since a sequence for each would multiply the needles of an any-case word.
const MAX_CASES: usize = 4;
/// A literal of so few characters has few needles even then, and matches so often that it is worth having
/// them exact.
const SHORT_LITERAL: usize = 3;

pub(super) struct Utf8Expansion {
    /// One for each encoded length, or for each member. Empty for a large class of mixed lengths.
    pub(super) sequences: Vec<Vec<SetId>>,
    /// Whether the sequences match nothing but members.
    pub(super) exact: bool,
    /// The first bytes of the members, their last bytes, and all their bytes.
    pub(super) first: SetId,
    pub(super) last: SetId,
    pub(super) any: SetId,
}

/// Expands each class of a tree once, when it is first needed.
pub(super) struct Utf8Expander<'t> {
    tree: &'t Tree,
    pub(super) sets: SetTable,
    /// How many members may share a sequence that matches more.
    max_sharing: usize,
    cache: Vec<Option<Rc<Utf8Expansion>>>,
}

impl<'t> Utf8Expander<'t> {
    pub(super) fn new(tree: &'t Tree) -> Self {
        let classes = tree.nodes.iter().filter(|node| matches!(node, Node::Class(_))).count();
        let is_short = tree.nodes.len() <= classes + 1
            && tree.nodes.iter().map(|it| it.children().len()).sum::<usize>() <= SHORT_LITERAL;
        let max_sharing = if is_short { 0 } else { MAX_CASES };
        Self { tree, max_sharing, sets: SetTable::default(), cache: vec![None; tree.classes.len()] }
    }

    pub(super) fn expand(&mut self, class: ClassId) -> Rc<Utf8Expansion> {
        let expand = || Rc::new(expand_class(&self.tree[class], self.max_sharing, &mut self.sets));
        Rc::clone(self.cache[class.index()].get_or_insert_with(expand))
    }
}

fn expand_class(class: &Class, max_sharing: usize, sets: &mut SetTable) -> Utf8Expansion {
    if class.unit == Unit::Byte || class.is_ascii() {
        let set = sets.intern(ByteSet::of_class(class));
        return Utf8Expansion {
            sequences: vec![vec![set]],
            exact: true,
            first: set,
            last: set,
            any: set,
        };
    }
    if class.ranges.iter().map(|&(first, last)| last - first + 1).sum::<u32>() > MAX_LISTED {
        return expand_large_class(class, sets);
    }
    // Members of the same encoded length are merged, byte by byte, into one sequence.
    let mut sequences = [[ByteSet::EMPTY; utf8::MAX_WIDTH]; utf8::MAX_WIDTH];
    let mut counts = [0; utf8::MAX_WIDTH];
    for member in
        class.ranges.iter().flat_map(|&(first, last)| first..=last).filter_map(char::from_u32)
    {
        let sequence = &mut sequences[member.len_utf8() - 1];
        counts[member.len_utf8() - 1] += 1;
        for (set, byte) in sequence.iter_mut().zip(member.encode_utf8(&mut [0; 4]).bytes()) {
            set.insert_range(byte, byte);
        }
    }
    let used = || {
        (0..utf8::MAX_WIDTH).filter(|&last| counts[last] > 0).map(|last| &sequences[last][..=last])
    };
    let mut union = |pick: fn(&[ByteSet]) -> &[ByteSet]| {
        sets.intern(used().flat_map(pick).fold(ByteSet::EMPTY, |all, &set| all.union(set)))
    };
    let mut expansion = Utf8Expansion {
        first: union(|sequence| &sequence[..1]),
        last: union(|sequence| &sequence[sequence.len() - 1..]),
        any: union(|sequence| sequence),
        exact: used().all(|sequence| {
            sequence.iter().map(ByteSet::len).product::<usize>() == counts[sequence.len() - 1]
        }),
        sequences: used()
            .map(|sequence| sequence.iter().map(|&set| sets.intern(set)).collect())
            .collect(),
    };
    if !expansion.exact && counts.iter().sum::<usize>() > max_sharing {
        let mut sequence = |member: char| {
            let only = |byte| {
                let mut set = ByteSet::EMPTY;
                set.insert_range(byte, byte);
                sets.intern(set)
            };
            member.encode_utf8(&mut [0; 4]).bytes().map(only).collect()
        };
        let members = class.ranges.iter().flat_map(|&(first, last)| first..=last);
        (expansion.sequences, expansion.exact) =
            (members.filter_map(char::from_u32).map(&mut sequence).collect(), true);
    }
    expansion
}

fn expand_large_class(class: &Class, sets: &mut SetTable) -> Utf8Expansion {
    let any = ByteSet::of_class(class);
    let (mut first, mut last, mut continuation) = (any, any, ByteSet::EMPTY);
    (0x80..=0xBF).for_each(|byte| first.remove(byte));
    (0xC0..=0xFF).for_each(|byte| last.remove(byte));
    continuation.insert_range(0x80, 0xBF);
    let [first, last, any, continuation] =
        [first, last, any, continuation].map(|set| sets.intern(set));
    let width = utf8::width(class.ranges[0].0);
    let same_width = class.ranges.last().is_some_and(|range| utf8::width(range.1) == width);
    let sequence = same_width.then(|| {
        std::iter::once(first).chain(std::iter::repeat_n(continuation, width - 1)).collect()
    });
    Utf8Expansion { sequences: sequence.into_iter().collect(), exact: false, first, last, any }
}
