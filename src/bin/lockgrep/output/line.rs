//! The text of one line, byte for byte as GNU grep or ripgrep prints it.

use std::ops::Range;

use bstr::ByteSlice;

use super::colors::Color;
use super::fields::{Prefix, TextPrinter};
use super::queue::Writer;
use super::record::{Role, Spans};
use super::style::Shown;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// With or without its terminator.
    pub text: &'a [u8],
    pub prefix: Prefix,
    /// A span may reach past the end of the text.
    pub spans: Option<Spans<'a>>,
    /// The matches that are counted if the line is left out for its length.
    pub counted: Option<Spans<'a>>,
    /// Whether it gets the usual line end in place of its own.
    pub renews_end: bool,
}

impl<'a> Line<'a> {
    #[inline]
    pub fn plain(text: &'a [u8], prefix: Prefix) -> Line<'a> {
        Line { text, prefix, spans: None, counted: None, renews_end: false }
    }
}

impl TextPrinter<'_> {
    #[inline]
    pub(super) fn line(&self, line: Line<'_>, out: &mut Writer<'_>) {
        let (style, text) = (self.style, line.text);
        let bare = text.strip_suffix(&[style.terminator]).unwrap_or(text);
        self.prefix(line.prefix, !bare.is_empty(), out);
        let start = self.indent(bare);
        let max = style.max_columns.filter(|&max| text.len() - start > max);
        let renews_end = max.is_some() || line.renews_end;
        let bare = if renews_end { self.without_end(text) } else { bare };
        match max {
            Some(max) => self.too_long(Line { text: bare, ..line }, start, max, out),
            None => self.paint(Line { text: bare, ..line }, start, out),
        }
        out.put(if renews_end || bare.len() == text.len() {
            style.line_end
        } else {
            &text[bare.len()..]
        });
        out.flush_if_full();
    }

    /// The text without a terminator, and without the CR before that if lines end in CRLF.
    pub(super) fn without_end<'t>(&self, text: &'t [u8]) -> &'t [u8] {
        let ends = [self.style.line_end, &[self.style.terminator]];
        ends.iter().find_map(|end| text.strip_suffix(*end)).unwrap_or(text)
    }

    /// How many bytes `--trim` takes from the start of a line.
    #[inline]
    pub(super) fn indent(&self, text: &[u8]) -> usize {
        let is_blank = |byte: &&u8| {
            matches!(**byte, b'\t'..=b'\r' | b' ') && !self.style.line_end.contains(byte)
        };
        if self.style.trim { text.iter().take_while(is_blank).count() } else { 0 }
    }

    /// Prints the text from `done` on, in the colours of the line and its matches.
    #[inline]
    fn paint(&self, line: Line<'_>, mut done: usize, out: &mut Writer<'_>) {
        let (colors, text, role) = (&self.style.colors, line.text, line.prefix.role);
        let as_selected = (role == Role::Selected) != (self.invert && colors.reverse);
        let line_color = if as_selected { &colors.selected_line } else { &colors.context_line };
        let match_color = self.match_color(role);
        let Some(spans) = line.spans.filter(|_| !match_color.is_plain()) else {
            return paint_tail(&text[done..], line_color, out);
        };
        let highlight =
            Some(&colors.highlight).filter(|it| role == Role::Selected && !it.is_plain());
        out.put(highlight.map_or(&[], |it| &it.start));
        let mut spans = spans.iter().peekable();
        while let Some(span) = spans.next() {
            let mut end = span.end;
            while let Some(next) = spans.next_if(|it| it.start == end && colors.joins_matches) {
                end = next.end;
            }
            let span = span.start.max(done)..end.min(text.len());
            if !span.is_empty() {
                out.put(&line_color.start);
                out.put(&text[done..span.start]);
                done = span.end;
                out.put(&match_color.start);
                out.put(&text[span]);
                out.put(highlight.map_or(&match_color.end, |it| &it.start));
                out.flush_if_full();
            }
        }
        paint_tail(&text[done..], line_color, out);
        out.put(highlight.map_or(&[], |it| &it.end));
    }

    /// What stands for a line that is past `--max-columns`.
    #[cold]
    fn too_long(&self, line: Line<'_>, start: usize, max: usize, out: &mut Writer<'_>) {
        let text = line.text;
        let note = if self.style.previews {
            let end =
                text[start..].grapheme_indices().nth(max).map_or(text.len(), |it| start + it.0);
            self.paint(Line { text: &text[..end], ..line }, start, out);
            let is_cut = |span: &Range<usize>| (end..text.len()).contains(&span.start);
            match line.spans.map(|spans| spans.iter().filter(is_cut).count()) {
                None => " [... omitted end of long line]".into(),
                Some(1) => " [... 1 more match]".into(),
                Some(count) => format!(" [... {count} more matches]"),
            }
        } else {
            let shows_lines = matches!(self.style.shown, Shown::Line | Shown::LinePerMatch);
            match (line.counted.filter(|_| shows_lines), line.prefix.role) {
                (Some(spans), _) => {
                    format!("[Omitted long line with {} matches]", spans.iter().count())
                }
                (None, Role::Selected) => "[Omitted long matching line]".into(),
                (None, Role::Context) => "[Omitted long context line]".into(),
            }
        };
        out.put(note.as_bytes());
    }

    /// Prints a match, or the part of one that lies on a line, as a line of its own.
    #[inline]
    pub(super) fn match_alone(&self, text: &[u8], prefix: Prefix, out: &mut Writer<'_>) {
        let style = self.style;
        if style.trim
            || style.max_columns.is_some()
            || text.is_empty()
            || !style.colors.highlight.is_plain()
        {
            let whole = 0..text.len();
            let spans = Spans::Listed(std::slice::from_ref(&whole), 0);
            return self.line(Line { spans: Some(spans), ..Line::plain(text, prefix) }, out);
        }
        self.prefix(prefix, true, out);
        self.match_color(prefix.role).paint(text, out);
        out.put(style.line_end);
        out.flush_if_full();
    }

    fn match_color(&self, role: Role) -> &Color {
        match role {
            Role::Selected => &self.style.colors.selected_match,
            Role::Context => &self.style.colors.context_match,
        }
    }
}

/// Prints what follows the last match of a line. A CR at its end is not coloured.
#[inline]
fn paint_tail(text: &[u8], color: &Color, out: &mut Writer<'_>) {
    let tail = if color.is_plain() { &[] } else { text.strip_suffix(b"\r").unwrap_or(text) };
    if !tail.is_empty() {
        color.paint(tail, out);
    }
    out.put(&text[tail.len()..]);
}
