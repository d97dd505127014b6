//! The same code, compiled against `regex` and against lockstep, must see the same things.

use std::fmt::Debug;
use std::panic::{UnwindSafe, catch_unwind};

const PATTERNS: &[&str] = &[
    "",
    "a",
    "a*",
    r"\b",
    ",|, ",
    "é|$",
    r"(?s).",
    r"(?<word>\w+)(?:=(\d+))?",
    "(a)|(?<b>b)",
    "(a)(?<gone>b){0}(c)?",
    "(a)(b){0}",
    r"(?<a.b[0]>.)(.)(.)?(.)?(?<_5>.)?",
];

const HAYSTACKS: &[&str] = &["", "a", "ab, a=12,é", "\0\x01\t\x1B\x7F'\"\\\u{301}☃aa"];

const TEMPLATES: &[&str] = &[
    "",
    "-",
    "$0",
    "$1$2$9",
    "$1a",
    "${1}a",
    "$word.",
    "${b}",
    "$gone",
    "${a.b[0]}$_5",
    "$",
    "$$1",
    "$$$1",
    "${",
    "${1",
    "${}",
    "${+1}",
    "$01",
    "${ 1}",
    "$é",
    "${é}$-",
    "${$1",
    "${$1}$1",
    "$99999999999999999999999",
];

/// What a piece of code saw, in order.
#[derive(Default)]
struct Log(Vec<String>);

impl Log {
    fn see(&mut self, what: &str, value: impl Debug) {
        self.0.push(format!("{what}: {value:?}"));
    }

    fn all(&mut self, what: &str, items: impl IntoIterator<Item: Debug>) {
        self.see(what, items.into_iter().collect::<Vec<_>>());
    }

    /// The value, or the message of the panic.
    fn attempt<T: Debug>(&mut self, what: &str, code: impl FnOnce() -> T + UnwindSafe) {
        self.see(what, catch_unwind(code).map_err(|panic| panic.downcast::<String>().ok()));
    }

    fn assert_equals(&self, expected: &Log) {
        let mut case = "";
        for (ours, theirs) in self.0.iter().zip(&expected.0) {
            if ours.starts_with("case") {
                case = ours;
            }
            assert_eq!(ours, theirs, "{case}");
        }
        assert_eq!(self.0.len(), expected.0.len());
    }
}

macro_rules! observers {
    ($module:ident, $($api:ident)::+, $text:ty) => {
        mod $module {
            use std::borrow::Cow;

            use $($api)::+::*;

            use super::{HAYSTACKS, Log, PATTERNS, TEMPLATES};

            fn text(text: &str) -> &$text {
                text.as_ref()
            }

            fn each_case(mut observe: impl FnMut(&mut Log, &Regex, &$text)) -> Log {
                let mut log = Log::default();
                for pattern in PATTERNS {
                    let re = Regex::new(pattern).unwrap();
                    for haystack in HAYSTACKS {
                        log.see("case", (pattern, haystack));
                        observe(&mut log, &re, text(haystack));
                    }
                }
                log
            }

            pub fn searches() -> Log {
                each_case(|log, re, haystack| {
                    log.see("first", (re.is_match(haystack), re.find(haystack), re.captures(haystack)));
                    log.see("shortest", re.shortest_match(haystack).is_some());
                    log.all("find_iter", re.find_iter(haystack).map(|m| (m, m.len(), m.is_empty())));
                    log.all("captures_iter", re.captures_iter(haystack));
                    log.see("count", (re.find_iter(haystack).count(), re.captures_iter(haystack).count()));
                    let mut spans: CaptureLocations = re.capture_locations();
                    for start in 0..=haystack.len() + 1 {
                        log.see("at", (start, re.is_match_at(haystack, start), re.find_at(haystack, start)));
                        log.see("captures_at", re.captures_at(haystack, start));
                        log.see("read", re.captures_read_at(&mut spans, haystack, start));
                        log.all("spans", [0, 1, 2, 5, 6, usize::MAX / 4].map(|group| spans.get(group)));
                    }
                    log.attempt("past the end", || re.find_at(haystack, haystack.len() + 2));
                    let mut foreign = Regex::new("()").unwrap().capture_locations();
                    log.see("foreign", (re.captures_read(&mut foreign, haystack), foreign.len()));
                })
            }

            pub fn groups() -> Log {
                each_case(|log, re, haystack| {
                    log.see("regex", (re, format!("{re:>40}"), re.captures_len(), re.static_captures_len()));
                    log.all("names", re.capture_names());
                    let Some(groups) = &re.captures(haystack) else { return };
                    log.see("pretty", format!("{groups:#?} {:#?}", groups.get_match()));
                    log.see("len", (groups.len(), groups.iter().len(), groups.name("b"), groups.name("")));
                    log.all("iter", groups.iter());
                    log.attempt("number", || &groups[2]);
                    log.attempt("name", || &groups["word"]);
                    log.attempt("extract 0", || groups.extract::<0>());
                    log.attempt("extract 1", || groups.extract::<1>());
                })
            }

            pub fn splits() -> Log {
                each_case(|log, re, haystack| {
                    log.all("split", re.split(haystack));
                    for limit in [0, 1, 2, 3, 4, 100] {
                        log.see("hint", re.splitn(haystack, limit).size_hint());
                        log.all("splitn", re.splitn(haystack, limit));
                    }
                })
            }

            pub fn replacements() -> Log {
                each_case(|log, re, haystack| {
                    for template in TEMPLATES {
                        log.see(template, re.replace_all(haystack, text(template)));
                    }
                    let (owned, borrowed) = (text("<$0>").to_owned(), Cow::Borrowed(text("$1")));
                    log.see("references", (re.replace(haystack, &owned), re.replace(haystack, &borrowed)));
                    log.see("values", (re.replace(haystack, owned), re.replace(haystack, borrowed)));
                    let mut calls = 0;
                    let mut numbered = |groups: &Captures| {
                        calls += 1;
                        format!("{calls}{groups:?}")
                    };
                    for limit in 0..3 {
                        log.see("closure", re.replacen(haystack, limit, numbered.by_ref()));
                        let fixed = re.replacen(haystack, limit, NoExpand(text("$0")));
                        log.see("fixed", (matches!(fixed, Cow::Borrowed(_)), fixed));
                    }
                })
            }

            pub fn sets() -> Log {
                let mut log = Log::default();
                for patterns in [&PATTERNS[..0], &PATTERNS[1..2], &PATTERNS[4..], PATTERNS] {
                    let set = RegexSet::new(patterns).unwrap();
                    log.see("case", (&set, set.len(), set.is_empty(), set.patterns()));
                    for haystack in HAYSTACKS.iter().map(|haystack| text(haystack)) {
                        log.see("whole", (set.is_match(haystack), set.matches(haystack).matched_all()));
                        for start in [0, 1, haystack.len(), haystack.len() + 1] {
                            let found = set.matches_at(haystack, start);
                            log.see("any", (set.is_match_at(haystack, start), found.matched_any()));
                            log.see("one", (found.len(), found.matched(1), found.matched(99)));
                            log.all("forwards", &found);
                            log.all("backwards", found.into_iter().rev());
                        }
                    }
                }
                log.see("empty", (RegexSet::default(), RegexSet::empty()));
                log
            }

            pub fn options() -> Log {
                type Setter = fn(&mut RegexBuilder) -> &mut RegexBuilder;
                let setters: [Setter; 13] = [
                    |b| b.unicode(false),
                    |b| b.case_insensitive(true),
                    |b| b.multi_line(true),
                    |b| b.dot_matches_new_line(true),
                    |b| b.multi_line(true).crlf(true),
                    |b| b.multi_line(true).line_terminator(b';'),
                    |b| b.line_terminator(0xFF),
                    |b| b.swap_greed(true),
                    |b| b.ignore_whitespace(true),
                    |b| b.octal(true),
                    |b| b.dfa_size_limit(0),
                    |b| b.nest_limit(0),
                    |b| b.nest_limit(1),
                ];
                let mut log = Log::default();
                for (number, set) in setters.iter().enumerate() {
                    for pattern in [r"\w+", "k", "k k|É", "^.+$", r"\153", r"\bk+?", "(?-i)k"] {
                        log.see("case", (number, pattern));
                        match set(&mut RegexBuilder::new(pattern)).build() {
                            Ok(re) => log.all("matches", re.find_iter(text("kk K;é\r\nk k\n\u{212A}"))),
                            Err(error) => log.see("error", error.to_string().split("; the option").next().and_then(|it| it.split("\nnote:").next())),
                        }
                    }
                }
                log.see("too big", RegexBuilder::new("a{1000}").size_limit(100).build());
                log.see("too big", RegexSetBuilder::new(["a{1000}"]).size_limit(100).build());
                log.see("from", ("a".parse::<Regex>(), Regex::try_from("("), Regex::try_from("b".to_owned())));
                log.see("macro", regex!("a+").find(text("baa")));
                log
            }
        }
    };
}

observers!(our_str, lockstep, str);
observers!(their_str, regex, str);
observers!(our_bytes, lockstep::bytes, [u8]);
observers!(their_bytes, regex::bytes, [u8]);

macro_rules! agree {
    ($($observer:ident),*) => {$(
        #[test]
        fn $observer() {
            our_str::$observer().assert_equals(&their_str::$observer());
            our_bytes::$observer().assert_equals(&their_bytes::$observer());
        }
    )*};
}

agree!(searches, groups, splits, replacements, sets, options);

#[test]
fn invalid_utf8_in_haystacks_and_templates() {
    let pattern = "(?s-u)(.+)";
    let haystack: Vec<u8> = (0..=255).chain(*b"\xE2\x98\x83\xE2\x98a").collect();
    let ours = lockstep::bytes::Regex::new(pattern).unwrap();
    let theirs = regex::bytes::Regex::new(pattern).unwrap();
    assert_eq!(format!("{:?}", ours.find(&haystack)), format!("{:?}", theirs.find(&haystack)));
    let template = b"${\xFF$1}$\xFF$1\xFF";
    assert_eq!(ours.replace(b"x", template), theirs.replace(b"x", template));
    assert_eq!(ours.replace(b"x", *template), theirs.replace(b"x", *template));
}

#[test]
fn many_names_are_all_found() {
    let pattern: String = (0..100).rev().map(|n| format!("(?<n{n}>.)(.)")).collect();
    let haystack = "x".repeat(200);
    let groups = lockstep::Regex::new(&pattern).unwrap().captures(&haystack).unwrap();
    for n in 0..100 {
        assert_eq!(groups.name(&format!("n{n}")).unwrap().start(), 2 * (99 - n));
    }
    assert_eq!(groups.name("n100"), None);
}

#[test]
fn escape_agrees_and_round_trips() {
    let text: String = ('\0'..='ÿ').collect();
    assert_eq!(lockstep::escape(&text), regex::escape(&text));
    assert!(lockstep::Regex::new(&lockstep::escape(&text)).unwrap().is_full_match(&text));
}

#[test]
fn the_macro_compiles_once() {
    let [first, second] = [(); 2].map(|()| lockstep::regex!("a"));
    assert!(std::ptr::eq(first, second));
}

#[cfg(feature = "pattern")]
#[test]
fn a_regex_is_a_pattern_for_str() {
    for pattern in PATTERNS {
        let ours = lockstep::Regex::new(pattern).unwrap();
        let theirs = regex::Regex::new(pattern).unwrap();
        for haystack in HAYSTACKS {
            assert!(haystack.split(&ours).eq(theirs.split(haystack)), "{pattern} in {haystack}");
            assert_eq!(haystack.find(&ours), theirs.find(haystack).map(|found| found.start()));
        }
    }
}
