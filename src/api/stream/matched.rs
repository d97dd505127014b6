//! Matches that own their text, for the stream moves on.

use std::fmt;
use std::ops::{Index, Range};

use super::copies::{Copied, GroupText};
use crate::api::bytes::Captures;
use crate::api::groups::{Groups, Spans};
use crate::api::quote::quoted;
use crate::search;
use crate::syntax::tree::PatternId;

/// A match in a stream, with a copy of its text. Offsets count bytes from the start of the stream.
///
/// ```
/// let found = lockstep::bytes::Regex::new("o+")?.find_reader(&b"zoom"[..]).next().unwrap()?;
/// assert_eq!((found.start(), found.as_bytes()), (1, &b"oo"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct StreamMatch {
    start: u64,
    text: Copied,
    pattern: PatternId,
}

impl StreamMatch {
    #[inline]
    pub(super) fn new(start: u64, text: &[u8], pattern: PatternId) -> Self {
        Self { start, text: Copied::new(text), pattern }
    }

    /// The match in a window, whose first byte has this `offset`.
    #[inline(always)]
    pub(super) fn in_window(offset: u64, window: &[u8], found: search::Match) -> Self {
        let text = Copied::of_start(&window[found.start..], found.end - found.start);
        Self { start: offset + found.start as u64, text, pattern: found.pattern }
    }

    /// The offset of the first byte.
    #[inline]
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The offset just after the last byte.
    #[inline]
    pub fn end(&self) -> u64 {
        self.start + self.len() as u64
    }

    /// `start()..end()`.
    #[inline]
    pub fn range(&self) -> Range<u64> {
        self.start..self.end()
    }

    /// The length in bytes.
    #[inline]
    pub fn len(&self) -> usize {
        self.as_bytes().len()
    }

    /// Whether the match holds no bytes.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The bytes that matched.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.text.get()
    }

    /// The index of the pattern in its set, or 0 for a lone regex.
    #[inline]
    pub fn pattern(&self) -> usize {
        self.pattern.index()
    }
}

impl fmt::Debug for StreamMatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StreamMatch")
            .field("pattern", &self.pattern())
            .field("start", &self.start)
            .field("end", &self.end())
            .field("bytes", &quoted(self.as_bytes()))
            .finish()
    }
}

/// A match in a stream, with its groups and a copy of the text that they cover.
///
/// Indexing by number or name gives a group's bytes, and panics if the group took no part.
///
/// ```
/// let setting = lockstep::bytes::Regex::new(r"(\w+)=(?<value>\w+)")?;
/// let groups = setting.captures_reader(&b"; depth=40"[..]).next().unwrap()?;
/// assert_eq!(&groups[1], b"depth");
/// assert_eq!(groups.name("value").unwrap().range(), 8..10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct StreamCaptures {
    /// Where `text` starts in the stream. The spans count from there.
    start: u64,
    text: GroupText,
    spans: Spans,
    groups: Groups,
    pattern: PatternId,
}

impl StreamCaptures {
    pub(super) fn new(
        (start, text): (u64, GroupText),
        spans: Spans,
        groups: Groups,
        pattern: PatternId,
    ) -> Self {
        Self { start, text, spans, groups, pattern }
    }

    /// Group number `i`, if there is one and it took part in the match.
    pub fn get(&self, i: usize) -> Option<StreamMatch> {
        let span = self.spans.get(i)?;
        Some(StreamMatch::new(self.start + span.start as u64, &self.text.get()[span], self.pattern))
    }

    /// The whole match, which is group 0.
    pub fn get_match(&self) -> StreamMatch {
        self.get(0).expect("group 0 takes part in every match")
    }

    /// The group of this name, if there is one and it took part in the match.
    pub fn name(&self, name: &str) -> Option<StreamMatch> {
        self.get(self.groups.number_in(name, &self.spans)?)
    }

    /// Every group in order, from group 0, with `None` for those that took no part.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<StreamMatch>> {
        (0..self.len()).map(|group| self.get(group))
    }

    /// How many groups the pattern has, group 0 included.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.groups.len()
    }

    /// The index of the pattern in its set, or 0 for a lone regex.
    pub fn pattern(&self) -> usize {
        self.pattern.index()
    }

    /// Appends a template to `dst`, as [`Captures::expand`] does.
    pub fn expand(&self, replacement: &[u8], dst: &mut Vec<u8>) {
        let (spans, groups) = (self.spans.clone(), self.groups.clone());
        Captures { haystack: self.text.get(), spans, groups }.expand(replacement, dst);
    }
}

impl fmt::Debug for StreamCaptures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StreamCaptures").field(&self.iter().collect::<Vec<_>>()).finish()
    }
}

impl Index<usize> for StreamCaptures {
    type Output = [u8];

    #[track_caller]
    fn index(&self, i: usize) -> &[u8] {
        let Some(span) = self.spans.get(i) else { panic!("no group at index '{i}'") };
        &self.text.get()[span]
    }
}

impl Index<&str> for StreamCaptures {
    type Output = [u8];

    #[track_caller]
    fn index(&self, name: &str) -> &[u8] {
        let span = self.groups.number_in(name, &self.spans).and_then(|group| self.spans.get(group));
        let Some(span) = span else { panic!("no group named '{name}'") };
        &self.text.get()[span]
    }
}
