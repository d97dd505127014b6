//! Whether the body of a look-ahead matches at a position.
//!
//! In a stream, a probe that runs out of text waits and goes on from there. A table of an open
//! haystack has three values: the body matches, it does not, or that depends on the text to come.

use super::bitmap::Bitmap;
use super::probe::Probe;
use crate::budget::Scale;
use crate::engine::dfa::{Dfa, DfaSearch, FastPath, Flags, Mode, State, StepInput, Stop};
use crate::engine::{Certainty, End, IfUndecided, NeedsInput, SearchContext};
use crate::hash::HashSet;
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
}

impl Ahead {
    pub(super) fn new(scale: Scale) -> Self {
        Self { probe: Probe::new(scale), ..Self::default() }
    }

    pub(super) fn begin(&mut self) {
        self.waiting = None;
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
        self.table_end = None;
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
                Err(NeedsInput)
            }
            None => self.probe(dfa, cx, at),
        }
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
            return Ok(true);
        }
        let accept = search.finish(dfa, cx, stop);
        if accept.is_err() {
            search.leave_cache(dfa);
            *waiting = Some(at);
        }
        Ok(accept?.is_some())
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
