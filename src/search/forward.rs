//! The loop of every forward search: a prefilter skips and the DFA runs, in turn.
//!
//! ```text
//! skip -> run: the DFA's fast path -> a match; the backward DFA finds its start, if that is not known
//!  ^            |      \-> its slow path, or the bit-parallel NFA while the cache has backed off
//!  '--- idle ---'
//! ```
//!
//! A search can pause for more text, and go on.

use super::program::Program;
use super::scratch::{Engines, Scratch};
use super::skip::{MAX_OVERRUN, MIN_OVERRUN, Skip};
use super::start;
use crate::engine::backtrack::{self, Task};
use crate::engine::dfa::{DfaSearch, Ending, FastPath, Flags, Mode, Stop};
use crate::engine::{Goal, Input, Match, NeedsInput, bitparallel};
use crate::syntax::tree::PatternId;

/// The bit-parallel NFA offers the DFA another turn after at most so many bytes.
const BIT_PARALLEL_TURN: usize = 1 << 16;

/// Where a search takes up its work.
#[derive(Clone, Copy)]
pub(super) enum Resume {
    /// With no thread, at an aligned position.
    At(usize),
    /// Where the DFA search stands.
    Paused,
}

/// How a run of the DFA has ended.
pub(super) enum Run {
    /// With the result of the whole search.
    Answer(Option<Match>),
    /// With no thread and no match at this position.
    Idle(usize),
}

impl Run {
    /// See [`Match::in_registers`].
    #[inline(always)]
    fn in_registers(self) -> Self {
        match self {
            Self::Answer(found) => Self::Answer(found.map(Match::in_registers)),
            Self::Idle(at) => Self::Idle(at),
        }
    }
}

/// One copy of [`skip_and_run`] for all the callers to whom the fixed cost of a call matters less.
#[inline(never)]
pub(super) fn find(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    resume: Resume,
) -> Result<Option<Match>, NeedsInput> {
    skip_and_run(program, scratch, input, resume)
}

/// The next match. After [`NeedsInput`], call it again with more text and [`Resume::Paused`].
#[inline(always)]
pub(super) fn skip_and_run(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    mut resume: Resume,
) -> Result<Option<Match>, NeedsInput> {
    loop {
        if let Resume::At(at) = resume {
            let Engines { skipper, dfa, read_to, .. } = &mut scratch.engines;
            match skipper.skip(program, dfa, input.in_registers(), at) {
                Skip::To(start) => resume = Resume::At(start),
                Skip::Answer(found) => {
                    *read_to = found.map_or(0, |found| found.end);
                    return Ok(found.map(Match::in_registers));
                }
            }
        }
        match run(program, scratch, input, resume)? {
            Run::Answer(found) => return Ok(found),
            Run::Idle(at) => resume = Resume::At(at),
        }
    }
}

/// Runs an engine until the search is over, or is idle. That is mostly where the skipper is due, or later.
#[inline(always)]
pub(super) fn run(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    resume: Resume,
) -> Result<Run, NeedsInput> {
    let Resume::At(mut at) = resume else {
        return run_slow_path(program, scratch, input.in_registers()).map(Run::in_registers);
    };
    let Engines { dfa, backtracking, skipper, read_to, .. } = &mut scratch.engines;
    if let Some(code) = backtracking.code_for(program, dfa, input) {
        let bytes = input.haystack.bytes;
        let last = if input.is_anchored() {
            at
        } else {
            skipper.due.saturating_sub(1).min(bytes.len()).max(at)
        };
        let (stop, start) = backtracking.search(
            code,
            dfa,
            bytes,
            Task::new(at..last + 1, scratch.look_arounds.origin),
        );
        *read_to = backtracking.matcher.furthest();
        match stop {
            backtrack::Stop::Matched => {
                let ((_, end), (_, pattern)) =
                    (backtracking.matcher.span(code, 0), backtracking.matcher.matches());
                return Ok(Run::Answer(Some(Match { start, end, pattern })));
            }
            backtrack::Stop::Exhausted if input.is_anchored() || start > bytes.len() => {
                return Ok(Run::Answer(None));
            }
            backtrack::Stop::Exhausted => return Ok(Run::Idle(program.align(bytes, start))),
            backtrack::Stop::GaveUp => at = program.align(bytes, start),
        }
    }
    let run = match input.is_earliest() {
        true => run_dfa::<true>(program, scratch, &input.in_registers(), at),
        false => run_dfa::<false>(program, scratch, &input.in_registers(), at),
    };
    run.map(Run::in_registers)
}

/// A search for the earliest end keeps track of less in its inner loop, and so gets a copy of its own.
#[inline(never)]
fn run_dfa<const EARLIEST: bool>(
    program: &Program,
    scratch: &mut Scratch,
    input: &Input<'_>,
    at: usize,
) -> Result<Run, NeedsInput> {
    let input = if EARLIEST { *input } else { Input { goal: Goal::Leftmost, ..*input } };
    let Engines { dfa, search, skipper, fallback_is_suspended, .. } = &mut scratch.engines;
    let (haystack, watch) = (input.haystack, skipper.watch(input.haystack.len()));
    match search.fast_path::<EARLIEST>(dfa, &program.nfa, haystack, (mode(input), at), watch) {
        FastPath::Done(ending) => {
            Ok(Run::Answer(dfa_match::<EARLIEST>(program, scratch, input, ending)))
        }
        FastPath::Idle(idle) => Ok(Run::Idle(idle)),
        FastPath::Paused => {
            *fallback_is_suspended = false;
            run_slow_path(program, scratch, input)
        }
    }
}

#[inline]
fn mode(input: Input<'_>) -> Mode {
    match (input.goal, input.is_anchored()) {
        (Goal::EveryEnd, true) => Mode::Ends,
        (Goal::EveryEnd, false) => Mode::UnanchoredEnds,
        (_, true) => Mode::Anchored,
        (_, false) => Mode::Leftmost,
    }
}

/// The match of a DFA search that is over.
#[inline(always)]
fn dfa_match<const EARLIEST: bool>(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    ending: Ending,
) -> Option<Match> {
    let ((end, info), mut start) = (ending.accept?, ending.restart);
    if EARLIEST {
        return Some(Match { start: end, end, pattern: PatternId(0) });
    }
    scratch.engines.read_to = ending.at;
    if !info.start_is_known {
        start = start::of_match(program, scratch, input.haystack, start, end);
    }
    Some(Match { start, end, pattern: info.pattern })
}

/// Takes the DFA search on through all that the fast path leaves: new transitions, queries, a backoff
/// of the cache, a long way without an idle state, and an open end.
#[inline(never)]
fn run_slow_path(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
) -> Result<Run, NeedsInput> {
    let (len, is_leftmost) = (input.haystack.len(), mode(input) == Mode::Leftmost);
    loop {
        let (engines, mut cx) = scratch.split(&program.nfa, input.haystack);
        let Engines { dfa, search, skipper, .. } = engines;
        // The bit-parallel NFA takes over from the last restart. Once it has run out of text, the DFA
        // must first get to a new restart, or the two would read the same text for ever.
        let waits = engines.fallback_is_suspended;
        search.stops_at_backoff =
            dfa.has_bit_parallel_fallback && !waits && input.goal != Goal::EveryEnd;
        // The symbol that ends where the skipper is due is the first after which to stop.
        let is_watched = search.at() >= skipper.due.saturating_sub(1);
        let may_go_back = is_leftmost && search.accept().is_none();
        let stop = match is_watched {
            false => len.min(skipper.due - 1),
            // The way to the next look at the threads doubles, which keeps those looks linear.
            true if may_go_back => {
                len.min(search.at() + search.at().saturating_sub(skipper.due) + skipper.overrun)
            }
            true => len,
        };
        let exits = Flags::MATCH.when(input.is_earliest()) | Flags::IDLE.when(waits || is_watched);
        let run = match search.forward(dfa, &mut cx, stop, exits) {
            Stop::Reached if search.at() < len && is_watched => {
                oldest_start_if_near(program, scratch, input).map(Run::Idle)
            }
            Stop::Reached if search.at() < len => None,
            Stop::Flagged if search.flags().has(Flags::IDLE) => Some(Run::Idle(search.at())),
            Stop::BackedOff => run_bit_parallel(program, engines, input),
            stop => {
                search.finish(dfa, &mut cx, stop)?;
                let ending = search.ending(dfa);
                Some(Run::Answer(match input.is_earliest() {
                    true => dfa_match::<true>(program, scratch, input, ending),
                    false => dfa_match::<false>(program, scratch, input, ending),
                }))
            }
        };
        if let Some(run) = run {
            return Ok(run);
        }
    }
}

/// On some texts a young thread is always alive, as one of `.{0,20}key` is, so that a search is never
/// idle. It may begin again where its oldest thread started, and so get back to its prefilter.
#[cold]
fn oldest_start_if_near(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
) -> Option<usize> {
    let Engines { dfa, search, skipper, .. } = &mut scratch.engines;
    let way_back = search.at().saturating_sub(skipper.due) / 4;
    let near = search.at() - way_back;
    // Reading back without the cache may cost a hundred times what the prefilter could spare.
    if search.accept().is_some() || way_back == 0 || dfa.waits_out_backoff(Mode::Starts, way_back) {
        return None;
    }
    let backward = &mut DfaSearch::default();
    let start = start::of_oldest_thread(program, scratch, input.haystack, backward, near)
        .filter(|&start| start >= near);
    let (skipper, scale) = (&mut scratch.engines.skipper, program.plan.scale);
    let longer = scale.of(MAX_OVERRUN).min(2 * skipper.overrun);
    skipper.overrun = if start.is_some() { scale.of(MIN_OVERRUN) } else { longer }.max(1);
    start
}

/// Lets the bit-parallel NFA search from the DFA's last restart. `None` if the DFA search must go on.
fn run_bit_parallel(program: &Program, engines: &mut Engines, input: Input<'_>) -> Option<Run> {
    let Engines { dfa, search, skipper, checkpoints, read_to, .. } = engines;
    let Some(automaton) = program.bit_parallel() else {
        dfa.lose_bit_parallel_fallback();
        return None;
    };
    let start = search.restart();
    let until = skipper.due.min(start + BIT_PARALLEL_TURN);
    let outcome;
    (outcome, *read_to) =
        automaton.find(&program.nfa.alphabet, Input { start, ..input }, until, checkpoints);
    dfa.note_uncached(mode(input), *read_to - start);
    dfa.account().steps.add(std::mem::take(&mut checkpoints.steps));
    match outcome {
        bitparallel::Outcome::Match(found) => Some(Run::Answer(Some(found))),
        bitparallel::Outcome::NoMatch => Some(Run::Answer(None)),
        bitparallel::Outcome::Idle(at) => Some(Run::Idle(at)),
        bitparallel::Outcome::NeedsInput(restart) => {
            // Only a DFA search can wait for more text.
            search.begin(dfa, &program.nfa, input.haystack, mode(input), restart);
            engines.fallback_is_suspended = true;
            None
        }
    }
}
