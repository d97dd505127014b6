//! Everything that the search of a file needs to know from the command line.

use std::num::NonZero;
use std::sync::OnceLock;

use clap::ValueEnum;

use crate::input::Decoding;
use crate::output::Style;
use crate::pattern::{Locale, Matcher};
use crate::personality::Personality;

pub struct Settings {
    pub matcher: Matcher,
    pub search: SearchOptions,
    pub style: Style,
}

impl Settings {
    pub fn detects_binary(&self) -> bool {
        self.search.binary != Some(BinaryFiles::Text) && self.style.terminator != 0
    }

    /// Whether ripgrep's way holds: a NUL ends no line of a named file, and offsets do not count a byte-order mark.
    pub fn counts_as_ripgrep(&self) -> bool {
        self.style.json || self.style.personality.is_ripgrep()
    }

    /// Whether, as in GNU grep, text that is not UTF-8 is binary and so not printed.
    pub fn hides_invalid_text(&self) -> bool {
        self.style.personality == Personality::Grep
            && self.matcher.options.locale == Locale::Utf8
            && self.search.binary != Some(BinaryFiles::Text)
            && !self.style.json
            && !self.style.only_matching
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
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
    pub max_count: u64,
    pub before: u64,
    pub after: u64,
    /// Whether every line that is not selected is context.
    pub passthru: bool,
    /// Whether a count of 0 is printed.
    pub counts_zero: bool,
    pub decompresses: bool,
    pub binary: Option<BinaryFiles>,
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
