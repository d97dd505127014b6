//! The compiled form behind `RegexSet`.
//!
//! A set that is made of regexes costs next to nothing at first. It searches with its members one by one,
//! and they share their automata with every other set that has them. It gets automata of its own once those
//! searches have cost as much as building them does, or when it is asked a question that needs them.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::anchors::{Anchors, Siblings};
use super::compiled::{Backend, Compiled, Config};
use super::error::Error;
use crate::search::{Input, Options};
use crate::syntax::tree::{PatternId, Unit};

/// A search by the members costs so much for each of them, and one more for each byte.
const COST_OF_SEARCH: usize = 64;
/// Automata for the whole set cost about so much for each member.
const COST_OF_BUILDING: usize = 1 << 17;

pub(super) struct CompiledSet<B> {
    whole: OnceLock<Arc<Compiled<B>>>,
    /// These are empty unless the set was made of regexes.
    members: Box<[Arc<Compiled<B>>]>,
    member_patterns: Box<[String]>,
    spent: AtomicUsize,
    siblings: Siblings<Self>,
}

impl<B: Backend> CompiledSet<B> {
    pub(super) fn new(patterns: Vec<String>, config: &Config) -> Result<Arc<Self>, Error> {
        Ok(Self::of(Compiled::new(patterns, config)?.into(), Box::default()))
    }

    fn of(whole: OnceLock<Arc<Compiled<B>>>, members: Box<[Arc<Compiled<B>>]>) -> Arc<Self> {
        let member_patterns = members.iter().map(|member| member.patterns[0].clone()).collect();
        Arc::new(Self {
            whole,
            members,
            member_patterns,
            spent: AtomicUsize::new(0),
            siblings: Siblings::new(),
        })
    }

    /// There is at least one member.
    pub(super) fn of_members(members: Box<[Arc<Compiled<B>>]>) -> Result<Arc<Self>, Error> {
        let meaning = |&Options { text, line_terminator, longest, empty_matches, .. }: &Options| {
            (text, line_terminator, longest, empty_matches)
        };
        if let Some(odd) =
            members.iter().position(|it| meaning(&it.options) != meaning(&members[0].options))
        {
            return Err(Error::Syntax(format!(
                "regex {odd} of the set, counting from 0, differs from the first in its dialect or in one of the \
                 options `unicode`, `line_terminator` and `leftmost_longest`"
            )));
        }
        // A match with `\K` does not tell where it began. And a class of bytes makes the automata of all
        // the others larger, so that they may not fit.
        let needs_whole = |member: &Arc<Compiled<B>>| {
            let (tree, _) = member.searcher.tree_of(PatternId(0));
            tree.has_keep_out || tree.classes.iter().any(|class| class.unit == Unit::Byte)
        };
        let whole = OnceLock::new();
        if members.iter().any(needs_whole) {
            let limit =
                members.iter().map(|it| it.options.size_limit).fold(0, usize::saturating_add);
            _ = whole.set(Compiled::join(&members, Anchors::ALL, limit).map_err(Error::from_size)?);
        }
        Ok(Self::of(whole, members))
    }

    /// All the patterns in one searcher.
    #[inline]
    pub(super) fn whole(&self) -> &Arc<Compiled<B>> {
        self.whole.get_or_init(|| {
            Compiled::join(&self.members, Anchors::ALL, usize::MAX).expect("there is no size limit")
        })
    }

    /// The members, if this search is still cheaper with them.
    #[inline]
    pub(super) fn members_for(&self, input: Input<'_>) -> Option<&[Arc<Compiled<B>>]> {
        let cost = COST_OF_SEARCH + input.haystack.len().saturating_sub(input.start);
        let is_cheaper = self.whole.get().is_none()
            && self.spent.fetch_add(cost, Relaxed) + cost
                <= self.members[0].options.tuning.scale().of(COST_OF_BUILDING);
        is_cheaper.then_some(&self.members)
    }

    /// Searchers that have all the patterns between them, and have been built.
    pub(super) fn searchers(&self) -> impl Iterator<Item = &B> {
        self.whole.get().map_or(&*self.members, std::slice::from_ref).iter().map(|it| &it.searcher)
    }

    #[inline]
    pub(super) fn patterns(&self) -> &[String] {
        if self.members.is_empty() { &self.whole().patterns } else { &self.member_patterns }
    }

    pub(super) fn with_anchors(self: &Arc<Self>, anchors: Anchors) -> &Arc<Self> {
        let make = || {
            let sibling = |compiled: &Arc<Compiled<B>>| Arc::clone(compiled.with_anchors(anchors));
            let own = if self.members.is_empty() {
                std::slice::from_ref(self.whole())
            } else {
                &self.members
            };
            let mut copies: Vec<_> = own.iter().map(sibling).collect();
            if copies.iter().zip(own).all(|(copy, own)| Arc::ptr_eq(copy, own)) {
                return None;
            }
            let whole =
                if self.members.is_empty() { copies.pop() } else { self.whole.get().map(sibling) };
            Some(Self::of(whole.map_or_else(OnceLock::new, OnceLock::from), copies.into()))
        };
        self.siblings.get(anchors, make).unwrap_or(self)
    }
}
