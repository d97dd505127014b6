//! Compiles a list of alternatives into one regex, and matches it against a line.
//!
//! A line that ends in CRLF is matched without its CR. A pattern that mentions a CR is also tried on the line as it is.

use lockstep::fallible::bytes::{Regex, RegexBuilder, SearchError};
use lockstep::{Dialect as Grammar, EmptyMatches, Outline, SyntaxError};

use super::error::PatternError;
use super::options::{Alternatives, Case, Dialect, Extent, Locale, PatternOptions};
use super::posix::{self, Syntax};
use super::unit::{inside_character, quote_all, quote_bytes, quote_invalid_utf8};

/// Room for a few million patterns given with `-f`.
pub const SIZE_LIMIT: usize = 1 << 30;
/// For each thread. With the buffers, this keeps a search of a pipe under 50 MB whatever the pattern.
const DFA_SIZE_LIMIT: usize = 24 << 20;
/// Far past what people write; generated patterns such as tries go beyond the library's default of 250.
const NEST_LIMIT: u32 = 2_000;

pub struct Pattern {
    pub regex: Regex,
    pub outline: Outline,
    pub spells_carriage_return: bool,
    /// Whether no match may start or end inside a UTF-8 character.
    has_characters: bool,
}

/// One way for the library to read a pattern.
#[derive(Clone, Copy)]
struct Reading<'a> {
    options: &'a PatternOptions,
    grammar: Grammar,
}

impl Pattern {
    pub fn new(
        alternatives: &Alternatives,
        options: &PatternOptions,
    ) -> Result<Pattern, PatternError> {
        let compile = |grammar| Reading { options, grammar }.compile(alternatives);
        match options.dialect {
            Dialect::Perl => compile(Grammar::Pcre),
            Dialect::Either => match compile(Grammar::Default) {
                Err(
                    PatternError::Syntax(SyntaxError::OtherDialect(_)) | PatternError::NotRegular,
                ) => compile(Grammar::Pcre),
                outcome => outcome,
            },
            _ => compile(Grammar::Default),
        }
    }

    /// The part of `line` to search: all of it, or all but a final CR. `line` has no terminator.
    pub fn haystack<'t>(&self, line: &'t [u8], crlf: bool) -> Result<&'t [u8], SearchError> {
        Ok(match line {
            [bare @ .., b'\r']
                if crlf && !(self.spells_carriage_return && self.is_match(line)?) =>
            {
                bare
            }
            _ => line,
        })
    }

    pub fn matches(&self, line: &[u8], crlf: bool) -> Result<bool, SearchError> {
        self.is_match(self.haystack(line, crlf)?)
    }

    fn is_match(&self, line: &[u8]) -> Result<bool, SearchError> {
        let Some(end) = self.regex.shortest_match(line)? else { return Ok(false) };
        if self.counts(line, &(end..end)) {
            return Ok(true);
        }
        let mut matches = self.regex.find_iter(line);
        let valid = matches.find(|found| found.map_or(true, |it| self.counts(line, &it.range())));
        Ok(valid.transpose()?.is_some())
    }

    /// False for an empty match inside a character, which a search of bytes finds too.
    #[inline]
    pub fn counts(&self, text: &[u8], span: &std::ops::Range<usize>) -> bool {
        !(span.is_empty() && self.has_characters && inside_character(text, span.start))
    }
}

impl Reading<'_> {
    fn compile(self, alternatives: &Alternatives) -> Result<Pattern, PatternError> {
        let options = self.options;
        let any = self.join(alternatives)?;
        let outline = self.builder(&any).outline()?;
        let needs_regular = matches!(options.dialect, Dialect::Regular | Dialect::Either);
        if needs_regular && self.grammar == Grammar::Default && !outline.is_linear {
            return Err(PatternError::NotRegular);
        }
        let has_capital = outline.spelled.iter().any(|c| c.is_uppercase());
        let whole = match options.extent {
            // `\w` is another class in this grammar.
            Extent::Word if self.grammar == Grammar::Pcre => format!(r"(?<!\w)(?:{any})(?!\w)"),
            Extent::Any | Extent::Word => any,
            Extent::Line => format!("^(?:{any})$"),
        };
        let ignores_case = match options.case {
            Case::Exact => false,
            Case::Ignore => true,
            Case::Smart => !has_capital,
            Case::SmartIfSpelled => !has_capital && !outline.spelled.is_empty(),
        };
        let spells_carriage_return = outline.spelled.contains(&'\r');
        let crlf = options.crlf_anchors && spells_carriage_return;
        let regex = self
            .builder(&whole)
            // Written into the pattern, the look-arounds would give all of it Perl's meaning.
            .whole_words(options.extent == Extent::Word && self.grammar == Grammar::Default)
            .case_insensitive(ignores_case)
            .crlf(crlf)
            .build()?;
        Ok(Pattern {
            regex,
            outline,
            spells_carriage_return,
            has_characters: self.options.locale == Locale::Utf8,
        })
    }

    fn builder(self, pattern: &str) -> RegexBuilder {
        let (options, mut builder) = (self.options, RegexBuilder::new(pattern));
        builder
            .dialect(self.grammar)
            .keeps_regex_meaning(true)
            // GNU grep and ripgrep move on after an empty match, under `-P` too.
            .empty_matches(Some(EmptyMatches::Regex))
            .unicode(self.options.locale == Locale::Utf8)
            .leftmost_longest(options.longest && (options.spans || options.multiline))
            .per_line(!options.multiline && !options.lines_are_haystacks())
            .multi_line(options.multiline)
            .dot_matches_new_line(options.dot_all)
            .line_terminator(if options.lines_are_haystacks() { b'\n' } else { options.terminator })
            .size_limit(SIZE_LIMIT)
            .dfa_size_limit(DFA_SIZE_LIMIT)
            .nest_limit(NEST_LIMIT);
        builder
    }

    /// One pattern that matches what any of them does.
    fn join(self, alternatives: &Alternatives) -> Result<String, PatternError> {
        let mut parts =
            alternatives.iter().map(|it| self.translate(it)).collect::<Result<Vec<_>, _>>()?;
        if !self.options.dialect.is_posix()
            && (parts.len() > 1 || self.options.extent != Extent::Any)
        {
            for (index, part) in parts.iter_mut().enumerate() {
                if !part.contains(regex_syntax::is_meta_character) {
                    continue;
                }
                // Read each part alone first, so that an error quotes it as it was typed, and so that `a)(b` is
                // refused before the parentheses added below make it valid.
                if self.builder(part).outline()?.has_numbered_reference && index > 0 {
                    return Err(PatternError::LaterReference);
                }
                let end_of_quote = if self.grammar == Grammar::Pcre { r"\E" } else { "" };
                // If the part ends in a `(?x)` comment, only a newline stops that from swallowing the `)`. If it does
                // not, the added `(?x)` makes the parser skip the newline.
                let end_of_comment = if part.contains('#') { "(?x)\n" } else { "" };
                *part = format!("(?:{part}{end_of_quote}{end_of_comment})");
            }
        }
        Ok(if parts.is_empty() { r"[^\s\S]".into() } else { parts.join("|") })
    }

    /// Rewrites a pattern so that the library can read it.
    fn translate(self, pattern: &[u8]) -> Result<String, PatternError> {
        let syntax = match (self.options.dialect, self.options.locale) {
            (Dialect::Basic, _) => Syntax::Basic,
            (Dialect::Extended, _) => Syntax::Extended,
            (Dialect::Fixed, _) => return Ok(quote_all(pattern)),
            (_, Locale::Utf8) if self.grammar == Grammar::Pcre => {
                return str::from_utf8(pattern).map(String::from).or(Err(PatternError::NotUtf8));
            }
            (_, Locale::Utf8) => return Ok(quote_invalid_utf8(pattern)),
            (_, Locale::C) if self.grammar == Grammar::Default => return Ok(quote_bytes(pattern)),
            (_, Locale::C) => {
                let chunks = pattern.utf8_chunks();
                return Ok(chunks
                    .map(|it| it.valid().to_owned() + &quote_bytes(it.invalid()))
                    .collect());
            }
        };
        posix::translate(pattern, syntax, self.options.case == Case::Ignore, self.options.locale)
            .map_err(|error| {
                PatternError::Posix(error, String::from_utf8_lossy(pattern).into_owned())
            })
    }
}
