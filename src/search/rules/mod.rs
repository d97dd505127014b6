//! Searching many rules one by one, each only where its needles stand.
//!
//! One scan for the needles of all rules names the *candidates*. Each is confirmed by a small
//! automaton of its own, which is built when it is first needed and runs only until it is past the
//! needle with no thread left. So a call costs the scan and its candidates, however many rules there
//! are. Rules without needles share a few automata, which read all the text.
//!
//! | File | Job |
//! |---|---|
//! | `set` | The rules, their needles and their automata |
//! | `scratch` | Scratch memory for those, within one cache budget |
//! | `near` | One rule near one of its needles |
//! | `which` | Which rules match, and the first that does |
//! | `merge` | The leftmost matches of all rules together |

mod merge;
mod near;
mod scratch;
mod set;
mod which;

pub(super) use self::merge::{Merge, Next};
pub(super) use self::scratch::RuleScratch;
pub(super) use self::set::{RuleSet, UnitId};
pub(super) use self::which::{Wanted, which};
