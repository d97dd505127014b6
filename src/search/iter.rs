//! The matches in a closed haystack.

use super::dormant::LazySearcher;
use super::iteration::{Iteration, input_at};
use super::pool::Guard;
use super::quick::Quick;
use super::rules::{Next, Stop, UnitId};
use super::strategy::{Method, Strategy};
use super::workspace::Workspace;
use super::{Searcher, by_rules, decided, groups};
use crate::engine::{Anchor, EmptyMatches, Haystack, Match, Slot};
use crate::prefilter::{Candidate, Choice, Prefilter};
use crate::syntax::tree::PatternId;

/// In a longer haystack there are likely to be several matches, which pay for scratch memory.
const SHORT_HAYSTACK: usize = 256;

pub(crate) struct Iter<'r, 'h> {
    searcher: &'r LazySearcher,
    source: Source<'r>,
    /// Taken when an automaton is first needed.
    workspace: Option<Guard<'r, Workspace>>,
    haystack: &'h [u8],
    /// Where the last match ended, until there is a workspace. The rest of the state is in that, since
    /// adapters move an iterator, and a large one costs more to move than a line to search.
    at: usize,
}

/// Where an [`Iter`] gets its next match.
#[derive(Clone, Copy)]
enum Source<'r> {
    NotChosen,
    /// The prefilter finds the matches by itself.
    Literals(&'r Prefilter),
    Automata,
    /// The rules one by one. The last match came from this unit, and this pattern of it.
    Rules(UnitId, PatternId),
    Exhausted,
}

impl<'r, 'h> Iter<'r, 'h> {
    #[inline]
    pub(crate) fn new(searcher: &'r LazySearcher, haystack: &'h [u8]) -> Self {
        let may_match =
            searcher.for_haystack(haystack).is_some_and(|Searcher { program, .. }| {
                !program.rules_out_length(haystack.len(), program.properties.anchored_start)
            });
        let source = if may_match { Source::NotChosen } else { Source::Exhausted };
        Self { searcher, source, workspace: None, haystack, at: 0 }
    }

    #[inline(always)]
    fn workspace(&mut self) -> &mut Workspace {
        self.workspace.get_or_insert_with(
            #[inline(always)]
            || {
                let mut workspace = self.searcher.get().workspace();
                workspace.iteration = Iteration::after(self.at);
                workspace
            },
        )
    }

    /// Most short haystacks have no match, and are done with here, in a function that has little to
    /// set up.
    #[inline(never)]
    fn first(&mut self) -> Option<Match> {
        let program = &self.searcher.get().program;
        let input = input_at(program, Haystack::closed(self.haystack), 0);
        self.source = Source::Exhausted;
        let is_plain = !program.properties.has_origin_or_keep_out()
            && program.empty_matches == EmptyMatches::Regex;
        let strategy = program.strategy(input);
        if input.is_anchored() && is_plain {
            // There is no other match, so this needs no iteration.
            let may_match = !strategy.rules_out(self.haystack);
            return may_match.then(|| self.searcher.get().find(self.haystack, 0, Anchor::Start))?;
        }
        if strategy.split.is_used_to_find() {
            return self.first_by_rules();
        }
        if strategy.method == Method::Reverse && is_plain {
            // Nor is there after one that ends where the haystack does.
            let may_match = !strategy.rules_out_end(self.haystack);
            return may_match.then(|| self.searcher.get().find(self.haystack, 0, Anchor::None))?;
        }
        if strategy.rules_out_line(self.haystack) {
            return None;
        }
        let Some((prefilter, choice)) = program.screen(strategy, input) else {
            return self.first_by_automaton(strategy, None);
        };
        let candidate = program.candidate(prefilter, self.haystack, 0)?;
        if prefilter.exact && strategy.method == Method::Literals {
            self.source = Source::Literals(prefilter);
            return self.literal_at(prefilter, candidate);
        }
        self.first_by_automaton(strategy, Some((prefilter, candidate, choice)))
    }

    #[inline(never)]
    fn first_by_rules(&mut self) -> Option<Match> {
        let rules = self.searcher.get().rules();
        let (merge, scratch) = self.workspace().for_rules(rules);
        merge.begin(rules, scratch, 0, Stop::Leftmost);
        self.next_by_rules()
    }

    /// `first` has the screen and its first candidate.
    #[inline(never)]
    fn first_by_automaton(
        &mut self,
        strategy: &Strategy,
        first: Option<(&Prefilter, Candidate, Choice)>,
    ) -> Option<Match> {
        let program = &self.searcher.get().program;
        let input = input_at(program, Haystack::closed(self.haystack), 0);
        let screen = first.map(|(prefilter, candidate, _)| (prefilter, candidate));
        if self.haystack.len() <= SHORT_HAYSTACK
            && !program.properties.has_origin_or_keep_out()
            && let Some(snapshot) = program.snapshot(strategy, input, first.is_some())
            && let Some(found) = (Quick { program, strategy, snapshot, screen }).find(input)
            && found.is_none_or(|found| found.start < found.end)
        {
            (self.source, self.at) = (Source::Automata, found?.end);
            return found;
        }
        self.source = Source::Automata;
        let first = first.map(|(_, candidate, choice)| (candidate, choice));
        self.workspace().scratch.engines.prefilter.first = first;
        self.next_by_automaton()
    }

    fn end(&mut self) -> Option<Match> {
        self.source = Source::Exhausted;
        None
    }

    #[inline(never)]
    fn next_literal(&mut self, prefilter: &Prefilter) -> Option<Match> {
        self.literal_at(prefilter, prefilter.find(self.haystack, self.at)?)
    }

    #[inline(always)]
    fn literal_at(&mut self, prefilter: &Prefilter, candidate: Candidate) -> Option<Match> {
        let Some((end, pattern)) = prefilter.as_match(candidate) else {
            return self.leave_literals(candidate.at);
        };
        self.at = end;
        Some(Match { start: candidate.at, end, pattern })
    }

    /// Verifying needles has become too costly at `at`.
    #[cold]
    fn leave_literals(&mut self, at: usize) -> Option<Match> {
        self.source = Source::Automata;
        let program = &self.searcher.get().program;
        let Workspace { scratch, iteration, .. } = self.workspace();
        iteration.at = at;
        scratch.engines.prefilter.measure_again(program);
        self.next_by_automaton()
    }

    #[inline(never)]
    fn next_by_automaton(&mut self) -> Option<Match> {
        let (program, haystack) = (&self.searcher.get().program, Haystack::closed(self.haystack));
        let Workspace { scratch, iteration, .. } = self.workspace();
        iteration.next(program, scratch, haystack)
    }

    #[inline(never)]
    fn next_by_rules(&mut self) -> Option<Match> {
        let (rules, workspace) = (self.searcher.get().rules(), self.workspace.as_mut()?);
        let (merge, scratch) = workspace.for_rules(rules);
        match merge.next(rules, scratch, Haystack::closed(self.haystack)) {
            Next::Match(found, unit, pattern) => {
                self.source = Source::Rules(unit, pattern);
                Some(found)
            }
            Next::GaveUp(at) => {
                workspace.scratch.engines.dfa.account().handovers.add(1);
                (self.source, workspace.iteration.at) = (Source::Automata, at);
                self.next_by_automaton()
            }
            Next::NoMatch | Next::NeedsInput { .. } => self.end(),
        }
    }

    /// Fills `slots` for the match just returned.
    #[inline]
    pub(crate) fn groups(&mut self, found: Match, slots: &mut [Slot]) {
        match groups::are_wanted(&self.searcher.get().program, slots) {
            true => self.find_groups(found, slots),
            false => groups::fill_without_groups(found, slots),
        }
    }

    fn find_groups(&mut self, found: Match, slots: &mut [Slot]) {
        if let (Source::Rules(unit, pattern), Some(workspace)) = (self.source, &mut self.workspace)
        {
            let (rules, haystack) = (self.searcher.get().rules(), Haystack::closed(self.haystack));
            return by_rules::fill_groups(
                rules,
                workspace,
                haystack,
                (unit, pattern),
                found,
                slots,
            );
        }
        let (program, haystack) = (&self.searcher.get().program, Haystack::closed(self.haystack));
        if let Some(fixed) =
            program.fixed_groups.as_ref().filter(|_| !program.properties.has_keep_out)
        {
            fixed.fill(found, slots);
            groups::set_span(found, slots);
            return;
        }
        let Workspace { scratch, iteration, .. } = self.workspace();
        decided(iteration.groups(program, scratch, haystack, found, slots));
    }
}

impl Iterator for Iter<'_, '_> {
    type Item = Match;

    #[inline]
    fn next(&mut self) -> Option<Match> {
        match self.source {
            Source::NotChosen => self.first().map(Match::in_registers),
            Source::Literals(prefilter) => self.next_literal(prefilter).map(Match::in_registers),
            Source::Automata => match self.workspace.as_deref_mut() {
                Some(Workspace { scratch, iteration, .. }) if iteration.batching.has_unread() => {
                    iteration.batching.pop(scratch)
                }
                _ => self.next_by_automaton().map(Match::in_registers),
            },
            Source::Rules(..) => self.next_by_rules().map(Match::in_registers),
            Source::Exhausted => None,
        }
    }

    #[inline(always)]
    fn fold<T, F: FnMut(T, Match) -> T>(mut self, mut total: T, mut add: F) -> T {
        while let Some(found) = self.next() {
            total = add(total, found);
            if let Some(Workspace { scratch, iteration, .. }) = self.workspace.as_deref_mut()
                && iteration.batching.has_unread()
            {
                total = iteration.batching.fold(scratch, total, &mut add);
            }
        }
        total
    }
}
