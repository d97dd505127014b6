//! The matches that each pattern of a set has on its own, pattern by pattern.

use super::iter::Iter;
use super::limits::SearchError;
use super::part::Engine;
use super::searcher::FallibleSearcher;
use crate::engine::{Match, Slot};
use crate::search::sets;

/// It ends after an error.
pub(crate) struct Each<'r, 'h> {
    searcher: &'r FallibleSearcher,
    haystack: &'h [u8],
    /// The number of the current pattern.
    pattern: usize,
    /// For each part that has been begun.
    parts: Vec<Option<Source<'r, 'h>>>,
}

enum Source<'r, 'h> {
    /// With a match that has been taken from it, and belongs to a later pattern.
    Linear(sets::Each<'r, 'h>, Option<Match>),
    Irregular(Iter<'r, 'h>),
}

impl FallibleSearcher {
    pub(crate) fn each<'r, 'h>(&'r self, haystack: &'h [u8]) -> Each<'r, 'h> {
        let parts = self.parts.iter().map(|_| None).collect();
        Each { searcher: self, haystack, pattern: 0, parts }
    }
}

impl Each<'_, '_> {
    /// Fills `slots` for the match just returned.
    pub(crate) fn groups(&mut self, found: Match, slots: &mut [Slot]) {
        let (part, pattern) = self.searcher.places[found.pattern.index()];
        match self.parts[part].as_mut().expect("it has had a match") {
            Source::Linear(matches, _) => matches.groups(Match { pattern, ..found }, slots),
            Source::Irregular(matches) => matches.groups(found, slots),
        }
    }
}

impl Iterator for Each<'_, '_> {
    type Item = Result<Match, SearchError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let &(index, own) = self.searcher.places.get(self.pattern)?;
            let part = &self.searcher.parts[index];
            let begin = || match &part.engine {
                Engine::Linear(searcher) => Source::Linear(searcher.each(self.haystack), None),
                Engine::Irregular(_) => {
                    Source::Irregular(Iter::of_part(self.searcher, part, self.haystack, 0))
                }
            };
            let found = match self.parts[index].get_or_insert_with(begin) {
                Source::Linear(matches, waiting) => {
                    *waiting = waiting.or_else(|| matches.next());
                    waiting.take_if(|it| it.pattern == own).map(|it| Ok(part.renumbered(it)))
                }
                Source::Irregular(matches) => matches.next(),
            };
            match found {
                None => self.pattern += 1,
                Some(Ok(_)) => return found,
                Some(Err(_)) => {
                    self.pattern = usize::MAX;
                    return found;
                }
            }
        }
    }
}
