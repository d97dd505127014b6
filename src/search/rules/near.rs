//! Runs the automaton of one rule near one of its needles.

use crate::engine::{Anchor, Input, Match, NeedsInput};
use crate::search::forward::{self, Resume, Run};
use crate::search::program::Program;
use crate::search::scratch::Scratch;

/// What a search near a needle has come to.
pub(super) enum Near {
    Match(Match),
    /// No match starts from where the search did up to this position.
    NoneBefore(usize),
}

/// The next match, unless the search is idle at `due` or later before it has found one. The index of all
/// rules takes the place of the rule's own prefilter. The input need not be aligned.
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
    scratch.engines.skipper.due = due;
    loop {
        match forward::run(program, scratch, input, Resume::At(at))? {
            Run::Answer(found) => {
                return Ok(found.map_or(Near::NoneBefore(usize::MAX), Near::Match));
            }
            Run::Idle(idle) if idle < due => at = idle,
            Run::Idle(idle) => return Ok(Near::NoneBefore(idle)),
        }
    }
}
