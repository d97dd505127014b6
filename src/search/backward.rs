//! The search for a pattern whose matches all end where the haystack does. It reads back from there, so
//! it never sees the text before the match.

use super::program::Program;
use super::scratch::Scratch;
use super::{start, which};
use crate::engine::{Input, Match};
use crate::syntax::tree::PatternId;

/// The haystack must be closed.
#[inline]
pub(super) fn find(program: &Program, scratch: &mut Scratch, input: Input<'_>) -> Option<Match> {
    let (haystack, end) = (input.haystack, input.haystack.len());
    let start = start::first_in(program, scratch, haystack, input.start..end, input.is_earliest())?;
    scratch.engines.read_to = end;
    // The reversed NFA does not tell the patterns of a set apart.
    match !input.is_earliest() && program.tree.patterns.len() > 1 {
        true => which::first_to_end(program, scratch, haystack, start),
        false => Some(Match { start, end, pattern: PatternId(0) }),
    }
}
