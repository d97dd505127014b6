//! Searches a chunk where it lies, and copies only its two ends.

use super::{BufferLimitError, State, Stream, StreamMatch};
use crate::search::End;

/// The bytes of a chunk that are copied, for the search to get clear of the chunks before it.
const HEAD: usize = 64;
/// Finding out what is still needed may read all the kept text. That is done only if the text is
/// no more than this many times as long as the chunk, which keeps the time linear.
const MAX_KEPT_PER_BYTE: usize = 64;

impl Stream {
    /// [`feed`](Self::feed)s a chunk and hands all matches that are certain to `visit`. This is
    /// the fastest way to search, since most of a large chunk is not copied.
    ///
    /// ```
    /// let mut stream = lockstep::bytes::Regex::new("rope")?.stream();
    /// let mut starts = Vec::new();
    /// for chunk in ["a ro", "pe of ropes"] {
    ///     stream.search(chunk.as_bytes(), |found| starts.push(found.start()))?;
    /// }
    /// assert_eq!(starts, [2, 10]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors and panics
    ///
    /// Those of `feed`.
    pub fn search(
        &mut self,
        chunk: &[u8],
        mut visit: impl FnMut(StreamMatch),
    ) -> Result<(), BufferLimitError> {
        let (head, rest) = chunk.split_at(if chunk.len() > 2 * HEAD { HEAD } else { chunk.len() });
        self.feed(head)?;
        std::iter::from_fn(|| self.next_match()).for_each(&mut visit);
        if rest.is_empty() {
            return Ok(());
        }
        let (searcher, held) = (&self.compiled.searcher, self.window.text());
        let cheap = held.len() / MAX_KEPT_PER_BYTE <= chunk.len();
        let unneeded =
            if cheap { self.search.keep_from(searcher, held).min(self.settled) } else { 0 };
        let Some(from) = HEAD.checked_sub(held.len() - unneeded) else {
            self.window.push(rest);
            self.state = State::Searching;
            std::iter::from_fn(|| self.next_match()).for_each(visit);
            return Ok(());
        };

        // All that the search still needs is in this chunk.
        let (text, offset) = (&chunk[from..], self.window.offset(unneeded));
        let mut settled = self.settled - unneeded;
        self.search.discard(unneeded);
        while let Some(found) = self.search.next(searcher, text, End::Open) {
            settled = found.end;
            visit(StreamMatch::new(
                offset + found.start as u64,
                &text[found.start..found.end],
                found.pattern,
            ));
        }
        settled = settled.max(self.search.settled());
        let unneeded = self.search.keep_from(searcher, text).min(settled);
        self.search.discard(unneeded);
        self.settled = settled - unneeded;
        self.window.replace(offset + unneeded as u64, &text[unneeded..]);
        Ok(())
    }
}
