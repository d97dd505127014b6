//! Drops the candidates of an inner needle that lack what must precede it, its *lead*.
//!
//! Without this, a search reads back to the earliest start that a candidate allows, and then forward
//! again. The backward DFA of the lead alone mostly dies within a few bytes.

use super::options::Options;
use super::snapshots::Snapshots;
use super::strategy::Strategy;
use crate::engine::dfa::ReverseTable;
use crate::engine::{Account, End, Haystack, SearchContext, StepBuffers};
use crate::lookaround::{LookAroundCache, LookAroundConfig};
use crate::nfa::{Alphabet, Nfa, PropertyTable, utf8};
use crate::prefilter::{Candidate, LeadPattern, Prefilter};
use crate::sampling::{self, LenientScore};
use crate::syntax::tree::Unit;

/// It reads back about so many bytes at most. Over a longer way an ordinary search, which can skip, is
/// often the faster.
const LOOK_BACK: usize = 16;
/// After so many have been dropped in a row, the next is left to the search, which looks at their cost.
const MAX_DROPS: usize = 64;
const MAX_UNCOUNTED_DROPS: usize = 8;

pub(super) struct Lead {
    table: ReverseTable,
    alphabet: Alphabet,
    /// See [`LeadPattern::overlap`].
    overlap: usize,
    /// While it does not pay, only a sample of the candidates is checked.
    score: LenientScore,
}

/// Whether a search keeps count of what its candidates cost.
#[derive(Clone, Copy)]
pub(super) enum Accounting<'a> {
    Counted,
    /// It has no scratch memory, and would go on with one of these. A sampled candidate is kept then, for
    /// an ordinary search, so that its screen is measured again.
    Uncounted(&'a Snapshots),
}

/// The outcome of [`Lead::filter`].
#[derive(Clone, Copy)]
pub(super) struct Filtered {
    /// The first candidate that is left.
    pub(super) candidate: Option<Candidate>,
    /// How many were dropped before it, and the bytes that were read back from them all.
    pub(super) dropped: usize,
    pub(super) read: usize,
}

impl Filtered {
    #[inline(always)]
    pub(super) fn untouched(candidate: Option<Candidate>) -> Self {
        Self { candidate, dropped: 0, read: 0 }
    }
}

impl Lead {
    pub(super) fn new(
        pattern: LeadPattern,
        options: &Options,
        strategy: &Strategy,
    ) -> Option<Self> {
        let LeadPattern { tree, overlap } = pattern;
        let nfa = Nfa::new(&tree, &PropertyTable::new(&tree), options.for_nfa()).ok()?;
        let config = LookAroundConfig {
            dfa: strategy.dfa,
            account: Account::new(0, nfa.sub_nfas.len()),
            groups: strategy.groups,
            eager_tables: false,
        };
        let mut oracle = LookAroundCache::new(&nfa, config);
        oracle.begin(false);
        let table = ReverseTable::new(&mut SearchContext {
            nfa: &nfa,
            haystack: Haystack::closed(&[]),
            oracle: &mut oracle,
            buffers: &mut StepBuffers::default(),
        });
        Some(Self { table, alphabet: nfa.alphabet, overlap, score: LenientScore::new(true) })
    }

    pub(super) fn steps_to_build(&self) -> usize {
        self.table.steps
    }

    /// Drops false candidates, beginning with `first`, if that pays or this call is sampled.
    #[inline(always)]
    pub(super) fn filter(
        &self,
        prefilter: &Prefilter,
        haystack: Haystack<'_>,
        first: Candidate,
        accounting: Accounting<'_>,
    ) -> Filtered {
        let is_sampled = sampling::is_sampled();
        if !is_sampled && !self.score.pays() {
            return Filtered::untouched(Some(first));
        }
        let is_counted = matches!(accounting, Accounting::Counted);
        let most = if is_counted { MAX_DROPS } else { MAX_UNCOUNTED_DROPS };
        let mut filtered = self.drop_false(prefilter, haystack, first, most);
        if is_sampled {
            self.score.note(filtered.dropped > 0);
            if let Accounting::Uncounted(snapshots) = accounting {
                filtered.candidate = Some(first);
                snapshots.decline_next();
            }
        }
        filtered
    }

    #[inline(never)]
    fn drop_false(
        &self,
        prefilter: &Prefilter,
        haystack: Haystack<'_>,
        first: Candidate,
        most: usize,
    ) -> Filtered {
        let mut filtered = Filtered::untouched(Some(first));
        // An unchecked candidate tells its caller that the scan has become costly.
        while let Some(found) = filtered.candidate.filter(|it| it.needle().is_some())
            && filtered.dropped < most
        {
            let (is_false, read) = self.rules_out(haystack, found.at + self.overlap);
            filtered.read += read;
            if !is_false {
                break;
            }
            filtered.candidate = prefilter.find(haystack.bytes, found.at + 1);
            filtered.dropped += 1;
        }
        filtered
    }

    #[inline(always)]
    fn rules_out(&self, haystack: Haystack<'_>, end: usize) -> (bool, usize) {
        let bytes = haystack.bytes;
        // Near an open end, the next symbol, which assertions need, may be missing or cut.
        // The whole pattern may read bytes where its lead reads characters.
        let is_unsure = haystack.end == End::Open && end + utf8::MAX_WIDTH > bytes.len()
            || self.alphabet.unit() == Unit::Char && utf8::round_up(bytes, end) != end;
        if is_unsure {
            (false, 0)
        } else {
            self.table.rules_out(&self.alphabet, bytes, end, LOOK_BACK)
        }
    }
}
