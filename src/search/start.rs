//! Finds where a match starts, by running the DFA of the reversed NFA back from its end.

use std::ops::Range;

use super::program::Program;
use super::scratch::{Engines, Scratch};
use crate::engine::dfa::{Dfa, DfaSearch, FastPath, Flags, Mode};
use crate::engine::{Haystack, IfUndecided, SearchContext};

/// The start, from `restart` on, of the leftmost match, which ends at `end`.
#[inline]
pub(super) fn of_match(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    restart: usize,
    end: usize,
) -> usize {
    match program.properties.max_len.filter(|&len| len == program.properties.min_len) {
        Some(len) => end - len as usize,
        None => {
            first_in(program, scratch, haystack, restart..end, false).expect("a match ends here")
        }
    }
}

/// The first position in `range` where a match starts that ends where the range does. If `earliest`, any
/// such position will do.
#[inline(never)]
pub(super) fn first_in(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    Range { start: floor, end }: Range<usize>,
    earliest: bool,
) -> Option<usize> {
    let Engines { dfa, search, .. } = &mut scratch.engines;
    match search.fast_path_backward(dfa, &program.nfa, haystack, (floor, end), earliest) {
        FastPath::Done(ending) => ending.accept.map(|(start, _)| start),
        FastPath::Idle(_) | FastPath::Paused => {
            find_by_slow_path(program, scratch, haystack, floor, earliest)
        }
    }
}

#[inline(never)]
fn find_by_slow_path(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    floor: usize,
    earliest: bool,
) -> Option<usize> {
    let (Engines { dfa, search, .. }, mut cx) = scratch.split(&program.nfa, haystack);
    run(search, dfa, &mut cx, floor, earliest)
}

/// Where the oldest live thread of the waiting forward search started.
///
/// A DFA state tells only whether that is where the search last restarted. But the reversed NFA has
/// the same states, so a backward search that begins in those threads accepts wherever a path to
/// one of them starts. It reads back no further than `floor`, and if it gets there the start is unknown.
pub(super) fn of_oldest_thread(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    backward: &mut DfaSearch,
    floor: usize,
) -> Option<usize> {
    let (Engines { dfa, search, .. }, mut cx) = scratch.split(&program.nfa, haystack);
    if search.has_thread_from_restart(dfa) {
        return Some(search.restart());
    }
    search.leave_cache(dfa);
    backward.begin(dfa, &program.nfa, haystack, Mode::Starts, search.at());
    backward.set_threads(dfa, search.threads(dfa));
    let start = run(backward, dfa, &mut cx, floor.max(search.restart()), false);
    start.filter(|_| floor <= search.restart() || backward.at() > floor)
}

fn run(
    search: &mut DfaSearch,
    dfa: &mut Dfa,
    cx: &mut SearchContext<'_>,
    floor: usize,
    earliest: bool,
) -> Option<usize> {
    search.if_undecided = IfUndecided::Replay;
    let stop = search.backward(dfa, cx, floor, Flags::MATCH.when(earliest));
    search.finish(dfa, cx, stop).expect("no query waits")
}
