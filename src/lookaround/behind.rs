//! Whether the body of a look-behind matches up to a position.
//!
//! Its table is filled by a forward search, and so can grow with a stream. In a stream an unbounded
//! look-behind keeps a table from the start, so that the text behind it can be dropped.

use std::cmp::Ordering;

use super::bitmap::Bitmap;
use super::probe::Probe;
use crate::budget::Scale;
use crate::engine::dfa::{Dfa, DfaSearch, Flags, Mode, Stop};
use crate::engine::{Certainty, NeedsInput, SearchContext};
use crate::nfa::Context;

#[derive(Debug, Default)]
pub(super) struct Behind {
    probe: Probe,
    /// Whether the table must outlive the text, since no probe could read far enough back.
    table_is_permanent: bool,
    /// If so, it covers the positions before the one where `scan` stands.
    has_table: bool,
    scan: DfaSearch,
    matches: Bitmap,
}

impl Behind {
    pub(super) fn new(scale: Scale) -> Self {
        Self { probe: Probe::new(scale), ..Self::default() }
    }

    pub(super) fn begin(&mut self, table_is_permanent: bool) {
        self.table_is_permanent = table_is_permanent;
        self.probe.reset_budget();
        if std::mem::take(&mut self.has_table) {
            self.matches.clear();
        }
    }

    pub(super) fn discard(&mut self, count: usize) {
        self.has_table &= self.table_is_permanent;
        if self.has_table {
            self.scan.discard(count);
            self.matches.discard(count);
        }
    }

    #[inline]
    pub(super) fn matches_at(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<bool, NeedsInput> {
        if self.has_table || self.table_is_permanent || self.probe.is_exhausted(cx.haystack) {
            return self.look_up(dfa, cx, at);
        }
        // An assertion at the end of the body, as in `(?<=a\b)`, needs the symbol after `at`.
        if cx.haystack.is_open_at(at) && cx.nfa[dfa.sub_nfa()].ahead != Context::NONE {
            return Err(NeedsInput);
        }
        let search = &mut self.probe.search;
        search.begin(dfa, cx.nfa, cx.haystack, Mode::Starts, at);
        let stop = search.backward(dfa, cx, 0, Flags::MATCH);
        let (start, bytes_read) = (search.finish(dfa, cx, stop), at - search.at());
        self.probe.charge_new(bytes_read);
        Ok(start?.is_some())
    }

    fn look_up(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<bool, NeedsInput> {
        if !self.has_table || at >= self.scan.at() {
            self.extend_table(dfa, cx);
        }
        match at.cmp(&self.scan.at()) {
            Ordering::Less => Ok(self.matches.get(at)),
            Ordering::Equal if at == cx.haystack.len() => {
                self.scan.accepts_at_end(dfa, cx, Certainty::Acceptance)
            }
            _ => Err(NeedsInput),
        }
    }

    /// Extends the table to the end of the haystack, or to a query that must wait, and tells how
    /// far that is.
    pub(super) fn extend_table(&mut self, dfa: &mut Dfa, cx: &mut SearchContext<'_>) -> usize {
        let Self { scan, matches, .. } = self;
        if !std::mem::replace(&mut self.has_table, true) {
            matches.clear();
            scan.begin(dfa, cx.nfa, cx.haystack, Mode::UnanchoredEnds, 0);
        }
        matches.cover(cx.haystack.len());
        while scan.forward(dfa, cx, cx.haystack.len(), Flags::MATCH) == Stop::Flagged {
            scan.accept().into_iter().for_each(|at| matches.set(at));
        }
        scan.leave_cache(dfa);
        scan.at()
    }
}
