//! From patterns in any dialect to a matcher that finds lines and the matches in them.

mod bracket;
mod compiled;
mod error;
mod glob;
mod matches;
mod options;
mod posix;
mod unit;

use std::cell::Cell;
use std::ops::Range;

use lockstep::fallible::bytes::{Regex, SearchError};

use compiled::Pattern;
pub use compiled::SIZE_LIMIT;
pub use error::PatternError;
pub use glob::glob;
pub use matches::Match;
pub use options::{Case, Dialect, Extent, Locale, PatternOptions, Patterns};

pub struct Matcher {
    main: Pattern,
    /// The patterns of `--and` and `--not`, each with whether it must match.
    conditions: Vec<(Pattern, bool)>,
    /// Under `--multiline`, the main patterns as a regex that has streams, if they are regular.
    pub linear: Option<lockstep::bytes::Regex>,
    pub options: PatternOptions,
}

impl Matcher {
    pub fn new(patterns: &Patterns, options: PatternOptions) -> Result<Matcher, PatternError> {
        let required = patterns.required.iter().map(|pattern| (pattern, true));
        let conditions = required.chain(patterns.forbidden.iter().map(|pattern| (pattern, false)));
        let conditions =
            conditions.map(|(pattern, wanted)| Ok((Pattern::new(pattern, &options)?, wanted)));
        let conditions = conditions.collect::<Result<_, PatternError>>()?;
        let main = Pattern::new(&patterns.main, &options)?;
        let linear = options.multiline.then(|| main.regex.to_linear()).flatten();
        Ok(Matcher { main, conditions, linear, options })
    }

    /// The main patterns, as one regex.
    pub fn regex(&self) -> &Regex {
        &self.main.regex
    }

    pub fn mentions_carriage_return(&self) -> bool {
        self.main.spells_carriage_return
    }

    pub fn mentions_byte_order_mark(&self) -> bool {
        self.main.outline.spelled.contains(&'\u{FEFF}')
    }

    /// Whether nothing can match, because every match would hold the end of a line.
    pub fn needs_multiline(&self) -> bool {
        let options = &self.options;
        self.main.outline.needs_terminator && !options.multiline && !options.lines_are_haystacks()
    }

    /// False for an empty match inside a character.
    #[inline]
    pub fn counts(&self, text: &[u8], span: &Range<usize>) -> bool {
        self.main.counts(text, span)
    }

    /// Whether `regex` can be run over many lines at once. `crlf` says that some of them may end in CRLF.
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

    /// All the matches of `regex` in a text, each with its replacement.
    pub fn matches_in<'a>(
        &'a self,
        text: &'a [u8],
    ) -> Box<dyn Iterator<Item = Result<Match, SearchError>> + 'a> {
        let Some(template) = &self.options.replacement else {
            return Box::new(
                self.regex()
                    .find_iter(text)
                    .map(|it| Ok(Match { span: it?.range(), replacement: None })),
            );
        };
        Box::new(self.regex().captures_iter(text).map(|groups| {
            let (groups, mut replacement) = (groups?, Vec::new());
            groups.expand(template, &mut replacement);
            Ok(Match { span: groups.get_match().range(), replacement: Some(replacement.into()) })
        }))
    }
}
