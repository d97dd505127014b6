//! Many patterns, searched at once.

use std::cmp::Reverse;
use std::fmt;
use std::sync::Arc;

use super::each::EachCursor;
use super::iter::Cursor;
use super::{
    Captures, IS_UTF8, Match, SetCaptureEach, SetCaptureMatches, SetFindEach, SetFindMatches,
    SetMatches, Text, as_bytes,
};
use super::{Compiled, CompiledSet, Outcome, Regex, map, success};
use crate::api::compiled::{Config, input};
use crate::api::groups::Spans;
use crate::search::{self, Anchor, Input};
use crate::syntax::tree::PatternId;
use crate::{Anchors, Error, Explanation, Work};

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
    pub(in crate::api) compiled: Arc<CompiledSet>,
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
        CompiledSet::new(patterns, &Config::new(IS_UTF8)).map(|compiled| Self { compiled })
    }

    /// A set of regexes that are already compiled, each with its own flags. It is quick to make, and all
    /// the sets that have a regex share the work of preparing it.
    ///
    /// The regexes must agree in `line_terminator`, in `leftmost_longest`, and in how their dialects iterate.
    /// The set has the limits of the first one, except that its size may be that of all of them together.
    #[doc = example!(r#"
let (number, word) = (Regex::new(r"\d+").unwrap(), Regex::new(r"\w+").unwrap());
let tokens = RegexSet::from_regexes([&number, &word]).unwrap();
assert_eq!(tokens.find_at("7 seas", 1).map(|(kind, token)| (kind, token.range())), Some((1, 2..6)));
"#, r#"
let (number, word) = (Regex::new(r"\d+").unwrap(), Regex::new(r"\w+").unwrap());
let tokens = RegexSet::from_regexes([&number, &word]).unwrap();
assert_eq!(tokens.find_at(b"7 seas", 1).map(|(kind, token)| (kind, token.range())), Some((1, 2..6)));
"#)]
    pub fn from_regexes<'a>(regexes: impl IntoIterator<Item = &'a Regex>) -> Result<Self, Error> {
        let members: Box<[_]> =
            regexes.into_iter().map(|regex| Arc::clone(&regex.compiled)).collect();
        if members.is_empty() {
            return Ok(Self::empty());
        }
        CompiledSet::of_members(members).map(|compiled| Self { compiled })
    }

    /// The same set, in which `\A` and `\G` hold only if `anchors` lets them. Each choice is compiled once,
    /// so this is cheap enough to call for every search.
    pub fn with_anchors(&self, anchors: Anchors) -> Self {
        Self { compiled: Arc::clone(self.compiled.with_anchors(anchors)) }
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
        self.compiled.whole().searcher.is_match(input(as_bytes(haystack), start, Anchor::None))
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
        map(self.compiled.whole().searcher.which(input), |matched| SetMatches {
            matched,
            len: self.len(),
        })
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
        SetFindMatches(Cursor::new(self.compiled.whole(), haystack, 0))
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
        SetCaptureMatches(Cursor::with_groups(self.compiled.whole(), haystack, 0))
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
        let (searcher, bytes) = (&self.compiled.whole().searcher, as_bytes(haystack));
        let Some(pattern) = attempt!(searcher.first_pattern(input(bytes, 0, Anchor::None))) else {
            return success(None);
        };
        let mut captures = Captures::unset(haystack, self.compiled.whole().groups(pattern));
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
        SetFindEach(EachCursor::new(self.compiled.whole(), haystack))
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
        SetCaptureEach(EachCursor::new(self.compiled.whole(), haystack))
    }

    /// The leftmost match that starts at or after `start`, with the index of its pattern. Where several
    /// patterns match at one place, the earliest in the set wins.
    #[inline]
    #[track_caller]
    pub fn find_at<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<(usize, Match<'h>)>> {
        self.search(haystack, input(as_bytes(haystack), start, Anchor::None))
    }

    /// As [`find_at`](Self::find_at), with the groups of the pattern that matched: a highlighter's step.
    #[doc = example!(r#"
let tokens = RegexSet::new([r"(?<=\.)(\w+)", r"(\d)\w*"]).unwrap();
let (kind, groups) = tokens.captures_at("x.y 2nd", 2).unwrap();
assert_eq!((kind, &groups[1]), (0, "y"));
"#, r#"
let tokens = RegexSet::new([r"(?<=\.)(\w+)", r"(\d)\w*"]).unwrap();
let (kind, groups) = tokens.captures_at(b"x.y 2nd", 3).unwrap();
assert_eq!((kind, &groups[1]), (1, &b"2"[..]));
"#)]
    #[inline]
    #[track_caller]
    pub fn captures_at<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<(usize, Captures<'h>)>> {
        self.search_groups(haystack, input(as_bytes(haystack), start, Anchor::None))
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
        self.search(haystack, input(as_bytes(haystack), start, Anchor::Start))
    }

    /// As [`find_anchored_at`](Self::find_anchored_at), with the groups of the pattern that matched.
    #[inline]
    #[track_caller]
    pub fn captures_anchored_at<'h>(
        &self,
        haystack: &'h Text,
        start: usize,
    ) -> Outcome<Option<(usize, Captures<'h>)>> {
        self.search_groups(haystack, input(as_bytes(haystack), start, Anchor::Start))
    }

    #[inline]
    fn search<'h>(
        &self,
        haystack: &'h Text,
        input: Input<'_>,
    ) -> Outcome<Option<(usize, Match<'h>)>> {
        let found = attempt!(match self.compiled.members_for(input) {
            Some(members) => best_of(members, input),
            None => self.compiled.whole().searcher.find(input),
        });
        success(found.map(|found| (found.pattern.index(), Match::found(haystack, found))))
    }

    fn search_groups<'h>(
        &self,
        haystack: &'h Text,
        input: Input<'_>,
    ) -> Outcome<Option<(usize, Captures<'h>)>> {
        let (compiled, first) = match self.compiled.members_for(input) {
            Some(members) => match attempt!(best_of(members, input)) {
                Some(found) => (&members[found.pattern.index()], found.pattern.index()),
                None => return success(None),
            },
            None => (self.compiled.whole(), 0),
        };
        let mut all = Spans::new(compiled.most_groups);
        let found = attempt!(compiled.searcher.captures(input, all.slots_mut()));
        success(found.map(|search::Match { pattern, .. }| {
            let mut captures = Captures::unset(haystack, compiled.groups(pattern));
            let slots = captures.spans.slots_mut();
            slots.copy_from_slice(&all.slots_mut()[..slots.len()]);
            (first + pattern.index(), captures)
        }))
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
        self.compiled.patterns()
    }

    /// How this set is searched, for people to read.
    pub fn explain(&self) -> Explanation {
        self.compiled.whole().searcher.explain()
    }

    /// The work of all finished searches of this set and its clones.
    pub fn work(&self) -> Work {
        self.compiled.searchers().map(|searcher| searcher.work()).fold(Work::default(), Work::plus)
    }
}

/// The match that a set of these regexes has.
fn best_of(members: &[Arc<Compiled>], input: Input<'_>) -> Outcome<Option<search::Match>> {
    let (longest, mut best) = (members[0].options.longest, None::<search::Match>);
    let rank = |found: &search::Match| (found.start, Reverse(if longest { found.end } else { 0 }));
    for (index, member) in members.iter().enumerate() {
        if let Some(found) = attempt!(member.searcher.find(input))
            && best.is_none_or(|best| rank(&found) < rank(&best))
        {
            best = Some(search::Match { pattern: PatternId::new(index), ..found });
            if found.start == input.start && !longest {
                break;
            }
        }
    }
    success(best)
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
