//! The search for one pattern that is not regular.
//!
//! The [backtracking matcher](crate::engine::backtrack) runs at each start, with two aids that come in only
//! when it is slow:
//!
//! - The automata of a regular [superset](super::superset) tell which starts are worth a try. They are
//!   left out for a while whenever they spare the matcher less than they cost.
//! - The matcher takes turns with a slower copy of itself that remembers its failures. The turns double
//!   in length, so a search takes a few times as long as the better of the two would alone.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::limits::{Limits, SearchError};
use super::superset;
use crate::budget::Budget;
use crate::engine::backtrack::{Backtracker, Code, CodeOptions, Fuel, Memo, Stop, Task};
use crate::engine::{Anchor, EmptyMatches, Input, Match, Slot};
use crate::nfa::{Properties, PropertyTable, TooBig};
use crate::search::dormant::LazySearcher;
use crate::search::explain::Explanation;
use crate::search::iter::Iter;
use crate::search::options::Options;
use crate::search::pool::{Guard, Pool};
use crate::search::request::Request;
use crate::search::work::Work;
use crate::syntax::tree::{PatternId, Tree};

/// The matcher runs without the superset for at least so many steps more than a DFA would take.
const MIN_PAUSE: usize = 1 << 17;
/// A match of the superset costs so many steps, and the superset may waste so many before a pause.
const CANDIDATE_STEPS: usize = 64;
const ALLOWANCE: usize = 2048;
/// The first turn of each matcher, in steps. The plain one earns more for each byte that it reaches.
const FIRST_TURN: usize = 1 << 16;
const STEPS_PER_BYTE: usize = 256;
/// Whatever `size_limit` says. A pattern with more is a mistake, which should be refused soon.
const MAX_INSTRUCTIONS: usize = 1 << 20;
/// Half of the memory is for frames, each of which takes so many bytes with the room that is kept spare.
const FRAME_SIZE: usize = 48;

pub(super) struct Irregular {
    pub(super) tree: Arc<Tree>,
    code: Code,
    code_with_memo: OnceLock<Option<Code>>,
    superset: OnceLock<Option<LazySearcher>>,
    options: Options,
    limits: Limits,
    /// Each thread's tally is the steps that it has taken.
    pool: Pool<Scratch>,
}

#[derive(Default)]
struct Scratch {
    matcher: Backtracker,
    /// Whether the matcher's memo has been made for the code, once that has been tried.
    has_memo: Option<bool>,
    /// How many more steps the matcher takes without the superset.
    pause: usize,
    /// The steps that it has taken in the last pause, and the bytes that it has passed.
    measured: (usize, usize),
    waste: Budget,
}

impl Irregular {
    pub(super) fn new(tree: Tree, options: &Options, limits: Limits) -> Result<Self, TooBig> {
        let (tree, max_instructions) =
            (Arc::new(tree), MAX_INSTRUCTIONS.min(options.size_limit / Code::INSTRUCTION_SIZE));
        let code = Code::new(&tree, options.for_code(max_instructions));
        Ok(Self {
            code: code.ok_or(TooBig { limit: options.size_limit })?,
            tree,
            code_with_memo: OnceLock::new(),
            superset: OnceLock::new(),
            options: options.clone(),
            limits,
            pool: Pool::new(),
        })
    }

    /// `None` if it would rule out no start, or is too big.
    pub(super) fn superset(&self) -> Option<&LazySearcher> {
        let build = || {
            let tree = superset::relax(&self.tree).filter(|_| self.options.tuning.prefilter)?;
            let properties = PropertyTable::new(&tree)[tree.patterns[0].root];
            let options = Options {
                longest: false,
                empty_matches: EmptyMatches::Regex,
                ..self.options.clone()
            };
            (properties.min_len > 0).then(|| LazySearcher::new(tree, &options).ok())?
        };
        self.superset.get_or_init(build).as_ref()
    }

    fn code_with_memo(&self) -> Option<&Code> {
        let options = CodeOptions { has_memo: true, ..self.options.for_code(usize::MAX) };
        let compile = || self.options.tuning.memo.then(|| Code::new(&self.tree, options))?;
        self.code_with_memo.get_or_init(compile).as_ref()
    }

    /// That of its code, in bytes.
    pub(super) fn size(&self) -> usize {
        self.code.instruction_count() * Code::INSTRUCTION_SIZE
    }

    pub(super) fn explain(&self) -> Explanation {
        let size = self.code.instruction_count();
        let mut lines =
            vec![("engine", format!("backtracking, {size} instructions, with a step limit"))];
        if let Some(superset) = self.superset() {
            lines.push(("filter", "a regular superset, as follows".into()));
            lines.extend(superset.explain().0);
        }
        Explanation(lines)
    }

    /// Where the match ends that the pattern prefers, even if the longest is the one to report.
    #[inline]
    pub(super) fn first_end(&self, input: Input<'_>) -> Result<Option<usize>, SearchError> {
        self.first_end_from(input.haystack.bytes, input.start, input.anchor)
    }

    #[inline(never)]
    fn first_end_from(
        &self,
        haystack: &[u8],
        start: usize,
        anchor: Anchor,
    ) -> Result<Option<usize>, SearchError> {
        let (mut search, input) = (self.search(haystack), Input::new(haystack, start, anchor));
        Ok(search
            .first_match(Request::of(input))?
            .map(|_| search.scratch.matcher.span(&self.code, 0).1))
    }

    pub(super) fn work(&self) -> Work {
        let work = self.superset.get().into_iter().flatten().map(LazySearcher::work).next();
        work.unwrap_or_default().plus(Work { steps: self.pool.total_tally(), ..Work::default() })
    }

    #[inline(always)]
    pub(super) fn search<'r, 'h>(&'r self, haystack: &'h [u8]) -> Search<'r, 'h> {
        let pause = self.options.tuning.scale().of(MIN_PAUSE);
        Search {
            irregular: self,
            scratch: self.pool.get(|| Box::new(Scratch { pause, ..Scratch::default() })),
            haystack,
            steps_left: self.limits.steps_for(haystack),
            candidates: None,
            candidate: 0..0,
        }
    }
}

/// One search of a haystack, or several from left to right.
pub(super) struct Search<'r, 'h> {
    irregular: &'r Irregular,
    scratch: Guard<'r, Scratch>,
    haystack: &'h [u8],
    steps_left: usize,
    /// The matches of the superset while that is in use, and the last of them. Every match of the pattern
    /// starts inside one.
    candidates: Option<Box<Iter<'r, 'h>>>,
    candidate: Range<usize>,
}

/// Where the attempt for a match began, and the match as it is reported.
pub(super) type Found = (usize, Match);

impl<'r> Search<'r, '_> {
    #[inline(always)]
    pub(super) fn find(&mut self, request: Request) -> Result<Option<Found>, SearchError> {
        let Irregular { code, options, .. } = self.irregular;
        let Some(start) = self.first_match(request)? else { return Ok(None) };
        if options.longest {
            self.lengthen(Task::new(start..start + 1, request.origin))?;
        }
        let (reported, end) = self.scratch.matcher.span(code, 0);
        Ok(Some((start, Match { start: reported, end, pattern: PatternId(0) })))
    }

    /// Copies out the groups of the match just found.
    #[inline]
    pub(super) fn fill(&self, slots: &mut [Slot]) {
        self.scratch.matcher.fill(&self.irregular.code, 0, slots);
    }

    /// Where the first match starts.
    #[inline(always)]
    fn first_match(&mut self, request: Request) -> Result<Option<usize>, SearchError> {
        let (Irregular { code, limits, .. }, len) = (self.irregular, self.haystack.len());
        let Request { start, origin, anchor, is_retry } = request;
        let Properties { min_len, max_len, anchored_origin, anchored_end, .. } = code.properties;
        let is_too_long = anchored_origin
            && anchored_end
            && max_len.is_some_and(|most| len > start + most as usize);
        if len < start + min_len as usize || is_too_long {
            return Ok(None);
        }
        self.steps_left = limits.steps.unwrap_or(self.steps_left);
        let last = if anchor != Anchor::None || anchored_origin { start } else { len };
        let min_end = if anchor == Anchor::Both { len } else { start + usize::from(is_retry) };
        let mut task = Task { min_end, ..Task::new(start..last + 1, origin) };
        while !task.starts.is_empty() {
            if self.scratch.pause == 0 {
                let Some(starts) = self.next_candidate(&task) else { break };
                if let Some(start) = self.finish(Task { starts: starts.clone(), ..task })? {
                    return Ok(Some(start));
                }
                task.starts.start = starts.end;
                continue;
            }
            let (from, before) = (task.starts.start, self.steps_left);
            let (stop, at) =
                self.run(&self.irregular.code, task.clone(), (self.scratch.pause, 1))?;
            let (scratch, steps) = (&mut *self.scratch, before - self.steps_left);
            let passed = at.max(scratch.matcher.furthest()) - from;
            scratch.pause = scratch.pause.saturating_sub(steps.saturating_sub(passed));
            scratch.measured = (
                scratch.measured.0.saturating_add(steps),
                scratch.measured.1.saturating_add(passed),
            );
            match stop {
                Stop::Matched => return Ok(Some(at)),
                Stop::Exhausted => break,
                Stop::GaveUp => (task.starts.start, scratch.pause) = (at, 0),
            }
        }
        Ok(None)
    }

    /// The next starts of a task that the superset does not rule out. It may begin a pause.
    #[inline(never)]
    fn next_candidate(&mut self, task: &Task) -> Option<Range<usize>> {
        let (Range { start, end }, haystack) = (task.starts.clone(), self.haystack);
        let Some(superset) = self.irregular.superset() else {
            self.begin_pause(start);
            return Some(start..end);
        };
        let candidate = if end == start + 1 {
            let anchor = if task.min_end == haystack.len() { Anchor::Both } else { Anchor::Start };
            superset.is_match(Input::new(haystack, start, anchor)).then_some(start..end)
        } else if start < self.candidate.end {
            return Some(start.max(self.candidate.start)..self.candidate.end)
                .filter(|it| !it.is_empty());
        } else {
            let candidates =
                self.candidates.get_or_insert_with(|| Iter::new(superset, haystack, start).into());
            self.candidate = candidates
                .find(|it| it.end > start)
                .map_or(usize::MAX..usize::MAX, |it| it.start..it.end);
            Some(start.max(self.candidate.start)..self.candidate.end).filter(|it| !it.is_empty())
        };
        let (steps, bytes) = self.scratch.measured;
        let skipped = candidate.as_ref().map_or(haystack.len() + 1, |it| it.start) - start;
        let spared = skipped.saturating_mul(steps / bytes.max(1)).saturating_sub(skipped);
        self.scratch
            .waste
            .settle(CANDIDATE_STEPS + candidate.as_ref().map_or(0, Range::len), spared);
        if self.scratch.waste.exceeds(self.irregular.options.tuning.scale().of(ALLOWANCE)) {
            self.begin_pause(start);
        }
        candidate
    }

    /// The superset may read to the end of the haystack when it starts again, so the pause is no shorter.
    fn begin_pause(&mut self, at: usize) {
        let pause =
            self.irregular.options.tuning.scale().of(MIN_PAUSE.max(self.haystack.len() - at));
        (self.scratch.pause, self.scratch.measured, self.scratch.waste) =
            (pause, (0, 0), Budget::default());
        (self.candidates, self.candidate) = (None, 0..0);
    }

    /// Runs a task to its end, and tells where its match starts.
    #[inline(never)]
    fn finish(&mut self, mut task: Task) -> Result<Option<usize>, SearchError> {
        let irregular = self.irregular;
        let mut turn = irregular.options.tuning.scale().of(FIRST_TURN).max(1);
        let per_byte = irregular.options.tuning.scale().of(STEPS_PER_BYTE);
        let mut outcome = self.run(&irregular.code, task.clone(), (turn, per_byte));
        let with_memo =
            matches!(outcome, Ok((Stop::GaveUp, _))).then(|| self.begin_memo()).flatten();
        let mut is_turn_of_memo = true;
        while let Ok((Stop::GaveUp, at)) = outcome {
            task.starts.start = at;
            outcome = match with_memo.filter(|_| is_turn_of_memo) {
                Some(code) => self.run(code, task.clone(), (turn.saturating_mul(2), 0)),
                None => {
                    turn = turn.saturating_mul(2);
                    self.run(&irregular.code, task.clone(), (turn, per_byte))
                }
            };
            is_turn_of_memo = !is_turn_of_memo;
        }
        if with_memo.is_some() {
            self.scratch.matcher.memo().reset(0);
        }
        outcome.map(|(stop, at)| (stop == Stop::Matched).then_some(at))
    }

    /// Prepares an empty memory of failures, and gives the code that uses it.
    fn begin_memo(&mut self) -> Option<&'r Code> {
        let (code, Scratch { matcher, has_memo, .. }) =
            (self.irregular.code_with_memo()?, &mut *self.scratch);
        let make = || Memo::new(code).map(|memo| *matcher.memo() = memo).is_some();
        let has_memo = *has_memo.get_or_insert_with(make);
        matcher.memo().reset(self.irregular.limits.memory_for(self.haystack) / 2);
        has_memo.then_some(code)
    }

    /// Replaces the match just found by longer ones with the same start, for as long as there is one.
    #[inline(never)]
    fn lengthen(&mut self, task: Task) -> Result<(), SearchError> {
        let mut end = self.scratch.matcher.span(&self.irregular.code, 0).1;
        while end < self.haystack.len() {
            if self.finish(Task { min_end: end + 1, ..task.clone() })?.is_none() {
                // The search that has failed has overwritten the groups.
                return self.finish(Task { min_end: end, ..task }).map(drop);
            }
            end = self.scratch.matcher.span(&self.irregular.code, 0).1;
        }
        Ok(())
    }

    /// One run of the matcher, for a turn of so many steps and so many more for each byte.
    #[inline(always)]
    fn run(
        &mut self,
        code: &Code,
        task: Task,
        (turn, per_byte): (usize, usize),
    ) -> Result<(Stop, usize), SearchError> {
        let (limits, matcher) = (self.irregular.limits, &mut self.scratch.matcher);
        let (allowance, memory) = (turn.min(self.steps_left), limits.memory_for(self.haystack));
        let (paid_to, max_earned) = (task.starts.start, self.steps_left - allowance);
        let fuel =
            Fuel { allowance, per_byte, paid_to, max_earned, max_frames: memory / 2 / FRAME_SIZE };
        let (stop, at) = matcher.search(code, self.haystack, task, fuel);
        self.steps_left = self.steps_left.saturating_sub(matcher.steps());
        self.irregular.pool.tally().add(matcher.steps());
        match stop {
            Stop::GaveUp if matcher.is_out_of_memory() => Err(SearchError::MemoryLimit(memory)),
            Stop::GaveUp if self.steps_left == 0 => {
                Err(SearchError::StepLimit(limits.steps_for(self.haystack)))
            }
            _ => Ok((stop, at)),
        }
    }
}
