//! Finds which patterns match, whatever their priority. The haystack must be closed.

use super::decided;
use super::prefilter_state::Skip;
use super::program::Program;
use super::scratch::{Engines, Scratch};
use super::strategy::Strategy;
use crate::engine::dfa::{Flags, Mode, Stop};
use crate::engine::{Anchor, Input, Match};
use crate::syntax::tree::PatternId;

/// The first pattern that matches all the text from `start` on.
#[inline(never)]
pub(super) fn find_to_end(
    program: &Program,
    scratch: &mut Scratch,
    bytes: &[u8],
    start: usize,
) -> Option<Match> {
    let input = Input::new(bytes, start, Anchor::Both);
    let (Engines { dfa, search, .. }, mut cx) = scratch.split(&program.nfa, input.haystack);
    let end = bytes.len();
    search.begin(dfa, &program.nfa, input.haystack, Mode::Ends, start);
    let stop = search.forward(dfa, &mut cx, end, Flags::NONE);
    decided(search.finish(dfa, &mut cx, stop)).filter(|&accept| accept == end)?;
    let mut pattern = PatternId(u32::MAX);
    search.for_each_pattern(dfa, |other| pattern = pattern.min(other));
    Some(Match { start, end, pattern })
}

/// Puts the patterns that match into `matched`, which is empty, in no order.
pub(super) fn which(
    program: &Program,
    strategy: &Strategy,
    scratch: &mut Scratch,
    input: Input<'_>,
    matched: &mut Vec<PatternId>,
) {
    let mut has_matched = std::mem::take(&mut scratch.has_matched);
    has_matched.resize(program.tree.patterns.len(), false);
    for_each_match(program, strategy, scratch, input, |pattern| {
        if !std::mem::replace(&mut has_matched[pattern.index()], true) {
            matched.push(pattern);
        }
        matched.len() == has_matched.len()
    });
    matched.iter().for_each(|pattern| has_matched[pattern.index()] = false);
    scratch.has_matched = has_matched;
}

/// Shows the patterns that end at each position, until `visit` tells that it has seen enough.
fn for_each_match(
    program: &Program,
    strategy: &Strategy,
    scratch: &mut Scratch,
    input: Input<'_>,
    mut visit: impl FnMut(PatternId) -> bool,
) {
    let (engines, mut cx) = scratch.split(&program.nfa, input.haystack);
    let prefilter = strategy.prefilter_for(input);
    let mode = if input.is_anchored() { Mode::Ends } else { Mode::UnanchoredEnds };
    let (mut is_enough, mut idle_at) = (false, Some(input.start));
    loop {
        if let Some(at) = idle_at {
            let skip = |it| engines.prefilter.skip(program, it, input, at);
            let at = match prefilter.map(skip) {
                Some(Skip::NoMatch) => return,
                Some(Skip::Match(Match { start, .. }) | Skip::To(start)) => start,
                None => at,
            };
            engines.search.begin(&mut engines.dfa, &program.nfa, input.haystack, mode, at);
        }
        let stop =
            engines.advance(&mut cx, prefilter.is_some(), input.haystack.len(), Flags::MATCH);
        let Engines { dfa, search, .. } = engines;
        decided(search.finish(dfa, &mut cx, stop));
        search.for_each_pattern(dfa, |pattern| is_enough = visit(pattern));
        if stop != Stop::Flagged || is_enough {
            return;
        }
        idle_at = search.flags().has(Flags::IDLE).then(|| search.at());
    }
}
