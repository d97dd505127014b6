//! What the hooks of a dialect hand to the parser.

use regex_syntax::ast::AssertionKind;

use super::sets::Set;
use crate::syntax::link::Target;
use crate::syntax::tree::{GroupId, Side, Test};

/// What stands after a backslash.
pub(super) enum Escape<'p> {
    /// A code point, which may be a surrogate. Without Unicode, it is below 256 and stands for a byte.
    Code(u32),
    /// A character that stands for itself, as it would without the backslash.
    Typed(char),
    Set(Set),
    // The others cannot stand in a class.
    Anchor(AssertionKind),
    EndBeforeNewline,
    WordBoundary {
        negated: bool,
    },
    /// `\B`, except in an empty haystack.
    NoBoundaryInText,
    LineBreak,
    KeepOut,
    Origin,
    Grapheme,
    BackRef(Target<'p>),
    Call(Target<'p>),
}

impl Escape<'_> {
    pub(super) fn of(c: char) -> Self {
        Self::Code(c.into())
    }

    /// The character of an escape such as `\n`, if its letter is among those that the dialect has.
    pub(super) fn control(letter: char, known: &str) -> Option<Self> {
        let index = "abefnrtv".find(letter).filter(|_| known.contains(letter))?;
        Some(Self::Code(b"\x07\x08\x1B\x0C\n\r\t\x0B"[index].into()))
    }
}

/// A kind of group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Plain,
    Capture(GroupId),
    BranchReset,
    Atomic,
    LookAround {
        side: Side,
        negated: bool,
    },
    Conditional,
    Define,
    Absent,
    /// It has no parenthesis of its own, and ends where the group round it does.
    RestOfGroup,
}

pub(super) const fn around(side: Side, negated: bool) -> Kind {
    Kind::LookAround { side, negated }
}

/// The groups that all dialects have, by what follows their `(`.
pub(super) const COMMON_GROUPS: [(&str, Kind); 5] = [
    ("?:", Kind::Plain),
    ("?=", around(Side::Ahead, false)),
    ("?!", around(Side::Ahead, true)),
    ("?<=", around(Side::Behind, false)),
    ("?<!", around(Side::Behind, true)),
];

/// What stands after a `(`.
pub(super) enum Opener<'p> {
    Group(Kind),
    /// A group that is still to be numbered, and its name.
    Capture(Option<&'p str>),
    /// Conditionals on a group, on the version, and on the group that comes next. Unless that is a
    /// look-around, it reads its text.
    IfGroup(Test, Target<'p>),
    IfConstant(bool),
    IfMatch,
    /// These are whole, with their closing parenthesis. The options have been set.
    Options,
    Fail,
    Skip,
    BackRef(Target<'p>),
    Call(Target<'p>),
    IsSet(Target<'p>),
}

#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) greed: Greed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Greed {
    Greedy,
    Lazy,
    Possessive,
    /// Each pass is atomic too.
    PossessivePasses,
}
