//! The choice of engines for a pattern. [`Plan::new`] makes it once, every search follows it, and
//! `explain` prints it.

use super::fixed_groups::FixedGroups;
use super::options::{Engine, Options};
use super::reject::{self, Reject};
use super::split::Split;
use crate::budget::Scale;
use crate::engine::captures::GroupEngine;
use crate::engine::dfa::DfaConfig;
use crate::engine::{EmptyMatches, MatchKind, bitparallel};
use crate::nfa::{Direction, LookAroundGroups, Nfa, PropertyTable};
use crate::prefilter::ByteSet;
use crate::syntax::tree::{Node, Tree};

/// A repeat that counts so far is a *window*. An unanchored DFA keeps a count for each start that is still
/// alive, so it has very many states.
const MIN_WINDOW: u32 = 16;
/// The steps of the DFA for a byte, if the pattern has a window.
const WINDOW_STEPS: usize = 8;
/// Tests force the matcher by overrating the DFA's steps so much.
const FORCED_STEPS: usize = 1 << 10;

/// How the span of a match is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// A prefilter skips and the lazy DFA runs forward, in turn.
    Forward,
    /// Every match ends where the haystack does, so the DFA runs once, backward from there. An
    /// anchored search goes forward, and so does a stream, which has no end yet.
    Backward,
    /// Only tests ask for this.
    PikeVm,
}

/// How the [backtracking matcher](super::backtracking) is used.
#[derive(Clone, Copy, Debug)]
pub(super) struct Backtracking {
    /// The least that the automata take for a byte, in steps of a DFA that has all its transitions.
    pub(super) dfa_steps_per_byte: usize,
}

pub(super) struct Plan {
    pub(super) reject: Reject,
    /// Whether an unanchored search may use a prefilter. Which one is decided by [`skip`](super::skip).
    pub(super) may_skip: bool,
    /// Which questions are answered rule by rule.
    pub(super) split: Split,
    pub(super) method: Method,
    pub(super) kind: MatchKind,
    pub(super) dfa: DfaConfig,
    /// In bytes, for the DFAs of one scratch area together.
    pub(super) cache_limit: usize,
    /// Whether the bit-parallel NFA takes over while the DFA's cache has backed off. Otherwise the DFA
    /// takes its steps without the cache, which is state-set simulation.
    pub(super) has_bit_parallel_fallback: bool,
    pub(super) backtracking: Option<Backtracking>,
    /// Present if the groups follow from the span of a match, so that `group_engine` is not needed.
    pub(super) fixed_groups: Option<FixedGroups>,
    pub(super) group_engine: GroupEngine,
    /// Whether an iteration may find many matches at a time.
    pub(super) has_batches: bool,
    /// Present if an iteration retries after an empty match, [as Perl does](EmptyMatches::Perl): the
    /// bytes that a longer match can start with.
    pub(super) retry_bytes: Option<Box<ByteSet>>,
    empty_matches: EmptyMatches,
    pub(super) scale: Scale,
}

impl Backtracking {
    fn new(tree: &Tree, nfa: &Nfa, options: &Options) -> Option<Self> {
        let is_window = |node: &Node| matches!(*node, Node::Repeat { max: Some(MIN_WINDOW..), .. });
        let dfa_steps_per_byte = match options.tuning.engine {
            Engine::Backtracker => FORCED_STEPS,
            Engine::Simulator | Engine::Dfa | Engine::BitParallel => return None,
            _ if !nfa.main().properties.anchored_origin && tree.nodes.iter().any(is_window) => {
                WINDOW_STEPS
            }
            _ => 1,
        };
        Some(Self { dfa_steps_per_byte }).filter(|_| !options.longest)
    }
}

impl Plan {
    pub(super) fn new(tree: &Tree, table: &PropertyTable, nfa: &Nfa, options: &Options) -> Self {
        let (kind, tuning, properties) = (options.kind(), options.tuning, nfa.main().properties);
        let isa = tuning.isa();
        let split = Split::new(tree, table, nfa, options);
        let method = match tuning.engine {
            Engine::Simulator => Method::PikeVm,
            _ if properties.anchored_end && !properties.anchored_origin => Method::Backward,
            _ => Method::Forward,
        };
        let has_cache = matches!(
            tuning.engine,
            Engine::Auto | Engine::Dfa | Engine::Rules | Engine::Backtracker
        );
        let cache_limit = if has_cache { options.cache_limit(tree.patterns.len()) } else { 0 };
        // The bit-parallel NFA cannot tell which pattern of a set has the longest match.
        let has_bit_parallel_fallback = matches!(tuning.engine, Engine::Auto | Engine::BitParallel)
            && (kind == MatchKind::LeftmostFirst || tree.patterns.len() == 1)
            && bitparallel::may_fit(nfa);
        // Tags keep only the last position at which a slot was saved.
        let has_tags = method != Method::PikeVm
            && nfa.look_around_groups != LookAroundGroups::EveryVisit
            && !nfa.has_clears;
        let retries = options.empty_matches == EmptyMatches::Perl && properties.min_len == 0;
        Self {
            reject: Reject::new(tree, table, nfa, isa, tuning.prefilter),
            may_skip: tuning.prefilter && !properties.anchored_origin && !split.to_find.is_usual(),
            split,
            method,
            kind,
            dfa: DfaConfig {
                isa,
                backs_off: tuning.engine != Engine::Dfa,
                has_reserve: !options.is_rule,
            },
            cache_limit,
            has_bit_parallel_fallback,
            backtracking: Backtracking::new(tree, nfa, options),
            fixed_groups: FixedGroups::new(tree, table)
                .filter(|_| method != Method::PikeVm && !nfa.has_clears),
            group_engine: if has_tags { GroupEngine::TaggedDfa } else { GroupEngine::PikeVm },
            has_batches: method == Method::Forward
                && properties.min_len > 0
                && !properties.anchored_origin
                && !properties.has_origin
                && cache_limit > 0,
            retry_bytes: retries.then(|| Box::new(reject::first_bytes(nfa, Direction::Forward))),
            empty_matches: if properties.min_len == 0 {
                options.empty_matches
            } else {
                EmptyMatches::Regex
            },
            scale: tuning.scale(),
        }
    }

    /// The dialect's own rule only if that makes a difference, since a match can read nothing.
    #[inline]
    pub(super) fn empty_matches(&self) -> EmptyMatches {
        self.empty_matches
    }
}
