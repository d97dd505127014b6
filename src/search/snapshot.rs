//! Answers `is_match` from a snapshot of the DFA, without scratch memory.
//!
//! A validator is called again and again on a few bytes, so borrowing a scratch area would double its
//! time. The first scratch area that has served many such calls builds a [`PairTable`] for all threads.

use super::Searcher;
use super::plan::Method;
use super::program::Program;
use super::scratch::Scratch;
use crate::engine::Haystack;
use crate::engine::dfa::{Mode, PairTable};

/// A longer haystack is left to the loop, so that its controller can go back to a prefilter.
const MAX_UNANCHORED: usize = 256;

impl Searcher {
    /// `None` if there is no snapshot, if a prefilter is faster, or if the snapshot cannot tell.
    #[inline]
    pub(super) fn is_match_by_snapshot(&self, haystack: &[u8]) -> Option<bool> {
        let table = self.program.snapshot().filter(|table| haystack.len() <= table.max_len)?;
        self.walk(table, haystack)
    }

    #[inline(never)]
    fn walk(&self, table: &PairTable, haystack: &[u8]) -> Option<bool> {
        let (answer, bytes_read) = table.is_match(haystack);
        self.pool.tally().add(bytes_read);
        answer
    }
}

/// Counts a call of `is_match`, and takes the snapshot when that is due.
#[inline(always)]
pub(super) fn count_call(program: &Program, scratch: &mut Scratch) {
    let calls = &mut scratch.engines.calls_until_snapshot;
    *calls = calls.wrapping_sub(1);
    if *calls == 0 {
        take(program, scratch);
    }
}

#[cold]
fn take(program: &Program, scratch: &mut Scratch) {
    let mode = match program.plan.method {
        Method::PikeVm => return,
        Method::Backward => Mode::Starts,
        _ if program.properties.anchored_origin => Mode::Anchored,
        _ => Mode::Leftmost,
    };
    let (engines, mut cx) = scratch.split(&program.nfa, Haystack::closed(&[]));
    program.set_snapshot(|| {
        let mut table = PairTable::new(&mut engines.dfa, &mut cx, mode)?;
        if mode == Mode::Leftmost {
            table.max_len = table.max_len.min(MAX_UNANCHORED);
        }
        Some(table)
    });
}
