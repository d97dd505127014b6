//! The slots of groups inside look-arounds; see [`Marker`].

use super::{Builder, Place};
use crate::nfa::{Marker, SlotId, State, SubNfaId};
use crate::syntax::tree::{GroupId, Node, NodeId};

/// The most slots in a row for each state of a body (8 MiB).
const MAX_TABLE_SLOTS: usize = 1 << 20;

impl Builder<'_> {
    /// The marker for a look-around that is about to become the next sub-NFA. Its slots are those of
    /// the whole pattern until [`renumber_slots`](Self::renumber_slots) has run.
    pub(super) fn marker(&mut self, node: NodeId) -> Option<Marker> {
        let group = self.properties[node].group?;
        let Place { pattern, repeated, .. } = self.place(node);
        // Under branch reset, a path round the look-around may set a group of the same number.
        let needs_own_slot = self.tree.patterns[pattern.index()].has_branch_reset
            || repeated && self.properties[node].has_optional_group
            || self.sub_nfa != SubNfaId::MAIN;
        let slot = match needs_own_slot {
            false => SlotId(2 * group.0),
            true => SlotId::new(self.slot_count + self.sub_nfas.len()),
        };
        let (mut first, mut last, mut stack) = (group, group, vec![node]);
        while let Some(id) = stack.pop() {
            if let Node::Group { group, .. } = self.tree[id] {
                (first, last) = (GroupId(first.0.min(group.0)), GroupId(last.0.max(group.0)));
            }
            stack.extend(self.tree[id].children());
        }
        let (first_slot, slot_count) = (SlotId(2 * first.0), 2 * (last.0 - first.0 + 1));
        Some(Marker { parent: self.sub_nfa, pattern, slot, first_slot, slot_count })
    }

    /// Makes each body that has groups count its slots from 0. It gives `None` if an unbounded body
    /// has too many groups for the table that keeps their search linear.
    pub(super) fn renumber_slots(&mut self) -> Option<()> {
        let markers: Vec<_> = self.sub_nfas.iter().map(|sub_nfa| sub_nfa.marker()).collect();
        if markers.iter().all(Option::is_none) {
            return Some(());
        }
        let max_slots = MAX_TABLE_SLOTS.max(self.max_states);
        let mut seen = vec![false; self.states.len()];
        for sub_nfa in &mut self.sub_nfas {
            let Some(look_around) = &mut sub_nfa.look_around else { continue };
            let Some(marker) = &mut look_around.marker else { continue };
            let (mut stack, mut state_count) = (vec![sub_nfa.start], 0_usize);
            while let Some(id) = stack.pop() {
                if std::mem::replace(&mut seen[id.index()], true) {
                    continue;
                }
                state_count += 1;
                stack.extend(self.states[id.index()].successors());
                if let State::Save { slot, .. } = &mut self.states[id.index()]
                    && slot.split().0.index() < self.slot_count
                {
                    slot.0 -= marker.first_slot.0;
                }
            }
            marker.first_slot.0 -= markers[marker.parent.index()].map_or(0, |it| it.first_slot.0);
            look_around.fits_group_table =
                state_count.saturating_mul(marker.slots().len()) <= max_slots;
            if !look_around.fits_group_table && sub_nfa.properties.max_len.is_none() {
                return None;
            }
        }
        Some(())
    }
}
