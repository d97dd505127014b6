//! The matches of all the patterns together, from left to right.

use super::irregular::Found;
use super::limits::SearchError;
use super::part::{Part, PartSearch};
use super::searcher::FallibleSearcher;
use crate::engine::{Anchor, EmptyMatches, Match, Slot};
use crate::search::iter as linear;
use crate::search::request::Request;

/// It ends after an error.
pub(crate) struct Iter<'r, 'h>(Source<'r, 'h>);

enum Source<'r, 'h> {
    Linear(linear::Iter<'r, 'h>),
    /// One irregular pattern.
    Alone(Progress, PartSearch<'r, 'h>),
    /// With the index of the part that had the last match.
    Merged(Progress, &'r FallibleSearcher, Vec<Member<'r, 'h>>, usize),
}

/// How far an iteration has come.
struct Progress {
    rule: EmptyMatches,
    /// The next search, unless the iteration has ended.
    request: Option<Request>,
    last_end: Option<usize>,
}

/// A part of a set, and its next match if that is known.
struct Member<'r, 'h> {
    search: PartSearch<'r, 'h>,
    next: Option<Option<Found>>,
    /// Whether that depends on where the search for it began, as it does with `\G` and `(*SKIP)`.
    depends_on_start: bool,
}

impl Progress {
    fn new(rule: EmptyMatches, start: usize) -> Self {
        Self {
            rule,
            request: Some(Request { start, origin: start, ..Request::default() }),
            last_end: None,
        }
    }

    /// Searches with `find` until it has a match that the rule for empty matches reports.
    #[inline(always)]
    fn next(
        &mut self,
        mut find: impl FnMut(Request) -> Result<Option<Found>, SearchError>,
    ) -> Option<Result<Match, SearchError>> {
        loop {
            let request = self.request.take()?;
            let (start, found) = match find(request).transpose()? {
                Ok(found) => found,
                Err(error) => return Some(Err(error)),
            };
            let after = Request {
                start: found.end,
                origin: found.end,
                anchor: Anchor::None,
                is_retry: false,
            };
            self.request = Some(match self.rule {
                EmptyMatches::Perl => Request { is_retry: found.start == found.end, ..after },
                EmptyMatches::Regex | EmptyMatches::JavaScript => {
                    Request { start: found.end + usize::from(start == found.end), ..after }
                }
            });
            let touches_last = self.last_end.replace(found.end) == Some(found.end);
            if !touches_last || self.rule != EmptyMatches::Regex {
                return Some(Ok(found));
            }
        }
    }
}

impl<'r, 'h> Iter<'r, 'h> {
    #[inline]
    pub(crate) fn new(searcher: &'r FallibleSearcher, haystack: &'h [u8], start: usize) -> Self {
        match (searcher.as_linear(), &*searcher.parts) {
            (Some(linear), _) => Self(Source::Linear(linear::Iter::new(linear, haystack, start))),
            (None, [only]) => Self::of_part(searcher, only, haystack, start),
            (None, _) => Self::merged(searcher, haystack, start),
        }
    }

    /// The matches of a part that has one pattern.
    pub(super) fn of_part(
        searcher: &FallibleSearcher,
        part: &'r Part,
        haystack: &'h [u8],
        start: usize,
    ) -> Self {
        Self(Source::Alone(
            Progress::new(searcher.empty_matches, start),
            PartSearch::new(part, haystack),
        ))
    }

    fn merged(searcher: &'r FallibleSearcher, haystack: &'h [u8], start: usize) -> Self {
        let member = |part: &'r Part| Member {
            search: PartSearch::new(part, haystack),
            next: None,
            depends_on_start: part.depends_on_start,
        };
        let members = searcher.parts.iter().map(member).collect();
        Self(Source::Merged(Progress::new(searcher.empty_matches, start), searcher, members, 0))
    }

    /// Tells it that [`groups`](Self::groups) will be called for each match.
    #[inline]
    pub(crate) fn wanting_groups(self) -> Self {
        match self.0 {
            Source::Linear(matches) => Self(Source::Linear(matches.wanting_groups())),
            _ => self,
        }
    }

    /// Fills `slots` for the match just returned.
    #[inline]
    pub(crate) fn groups(&mut self, found: Match, slots: &mut [Slot]) {
        match &mut self.0 {
            Source::Linear(matches) => matches.groups(found, slots),
            Source::Alone(_, search) => search.fill(slots),
            Source::Merged(_, _, members, last) => members[*last].search.fill(slots),
        }
    }

    #[inline(never)]
    fn next_by_parts(&mut self) -> Option<Result<Match, SearchError>> {
        match &mut self.0 {
            Source::Linear(matches) => matches.next().map(Ok),
            Source::Alone(progress, search) => progress.next(|request| search.find(request)),
            Source::Merged(progress, searcher, members, last) => progress.next(|request| {
                members.iter_mut().try_for_each(|member| member.catch_up(request))?;
                let all =
                    members.iter().enumerate().filter_map(|(index, it)| Some((index, it.next??)));
                Ok(all.min_by_key(|it| searcher.rank(it.1)).map(|(index, found)| {
                    *last = index;
                    found
                }))
            }),
        }
    }
}

impl Member<'_, '_> {
    /// Makes `next` the answer to a request.
    fn catch_up(&mut self, request: Request) -> Result<(), SearchError> {
        let is_ahead = |(start, found): Found| {
            start >= request.start && !(request.is_retry && found.end == request.start)
        };
        if self.depends_on_start || !self.next.is_some_and(|next| next.is_none_or(is_ahead)) {
            self.next = Some(self.search.find(request)?);
        }
        Ok(())
    }
}

impl Iterator for Iter<'_, '_> {
    type Item = Result<Match, SearchError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.0 {
            Source::Linear(matches) => matches.next().map(Ok),
            _ => self.next_by_parts().map(|found| found.map(Match::in_registers)),
        }
    }
}
