//! Text to tree.
//!
//! In the default syntax `regex-syntax` reads the grammar, and its syntax tree is lowered straight to
//! ours. It owns the Unicode tables for all dialects. Nothing here recurses.
//!
//! | File | Job |
//! |---|---|
//! | `case`, `semantics` | What differs in meaning between dialects |
//! | `tree`, `error` | What comes out |
//! | `class`, `leaves` | What a class, a literal or an assertion means |
//! | `link` | Which group a reference or a call means |
//! | `backrefs`, `linear` | Whether an NFA can match a pattern |
//! | `assemble` | Putting a tree together, for any dialect |
//! | `extensions`, `lower` | The default syntax |
//! | `perl` | The other dialects |
//! | `outline` | Facts about a pattern, for `lockgrep` |

mod assemble;
mod backrefs;
mod case;
mod class;
mod error;
mod extensions;
mod leaves;
mod linear;
mod link;
mod lower;
mod outline;
mod perl;
mod semantics;
pub(crate) mod tree;

use regex_syntax::ast::parse::ParserBuilder;

use self::assemble::Assembler;
pub(crate) use self::backrefs::MAX_GROUP;
pub use self::error::SyntaxError;
pub use self::outline::Outline;
pub(crate) use self::outline::outline;
use self::tree::{Case, Tree};

/// How the text of a pattern is read.
///
/// ```
/// use lockstep::{Dialect, RegexBuilder};
///
/// let tag = RegexBuilder::new(r"\<b\>\h*{").dialect(Dialect::Pcre).build()?;
/// assert!(tag.is_match("<b> {"));
/// # Ok::<(), lockstep::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// That of the `regex` crate, with look-around, atomic groups and the like added.
    #[default]
    Default,
    /// That of PCRE2. The option `unicode` stands for its modes UTF and UCP together.
    Pcre,
    /// The default syntax of Oniguruma, which TextMate and Sublime grammars use. Unnamed groups capture
    /// beside named ones.
    Oniguruma,
    /// That of ECMA-262, which JSON Schema uses. The option `unicode` is its flag `u`.
    JavaScript,
    /// That of Python's `re`. Without the option `unicode`, a pattern is read as one for `bytes`.
    Python,
}

/// The default of `size_limit`, as in `regex`.
const DEFAULT_SIZE_LIMIT: usize = 10 << 20;

/// The options that decide what a pattern means, and the limits on reading it.
#[derive(Clone, Debug)]
pub(crate) struct Flags {
    pub(crate) dialect: Dialect,
    /// Patterns need not be [linear](tree::Pattern::is_linear), and all have Perl's meaning.
    pub(crate) is_fallible: bool,
    /// Except that one in the default syntax which `regex` accepts means what it does there.
    pub(crate) keeps_regex_meaning: bool,
    pub(crate) case_insensitive: bool,
    pub(crate) multi_line: bool,
    pub(crate) dot_matches_new_line: bool,
    pub(crate) crlf: bool,
    pub(crate) swap_greed: bool,
    pub(crate) ignore_whitespace: bool,
    pub(crate) unicode: bool,
    pub(crate) octal: bool,
    /// Refuse a pattern that could match invalid UTF-8.
    pub(crate) utf8: bool,
    /// Nothing matches the line terminator, and every anchor is an edge of a line.
    pub(crate) per_line: bool,
    /// Classes need to be right only within ASCII.
    pub(crate) ascii_haystacks: bool,
    /// No word character may stand just before a match or just after it.
    pub(crate) whole_words: bool,
    /// In the default syntax, the cases of a letter and the word characters of `whole_words` are the C
    /// library's.
    pub(crate) follows_c_library: bool,
    /// `$` does not hold before a last newline, as under PCRE2's option `DOLLAR_ENDONLY`.
    pub(crate) dollar_end_only: bool,
    pub(crate) line_terminator: u8,
    pub(crate) nest_limit: u32,
    pub(crate) size_limit: usize,
}

impl Default for Flags {
    fn default() -> Self {
        Self {
            dialect: Dialect::Default,
            is_fallible: false,
            keeps_regex_meaning: false,
            case_insensitive: false,
            multi_line: false,
            dot_matches_new_line: false,
            crlf: false,
            swap_greed: false,
            ignore_whitespace: false,
            unicode: true,
            octal: false,
            utf8: true,
            per_line: false,
            ascii_haystacks: false,
            whole_words: false,
            follows_c_library: false,
            dollar_end_only: false,
            line_terminator: b'\n',
            nest_limit: 250,
            size_limit: DEFAULT_SIZE_LIMIT,
        }
    }
}

impl Flags {
    /// Which characters match each other in the default syntax, if case is ignored.
    fn any_case(&self) -> Case {
        if self.follows_c_library { Case::CLibrary } else { Case::Any }
    }

    /// The budget for parsing. It is never below the default, because a small `size_limit` is meant
    /// to limit the automaton and not the parser.
    fn parse_budget(&self) -> usize {
        self.size_limit.max(DEFAULT_SIZE_LIMIT)
    }
}

/// Parses the patterns of a set, or one alone.
///
/// The tree is simplified. No concatenation is the child of another, an alternation of single
/// characters is a class, and a repeat of something that reads no text has a count of at most 1.
/// Anything under `{0}` is checked for errors and then left out.
pub(crate) fn parse<S: AsRef<str>>(patterns: &[S], flags: &Flags) -> Result<Tree, SyntaxError> {
    let mut out = Assembler::new(flags);
    read(patterns, &mut out)?;
    Ok(out.finish())
}

fn read<'p, S: AsRef<str>>(patterns: &'p [S], out: &mut Assembler<'p>) -> Result<(), SyntaxError> {
    let flags = out.flags;
    if flags.per_line && !flags.line_terminator.is_ascii() {
        return Err(SyntaxError::Invalid("`per_line` needs an ASCII line terminator".into()));
    }
    let mut parser = ParserBuilder::new()
        .nest_limit(flags.nest_limit)
        .octal(flags.octal)
        .ignore_whitespace(flags.ignore_whitespace)
        .build();
    for (index, pattern) in patterns.iter().enumerate() {
        let pattern = pattern.as_ref();
        let outcome = if is_word_list(pattern, flags) {
            out.word_list(pattern)
        } else if is_too_long(pattern, flags) {
            Err(SyntaxError::TooBig(flags.size_limit))
        } else if let Some(grammar) = perl::grammar(flags.dialect) {
            perl::parse(out, grammar, pattern)
        } else {
            extensions::parse(&mut parser, pattern, flags)
                .and_then(|parsed| lower::lower(out, &parsed))
                .map_err(|error| note_other_dialect(error, pattern, flags))
        };
        outcome.map_err(|error| match patterns.len() {
            1 => error,
            _ => error.with_line(format_args!("in pattern {index} of the set, counting from 0")),
        })?;
    }
    Ok(())
}

#[cold]
fn note_other_dialect(error: SyntaxError, pattern: &str, flags: &Flags) -> SyntaxError {
    match error {
        SyntaxError::Invalid(message)
            if perl::parse(&mut Assembler::new(flags), &perl::PCRE, pattern).is_ok() =>
        {
            SyntaxError::OtherDialect(message)
        }
        other => other,
    }
}

/// Whether the pattern is only literal characters and `|`, and so needs no parser.
fn is_word_list(pattern: &str, flags: &Flags) -> bool {
    // Such a pattern nests two deep: concatenations in an alternation.
    if flags.ignore_whitespace || flags.nest_limit < 2 {
        return false;
    }
    // These dialects have their own rules for escapes, for case and for brackets that close nothing.
    let is_unsure = |c: char| "\\]}".contains(c) || !c.is_ascii() && !flags.unicode;
    if !matches!(flags.dialect, Dialect::Default | Dialect::Pcre)
        && (flags.case_insensitive || pattern.contains(is_unsure))
    {
        return false;
    }
    let mut bytes = pattern.bytes();
    while let Some(byte) = bytes.next() {
        let is_plain = match byte {
            b'\\' => bytes.next().is_some_and(|b| regex_syntax::is_escapeable_character(b.into())),
            b'(' | b')' | b'[' | b'{' | b'?' | b'*' | b'+' | b'.' | b'^' | b'$' => false,
            _ => true,
        };
        if !is_plain {
            return false;
        }
    }
    true
}

/// Whether `regex-syntax` could need more than about 90 times the budget (950 MB by default),
/// or minutes.
///
/// It takes up to 180 bytes for a byte of pattern, twice that in a class and three times that for
/// an opening bracket. Its time is quadratic in the number of names, and `regex` accepts no more
/// groups than one for each 64 bytes of the limit.
fn is_too_long(pattern: &str, flags: &Flags) -> bool {
    let (most, most_names) = (flags.parse_budget() / 2, flags.parse_budget() / 64);
    if pattern.len() <= most_names {
        return false;
    }
    let brackets = memchr::memchr2_iter(b'(', b'[', pattern.as_bytes()).count();
    let maybe_in_class = pattern.find('[').map_or(0, |first| pattern.len() - first);
    let names = pattern.matches("(?<").count() + pattern.matches("(?P<").count();
    pattern.len() + maybe_in_class + 2 * brackets > most || names > most_names
}
