//! Finds the groups of a short match by bounded backtracking, as RE2's BitState does.
//!
//! It tries the paths of the NFA depth first, in order of priority, and visits each pair of a state and
//! a position once. So it has the bound of the Pike VM, O(|Q|) for each symbol. But it copies no slots,
//! and mostly succeeds long before it has tried all that the Pike VM would.

use super::context::SearchContext;
use super::input::End;
use super::slot::{Path, Slot};
use crate::nfa::{Boundary, LookAroundGroups, SlotId, State, StateId, SubNfaId};
use crate::syntax::tree::PatternId;

/// It declines rather than keep more than 256 KiB for visits, or 512 KiB for its stack.
const MAX_WORDS: usize = 1 << 15;
const MAX_FRAMES: usize = 1 << 15;
/// In a larger NFA, clearing a bit for each state costs more than stepping the live ones.
const MAX_STATES: usize = 4096;

#[derive(Clone, Copy, Debug)]
enum Frame {
    /// The second way of a split, at a position.
    Try(StateId, usize),
    Restore(SlotId, Slot),
}

#[derive(Debug, Default)]
pub(super) struct Backtracker {
    /// For each position from the start of the path, a bit for each state.
    visited: Vec<u64>,
    stack: Vec<Frame>,
    slots: Vec<Slot>,
    /// Bytes reached by the last call of `find`.
    pub(super) steps: usize,
}

impl Backtracker {
    /// Where a path ends and its pattern, with its groups in `found`. `None` if it declines.
    #[inline(never)]
    pub(super) fn find(
        &mut self,
        cx: &mut SearchContext<'_>,
        sub_nfa: SubNfaId,
        path: Path,
        found: &mut [Slot],
    ) -> Option<Option<(usize, PatternId)>> {
        let (Self { visited, stack, slots, steps }, nfa) = (self, cx.nfa);
        let (alphabet, haystack) = (&nfa.alphabet, cx.haystack.bytes);
        let (row_len, end) = (nfa.states.len().div_ceil(64), path.end.unwrap_or(haystack.len()));
        *steps = 0;
        if cx.haystack.end == End::Open
            || nfa.look_around_groups != LookAroundGroups::None
            || nfa.states.len() > MAX_STATES
            || path.end.is_some_and(|end| end - path.start >= MAX_WORDS / row_len)
        {
            return None;
        }
        visited.clear();
        slots.clear();
        slots.resize(found.len(), Slot::UNSET);
        stack.clear();
        stack.push(Frame::Try(nfa[sub_nfa].start, path.start));
        while let Some(frame) = stack.pop() {
            let (mut id, mut at) = match frame {
                Frame::Try(id, at) => (id, at),
                Frame::Restore(slot, old) => {
                    slots[slot.index()] = old;
                    continue;
                }
            };
            loop {
                let (row, bit) = ((at - path.start) * row_len, 1 << (id.index() % 64));
                if row >= visited.len() {
                    *steps = at - path.start;
                    let len = Some(row + row_len).filter(|&len| len <= MAX_WORDS)?;
                    visited.reserve_exact(len.next_power_of_two() - visited.len());
                    visited.resize(len, 0);
                }
                let word = &mut visited[row + id.index() / 64];
                if std::mem::replace(word, *word | bit) & bit != 0 {
                    break;
                } else if stack.len() == MAX_FRAMES {
                    return None;
                }
                id = match nfa.states[id.index()] {
                    State::Symbol { class, next } => {
                        let (symbol, width) = alphabet.after(haystack, at);
                        if at + width > end || !alphabet.contains(class, symbol) {
                            break;
                        }
                        at += width;
                        next
                    }
                    State::Split { first, second } => {
                        stack.push(Frame::Try(second, at));
                        first
                    }
                    State::Jump { next } | State::Fan { next, .. } => next,
                    State::Save { slot, next } => {
                        if let Some(saved) = slots.get_mut(slot.index()) {
                            stack.push(Frame::Restore(
                                slot,
                                std::mem::replace(saved, Slot::new(at)),
                            ));
                        }
                        next
                    }
                    State::Assert { assertion, next } => {
                        let [before, after] =
                            [alphabet.before(haystack, at), alphabet.after(haystack, at)]
                                .map(|(symbol, _)| alphabet.context(symbol));
                        let decided = nfa[assertion].at(Boundary { before, after });
                        let holds =
                            decided.or_else(|query| cx.answer(query, at, path.if_undecided));
                        if !holds.expect("the haystack is closed") {
                            break;
                        }
                        next
                    }
                    State::Accept { pattern } if path.end.is_none() || at == end => {
                        found.copy_from_slice(slots);
                        return Some(Some((at, pattern)));
                    }
                    State::Accept { .. } | State::Fail => break,
                };
            }
        }
        Some(None)
    }
}
