//! Finds which patterns match, whatever their priority. The haystack must be closed.

use super::decided;
use super::forward::{self, Resume};
use super::program::Program;
use super::scratch::{Engines, Scratch};
use crate::engine::dfa::{Flags, Mode};
use crate::engine::{Goal, Haystack, Input, Match};
use crate::syntax::tree::PatternId;

/// The first pattern that matches all the text from `start` on.
pub(super) fn first_to_end(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    start: usize,
) -> Option<Match> {
    let (Engines { dfa, search, .. }, mut cx) = scratch.split(&program.nfa, haystack);
    let end = haystack.len();
    search.begin(dfa, &program.nfa, haystack, Mode::Ends, start);
    let stop = search.forward(dfa, &mut cx, end, Flags::NONE);
    decided(search.finish(dfa, &mut cx, stop)).filter(|&accept| accept == end)?;
    let mut pattern = PatternId(u32::MAX);
    search.for_each_pattern(dfa, |other| pattern = pattern.min(other));
    Some(Match { start, end, pattern })
}

/// Puts the patterns that match into `matched`, which is empty, in no order.
pub(super) fn all(
    program: &Program,
    scratch: &mut Scratch,
    input: Input<'_>,
    matched: &mut Vec<PatternId>,
) {
    let input = Input { goal: Goal::EveryEnd, ..input };
    scratch.has_matched.resize(program.tree.patterns.len(), false);
    let (mut resume, mut last_end) = (Resume::At(input.start), None);
    // A search that has died tells its last match again.
    while let Some(Match { end, .. }) = decided(forward::find(program, scratch, input, resume))
        && last_end.replace(end) != Some(end)
    {
        let Scratch { engines, has_matched, .. } = scratch;
        engines.search.for_each_pattern(&engines.dfa, |pattern| {
            if !std::mem::replace(&mut has_matched[pattern.index()], true) {
                matched.push(pattern);
            }
        });
        if end == input.haystack.len() || matched.len() == has_matched.len() {
            break;
        }
        resume = Resume::Paused;
    }
    matched.iter().for_each(|pattern| scratch.has_matched[pattern.index()] = false);
}
