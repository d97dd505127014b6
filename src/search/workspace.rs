//! A scratch area: all the memory that one search at a time works in.

use std::sync::Arc;

use super::iteration::Iteration;
use super::program::Program;
use super::rules::{Merge, RuleScratch, RuleSet};
use super::scratch::{Engines, Scratch};
use super::snapshots;
use super::work::Registration;
use crate::engine::Account;
use crate::engine::dfa::Mode;

/// It shares no pair of cache lines with data that other threads read.
#[repr(align(128))]
pub(super) struct Workspace {
    /// For the automaton of the whole pattern.
    pub(super) scratch: Scratch,
    /// That of the iterator that holds it.
    pub(super) iteration: Iteration,
    /// For those of its rules, once it has been split.
    rules: Option<Box<(Merge, RuleScratch)>>,
    /// How many more searches there are before a snapshot is taken, and between the last two.
    until_snapshot: (u64, u64),
    account: Arc<Account>,
    _registration: Registration,
}

impl Workspace {
    #[cold]
    pub(super) fn new(program: &Program) -> Box<Self> {
        let account = Account::new(program.plain_strategy.cache_limit, program.nfa.sub_nfas.len());
        let first = if program.options.tuning.eager_guards { 2 } else { snapshots::FIRST_AFTER };
        Box::new(Self {
            until_snapshot: (first, first),
            scratch: Scratch::new(program, &account),
            iteration: Iteration::new(0),
            rules: None,
            _registration: program.accounts().register(&account),
            account,
        })
    }

    /// Readies it for a search of a closed haystack.
    #[inline(always)]
    pub(super) fn begin(&mut self, program: &Program) {
        self.scratch.begin(false);
        self.until_snapshot.0 -= 1;
        if self.until_snapshot.0 == 0 {
            self.take_snapshot(program);
        }
    }

    #[cold]
    fn take_snapshot(&mut self, program: &Program) {
        let next = self.until_snapshot.1.saturating_mul(snapshots::GROWTH);
        self.until_snapshot = (next, next);
        let Engines { dfa, guesses, .. } = &self.scratch.engines;
        let mode = if program.properties.anchored_origin { Mode::Anchored } else { Mode::Leftmost };
        program.snapshots.take(dfa, &program.nfa, mode, guesses.pay());
    }

    /// No search of the whole automaton may be waiting, since that may lose its cache.
    #[inline]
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
}
