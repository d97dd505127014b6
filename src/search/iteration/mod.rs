//! All matches, in linear time.
//!
//! Each search starts where the last match ended. That is quadratic if searches read far past the
//! matches that they report, so the bytes read again are counted. Past a budget, the Pike VM takes
//! over and runs all searches in one pass, until it has nothing pending.

mod batching;

use std::ops::Range;

use self::batching::Batching;
use super::forward::{self, Resume};
use super::plan::Method;
use super::program::Program;
use super::scratch::{Engines, Scratch};
use super::{backward, groups};
use crate::budget::Budget;
use crate::engine::dfa::{Flags, Mode};
use crate::engine::pikevm::Outcome;
use crate::engine::{Anchor, EmptyMatches, End, Goal, Haystack, Input, Match, NeedsInput, Slot};
use crate::nfa::utf8;
use crate::syntax::tree::Unit;

/// The whole haystack may be read again this many times, which takes the DFA about as long as one
/// pass takes the Pike VM. So an unclosed quote or two never bring the Pike VM in.
const REREADS_OF_HAYSTACK: usize = 48;
/// A larger NFA makes the Pike VM slower, and not a DFA that fits its cache. That may then read the
/// haystack so many times for each state, up to a limit, since of a huge NFA only a part is ever live.
const REREADS_PER_STATE: usize = 2;
const MAX_REREADS_OF_HAYSTACK: usize = 512;
/// When that is used up, each byte of progress still pays for reading this many again.
const REREADS_PER_BYTE: usize = 8;
/// While the cache has backed off, a long way that is read again costs so many times more.
const UNCACHED_REREAD_COST: usize = 16;
/// What may be read again besides, at first and after each turn of the Pike VM.
const REREAD_SLACK: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    BetweenSearches,
    /// A search waits for more text.
    Searching,
    /// The Pike VM is to begin the next search, and to run at least up to this position.
    HandingOver(usize),
    /// The Pike VM runs, at least up to this position.
    PikeVm(usize),
    Finished,
}

/// The state of an iteration, apart from its scratch memory.
#[derive(Clone, Debug)]
pub(super) struct Iteration {
    phase: Phase,
    /// Where the next search starts.
    pub(super) at: usize,
    last_end: Option<usize>,
    /// Under Perl's rule, whether the last match was reported as empty, and whether it started
    /// where such a match ended.
    last_was_empty: bool,
    last_was_retry: bool,
    /// Where `\G` holds. It wraps round once a stream has dropped that text.
    origin: usize,
    /// How much of the last match stood before its `\K`.
    pub(super) kept_out: usize,
    /// The bytes read again.
    rereads: Budget,
    pub(super) batching: Batching,
}

impl Iteration {
    pub(super) fn new(at: usize) -> Self {
        let phase = Phase::BetweenSearches;
        Self {
            phase,
            at,
            last_end: None,
            last_was_empty: false,
            last_was_retry: false,
            origin: at,
            kept_out: 0,
            rereads: Budget::default(),
            batching: Batching::new(),
        }
    }

    /// An iteration from `start` whose last match ended at `end` and was not empty, or a new one if the two are equal.
    #[inline(always)]
    pub(super) fn after(start: usize, end: usize) -> Self {
        Self { at: end, last_end: (end > start).then_some(end), ..Self::new(start) }
    }

    /// An iteration whose next search starts at `at`. For a retry, a match may not end there.
    pub(super) fn resumed(at: usize, origin: usize, is_retry: bool) -> Self {
        Self { origin, last_end: is_retry.then_some(at), last_was_empty: is_retry, ..Self::new(at) }
    }

    /// The next match, or `None` if there is none or more text is needed.
    #[inline(never)]
    pub(super) fn next(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
    ) -> Option<Match> {
        if self.batching.has_unread() {
            return self.batching.pop(scratch);
        }
        if !scratch.engines.skipper.is_skipping()
            && self.phase == Phase::BetweenSearches
            && !self.is_retry_at(self.at)
            && self.batching.is_due()
        {
            self.at = self.batching.fill(program, scratch, haystack, self.at);
            if self.batching.has_unread() {
                return self.batching.pop(scratch);
            }
        }
        (scratch.look_arounds.origin, self.batching.has_groups) = (self.origin, false);
        let found = loop {
            let found = match self.phase {
                Phase::BetweenSearches | Phase::Searching => {
                    self.search(program, scratch, haystack)
                }
                Phase::HandingOver(until) | Phase::PikeVm(until) => {
                    self.run_pike_vm(program, scratch, haystack, until)
                }
                Phase::Finished => return None,
            };
            if let Some(found) = found.ok()?.filter(|&found| self.counts(program, found)) {
                break found;
            }
        };
        match program.properties.has_origin_or_keep_out() {
            true => Some(self.as_reported(program, scratch, haystack, found)),
            false => Some(found),
        }
    }

    /// Moves the start of a match to its `\K`, and `\G` to its end.
    #[inline(never)]
    fn as_reported(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
        found: Match,
    ) -> Match {
        let span = &mut [Slot::UNSET; 2];
        let reported = groups::fill(program, scratch, haystack, self.group_anchor(), found, span);
        let reported = reported.expect("only groups wait for input");
        (self.origin, self.kept_out) = (found.end, reported.start - found.start);
        self.last_was_empty |=
            program.plan.empty_matches() == EmptyMatches::Perl && reported.start == reported.end;
        reported
    }

    /// Fills `slots` for the match just returned.
    #[inline(always)]
    pub(super) fn groups(
        &self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
        found: Match,
        slots: &mut [Slot],
    ) -> Result<(), NeedsInput> {
        if self.batching.fill_groups(program, scratch, slots).is_some() {
            return Ok(());
        }
        let found = Match { start: found.start - self.kept_out, ..found };
        groups::fill(program, scratch, haystack, self.group_anchor(), found, slots).map(drop)
    }

    /// A retry has passed over the path that the pattern prefers, so its groups are those of the best
    /// path with its two ends.
    fn group_anchor(&self) -> Anchor {
        if self.last_was_retry { Anchor::Both } else { Anchor::None }
    }

    /// Whether a match that starts at `at` may not end there.
    fn is_retry_at(&self, at: usize) -> bool {
        self.last_was_empty && self.last_end == Some(at)
    }

    /// Moves past a match, and tells whether it is reported; see [`EmptyMatches`].
    #[inline(always)]
    fn counts(&mut self, program: &Program, found: Match) -> bool {
        let empty = found.start == found.end;
        if program.plan.empty_matches() == EmptyMatches::Perl {
            (self.last_was_retry, self.last_was_empty) = (self.is_retry_at(found.start), empty);
            (self.at, self.last_end) = (found.end, Some(found.end));
            return true;
        }
        self.at = found.end + usize::from(empty);
        self.last_end.replace(found.end) != Some(found.end)
            || !empty
            || program.plan.empty_matches() == EmptyMatches::JavaScript
    }

    /// `None` means that the phase has changed.
    #[inline(always)]
    fn search(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
    ) -> Result<Option<Match>, NeedsInput> {
        let anchor = if program.properties.anchored_origin { Anchor::Start } else { Anchor::None };
        let mut input = Input { haystack, start: self.at, anchor, goal: Goal::Leftmost };
        let resume = if self.phase == Phase::Searching {
            Resume::Paused
        } else {
            if self.is_retry_at(self.at) {
                match haystack.bytes.get(self.at) {
                    None if haystack.end == End::Open => return Err(NeedsInput),
                    Some(_) if may_read_from(program, haystack.bytes, self.at) => {
                        self.phase = Phase::HandingOver(self.at + 1);
                        return Ok(None);
                    }
                    _ => self.at += 1,
                }
            }
            input.start = program.align(haystack.bytes, self.at);
            if input.start > haystack.len() && haystack.end == End::Open {
                return Err(NeedsInput);
            }
            if input.start > haystack.len() || input.is_anchored() && input.start != self.origin {
                self.phase = Phase::Finished;
                return Ok(None);
            }
            if program.plan.method == Method::PikeVm && !haystack.is_open_at(input.start) {
                self.phase = Phase::HandingOver(usize::MAX);
                return Ok(None);
            }
            Resume::At(input.start)
        };
        self.phase = Phase::Searching;
        let found = match (program.plan.method, haystack.end, resume) {
            (Method::Backward, End::Closed, Resume::At(_)) => {
                backward::find(program, scratch, input.in_registers()).map(Match::in_registers)
            }
            _ => forward::skip_and_run(program, scratch, input, resume)?,
        };
        let Some(found) = found else {
            self.phase = Phase::Finished;
            return Ok(None);
        };
        self.phase = Phase::BetweenSearches;
        self.rereads.spend(scratch.engines.read_to - found.end);
        let (scale, progress) = (program.plan.scale, found.end + 1 - self.at);
        self.rereads.refund(scale.of(progress.saturating_mul(REREADS_PER_BYTE)));
        if self.rereads.exceeds(scale.of(REREAD_SLACK)) {
            self.check_rereads(program, &mut scratch.engines, haystack, found.in_registers());
        }
        Ok(Some(found.in_registers()))
    }

    /// Hands over the search after `found`, if the allowance is used up and the Pike VM can start
    /// there.
    #[inline(never)]
    fn check_rereads(
        &mut self,
        program: &Program,
        engines: &mut Engines,
        haystack: Haystack<'_>,
        found: Match,
    ) {
        if engines.dfa.has_backed_off(Mode::Leftmost) {
            let far = (engines.read_to - found.end).saturating_sub(REREAD_SLACK);
            self.rereads.spend(far.saturating_mul(UNCACHED_REREAD_COST));
        }
        let states = if engines.dfa.has_been_cleared { 0 } else { program.nfa.states.len() };
        let rereads =
            (REREADS_PER_STATE * states).clamp(REREADS_OF_HAYSTACK, MAX_REREADS_OF_HAYSTACK);
        let scale = program.plan.scale;
        let allowance = scale.of(haystack.len().saturating_mul(rereads));
        if !self.rereads.exceeds(allowance.saturating_add(scale.of(REREAD_SLACK))) {
            return;
        }
        self.rereads.refund(self.rereads.wasted().saturating_sub(allowance));
        let at = program.align(haystack.bytes, found.end + usize::from(found.start == found.end));
        let inside_symbol =
            program.nfa.empty_inside_char.is_some() && utf8::round_up(haystack.bytes, at) != at;
        if engines.read_to > found.end && !program.properties.anchored_start && !inside_symbol {
            engines.dfa.account().handovers.add(1);
            self.phase = Phase::HandingOver(engines.read_to);
        }
    }

    #[inline(never)]
    fn run_pike_vm(
        &mut self,
        program: &Program,
        scratch: &mut Scratch,
        haystack: Haystack<'_>,
        until: usize,
    ) -> Result<Option<Match>, NeedsInput> {
        let (engines, mut cx) = scratch.split(&program.nfa, haystack);
        match std::mem::replace(&mut self.phase, Phase::PikeVm(until)) {
            Phase::PikeVm(_) => {}
            _ if self.is_retry_at(self.at) => engines.pike_vm.begin_retry(self.at),
            _ => engines.pike_vm.begin(program.align(haystack.bytes, self.at), false),
        }
        match engines.run_pike_vm(&mut cx, until) {
            Outcome::Match(found) => return Ok(Some(found)),
            Outcome::NeedsInput => return Err(NeedsInput),
            Outcome::Idle(at) => (self.at, self.phase) = (at, Phase::BetweenSearches),
            Outcome::Finished => self.phase = Phase::Finished,
        }
        Ok(None)
    }

    /// The text that the threads of a search may have read, if it waits for more.
    pub(super) fn undecided(&self, Engines { search, .. }: &Engines) -> Option<Range<usize>> {
        let has_threads = self.phase == Phase::Searching && !search.flags().has(Flags::IDLE);
        has_threads.then(|| search.restart()..search.at())
    }

    /// Where the next search starts, if none is under way and no match waits.
    #[inline(always)]
    fn between_searches(&self) -> Option<usize> {
        (self.phase == Phase::BetweenSearches && !self.batching.has_unread()).then_some(self.at)
    }

    /// Where another kind of search may take over, if no thread is alive and no match waits.
    pub(super) fn idle_at(&self, Engines { search, .. }: &Engines) -> Option<usize> {
        match self.phase {
            Phase::Searching if search.flags().has(Flags::IDLE) => Some(search.at()),
            _ => self.between_searches(),
        }
    }

    /// Notes that another kind of search has come to a position, or to the end of all text.
    pub(super) fn move_to(&mut self, at: Option<usize>) {
        (self.at, self.phase) =
            at.map_or((self.at, Phase::Finished), |at| (at, Phase::BetweenSearches));
    }

    /// Notes that the oldest live thread of the waiting search started at `start`.
    pub(super) fn raise_start(&mut self, Engines { search, .. }: &mut Engines, start: usize) {
        if search.accept().is_some() {
            search.raise_restart(start);
        } else {
            // A search that is never idle would never get back to its prefilter.
            (self.at, self.phase) = (start, Phase::BetweenSearches);
        }
    }

    /// No later match starts before this position, which may be past the haystack.
    pub(super) fn settled(&self, Engines { search, pike_vm, .. }: &Engines) -> usize {
        match self.phase {
            Phase::BetweenSearches | Phase::HandingOver(_) => self.at,
            Phase::Searching if search.flags().has(Flags::IDLE) => search.at(),
            Phase::Searching => search.restart(),
            Phase::PikeVm(_) => pike_vm.settled(),
            Phase::Finished => usize::MAX,
        }
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(super) fn discard(&mut self, engines: &mut Engines, count: usize) {
        (self.at, self.origin) = (self.at.saturating_sub(count), self.origin.wrapping_sub(count));
        self.last_end = self.last_end.and_then(|end| end.checked_sub(count));
        engines.skipper.due = engines.skipper.due.saturating_sub(count);
        engines.batch.iter_mut().for_each(|batch| batch.discard(count));
        match &mut self.phase {
            Phase::Searching => engines.search.discard(count),
            Phase::HandingOver(until) => *until = until.saturating_sub(count),
            Phase::PikeVm(until) => {
                *until = until.saturating_sub(count);
                engines.pike_vm.discard(count);
            }
            Phase::BetweenSearches | Phase::Finished => {}
        }
    }
}

/// False if no match that reads text can start at `at`.
fn may_read_from(program: &Program, haystack: &[u8], at: usize) -> bool {
    program.plan.retry_bytes.as_ref().is_none_or(|bytes| bytes.contains(haystack[at]))
        && (program.nfa.alphabet.unit() == Unit::Byte || utf8::round_up(haystack, at) == at)
}
