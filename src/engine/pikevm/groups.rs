//! Finds the groups of a match whose start is known. Each thread carries a row of slots, so a
//! symbol costs O(|Q|) times the number of groups. This is the last resort, for when the tagged
//! DFA and backtracking decline.

use std::ops::Range;

use crate::engine::context::SearchContext;
use crate::engine::input::NeedsInput;
use crate::engine::slot::{MAX_SLOTS, Path, PathEnd, Slot};
use crate::nfa::step::Thread;
use crate::nfa::{Direction, StateId, SubNfaId};

#[derive(Debug, Default)]
pub(in crate::engine) struct GroupVm {
    threads: Vec<StateId>,
    /// A row for each thread.
    rows: Vec<Slot>,
    next_rows: Vec<Slot>,
    /// The slots that the rows hold in this pass.
    window: Range<usize>,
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
        let at_once = (MAX_SLOTS / cx.nfa.states.len()).max(2);
        (self.window, self.steps) = (0..0, 0);
        loop {
            self.window = self.window.end..slots.len().min(self.window.end + at_once);
            let end = self.pass(cx, sub_nfa, path, &mut slots[self.window.clone()])?;
            if self.window.end == slots.len() || end.is_none() {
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
        let Self { threads, rows, next_rows, window, steps } = self;
        let (alphabet, haystack, row_len) = (&cx.nfa.alphabet, cx.haystack.bytes, window.len());
        threads.clear();
        threads.push(cx.nfa[sub_nfa].start);
        rows.clear();
        rows.resize(row_len, Slot::UNSET);
        let (mut at, mut found) = (path.start, None);
        let mut last = alphabet.before(haystack, at).0;
        while !threads.is_empty() {
            let (symbol, width) = alphabet.after(haystack, at);
            let mut step =
                cx.begin_step(sub_nfa, Direction::Forward, at, alphabet.context(last), symbol);
            (step.rule.cut, step.rule.saving) = (path.preferred, true);
            step.if_undecided = path.if_undecided;
            cx.follow(&mut step, 0, threads.iter().copied());
            step.outcome?;

            let row_of = |source: u32| &rows[source as usize * row_len..][..row_len];
            if let Some(accept) = cx.buffers.step.accepts.first().cloned()
                && path.end.is_none_or(|end| end == at)
            {
                best.copy_from_slice(row_of(accept.source));
                save(cx, &accept, at, window.start, best)?;
                found = Some((at, accept.target));
            }
            if path.end == Some(at) {
                break;
            }
            threads.clear();
            next_rows.clear();
            while let Some(moved) = cx.buffers.step.moves.get(threads.len()).cloned() {
                next_rows.extend_from_slice(row_of(moved.source));
                save(cx, &moved, at, window.start, &mut next_rows[threads.len() * row_len..])?;
                threads.push(moved.target);
            }
            std::mem::swap(rows, next_rows);
            (at, last) = (at + width, symbol);
            *steps += width;
        }
        Ok(found)
    }
}

/// Records what a thread saved at `at`, in a row that holds the slots from `first` on.
fn save<T>(
    cx: &mut SearchContext<'_>,
    thread: &Thread<T>,
    at: usize,
    first: usize,
    row: &mut [Slot],
) -> Result<(), NeedsInput> {
    for &slot in cx.buffers.step.saves(thread) {
        if let Some(look_around) = cx.nfa.look_around_of(slot).filter(|_| first + row.len() > 2) {
            let inner = &cx.oracle.groups(cx.nfa, cx.haystack, look_around, at)?[first..];
            row.iter_mut().zip(inner).for_each(|(slot, inner)| *slot = inner.or(*slot));
        } else if let Some(slot) = row.get_mut(slot.index().wrapping_sub(first)) {
            *slot = Slot::new(at);
        }
    }
    Ok(())
}
