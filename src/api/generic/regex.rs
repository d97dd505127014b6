//! One compiled pattern.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::iter::Cursor;
use super::{
    CaptureLocations, CaptureMatches, CaptureNames, Captures, IS_UTF8, Match, Matches, Split,
    SplitN, Text, as_bytes,
};
use super::{Compiled, Outcome, map, success};
use crate::api::compiled::{Config, input};
use crate::api::groups::{Groups, Spans};
use crate::search::{Anchor, Slot};
use crate::syntax::tree::PatternId;
use crate::{Anchors, Error, Explanation, NeedsInput, Partial, Work};

/// A compiled pattern.
///
/// A search finds the match that starts leftmost, and among those the one that the pattern
/// prefers: earlier branches first, and repeats as long or, if lazy, as short as they can be.
/// Threads can share one `Regex`, and a clone costs one counter.
#[doc = example!(r#"
let level = Regex::new(r"\[(WARN|ERROR)\]").unwrap();
assert_eq!(&level.captures("12:04 [ERROR] disk full").unwrap()[1], "ERROR");
"#, r#"
let gif = Regex::new(r"(?s-u)^GIF8[79]a(..)").unwrap();
assert_eq!(&gif.captures(b"GIF89a\x80\x02").unwrap()[1], 640u16.to_le_bytes());
"#)]
#[derive(Clone)]
pub struct Regex {
    pub(in crate::api) compiled: Arc<Compiled>,
}

impl Regex {
    /// Compiles a pattern, unless it is invalid or past a limit.
    /// [`RegexBuilder`](super::RegexBuilder) has options.
    pub fn new(re: &str) -> Result<Self, Error> {
        Self::try_from(String::from(re))
    }

    /// Whether the pattern matches anywhere. This is the cheapest question to ask.
    #[doc = example!(r#"
assert!(Regex::new(r"\bcat\b").unwrap().is_match("a cat nap"));
"#, r#"
assert!(Regex::new(r"(?-u)^\x89PNG").unwrap().is_match(b"\x89PNG\r\n"));
"#)]
    #[inline]
    pub fn is_match(&self, haystack: &Text) -> Outcome<bool> {
        self.is_match_at(haystack, 0)
    }

    /// The first match.
    #[doc = example!(r#"
assert_eq!(Regex::new("o+").unwrap().find("a good book").unwrap().range(), 3..5);
"#, r#"
assert_eq!(Regex::new(r"\x00+").unwrap().find(b"ab\0\0c").unwrap().range(), 2..4);
"#)]
    #[inline]
    pub fn find<'h>(&self, haystack: &'h Text) -> Outcome<Option<Match<'h>>> {
        self.find_at(haystack, 0)
    }

    /// All matches that do not overlap, from left to right. In the default dialect, an empty match
    /// right at the end of another is left out.
    #[doc = example!(r#"
let number = Regex::new(r"\d+").unwrap();
let parts: Vec<&str> = number.find_iter("v1.20.3").map(|found| found.as_str()).collect();
assert_eq!(parts, ["1", "20", "3"]);
"#, r#"
let printable = Regex::new("[ -~]{3,}").unwrap();
let strings: Vec<&[u8]> = printable.find_iter(b"\x7FELF\x02a\0GNU").map(|found| found.as_bytes()).collect();
assert_eq!(strings, [b"ELF", b"GNU"]);
"#)]
    #[inline]
    pub fn find_iter<'r, 'h>(&'r self, haystack: &'h Text) -> Matches<'r, 'h> {
        self.find_iter_at(haystack, 0)
    }

    /// The first match, with its groups.
    #[doc = example!(r#"
let time = Regex::new(r"(?<hour>\d\d):(\d\d)").unwrap().captures("at 09:45").unwrap();
assert_eq!((&time["hour"], &time[2]), ("09", "45"));
"#, r#"
let status = Regex::new(r"HTTP/\S+ (?<code>\d+)").unwrap().captures(b"HTTP/1.1 404 \xFF").unwrap();
assert_eq!(&status["code"], b"404");
"#)]
    #[inline]
    pub fn captures<'h>(&self, haystack: &'h Text) -> Outcome<Option<Captures<'h>>> {
        self.captures_at(haystack, 0)
    }

    /// The matches of [`find_iter`](Self::find_iter), with their groups.
    #[doc = example!(r#"
let pair = Regex::new(r"(\w)=(\d)").unwrap();
let pairs: Vec<[&str; 2]> = pair.captures_iter("x=1 y=2").map(|groups| groups.extract().1).collect();
assert_eq!(pairs, [["x", "1"], ["y", "2"]]);
"#, r#"
let pair = Regex::new(r"(\w)=(\d)").unwrap();
let pairs: Vec<[&[u8]; 2]> = pair.captures_iter(b"x=1\0y=2").map(|groups| groups.extract().1).collect();
assert_eq!(pairs, [[b"x", b"1"], [b"y", b"2"]]);
"#)]
    #[inline]
    pub fn captures_iter<'r, 'h>(&'r self, haystack: &'h Text) -> CaptureMatches<'r, 'h> {
        self.captures_iter_at(haystack, 0)
    }

    /// The text before, between and after the matches, empty pieces included.
    #[doc = example!(r#"
let comma = Regex::new(", *").unwrap();
assert_eq!(comma.split("red, green,,blue").collect::<Vec<_>>(), ["red", "green", "", "blue"]);
"#, r#"
assert_eq!(Regex::new(r"\x00+").unwrap().split(b"ab\0\0\xFF\xFE").collect::<Vec<_>>(), [b"ab", b"\xFF\xFE"]);
"#)]
    #[inline]
    pub fn split<'r, 'h>(&'r self, haystack: &'h Text) -> Split<'r, 'h> {
        Split { cursor: Cursor::new(&self.compiled, haystack, 0), start: Some(0) }
    }

    /// As [`split`](Self::split), into at most `limit` pieces. The last holds all that is left.
    #[doc = example!(r#"
let space = Regex::new(" +").unwrap();
assert_eq!(space.splitn("say  it twice", 2).collect::<Vec<_>>(), ["say", "it twice"]);
"#, r#"
let blank = Regex::new(r"\r?\n\r?\n").unwrap();
assert_eq!(blank.splitn(b"head\r\n\r\n\xFF\n\n\xFF", 2).collect::<Vec<_>>(), [b"head", b"\xFF\n\n\xFF"]);
"#)]
    #[inline]
    pub fn splitn<'r, 'h>(&'r self, haystack: &'h Text, limit: usize) -> SplitN<'r, 'h> {
        SplitN { pieces: self.split(haystack), left: limit }
    }
}

/// Searches from an offset.
///
/// Unlike a search of `&haystack[start..]`, these let `^`, `\b` and look-behind see the text
/// before `start`, and report offsets into the whole haystack. A `start` one past the end finds
/// nothing, and a greater one panics.
impl Regex {
    /// Whether a match starts at or after `start`.
    #[inline]
    #[track_caller]
    pub fn is_match_at(&self, haystack: &Text, start: usize) -> Outcome<bool> {
        self.compiled.searcher.is_match(input(as_bytes(haystack), start, Anchor::None))
    }

    /// The first match that starts at or after `start`.
    #[doc = example!(r#"
assert_eq!(Regex::new(r"\bone").unwrap().find_at("stone one", 2).unwrap().start(), 6);
"#, r#"
assert_eq!(Regex::new(r"\bone").unwrap().find_at(b"stone one", 2).unwrap().start(), 6);
"#)]
    #[inline]
    #[track_caller]
    pub fn find_at<'h>(&self, haystack: &'h Text, start: usize) -> Outcome<Option<Match<'h>>> {
        self.search(haystack, start, Anchor::None)
    }

    /// As [`find_at`](Self::find_at), with the groups.
    #[inline]
    #[track_caller]
    pub fn captures_at<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<Captures<'h>>> {
        self.search_groups(haystack, start, Anchor::None)
    }

    /// The match that starts exactly at `start`, if there is one.
    #[doc = example!(r#"
let number = Regex::new(r"\d+").unwrap();
assert_eq!(number.find_anchored_at("x+42", 2).unwrap().as_str(), "42");
assert!(number.find_anchored_at("x+42", 1).is_none());
"#, r#"
let number = Regex::new(r"\d+").unwrap();
assert_eq!(number.find_anchored_at(b"x+42", 2).unwrap().as_bytes(), b"42");
assert!(number.find_anchored_at(b"x+42", 1).is_none());
"#)]
    #[inline]
    #[track_caller]
    pub fn find_anchored_at<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<Match<'h>>> {
        self.search(haystack, start, Anchor::Start)
    }

    /// As [`find_anchored_at`](Self::find_anchored_at), with the groups.
    #[inline]
    #[track_caller]
    pub fn captures_anchored_at<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<Captures<'h>>> {
        self.search_groups(haystack, start, Anchor::Start)
    }

    /// As [`shortest_match`](Self::shortest_match), for matches that start at or after `start`.
    #[inline]
    #[track_caller]
    pub fn shortest_match_at(&self, haystack: &Text, start: usize) -> Outcome<Option<usize>> {
        self.compiled.searcher.earliest_end(input(as_bytes(haystack), start, Anchor::None))
    }

    /// As [`captures_read`](Self::captures_read), for matches that start at or after `start`.
    #[inline]
    #[track_caller]
    pub fn captures_read_at<'h>(
        &self,
        locs: &mut CaptureLocations,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<Match<'h>>> {
        self.captures_read_with(locs, haystack, start, Anchor::None)
    }

    /// The same, for a match that lies as `anchor` says.
    #[doc = example!(r#"
let word = Regex::new(r"(\w+?)s?").unwrap();
let mut spans = word.capture_locations();
word.captures_read_with(&mut spans, "two cats", 4, lockstep::Anchor::Both).unwrap();
assert_eq!(spans.get(1), Some((4, 7)));
"#, r#"
let word = Regex::new(r"(\w+?)s?").unwrap();
let mut spans = word.capture_locations();
word.captures_read_with(&mut spans, b"two cats", 4, lockstep::Anchor::Both).unwrap();
assert_eq!(spans.get(1), Some((4, 7)));
"#)]
    #[inline]
    #[track_caller]
    pub fn captures_read_with<'h>(
        &self,
        locs: &mut CaptureLocations,
        haystack: &'h Text,
        start: usize,
        anchor: Anchor,
    ) -> Outcome<Option<Match<'h>>> {
        let slots = locs.0.slots_mut();
        let outcome =
            self.compiled.searcher.captures(input(as_bytes(haystack), start, anchor), slots);
        // Without a match, clear what an earlier one left. If group 0 is unset, all are.
        if map(outcome, |found| found.is_some()) != success(true)
            && slots.first() != Some(&Slot::UNSET)
        {
            slots.fill(Slot::UNSET);
        }
        map(outcome, |found| Some(Match::found(haystack, found?)))
    }

    /// The same, if only the first part of the text is at hand. It fails if the rest could change the answer.
    ///
    /// It always fails for [`Anchor::Both`], and for a pattern that is not regular.
    #[doc = example!(r#"
use lockstep::{Anchor, NeedsInput};

let number = Regex::new(r"\d+").unwrap();
let mut spans = number.capture_locations();
assert_eq!(number.captures_read_in_prefix(&mut spans, "port 80", 0, Anchor::None), Err(NeedsInput));
let found = number.captures_read_in_prefix(&mut spans, "port 8080,", 0, Anchor::None).unwrap();
assert_eq!(found.unwrap().as_str(), "8080");
"#, r#"
use lockstep::{Anchor, NeedsInput};

let number = Regex::new(r"\d+").unwrap();
let mut spans = number.capture_locations();
assert_eq!(number.captures_read_in_prefix(&mut spans, b"port 80", 0, Anchor::None), Err(NeedsInput));
let found = number.captures_read_in_prefix(&mut spans, b"port 8080,", 0, Anchor::None).unwrap();
assert_eq!(found.unwrap().as_bytes(), b"8080");
"#)]
    #[track_caller]
    pub fn captures_read_in_prefix<'h>(
        &self,
        locs: &mut CaptureLocations,
        prefix: &'h Text,
        start: usize,
        anchor: Anchor,
    ) -> Result<Option<Match<'h>>, NeedsInput> {
        let (slots, searcher) = (locs.0.slots_mut(), self.compiled.linear().ok_or(NeedsInput));
        let input = input(as_bytes(prefix), start, anchor);
        let outcome = searcher.and_then(|it| it.get().captures_in_prefix(input, slots));
        if !matches!(outcome, Ok(Some(_))) {
            slots.fill(Slot::UNSET);
        }
        Ok(outcome?.map(|found| Match::found(prefix, found)))
    }

    /// [`find_iter`](Self::find_iter) from an offset. Assertions see the text before it.
    #[doc = example!(r#"
let word = Regex::new(r"\b\w+").unwrap();
assert_eq!(word.find_iter_at("one two", 1).map(|it| it.as_str()).collect::<Vec<_>>(), ["two"]);
"#, r#"
let word = Regex::new(r"\b\w+").unwrap();
assert_eq!(word.find_iter_at(b"one two", 1).map(|it| it.as_bytes()).collect::<Vec<_>>(), [b"two"]);
"#)]
    #[inline]
    #[track_caller]
    pub fn find_iter_at<'r, 'h>(&'r self, haystack: &'h Text, start: usize) -> Matches<'r, 'h> {
        Matches(Cursor::new(&self.compiled, haystack, start))
    }

    /// The same for [`captures_iter`](Self::captures_iter).
    #[inline]
    #[track_caller]
    pub fn captures_iter_at<'r, 'h>(
        &'r self,
        haystack: &'h Text,
        start: usize,
    ) -> CaptureMatches<'r, 'h> {
        CaptureMatches(Cursor::with_groups(&self.compiled, haystack, start))
    }

    #[inline]
    #[track_caller]
    fn search<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
        anchor: Anchor,
    ) -> Outcome<Option<Match<'h>>> {
        let found = attempt!(self.compiled.searcher.find(input(as_bytes(haystack), start, anchor)));
        success(found.map(|found| Match::found(haystack, found)))
    }

    #[inline]
    #[track_caller]
    fn search_groups<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
        anchor: Anchor,
    ) -> Outcome<Option<Captures<'h>>> {
        let groups = self.groups();
        let mut spans = Spans::new(groups.len());
        let input = input(as_bytes(haystack), start, anchor);
        if attempt!(self.compiled.searcher.captures(input, spans.slots_mut())).is_none() {
            return success(None);
        }
        success(Some(Captures { haystack, spans, groups: groups.clone() }))
    }
}

/// Other kinds of search.
impl Regex {
    /// The same regex, in which `\A` and `\G` hold only if `anchors` lets them. Each choice is compiled
    /// once, so this is cheap enough to call for every search.
    #[doc = example!(r#"
let next = Regex::new(r"\G\d|-").unwrap();
let elsewhere = next.with_anchors(lockstep::Anchors { text_start: true, search_start: false });
assert_eq!(next.find_at("x1-", 1).unwrap().range(), 1..2);
assert_eq!(elsewhere.find_at("x1-", 1).unwrap().range(), 2..3);
"#, r#"
let header = Regex::new(r"\A---").unwrap();
let later = header.with_anchors(lockstep::Anchors { text_start: false, search_start: true });
assert!(header.is_match(b"---") && !later.is_match(b"---"));
"#)]
    pub fn with_anchors(&self, anchors: Anchors) -> Self {
        Self { compiled: Arc::clone(self.compiled.with_anchors(anchors)) }
    }

    /// Whether the pattern can match the whole haystack, even where `find` would prefer less.
    #[doc = example!(r#"
let unit = Regex::new("m|ms").unwrap();
assert!(unit.is_full_match("ms"));
assert!(!unit.is_full_match("msec"));
"#, r#"
let utf8 = Regex::new("(?s).*").unwrap();
assert!(utf8.is_full_match("café".as_bytes()) && !utf8.is_full_match(b"caf\xE9"));
"#)]
    #[inline]
    pub fn is_full_match(&self, haystack: &Text) -> Outcome<bool> {
        self.compiled.searcher.is_match(input(as_bytes(haystack), 0, Anchor::Both))
    }

    /// The groups of the most preferred way to match the whole haystack.
    #[doc = example!(r#"
assert_eq!(&Regex::new(r"(.+?)\.(\w+)").unwrap().full_captures("a.tar.gz").unwrap()[1], "a.tar");
"#, r#"
assert_eq!(&Regex::new(r"(?-u)(.+?)\.(\w+)").unwrap().full_captures(b"\xE9.tar.gz").unwrap()[1], b"\xE9.tar");
"#)]
    #[inline]
    pub fn full_captures<'h>(&self, haystack: &'h Text) -> Outcome<Option<Captures<'h>>> {
        self.search_groups(haystack, 0, Anchor::Both)
    }

    /// For input that is still being typed: whether the whole haystack is a match, could become
    /// one with more text, or never can.
    #[doc = example!(r#"
let time = Regex::new(r"\d\d:\d\d").unwrap();
assert!(matches!(time.partial_match("09:"), Partial::Possible));
assert!(matches!(time.partial_match("09:45"), Partial::Match));
assert!(matches!(time.partial_match("9:"), Partial::Impossible));
"#, r#"
let frame = Regex::new(r"(?s-u)\x02.{2}\x03").unwrap();
assert_eq!(frame.partial_match(b"\x02\xFF"), lockstep::Partial::Possible);
assert_eq!(frame.partial_match(b"\xFF"), lockstep::Partial::Impossible);
"#)]
    #[inline]
    pub fn partial_match(&self, haystack: &Text) -> Outcome<Partial> {
        self.compiled.searcher.partial(as_bytes(haystack))
    }

    /// The offset at which the search first knew of a match. Some match ends there, and it is
    /// never after the end of the one that [`find`](Self::find) gives.
    #[doc = example!(r#"
assert_eq!(Regex::new("go+l").unwrap().shortest_match("a gooool!"), Some(8));
"#, r#"
assert_eq!(Regex::new("go+l").unwrap().shortest_match(b"a gooool!"), Some(8));
"#)]
    #[inline]
    pub fn shortest_match(&self, haystack: &Text) -> Outcome<Option<usize>> {
        self.shortest_match_at(haystack, 0)
    }

    /// The first match, with the spans of its groups written to `locs`. See [`CaptureLocations`].
    #[inline]
    pub fn captures_read<'h>(
        &self,
        locs: &mut CaptureLocations,
        haystack: &'h Text,
    ) -> Outcome<Option<Match<'h>>> {
        self.captures_read_at(locs, haystack, 0)
    }
}

/// About the pattern.
impl Regex {
    /// The pattern as it was given.
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.compiled.patterns[0]
    }

    /// The name of each group in order, from group 0, with `None` for those that have none.
    #[doc = example!(r#"
let range = Regex::new(r"(?<low>\d+)-(\d+)").unwrap();
assert_eq!(range.capture_names().collect::<Vec<_>>(), [None, Some("low"), None]);
"#)]
    #[inline]
    pub fn capture_names(&self) -> CaptureNames<'_> {
        CaptureNames(self.compiled.names().iter())
    }

    /// How many groups the pattern has, group 0 included.
    #[inline]
    pub fn captures_len(&self) -> usize {
        self.compiled.most_groups
    }

    /// How many groups take part in a match, group 0 included, if that is the same for all matches.
    #[doc = example!(r#"
assert_eq!(Regex::new(r"<(\w+)>|\[(\w+)\]").unwrap().static_captures_len(), Some(2));
assert_eq!(Regex::new(r"(-)?\d").unwrap().static_captures_len(), None);
"#)]
    #[inline]
    pub fn static_captures_len(&self) -> Option<usize> {
        self.groups().static_len()
    }

    /// Room for [`captures_read`](Self::captures_read) to write in.
    #[inline]
    pub fn capture_locations(&self) -> CaptureLocations {
        CaptureLocations(Spans::new(self.captures_len()))
    }

    /// How this pattern is searched, for people to read.
    #[doc = example!(r#"
println!("{}", Regex::new(r"\w+@example\.org").unwrap().explain());
"#)]
    pub fn explain(&self) -> Explanation {
        self.compiled.searcher.explain()
    }

    /// The work of all finished searches of this regex and its clones.
    #[doc = example!(r#"
let word = Regex::new(r"\w+\s\w+").unwrap();
word.find("two words");
println!("{} steps", word.work().steps);
"#, r#"
let word = Regex::new(r"\w+\s\w+").unwrap();
word.find(b"two words");
println!("{} steps", word.work().steps);
"#)]
    pub fn work(&self) -> Work {
        self.compiled.searcher.work()
    }

    #[inline]
    pub(super) fn groups(&self) -> &Groups {
        self.compiled.groups(PatternId(0))
    }
}

impl fmt::Display for Regex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Regex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Regex").field(&self.as_str()).finish()
    }
}

impl FromStr for Regex {
    type Err = Error;

    fn from_str(pattern: &str) -> Result<Self, Error> {
        Self::new(pattern)
    }
}

impl TryFrom<&str> for Regex {
    type Error = Error;

    fn try_from(pattern: &str) -> Result<Self, Error> {
        Self::new(pattern)
    }
}

impl TryFrom<String> for Regex {
    type Error = Error;

    fn try_from(pattern: String) -> Result<Self, Error> {
        Compiled::new(vec![pattern], &Config::new(IS_UTF8)).map(|compiled| Self { compiled })
    }
}
