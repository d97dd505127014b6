//! All that one search of one automaton may change.

use std::sync::Arc;

use super::guess::Guesses;
use super::prefilter_state::PrefilterState;
use super::program::Program;
use super::strategy::{Fallback, Method};
use crate::engine::bitparallel::Checkpoints;
use crate::engine::captures::{GroupEngine, GroupFinder};
use crate::engine::dfa::{Batch, Determinizer, Dfa, DfaSearch, Flags, Stop};
use crate::engine::pikevm::{Outcome, PikeVm};
use crate::engine::{Account, Haystack, Input, Match, SearchContext, StepBuffers};
use crate::lookaround::{LookAroundCache, LookAroundConfig};
use crate::nfa::{Nfa, SubNfaId};

/// The engines of the main sub-NFA.
pub(super) struct Engines {
    pub(super) dfa: Dfa,
    pub(super) search: DfaSearch,
    pub(super) prefilter: PrefilterState,
    pub(super) checkpoints: Checkpoints,
    pub(super) pike_vm: PikeVm,
    pub(super) groups: GroupFinder,
    pub(super) guesses: Guesses,
    pub(super) batch: Option<Box<Batch>>,
    /// How far the last search for a match read.
    pub(super) read_to: usize,
    /// The bit-parallel NFA ran out of text, and may not take over again until `search` is idle.
    pub(super) fallback_is_suspended: bool,
}

impl Engines {
    /// The next outcome of `pike_vm`, with its steps counted.
    pub(super) fn run_pike_vm(&mut self, cx: &mut SearchContext<'_>, until: usize) -> Outcome {
        let outcome = self.pike_vm.next(cx, until);
        self.dfa.account().steps.add(std::mem::take(&mut self.pike_vm.steps));
        outcome
    }

    /// Takes `search` on to `stop`, or to a state with a flag in `exits`. If the
    /// search has a prefilter, it also stops where it is idle and the prefilter is due.
    #[inline(never)]
    pub(super) fn advance(
        &mut self,
        cx: &mut SearchContext<'_>,
        has_prefilter: bool,
        stop: usize,
        exits: Flags,
    ) -> Stop {
        // The symbol that ends where the prefilter is due is the first after which to stop.
        let unwatched = if has_prefilter { self.prefilter.due.saturating_sub(1) } else { stop };
        if self.search.at() < unwatched || !has_prefilter {
            let stopped = self.search.forward(&mut self.dfa, cx, unwatched.min(stop), exits);
            if stopped != Stop::Reached || unwatched >= stop {
                return stopped;
            }
        }
        self.search.forward(&mut self.dfa, cx, stop, exits | Flags::IDLE)
    }
}

pub(super) struct Scratch {
    pub(super) engines: Engines,
    pub(super) look_arounds: LookAroundCache,
    /// For each pattern of a set, false between searches.
    pub(super) has_matched: Vec<bool>,
    buffers: StepBuffers,
}

impl Scratch {
    #[cold]
    pub(super) fn new(program: &Program, account: &Arc<Account>) -> Self {
        let (nfa, strategy, kind) = (&program.nfa, &program.plain_strategy, program.kind);
        let determinizer = Determinizer { sub_nfa: SubNfaId::MAIN, kind };
        let mut dfa = Dfa::new(nfa, determinizer, strategy.dfa, account);
        dfa.has_bit_parallel_fallback = strategy.fallback == Fallback::BitParallel;
        let look_arounds = LookAroundConfig {
            dfa: strategy.dfa,
            account: Arc::clone(account),
            groups: if strategy.method == Method::PikeVm {
                GroupEngine::PikeVm
            } else {
                GroupEngine::TaggedDfa
            },
            eager_tables: program.options.tuning.eager_guards,
        };
        Self {
            engines: Engines {
                dfa,
                search: DfaSearch::default(),
                prefilter: PrefilterState::new(program, Arc::clone(account)),
                checkpoints: Checkpoints::default(),
                pike_vm: PikeVm::new(kind, program.empty_matches),
                groups: GroupFinder::new(strategy.groups),
                guesses: Guesses::default(),
                batch: None,
                read_to: 0,
                fallback_is_suspended: false,
            },
            look_arounds: LookAroundCache::new(nfa, look_arounds),
            has_matched: Vec::new(),
            buffers: StepBuffers::default(),
        }
    }

    /// Forgets what it knew about the last haystack.
    #[inline(always)]
    pub(super) fn begin(&mut self, streaming: bool) {
        self.look_arounds.begin(streaming);
        self.engines.prefilter.begin();
    }

    /// The leftmost match in a closed haystack, by simulation alone.
    #[inline(never)]
    pub(super) fn find_by_pike_vm(&mut self, program: &Program, input: Input<'_>) -> Option<Match> {
        let (engines, mut cx) = self.split(&program.nfa, input.haystack);
        engines.pike_vm.begin(input.start, input.is_anchored());
        match engines.run_pike_vm(&mut cx, usize::MAX) {
            Outcome::Match(found) => Some(found),
            _ => None,
        }
    }

    /// The engines, and the context in which they step the NFA.
    #[inline(always)]
    pub(super) fn split<'a>(
        &'a mut self,
        nfa: &'a Nfa,
        haystack: Haystack<'a>,
    ) -> (&'a mut Engines, SearchContext<'a>) {
        let Self { engines, look_arounds, buffers, .. } = self;
        (engines, SearchContext { nfa, haystack, oracle: look_arounds, buffers })
    }
}
