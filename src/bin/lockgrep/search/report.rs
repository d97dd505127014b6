//! Takes the searched blocks of one file in order, counts and prints their selected lines, and says when to stop:
//! at the limit of `-m`, at the first line for `-l` and `-q`, or because the file is binary.

use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use lockstep::fallible::SearchError;

use super::binary::{Binary, Detection, Treatment};
use super::context::Context;
use super::lines::line_around;
use super::select::{Selected, Selection};
use super::settings::{Mode, Settings};
use super::sink::{Known, Lines, Sink};
use super::source::Source;
use crate::input::{Block, End};
use crate::output::{Printer, Role, Stats, TextPrinter, Writer};

pub struct Report<'a, 'w> {
    settings: &'a Settings,
    source: &'a Source<'a>,
    sink: Sink<'a, 'w>,
    context: Context<'a>,
    /// Whether text that is not UTF-8 gets a message. A file gets at most one.
    checks_encoding: bool,
    stats: Stats,
    /// The number of the first line of the next block.
    number: u64,
    /// The offset after the last selected line.
    selected_to: u64,
    /// See `Context::retained`.
    pub retained: usize,
    /// Whether a line of the binary part has been selected, and a note must stand for it.
    has_binary_match: bool,
    has_started: bool,
    /// Whether a line has been past the limits of a search.
    pub has_failed: bool,
}

/// The end of a sentence about some text whose search has failed.
pub fn past_limit(error: SearchError) -> String {
    let limit = match error {
        SearchError::StepLimit(steps) => format!("{steps} steps"),
        SearchError::MemoryLimit(bytes) => format!("{} MiB", bytes >> 20),
        _ => "what is allowed".into(),
    };
    format!("is not fully searched: backtracking in it passes the limit of {limit}")
}

impl<'a, 'w> Report<'a, 'w> {
    pub fn new(
        settings: &'a Settings,
        source: &'a Source<'a>,
        writer: &'a mut Writer<'w>,
    ) -> Report<'a, 'w> {
        let Settings { style, search, .. } = settings;
        let width =
            if style.initial_tab { TextPrinter::width_for(style, source.size()) } else { 0 };
        let text = TextPrinter {
            style,
            name: source.name,
            show_name: source.show_name,
            link: style.hyperlinks.as_ref().zip(source.path).map(|(all, path)| all.to_file(path)),
            invert: search.invert,
            width,
        };
        Report {
            settings,
            source,
            sink: Sink::new(settings, Printer::new(text, writer), Binary::new(source.binary_rule)),
            context: Context::new(settings),
            checks_encoding: search.checks_encoding,
            stats: Stats { searches: 1, ..Stats::default() },
            number: 1,
            selected_to: 0,
            retained: 0,
            has_binary_match: false,
            has_started: false,
            has_failed: false,
        }
    }

    pub fn writer(&mut self) -> &mut Writer<'w> {
        self.sink.printer.writer
    }

    /// Whether the next lines of a binary file are printed as context, as they are only in JSON.
    pub fn prints_binary_context(&self) -> bool {
        self.settings.style.json && self.context.has_trailing()
    }

    /// How many more selected lines can make a difference.
    pub fn wanted(&self) -> u64 {
        let search = &self.settings.search;
        let counts_all =
            search.stats || matches!(search.mode, Mode::Lines | Mode::Count | Mode::CountMatches);
        let enough = if counts_all { u64::MAX } else { 1 };
        search.max_count.min(enough).saturating_sub(self.stats.matched_lines)
    }

    /// If `-m` ended the search, the offset at which to leave standard input for the next program.
    pub fn stopped_at(&self) -> Option<u64> {
        (self.stats.matched_lines >= self.settings.search.max_count).then_some(self.selected_to)
    }

    /// Prints a message about the file, without changing the exit status.
    pub fn warn(&mut self, message: impl fmt::Display) {
        if self.settings.search.messages {
            self.sink.printer.writer.print_message(self.source.name, message);
        }
    }

    /// Whether `warn_not_utf8` has anything to say. If not, the text need not be validated.
    pub fn checks_encoding(&self) -> bool {
        self.checks_encoding
    }

    pub fn warn_not_utf8(&mut self) {
        if std::mem::take(&mut self.checks_encoding) {
            self.warn("is not UTF-8, which can hide matches; name its encoding with --encoding");
        }
    }

    /// Takes note of the next block as it was read, and gives the part to search. None if the file is skipped from here.
    pub fn enter<'t>(&mut self, block: Block<'t>) -> Option<Block<'t>> {
        if !std::mem::replace(&mut self.has_started, true) && !self.settings.style.counts_bom {
            self.sink.printer.uncounted = block.offset;
        }
        let binary = &mut self.sink.binary;
        binary.enter(&block);
        match binary.since.filter(|_| binary.is_skipped()) {
            None => Some(block),
            Some(nul) if binary.rule.detection == Detection::ByOffset => {
                // Only the lines before the NUL are searched, to tell whether a match is lost.
                let terminator = self.settings.style.terminator;
                let line = line_around(block.text, 0, (nul - block.offset) as usize, terminator);
                let text = &block.text[..line.start];
                Some(Block { text, end: End::Eof, ..block })
            }
            Some(_) => None,
        }
    }

    /// Counts and prints the selected lines of the next block. Breaks if no later block can change the output.
    pub fn block(&mut self, block: &Block<'_>, selection: &Selection) -> ControlFlow<()> {
        let in_file = |&(start, error): &(usize, _)| (block.offset + start as u64, error);
        self.sink.undecided.extend(selection.undecided.iter().map(in_file));
        let searched_before = self.stats.bytes_searched;
        self.stats.bytes_searched +=
            block.text.len() as u64 - u64::from(block.end == End::UnterminatedEof);
        let flow = match self.hides_block() {
            true => self.hidden_block(selection),
            false => self.shown_block(block, selection),
        };
        if flow.is_break() && self.selected_to > block.offset {
            let searched = searched_before + self.selected_to - block.offset;
            self.stats.bytes_searched = self.stats.bytes_searched.min(searched);
        }
        for (offset, error) in std::mem::take(&mut self.sink.undecided) {
            self.has_failed = true;
            self.warn(format_args!("the line at byte {offset} {}", past_limit(error)));
        }
        flow
    }

    /// Whether all that matters about the current block is whether it has a selected line.
    fn hides_block(&self) -> bool {
        let binary = &self.sink.binary;
        match binary.rule.detection {
            Detection::ByBlock => {
                binary.since.is_some() && self.settings.search.mode == Mode::Lines
            }
            Detection::ByOffset => binary.is_skipped(),
            _ => false,
        }
    }

    fn hidden_block(&mut self, selection: &Selection) -> ControlFlow<()> {
        if self.wanted() > 0 {
            if selection.selected.is_empty() {
                return ControlFlow::Continue(());
            }
            self.has_binary_match = true;
            self.stats.matched_lines += u64::from(!self.sink.binary.is_skipped());
        }
        ControlFlow::Break(())
    }

    fn shown_block(&mut self, block: &Block<'_>, selection: &Selection) -> ControlFlow<()> {
        let (search, len) = (&self.settings.search, block.text.len());
        self.context.move_to(0, self.number);
        for selected in &selection.selected {
            if self.wanted() == 0 {
                break;
            }
            self.stop_on_nonmatch(block, selected.span.start)?;
            self.add_selected(block, selected, selection)?;
        }
        self.stop_on_nonmatch(block, len)?;
        self.context.is_past_limit |= self.wanted() == 0 || selection.is_final;
        self.context.print_trailing(block, len, &mut self.sink);
        if self.sink.is_closed || self.context.is_past_limit && !self.context.has_trailing() {
            return ControlFlow::Break(());
        }
        if search.before > 0 && block.end == End::More {
            self.context.save(block);
        }
        self.retained = self.context.retained(block);
        self.number += selection.lines;
        if search.line_buffered {
            self.writer().flush_if_nonempty();
        }
        ControlFlow::Continue(())
    }

    /// For `--stop-on-nonmatch`: breaks if a line lies between the last selected one and offset `next` of the block.
    /// That line is printed if it is context.
    #[inline]
    fn stop_on_nonmatch(&mut self, block: &Block<'_>, next: usize) -> ControlFlow<()> {
        let Settings { search, style, .. } = self.settings;
        if search.stops_on_nonmatch && self.stats.matched_lines > 0 && self.wanted() > 0 {
            let at = self.selected_to.saturating_sub(block.offset) as usize;
            if at < next {
                let end = line_around(block.text, at, at, style.terminator).end;
                self.context.print_trailing(block, end, &mut self.sink);
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    /// Counts selected lines, and prints them with the context before them.
    #[inline]
    fn add_selected(
        &mut self,
        block: &Block<'_>,
        selected: &Selected,
        selection: &Selection,
    ) -> ControlFlow<()> {
        let Settings { matcher, search, .. } = self.settings;
        let (prints, number) = (search.mode == Mode::Lines, self.number + selected.preceding);
        let lines = Lines { block, span: selected.span.clone(), number };
        // Under `-v`, a run of selected lines is one group even if some cannot be printed.
        let is_in_run =
            search.invert && self.stats.matched_lines > 0 && self.selected_to == lines.offset();
        if prints && !is_in_run {
            self.context.print_trailing(block, lines.span.start, &mut self.sink);
            if !self.sink.is_closed && !self.sink.binary.is_past_flaw(lines.offset()) {
                self.context.print_leading(&lines, &mut self.sink);
            }
        }
        let binary = &mut self.sink.binary;
        if self.sink.is_closed
            || lines.span.is_empty()
            || binary.holds_for(lines.text(), lines.offset()) && binary.is_skipped()
        {
            return ControlFlow::Break(());
        }
        self.stats.matched_lines += selected.lines;
        self.selected_to = block.offset + lines.span.end as u64;
        let known = match (matcher.options.spans && !search.invert, matcher.options.multiline) {
            (false, true) => Known::Among(&[]),
            (false, false) => Known::Absent,
            (true, false) => Known::BySearch,
            (true, true) => Known::Among(&selection.matches),
        };
        if search.stats || search.mode == Mode::CountMatches {
            let least = u64::from(search.mode != Mode::Lines);
            self.stats.matches += self.sink.count_matches(&lines, known).max(least);
        }
        if prints && self.sink.print(&lines, Role::Selected, known) {
            self.context.move_to(lines.span.end, number + selected.lines);
        }
        self.context.restart_trailing();
        if self.sink.is_closed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Prints what the mode has for the end of a file. Returns the file's totals, and whether it makes the exit status 0.
    pub fn finish(mut self, elapsed: Duration) -> (Stats, bool) {
        let search = &self.settings.search;
        let is_listed = self.note_binary();
        let found = self.stats.matched_lines > 0;
        let stats = Stats { elapsed, searches_with_match: found.into(), ..self.stats };
        let Sink { mut printer, binary, .. } = self.sink;
        match search.mode {
            _ if !is_listed || search.quiet => {}
            Mode::Count | Mode::CountMatches if !found && !search.counts_zero => {}
            Mode::Count => printer.count(stats.matched_lines),
            Mode::CountMatches => printer.count(stats.matches),
            Mode::FilesWith if found => printer.name_alone(),
            Mode::FilesWithout if !found => printer.name_alone(),
            _ => {}
        }
        let lists_without = search.succeeds_by_listing && search.mode == Mode::FilesWithout;
        (printer.finish(stats, binary.since), found != lists_without)
    }

    /// Says that the file is binary, if that has hidden a match or may have. Returns whether it gets a count or a name.
    fn note_binary(&mut self) -> bool {
        let (rule, found) = (self.sink.binary.rule, self.stats.matched_lines > 0);
        let prints = self.settings.search.mode == Mode::Lines;
        let hides_match =
            self.has_binary_match || self.sink.is_closed || self.sink.has_hidden_lines;
        match (self.sink.binary.since, rule.treatment, rule.detection) {
            (Some(_), Treatment::NoMatch, _) => self.stats.matched_lines = 0,
            (Some(_), Treatment::Skip, Detection::ByOffset) => {
                if self.has_binary_match {
                    self.warn("matches, but is skipped as binary; use -a to search it");
                }
                return false;
            }
            (Some(nul), Treatment::Skip, _) => {
                if !prints {
                    self.stats.matched_lines = 0;
                } else if found {
                    self.sink
                        .printer
                        .binary_note("WARNING: stopped searching binary file after match", nul);
                }
                return false;
            }
            (_, Treatment::Summarize, Detection::ByBlock | Detection::ByOffset) if hides_match => {
                self.sink.printer.binary_message();
            }
            (Some(nul), Treatment::Summarize, Detection::ByBuffer | Detection::ByShownLine)
                if found && prints =>
            {
                self.sink.printer.binary_note("binary file matches", nul);
            }
            _ => {}
        }
        true
    }
}
