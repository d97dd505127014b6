//! From patterns in any dialect to a matcher that finds lines and the matches in them.

mod bracket;
mod compiled;
mod error;
mod glob;
mod matches;
mod options;
mod posix;
mod unit;

use std::ops::Range;

use lockstep::bytes::Regex;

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
    pub options: PatternOptions,
}

impl Matcher {
    pub fn new(patterns: &Patterns, options: PatternOptions) -> Result<Matcher, PatternError> {
        let required = patterns.required.iter().map(|pattern| (pattern, true));
        let conditions = required.chain(patterns.forbidden.iter().map(|pattern| (pattern, false)));
        let conditions =
            conditions.map(|(pattern, wanted)| Ok((Pattern::new(pattern, &options)?, wanted)));
        let conditions = conditions.collect::<Result<_, PatternError>>()?;
        Ok(Matcher { main: Pattern::new(&patterns.main, &options)?, conditions, options })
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
    pub fn matches(&self, line: &[u8]) -> bool {
        self.main.matches(line, self.options.crlf) && self.meets_conditions(line)
    }

    #[inline]
    pub fn meets_conditions(&self, line: &[u8]) -> bool {
        self.conditions
            .iter()
            .all(|(pattern, wanted)| pattern.matches(line, self.options.crlf) == *wanted)
    }

    /// The matches in `line`, which has no terminator.
    pub fn find_matches<'a>(&'a self, line: &'a [u8]) -> Box<dyn Iterator<Item = Match> + 'a> {
        let (regex, line) = (&self.main.regex, self.main.haystack(line, self.options.crlf));
        let counts = move |found: &Match| self.counts(line, &found.span);
        let Some(template) = &self.options.replacement else {
            let all = regex.find_iter(line).map(|it| Match { span: it.range(), replacement: None });
            return Box::new(all.filter(counts));
        };
        let all = regex.captures_iter(line).map(|groups| {
            let mut replacement = Vec::new();
            groups.expand(template, &mut replacement);
            Match { span: groups.get_match().range(), replacement: Some(replacement.into()) }
        });
        Box::new(all.filter(counts))
    }
}
