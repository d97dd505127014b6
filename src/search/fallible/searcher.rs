//! The patterns of a fallible regex or set, and the questions about one match of them.

use std::cmp::Reverse;
use std::sync::Arc;

use super::irregular::{Found, Irregular};
use super::limits::{Limits, SearchError};
use super::part::{Engine, Part, PartSearch};
use crate::engine::{Anchor, EmptyMatches, Input, Match, Slot};
use crate::nfa::TooBig;
use crate::search::dormant::LazySearcher;
use crate::search::explain::Explanation;
use crate::search::options::Options;
use crate::search::partial::Partial;
use crate::search::request::Request;
use crate::search::work::Work;
use crate::sort;
use crate::syntax::tree::{PatternId, Tree};

type Outcome<T> = Result<T, SearchError>;

pub(crate) struct FallibleSearcher {
    pub(super) parts: Box<[Part]>,
    /// For each pattern, the index of its part and its number there.
    pub(super) places: Box<[(usize, PatternId)]>,
    longest: bool,
    pub(super) empty_matches: EmptyMatches,
}

impl FallibleSearcher {
    pub(crate) fn new(tree: Tree, options: &Options, limits: Limits) -> Result<Self, TooBig> {
        let tree = Arc::new(tree);
        if tree.patterns.iter().all(|pattern| pattern.is_linear)
            && let Ok(searcher) = LazySearcher::new(Arc::clone(&tree), options)
        {
            let part = Part::new(
                Engine::Linear(searcher),
                (0..tree.patterns.len()).map(PatternId::new).collect(),
            );
            return Ok(Self::of_parts([part].into(), options));
        }
        let all = || (0..tree.patterns.len()).map(PatternId::new);
        let alone = |id| tree.subset([id].into_iter());
        let linear_part = |patterns: Box<[PatternId]>| {
            let searcher = LazySearcher::new(tree.subset(patterns.iter().copied()), options)?;
            Ok::<_, TooBig>(Part::new(Engine::Linear(searcher), patterns))
        };
        let is_linear = |id: &PatternId| tree.patterns[id.index()].is_linear;
        // A regular pattern may be too big as an automaton, and not for the backtracking matcher.
        let fits = |&id: &PatternId| {
            tree.patterns.len() > 1 && LazySearcher::new(alone(id), options).is_ok()
        };
        let is_mixed = !all().all(|id| is_linear(&id));
        let regular = match is_mixed.then(|| linear_part(all().filter(is_linear).collect())) {
            Some(Ok(regular)) => regular,
            _ => linear_part(all().filter(is_linear).filter(fits).collect())?,
        };
        let (mut parts, mut bytes_left) = (Vec::new(), options.size_limit);
        for id in all().filter(|id| regular.patterns.binary_search(id).is_err()) {
            let irregular = Irregular::new(alone(id), options, limits)?;
            bytes_left = bytes_left
                .checked_sub(irregular.size())
                .ok_or(TooBig { limit: options.size_limit })?;
            parts.push(Part::new(Engine::Irregular(irregular.into()), [id].into()));
        }
        if parts.is_empty() || !regular.patterns.is_empty() {
            parts.insert(0, regular);
        }
        Ok(Self::of_parts(parts.into(), options))
    }

    fn of_parts(parts: Box<[Part]>, options: &Options) -> Self {
        let mut places =
            vec![(0, PatternId(0)); parts.iter().map(|part| part.patterns.len()).sum()];
        for (index, part) in parts.iter().enumerate() {
            for (own, pattern) in part.patterns.iter().enumerate() {
                places[pattern.index()] = (index, PatternId::new(own));
            }
        }
        Self {
            parts,
            places: places.into(),
            longest: options.longest,
            empty_matches: options.empty_matches,
        }
    }

    /// The linear engines, if they have all the patterns.
    #[inline]
    pub(crate) fn as_linear(&self) -> Option<&LazySearcher> {
        match &*self.parts {
            [Part { engine, .. }] => {
                if let Engine::Linear(searcher) = engine {
                    Some(searcher)
                } else {
                    None
                }
            }
            _ => None,
        }
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.parts.iter().all(|part| matches!(part.engine, Engine::Linear(_)))
    }

    pub(crate) fn runs_linearly(&self, pattern: PatternId) -> bool {
        matches!(self.parts[self.places[pattern.index()].0].engine, Engine::Linear(_))
    }

    /// The tree that has a pattern, and its number there.
    pub(crate) fn tree_of(&self, pattern: PatternId) -> (&Tree, PatternId) {
        let (part, own) = self.places[pattern.index()];
        (self.parts[part].tree(), own)
    }

    /// The match with the least rank wins.
    #[inline]
    pub(super) fn rank(&self, (start, found): Found) -> impl Ord + use<> {
        (start, Reverse(if self.longest { found.end } else { 0 }), found.pattern)
    }

    #[inline]
    pub(crate) fn is_match(&self, input: Input<'_>) -> Outcome<bool> {
        for part in &self.parts {
            let is_match = match &part.engine {
                Engine::Linear(searcher) => searcher.is_match(input),
                Engine::Irregular(irregular) => irregular.first_end(input)?.is_some(),
            };
            if is_match {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// For one pattern, the end of some match that ends no later than the leftmost does.
    #[inline]
    pub(crate) fn earliest_end(&self, input: Input<'_>) -> Outcome<Option<usize>> {
        match &self.parts[0].engine {
            Engine::Linear(searcher) => Ok(searcher.earliest_end(input)),
            Engine::Irregular(irregular) => irregular.first_end(input),
        }
    }

    #[inline]
    pub(crate) fn find(&self, input: Input<'_>) -> Outcome<Option<Match>> {
        match self.as_linear() {
            Some(searcher) => Ok(searcher.find(input)),
            None => self.search_parts(input, &mut []),
        }
    }

    /// On a match all of `slots` are overwritten; otherwise none is.
    #[inline]
    pub(crate) fn captures(&self, input: Input<'_>, slots: &mut [Slot]) -> Outcome<Option<Match>> {
        match self.as_linear() {
            Some(searcher) => Ok(searcher.captures(input, slots)),
            None => self.search_parts(input, slots),
        }
    }

    #[inline(never)]
    fn search_parts(&self, input: Input<'_>, slots: &mut [Slot]) -> Outcome<Option<Match>> {
        let mut best: Option<(Found, PartSearch<'_, '_>)> = None;
        for part in &self.parts {
            let mut search = PartSearch::new(part, input.haystack.bytes);
            let is_better = |&found: &Found| {
                best.as_ref().is_none_or(|best| self.rank(found) < self.rank(best.0))
            };
            if let Some(found) = search.find(Request::of(input))?.filter(is_better) {
                best = Some((found, search));
            }
        }
        Ok(best.as_ref().map(|((_, found), search)| {
            if !slots.is_empty() {
                search.fill(slots);
            }
            *found
        }))
    }

    /// The patterns that match, in rising order.
    pub(crate) fn which(&self, input: Input<'_>) -> Outcome<Vec<PatternId>> {
        let mut matched = Vec::new();
        for part in &self.parts {
            let own = match &part.engine {
                Engine::Linear(searcher) => searcher.which(input),
                Engine::Irregular(irregular) => {
                    Vec::from_iter(irregular.first_end(input)?.map(|_| PatternId(0)))
                }
            };
            matched.extend(own.iter().map(|own| part.patterns[own.index()]));
        }
        sort::by_number(&mut matched, |pattern| pattern.0);
        Ok(matched)
    }

    /// The first pattern that matches.
    pub(crate) fn first_pattern(&self, input: Input<'_>) -> Outcome<Option<PatternId>> {
        let mut first: Option<PatternId> = None;
        for part in &self.parts {
            let own = match &part.engine {
                _ if first.zip(part.patterns.first()).is_some_and(|(first, &own)| first < own) => {
                    None
                }
                Engine::Linear(searcher) => searcher.first_pattern(input),
                Engine::Irregular(irregular) => irregular.first_end(input)?.map(|_| PatternId(0)),
            };
            first = first.into_iter().chain(own.map(|own| part.patterns[own.index()])).min();
        }
        Ok(first)
    }

    /// The leftmost match of one pattern alone, and its groups in `slots`.
    pub(crate) fn captures_of(
        &self,
        pattern: PatternId,
        haystack: &[u8],
        slots: &mut [Slot],
    ) -> Outcome<Option<Match>> {
        let (index, own) = self.places[pattern.index()];
        let part = &self.parts[index];
        if let Engine::Linear(searcher) = &part.engine {
            return Ok(searcher.captures_of(own, haystack, slots).map(|it| part.renumbered(it)));
        }
        let mut search = PartSearch::new(part, haystack);
        Ok(search.find(Request::default())?.map(|(_, found)| found).inspect(|_| search.fill(slots)))
    }

    /// For one pattern. If that is not regular, only its superset can tell that no match is possible.
    pub(crate) fn partial(&self, haystack: &[u8]) -> Outcome<Partial> {
        let irregular = match &self.parts[0].engine {
            Engine::Linear(searcher) => return Ok(searcher.partial(haystack)),
            Engine::Irregular(irregular) => irregular,
        };
        Ok(if self.is_match(Input::new(haystack, 0, Anchor::Both))? {
            Partial::Match
        } else if irregular.superset().is_some_and(|it| it.partial(haystack) == Partial::Impossible)
        {
            Partial::Impossible
        } else {
            Partial::Possible
        })
    }

    pub(crate) fn explain(&self) -> Explanation {
        let explain = |part: &Part| match &part.engine {
            Engine::Linear(searcher) => searcher.explain(),
            Engine::Irregular(irregular) => irregular.explain(),
        };
        Explanation(self.parts.iter().flat_map(|part| explain(part).0).collect())
    }

    pub(crate) fn work(&self) -> Work {
        let work = |part: &Part| match &part.engine {
            Engine::Linear(searcher) => searcher.work(),
            Engine::Irregular(irregular) => irregular.work(),
        };
        self.parts.iter().map(work).fold(Work::default(), Work::plus)
    }
}
