//! Searches the middle of one large file on several threads.
//!
//! The file is cut into chunks, and a chunk owns the lines that end in it. Each thread reads a chunk and selects its
//! lines; whichever thread finds the next chunk in order ready passes it to the report. Only a few chunks are in
//! flight, so memory is bounded. Anything irregular (a NUL, a very long line, a short read) ends the parallel search,
//! and the sequential reader goes on from there.

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::ops::{ControlFlow, Range};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use memchr::memrchr;

use super::report::Report;
use super::select::Selection;
use super::settings::Settings;
use super::source::Source;
use crate::input::{BLOCK_SIZE, Block, Blocks, End, Nuls, Reader, SpecialBytes, is_utf8};
use crate::os;

/// The least that is worth starting threads for: about half a millisecond of the fastest search.
pub const MIN_BYTES: u64 = 4 << 20;
/// Whole blocks, so that a file turns binary at the same place as in a sequential search. It fits the L2 cache.
const CHUNK_SIZE: usize = 3 * BLOCK_SIZE;
/// How far before a chunk to look for the start of its first line, at the first try and at the second.
const LOOK_BACK: [usize; 2] = [1 << 10, CHUNK_SIZE];
/// Chunks in flight for each thread, so that a slow one does not stall the others at once.
const CHUNKS_PER_THREAD: usize = 4;
/// More threads than this only compete for memory bandwidth.
const MAX_THREADS: usize = 16;

/// Searches as much as it can of the rest of a large file on several threads, and moves the reader past that.
pub fn try_search(
    settings: &Settings,
    source: &Source<'_>,
    size: u64,
    reader: &mut Reader<'_>,
    report: &mut Report<'_, '_>,
) -> io::Result<ControlFlow<()>> {
    /// Only one file at a time is searched in parallel, so there are at most twice as many threads as were asked for.
    static IN_PROGRESS: Mutex<()> = Mutex::new(());
    if size >= reader.offset() + MIN_BYTES
        && reader.is_verbatim()
        && source.binary_rule.blocks() == Blocks::Aligned
        && settings.search.threads() > 1
        && let Ok(_guard) = IN_PROGRESS.try_lock()
    {
        let origin = reader.origin()?;
        let search = ParallelSearch {
            settings,
            file: source.file,
            nuls: source.binary_rule.nuls(),
            origin,
            range: reader.offset()..size.saturating_sub(origin),
        };
        let ControlFlow::Continue(offset) = search.run(report, settings.search.threads()) else {
            return Ok(ControlFlow::Break(()));
        };
        reader.seek(origin, offset)?;
    }
    Ok(ControlFlow::Continue(()))
}

#[derive(Default)]
struct Chunk {
    bytes: Vec<u8>,
    /// Where its lines are in `bytes`, and the offset of the first in the file. None if it is irregular.
    lines: Option<(Range<usize>, u64)>,
    valid_utf8: bool,
    selection: Selection,
}

struct ParallelSearch<'a> {
    settings: &'a Settings,
    file: &'a File,
    nuls: Nuls,
    /// The position in the file of offset 0.
    origin: u64,
    /// The offsets to search. The first is the start of a line.
    range: Range<u64>,
}

/// What the threads share. `claimed` and `reported` are the indices of the next chunk to read and to report.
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

impl ParallelSearch<'_> {
    /// Returns the offset from which the search must go on.
    fn run(&self, report: &mut Report<'_, '_>, threads: usize) -> ControlFlow<(), u64> {
        let (threads, first) = (threads.min(MAX_THREADS), self.range.start / CHUNK_SIZE as u64);
        let (wanted, checks_encoding) = (report.wanted(), report.checks_encoding());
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
                    !state.stopped
                        && state.claimed - state.reported >= (CHUNKS_PER_THREAD * threads) as u64
                };
                state = advanced.wait_while(state, full).unwrap_or_else(PoisonError::into_inner);
                state.waiting -= 1;
                if state.stopped || state.claimed >= self.range.end / CHUNK_SIZE as u64 {
                    return;
                }
                let (index, mut chunk) = (state.claimed, state.spare.pop().unwrap_or_default());
                state.claimed += 1;
                drop(state);
                chunk.lines = self.load(index, &mut chunk, wanted, checks_encoding);
                state = lock(&progress);
                state.ready.insert(index, chunk);
                state = report_ready(&progress, state, &advanced);
            }
        };
        crate::threads::run(threads, work);
        lock(&progress).next
    }

    /// Reads chunk `index` and selects its lines. Returns the value for `Chunk::lines`.
    fn load(
        &self,
        index: u64,
        chunk: &mut Chunk,
        wanted: u64,
        checks_encoding: bool,
    ) -> Option<(Range<usize>, u64)> {
        let terminator = self.settings.style.terminator;
        let start = index * CHUNK_SIZE as u64;
        let (from, first) = LOOK_BACK.iter().find_map(|&distance| {
            let from = start.saturating_sub(distance as u64).max(self.range.start);
            chunk.bytes.resize((start + CHUNK_SIZE as u64 - from) as usize, 0);
            os::read_exact_at(self.file, &mut chunk.bytes, self.origin + from).ok()?;
            let previous = memrchr(terminator, &chunk.bytes[..start.saturating_sub(from) as usize]);
            Some((from, previous.map(|at| at + 1).or((from == self.range.start).then_some(0))?))
        })?;
        let special = SpecialBytes::of(&chunk.bytes[first..]);
        if special.first_nul.is_some() && self.nuls != Nuls::Ignored {
            return None;
        }
        let lines = first..first + memrchr(terminator, &chunk.bytes[first..])? + 1;
        let (text, offset) = (&chunk.bytes[lines.clone()], from + first as u64);
        let block =
            Block { carriage_returns: special.carriage_returns, ..middle_block(text, offset) };
        chunk.selection.fill(&block, self.settings, wanted);
        chunk.valid_utf8 = !checks_encoding || is_utf8(text);
        Some((lines, offset))
    }
}

fn middle_block(text: &[u8], offset: u64) -> Block<'_> {
    Block { text, offset, carriage_returns: true, first_nul: None, end: End::More }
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
                    report.warn_not_utf8();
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
