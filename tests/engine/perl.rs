//! Atomic groups, `\K`, `\G`, back-references and the dialect of PCRE2.

use lockstep::Dialect;
use lockstep::bytes::{Regex, RegexBuilder};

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
    let (cases, mut checked) = (setting("LOCKSTEP_CASES").unwrap_or(8000), 0);
    let (mut noise, mut failures) = (noise(setting("LOCKSTEP_SEED").unwrap_or(0)), Vec::new());
    for _ in 0..cases {
        let case = pcre::case(&mut Dice(&mut noise));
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
fn a_search_that_must_start_at_its_origin_reads_no_further() {
    let (regex, text) = (Regex::new(r"\G\d").unwrap(), "12".to_owned() + &"x3".repeat(5000));
    assert_eq!(regex.find_iter(text.as_bytes()).count(), 2);
    assert_eq!(regex.find_at(text.as_bytes(), 2), None);
    assert!(regex.work().steps < 20, "{:?}", regex.work());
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
