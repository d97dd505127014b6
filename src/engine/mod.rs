//! The automata that run an NFA over a haystack. `search` decides which one runs.
//!
//! | Module | Job | Time for each symbol |
//! |---|---|---|
//! | `input`, `slot` | What an engine is asked, and what it answers | |
//! | `account` | The cache budget, and counts of work | |
//! | `context` | One NFA step at a place in a haystack, and the interface to look-arounds | O(\|Q\|) |
//! | `open_end` | What is certain before the rest of a stream has come | |
//! | `pikevm` | The Pike VM, for all matches in one pass and for groups | O(\|Q\|) |
//! | `backtrack` | Backtracking over runs of classes, for groups and counted repeats | Whatever its caller allows |
//! | `bitparallel` | The bit-parallel NFA | O(\|Q\|/64) for each kind of edge |
//! | `dfa` | The lazy DFA, and its tagged form for groups | O(1) once cached, else O(\|Q\|) |
//! | `bitstreams` | Many short matches, from a bit for each byte | O(\|Q\|/64) |
//! | `captures` | The groups of a match, by the tagged DFA or the Pike VM | |
//!
//! Each imports only from those above it.

mod account;
pub(crate) mod backtrack;
pub(crate) mod bitparallel;
pub(crate) mod bitstreams;
pub(crate) mod captures;
mod context;
pub(crate) mod dfa;
mod input;
mod open_end;
pub(crate) mod pikevm;
mod slot;

pub(crate) use self::account::{Account, Counter};
pub(crate) use self::context::{Oracle, SearchContext, StepBuffers};
pub use self::input::{Anchor, EmptyMatches, NeedsInput};
pub(crate) use self::input::{End, Goal, Haystack, IfUndecided, Input, Match, MatchKind};
pub(crate) use self::open_end::Certainty;
pub(crate) use self::slot::{Path, Slot};
