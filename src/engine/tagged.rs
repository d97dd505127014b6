//! Groups from the lazy DFA: walk forward, then trace the winning thread back.
//!
//! A tagged state keeps its threads in order, and each transition has an [`Event`] that says
//! which thread each new thread came from and which slots it saved on the way. Most transitions
//! change nothing. The walk logs the others, without a branch, and the log is read backward from
//! the thread that accepted. No slots are copied between threads, and the pattern need not be
//! one-pass.
//!
//! The log is short. When it is full, or the cache is about to be emptied, it is folded into a
//! row of slots for each live thread, at O(|Q|) for each event.

use std::hint::select_unpredictable;

use super::dfa::{self, Dfa, Entry, Event, Halt, Row};
use super::groups::{Goal, MAX_SLOTS, Outcome, Slot};
use super::run::{Run, Undecided};
use super::subset::{Reading, flag};
use crate::nfa::Alphabet;
use crate::syntax::tree::PatternId;

/// Entries of the log: a line of text with dozens of groups fits several times over.
const LOG: usize = 256;
/// The log is folded when fewer entries than this are free.
const MIN_FREE: usize = 32;

pub(super) enum Tagged {
    Done(Outcome),
    /// The cache rests, or the rows would be too large.
    Declined,
}

#[derive(Clone, Copy, Debug, Default)]
struct Logged {
    event: Event,
    at: usize,
}

#[derive(Clone, Copy)]
struct Cursor {
    row: Row,
    at: usize,
    logged: usize,
    /// The last matching state, or 0 if there is none since the log was folded.
    matched: Row,
    /// The transition that led to it.
    accept: Logged,
}

impl Cursor {
    #[inline(always)]
    fn enter(&mut self, log: &mut [Logged; LOG], row: Row, event: Event) {
        let matched = row & flag::MATCH != 0;
        log[self.logged % LOG] = Logged { event, at: self.at };
        self.logged += usize::from(event.changes_threads());
        self.row = row;
        self.matched = select_unpredictable(matched, row, self.matched);
        self.accept.event = select_unpredictable(matched, event, self.accept.event);
        self.accept.at = select_unpredictable(matched, self.at, self.accept.at);
    }

    /// Follows plain transitions up to `stop`. The log must have room for one a byte.
    #[inline(always)]
    fn race(
        &mut self,
        log: &mut [Logged; LOG],
        dfa: &Dfa,
        alphabet: &Alphabet,
        haystack: &[u8],
        stop: usize,
    ) {
        let (cells, events) = (dfa.cells(), &dfa.cells()[dfa.width()..]);
        while self.at < stop {
            let (symbol, width) = alphabet.after(haystack, self.at);
            // SAFETY: `row` is a tagged row of this cache, which has an entry for every symbol of
            // the alphabet and then as many events.
            let (entry, event) = unsafe {
                (dfa::cell(cells, self.row, symbol), dfa::cell(events, self.row, symbol))
            };
            if entry & Entry::SPECIAL != 0 {
                break;
            }
            self.enter(log, entry, Event(event));
            self.at += width;
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Trail {
    log: Option<Box<[Logged; LOG]>>,
    /// What each thread had saved when the log was last folded. Empty before that.
    rows: Vec<Slot>,
    next_rows: Vec<Slot>,
    key: Vec<u32>,
}

impl Trail {
    #[inline(always)]
    pub(super) fn follow(
        &mut self,
        dfa: &mut Dfa,
        run: &mut Run<'_>,
        goal: Goal,
        slots: &mut [Slot],
    ) -> Tagged {
        let (alphabet, haystack) = (&run.nfa.alphabet, run.haystack);
        let last = dfa.last_symbol(run, goal.mode, goal.start);
        let start = dfa.start(goal.mode, last).or_else(|| {
            dfa.subset.start(run.nfa, goal.mode, last, &mut self.key);
            dfa.add_start(goal.mode, last, &self.key)
        });
        let Some(row) = start else { return Tagged::Declined };
        let Self { log, rows, next_rows, key } = self;
        let log = log.get_or_insert_with(|| Box::new([Logged::default(); LOG]));
        rows.clear();
        let mut cursor =
            Cursor { row, at: goal.start, logged: 0, matched: 0, accept: Logged::default() };
        let end = goal.end.unwrap_or(haystack.len());
        let (mut found, mut counted) = (None, goal.start);
        loop {
            let stop = end.min(cursor.at + LOG - 1 - cursor.logged);
            cursor.race(log, dfa, alphabet, haystack, stop);
            let (symbol, width) = alphabet.after(haystack, cursor.at);
            let resolved =
                dfa.resolve(run, cursor.row, Reading { symbol, at: cursor.at, doubt: goal.doubt });
            match resolved {
                Ok((entry, event)) => {
                    cursor.enter(log, entry.row(), event);
                    if cursor.at >= end || entry.kind() == Entry::DEAD {
                        break;
                    }
                    cursor.at += width;
                    if entry.kind() == Entry::LOOP {
                        // The symbols skipped may accept with other events, so the last is read.
                        let skipped = dfa.skip(cursor.row, &haystack[..end], cursor.at);
                        cursor.at =
                            cursor.at.max(skipped - usize::from(cursor.row & flag::MATCH != 0));
                    }
                    if cursor.logged + MIN_FREE < LOG {
                        continue;
                    }
                }
                Err(Halt::Undecided) => return Tagged::Done(Err(Undecided)),
                Err(Halt::Full) => {}
            }

            let log = &log[..cursor.logged];
            found = trace_accept(dfa, &cursor, log, rows, slots).or(found);
            let threads = dfa.key(cursor.row).threads().len();
            if threads * slots.len() > MAX_SLOTS {
                return Tagged::Declined;
            }
            next_rows.clear();
            next_rows.resize(threads * slots.len(), Slot::UNSET);
            for (thread, row) in next_rows.chunks_mut(slots.len().max(1)).enumerate() {
                trace(dfa, log, thread, rows, row);
            }
            std::mem::swap(rows, next_rows);
            (cursor.logged, cursor.matched) = (0, 0);
            if resolved.is_err() {
                dfa.counts.read += (cursor.at - std::mem::replace(&mut counted, cursor.at)) as u64;
                key.clear();
                key.extend_from_slice(dfa.key(cursor.row).0);
                dfa.evict(goal.mode);
                let Some(row) = dfa.adopt(goal.mode, key) else { return Tagged::Declined };
                cursor.row = row;
            }
        }
        dfa.counts.read += (cursor.at - counted) as u64;
        let found = trace_accept(dfa, &cursor, &log[..cursor.logged], rows, slots).or(found);
        Tagged::Done(Ok(found.filter(|&(at, _)| goal.end.is_none_or(|end| end == at))))
    }
}

/// Fills `slots` from the last thread that accepted, if one has since the log was folded.
#[inline(always)]
fn trace_accept(
    dfa: &Dfa,
    cursor: &Cursor,
    mut log: &[Logged],
    rows: &[Slot],
    slots: &mut [Slot],
) -> Option<(usize, PatternId)> {
    if cursor.matched == 0 {
        return None;
    }
    while let [earlier @ .., last] = log
        && last.at >= cursor.accept.at
    {
        log = earlier;
    }
    slots.fill(Slot::UNSET);
    let thread = undo(dfa, cursor.accept, 0, slots);
    trace(dfa, log, thread, rows, slots);
    Some((cursor.accept.at, dfa.verdict(cursor.matched).pattern()))
}

/// Fills the unset `slots` from the past of a thread.
#[inline(always)]
fn trace(dfa: &Dfa, log: &[Logged], thread: usize, rows: &[Slot], slots: &mut [Slot]) {
    let thread = log.iter().rfold(thread, |thread, &logged| undo(dfa, logged, 1 + thread, slots));
    if !rows.is_empty() {
        let row = &rows[thread * slots.len()..];
        slots.iter_mut().zip(row).for_each(|(slot, &older)| *slot = slot.or(older));
    }
}

#[inline(always)]
fn undo(dfa: &Dfa, logged: Logged, record: usize, slots: &mut [Slot]) -> usize {
    let (source, saves) = dfa.origin(logged.event, record);
    for &slot in saves {
        if let Some(slot) = slots.get_mut(slot as usize) {
            *slot = slot.or(Slot::new(logged.at));
        }
    }
    source
}
