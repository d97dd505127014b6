//! A pattern whose automata are built only once its searches have paid for them.
//!
//! Programs build thousands of regexes at start-up, and most see little text. So a pattern that plainly
//! fits its size limit stays *dormant*. A haystack that lacks its [`Factors`] has no match, and any other
//! short haystack goes to the [backtracking matcher](crate::engine::backtrack), which needs next to no
//! preparation. The pattern wakes when these searches have cost as much as building the automata does.

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use super::options::{Engine, Options};
use super::pool::Pool;
use super::{Each, Explanation, Partial, Searcher, Work};
use crate::engine::backtrack::{Backtracker, Code, Fuel, Stop, Task};
use crate::engine::{Anchor, Goal, Input, Match, Slot};
use crate::nfa::{Nfa, TooBig};
use crate::prefilter::Factors;
use crate::syntax::tree::{PatternId, Tree};

/// So many steps take about as long as building the automata and their first states.
const MAX_STEPS: usize = 1 << 15;
/// A scan for a factor takes so many steps, and one more for so many bytes.
const STEPS_PER_SCAN: usize = 8;
const BYTES_PER_STEP: usize = 32;
/// A longer haystack is worth the best prefilter.
const MAX_HAYSTACK: usize = 4096;
/// A larger pattern, such as a long list of words, is not worth compiling twice.
const MAX_INSTRUCTIONS: usize = 256;
/// The matcher's stack stays within some dozens of kilobytes.
const MAX_FRAMES: usize = 512;

pub(crate) struct LazySearcher {
    searcher: OnceLock<Box<Searcher>>,
    pub(crate) tree: Arc<Tree>,
    dormant: Option<Box<Dormant>>,
}

struct Dormant {
    options: Options,
    factors: Option<Factors>,
    code: OnceLock<Option<Code>>,
    /// Each thread's tally is the steps that it has taken.
    matchers: Pool<Backtracker>,
}

impl LazySearcher {
    pub(crate) fn new(tree: impl Into<Arc<Tree>>, options: &Options) -> Result<Self, TooBig> {
        let tree = tree.into();
        let may_sleep = options.tuning.prefilter && tree.patterns.len() == 1;
        if !(may_sleep && Nfa::plainly_fits(&tree, options.for_nfa())) {
            let searcher = Box::new(Searcher::new(Arc::clone(&tree), options)?).into();
            return Ok(Self { searcher, tree, dormant: None });
        }
        Ok(Self::dormant(tree, options))
    }

    /// The tree has one pattern, which is known to fit its size limit.
    fn dormant(tree: Arc<Tree>, options: &Options) -> Self {
        let dormant = Dormant {
            options: Options { size_limit: usize::MAX, ..options.clone() },
            factors: Factors::new(&tree, tree.patterns[0].root),
            code: OnceLock::new(),
            matchers: Pool::new(),
        };
        Self { searcher: OnceLock::new(), tree, dormant: Some(Box::new(dormant)) }
    }

    /// Another searcher for the same one pattern, which is built when it is first used.
    pub(crate) fn duplicate(&self) -> Self {
        let options = self
            .if_awake()
            .map(|it| &it.program.options)
            .or(self.dormant.as_ref().map(|it| &it.options));
        Self::dormant(Arc::clone(&self.tree), options.expect("it is awake or dormant"))
    }

    /// Wakes the pattern.
    #[inline]
    pub(crate) fn get(&self) -> &Searcher {
        self.searcher.get_or_init(|| {
            let dormant = self.dormant.as_ref().expect("it was not compiled at once");
            let searcher = Searcher::new(Arc::clone(&self.tree), &dormant.options);
            Box::new(searcher.expect("there is no size limit"))
        })
    }

    #[inline]
    pub(super) fn if_awake(&self) -> Option<&Searcher> {
        self.searcher.get().map(Box::as_ref)
    }

    /// Breaks with the result of a search, if that needs no automaton. Otherwise it gives the searcher.
    #[inline(always)]
    pub(super) fn first_try(
        &self,
        input: Input<'_>,
        slots: &mut [Slot],
    ) -> ControlFlow<Option<Match>, &Searcher> {
        match self.searcher.get() {
            Some(searcher) if searcher.is_too_short(input.haystack.bytes) => {
                ControlFlow::Break(None)
            }
            Some(searcher) => ControlFlow::Continue(searcher),
            None => {
                let Input { haystack, start, anchor, goal } = input;
                self.search_or_wake(haystack.bytes, start, (anchor, goal), slots)
            }
        }
    }

    #[inline]
    pub(crate) fn is_match(
        &self,
        input @ Input { haystack, start, anchor, .. }: Input<'_>,
    ) -> bool {
        match self.first_try(Input { goal: Goal::AnyMatch, ..input }, &mut []) {
            ControlFlow::Break(found) => found.is_some(),
            ControlFlow::Continue(searcher) => searcher.is_match(haystack.bytes, start, anchor),
        }
    }

    /// The first position where any match ends.
    #[inline]
    pub(crate) fn earliest_end(
        &self,
        Input { haystack, start, anchor, .. }: Input<'_>,
    ) -> Option<usize> {
        self.get().earliest_end(haystack.bytes, start, anchor)
    }

    #[inline]
    pub(crate) fn find(
        &self,
        input @ Input { haystack, start, anchor, .. }: Input<'_>,
    ) -> Option<Match> {
        match self.first_try(input, &mut []) {
            ControlFlow::Break(found) => found,
            ControlFlow::Continue(searcher) => searcher.find(haystack.bytes, start, anchor),
        }
    }

    #[inline(always)]
    pub(crate) fn captures(
        &self,
        input @ Input { haystack, start, anchor, .. }: Input<'_>,
        slots: &mut [Slot],
    ) -> Option<Match> {
        match self.first_try(input, slots) {
            ControlFlow::Break(found) => found,
            ControlFlow::Continue(searcher) => {
                searcher.captures(haystack.bytes, start, anchor, slots)
            }
        }
    }

    /// Whether an iteration is no more than one search after another, each from the last end. That is so
    /// for a dormant pattern if it has no empty match, no `\G` and no `\K`.
    pub(super) fn iterates_plainly(&self) -> bool {
        let code = self.dormant.as_ref().and_then(|dormant| dormant.code(&self.tree));
        code.is_some_and(|it| it.properties.min_len > 0 && !it.properties.has_origin_or_keep_out())
    }

    pub(super) fn has_keep_out(&self) -> bool {
        self.tree.has_keep_out
    }

    pub(crate) fn partial(&self, haystack: &[u8]) -> Partial {
        self.get().partial(haystack)
    }

    pub(crate) fn which(&self, input: Input<'_>) -> Vec<PatternId> {
        self.get().which(input)
    }

    pub(crate) fn first_pattern(&self, input: Input<'_>) -> Option<PatternId> {
        self.get().first_pattern(input)
    }

    pub(crate) fn captures_of(
        &self,
        pattern: PatternId,
        haystack: &[u8],
        slots: &mut [Slot],
    ) -> Option<Match> {
        self.get().captures_of(pattern, haystack, slots)
    }

    pub(crate) fn each<'r, 'h>(&'r self, haystack: &'h [u8]) -> Each<'r, 'h> {
        self.get().each(haystack)
    }

    pub(crate) fn explain(&self) -> Explanation {
        self.get().explain()
    }

    pub(crate) fn work(&self) -> Work {
        let work = self.searcher.get().map_or(Work::default(), |searcher| searcher.work());
        let while_dormant = self.dormant.as_ref().map_or(0, |it| it.matchers.total_tally());
        Work { steps: work.steps + while_dormant, ..work }
    }

    #[inline(never)]
    fn search_or_wake(
        &self,
        bytes: &[u8],
        start: usize,
        (anchor, goal): (Anchor, Goal),
        slots: &mut [Slot],
    ) -> ControlFlow<Option<Match>, &Searcher> {
        let dormant = self.dormant.as_ref().expect("it was not compiled at once");
        dormant.search(&self.tree, Input { goal, ..Input::new(bytes, start, anchor) }, slots)?;
        ControlFlow::Continue(self.get())
    }
}

impl Dormant {
    fn code(&self, tree: &Arc<Tree>) -> Option<&Code> {
        let Options { longest, tuning, .. } = self.options;
        let compile = || Code::new(tree, self.options.for_code(MAX_INSTRUCTIONS));
        (!longest && tuning.engine == Engine::Auto)
            .then(|| self.code.get_or_init(compile).as_ref())?
    }

    /// It goes on if the pattern must wake.
    fn search(
        &self,
        tree: &Arc<Tree>,
        input: Input<'_>,
        slots: &mut [Slot],
    ) -> ControlFlow<Option<Match>> {
        let (haystack, tally) = (input.haystack.bytes, self.matchers.tally());
        let most = self.options.tuning.scale().of(MAX_STEPS) as u64;
        let Some(allowance) =
            most.checked_sub(tally.get()).filter(|_| haystack.len() <= MAX_HAYSTACK)
        else {
            return ControlFlow::Continue(());
        };
        if let Some(factors) = self.factors.as_ref().filter(|_| input.start == 0) {
            let mut scans = 0;
            let has_no_match = factors.rule_out(haystack, &mut scans);
            tally.add(scans * STEPS_PER_SCAN + haystack.len() / BYTES_PER_STEP);
            if has_no_match {
                return ControlFlow::Break(None);
            }
        }
        let Some(code) = self.code(tree).filter(|_| input.start <= haystack.len()) else {
            return ControlFlow::Continue(());
        };
        let is_anchored = input.is_anchored() || code.properties.anchored_origin;
        let last = if is_anchored { input.start } else { haystack.len() };
        let min_end = if input.anchor == Anchor::Both { haystack.len() } else { 0 };
        let task = Task { min_end, ..Task::new(input.start..last + 1, input.start) };
        let fuel =
            Fuel { allowance: allowance as usize, max_frames: MAX_FRAMES, ..Fuel::default() };
        let mut matcher = self.matchers.get(Box::default);
        let (stop, _) = matcher.search(code, haystack, task, fuel);
        tally.add(matcher.steps() + STEPS_PER_SCAN);
        match stop {
            Stop::Matched => {
                let (start, end) = matcher.span(code, 0);
                matcher.fill(code, 0, slots);
                ControlFlow::Break(Some(Match { start, end, pattern: PatternId(0) }))
            }
            Stop::Exhausted => ControlFlow::Break(None),
            Stop::GaveUp => ControlFlow::Continue(()),
        }
    }
}
