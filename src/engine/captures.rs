//! Finds the groups of a match whose start is known: by the tagged DFA, or by the Pike VM when
//! that declines. Groups inside look-arounds are then
//! added from their [markers](crate::nfa::Marker).

use super::context::SearchContext;
use super::dfa::{Dfa, Mode, TaggedSearch};
use super::input::NeedsInput;
use super::pikevm::GroupVm;
use super::slot::{Path, PathEnd, Slot};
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
    vm: Option<Box<GroupVm>>,
    /// Markers may be in any slot, so a pattern that has them needs all slots whatever is wanted.
    all_slots: Vec<Slot>,
}

impl GroupFinder {
    pub(crate) fn new(engine: GroupEngine) -> Self {
        let (tagged, vm, all_slots) = Default::default();
        Self { engine, tagged, vm, all_slots }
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
        let vm = self.vm.get_or_insert_default();
        let end = vm.find(cx, dfa.sub_nfa(), path, slots);
        dfa.note_uncached(Mode::of_path(path), vm.steps);
        end
    }

    /// [`find`](Self::find) in the main sub-NFA, with each marker replaced by the groups it stands for.
    #[inline(never)]
    pub(crate) fn find_with_look_arounds(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        path: Path,
        slots: &mut [Slot],
    ) -> PathEnd {
        let mut all_slots = std::mem::take(&mut self.all_slots);
        all_slots.resize(cx.nfa.slot_count, Slot::UNSET);
        let end = self.find(dfa, cx, path, &mut all_slots);
        self.all_slots = all_slots;
        if let Ok(Some((_, pattern))) = end {
            resolve_markers(cx, pattern, &mut self.all_slots)?;
            let padded = self.all_slots.iter().copied().chain(std::iter::repeat(Slot::UNSET));
            slots.iter_mut().zip(padded).for_each(|(slot, found)| *slot = found);
        }
        end
    }
}

/// Replaces the markers that a path through a pattern left in `slots` by the groups they stand for.
fn resolve_markers(
    cx: &mut SearchContext<'_>,
    pattern: PatternId,
    slots: &mut [Slot],
) -> Result<(), NeedsInput> {
    for (id, look_around) in cx.nfa.look_arounds() {
        if let Some(marker) = look_around.marker.filter(|marker| marker.pattern == pattern)
            && let Some(slot) = slots.get_mut(marker.slot.index())
            && let Some(at) = std::mem::take(slot).get()
        {
            slots[marker.slots()].copy_from_slice(cx.oracle.groups(cx.nfa, cx.haystack, id, at)?);
        }
    }
    Ok(())
}
