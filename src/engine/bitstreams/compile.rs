//! From a tree to items. Methods return `None` for what bit streams cannot do.

use super::items::{BitStreams, ClassNumber, Item, ItemNumber, MAX_CLASSES, MAX_ITEMS, Stride};
use super::scan::WINDOW;
use crate::prefilter::ByteSet;
use crate::syntax::tree::{ClassId, Look, Node, NodeId, Side, Tree, Unit};

/// Nodes deeper than this are not looked into, which bounds the recursion.
const MAX_DEPTH: u32 = 8;

struct Compiler<'t> {
    tree: &'t Tree,
    line_terminator: u8,
    classes: Vec<ByteSet>,
    items: Vec<Item>,
}

impl BitStreams {
    /// For a single pattern that cannot match the empty string.
    pub(crate) fn new(tree: &Tree, line_terminator: u8) -> Option<Box<Self>> {
        let [pattern] = &tree.patterns[..] else { return None };
        let (classes, items) = (vec![ByteSet::EMPTY], Vec::new());
        let mut compiler = Compiler { tree, line_terminator, classes, items };
        compiler.node(pattern.root, 0)?;
        let Compiler { classes, items, .. } = compiler;
        Some(Box::new(Self {
            strides: std::array::from_fn(|first| stride(&items, first)),
            looks_behind: items
                .iter()
                .any(|it| matches!(it, Item::Behind { .. } | Item::Edge { .. })),
            steps_per_window: 10
                + classes.len()
                + items.iter().map(|it| it.steps().0).sum::<usize>(),
            steps_per_match: 1 + items.iter().map(|it| it.steps().1).sum::<usize>(),
            classes,
            items,
        }))
    }
}

fn stride(items: &[Item], mut index: usize) -> Stride {
    let mut len = 0;
    loop {
        match items.get(index) {
            Some(Item::One(_)) => (len, index) = (len + 1, index + 1),
            Some(Item::Ahead { .. } | Item::Behind { .. } | Item::Edge { .. }) => index += 1,
            Some(Item::Jump(target)) => index = target.0.into(),
            item => return Stride { len, number: ItemNumber(index as u8), item: item.copied() },
        }
    }
}

impl Compiler<'_> {
    fn node(&mut self, node: NodeId, depth: u32) -> Option<()> {
        let (tree, depth) = (self.tree, Some(depth + 1).filter(|&depth| depth <= MAX_DEPTH)?);
        match tree[node] {
            Node::Empty => Some(()),
            Node::Class(class) => self.of_class(class, Item::One),
            Node::Group { sub, .. } => self.node(sub, depth),
            Node::Concat(ref subs) => subs.iter().try_for_each(|&sub| self.node(sub, depth)),
            Node::Alternate(ref subs) => self.alternation(subs, depth),
            Node::Repeat { sub, min, max, greedy } if greedy || max == Some(min) => {
                self.repeat(sub, min as usize, max.map(|max| (max - min) as usize), depth)
            }
            Node::Assert(look) => self.assertion(look),
            Node::LookAround { sub, side, negated } => {
                let Node::Class(class) = tree[sub] else { return None };
                if side == Side::Ahead {
                    return self.of_class(class, |class| Item::Ahead { class, negated });
                } else if tree[class].unit == Unit::Char && !tree[class].is_ascii() {
                    self.add_unknown(ByteSet::NON_ASCII);
                }
                self.of_class(class, |class| Item::Behind { class, negated })
            }
            _ => None,
        }
    }

    fn alternation(&mut self, subs: &[NodeId], depth: u32) -> Option<()> {
        let ((&last, others), mut jumps) = (subs.split_last()?, Vec::new());
        for &sub in others {
            let choice = self.placeholder()?;
            self.node(sub, depth)?;
            jumps.push(self.placeholder()?);
            self.items[choice] = Item::Choose(self.next_number());
        }
        self.node(last, depth)?;
        jumps.into_iter().for_each(|jump| self.items[jump] = Item::Jump(self.next_number()));
        Some(())
    }

    /// No walk is as long as a window, so a count of `optional` copies that is longer sets no limit.
    fn repeat(
        &mut self,
        sub: NodeId,
        min: usize,
        optional: Option<usize>,
        depth: u32,
    ) -> Option<()> {
        (min < MAX_ITEMS).then_some(())?;
        (0..min).try_for_each(|_| self.node(sub, depth))?;
        match (&self.tree[sub], optional.filter(|&count| count < WINDOW)) {
            (&Node::Class(class), None) => self.of_class(class, Item::Star),
            (&Node::Class(class), Some(count)) => {
                (0..count).try_for_each(|_| self.of_class(class, Item::Optional))
            }
            (_, count) => {
                let mut choices = Vec::new();
                for _ in 0..count? {
                    choices.push(self.placeholder()?);
                    self.node(sub, depth)?;
                }
                choices
                    .into_iter()
                    .for_each(|at| self.items[at] = Item::Choose(self.next_number()));
                Some(())
            }
        }
    }

    /// A window lies inside the haystack, so no assertion sees the end of input.
    fn assertion(&mut self, look: Look) -> Option<()> {
        let terminator = ByteSet::of(&[self.line_terminator]);
        if matches!(look, Look::WordUnicode | Look::WordUnicodeNegate) {
            self.add_unknown(ByteSet::NON_ASCII);
        }
        let item = match look {
            Look::StartLF => Item::Behind { class: self.number(terminator)?, negated: false },
            Look::EndLF => Item::Ahead { class: self.number(terminator)?, negated: false },
            Look::WordAscii | Look::WordUnicode => {
                Item::Edge { class: self.number(ByteSet::WORD)?, negated: false }
            }
            Look::WordAsciiNegate | Look::WordUnicodeNegate => {
                Item::Edge { class: self.number(ByteSet::WORD)?, negated: true }
            }
            _ => return None,
        };
        self.push(item)
    }

    fn of_class(&mut self, class: ClassId, item: impl FnOnce(ClassNumber) -> Item) -> Option<()> {
        let members = ByteSet::of_single_bytes(&self.tree[class]);
        self.add_unknown(ByteSet::of_first_bytes(&self.tree[class]).without(members));
        let number = self.number(members)?;
        self.push(item(number))
    }

    fn add_unknown(&mut self, bytes: ByteSet) {
        self.classes[0] = self.classes[0].union(bytes);
    }

    fn number(&mut self, members: ByteSet) -> Option<ClassNumber> {
        let known = self.classes[1..].iter().position(|&class| class == members);
        let number = known.map_or(self.classes.len(), |index| index + 1);
        self.classes.resize(self.classes.len().max(number + 1), members);
        (number < MAX_CLASSES).then_some(ClassNumber(number as u8))
    }

    fn push(&mut self, item: Item) -> Option<()> {
        self.items.push(item);
        (self.items.len() < MAX_ITEMS).then_some(())
    }

    /// The index of an item that is to be filled in later.
    fn placeholder(&mut self) -> Option<usize> {
        self.push(Item::Jump(ItemNumber(0))).map(|()| self.items.len() - 1)
    }

    fn next_number(&self) -> ItemNumber {
        ItemNumber(self.items.len() as u8)
    }
}
