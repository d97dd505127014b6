//! The groups inside one look-around.
//!
//! They are first sought on the spot, by a search of the body that reads its whole match. That is
//! quadratic if the matches at many positions are long, as those of `(?=.*(;))` are. So the searches
//! have a budget, and when it is spent a [`GroupTable`] takes over.

use super::group_table::GroupTable;
use crate::budget::{Budget, Scale};
use crate::engine::captures::{GroupEngine, GroupFinder};
use crate::engine::dfa::{Dfa, DfaSearch, Flags, Mode};
use crate::engine::{IfUndecided, NeedsInput, Path, SearchContext, Slot};
use crate::nfa::{Context, LookAround};
use crate::syntax::tree::Side;

/// A search that reads no more bytes than this is free.
const FREE_BYTES: usize = 32;
/// Longer searches may read the haystack so many times, which takes about as long as a table does.
const ALLOWED_PASSES: usize = 16;

#[derive(Debug)]
pub(super) struct Groups {
    look_around: LookAround,
    search: DfaSearch,
    finder: GroupFinder,
    table: Option<GroupTable>,
    /// The bytes read by searches since the last table was made.
    rereads: Budget,
    scale: Scale,
    /// The result of [`find`](Self::find).
    pub(super) slots: Vec<Slot>,
    /// The bytes that the last call of `find` read, without those of the look-arounds inside.
    pub(super) bytes_read: usize,
}

impl Groups {
    pub(super) fn new(look_around: LookAround, engine: GroupEngine, scale: Scale) -> Self {
        Self {
            look_around,
            search: DfaSearch::default(),
            finder: GroupFinder::new(engine),
            table: None,
            rereads: Budget::default(),
            scale,
            slots: vec![Slot::UNSET; look_around.marker.map_or(0, |marker| marker.slots().len())],
            bytes_read: 0,
        }
    }

    /// Forgets all about the haystack.
    pub(super) fn clear(&mut self) {
        (self.table, self.rereads) = (None, Budget::default());
    }

    /// Charges the last call of `find` with the bytes that it read, in the look-arounds inside too.
    pub(super) fn charge(&mut self, bytes: usize) {
        self.rereads.spend(bytes.saturating_sub(self.scale.of(FREE_BYTES)));
    }

    /// Fills `slots` for the match of the body at `at`, or leaves them unset if there is none.
    pub(super) fn find(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<(), NeedsInput> {
        let LookAround { side, fits_group_table, .. } = self.look_around;
        let is_spent =
            self.rereads.exceeds(self.scale.of(cx.haystack.len().saturating_mul(ALLOWED_PASSES)));
        let is_current = |table: &GroupTable| table.is_current(cx.haystack);
        if is_spent && fits_group_table && !self.table.as_ref().is_some_and(is_current) {
            self.table = Some(GroupTable::new(cx, dfa.sub_nfa(), side, self.slots.len()));
            self.rereads = Budget::default();
        }
        self.bytes_read = 0;
        if let Some(table) = &mut self.table {
            let outcome = table.get(cx, at, &mut self.slots);
            self.bytes_read = std::mem::take(&mut table.steps);
            dfa.account().steps.add(self.bytes_read);
            if outcome.is_ok() || table.is_current(cx.haystack) {
                return outcome;
            }
        }
        self.search_on_the_spot(dfa, cx, at)
    }

    fn search_on_the_spot(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<(), NeedsInput> {
        let (search, is_ahead) = (&mut self.search, self.look_around.side == Side::Ahead);
        let stop = if is_ahead {
            search.begin(dfa, cx.nfa, cx.haystack, Mode::Anchored, at);
            search.forward(dfa, cx, cx.haystack.len(), Flags::NONE)
        } else if cx.haystack.is_open_at(at) && cx.nfa[dfa.sub_nfa()].ahead != Context::NONE {
            return Err(NeedsInput);
        } else {
            search.begin(dfa, cx.nfa, cx.haystack, Mode::Starts, at);
            search.backward(dfa, cx, 0, Flags::NONE)
        };
        self.bytes_read += search.at().abs_diff(at);
        self.slots.fill(Slot::UNSET);
        let Some(far_end) = search.finish(dfa, cx, stop)? else { return Ok(()) };
        let (start, end) = (at.min(far_end), at.max(far_end));
        let path = Path { start, end, preferred: is_ahead, if_undecided: IfUndecided::Wait };
        self.finder.find(dfa, cx, path, &mut self.slots).map(drop)
    }
}
