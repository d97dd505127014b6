//! A loop of the prefilter and the DFA for texts in which one candidate after another comes to nothing.
//! It does less for each than an ordinary search, and leaves to that any that is not plainly false.

use std::ops::{ControlFlow, Range};

use super::lead::Accounting;
use super::program::Program;
use super::scratch::Engines;
use crate::engine::{End, Haystack};
use crate::prefilter::{CandidateBatch, MissCounter, Prefilter};

/// The cost of the prefilter is looked at after so many calls.
const CALLS_SETTLED_TOGETHER: usize = 32;
/// Where the false candidates of one such round lie within so many bytes, one scan finds a batch of the
/// next. A true one wastes the rest of its batch, which costs less than that round did.
const MAX_BATCH_WINDOW: usize = 32 << 10;
/// A batch scans as far as that round did, or at least this far.
const MIN_BATCH_WINDOW: usize = 8 << 10;

/// Where a search with no thread stands, whether its haystack ends there, and [`Input::earliest`](crate::engine::Input).
type Idle = (usize, End, bool);

/// Tells where the search must begin again, or `None` if there is no match.
#[inline(never)]
pub(super) fn skip(
    program: &Program,
    best: &Prefilter,
    engines: &mut Engines,
    bytes: &[u8],
    (mut at, end, earliest): Idle,
) -> Option<usize> {
    let (mut window, mut is_worth_it) = (None, true);
    while let Some(prefilter) = engines.prefilter.simple_choice(program, best, at) {
        let from = at;
        if let Some(window) = window
            && is_worth_it
            && prefilter.starts_matches
        {
            (at, is_worth_it) =
                skip_batch(program, [best, prefilter], engines, bytes, at..at + window);
            continue;
        }
        let skip_some =
            if prefilter.starts_matches { skip_some::<true> } else { skip_some::<false> };
        match skip_some(program, [best, prefilter], engines, bytes, (at, end, earliest)) {
            ControlFlow::Continue(idle) => at = idle,
            ControlFlow::Break(outcome) => return outcome,
        }
        window = Some(MIN_BATCH_WINDOW.max(at - from)).filter(|&len| len <= MAX_BATCH_WINDOW);
    }
    Some(at)
}

/// One scan finds a batch of candidates, which spares each a call and a wait for the last one's outcome.
/// Tells where the search has no thread after the false ones, and whether it had those and no others.
#[inline(never)]
fn skip_batch(
    program: &Program,
    [best, prefilter]: [&Prefilter; 2],
    Engines { dfa, prefilter: state, .. }: &mut Engines,
    bytes: &[u8],
    Range { start: from, end }: Range<usize>,
) -> (usize, bool) {
    let mut batch = CandidateBatch::new();
    prefilter.fill(&bytes[from..bytes.len().min(end)], &mut batch);
    let starts = batch.positions().iter().map(|offset| program.align(bytes, from + offset));
    let refuted = dfa.refute(&program.nfa, bytes, from, starts);
    state.settle(program, best, prefilter.cost_of(refuted.count, refuted.unread), refuted.unread);
    (refuted.idle, refuted.is_all && refuted.count > 0)
}

#[inline(never)]
fn skip_some<const STARTS_MATCHES: bool>(
    program: &Program,
    [best, prefilter]: [&Prefilter; 2],
    Engines { dfa, prefilter: state, .. }: &mut Engines,
    bytes: &[u8],
    (mut at, end, earliest): Idle,
) -> ControlFlow<Option<usize>, usize> {
    let (mut calls, mut skipped, mut read_back, mut giving_up) = (0, 0, 0, 0);
    let unsure = if end == End::Open { prefilter.first_unsure(bytes) } else { usize::MAX };
    let (mut scan_from, misses) = (at, MissCounter::start());
    let outcome = loop {
        let found = if STARTS_MATCHES {
            prefilter.find(bytes, scan_from)
        } else {
            let haystack = Haystack { bytes, end };
            let filtered =
                program.find_filtered(prefilter, haystack, scan_from, Accounting::Counted);
            (calls, read_back) = (calls + filtered.dropped, read_back + filtered.read);
            filtered.candidate
        };
        let Some(candidate) = found.filter(|it| it.at < unsure) else {
            skipped += bytes.len() - at;
            let start = || prefilter.earliest_start(bytes, at, unsure, earliest);
            break ControlFlow::Break((end == End::Open).then(|| program.align(bytes, start())));
        };
        let mut start = candidate.at;
        if !STARTS_MATCHES {
            start = prefilter.earliest_start(bytes, at, start, earliest);
            read_back += candidate.at - start;
        }
        (calls, skipped) = (calls + 1, skipped + start - at);
        if candidate.needle().is_none() {
            giving_up = prefilter.cost_of_giving_up(candidate.at - at);
        } else if !STARTS_MATCHES
            && candidate.at - start < prefilter.min_offset
            && calls < CALLS_SETTLED_TOGETHER
        {
            // What must precede the needle is not there, though a later needle's match may start here.
            (at, scan_from) = (start, candidate.at + 1);
            continue;
        }
        start = program.align(bytes, start);
        // An empty range lets the compiler leave out the code for one.
        let before_needle = start..if STARTS_MATCHES { 0 } else { candidate.at };
        state.due = start.max(candidate.at) + 1;
        let Some(idle) = dfa.idle_again(&program.nfa, bytes, before_needle) else {
            break ControlFlow::Break(Some(start));
        };
        state.note_idle(idle);
        (at, scan_from) = (idle, idle);
        if calls >= CALLS_SETTLED_TOGETHER || giving_up > 0 {
            break ControlFlow::Continue(at);
        }
    };
    let cost = prefilter.cost_of(calls, skipped)
        + prefilter.cost_of_tolerated_misses(misses.count(), skipped, earliest)
        + giving_up
        + state.note_read_back(read_back);
    if !STARTS_MATCHES {
        state.note_inner_candidates(program, prefilter, calls, read_back);
    }
    state.ledger.has_given_up |= giving_up > 0;
    state.settle(program, best, cost, skipped);
    outcome
}
