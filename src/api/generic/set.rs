//! Many patterns, searched at once.

use std::fmt;
use std::sync::Arc;

use super::each::EachCursor;
use super::iter::Cursor;
use super::{
    Captures, IS_UTF8, Match, SetCaptureEach, SetCaptureMatches, SetFindEach, SetFindMatches,
    SetMatches, Text, as_bytes,
};
use super::{Compiled, Outcome, map, success};
use crate::api::compiled::{Config, input};
use crate::search::Anchor;
use crate::{Error, Explanation, Work};

/// Many patterns, searched in one pass. Each is known by its index in the list that was given.
///
/// The methods that take a `start` treat it as [`Regex::find_at`](super::Regex::find_at) does.
#[doc = example!(r#"
let rules = RegexSet::new([r"\.rs$", "^tests/", r"\.md$"]).unwrap();
assert_eq!(rules.matches("tests/api.rs").iter().collect::<Vec<_>>(), [0, 1]);
"#, r#"
let kinds = RegexSet::new([r"(?-u)^\x1F\x8B", "^PK", "mimetype"]).unwrap();
assert_eq!(kinds.matches(b"PK\x03\x04mimetype").iter().collect::<Vec<_>>(), [1, 2]);
"#)]
#[derive(Clone)]
pub struct RegexSet {
    pub(in crate::api) compiled: Arc<Compiled>,
}

impl RegexSet {
    /// Compiles the patterns, unless one is invalid or together they are past a limit.
    /// [`RegexSetBuilder`](super::RegexSetBuilder) has options.
    pub fn new<I, S>(exprs: I) -> Result<Self, Error>
    where
        S: AsRef<str>,
        I: IntoIterator<Item = S>,
    {
        let patterns = exprs.into_iter().map(|pattern| pattern.as_ref().into()).collect();
        Compiled::new(patterns, &Config::new(IS_UTF8)).map(|compiled| Self { compiled })
    }

    /// The set of no patterns, which matches nothing.
    pub fn empty() -> Self {
        Self::new([""; 0]).expect("no pattern is there to refuse")
    }

    /// Whether any pattern matches anywhere.
    #[inline]
    pub fn is_match(&self, haystack: &Text) -> Outcome<bool> {
        self.is_match_at(haystack, 0)
    }

    /// Whether any pattern has a match that starts at or after `start`.
    #[inline]
    #[track_caller]
    pub fn is_match_at(&self, haystack: &Text, start: usize) -> Outcome<bool> {
        self.compiled.searcher.is_match(input(as_bytes(haystack), start, Anchor::None))
    }

    /// Which patterns match anywhere, whether or not their matches overlap.
    #[inline]
    pub fn matches(&self, haystack: &Text) -> Outcome<SetMatches> {
        self.matches_at(haystack, 0)
    }

    /// Which patterns have a match that starts at or after `start`.
    #[inline]
    #[track_caller]
    pub fn matches_at(&self, haystack: &Text, start: usize) -> Outcome<SetMatches> {
        let input = input(as_bytes(haystack), start, Anchor::None);
        map(self.compiled.searcher.which(input), |matched| SetMatches { matched, len: self.len() })
    }

    /// All matches that do not overlap, from left to right, each with the index of its pattern.
    /// Where several patterns match at one place, the earliest in the set wins.
    #[doc = example!(r#"
let tokens = RegexSet::new([r"\d+", r"\w+"]).unwrap();
let found: Vec<_> = tokens.find_iter("7 seas").map(|(kind, token)| (kind, token.as_str())).collect();
assert_eq!(found, [(0, "7"), (1, "seas")]);
"#, r#"
let tokens = RegexSet::new([r"\d+", r"\w+"]).unwrap();
let found: Vec<_> = tokens.find_iter(b"7 seas").map(|(kind, token)| (kind, token.range())).collect();
assert_eq!(found, [(0, 0..1), (1, 2..6)]);
"#)]
    #[inline]
    pub fn find_iter<'r, 'h>(&'r self, haystack: &'h Text) -> SetFindMatches<'r, 'h> {
        SetFindMatches(Cursor::new(&self.compiled, haystack))
    }

    /// The matches of [`find_iter`](Self::find_iter), with the groups of the pattern that matched,
    /// under the numbers and names that they have in that pattern alone.
    #[doc = example!(r##"
let links = RegexSet::new([r"#(?<id>\d+)", r"@(?<id>\w+)"]).unwrap();
let (kind, groups) = links.captures_iter("ask @ops").next().unwrap();
assert_eq!((kind, &groups["id"]), (1, "ops"));
"##, r##"
let links = RegexSet::new([r"#(?<id>\d+)", r"@(?<id>\w+)"]).unwrap();
let (kind, groups) = links.captures_iter(b"\xFF @ops").next().unwrap();
assert_eq!((kind, &groups["id"]), (1, &b"ops"[..]));
"##)]
    #[inline]
    pub fn captures_iter<'r, 'h>(&'r self, haystack: &'h Text) -> SetCaptureMatches<'r, 'h> {
        SetCaptureMatches(Cursor::with_groups(&self.compiled, haystack))
    }

    /// The first pattern of the set that matches anywhere, with the groups of its leftmost match.
    /// This is how an ordered list of rules classifies a text.
    #[doc = example!(r#"
let browsers = RegexSet::new([r"Edge/(\d+)", r"Chrome/(\d+)"]).unwrap();
let (browser, groups) = browsers.captures_first("Chrome/70 Edge/18").unwrap();
assert_eq!((browser, groups.get(1).unwrap().range()), (0, 15..17));
"#, r#"
let browsers = RegexSet::new([r"Edge/(\d+)", r"Chrome/(\d+)"]).unwrap();
let (browser, groups) = browsers.captures_first(b"Chrome/70 Edge/18").unwrap();
assert_eq!((browser, groups.get(1).unwrap().range()), (0, 15..17));
"#)]
    pub fn captures_first<'h>(&self, haystack: &'h Text) -> Outcome<Option<(usize, Captures<'h>)>> {
        let (searcher, bytes) = (&self.compiled.searcher, as_bytes(haystack));
        let Some(pattern) = attempt!(searcher.first_pattern(input(bytes, 0, Anchor::None))) else {
            return success(None);
        };
        let mut captures = Captures::unset(haystack, self.compiled.groups(pattern));
        let found = attempt!(searcher.captures_of(pattern, bytes, captures.spans.slots_mut()));
        success(found.map(|_| (pattern.index(), captures)))
    }

    /// All the matches that each pattern has on its own, so that those of different patterns may
    /// overlap. They come pattern by pattern, and for each from left to right.
    #[doc = example!(r#"
let rules = RegexSet::new([r"key-\d+", r"\d\d"]).unwrap();
let found: Vec<_> = rules.find_each("42 key-17").map(|(rule, found)| (rule, found.range())).collect();
assert_eq!(found, [(0, 3..9), (1, 0..2), (1, 7..9)]);
"#, r#"
let rules = RegexSet::new([r"key-\d+", r"\d\d"]).unwrap();
let found: Vec<_> = rules.find_each(b"42 key-17").map(|(rule, found)| (rule, found.range())).collect();
assert_eq!(found, [(0, 3..9), (1, 0..2), (1, 7..9)]);
"#)]
    pub fn find_each<'r, 'h>(&'r self, haystack: &'h Text) -> SetFindEach<'r, 'h> {
        SetFindEach(EachCursor::new(&self.compiled, haystack))
    }

    /// The matches of [`find_each`](Self::find_each), with their groups.
    #[doc = example!(r#"
let rules = RegexSet::new([r"key-(\d+)", r"(\d)\d"]).unwrap();
let groups: Vec<_> = rules.captures_each("key-17").map(|(_, groups)| groups.get(1).unwrap().range()).collect();
assert_eq!(groups, [4..6, 4..5]);
"#, r#"
let rules = RegexSet::new([r"key-(\d+)", r"(\d)\d"]).unwrap();
let groups: Vec<_> = rules.captures_each(b"key-17").map(|(_, groups)| groups.get(1).unwrap().range()).collect();
assert_eq!(groups, [4..6, 4..5]);
"#)]
    pub fn captures_each<'r, 'h>(&'r self, haystack: &'h Text) -> SetCaptureEach<'r, 'h> {
        SetCaptureEach(EachCursor::new(&self.compiled, haystack))
    }

    /// The match that starts exactly at `start`, with the index of its pattern: a lexer's step.
    #[doc = example!(r#"
let tokens = RegexSet::new([r"\d+", "[-+]"]).unwrap();
assert_eq!(tokens.find_anchored_at("12+3", 2).map(|(kind, token)| (kind, token.end())), Some((1, 3)));
"#, r#"
let tokens = RegexSet::new([r"\d+", "[-+]"]).unwrap();
assert_eq!(tokens.find_anchored_at(b"12+3", 2).map(|(kind, token)| (kind, token.end())), Some((1, 3)));
"#)]
    #[inline]
    #[track_caller]
    pub fn find_anchored_at<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<(usize, Match<'h>)>> {
        let found =
            attempt!(self.compiled.searcher.find(input(as_bytes(haystack), start, Anchor::Start)));
        success(found.map(|found| (found.pattern.index(), Match::found(haystack, found))))
    }

    /// How many patterns there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.patterns().len()
    }

    /// Whether there are no patterns.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.patterns().is_empty()
    }

    /// The patterns as they were given.
    #[inline]
    pub fn patterns(&self) -> &[String] {
        &self.compiled.patterns
    }

    /// How this set is searched, for people to read.
    pub fn explain(&self) -> Explanation {
        self.compiled.searcher.explain()
    }

    /// The work of all finished searches of this set and its clones.
    pub fn work(&self) -> Work {
        self.compiled.searcher.work()
    }
}

impl Default for RegexSet {
    fn default() -> Self {
        Self::empty()
    }
}

impl fmt::Debug for RegexSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RegexSet({:?})", self.patterns())
    }
}
