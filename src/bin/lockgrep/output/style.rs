//! The options that shape the output.

use super::colors::Colors;
use super::hyperlink::Hyperlinks;

/// What is printed for a line.
#[derive(Clone, Copy, PartialEq)]
pub enum Shown {
    Line,
    /// The line, once for each of its matches.
    LinePerMatch,
    /// Each of its matches that is not empty.
    Matches,
    /// Each of its matches, or the line if it has none.
    MatchesOrLine,
}

/// From where columns are counted, if a match spans lines.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Line,
    /// From the first line that a group of matches touches. Each line is given the column of the match.
    Group,
}

pub struct Style {
    pub json: bool,
    pub shown: Shown,
    pub origin: Origin,
    /// Whether offsets count a byte-order mark.
    pub counts_bom: bool,
    /// Whether a file's name stands above its lines, and not before each.
    pub heading: bool,
    pub line_number: bool,
    pub column: bool,
    pub byte_offset: bool,
    pub initial_tab: bool,
    pub null_after_name: bool,
    pub trim: bool,
    /// A longer line is left out, or cut if `previews`.
    pub max_columns: Option<usize>,
    pub previews: bool,
    pub terminator: u8,
    /// What ends a line of text that had no end of its own.
    pub line_end: &'static [u8],
    /// What ends a count, a name or a separator.
    pub newline: &'static [u8],
    /// Between the fields of a selected line, and of a context line.
    pub field_separators: [Vec<u8>; 2],
    pub group_separator: Option<Vec<u8>>,
    /// To stand for the system's in the names of files.
    pub path_separator: Option<u8>,
    pub colors: Colors,
    pub hyperlinks: Option<Hyperlinks>,
}

impl Style {
    /// Whether a printed line shows where its matches are.
    pub fn uses_spans(&self) -> bool {
        self.json || self.shown != Shown::Line || self.column || self.highlights()
    }

    pub fn highlights(&self) -> bool {
        !(self.colors.selected_match.is_plain() && self.colors.context_match.is_plain())
    }

    /// The line that stands between groups of lines, or nothing.
    pub fn separator_line(&self) -> Vec<u8> {
        let paint = |separator: &Vec<u8>| {
            [&self.colors.separator.start, separator, &self.colors.separator.end, self.newline]
                .concat()
        };
        self.group_separator.as_ref().map(paint).unwrap_or_default()
    }

    /// What stands between the lines of two files.
    pub fn file_separator(&self) -> Vec<u8> {
        if self.heading { self.newline.into() } else { self.separator_line() }
    }
}
