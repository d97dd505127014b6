//! The copies of a stream's text that its matches own.

use std::ops::Range;
use std::sync::Arc;

use super::window::Window;

/// Text up to this long needs no allocation. It makes a [`StreamMatch`] one cache line.
const INLINE: usize = 46;

#[derive(Clone, Eq)]
pub(super) enum Copied {
    /// The bytes after `len` mean nothing.
    Inline {
        len: u8,
        bytes: [u8; INLINE],
    },
    Heap(Box<[u8]>),
}

impl PartialEq for Copied {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl Copied {
    /// A copy of a fixed length, where the text has that many bytes, needs no call and no branch.
    #[inline(always)]
    pub(super) fn of_start(text: &[u8], len: usize) -> Self {
        match text.first_chunk() {
            Some(&bytes) if len <= INLINE => Self::Inline { len: len as u8, bytes },
            _ => Self::new(&text[..len]),
        }
    }

    pub(super) fn new(text: &[u8]) -> Self {
        let mut bytes = [0; INLINE];
        let Some(room) = bytes.get_mut(..text.len()) else { return Self::Heap(text.into()) };
        room.copy_from_slice(text);
        Self::Inline { len: text.len() as u8, bytes }
    }

    #[inline]
    pub(super) fn get(&self) -> &[u8] {
        match self {
            Self::Inline { len, bytes } => &bytes[..usize::from(*len)],
            Self::Heap(bytes) => bytes,
        }
    }
}

/// Copying up to so many bytes costs less than finding the groups did.
const MAX_UNSHARED: usize = 256;

/// The text that the groups of one match cover.
#[derive(Clone)]
pub(super) enum GroupText {
    Own(Copied),
    Shared(Arc<[u8]>, Range<usize>),
}

impl GroupText {
    #[inline]
    pub(super) fn get(&self) -> &[u8] {
        match self {
            Self::Own(text) => text.get(),
            Self::Shared(text, range) => &text[range.clone()],
        }
    }
}

/// The last long text that was copied for groups, and its offset in the stream.
///
/// Groups in a look-around can cover the same long text in one match after another. Those matches share a copy, since
/// a copy for each would take quadratic time.
#[derive(Default)]
pub(super) struct LastCopy(Option<(u64, Arc<[u8]>)>);

impl LastCopy {
    /// The text of a range of the window.
    pub(super) fn text_of(&mut self, window: &Window, range: Range<usize>) -> GroupText {
        let (start, len, all) = (window.offset(range.start), range.len(), window.text());
        if len <= MAX_UNSHARED {
            return GroupText::Own(Copied::new(&all[range]));
        }
        let held = self.0.as_ref().map_or(0..0, |(from, text)| *from..from + text.len() as u64);
        if start < held.start || window.offset(range.end) > held.end {
            // After one overlap, the next ranges are likely to lie near this one.
            let margin = if start < held.end { len } else { 0 };
            let wider = range.start.saturating_sub(margin)..all.len().min(range.end + margin);
            self.0 = Some((window.offset(wider.start), all[wider].into()));
        }
        let (from, text) = self.0.as_ref().expect("it holds the range");
        let offset = (start - from) as usize;
        GroupText::Shared(Arc::clone(text), offset..offset + len)
    }
}
