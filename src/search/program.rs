//! A compiled pattern: all that searches share.
//!
//! Its costly parts are built when they are first needed, and never change. The one thing that does
//! change is which prefilter is *published*, and that bears only on speed.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::options::Options;
use super::plan::{Method, Plan};
use super::work::Accounts;
use crate::engine::backtrack::Code;
use crate::engine::bitparallel::{self, BitParallel};
use crate::engine::bitstreams::BitStreams;
use crate::engine::dfa::PairTable;
use crate::engine::{Anchor, Input, MatchKind};
use crate::nfa::{Nfa, Properties, PropertyTable, TooBig, utf8};
use crate::prefilter::{Choice, Prefilter};
use crate::syntax::tree::{Tree, Unit};

/// Building the prefilter of a pattern with more NFA states than this takes longer than a short search.
const MAX_STATES_FOR_EAGER_PREFILTER: usize = 256;
/// The backtracking matcher tries one way after another, so it is no use for a larger pattern.
const MAX_INSTRUCTIONS: usize = 2048;
/// In `published`, these stand for no choice at all, and for the choice of the DFA alone.
const UNPUBLISHED: u8 = u8::MAX;
const DFA_ALONE: u8 = u8::MAX - 1;

pub(super) struct Program {
    pub(super) tree: Arc<Tree>,
    pub(super) nfa: Nfa,
    /// Those of the main sub-NFA, where every search finds them with one load.
    pub(super) properties: Properties,
    pub(super) plan: Plan,
    pub(super) options: Options,
    /// Whether a search must move off the inside of a character.
    aligns: bool,
    /// By [`Choice`].
    prefilters: [OnceLock<Option<Box<Prefilter>>>; Choice::ALL.len()],
    /// The index of the prefilter that searches call before they borrow scratch memory.
    published: AtomicU8,
    snapshot: OnceLock<Option<Box<PairTable>>>,
    code: OnceLock<Option<Box<Code>>>,
    bit_streams: OnceLock<Option<Box<BitStreams>>>,
    accounts: OnceLock<Accounts>,
    bit_parallel: OnceLock<Option<Box<dyn BitParallel>>>,
}

impl Program {
    pub(super) fn new(tree: Arc<Tree>, options: &Options) -> Result<Self, TooBig> {
        let table = PropertyTable::new(&tree);
        let nfa = Nfa::new(&tree, &table, options.for_nfa())?;
        let program = Self {
            properties: nfa.main().properties,
            plan: Plan::new(&tree, &table, &nfa, options),
            options: options.clone(),
            aligns: nfa.alphabet.unit() == Unit::Char && nfa.empty_inside_char.is_none(),
            prefilters: Default::default(),
            published: AtomicU8::new(UNPUBLISHED),
            snapshot: OnceLock::new(),
            code: OnceLock::new(),
            bit_streams: OnceLock::new(),
            accounts: OnceLock::new(),
            bit_parallel: OnceLock::new(),
            tree,
            nfa,
        };
        if program.builds_prefilter_at_once()
            || !program.plan.may_skip
            || program.plan.method != Method::Forward
        {
            program.publish(Some(Choice::Best));
        }
        Ok(program)
    }

    /// Whether the first search builds the best prefilter, however short its haystack.
    pub(super) fn builds_prefilter_at_once(&self) -> bool {
        self.nfa.states.len() <= MAX_STATES_FOR_EAGER_PREFILTER
    }

    /// The prefilter of a choice, if that gives one.
    #[inline]
    pub(super) fn prefilter(&self, choice: Choice) -> Option<&Prefilter> {
        match self.prefilters[choice as usize].get() {
            Some(built) => built.as_deref(),
            None => self.build_prefilter(choice),
        }
    }

    #[cold]
    fn build_prefilter(&self, choice: Choice) -> Option<&Prefilter> {
        let build = || {
            let (tree, Plan { kind, dfa, .. }) = (&self.tree, &self.plan);
            let table = self.plan.may_skip.then(|| PropertyTable::new(tree))?;
            let roots: Vec<_> = tree.patterns.iter().map(|pattern| pattern.root).collect();
            let longest = *kind == MatchKind::LeftmostLongest;
            let new = |choice| Prefilter::new(tree, &table, &roots, choice, longest, dfa.isa);
            // Letters that are too common in their own script are absent from most texts.
            let instead = || (choice == Choice::Best).then(|| new(Choice::FirstByte))?;
            new(choice).or_else(instead).map(Box::new)
        };
        let prefilter = self.prefilters[choice as usize].get_or_init(build).as_deref();
        match prefilter {
            _ if choice != Choice::Best => {}
            Some(prefilter) if !prefilter.is_promising => self.withdraw(),
            _ => self.publish(prefilter.and(Some(choice))),
        }
        prefilter
    }

    /// The prefilter that searches call before they borrow scratch memory.
    #[inline(always)]
    pub(super) fn published(&self) -> Option<&Prefilter> {
        match self.prefilters.get(usize::from(self.published.load(Relaxed)))?.get() {
            Some(built) => built.as_deref(),
            None => self.build_prefilter(Choice::Best),
        }
    }

    /// `None` stands for the DFA alone. A choice other than the best must have been built.
    pub(super) fn publish(&self, choice: Option<Choice>) {
        let choice = choice.filter(|_| self.plan.may_skip && self.plan.method == Method::Forward);
        self.set_published(choice.map_or(DFA_ALONE, |choice| choice as u8));
    }

    /// Sends every search to its scratch area, where the controller sees it.
    pub(super) fn withdraw(&self) {
        self.set_published(UNPUBLISHED);
    }

    fn set_published(&self, index: u8) {
        // Storing the same value would still take the cache line from other threads.
        if self.published.load(Relaxed) != index {
            self.published.store(index, Relaxed);
        }
    }

    /// The snapshot of the DFA, if one has been taken and no prefilter is in use.
    #[inline(always)]
    pub(super) fn snapshot(&self) -> Option<&PairTable> {
        (self.published.load(Relaxed) == DFA_ALONE).then(|| self.snapshot.get()?.as_deref())?
    }

    #[inline]
    pub(super) fn has_snapshot(&self) -> bool {
        self.snapshot.get().is_some_and(Option::is_some)
    }

    pub(super) fn set_snapshot(&self, take: impl FnOnce() -> Option<Box<PairTable>>) {
        self.snapshot.get_or_init(take);
    }

    /// The code of the backtracking matcher, if the plan uses that and it takes the patterns.
    #[inline]
    pub(super) fn code(&self) -> Option<&Code> {
        let compile = || {
            self.plan.backtracking?;
            Code::new(&self.tree, self.options.for_code(MAX_INSTRUCTIONS))
        };
        self.code.get_or_init(|| compile().map(Box::new)).as_deref()
    }

    /// The bit streams that may fill batches, if they take the pattern.
    pub(super) fn bit_streams(&self) -> Option<&BitStreams> {
        let Plan { has_batches, kind, dfa, .. } = self.plan;
        let may_serve = || has_batches && kind == MatchKind::LeftmostFirst && dfa.isa.lanes() > 0;
        let compile =
            || may_serve().then(|| BitStreams::new(&self.tree, self.nfa.line_terminator))?;
        self.bit_streams.get_or_init(compile).as_deref()
    }

    pub(super) fn accounts(&self) -> &Accounts {
        self.accounts.get_or_init(Accounts::default)
    }

    pub(super) fn bit_parallel(&self) -> Option<&dyn BitParallel> {
        self.bit_parallel.get_or_init(|| bitparallel::build(&self.nfa, self.plan.kind)).as_deref()
    }

    /// A search of a closed haystack as the engines should see it: anchored if the pattern is, and
    /// starting between two characters. `None` if it [plainly has no match](super::reject).
    #[inline(always)]
    pub(super) fn admit<'h>(&self, mut input: Input<'h>) -> Option<Input<'h>> {
        if self.properties.anchored_origin && !input.is_anchored() {
            input.anchor = Anchor::Start;
        }
        if input.start > 0 {
            let aligned = self.align(input.haystack.bytes, input.start);
            if self.properties.anchored_start || input.is_anchored() && aligned != input.start {
                return None;
            }
            input.start = aligned;
        }
        (!self.plan.reject.rules_out(&input)).then_some(input)
    }

    /// The first position from `at` on where a match can start, as far as characters go.
    #[inline]
    pub(super) fn align(&self, haystack: &[u8], at: usize) -> usize {
        if self.aligns { utf8::round_up(haystack, at) } else { at }
    }

    /// The length of `bytes` without a last symbol that more text could still complete.
    #[inline]
    pub(super) fn complete_len(&self, bytes: &[u8]) -> usize {
        match self.nfa.alphabet.unit() {
            Unit::Char => utf8::complete_len(bytes),
            Unit::Byte => bytes.len(),
        }
    }
}
