//! Patterns that are ready to match, and how they are matched against a line.
//!
//! A line that ends in CRLF is matched without its CR. A pattern that mentions a CR is also tried on the line as it is.

use std::ops::Range;

use lockstep::fallible::bytes::{Regex, SearchError};
use lockstep::{Dialect as Grammar, Outline, SyntaxError};

use super::error::PatternError;
use super::options::{Alternatives, Dialect, Locale, PatternOptions};
use super::reading::Reading;
use super::strings::Strings;
use super::unit::inside_character;

pub enum Engine {
    Regex(Regex, Grammar),
    Strings(Strings),
}

pub struct Pattern {
    pub engine: Engine,
    pub outline: Outline,
    pub spells_carriage_return: bool,
    /// Whether no match may start or end inside a UTF-8 character.
    has_characters: bool,
}

impl Pattern {
    pub fn new(
        alternatives: &Alternatives,
        options: &PatternOptions,
    ) -> Result<Pattern, PatternError> {
        let compile = |grammar| {
            let (regex, outline) = Reading { options, grammar }.compile(alternatives)?;
            Ok((Engine::Regex(regex, grammar), outline))
        };
        let (engine, outline) = match (Strings::new(alternatives, options), options.dialect) {
            (Some(strings), _) => (Engine::Strings(strings), Outline::default()),
            (None, Dialect::Perl) => compile(Grammar::Pcre)?,
            (None, Dialect::Either) => match compile(Grammar::Default) {
                Err(
                    PatternError::Syntax(SyntaxError::OtherDialect(_))
                    | PatternError::NotRegular
                    | PatternError::Unmatchable(_),
                ) => compile(Grammar::Pcre)?,
                outcome => outcome?,
            },
            (None, _) => compile(Grammar::Default)?,
        };
        Ok(Pattern {
            engine,
            spells_carriage_return: outline.spelled.contains(&'\r'),
            outline,
            has_characters: options.locale == Locale::Utf8 && !options.splits_characters,
        })
    }

    /// Where some match in `text` ends. No line before that one has a match.
    #[inline]
    pub fn first_end(&self, text: &[u8]) -> Result<Option<usize>, SearchError> {
        match &self.engine {
            Engine::Regex(regex, _) => regex.shortest_match(text),
            Engine::Strings(strings) => Ok(strings.first_end(text)),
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
        match (self.first_end(line)?, &self.engine) {
            (Some(end), Engine::Regex(regex, _)) if !self.counts(line, &(end..end)) => {
                let mut matches = regex.find_iter(line);
                let valid = matches.find(|it| it.map_or(true, |it| self.counts(line, &it.range())));
                Ok(valid.transpose()?.is_some())
            }
            (end, _) => Ok(end.is_some()),
        }
    }

    /// False for an empty match inside a character, which a search of bytes finds too.
    #[inline]
    pub fn counts(&self, text: &[u8], span: &Range<usize>) -> bool {
        !(span.is_empty() && self.has_characters && inside_character(text, span.start))
    }
}
