//! A pattern as a row of items, each of which is a few operations on masks.

use crate::prefilter::ByteSet;

/// The most classes and the most items. With more, the DFA is as fast. Both are powers of two.
pub(super) const MAX_CLASSES: usize = 8;
pub(super) const MAX_ITEMS: usize = 32;

/// The number of a class, below [`MAX_CLASSES`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ClassNumber(pub(super) u8);

/// The number of an item, below [`MAX_ITEMS`]. The number after the last stands for the end of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ItemNumber(pub(super) u8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Item {
    One(ClassNumber),
    /// These two are greedy.
    Optional(ClassNumber),
    Star(ClassNumber),
    /// Whether the next byte is a member, the last byte, or just one of them.
    Ahead {
        class: ClassNumber,
        negated: bool,
    },
    Behind {
        class: ClassNumber,
        negated: bool,
    },
    Edge {
        class: ClassNumber,
        negated: bool,
    },
    /// Goes on with the next item if the rest can match from there, and otherwise with this one.
    Choose(ItemNumber),
    Jump(ItemNumber),
}

impl Item {
    /// The steps of the DFA that it takes for a window, and for a walk. A choice is often mispredicted.
    pub(super) fn steps(self) -> (usize, usize) {
        match self {
            Self::Star(_) => (3, 1),
            Self::Optional(_) => (1, 2),
            Self::Choose(_) => (1, 6),
            _ => (1, 0),
        }
    }
}

/// What a walk does on arriving at an item. It leaves out the items that decide nothing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stride {
    /// It moves on by so many bytes.
    pub(super) len: u8,
    /// It then comes to this item, which decides something, or to the end of the match.
    pub(super) number: ItemNumber,
    pub(super) item: Option<Item>,
}

#[derive(Debug)]
pub(crate) struct BitStreams {
    /// The first has the unknown bytes.
    pub(super) classes: Vec<ByteSet>,
    pub(super) items: Vec<Item>,
    /// By item.
    pub(super) strides: [Stride; MAX_ITEMS],
    /// Whether an item looks at the byte before its position.
    pub(super) looks_behind: bool,
    pub(super) steps_per_window: usize,
    pub(super) steps_per_match: usize,
}

impl BitStreams {
    /// What some windows and their matches take, in steps of the DFA.
    pub(crate) fn steps(&self, windows: usize, matches: usize) -> usize {
        windows * self.steps_per_window + matches * self.steps_per_match
    }
}
