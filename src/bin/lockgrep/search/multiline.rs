//! `--multiline`: feeds blocks to the library's stream search, and passes lines on once no match can touch them.
//!
//! The stream sees each CRLF as a newline. Memory follows the longest stretch in which a match is still undecided.

use std::collections::VecDeque;
use std::io;
use std::ops::{ControlFlow, Range};

use lockstep::bytes::Stream;
use memchr::{memchr_iter, memmem, memrchr};

use super::report::Report;
use super::select::{Hit, Selection, line_around};
use crate::cli::Settings;
use crate::input::{Block, End};
use crate::pattern::{Marks, splits_character};

/// The text that an undecided match may hold back. Any source file or document fits.
const UNDECIDED_LIMIT: usize = 1 << 30;
/// Matches that share lines are printed as one group. An endless chain of them is cut after this many.
const CHAIN_LIMIT: usize = 4096;

pub struct Multiline<'a> {
    settings: &'a Settings,
    stream: Stream,
    /// The lines not yet reported. Every offset below is in them.
    held: Vec<u8>,
    /// The held lines before this offset cannot be reported yet, as was found the last time.
    examined: usize,
    marks: Marks,
    /// The offset of `held` in the file, and among the bytes taken, which leave out a byte-order mark.
    offset: u64,
    released: u64,
    /// The stream offsets of the newlines that lost their CR, and how many more such lie before them.
    joints: VecDeque<u64>,
    passed_joints: u64,
    fed: u64,
    scratch: Vec<u8>,
}

impl<'a> Multiline<'a> {
    pub fn new(settings: &'a Settings) -> Multiline<'a> {
        Multiline {
            settings,
            stream: settings.matcher.regex().stream().buffer_limit(UNDECIDED_LIMIT),
            held: Vec::new(),
            examined: 0,
            marks: Marks::default(),
            offset: 0,
            released: 0,
            joints: VecDeque::new(),
            passed_joints: 0,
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
        self.offset = block.offset - self.held.len() as u64;
        self.held.extend_from_slice(block.text);
        self.feed(block)?;
        self.take_matches();
        let settled = match block.end {
            End::Open => self.locate(self.stream.settled()),
            _ => self.held.len(),
        };
        let fresh = self.held.get(self.examined..settled).unwrap_or_default();
        let cut = match memrchr(self.settings.style.terminator, fresh) {
            Some(last) => self.examined + last + 1,
            None if block.end == End::Open => return Ok(ControlFlow::Continue(())),
            None => settled,
        };
        self.examined = cut;
        let cut = self.select(cut, selection);
        let block = Block { text: &self.held[..cut], offset: self.offset, ..*block };
        selection.number(&block, self.settings);
        let flow = report.block(&block, selection);
        self.held.drain(..cut);
        self.examined -= cut;
        self.released += cut as u64;
        Ok(flow)
    }

    fn feed(&mut self, block: &Block<'_>) -> io::Result<()> {
        let matcher = &self.settings.matcher;
        let mut text = block.text;
        if block.carriage_returns && matcher.options.crlf && !matcher.names_carriage_return() {
            self.scratch.clear();
            let mut copied = 0;
            for at in memmem::find_iter(text, b"\r\n") {
                self.scratch.extend_from_slice(&text[copied..at]);
                self.joints.push_back(self.fed + self.scratch.len() as u64);
                copied = at + 1;
            }
            self.scratch.extend_from_slice(&text[copied..]);
            text = &self.scratch;
        }
        self.fed += text.len() as u64;
        self.stream.feed(text).map_err(|error| {
            let limit = error.limit() >> 20;
            io::Error::other(format!(
                "a match is still undecided after {limit} MiB, the limit of --multiline"
            ))
        })?;
        if block.end != End::Open {
            self.stream.finish();
        }
        Ok(())
    }

    /// Where a stream offset is in `held`. Offsets must be asked for in order.
    fn locate(&mut self, offset: u64) -> usize {
        while self.joints.front().is_some_and(|&joint| joint < offset) {
            self.joints.pop_front();
            self.passed_joints += 1;
        }
        (offset + self.passed_joints - self.released) as usize
    }

    fn take_matches(&mut self) {
        loop {
            let mut replacement = Vec::new();
            let template = self.settings.matcher.options.replacement.as_ref();
            let found = match template {
                None => self.stream.next_match().map(|found| found.range()),
                Some(template) => self.stream.next_captures().map(|groups| {
                    groups.expand(template, &mut replacement);
                    groups.get_match().range()
                }),
            };
            let Some(found) = found else { return };
            let span = self.locate(found.start)..self.locate(found.end);
            if !splits_character(&self.held, &span) {
                self.marks.spans.push(span);
                self.marks.replacements.extend(template.map(|_| replacement));
            }
        }
    }

    /// Selects among the lines before `cut`, and hands their marks over. Returns the cut, moved back if it would
    /// fall inside a group.
    fn select(&mut self, mut cut: usize, selection: &mut Selection) -> usize {
        let Settings { matcher, search, style, .. } = self.settings;
        let (text, spans) = (&self.held, &self.marks.spans);
        selection.hits.clear();
        let (mut taken, mut unselected) = (0, 0);
        while let Some(first) = spans.get(taken).filter(|first| first.start < cut) {
            let mut group = line_around(text, unselected, first.start, style.terminator);
            let mut next = taken;
            while let Some(span) = spans.get(next).filter(|span| span.start < group.end.min(cut)) {
                if span.end > group.end {
                    group.end = line_around(text, span.end - 1, span.end - 1, style.terminator).end;
                }
                next += 1;
            }
            if group.end > cut && next - taken < CHAIN_LIMIT {
                cut = group.start;
                break;
            }
            (taken, group.end) = (next, group.end.min(cut));
            if !matcher.meets_conditions(&text[group.start..group.end - 1]) {
                continue;
            }
            if search.invert {
                selection.push_each(text, unselected..group.start, matcher);
            } else {
                let lines = memchr_iter(style.terminator, &text[group.clone()]).count() as u64;
                selection.hits.push(Hit { span: group.clone(), lines, preceding: 0 });
            }
            unselected = group.end;
        }
        if search.invert {
            selection.push_each(text, unselected..cut, matcher);
        }
        selection.marks = self.split_marks(taken, cut);
        cut
    }

    /// Removes the first `count` marks, and moves the rest back by `cut`. A mark across the cut is cut in two.
    fn split_marks(&mut self, count: usize, cut: usize) -> Marks {
        let Marks { spans, replacements } = &mut self.marks;
        let replaced = !replacements.is_empty();
        let mut front = Marks {
            spans: spans.drain(..count).collect(),
            replacements: replacements.drain(..if replaced { count } else { 0 }).collect(),
        };
        if let Some(last) = front.spans.last_mut().filter(|last| last.end > cut) {
            spans.insert(0, cut..std::mem::replace(&mut last.end, cut));
            replacements.splice(..0, replaced.then(Vec::new));
        }
        spans
            .iter_mut()
            .for_each(|span: &mut Range<usize>| *span = span.start - cut..span.end - cut);
        front
    }
}
