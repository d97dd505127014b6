//! The groups of a match.

use std::iter::FusedIterator;
use std::ops::{Index, Range};
use std::{fmt, slice};

use super::{Buffer, Match, Text, append, as_bytes, quoted};
use crate::api::groups::{Groups, Spans};
use crate::api::template;

/// A match with its groups.
///
/// Groups are numbered by their opening parentheses, from 1, and group 0 is the whole match.
/// Indexing by number or name gives a group's text, and panics if the group took no part.
#[doc = example!(r#"
let address = Regex::new(r"(?<host>[a-z.]+)(?::(\d+))?").unwrap();
let groups = address.captures("example.org").unwrap();
assert_eq!(&groups["host"], "example.org");
assert!(groups.get(2).is_none());
"#, r#"
let groups = Regex::new(r"(?-u)(?<name>[^\x00]+)(\x00)?").unwrap().captures(b"caf\xE9").unwrap();
assert_eq!(&groups["name"], b"caf\xE9");
assert!(groups.get(2).is_none());
"#)]
pub struct Captures<'h> {
    pub(in crate::api) haystack: &'h Text,
    pub(in crate::api) spans: Spans,
    pub(in crate::api) groups: Groups,
}

impl<'h> Captures<'h> {
    /// Room for the groups of a match, all unset.
    #[inline]
    pub(in crate::api) fn unset(haystack: &'h Text, groups: &Groups) -> Self {
        Self { haystack, spans: Spans::new(groups.len()), groups: groups.clone() }
    }

    /// Group number `i`, if there is one and it took part in the match.
    #[inline]
    pub fn get(&self, i: usize) -> Option<Match<'h>> {
        self.spans.get(i).map(|span| Match::new(self.haystack, span))
    }

    /// The whole match, which is group 0.
    #[inline]
    pub fn get_match(&self) -> Match<'h> {
        self.get(0).expect("group 0 takes part in every match")
    }

    /// The group of this name, if there is one and it took part in the match. If several groups have the
    /// name, it is the first of them that did, or in Oniguruma's dialect the last.
    #[inline]
    pub fn name(&self, name: &str) -> Option<Match<'h>> {
        self.get(self.groups.number_in(name, &self.spans)?)
    }

    /// The text of the whole match, and of the `N` groups that took part in it.
    ///
    /// # Panics
    ///
    /// Unless every match of the pattern has just `N` such groups: see
    /// [`static_captures_len`](super::super::Regex::static_captures_len).
    #[doc = example!(r#"
let size = Regex::new(r"(\d+)x(\d+)").unwrap();
let (_, [width, height]) = size.captures("at 640x480").unwrap().extract();
assert_eq!((width, height), ("640", "480"));
"#, r#"
let (_, [width, height]) = Regex::new(r"P6 (\d+) (\d+)").unwrap().captures(b"P6 640 480\n\xFF").unwrap().extract();
assert_eq!([width, height], [b"640", b"480"]);
"#)]
    pub fn extract<const N: usize>(&self) -> (&'h Text, [&'h Text; N]) {
        let len =
            self.groups.static_len().expect("number of capture groups can vary in a match") - 1;
        assert_eq!(N, len, "asked for {N} groups, but must ask for {len}");
        let mut texts = self.iter().flatten().map(Into::into);
        let mut next = || texts.next().expect("too few matching groups");
        (next(), std::array::from_fn(|_| next()))
    }

    /// Appends `replacement` to `dst`, with each `$1`, `$name` or `${name}` turned into the text
    /// of that group, and `$$` into `$`.
    ///
    /// A name without braces runs as far as letters, digits and `_` do, so `$1st` is the group
    /// `1st`. A group that does not exist or took no part gives no text.
    #[doc = example!(r#"
let groups = Regex::new(r"(\d+) (?<unit>\w+)").unwrap().captures("12 kg").unwrap();
let mut label = String::new();
groups.expand("${1}_$unit for $$3", &mut label);
assert_eq!(label, "12_kg for $3");
"#, r#"
let mut frame = Vec::new();
Regex::new(r"\w+").unwrap().captures(b" ping ").unwrap().expand(b"\x02$0\x03", &mut frame);
assert_eq!(frame, b"\x02ping\x03");
"#)]
    pub fn expand(&self, replacement: &Text, dst: &mut Buffer) {
        template::for_each_piece(as_bytes(replacement), &self.groups, |piece| {
            append(dst, piece.text(replacement, self.haystack, &self.groups, &self.spans));
        });
    }

    /// Every group in order, from group 0, with `None` for those that took no part.
    #[inline]
    pub fn iter<'c>(&'c self) -> SubCaptureMatches<'c, 'h> {
        SubCaptureMatches { haystack: self.haystack, spans: &self.spans, rest: 0..self.len() }
    }

    /// How many groups the pattern has, group 0 included.
    #[inline]
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.groups.len()
    }
}

impl fmt::Debug for Captures<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        struct Entries<'c>(&'c Captures<'c>);

        impl fmt::Debug for Entries<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut map = f.debug_map();
                for (group, found) in self.0.iter().enumerate() {
                    match self.0.groups.name(group) {
                        Some(name) => map.key(&format_args!("{group}/{name:?}")),
                        None => map.key(&format_args!("{group}")),
                    };
                    match found.map(|found| (found.range(), quoted(found.into()))) {
                        Some((span, text)) => map.value(&format_args!("{span:?}/{text:?}")),
                        None => map.value(&found),
                    };
                }
                map.finish()
            }
        }

        f.debug_tuple("Captures").field(&Entries(self)).finish()
    }
}

impl Index<usize> for Captures<'_> {
    type Output = Text;

    #[inline]
    #[track_caller]
    fn index(&self, i: usize) -> &Text {
        let Some(found) = self.get(i) else { panic!("no group at index '{i}'") };
        found.into()
    }
}

impl Index<&str> for Captures<'_> {
    type Output = Text;

    #[inline]
    #[track_caller]
    fn index(&self, name: &str) -> &Text {
        let Some(found) = self.name(name) else { panic!("no group named '{name}'") };
        found.into()
    }
}

/// The iterator of [`Captures::iter`].
#[derive(Clone, Debug)]
pub struct SubCaptureMatches<'c, 'h> {
    haystack: &'h Text,
    spans: &'c Spans,
    rest: Range<usize>,
}

impl<'h> Iterator for SubCaptureMatches<'_, 'h> {
    type Item = Option<Match<'h>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.rest
            .next()
            .map(|group| self.spans.get(group).map(|span| Match::new(self.haystack, span)))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rest.size_hint()
    }
}

impl ExactSizeIterator for SubCaptureMatches<'_, '_> {}
impl FusedIterator for SubCaptureMatches<'_, '_> {}

/// Room for the spans of a match's groups, to be filled again and again with no allocation.
#[doc = example!(r#"
let pair = Regex::new(r"(\w+)=(\w+)").unwrap();
let mut spans = pair.capture_locations();
for (line, value) in [("a=1", (2, 3)), ("depth=40", (6, 8))] {
    pair.captures_read(&mut spans, line).unwrap();
    assert_eq!(spans.get(2), Some(value));
}
"#, r#"
let pair = Regex::new(r"(\w+)=(\w+)").unwrap();
let mut spans = pair.capture_locations();
pair.captures_read(&mut spans, b"\xFFdepth=40").unwrap();
assert_eq!(spans.get(2), Some((7, 9)));
"#)]
#[derive(Clone, Debug)]
pub struct CaptureLocations(pub(in crate::api) Spans);

impl CaptureLocations {
    /// The start and end of group `i`, if the last search matched and the group took part.
    #[inline]
    pub fn get(&self, i: usize) -> Option<(usize, usize)> {
        self.0.get(i).map(|span| (span.start, span.end))
    }

    /// How many groups the pattern has, group 0 included.
    #[inline]
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

/// The iterator of [`Regex::capture_names`](super::super::Regex::capture_names).
#[derive(Clone, Debug)]
pub struct CaptureNames<'r>(pub(in crate::api) slice::Iter<'r, Option<Box<str>>>);

impl<'r> Iterator for CaptureNames<'r> {
    type Item = Option<&'r str>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(Option::as_deref)
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for CaptureNames<'_> {}
impl FusedIterator for CaptureNames<'_> {}
