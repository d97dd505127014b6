//! Finds the leftmost match: the choice of engine, and the search that can pause for more text.

use super::plan::Plan;
use crate::engine::dfa::Dfa;
use crate::engine::subset::{Mode, flag};
use crate::engine::walk::{Stop, Walk};
use crate::engine::{Doubt, Found, Run, Undecided};

/// How much of the match is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Want {
    Span,
    /// The earliest end of any match. Only `end` is meaningful.
    End,
}

#[derive(Debug, Default)]
pub(super) struct Leftmost {
    pub(super) walk: Walk,
    /// How far the last search read.
    pub(super) read_to: usize,
}

impl Leftmost {
    /// `at` is aligned, and within the haystack.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        plan: &Plan,
        dfa: &mut Dfa,
        run: &mut Run<'_>,
        mode: Mode,
        at: usize,
        want: Want,
    ) -> Result<Option<Found>, Undecided> {
        self.walk.begin(dfa, run, mode, at);
        self.resume(plan, dfa, run, want)
    }

    /// Goes on with a search that was undecided.
    #[inline(always)]
    pub(super) fn resume(
        &mut self,
        _plan: &Plan,
        dfa: &mut Dfa,
        run: &mut Run<'_>,
        want: Want,
    ) -> Result<Option<Found>, Undecided> {
        let exits = if want == Want::End { flag::MATCH } else { 0 };
        match self.walk.forward(dfa, run, run.haystack.len(), exits) {
            Stop::Stalled => return Err(Undecided),
            Stop::Reached => self.walk.close(dfa, run)?,
            _ => {}
        }
        self.read_to = self.walk.at();
        let Some(end) = self.walk.accept() else { return Ok(None) };
        let (verdict, mut start) = (self.walk.verdict(dfa), self.walk.from());
        if want == Want::Span && !verdict.knows_start() {
            start = self.leftmost_start(dfa, run, start, end).expect("a match ends here");
        }
        Ok(Some(Found { start, end, pattern: verdict.pattern() }))
    }

    /// The first position from `floor` on where a match that ends at `end` starts.
    #[inline(never)]
    pub(super) fn leftmost_start(
        &mut self,
        dfa: &mut Dfa,
        run: &mut Run<'_>,
        floor: usize,
        end: usize,
    ) -> Option<usize> {
        self.walk.begin(dfa, run, Mode::Starts, end);
        // A match that is certain does not hang on a doubt.
        self.walk.doubt = Doubt::Assume(false);
        if self.walk.backward(dfa, run, floor, 0) == Stop::Reached {
            self.walk.close(dfa, run).expect("doubts are settled");
        }
        self.walk.accept()
    }
}
