//! GNU grep's output format, byte for byte.

use std::ops::Range;

use super::colors::Color;
use super::{Record, Role, Style, Writer};
use crate::pattern::Marks;

/// Prints the results of one file.
pub struct TextPrinter<'a> {
    pub style: &'a Style,
    pub name: &'a [u8],
    /// Whether lines and counts start with the name.
    pub named: bool,
    pub invert: bool,
    /// The least width of a number.
    pub width: usize,
}

/// What the start of an output line can tell.
#[derive(Clone, Copy)]
struct Place {
    role: Role,
    number: u64,
    column: Option<usize>,
    offset: u64,
}

impl TextPrinter<'_> {
    /// The width that `-T` gives numbers: enough for any in a file of this size.
    pub fn width_for(style: &Style, size: Option<u64>) -> usize {
        size.map_or(i64::MAX as u64, |size| size + u64::from(style.line_number)).max(1).ilog10()
            as usize
            + 1
    }

    #[inline]
    pub fn record(&self, record: &Record<'_>, marks: &Marks, writer: &mut Writer<'_>) {
        let Record { text, role, number, offset, .. } = *record;
        let place = Place { role, number, column: None, offset };
        if self.style.only_matching {
            self.matches(record, marks, place, writer);
        } else if record.lines == 1 && marks.spans.is_empty() {
            self.line(text, place, std::iter::empty(), writer);
        } else if marks.replacements.is_empty() {
            self.lines(text, place, &marks.spans, writer);
        } else {
            let (mut replaced, mut spans, mut copied) =
                (Vec::with_capacity(text.len()), Vec::new(), 0);
            for (span, replacement) in marks.spans.iter().zip(&marks.replacements) {
                replaced.extend_from_slice(&text[copied..span.start]);
                spans.push(replaced.len()..replaced.len() + replacement.len());
                replaced.extend_from_slice(replacement);
                copied = span.end;
            }
            replaced.extend_from_slice(&text[copied..]);
            if copied == text.len() && replaced.last() != Some(&self.style.terminator) {
                replaced.push(self.style.terminator);
            }
            self.lines(&replaced, place, &spans, writer);
        }
    }

    /// Prints each line of `text` with the parts of `spans` that fall in it.
    fn lines(
        &self,
        text: &[u8],
        place: Place,
        mut spans: &[Range<usize>],
        writer: &mut Writer<'_>,
    ) {
        let mut start = 0;
        for (last, number) in memchr::memchr_iter(self.style.terminator, text).zip(place.number..) {
            let here = &spans[..spans.partition_point(|span| span.start <= last)];
            let inside =
                here.iter().map(|span| span.start.max(start) - start..span.end.min(last) - start);
            let column = inside.clone().next().map(|span| span.start + 1);
            let place = Place { number, column, offset: place.offset + start as u64, ..place };
            self.line(&text[start..=last], place, inside, writer);
            start = last + 1;
            spans = &spans[here.partition_point(|span| span.end <= start)..];
        }
    }

    #[inline]
    fn line(
        &self,
        line: &[u8],
        place: Place,
        spans: impl Iterator<Item = Range<usize>>,
        writer: &mut Writer<'_>,
    ) {
        let colors = &self.style.colors;
        let as_selected = (place.role == Role::Selected) != (self.invert && colors.reverse);
        let line_color = if as_selected { &colors.selected_line } else { &colors.context_line };
        let match_color = self.match_color(place.role);
        let out = writer.buffer();
        self.head(place, line.len() > 1, out);
        let mut done = 0;
        for span in spans.filter(|span| !span.is_empty() && !match_color.is_plain()) {
            out.extend_from_slice(&line_color.start);
            out.extend_from_slice(&line[done..span.start]);
            match_color.paint(&line[span.clone()], out);
            done = span.end;
        }
        if !line_color.is_plain() {
            let tail = &line[done..line.len() - 1];
            let tail = tail.strip_suffix(b"\r").unwrap_or(tail);
            if !tail.is_empty() {
                line_color.paint(tail, out);
                done += tail.len();
            }
        }
        out.extend_from_slice(&line[done..]);
        writer.relieve();
    }

    /// Prints each match, or each line of one, alone.
    fn matches(
        &self,
        record: &Record<'_>,
        marks: &Marks,
        mut place: Place,
        writer: &mut Writer<'_>,
    ) {
        let terminator = self.style.terminator;
        let (mut counted, mut line_start) = (0, 0);
        for (index, span) in marks.spans.iter().enumerate() {
            let shown =
                marks.replacements.get(index).map_or(&record.text[span.clone()], Vec::as_slice);
            if span.is_empty() && shown.is_empty() {
                continue;
            }
            if record.lines > 1 {
                for at in memchr::memchr_iter(terminator, &record.text[counted..span.start]) {
                    place.number += 1;
                    line_start = counted + at + 1;
                }
                counted = span.start;
            }
            let mut place = Place {
                column: Some(span.start - line_start + 1),
                offset: record.offset + span.start as u64,
                ..place
            };
            for part in
                shown.strip_suffix(&[terminator]).unwrap_or(shown).split(|&byte| byte == terminator)
            {
                let out = writer.buffer();
                self.head(place, true, out);
                self.match_color(place.role).paint(part, out);
                out.push(terminator);
                writer.relieve();
                let offset = place.offset + part.len() as u64 + 1;
                place = Place { number: place.number + 1, column: Some(1), offset, ..place };
            }
        }
    }

    fn match_color(&self, role: Role) -> &Color {
        match role {
            Role::Selected => &self.style.colors.selected_match,
            Role::Context => &self.style.colors.context_match,
        }
    }

    #[inline]
    fn head(&self, place: Place, has_text: bool, out: &mut Vec<u8>) {
        let Style { colors, line_number, byte_offset, .. } = self.style;
        let separator = if place.role == Role::Selected { b":" } else { b"-" };
        if self.named {
            self.name_then(separator, out);
        }
        if *line_number {
            self.field(place.number, &colors.line_number, separator, out);
        }
        if let Some(column) = place.column.filter(|_| self.style.column) {
            self.field(column as u64, &colors.line_number, separator, out);
        }
        if *byte_offset {
            self.field(place.offset, &colors.byte_offset, separator, out);
        }
        if self.style.initial_tab && has_text && (self.named || *line_number || *byte_offset) {
            out.push(b'\t');
        }
    }

    fn field(&self, value: u64, color: &Color, separator: &[u8], out: &mut Vec<u8>) {
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(value).as_bytes();
        out.extend_from_slice(&color.start);
        out.resize(out.len() + self.width.saturating_sub(digits.len()), b' ');
        out.extend_from_slice(digits);
        out.extend_from_slice(&color.end);
        self.style.colors.separator.paint(separator, out);
    }

    fn name_then(&self, separator: &[u8], out: &mut Vec<u8>) {
        self.style.colors.file_name.paint(self.name, out);
        if self.style.null_after_name {
            out.push(0)
        } else {
            self.style.colors.separator.paint(separator, out)
        }
    }

    pub fn count(&self, count: u64, out: &mut Vec<u8>) {
        if self.named {
            self.name_then(b":", out);
        }
        out.extend_from_slice(itoa::Buffer::new().format(count).as_bytes());
        out.push(b'\n');
    }

    pub fn name_alone(&self, out: &mut Vec<u8>) {
        self.style.colors.file_name.paint(self.name, out);
        out.push(if self.style.null_after_name { 0 } else { b'\n' });
    }
}
