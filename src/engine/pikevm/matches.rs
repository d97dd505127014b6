//! Finds all matches in one pass, at O(|Q|) for each symbol.
//!
//! A leftmost search may have to read far past a match to learn that nothing better follows, and
//! searching again from the end of that match reads the same text again. Here the next search
//! begins at once, as a younger *generation* of threads in the same state set. If an older
//! generation finds a better match, all younger ones are dropped. A match is reported when its
//! generation and all older ones have no thread left.
//!
//! Under [Perl's rule](EmptyMatches::Perl) an empty match is followed by a *retry*: a generation
//! that starts at the same position, and may not accept there.

use super::queue::{Generation, Queue, Queued};
use crate::engine::context::{SearchContext, StepContext};
use crate::engine::input::{EmptyMatches, Match, MatchKind, NeedsInput};
use crate::engine::open_end::{self, Certainty};
use crate::nfa::step::Saving;
use crate::nfa::{Direction, StateId, SubNfaId, Symbol};
use crate::syntax::tree::PatternId;

#[derive(Clone, Copy, Debug)]
struct Thread {
    state: StateId,
    start: u64,
    generation: Generation,
}

/// Why [`PikeVm::next`] came back.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome {
    /// The next match. It may be an empty one where the last ended, which iterators skip.
    Match(Match),
    /// Nothing is pending, and a fresh search may begin here.
    Idle(usize),
    NeedsInput,
    Finished,
}

#[derive(Debug)]
pub(crate) struct PikeVm {
    kind: MatchKind,
    empty_matches: EmptyMatches,
    /// Oldest generation first; within one, in order of priority.
    threads: Vec<Thread>,
    next_threads: Vec<Thread>,
    queue: Queue,
    /// The bytes that a stream has discarded. The positions in threads and in the queue include them.
    discarded: u64,
    at: usize,
    anchored: bool,
    /// Whether a new thread starts at `at`.
    may_start: bool,
    /// Whether that thread is a retry.
    is_retry: bool,
    /// Whether the end of input has been read.
    finished: bool,
    /// Bytes read so far, in all haystacks.
    pub(crate) steps: usize,
}

impl PikeVm {
    pub(crate) fn new(kind: MatchKind, empty_matches: EmptyMatches) -> Self {
        Self {
            kind,
            empty_matches,
            is_retry: false,
            threads: Vec::new(),
            next_threads: Vec::new(),
            queue: Queue::default(),
            discarded: 0,
            at: 0,
            anchored: false,
            may_start: false,
            finished: false,
            steps: 0,
        }
    }

    /// An anchored run has one match at most.
    pub(crate) fn begin(&mut self, at: usize, anchored: bool) {
        self.threads.clear();
        self.queue.clear();
        (self.discarded, self.at, self.anchored) = (0, at, anchored);
        (self.may_start, self.is_retry, self.finished) = (true, false, false);
    }

    /// Begins an unanchored run whose first match may not end at `at`.
    pub(crate) fn begin_retry(&mut self, at: usize) {
        self.begin(at, false);
        self.is_retry = true;
    }

    /// No match that is still to come starts before this position.
    pub(crate) fn settled(&self) -> usize {
        let starts = self.threads.first().map(|thread| thread.start).into_iter();
        let first = starts.chain(self.queue.peek().map(|(found, _)| found.start)).min();
        first.map_or(self.at, |start| (start - self.discarded) as usize)
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(crate) fn discard(&mut self, count: usize) {
        self.discarded += count as u64;
        self.at -= count;
    }

    /// Runs to the next certain match, or until it is idle at `until` or later.
    pub(crate) fn next(&mut self, cx: &mut SearchContext<'_>, until: usize) -> Outcome {
        loop {
            if self.threads.first().is_none_or(|thread| thread.generation != self.queue.oldest) {
                if let Some(Queued { start, end, pattern }) = self.queue.pop() {
                    let [start, end] = [start, end].map(|at| (at - self.discarded) as usize);
                    return Outcome::Match(Match { start, end, pattern });
                }
                if self.finished || !self.may_start {
                    return Outcome::Finished;
                }
                if self.at >= until {
                    return Outcome::Idle(self.at);
                }
            }
            if cx.haystack.is_open_at(self.at) {
                return self.at_open_end(cx).unwrap_or(Outcome::NeedsInput);
            }
            if self.step(cx).is_err() {
                return Outcome::NeedsInput;
            }
        }
    }

    /// Reports the oldest generation's match if no further symbol could change it.
    fn at_open_end(&mut self, cx: &mut SearchContext<'_>) -> Result<Outcome, NeedsInput> {
        let is_oldest = |thread: &&Thread| thread.generation == self.queue.oldest;
        let oldest = self.threads.iter().take_while(is_oldest).count();
        if oldest == 0 {
            // Whether there is an empty match here is for the next search to decide.
            return Ok(Outcome::Idle(self.at));
        }
        let accepts = open_end::accepts(cx, Certainty::FinalMatch, |cx, symbol| {
            let mut step = self.begin_step(cx, symbol);
            step.rule.saving = Saving::All;
            cx.follow(&mut step, 0, self.threads[..oldest].iter().map(|thread| thread.state));
            step.outcome.map(|()| !cx.buffers.step.moves.is_empty())
        })?;
        if !accepts {
            self.threads.drain(..oldest);
            return Ok(self.next(cx, usize::MAX));
        }
        // Every symbol gives the same match, so reading the end of input queues the right one.
        self.threads.truncate(oldest);
        self.may_start = false;
        self.step(cx)?;
        (self.may_start, self.finished) = (true, false);
        Ok(self.next(cx, 0))
    }

    #[inline(always)]
    fn begin_step<'a>(&self, cx: &mut SearchContext<'a>, symbol: Symbol) -> StepContext<'a> {
        let alphabet = &cx.nfa.alphabet;
        let last = alphabet.context(alphabet.before(cx.haystack.bytes, self.at).0);
        let mut step = cx.begin_step(SubNfaId::MAIN, Direction::Forward, self.at, last, symbol);
        step.rule.cut = self.kind == MatchKind::LeftmostFirst;
        step
    }

    /// Reads one symbol. If a query must wait, everything stays as it was.
    fn step(&mut self, cx: &mut SearchContext<'_>) -> Result<(), NeedsInput> {
        let nfa = cx.nfa;
        let (symbol, width) = nfa.alphabet.after(cx.haystack.bytes, self.at);
        let mut step = self.begin_step(cx, symbol);
        let retries = self.empty_matches == EmptyMatches::Perl && !self.anchored;
        if retries && nfa.main().properties.has_keep_out {
            step.rule.saving = Saving::Window { nfa, first: 0, end: 1 };
        }
        let winner = self.follow_threads(cx, &mut step);
        // A match that passes a `\K` where it ends is reported as empty.
        let taken = &cx.buffers.step;
        let is_retry =
            self.is_retry || taken.accepts.first().is_some_and(|it| !taken.saves(it).is_empty());
        let (origin, mut empty_match) = (*cx.oracle.origin(), None);
        if self.may_start && !is_retry {
            if winner.is_some() {
                self.begin_next_search(cx);
            }
            cx.follow(&mut step, self.threads.len(), [nfa.main().start]);
            empty_match = cx.buffers.step.accepts.first().map(|accept| accept.target);
        }
        if self.may_start && (is_retry || retries && empty_match.is_some()) {
            self.begin_next_search(cx);
            step.rule.cut = false;
            cx.follow(&mut step, self.threads.len() + 1, [nfa.main().start]);
        }
        *cx.oracle.origin() = origin;
        step.outcome?;

        let here = self.discarded + self.at as u64;
        if let Some((Thread { start, generation, .. }, pattern)) = winner {
            self.queue.put(generation, Queued { start, end: here, pattern });
        }
        let new = Thread { state: nfa.main().start, start: here, generation: self.queue.youngest };
        if let Some(pattern) = empty_match {
            self.queue.put_empty(here, pattern);
        }
        self.threads.extend([new, Thread { generation: self.queue.youngest, ..new }]);
        if let Some(pattern) = nfa.empty_inside_char
            && (empty_match.is_some() || is_retry)
        {
            (here + 1..here + width as u64).for_each(|at| self.queue.put_empty(at, pattern));
        }
        self.next_threads.clear();
        self.next_threads.extend(
            (cx.buffers.step.moves.iter())
                .map(|moved| Thread { state: moved.target, ..self.threads[moved.source as usize] }),
        );
        std::mem::swap(&mut self.threads, &mut self.next_threads);
        self.may_start &= !self.anchored;
        (self.finished, self.is_retry) = (width == 0, is_retry && width == 0);
        self.at += width;
        self.steps += width;
        Ok(())
    }

    /// Lets the next thread of this step belong to a new search, which may pass through the same
    /// states as the last and has its `\G` here.
    fn begin_next_search(&self, cx: &mut SearchContext<'_>) {
        *cx.oracle.origin() = self.at;
        cx.buffers.step.reopen(&cx.nfa.states);
    }

    /// Steps the live threads, and returns the first that accepts. Those after it are dropped,
    /// as they could only give a worse match. For a longest match, the ones with its start go on.
    fn follow_threads(
        &self,
        cx: &mut SearchContext<'_>,
        step: &mut StepContext<'_>,
    ) -> Option<(Thread, PatternId)> {
        let mut source = 0;
        for same_start in
            self.threads.chunk_by(|a, b| (a.start, a.generation) == (b.start, b.generation))
        {
            cx.follow(step, source, same_start.iter().map(|thread| thread.state));
            source += same_start.len();
            if let Some(accept) = cx.buffers.step.accepts.first() {
                return Some((self.threads[accept.source as usize], accept.target));
            }
        }
        None
    }
}
