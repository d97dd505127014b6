//! Whether the body of a look-ahead matches at a position.
//!
//! In a stream, a probe that runs out of text waits and goes on from there. A table of an open
//! haystack has three values: the body matches, it does not, or that depends on the text to come.
//!
//! An answer that has been given must stay known, because the search for a match's start and groups
//! [asks again](IfUndecided::Replay). But each of the two methods can decide a case that the other cannot. Only a
//! probe tries every next symbol at the open end, and only a table gets past an undecided query in the body.

use super::bitmap::Bitmap;
use super::probe::Probe;
use crate::budget::Scale;
use crate::engine::dfa::{Dfa, DfaSearch, FastPath, Flags, Mode, State, StepInput, Stop};
use crate::engine::{Certainty, End, IfUndecided, NeedsInput, SearchContext};
use crate::hash::{HashMap, HashSet};
use crate::nfa::StateId;
use crate::sort;

#[derive(Debug, Default)]
pub(super) struct Ahead {
    probe: Probe,
    /// The position that the probe waits to answer for.
    waiting: Option<usize>,
    /// The table covers the positions before this one.
    table_end: Option<usize>,
    /// The backward search that fills it.
    scan: DfaSearch,
    matches: Bitmap,
    /// Where the body would match if the text to come were in its favour.
    might_match: Bitmap,
    /// Whether a table was dropped with old text. Another is filled when a probe cannot decide.
    has_lost_table: bool,
    /// The length of an open haystack, and the answers of the probes that have read to its end, by their distance
    /// from there. With one more symbol, a table can decide them too.
    decided_at_end: (usize, HashMap<usize, bool>),
}

impl Ahead {
    pub(super) fn new(scale: Scale) -> Self {
        Self { probe: Probe::new(scale), ..Self::default() }
    }

    pub(super) fn begin(&mut self) {
        (self.waiting, self.has_lost_table, self.decided_at_end.0) = (None, false, usize::MAX);
        self.probe.reset_budget();
        if self.table_end.take().is_some() {
            self.matches.clear();
        }
    }

    pub(super) fn discard(&mut self, count: usize) {
        self.waiting = self.waiting.and_then(|at| at.checked_sub(count));
        if self.waiting.is_some() {
            self.probe.search.discard(count);
        }
        self.has_lost_table |= self.table_end.take().is_some();
        self.decided_at_end.0 = self.decided_at_end.0.checked_sub(count).unwrap_or(usize::MAX);
    }

    #[inline]
    pub(super) fn matches_at(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<bool, NeedsInput> {
        if self.probe.is_exhausted(cx.haystack) {
            self.fill_table(dfa, cx);
        }
        match self.look_up(at) {
            Some(matches) => Ok(matches),
            // The table has seen all the text that a probe would read.
            None if cx.haystack.end == End::Open
                && self.table_end == Some(cx.haystack.len())
                && at < cx.haystack.len() =>
            {
                self.recall(dfa, cx, at)
            }
            None => self.probe(dfa, cx, at).or_else(|NeedsInput| self.recall(dfa, cx, at)),
        }
    }

    /// The answer that one method has not found, if the other may have given it before.
    #[inline(never)]
    fn recall(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<bool, NeedsInput> {
        if std::mem::take(&mut self.has_lost_table) && cx.nfa[dfa.sub_nfa()].has_queries {
            self.fill_table(dfa, cx);
        }
        let (len, answers) = &self.decided_at_end;
        let by_probe = || answers.get(&(len - at)).copied();
        self.look_up(at).or_else(|| (*len == cx.haystack.len()).then(by_probe)?).ok_or(NeedsInput)
    }

    fn note_decided_at_end(&mut self, len: usize, at: usize, matches: bool) {
        if self.decided_at_end.0 != len {
            self.decided_at_end = (len, HashMap::default());
        }
        self.decided_at_end.1.insert(len - at, matches);
    }

    fn probe(
        &mut self,
        dfa: &mut Dfa,
        cx: &mut SearchContext<'_>,
        at: usize,
    ) -> Result<bool, NeedsInput> {
        let Self { probe, waiting, .. } = self;
        if waiting.take() != Some(at) {
            let start = (Mode::Ends, at);
            let outcome = probe.search.fast_path::<true>(dfa, cx.nfa, cx.haystack, start, None);
            if let FastPath::Done(ending) = outcome {
                probe.charge_new(ending.at - at);
                return Ok(ending.accept.is_some());
            }
            probe.charge_new(probe.search.at() - at);
        }
        let from = probe.search.at();
        let stop = probe.search.forward(dfa, cx, cx.haystack.len(), Flags::MATCH);
        probe.charge(probe.search.at() - from);
        let search = &mut probe.search;
        let at_open_end = stop == Stop::Reached && cx.haystack.is_open_at(search.at());
        if at_open_end && search.accepts_at_end(dfa, cx, Certainty::Acceptance) == Ok(true) {
            self.note_decided_at_end(cx.haystack.len(), at, true);
            return Ok(true);
        }
        let accept = search.finish(dfa, cx, stop);
        if accept.is_err() {
            search.leave_cache(dfa);
            *waiting = Some(at);
        }
        let matches = accept?.is_some();
        if at_open_end {
            self.note_decided_at_end(cx.haystack.len(), at, matches);
        }
        Ok(matches)
    }

    fn look_up(&self, at: usize) -> Option<bool> {
        let end = self.table_end?;
        let answer = self.matches.get(at);
        (at < end && (answer || !self.might_match.get(at))).then_some(answer)
    }

    #[cold]
    fn fill_table(&mut self, dfa: &mut Dfa, cx: &mut SearchContext<'_>) {
        let Self { scan, matches, might_match, .. } = self;
        let (nfa, bytes) = (cx.nfa, cx.haystack.bytes);
        matches.clear();
        might_match.clear();
        if cx.haystack.end == End::Closed {
            scan.begin(dfa, nfa, cx.haystack, Mode::UnanchoredStarts, bytes.len());
            mark_starts(scan, dfa, cx, false, matches);
            self.table_end = Some(bytes.len() + 1);
        } else {
            // One pass assumes that no path gets past the open end, and another that all do.
            let threads = certain_threads(dfa, cx);
            let before_last = bytes.len() - nfa.alphabet.before(bytes, bytes.len()).1;
            scan.begin(dfa, nfa, cx.haystack, Mode::UnanchoredStarts, before_last);
            scan.add_threads(dfa, &threads);
            mark_starts(scan, dfa, cx, false, matches);

            scan.begin(dfa, nfa, cx.haystack, Mode::UnanchoredStarts, bytes.len());
            scan.add_threads(dfa, &nfa.states_of(dfa.sub_nfa()));
            mark_starts(scan, dfa, cx, true, might_match);
            self.table_end = Some(bytes.len());
        }
        self.probe.reset_budget();
    }
}

/// Runs a backward search to the start of the haystack, and marks where it accepts. Queries that
/// need more input are taken to be `assumed`.
fn mark_starts(
    scan: &mut DfaSearch,
    dfa: &mut Dfa,
    cx: &mut SearchContext<'_>,
    assumed: bool,
    starts: &mut Bitmap,
) {
    starts.cover(cx.haystack.len());
    scan.if_undecided = IfUndecided::Assume(assumed);
    while scan.backward(dfa, cx, 0, Flags::MATCH) == Stop::Flagged {
        scan.accept().into_iter().for_each(|at| starts.set(at));
    }
    let first = scan.finish(dfa, cx, Stop::Reached).expect("no query waits");
    first.into_iter().for_each(|at| starts.set(at));
}

/// The threads that a backward search has after the last symbol before an open end, whatever
/// symbol comes next.
fn certain_threads(dfa: &Dfa, cx: &mut SearchContext<'_>) -> Vec<StateId> {
    let (nfa, at) = (cx.nfa, cx.haystack.len());
    let symbol = nfa.alphabet.before(cx.haystack.bytes, at).0;
    let input = StepInput { symbol, at, if_undecided: IfUndecided::Assume(false) };
    let mut contexts = HashSet::default();
    let has_new_context =
        |&next: &_| contexts.insert(nfa.alphabet.context(next) & nfa[dfa.sub_nfa()].ahead);
    let (mut start, mut after) = (State::default(), State::default());
    let each = nfa.alphabet.symbols().filter(has_new_context).map(|next| {
        dfa.determinizer.start(nfa, Mode::UnanchoredStarts, nfa.alphabet.context(next), &mut start);
        dfa.determinizer.next(cx, &start, input, &mut after).expect("no query waits");
        sort::by_number(&mut after.threads, |thread| thread.0);
        after.threads.clone()
    });
    let common = |mut all: Vec<_>, one: Vec<_>| {
        all.retain(|thread| one.binary_search(thread).is_ok());
        all
    };
    each.reduce(common).unwrap_or_default()
}
