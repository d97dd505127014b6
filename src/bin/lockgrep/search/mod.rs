//! Searches one file: `input` reads its blocks, `select` finds the selected lines of each, and `report` counts and
//! prints them.

mod binary;
mod context;
mod feed;
mod lines;
mod multiline;
mod parallel;
mod report;
mod select;
mod settings;
mod sink;
mod source;

use std::io;
use std::time::Instant;

pub use binary::{BinaryRule, Detection, Treatment};
use multiline::Multiline;
use report::Report;
use select::Selection;
pub use settings::{BinaryRules, Mode, SearchOptions, Settings, Spanning};
pub use source::Source;

use crate::input::{BLOCK_SIZE, End, ReadOptions, Reader, is_utf8};
use crate::message::OsMessage;
use crate::os;
use crate::output::{Stats, TextPrinter, Writer};

/// Searches files one after another on one thread, reusing its buffers and adding up its totals.
pub struct Searcher<'a> {
    settings: &'a Settings,
    pub writer: Writer<'a>,
    buffer: Vec<u8>,
    selection: Selection,
    pub stats: Stats,
    /// Whether some file has made the exit status 0, unless there is an error.
    pub succeeded: bool,
    pub failed: bool,
}

impl<'a> Searcher<'a> {
    pub fn new(settings: &'a Settings, writer: Writer<'a>) -> Searcher<'a> {
        let (selection, stats) = Default::default();
        Searcher {
            settings,
            writer,
            buffer: Vec::new(),
            selection,
            stats,
            succeeded: false,
            failed: false,
        }
    }

    /// Reports an error that makes the exit status 2.
    pub fn fail(&mut self, name: &[u8], error: &io::Error) {
        self.failed = true;
        if self.settings.search.messages {
            self.writer.print_message(name, OsMessage(error));
        }
    }

    /// Prints the name of a file, for `--files`.
    pub fn list(&mut self, name: &[u8], path: Option<&[u8]>) {
        self.succeeded = true;
        if !self.settings.search.quiet {
            let style = &self.settings.style;
            let link = style.hyperlinks.as_ref().zip(path).map(|(all, path)| all.to_file(path));
            TextPrinter { style, name, show_name: true, link, invert: false, width: 0 }
                .name_alone(&mut self.writer);
        }
    }

    pub fn search(&mut self, source: &Source<'_>) {
        let options = &self.settings.search;
        let started = options.stats.then(Instant::now);
        let mut report = Report::new(self.settings, source, &mut self.writer);
        let result =
            scan(self.settings, source, &mut report, &mut self.buffer, &mut self.selection);
        if let Err(error) = &result {
            report.warn(OsMessage(error));
        }
        self.failed |= result.is_err() || report.has_failed;
        let (stats, succeeded) = report.finish(started.map(|it| it.elapsed()).unwrap_or_default());
        self.stats += stats;
        self.succeeded |= succeeded;
        if options.line_buffered {
            self.writer.flush_if_nonempty();
        }
        self.writer.flush_if_full();
        // Free the buffers if a long line made them grow.
        if self.buffer.len() > 16 * BLOCK_SIZE {
            (self.buffer, self.selection) = Default::default();
        }
    }
}

/// Reads the blocks of a file and passes them to `report`, until the file ends or the report has enough.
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
        blocks: source.binary_rule.blocks(),
        nuls: source.binary_rule.nuls(),
        regular: source.regular,
    };
    let mut reader = Reader::new(source.file, options, buffer);
    let mut multiline = settings.matcher.options.multiline.then(|| Multiline::new(settings));
    // The file's size is asked for only once it proves longer than a block. `parallel_from` is the offset at which a
    // parallel search may next be tried.
    let (mut size, mut parallel_from) = (None, 0);
    loop {
        if !source.regular {
            // The read may wait, so what has been found is shown first.
            report.writer().flush_if_nonempty();
        }
        let mut block = reader.next(report.retained)?;
        if block.end == End::More && size.is_none() {
            size = source.size();
            if let Some(size) = size.filter(|_| source.binary_rule.detection == Detection::ByBlock)
                && os::has_hole(source.file, size)?
            {
                block.first_nul.get_or_insert(block.offset);
            }
        }
        let Some(block) = report.enter(block) else { break };
        if report.checks_encoding() && block.first_nul.is_none() && !is_utf8(block.text) {
            report.warn_not_utf8();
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
        if block.end != End::More {
            if size.is_some() && source.size() < size {
                report.warn("file shrank while it was read");
            }
            break;
        }
        let is_idle =
            block.first_nul.is_some() && multiline.is_none() && selection.selected.is_empty();
        if is_idle && source.regular && !report.prints_binary_context() {
            reader.skip_hole()?;
        }
        if let Some(size) = size.filter(|_| multiline.is_none() && reader.offset() >= parallel_from)
        {
            if parallel::try_search(settings, source, size, &mut reader, report)?.is_break() {
                break;
            }
            parallel_from = reader.offset() + parallel::MIN_BYTES;
        }
    }
    // Another program may read standard input on from where this search leaves it.
    match report.stopped_at() {
        _ if source.path.is_some() => Ok(()),
        Some(offset) if source.regular && reader.is_verbatim() => {
            reader.origin().and_then(|origin| reader.seek(origin, offset))
        }
        None if settings.search.drains_input => {
            report.writer().flush_if_nonempty();
            reader.drain()
        }
        _ => Ok(()),
    }
}
