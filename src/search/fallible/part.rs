//! Some patterns of a set that one engine searches together.

use super::irregular::{Found, Irregular, Search};
use super::limits::SearchError;
use crate::engine::{Match, Slot};
use crate::search::dormant::LazySearcher;
use crate::search::request::Request;
use crate::syntax::tree::{self, Node, PatternId, Tree};

pub(super) enum Engine {
    Linear(LazySearcher),
    Irregular(Box<Irregular>),
}

pub(super) struct Part {
    pub(super) engine: Engine,
    /// For each pattern of the engine, its number in the whole set. They rise.
    pub(super) patterns: Box<[PatternId]>,
    /// Whether its next match depends on where the search begins, as it does with `\G` and `(*SKIP)`.
    pub(super) depends_on_start: bool,
}

impl Part {
    pub(super) fn new(engine: Engine, patterns: Box<[PatternId]>) -> Self {
        let part = Self { engine, patterns, depends_on_start: false };
        let is_cause = |node: &Node| {
            matches!(node, Node::Origin { .. } | Node::Irregular(tree::Irregular::Skip))
        };
        Self { depends_on_start: part.tree().nodes.iter().any(is_cause), ..part }
    }

    pub(super) fn tree(&self) -> &Tree {
        match &self.engine {
            Engine::Linear(searcher) => &searcher.tree,
            Engine::Irregular(irregular) => &irregular.tree,
        }
    }

    /// A match of the engine, with the number that its pattern has in the whole set.
    #[inline]
    pub(super) fn renumbered(&self, found: Match) -> Match {
        Match { pattern: self.patterns[found.pattern.index()], ..found }
    }
}

/// The searches of one part in one haystack, from left to right.
pub(super) struct PartSearch<'r, 'h> {
    part: &'r Part,
    state: State<'r, 'h>,
}

enum State<'r, 'h> {
    /// With the last request.
    Linear(&'r LazySearcher, &'h [u8], Request),
    Irregular(Search<'r, 'h>),
}

impl<'r, 'h> PartSearch<'r, 'h> {
    #[inline]
    pub(super) fn new(part: &'r Part, haystack: &'h [u8]) -> Self {
        let state = match &part.engine {
            Engine::Linear(searcher) => State::Linear(searcher, haystack, Request::default()),
            Engine::Irregular(irregular) => State::Irregular(irregular.search(haystack)),
        };
        Self { part, state }
    }

    #[inline(always)]
    pub(super) fn find(&mut self, request: Request) -> Result<Option<Found>, SearchError> {
        let found = match &mut self.state {
            State::Linear(searcher, haystack, last) => {
                *last = request;
                searcher.answer(haystack, request, &mut [])
            }
            State::Irregular(search) => search.find(request)?,
        };
        Ok(found.map(|(start, found)| (start, self.part.renumbered(found))))
    }

    /// Fills `slots` for the match just found.
    #[inline]
    pub(super) fn fill(&self, slots: &mut [Slot]) {
        match self.state {
            State::Linear(searcher, haystack, last) => _ = searcher.answer(haystack, last, slots),
            State::Irregular(ref search) => search.fill(slots),
        }
    }
}
