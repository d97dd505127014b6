//! Takes the searched blocks of one file in order, counts and prints their selected lines, and says when to stop:
//! at the limit of `-m`, at the first line for `-l` and `-q`, or because the file is binary.

use std::cell::Cell;
use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use lockstep::fallible::SearchError;

use super::context::Context;
use super::select::{Selected, Selection};
use super::settings::{BinaryFiles, Mode, Settings};
use super::source::Source;
use crate::input::{Block, End};
use crate::output::{Matches, Printer, Record, Role, Stats, TextPrinter, Writer};
use crate::pattern::Match;

pub struct Report<'a, 'w> {
    settings: &'a Settings,
    source: &'a Source<'a>,
    printer: Printer<'a, 'w>,
    context: Context<'a>,
    /// Whether text that is not UTF-8 gets a message. A file gets at most one.
    checks_encoding: bool,
    stats: Stats,
    /// The number of the first line of the next block.
    number: u64,
    /// The offset after the last selected line.
    selected_to: u64,
    first_nul: Option<u64>,
    /// A tree search found the file to be binary before any line was selected, so nothing is printed for it.
    skipped: bool,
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
            invert: search.invert,
            width,
        };
        Report {
            settings,
            source,
            printer: Printer::new(text, settings.hides_invalid_text(), writer),
            context: Context::new(settings),
            checks_encoding: search.checks_encoding,
            stats: Stats { searches: 1, ..Stats::default() },
            number: 1,
            selected_to: 0,
            first_nul: None,
            skipped: false,
            has_started: false,
            has_failed: false,
        }
    }

    pub fn writer(&mut self) -> &mut Writer<'w> {
        self.printer.writer
    }

    /// Learns from the first block whether a byte-order mark was skipped.
    pub fn note_start(&mut self, block: &Block<'_>) {
        if !std::mem::replace(&mut self.has_started, true) && self.settings.counts_as_ripgrep() {
            self.printer.uncounted = block.offset;
        }
    }

    /// Whether the next lines of a binary file are printed as context, as they are only in JSON.
    pub fn prints_binary_context(&self) -> bool {
        self.settings.style.json && self.context.has_trailing()
    }

    /// How many more selected lines can make a difference.
    pub fn wanted(&self) -> u64 {
        let search = &self.settings.search;
        let counts_all = search.stats && self.settings.style.personality.is_ripgrep();
        let enough = if counts_all
            || matches!(search.mode, Mode::Lines | Mode::Count | Mode::CountMatches)
        {
            u64::MAX
        } else {
            1
        };
        search.max_count.min(enough).saturating_sub(self.stats.matched_lines)
    }

    /// How many lines to look for in the next block.
    pub fn sought(&self) -> u64 {
        if self.selects_in_context() { u64::MAX } else { self.wanted() }
    }

    /// ripgrep goes on selecting lines past the limit of `-m` for as long as it prints trailing context.
    fn selects_in_context(&self) -> bool {
        let Settings { style, search, .. } = self.settings;
        style.personality.is_ripgrep() && search.after > 0 && !search.passthru
    }

    /// If `-m` ended the search, the offset at which to leave standard input for the next program.
    pub fn stopped_at(&self) -> Option<u64> {
        (self.stats.matched_lines >= self.settings.search.max_count).then_some(self.selected_to)
    }

    /// Prints a message about the file, without changing the exit status.
    pub fn warn(&mut self, message: impl fmt::Display) {
        if self.settings.search.messages {
            self.printer.writer.print_message(self.source.name, message);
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

    /// Breaks if the block shows the file to be binary, and the options say not to search such a file.
    pub fn check_binary(&mut self, block: &Block<'_>) -> ControlFlow<()> {
        self.first_nul = block.first_nul;
        if block.first_nul.is_none() {
            return ControlFlow::Continue(());
        }
        match self.settings.search.binary {
            Some(BinaryFiles::WithoutMatch) => self.stats.matched_lines = 0,
            None if self.source.skip_if_binary && self.stats.matched_lines == 0 => {
                self.skipped = true
            }
            None if self.source.skip_if_binary => {
                self.warn("turned out to be binary; use -a to search the rest")
            }
            _ => return ControlFlow::Continue(()),
        }
        ControlFlow::Break(())
    }

    /// Counts and prints the selected lines of the next block. Breaks if no later block can change the output.
    pub fn block(&mut self, block: &Block<'_>, selection: &Selection) -> ControlFlow<()> {
        let in_file = |&(start, error): &(usize, _)| (block.offset + start as u64, error);
        self.printer.undecided.extend(selection.undecided.iter().map(in_file));
        let flow = self.selected_lines(block, selection);
        for (offset, error) in std::mem::take(&mut self.printer.undecided) {
            self.has_failed = true;
            self.warn(format_args!("the line at byte {offset} {}", past_limit(error)));
        }
        flow
    }

    fn selected_lines(&mut self, block: &Block<'_>, selection: &Selection) -> ControlFlow<()> {
        let search = &self.settings.search;
        self.stats.bytes_searched +=
            block.text.len() as u64 - u64::from(block.end == End::UnterminatedEof);
        let prints = search.mode == Mode::Lines;
        if prints && block.first_nul.is_some() && !self.settings.style.json {
            return self.binary_block(selection);
        }
        // The lines before `cursor` have been printed or skipped. `number` is that of the line at `cursor`.
        let (mut cursor, mut number) = (0, self.number);
        for selected in &selection.selected {
            let is_past_limit = self.wanted() == 0;
            if is_past_limit {
                if !self.selects_in_context() {
                    break;
                }
                let gap = cursor..selected.span.start;
                cursor = self.context.print_trailing(block, gap, number, &mut self.printer);
                if !self.context.has_trailing() {
                    break;
                }
            }
            self.stats.matched_lines += selected.lines;
            self.selected_to = block.offset + selected.span.end as u64;
            if prints {
                cursor = self.context.print_trailing(
                    block,
                    cursor..selected.span.start,
                    number,
                    &mut self.printer,
                );
                number = self.number + selected.preceding;
                self.context.print_leading(
                    block,
                    cursor..selected.span.start,
                    number,
                    &mut self.printer,
                );
            }
            if prints || self.counts_matches() {
                self.add_selected(block, selected, &selection.matches);
            }
            (cursor, number) = (selected.span.end, number + selected.lines);
            if is_past_limit {
                self.context.count_as_trailing()
            } else {
                self.context.restart_trailing()
            }
        }
        cursor =
            self.context.print_trailing(block, cursor..block.text.len(), number, &mut self.printer);
        if self.wanted() == 0 && !self.context.has_trailing() {
            return ControlFlow::Break(());
        }
        if search.before > 0 && block.end == End::More {
            self.context.save(block, cursor..block.text.len());
        }
        self.number += selection.lines;
        if search.line_buffered {
            self.printer.writer.flush_if_nonempty();
        }
        ControlFlow::Continue(())
    }

    /// As in grep, the first selected line of a binary file is replaced by a message, and ends the search.
    fn binary_block(&mut self, selection: &Selection) -> ControlFlow<()> {
        if self.wanted() > 0 {
            if selection.selected.is_empty() {
                return ControlFlow::Continue(());
            }
            self.stats.matched_lines += 1;
            self.printer.binary_match(self.first_nul);
        }
        ControlFlow::Break(())
    }

    fn counts_matches(&self) -> bool {
        self.settings.search.stats || self.settings.search.mode == Mode::CountMatches
    }

    #[inline]
    fn add_selected(&mut self, block: &Block<'_>, selected: &Selected, in_block: &[Match]) {
        let (Settings { matcher, search, .. }, span) = (self.settings, &selected.span);
        let before = |at: usize| in_block.partition_point(|found| found.span.start < at);
        let failure = Cell::new(None);
        let record = Record {
            text: &block.text[span.clone()],
            unterminated: block.end == End::UnterminatedEof && span.end == block.text.len(),
            lines: selected.lines,
            role: Role::Selected,
            number: self.number + selected.preceding,
            offset: block.offset + span.start as u64,
            matches: match (matcher.options.spans && !search.invert, matcher.options.multiline) {
                (false, _) => Matches::None,
                (true, false) => Matches::Sought(matcher, &failure),
                (true, true) => {
                    Matches::Listed(&in_block[before(span.start)..before(span.end)], span.start)
                }
            },
        };
        if self.counts_matches() {
            self.stats.matches += record.each_match().count() as u64;
        }
        if search.mode == Mode::Lines {
            self.printer.record(record);
        }
        self.printer
            .undecided
            .extend(failure.get().map(|error| (block.offset + span.start as u64, error)));
    }

    /// Prints the count or the name of the file, if the mode asks for one, and returns the file's totals.
    pub fn finish(mut self, elapsed: Duration) -> Stats {
        let found = self.stats.matched_lines > 0;
        let stats = Stats { elapsed, searches_with_match: found.into(), ..self.stats };
        if self.printer.has_hidden_lines
            && self.settings.search.binary != Some(BinaryFiles::WithoutMatch)
        {
            self.printer.binary_match(None);
        }
        match self.settings.search.mode {
            _ if self.skipped || self.settings.search.quiet => {}
            Mode::Count | Mode::CountMatches if !found && !self.settings.search.counts_zero => {}
            Mode::Count => self.printer.count(stats.matched_lines),
            Mode::CountMatches => self.printer.count(stats.matches),
            Mode::FilesWith if found => self.printer.name_alone(),
            Mode::FilesWithout if !found => self.printer.name_alone(),
            _ => {}
        }
        self.printer.finish(stats, self.first_nul)
    }
}
