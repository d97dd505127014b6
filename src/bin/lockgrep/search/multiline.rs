//! `--multiline`: feeds blocks to the library's stream search, and passes lines on once no match can touch them.
//!
//! The stream sees each CRLF as a newline. Lines are kept in memory for as long as more input could still make
//! them part of a match.

use std::collections::VecDeque;
use std::io;
use std::ops::ControlFlow;

use memchr::{memchr_iter, memmem, memrchr};

use super::feed::{Feed, Found};
use super::lines::line_around;
use super::report::Report;
use super::select::{Selected, Selection};
use super::settings::Settings;
use crate::input::{Block, End};
use crate::pattern::Match;

/// Matches that share lines are printed as one group. An endless chain of them is cut after this many.
const CHAIN_LIMIT: usize = 4096;

pub struct Multiline<'a> {
    settings: &'a Settings,
    stream: Feed,
    /// The lines not yet reported. `examined` and the spans of `matches` are offsets in it.
    buffer: Vec<u8>,
    /// The last call found that the lines before this offset cannot be reported yet.
    examined: usize,
    matches: Vec<Match>,
    /// The offset of `buffer` in the file.
    offset: u64,
    /// How many bytes have been reported. Unlike `offset`, it does not count a byte-order mark.
    reported: u64,
    /// The stream offsets at which a CR was removed, and which `locate` has not passed yet.
    removed_crs: VecDeque<u64>,
    /// How many removed CRs `locate` has passed.
    passed_crs: u64,
    /// How many bytes the stream has been given.
    fed: u64,
    scratch: Vec<u8>,
}

impl<'a> Multiline<'a> {
    pub fn new(settings: &'a Settings) -> Multiline<'a> {
        Multiline {
            settings,
            stream: Feed::new(&settings.matcher),
            buffer: Vec::new(),
            examined: 0,
            matches: Vec::new(),
            offset: 0,
            reported: 0,
            removed_crs: VecDeque::new(),
            passed_crs: 0,
            fed: 0,
            scratch: Vec::new(),
        }
    }

    pub fn push(
        &mut self,
        block: &Block<'_>,
        selection: &mut Selection,
        report: &mut Report<'_, '_>,
    ) -> io::Result<ControlFlow<()>> {
        self.offset = block.offset - self.buffer.len() as u64;
        self.buffer.extend_from_slice(block.text);
        for (found, replacement) in self.feed(block)? {
            let span = self.locate(found.start)..self.locate(found.end);
            if self.settings.matcher.counts(&self.buffer, &span) {
                self.matches.push(Match { span, replacement });
            }
        }
        let settled = match block.end {
            End::More => self.locate(self.stream.settled()),
            _ => self.buffer.len(),
        };
        let fresh = self.buffer.get(self.examined..settled).unwrap_or_default();
        let cut = match memrchr(self.settings.style.terminator, fresh) {
            Some(last) => self.examined + last + 1,
            None if block.end == End::More => return Ok(ControlFlow::Continue(())),
            None => settled,
        };
        self.examined = cut;
        let cut = self.select(cut, selection);
        let block = Block { text: &self.buffer[..cut], offset: self.offset, ..*block };
        selection.number(&block, self.settings);
        let flow = report.block(&block, selection);
        self.buffer.drain(..cut);
        self.examined -= cut;
        self.reported += cut as u64;
        Ok(flow)
    }

    fn feed(&mut self, block: &Block<'_>) -> io::Result<Vec<Found>> {
        let matcher = &self.settings.matcher;
        let mut text = block.text;
        if block.carriage_returns && matcher.options.crlf && !matcher.mentions_carriage_return() {
            self.scratch.clear();
            let mut copied = 0;
            for at in memmem::find_iter(text, b"\r\n") {
                self.scratch.extend_from_slice(&text[copied..at]);
                self.removed_crs.push_back(self.fed + self.scratch.len() as u64);
                copied = at + 1;
            }
            self.scratch.extend_from_slice(&text[copied..]);
            text = &self.scratch;
        }
        if block.end == End::UnterminatedEof && self.settings.style.personality.is_ripgrep() {
            text = &text[..text.len() - 1];
        }
        self.fed += text.len() as u64;
        self.stream.push(matcher, text, block.end != End::More)
    }

    /// Where a stream offset is in `buffer`. Offsets must be asked for in order.
    fn locate(&mut self, offset: u64) -> usize {
        while self.removed_crs.front().is_some_and(|&removed| removed < offset) {
            self.removed_crs.pop_front();
            self.passed_crs += 1;
        }
        (offset + self.passed_crs - self.reported) as usize
    }

    /// Selects among the lines before `cut`, and moves their matches to `selection`. Returns the cut, moved back if it would
    /// fall inside a group.
    fn select(&mut self, mut cut: usize, selection: &mut Selection) -> usize {
        let Settings { matcher, search, style, .. } = self.settings;
        let (text, span_of) = (&self.buffer, |index: usize| Some(&self.matches.get(index)?.span));
        selection.selected.clear();
        selection.undecided.clear();
        let (mut taken, mut unselected) = (0, 0);
        while let Some(first) = span_of(taken).filter(|first| first.start < cut) {
            let mut group = line_around(text, unselected, first.start, style.terminator);
            let mut next = taken;
            let mut reach = group.end;
            while let Some(span) = span_of(next).filter(|span| span.start < reach.min(cut)) {
                let last = span.end.saturating_sub(1).max(span.start);
                if last >= group.end {
                    group.end = line_around(text, last, last, style.terminator).end;
                }
                // In ripgrep, a match that takes the end of its line joins that line to one with the next match.
                let joins = span.end == group.end && style.personality.is_ripgrep();
                reach = if joins {
                    line_around(text, group.end, group.end, style.terminator).end
                } else {
                    group.end
                };
                next += 1;
            }
            if group.end > cut && next - taken < CHAIN_LIMIT {
                cut = group.start;
                break;
            }
            (taken, group.end) = (next, group.end.min(cut));
            let outcome = matcher.meets_conditions(&text[group.start..group.end - 1]);
            selection.undecided.extend(outcome.err().map(|error| (group.start, error)));
            if outcome != Ok(true) {
                continue;
            }
            if search.invert {
                selection.push_each(text, unselected..group.start, matcher);
            } else {
                let lines = memchr_iter(style.terminator, &text[group.clone()]).count() as u64;
                selection.selected.push(Selected { span: group.clone(), lines, preceding: 0 });
            }
            unselected = group.end;
        }
        if search.invert {
            selection.push_each(text, unselected..cut, matcher);
        }
        selection.matches = self.split_matches(taken, cut);
        cut
    }

    /// Removes the first `count` matches, and moves the rest back by `cut`. A match across the cut is split in two.
    fn split_matches(&mut self, count: usize, cut: usize) -> Vec<Match> {
        let mut front: Vec<_> = self.matches.drain(..count).collect();
        let across = front.last_mut().filter(|last| last.span.end > cut).map(|last| Match {
            span: cut..std::mem::replace(&mut last.span.end, cut),
            replacement: last.replacement.as_ref().map(|_| Box::default()),
        });
        self.matches =
            across.into_iter().chain(self.matches.drain(..)).map(|it| it.moved_back(cut)).collect();
        front
    }
}
