//! The tag operations of a tagged DFA's transitions: for each thread after a transition, the
//! thread that it came from and the slots that it saved on the way.

use std::ops::Range;

use super::memory::{CacheFull, Memory};
use super::table::Tags;
use crate::nfa::SlotId;
use crate::nfa::step::Step;
use crate::syntax::tree::PatternId;

#[derive(Clone, Debug)]
struct TagOp {
    source: u32,
    /// In [`TagOps::slots`].
    saves: Range<u32>,
}

/// What a transition does.
#[derive(Clone, Copy, Debug)]
struct Summary {
    /// The operation for the thread that accepted. If the transition changes threads, one for each
    /// thread of the next state follows.
    first_op: u32,
    pattern: PatternId,
}

/// A transition's [`Tags`] give the index of its summary.
#[derive(Clone, Debug, Default)]
pub(super) struct TagOps {
    summaries: Vec<Summary>,
    ops: Vec<TagOp>,
    slots: Vec<SlotId>,
    /// The opposite of [`is_one_pass`](Self::is_one_pass).
    needs_log: bool,
}

impl TagOps {
    pub(super) fn clear(&mut self) {
        self.summaries.clear();
        self.ops.clear();
        self.slots.clear();
        self.needs_log = false;
    }

    /// Whether only the first thread has mattered so far: it has always come from the first thread,
    /// its saves are those in the [`Tags`], and no other has accepted.
    #[inline(always)]
    pub(super) fn is_one_pass(&self) -> bool {
        !self.needs_log
    }

    pub(super) fn used_bytes(&self) -> usize {
        size_of_val(&*self.summaries) + size_of_val(&*self.ops) + size_of_val(&*self.slots)
    }

    /// Stores what a step did.
    pub(super) fn add(&mut self, memory: &mut Memory, step: &Step) -> Result<Tags, CacheFull> {
        if step.has_lost_saves {
            return Err(CacheFull);
        }
        let moves = step.moves.iter().map(|thread| (thread.source, step.saves(thread)));
        let changes = step.changes_threads();
        let accept = step.accepts.first().map(|thread| (thread.source, step.saves(thread)));
        if !changes && accept.is_none() {
            return Ok(Tags::NONE);
        }
        if self.summaries.len() > Tags::MAX_INDEX {
            return Err(CacheFull);
        }
        let moves = moves.take(if changes { usize::MAX } else { 0 });
        let ops = std::iter::once(accept.unwrap_or_default()).chain(moves);
        memory.reserve(&mut self.ops, ops.clone().count())?;
        memory.reserve(&mut self.slots, ops.clone().map(|(_, saves)| saves.len()).sum())?;
        memory.reserve(&mut self.summaries, 1)?;
        let first_saves = step.moves.first().map_or(Some([Tags::NO_SLOT; 2]), |first| {
            let (saves, mut slots) = (step.saves(first), [Tags::NO_SLOT; 2]);
            slots.iter_mut().zip(saves).for_each(|(slot, saved)| *slot = saved.0 as u8);
            let fit = saves.len() <= 2 && saves.iter().all(|slot| slot.index() < Tags::MAX_SLOTS);
            (first.source == 0 && fit).then_some(slots)
        });
        let tags =
            Tags::new(self.summaries.len(), changes, first_saves.unwrap_or([Tags::NO_SLOT; 2]));
        self.needs_log |= first_saves.is_none() || accept.is_some_and(|(source, _)| source != 0);
        let pattern = step.accepts.first().map(|accept| accept.target).unwrap_or_default();
        self.summaries.push(Summary { first_op: self.ops.len() as u32, pattern });
        for (source, saves) in ops {
            let start = self.slots.len() as u32;
            self.slots.extend_from_slice(saves);
            self.ops.push(TagOp { source, saves: start..self.slots.len() as u32 });
        }
        Ok(tags)
    }

    /// The pattern and the thread that accepted, and what that saved.
    #[inline(always)]
    pub(super) fn of_accept(&self, tags: Tags) -> (PatternId, (usize, &[SlotId])) {
        let summary = self.summaries[tags.index()];
        (summary.pattern, self.get(summary.first_op as usize))
    }

    /// Shows the slots that a thread of the next state saved, and tells where it came from.
    #[inline(always)]
    pub(super) fn of_thread(
        &self,
        tags: Tags,
        thread: usize,
        mut visit: impl FnMut(usize),
    ) -> usize {
        let index = self.summaries[tags.index()].first_op as usize + 1 + thread;
        let TagOp { source, ref saves } = self.ops[index];
        if !saves.is_empty() {
            self.get(index).1.iter().for_each(|slot| visit(slot.index()));
        }
        source as usize
    }

    #[inline(always)]
    fn get(&self, index: usize) -> (usize, &[SlotId]) {
        let TagOp { source, ref saves } = self.ops[index];
        (source as usize, &self.slots[saves.start as usize..saves.end as usize])
    }
}
