//! The test suite of the `regex` crate.

use regex_test::{
    Captures, CompiledRegex, Match, MatchKind, RegexTest, RegexTests, SearchKind, Span, TestResult,
    TestRunner,
};

use super::{Tally, data};
use crate::support::case::{Answer, Hit, Options, Query, Setup, Spec, iterate};
use crate::support::matchers::{self, Matcher};
use crate::support::program::Program;

const WHOLE: &str = "passed";
const PATTERNS_ONLY: &str = "passed on which patterns match; no API lists overlapping matches";
const END_BOUND: &str = "skipped: an assertion looks past the end of the searched range";
const LITE: &str = "skipped: the answers of regex-lite, which regex does not give either";
const INVALID_TEXT: &str = "skipped: UTF-8 mode on text that no str can hold";

fn load() -> RegexTests {
    let mut tests = RegexTests::new();
    for folder in ["regex", "regex/fowler"] {
        for entry in data(folder).read_dir().unwrap() {
            let path = entry.unwrap().path();
            if path.extension().is_some_and(|extension| extension == "toml") {
                tests.load(path).unwrap();
            }
        }
    }
    tests
}

fn spec(test: &RegexTest, set: bool) -> Spec {
    let options = Options {
        text: test.utf8(),
        set,
        unicode: test.unicode(),
        case_insensitive: test.case_insensitive(),
        line_terminator: test.line_terminator(),
        longest: test.match_kind() == MatchKind::LeftmostLongest,
        ..Options::BYTES
    };
    Spec { patterns: test.regexes().to_vec(), options }
}

/// The haystack up to the end of the range: the API has a start offset, but no end offset.
fn haystack(test: &RegexTest) -> &[u8] {
    &test.haystack()[..test.bounds().end]
}

fn outcome(test: &RegexTest) -> &'static str {
    let asserts = || Program::new(&spec(test, true)).is_ok_and(|p| p.features.assertion);
    if test.group() == "regex-lite" {
        LITE
    } else if test.utf8() && std::str::from_utf8(haystack(test)).is_err() {
        INVALID_TEXT
    } else if haystack(test) != test.haystack() && asserts() {
        END_BOUND
    } else if test.match_kind() == MatchKind::All || test.search_kind() == SearchKind::Overlapping {
        PATTERNS_ONLY
    } else {
        WHOLE
    }
}

fn hits(test: &RegexTest, matcher: &Matcher, groups: bool) -> Option<Vec<Hit>> {
    let (haystack, start) = (haystack(test), test.bounds().start);
    let earliest = test.search_kind() == SearchKind::Earliest;
    let (all, search): (Query, fn(usize) -> Query) = match (groups, test.anchored()) {
        (false, false) => (Query::FindIter, Query::Find),
        (false, true) => (Query::FindIter, Query::FindAnchored),
        (true, false) => (Query::CapturesIter, Query::Captures),
        (true, true) => (Query::CapturesIter, Query::CapturesAnchored),
    };
    if start == 0 && !test.anchored() && !earliest {
        return Some(matcher(all, haystack)?.into_hits());
    }
    matcher(search(start), haystack)?;
    if earliest {
        matcher(Query::ShortestMatch(start), haystack)?;
    }
    Some(iterate(start, haystack.len(), |at| {
        let end = match matcher(Query::ShortestMatch(at), haystack) {
            Some(Answer::End(end)) if earliest => end?,
            _ => haystack.len(),
        };
        matcher(search(at), &haystack[..end])?.into_hits().pop()
    }))
}

#[derive(Clone, Copy, PartialEq)]
enum Aspect {
    Patterns,
    Spans,
    Groups,
}

/// `None` if this kind of regex has no entry point for the aspect.
fn result(test: &RegexTest, matcher: &Matcher, aspect: Aspect) -> Option<TestResult> {
    let limit = test.match_limit().unwrap_or(usize::MAX);
    let span = |(start, end)| Span { start, end };
    let ask = |query: fn(usize) -> Query| matcher(query(test.bounds().start), haystack(test));
    Some(match aspect {
        Aspect::Patterns if test.anchored() => {
            TestResult::matched(!ask(Query::FindAnchored)?.into_hits().is_empty())
        }
        Aspect::Patterns => match ask(Query::SetMatches) {
            Some(Answer::Patterns(patterns))
                if test.search_kind() == SearchKind::Overlapping
                    && test.match_kind() == MatchKind::All =>
            {
                TestResult::which(patterns)
            }
            _ => TestResult::matched(ask(Query::IsMatch)? == Answer::Bool(true)),
        },
        Aspect::Spans => {
            let hits = hits(test, matcher, false)?.into_iter().take(limit);
            TestResult::matches(hits.map(|hit| Match { id: hit.pattern, span: span(hit.span()) }))
        }
        Aspect::Groups => {
            TestResult::captures(hits(test, matcher, true)?.into_iter().take(limit).map(|hit| {
                let count = group_count(test, hit.pattern);
                let groups = (0..count).map(|group| hit.groups.get(group)?.map(span));
                Captures::new(hit.pattern, groups).unwrap()
            }))
        }
    })
}

fn group_count(test: &RegexTest, pattern: usize) -> usize {
    let spec =
        Spec::new(&test.regexes()[pattern], Options { text: false, ..spec(test, false).options });
    matchers::bytes_regex(&spec, Setup::DEFAULT).unwrap().captures_len()
}

#[test]
#[ignore = "needs ../shared/conformance"]
fn suite() {
    let mut runner = TestRunner::new().unwrap();
    let mut tally = Tally::default();
    for test in load().iter() {
        let outcome = outcome(test);
        tally.count(outcome);
        let aspects: &[Aspect] = match outcome {
            WHOLE => &[Aspect::Patterns, Aspect::Spans, Aspect::Groups],
            PATTERNS_ONLY => &[Aspect::Patterns],
            _ => continue,
        };
        let kinds: &[bool] = if test.regexes().len() == 1 { &[false, true] } else { &[true] };
        for (&set, setup) in kinds.iter().flat_map(|set| Setup::COVERING.map(|setup| (set, setup)))
        {
            let matcher = match matchers::lockstep(&spec(test, set), setup) {
                Ok(matcher) => matcher,
                Err(error) => {
                    runner.test(test, |_| Err(error.clone().into()));
                    continue;
                }
            };
            for &aspect in aspects {
                match result(test, &matcher, aspect) {
                    Some(result) => {
                        runner.test(test, |_| {
                            let result = result.clone();
                            Ok(CompiledRegex::compiled(move |_| result.clone()))
                        });
                    }
                    // A set has no anchored search for groups, and no search from an offset.
                    None => assert!(
                        set && (kinds.len() == 2 || aspect == Aspect::Groups),
                        "{} was not run",
                        test.full_name()
                    ),
                }
            }
        }
    }
    runner.assert();
    tally.expect(&[
        (WHOLE, 1098),
        (PATTERNS_ONLY, 80),
        (END_BOUND, 4),
        (INVALID_TEXT, 12),
        (LITE, 9),
    ]);
}
