//! What the search hands to a printer.

use std::cell::Cell;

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
    pub lines: u64,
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
    /// They were found in a text in which the record starts at this offset.
    Listed(&'a [Match], usize),
}

impl<'a> Record<'a> {
    pub fn each_match(&self) -> Box<dyn Iterator<Item = Match> + 'a> {
        match self.matches {
            Matches::None => Box::new(std::iter::empty()),
            Matches::Sought(matcher, failure) => {
                matcher.find_matches(&self.text[..self.text.len() - 1], failure)
            }
            Matches::Listed(all, start) => {
                Box::new(all.iter().map(move |it| it.clone().moved_back(start)))
            }
        }
    }
}
