//! Finds the groups of a match whose start is known. Each thread carries a row of slots, so a
//! symbol costs O(|Q|) times the number of groups. This is the last resort, for when the tagged
//! DFA declines.

use std::ops::Range;

use crate::engine::context::SearchContext;
use crate::engine::input::{IfUndecided, NeedsInput};
use crate::engine::slot::{MAX_SLOTS, Path, PathEnd, Slot};
use crate::nfa::step::{Saving, Thread};
use crate::nfa::{Direction, StateId, SubNfaId};
use crate::syntax::tree::PatternId;

/// Threads in order of priority, each with a row of slots.
#[derive(Clone, Debug, Default)]
pub(super) struct Threads {
    states: Vec<StateId>,
    rows: Vec<Slot>,
    /// The slots that a row holds.
    window: Range<usize>,
}

impl Threads {
    pub(super) fn reset(&mut self, window: Range<usize>) {
        self.states.clear();
        self.rows.clear();
        self.window = window;
    }

    /// Adds a thread with the lowest priority, which has saved nothing.
    pub(super) fn start(&mut self, state: StateId) {
        self.states.push(state);
        self.rows.resize(self.states.len() * self.window.len(), Slot::UNSET);
    }

    /// Takes the step at `at` into the buffers of `cx`, and tells the width of its symbol.
    pub(super) fn step(
        &self,
        cx: &mut SearchContext<'_>,
        sub_nfa: SubNfaId,
        at: usize,
        cut: bool,
        if_undecided: IfUndecided,
    ) -> Result<usize, NeedsInput> {
        let (nfa, haystack) = (cx.nfa, cx.haystack.bytes);
        let last = nfa.alphabet.context(nfa.alphabet.before(haystack, at).0);
        let (symbol, width) = nfa.alphabet.after(haystack, at);
        let mut step = cx.begin_step(sub_nfa, Direction::Forward, at, last, symbol);
        step.rule.saving = Saving::Window { nfa, first: self.window.start, end: self.window.end };
        (step.rule.cut, step.if_undecided) = (cut, if_undecided);
        cx.follow(&mut step, 0, self.states.iter().copied());
        step.outcome.map(|()| width)
    }

    /// If a thread accepted in the step just taken, fills `row` for the first, and tells its pattern.
    pub(super) fn accepted(
        &self,
        cx: &mut SearchContext<'_>,
        at: usize,
        row: &mut [Slot],
    ) -> Result<Option<PatternId>, NeedsInput> {
        let Some(accept) = cx.buffers.step.accepts.first().cloned() else { return Ok(None) };
        self.fill(cx, &accept, at, row).map(|()| Some(accept.target))
    }

    /// Makes `next` the threads after the step just taken.
    pub(super) fn moved(
        &self,
        cx: &mut SearchContext<'_>,
        at: usize,
        next: &mut Self,
    ) -> Result<(), NeedsInput> {
        next.reset(self.window.clone());
        while let Some(moved) = cx.buffers.step.moves.get(next.states.len()).cloned() {
            let row = next.rows.len();
            next.start(moved.target);
            self.fill(cx, &moved, at, &mut next.rows[row..])?;
        }
        Ok(())
    }

    /// Fills `row` with what a thread had saved before the step, and what it saved in it.
    fn fill<T>(
        &self,
        cx: &mut SearchContext<'_>,
        thread: &Thread<T>,
        at: usize,
        row: &mut [Slot],
    ) -> Result<(), NeedsInput> {
        row.copy_from_slice(&self.rows[thread.source as usize * row.len()..][..row.len()]);
        for index in 0..cx.buffers.step.saves(thread).len() {
            cx.record(cx.buffers.step.saves(thread)[index], at, self.window.start, row)?;
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub(in crate::engine) struct GroupVm {
    threads: Threads,
    next_threads: Threads,
    /// Bytes read by the last call of `find`.
    pub(in crate::engine) steps: usize,
}

impl GroupVm {
    /// Fills `slots`. If their rows would take too much memory, it finds some at a time.
    #[inline(never)]
    pub(in crate::engine) fn find(
        &mut self,
        cx: &mut SearchContext<'_>,
        sub_nfa: SubNfaId,
        path: Path,
        slots: &mut [Slot],
    ) -> PathEnd {
        let (at_once, mut window) = ((MAX_SLOTS / cx.nfa.states.len()).max(2), 0..0);
        self.steps = 0;
        loop {
            window = window.end..slots.len().min(window.end + at_once);
            self.threads.reset(window.clone());
            let end = self.pass(cx, sub_nfa, path, &mut slots[window.clone()])?;
            if window.end == slots.len() || end.is_none() {
                return Ok(end);
            }
        }
    }

    fn pass(
        &mut self,
        cx: &mut SearchContext<'_>,
        sub_nfa: SubNfaId,
        path: Path,
        best: &mut [Slot],
    ) -> PathEnd {
        let Self { threads, next_threads, steps } = self;
        threads.start(cx.nfa[sub_nfa].start);
        let mut at = path.start;
        while !threads.states.is_empty() {
            let width = threads.step(cx, sub_nfa, at, path.preferred, path.if_undecided)?;
            if at == path.end {
                return Ok(threads.accepted(cx, at, best)?.map(|pattern| (at, pattern)));
            }
            threads.moved(cx, at, next_threads)?;
            std::mem::swap(threads, next_threads);
            at += width;
            *steps += width;
        }
        Ok(None)
    }
}
