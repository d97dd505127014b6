//! Search text that comes in pieces.
//!
//! The search itself is `search::Stream`. This keeps the text that it still needs, within a
//! limit, and turns its offsets into offsets of the whole stream.

mod copies;
mod in_place;
mod matched;
mod reader;
mod window;

use std::fmt;
use std::sync::Arc;

use copies::LastCopy;
pub use matched::{StreamCaptures, StreamMatch};
pub use reader::{ReaderCaptures, ReaderMatches};
pub use window::BufferLimitError;
use window::Window;

use super::bytes::{Captures, Regex, RegexSet, Replacer};
use super::groups::Spans;
use super::kind::linear::Compiled;
use crate::search::{self, End};

/// A search of text that you hand over in pieces. It does no I/O and borrows nothing.
///
/// [`feed`](Self::feed) a chunk, take matches until there are no more, and repeat; at the end,
/// [`finish`](Self::finish) and take the rest. However the text is cut, the matches are those of
/// `find_iter` on the whole of it, and each comes as soon as no further text could change it.
///
/// ```
/// let mut stream = lockstep::bytes::Regex::new(r"\d+")?.stream();
/// stream.feed(b"port 80")?;
/// assert!(stream.next_match().is_none()); // More digits may follow.
/// stream.feed(b"80, port 443")?;
/// assert_eq!(stream.next_match().unwrap().as_bytes(), b"8080");
/// stream.finish();
/// assert_eq!(stream.next_match().unwrap().range(), 16..19);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Stream {
    compiled: Arc<Compiled>,
    search: search::Stream,
    window: Window,
    last_copy: LastCopy,
    end: End,
    state: State,
    /// An offset in the window, before which all text has been accounted for to the caller.
    settled: usize,
}

#[derive(Clone, Copy)]
enum State {
    /// There may be matches to take.
    Searching,
    /// There are none until more text comes.
    Drained,
    /// This match is certain, but a group in a look-ahead is not.
    AwaitingGroups(search::Match),
}

impl Regex {
    /// Starts a search of text that comes in pieces. See [`Stream`].
    pub fn stream(&self) -> Stream {
        Stream::new(&self.compiled)
    }
}

impl RegexSet {
    /// Starts a search of text that comes in pieces, for the matches of
    /// [`find_iter`](Self::find_iter). See [`Stream`].
    ///
    /// ```
    /// let levels = lockstep::bytes::RegexSet::new(["WARN", "ERROR"])?;
    /// let first = levels.stream().find_reader(&b"1 ERROR"[..]).next().unwrap()?;
    /// assert_eq!((first.pattern(), first.start()), (1, 2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn stream(&self) -> Stream {
        Stream::new(self.compiled.whole())
    }
}

impl Stream {
    /// The default of [`buffer_limit`](Self::buffer_limit): 64 MiB.
    pub const DEFAULT_BUFFER_LIMIT: usize = 64 << 20;

    fn new(compiled: &Arc<Compiled>) -> Self {
        Self {
            compiled: compiled.clone(),
            search: search::Stream::new(compiled.searcher.get()),
            window: Window::new(Self::DEFAULT_BUFFER_LIMIT),
            last_copy: LastCopy::default(),
            end: End::Open,
            state: State::Searching,
            settled: 0,
        }
    }

    /// Sets how many bytes of earlier chunks may be kept for a match or a look-around that is
    /// still undecided. The latest chunk does not count, and an excess of up to an eighth may go
    /// unnoticed.
    ///
    /// ```
    /// let mut stream = lockstep::bytes::Regex::new("<[^>]*>")?.stream().buffer_limit(16);
    /// stream.feed(b"<a tag that is never closed")?;
    /// assert!(stream.next_match().is_none());
    /// assert_eq!(stream.feed(b"...").unwrap_err().limit(), 16);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn buffer_limit(mut self, bytes: usize) -> Self {
        self.window.limit = bytes;
        self
    }

    /// Adds a chunk of any size to the text. Take all matches before the next chunk, for text that
    /// has not been searched must be kept.
    ///
    /// # Errors
    ///
    /// If more text must be kept than [`buffer_limit`](Self::buffer_limit) allows. The chunk is
    /// then not added and nothing is lost: you can raise the limit and feed it again.
    ///
    /// # Panics
    ///
    /// After [`finish`](Self::finish).
    pub fn feed(&mut self, chunk: &[u8]) -> Result<(), BufferLimitError> {
        self.make_room(chunk.len())?;
        self.window.push(chunk);
        Ok(())
    }

    /// Says that the text has ended, which decides the remaining matches. Take them afterwards.
    pub fn finish(&mut self) {
        self.end = End::Closed;
        self.wake();
    }

    /// The next match, or `None` if no more are certain yet.
    #[inline(always)]
    pub fn next_match(&mut self) -> Option<StreamMatch> {
        let found = self.next_found()?;
        Some(StreamMatch::in_window(self.window.offset(0), self.window.text(), found))
    }

    /// The next match with its groups, or `None` if no more are certain yet. A group inside a
    /// look-ahead may need more text than the match alone does.
    pub fn next_captures(&mut self) -> Option<StreamCaptures> {
        let (found, mut spans) = self.next_spans()?;
        let (covered, groups) = (spans.crop(), self.compiled.groups(found.pattern).clone());
        let text =
            (self.window.offset(covered.start), self.last_copy.text_of(&self.window, covered));
        Some(StreamCaptures::new(text, spans, groups, found.pattern))
    }

    /// Takes all matches that are certain, and appends the text as far as
    /// [`settled`](Self::settled) to `dst` with them replaced. Returns how many there were.
    ///
    /// The [`Captures`] that `rep` sees are in a haystack of just the text that the groups
    /// cover, so their offsets are not those of the stream.
    ///
    /// ```
    /// let mut stream = lockstep::bytes::Regex::new(r"pin=\d+")?.stream();
    /// let mut safe = Vec::new();
    /// for chunk in ["user=ada pi", "n=12", "34 ok"] {
    ///     stream.feed(chunk.as_bytes())?;
    ///     stream.replace_into(b"pin=*", &mut safe);
    /// }
    /// stream.finish();
    /// stream.replace_into(b"pin=*", &mut safe);
    /// assert_eq!(safe, b"user=ada pin=* ok");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn replace_into<R: Replacer>(&mut self, mut rep: R, dst: &mut Vec<u8>) -> u64 {
        let (mut copied, mut count) = (self.settled, 0);
        if let Some(fixed) = rep.no_expansion() {
            while let Some(found) = self.next_found() {
                dst.extend_from_slice(&self.window.text()[copied..found.start]);
                dst.extend_from_slice(&fixed);
                (copied, count) = (found.end, count + 1);
            }
        } else {
            while let Some((found, spans)) = self.next_spans() {
                dst.extend_from_slice(&self.window.text()[copied..found.start]);
                rep.replace_append(&self.captures(found, spans), dst);
                (copied, count) = (found.end, count + 1);
            }
        }
        dst.extend_from_slice(&self.window.text()[copied..self.settled]);
        count
    }

    /// An offset before which no match remains to be taken. It advances as you take matches, and
    /// is the length of the text once the stream has finished and has no more.
    ///
    /// ```
    /// let mut stream = lockstep::bytes::Regex::new("BEGIN")?.stream();
    /// stream.feed(b"....BEG")?;
    /// assert!(stream.next_match().is_none());
    /// assert!(stream.settled() <= 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn settled(&self) -> u64 {
        self.window.offset(self.settled)
    }

    /// Hands all matches that are certain to `add`.
    #[inline]
    fn fold_matches<T>(&mut self, mut total: T, add: &mut impl FnMut(T, StreamMatch) -> T) -> T {
        while let Some(found) = self.next_match() {
            let (offset, text) = (self.window.offset(0), self.window.text());
            total = self.search.fold_batch(add(total, found), |total, found| {
                add(total, StreamMatch::in_window(offset, text, found))
            });
        }
        total
    }

    #[inline(always)]
    fn next_found(&mut self) -> Option<search::Match> {
        if let State::Searching = self.state
            && let Some(found) = self.search.next_of_batch()
        {
            self.settled = found.end;
            return Some(found);
        }
        self.search_on()
    }

    #[inline(always)]
    fn search_on(&mut self) -> Option<search::Match> {
        let text = self.window.text();
        let found = match self.state {
            State::Searching => self.search.next(self.compiled.searcher.get(), text, self.end),
            State::Drained => return None,
            State::AwaitingGroups(found) => Some(found),
        };
        (self.state, self.settled) = match (found, self.end) {
            (Some(found), _) => (State::Searching, found.end),
            (None, End::Open) => {
                (State::Drained, self.search.settled().clamp(self.settled, text.len()))
            }
            (None, End::Closed) => (State::Drained, text.len()),
        };
        found
    }

    fn next_spans(&mut self) -> Option<(search::Match, Spans)> {
        let found = self.next_found()?;
        let (searcher, text) = (self.compiled.searcher.get(), self.window.text());
        let mut spans = Spans::new(self.compiled.groups(found.pattern).len());
        if self.search.groups(searcher, text, self.end, found, spans.slots_mut()) {
            return Some((found, spans));
        }
        (self.state, self.settled) = (State::AwaitingGroups(found), found.start);
        None
    }

    /// The groups within just the text that they cover.
    fn captures(&self, found: search::Match, mut spans: Spans) -> Captures<'_> {
        let covered = spans.crop();
        let groups = self.compiled.groups(found.pattern).clone();
        Captures { haystack: &self.window.text()[covered], spans, groups }
    }

    /// Readies the stream for `incoming` more bytes, dropping old text if it is time to.
    fn make_room(&mut self, incoming: usize) -> Result<(), BufferLimitError> {
        assert!(matches!(self.end, End::Open), "a stream was fed after `finish`");
        if self.window.is_due() {
            let unneeded = self.unneeded();
            self.discard(unneeded);
            self.last_copy = LastCopy::default();
            self.window.compact(unneeded, incoming)?;
        }
        self.wake();
        Ok(())
    }

    /// How many bytes at the front of the window the search no longer needs.
    fn unneeded(&mut self) -> usize {
        if let State::Searching = self.state {
            return 0;
        }
        let unneeded = self.search.keep_from(self.compiled.searcher.get(), self.window.text());
        unneeded.min(self.settled)
    }

    /// Shifts all positions, for a window that is about to lose its first `count` bytes.
    fn discard(&mut self, count: usize) {
        if count > 0 {
            self.search.discard(count);
            self.settled -= count;
            if let State::AwaitingGroups(found) = &mut self.state {
                found.start -= count;
                found.end -= count;
            }
        }
    }

    fn wake(&mut self) {
        if let State::Drained = self.state {
            self.state = State::Searching;
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.search.release(self.compiled.searcher.get());
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream")
            .field("patterns", &self.compiled.patterns)
            .field("settled", &self.settled())
            .field("kept", &self.window.text().len())
            .finish_non_exhaustive()
    }
}
