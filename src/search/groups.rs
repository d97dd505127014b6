//! Fills a caller's slots for a match.
//!
//! Groups are sought after the span, which reads the match twice. But often the first thread of a
//! search is the one that matches, as in a lexer or a log parser. So a search first *guesses* that it is,
//! and lets one anchored pass find the end and the groups together. A wrong guess wastes that pass.

use std::ops::ControlFlow;

use super::decided;
use super::plan::Method;
use super::program::Program;
use super::scratch::{Engines, Scratch};
use super::skip::Skip;
use crate::budget::{Backoff, Budget};
use crate::engine::dfa::groups_in_one_pass;
use crate::engine::{
    Anchor, Haystack, IfUndecided, Input, Match, MatchKind, NeedsInput, Path, PathEnd, Slot,
};
use crate::nfa::{LookAroundGroups, Nfa};

/// A search makes so many guesses at most. Each may read the whole haystack.
const MAX_GUESSES: usize = 3;
/// A wrong guess costs about as much as a right one saves. When so many more have been wrong, the next
/// so many searches make none.
const MAX_WRONG_GUESSES: usize = 16;
const GUESS_BACKOFF: usize = 1024;

/// Whether filling `slots` takes more than [the span](fill_from_span).
#[inline]
pub(super) fn need_engine(program: &Program, slots: &[Slot]) -> bool {
    let are_wanted = slots.len() > 2 && program.nfa.has_groups() || program.properties.has_keep_out;
    are_wanted && program.plan.fixed_groups.is_none()
}

/// Fills `slots` for a match whose groups [need no engine](need_engine), and returns it as it is reported.
#[inline]
pub(super) fn fill_from_span(program: &Program, found: Match, slots: &mut [Slot]) -> Match {
    match &program.plan.fixed_groups {
        Some(fixed) => fixed.fill(found, slots),
        None => slots.fill(Slot::UNSET),
    }
    set_span(found, slots)
}

/// Fills `slots` for a match that a search with this anchor has found. Returns the match as it is
/// reported, which starts at its last `\K`.
#[inline]
pub(super) fn fill(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    anchor: Anchor,
    found: Match,
    slots: &mut [Slot],
) -> Result<Match, NeedsInput> {
    let has_groups =
        slots.len() > 2 && program.tree.patterns[found.pattern.index()].groups.len() > 1;
    if !has_groups && !program.properties.has_keep_out || program.plan.fixed_groups.is_some() {
        return Ok(fill_from_span(program, found, slots));
    }
    let path = Path {
        start: found.start,
        end: Some(found.end),
        preferred: program.plan.kind == MatchKind::LeftmostFirst && anchor != Anchor::Both,
        if_undecided: IfUndecided::Replay,
    };
    let end = follow(program, scratch, haystack, path, slots)?;
    debug_assert_eq!(end, Some((found.end, found.pattern)));
    Ok(set_span(found, slots))
}

/// Breaks with the result of a search in a closed haystack, if a guess at its start finds that. Otherwise
/// `input` is moved past the starts that have failed.
#[inline]
pub(super) fn guess(
    program: &Program,
    scratch: &mut Scratch,
    input: &mut Input<'_>,
    slots: &mut [Slot],
) -> ControlFlow<Option<Match>> {
    let (haystack, plan) = (input.haystack, &program.plan);
    if plan.kind != MatchKind::LeftmostFirst || input.anchor == Anchor::Both {
        return ControlFlow::Continue(());
    }
    for _ in 0..MAX_GUESSES {
        let Engines { dfa, skipper, guess_backoff, .. } = &mut scratch.engines;
        let mut start = input.start;
        if !input.is_anchored() {
            if plan.method != Method::Forward || guess_backoff.elapse(1) > 0 {
                break;
            }
            input.start = match skipper.skip(program, dfa, *input, start) {
                Skip::Answer(None) => return ControlFlow::Break(None),
                Skip::Answer(Some(Match { start, .. })) | Skip::To(start) => start,
            };
            let Some(first) = dfa.first_thread(&program.nfa, haystack.bytes, input.start) else {
                break;
            };
            start = first;
        }
        let path = Path { start, end: None, preferred: true, if_undecided: IfUndecided::Wait };
        let end = decided(follow(program, scratch, haystack, path, slots));
        let Engines { wrong_guesses, guess_backoff, .. } = &mut scratch.engines;
        if end.is_some() || input.is_anchored() || start == haystack.len() {
            wrong_guesses.refund(1);
            return ControlFlow::Break(
                end.map(|(end, pattern)| set_span(Match { start, end, pattern }, slots)),
            );
        }
        wrong_guesses.spend(1);
        if wrong_guesses.exceeds(plan.scale.of(MAX_WRONG_GUESSES)) {
            (*wrong_guesses, *guess_backoff) =
                (Budget::default(), Backoff::new(plan.scale.of(GUESS_BACKOFF)));
        }
        input.start = program.align(haystack.bytes, start + 1);
    }
    ControlFlow::Continue(())
}

#[inline(never)]
fn follow(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    path: Path,
    slots: &mut [Slot],
) -> PathEnd {
    let nfa = &program.nfa;
    if nfa.look_around_groups == LookAroundGroups::None
        && let Some(end) = groups_in_one_pass(&mut scratch.engines.dfa, nfa, haystack, path, slots)
    {
        return Ok(end);
    }
    follow_any(nfa, scratch, haystack, path, slots)
}

#[inline(never)]
fn follow_any(
    nfa: &Nfa,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    path: Path,
    slots: &mut [Slot],
) -> PathEnd {
    let (Engines { dfa, groups, .. }, mut cx) = scratch.split(nfa, haystack);
    match nfa.look_around_groups {
        LookAroundGroups::None => groups.find(dfa, &mut cx, path, slots),
        _ if slots.len() <= 2 => groups.find(dfa, &mut cx, path, slots),
        _ => groups.find_with_look_arounds(dfa, &mut cx, path, slots),
    }
}

/// Sets group 0, but for a start that a `\K` has set, and returns it.
#[inline(always)]
fn set_span(mut found: Match, slots: &mut [Slot]) -> Match {
    if let [start, end, ..] = slots {
        found.start = start.get().unwrap_or(found.start);
        (*start, *end) = (Slot::new(found.start), Slot::new(found.end));
    }
    found
}
