//! Searching: which engine runs for which question.
//!
//! A [`Program`] is immutable, and all threads share it. Whatever a search learns about the text stays
//! in its scratch area, which it borrows from a pool. `find.rs` has the steps that every search takes,
//! and `forward.rs` the loop at their heart.
//!
//! | File | Job |
//! |---|---|
//! | `options`, `work` | Settings, and counts of work done |
//! | `reject`, `split`, `fixed_groups` | Parts of a plan: quick refusals, splitting into rules, and groups that follow from a span |
//! | `plan`, `program` | The choice of engines, and a compiled pattern with that choice |
//! | `skip` | The controller that decides which prefilter is used, if any |
//! | `backtracking` | When the backtracking matcher runs in place of the automata |
//! | `scratch` | All that one search of one automaton may change |
//! | `start` | Where a match starts, given its end |
//! | `forward` | The loop that skips and runs the DFA |
//! | `groups`, `which` | The groups of a match, and the patterns of a set that match |
//! | `backward` | The search from an anchored end |
//! | `rules` | Many rules, each with an automaton of its own |
//! | `iteration` | All matches, in linear time |
//! | `pool`, `workspace` | Scratch areas for many threads |
//! | `snapshot` | `is_match` without scratch memory |
//! | `find`, `sets`, `partial`, `explain` | The methods of [`Searcher`] |
//! | `dormant` | A searcher that is built only when a haystack needs it |
//! | `iter`, `stream` | The matches in a closed haystack, and in one that grows |
//! | `request`, `fallible` | Patterns that need not be regular, alone or in a set with regular ones |
//!
//! Each imports only from those above it.

mod backtracking;
mod backward;
mod dormant;
mod explain;
pub(crate) mod fallible;
mod find;
mod fixed_groups;
mod forward;
mod groups;
mod iter;
mod iteration;
mod options;
mod partial;
mod plan;
mod pool;
mod program;
mod reject;
mod request;
mod rules;
mod scratch;
mod sets;
mod skip;
mod snapshot;
mod split;
mod start;
mod stream;
mod which;
mod work;
mod workspace;

use std::sync::{Arc, OnceLock};

pub(crate) use self::dormant::LazySearcher;
pub use self::explain::Explanation;
pub(crate) use self::iter::Iter;
pub(crate) use self::options::Options;
pub use self::options::{Engine, Tuning};
pub use self::partial::Partial;
use self::pool::{Guard, Pool};
use self::program::Program;
use self::rules::RuleSet;
pub(crate) use self::sets::Each;
pub(crate) use self::stream::Stream;
pub use self::work::Work;
use self::workspace::Workspace;
pub use crate::engine::{Anchor, EmptyMatches, NeedsInput};
pub(crate) use crate::engine::{End, Input, Match, Slot};
use crate::nfa::TooBig;
use crate::syntax::tree::Tree;

/// A compiled pattern, or set of patterns, with scratch memory for any number of threads.
pub(crate) struct Searcher {
    program: Program,
    pool: Pool<Workspace>,
    /// Built when a question is first answered rule by rule.
    rules: OnceLock<Box<RuleSet>>,
}

/// The result of a search in a closed haystack, which never needs more input.
#[inline]
fn decided<T>(outcome: Result<T, NeedsInput>) -> T {
    outcome.expect("the haystack is closed")
}

impl Searcher {
    fn new(tree: Arc<Tree>, options: &Options) -> Result<Self, TooBig> {
        Ok(Self {
            program: Program::new(tree, options)?,
            pool: Pool::new(),
            rules: OnceLock::new(),
        })
    }

    /// Borrows a scratch area for a search of a closed haystack, in which `\G` holds at `origin`.
    #[inline(always)]
    fn workspace(&self, origin: usize) -> Guard<'_, Workspace> {
        let mut workspace = self.pool.get(|| Workspace::new(&self.program));
        workspace.scratch.begin(false);
        workspace.scratch.look_arounds.origin = origin;
        workspace
    }

    fn rules(&self) -> &RuleSet {
        self.rules.get_or_init(|| Box::new(RuleSet::new(&self.program)))
    }

    fn work(&self) -> Work {
        let work = self.program.accounts().sum();
        Work { steps: work.steps + self.pool.total_tally(), ..work }
    }
}
