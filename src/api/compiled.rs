//! The compiled form behind `Regex` and `RegexSet`, for `str` and for bytes, and its options.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::anchors::{Anchors, Siblings};
use super::error::Error;
use super::groups::Groups;
use crate::nfa::TooBig;
use crate::search::fallible::{FallibleSearcher, Limits};
use crate::search::{Anchor, EmptyMatches, Input, LazySearcher, Options};
use crate::syntax::tree::{Node, Pattern, PatternId, Rewritten, Tree, TreeBuilder, Unit};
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

    /// The linear engines, if they have all the patterns.
    fn linear(&self) -> Option<&LazySearcher>;

    /// Whether a pattern runs on the linear engines. One that is regular may be too big for them.
    fn runs_linearly(&self, pattern: PatternId) -> bool;
}

impl Backend for LazySearcher {
    const IS_FALLIBLE: bool = false;

    fn new(tree: Tree, options: &Options, _: Limits) -> Result<Self, TooBig> {
        Self::new(tree, options)
    }

    fn tree_of(&self, pattern: PatternId) -> (&Tree, PatternId) {
        (&self.tree, pattern)
    }

    fn linear(&self) -> Option<&LazySearcher> {
        Some(self)
    }

    fn runs_linearly(&self, _: PatternId) -> bool {
        true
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

    fn linear(&self) -> Option<&LazySearcher> {
        self.as_linear()
    }

    fn runs_linearly(&self, pattern: PatternId) -> bool {
        self.runs_linearly(pattern)
    }
}

pub(super) struct Compiled<B> {
    pub(super) searcher: B,
    pub(super) patterns: Vec<String>,
    /// For each pattern.
    groups: Box<[OnceLock<Groups>]>,
    /// The most groups that a pattern has.
    pub(super) most_groups: usize,
    pub(super) options: Options,
    pub(super) limits: Limits,
    siblings: Siblings<Self>,
    /// A copy of the first pattern that [records](super::last_group) which group closes last.
    pub(super) with_markers: OnceLock<Option<Box<B>>>,
}

impl<B: Backend> Compiled<B> {
    pub(super) fn flags(config: &Config) -> Flags {
        Flags { is_fallible: B::IS_FALLIBLE, ..config.flags.clone() }
    }

    pub(super) fn new(patterns: Vec<String>, config: &Config) -> Result<Arc<Self>, Error> {
        let tree = syntax::parse(&patterns, &Self::flags(config)).map_err(Error::from_syntax)?;
        let text = config.options.text || tree.patterns.iter().all(|pattern| pattern.is_utf);
        let empty_matches = config.overrides.empty_matches.unwrap_or(match config.flags.dialect {
            Dialect::Default | Dialect::Oniguruma => EmptyMatches::Regex,
            Dialect::Pcre | Dialect::Python => EmptyMatches::Perl,
            Dialect::JavaScript => EmptyMatches::JavaScript,
        });
        let options = Options { text, empty_matches, ..config.options.clone() };
        let searcher = B::new(tree, &options, config.limits).map_err(Error::from_size)?;
        Ok(Self::of(searcher, patterns, options, config.limits))
    }

    fn of(searcher: B, patterns: Vec<String>, options: Options, limits: Limits) -> Arc<Self> {
        let trees = (0..patterns.len()).map(|index| searcher.tree_of(PatternId::new(index)));
        let most_groups =
            trees.map(|(tree, own)| tree.patterns[own.index()].groups.len()).max().unwrap_or(1);
        let groups = patterns.iter().map(|_| OnceLock::new()).collect();
        Arc::new(Self {
            searcher,
            patterns,
            groups,
            most_groups,
            options,
            limits,
            siblings: Siblings::new(),
            with_markers: OnceLock::new(),
        })
    }

    /// The patterns of all the sources in one searcher, which has the options of the first.
    pub(super) fn join(
        sources: &[Arc<Self>],
        anchors: Anchors,
        size_limit: usize,
    ) -> Result<Arc<Self>, TooBig> {
        let mut out = TreeBuilder::new();
        for Self { searcher, patterns, .. } in sources.iter().map(Arc::as_ref) {
            for id in (0..patterns.len()).map(PatternId::new) {
                let (tree, own) = searcher.tree_of(id);
                let pattern = Pattern {
                    is_linear: searcher.runs_linearly(id),
                    ..tree.patterns[own.index()].clone()
                };
                out.rewrite_pattern(pattern, |out, node| match anchors.decide(&tree[node]) {
                    Some(true) => Rewritten::Done(out.node(Node::Empty)),
                    Some(false) => Rewritten::Done(out.class(Unit::Char, Box::default())),
                    None => out.copy_of(tree, node, ()),
                });
            }
        }
        let Self { options, limits, .. } = &*sources[0];
        let searcher = B::new(out.finish(), &Options { size_limit, ..options.clone() }, *limits)?;
        let patterns = sources.iter().flat_map(|source| source.patterns.iter().cloned()).collect();
        Ok(Self::of(searcher, patterns, options.clone(), *limits))
    }

    pub(super) fn with_anchors(self: &Arc<Self>, anchors: Anchors) -> &Arc<Self> {
        let make = || {
            let mut trees = Vec::from_iter(
                (0..self.patterns.len()).map(|it| self.searcher.tree_of(PatternId::new(it))),
            );
            trees.retain(|(_, own)| own.index() == 0);
            let differs = trees
                .iter()
                .flat_map(|(tree, _)| &tree.nodes)
                .any(|node| anchors.decide(node).is_some());
            differs.then(|| {
                Self::join(std::slice::from_ref(self), anchors, usize::MAX)
                    .expect("there is no size limit")
            })
        };
        self.siblings.get(anchors, make).unwrap_or(self)
    }

    #[inline]
    pub(super) fn groups(&self, pattern: PatternId) -> &Groups {
        self.groups[pattern.index()].get_or_init(|| {
            let (tree, own) = self.searcher.tree_of(pattern);
            Groups::new(tree, &tree.patterns[own.index()])
        })
    }

    pub(super) fn linear(&self) -> Option<&LazySearcher> {
        self.searcher.linear()
    }

    /// The name of each group of the first pattern.
    pub(super) fn names(&self) -> &[Option<Box<str>>] {
        &self.searcher.tree_of(PatternId(0)).0.patterns[0].groups
    }
}

impl Compiled<FallibleSearcher> {
    pub(super) fn to_linear(&self) -> Option<Arc<Compiled<LazySearcher>>> {
        let searcher = self.searcher.as_linear()?.duplicate();
        Some(Compiled::of(searcher, self.patterns.clone(), self.options.clone(), self.limits))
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
