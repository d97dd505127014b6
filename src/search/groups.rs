//! Fills a caller's slots for a match.

use super::decided;
use super::program::Program;
use super::scratch::{Engines, Scratch};
use crate::engine::{
    Anchor, Haystack, IfUndecided, Match, MatchKind, NeedsInput, Path, PathEnd, Slot,
};
use crate::nfa::{LookAroundGroups, Nfa};

/// Whether `slots` has room for more than the span and there is more, or a `\K` moves the span.
#[inline(always)]
pub(super) fn are_wanted(program: &Program, slots: &[Slot]) -> bool {
    slots.len() > 2 && program.nfa.has_groups() || program.properties.has_keep_out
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
    if !has_groups && !program.properties.has_keep_out {
        fill_without_groups(found, slots);
        return Ok(found);
    }
    if let Some(fixed) = &program.fixed_groups {
        fixed.fill(found, slots);
        return Ok(set_span(found, slots));
    }
    let path = Path {
        start: found.start,
        end: Some(found.end),
        preferred: program.kind == MatchKind::LeftmostFirst && anchor != Anchor::Both,
        if_undecided: IfUndecided::Replay,
    };
    let end = follow(program, scratch, haystack, path, slots)?;
    debug_assert_eq!(end, Some((found.end, found.pattern)));
    Ok(set_span(found, slots))
}

#[inline(always)]
pub(super) fn fill_without_groups(found: Match, slots: &mut [Slot]) {
    slots.fill(Slot::UNSET);
    set_span(found, slots);
}

/// The leftmost-first match at `start`, in a closed haystack. Its start is known, so one
/// pass finds both its end and its groups.
#[inline(never)]
pub(super) fn find_anchored(
    program: &Program,
    scratch: &mut Scratch,
    bytes: &[u8],
    start: usize,
    slots: &mut [Slot],
) -> Option<Match> {
    let path = Path { start, end: None, preferred: true, if_undecided: IfUndecided::Wait };
    let (end, pattern) = decided(follow(program, scratch, Haystack::closed(bytes), path, slots))?;
    Some(set_span(Match { start, end, pattern }, slots))
}

#[inline(always)]
fn follow(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    path: Path,
    slots: &mut [Slot],
) -> PathEnd {
    let nfa = &program.nfa;
    if nfa.look_around_groups == LookAroundGroups::None
        && let Some(end) = scratch.engines.dfa.groups_in_one_pass(nfa, haystack, path, slots)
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
pub(super) fn set_span(mut found: Match, slots: &mut [Slot]) -> Match {
    if let [start, end, ..] = slots {
        found.start = start.get().unwrap_or(found.start);
        (*start, *end) = (Slot::new(found.start), Slot::new(found.end));
    }
    found
}
