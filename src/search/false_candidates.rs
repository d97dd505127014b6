//! A loop of the prefilter and the DFA for texts in which one candidate after another comes to nothing.
//! It does less for each than an ordinary search, and leaves to that any that is not plainly false.

use std::ops::ControlFlow;

use super::program::Program;
use super::scratch::Engines;
use crate::engine::End;
use crate::prefilter::Prefilter;

/// The cost of the prefilter is looked at after so many calls.
const CALLS_SETTLED_TOGETHER: usize = 32;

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
    while let Some(prefilter) = engines.prefilter.simple_choice(program, best, at) {
        let skip_some =
            if prefilter.starts_matches { skip_some::<true> } else { skip_some::<false> };
        match skip_some(program, [best, prefilter], engines, bytes, (at, end, earliest)) {
            ControlFlow::Continue(idle) => at = idle,
            ControlFlow::Break(outcome) => return outcome,
        }
    }
    Some(at)
}

#[inline(never)]
fn skip_some<const STARTS_MATCHES: bool>(
    program: &Program,
    [best, prefilter]: [&Prefilter; 2],
    Engines { dfa, prefilter: state, .. }: &mut Engines,
    bytes: &[u8],
    (mut at, end, earliest): Idle,
) -> ControlFlow<Option<usize>, usize> {
    let (mut calls, mut skipped, mut read_back, mut misses) = (0, 0, 0, 0);
    let unsure = if end == End::Open { prefilter.first_unsure(bytes) } else { usize::MAX };
    let outcome = loop {
        let Some(candidate) = prefilter.find(bytes, at).filter(|it| it.at < unsure) else {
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
            misses = prefilter.cost_of_misses(candidate.at - at);
        }
        start = program.align(bytes, start);
        // An empty lead lets the compiler leave out the code for one.
        let lead = start..if STARTS_MATCHES { 0 } else { candidate.at };
        let Some(idle) = dfa.idle_again(&program.nfa, bytes, lead) else {
            state.due = start.max(candidate.at) + 1;
            break ControlFlow::Break(Some(start));
        };
        at = idle;
        if calls == CALLS_SETTLED_TOGETHER || misses > 0 {
            break ControlFlow::Continue(at);
        }
    };
    state.has_given_up |= misses > 0;
    let cost = prefilter.cost_of(calls, skipped) + state.note_read_back(read_back) + misses;
    state.settle(program, best, cost, skipped);
    outcome
}
