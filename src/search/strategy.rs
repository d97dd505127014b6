//! The choice of engines for a pattern. [`Strategy::choose`] makes it, searches follow it and
//! `explain` prints it.

use std::ops::ControlFlow;

use super::options::{Engine, Options};
use super::screen::Screen;
use super::split::Split;
use crate::engine::captures::GroupEngine;
use crate::engine::dfa::DfaConfig;
use crate::engine::{Input, MatchKind, bitparallel};
use crate::nfa::step::Closure;
use crate::nfa::{Direction, LookAroundGroups, Nfa, PropertyTable, State, SubNfaId};
use crate::prefilter::{ByteSet, Choice, Prefilter, find_either};
use crate::sampling::{self, StrictScore};
use crate::simd::Isa;
use crate::syntax::tree::{Node, NodeId, Side, Tree};

/// The DFA reads a shorter haystack in less time than a prefilter that is likely to hit takes.
const TINY_HAYSTACK: usize = 24;
/// Required literals are sought only in a shorter haystack. Of a longer one, an anchored search may
/// well read less than a scan would.
const MAX_REQUIRED_HAYSTACK: usize = 256;
/// During a backoff of the prefilter, only a sample of the haystacks up to this length count it down.
pub(super) const MAX_UNCOUNTED_LEN: usize = 256;
/// A longer haystack is likely to have several lines.
const MAX_LINE: usize = 1024;
/// How many items at the start of a pattern may give required literals: more than rules that
/// validate input have.
const MAX_REQUIRED: usize = 12;

/// How the span of a match is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// The prefilter's needles are the matches. The forward DFA steps in where verifying them
    /// becomes too costly.
    Literals,
    /// The lazy DFA finds the end, and if need be the start by reading back from there.
    Forward,
    /// Every match starts where the haystack does, so the DFA runs once, from there.
    Anchored,
    /// Every match ends where the haystack does, so the DFA runs once, backward from there. A
    /// stream has no end yet, and goes forward.
    Reverse,
    /// Only tests ask for this.
    PikeVm,
}

/// What takes over the search for a match while the DFA's cache has backed off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fallback {
    /// It is built when it is first needed, and if that fails the DFA goes on uncached after all.
    BitParallel,
    /// The DFA's own steps without the cache, which is state-set simulation.
    Uncached,
}

pub(super) struct Strategy {
    pub(super) method: Method,
    /// What is answered rule by rule instead.
    pub(super) split: Split,
    /// Skips the text where no match can start.
    pub(super) prefilter: Option<Box<Prefilter>>,
    pub(super) screen: Screen,
    /// Whether haystacks mostly have a match in their [head](super::head).
    pub(super) head: StrictScore,
    /// Whether long ones mostly have one near their start.
    pub(super) near_start: StrictScore,
    /// For each look-ahead that an anchored pattern must pass, what it needs to find; the rarest
    /// first.
    pub(super) required: Vec<Prefilter>,
    /// The bytes that a match can start with under [`Method::Anchored`], or else end with.
    edge_bytes: ByteSet,
    /// The line terminator, if a forward search is for something at the end of a line.
    line_end: Option<u8>,
    /// Whether an iteration may find many matches in one run of the DFA.
    pub(super) has_batches: bool,
    pub(super) dfa: DfaConfig,
    /// For the DFAs of one search together.
    pub(super) cache_limit: usize,
    pub(super) fallback: Fallback,
    pub(super) groups: GroupEngine,
}

impl Strategy {
    pub(super) fn choose(tree: &Tree, table: &PropertyTable, nfa: &Nfa, options: &Options) -> Self {
        let (kind, tuning) = (options.kind(), options.tuning);
        let properties = nfa.main().properties;
        let isa = tuning.isa();

        let split = if options.is_rule {
            Split::default()
        } else {
            Split::choose(tree, table, nfa, tuning)
        };
        let (prefilter, required) = match (tuning.prefilter, properties.anchored_start) {
            _ if split.is_used_to_find() => (None, Vec::new()),
            (false, _) => (None, Vec::new()),
            (true, false) => {
                // Letters that are too common in their own script are absent from most texts.
                let build = |choice| prefilter(tree, table, choice, kind, isa);
                (build(Choice::Best).or_else(|| build(Choice::FirstByte)), Vec::new())
            }
            (true, true) => (None, required_literals(tree, table, nfa, isa)),
        };
        let method = if tuning.engine == Engine::Simulator {
            Method::PikeVm
        } else if properties.anchored_start {
            Method::Anchored
        } else if properties.anchored_end {
            Method::Reverse
        } else if prefilter.as_ref().is_some_and(|prefilter| prefilter.exact) {
            Method::Literals
        } else {
            Method::Forward
        };
        let ends_line = method == Method::Forward && properties.anchored_line_end;
        let edge_bytes = match method {
            _ if !tuning.prefilter || properties.min_len == 0 => ByteSet::ALL,
            Method::Anchored => first_bytes(nfa, Direction::Forward),
            _ if method == Method::Reverse || ends_line => first_bytes(nfa, Direction::Backward),
            _ => ByteSet::ALL,
        };

        let caches = matches!(tuning.engine, Engine::Auto | Engine::Dfa | Engine::Rules);
        let cache_limit = if caches { options.dfa_size_limit } else { 0 };
        let dfa = DfaConfig {
            isa,
            backs_off: tuning.engine != Engine::Dfa,
            has_reserve: !options.is_rule,
        };
        // The bit-parallel NFA cannot tell which pattern of a set has the longest match.
        let bit_parallel = matches!(tuning.engine, Engine::Auto | Engine::BitParallel)
            && (kind == MatchKind::LeftmostFirst || tree.patterns.len() == 1)
            && bitparallel::may_fit(nfa);
        let fallback = if bit_parallel { Fallback::BitParallel } else { Fallback::Uncached };
        // Tags keep only the last position at which a slot was saved.
        let groups = match nfa.look_around_groups {
            _ if method == Method::PikeVm => GroupEngine::PikeVm,
            LookAroundGroups::None | LookAroundGroups::LastVisit => GroupEngine::TaggedDfa,
            LookAroundGroups::EveryVisit => GroupEngine::PikeVm,
        };
        // Reading a bounded way back from the end is faster than any scan.
        let is_fast = prefilter.as_ref().is_some_and(|it| it.is_fast)
            && !(method == Method::Reverse && properties.max_len.is_some());
        let has_batches = matches!(method, Method::Forward | Method::Literals)
            && properties.min_len > 0
            && !properties.has_origin_or_keep_out()
            && cache_limit > 0;
        let screen = Screen::new(is_fast.then_some(Choice::Best));
        Self {
            method,
            split,
            prefilter,
            screen,
            head: StrictScore::new(tuning.eager_guards),
            near_start: StrictScore::new(tuning.eager_guards),
            required,
            edge_bytes,
            line_end: ends_line.then_some(nfa.line_terminator),
            has_batches,
            dfa,
            cache_limit,
            fallback,
            groups,
        }
    }

    /// The prefilter, if it is worth using in this search.
    #[inline(always)]
    pub(super) fn prefilter_for(&self, input: Input<'_>) -> Option<&Prefilter> {
        let prefilter = self.prefilter.as_deref().filter(|_| !input.is_anchored())?;
        (prefilter.is_fast || input.haystack.len() >= TINY_HAYSTACK).then_some(prefilter)
    }

    /// Whether a search has no prefilter, or may leave it out because it has backed off. A sample of the
    /// searches may not, so that the backoff is counted down.
    #[inline(always)]
    pub(super) fn goes_without_prefilter(&self, input: Input<'_>) -> bool {
        self.prefilter_for(input).is_none()
            || input.haystack.len() - input.start <= MAX_UNCOUNTED_LEN
                && self.screen.has_backed_off()
                && !sampling::is_sampled()
    }

    /// Whether `is_match` looks at the [head](super::head) first. During a backoff the DFA comes first anyway.
    #[inline(always)]
    pub(super) fn tries_head(&self, best: &Prefilter) -> bool {
        self.head.pays() && (!self.screen.has_backed_off() || best.matching_bytes.is_some())
    }

    /// Whether the haystack of an anchored search is seen to start wrongly, or to lack something
    /// that a look-ahead needs.
    #[inline(always)]
    pub(super) fn rules_out(&self, haystack: &[u8]) -> bool {
        #[inline(never)]
        fn lacks(required: &[Prefilter], haystack: &[u8]) -> bool {
            haystack.len() < MAX_REQUIRED_HAYSTACK
                && required.iter().any(|literal| literal.find(haystack, 0).is_none())
        }
        let is_wrong = |&byte| self.line_end.is_none() && !self.edge_bytes.contains(byte);
        haystack.first().is_some_and(is_wrong)
            || !self.required.is_empty() && lacks(&self.required, haystack)
    }

    /// Whether the haystack is seen to end wrongly, under [`Method::Reverse`].
    #[inline(always)]
    pub(super) fn rules_out_end(&self, haystack: &[u8]) -> bool {
        haystack.last().is_some_and(|&byte| !self.edge_bytes.contains(byte))
    }

    /// Whether the haystack is seen to be a single line that ends wrongly.
    #[inline(always)]
    pub(super) fn rules_out_line(&self, haystack: &[u8]) -> bool {
        self.line_end.is_some_and(|terminator| {
            haystack.len() <= MAX_LINE
                && self.rules_out_end(haystack)
                && find_either(self.dfa.isa, [terminator; 2], haystack).is_none()
        })
    }
}

pub(super) fn prefilter(
    tree: &Tree,
    properties: &PropertyTable,
    choice: Choice,
    kind: MatchKind,
    isa: Isa,
) -> Option<Box<Prefilter>> {
    let roots: Vec<_> = tree.patterns.iter().map(|pattern| pattern.root).collect();
    let longest = kind == MatchKind::LeftmostLongest;
    Prefilter::new(tree, properties, &roots, choice, longest, isa).map(Box::new)
}

/// It may have more bytes than that: assertions are taken to hold.
pub(super) fn first_bytes(nfa: &Nfa, direction: Direction) -> ByteSet {
    let (alphabet, mut closure) = (&nfa.alphabet, Closure::default());
    let mut is_first = vec![false; alphabet.len()];
    let (states, start) = nfa.graph(SubNfaId::MAIN, direction);
    closure.clear(states);
    let _ = closure.explore(
        states,
        start,
        |_, _| true,
        |_, state| {
            if let State::Symbol { class, .. } = state {
                alphabet.members(class).for_each(|symbol| is_first[symbol.index()] = true);
            }
            ControlFlow::Continue(())
        },
    );
    let mut bytes = ByteSet::ALL;
    let single = 0..=alphabet.last_single_byte();
    single
        .filter(|&byte| !is_first[alphabet.of_byte(byte).index()])
        .for_each(|byte| bytes.remove(byte));
    bytes
}

fn required_literals(
    tree: &Tree,
    properties: &PropertyTable,
    nfa: &Nfa,
    isa: Isa,
) -> Vec<Prefilter> {
    let ([pattern], true) = (&tree.patterns[..], nfa.main().has_queries) else { return Vec::new() };
    let Node::Concat(items) = &tree[pattern.root] else { return Vec::new() };
    let literal = |&item: &NodeId| match tree[item] {
        Node::LookAround { sub, side: Side::Ahead, negated: false } => {
            Prefilter::new(tree, properties, &[sub], Choice::Best, false, isa)
        }
        _ => None,
    };
    let mut required: Vec<_> = items.iter().take(MAX_REQUIRED).filter_map(literal).collect();
    required.sort_by(|a, b| a.probability.total_cmp(&b.probability));
    required
}
