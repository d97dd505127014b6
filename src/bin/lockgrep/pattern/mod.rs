//! From patterns in any dialect to a matcher that finds lines and the matches in them.

mod bracket;
mod compiled;
mod error;
mod glob;
mod matches;
mod options;
mod posix;
mod reading;
mod strings;
mod trie;
mod unit;

use std::cell::Cell;
use std::ops::Range;

use lockstep::Dialect as Grammar;
use lockstep::fallible::bytes::SearchError;

use compiled::{Engine, Pattern};
pub use error::PatternError;
pub use glob::glob;
pub use matches::Match;
pub use options::{Case, Classes, Dialect, Extent, Locale, PatternOptions, Patterns};
pub use reading::SIZE_LIMIT;

pub struct Matcher {
    main: Pattern,
    /// The patterns of `--and` and `--not`, each with whether it must match.
    conditions: Vec<(Pattern, bool)>,
    /// Under `--multiline`, the main patterns as a regex that has streams, if they are regular.
    pub linear: Option<lockstep::bytes::Regex>,
    pub options: PatternOptions,
}

impl Matcher {
    /// Under `--multiline`, patterns that cannot tell where lines end are still matched line by line. `options` shows that.
    pub fn new(patterns: &Patterns, mut options: PatternOptions) -> Result<Matcher, PatternError> {
        let mut main = Pattern::new(&patterns.main, &options)?;
        if options.multiline && !sees_lines(&main, &options) {
            (options.multiline, options.dot_all) = (false, false);
            main = Pattern::new(&patterns.main, &options)?;
        }
        options.crlf &= !(options.multiline && options.crlf_anchors);
        let required = patterns.required.iter().map(|pattern| (pattern, true));
        let conditions = required.chain(patterns.forbidden.iter().map(|pattern| (pattern, false)));
        let conditions =
            conditions.map(|(pattern, wanted)| Ok((Pattern::new(pattern, &options)?, wanted)));
        let conditions = conditions.collect::<Result<_, PatternError>>()?;
        let linear = match &main.engine {
            Engine::Regex(regex, _) if options.multiline => regex.to_linear(),
            _ => None,
        };
        Ok(Matcher { main, conditions, linear, options })
    }

    /// Where some match of the main patterns in `text` ends. No line before that one has a match.
    #[inline]
    pub fn first_end(&self, text: &[u8]) -> Result<Option<usize>, SearchError> {
        self.main.first_end(text)
    }

    /// Whether the main patterns have been read in PCRE's syntax.
    pub fn is_perl(&self) -> bool {
        matches!(self.main.engine, Engine::Regex(_, Grammar::Pcre))
    }

    pub fn mentions_carriage_return(&self) -> bool {
        self.main.spells_carriage_return
    }

    pub fn mentions_byte_order_mark(&self) -> bool {
        self.main.outline.spelled.contains(&'\u{FEFF}')
    }

    /// Whether some part of the patterns cannot match, because it asks for the end of a line.
    pub fn needs_multiline(&self) -> bool {
        let (outline, options) = (&self.main.outline, &self.options);
        outline.literals.contains(&options.terminator)
            && outline.spelled.contains(&options.terminator.into())
            && !options.multiline
    }

    /// False for an empty match inside a character.
    #[inline]
    pub fn counts(&self, text: &[u8], span: &Range<usize>) -> bool {
        self.main.counts(text, span)
    }

    /// Whether `first_end` can be run over many lines at once. `crlf` says that some of them may end in CRLF.
    pub fn searches_many_lines(&self, crlf: bool) -> bool {
        !(self.options.lines_are_haystacks()
            || self.main.outline.has_origin
            || crlf && self.mentions_carriage_return())
    }

    /// Whether `line`, without its terminator, matches and meets the conditions.
    pub fn matches(&self, line: &[u8]) -> Result<bool, SearchError> {
        Ok(self.main.matches(line, self.options.crlf)? && self.meets_conditions(line)?)
    }

    #[inline]
    pub fn meets_conditions(&self, line: &[u8]) -> Result<bool, SearchError> {
        for (pattern, wanted) in &self.conditions {
            if pattern.matches(line, self.options.crlf)? != *wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The matches in `line`, which has no terminator. If their search fails, they end and `failure` is set.
    pub fn find_matches<'a>(
        &'a self,
        line: &'a [u8],
        failure: &'a Cell<Option<SearchError>>,
    ) -> Box<dyn Iterator<Item = Match> + 'a> {
        let note = |error: &SearchError| failure.set(Some(*error));
        let Ok(line) = self.main.haystack(line, self.options.crlf).inspect_err(note) else {
            return Box::new(std::iter::empty());
        };
        let matches = self.matches_in(line).map_while(move |found| found.inspect_err(note).ok());
        Box::new(matches.filter(move |found| self.counts(line, &found.span)))
    }

    /// All the matches of the main patterns in a text, each with its replacement.
    pub fn matches_in<'a>(
        &'a self,
        text: &'a [u8],
    ) -> Box<dyn Iterator<Item = Result<Match, SearchError>> + 'a> {
        let plain = |span| Match { span, replacement: None };
        match (&self.main.engine, &self.options.replacement) {
            (Engine::Strings(strings), _) => Box::new(strings.find_iter(text).map(plain).map(Ok)),
            (Engine::Regex(regex, _), None) => {
                Box::new(regex.find_iter(text).map(move |it| Ok(plain(it?.range()))))
            }
            (Engine::Regex(regex, _), Some(template)) => {
                Box::new(regex.captures_iter(text).map(|groups| {
                    let (groups, mut replacement) = (groups?, Vec::new());
                    groups.expand(template, &mut replacement);
                    let span = groups.get_match().range();
                    Ok(Match { span, replacement: Some(replacement.into()) })
                }))
            }
        }
    }
}

/// Whether it may matter to a pattern that it is shown more than one line. As in ripgrep, it does to any in PCRE's syntax.
fn sees_lines(pattern: &Pattern, options: &PatternOptions) -> bool {
    let anchors_see_lines = options.terminator == b'\n' || !options.newline_anchors;
    matches!(pattern.engine, Engine::Regex(_, Grammar::Pcre))
        || pattern.outline.readable.contains(&options.terminator)
        || pattern.outline.has_anchor && anchors_see_lines
        || pattern.outline.has_origin
}
