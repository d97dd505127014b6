//! A scratch area: all the memory that one search at a time works in.

use std::sync::Arc;

use super::iteration::Iteration;
use super::program::Program;
use super::rules::{Merge, Next, RuleScratch, RuleSet, UnitId};
use super::scratch::Scratch;
use super::work::Registration;
use super::{decided, groups};
use crate::engine::{Account, Anchor, Haystack, Input, Match, Slot};
use crate::syntax::tree::PatternId;

/// It shares no pair of cache lines with data that other threads read.
#[repr(align(128))]
pub(super) struct Workspace {
    /// For the automaton of the whole pattern.
    pub(super) scratch: Scratch,
    /// The state of the iterator that holds this workspace.
    pub(super) iteration: Iteration,
    /// For the automata of the pattern's rules, once it has been split.
    rules: Option<Box<(Merge, RuleScratch)>>,
    account: Arc<Account>,
    _registration: Registration,
}

impl Workspace {
    #[cold]
    pub(super) fn new(program: &Program) -> Box<Self> {
        let account = Account::new(program.plan.cache_limit, program.nfa.sub_nfas.len());
        Box::new(Self {
            scratch: Scratch::new(program, &account),
            iteration: Iteration::new(0),
            rules: None,
            _registration: program.accounts().register(&account),
            account,
        })
    }

    /// No search of the whole automaton may be waiting, since that may lose its cache.
    pub(super) fn for_rules(&mut self, rules: &RuleSet) -> (&mut Merge, &mut RuleScratch) {
        let dfa = &mut self.scratch.engines.dfa;
        if dfa.cache_bytes() > self.account.cache.limit / 4 {
            dfa.free_cache();
        }
        let create =
            || Box::new((Merge::default(), RuleScratch::new(rules, Arc::clone(&self.account))));
        let (merge, scratch) = &mut **self.rules.get_or_insert_with(create);
        (merge, scratch)
    }

    /// One match in a closed haystack, found rule by rule, with its groups in `slots`.
    #[inline(never)]
    pub(super) fn find_by_rules(
        &mut self,
        rules: &RuleSet,
        input: Input<'_>,
        slots: &mut [Slot],
    ) -> Option<Match> {
        let (merge, scratch) = self.for_rules(rules);
        merge.begin(rules, scratch, input.start, input.goal);
        // Nothing is read again before the first match, so the merge cannot have given up.
        let Next::Match(found, unit, pattern) = merge.next(rules, scratch, input.haystack) else {
            return None;
        };
        if !slots.is_empty() {
            self.fill_groups_by_rule(rules, input.haystack, (unit, pattern), found, slots);
        }
        Some(found)
    }

    /// Fills `slots` for a match that a unit has found as one of its patterns.
    pub(super) fn fill_groups_by_rule(
        &mut self,
        rules: &RuleSet,
        haystack: Haystack<'_>,
        (unit, pattern): (UnitId, PatternId),
        found: Match,
        slots: &mut [Slot],
    ) {
        let (program, scratch) = self.for_rules(rules).1.open(rules, unit);
        let found = Match { pattern, ..found };
        decided(groups::fill(program, scratch, haystack, Anchor::None, found, slots));
    }
}
