//! Everything that the search of a file needs to know from the command line.

use std::num::NonZero;
use std::sync::OnceLock;

use super::binary::BinaryRule;
use crate::input::{Converter, Decoding};
use crate::output::Style;
use crate::pattern::Matcher;

pub struct Settings {
    pub matcher: Matcher,
    pub search: SearchOptions,
    pub style: Style,
}

/// How `--multiline` turns matches into lines.
#[derive(Clone, Copy, PartialEq)]
pub enum Spanning {
    /// Matches that share a line are one group, and the last line always has a terminator.
    ByLine,
    /// Matches on adjacent lines are one group too, the text ends where the file does, and `-c` and `-m` count matches.
    ByMatch,
}

/// The rules for binary files, by how a file was reached.
#[derive(Clone, Copy)]
pub struct BinaryRules {
    /// For an operand that is a regular file.
    pub named: BinaryRule,
    /// For standard input, and any other operand.
    pub piped: BinaryRule,
    /// For a file inside a directory.
    pub found: BinaryRule,
}

/// What is printed for a file.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Lines,
    Count,
    CountMatches,
    /// The name of each file, which is not opened.
    Files,
    FilesWith,
    FilesWithout,
    Quiet,
}

pub struct SearchOptions {
    pub mode: Mode,
    /// Whether only the exit status is wanted.
    pub quiet: bool,
    pub invert: bool,
    /// The limits on selected lines, and on matches that span lines.
    pub max_count: u64,
    pub max_matches: u64,
    /// Whether a line of context after the last that `-m` allows is shown as selected, if it would have been.
    pub selects_in_context: bool,
    /// Whether a file is left at the first line that is not selected, once one has been.
    pub stops_on_nonmatch: bool,
    /// Whether an empty match at the end of a last line that has no terminator is shown.
    pub matches_at_eof: bool,
    pub spanning: Spanning,
    pub before: u64,
    pub after: u64,
    /// Whether every line that is not selected is context.
    pub passthru: bool,
    /// Whether a count of 0 is printed.
    pub counts_zero: bool,
    /// Whether the exit status of `Mode::FilesWithout` tells if a file was listed, and not if a line was selected.
    pub succeeds_by_listing: bool,
    /// Whether it is an error to find no file to search in the working directory.
    pub needs_a_file: bool,
    /// Whether an operand to which the output goes is passed over, and not an error.
    pub skips_output: bool,
    /// Whether standard input is read to its end even if the search stops early.
    pub drains_input: bool,
    pub converter: Option<Converter>,
    pub binary: BinaryRules,
    /// Whether a line that is not UTF-8 is binary too, and so not printed.
    pub hides_invalid_text: bool,
    pub decoding: Decoding,
    /// The name of standard input.
    pub label: Vec<u8>,
    pub name_files: Option<bool>,
    pub messages: bool,
    /// Whether a text file that is not UTF-8 gets a message that names `--encoding`.
    pub checks_encoding: bool,
    pub line_buffered: bool,
    pub stats: bool,
    pub threads: Option<NonZero<usize>>,
}

impl SearchOptions {
    pub fn threads(&self) -> usize {
        // Counting the cores takes a dozen system calls, so it is put off until needed and done once.
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores =
            || *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, NonZero::get));
        self.threads.map_or_else(cores, NonZero::get)
    }
}
