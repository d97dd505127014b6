//! Translates a list of alternatives, and compiles it into one regex.

use lockstep::fallible::bytes::{Regex, RegexBuilder};
use lockstep::{Dialect as Grammar, EmptyMatches, Outline};

use super::bracket::Flavor;
use super::error::PatternError;
use super::options::{Alternatives, Case, Classes, Dialect, Extent, Locale, PatternOptions};
use super::posix::{self, Syntax};
use super::unit::{quote_all, quote_bytes, quote_invalid_utf8};

/// Room for a few million patterns given with `-f`.
pub const SIZE_LIMIT: usize = 1 << 30;
/// For each thread. With the buffers, this keeps a search of a pipe under 50 MB whatever the pattern.
const DFA_SIZE_LIMIT: usize = 24 << 20;
/// Far past what people write; generated patterns such as tries go beyond the library's default of 250.
const NEST_LIMIT: u32 = 2_000;
/// How the settings begin that PCRE2 takes only at the very start of a pattern.
const SETTINGS: [&str; 6] = ["(*UTF", "(*UCP", "(*NO_", "(*LIMIT_", "(*BSR_", "(*LF"];

/// One way for the library to read a pattern.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub options: &'a PatternOptions,
    pub grammar: Grammar,
}

impl Reading<'_> {
    pub fn compile(self, alternatives: &Alternatives) -> Result<(Regex, Outline), PatternError> {
        let options = self.options;
        let mut parts =
            alternatives.iter().map(|it| self.translate(it)).collect::<Result<Vec<_>, _>>()?;
        let settings = self.take_settings(&mut parts);
        let any = self.join(&parts);
        let outline = self.builder(&settings, &any).outline();
        // Read each part alone too, so that an error quotes it as it was typed, and so that `a)(b` is refused
        // although the parentheses round it make it valid.
        if !options.dialect.is_posix() && (outline.is_err() || !options.lends_parentheses) {
            self.check_each(&settings, &parts)?;
        }
        let outline = outline?;
        if self.grammar == Grammar::Default {
            if matches!(options.dialect, Dialect::Regular | Dialect::Either) && !outline.is_linear {
                return Err(PatternError::NotRegular);
            }
            if let Some(&byte) = options.refused.iter().find(|it| outline.literals.contains(it)) {
                return Err(PatternError::Unmatchable(byte));
            }
        }
        let has_capital = outline.spelled.iter().any(|c| c.is_uppercase());
        let whole = match options.extent {
            // `\w` is another class in this grammar.
            Extent::Word | Extent::StrictWord if self.grammar == Grammar::Pcre => {
                format!(r"(?<!\w)(?:{any})(?!\w)")
            }
            Extent::Any | Extent::Word => any,
            Extent::StrictWord => format!(r"\b{{start-half}}(?:{any})\b{{end-half}}"),
            Extent::Line => format!("^(?:{any})$"),
        };
        let ignores_case = match options.case {
            Case::Exact => false,
            Case::Ignore => true,
            Case::Smart => !has_capital,
            Case::SmartIfSpelled => !has_capital && !outline.spelled.is_empty(),
        };
        let regex = self
            .builder(&settings, &whole)
            // Written into the pattern, the look-arounds would give all of it Perl's meaning.
            .whole_words(options.extent == Extent::Word && self.grammar == Grammar::Default)
            .case_insensitive(ignores_case)
            .build()?;
        Ok((regex, outline))
    }

    /// Whether the text is UTF-8, but PCRE's `\w`, `\d` and the like are ASCII.
    fn has_ascii_classes(self) -> bool {
        let PatternOptions { locale, classes, .. } = *self.options;
        (self.grammar, locale, classes) == (Grammar::Pcre, Locale::Utf8, Classes::CLibrary)
    }

    /// The settings that must stand before the joined patterns. Those of the first pattern are taken from it.
    fn take_settings(self, parts: &mut [String]) -> String {
        let mut settings = String::from(if self.has_ascii_classes() { "(*UTF)" } else { "" });
        while let Some(first) = parts.first_mut().filter(|_| self.grammar == Grammar::Pcre)
            && SETTINGS.iter().any(|start| first.starts_with(start))
            && let Some(last) = first.find(')')
        {
            settings.extend(first.drain(..=last));
        }
        settings
    }

    fn builder(self, settings: &str, pattern: &str) -> RegexBuilder {
        let (options, mut builder) =
            (self.options, RegexBuilder::new(&[settings, pattern].concat()));
        let may_touch = options.multiline && options.empty_may_touch;
        let ends_at_newlines = options.lines_are_haystacks() || options.newline_anchors;
        builder
            .dialect(self.grammar)
            .keeps_regex_meaning(true)
            // GNU grep and ripgrep move on after an empty match, under `-P` too.
            .empty_matches(Some(if may_touch {
                EmptyMatches::JavaScript
            } else {
                EmptyMatches::Regex
            }))
            .dollar_end_only(true)
            .unicode(options.locale == Locale::Utf8 && !self.has_ascii_classes())
            .follows_c_library(options.classes == Classes::CLibrary && options.dialect.is_posix())
            .leftmost_longest(options.longest && (options.spans || options.multiline))
            .per_line(!options.multiline && !options.lines_are_haystacks())
            .multi_line(options.multiline || options.newline_anchors)
            .crlf(options.crlf_anchors)
            .dot_matches_new_line(options.dot_all)
            .line_terminator(if ends_at_newlines { b'\n' } else { options.terminator })
            .size_limit(SIZE_LIMIT)
            .dfa_size_limit(DFA_SIZE_LIMIT)
            .nest_limit(NEST_LIMIT);
        builder
    }

    fn check_each(self, settings: &str, parts: &[String]) -> Result<(), PatternError> {
        for (index, part) in parts.iter().enumerate().filter(|(_, part)| has_syntax(part)) {
            if self.builder(settings, part).outline()?.has_numbered_reference && index > 0 {
                return Err(PatternError::LaterReference);
            }
        }
        Ok(())
    }

    /// One pattern that matches what any of them does.
    fn join(self, parts: &[String]) -> String {
        let PatternOptions { dialect, extent, lends_parentheses, .. } = *self.options;
        let are_wrapped =
            !dialect.is_posix() && (parts.len() > 1 || extent != Extent::Any || lends_parentheses);
        let end_of_quote = if self.grammar == Grammar::Pcre { r"\E" } else { "" };
        let mut any = String::from(if parts.is_empty() { r"[^\s\S]" } else { "" });
        for (index, part) in parts.iter().enumerate() {
            any += if index > 0 { "|" } else { "" };
            if are_wrapped && has_syntax(part) {
                // If the part ends in a `(?x)` comment, only a newline stops that from swallowing the `)`. If it does
                // not, the added `(?x)` makes the parser skip the newline.
                let end_of_comment = if part.contains('#') { "(?x)\n" } else { "" };
                any.extend(["(?:", part, end_of_quote, end_of_comment, ")"]);
            } else {
                any += part;
            }
        }
        any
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
        posix::translate(pattern, syntax, Flavor::of(self.options)).map_err(|error| {
            PatternError::Posix(error, String::from_utf8_lossy(pattern).into_owned())
        })
    }
}

fn has_syntax(pattern: &str) -> bool {
    pattern.contains(regex_syntax::is_meta_character)
}
