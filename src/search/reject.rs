//! Haystacks that plainly have no match: their length is wrong, a byte at an anchored end is, or they
//! lack what a look-ahead needs. These checks need no scratch memory, and come first in every search.

use std::ops::ControlFlow;

use crate::engine::Input;
use crate::nfa::step::Closure;
use crate::nfa::{Direction, Nfa, PropertyTable, State, SubNfaId};
use crate::prefilter::{ByteBits, ByteSet, Choice, Prefilter, find_either};
use crate::simd::Isa;
use crate::syntax::tree::{Node, NodeId, Side, Tree};

/// A look-ahead's needles are sought only in a haystack of fewer bytes than this. Of a longer one, an
/// anchored search may well read less than a scan would.
const MAX_REQUIRED_HAYSTACK: usize = 256;
/// So many items at the start of a pattern are looked at for look-aheads: more than rules that validate
/// input have.
const MAX_REQUIRED: usize = 12;
/// A haystack of more bytes than this is likely to have several lines.
const MAX_LINE: usize = 1024;

pub(super) struct Reject {
    min_len: usize,
    /// The longest match, if every match ends where the haystack does.
    max_len: usize,
    edge: Edge,
    /// The bytes that a match can have at that edge.
    edge_bytes: ByteBits,
    /// For each look-ahead that a pattern with [`Edge::Start`] must pass, its needles; the rarest first.
    required: Box<[Prefilter]>,
    isa: Isa,
}

/// The place where every match starts or ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    None,
    Start,
    End,
    /// The end of a line, with this terminator.
    LineEnd(u8),
}

impl Reject {
    /// Unless it `reads_text`, it checks only the length.
    pub(super) fn new(
        tree: &Tree,
        table: &PropertyTable,
        nfa: &Nfa,
        isa: Isa,
        reads_text: bool,
    ) -> Self {
        let properties = nfa.main().properties;
        let edge = match () {
            _ if !reads_text => Edge::None,
            _ if properties.anchored_start => Edge::Start,
            _ if properties.anchored_end => Edge::End,
            _ if properties.anchored_line_end => Edge::LineEnd(nfa.line_terminator),
            _ => Edge::None,
        };
        let edge_bytes = match edge {
            _ if properties.min_len == 0 => ByteSet::ALL,
            Edge::None => ByteSet::ALL,
            Edge::Start => first_bytes(nfa, Direction::Forward),
            Edge::End | Edge::LineEnd(_) => first_bytes(nfa, Direction::Backward),
        };
        let has_look_aheads = edge == Edge::Start && nfa.main().has_queries;
        let max_len = properties.max_len.filter(|_| properties.anchored_end);
        Self {
            min_len: properties.min_len as usize,
            max_len: max_len.map_or(usize::MAX, |len| len as usize),
            edge,
            edge_bytes: ByteBits::new(&edge_bytes),
            required: if has_look_aheads { required_needles(tree, table, isa) } else { [].into() },
            isa,
        }
    }

    /// Whether a search of a closed haystack is seen to have no match.
    #[inline(always)]
    pub(super) fn rules_out(&self, input: &Input<'_>) -> bool {
        let Some(rest) = input.haystack.bytes.get(input.start..) else { return true };
        if rest.len() < self.min_len || input.is_anchored() && rest.len() > self.max_len {
            return true;
        }
        let is_wrong =
            |byte: Option<&u8>| byte.is_some_and(|&byte| !self.edge_bytes.contains(byte));
        if self.edge == Edge::Start {
            return is_wrong(rest.first()) || !self.required.is_empty() && self.lacks_needle(rest);
        }
        self.edge != Edge::None && is_wrong(rest.last()) && self.has_one_end(rest)
    }

    #[inline(never)]
    fn lacks_needle(&self, haystack: &[u8]) -> bool {
        haystack.len() < MAX_REQUIRED_HAYSTACK
            && self.required.iter().any(|needles| needles.find(haystack, 0, &mut 0).is_none())
    }

    /// Whether the end of a text is the only place where a match can end.
    #[inline]
    fn has_one_end(&self, text: &[u8]) -> bool {
        let Edge::LineEnd(terminator) = self.edge else { return true };
        text.len() <= MAX_LINE && find_either(self.isa, [terminator; 2], text).is_none()
    }

    pub(super) fn look_ahead_count(&self) -> usize {
        self.required.len()
    }
}

/// The bytes that a match can begin with in a direction, and maybe more: assertions are taken to hold.
pub(super) fn first_bytes(nfa: &Nfa, direction: Direction) -> ByteSet {
    let (alphabet, mut closure) = (&nfa.alphabet, Closure::default());
    let mut is_first = vec![false; alphabet.len()];
    let (states, start) = nfa.graph(SubNfaId::MAIN, direction);
    closure.clear(states);
    let note = |_, state| {
        if let State::Symbol { class, .. } = state {
            alphabet.members(class).for_each(|symbol| is_first[symbol.index()] = true);
        }
        ControlFlow::Continue(())
    };
    let _ = closure.explore(states, start, |_, _| true, note);
    let mut bytes = ByteSet::ALL;
    let single = 0..=alphabet.last_single_byte();
    single
        .filter(|&byte| !is_first[alphabet.of_byte(byte).index()])
        .for_each(|byte| bytes.remove(byte));
    bytes
}

fn required_needles(tree: &Tree, table: &PropertyTable, isa: Isa) -> Box<[Prefilter]> {
    let [pattern] = &tree.patterns[..] else { return [].into() };
    let Node::Concat(items) = &tree[pattern.root] else { return [].into() };
    let needles = |&item: &NodeId| match tree[item] {
        Node::LookAround { sub, side: Side::Ahead, negated: false } => {
            Prefilter::new(tree, table, &[sub], Choice::Best, false, isa)
        }
        _ => None,
    };
    let mut required: Vec<Prefilter> = Vec::new();
    for new in items.iter().take(MAX_REQUIRED).filter_map(needles) {
        required.insert(required.partition_point(|old| old.probability <= new.probability), new);
    }
    required.into()
}
