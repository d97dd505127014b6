//! Reads a file block by block, decoding it if need be.
//!
//! Files are read, never mapped, so one that shrinks just ends early. Memory is one block and the longest line.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use encoding_rs::{Decoder, Encoding};
use memchr::{memchr, memrchr};

use super::block::{BLOCK_SIZE, BUFFER_SIZE, Block, End, SpecialBytes};
use super::decoding::Decoding;
use crate::{memory, os};

const CACHE_LINE: usize = 64;
/// After a longer line, NULs end lines whatever the options say, so that a disk image takes little memory.
const MAX_BINARY_LINE: usize = 16 << 20;

/// ripgrep reads this many bytes on their own first, to look for a byte-order mark.
const FIRST_READ: usize = 3;
/// It decodes this many at a time.
const DECODED_READ: usize = 8 << 10;

/// Where blocks end. That decides how many lines are searched before a NUL shows the file to be binary.
#[derive(Clone, Copy, PartialEq)]
pub enum Blocks {
    /// At the last line end before each multiple of `BLOCK_SIZE`, as in GNU grep.
    Aligned,
    /// At the last line end that fits a buffer of `BUFFER_SIZE`, as in ripgrep.
    Buffered,
}

/// What the reader does about NUL bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum Nuls {
    Ignored,
    /// It tells where the first is.
    Noted,
    /// It also makes each the end of a line.
    EndLines,
}

#[derive(Clone, Copy)]
pub struct ReadOptions {
    pub decoding: Decoding,
    pub terminator: u8,
    pub blocks: Blocks,
    pub nuls: Nuls,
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
    /// For `Blocks::Buffered`: the size of the buffer, and how much of it holds lines of earlier blocks.
    capacity: usize,
    retained: usize,
    decoder: Option<Decoder>,
    first_nul: Option<u64>,
    at_end: bool,
}

impl<'a> Reader<'a> {
    pub fn new(file: &'a File, options: ReadOptions, buffer: &'a mut Vec<u8>) -> Reader<'a> {
        Reader {
            file,
            options,
            buffer,
            start: 0,
            end: 0,
            offset: 0,
            consumed: 0,
            capacity: BUFFER_SIZE,
            retained: 0,
            decoder: None,
            first_nul: None,
            at_end: false,
        }
    }

    /// The next block. Only the last may be empty. `retained` is how many bytes of earlier ones are kept as context.
    pub fn next(&mut self, retained: usize) -> io::Result<Block<'_>> {
        let terminator = self.options.terminator;
        self.retained = retained;
        self.move_to_front();
        let mut carriage_returns = memchr(b'\r', &self.buffer[self.start..self.end]).is_some();
        let (cut, end) = loop {
            let from = self.fill()?;
            let fresh = &mut self.buffer[from..self.end];
            let special = SpecialBytes::of(fresh);
            carriage_returns |= special.carriage_returns;
            if let Some(nul) = special.first_nul.filter(|_| self.options.nuls != Nuls::Ignored) {
                self.first_nul.get_or_insert(self.offset + (from + nul - self.start) as u64);
                if self.end > MAX_BINARY_LINE {
                    self.options.nuls = Nuls::EndLines;
                }
                let end = if self.options.nuls == Nuls::EndLines { terminator } else { 0 };
                fresh.iter_mut().for_each(|byte| *byte = if *byte == 0 { end } else { *byte });
            }
            if self.at_end {
                if self.buffer[self.start..self.end].last().is_none_or(|&last| last == terminator) {
                    break (self.end, End::Eof);
                }
                self.buffer[self.end] = terminator;
                self.end += 1;
                break (self.end, End::UnterminatedEof);
            }
            if let Some(last) = memrchr(terminator, fresh) {
                break (from + last + 1, End::More);
            }
        };
        let (text, offset) = (&self.buffer[self.start..cut], self.offset);
        self.offset += text.len() as u64;
        self.start = cut;
        Ok(Block { text, offset, carriage_returns, first_nul: self.first_nul, end })
    }

    /// Moves what is left to the front of the buffer, so that the next read starts on a cache line. AMD's processors
    /// copy five times more slowly to an address that is a few bytes further into its page than the source is.
    fn move_to_front(&mut self) {
        if self.buffer.is_empty() {
            *self.buffer = vec![0; 2 * BLOCK_SIZE];
        }
        let len = self.end - self.start;
        let padding = (self.buffer.as_ptr().addr() + len).wrapping_neg() % CACHE_LINE;
        let start = padding.min(self.buffer.len() - len);
        self.buffer.copy_within(self.start..self.end, start);
        (self.start, self.end) = (start, start + len);
    }

    /// Appends text to the buffer, and returns where that text starts.
    fn fill(&mut self) -> io::Result<usize> {
        let (mut from, first) = (self.end, self.consumed == 0);
        self.read(first)?;
        if first {
            let head = &self.buffer[from..self.end];
            let (bom_len, encoding) = self.options.decoding.detect(head);
            self.decoder = encoding.map(Encoding::new_decoder_without_bom_handling);
            self.offset = if encoding.is_none() { bom_len as u64 } else { 0 };
            from += bom_len;
            self.start = from;
        }
        if let Some(decoder) = &mut self.decoder {
            let raw = self.buffer[from..self.end].to_vec();
            make_room(self.buffer, from + decoder.max_utf8_buffer_length(raw.len()).unwrap_or(0))?;
            self.end = from + decoder.decode_to_utf8(&raw, &mut self.buffer[from..], self.at_end).2;
        }
        Ok(from)
    }

    fn read_size(&mut self, first: bool) -> usize {
        let held = self.retained + self.end - self.start;
        match self.options.blocks {
            Blocks::Aligned => BLOCK_SIZE - (self.consumed % BLOCK_SIZE as u64) as usize,
            Blocks::Buffered if first => FIRST_READ,
            Blocks::Buffered => {
                while self.capacity <= held {
                    self.capacity = (3 * self.capacity).min(held + MAX_BINARY_LINE);
                }
                let most = if self.decoder.is_some() { DECODED_READ } else { usize::MAX };
                most.min(self.capacity - held)
            }
        }
    }

    /// Reads up to the end of the next block, or as much as a pipe has now.
    fn read(&mut self, first: bool) -> io::Result<()> {
        let limit = self.end + self.read_size(first);
        make_room(self.buffer, limit)?;
        while self.end < limit {
            let count = match self.file.read(&mut self.buffer[self.end..limit]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result?,
            };
            self.end += count;
            self.consumed += count as u64;
            self.at_end = count == 0;
            let inside_bom = first
                && matches!(
                    self.buffer[self.start..self.end],
                    [0xEF] | [0xEF, 0xBB] | [0xFE] | [0xFF]
                );
            if self.at_end || !self.options.regular && !inside_bom {
                break;
            }
        }
        Ok(())
    }

    /// If the last block of a binary file was only empty lines, moves past the hole that it may be part of.
    pub fn skip_hole(&mut self) -> io::Result<()> {
        let is_empty = |text: &[u8]| text.iter().all(|&byte| byte == self.options.terminator);
        if self.first_nul.is_some()
            && self.decoder.is_none()
            && is_empty(&self.buffer[CACHE_LINE.min(self.start)..self.end])
        {
            let skipped = os::skip_hole(self.file)?;
            (self.offset, self.consumed) = (self.offset + skipped, self.consumed + skipped);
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

    /// Moves to the end of the file. A pipe is read to its end, so that its writer does not fail.
    pub fn drain(&mut self) -> io::Result<()> {
        if !self.at_end && self.file.seek(SeekFrom::End(0)).is_err() {
            io::copy(&mut self.file, &mut io::sink())?;
        }
        Ok(())
    }

    /// Moves to `offset`, the start of a line, in a verbatim regular file.
    pub fn seek(&mut self, origin: u64, offset: u64) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(origin + offset))?;
        (self.start, self.end, self.offset, self.consumed) = (0, 0, offset, offset);
        Ok(())
    }
}

/// Makes `buffer` longer than `length`, which leaves room for a missing terminator.
fn make_room(buffer: &mut Vec<u8>, length: usize) -> io::Result<()> {
    if buffer.len() <= length {
        let too_long =
            |_| io::Error::new(io::ErrorKind::OutOfMemory, "a line is too long to hold in memory");
        memory::try_reserve(buffer, length + 1 - buffer.len()).map_err(too_long)?;
        buffer.resize(length + 1, 0);
    }
    Ok(())
}
