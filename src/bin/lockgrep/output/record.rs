//! What the search hands to a printer.

use std::cell::Cell;
use std::ops::Range;

use lockstep::fallible::SearchError;

use crate::pattern::{Match, Matcher};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Selected,
    Context,
}

/// A line to print or, under `--multiline`, the lines that overlapping matches touch.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// With its terminator.
    pub text: &'a [u8],
    /// Whether that terminator is not in the file.
    pub unterminated: bool,
    /// Whether an empty match just before that terminator is left out.
    pub ignores_end: bool,
    pub role: Role,
    pub number: u64,
    pub offset: u64,
    pub matches: Matches<'a>,
}

/// Where the matches of a record come from.
#[derive(Clone, Copy)]
pub enum Matches<'a> {
    /// It has none, or they are not shown.
    None,
    /// They are found as they are printed, so that millions take no memory. The cell takes a failure.
    Sought(&'a Matcher, &'a Cell<Option<SearchError>>),
    /// They were found by a search that spans lines, in a text in which the record starts at this offset.
    Listed(&'a [Match], usize),
}

impl<'a> Record<'a> {
    /// The text with the terminator that the file has, if any.
    pub fn own_text(&self) -> &'a [u8] {
        &self.text[..self.text.len() - usize::from(self.unterminated)]
    }

    /// Whether its matches come from a search that spans lines.
    pub fn is_multiline(&self) -> bool {
        matches!(self.matches, Matches::Listed(..))
    }

    pub fn each_match(&self) -> Box<dyn Iterator<Item = Match> + 'a> {
        let all: Box<dyn Iterator<Item = Match>> = match self.matches {
            Matches::None => Box::new(std::iter::empty()),
            Matches::Sought(matcher, failure) => {
                matcher.find_matches(&self.text[..self.text.len() - 1], failure)
            }
            Matches::Listed(all, start) => {
                Box::new(all.iter().map(move |it| it.clone().moved_back(start)))
            }
        };
        let end = self.own_text().len();
        if self.ignores_end { Box::new(all.filter(move |it| it.span.start < end)) } else { all }
    }
}

/// The places of the matches in some text, which can be gone through several times.
#[derive(Clone, Copy)]
pub(super) enum Spans<'a> {
    Of(&'a Record<'a>),
    /// These, in a longer text in which this one starts at the offset.
    Listed(&'a [Range<usize>], usize),
}

impl<'a> Spans<'a> {
    pub fn iter(self) -> Box<dyn Iterator<Item = Range<usize>> + 'a> {
        match self {
            Spans::Of(record) => Box::new(record.each_match().map(|found| found.span)),
            Spans::Listed(all, start) => Box::new(
                all.iter().map(move |span| span.start.saturating_sub(start)..span.end - start),
            ),
        }
    }
}
