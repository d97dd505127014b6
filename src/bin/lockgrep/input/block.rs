//! The blocks of whole lines in which a file is searched.

use memchr::{memchr, memchr2};

/// The bytes read at a time. A file is binary from the first block that holds a NUL, so this is GNU grep's size.
pub const BLOCK_SIZE: usize = 96 << 10;
/// The size of ripgrep's buffer, which decides the same there.
pub const BUFFER_SIZE: usize = 64 << 10;

/// Whole lines, each with its terminator.
#[derive(Clone, Copy)]
pub struct Block<'t> {
    pub text: &'t [u8],
    /// The offset of the first byte in the file or, if that is decoded, in the decoded text.
    pub offset: u64,
    /// False if there is surely no CR in the text.
    pub carriage_returns: bool,
    /// The offset of the first NUL, if this block or an earlier one had any.
    pub first_nul: Option<u64>,
    pub end: End,
}

/// What follows a block.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    /// More blocks may follow.
    More,
    /// The file ends here.
    Eof,
    /// The file ends here, and the reader added the terminator that its last line lacks.
    UnterminatedEof,
}

/// Whether a text has NULs or CRs, the two bytes that change how it is searched. One pass looks for both.
pub struct SpecialBytes {
    pub first_nul: Option<usize>,
    pub carriage_returns: bool,
}

impl SpecialBytes {
    pub fn of(text: &[u8]) -> SpecialBytes {
        match memchr2(0, b'\r', text) {
            None => SpecialBytes { first_nul: None, carriage_returns: false },
            Some(at) => SpecialBytes {
                first_nul: memchr(0, &text[at..]).map(|nul| at + nul),
                carriage_returns: true,
            },
        }
    }
}
