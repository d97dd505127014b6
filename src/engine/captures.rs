//! Finds the groups of a match whose start is known: by the tagged DFA, by backtracking when
//! that declines, and by the Pike VM as the last resort. Groups inside look-arounds are then
//! added from their [markers](Marker).

use super::backtrack::Backtracker;
use super::context::SearchContext;
use super::dfa::{Dfa, Mode, TaggedSearch};
use super::input::NeedsInput;
use super::pikevm::GroupVm;
use super::slot::{Path, PathEnd, Slot};
use crate::nfa::{Marker, SubNfaId};
use crate::syntax::tree::PatternId;

/// The engine that is tried first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GroupEngine {
    TaggedDfa,
    PikeVm,
}

#[derive(Debug)]
pub(crate) struct GroupFinder {
    engine: GroupEngine,
    tagged: TaggedSearch,
    backtracker: Backtracker,
    vm: GroupVm,
    /// Markers may be in any slot, so a pattern that has them needs all slots whatever is wanted.
    all_slots: Vec<Slot>,
}

impl GroupFinder {
    pub(crate) fn new(engine: GroupEngine) -> Self {
        let (tagged, backtracker, vm, all_slots) = Default::default();
        Self { engine, tagged, backtracker, vm, all_slots }
    }

    /// Fills `slots`, but for group 0, along a path in the sub-NFA of `dfa`. Markers stay in them.
    #[inline(always)]
    pub(crate) fn find(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        path: Path,
        slots: &mut [Slot],
    ) -> PathEnd {
        if self.engine == GroupEngine::TaggedDfa
            && let Some(end) = self.tagged.find(dfa, cx, path, slots)
        {
            return end;
        }
        self.find_uncached(dfa, cx, path, slots)
    }

    #[inline(never)]
    fn find_uncached(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        path: Path,
        slots: &mut [Slot],
    ) -> PathEnd {
        if self.engine == GroupEngine::TaggedDfa
            && let Some(end) = self.backtracker.find(cx, dfa.sub_nfa(), path, slots)
        {
            dfa.note_uncached(Mode::of_path(path), self.backtracker.steps);
            return Ok(end);
        }
        let end = self.vm.find(cx, dfa.sub_nfa(), path, slots);
        dfa.note_uncached(Mode::of_path(path), self.vm.steps);
        end
    }

    /// [`find`](Self::find), with the groups inside look-arounds too, into [`slots`](Self::slots).
    #[inline(never)]
    pub(crate) fn find_with_look_arounds(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        path: Path,
    ) -> PathEnd {
        let mut slots = std::mem::take(&mut self.all_slots);
        slots.resize(cx.nfa.slot_count, Slot::UNSET);
        let end = self.find(dfa, cx, path, &mut slots);
        self.all_slots = slots;
        if let Ok(Some((_, pattern))) = end {
            resolve_markers(cx, dfa.sub_nfa(), pattern, &mut self.all_slots)?;
        }
        end
    }

    pub(crate) fn slots(&self) -> &[Slot] {
        &self.all_slots
    }
}

/// Replaces the markers that a path through `sub_nfa` left in `slots` by the groups they stand for.
fn resolve_markers(
    cx: &mut SearchContext<'_>,
    sub_nfa: SubNfaId,
    pattern: PatternId,
    slots: &mut [Slot],
) -> Result<(), NeedsInput> {
    let is_on_path = |marker: &Marker| {
        marker.parent == sub_nfa && (sub_nfa != SubNfaId::MAIN || marker.pattern == pattern)
    };
    for (id, look_around) in cx.nfa.look_arounds() {
        let marker = look_around.marker.filter(is_on_path);
        let slot = marker.and_then(|marker| slots.get_mut(marker.slot.index()));
        if let Some(at) = slot.and_then(|slot| std::mem::take(slot).get()) {
            let inner = cx.oracle.groups(cx.nfa, cx.haystack, id, at)?;
            slots.iter_mut().zip(inner).for_each(|(slot, inner)| *slot = inner.or(*slot));
        }
    }
    Ok(())
}
