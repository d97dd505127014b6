//! The engines of one look-around, on either side.

use std::sync::Arc;

use super::ahead::Ahead;
use super::behind::Behind;
use super::groups::Groups;
use super::memo::Memo;
use crate::budget::Scale;
use crate::engine::captures::GroupEngine;
use crate::engine::dfa::{Determinizer, Dfa, DfaConfig};
use crate::engine::{Account, End, MatchKind, NeedsInput, SearchContext};
use crate::nfa::{LookAroundGroups, Nfa, SubNfaId};
use crate::syntax::tree::Side;

#[derive(Debug)]
pub(crate) struct LookAroundConfig {
    /// For the DFA of each look-around.
    pub(crate) dfa: DfaConfig,
    pub(crate) account: Arc<Account>,
    pub(crate) groups: GroupEngine,
    pub(crate) scale: Scale,
}

#[derive(Debug)]
enum Matcher {
    Ahead(Ahead),
    Behind(Behind),
}

#[derive(Debug)]
pub(super) struct Body {
    dfa: Dfa,
    matcher: Matcher,
    /// Present if the body has groups that can be set.
    pub(super) groups: Option<Box<Groups>>,
    negated: bool,
    is_unbounded_behind: bool,
    /// The haystack that its answers are about.
    pub(super) haystack_number: u64,
    /// The last position asked about, and whether the body matched there.
    last_answer: Option<(usize, bool)>,
    /// Present if the body has queries of its own.
    memo: Option<Memo>,
}

impl Body {
    #[cold]
    pub(super) fn new(nfa: &Nfa, sub_nfa: SubNfaId, config: &LookAroundConfig) -> Box<Self> {
        let look_around = nfa[sub_nfa].look_around.expect("only look-arounds are asked about");
        let determinizer = Determinizer { sub_nfa, kind: MatchKind::LeftmostFirst };
        // Tags keep only the last position at which a marker was saved.
        let has_markers =
            nfa[sub_nfa].has_queries && nfa.look_around_groups == LookAroundGroups::EveryVisit;
        let engine = if has_markers { GroupEngine::PikeVm } else { config.groups };
        Box::new(Self {
            dfa: Dfa::new(nfa, determinizer, config.dfa, &config.account),
            matcher: match look_around.side {
                Side::Ahead => Matcher::Ahead(Ahead::new(config.scale)),
                Side::Behind => Matcher::Behind(Behind::new(config.scale)),
            },
            groups: look_around
                .marker
                .map(|_| Box::new(Groups::new(look_around, engine, config.scale))),
            negated: look_around.negated,
            is_unbounded_behind: nfa[sub_nfa].is_unbounded_behind(),
            haystack_number: 0,
            last_answer: None,
            memo: nfa[sub_nfa].has_queries.then(Memo::default),
        })
    }

    /// Forgets the last haystack.
    pub(super) fn begin(&mut self, haystack_number: u64, streaming: bool) {
        (self.haystack_number, self.last_answer) = (haystack_number, None);
        self.memo.iter_mut().for_each(Memo::clear);
        self.groups.iter_mut().for_each(|groups| groups.clear());
        match &mut self.matcher {
            Matcher::Ahead(ahead) => ahead.begin(),
            Matcher::Behind(behind) => behind.begin(streaming && self.is_unbounded_behind),
        }
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(super) fn discard(&mut self, count: usize) {
        self.memo.iter_mut().for_each(Memo::clear);
        self.groups.iter_mut().for_each(|groups| groups.clear());
        self.last_answer =
            self.last_answer.and_then(|(at, matches)| Some((at.checked_sub(count)?, matches)));
        match &mut self.matcher {
            Matcher::Ahead(ahead) => ahead.discard(count),
            Matcher::Behind(behind) => behind.discard(count),
        }
    }

    /// Lets a look-behind read all the text that it can, and tells how far that is.
    pub(super) fn catch_up(&mut self, cx: &mut SearchContext<'_>) -> usize {
        match &mut self.matcher {
            Matcher::Ahead(_) => cx.haystack.len(),
            Matcher::Behind(behind) => behind.extend_table(&mut self.dfa, cx),
        }
    }

    #[inline]
    pub(super) fn holds(
        &mut self,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<bool, NeedsInput> {
        let mut memo = self.memo.as_mut().filter(|_| cx.haystack.end == End::Open);
        let known = match self.last_answer {
            Some((last, matches)) if last == at => Some(Ok(matches)),
            _ => memo.as_mut().and_then(|memo| memo.get(cx.haystack.len(), at)),
        };
        let matches = known.unwrap_or_else(|| {
            let dfa = &mut self.dfa;
            let answer = match &mut self.matcher {
                Matcher::Ahead(ahead) => ahead.matches_at(dfa, cx, at),
                Matcher::Behind(behind) => behind.matches_at(dfa, cx, at),
            };
            memo.into_iter().for_each(|memo| memo.set(at, answer));
            answer
        })?;
        self.last_answer = Some((at, matches));
        Ok(matches != self.negated)
    }

    /// Finds the groups of the body's match at `at`.
    pub(super) fn find_groups(
        &mut self,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<(), NeedsInput> {
        self.groups.as_mut().map_or(Ok(()), |groups| groups.find(&mut self.dfa, cx, at))
    }
}
