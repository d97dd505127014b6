//! Searches the middle of one large file on several threads.
//!
//! The file is cut into chunks, and a chunk owns the lines that end in it. Each thread reads a chunk and selects its
//! lines; whichever thread finds the next chunk in order ready passes it to the report. Only a few chunks are in
//! flight, so memory is bounded. Anything irregular (a NUL, a very long line, a short read) ends the split, and the
//! sequential reader goes on from there.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::{ControlFlow, Range};
use std::os::unix::fs::FileExt;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use memchr::memrchr;

use super::report::Report;
use super::select::Selection;
use crate::cli::Settings;
use crate::input::{BLOCK, Block, End, Survey, is_utf8};

/// The least that is worth starting threads for: about half a millisecond of the fastest search.
pub const WORTHWHILE: u64 = 4 << 20;
/// Whole blocks, so that a file turns binary where it would without a split. It fits the L2 cache.
const CHUNK: usize = 3 * BLOCK;
/// How far before a chunk its first line is looked for, at the first try and at the second.
const REACHES: [usize; 2] = [1 << 10, CHUNK];
/// Chunks in flight for each thread, so that a slow one does not stall the others at once.
const DEPTH: usize = 4;
/// More threads than this only compete for memory bandwidth.
const MAX_THREADS: usize = 16;

#[derive(Default)]
struct Chunk {
    bytes: Vec<u8>,
    /// Where its lines are in `bytes`, and the offset of the first in the file. None if it is irregular.
    lines: Option<(Range<usize>, u64)>,
    valid_utf8: bool,
    selection: Selection,
}

pub struct Split<'a> {
    pub settings: &'a Settings,
    pub file: &'a File,
    /// The position in the file of offset 0.
    pub origin: u64,
    /// The offsets to search. The first is the start of a line.
    pub range: Range<u64>,
}

struct Progress<'r, 'a, 'w> {
    claimed: u64,
    reported: u64,
    ready: BTreeMap<u64, Chunk>,
    spare: Vec<Chunk>,
    /// Taken by the thread that is passing chunks to it.
    report: Option<&'r mut Report<'a, 'w>>,
    /// The offset of the first line not reported, unless the report wants no more.
    next: ControlFlow<(), u64>,
    stopped: bool,
    waiting: usize,
}

impl Split<'_> {
    /// Returns the offset from which the search must go on.
    pub fn run(&self, report: &mut Report<'_, '_>, threads: usize) -> ControlFlow<(), u64> {
        let (threads, first) = (threads.min(MAX_THREADS), self.range.start / CHUNK as u64);
        let (wanted, inspects) = (report.wanted(), report.inspects());
        let progress = Mutex::new(Progress {
            claimed: first,
            reported: first,
            ready: BTreeMap::new(),
            spare: Vec::new(),
            report: Some(report),
            next: ControlFlow::Continue(self.range.start),
            stopped: false,
            waiting: 0,
        });
        let advanced = Condvar::new();
        let work = || {
            let mut state = lock(&progress);
            loop {
                state.waiting += 1;
                let full = |state: &mut Progress<'_, '_, '_>| {
                    !state.stopped && state.claimed - state.reported >= (DEPTH * threads) as u64
                };
                state = advanced.wait_while(state, full).unwrap_or_else(PoisonError::into_inner);
                state.waiting -= 1;
                if state.stopped || state.claimed >= self.range.end / CHUNK as u64 {
                    return;
                }
                let (index, mut chunk) = (state.claimed, state.spare.pop().unwrap_or_default());
                state.claimed += 1;
                drop(state);
                chunk.lines = self.load(index, &mut chunk, wanted, inspects);
                state = lock(&progress);
                state.ready.insert(index, chunk);
                state = report_ready(&progress, state, &advanced);
            }
        };
        crate::threads::run(threads, work);
        lock(&progress).next
    }

    fn load(
        &self,
        index: u64,
        chunk: &mut Chunk,
        wanted: u64,
        inspects: bool,
    ) -> Option<(Range<usize>, u64)> {
        let terminator = self.settings.style.terminator;
        let start = index * CHUNK as u64;
        let (from, first) = REACHES.iter().find_map(|&reach| {
            let from = start.saturating_sub(reach as u64).max(self.range.start);
            chunk.bytes.resize((start + CHUNK as u64 - from) as usize, 0);
            self.file.read_exact_at(&mut chunk.bytes, self.origin + from).ok()?;
            let previous = memrchr(terminator, &chunk.bytes[..start.saturating_sub(from) as usize]);
            Some((from, previous.map(|at| at + 1).or((from == self.range.start).then_some(0))?))
        })?;
        let survey = Survey::of(&chunk.bytes[first..]);
        if survey.first_nul.is_some() && self.settings.detects_binary() {
            return None;
        }
        let lines = first..first + memrchr(terminator, &chunk.bytes[first..])? + 1;
        let (text, offset) = (&chunk.bytes[lines.clone()], from + first as u64);
        let block =
            Block { carriage_returns: survey.carriage_returns, ..middle_block(text, offset) };
        chunk.selection.fill(&block, self.settings, wanted);
        chunk.valid_utf8 = !inspects || is_utf8(text);
        Some((lines, offset))
    }
}

fn middle_block(text: &[u8], offset: u64) -> Block<'_> {
    Block { text, offset, carriage_returns: true, first_nul: None, end: End::Open }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Passes the report every chunk whose turn has come, unless another thread is doing so.
fn report_ready<'m, 'r, 'a, 'w>(
    progress: &'m Mutex<Progress<'r, 'a, 'w>>,
    mut state: MutexGuard<'m, Progress<'r, 'a, 'w>>,
    advanced: &Condvar,
) -> MutexGuard<'m, Progress<'r, 'a, 'w>> {
    let Some(report) = state.report.take() else { return state };
    while !state.stopped {
        let index = state.reported;
        let Some(chunk) = state.ready.remove(&index) else { break };
        // A chunk that does not start where the last one ended shows that the file was changed meanwhile.
        match chunk.lines.clone().filter(|&(_, offset)| state.next == ControlFlow::Continue(offset))
        {
            None => state.stopped = true,
            Some((lines, offset)) => {
                drop(state);
                let text = &chunk.bytes[lines];
                if !chunk.valid_utf8 {
                    report.inspect(text);
                }
                let flow = report.block(&middle_block(text, offset), &chunk.selection);
                state = lock(progress);
                state.next = flow.map_continue(|()| offset + text.len() as u64);
                state.stopped = flow.is_break();
            }
        }
        state.reported += 1;
        state.spare.push(chunk);
        if state.waiting > 0 {
            advanced.notify_all();
        }
    }
    state.report = Some(report);
    state
}
