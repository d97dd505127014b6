//! Passes the lines of one file to its printer, but for those that are binary.

use std::cell::Cell;
use std::ops::Range;

use lockstep::fallible::SearchError;

use super::binary::{Binary, Detection};
use super::settings::Settings;
use crate::input::{Block, End, is_utf8};
use crate::output::{Matches, Printer, Record, Role};
use crate::pattern::Match;

/// Some whole lines of a block.
pub struct Lines<'t> {
    pub block: &'t Block<'t>,
    pub span: Range<usize>,
    /// That of the first.
    pub number: u64,
}

impl<'t> Lines<'t> {
    pub fn text(&self) -> &'t [u8] {
        &self.block.text[self.span.clone()]
    }

    pub fn offset(&self) -> u64 {
        self.block.offset + self.span.start as u64
    }
}

/// How the matches in some lines are known.
#[derive(Clone, Copy)]
pub enum Known<'m> {
    Absent,
    /// A search of the line gives them.
    BySearch,
    /// They are among these, which are those of the whole block.
    Among(&'m [Match]),
}

pub struct Sink<'a, 'w> {
    settings: &'a Settings,
    pub printer: Printer<'a, 'w>,
    pub binary: Binary,
    /// Whether a line was due in the binary part of the file. That ends its search.
    pub is_closed: bool,
    pub has_hidden_lines: bool,
    /// The offset of each line whose search has failed, until it has had its message.
    pub undecided: Vec<(u64, SearchError)>,
}

impl<'a, 'w> Sink<'a, 'w> {
    pub fn new(settings: &'a Settings, printer: Printer<'a, 'w>, binary: Binary) -> Sink<'a, 'w> {
        Sink {
            settings,
            printer,
            binary,
            is_closed: false,
            has_hidden_lines: false,
            undecided: Vec::new(),
        }
    }

    /// Returns whether the lines were printed.
    #[inline]
    pub fn print(&mut self, lines: &Lines<'_>, role: Role, known: Known<'_>) -> bool {
        // JSON can hold any bytes.
        if self.binary.holds_for(lines.text(), lines.offset())
            && (self.binary.is_skipped() || !self.settings.style.json)
        {
            // ripgrep gives up at a line of context too.
            self.is_closed |=
                role == Role::Selected || self.binary.rule.detection != Detection::ByOffset;
            return false;
        }
        let is_hidden = self.settings.search.hides_invalid_text && !is_utf8(lines.text());
        if is_hidden {
            // GNU grep still sets the line apart from other groups.
            self.printer.open();
            self.has_hidden_lines = true;
        }
        let is_printed = !self.is_closed && !is_hidden;
        if is_printed {
            self.with_record(lines, role, known, |printer, record| printer.record(record));
        }
        is_printed
    }

    pub fn count_matches(&mut self, lines: &Lines<'_>, known: Known<'_>) -> u64 {
        self.with_record(lines, Role::Selected, known, |_, record| {
            record.each_match().count() as u64
        })
    }

    #[inline]
    fn with_record<T>(
        &mut self,
        lines: &Lines<'_>,
        role: Role,
        known: Known<'_>,
        action: impl FnOnce(&mut Printer<'a, 'w>, Record<'_>) -> T,
    ) -> T {
        let (Lines { block, span, number }, failure) = (lines, Cell::new(None));
        let matches = match known {
            Known::Absent => Matches::None,
            Known::BySearch => Matches::Sought(&self.settings.matcher, &failure),
            Known::Among(all) => {
                let before = |at: usize| all.partition_point(|found| found.span.start < at);
                Matches::Listed(&all[before(span.start)..before(span.end)], span.start)
            }
        };
        let unterminated = block.end == End::UnterminatedEof && span.end == block.text.len();
        let (text, offset) = (lines.text(), lines.offset());
        let ignores_end = unterminated && !self.settings.search.matches_at_eof;
        let record =
            Record { text, unterminated, ignores_end, role, number: *number, offset, matches };
        let result = action(&mut self.printer, record);
        self.undecided.extend(failure.get().map(|error| (offset, error)));
        result
    }
}
