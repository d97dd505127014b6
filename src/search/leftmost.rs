//! Finds the leftmost match, in a search that can pause for more text.
//!
//! ```text
//! prefilter -> forward DFA -> backward DFA, if the start is not known
//!     ^          |    \-> bit-parallel NFA, while the cache has backed off
//!     '-- idle --'
//! ```

use std::ops::ControlFlow;

use super::prefilter_state::{CLUSTER_LEN, Skip};
use super::program::Program;
use super::scratch::{Engines, Scratch};
use super::strategy::{Method, Strategy};
use super::{false_candidates, match_start, reverse, set};
use crate::engine::dfa::{DfaSearch, Ending, FastPath, Flags, Mode, Stop};
use crate::engine::{Anchor, End, Haystack, Input, Match, NeedsInput, bitparallel};
use crate::prefilter::Prefilter;
use crate::syntax::tree::PatternId;

/// Without a prefilter, the bit-parallel NFA offers the DFA another turn this often, in bytes.
const BIT_PARALLEL_TURN: usize = 1 << 16;

/// After two false candidates, a haystack with more bytes left than this may have many more.
const MANY_CANDIDATES: usize = 256;

/// Where a search takes up its work.
#[derive(Clone, Copy)]
pub(super) enum Resume {
    /// With no thread, at an aligned position.
    At(usize),
    /// Where the DFA search stands.
    Paused,
}

/// What one stage of a search came to.
enum Stage {
    Answer(Option<Match>),
    Next(Resume),
}

/// The leftmost match. After [`NeedsInput`], call it again with more text and [`Resume::Paused`].
#[inline(always)]
pub(super) fn find(
    program: &Program,
    strategy: &Strategy,
    scratch: &mut Scratch,
    input: Input<'_>,
    resume: Resume,
) -> Result<Option<Match>, NeedsInput> {
    let stage = match resume {
        Resume::At(start) => begin(program, strategy, scratch, Input { start, ..input }),
        Resume::Paused => Stage::Next(Resume::Paused),
    };
    match stage {
        Stage::Answer(found) => Ok(found.map(Match::in_registers)),
        Stage::Next(_) => {
            Ok(finish(program, strategy, scratch, input.in_registers())?.map(Match::in_registers))
        }
    }
}

/// Whether [`find`] has an earliest match in a closed haystack, with its first stage inlined. `prefilter`
/// is the strategy's for this input.
#[inline(always)]
pub(super) fn is_match(
    program: &Program,
    strategy: &Strategy,
    prefilter: Option<&Prefilter>,
    scratch: &mut Scratch,
    input: Input<'_>,
) -> bool {
    match skip_and_run::<false>(program, prefilter, scratch, input) {
        Stage::Answer(found) => found.is_some(),
        Stage::Next(_) => {
            finish(program, strategy, scratch, input.in_registers()).is_ok_and(|it| it.is_some())
        }
    }
}

/// Where the first thread of a search starts, if cached transitions tell soon. It breaks if there is
/// no match. `input.start` is moved past what the prefilter skips.
#[inline(always)]
pub(super) fn first_thread(
    program: &Program,
    strategy: &Strategy,
    Scratch { engines, .. }: &mut Scratch,
    input: &mut Input<'_>,
) -> ControlFlow<(), Option<usize>> {
    if let Some(prefilter) = strategy.prefilter_for(*input) {
        input.start = match engines.prefilter.skip(program, prefilter, *input, input.start) {
            Skip::NoMatch => return ControlFlow::Break(()),
            Skip::Match(Match { start, .. }) | Skip::To(start) => start,
        };
    }
    ControlFlow::Continue(engines.dfa.first_thread(&program.nfa, input.haystack.bytes, input.start))
}

/// What a search near a needle came to.
pub(super) enum Near {
    Match(Match),
    /// No match starts from where the search did up to this position.
    NoneBefore(usize),
}

/// The leftmost match, unless the search is idle at `due` or later before it has found one. The
/// input need not be aligned, and the pattern may be anchored.
pub(super) fn find_near(
    program: &Program,
    scratch: &mut Scratch,
    mut input: Input<'_>,
    due: usize,
) -> Result<Near, NeedsInput> {
    let mut at = program.align(input.haystack.bytes, input.start);
    if program.properties.anchored_start {
        if at > 0 {
            return Ok(Near::NoneBefore(usize::MAX));
        }
        input.anchor = Anchor::Start;
    }
    loop {
        let Engines { dfa, search, prefilter, fallback_is_suspended, .. } = &mut scratch.engines;
        let from = (mode(input), at);
        let mut stage = match search.fast_path(
            dfa,
            &program.nfa,
            input.haystack,
            from,
            input.earliest,
            Some(due),
        ) {
            FastPath::Done(ending) => Stage::Answer(dfa_match(program, scratch, input, ending)),
            FastPath::Idle(idle) => Stage::Next(Resume::At(idle)),
            FastPath::Paused => {
                (prefilter.due, *fallback_is_suspended) = (due, false);
                Stage::Next(Resume::Paused)
            }
        };
        while let Stage::Next(Resume::Paused) = stage {
            stage = go_on(program, true, scratch, input)?;
        }
        match stage {
            Stage::Answer(found) => {
                return Ok(found.map_or(Near::NoneBefore(usize::MAX), Near::Match));
            }
            Stage::Next(Resume::At(idle)) if idle < due => at = idle,
            Stage::Next(Resume::At(idle)) => return Ok(Near::NoneBefore(idle)),
            Stage::Next(Resume::Paused) => unreachable!("the loop above has gone on"),
        }
    }
}

/// Takes a search that its first stage has paused through all the others.
#[inline(never)]
fn finish(
    program: &Program,
    strategy: &Strategy,
    scratch: &mut Scratch,
    input: Input<'_>,
) -> Result<Option<Match>, NeedsInput> {
    let has_prefilter = strategy.prefilter_for(input).is_some();
    let Engines { dfa, prefilter, .. } = &mut scratch.engines;
    if dfa.has_been_cleared {
        program.note_thrashing();
        if dfa.overflow.is_active() || dfa.has_backed_off(mode(input)) {
            prefilter.ledger.note_thrashing();
        }
    }
    let mut stage = Stage::Next(Resume::Paused);
    loop {
        stage = match stage {
            Stage::Answer(found) => return Ok(found),
            Stage::Next(Resume::Paused) => go_on(program, has_prefilter, scratch, input)?,
            Stage::Next(Resume::At(start)) => {
                if has_prefilter {
                    scratch.engines.prefilter.note_idle(start);
                }
                begin(program, strategy, scratch, Input { start, ..input })
            }
        };
    }
}

/// The first stage, in which most searches end. Each common kind of search has a small function of
/// its own: in one large function, setting up for all the rare cases would cost more than a short
/// search does.
#[inline(always)]
fn begin(program: &Program, strategy: &Strategy, scratch: &mut Scratch, input: Input<'_>) -> Stage {
    #[inline(never)]
    fn plain<const EARLIEST: bool, const ANCHORED: bool>(
        program: &Program,
        scratch: &mut Scratch,
        bytes: &[u8],
        start: usize,
    ) -> Stage {
        let input = Input::new(bytes, start, if ANCHORED { Anchor::Start } else { Anchor::None });
        skip_and_run::<true>(program, None, scratch, Input { earliest: EARLIEST, ..input })
    }

    #[inline(never)]
    fn filtered<const EARLIEST: bool>(
        program: &Program,
        prefilter: &Prefilter,
        scratch: &mut Scratch,
        bytes: &[u8],
        start: usize,
    ) -> Stage {
        let input = Input { earliest: EARLIEST, ..Input::new(bytes, start, Anchor::None) };
        skip_and_run::<true>(program, Some(prefilter), scratch, input)
    }

    #[inline(never)]
    fn from_end<const EARLIEST: bool>(
        program: &Program,
        scratch: &mut Scratch,
        bytes: &[u8],
        start: usize,
    ) -> Stage {
        let input = Input { earliest: EARLIEST, ..Input::new(bytes, start, Anchor::None) };
        Stage::Answer(find_from_end(program, scratch, input))
    }

    #[inline(never)]
    fn open(
        program: &Program,
        strategy: &Strategy,
        scratch: &mut Scratch,
        bytes: &[u8],
        (start, anchor, earliest): (usize, Anchor, bool),
    ) -> Stage {
        let input = Input { haystack: Haystack { bytes, end: End::Open }, start, anchor, earliest };
        skip_and_run::<true>(program, strategy.prefilter_for(input), scratch, input)
    }

    let Input { haystack: Haystack { bytes, end }, start, anchor, earliest } = input;
    match (strategy.prefilter_for(input), earliest) {
        _ if end == End::Open => open(program, strategy, scratch, bytes, (start, anchor, earliest)),
        (_, true) if input.is_anchored() => plain::<true, true>(program, scratch, bytes, start),
        (_, false) if input.is_anchored() => plain::<false, true>(program, scratch, bytes, start),
        (_, true) if strategy.method == Method::Reverse => {
            from_end::<true>(program, scratch, bytes, start)
        }
        (_, false) if strategy.method == Method::Reverse => {
            from_end::<false>(program, scratch, bytes, start)
        }
        (None, true) => plain::<true, false>(program, scratch, bytes, start),
        (None, false) => plain::<false, false>(program, scratch, bytes, start),
        (Some(it), true) => filtered::<true>(program, it, scratch, bytes, start),
        (Some(it), false) => filtered::<false>(program, it, scratch, bytes, start),
    }
}

#[inline(always)]
fn mode(input: Input<'_>) -> Mode {
    if input.is_anchored() { Mode::Anchored } else { Mode::Leftmost }
}

/// Skips ahead with the prefilter and runs the DFA, in turn, as far as its fast path goes. Only the DFA can
/// tell where the earliest match ends. If `END_MATTERS` is false, an exact needle answers that search too.
#[inline(always)]
fn skip_and_run<const END_MATTERS: bool>(
    program: &Program,
    prefilter: Option<&Prefilter>,
    scratch: &mut Scratch,
    input: Input<'_>,
) -> Stage {
    let (engines, mut at, mut has_missed) = (&mut scratch.engines, input.start, false);
    loop {
        if let Some(prefilter) = prefilter {
            match engines.prefilter.skip(program, prefilter, input, at) {
                Skip::NoMatch => return Stage::Answer(None),
                Skip::Match(found) if !(input.earliest && END_MATTERS) => {
                    engines.read_to = found.end;
                    return Stage::Answer(Some(found));
                }
                Skip::To(start) if has_missed && start == at => {
                    engines.prefilter.due += CLUSTER_LEN
                }
                Skip::Match(Match { start, .. }) | Skip::To(start) => at = start,
            }
        }
        let (from, due) = ((mode(input), at), prefilter.map(|_| engines.prefilter.due));
        let Engines { dfa, search, .. } = engines;
        match search.fast_path(dfa, &program.nfa, input.haystack, from, input.earliest, due) {
            FastPath::Done(ending) => {
                return Stage::Answer(dfa_match(program, scratch, input, ending));
            }
            FastPath::Idle(idle) => {
                at = idle;
                engines.prefilter.note_idle(at);
                let Haystack { bytes, end } = input.haystack;
                if let Some(best) = prefilter
                    && std::mem::replace(&mut has_missed, true)
                    && bytes.len() - at > MANY_CANDIDATES
                {
                    match false_candidates::skip(
                        program,
                        best,
                        engines,
                        bytes,
                        (at, end, input.earliest),
                    ) {
                        Some(next) => at = next,
                        None => return Stage::Answer(None),
                    }
                } else {
                    engines.prefilter.note_restart();
                }
            }
            FastPath::Paused => {
                engines.fallback_is_suspended = false;
                return Stage::Next(Resume::Paused);
            }
        }
    }
}

/// Takes the DFA search on through all that the fast path leaves: new transitions, queries, a
/// backoff and an open end.
#[inline(always)]
fn go_on(
    program: &Program,
    has_prefilter: bool,
    scratch: &mut Scratch,
    input: Input<'_>,
) -> Result<Stage, NeedsInput> {
    let (engines, mut cx) = scratch.split(&program.nfa, input.haystack);
    // The bit-parallel NFA takes over from the last restart. Once it has run out of text, the DFA
    // must first get to a new restart, or the two would read the same text for ever.
    let (fallback, waits) = (engines.dfa.has_bit_parallel_fallback, engines.fallback_is_suspended);
    engines.search.stops_at_backoff = fallback && !waits;
    let exits = Flags::MATCH.when(input.earliest) | Flags::IDLE.when(waits);
    // The way to the next look at its threads doubles, which keeps those looks linear.
    let (len, past_due) =
        (input.haystack.len(), engines.search.at().saturating_sub(engines.prefilter.due));
    let stop = match has_prefilter && !input.is_anchored() && engines.search.accept().is_none() {
        true => len.min(engines.prefilter.due.saturating_add(2 * past_due + engines.dfa.overrun)),
        false => len,
    };
    Ok(match engines.advance(&mut cx, has_prefilter, stop, exits) {
        Stop::Reached if engines.search.at() < len => {
            Stage::Next(back_to_prefilter(program, scratch, input.haystack))
        }
        Stop::Flagged if engines.search.flags().has(Flags::IDLE) => {
            Stage::Next(Resume::At(engines.search.at()))
        }
        Stop::BackedOff => match fall_back(program, has_prefilter, engines, input) {
            Ok(found) => Stage::Answer(found.map(Match::in_registers)),
            Err(resume) => Stage::Next(resume),
        },
        stop => {
            engines.search.finish(&mut engines.dfa, &mut cx, stop)?;
            let ending = engines.search.ending(&engines.dfa);
            Stage::Answer(dfa_match(program, scratch, input, ending))
        }
    })
}

/// Begins a search that has long had threads again where the oldest of them started, if that is near.
#[cold]
fn back_to_prefilter(program: &Program, scratch: &mut Scratch, haystack: Haystack<'_>) -> Resume {
    let Engines { dfa, search, prefilter, .. } = &mut scratch.engines;
    let way_back = (search.at() - prefilter.due) / 4;
    let near = search.at() - way_back;
    // Reading back without the cache, or through new states, may cost a hundred times what the prefilter could spare.
    if search.accept().is_some()
        || dfa.waits_out_backoff(Mode::Starts, way_back)
        || prefilter.thread_check_backoff.elapse(way_back) > 0
    {
        return Resume::Paused;
    }
    let (backward, states_before) = (&mut DfaSearch::default(), dfa.account().states.get());
    let start = reverse::oldest_thread_start_from(program, scratch, haystack, backward, near);
    let start = start.filter(|&start| start >= near);
    let Engines { dfa, prefilter, .. } = &mut scratch.engines;
    dfa.adjust_overrun(start.is_some());
    prefilter.note_thread_check(program, (dfa.account().states.get() - states_before) as usize);
    start.map_or(Resume::Paused, Resume::At)
}

/// The match of a DFA search that is over.
#[inline(always)]
fn dfa_match(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    ending: Ending,
) -> Option<Match> {
    let ((end, info), mut start) = (ending.accept?, ending.restart);
    if input.earliest {
        return Some(Match { start: end, end, pattern: PatternId(0) });
    }
    scratch.engines.read_to = ending.at;
    if !info.start_is_known {
        start = match_start::find(program, scratch, input.haystack, start, end);
    }
    Some(Match { start, end, pattern: info.pattern })
}

/// Lets the bit-parallel NFA search from the DFA's last restart. An error tells how to go on.
#[inline(never)]
fn fall_back(
    program: &Program,
    has_prefilter: bool,
    engines: &mut Engines,
    input: Input<'_>,
) -> Result<Option<Match>, Resume> {
    let Engines { dfa, search, prefilter, checkpoints, read_to, .. } = engines;
    let Some(automaton) = program.bit_parallel() else {
        dfa.lose_bit_parallel_fallback();
        return Err(Resume::Paused);
    };
    let start = search.restart();
    let until = if has_prefilter { prefilter.due } else { start + BIT_PARALLEL_TURN };
    let outcome;
    (outcome, *read_to) =
        automaton.find(&program.nfa.alphabet, Input { start, ..input }, until, checkpoints);
    dfa.note_uncached(mode(input), *read_to - start);
    dfa.account().steps.add(std::mem::take(&mut checkpoints.steps));
    match outcome {
        bitparallel::Outcome::Match(found) => Ok(Some(found)),
        bitparallel::Outcome::NoMatch => Ok(None),
        bitparallel::Outcome::Idle(at) => Err(Resume::At(at)),
        bitparallel::Outcome::NeedsInput(restart) => {
            // Only a DFA search can wait for more text.
            search.begin(dfa, &program.nfa, input.haystack, mode(input), restart);
            engines.fallback_is_suspended = true;
            Err(Resume::Paused)
        }
    }
}

/// [`Method::Reverse`].
#[inline(always)]
fn find_from_end(program: &Program, scratch: &mut Scratch, input: Input<'_>) -> Option<Match> {
    let end = input.haystack.len();
    let start = reverse::find_start(program, scratch, input, end)?;
    scratch.engines.read_to = end;
    // The reversed NFA does not tell the patterns of a set apart.
    match !input.earliest && program.tree.patterns.len() > 1 {
        true => {
            set::find_to_end(program, scratch, input.haystack.bytes, start).map(Match::in_registers)
        }
        false => Some(Match { start, end, pattern: PatternId(0) }),
    }
}
