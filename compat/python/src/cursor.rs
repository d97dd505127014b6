//! The search for all the matches in a range of a text. They are found in batches, with nothing of Python between.

use std::ops::Range;
use std::sync::Arc;

use lockstep::fallible::SearchError;
use lockstep::fallible::bytes::{CaptureMatches, Matches, Regex};
use pyo3::prelude::*;

use crate::engine::{Alphabet, Engine, Failure, UNSET, past_limit};
use crate::text::{Text, Units};
use crate::utf8::{Converted, Place, Utf8};
use crate::watch::{LONG_TEXT, watched};

/// A batch has up to so many spans, and at first room for so many.
const MAX_BATCH: usize = 1 << 12;
const FIRST_ROOM: usize = 32;

/// All that a cursor borrows.
pub struct Subject {
    regex: Regex,
    haystack: Haystack,
    start: Place,
    /// In bytes.
    end: usize,
}

enum Haystack {
    InPlace(Text),
    Converted(Arc<Utf8>),
}

impl Subject {
    #[inline]
    pub fn new(
        py: Python<'_>,
        engine: &Engine,
        text: &Text,
        range: Range<usize>,
    ) -> Result<Subject, Failure> {
        let units = text.units();
        if let Units::Bytes(_) | Units::Ascii(_) = units {
            let (regex, haystack) =
                (engine.any_regex().clone(), Haystack::InPlace(Text::new(text.object.bind(py))?));
            return Ok(Subject {
                regex,
                haystack,
                start: Place { chars: range.start, bytes: range.start },
                end: range.end,
            });
        }
        let regex = engine.regex(py, Alphabet::Unicode)?.clone();
        Converted::with(py, text, |converted| {
            converted.reach(py, units, units.len())?;
            if converted.utf8.has_surrogate {
                return Err(Failure::Surrogate);
            }
            let [start, end] = [range.start, range.end].map(|at| converted.place_of(units, at));
            Ok(Subject {
                regex,
                haystack: Haystack::Converted(converted.utf8.clone()),
                start,
                end: end.bytes,
            })
        })
    }

    /// The bytes up to the end of the range, and whether their offsets differ from Python's.
    #[inline]
    pub fn bytes(&self) -> (&[u8], bool) {
        match &self.haystack {
            Haystack::Converted(utf8) => (&utf8.bytes[..self.end], true),
            Haystack::InPlace(text) => match text.units() {
                Units::Bytes(bytes) | Units::Ascii(bytes) => (&bytes[..self.end], false),
                _ => unreachable!("any other text is converted"),
            },
        }
    }
}

/// Which spans each match has.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    WholeMatch,
    AllGroups,
}

enum Source<'a> {
    Whole(Matches<'a, 'a>),
    Groups(CaptureMatches<'a, 'a>),
}

pub struct Cursor<'a> {
    /// None once it has ended.
    source: Option<Source<'a>>,
    haystack: &'a [u8],
    /// Where the last offset was, if offsets must be translated.
    place: Option<Place>,
    is_long: bool,
    /// The spans of the matches in the batch, `width` for each, of which `taken` have been handed out.
    batch: Vec<[usize; 2]>,
    width: usize,
    taken: usize,
    /// How many matches the next batch may have, and how many all the later ones together.
    batch_len: usize,
    left: usize,
    /// What has ended the search, after the matches of this batch.
    error: Option<SearchError>,
}

impl<'a> Cursor<'a> {
    /// It gives up to `most` matches. Its first batch has up to `first_batch`, and each later one twice as many.
    #[inline]
    pub fn new(
        subject: &'a Subject,
        wanted: Wanted,
        most: usize,
        first_batch: usize,
    ) -> Cursor<'a> {
        let (regex, start, (haystack, is_converted)) =
            (&subject.regex, subject.start.bytes, subject.bytes());
        let width = if wanted == Wanted::AllGroups { regex.captures_len() } else { 1 };
        let source = || match width {
            1 => Source::Whole(regex.find_iter_at(haystack, start)),
            _ => Source::Groups(regex.captures_iter_at(haystack, start)),
        };
        Cursor {
            source: (start <= haystack.len()).then(source),
            haystack,
            place: is_converted.then_some(subject.start),
            is_long: haystack.len().saturating_sub(start) > LONG_TEXT,
            batch: Vec::new(),
            width,
            taken: 0,
            batch_len: first_batch,
            left: most,
            error: None,
        }
    }

    /// The spans of the next match.
    #[inline]
    pub fn next(&mut self, py: Python<'_>) -> PyResult<Option<&[[usize; 2]]>> {
        if self.taken == self.batch.len() {
            self.refill(py)?;
            if self.batch.is_empty() {
                return self.error.take().map_or(Ok(None), |error| Err(past_limit(py, error)));
            }
        }
        self.taken += self.width;
        Ok(Some(&self.batch[self.taken - self.width..self.taken]))
    }

    fn refill(&mut self, py: Python<'_>) -> PyResult<()> {
        let is_first = self.batch.is_empty();
        self.batch.clear();
        self.taken = 0;
        let Some(mut source) = self.source.take() else { return Ok(()) };
        if !is_first {
            py.check_signals()?;
        }
        let len = self.batch_len.min(self.left).min(MAX_BATCH.div_ceil(self.width));
        (self.batch_len, self.left) = (2 * len, self.left - len);
        let (batch, width) = (&mut self.batch, self.width);
        let outcome = watched(py, self.is_long, move || {
            let outcome = source.fill(batch, len);
            (outcome.is_ok() && batch.len() == len * width).then_some(source).ok_or(outcome.err())
        });
        match outcome.inspect_err(|_| self.batch.clear())? {
            Ok(source) => self.source = Some(source).filter(|_| self.left > 0),
            Err(error) => self.error = error,
        }
        if let Some(place) = &mut self.place {
            for offset in
                self.batch.as_flattened_mut().iter_mut().filter(|offset| **offset != UNSET)
            {
                *offset = place.move_to(self.haystack, *offset);
            }
        }
        Ok(())
    }
}

impl Source<'_> {
    /// Appends the spans of up to `len` matches.
    fn fill(&mut self, batch: &mut Vec<[usize; 2]>, len: usize) -> Result<(), SearchError> {
        let mut push = |span: Range<usize>| {
            if batch.capacity() == 0 {
                batch.reserve(FIRST_ROOM);
            }
            batch.push([span.start, span.end]);
        };
        match self {
            Source::Whole(matches) => {
                for found in matches.take(len) {
                    push(found?.range());
                }
            }
            Source::Groups(matches) => {
                for groups in matches.take(len) {
                    let groups = groups?;
                    (0..groups.len()).for_each(|group| {
                        push(groups.get(group).map_or(UNSET..UNSET, |it| it.range()))
                    });
                }
            }
        }
        Ok(())
    }
}
