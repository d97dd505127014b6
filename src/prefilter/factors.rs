//! Strings that every match contains, read straight off the tree: an AND of ORs.
//!
//! They are cruder than needles and slower to seek, but cost next to nothing to prepare. So they
//! serve to show that a pattern need not be compiled yet, or that a rule need not run.

use super::frequencies;
use super::scan::word_at;
use crate::sort;
use crate::syntax::tree::{Node, NodeId, Tree};

/// A factor is compared as one `u64`.
const MAX_LEN: usize = 8;
const CASE_BIT: u8 = 0x20;
/// Nodes deeper than this are not looked into, which bounds the recursion.
const MAX_DEPTH: u32 = 8;
/// Only the rarest clauses are kept, and none that is likelier than this at a position.
const MAX_CLAUSES: usize = 3;
const MAX_PROBABILITY: f32 = 0.002;
/// Seeking more factors than this takes longer than an automaton does.
const MAX_FACTORS: usize = 64;

/// An ASCII character, and the bits that do not matter: none, or that of its case.
#[derive(Clone, Copy)]
struct Letter {
    byte: u8,
    ignored: u8,
}

#[derive(Clone, Copy)]
struct Factor {
    value: u64,
    mask: u64,
    /// The byte that is sought, and its place.
    rarest: Letter,
    offset: u8,
    ends_clause: bool,
}

/// One of its factors is in every match.
#[derive(Default)]
struct Clause {
    factors: Vec<Factor>,
    probability: f32,
}

/// Clause after clause, the rarest first.
pub(crate) struct Factors(Box<[Factor]>);

impl Factors {
    pub(crate) fn new(tree: &Tree, root: NodeId) -> Option<Self> {
        let mut clauses = clauses(tree, root, 0);
        sort::by(&mut clauses, |a, b| a.probability.total_cmp(&b.probability));
        clauses.truncate(MAX_CLAUSES);
        for last in clauses.iter_mut().filter_map(|clause| clause.factors.last_mut()) {
            last.ends_clause = true;
        }
        (!clauses.is_empty()).then(|| Self(clauses.into_iter().flat_map(|it| it.factors).collect()))
    }

    /// Whether some clause has no factor in the haystack. It adds the scans that it made to `scans`.
    pub(crate) fn rule_out(&self, haystack: &[u8], scans: &mut usize) -> bool {
        let mut occurs = |factor: &Factor| {
            let Letter { byte, ignored } = factor.rarest;
            let rest = haystack.get(factor.offset.into()..).unwrap_or_default();
            *scans += 1;
            memchr::memchr2_iter(byte, byte ^ ignored, rest).any(|start| {
                *scans += 1;
                word_at(haystack, start) & factor.mask == factor.value
            })
        };
        self.0.split_inclusive(|it| it.ends_clause).any(|clause| !clause.iter().any(&mut occurs))
    }
}

fn clauses(tree: &Tree, node: NodeId, depth: u32) -> Vec<Clause> {
    let mut reader = Reader { tree, run: Vec::new(), clauses: Vec::new() };
    reader.read(node, depth);
    reader.end_run();
    reader.clauses
}

struct Reader<'t> {
    tree: &'t Tree,
    /// The letters in a row so far.
    run: Vec<Letter>,
    clauses: Vec<Clause>,
}

impl Reader<'_> {
    fn read(&mut self, node: NodeId, depth: u32) {
        match self.tree[node] {
            Node::Class(class) => match letter(&self.tree[class].ranges) {
                Some(letter) => self.run.push(letter),
                None => self.end_run(),
            },
            Node::Empty | Node::Assert(_) | Node::LookAround { .. } | Node::KeepOut => {}
            _ if depth == MAX_DEPTH => self.end_run(),
            Node::Concat(ref subs) => subs.iter().for_each(|&sub| self.read(sub, depth + 1)),
            Node::Group { sub, .. } | Node::Atomic { sub } => self.read(sub, depth + 1),
            Node::Repeat { sub, min: 1.., .. } => {
                self.read(sub, depth + 1);
                self.end_run();
            }
            Node::Alternate(ref subs) if subs.len() <= MAX_FACTORS => {
                self.end_run();
                let any = subs.iter().try_fold(Clause::default(), |mut any, &sub| {
                    let own = clauses(self.tree, sub, depth + 1).into_iter();
                    let rarest = own.min_by(|a, b| a.probability.total_cmp(&b.probability))?;
                    any.factors.extend(rarest.factors);
                    any.probability += rarest.probability;
                    (any.factors.len() <= MAX_FACTORS).then_some(any)
                });
                self.clauses.extend(any.filter(|any| any.probability < MAX_PROBABILITY));
            }
            _ => self.end_run(),
        }
    }

    /// Makes a factor of the letters round the rarest.
    fn end_run(&mut self) {
        let probability = |it: &Letter| frequencies::of_byte(it.byte | it.ignored);
        let rarest = (self.run.iter().enumerate())
            .min_by(|a, b| probability(a.1).total_cmp(&probability(b.1)));
        let Some((at, &rarest)) = rarest else { return };
        let first = at.min(self.run.len().saturating_sub(MAX_LEN));
        let letters = &self.run[first..self.run.len().min(first + MAX_LEN)];
        let probability = letters.iter().map(probability).product();
        if letters.len() > 1 && probability < MAX_PROBABILITY {
            let word = |byte: fn(&Letter) -> u8| {
                letters.iter().rfold(0, |word, letter| word << 8 | u64::from(byte(letter)))
            };
            let (value, mask, offset) = (word(|it| it.byte), word(|it| !it.ignored), at - first);
            let factor = Factor { value, mask, rarest, offset: offset as u8, ends_clause: false };
            self.clauses.push(Clause { factors: vec![factor], probability });
        }
        self.run.clear();
    }
}

fn letter(ranges: &[(u32, u32)]) -> Option<Letter> {
    let only = |(first, last): (u32, u32)| (first == last && last < 0x80).then_some(first as u8);
    match *ranges {
        [range] => Some(Letter { byte: only(range)?, ignored: 0 }),
        [upper, lower] if only(lower)? == only(upper)? ^ CASE_BIT => {
            Some(Letter { byte: only(upper)?, ignored: CASE_BIT })
        }
        _ => None,
    }
}
