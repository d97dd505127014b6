//! Skipping text: what a match must contain, and the scanners that find it.
//!
//! [`extract`] finds *needles* in a pattern, such that every match contains one, and [`scan`] finds
//! them in a haystack. A [`Prefilter`] joins the two: it tells a search where the next match can start
//! at the earliest. [`rule_index`] does the same for each of many rules, and [`factors`] is a cruder
//! test that costs almost nothing to build.
//!
//! Nothing here changes after it is built. `search::skip` decides which prefilter a search uses.

mod byteset;
mod extract;
mod factors;
mod frequencies;
mod needle;
mod rule_index;
mod scan;

use std::fmt;

pub(crate) use self::byteset::{ByteBits, ByteSet};
pub(crate) use self::extract::Choice;
use self::extract::{BackwardScan, PrefixBound};
pub(crate) use self::factors::Factors;
use self::needle::Needle;
pub(crate) use self::rule_index::{NeedleIndex, RuleId, RuleNeedles};
pub(crate) use self::scan::{Candidate, DFA_COST, VectorSet, find_either, find_in_set, word_at};
use self::scan::{NeedleTable, Scanner};
use crate::nfa::PropertyTable;
use crate::simd::Isa;
use crate::sort;
use crate::syntax::tree::{NodeId, PatternId, Tree};

/// Needles that occur at a greater share of all positions leave no gaps worth skipping.
const MAX_PROBABILITY: f32 = 0.3;
/// A scanner that must verify a greater share of all positions is slower than the DFA.
const MAX_PASS_RATE: f32 = 0.15;
/// The DFA for more exact needles than this may not fit its cache, so they are scanned for however
/// common they are.
const MANY_NEEDLES: usize = 500;
/// Setting up the backward scan of one prefix bound costs this much.
const PREFIX_COST: usize = 10 * DFA_COST;
/// A list of more words than this, one of them this short, may well match every few bytes.
const FEW_WORDS: usize = 8;
const SHORT_WORD: usize = 4;
/// Needles rarer than this are absent from many short haystacks.
const RARE_PROBABILITY: f32 = 0.05;

pub(crate) struct Prefilter {
    scanner: Scanner,
    isa: Isa,
    needles: NeedleTable,
    /// Alternatives: the text between a match's start and its needle fits one of them.
    prefix_bounds: Box<[BackwardScan]>,
    /// How many bytes before the start of a match its needle can start, because of a look-behind.
    pub(crate) behind: usize,
    /// Whether the needles are the matches.
    pub(crate) exact: bool,
    /// Whether a text that has a needle has a match.
    pub(crate) proves_match: bool,
    /// Whether it is expected to pay before anything has been measured.
    pub(crate) is_promising: bool,
    /// What scanning one byte costs, in the unit of [`DFA_COST`].
    pub(crate) scan_cost: usize,
    /// What it costs to stop at a candidate and to call the scanner again, in the same unit.
    pub(crate) candidate_cost: usize,
    /// The estimated probability that a needle starts at a given position.
    pub(crate) probability: f32,
}

impl Prefilter {
    /// For the matches of `roots`, one for each pattern. With `longest`, the longer of two exact
    /// needles has priority. `None` if the choice gives no needles that are worth a scan.
    pub(crate) fn new(
        tree: &Tree,
        properties: &PropertyTable,
        roots: &[NodeId],
        choice: Choice,
        longest: bool,
        isa: Isa,
    ) -> Option<Self> {
        let (mut literals, mut sets) = extract::extract(tree, properties, roots, choice)?;
        let needles = &mut literals.needles;
        if literals.exact {
            if longest {
                sort::by_number(needles, |needle| !(needle.len() as u32));
            }
            needle::remove_outranked(needles);
            needle::merge_single_bytes(needles, &mut sets);
        } else {
            // These two steps may widen the needles, which then prove nothing.
            if !literals.proves_match {
                needles.iter_mut().for_each(|needle| needle.trim(&sets));
                needle::mend_single_sets(needles, &mut sets);
            }
            // A needle is redundant if another is a prefix of it.
            sort::by(needles, |a, b| a.sets.cmp(&b.sets));
            needles.dedup_by(|later, earlier| later.sets.starts_with(&earlier.sets));
        }
        let probability: f32 =
            needles.iter().map(|needle| sets.sequence_probability(&needle.sets)).sum();
        let is_long_list = literals.exact && needles.len() > MANY_NEEDLES;
        if probability > MAX_PROBABILITY && !is_long_list && !choice.is_single_byte() {
            return None;
        }
        let min_len = needles.iter().map(Needle::len).min()?;
        let mut scanner = Scanner::choose(needles, &sets, min_len, isa);
        match choice {
            Choice::Thorough => scanner = scanner.thorough(needles, &sets)?,
            Choice::Light => scanner = scanner.light()?,
            _ => {}
        }
        if scanner.pass_rate(needles, &sets) > MAX_PASS_RATE.max(2.0 * probability) {
            return None;
        }
        let prefix_bounds: Box<[_]> =
            literals.prefix_bounds.iter().filter_map(PrefixBound::compile).collect();
        // Short words are far more common than their letters suggest.
        let has_common_words = needles.len() > FEW_WORDS && min_len <= SHORT_WORD && !is_long_list;
        let (scan_cost, call_cost) = scanner.costs(isa);
        Some(Self {
            scanner,
            isa,
            needles: NeedleTable::new(needles, &sets),
            scan_cost,
            candidate_cost: call_cost + PREFIX_COST * prefix_bounds.len(),
            prefix_bounds,
            behind: literals.behind,
            exact: literals.exact,
            proves_match: literals.proves_match,
            is_promising: !has_common_words && (literals.exact || probability < RARE_PROBABILITY),
            probability,
        })
    }

    /// The least that a byte would cost with [`Choice::Thorough`] in place of these needles.
    pub(crate) fn thorough_scan_cost(&self) -> usize {
        self.scanner.thorough_scan_cost(self.isa)
    }

    /// The first needle that starts at `from` or later. `misses` starts at 0, and counts the positions
    /// that were verified in vain.
    #[inline]
    pub(crate) fn find(
        &self,
        haystack: &[u8],
        from: usize,
        misses: &mut usize,
    ) -> Option<Candidate> {
        Some(self.scanner.find(self.isa, &self.needles, &haystack[from..], misses)?.moved(from))
    }

    /// From this position on, a needle may have begun that text still to come completes.
    #[inline]
    pub(crate) fn first_unsure(&self, haystack: &[u8]) -> usize {
        (haystack.len() + 1).saturating_sub(self.needles.max_len)
    }

    /// The end and the pattern of the needle at a candidate, if it has been verified.
    #[inline]
    pub(crate) fn end_and_pattern(&self, candidate: Candidate) -> Option<(usize, PatternId)> {
        let (len, pattern) = self.needles.len_and_pattern(candidate.needle()?);
        Some((candidate.at + len, pattern))
    }

    /// The earliest start, from `floor` on, of a match whose needle is at `at` or later.
    #[inline]
    pub(crate) fn earliest_start(&self, haystack: &[u8], floor: usize, at: usize) -> usize {
        BackwardScan::earliest_of(&self.prefix_bounds, haystack, floor, at)
    }
}

impl fmt::Display for Prefilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, min, max) =
            (self.needles.count(), self.needles.min_len(), self.needles.max_len);
        write!(f, "{count} needle{} of {min}", if count == 1 { "" } else { "s" })?;
        if max > min {
            write!(f, " to {max}")?;
        }
        write!(f, " byte{}, found {}", if max == 1 { "" } else { "s" }, self.scanner)?;
        f.write_str(if self.exact { "; a needle is a match" } else { "" })
    }
}
