//! Takes the blocks of one file in order, and decides what to print: counts, context, `-m`, binary files.

use std::collections::VecDeque;
use std::fmt;
use std::ops::{ControlFlow, Range};

use super::select::{Hit, Selection, line_around, lines};
use super::{Mode, Source};
use crate::cli::{BinaryFiles, Settings};
use crate::input::{Block, End, Suspicion};
use crate::output::{Record, Role, Stats, TextPrinter, Writer, json};
use crate::pattern::Marks;

/// The bytes outside UTF-8 that are decoded on trial in one file: a few milliseconds of work.
const TRIAL_BUDGET: usize = 32 << 10;

/// A line of an earlier block that may yet be printed as context.
struct Kept {
    text: Vec<u8>,
    offset: u64,
}

pub struct Report<'a, 'w> {
    settings: &'a Settings,
    source: &'a Source<'a>,
    writer: &'a mut Writer<'w>,
    printer: TextPrinter<'a>,
    marks: Marks,
    stats: Stats,
    /// The number of the first line of the next block.
    number: u64,
    /// The offset after the last selected line.
    selected_to: u64,
    /// The offset after the last printed line.
    printed_to: Option<u64>,
    /// What the writer had printed before this file.
    printed_before: u64,
    /// The lines of trailing context that are still due.
    pending: u64,
    kept: VecDeque<Kept>,
    first_nul: Option<u64>,
    /// The file was binary from its start, and a tree search passes over it in silence.
    passed_over: bool,
    /// None once there is no more to say about the encoding.
    trial_budget: Option<usize>,
}

impl<'a, 'w> Report<'a, 'w> {
    pub fn new(
        settings: &'a Settings,
        source: &'a Source<'a>,
        writer: &'a mut Writer<'w>,
    ) -> Report<'a, 'w> {
        let Settings { style, search, matcher, .. } = settings;
        let width =
            if style.initial_tab { TextPrinter::width_for(style, source.size()) } else { 0 };
        let tries = search.doubts_encodings() && matcher.looks_beyond_ascii();
        Report {
            settings,
            source,
            printed_before: writer.printed(),
            writer,
            printer: TextPrinter {
                style,
                name: source.name,
                named: source.named,
                invert: search.invert,
                width,
            },
            marks: Marks::default(),
            stats: Stats { searches: 1, ..Stats::default() },
            number: 1,
            selected_to: 0,
            printed_to: None,
            pending: 0,
            kept: VecDeque::new(),
            first_nul: None,
            passed_over: false,
            trial_budget: tries.then_some(TRIAL_BUDGET),
        }
    }

    pub fn writer(&mut self) -> &mut Writer<'w> {
        self.writer
    }

    /// How many more selected lines can make a difference.
    pub fn wanted(&self) -> u64 {
        let search = &self.settings.search;
        let enough = if matches!(search.mode, Mode::Lines | Mode::Count) { u64::MAX } else { 1 };
        search.max_count.min(enough).saturating_sub(self.stats.matched_lines)
    }

    /// Where the next reader should go on, if `-m` ended the search.
    pub fn stopped_at(&self) -> Option<u64> {
        (self.stats.matched_lines >= self.settings.search.max_count).then_some(self.selected_to)
    }

    /// Says something about the file that does not change the exit status.
    pub fn warn(&mut self, message: impl fmt::Display) {
        if self.settings.search.messages {
            self.writer.complain(self.source.name, message);
        }
    }

    pub fn suspect(&mut self, suspicion: &Suspicion) {
        self.trial_budget = None;
        if self.settings.search.doubts_encodings() && suspicion.matters_to(&self.settings.matcher) {
            self.warn(suspicion);
        }
    }

    /// Whether `inspect` wants to see text that is not UTF-8.
    pub fn inspects(&self) -> bool {
        self.trial_budget.is_some()
    }

    pub fn inspect(&mut self, text: &[u8]) {
        let budget = self.trial_budget.as_mut();
        if let Some(suspicion) =
            budget.and_then(|budget| Suspicion::of_lines(text, &self.settings.matcher, budget))
        {
            self.suspect(&suspicion);
        }
    }

    /// Decides whether a block is searched at all.
    pub fn admit(&mut self, block: &Block<'_>) -> ControlFlow<()> {
        self.first_nul = block.first_nul;
        if block.first_nul.is_none() {
            return ControlFlow::Continue(());
        }
        match self.settings.search.binary {
            Some(BinaryFiles::WithoutMatch) => self.stats.matched_lines = 0,
            None if self.source.skip_if_binary && self.stats.matched_lines == 0 => {
                self.passed_over = true
            }
            None if self.source.skip_if_binary => {
                self.warn("turned out to be binary; use -a to search the rest")
            }
            _ => return ControlFlow::Continue(()),
        }
        ControlFlow::Break(())
    }

    pub fn block(&mut self, block: &Block<'_>, selection: &Selection) -> ControlFlow<()> {
        let search = &self.settings.search;
        self.stats.bytes_searched +=
            block.text.len() as u64 - u64::from(block.end == End::Unterminated);
        let prints = search.mode == Mode::Lines;
        if prints && block.first_nul.is_some() && !self.settings.style.json {
            return self.binary_block(selection);
        }
        // The lines before `cursor` are printed or passed. `number` is that of the line at `cursor`.
        let (mut cursor, mut number) = (0, self.number);
        for hit in &selection.hits {
            if self.wanted() == 0 {
                break;
            }
            self.stats.matched_lines += hit.lines;
            self.selected_to = block.offset + hit.span.end as u64;
            if prints {
                cursor = self.trailing_context(block, cursor..hit.span.start, number);
                number = self.number + hit.preceding;
                self.leading_context(block, cursor..hit.span.start, number);
            }
            if prints || search.stats {
                self.selected(block, hit, &selection.marks);
            }
            (cursor, number, self.pending) = (hit.span.end, number + hit.lines, search.after);
        }
        cursor = self.trailing_context(block, cursor..block.text.len(), number);
        if self.wanted() == 0 && self.pending == 0 {
            return ControlFlow::Break(());
        }
        if search.before > 0 && block.end == End::Open {
            self.keep(block, cursor..block.text.len());
        }
        self.number += selection.lines;
        if search.line_buffered {
            self.writer.hurry();
        }
        ControlFlow::Continue(())
    }

    fn binary_block(&mut self, selection: &Selection) -> ControlFlow<()> {
        if self.wanted() > 0 {
            if selection.hits.is_empty() {
                return ControlFlow::Continue(());
            }
            self.stats.matched_lines += 1;
            self.writer.withhold_group();
            self.writer.complain(self.source.name, "binary file matches");
        }
        ControlFlow::Break(())
    }

    /// Prints the context that is due from the start of `gap`, and returns where it ends.
    #[inline]
    fn trailing_context(&mut self, block: &Block<'_>, gap: Range<usize>, number: u64) -> usize {
        let mut cursor = gap.start;
        if self.pending > 0 {
            let numbers = number..number + self.pending;
            for (number, line) in numbers.zip(lines(block.text, gap, &self.settings.matcher)) {
                (cursor, self.pending) = (line.end, self.pending - 1);
                self.context_in(block, line, number);
            }
        }
        cursor
    }

    /// Prints the context from the end of `gap`, and from earlier blocks if that is too short. Line `next` follows it.
    #[inline]
    fn leading_context(&mut self, block: &Block<'_>, gap: Range<usize>, next: u64) {
        if self.settings.search.before == 0 {
            return;
        }
        let (recent, count) = self.last_lines(block, gap);
        let first = next.saturating_sub(count + self.kept.len() as u64);
        let mut numbers = first..;
        for (line, number) in std::mem::take(&mut self.kept).iter().zip(&mut numbers) {
            self.context(&line.text, line.offset, number, false);
        }
        for (line, number) in lines(block.text, recent, &self.settings.matcher).zip(numbers) {
            self.context_in(block, line, number);
        }
    }

    fn keep(&mut self, block: &Block<'_>, gap: Range<usize>) {
        let recent = lines(block.text, self.last_lines(block, gap).0, &self.settings.matcher);
        self.kept.extend(recent.map(|line| Kept {
            offset: block.offset + line.start as u64,
            text: block.text[line].into(),
        }));
    }

    /// The lines at the end of `gap` that can be leading context, and their count. Drops the kept lines they displace.
    fn last_lines(&mut self, block: &Block<'_>, gap: Range<usize>) -> (Range<usize>, u64) {
        let (before, mut start, mut count) = (self.settings.search.before, gap.end, 0);
        while count < before && start > gap.start {
            start =
                line_around(block.text, gap.start, start - 1, self.settings.style.terminator).start;
            count += 1;
        }
        self.kept.drain(..(self.kept.len() as u64 + count).saturating_sub(before) as usize);
        (start..gap.end, count)
    }

    fn context_in(&mut self, block: &Block<'_>, line: Range<usize>, number: u64) {
        let unterminated = block.end == End::Unterminated && line.end == block.text.len();
        self.context(
            &block.text[line.clone()],
            block.offset + line.start as u64,
            number,
            unterminated,
        );
    }

    fn context(&mut self, text: &[u8], offset: u64, number: u64, unterminated: bool) {
        let Settings { matcher, search, .. } = self.settings;
        self.marks.clear();
        if search.invert && matcher.options.spans && !matcher.options.multiline {
            matcher.mark(&text[..text.len() - 1], &mut self.marks);
        }
        self.print(Record { text, lines: 1, role: Role::Context, number, offset }, unterminated);
    }

    #[inline]
    fn selected(&mut self, block: &Block<'_>, hit: &Hit, block_marks: &Marks) {
        let Settings { matcher, search, .. } = self.settings;
        let text = &block.text[hit.span.clone()];
        self.marks.clear();
        if matcher.options.spans && !search.invert {
            if matcher.options.multiline {
                self.marks.copy_within(block_marks, &hit.span);
            } else {
                matcher.mark(&text[..text.len() - 1], &mut self.marks);
            }
            self.stats.matches += self.marks.spans.len() as u64;
        }
        if search.mode == Mode::Lines {
            let (number, offset) =
                (self.number + hit.preceding, block.offset + hit.span.start as u64);
            let unterminated = block.end == End::Unterminated && hit.span.end == block.text.len();
            self.print(
                Record { text, lines: hit.lines, role: Role::Selected, number, offset },
                unterminated,
            );
        }
    }

    #[inline]
    fn print(&mut self, record: Record<'_>, unterminated: bool) {
        let style = &self.settings.style;
        if style.group_separator.is_some() && self.printed_to != Some(record.offset) {
            self.writer.open_group();
        }
        let is_first = self.printed_to.replace(record.offset + record.text.len() as u64).is_none();
        if !style.json {
            return self.printer.record(&record, &self.marks, self.writer);
        }
        if is_first {
            json::begin(self.source.name, self.writer.buffer());
        }
        let text = &record.text[..record.text.len() - usize::from(unterminated)];
        json::record(
            self.source.name,
            &Record { text, ..record },
            &self.marks,
            self.writer.buffer(),
        );
        self.writer.relieve();
    }

    /// Prints what is said of the file as a whole, and returns its totals.
    pub fn finish(self, elapsed: std::time::Duration) -> Stats {
        let found = self.stats.matched_lines > 0;
        let mut stats = Stats { elapsed, searches_with_match: found.into(), ..self.stats };
        match self.settings.search.mode {
            _ if self.passed_over => {}
            Mode::Count => self.printer.count(stats.matched_lines, self.writer.buffer()),
            Mode::FilesWith if found => self.printer.name_alone(self.writer.buffer()),
            Mode::FilesWithout if !found => self.printer.name_alone(self.writer.buffer()),
            _ => {}
        }
        stats.bytes_printed = self.writer.printed() - self.printed_before;
        if self.settings.style.json && self.printed_to.is_some() {
            json::end(self.source.name, self.first_nul, &stats, self.writer.buffer());
        }
        stats
    }
}
