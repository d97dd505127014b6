//! The questions about the patterns of a set, each on its own.

use super::iteration::Iteration;
use super::pool::Guard;
use super::program::Program;
use super::rules::{self, UnitId, Wanted};
use super::scratch::Scratch;
use super::workspace::Workspace;
use super::{Searcher, decided, find, which};
use crate::engine::{Anchor, Haystack, Input, Match, Slot};
use crate::sort;
use crate::syntax::tree::PatternId;

impl Searcher {
    /// The patterns that match, in rising order.
    pub(crate) fn which(&self, input: Input<'_>) -> Vec<PatternId> {
        let mut matched = self.some_patterns(input, Wanted::All);
        sort::by_number(&mut matched, |pattern| pattern.0);
        matched
    }

    /// The first pattern that matches.
    pub(crate) fn first_pattern(&self, input: Input<'_>) -> Option<PatternId> {
        self.some_patterns(input, Wanted::First).into_iter().min()
    }

    fn some_patterns(&self, input: Input<'_>, wanted: Wanted) -> Vec<PatternId> {
        let (program, mut matched) = (&self.program, Vec::new());
        let Some(admitted) = program.admit(input) else { return matched };
        let mut workspace = self.workspace(input.start);
        if program.plan.split.for_which.holds(&workspace.scratch.engines.dfa, input.haystack.len())
        {
            let rules = self.rules();
            rules::which(rules, workspace.for_rules(rules).1, input, wanted, &mut matched);
        } else {
            which::all(program, &mut workspace.scratch, admitted, &mut matched);
        }
        matched
    }

    /// The leftmost match of one pattern of a set alone, and its groups in `slots`.
    pub(crate) fn captures_of(
        &self,
        pattern: PatternId,
        haystack: &[u8],
        slots: &mut [Slot],
    ) -> Option<Match> {
        if self.program.tree.patterns.len() == 1 {
            return self.captures(haystack, 0, Anchor::None, slots);
        }
        let (rules, mut workspace) = (self.rules(), self.workspace(0));
        let (_, scratch) = workspace.for_rules(rules);
        scratch.begin();
        let (program, scratch) = scratch.open(rules, UnitId(pattern.0));
        Some(Match { pattern, ..find::find_for_rule(program, scratch, haystack, slots)? })
    }

    /// All the matches of each pattern of a set on its own.
    pub(crate) fn each<'r, 'h>(&'r self, haystack: &'h [u8]) -> Each<'r, 'h> {
        let mut patterns = self.which(Input::new(haystack, 0, Anchor::None));
        patterns.reverse();
        Each { searcher: self, workspace: None, haystack, patterns, iteration: Iteration::new(0) }
    }
}

/// The matches of one pattern after another.
pub(crate) struct Each<'r, 'h> {
    searcher: &'r Searcher,
    workspace: Option<Guard<'r, Workspace>>,
    haystack: &'h [u8],
    /// Those that are left, the current one last.
    patterns: Vec<PatternId>,
    iteration: Iteration,
}

impl<'r> Each<'r, '_> {
    /// The program of a pattern alone, and its scratch memory.
    fn open(&mut self, pattern: PatternId) -> (&'r Program, &mut Scratch, &mut Iteration) {
        let (searcher, is_set) = (self.searcher, self.searcher.program.tree.patterns.len() > 1);
        let is_first = self.workspace.is_none();
        let workspace = self.workspace.get_or_insert_with(|| searcher.workspace(0));
        if !is_set {
            return (&searcher.program, &mut workspace.scratch, &mut self.iteration);
        }
        let (_, scratch) = workspace.for_rules(searcher.rules());
        if is_first {
            scratch.begin();
        }
        let (program, scratch) = scratch.open(searcher.rules(), UnitId(pattern.0));
        (program, scratch, &mut self.iteration)
    }

    /// Fills `slots` for the match just returned.
    pub(crate) fn groups(&mut self, found: Match, slots: &mut [Slot]) {
        let haystack = Haystack::closed(self.haystack);
        let (program, scratch, iteration) = self.open(found.pattern);
        let found = Match { pattern: PatternId(0), ..found };
        decided(iteration.groups(program, scratch, haystack, found, slots));
    }
}

impl Iterator for Each<'_, '_> {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        loop {
            let (pattern, haystack) = (*self.patterns.last()?, Haystack::closed(self.haystack));
            let (program, scratch, iteration) = self.open(pattern);
            match iteration.next(program, scratch, haystack) {
                Some(found) => return Some(Match { pattern, ..found }),
                None => (_, self.iteration) = (self.patterns.pop(), Iteration::new(0)),
            }
        }
    }
}
