//! The lines printed around selected lines, for `-A`, `-B` and `-C`.
//!
//! A gap is a range of a block that reaches from the last printed line to the next selected one.

use std::mem;
use std::ops::Range;

use super::lines::{line_around, lines};
use super::settings::Settings;
use super::sink::{Known, Lines, Sink};
use crate::input::{Block, End};
use crate::output::Role;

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
    /// Where in the current block the gap starts, and the number of the line there.
    gap_start: usize,
    number: u64,
    /// Whether no more lines are selected, because of `-m`.
    pub is_past_limit: bool,
    saved: Saved,
}

impl<'a> Context<'a> {
    pub fn new(settings: &'a Settings) -> Context<'a> {
        let trailing = if settings.search.passthru { settings.search.after } else { 0 };
        let saved = Saved::default();
        Context { settings, trailing, gap_start: 0, number: 1, is_past_limit: false, saved }
    }

    /// Starts a new gap at an offset of the current block, where line `number` is.
    #[inline]
    pub fn move_to(&mut self, offset: usize, number: u64) {
        (self.gap_start, self.number) = (offset, number);
    }

    /// Starts the count of trailing context again, after a selected line.
    #[inline]
    pub fn restart_trailing(&mut self) {
        self.trailing = self.settings.search.after;
    }

    pub fn has_trailing(&self) -> bool {
        self.trailing > 0
    }

    /// Prints trailing context from the start of the gap, which ends at `end`. As in GNU grep, the context stops at a
    /// line that cannot be printed.
    #[inline]
    pub fn print_trailing(&mut self, block: &Block<'_>, end: usize, sink: &mut Sink<'_, '_>) {
        if self.trailing > 0 {
            for span in lines(block.text, self.gap_start..end, &self.settings.matcher) {
                let is_printed = self.print_in_gap(block, span, self.number, sink);
                self.trailing = if is_printed { self.trailing - 1 } else { 0 };
                if self.trailing == 0 {
                    break;
                }
            }
        }
    }

    /// Begins the group of the selected lines `next`, and prints its leading context: the end of the gap, after saved
    /// lines if the gap is too short.
    #[inline]
    pub fn print_leading(&mut self, next: &Lines<'_>, sink: &mut Sink<'_, '_>) {
        let (block, matcher) = (next.block, &self.settings.matcher);
        if self.settings.search.before == 0 {
            return sink.printer.begin_group(next.offset());
        }
        let (recent, count) = self.last_lines(block, self.gap_start..next.span.start);
        let Saved { text, start, count: saved, end } = mem::take(&mut self.saved);
        sink.printer.begin_group(next.offset() - (recent.len() + text.len() - start) as u64);
        let mut numbers = next.number.saturating_sub(count + saved)..;
        let earlier =
            Block { text: &text, offset: end - text.len() as u64, end: End::More, ..*block };
        for (span, number) in lines(&text, start..text.len(), matcher).zip(&mut numbers) {
            self.print(&Lines { block: &earlier, span, number }, sink);
        }
        for (span, number) in lines(block.text, recent, matcher).zip(numbers) {
            self.print_in_gap(block, span, number, sink);
        }
    }

    /// Copies the last lines of the block, which may be the leading context of a line in a later one.
    pub fn save(&mut self, block: &Block<'_>) {
        let (recent, count) = self.last_lines(block, self.gap_start..block.text.len());
        let saved = &mut self.saved;
        if saved.start > (saved.text.len() - saved.start) / 4 {
            saved.text.drain(..mem::take(&mut saved.start));
        }
        (saved.count, saved.end) = (saved.count + count, block.offset + recent.end as u64);
        saved.text.extend_from_slice(&block.text[recent]);
    }

    /// How many bytes of the block ripgrep would keep in its buffer: one line more than the leading context.
    pub fn retained(&self, block: &Block<'_>) -> usize {
        let Settings { search, style, .. } = self.settings;
        if search.before == 0 && search.after == 0 {
            return 0;
        }
        let gap = &block.text[self.gap_start..];
        let ends = memchr::memrchr_iter(style.terminator, gap).skip(1);
        let start = { ends }.nth(search.before.try_into().unwrap_or(usize::MAX));
        gap.len() - start.map_or(0, |last| last + 1)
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

    /// Prints a line of the current block. If that can be done, the gap then starts after it.
    fn print_in_gap(
        &mut self,
        block: &Block<'_>,
        span: Range<usize>,
        number: u64,
        sink: &mut Sink<'_, '_>,
    ) -> bool {
        let end = span.end;
        let is_printed = self.print(&Lines { block, span, number }, sink);
        if is_printed {
            self.move_to(end, number + 1);
        }
        is_printed
    }

    fn print(&self, line: &Lines<'_>, sink: &mut Sink<'_, '_>) -> bool {
        let (Settings { matcher, search, .. }, text) = (self.settings, line.text());
        let is_selected = self.is_past_limit
            && search.selects_in_context
            && matcher.matches(&text[..text.len() - 1]) == Ok(!search.invert);
        let has_matches = is_selected != search.invert && matcher.options.spans;
        let role = if is_selected { Role::Selected } else { Role::Context };
        sink.print(line, role, if has_matches { Known::BySearch } else { Known::Absent })
    }
}
