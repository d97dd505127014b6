//! From patterns in any dialect to a matcher that finds lines and the matches in them.
//!
//! A line that ends in CRLF is matched without its CR. A pattern that names a CR is also tried on the line as it is.

mod bracket;
mod outline;
mod posix;

use std::ops::Range;

use lockstep::bytes::{Captures, Regex, RegexBuilder};

use outline::Outline;
pub use posix::{PosixError, glob};
use posix::{Syntax, Unit};

use crate::error::Error;

/// Room for a few million patterns given with `-f`.
pub const SIZE_LIMIT: usize = 1 << 30;
/// For each thread. With the buffers, this keeps a search of a pipe under 50 MB whatever the pattern.
const DFA_SIZE_LIMIT: usize = 24 << 20;
/// Far past what people write; generated patterns such as tries go beyond the library's default of 250.
const NEST_LIMIT: u32 = 2_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Basic,
    Extended,
    Fixed,
    /// The library's own syntax.
    Native,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Exact,
    Ignore,
    Smart,
}

/// How much of the line a match must be.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Any,
    Word,
    Line,
}

/// Patterns of which any one may match.
type Alternatives = Vec<Vec<u8>>;

pub struct Patterns {
    pub main: Alternatives,
    pub required: Vec<Alternatives>,
    pub forbidden: Vec<Alternatives>,
}

pub struct PatternOptions {
    pub dialect: Dialect,
    pub case: Case,
    pub extent: Extent,
    pub terminator: u8,
    pub crlf: bool,
    pub multiline: bool,
    /// Whether the output depends on where in a line the matches are.
    pub spans: bool,
    pub replacement: Option<Vec<u8>>,
}

impl PatternOptions {
    /// In the library's syntax, `.` and `(?m)^` must heed newlines inside a NUL-ended line, so under `-z` each
    /// line is a haystack of its own.
    fn lines_are_haystacks(&self) -> bool {
        self.terminator != b'\n' && self.dialect == Dialect::Native && !self.multiline
    }
}

/// The matches in a piece of text, and what to print in their place.
#[derive(Default)]
pub struct Marks {
    pub spans: Vec<Range<usize>>,
    /// One for each span, or none without `--replace`.
    pub replacements: Vec<Vec<u8>>,
}

impl Marks {
    pub fn clear(&mut self) {
        self.spans.clear();
        self.replacements.clear();
    }

    /// Adds the marks of `other` that start in `range`, with offsets from the start of `range`.
    pub fn copy_within(&mut self, other: &Marks, range: &Range<usize>) {
        let before = |at: usize| other.spans.partition_point(|span| span.start < at);
        let inside = before(range.start)..before(range.end);
        let shift = |span: &Range<usize>| span.start - range.start..span.end - range.start;
        self.spans.extend(other.spans[inside.clone()].iter().map(shift));
        self.replacements.extend_from_slice(other.replacements.get(inside).unwrap_or_default());
    }
}

struct Pattern {
    regex: Regex,
    outline: Outline,
}

impl Pattern {
    fn new(alternatives: &Alternatives, options: &PatternOptions) -> Result<Pattern, Error> {
        let translate = |ignore_case| -> Result<Vec<_>, _> {
            alternatives
                .iter()
                .map(|pattern| translate(pattern, options.dialect, ignore_case))
                .collect()
        };
        let mut parts = translate(options.case == Case::Ignore)?;
        let outline = Outline::of(&parts);
        let ignore_case =
            options.case == Case::Ignore || options.case == Case::Smart && !outline.uppercase;
        let posix = options.dialect != Dialect::Native;
        let build = |pattern: &str| {
            RegexBuilder::new(pattern)
                .case_insensitive(ignore_case)
                .leftmost_longest(posix && (options.spans || options.multiline))
                .per_line(!options.multiline && !options.lines_are_haystacks())
                .multi_line(options.multiline)
                .line_terminator(if options.lines_are_haystacks() {
                    b'\n'
                } else {
                    options.terminator
                })
                .size_limit(SIZE_LIMIT)
                .dfa_size_limit(DFA_SIZE_LIMIT)
                .nest_limit(NEST_LIMIT)
                .build()
        };
        if !posix && (parts.len() > 1 || options.extent != Extent::Any) {
            for part in
                parts.iter_mut().filter(|part| part.contains(regex_syntax::is_meta_character))
            {
                // Alone, a fault is shown as it was typed, and `a)(b` cannot pair up with the parentheses below.
                build(part)?;
                // Under `(?x)` a comment runs to the newline; elsewhere this `(?x)` makes the newline mean nothing.
                *part = format!("(?:{part}{})", if part.contains('#') { "(?x)\n" } else { "" });
            }
        }
        let any = if parts.is_empty() { r"[^\s\S]".into() } else { parts.join("|") };
        let whole = match options.extent {
            Extent::Any => any,
            Extent::Word => format!(r"(?<!\w)(?:{any})(?!\w)"),
            Extent::Line => format!("^(?:{any})$"),
        };
        Ok(Pattern { regex: build(&whole)?, outline })
    }

    /// The form of `line`, which has no terminator, that this pattern is matched against.
    fn view<'t>(&self, line: &'t [u8], crlf: bool) -> &'t [u8] {
        match line {
            [bare @ .., b'\r']
                if crlf && !(self.outline.carriage_return && self.is_match(line)) =>
            {
                bare
            }
            _ => line,
        }
    }

    fn matches(&self, line: &[u8], crlf: bool) -> bool {
        self.is_match(self.view(line, crlf))
    }

    fn is_match(&self, line: &[u8]) -> bool {
        let any_counts =
            || self.regex.find_iter(line).any(|found| !splits_character(line, &found.range()));
        self.regex
            .shortest_match(line)
            .is_some_and(|end| !inside_character(line, end) || any_counts())
    }
}

/// Whether `span` is an empty match inside a character. A search of bytes finds such matches, but they do not count.
pub fn splits_character(text: &[u8], span: &Range<usize>) -> bool {
    span.is_empty() && inside_character(text, span.start)
}

#[inline]
pub fn inside_character(text: &[u8], at: usize) -> bool {
    let reaches_past = |start: usize| matches!(Unit::take(&mut &text[start..]), Some(Unit::Char(c)) if start + c.len_utf8() > at);
    text.get(at).is_some_and(|byte| byte & 0xC0 == 0x80)
        && (at.saturating_sub(3)..at).any(reaches_past)
}

fn translate(pattern: &[u8], dialect: Dialect, ignore_case: bool) -> Result<String, Error> {
    let syntax = match dialect {
        Dialect::Fixed => return Ok(posix::fixed(pattern)),
        Dialect::Native => return Ok(posix::native(pattern)),
        Dialect::Basic => Syntax::Basic,
        Dialect::Extended => Syntax::Extended,
    };
    posix::regular(pattern, syntax, ignore_case)
        .map_err(|error| Error::Posix(error, String::from_utf8_lossy(pattern).into_owned()))
}

pub struct Matcher {
    main: Pattern,
    /// The patterns of `--and` and `--not`, each with whether it must match.
    conditions: Vec<(Pattern, bool)>,
    pub options: PatternOptions,
}

impl Matcher {
    pub fn new(patterns: &Patterns, options: PatternOptions) -> Result<Matcher, Error> {
        let required = patterns.required.iter().map(|pattern| (pattern, true));
        let conditions = required.chain(patterns.forbidden.iter().map(|pattern| (pattern, false)));
        let conditions =
            conditions.map(|(pattern, wanted)| Ok((Pattern::new(pattern, &options)?, wanted)));
        let conditions = conditions.collect::<Result<_, Error>>()?;
        Ok(Matcher { main: Pattern::new(&patterns.main, &options)?, conditions, options })
    }

    /// The main patterns, as one regex.
    pub fn regex(&self) -> &Regex {
        &self.main.regex
    }

    pub fn names_carriage_return(&self) -> bool {
        self.main.outline.carriage_return
    }

    pub fn names_byte_order_mark(&self) -> bool {
        self.main.outline.byte_order_mark
    }

    /// Whether the encoding of a file, if it extends ASCII, can change what matches.
    pub fn looks_beyond_ascii(&self) -> bool {
        self.main.outline.beyond_ascii
            || self.conditions.iter().any(|(pattern, _)| pattern.outline.beyond_ascii)
    }

    /// Whether `regex` can be run over many lines at once. `crlf` says that some of them may end in CRLF.
    pub fn searches_many_lines(&self, crlf: bool) -> bool {
        !(self.options.lines_are_haystacks() || crlf && self.names_carriage_return())
    }

    /// Whether `line`, without its terminator, matches and meets the conditions.
    pub fn matches(&self, line: &[u8]) -> bool {
        self.main.matches(line, self.options.crlf) && self.meets_conditions(line)
    }

    #[inline]
    pub fn meets_conditions(&self, line: &[u8]) -> bool {
        self.conditions
            .iter()
            .all(|(pattern, wanted)| pattern.matches(line, self.options.crlf) == *wanted)
    }

    /// Adds the matches in `line`, which has no terminator, to `marks`.
    pub fn mark(&self, line: &[u8], marks: &mut Marks) {
        let line = self.main.view(line, self.options.crlf);
        let Some(template) = &self.options.replacement else {
            let spans = self.main.regex.find_iter(line).map(|found| found.range());
            return marks.spans.extend(spans.filter(|span| !splits_character(line, span)));
        };
        let whole = |groups: &Captures<'_>| groups.get_match().range();
        for groups in self
            .main
            .regex
            .captures_iter(line)
            .filter(|groups| !splits_character(line, &whole(groups)))
        {
            let mut replacement = Vec::new();
            groups.expand(template, &mut replacement);
            marks.spans.push(whole(&groups));
            marks.replacements.push(replacement);
        }
    }
}
