//! Groups without a log, for as long as only the first thread of the tagged DFA has mattered.
//!
//! That is so for every *one-pass* pattern, in which the next symbol always decides the way, and for many
//! others on the texts that they meet. The inner loop then writes each position straight to the two slots
//! that its transition names. They are overwritten by later saves, so the match must end where the search
//! does. On short fields this beats the backtracking matcher. In any other case it declines, and [`tagged`](super::tagged) takes over.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::graph::{Graph, Place};
use super::lazy::Dfa;
use super::state::{Flags, Mode};
use super::table::{DfaStateId, Tags, Tracker};
use crate::engine::input::Haystack;
use crate::engine::slot::Slot;
use crate::nfa::{Alphabet, LookAroundGroups, Nfa};
use crate::syntax::tree::PatternId;

struct Cursor<'a> {
    /// Only those that the caller wants are cleared and read.
    slots: &'a mut [MaybeUninit<Slot>; Tags::MAX_SLOTS],
    state: DfaStateId,
    /// All the flags of the states so far, in the form of an id.
    seen: DfaStateId,
}

impl Tracker for Cursor<'_> {
    #[inline(always)]
    fn enter(&mut self, state: DfaStateId, tags: Tags, at: usize) {
        for slot in tags.first_saves() {
            self.slots[slot].write(Slot::new(at));
        }
        (self.state, self.seen.0) = (state, self.seen.0 | state.0);
    }
}

impl Cursor<'_> {
    /// Runs the inner loop. Inlined, it would have too few registers.
    #[inline(never)]
    fn run(
        &mut self,
        graph: &Graph,
        alphabet: &Alphabet,
        haystack: &[u8],
        range: Range<usize>,
    ) -> usize {
        let mut own = Cursor { slots: self.slots, ..*self };
        let from = (own.state, range.start);
        let end =
            graph.table.run::<true>(alphabet, haystack, from, range.end, Flags::NONE, &mut own);
        (self.state, self.seen) = (own.state, own.seen);
        end.at
    }
}

/// The end and the pattern of the preferred match from `start`, with its groups in `found`. `None` if it
/// declines. Unless the end is known, the haystack must be closed.
#[inline(never)]
pub(crate) fn groups_in_one_pass(
    dfa: &mut Dfa,
    nfa: &Nfa,
    haystack @ Haystack { bytes, end: ending }: Haystack<'_>,
    (start, known_end): (usize, Option<usize>),
    found: &mut [Slot],
) -> Option<Option<(usize, PatternId)>> {
    (dfa.is_one_pass() && nfa.look_around_groups == LookAroundGroups::None && !nfa.has_clears)
        .then_some(())?;
    let state = dfa.cached_start(nfa, haystack, Mode::Groups, start)?;
    let (slots, alphabet) = (&mut [MaybeUninit::uninit(); Tags::MAX_SLOTS], &nfa.alphabet);
    slots.get_mut(..found.len())?.fill(MaybeUninit::new(Slot::UNSET));
    let (mut at, end) = (start, known_end.unwrap_or(bytes.len()));
    let mut cursor = Cursor { slots, state, seen: DfaStateId::NONE };
    let last = loop {
        let graph = dfa.graph();
        at = cursor.run(graph, alphabet, bytes, at..end);
        let (symbol, width) = alphabet.after(bytes, at);
        let mut edge = graph.edge(Place::Row(cursor.state, symbol));
        if !edge.transition.is_resolved() {
            edge = graph.decide(nfa, bytes, (ending, at), edge.transition)?;
        }
        if at >= end || edge.transition.is_dead() {
            break edge;
        }
        cursor.enter(edge.transition.next(), edge.tags, at);
        at += width;
        if edge.transition.is_accelerated() {
            at = dfa.skip(alphabet, cursor.state, bytes, at..end.max(at));
        }
    };
    dfa.note_cached(at - start);
    if !last.transition.next().flags().has(Flags::MATCH) || known_end.is_some_and(|end| end != at) {
        return (!cursor.seen.flags().has(Flags::MATCH)).then_some(None);
    }
    for (found, slot) in found.iter_mut().zip(cursor.slots) {
        // SAFETY: as many as `found` has were cleared above.
        *found = unsafe { slot.assume_init() };
    }
    let (pattern, (_, saves)) = dfa.graph().tag_ops.of_accept(last.tags);
    for slot in saves {
        found.get_mut(slot.index()).into_iter().for_each(|slot| *slot = Slot::new(at));
    }
    Some(Some((at, pattern)))
}
