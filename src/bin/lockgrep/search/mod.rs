//! Searches one file: blocks come from the reader, their lines are selected, and the report prints them.

mod multiline;
mod report;
mod select;
mod split;

use std::fs::File;
use std::io;
use std::num::NonZero;
use std::ops::ControlFlow;
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

use multiline::Multiline;
use report::Report;
use select::Selection;
use split::Split;

use crate::cli::{BinaryFiles, Settings};
use crate::error::Cause;
use crate::input::{BLOCK, Decoding, End, ReadOptions, Reader, is_utf8};
use crate::output::{Stats, Writer};

/// What is printed for a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Lines,
    Count,
    FilesWith,
    FilesWithout,
    Quiet,
}

pub struct SearchOptions {
    pub mode: Mode,
    pub invert: bool,
    pub max_count: u64,
    pub before: u64,
    pub after: u64,
    pub binary: Option<BinaryFiles>,
    pub decoding: Decoding,
    /// The name of standard input.
    pub label: Vec<u8>,
    pub name_files: Option<bool>,
    pub messages: bool,
    pub line_buffered: bool,
    pub stats: bool,
    pub threads: Option<NonZero<usize>>,
}

impl SearchOptions {
    pub fn threads(&self) -> usize {
        // Asking the system takes a dozen calls, which the search of one small file is spared.
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores =
            || *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, NonZero::get));
        self.threads.map_or_else(cores, NonZero::get)
    }

    /// Whether to say so when a file seems to be in an encoding that hides matches.
    fn doubts_encodings(&self) -> bool {
        self.messages && self.decoding.marks && self.decoding.encoding.is_none()
    }
}

impl Settings {
    fn detects_binary(&self) -> bool {
        self.search.binary != Some(BinaryFiles::Text) && self.style.terminator != 0
    }
}

/// An open file to search.
pub struct Source<'a> {
    pub file: &'a File,
    pub name: &'a [u8],
    /// Whether output lines start with the name.
    pub named: bool,
    pub regular: bool,
    pub skip_if_binary: bool,
    /// Whether another program may read on from where the search stops.
    pub shared: bool,
}

impl Source<'_> {
    fn size(&self) -> Option<u64> {
        self.regular.then(|| self.file.metadata().ok()).flatten().map(|metadata| metadata.len())
    }
}

/// One thread's means to search files, one after another, and its totals.
pub struct Searcher<'a> {
    settings: &'a Settings,
    pub writer: Writer<'a>,
    buffer: Vec<u8>,
    selection: Selection,
    pub stats: Stats,
    pub failed: bool,
}

impl<'a> Searcher<'a> {
    pub fn new(settings: &'a Settings, writer: Writer<'a>) -> Searcher<'a> {
        let (selection, stats) = Default::default();
        Searcher { settings, writer, buffer: Vec::new(), selection, stats, failed: false }
    }

    /// Reports a fault that makes the exit status 2.
    pub fn fail(&mut self, name: &[u8], error: &io::Error) {
        self.failed = true;
        if self.settings.search.messages {
            self.writer.complain(name, Cause(error));
        }
    }

    pub fn search(&mut self, source: &Source<'_>) {
        let options = &self.settings.search;
        let started = options.stats.then(Instant::now);
        let mut report = Report::new(self.settings, source, &mut self.writer);
        let result =
            scan(self.settings, source, &mut report, &mut self.buffer, &mut self.selection);
        if let Err(error) = &result {
            report.warn(Cause(error));
        }
        self.failed |= result.is_err();
        self.stats += report.finish(started.map(|started| started.elapsed()).unwrap_or_default());
        if options.line_buffered {
            self.writer.hurry();
        }
        self.writer.relieve();
        // What one long line took is given back.
        if self.buffer.len() > 16 * BLOCK {
            (self.buffer, self.selection) = Default::default();
        }
    }
}

fn scan(
    settings: &Settings,
    source: &Source<'_>,
    report: &mut Report<'_, '_>,
    buffer: &mut Vec<u8>,
    selection: &mut Selection,
) -> io::Result<()> {
    let options = ReadOptions {
        decoding: settings.search.decoding,
        terminator: settings.style.terminator,
        detect_binary: settings.detects_binary(),
        regular: source.regular,
    };
    let mut reader = Reader::new(source.file, options, buffer);
    let mut multiline = settings.matcher.options.multiline.then(|| Multiline::new(settings));
    // The size when the file was first seen to need more than a block, and where a split may next be tried.
    let (mut size, mut split_from) = (None, 0);
    loop {
        if !source.regular {
            // The read may wait, so what has been found is shown first.
            report.writer().hurry();
        }
        let (block, suspicion) = reader.next()?;
        if let Some(suspicion) = suspicion {
            report.suspect(&suspicion);
        }
        if report.admit(&block).is_break() {
            return Ok(());
        }
        if report.inspects() && block.first_nul.is_none() && !is_utf8(block.text) {
            report.inspect(block.text);
        }
        let flow = match &mut multiline {
            Some(multiline) => multiline.push(&block, selection, report)?,
            None => {
                selection.fill(&block, settings, report.wanted());
                report.block(&block, selection)
            }
        };
        if flow.is_break() {
            break;
        }
        if block.end != End::Open {
            if size.is_some() && source.size() < size {
                report.warn("file shrank while it was read");
            }
            break;
        }
        size = size.or_else(|| source.size());
        if let Some(size) = size.filter(|_| multiline.is_none() && reader.offset() >= split_from) {
            if try_split(settings, source, size, &mut reader, report)?.is_break() {
                break;
            }
            split_from = reader.offset() + split::WORTHWHILE;
        }
    }
    match report.stopped_at() {
        Some(offset) if source.shared && source.regular && reader.is_verbatim() => {
            reader.seek(offset)
        }
        _ => Ok(()),
    }
}

/// Searches as much as it can of the rest of a large file on several threads, and moves the reader past that.
fn try_split(
    settings: &Settings,
    source: &Source<'_>,
    size: u64,
    reader: &mut Reader<'_>,
    report: &mut Report<'_, '_>,
) -> io::Result<ControlFlow<()>> {
    /// Held during a split. With one at a time, there are at most twice as many threads as were asked for.
    static SPLITTING: Mutex<()> = Mutex::new(());
    if size >= reader.offset() + split::WORTHWHILE
        && reader.is_verbatim()
        && settings.search.threads() > 1
        && let Ok(_only_split) = SPLITTING.try_lock()
    {
        let origin = reader.origin()?;
        let split = Split {
            settings,
            file: source.file,
            origin,
            range: reader.offset()..size.saturating_sub(origin),
        };
        let ControlFlow::Continue(offset) = split.run(report, settings.search.threads()) else {
            return Ok(ControlFlow::Break(()));
        };
        reader.seek(offset)?;
    }
    Ok(ControlFlow::Continue(()))
}
