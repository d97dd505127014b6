//! The lines printed around selected lines, for `-A`, `-B` and `-C`.
//!
//! A gap is a range of a block in which no line is selected or has been printed.

use std::cell::Cell;
use std::mem;
use std::ops::Range;

use super::lines::{line_around, lines};
use super::settings::Settings;
use crate::input::{Block, End};
use crate::output::{Matches, Printer, Record, Role};

/// The last lines of earlier blocks, which may yet be printed as leading context.
#[derive(Default)]
struct Saved {
    /// They are `text[start..]`.
    text: Vec<u8>,
    start: usize,
    count: u64,
    /// The offset in the file at which they end.
    end: u64,
}

pub struct Context<'a> {
    settings: &'a Settings,
    /// How many lines of trailing context are still to be printed.
    trailing: u64,
    saved: Saved,
}

impl<'a> Context<'a> {
    pub fn new(settings: &'a Settings) -> Context<'a> {
        let trailing = if settings.search.passthru { settings.search.after } else { 0 };
        Context { settings, trailing, saved: Saved::default() }
    }

    /// Starts the count of trailing context again, after a selected line.
    #[inline]
    pub fn restart_trailing(&mut self) {
        self.trailing = self.settings.search.after;
    }

    /// Lets a line that was printed otherwise take the place of one of trailing context.
    pub fn count_as_trailing(&mut self) {
        self.trailing -= 1;
    }

    pub fn has_trailing(&self) -> bool {
        self.trailing > 0
    }

    /// Prints trailing context from the start of `gap`, which is line `number`. Returns where that context ends.
    #[inline]
    pub fn print_trailing(
        &mut self,
        block: &Block<'_>,
        gap: Range<usize>,
        number: u64,
        printer: &mut Printer<'_, '_>,
    ) -> usize {
        let mut cursor = gap.start;
        if self.trailing > 0 {
            let numbers = number..number.saturating_add(self.trailing);
            for (number, line) in numbers.zip(lines(block.text, gap, &self.settings.matcher)) {
                (cursor, self.trailing) = (line.end, self.trailing - 1);
                self.print_from(block, line, number, printer);
            }
        }
        cursor
    }

    /// Prints the leading context of line `next`: the end of `gap`, after saved lines if the gap is too short.
    #[inline]
    pub fn print_leading(
        &mut self,
        block: &Block<'_>,
        gap: Range<usize>,
        next: u64,
        printer: &mut Printer<'_, '_>,
    ) {
        if self.settings.search.before == 0 {
            return;
        }
        let (recent, count) = self.last_lines(block, gap);
        let Saved { text, start, count: saved, end } = mem::take(&mut self.saved);
        let mut numbers = next.saturating_sub(count + saved)..;
        let earlier =
            Block { text: &text, offset: end - text.len() as u64, end: End::More, ..*block };
        for (line, number) in
            lines(&text, start..text.len(), &self.settings.matcher).zip(&mut numbers)
        {
            self.print_from(&earlier, line, number, printer);
        }
        for (line, number) in lines(block.text, recent, &self.settings.matcher).zip(numbers) {
            self.print_from(block, line, number, printer);
        }
    }

    /// Copies the last lines of `gap`, which may be the leading context of a line in a later block.
    pub fn save(&mut self, block: &Block<'_>, gap: Range<usize>) {
        let ((recent, count), saved) = (self.last_lines(block, gap), &mut self.saved);
        if saved.start > (saved.text.len() - saved.start) / 4 {
            saved.text.drain(..mem::take(&mut saved.start));
        }
        (saved.count, saved.end) = (saved.count + count, block.offset + recent.end as u64);
        saved.text.extend_from_slice(&block.text[recent]);
    }

    /// The lines at the end of `gap` that can be leading context, and their count. Drops the saved lines they displace.
    fn last_lines(&mut self, block: &Block<'_>, gap: Range<usize>) -> (Range<usize>, u64) {
        let (before, mut start, mut count) = (self.settings.search.before, gap.end, 0);
        while count < before && start > gap.start {
            start =
                line_around(block.text, gap.start, start - 1, self.settings.style.terminator).start;
            count += 1;
        }
        let saved = &mut self.saved;
        let displaced = (saved.count + count).saturating_sub(before);
        let old = lines(&saved.text, saved.start..saved.text.len(), &self.settings.matcher);
        saved.start = old.take(displaced as usize).last().map_or(saved.start, |line| line.end);
        saved.count -= displaced;
        (start..gap.end, count)
    }

    fn print_from(
        &mut self,
        block: &Block<'_>,
        line: Range<usize>,
        number: u64,
        printer: &mut Printer<'_, '_>,
    ) {
        let unterminated = block.end == End::UnterminatedEof && line.end == block.text.len();
        let Settings { matcher, search, .. } = self.settings;
        // Only under `-v` does a context line have matches.
        let has_matches = search.invert && matcher.options.spans && !matcher.options.multiline;
        let (offset, failure) = (block.offset + line.start as u64, Cell::new(None));
        printer.record(Record {
            offset,
            text: &block.text[line],
            unterminated,
            lines: 1,
            role: Role::Context,
            number,
            matches: if has_matches { Matches::Sought(matcher, &failure) } else { Matches::None },
        });
        printer.undecided.extend(failure.get().map(|error| (offset, error)));
    }
}
