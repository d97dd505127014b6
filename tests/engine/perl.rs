//! Atomic groups, `\K`, `\G`, back-references and the dialect of PCRE2.

use lockstep::Dialect;
use lockstep::bytes::{Regex, RegexBuilder, RegexSetBuilder};

use crate::properties::{holds, setting};
use crate::support::case::Setup;
use crate::support::compare::{self, Checked};
use crate::support::dice::{Dice, noise};
use crate::support::patterns::Family;
use crate::support::{cuts, pcre};

#[test]
fn every_engine_agrees_with_the_reference() {
    holds(&[Family::Perl], 600, |case| compare::engines(case, &Setup::COVERING));
}

#[test]
fn streams_agree_with_the_reference() {
    holds(&[Family::Perl], 300, cuts::streams);
}

#[test]
fn the_dialect_agrees_with_pcre2() {
    agrees_with_pcre2(false);
}

#[test]
fn references_calls_and_conditionals_agree_with_pcre2() {
    agrees_with_pcre2(true);
}

fn agrees_with_pcre2(is_irregular: bool) {
    let (cases, mut checked) = (setting("LOCKSTEP_CASES").unwrap_or(8000), 0);
    let (mut noise, mut failures) = (noise(setting("LOCKSTEP_SEED").unwrap_or(0)), Vec::new());
    for _ in 0..cases {
        let case = pcre::case(&mut Dice(&mut noise), is_irregular);
        match pcre::compare(&case) {
            Ok(outcome) => checked += u64::from(outcome == Checked::Yes),
            Err(fault) => {
                failures.push(format!("{:?}, unicode: {}, {fault}", case.pattern, case.unicode))
            }
        }
    }
    failures.sort_by_key(String::len);
    let shortest = failures[..failures.len().min(20)].join("\n");
    assert!(
        failures.is_empty(),
        "\nFAILED {} cases, the shortest being:\n{shortest}",
        failures.len()
    );
    assert!(checked > cases * 3 / 4, "only {checked} cases could be checked");
}

#[test]
fn a_possessive_repeat_of_one_class_needs_no_query() {
    let regex = Regex::new(r#"(?>\w+)"[^"]*+"\d{1,3}+(?=,)"#).unwrap();
    assert_eq!(regex.find(br#"key"value"1234, a"b"12,"#).unwrap().range(), 16..22);
    assert_eq!(regex.work().queries, 0);
}

#[test]
fn is_match_does_not_skip_an_optional_start_on_which_the_rest_depends() {
    let filler = "It is only filler. ".repeat(200);
    for (pattern, matching, other) in [
        ("(?>[xq]?)qzj", "xqzj", "qzj"),
        ("x?qzj(?=7)", "qzj7", "xqzj8"),
        (r"(x)?qzj\1", "xqzjx", "qzjx"),
    ] {
        let regex = Regex::new(pattern).unwrap();
        // A regex gets its prefilter once it has read enough.
        for _ in 0..100 {
            let is_match = |text| regex.is_match(format!("{filler}{text}{filler}").as_bytes());
            assert_eq!([matching, other].map(is_match), [true, false], "{pattern}");
        }
    }
}

#[test]
fn a_reference_that_fails_lets_a_negative_look_around_hold_inside_a_character() {
    let regex = Regex::new(r"(?!\1)(|в)").unwrap();
    assert_eq!(regex.find_at("в".as_bytes(), 1).unwrap().range(), 1..1);
}

#[test]
fn a_keep_out_that_is_never_reached_does_not_move_the_start() {
    let mut builder = lockstep::fallible::RegexBuilder::new(r"(\w+)(?:\K){0}\1");
    let regex = builder.dialect(Dialect::Pcre).build().unwrap();
    for (text, span) in [("- abab", 2..6), ("abab", 0..4)] {
        assert_eq!(regex.captures(text).unwrap().unwrap().get(0).unwrap().range(), span);
    }
}

#[test]
fn a_search_that_must_start_at_its_origin_reads_no_further() {
    let (regex, text) = (Regex::new(r"\G\d").unwrap(), "12".to_owned() + &"x3".repeat(5000));
    assert_eq!(regex.find_iter(text.as_bytes()).count(), 2);
    assert_eq!(regex.find_at(text.as_bytes(), 2), None);
    assert!(regex.work().steps < 20, "{:?}", regex.work());
}

fn spans(regex: &Regex, text: &str) -> Vec<(usize, usize)> {
    regex.find_iter(text.as_bytes()).map(|found| (found.start(), found.end())).collect()
}

#[test]
fn the_dialect_iterates_as_perl_does() {
    let pcre = |pattern| in_dialect(pattern, Dialect::Pcre, true).unwrap();
    assert_eq!(spans(&pcre(r"(?:^|,)\K[^,]*"), ",a,,b"), [(0, 0), (1, 2), (3, 3), (4, 5)]);
    assert_eq!(spans(&pcre("^a??"), "aa"), [(0, 0), (0, 1)]);
    assert_eq!(spans(&pcre(r"a*\z"), "ba"), [(1, 2), (2, 2)]);
    assert_eq!(*pcre("a*").replace_all(b"baac", b"-"), *b"-b--c-");
    assert_eq!(*pcre("(|a)").replace_all(b"a", b"<$1>"), *b"<><a><>");
    assert_eq!(Vec::from_iter(pcre("|,").split(b"a,")), [&b""[..], b"a", b"", b"", b""]);

    let set = RegexSetBuilder::new(["", "a"]).dialect(Dialect::Pcre).build().unwrap();
    let found = set.find_iter(b"a").map(|(pattern, found)| (pattern, found.range()));
    assert_eq!(Vec::from_iter(found), [(0, 0..0), (1, 0..1), (0, 1..1)]);

    let default = Regex::new(r"(?:^|,)\K[^,]*").unwrap();
    assert_eq!(spans(&default, ",a,,b"), [(0, 0), (3, 3), (4, 5)]);
}

#[test]
fn any_feature_that_regex_lacks_gives_perls_loops() {
    assert_eq!(spans(&Regex::new(r"(?:\d*|x)+").unwrap(), "1x"), [(0, 2)]);
    for feature in ["(?!c)", "(?=)", "(?<!c)", "(?>)", r"(?:\G|)"] {
        let regex = Regex::new(&format!(r"(?:\d*|x)+{feature}")).unwrap();
        assert_eq!(spans(&regex, "1x"), [(0, 1), (2, 2)], "{feature}");
    }
}

#[test]
fn a_flag_that_perl_reads_as_recursion_is_refused() {
    let message = Regex::new(r"(?<!x)\((?:[^()]|(?R))*\)").unwrap_err().to_string();
    assert!(message.contains("`(?R)` is ambiguous"), "{message}");
    for flag in ["(?R)(?m)(?<!x)a$", "(?<!x)(?mR)a$", "(?m)(?<!x)(?R:a$)", "(?m)a(?R)$"] {
        assert_eq!(spans(&Regex::new(flag).unwrap(), "a\r\n"), [(0, 1)], "{flag}");
    }
}

#[test]
fn settings_at_the_start_of_a_pattern() {
    let limits = "(*LIMIT_MATCH=1)(*LIMIT_DEPTH=1)(*LIMIT_RECURSION=1)(*LIMIT_HEAP=0)a+";
    for (pattern, unicode, text, expected) in [
        (limits, true, "caab", &[(1, 3)][..]),
        ("(*UTF8)y.{2}", true, "yéé", &[(0, 5)]),
        ("(*UTF8)y.{2}", false, "yéé", &[(0, 5)]),
        ("(*UTF)", false, "é", &[(0, 0), (2, 2)]),
        (r"(*UTF8)\w+", false, "aé", &[(0, 1)]),
        (r"(*UCP)(*UTF8)\w+", false, "aé", &[(0, 3)]),
    ] {
        let regex = in_dialect(pattern, Dialect::Pcre, unicode).unwrap();
        assert_eq!(spans(&regex, text), expected, "{pattern}");
    }
    for malformed in ["(*LIMIT_MATCH=)a", "(*LIMIT_MATCH=1a", "a(*UTF8)", "(*UCP)a"] {
        assert!(in_dialect(malformed, Dialect::Pcre, false).is_err(), "{malformed}");
    }
}

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("../shared/bench/rebar/{path}")).unwrap()
}

fn in_dialect(pattern: &str, dialect: Dialect, unicode: bool) -> Result<Regex, lockstep::Error> {
    RegexBuilder::new(pattern).dialect(dialect).unicode(unicode).build()
}

#[test]
#[ignore = "needs ../shared/bench"]
fn grok_patterns_give_the_groups_of_pcre2() {
    let logs = read("haystacks/rules/access.log") + &read("haystacks/rules/syslog.log");
    let patterns =
        ["grok", "grok-apache", "grok-syslog"].map(|it| read(&format!("regexes/rules/{it}.txt")));
    let (mut compared, mut refused, mut too_slow, mut matches) = (0, 0, 0, 0);
    for pattern in patterns.iter().flat_map(|file| file.lines()) {
        let Ok(theirs) = pcre2::bytes::RegexBuilder::new().jit_if_available(true).build(pattern)
        else {
            refused += 1;
            continue;
        };
        let ours = in_dialect(pattern, Dialect::Pcre, false).expect(pattern);
        for line in logs.lines() {
            let Ok(expected) = theirs.captures(line.as_bytes()) else {
                too_slow += 1;
                continue;
            };
            let expected = expected.map(|groups| {
                Vec::from_iter(
                    (0..groups.len()).map(|it| groups.get(it).map(|it| it.start()..it.end())),
                )
            });
            let groups = ours.captures(line.as_bytes());
            let got = groups
                .map(|groups| Vec::from_iter(groups.iter().map(|it| it.map(|it| it.range()))));
            assert_eq!(got, expected, "{pattern} on {line}");
            matches += usize::from(got.is_some());
        }
        compared += 1;
    }
    assert_eq!((compared, refused, too_slow, matches), (318, 1, 16, 219_531));
}

#[test]
#[ignore = "needs ../shared/bench"]
fn tiktoken_patterns_give_the_matches_of_pcre2_in_both_dialects() {
    let texts =
        ["en", "ru", "zh"].map(|it| read(&format!("haystacks/opensubtitles/{it}-sampled.txt")));
    let text = texts.concat() + &read("regexes/rules/LICENSES") + ", by 1234567  \r\n\n  x \n";
    for name in ["r50k", "cl100k", "o200k"] {
        let pattern = read(&format!("regexes/rules/tiktoken-{name}.txt"));
        let theirs =
            pcre2::bytes::RegexBuilder::new().ucp(true).jit(true).build(pattern.trim()).unwrap();
        let spans =
            theirs.find_iter(text.as_bytes()).map(Result::unwrap).map(|it| it.start()..it.end());
        let expected: Vec<_> = spans.collect();
        for dialect in [Dialect::Default, Dialect::Pcre] {
            let ours = in_dialect(pattern.trim(), dialect, true).unwrap();
            let spans = ours.find_iter(text.as_bytes()).map(|it| it.range());
            assert!(spans.eq(expected.iter().cloned()), "{name} in {dialect:?}");
        }
    }
}
