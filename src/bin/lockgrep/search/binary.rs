//! When a file counts as binary, and what is then done with it. GNU grep and ripgrep each have their own rules.

use crate::input::{BUFFER_SIZE, Block, Blocks, Nuls};

/// The part of a file that a NUL makes binary.
#[derive(Clone, Copy, PartialEq)]
pub enum Detection {
    Never,
    /// All from the block that holds it. A sparse file is binary from its start.
    ByBlock,
    /// All from the buffer that holds it, as where ripgrep reads a file.
    ByBuffer,
    /// All of it if the NUL is near the start, and else all from the first line that has a NUL and is selected or
    /// printed. So it is where ripgrep has the whole file in memory.
    ByShownLine,
    /// All of it if the NUL is near the start. Else it is a text with a flaw: all from the line of the NUL is binary,
    /// and is never skipped.
    ByOffset,
}

/// What is done with the binary part.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    /// It is searched, but a note stands for its lines.
    Summarize,
    /// It is not searched.
    Skip,
    /// It is not searched, and the file counts as having no match.
    NoMatch,
}

#[derive(Clone, Copy)]
pub struct BinaryRule {
    pub detection: Detection,
    pub treatment: Treatment,
}

impl BinaryRule {
    pub fn blocks(self) -> Blocks {
        if self.detection == Detection::ByBuffer { Blocks::Buffered } else { Blocks::Aligned }
    }

    pub fn nuls(self) -> Nuls {
        match self.detection {
            Detection::Never => Nuls::Ignored,
            Detection::ByShownLine => Nuls::Noted,
            _ => Nuls::EndLines,
        }
    }
}

/// What is known so far about one file.
pub struct Binary {
    pub rule: BinaryRule,
    /// The offset of the NUL that has made it binary.
    pub since: Option<u64>,
    /// Whether it has a NUL that may yet do so.
    has_nul: bool,
}

impl Binary {
    pub fn new(rule: BinaryRule) -> Binary {
        Binary { rule, since: None, has_nul: false }
    }

    /// Takes note of the next block.
    pub fn enter(&mut self, block: &Block<'_>) {
        self.has_nul = block.first_nul.is_some();
        let decides = |&nul: &u64| self.rule.detection != Detection::ByShownLine || is_early(nul);
        self.since = self.since.or(block.first_nul.filter(decides));
        if self.rule.detection == Detection::ByOffset && !self.since.is_none_or(is_early) {
            self.rule.treatment = Treatment::Summarize;
        }
    }

    /// Takes note of lines that are selected or about to be printed, and tells whether the file is binary there.
    #[inline]
    pub fn holds_for(&mut self, lines: &[u8], offset: u64) -> bool {
        if self.has_nul && self.since.is_none() {
            self.since = memchr::memchr(0, lines).map(|nul| offset + nul as u64);
        }
        let end = offset + lines.len() as u64;
        self.since.is_some_and(|nul| self.rule.detection != Detection::ByOffset || nul < end)
    }

    /// Whether an offset is past the NUL of a text that has one only late.
    pub fn is_past_flaw(&self, offset: u64) -> bool {
        self.rule.detection == Detection::ByOffset && self.since.is_some_and(|nul| nul < offset)
    }

    /// Whether the rest of the file is not searched.
    pub fn is_skipped(&self) -> bool {
        self.since.is_some() && self.rule.treatment != Treatment::Summarize
    }
}

/// Whether a NUL at this offset is near the start of its file.
fn is_early(nul: u64) -> bool {
    nul < BUFFER_SIZE as u64
}
