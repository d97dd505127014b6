//! Builds the position automaton from the ε-NFA, and steps it.
//!
//! Assertions make the edges depend on the boundary between two symbols, so there is a set of
//! edges for each pair of contexts that the pattern can tell apart.

use std::collections::HashMap;
use std::ops::ControlFlow;

use super::bitset::BitSet;
use crate::engine::input::MatchKind;
use crate::nfa::step::Closure;
use crate::nfa::{Alphabet, AssertionId, Boundary, Context, Nfa, State, StateId, Symbol};
use crate::sort;

/// The most positions, the start included: 16 words.
pub(super) const MAX_POSITIONS: usize = 1024;
/// The most kinds of boundary: six contexts on each side cover `\b` with `^` and `$`.
const MAX_BOUNDARIES: usize = 36;
/// The most edges for all boundaries, which is a megabyte.
const MAX_EDGES: usize = 1 << 18;
/// With more kinds of edge than this, an ordinary NFA step is as fast.
const MAX_JUMPS: usize = 96;

/// The start is position 0, which reads nothing. Numbers from `MAX_POSITIONS` accept a pattern.
type Position = u32;

/// For each position, the positions that can follow it across one kind of boundary, by priority.
type Follows = Vec<Vec<Position>>;

/// The kinds of edge that most NFAs make do with. They are few enough words to stay in registers.
#[derive(Clone, Copy)]
pub(super) struct CommonEdges<const W: usize> {
    to_next: BitSet<W>,
    to_self: BitSet<W>,
    /// Every position of the first set leads to every position of the second. They may be empty.
    jump: (BitSet<W>, BitSet<W>),
}

impl<const W: usize> CommonEdges<W> {
    #[inline(always)]
    pub(super) fn after(self, set: BitSet<W>) -> BitSet<W> {
        let near = (set & self.to_next).shift_up() | set & self.to_self;
        near.union_if(self.jump.1, set & self.jump.0)
    }

    #[inline(always)]
    fn before(self, set: BitSet<W>) -> BitSet<W> {
        let near = set.shift_down() & self.to_next | set & self.to_self;
        near.union_if(self.jump.0, set & self.jump.1)
    }
}

/// The edges across one kind of boundary.
pub(super) struct Edges<const W: usize> {
    common: CommonEdges<W>,
    /// Further jumps.
    jumps: Vec<(BitSet<W>, BitSet<W>)>,
    pub(super) accepting: BitSet<W>,
    pub(super) follows: Follows,
}

impl<const W: usize> Edges<W> {
    fn new(follows: Follows) -> Option<Self> {
        let (mut to_next, mut to_self, mut accepting) =
            (BitSet::EMPTY, BitSet::EMPTY, BitSet::EMPTY);
        let mut sources = HashMap::new();
        for (position, follow) in follows.iter().enumerate() {
            let mut targets = BitSet::EMPTY;
            for target in follow.iter().map(|&target| target as usize) {
                match target {
                    MAX_POSITIONS.. => accepting.insert(position),
                    _ if target == position + 1 => to_next.insert(position),
                    _ if target == position => to_self.insert(position),
                    _ => targets.insert(target),
                }
            }
            if !targets.is_empty() {
                sources.entry(targets).or_insert(BitSet::EMPTY).insert(position);
            }
        }
        let mut jumps: Vec<_> =
            sources.into_iter().map(|(targets, sources)| (sources, targets)).collect();
        let jump = jumps.pop().unwrap_or((BitSet::EMPTY, BitSet::EMPTY));
        (jumps.len() < MAX_JUMPS).then_some(Self {
            common: CommonEdges { to_next, to_self, jump },
            jumps,
            accepting,
            follows,
        })
    }

    /// The positions that follow those in `set`.
    #[inline(always)]
    pub(super) fn after(&self, set: BitSet<W>) -> BitSet<W> {
        let near = self.common.after(set);
        self.jumps
            .iter()
            .fold(near, |all, &(sources, targets)| all.union_if(targets, set & sources))
    }

    /// The positions that lead into `set` or accept.
    #[inline(always)]
    pub(super) fn before(&self, set: BitSet<W>) -> BitSet<W> {
        let near = self.common.before(set) | self.accepting;
        self.jumps
            .iter()
            .fold(near, |all, &(sources, targets)| all.union_if(sources, set & targets))
    }
}

/// What the automaton knows about a symbol.
#[derive(Clone, Copy)]
pub(super) struct SymbolInfo<const W: usize> {
    /// The positions that read it.
    pub(super) readers: BitSet<W>,
    /// Its share of the index of the edges, when it stands before a boundary and after one.
    before: u8,
    after: u8,
}

/// If `PLAIN`, the symbols are bytes and all boundaries are alike, so the edges stay in registers.
pub(super) struct Automaton<const W: usize, const PLAIN: bool> {
    /// By byte if `PLAIN`, and then the end of input; otherwise by symbol.
    symbols: Vec<SymbolInfo<W>>,
    /// For each kind of boundary.
    edges: Vec<Edges<W>>,
    pub(super) kind: MatchKind,
}

/// `None` if there are more than `budget` edges.
fn follows(
    nfa: &Nfa,
    positions: &[StateId],
    boundary: Boundary,
    budget: &mut usize,
) -> Option<Follows> {
    let numbers: HashMap<StateId, Position> = positions.iter().copied().zip(1..).collect();
    let targets = positions.iter().flat_map(|state| nfa.states[state.index()].successors());
    let mut closure = Closure::default();
    let follow = |from| {
        let mut follow = Vec::new();
        closure.clear(&nfa.states);
        let holds = |assertion: AssertionId, _| nfa[assertion].at(boundary) == Ok(true);
        let _ = closure.explore(&nfa.states, from, holds, |id, state| {
            follow.push(if let State::Accept { pattern } = state {
                MAX_POSITIONS as u32 + pattern.0
            } else {
                numbers[&id]
            });
            ControlFlow::Continue(())
        });
        *budget = budget.checked_sub(follow.len())?;
        Some(follow)
    };
    std::iter::once(nfa.main().start).chain(targets).map(follow).collect()
}

impl<const W: usize, const PLAIN: bool> Automaton<W, PLAIN> {
    pub(super) fn new(nfa: &Nfa, positions: &[StateId], kind: MatchKind) -> Option<Self> {
        let (alphabet, main) = (&nfa.alphabet, nfa.main());
        let kinds = |mask: Context| {
            let mut kinds: Vec<_> =
                alphabet.symbols().map(|symbol| alphabet.context(symbol) & mask).collect();
            sort::ascending(&mut kinds);
            kinds.dedup();
            kinds
        };
        let (befores, afters) = (kinds(main.behind), kinds(main.ahead));
        if befores.len() * afters.len() > MAX_BOUNDARIES {
            return None;
        }
        let mut budget = MAX_EDGES;
        let boundaries = befores
            .iter()
            .flat_map(|&before| afters.iter().map(move |&after| Boundary { before, after }));
        let edges =
            boundaries.map(|boundary| Edges::new(follows(nfa, positions, boundary, &mut budget)?));
        let edges = edges.collect::<Option<_>>()?;
        let info = |symbol: Symbol| {
            let mut readers = BitSet::EMPTY;
            for (index, state) in positions.iter().enumerate() {
                if matches!(nfa.states[state.index()], State::Symbol { class, .. } if alphabet.contains(class, symbol))
                {
                    readers.insert(index + 1);
                }
            }
            let index = |kinds: &[Context], mask| {
                kinds.partition_point(|&kind| kind < alphabet.context(symbol) & mask)
            };
            SymbolInfo {
                readers,
                before: (index(&befores, main.behind) * afters.len()) as u8,
                after: index(&afters, main.ahead) as u8,
            }
        };
        let symbols = match PLAIN {
            true => (0..=0xFF)
                .map(|byte| alphabet.of_byte(byte))
                .chain([alphabet.eoi()])
                .map(info)
                .collect(),
            false => alphabet.symbols().map(info).collect(),
        };
        Some(Self { symbols, edges, kind })
    }

    /// Steps `set` over bytes, with the positions of `added` joining before each, until it is empty or
    /// `stops` says so. That is told each offset, and whether the set accepts there. Returns how far it
    /// came, which is nowhere unless the automaton is of the simplest kind.
    #[inline(always)]
    pub(super) fn skim(
        &self,
        set: &mut BitSet<W>,
        added: u64,
        bytes: &[u8],
        mut stops: impl FnMut(usize, bool) -> bool,
    ) -> usize {
        let Edges { common, ref jumps, accepting, .. } = self.edges[0];
        if !PLAIN || !jumps.is_empty() {
            return 0;
        }
        let symbols = &self.symbols[..0x100];
        for (offset, &byte) in bytes.iter().enumerate() {
            let mut all = *set;
            all.0[0] |= added;
            if set.is_empty() || stops(offset, !(all & accepting).is_empty()) {
                return offset;
            }
            *set = common.after(all) & symbols[usize::from(byte)].readers;
        }
        bytes.len()
    }

    /// About the symbol that starts at `at`, or ends there, and its width.
    #[inline(always)]
    pub(super) fn info<const AFTER: bool>(
        &self,
        alphabet: &Alphabet,
        haystack: &[u8],
        at: usize,
    ) -> (&SymbolInfo<W>, usize) {
        if PLAIN {
            let symbols = &self.symbols[..=0x100];
            let byte = haystack.get(at.wrapping_sub(usize::from(!AFTER)));
            return byte.map_or((&symbols[0x100], 0), |&byte| (&symbols[usize::from(byte)], 1));
        }
        let (symbol, width) =
            if AFTER { alphabet.after(haystack, at) } else { alphabet.before(haystack, at) };
        (&self.symbols[symbol.index()], width)
    }

    #[inline(always)]
    pub(super) fn between(&self, before: &SymbolInfo<W>, after: &SymbolInfo<W>) -> &Edges<W> {
        &self.edges[if PLAIN { 0 } else { usize::from(before.before + after.after) }]
    }
}
