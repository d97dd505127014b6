//! How dialects differ in the meaning of the same tree.

/// What a repeat does with a pass that reads nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Loops {
    /// It takes none after one that read text.
    Regex,
    /// If it has no maximum, it takes such a pass and ends. That may be its last required pass.
    Perl,
    /// After its required passes, it takes such a pass and ends.
    Python,
    /// After its required passes, it takes none.
    JavaScript,
}

/// Which text sets the groups of a look-behind that can have several lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Behind {
    Longest,
    Shortest,
    /// The text that it prefers when it is read from right to left.
    Backward,
}

/// What a name means that several groups have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Namesakes {
    /// The first of them that is set.
    First,
    /// The last that is set. A back-reference tries each, from the last.
    Last,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Semantics {
    pub(crate) loops: Loops,
    pub(crate) behind: Behind,
    pub(crate) namesakes: Namesakes,
    /// Whether the groups that a call has set stay set after it.
    pub(crate) calls_set_groups: bool,
    /// Whether a back-reference to a group that is unset matches the empty string. Otherwise it fails.
    pub(crate) unset_is_empty: bool,
}

impl Semantics {
    pub(crate) const PERL: Self = Self {
        loops: Loops::Perl,
        behind: Behind::Longest,
        namesakes: Namesakes::First,
        calls_set_groups: false,
        unset_is_empty: false,
    };
    pub(crate) const REGEX: Self = Self { loops: Loops::Regex, ..Self::PERL };
}
