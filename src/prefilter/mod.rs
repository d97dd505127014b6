//! Skipping text: what a match must contain, and the scanners that find it.
//!
//! [`literals`] extracts *needles* from a pattern, such that every match contains one, and
//! [`scanners`] finds them in a haystack. A prefilter never decides that there is a match, unless
//! its needles are the whole pattern. It only tells a search where the next match can start at the
//! earliest. [`index`] does the same for each of many rules.

mod byteset;
mod factors;
mod frequencies;
mod index;
mod literals;
mod needle;
mod scanners;
mod start_bound;

use std::fmt;

pub(crate) use self::byteset::ByteSet;
pub(crate) use self::factors::Factors;
pub(crate) use self::index::{NeedleIndex, RuleId, RuleNeedles};
use self::literals::{BackwardScan, PrefixBound};
pub(crate) use self::literals::{Choice, LeadPattern, Place};
use self::needle::Needle;
pub(crate) use self::scanners::{
    Candidate, CandidateBatch, DFA_COST, MissCounter, find_either, find_in_set,
};
use self::scanners::{NeedleTable, Patience, Scanner};
pub(crate) use self::start_bound::StartBound;
use crate::nfa::PropertyTable;
use crate::simd::Isa;
use crate::syntax::tree::{NodeId, PatternId, Tree};

/// Needles that occur at a greater share of all positions leave no gaps worth skipping.
const MAX_PROBABILITY: f32 = 0.3;
/// Verifying a position costs about as much as the DFA takes for ten bytes.
const MAX_PASS_RATE: f32 = 0.1;
/// The limit for needles that stand in for the best is looser, since they are measured and dropped if they
/// cost too much.
const MAX_STAND_IN_PASS_RATE: f32 = 0.2;
/// The DFA for more exact needles than this may not fit its cache, so they are scanned for however
/// common they are.
const MANY_NEEDLES: usize = 500;
/// Branches are mispredicted around a candidate that is far from the last. That costs as much as the
/// DFA takes for one byte in so many of the gap, up to a limit.
const GAP_PER_COST: usize = 12;
const MAX_GAP_COST: usize = 24;
/// Checking a needle in vain, with the branch that is mispredicted on the way there.
const MISS_COST: usize = 11 * DFA_COST;
/// What the fastest scanners cost for a byte. Needles that stand in for the best are never taken to cost
/// less: their bytes are more common, so their scanner will test more of them.
pub(crate) const FAST_SCAN: usize = 8;
/// What Teddy costs with two banks, and the scanners that hash with a short stride.
const SLOW_SCAN: usize = 32;
/// Reading back from a needle costs this much to set up, for each prefix bound.
const PREFIX_COST: usize = 10 * DFA_COST;
/// Starting the DFA at a needle costs this much.
const CONFIRMING_COST: usize = 20 * DFA_COST;
/// The bounds of [`Prefilter::head_len`].
const MIN_HEAD: usize = 24;
const MAX_HEAD: usize = 96;
/// A list of more words than this, one of them so short, may well match every few bytes.
const FEW_WORDS: usize = 8;
const SHORT_WORD: usize = 4;
/// Needles rarer than this are absent from many short haystacks.
const FAST_PROBABILITY: f32 = 0.05;

pub(crate) struct Prefilter {
    pub(crate) choice: Choice,
    scanner: Scanner,
    isa: Isa,
    needles: NeedleTable,
    /// Alternatives: the text between a match's start and its needle fits one of them.
    prefix_bounds: Box<[BackwardScan]>,
    /// The same for the shortest form of a match, if that differs.
    shortest_bounds: Option<Box<[BackwardScan]>>,
    /// A needle starts at least so many bytes into its match. That holds only if `behind` is zero.
    pub(crate) min_offset: usize,
    /// How far before the start of a match its needle can start, because of a look-behind.
    pub(crate) behind: usize,
    /// The lengths of the shortest needle and of the longest.
    pub(crate) min_len: usize,
    pub(crate) max_len: usize,
    /// Whether every match starts with its needle.
    pub(crate) starts_matches: bool,
    /// Where all needles start, if that is one later place of the pattern. It may have a [`LeadPattern`] then.
    pub(crate) place: Option<Place>,
    /// Whether the needles are the matches.
    pub(crate) exact: bool,
    /// Whether a text that has a needle has a match.
    pub(crate) proves_match: bool,
    /// Whether it is expected to pay even on a haystack of a few bytes.
    pub(crate) is_fast: bool,
    /// Whether its scanner is so slow, and their DFA so small, that needles which prove a match may not pay.
    pub(crate) may_lose_to_dfa: bool,
    /// What scanning a byte costs, what going from the scanner to the DFA and back does, and the same
    /// with reading back.
    pub(crate) scan_cost: usize,
    call_cost: usize,
    candidate_cost: usize,
    /// The DFA alone is the faster for a match that ends within so many bytes.
    pub(crate) head_len: u8,
    /// Whether each byte is a match, if the pattern is just a set of three or more.
    pub(crate) matching_bytes: Option<Box<[bool; 256]>>,
    /// The estimated probability that a needle starts at a given position.
    pub(crate) probability: f32,
}

impl Prefilter {
    /// For the matches of `roots`, one for each pattern. With `longest`,
    /// the longer of two exact needles has priority.
    pub(crate) fn new(
        tree: &Tree,
        properties: &PropertyTable,
        roots: &[NodeId],
        choice: Choice,
        longest: bool,
        isa: Isa,
    ) -> Option<Self> {
        let (mut literals, mut sets) = literals::extract(tree, properties, roots, choice)?;
        let needles = &mut literals.needles;
        if !literals.exact {
            // These two may widen the needles, which then prove nothing.
            if !literals.proves_match {
                needles.iter_mut().for_each(|needle| needle.trim(&sets));
                needle::mend_lone_sets(needles, &mut sets);
            }
            // A needle is redundant if another is a prefix of it.
            needles.sort_unstable_by(|a, b| a.sets.cmp(&b.sets));
            needles.dedup_by(|later, earlier| later.sets.starts_with(&earlier.sets));
        } else {
            if longest {
                needles.sort_by_key(|needle| std::cmp::Reverse(needle.sets.len()));
            }
            needle::remove_outranked(needles);
            needle::merge_single_bytes(needles, &mut sets);
        }
        let probability: f32 =
            needles.iter().map(|needle| sets.sequence_probability(&needle.sets)).sum();
        let is_word_list = literals.exact && needles.len() > MANY_NEEDLES;
        let is_lone_byte =
            matches!(choice, Choice::FirstByte | Choice::NextByte | Choice::RarestByte);
        if probability > MAX_PROBABILITY && !is_word_list && !is_lone_byte {
            return None;
        }
        let lens = needles.iter().map(Needle::len);
        let (min_len, max_len) = (lens.clone().min()?, lens.max()?);
        let scanner = match choice {
            Choice::Steadier => Scanner::steadier(needles, &sets, min_len)?,
            _ => Scanner::choose(needles, &sets, min_len, isa),
        };
        let is_stand_in = matches!(choice, Choice::Second | Choice::Longest | Choice::Prefix);
        let max_pass_rate = if is_stand_in { MAX_STAND_IN_PASS_RATE } else { MAX_PASS_RATE };
        if scanner.pass_rate(needles, &sets) > max_pass_rate.max(2.0 * probability) {
            return None;
        }
        let compile =
            |bounds: &[PrefixBound]| bounds.iter().filter_map(PrefixBound::compile).collect();
        let prefix_bounds: Box<[_]> = compile(&literals.prefix_bounds);
        let starts_matches = prefix_bounds.is_empty() && literals.behind == 0;
        // Short words are far more common than their letters suggest.
        let has_common_words = needles.len() > FEW_WORDS && min_len <= SHORT_WORD && !is_word_list;
        let is_whole_pattern = matches!(&tree.patterns[..], [only] if roots == [only.root]);
        let (scan_cost, call_cost) = scanner.costs(isa);
        let start_cost = call_cost + if literals.proves_match { 0 } else { CONFIRMING_COST };
        let head_len = start_cost / DFA_COST.saturating_sub(scan_cost).max(1);
        let table = NeedleTable::new(needles, &sets, literals.exact);
        Some(Self {
            choice,
            may_lose_to_dfa: scan_cost >= SLOW_SCAN
                && needles.len() <= MANY_NEEDLES
                && !table.is_large,
            starts_matches,
            place: literals.place.filter(|_| !starts_matches && is_whole_pattern),
            scan_cost: if is_stand_in { scan_cost.max(FAST_SCAN) } else { scan_cost },
            call_cost,
            candidate_cost: call_cost
                + PREFIX_COST * prefix_bounds.len().max(usize::from(!starts_matches)),
            head_len: head_len.clamp(MIN_HEAD, MAX_HEAD) as u8,
            matching_bytes: match &scanner {
                Scanner::InSet(set) if literals.exact => {
                    Some(Box::new(std::array::from_fn(|byte| set.contains(byte as u8))))
                }
                _ => None,
            },
            scanner,
            isa,
            needles: table,
            prefix_bounds,
            shortest_bounds: (literals.shortest_bounds != literals.prefix_bounds)
                .then(|| compile(&literals.shortest_bounds)),
            min_offset: literals.min_offset,
            behind: literals.behind,
            min_len,
            max_len,
            exact: literals.exact,
            proves_match: literals.proves_match,
            probability,
            is_fast: !has_common_words && (literals.exact || probability < FAST_PROBABILITY),
        })
    }

    /// Whether it has the needles of another, and is no cheaper nor knows better where matches start.
    pub(crate) fn adds_nothing_to(&self, other: &Self) -> bool {
        self.needles.has_needles_of(&other.needles)
            && self.scan_cost >= other.scan_cost
            && (other.starts_matches || self.min_offset == other.min_offset && !self.starts_matches)
    }

    /// What scanning a byte costs with all that the scanner has learnt to test.
    pub(crate) fn present_scan_cost(&self) -> usize {
        self.scan_cost.max(self.scanner.learnt_cost())
    }

    /// What some candidates cost, if finding them skipped so many bytes.
    #[inline(always)]
    pub(crate) fn cost_of(&self, candidates: usize, skipped: usize) -> usize {
        candidates * self.candidate_cost + cost_of_gaps(candidates, skipped)
    }

    /// What a call costs that finds nothing, besides its scan.
    #[inline(always)]
    pub(crate) fn cost_of_no_candidate(&self) -> usize {
        self.call_cost / 2
    }

    /// What the misses cost that a scan of so many bytes has put up with. Exact needles have few other
    /// choices, and are charged only when they give up, or if `any_match` will do and they may lose to the DFA.
    #[inline(always)]
    pub(crate) fn cost_of_tolerated_misses(
        &self,
        count: usize,
        scanned: usize,
        any_match: bool,
    ) -> usize {
        let is_free = self.exact && !(any_match && self.may_lose_to_dfa);
        let count = if is_free { 0 } else { count.min(1 << 16) };
        // The scan goes on after such a miss, so it has half the cost of a stop.
        count * (MISS_COST / 2) + cost_of_gaps(count, scanned) / 2
    }

    /// What verifying has cost in a scan that stopped at an unchecked candidate after `len` bytes.
    pub(crate) fn cost_of_giving_up(&self, len: usize) -> usize {
        let gave_up = self.exact || matches!(self.scanner, Scanner::Trie(_));
        (1 + Patience::COUNTING.misses(len)) * MISS_COST
            + if gave_up { len.min(1 << 20) * 2 * DFA_COST } else { 0 }
    }

    /// Whether the needles are the matches, and too many for their DFA to fit its cache.
    pub(crate) fn is_long_list(&self) -> bool {
        self.exact && self.needles.is_large
    }

    /// Whether the matches are those of a single needle, whose scan takes hardly any time to start.
    pub(crate) fn is_one_literal(&self) -> bool {
        self.exact && self.needles.count() == 1 && !matches!(self.scanner, Scanner::InSet(_))
    }

    /// The first needle that starts at `from` or later.
    #[inline(always)]
    pub(crate) fn find(&self, haystack: &[u8], from: usize) -> Option<Candidate> {
        Some(self.scanner.find(self.isa, &self.needles, &haystack[from..])?.moved(from))
    }

    /// Fills the batch with the first positions at which a needle may start, if the scanner can.
    #[inline(always)]
    pub(crate) fn fill(&self, haystack: &[u8], batch: &mut CandidateBatch) {
        self.scanner.fill(self.isa, &self.needles, haystack, batch);
    }

    /// From here on, a needle may have begun that text still to come completes.
    #[inline(always)]
    pub(crate) fn first_unsure(&self, haystack: &[u8]) -> usize {
        (haystack.len() + 1).saturating_sub(self.max_len)
    }

    /// The end and the pattern of the match at a candidate, if the needles are the matches.
    #[inline(always)]
    pub(crate) fn as_match(&self, candidate: Candidate) -> Option<(usize, PatternId)> {
        let needle = candidate.needle().filter(|_| self.exact)?;
        let (len, pattern) = self.needles.len_and_pattern(needle);
        Some((candidate.at + len, pattern))
    }

    /// The earliest start, from `floor` on, of a match whose needle is at `at` or later. If
    /// `any_match` will do, it may pass over starts, but over no end of a match.
    #[inline(always)]
    pub(crate) fn earliest_start(
        &self,
        haystack: &[u8],
        floor: usize,
        at: usize,
        any_match: bool,
    ) -> usize {
        let shortest = self.shortest_bounds.as_ref().filter(|_| any_match);
        BackwardScan::earliest_of(shortest.unwrap_or(&self.prefix_bounds), haystack, floor, at)
    }
}

/// What the branches cost that are mispredicted when a scan of so many bytes stops so often.
#[inline(always)]
fn cost_of_gaps(stops: usize, scanned: usize) -> usize {
    (scanned / GAP_PER_COST).min(stops * MAX_GAP_COST) * DFA_COST
}

impl fmt::Display for Prefilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, min, max) = (self.needles.count(), self.min_len, self.max_len);
        write!(f, "{count} needle{} of {min}", if count == 1 { "" } else { "s" })?;
        if max > min {
            write!(f, " to {max}")?;
        }
        write!(f, " byte{}, found {}", if max == 1 { "" } else { "s" }, self.scanner)?;
        f.write_str(if self.exact { "; a needle is a match" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{self, Flags};

    fn prefilter(pattern: &str, choice: Choice) -> Option<Prefilter> {
        let tree = syntax::parse(&[pattern], &Flags::default()).unwrap();
        let (properties, roots) = (PropertyTable::new(&tree), [tree.patterns[0].root]);
        Prefilter::new(&tree, &properties, &roots, choice, false, Isa::detect(usize::MAX))
    }

    #[test]
    fn many_short_words_may_stand_in_for_a_common_byte() {
        let words: Vec<_> = (0..57).map(|index| format!("{:02x}", index * 73 % 256)).collect();
        let pattern = format!(r"(?:{})\s+\w+", words.join("|"));
        let others = [Choice::Second, Choice::Longest, Choice::Prefix];
        let mut others = others.into_iter().filter_map(|choice| prefilter(&pattern, choice));
        assert!(others.any(|it| it.starts_matches));
    }

    #[test]
    fn a_miss_costs_more_after_a_long_gap_but_less_than_a_candidate() {
        let prefilter = prefilter(r"key\w+", Choice::Best).unwrap();
        let [near, far] = [0, 1000].map(|gap| prefilter.cost_of_tolerated_misses(1, gap, false));
        assert!(near < far && far < prefilter.cost_of(1, 1000), "{near}, {far}");
    }
}
