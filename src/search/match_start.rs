//! Finds where a match starts that the forward DFA has found only the end of.

use super::program::Program;
use super::reverse;
use super::scratch::Scratch;
use crate::engine::dfa::Mode;
use crate::engine::{Anchor, End, Haystack, Input};

/// The start, from `restart` on, of the leftmost match, which ends at `end`.
#[inline(never)]
pub(super) fn find(
    program: &Program,
    scratch: &mut Scratch,
    haystack: Haystack<'_>,
    restart: usize,
    end: usize,
) -> usize {
    if let Some(len) = program.properties.max_len.filter(|&it| it == program.properties.min_len) {
        return end - len as usize;
    }
    let input = Input { haystack, start: restart, anchor: Anchor::None, earliest: false };
    // A word list is a trie forward but not backward, so its reverse has a thread for each word.
    let dfa = &mut scratch.engines.dfa;
    if (dfa.has_backed_off(Mode::Starts) || dfa.overflow.is_active())
        && haystack.end == End::Closed
        && program.nfa.has_wide_alternation()
    {
        dfa.note_uncached(Mode::Starts, end - restart);
        dfa.overflow.elapse(end - restart);
        // The bound is mostly the start itself, and an anchored search has the fewest threads.
        let bound = program.start_bound().earliest(haystack.bytes, restart, end);
        let start = program.align(haystack.bytes, bound);
        let find = |anchor| scratch.find_by_pike_vm(program, Input { start, anchor, ..input });
        return [Anchor::Start, Anchor::None]
            .into_iter()
            .find_map(find)
            .expect("a match ends here")
            .start;
    }
    reverse::find_start(program, scratch, input, end).expect("a match ends here")
}
