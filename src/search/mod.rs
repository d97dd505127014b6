//! Searching: which engine runs for which question, iteration, scratch memory and streams.
//!
//! | File | Job |
//! |---|---|
//! | `options`, `work`, `pool` | Settings, counters, and scratch memory for many threads |
//! | `head`, `screen`, `split`, `strategy`, `snapshots` | The choice of engines for a pattern |
//! | `fixed_groups` | Groups that follow from the span of a match |
//! | `lead` | A check of what precedes a candidate |
//! | `program` | A compiled pattern with its strategy |
//! | `ledger`, `prefilter_state`, `guess`, `scratch` | What one search of one automaton may change |
//! | `false_candidates` | The loop for a prefilter that is often wrong |
//! | `reverse`, `match_start` | Where a match starts, given its end |
//! | `leftmost`, `set`, `groups`, `partial` | One kind of question each |
//! | `quick` | The same without scratch memory |
//! | `batching`, `iteration` | All matches, in linear time |
//! | `rules` | Many rules, each with an automaton of its own |
//! | `workspace`, `explain` | A whole scratch area, and the strategy in words |
//! | `one_match`, `is_match`, `by_rules`, `stream` | Parts of [`Searcher`], which is the door to them all |
//! | `dormant`, `iter` | A searcher that is built only when a haystack needs it, and its matches |
//!
//! Each imports only from those above it.

mod batching;
mod by_rules;
mod dormant;
mod explain;
mod false_candidates;
mod fixed_groups;
mod groups;
mod guess;
mod head;
mod is_match;
mod iter;
mod iteration;
mod lead;
mod ledger;
mod leftmost;
mod match_start;
mod one_match;
mod options;
mod partial;
mod pool;
mod prefilter_state;
mod program;
mod quick;
mod reverse;
mod rules;
mod scratch;
mod screen;
mod set;
mod snapshots;
mod split;
mod strategy;
mod stream;
mod work;
mod workspace;

use std::sync::{Arc, OnceLock};

pub(crate) use self::by_rules::Each;
pub(crate) use self::dormant::LazySearcher;
pub use self::explain::Explanation;
pub(crate) use self::iter::Iter;
pub(crate) use self::options::Options;
pub use self::options::{Engine, Tuning};
pub use self::partial::Partial;
use self::pool::{Guard, Pool};
use self::program::Program;
use self::rules::RuleSet;
pub(crate) use self::stream::Stream;
pub use self::work::Work;
use self::workspace::Workspace;
pub use crate::engine::EmptyMatches;
use crate::engine::NeedsInput;
pub(crate) use crate::engine::{Anchor, End, Input, Match, Slot};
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
#[inline(always)]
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

    #[inline(always)]
    fn workspace(&self) -> Guard<'_, Workspace> {
        let mut workspace = self.pool.get(|| Workspace::new(&self.program));
        workspace.begin(&self.program);
        workspace
    }

    pub(crate) fn partial(&self, haystack: &[u8]) -> Partial {
        if self.is_match(Input::new(haystack, 0, Anchor::Both)) {
            Partial::Match
        } else if partial::can_grow(&self.program, &mut self.workspace().scratch, haystack) {
            Partial::Possible
        } else {
            Partial::Impossible
        }
    }

    pub(crate) fn explain(&self) -> Explanation {
        let split = &self.program.full_strategy().split;
        let is_split = split.is_used_to_find() || split.is_used_for_which();
        Explanation::new(&self.program, is_split.then(|| self.rules()))
    }

    pub(crate) fn work(&self) -> Work {
        self.program.accounts().sum()
    }
}
