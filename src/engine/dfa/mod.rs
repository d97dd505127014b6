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
//! | `lazy` | Building what is missing, clearing the cache and backing off |
//! | `fast_path` | A search along cached transitions |
//! | `one_pass` | The same for groups, where only one thread matters |
//! | `search` | A search for the ends or starts of matches |
//! | `tagged` | A search for groups |
//! | `batch` | Many matches in one run |
//! | `pairs` | A snapshot that tells whether a haystack has a match, two bytes at a step |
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
mod search;
mod starts;
mod state;
mod table;
mod tagged;
mod tags;

pub(crate) use self::batch::{Batch, Batched};
pub(crate) use self::determinize::{Determinizer, StepInput};
pub(crate) use self::fast_path::{Ending, FastPath, Watch};
pub(crate) use self::lazy::{Dfa, DfaConfig};
pub(crate) use self::one_pass::groups_in_one_pass;
pub(crate) use self::pairs::PairTable;
pub(crate) use self::search::{DfaSearch, Stop};
pub(crate) use self::state::{Flags, Mode, State};
pub(super) use self::tagged::TaggedSearch;
