//! What one search of a [`RuleSet`] may change.
//!
//! Each unit that runs gets scratch memory of its own, and all their caches draw on one budget.
//! When that is nearly used up, those lose theirs that have held the most for the longest unused.

use std::sync::Arc;

use super::set::{RuleSet, UnitId};
use crate::engine::Account;
use crate::search::program::Program;
use crate::search::scratch::Scratch;
use crate::sort;

/// Room is made when less than this fraction of the budget is free, until twice as much is.
const LOW_DIVISOR: usize = 8;
/// About what scratch memory takes besides its cache.
const UNIT_BYTES: u64 = 2048;

/// What is known about a unit in the current haystack.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// It has no further match that starts before this position.
    pub(super) due: usize,
    /// A match may start before this position, by the needles seen so far.
    pub(super) wanted: usize,
    /// How far its automaton has read.
    pub(super) read_to: usize,
    /// Whether it has a match that has not been dealt with, or waits for more text.
    pub(super) is_held: bool,
}

#[derive(Default)]
struct Unit {
    progress: Progress,
    /// The haystacks that its progress and its scratch memory are about.
    progress_of: u64,
    scratch_of: u64,
    scratch: Option<Box<Scratch>>,
}

pub(in crate::search) struct RuleScratch {
    units: Vec<Unit>,
    /// Those with scratch memory.
    live: Vec<UnitId>,
    /// Counts haystacks, so that a new one costs nothing for the units that it does not reach.
    haystack_number: u64,
    account: Arc<Account>,
}

impl RuleScratch {
    pub(in crate::search) fn new(rules: &RuleSet, account: Arc<Account>) -> Self {
        let units = std::iter::repeat_with(Unit::default).take(rules.unit_count()).collect();
        Self { units, live: Vec::new(), haystack_number: 0, account }
    }

    /// Forgets the last haystack.
    pub(in crate::search) fn begin(&mut self) {
        self.haystack_number += 1;
    }

    #[inline]
    pub(super) fn progress(&mut self, unit: UnitId) -> &mut Progress {
        let unit = &mut self.units[unit.index()];
        if std::mem::replace(&mut unit.progress_of, self.haystack_number) != self.haystack_number {
            unit.progress = Progress::default();
        }
        &mut unit.progress
    }

    /// The program of a unit, and its scratch memory. No search may be waiting in that of another.
    #[inline]
    pub(in crate::search) fn open<'r>(
        &mut self,
        rules: &'r RuleSet,
        id: UnitId,
    ) -> (&'r Program, &mut Scratch) {
        let program = rules.program(id);
        if self.account.cache.free_share() < 1.0 / LOW_DIVISOR as f32 {
            self.make_room(rules, id);
        }
        let unit = &mut self.units[id.index()];
        let is_new =
            std::mem::replace(&mut unit.scratch_of, self.haystack_number) != self.haystack_number;
        let scratch = unit.scratch.get_or_insert_with(|| {
            self.live.push(id);
            let mut scratch = Box::new(Scratch::new(program, &self.account));
            scratch.begin(false);
            scratch
        });
        if is_new {
            scratch.begin(false);
        }
        (program, scratch)
    }

    #[cold]
    fn make_room(&mut self, rules: &RuleSet, spared: UnitId) {
        let Self { units, live, account, haystack_number } = self;
        sort::by_number(live, |id| {
            let Unit { scratch, scratch_of, .. } = &units[id.index()];
            let bytes = scratch.as_ref().map_or(0, |it| it.engines.dfa.cache_bytes()) as u64;
            let held = (*haystack_number - scratch_of + 1).saturating_mul(bytes + UNIT_BYTES);
            !u32::try_from(held / UNIT_BYTES).unwrap_or(u32::MAX)
        });
        let count = live.len();
        live.retain(|&id| {
            let unit = &mut units[id.index()];
            // The tables of look-arounds are what keeps their time in one haystack linear.
            let is_needed = id == spared
                || unit.scratch_of == *haystack_number && rules.program(id).nfa.main().has_queries;
            if !is_needed && account.cache.free_share() < 2.0 / LOW_DIVISOR as f32 {
                unit.scratch = None;
            }
            unit.scratch.is_some()
        });
        account.evictions.add(usize::from(live.len() < count));
    }
}
