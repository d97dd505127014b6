//! Fills a caller's slots for a match.
//!
//! If the backtracking matcher has found the match, it has the groups already. Otherwise it reads the
//! match again from its start. If it declines, the tagged DFA does that, and behind it the Pike VM.

use super::program::Program;
use super::scratch::{Engines, Scratch};
use crate::engine::backtrack::Task;
use crate::engine::dfa::groups_in_one_pass;
use crate::engine::{
    Anchor, Haystack, IfUndecided, Input, Match, MatchKind, NeedsInput, Path, Slot,
};
use crate::nfa::LookAroundGroups;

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
#[inline(always)]
pub(super) fn fill(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    anchor: Anchor,
    found: Match,
    slots: &mut [Slot],
) -> Result<Match, NeedsInput> {
    if anchor != Anchor::Both
        && scratch.engines.backtracking.fill_if_held(program, found, slots).is_some()
    {
        return Ok(Match {
            start: slots.first().and_then(|slot| slot.get()).unwrap_or(found.start),
            ..found
        });
    }
    fill_anew(program, scratch, haystack, anchor, found.in_registers(), slots)
        .map(Match::in_registers)
}

#[inline(never)]
fn fill_anew(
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
    let preferred = program.plan.kind == MatchKind::LeftmostFirst && anchor != Anchor::Both;
    let task = Task {
        min_end: found.end,
        ..Task::new(found.start..found.start + 1, scratch.look_arounds.origin)
    };
    let Engines { dfa, backtracking, .. } = &mut scratch.engines;
    if !preferred && found.end < haystack.len()
        || backtracking.match_again(program, dfa, haystack.bytes, (found, task), slots).is_none()
    {
        fill_by_automata(program, scratch, haystack, (found, preferred), slots)?;
    }
    Ok(set_span(found, slots))
}

#[inline(never)]
fn fill_by_automata(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    (found, preferred): (Match, bool),
    slots: &mut [Slot],
) -> Result<(), NeedsInput> {
    let span = (found.start, Some(found.end));
    if preferred
        && groups_in_one_pass(&mut scratch.engines.dfa, &program.nfa, haystack, span, slots)
            .is_some()
    {
        return Ok(());
    }
    let (Engines { dfa, groups, .. }, mut cx) = scratch.split(&program.nfa, haystack);
    let path =
        Path { start: found.start, end: found.end, preferred, if_undecided: IfUndecided::Replay };
    let end = match program.nfa.look_around_groups == LookAroundGroups::None || slots.len() <= 2 {
        true => groups.find(dfa, &mut cx, path, slots)?,
        false => groups.find_with_look_arounds(dfa, &mut cx, path, slots)?,
    };
    debug_assert_eq!(end, Some((found.end, found.pattern)));
    Ok(())
}

/// The result of an anchored search, if the DFA can find the end and the groups in one pass, and it is not
/// the turn of the backtracking matcher.
#[inline(always)]
pub(super) fn find_in_one_pass(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    slots: &mut [Slot],
) -> Option<Option<Match>> {
    let Engines { dfa, backtracking, .. } = &mut scratch.engines;
    if input.anchor != Anchor::Start
        || program.plan.kind != MatchKind::LeftmostFirst
        || backtracking.code_for(program, dfa, input).is_some()
    {
        return None;
    }
    let end = groups_in_one_pass(dfa, &program.nfa, input.haystack, (input.start, None), slots)?;
    Some(end.map(|(end, pattern)| set_span(Match { start: input.start, end, pattern }, slots)))
}

/// Sets group 0, but for a start that a `\K` has set, and returns it.
#[inline]
fn set_span(mut found: Match, slots: &mut [Slot]) -> Match {
    if let [start, end, ..] = slots {
        found.start = start.get().unwrap_or(found.start);
        (*start, *end) = (Slot::new(found.start), Slot::new(found.end));
    }
    found
}
