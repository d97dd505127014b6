//! Turns a record into lines of output: with replacements, once for each match, or as its matches alone.

use std::ops::Range;
use std::slice;

use memchr::{memchr_iter, memrchr};

use super::fields::{Prefix, TextPrinter};
use super::line::Line;
use super::queue::Writer;
use super::record::{Matches, Record, Spans};
use super::style::{Origin, Shown};

/// The text of a record as it is shown, with at least one match.
#[derive(Clone, Copy)]
struct Marked<'a> {
    text: &'a [u8],
    prefix: Prefix,
    spans: Spans<'a>,
    is_multiline: bool,
}

impl TextPrinter<'_> {
    #[inline]
    pub(super) fn record(&self, record: &Record<'_>, out: &mut Writer<'_>) {
        let (Record { role, number, offset, .. }, text) = (*record, record.own_text());
        let prefix = Prefix { role, number, column: None, offset };
        if self.style.shown == Shown::Matches {
            return self.nonempty_matches(record, prefix, out);
        }
        if matches!(record.matches, Matches::None) {
            return self.line(Line::plain(text, prefix), out);
        }
        let is_multiline = record.is_multiline();
        match record.each_match().next() {
            None => self
                .each_line(text, prefix)
                .for_each(|(line, prefix)| self.line(Line::plain(&text[line], prefix), out)),
            Some(first) if first.replacement.is_some() => {
                let (text, spans) = self.replace(record);
                let spans = Spans::Listed(&spans, 0);
                self.marked(Marked { text: &text, prefix, spans, is_multiline }, out);
            }
            Some(_) => {
                let spans = Spans::Of(record);
                self.marked(Marked { text, prefix, spans, is_multiline }, out);
            }
        }
    }

    /// The text with its replacements, and where those are. If only the first can matter, only that is listed.
    fn replace(&self, record: &Record<'_>) -> (Vec<u8>, Vec<Range<usize>>) {
        let (text, style) = (record.own_text(), self.style);
        let lists_all = style.highlights()
            || style.shown != Shown::Line
            || style.max_columns.is_some()
            || record.is_multiline();
        let (mut replaced, mut spans, mut copied) = (Vec::new(), Vec::new(), 0);
        for found in record.each_match() {
            replaced.extend_from_slice(&text[copied..found.span.start.min(text.len())]);
            let start = replaced.len();
            replaced.extend_from_slice(found.shown(text));
            if lists_all || spans.is_empty() {
                spans.push(start..replaced.len());
            }
            copied = found.span.end.min(text.len());
        }
        replaced.extend_from_slice(&text[copied..]);
        (replaced, spans)
    }

    fn marked(&self, marked: Marked<'_>, out: &mut Writer<'_>) {
        let Marked { text, prefix, spans, is_multiline } = marked;
        let whole = Line {
            text,
            prefix,
            spans: Some(spans),
            counted: Some(spans),
            renews_end: self.style.highlights(),
        };
        let at = |start: usize| Prefix {
            column: Some(start + 1),
            offset: prefix.offset + start as u64,
            ..prefix
        };
        match (self.style.shown, is_multiline) {
            (Shown::Line, false) => {
                let wants_column = self.style.column || self.link.is_some();
                let column =
                    wants_column.then(|| spans.iter().next()).flatten().map(|it| it.start + 1);
                self.line(Line { prefix: Prefix { column, ..prefix }, ..whole }, out);
            }
            (Shown::LinePerMatch, false) => spans.iter().for_each(|span| {
                let own = Spans::Listed(slice::from_ref(&span), 0);
                let spans = Some(if self.style.highlights() { own } else { spans });
                self.line(Line { prefix: at(span.start), spans, ..whole }, out);
            }),
            (_, false) => {
                spans.iter().for_each(|it| self.match_alone(&text[it.clone()], at(it.start), out))
            }
            (_, true) => self.several_lines(marked, out),
        }
    }

    /// Prints the text of a search that spans lines. If replacements have left nothing, that is no line at all.
    fn several_lines(&self, marked: Marked<'_>, out: &mut Writer<'_>) {
        let (all, style) = (Vec::from_iter(marked.spans.iter()), self.style);
        let counted = Spans::Listed(&all, 0);
        let mut rest = &all[..];
        for (range, prefix) in self.each_line(marked.text, marked.prefix) {
            let text = &marked.text[range.clone()];
            // An empty match may stand at the end of a line that has no terminator.
            let reach = range.end + usize::from(!text.ends_with(&[style.terminator]));
            let here = &rest[..rest.partition_point(|span| span.start < reach)];
            rest = &rest[here.partition_point(|span| span.end <= range.end)..];
            let line = Line { text, prefix, spans: None, counted: Some(counted), renews_end: true };
            let with_column = |start: usize| Prefix { column: Some(start + 1), ..prefix };
            match style.shown {
                Shown::Line => {
                    let spans = Spans::Listed(here, range.start);
                    let first =
                        if style.origin == Origin::Line { spans } else { counted }.iter().next();
                    let prefix = first.map_or(prefix, |span| with_column(span.start));
                    self.line(Line { prefix, spans: Some(spans), ..line }, out);
                }
                Shown::LinePerMatch => {
                    // ripgrep takes an empty match at the start of a line for part of the line before.
                    let is_listed = |span: &Range<usize>| {
                        span.end > range.start || style.origin == Origin::Line
                    };
                    for span in
                        here.iter().filter(|span| span.start >= range.start && is_listed(span))
                    {
                        let own = Spans::Listed(slice::from_ref(span), range.start);
                        let (text, prefix) =
                            (self.without_end(text), with_column(span.start - range.start));
                        self.line(Line { text, prefix, spans: Some(own), ..line }, out);
                    }
                }
                Shown::Matches | Shown::MatchesOrLine => {
                    let bare = self.indent(text)..self.without_end(text).len();
                    for (span, inside) in here.iter().zip(Spans::Listed(here, range.start).iter()) {
                        let part = inside.start.max(bare.start)..inside.end.min(bare.end);
                        if !part.is_empty() {
                            let offset = marked.prefix.offset + span.start as u64;
                            let prefix = Prefix { offset, ..with_column(span.start) };
                            self.match_alone(&text[part], prefix, out);
                        }
                    }
                }
            }
        }
    }

    /// The lines of `text`, each with its own prefix.
    fn each_line(
        &self,
        text: &[u8],
        first: Prefix,
    ) -> impl Iterator<Item = (Range<usize>, Prefix)> {
        let (terminator, mut start) = (self.style.terminator, 0);
        text.split_inclusive(move |&byte| byte == terminator).zip(first.number..).map(
            move |(line, number)| {
                let prefix = Prefix { number, offset: first.offset + start as u64, ..first };
                start += line.len();
                (start - line.len()..start, prefix)
            },
        )
    }

    /// Prints each match on a line of its own, or on several if it spans lines, with its place in the file.
    fn nonempty_matches(&self, record: &Record<'_>, mut prefix: Prefix, out: &mut Writer<'_>) {
        let (text, terminator) = (record.text, self.style.terminator);
        let (mut counted, mut line_start) = (0, 0);
        for found in record.each_match() {
            let (start, shown) = (found.span.start, found.shown(text));
            if found.span.is_empty() && shown.is_empty() {
                continue;
            }
            if record.is_multiline() {
                let passed = &text[counted..start];
                prefix.number += memchr_iter(terminator, passed).count() as u64;
                line_start = memrchr(terminator, passed).map_or(line_start, |at| counted + at + 1);
                counted = start;
            }
            let (column, offset) = (Some(start - line_start + 1), record.offset + start as u64);
            let mut prefix = Prefix { column, offset, ..prefix };
            for part in
                shown.strip_suffix(&[terminator]).unwrap_or(shown).split(|&it| it == terminator)
            {
                self.match_alone(part, prefix, out);
                let offset = prefix.offset + part.len() as u64 + 1;
                prefix = Prefix { number: prefix.number + 1, column: Some(1), offset, ..prefix };
            }
        }
    }
}
