//! Prints the results of one file, as text or as JSON.

use lockstep::fallible::SearchError;

use super::fields::TextPrinter;
use super::json;
use super::queue::Writer;
use super::record::Record;
use super::stats::Stats;
use crate::input::is_utf8;

pub struct Printer<'a, 'w> {
    pub writer: &'a mut Writer<'w>,
    text: TextPrinter<'a>,
    /// The offset after the last printed line.
    printed_to: Option<u64>,
    /// How many bytes the writer had printed before this file.
    printed_before: u64,
    /// How many bytes at the start of the file printed offsets do not count.
    pub uncounted: u64,
    /// Whether a line that is not UTF-8 is left out.
    hides_invalid: bool,
    pub has_hidden_lines: bool,
    /// The offset of each line whose search has failed, until it has had its message.
    pub undecided: Vec<(u64, SearchError)>,
}

impl<'a, 'w> Printer<'a, 'w> {
    pub fn new(
        text: TextPrinter<'a>,
        hides_invalid: bool,
        writer: &'a mut Writer<'w>,
    ) -> Printer<'a, 'w> {
        Printer {
            text,
            printed_to: None,
            printed_before: writer.printed(),
            uncounted: 0,
            hides_invalid,
            has_hidden_lines: false,
            undecided: Vec::new(),
            writer,
        }
    }

    /// Prints a record, after a separator if it does not follow the last one directly.
    #[inline]
    pub fn record(&mut self, mut record: Record<'_>) {
        let TextPrinter { style, name, .. } = self.text;
        if self.hides_invalid && !is_utf8(record.text) {
            self.has_hidden_lines = true;
            return;
        }
        match self.printed_to.replace(record.offset + record.text.len() as u64) {
            None if style.json => json::begin(name, self.writer.buffer()),
            None => self.text.open_file(self.writer),
            Some(end) if end != record.offset && style.group_separator.is_some() => {
                self.writer.put(&style.separator_line())
            }
            Some(_) => {}
        }
        record.offset -= self.uncounted;
        match style.json {
            true => json::record(name, &record, self.writer),
            false => self.text.record(&record, self.writer),
        }
    }

    /// Says that a file matches, where its lines are binary.
    pub fn binary_match(&mut self, first_nul: Option<u64>) {
        self.writer.add_hidden_group();
        match first_nul.filter(|_| self.text.style.personality.is_ripgrep()) {
            Some(offset) => self.text.binary_match(offset - self.uncounted, self.writer),
            None => self.writer.print_message(self.text.name, "binary file matches"),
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
        if self.text.style.json && self.printed_to.is_some() {
            json::end(
                self.text.name,
                first_nul.map(|at| at - self.uncounted),
                &stats,
                self.writer.buffer(),
            );
        }
        stats
    }
}
