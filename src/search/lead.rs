//! Drops the candidates of an inner needle that lack what must precede it, its *lead*.
//!
//! Without this, a search reads back to the earliest start that a candidate allows, and then forward
//! again. The backward DFA of the lead alone mostly dies within a few bytes.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::options::Options;
use super::strategy::Strategy;
use crate::engine::dfa::ReverseTable;
use crate::engine::{Account, End, Haystack, SearchContext, StepBuffers};
use crate::lookaround::{LookAroundCache, LookAroundConfig};
use crate::nfa::{Alphabet, Nfa, PropertyTable, utf8};
use crate::prefilter::{Candidate, LeadPattern, Prefilter};
use crate::syntax::tree::Unit;

/// It reads back about so many bytes at most. Over a longer way an ordinary search, which can skip, is
/// often the faster.
const LOOK_BACK: usize = 16;
/// After so many have been dropped in a row, the next is left to the search, which looks at their cost.
const MAX_DROPS: usize = 64;
const MAX_UNCOUNTED_DROPS: usize = 8;
/// A sampled candidate that is dropped adds `GAIN` to the score, and one that is kept takes off one. So
/// the check stays in use while it drops a third of them.
const GAIN: u8 = 2;
const ENOUGH: u8 = 4;
const MOST: u8 = 16;

pub(super) struct Lead {
    table: ReverseTable,
    alphabet: Alphabet,
    /// See [`LeadPattern::overlap`].
    overlap: usize,
    /// All threads share it, and may lose each other's samples.
    score: AtomicU8,
}

/// Whether a search keeps count of what its candidates cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Accounting {
    Counted,
    /// It has no scratch memory. A sampled candidate is kept then, so that its screen is measured again.
    Uncounted,
}

/// The outcome of [`Lead::sift`].
#[derive(Clone, Copy)]
pub(super) struct Sifted {
    /// The first candidate that is left.
    pub(super) candidate: Option<Candidate>,
    /// How many were dropped before it, and the bytes that were read back from them all.
    pub(super) dropped: usize,
    pub(super) read: usize,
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
        Some(Self { table, alphabet: nfa.alphabet, overlap, score: AtomicU8::new(MOST) })
    }

    /// Whether it has lately dropped enough. If not, only a sample of the candidates is checked.
    #[inline(always)]
    pub(super) fn pays(&self) -> bool {
        self.score.load(Relaxed) >= ENOUGH
    }

    /// Drops false candidates, beginning with `first`.
    #[inline(never)]
    pub(super) fn sift(
        &self,
        prefilter: &Prefilter,
        haystack: Haystack<'_>,
        first: Candidate,
        accounting: Accounting,
        is_sampled: bool,
    ) -> Sifted {
        let mut sifted = Sifted { candidate: Some(first), dropped: 0, read: 0 };
        let most = if accounting == Accounting::Counted { MAX_DROPS } else { MAX_UNCOUNTED_DROPS };
        // An unchecked candidate tells its caller that the scan has become costly.
        while let Some(found) = sifted.candidate.filter(|it| it.needle().is_some())
            && sifted.dropped < most
        {
            let (is_false, read) = self.rules_out(haystack, found.at + self.overlap);
            sifted.read += read;
            if !is_false {
                break;
            }
            sifted.candidate = prefilter.find(haystack.bytes, found.at + 1);
            sifted.dropped += 1;
        }
        if is_sampled {
            let score = self.score.load(Relaxed);
            let new = if sifted.dropped > 0 { MOST.min(score + GAIN) } else { score.max(1) - 1 };
            if new != score {
                self.score.store(new, Relaxed);
            }
            if accounting == Accounting::Uncounted {
                sifted.candidate = Some(first);
            }
        }
        sifted
    }

    #[inline(always)]
    fn rules_out(&self, haystack: Haystack<'_>, end: usize) -> (bool, usize) {
        let bytes = haystack.bytes;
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
