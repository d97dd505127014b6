//! Searches that can fail, for patterns that need not be regular.
//!
//! The patterns of a set are divided into *parts*: one for all the regular ones, and one for each other.
//! If there is only the first kind, every question goes straight to the linear engines.
//!
//! | File | Job |
//! |---|---|
//! | `limits` | What a search may spend, and its error |
//! | `superset` | A regular pattern that matches wherever an irregular one does |
//! | `irregular` | The search for one irregular pattern |
//! | `part` | Either kind of engine, behind one interface |
//! | `searcher` | The questions about one match |
//! | `iter`, `each` | All the matches of the patterns together, and of each on its own |

mod each;
mod irregular;
mod iter;
mod limits;
mod part;
mod searcher;
mod superset;

pub(crate) use self::each::Each;
pub(crate) use self::iter::Iter;
pub(crate) use self::limits::Limits;
pub use self::limits::SearchError;
pub(crate) use self::searcher::FallibleSearcher;
