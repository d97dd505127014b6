//! The groups of a look-around at any position, from a [`Sweep`] of the whole haystack.
//!
//! A row of slots for every position would take many times the memory of the text. So the haystack
//! is cut into about √|w| blocks. The table keeps the rows of one block, and for each block a copy of
//! the sweep as it entered, from which that block can be swept again. Searches ask in order of
//! position, so each block is swept about twice. All tables cut the haystack at the same places, so
//! sweeping a block of one look-around asks those inside it about one block only.

use super::bitmap::Bitmap;
use crate::engine::pikevm::{Sweep, SweepBuffers};
use crate::engine::{End, Haystack, NeedsInput, SearchContext, Slot};
use crate::nfa::{Context, SubNfaId};
use crate::syntax::tree::Side;

/// A copy of a sweep is larger than a row, so a block is this many times longer than √|w| bytes.
const BLOCK_FACTOR: usize = 4;

#[derive(Debug)]
pub(super) struct GroupTable {
    body: SubNfaId,
    side: Side,
    /// The length and the end of the haystack that the sweep began on.
    made_for: (usize, End),
    block_len: usize,
    /// The sweep as it entered each block, in the order in which it has met them.
    checkpoints: Vec<Sweep>,
    first_block: usize,
    sweep: Sweep,
    buffers: SweepBuffers,
    /// The block that the next two fields are about, as far as the sweep has come.
    block: usize,
    rows: Vec<Slot>,
    is_undecided: Bitmap,
    /// The bytes swept since this was last taken.
    pub(super) steps: usize,
}

fn block_len(haystack: Haystack<'_>) -> usize {
    BLOCK_FACTOR * haystack.len().isqrt().next_power_of_two()
}

impl GroupTable {
    pub(super) fn new(cx: &SearchContext<'_>, body: SubNfaId, side: Side, row_len: usize) -> Self {
        let (sweep, block_len) = (Sweep::new(cx, body, side, row_len), block_len(cx.haystack));
        let block = sweep.at.unwrap_or(0) / block_len;
        let mut table = Self {
            body,
            side,
            made_for: (cx.haystack.len(), cx.haystack.end),
            block_len,
            checkpoints: Vec::new(),
            first_block: block,
            sweep,
            buffers: SweepBuffers::default(),
            block,
            rows: vec![Slot::UNSET; block_len * row_len],
            is_undecided: Bitmap::default(),
            steps: 0,
        };
        table.enter(block);
        table
    }

    /// Whether a new table would know no more. A forward sweep follows a stream as it grows, until
    /// its blocks have become too short.
    pub(super) fn is_current(&self, haystack: Haystack<'_>) -> bool {
        match self.side {
            Side::Ahead => self.made_for == (haystack.len(), haystack.end),
            Side::Behind => self.block_len == block_len(haystack),
        }
    }

    /// Fills `row` for the look-around at `at`.
    pub(super) fn get(
        &mut self,
        cx: &mut SearchContext<'_>,
        at: usize,
        row: &mut [Slot],
    ) -> Result<(), NeedsInput> {
        let block = at / self.block_len;
        let index = block.abs_diff(self.first_block).min(self.checkpoints.len() - 1);
        let nearest = match self.side {
            Side::Ahead if at > self.made_for.0 => return Err(NeedsInput),
            Side::Ahead => self.first_block - index,
            Side::Behind => self.first_block + index,
        };
        if nearest != self.block {
            self.sweep.clone_from(&self.checkpoints[index]);
            self.enter(nearest);
        }
        let side = self.side;
        let is_due = |&next: &usize| if side == Side::Ahead { next >= at } else { next <= at };
        while let Some(next) = self.sweep.at.filter(is_due) {
            if side == Side::Behind && cx.haystack.is_open_at(next) {
                // The sweep must not move on before it has seen the next symbol.
                let needs_symbol = cx.nfa[self.body].ahead != Context::NONE;
                self.sweep.clone().step(cx, &mut self.buffers, next, row)?;
                return if needs_symbol { Err(NeedsInput) } else { Ok(()) };
            }
            if next / self.block_len != self.block {
                self.enter(next / self.block_len);
            }
            let offset = next % self.block_len;
            let own_row = &mut self.rows[offset * row.len()..][..row.len()];
            if !self.sweep.step(cx, &mut self.buffers, next, own_row)? {
                self.is_undecided.set(offset);
            }
            self.steps += 1;
        }
        let offset = at % self.block_len;
        row.copy_from_slice(&self.rows[offset * row.len()..][..row.len()]);
        if self.is_undecided.get(offset) { Err(NeedsInput) } else { Ok(()) }
    }

    /// Notes that the sweep stands at the start of a block.
    fn enter(&mut self, block: usize) {
        self.block = block;
        if block.abs_diff(self.first_block) == self.checkpoints.len() {
            self.checkpoints.push(self.sweep.clone());
        }
        self.is_undecided.clear();
        self.is_undecided.cover(self.block_len);
    }
}
