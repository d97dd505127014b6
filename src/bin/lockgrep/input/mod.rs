//! Reads a file as blocks of whole lines: byte-order marks, decoding, and the NULs that make a file binary.
//!
//! Files are read, never mapped, so one that shrinks just ends early. Memory is one block and the longest line.

mod suspect;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use encoding_rs::{Decoder, Encoding, UTF_8};
use memchr::{memchr, memchr2, memrchr};

pub use suspect::{Suspicion, is_utf8};

/// The bytes read at a time. A file is binary from the first block that holds a NUL, so this is GNU grep's size.
pub const BLOCK: usize = 96 << 10;

/// Whole lines, each with its terminator.
#[derive(Clone, Copy)]
pub struct Block<'t> {
    pub text: &'t [u8],
    /// Of the first byte, in the file or, if that is decoded, in the decoded text.
    pub offset: u64,
    /// False if there is surely no CR in the text.
    pub carriage_returns: bool,
    /// The offset of the first NUL, if this block or an earlier one had any. NULs then end lines.
    pub first_nul: Option<u64>,
    pub end: End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    /// More blocks may follow.
    Open,
    Closed,
    /// The file ends here, and its last terminator was supplied.
    Unterminated,
}

#[derive(Clone, Copy)]
pub struct Decoding {
    /// For files without a byte-order mark.
    pub encoding: Option<&'static Encoding>,
    /// Whether byte-order marks are heeded.
    pub marks: bool,
    pub keep_utf8_mark: bool,
}

impl Decoding {
    /// For a file that starts with `head`: the bytes to skip, and the encoding to decode the rest from.
    pub fn detect(self, head: &[u8]) -> (usize, Option<&'static Encoding>) {
        match Encoding::for_bom(head).filter(|_| self.marks) {
            Some((encoding, length)) if encoding == UTF_8 => {
                (if self.keep_utf8_mark { 0 } else { length }, None)
            }
            Some((encoding, length)) => (length, Some(encoding)),
            None => (0, self.encoding.filter(|&encoding| encoding != UTF_8)),
        }
    }
}

/// The two bytes that change how text is searched, found in one pass.
pub struct Survey {
    pub first_nul: Option<usize>,
    pub carriage_returns: bool,
}

impl Survey {
    pub fn of(text: &[u8]) -> Survey {
        match memchr2(0, b'\r', text) {
            None => Survey { first_nul: None, carriage_returns: false },
            Some(at) => Survey {
                first_nul: memchr(0, &text[at..]).map(|nul| at + nul),
                carriage_returns: true,
            },
        }
    }
}

#[derive(Clone, Copy)]
pub struct ReadOptions {
    pub decoding: Decoding,
    pub terminator: u8,
    /// Whether a NUL makes the file binary.
    pub detect_binary: bool,
    /// A regular file never makes a read wait, so a whole block is read before any of it is searched.
    pub regular: bool,
}

pub struct Reader<'a> {
    file: &'a File,
    options: ReadOptions,
    /// `buffer[start..end]` has been read and not yet handed out. The rest is scratch.
    buffer: &'a mut Vec<u8>,
    start: usize,
    end: usize,
    /// The offset of `buffer[start]`.
    offset: u64,
    /// Bytes read from the file so far.
    consumed: u64,
    decoder: Option<Decoder>,
    first_nul: Option<u64>,
    suspicion: Option<Suspicion>,
    at_end: bool,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a File, options: ReadOptions, buffer: &'a mut Vec<u8>) -> Reader<'a> {
        let (decoder, first_nul, suspicion) = (None, None, None);
        Reader {
            file,
            options,
            buffer,
            start: 0,
            end: 0,
            offset: 0,
            consumed: 0,
            decoder,
            first_nul,
            suspicion,
            at_end: false,
        }
    }

    /// The next block. Only the last, which is not `End::Open`, may be empty. The first comes with what the start of
    /// the file suggests about its encoding.
    pub fn next(&mut self) -> io::Result<(Block<'_>, Option<Suspicion>)> {
        let terminator = self.options.terminator;
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        let mut carriage_returns = memchr(b'\r', &self.buffer[..self.end]).is_some();
        let (cut, end) = loop {
            let from = self.fill()?;
            let fresh = &mut self.buffer[from..self.end];
            let survey = Survey::of(fresh);
            carriage_returns |= survey.carriage_returns;
            if let Some(nul) = survey.first_nul.filter(|_| self.options.detect_binary) {
                self.first_nul.get_or_insert(self.offset + (from + nul - self.start) as u64);
                fresh
                    .iter_mut()
                    .for_each(|byte| *byte = if *byte == 0 { terminator } else { *byte });
            }
            if self.at_end {
                if self.buffer[self.start..self.end].last().is_none_or(|&last| last == terminator) {
                    break (self.end, End::Closed);
                }
                self.buffer[self.end] = terminator;
                self.end += 1;
                break (self.end, End::Unterminated);
            }
            if let Some(last) = memrchr(terminator, fresh) {
                break (from + last + 1, End::Open);
            }
        };
        let (text, offset) = (&self.buffer[self.start..cut], self.offset);
        self.offset += text.len() as u64;
        self.start = cut;
        Ok((
            Block { text, offset, carriage_returns, first_nul: self.first_nul, end },
            self.suspicion.take(),
        ))
    }

    /// Appends text to the buffer, and returns where that text starts.
    fn fill(&mut self) -> io::Result<usize> {
        let (mut from, first) = (self.end, self.consumed == 0);
        self.read(first)?;
        if first {
            let head = &self.buffer[..self.end];
            let (mark, encoding) = self.options.decoding.detect(head);
            if self.options.terminator != 0 {
                self.suspicion = Suspicion::of_head(head, self.at_end);
            }
            self.decoder = encoding.map(Encoding::new_decoder_without_bom_handling);
            self.offset = if encoding.is_none() { mark as u64 } else { 0 };
            (self.start, from) = (mark, mark);
        }
        if let Some(decoder) = &mut self.decoder {
            let raw = self.buffer[from..self.end].to_vec();
            make_room(self.buffer, from + decoder.max_utf8_buffer_length(raw.len()).unwrap_or(0))?;
            self.end = from + decoder.decode_to_utf8(&raw, &mut self.buffer[from..], self.at_end).2;
        }
        Ok(from)
    }

    /// Reads up to the next multiple of `BLOCK` in the file, or as much as a pipe has now.
    fn read(&mut self, first: bool) -> io::Result<()> {
        let limit = self.end + BLOCK - (self.consumed % BLOCK as u64) as usize;
        make_room(self.buffer, limit)?;
        while self.end < limit {
            let count = match self.file.read(&mut self.buffer[self.end..limit]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result?,
            };
            self.end += count;
            self.consumed += count as u64;
            self.at_end = count == 0;
            let inside_mark =
                first && matches!(self.buffer[..self.end], [0xEF] | [0xEF, 0xBB] | [0xFE] | [0xFF]);
            if self.at_end || !self.options.regular && !inside_mark {
                break;
            }
        }
        Ok(())
    }

    /// The offset of the next block.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Whether the blocks are the file's own bytes, at their own offsets.
    pub fn is_verbatim(&self) -> bool {
        self.decoder.is_none() && self.first_nul.is_none()
    }

    /// The position in the file of offset 0. Standard input may have been opened part of the way in.
    pub fn origin(&mut self) -> io::Result<u64> {
        Ok(self.file.stream_position()?.saturating_sub(self.consumed))
    }

    /// Moves to `offset`, the start of a line, in a verbatim regular file.
    pub fn seek(&mut self, offset: u64) -> io::Result<()> {
        let position = self.origin()? + offset;
        self.file.seek(SeekFrom::Start(position))?;
        (self.start, self.end, self.offset, self.consumed) = (0, 0, offset, offset);
        Ok(())
    }
}

/// Makes `buffer` longer than `length`, which leaves room for a missing terminator.
fn make_room(buffer: &mut Vec<u8>, length: usize) -> io::Result<()> {
    if buffer.len() <= length {
        let too_long =
            |_| io::Error::new(io::ErrorKind::OutOfMemory, "a line is too long to hold in memory");
        buffer.try_reserve(length + 1 - buffer.len()).map_err(too_long)?;
        buffer.resize(length + 1, 0);
    }
    Ok(())
}
