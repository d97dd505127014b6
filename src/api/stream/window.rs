//! The part of a stream that is in memory.
//!
//! Dropping old text costs time in proportion to what is held, so it waits until that has grown
//! by a fixed share: the cost is linear in the stream even with one-byte chunks.

use std::io::{self, Read};
use std::{error, fmt};

/// Less text than this is not worth dropping: one page.
const LEAST_HELD: usize = 4 << 10;

/// A window may have this many times the memory that it needs before it gives some back.
const SLACK: usize = 8;

/// Memory up to this size is never given back, so that chunks of mixed sizes do not reallocate.
const ALWAYS_KEPT: usize = 1 << 20;

/// A [`Stream`](super::Stream) would have to keep more text than its
/// [`buffer_limit`](super::Stream::buffer_limit) allows. The readers wrap it in an [`io::Error`].
///
/// ```
/// use lockstep::bytes::{BufferLimitError, Regex};
///
/// let stream = Regex::new("a+")?.stream().buffer_limit(1000);
/// let error = stream.find_reader(std::io::repeat(b'a')).next().unwrap().unwrap_err();
/// assert_eq!(error.downcast::<BufferLimitError>()?.limit(), 1000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BufferLimitError {
    limit: usize,
    from: u64,
}

impl BufferLimitError {
    /// The limit in bytes.
    pub fn limit(&self) -> usize {
        self.limit
    }
}

impl fmt::Display for BufferLimitError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "an undecided match needs the text from offset {} on, which exceeds the buffer limit \
             of {} bytes; the option `buffer_limit` raises this limit",
            self.from, self.limit
        )
    }
}

impl error::Error for BufferLimitError {}

impl From<BufferLimitError> for io::Error {
    fn from(error: BufferLimitError) -> Self {
        io::Error::other(error)
    }
}

pub(super) struct Window {
    pub(super) limit: usize,
    /// The text, then initialised room that a reader can write to.
    bytes: Vec<u8>,
    len: usize,
    /// How much of the stream lies before the window.
    dropped: u64,
    /// The length after the last compaction that met the limit.
    kept: usize,
}

impl Window {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, bytes: Vec::new(), len: 0, dropped: 0, kept: 0 }
    }

    #[inline]
    pub(super) fn text(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// An offset in the window as an offset in the stream.
    #[inline]
    pub(super) fn offset(&self, at: usize) -> u64 {
        self.dropped + at as u64
    }

    /// Whether the text has doubled since it was last compacted, or has grown by an eighth and
    /// passed the limit.
    pub(super) fn is_due(&self) -> bool {
        self.len >= LEAST_HELD.max(self.kept.saturating_mul(2))
            || self.len > self.limit.max(self.kept + self.kept / 8)
    }

    /// Drops the first `unneeded` bytes, and holds the rest to the limit.
    pub(super) fn compact(
        &mut self,
        unneeded: usize,
        incoming: usize,
    ) -> Result<(), BufferLimitError> {
        if unneeded > 0 {
            self.bytes.copy_within(unneeded..self.len, 0);
            self.len -= unneeded;
            self.dropped += unneeded as u64;
        }
        if self.len > self.limit {
            self.kept = 0;
            return Err(BufferLimitError { limit: self.limit, from: self.dropped });
        }
        self.kept = self.len;
        let needed = ALWAYS_KEPT.max(self.len + incoming);
        if self.bytes.capacity() / SLACK > needed {
            self.bytes.truncate(self.len);
            self.bytes.shrink_to(needed);
        }
        Ok(())
    }

    pub(super) fn push(&mut self, chunk: &[u8]) {
        self.bytes.truncate(self.len);
        self.bytes.extend_from_slice(chunk);
        self.len = self.bytes.len();
    }

    /// Holds just `text`, which starts at this offset of the stream.
    pub(super) fn replace(&mut self, offset: u64, text: &[u8]) {
        (self.len, self.kept, self.dropped) = (0, 0, offset);
        self.push(text);
    }

    /// Reads once, up to `most` bytes, straight into the window.
    pub(super) fn read(&mut self, reader: &mut dyn Read, most: usize) -> io::Result<usize> {
        let end = self.len + most;
        if self.bytes.len() < end {
            self.bytes.resize(end, 0);
        }
        loop {
            match reader.read(&mut self.bytes[self.len..end]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Ok(count) if count > most => {
                    return Err(io::Error::other(
                        "a reader claimed more bytes than it had room for",
                    ));
                }
                result => return result.inspect(|count| self.len += count),
            }
        }
    }
}
