//! `&Regex` as a pattern for the methods of `str`, on nightly Rust.

use std::iter::Peekable;
use std::str::pattern::{Pattern, SearchStep, Searcher};

use crate::{Matches, Regex};

#[derive(Debug)]
pub struct RegexSearcher<'r, 'h> {
    haystack: &'h str,
    matches: Peekable<Matches<'r, 'h>>,
    /// Where the steps so far end.
    covered: usize,
}

impl<'r> Pattern for &'r Regex {
    type Searcher<'h> = RegexSearcher<'r, 'h>;

    fn into_searcher(self, haystack: &str) -> RegexSearcher<'r, '_> {
        RegexSearcher { haystack, matches: self.find_iter(haystack).peekable(), covered: 0 }
    }
}

// SAFETY: each step starts where the last ended, and slicing checks that it ends between
// characters.
unsafe impl<'h> Searcher<'h> for RegexSearcher<'_, 'h> {
    fn haystack(&self) -> &'h str {
        self.haystack
    }

    fn next(&mut self) -> SearchStep {
        let start = self.covered;
        if let Some(found) = self.matches.next_if(|found| found.start() == start) {
            self.covered += found.as_str().len();
            return SearchStep::Match(start, self.covered);
        }
        let end = self.matches.peek().map_or(self.haystack.len(), |found| found.start());
        self.covered += self.haystack[start..end].len();
        if start == end { SearchStep::Done } else { SearchStep::Reject(start, end) }
    }
}
