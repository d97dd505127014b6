//! The scanners that find needles, and the choice among them.
//!
//! | Needles | Scanner |
//! |---|---|
//! | One byte, or either of two | [`few_bytes`] |
//! | One set | [`in_set`] |
//! | One wide set, repeated | [`run`] |
//! | Any other single needle, or a few that share rare bytes | [`rare_bytes`] |
//! | Up to some dozens | [`teddy`] |
//! | More, none of them short and few alike | [`qgram`] |
//! | Any others | [`filtered_trie`], behind [`shift_or`] if there are only hundreds |
//!
//! The last four test only a part of each needle, and leave the rest to [`verify`]. Their parts are
//! [`rarest`], [`fingerprint`], [`bloom`], [`trie`] and [`spread`]. A scan is a pure function of its
//! haystack, and counts its misses into a number of its caller's.

mod bloom;
mod few_bytes;
mod filtered_trie;
mod fingerprint;
mod in_set;
mod qgram;
mod rare_bytes;
mod rarest;
mod run;
mod shift_or;
mod spread;
mod teddy;
#[cfg(test)]
mod tests;
mod trie;
mod verify;

use std::fmt;

use aho_corasick::automaton::Automaton;
use aho_corasick::nfa::{contiguous, noncontiguous};
use memchr::memmem;

pub(crate) use self::few_bytes::find_either;
pub(super) use self::filtered_trie::FilteredTrie;
pub(crate) use self::in_set::{VectorSet, find_in_set};
use self::qgram::QGramFilter;
use self::rare_bytes::{RareBytes, TestedSets};
use self::run::Run;
use self::shift_or::ShiftOr;
use self::teddy::Teddy;
pub(super) use self::trie::Trie;
use self::verify::Verifier;
pub(crate) use self::verify::{Candidate, word_at};
pub(super) use self::verify::{NeedleId, NeedleTable};
use super::byteset::ByteSet;
use super::needle::{MAX_LEN, Needle, SetTable};
use crate::simd::Isa;

/// What the DFA takes for one byte. All costs of prefilters are in this unit.
pub(crate) const DFA_COST: usize = 256;
/// What Aho-Corasick is charged for one byte, where the needles are too many for the processor's caches.
/// That is twice its time, since the misses of the trie that it competes with are cheaper than most.
const AHO_CORASICK_COST: usize = 2200;
/// The scanners that hash are slower than Teddy by about the cost of so many false positives a byte.
const QGRAM_OVERHEAD: f32 = 1.0 / 20.0;
const TRIE_OVERHEAD: f32 = 1.0 / 10.0;
/// With a stride of this many bytes, a q-gram filter is faster than Teddy with two banks.
const MIN_STRIDE_FOR_FEW: usize = 5;
/// None is built for shorter needles, which seldom allow that.
const LONG_NEEDLE: usize = 12;
/// Comparing three bytes finds a run faster than [`Run`] does, unless the run is long and the byte
/// common.
const SHORT_RUN: usize = 8;
const COMMON_BYTE: f32 = 0.1;
/// So many needles are verified one after another, if the bytes that they share are this rare.
const MAX_SHARING_NEEDLES: usize = 8;
const MAX_SHARED_PASS_RATE: f32 = 1.0 / 4000.0;
/// Or if those bytes are hardly more common than the needles, which leaves Teddy little to reject.
const MAX_PASSES_PER_OCCURRENCE: f32 = 1.5;

pub(super) enum Scanner {
    FewBytes([u8; 2]),
    InSet(ByteSet),
    RareBytes(Box<RareBytes>),
    Run(Run),
    Teddy(Box<Teddy>),
    QGram(QGramFilter),
    Trie(Box<FilteredTrie>),
    /// A long run of one common byte is best left to `memchr`'s Two-Way search, and so is any plain
    /// string where we have no vectors. `memchr` and `aho-corasick` cannot take a set of bytes at each
    /// position, which is why the other scanners exist.
    Memmem(Box<memmem::Finder<'static>>),
    /// It is slower than the trie, unless the needles keep matching for a long way.
    AhoCorasick(Box<contiguous::NFA>),
}

impl Scanner {
    /// `min_len` is the length of the shortest needle.
    pub(super) fn choose(needles: &[Needle], sets: &SetTable, min_len: usize, isa: Isa) -> Self {
        match needles {
            [needle] if min_len == 1 => {
                let set = sets[needle.sets[0]];
                set.one_or_two().map_or(Self::InSet(set), Self::FewBytes)
            }
            [needle] => Self::for_one(needle, sets, isa.lanes() > 0),
            _ => Self::for_many(needles, sets, min_len, isa),
        }
    }

    /// A scanner for the same needles that is slower but has fewer misses, if there is one.
    pub(super) fn thorough(self, needles: &[Needle], sets: &SetTable) -> Option<Self> {
        match self {
            Self::RareBytes(rare_bytes) => rare_bytes.thorough().map(Self::RareBytes),
            Self::Teddy(teddy) => teddy.thorough().map(Self::Teddy),
            Self::QGram(_) | Self::Trie(_) => {
                let strings: Option<Vec<_>> = needles.iter().map(|it| it.to_bytes(sets)).collect();
                let mut builder = noncontiguous::Builder::new();
                builder.match_kind(aho_corasick::MatchKind::LeftmostFirst).prefilter(false);
                let nfa = builder.build(strings?).ok()?;
                let nfa = contiguous::Builder::new().build_from_noncontiguous(&nfa).ok()?;
                Some(Self::AhoCorasick(Box::new(nfa)))
            }
            _ => None,
        }
    }

    /// A scanner for the same needles that tests only one byte, if there is one.
    pub(super) fn light(self) -> Option<Self> {
        let Self::RareBytes(rare_bytes) = self else { return None };
        rare_bytes.light().map(Self::RareBytes)
    }

    /// The least that the [`thorough`](Self::thorough) scanner takes for a byte.
    pub(super) fn thorough_scan_cost(&self, isa: Isa) -> usize {
        match self {
            Self::QGram(_) | Self::Trie(_) => AHO_CORASICK_COST,
            _ => self.costs(isa).0,
        }
    }

    fn for_one(needle: &Needle, sets: &SetTable, has_vectors: bool) -> Self {
        let (set, len) = (sets[needle.sets[0]], needle.len());
        let is_run = needle.sets.iter().all(|&other| other == needle.sets[0]);
        let suits_rare_bytes = {
            set.common_bits().exact
                && (len <= SHORT_RUN || sets.probability(needle.sets[0]) < COMMON_BYTE)
        };
        let needs_runs = is_run && !suits_rare_bytes;
        match (!has_vectors || needs_runs).then(|| needle.to_bytes(sets)).flatten() {
            Some(bytes) => Self::Memmem(Box::new(memmem::Finder::new(&bytes).into_owned())),
            None if needs_runs && len <= MAX_LEN => Self::Run(Run { set, len }),
            None => {
                Self::RareBytes(RareBytes::new(std::slice::from_ref(needle), sets, TestedSets::Any))
            }
        }
    }

    fn for_many(needles: &[Needle], sets: &SetTable, min_len: usize, isa: Isa) -> Self {
        let (few, has_vectors) = (needles.len() <= teddy::MAX_NEEDLES, isa.lanes() > 0);
        let are_few_and_long = needles.len() <= MAX_SHARING_NEEDLES && min_len >= 2;
        if has_vectors && are_few_and_long {
            let shared = RareBytes::new(needles, sets, TestedSets::Cheap);
            let occurrences: f32 =
                needles.iter().map(|it| sets.sequence_probability(&it.sets)).sum();
            let is_close = shared.independent_pass_rate < MAX_PASSES_PER_OCCURRENCE * occurrences;
            if shared.is_cheap && (shared.pass_rate < MAX_SHARED_PASS_RATE || is_close) {
                return Self::RareBytes(shared);
            }
        }
        let teddy = (few && has_vectors).then(|| Box::new(Teddy::new(needles, sets, min_len, isa)));
        let cost = |overhead: f32| overhead + qgram::false_positive_rate(needles, sets);
        let Some(teddy) = teddy else { return Self::hashing(needles, sets, min_len) };
        if teddy.has_two_banks
            && min_len >= LONG_NEEDLE
            && let Some(filter) = QGramFilter::new(needles, sets, min_len)
                .filter(|it| it.stride >= MIN_STRIDE_FOR_FEW)
        {
            return Self::QGram(filter);
        }
        let other = (cost(QGRAM_OVERHEAD) < teddy.false_positive_rate)
            .then(|| Self::hashing(needles, sets, min_len));
        match other {
            // All needles extend the shortest, so what looked like Teddy's false positives are occurrences.
            Some(_) if are_few_and_long && have_common_prefix(needles, min_len) => {
                Self::RareBytes(RareBytes::new(needles, sets, TestedSets::Any))
            }
            Some(Self::Trie(trie))
                if !trie.has_shift_or() && cost(TRIE_OVERHEAD) >= teddy.false_positive_rate =>
            {
                Self::Teddy(teddy)
            }
            other => other.unwrap_or(Self::Teddy(teddy)),
        }
    }

    /// The fastest of the scanners that take any number of needles.
    fn hashing(needles: &[Needle], sets: &SetTable, min_len: usize) -> Self {
        let qgram = match QGramFilter::new(needles, sets, min_len) {
            Some(filter) if filter.stride > 1 => return Self::QGram(filter),
            other => other,
        };
        match (ShiftOr::new(needles, sets), qgram) {
            (None, Some(filter)) => Self::QGram(filter),
            (shift_or, _) => Self::Trie(FilteredTrie::new(needles, sets, min_len, shift_or)),
        }
    }

    /// What it takes for a byte, and for a call, as measured on x86-64.
    pub(super) fn costs(&self, isa: Isa) -> (usize, usize) {
        let (scan, call_in_bytes) = match self {
            Self::RareBytes(_) | Self::InSet(_) if matches!(isa, Isa::Portable) => (140, 8),
            Self::Run(run) if matches!(isa, Isa::Portable) => (30 + 600 / run.len.max(4), 8),
            Self::FewBytes([low, high]) => (if low == high { 2 } else { 3 }, 8),
            Self::RareBytes(it) if it.first.needs_shuffles() => (12, 20),
            Self::RareBytes(it) => (2 * it.first.bytes().len(), 14),
            Self::Memmem(_) => (6, 14),
            Self::InSet(set) => (if set.has_ascii() { 8 } else { 5 }, 12),
            Self::Run(_) => (12, 12),
            Self::Teddy(teddy) => (8 + 4 * teddy.lookups(), 22),
            Self::QGram(filter) => (100 / filter.stride, 20),
            Self::Trie(trie) => {
                (trie.shift_or_pass_rate().map_or(160, |rate| 100 + (1000.0 * rate) as usize), 32)
            }
            Self::AhoCorasick(_) => (AHO_CORASICK_COST, 16),
        };
        (scan, call_in_bytes * DFA_COST)
    }

    /// The estimated share of positions that are verified, where that can be far more than the
    /// share at which a needle starts.
    pub(super) fn pass_rate(&self, needles: &[Needle], sets: &SetTable) -> f32 {
        match self {
            Self::Teddy(teddy) => teddy.false_positive_rate,
            Self::QGram(_) | Self::Trie(_) if needles.len() <= teddy::MAX_NEEDLES => {
                qgram::false_positive_rate(needles, sets)
            }
            _ => 0.0,
        }
    }

    /// The first needle in the haystack.
    #[inline]
    pub(super) fn find(
        &self,
        isa: Isa,
        needles: &NeedleTable,
        haystack: &[u8],
        misses: &mut usize,
    ) -> Option<Candidate> {
        let only = |at: Option<usize>| at.map(|at| Candidate::new(at, NeedleId(0)));
        match self {
            Self::RareBytes(rare_bytes) => rare_bytes.find(isa, needles, haystack, misses),
            Self::Teddy(teddy) => teddy.find(isa, needles, haystack, misses),
            Self::FewBytes(bytes) => only(find_either(isa, *bytes, haystack)),
            Self::InSet(set) => only(find_in_set(isa, set, haystack)),
            Self::Run(run) => only(isa.run(run, haystack)),
            Self::QGram(filter) => filter.find(isa, Verifier { needles, haystack, misses }),
            Self::Trie(trie) => trie.find(isa, Verifier { needles, haystack, misses }),
            Self::Memmem(finder) => only(find_by_memmem(finder, haystack)),
            Self::AhoCorasick(nfa) => find_by_aho_corasick(nfa, haystack),
        }
    }
}

#[inline(never)]
fn find_by_memmem(finder: &memmem::Finder<'_>, haystack: &[u8]) -> Option<usize> {
    finder.find(haystack)
}

#[inline(never)]
fn find_by_aho_corasick(nfa: &contiguous::NFA, haystack: &[u8]) -> Option<Candidate> {
    let found = nfa.try_find(&haystack.into()).expect("an NFA takes any unanchored search")?;
    Some(Candidate::new(found.start(), NeedleId::new(found.pattern().as_usize())))
}

/// Whether the first `len` sets of all the needles are the same.
fn have_common_prefix(needles: &[Needle], len: usize) -> bool {
    needles.iter().all(|needle| needle.sets[..len] == needles[0].sets[..len])
}

/// Completes the sentence "The needles are found ...".
impl fmt::Display for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InSet(set) => write!(f, "as a byte of {set}"),
            Self::Trie(trie) if trie.has_shift_or() => f.write_str("by a trie behind Shift-Or"),
            Self::Trie(_) => f.write_str("by a trie behind a hash filter"),
            Self::FewBytes(_) => f.write_str("by comparing each byte"),
            Self::Memmem(_) => f.write_str("by memchr"),
            Self::AhoCorasick(_) => f.write_str("by aho-corasick"),
            Self::Run(run) => write!(f, "as a run of {}", run.set),
            Self::RareBytes(rare_bytes) => rare_bytes.fmt(f),
            Self::Teddy(teddy) => teddy.fmt(f),
            Self::QGram(filter) => filter.fmt(f),
        }
    }
}
