//! Prints the results of one file, as text or as JSON.

use super::fields::TextPrinter;
use super::json;
use super::queue::Writer;
use super::record::Record;
use super::stats::Stats;

pub struct Printer<'a, 'w> {
    pub writer: &'a mut Writer<'w>,
    text: TextPrinter<'a>,
    /// Whether the file's heading, or its first JSON message, has been printed.
    is_open: bool,
    /// The offset after the last printed line.
    printed_to: Option<u64>,
    /// How many bytes the writer had printed before this file.
    printed_before: u64,
    /// How many bytes at the start of the file printed offsets do not count.
    pub uncounted: u64,
}

impl<'a, 'w> Printer<'a, 'w> {
    pub fn new(text: TextPrinter<'a>, writer: &'a mut Writer<'w>) -> Printer<'a, 'w> {
        let printed_before = writer.printed();
        Printer { text, is_open: false, printed_to: None, printed_before, uncounted: 0, writer }
    }

    /// Prints a separator, unless the lines that start at `offset` are the first or follow the last ones directly.
    #[inline]
    pub fn begin_group(&mut self, offset: u64) {
        let style = self.text.style;
        if style.group_separator.is_some() && self.is_open && self.printed_to != Some(offset) {
            self.writer.put(&style.separator_line());
        }
    }

    /// Prints what comes before the first line, if that has not been done.
    #[inline]
    pub fn open(&mut self) {
        match (std::mem::replace(&mut self.is_open, true), self.text.style.json) {
            (true, _) => {}
            (false, true) => json::begin(self.text.name, self.writer),
            (false, false) => self.text.open_file(self.writer),
        }
    }

    #[inline]
    pub fn record(&mut self, mut record: Record<'_>) {
        self.open();
        self.printed_to = Some(record.offset + record.text.len() as u64);
        record.offset -= self.uncounted;
        match self.text.style.json {
            true => json::record(self.text.name, &record, self.text.style.line_number, self.writer),
            false => self.text.record(&record, self.writer),
        }
    }

    /// Says on standard error that the file matches where it is binary, as GNU grep does.
    pub fn binary_message(&mut self) {
        self.writer.add_hidden_group();
        self.writer.print_message(self.text.name, "binary file matches");
    }

    /// Says something among the lines about the NUL at `offset`, as ripgrep does. JSON has a field for that.
    pub fn binary_note(&mut self, note: &str, offset: u64) {
        if !self.text.style.json {
            self.writer.add_hidden_group();
            self.text.binary_note(note, offset - self.uncounted, self.writer);
        }
    }

    pub fn count(&mut self, count: u64) {
        self.text.count(count, self.writer);
    }

    pub fn name_alone(&mut self) {
        self.text.name_alone(self.writer);
    }

    /// Ends the file's output, and returns `stats` with the bytes printed filled in.
    pub fn finish(self, mut stats: Stats, first_nul: Option<u64>) -> Stats {
        stats.bytes_printed = self.writer.printed() - self.printed_before;
        if self.text.style.json && self.is_open {
            json::end(self.text.name, first_nul.map(|at| at - self.uncounted), stats, self.writer);
        }
        stats
    }
}
