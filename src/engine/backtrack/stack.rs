//! What a search may have to undo, and the other ways that it has still to try.

use super::instruction::{Address, Register};
use super::memo::Visit;
use crate::engine::slot::Slot;

#[derive(Clone, Copy, Debug)]
pub(super) enum Frame {
    /// The second way of a split.
    Try {
        next: Address,
        at: usize,
    },
    Restore {
        register: Register,
        old: Slot,
    },
    /// The greedy run at this address has last ended at `at`, and may end as early as `floor`.
    GiveBack {
        run: Address,
        floor: usize,
        at: usize,
    },
    /// The lazy run at this address has last ended at `at`, and may take `left` more members.
    Extend {
        run: Address,
        left: usize,
        at: usize,
    },
    /// A look-behind has last been tried from `at`, and is tried from each start on the way to `last`.
    Advance {
        next: Address,
        last: usize,
        at: usize,
    },
    /// A `(*SKIP)` was passed at `at`, inside this call if any.
    Skip {
        call: Slot,
        at: usize,
    },
    /// All that could follow this point has been tried.
    Failed(Visit),
    /// A body began at `at`. If it fails, the search goes on at `otherwise`, or fails too.
    Barrier {
        otherwise: Option<Address>,
        at: usize,
    },
}

#[derive(Debug, Default)]
pub(super) struct Stack(pub(super) Vec<Frame>);

impl Stack {
    /// Sets a register, so that backtracking restores it.
    #[inline]
    pub(super) fn set(&mut self, registers: &mut [Slot], register: Register, value: Slot) {
        let old = std::mem::replace(&mut registers[register.index()], value);
        self.0.push(Frame::Restore { register, old });
    }

    /// The index of the innermost barrier, and where its body began.
    #[inline]
    pub(super) fn barrier(&self) -> (usize, usize) {
        let at = |(index, frame): (usize, &Frame)| match *frame {
            Frame::Barrier { at, .. } => Some((index, at)),
            _ => None,
        };
        self.0.iter().enumerate().rev().find_map(at).expect("a body is open")
    }

    /// Drops the innermost barrier and the ways above it, but keeps what there is to undo. Returns where
    /// the body began, and how many frames were looked at.
    #[inline]
    pub(super) fn commit(&mut self) -> (usize, usize) {
        if let Some(&Frame::Barrier { at, .. }) = self.0.last() {
            self.0.pop();
            return (at, 0);
        }
        self.commit_many()
    }

    #[inline(never)]
    fn commit_many(&mut self) -> (usize, usize) {
        let ((first, at), len) = (self.barrier(), self.0.len());
        let mut kept = first;
        for index in first + 1..len {
            self.0[kept] = self.0[index];
            kept += usize::from(matches!(self.0[index], Frame::Restore { .. }));
        }
        self.0.truncate(kept);
        (at, len - first)
    }

    /// Undoes all since the innermost barrier, drops that, and tells where its body began.
    pub(super) fn abandon(&mut self, registers: &mut [Slot]) -> usize {
        loop {
            match self.0.pop().expect("a body is open") {
                Frame::Restore { register, old } => registers[register.index()] = old,
                Frame::Barrier { at, .. } => return at,
                _ => {}
            }
        }
    }
}
