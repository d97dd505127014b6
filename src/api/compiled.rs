//! The compiled form behind `Regex` and `RegexSet`, for `str` and for bytes, and its options.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::error::Error;
use super::groups::Groups;
use crate::nfa::TooBig;
use crate::search::fallible::{FallibleSearcher, Limits};
use crate::search::{Anchor, EmptyMatches, Input, LazySearcher, Options};
use crate::syntax::tree::{PatternId, Tree};
use crate::syntax::{self, Dialect, Flags};

#[derive(Clone)]
pub(super) struct Config {
    pub(super) flags: Flags,
    pub(super) options: Options,
    pub(super) overrides: Overrides,
    pub(super) limits: Limits,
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
            limits: Limits::default(),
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

/// The searcher of one kind of regex.
pub(super) trait Backend: Sized {
    const IS_FALLIBLE: bool;

    fn new(tree: Tree, options: &Options, limits: Limits) -> Result<Self, TooBig>;

    /// The tree that has a pattern, and its number there.
    fn tree_of(&self, pattern: PatternId) -> (&Tree, PatternId);
}

impl Backend for LazySearcher {
    const IS_FALLIBLE: bool = false;

    fn new(tree: Tree, options: &Options, _: Limits) -> Result<Self, TooBig> {
        Self::new(tree, options)
    }

    fn tree_of(&self, pattern: PatternId) -> (&Tree, PatternId) {
        (&self.tree, pattern)
    }
}

impl Backend for FallibleSearcher {
    const IS_FALLIBLE: bool = true;

    fn new(tree: Tree, options: &Options, limits: Limits) -> Result<Self, TooBig> {
        Self::new(tree, options, limits)
    }

    fn tree_of(&self, pattern: PatternId) -> (&Tree, PatternId) {
        self.tree_of(pattern)
    }
}

pub(super) struct Compiled<B> {
    pub(super) searcher: B,
    pub(super) patterns: Vec<String>,
    /// For each pattern.
    groups: Box<[OnceLock<Groups>]>,
}

impl<B: Backend> Compiled<B> {
    pub(super) fn flags(config: &Config) -> Flags {
        Flags { is_fallible: B::IS_FALLIBLE, ..config.flags.clone() }
    }

    pub(super) fn new(patterns: Vec<String>, config: &Config) -> Result<Arc<Self>, Error> {
        let tree = syntax::parse(&patterns, &Self::flags(config)).map_err(Error::from_syntax)?;
        let text = config.options.text || tree.patterns.iter().all(|pattern| pattern.is_utf);
        let empty_matches = config.overrides.empty_matches.unwrap_or(match config.flags.dialect {
            Dialect::Default => EmptyMatches::Regex,
            Dialect::Pcre => EmptyMatches::Perl,
        });
        let options = Options { text, empty_matches, ..config.options.clone() };
        Ok(Self::of(B::new(tree, &options, config.limits).map_err(Error::from_size)?, patterns))
    }

    fn of(searcher: B, patterns: Vec<String>) -> Arc<Self> {
        Arc::new(Self {
            searcher,
            groups: patterns.iter().map(|_| OnceLock::new()).collect(),
            patterns,
        })
    }

    #[inline]
    pub(super) fn groups(&self, pattern: PatternId) -> &Groups {
        self.groups[pattern.index()].get_or_init(|| {
            let (tree, own) = self.searcher.tree_of(pattern);
            Groups::new(tree, &tree.patterns[own.index()])
        })
    }

    /// The name of each group of the first pattern.
    pub(super) fn names(&self) -> &[Option<Box<str>>] {
        &self.searcher.tree_of(PatternId(0)).0.patterns[0].groups
    }
}

impl Compiled<FallibleSearcher> {
    pub(super) fn to_linear(&self) -> Option<Arc<Compiled<LazySearcher>>> {
        Some(Compiled::of(self.searcher.as_linear()?.duplicate(), self.patterns.clone()))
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
