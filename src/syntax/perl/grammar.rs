//! What the parser must know of a dialect: a few tables and hooks.

use super::cursor::Cursor;
use super::sets::Set;
use super::tokens::{Counts, Escape, Opener};
use crate::syntax::SyntaxError;
use crate::syntax::tree::{Case, Semantics, Side};

pub(super) type Parsed<T = ()> = Result<T, SyntaxError>;

pub(in crate::syntax) struct Grammar {
    pub(super) semantics: Semantics,
    /// Sets the options from those of the builder, and reads what may stand only at the start.
    pub(super) begin: fn(&mut Cursor<'_>) -> Parsed,
    /// Passes what means nothing, such as comments.
    pub(super) skip_ignored: fn(&mut Cursor<'_>) -> Parsed,
    /// These read the repeat that comes next if there is one, and what follows a `(` and a `\`.
    pub(super) repeat: fn(&mut Cursor<'_>) -> Parsed<Option<Counts>>,
    pub(super) opener: for<'p> fn(&mut Cursor<'p>) -> Parsed<Opener<'p>>,
    pub(super) escape: for<'p> fn(&mut Cursor<'p>, Context) -> Parsed<Escape<'p>>,
    /// In place of `opener`, for the group that is the condition of a conditional.
    pub(super) condition: for<'p> fn(&mut Cursor<'p>) -> Parsed<Opener<'p>>,
    /// Whether all the branches of a conditional after the first are its second.
    pub(super) else_has_branches: bool,
    /// After a `[`, reads `[:<:]]` or `[:>:]]` if the dialect has those, and tells where the word is.
    pub(super) bracket: fn(&mut Cursor<'_>) -> Parsed<Option<Side>>,
    pub(super) classes: Classes,
    /// The members of `\w`, and so the word characters of `\b`.
    pub(super) word: fn(&Cursor<'_>) -> &'static Set,
    /// Under Unicode and the flag `i`, how a literal matches and how a back-reference does.
    pub(super) cases: fn(&Cursor<'_>) -> (Case, Case),
    /// Whether `ß` then matches `ss` too.
    pub(super) has_full_case_folding: bool,
    pub(super) lines: Lines,
    pub(super) repeatable: fn(&Cursor<'_>, Atom) -> bool,
    pub(super) shared_names: SharedNames,
    pub(super) look_behinds: LookBehinds,
    /// Whether a `]` or a brace that stands alone is an error.
    pub(super) needs_brackets_escaped: fn(&Cursor<'_>) -> bool,
    pub(super) open_groups: OpenGroups,
}

impl Grammar {
    /// How a literal matches here, and how a back-reference does.
    pub(super) fn cases_at(&self, text: &Cursor<'_>) -> (Case, Case) {
        match text.options.scope.case() {
            Case::Any if text.options.ascii_case => (Case::AnyAscii, Case::AnyAscii),
            Case::Any => (self.cases)(text),
            case => (case, case),
        }
    }
}

/// Where an escape stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Pattern,
    Class,
}

/// What a repeat may follow, beside what reads text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Atom {
    Anchor,
    LookAhead,
    LookBehind,
    Repeat,
}

/// What stands between `[` and `]`.
#[derive(Clone, Copy)]
pub(super) struct Classes {
    /// Whether a `]` at the start is a member. Otherwise the class is empty.
    pub(super) may_begin_with_bracket: bool,
    /// Whether classes nest, and `&&` intersects.
    pub(super) have_operators: bool,
    /// If a POSIX class follows the `[` just read, reads that.
    pub(super) posix: fn(&mut Cursor<'_>) -> Parsed<Option<Set>>,
    /// Whether the hyphen in `[\w-.]` is a member. Otherwise it is an error.
    pub(super) allow_hyphen_beside_set: fn(&Cursor<'_>) -> bool,
    /// Whether the flag `i` applies to members such as `\p{Lu}` too.
    pub(super) fold_named_sets: bool,
}

/// What `^` and `$` mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lines {
    /// Under the flag `m` no line starts after a last newline, and without it `$` holds before one.
    Perl,
    /// The same, but a line does start there.
    Python,
    /// Any of four characters ends a line, and without the flag `m` `$` holds only at the end.
    JavaScript,
}

/// When several groups may have one name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SharedNames {
    Always,
    Never,
    UnderFlag,
    InOtherBranches,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LookBehinds {
    Any,
    /// They must have one length.
    Fixed,
    /// They hold no look-ahead, and a negative one holds no group.
    Restricted,
}

/// What a back-reference or a condition finds in a group that has not been closed before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OpenGroups {
    KeepLastText,
    /// Entering a group unsets it.
    AreUnset,
    AreRefused,
}
