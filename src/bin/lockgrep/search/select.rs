//! Finds the selected lines of a block. It needs nothing from other blocks, so threads can do it side by side.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use crate::cli::Settings;
use crate::input::{Block, End};
use crate::pattern::{Marks, Matcher, inside_character};

/// A selected line or, under `--multiline`, the lines that overlapping matches touch.
pub struct Hit {
    /// In the block, with the terminator.
    pub span: Range<usize>,
    pub lines: u64,
    /// The lines before it in the block, if lines are numbered.
    pub preceding: u64,
}

#[derive(Default)]
pub struct Selection {
    pub hits: Vec<Hit>,
    /// The lines in the block, if lines are numbered and any can follow.
    pub lines: u64,
    /// Under `--multiline`, the matches in the block. Otherwise they are found when a line is printed.
    pub marks: Marks,
    /// Scratch for a copy of the block without CRs.
    masked: Vec<u8>,
}

impl Selection {
    /// Selects at least the first `wanted` lines, if there are so many.
    pub fn fill(&mut self, block: &Block<'_>, settings: &Settings, wanted: u64) {
        let (matcher, text) = (&settings.matcher, block.text);
        let crlf = block.carriage_returns && matcher.options.crlf;
        let mut masked = std::mem::take(&mut self.masked);
        let haystack = matcher
            .searches_many_lines(crlf)
            .then(|| if crlf { mask(text, &mut masked) } else { text });
        self.hits.clear();
        let mut at = 0;
        while at < text.len() && (self.hits.len() as u64) < wanted {
            let line = match haystack {
                Some(haystack) => find_line(matcher, text, haystack, at),
                None => lines(text, at..text.len(), matcher)
                    .find(|line| matcher.matches(&text[line.start..line.end - 1])),
            };
            if settings.search.invert {
                self.push_each(
                    text,
                    at..line.as_ref().map_or(text.len(), |line| line.start),
                    matcher,
                );
            } else if let Some(span) = line.clone() {
                self.hits.push(Hit { span, lines: 1, preceding: 0 });
            }
            at = line.map_or(text.len(), |line| line.end);
        }
        self.masked = masked;
        self.number(block, settings);
    }

    /// Selects every line in `range`.
    pub fn push_each(&mut self, text: &[u8], range: Range<usize>, matcher: &Matcher) {
        self.hits.extend(lines(text, range, matcher).map(|span| Hit {
            span,
            lines: 1,
            preceding: 0,
        }));
    }

    /// Counts lines, if their numbers are printed.
    pub fn number(&mut self, block: &Block<'_>, settings: &Settings) {
        if !settings.style.line_number || settings.search.mode != super::Mode::Lines {
            return;
        }
        let count = |range: Range<usize>| {
            memchr_iter(settings.style.terminator, &block.text[range]).count() as u64
        };
        let (mut at, mut lines) = (0, 0);
        for hit in &mut self.hits {
            hit.preceding = lines + count(at..hit.span.start);
            (at, lines) = (hit.span.end, hit.preceding + hit.lines);
        }
        self.lines =
            if block.end == End::Open { lines + count(at..block.text.len()) } else { lines };
    }
}

/// The lines in `range` of `text`, with their terminators.
pub fn lines(
    text: &[u8],
    range: Range<usize>,
    matcher: &Matcher,
) -> impl Iterator<Item = Range<usize>> {
    let (base, mut start) = (range.start, range.start);
    memchr_iter(matcher.options.terminator, &text[range]).map(move |last| {
        let end = base + last + 1;
        std::mem::replace(&mut start, end)..end
    })
}

/// The line that holds offset `at`, if it starts at `floor` or later.
#[inline]
pub fn line_around(text: &[u8], floor: usize, at: usize, terminator: u8) -> Range<usize> {
    let start =
        memrchr(terminator, &text[floor..at]).map_or(floor, |previous| floor + previous + 1);
    start..memchr(terminator, &text[at..]).map_or(text.len(), |last| at + last + 1)
}

/// The first line from `at` on that matches and meets the conditions. `haystack` is `text`, perhaps masked.
#[inline]
fn find_line(
    matcher: &Matcher,
    text: &[u8],
    haystack: &[u8],
    mut at: usize,
) -> Option<Range<usize>> {
    while at < text.len() {
        // Without the last terminator, the end of the haystack is the end of a line and not an empty line.
        let end = at + matcher.regex().shortest_match(&haystack[at..text.len() - 1])?;
        let line = line_around(text, at, end, matcher.options.terminator);
        at = line.end;
        let made_by_mask = end > line.start && haystack[end - 1] == matcher.options.terminator;
        let bare = &text[line.start..line.end - 1];
        let counts = || {
            if inside_character(text, end) {
                matcher.matches(bare)
            } else {
                matcher.meets_conditions(bare)
            }
        };
        if !made_by_mask && counts() {
            return Some(line);
        }
    }
    None
}

/// Copies `text` with a newline in place of the CR of each CRLF. Offsets stay the same, and lines lose their CR; the
/// price is an empty line after each, in which a match does not count.
fn mask<'m>(text: &[u8], masked: &'m mut Vec<u8>) -> &'m [u8] {
    masked.clear();
    let pairs = text.iter().zip(text.get(1..).unwrap_or_default());
    masked.extend(
        pairs.map(|(&byte, &next)| if (byte == b'\r') & (next == b'\n') { b'\n' } else { byte }),
    );
    masked
}
