//! The Pike VM: Thompson's state-set simulation (1968), with threads kept in order of priority
//! and each carrying its own positions, as in Pike's editor sam.
//!
//! A thread is an NFA state with what it has recorded. Two threads on one state share their
//! future, so only the one of higher priority is kept, and a symbol costs O(|Q|). The step itself
//! is `nfa::step`. The two drivers here differ in what a thread carries: its start in `matches`,
//! and a row of slots in `groups`. `sweep` finds the groups of a look-around at all positions.

mod groups;
mod matches;
mod queue;
mod sweep;

pub(super) use self::groups::GroupVm;
pub(crate) use self::matches::{Outcome, PikeVm};
pub(crate) use self::sweep::{Sweep, SweepBuffers};
