//! The regexes of one pattern, and the search for one match in any kind of text.

use std::ops::Range;
use std::sync::OnceLock;

use lockstep::fallible::SearchError;
use lockstep::fallible::bytes::{CaptureLocations, Regex, RegexBuilder};
use lockstep::{Anchor, Dialect, Error};
use pyo3::prelude::*;

use crate::support::{LIMIT_ERROR, raise};
use crate::text::{Text, Units};
use crate::utf8::{Converted, Place};
use crate::watch::{LONG_TEXT, watched};

/// `re` has no limit on size. A short pattern has the library's, past which its counted repeats make an automaton too
/// slow anyway. A long one has room for each of its bytes.
const SIZE_LIMIT: usize = 10 << 20;
const SIZE_PER_BYTE: usize = 128;
/// Past the depth at which `re` runs out of stack.
const NEST_LIMIT: u32 = 1_000;
/// A search first converts so many characters from its start, and four times as many each time that it needs more.
const FIRST_WINDOW: usize = 64;
/// A search that has no more than so many characters before it converts them all at once.
const SHORT_REST: usize = 1024;
/// A search of a long text looks at so many bytes before it releases the GIL.
const LOOK_BEFORE_RELEASE: usize = 1 << 16;

/// The flags of `re` that the library has an option for.
const IGNORECASE: u32 = 2;
const MULTILINE: u32 = 8;
const DOTALL: u32 = 16;
const VERBOSE: u32 = 64;

/// The start and the end of a group that took no part.
pub const UNSET: usize = usize::MAX;

/// A match that has just been found.
pub struct Found<'a> {
    groups: &'a CaptureLocations,
    /// If the text was converted: its UTF-8, and the two ends of the match.
    converted: Option<(&'a [u8], [Place; 2])>,
}

impl Found<'_> {
    /// The start and end of each group, in the units that Python counts.
    #[inline(always)]
    pub fn spans(&self) -> impl ExactSizeIterator<Item = [usize; 2]> {
        let mut place = self.converted.map_or(Place::default(), |(_, [first, _])| first);
        (0..self.groups.len()).map(
            #[inline(always)]
            move |group| match (self.groups.get(group), self.converted) {
                (None, _) => [UNSET; 2],
                (Some(span), None) => span.into(),
                (Some(span), Some((_, [first, last]))) if span == (first.bytes, last.bytes) => {
                    [first.chars, last.chars]
                }
                (Some((start, end)), Some((utf8, _))) => {
                    [place.move_to(utf8, start), place.move_to(utf8, end)]
                }
            },
        )
    }
}

/// Why a search has no answer.
pub enum Failure {
    /// The text has a lone surrogate, and must be recoded first.
    Surrogate,
    Raised(Box<PyErr>),
}

impl From<PyErr> for Failure {
    #[cold]
    fn from(error: PyErr) -> Failure {
        Failure::Raised(error.into())
    }
}

#[cold]
pub fn past_limit(py: Python<'_>, error: SearchError) -> PyErr {
    let limit = match error {
        SearchError::StepLimit(steps) => format!("{steps} steps"),
        SearchError::MemoryLimit(bytes) => format!("{bytes} bytes of memory"),
        _ => "what is allowed".into(),
    };
    raise(
        py,
        &LIMIT_ERROR,
        format_args!("the search needs more than {limit}, because it has to backtrack"),
    )
}

/// Which regex of a pattern a text needs.
#[derive(Clone, Copy, PartialEq)]
pub enum Alphabet {
    /// Bytes, or a `str` that is ASCII.
    Narrow,
    Unicode,
}

pub struct Engine {
    narrow: Regex,
    /// It holds Unicode's tables, so it is built only once some text needs it.
    unicode: OnceLock<Result<Regex, Error>>,
    flags: u32,
    pub is_bytes: bool,
}

impl Engine {
    /// `source` is in the library's Python dialect.
    pub fn new(source: &str, flags: u32, is_bytes: bool) -> Result<Engine, Error> {
        let narrow = builder(source, flags).unicode(!is_bytes).ascii_haystacks(true).build()?;
        Ok(Engine { narrow, unicode: OnceLock::new(), flags, is_bytes })
    }

    /// A regex for what does not depend on the text, such as the groups.
    #[inline]
    pub fn any_regex(&self) -> &Regex {
        &self.narrow
    }

    #[inline(always)]
    pub fn regex(&self, py: Python<'_>, alphabet: Alphabet) -> PyResult<&Regex> {
        if alphabet == Alphabet::Narrow || self.is_bytes {
            return Ok(&self.narrow);
        }
        let built = self.unicode.get_or_init(|| builder(self.narrow.as_str(), self.flags).build());
        built.as_ref().map_err(|error| raise(py, &LIMIT_ERROR, error))
    }

    /// Seeks the first match in a range of a text, and returns what `keep` makes of it. What comes before the range is
    /// seen, and what comes after it is not.
    #[inline(always)]
    pub fn search<T>(
        &self,
        py: Python<'_>,
        text: &Text,
        (pos, endpos, anchor): (usize, usize, Anchor),
        keep: impl FnOnce(Found<'_>) -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        let (Units::Bytes(bytes) | Units::Ascii(bytes)) = text.units() else {
            return self.search_converted(py, text, pos..endpos, anchor, keep);
        };
        let mut groups = self.narrow.capture_locations();
        if !search(py, &self.narrow, &mut groups, (&bytes[..endpos], pos), anchor)? {
            return Ok(None);
        }
        keep(Found { groups: &groups, converted: None }).map(Some)
    }

    #[inline(never)]
    fn search_converted<T>(
        &self,
        py: Python<'_>,
        text: &Text,
        range: Range<usize>,
        anchor: Anchor,
        keep: impl FnOnce(Found<'_>) -> Result<T, Failure>,
    ) -> Result<Option<T>, Failure> {
        let (regex, units) = (self.regex(py, Alphabet::Unicode)?, text.units());
        let mut groups = regex.capture_locations();
        Converted::with(py, text, |converted| {
            // Each search converts a little more, so a text that is searched often is soon whole.
            let mut end = converted.utf8.chars.max(range.start) + FIRST_WINDOW;
            let is_found = loop {
                if end + SHORT_REST >= range.end || anchor == Anchor::Both {
                    end = range.end;
                }
                converted.reach(py, units, end)?;
                if converted.utf8.has_surrogate {
                    return Err(Failure::Surrogate);
                }
                converted.last = converted.place_of(units, range.start);
                let haystack = &converted.utf8.bytes[..converted.place_of(units, end).bytes];
                let start = converted.last.bytes;
                if end == range.end {
                    break search(py, regex, &mut groups, (haystack, start), anchor)?;
                }
                match search_prefix(py, regex, &mut groups, (haystack, start), anchor)? {
                    Some(is_found) => break is_found,
                    None => end += 3 * (end - range.start),
                }
            };
            let Some((start, end)) = groups.get(0).filter(|_| is_found) else { return Ok(None) };
            let (utf8, mut place) = (&*converted.utf8.bytes, converted.last);
            if start != place.bytes {
                place.move_to(utf8, start);
            }
            let first = place;
            place.move_to(utf8, end);
            converted.last = place;
            keep(Found { groups: &groups, converted: Some((utf8, [first, place])) }).map(Some)
        })
    }

    /// Finds a match again, to tell which of its groups was closed last.
    pub fn last_closed_group(
        &self,
        py: Python<'_>,
        text: &Text,
        span: Range<usize>,
        end: usize,
    ) -> Result<Option<usize>, Failure> {
        let ask = |regex: &Regex, haystack: &[u8], span| {
            let outcome = watched(py, false, || regex.last_closed_group(haystack, span))?;
            Ok(outcome.map_err(|error| past_limit(py, error))?)
        };
        match text.units() {
            units if units.len() < end => Ok(None),
            Units::Bytes(bytes) | Units::Ascii(bytes) => ask(&self.narrow, &bytes[..end], span),
            units => Converted::with(py, text, |converted| {
                converted.reach(py, units, end)?;
                if converted.utf8.has_surrogate {
                    return Err(Failure::Surrogate);
                }
                let [start, stop, end] =
                    [span.start, span.end, end].map(|at| converted.place_of(units, at).bytes);
                ask(self.regex(py, Alphabet::Unicode)?, &converted.utf8.bytes[..end], start..stop)
            }),
        }
    }
}

fn builder(source: &str, flags: u32) -> RegexBuilder {
    let mut builder = RegexBuilder::new(source);
    builder
        .dialect(Dialect::Python)
        .case_insensitive(flags & IGNORECASE != 0)
        .multi_line(flags & MULTILINE != 0)
        .dot_matches_new_line(flags & DOTALL != 0)
        .ignore_whitespace(flags & VERBOSE != 0)
        .size_limit(SIZE_LIMIT + SIZE_PER_BYTE * source.len())
        .nest_limit(NEST_LIMIT);
    builder
}

/// Searches all of a haystack from an offset.
#[inline(always)]
fn search(
    py: Python<'_>,
    regex: &Regex,
    groups: &mut CaptureLocations,
    (haystack, start): (&[u8], usize),
    anchor: Anchor,
) -> Result<bool, Failure> {
    // Most searches with an anchor at their start read little, and backtracking releases the GIL by itself.
    let is_long =
        haystack.len() - start > LONG_TEXT && anchor != Anchor::Start && regex.is_linear();
    if is_long
        && let Some(is_found) = search_prefix(
            py,
            regex,
            groups,
            (&haystack[..start + LOOK_BEFORE_RELEASE], start),
            anchor,
        )?
    {
        return Ok(is_found);
    }
    let mut error = None;
    let is_found = watched(py, is_long, || {
        let outcome = regex.captures_read_with(groups, haystack, start, anchor);
        matches!(outcome.map_err(|cause| error = Some(cause)), Ok(Some(_)))
    })?;
    error.map_or(Ok(is_found), |error| Err(past_limit(py, error).into()))
}

/// Whether there is a match, if the first part of the text tells.
#[inline(never)]
fn search_prefix(
    py: Python<'_>,
    regex: &Regex,
    groups: &mut CaptureLocations,
    (prefix, start): (&[u8], usize),
    anchor: Anchor,
) -> Result<Option<bool>, Failure> {
    let is_long = anchor == Anchor::None && prefix.len() - start > LONG_TEXT;
    let attempt =
        || regex.captures_read_in_prefix(groups, prefix, start, anchor).ok().map(|it| it.is_some());
    Ok(watched(py, is_long, attempt)?)
}
