//! Finds the selected lines of a block. It needs nothing from other blocks, so threads can do it side by side.

use std::ops::Range;

use lockstep::fallible::SearchError;

use super::lines::{line_around, lines};
use super::settings::{Mode, Settings};
use crate::input::{Block, End};
use crate::pattern::{Match, Matcher};

/// A selected line or, under `--multiline`, the lines that overlapping matches touch.
pub struct Selected {
    /// Its range in the block, terminator included. If it is empty, only its leading context is printed.
    pub span: Range<usize>,
    pub lines: u64,
    /// The lines before it in the block, if lines are numbered.
    pub preceding: u64,
}

#[derive(Default)]
pub struct Selection {
    pub selected: Vec<Selected>,
    /// How many lines the block has. Counted only if lines are numbered and another block may follow.
    pub lines: u64,
    /// Under `--multiline`, the matches in the block. Otherwise they are found when a line is printed.
    pub matches: Vec<Match>,
    /// The start of each line whose search has failed. Such a line is not selected, even under `-v`.
    pub undecided: Vec<(usize, SearchError)>,
    /// Whether no later block has a selected line, because `-m` allows no more matches.
    pub is_final: bool,
    /// Scratch for a copy of the block without CRs.
    masked: Vec<u8>,
}

impl Selection {
    /// Selects at least the first `wanted` lines, if there are so many.
    pub fn fill(&mut self, block: &Block<'_>, settings: &Settings, wanted: u64) {
        let (matcher, text) = (&settings.matcher, block.text);
        let crlf = block.carriage_returns && matcher.options.crlf;
        let mut masked = std::mem::take(&mut self.masked);
        let mut haystack = matcher
            .searches_many_lines(crlf)
            .then(|| if crlf { mask_crs(text, &mut masked) } else { text });
        self.selected.clear();
        self.undecided.clear();
        let mut at = 0;
        while at < text.len() && (self.selected.len() as u64) < wanted {
            let (line, failure) =
                match haystack.map(|haystack| find_line(matcher, text, haystack, at)) {
                    Some(Ok(line)) => (line, None),
                    // From here on each line is searched alone, which shows the one that is at fault.
                    Some(Err(_)) => {
                        haystack = None;
                        continue;
                    }
                    None => find_line_by_line(matcher, text, at),
                };
            if settings.search.invert {
                self.push_each(
                    text,
                    at..line.as_ref().map_or(text.len(), |line| line.start),
                    matcher,
                );
            } else if let (Some(span), None) = (line.clone(), failure) {
                self.selected.push(Selected { span, lines: 1, preceding: 0 });
            }
            self.undecided.extend(line.as_ref().map(|line| line.start).zip(failure));
            at = line.map_or(text.len(), |line| line.end);
        }
        self.masked = masked;
        self.number(block, settings);
    }

    /// Selects every line in `range`.
    pub fn push_each(&mut self, text: &[u8], range: Range<usize>, matcher: &Matcher) {
        self.selected.extend(lines(text, range, matcher).map(|span| Selected {
            span,
            lines: 1,
            preceding: 0,
        }));
    }

    /// Counts lines, if their numbers are printed.
    pub fn number(&mut self, block: &Block<'_>, settings: &Settings) {
        if !settings.style.line_number || settings.search.mode != Mode::Lines {
            return;
        }
        let count = |range: Range<usize>| {
            bytecount::count(&block.text[range], settings.style.terminator) as u64
        };
        let (mut at, mut lines) = (0, 0);
        for selected in &mut self.selected {
            selected.preceding = lines + count(at..selected.span.start);
            (at, lines) = (selected.span.end, selected.preceding + selected.lines);
        }
        self.lines =
            if block.end == End::More { lines + count(at..block.text.len()) } else { lines };
    }
}

/// The first line from `at` on that matches and meets the conditions. `haystack` is `text`, or its copy from
/// `mask_crs`.
#[inline]
fn find_line(
    matcher: &Matcher,
    text: &[u8],
    haystack: &[u8],
    mut at: usize,
) -> Result<Option<Range<usize>>, SearchError> {
    while at < text.len() {
        // Leave out the last terminator, or the regex would see an empty line after it.
        let Some(len) = matcher.first_end(&haystack[at..text.len() - 1])? else {
            break;
        };
        let end = at + len;
        let line = line_around(text, at, end, matcher.options.terminator);
        at = line.end;
        let in_added_line = end > line.start && haystack[end - 1] == matcher.options.terminator;
        let bare = &text[line.start..line.end - 1];
        let is_selected = || {
            if !matcher.counts(text, &(end..end)) {
                matcher.matches(bare)
            } else {
                matcher.meets_conditions(bare)
            }
        };
        if !in_added_line && is_selected()? {
            return Ok(Some(line));
        }
    }
    Ok(None)
}

/// The first line from `at` on that matches and meets the conditions, or whose search fails.
fn find_line_by_line(
    matcher: &Matcher,
    text: &[u8],
    at: usize,
) -> (Option<Range<usize>>, Option<SearchError>) {
    let with_outcome =
        |line: Range<usize>| (matcher.matches(&text[line.start..line.end - 1]), line);
    let found = lines(text, at..text.len(), matcher).map(with_outcome).find(|it| it.0 != Ok(false));
    found.map_or((None, None), |(outcome, line)| (Some(line), outcome.err()))
}

/// Copies `text` with a newline in place of the CR of each CRLF. Lines lose their CR and offsets stay the same. This
/// adds an empty line after each such line, so the caller must ignore matches there.
fn mask_crs<'m>(text: &[u8], masked: &'m mut Vec<u8>) -> &'m [u8] {
    masked.clear();
    let pairs = text.iter().zip(text.get(1..).unwrap_or_default());
    masked.extend(
        pairs.map(|(&byte, &next)| if (byte == b'\r') & (next == b'\n') { b'\n' } else { byte }),
    );
    masked
}
