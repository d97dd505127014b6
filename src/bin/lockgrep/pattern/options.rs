//! The patterns of a search, and the options that say how to read them.

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Basic,
    Extended,
    Fixed,
    /// The library's own syntax.
    Native,
    /// The same, but only for regular patterns.
    Regular,
    /// PCRE's.
    Perl,
    /// The library's own, or PCRE's for a pattern that it refuses or that is not regular.
    Either,
}

impl Dialect {
    pub fn is_posix(self) -> bool {
        matches!(self, Dialect::Basic | Dialect::Extended | Dialect::Fixed)
    }
}

/// What the units of patterns and text are.
#[derive(Clone, Copy, PartialEq)]
pub enum Locale {
    Utf8,
    /// Bytes, with ASCII classes.
    C,
}

/// Whose idea of letters, digits and case holds for text outside ASCII.
#[derive(Clone, Copy, PartialEq)]
pub enum Classes {
    Unicode,
    /// GNU grep's: those of the C library, and under `-P` only ASCII's.
    CLibrary,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Exact,
    Ignore,
    /// Ignored unless the patterns spell out a capital.
    Smart,
    /// The same, but only if they spell out some character.
    SmartIfSpelled,
}

/// How much of the line a match must be.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Any,
    /// No word character stands beside it.
    Word,
    /// Nor does a byte that is no character, as in ripgrep.
    StrictWord,
    Line,
}

/// Patterns of which any one may match.
pub type Alternatives = Vec<Vec<u8>>;

pub struct Patterns {
    pub main: Alternatives,
    /// One entry for each `--and`.
    pub required: Vec<Alternatives>,
    /// One entry for each `--not`.
    pub forbidden: Vec<Alternatives>,
}

pub struct PatternOptions {
    pub dialect: Dialect,
    pub locale: Locale,
    pub classes: Classes,
    /// Whether the longest of the leftmost matches is chosen.
    pub longest: bool,
    pub case: Case,
    pub extent: Extent,
    pub terminator: u8,
    /// Whether the CR of a CRLF is part of the line ending.
    pub crlf: bool,
    /// Whether `.`, `^` and `$` take each CR for the end of a line. If so, a search that spans lines sees CRs.
    pub crlf_anchors: bool,
    /// Whether `^` and `$` hold at each newline, even if another byte ends lines.
    pub newline_anchors: bool,
    /// Whether an empty match may lie inside a character.
    pub splits_characters: bool,
    /// Whether a search that spans lines finds an empty match where the last match ended.
    pub empty_may_touch: bool,
    /// Whether a pattern only has to be valid once it is put in parentheses, as `)(` is.
    pub lends_parentheses: bool,
    /// The characters that a pattern in the library's syntax may not ask for, since the search never shows it one.
    pub refused: Vec<u8>,
    pub multiline: bool,
    /// Whether `.` matches a newline.
    pub dot_all: bool,
    /// Whether the output depends on where in a line the matches are.
    pub spans: bool,
    pub replacement: Option<Vec<u8>>,
}

impl PatternOptions {
    /// Outside POSIX, `.` and `(?m)^` must heed newlines inside a NUL-ended line, so under `-z` each
    /// line is a haystack of its own.
    pub fn lines_are_haystacks(&self) -> bool {
        self.terminator != b'\n'
            && (!self.dialect.is_posix() || self.newline_anchors)
            && !self.multiline
    }
}
