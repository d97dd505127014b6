//! All that one search of one automaton may change. What it has learnt lasts from one haystack to the next.

use std::sync::Arc;

use super::backtracking::Backtracking;
use super::plan::{Method, Plan};
use super::program::Program;
use super::skip::Skipper;
use crate::engine::bitparallel::Checkpoints;
use crate::engine::captures::{GroupEngine, GroupFinder};
use crate::engine::dfa::{Batch, Determinizer, Dfa, DfaSearch};
use crate::engine::pikevm::{Outcome, PikeVm};
use crate::engine::{Account, Haystack, SearchContext, StepBuffers};
use crate::lookaround::{LookAroundCache, LookAroundConfig};
use crate::nfa::{Nfa, SubNfaId};

/// Taking a snapshot costs about as much as so many short searches.
const CALLS_BEFORE_SNAPSHOT: usize = 1024;

/// The engines of the main sub-NFA.
pub(super) struct Engines {
    pub(super) dfa: Dfa,
    pub(super) search: DfaSearch,
    pub(super) skipper: Skipper,
    /// Counts down the calls of `is_match` until a [snapshot](super::snapshot) is taken.
    pub(super) calls_until_snapshot: usize,
    pub(super) checkpoints: Checkpoints,
    pub(super) pike_vm: PikeVm,
    pub(super) groups: GroupFinder,
    pub(super) backtracking: Backtracking,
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
        let (nfa, plan @ &Plan { kind, scale, .. }) = (&program.nfa, &program.plan);
        let mut dfa =
            Dfa::new(nfa, Determinizer { sub_nfa: SubNfaId::MAIN, kind }, plan.dfa, account);
        dfa.has_bit_parallel_fallback = plan.has_bit_parallel_fallback;
        let groups = if plan.method == Method::PikeVm || nfa.has_clears {
            GroupEngine::PikeVm
        } else {
            GroupEngine::TaggedDfa
        };
        let look_arounds =
            LookAroundConfig { dfa: plan.dfa, account: Arc::clone(account), groups, scale };
        Self {
            engines: Engines {
                dfa,
                search: DfaSearch::default(),
                skipper: Skipper::new(program),
                calls_until_snapshot: scale.of(CALLS_BEFORE_SNAPSHOT).max(1),
                checkpoints: Checkpoints::default(),
                pike_vm: PikeVm::new(kind, plan.empty_matches()),
                groups: GroupFinder::new(plan.group_engine),
                backtracking: Backtracking::new(program),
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
    #[inline]
    pub(super) fn begin(&mut self, streaming: bool) {
        self.look_arounds.begin(streaming);
        self.engines.skipper.due = 0;
        self.engines.backtracking.begin(streaming);
    }

    /// The engines, and the context in which they step the NFA.
    #[inline]
    pub(super) fn split<'a>(
        &'a mut self,
        nfa: &'a Nfa,
        haystack: Haystack<'a>,
    ) -> (&'a mut Engines, SearchContext<'a>) {
        let Self { engines, look_arounds, buffers, .. } = self;
        (engines, SearchContext { nfa, haystack, oracle: look_arounds, buffers })
    }
}
