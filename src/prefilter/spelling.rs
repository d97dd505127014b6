//! Classes as sequences of byte sets.

use std::collections::HashMap;
use std::ops::Index;
use std::rc::Rc;

use super::{ByteSet, rarity};
use crate::nfa::utf8;
use crate::syntax::tree::{Class, ClassId, Tree, Unit};

/// A class of up to this many characters, such as the cases of a letter, is spelt out.
const MAX_LISTED: u32 = 16;
/// The most cases that a letter has. A larger class gets a form for each member.
const MAX_CASES: usize = 4;

index_type! {
    /// A set of [`Sets`].
    SetId
}

/// Distinct byte sets, each with its chance.
#[derive(Default)]
pub(super) struct Sets {
    pub(super) sets: Vec<ByteSet>,
    chances: Vec<f32>,
    numbers: HashMap<ByteSet, SetId>,
}

impl Sets {
    pub(super) fn add(&mut self, set: ByteSet) -> SetId {
        *self.numbers.entry(set).or_insert_with(|| {
            self.sets.push(set);
            self.chances.push(rarity::of_set(&set));
            SetId::new(self.sets.len() - 1)
        })
    }

    pub(super) fn chance(&self, id: SetId) -> f32 {
        self.chances[id.index()]
    }
}

impl Index<SetId> for Sets {
    type Output = ByteSet;

    fn index(&self, id: SetId) -> &ByteSet {
        &self.sets[id.index()]
    }
}

pub(super) struct Spelling {
    /// One sequence for each length or each member. Empty if there are too many to tell.
    pub(super) forms: Vec<Vec<SetId>>,
    /// Whether the forms match nothing but members.
    pub(super) exact: bool,
    /// The first bytes of the members, their last bytes, and all their bytes.
    pub(super) first: SetId,
    pub(super) last: SetId,
    pub(super) any: SetId,
}

pub(super) struct Speller<'t> {
    tree: &'t Tree,
    pub(super) sets: Sets,
    known: Vec<Option<Rc<Spelling>>>,
}

impl<'t> Speller<'t> {
    pub(super) fn new(tree: &'t Tree) -> Self {
        Self { tree, sets: Sets::default(), known: vec![None; tree.classes.len()] }
    }

    pub(super) fn spell(&mut self, class: ClassId) -> Rc<Spelling> {
        let spell = || Rc::new(spelling(&self.tree[class], &mut self.sets));
        Rc::clone(self.known[class.index()].get_or_insert_with(spell))
    }
}

fn spelling(class: &Class, sets: &mut Sets) -> Spelling {
    if class.unit == Unit::Byte || class.is_ascii() {
        let set = sets.add(ByteSet::of_class(class));
        return Spelling { forms: vec![vec![set]], exact: true, first: set, last: set, any: set };
    }
    if class.ranges.iter().map(|&(first, last)| last - first + 1).sum::<u32>() > MAX_LISTED {
        return wide_spelling(class, sets);
    }
    let mut forms = [[ByteSet::EMPTY; utf8::MAX_WIDTH]; utf8::MAX_WIDTH];
    let mut counts = [0; utf8::MAX_WIDTH];
    for member in
        class.ranges.iter().flat_map(|&(first, last)| first..=last).filter_map(char::from_u32)
    {
        let form = &mut forms[member.len_utf8() - 1];
        counts[member.len_utf8() - 1] += 1;
        for (set, byte) in form.iter_mut().zip(member.encode_utf8(&mut [0; 4]).bytes()) {
            set.insert_range(byte, byte);
        }
    }
    let used =
        || (0..utf8::MAX_WIDTH).filter(|&form| counts[form] > 0).map(|form| &forms[form][..=form]);
    let mut union = |pick: fn(&[ByteSet]) -> &[ByteSet]| {
        sets.add(used().flat_map(pick).fold(ByteSet::EMPTY, |all, &set| all.union(set)))
    };
    let mut spelling = Spelling {
        first: union(|form| &form[..1]),
        last: union(|form| &form[form.len() - 1..]),
        any: union(|form| form),
        exact: used()
            .all(|form| form.iter().map(ByteSet::len).product::<usize>() == counts[form.len() - 1]),
        forms: used().map(|form| form.iter().map(|&set| sets.add(set)).collect()).collect(),
    };
    if !spelling.exact && counts.iter().sum::<usize>() > MAX_CASES {
        let mut form = |member: char| {
            let only = |byte| {
                let mut set = ByteSet::EMPTY;
                set.insert_range(byte, byte);
                sets.add(set)
            };
            member.encode_utf8(&mut [0; 4]).bytes().map(only).collect()
        };
        let members = class.ranges.iter().flat_map(|&(first, last)| first..=last);
        (spelling.forms, spelling.exact) =
            (members.filter_map(char::from_u32).map(&mut form).collect(), true);
    }
    spelling
}

fn wide_spelling(class: &Class, sets: &mut Sets) -> Spelling {
    let any = ByteSet::of_class(class);
    let (mut first, mut last, mut tail) = (any, any, ByteSet::EMPTY);
    (0x80..=0xBF).for_each(|byte| first.remove(byte));
    (0xC0..=0xFF).for_each(|byte| last.remove(byte));
    tail.insert_range(0x80, 0xBF);
    let [first, last, any, tail] = [first, last, any, tail].map(|set| sets.add(set));
    let width = utf8::width(class.ranges[0].0);
    let even = class.ranges.last().is_some_and(|range| utf8::width(range.1) == width);
    let form =
        even.then(|| std::iter::once(first).chain(std::iter::repeat_n(tail, width - 1)).collect());
    Spelling { forms: form.into_iter().collect(), exact: false, first, last, any }
}
