//! The lazy DFA: the subset construction (Rabin and Scott, 1959), carried out only for the states
//! that a search reaches and cached within a budget, as in Thompson's grep and in RE2.
//!
//! A cached transition costs one load, `state = table[state + symbol]`. A missing one costs one
//! step of the NFA, O(|Q|). When the cache is full it is cleared. If that happens faster than
//! states are reused, the cache *backs off*, and searches take the same steps uncached for a
//! while. So no budget changes an answer.
//!
//! | File | Job |
//! |---|---|
//! | `state`, `key` | What a state is, and its compact form in the cache |
//! | `determinize` | The successor of a state on a symbol |
//! | `memory` | The byte budget |
//! | `table` | The transition table and the inner loop |
//! | `interner`, `tags`, `accel` | Numbers for states; tag operations; states that loop |
//! | `starts`, `graph`, `cache` | Start states; all that a search reads; all that is stored |
//! | `fast_path` | A search along cached transitions |
//! | `one_pass` | The same for groups, where only one thread matters |
//! | `lazy` | Building what is missing, clearing the cache and backing off |
//! | `refute` | Showing quickly that no match starts at a candidate |
//! | `search` | A search for the ends or starts of matches |
//! | `tagged` | A search for groups |
//! | `batch` | Many matches in one run |
//! | `pairs`, `snapshot` | A copy of a warm cache, for searches without scratch memory |
//! | `reverse_table` | The first states of a backward DFA, built ahead of time |
//!
//! Each imports only from those above it.

mod accel;
mod batch;
mod cache;
mod determinize;
mod fast_path;
mod graph;
mod interner;
mod key;
mod lazy;
mod memory;
mod one_pass;
mod pairs;
mod refute;
mod reverse_table;
mod search;
mod snapshot;
mod starts;
mod state;
mod table;
mod tagged;
mod tags;

pub(crate) use self::batch::{Batch, Batched};
pub(crate) use self::determinize::{Determinizer, StepInput};
pub(crate) use self::fast_path::{Ending, FastPath};
pub(crate) use self::lazy::{Dfa, DfaConfig};
pub(crate) use self::reverse_table::ReverseTable;
pub(crate) use self::search::{DfaSearch, Stop};
pub(crate) use self::snapshot::Snapshot;
pub(crate) use self::state::{Flags, Mode, State};
pub(super) use self::tagged::TaggedSearch;
