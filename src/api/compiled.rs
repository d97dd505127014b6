//! The compiled form behind `Regex` and `RegexSet`, for `str` and for bytes, and its options.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::error::Error;
use super::groups::Groups;
use crate::search::{Anchor, EmptyMatches, Input, LazySearcher, Options};
use crate::syntax::tree::PatternId;
use crate::syntax::{self, Dialect, Flags};

#[derive(Clone)]
pub(super) struct Config {
    pub(super) flags: Flags,
    pub(super) options: Options,
    pub(super) overrides: Overrides,
}

/// What otherwise follows from the dialect.
#[derive(Clone, Default)]
pub(super) struct Overrides {
    pub(super) empty_matches: Option<EmptyMatches>,
}

impl Config {
    /// The defaults for `str` haystacks if `text`, and otherwise for bytes.
    pub(super) fn new(text: bool) -> Self {
        let flags = Flags { utf8: text, ..Flags::default() };
        Self {
            flags,
            options: Options { text, ..Options::default() },
            overrides: Overrides::default(),
        }
    }
}

impl fmt::Debug for Config {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Config")
            .field("flags", &self.flags)
            .field("dfa_size_limit", &self.options.cache_limit(1))
            .field("leftmost_longest", &self.options.longest)
            .finish()
    }
}

pub(super) struct Compiled {
    pub(super) searcher: LazySearcher,
    pub(super) patterns: Vec<String>,
    groups: OnceLock<Box<[Groups]>>,
}

impl Compiled {
    pub(super) fn new(patterns: Vec<String>, config: &Config) -> Result<Arc<Self>, Error> {
        let tree = syntax::parse(&patterns, &config.flags).map_err(Error::from_syntax)?;
        let text = config.options.text || tree.patterns.iter().all(|pattern| pattern.is_utf);
        let empty_matches = config.overrides.empty_matches.unwrap_or(match config.flags.dialect {
            Dialect::Default => EmptyMatches::Regex,
            Dialect::Pcre => EmptyMatches::Perl,
        });
        let options = Options { text, empty_matches, ..config.options.clone() };
        let searcher = LazySearcher::new(tree, &options).map_err(Error::from_size)?;
        Ok(Arc::new(Self { searcher, patterns, groups: OnceLock::new() }))
    }

    #[inline]
    pub(super) fn groups(&self, pattern: PatternId) -> &Groups {
        &self.groups.get_or_init(|| Groups::of_each_pattern(&self.searcher.tree))[pattern.index()]
    }
}

/// A search from `start`. As in `regex`, one past the end finds nothing and more than that panics.
#[inline]
#[track_caller]
pub(super) fn input(haystack: &[u8], start: usize, anchor: Anchor) -> Input<'_> {
    let len = haystack.len();
    if start > len + 1 {
        out_of_bounds(start, len);
    }
    Input::new(haystack, start, anchor)
}

#[cold]
#[track_caller]
fn out_of_bounds(start: usize, len: usize) -> ! {
    panic!("invalid span {start}..{len} for haystack of length {len}")
}
