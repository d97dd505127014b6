//! `--multiline`: feeds blocks to the library's stream search, and passes lines on once no match can touch them.
//!
//! The stream sees each CRLF as a newline. Lines are kept in memory for as long as more input could still make
//! them part of a match.

use std::collections::VecDeque;
use std::io;
use std::ops::{ControlFlow, Range};

use memchr::{memchr_iter, memmem, memrchr};

use super::feed::{Feed, Found};
use super::lines::line_around;
use super::report::Report;
use super::select::{Selected, Selection};
use super::settings::{Settings, Spanning};
use crate::input::{Block, End};
use crate::pattern::Match;

/// Matches that share lines are printed as one group. An endless chain of them is cut after this many.
const CHAIN_LIMIT: usize = 4096;

/// The lines that a run of matches touches.
struct Group {
    lines: Range<usize>,
    /// How many matches it has.
    len: usize,
    /// Whether a match on the next line would belong to it too.
    takes_next_line: bool,
}

pub struct Multiline<'a> {
    settings: &'a Settings,
    stream: Feed,
    /// The lines not yet reported. `examined`, `matches` and `groups` have offsets in it.
    buffer: Vec<u8>,
    /// The last call found that the lines before this offset cannot be reported yet.
    examined: usize,
    matches: Vec<Match>,
    groups: Vec<Group>,
    /// How many more matches may select lines.
    allowed: u64,
    /// Where the last match ended, counted as `reported` is.
    last_end: Option<u64>,
    /// Whether there is a match after the last line. ripgrep prints leading context for it.
    has_match_at_end: bool,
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
            stream: Feed::new(settings),
            buffer: Vec::new(),
            examined: 0,
            matches: Vec::new(),
            groups: Vec::new(),
            allowed: settings.search.max_matches,
            last_end: None,
            has_match_at_end: false,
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
                self.add(Match { span, replacement }, block.end);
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
        let cut = self.select(cut, block.end, selection);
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
        if block.end == End::UnterminatedEof && self.settings.search.spanning == Spanning::ByMatch {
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

    /// Adds a match to the last group, or to a new one.
    fn add(&mut self, found: Match, end: End) {
        let (Settings { search, style, .. }, text) = (self.settings, &self.buffer);
        let Range { start, end: after } = found.span;
        let shares_line = self.groups.last().is_some_and(|group| start < group.lines.end);
        // Where matches may touch, an empty one that does so selects its line but is not shown.
        let is_touching = self.last_end.replace(self.reported + after as u64)
            == Some(self.reported + after as u64);
        // No line starts at the end of the text.
        if start == text.len() && end != End::More {
            self.has_match_at_end = self.allowed > 0 && !is_touching && !self.joins(start);
            return;
        }
        if self.allowed == 0 && !shares_line {
            return;
        }
        if !shares_line {
            let floor = self.groups.last().map_or(0, |group| group.lines.end);
            let lines = line_around(text, floor, start, style.terminator);
            if !self.joins(lines.start) {
                self.groups.push(Group { lines, len: 0, takes_next_line: false });
            }
        }
        let Some(group) = self.groups.last_mut() else { return };
        let last = after.saturating_sub(1).max(start);
        if self.allowed > 0 && last >= group.lines.end {
            group.lines.end = line_around(text, last, last, style.terminator).end;
        }
        // A replacement for the end of a line joins that line to the next.
        group.takes_next_line = search.spanning == Spanning::ByMatch
            || found.replacement.is_some() && after == group.lines.end;
        (group.len, self.allowed) = (group.len + 1, self.allowed.saturating_sub(1));
        if !is_touching {
            self.matches.push(found);
        }
    }

    /// Whether a match on the line at this offset would join the last group.
    fn joins(&self, line_start: usize) -> bool {
        self.groups.last().is_some_and(|it| it.takes_next_line && it.lines.end == line_start)
    }

    /// Whether a group must wait for more text, if the lines before `cut` are settled.
    fn is_open(&self, group: &Group, cut: usize) -> bool {
        let replaces = self.settings.matcher.options.replacement.is_some();
        (group.lines.end > cut || group.lines.end == cut && group.takes_next_line)
            && (group.len < CHAIN_LIMIT || replaces && self.has_match_across(cut))
    }

    /// Whether a match takes the terminator before `cut`.
    fn has_match_across(&self, cut: usize) -> bool {
        let before = self.matches.partition_point(|found| found.span.start < cut);
        self.matches[..before].last().is_some_and(|found| found.span.end >= cut)
    }

    /// Selects among the lines before `cut`, and moves their matches to `selection`. Returns the cut, moved back if it would
    /// fall inside a group.
    fn select(&mut self, mut cut: usize, end: End, selection: &mut Selection) -> usize {
        let Settings { matcher, search, style, .. } = self.settings;
        let begun = |groups: &[Group], cut| groups.partition_point(|it| it.lines.start < cut);
        if let Some(last) = self.groups[..begun(&self.groups, cut)].last()
            && end == End::More
            && self.is_open(last, cut)
        {
            cut = last.lines.start;
        }
        selection.selected.clear();
        selection.undecided.clear();
        let (text, mut unselected) = (&self.buffer, 0);
        for group in &self.groups[..begun(&self.groups, cut)] {
            let span = group.lines.start..group.lines.end.min(cut);
            let outcome = matcher.meets_conditions(&text[span.start..span.end - 1]);
            selection.undecided.extend(outcome.err().map(|error| (span.start, error)));
            if outcome != Ok(true) {
                continue;
            }
            if search.invert {
                selection.push_each(text, unselected..span.start, matcher);
            } else {
                let lines = memchr_iter(style.terminator, &text[span.clone()]).count() as u64;
                selection.selected.push(Selected { span: span.clone(), lines, preceding: 0 });
            }
            unselected = span.end;
        }
        if search.invert {
            selection.push_each(text, unselected..cut, matcher);
        } else if self.has_match_at_end && search.spanning == Spanning::ByMatch {
            selection.selected.push(Selected { span: cut..cut, lines: 0, preceding: 0 });
        }
        self.groups.retain(|group| group.lines.end > cut);
        for group in &mut self.groups {
            group.len = if group.lines.start < cut { 0 } else { group.len };
            group.lines = group.lines.start.saturating_sub(cut)..group.lines.end - cut;
        }
        selection.is_final = self.allowed == 0 && self.groups.is_empty() && !search.invert;
        selection.matches = self.split_matches(cut);
        cut
    }

    /// Removes the matches before `cut`, and moves the rest back by that much. A match across the cut is split in two.
    fn split_matches(&mut self, cut: usize) -> Vec<Match> {
        let count = self.matches.partition_point(|found| found.span.start < cut);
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
