//! A workload in memory: patterns, a haystack, and the work to do on it.

use regex_syntax::ast;

/// The timed work.
#[derive(Clone, Copy, PartialEq)]
pub enum Model {
    /// Counts the matches.
    Count,
    /// Sums the lengths of the matches.
    CountSpans,
    /// Counts the groups that take part in each match.
    CountCaptures,
    /// The same through `captures_iter`.
    Captures,
    /// Replaces all matches, and gives the length of the result.
    Replace,
    /// Counts the lines that match.
    Grep,
    /// `CountCaptures` on each line.
    GrepCaptures,
    /// Builds the regex and counts its matches once, so that deferred work is timed too.
    Compile,
    /// Counts the patterns that match each line.
    Which,
    /// Counts the patterns that match the haystack.
    WhichWhole,
    /// Builds the regexes and runs `Which` once.
    StartUp,
}

impl Model {
    pub fn is_which(self) -> bool {
        matches!(self, Self::Which | Self::WhichWhole)
    }

    pub fn has_spans(self) -> bool {
        !matches!(self, Self::Grep | Self::Which | Self::WhichWhole | Self::StartUp)
    }
}

pub struct Workload {
    pub name: String,
    pub model: Model,
    pub patterns: Vec<String>,
    /// Whether each pattern has a regex of its own. Otherwise several make a set.
    pub each: bool,
    /// Whether each timed run builds the regex anew, so that no cache has seen the text.
    pub fresh: bool,
    pub unicode: bool,
    pub case_insensitive: bool,
    pub haystack: Vec<u8>,
}

impl Workload {
    /// With no more than so many bytes of the haystack, in whole lines if one fits.
    pub fn cut(mut self, len: Option<usize>) -> Self {
        if let Some(start) = len.and_then(|len| self.haystack.get(..len)) {
            let line_end = start.iter().rposition(|&byte| byte == b'\n');
            self.haystack.truncate(line_end.map_or(start.len(), |at| at + 1));
        }
        self
    }

    /// What is searched: the lines without their terminators, or else the whole haystack.
    pub fn pieces(&self) -> Vec<&[u8]> {
        if !matches!(self.model, Model::Grep | Model::GrepCaptures | Model::Which | Model::StartUp)
        {
            return vec![&self.haystack];
        }
        lines(&self.haystack).map(without_terminator).collect()
    }

    pub fn is_set(&self) -> bool {
        self.patterns.len() != 1 && !self.each
    }

    /// Whether it is meant for the fallible type.
    pub fn is_irregular(&self) -> bool {
        self.name.starts_with("irregular/")
    }

    /// Whether it has something that `regex` lacks.
    pub fn is_perl_like(&self) -> bool {
        self.is_irregular()
            || self.patterns.iter().any(|pattern| ast::parse::Parser::new().parse(pattern).is_err())
    }
}

/// The lines of `text`, with their terminators.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn without_terminator(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r\n").or_else(|| line.strip_suffix(b"\n")).unwrap_or(line)
}
