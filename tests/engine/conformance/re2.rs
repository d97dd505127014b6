//! RE2's logs: for each pattern and string, the full match and the search, leftmost-first and
//! leftmost-longest.

use std::process::Command;

use super::{Tally, data};
use crate::support::case::{Answer, Hit, Options, Query, Setup, Spec};
use crate::support::matchers;

const PASSED: &str = "passed";
const NEGATED_PROPERTY: &str = r"skipped: \p{^Name}";

/// Undoes Go's quoting.
fn unquote(line: &str) -> Vec<u8> {
    let mut rest = line[1..line.len() - 1].bytes();
    let mut bytes = Vec::new();
    while let Some(byte) = rest.next() {
        bytes.push(match byte {
            b'\\' => match rest.next().unwrap() {
                b'n' => b'\n',
                escaped @ (b'\\' | b'"') => escaped,
                other => panic!("unknown escape \\{} in {line}", char::from(other)),
            },
            plain => plain,
        });
    }
    bytes
}

/// Respells the escapes that are ASCII in RE2, and `\C`, which is any byte.
fn respell(pattern: &str) -> String {
    let mut respelled = String::new();
    let mut chars = pattern.chars();
    while let Some(c) = chars.next() {
        if c != '\\' {
            respelled.push(c);
            continue;
        }
        respelled += &match chars.next().unwrap() {
            'C' => "(?s-u:.)".to_owned(),
            edge @ ('b' | 'B') => format!(r"(?-u:\{edge})"),
            'd' => "[0-9]".to_owned(),
            'D' => "[^0-9]".to_owned(),
            'w' => "[[:word:]]".to_owned(),
            'W' => "[[:^word:]]".to_owned(),
            's' => r"[\t\n\f\r ]".to_owned(),
            'S' => r"[^\t\n\f\r ]".to_owned(),
            digit @ '0'..='7' => {
                let rest = chars.as_str();
                let more = rest.chars().take(2).take_while(|c| c.is_digit(8)).count();
                let value = u32::from_str_radix(&format!("{digit}{}", &rest[..more]), 8).unwrap();
                chars = rest[more..].chars();
                format!(r"\x{{{value:X}}}")
            }
            other => format!(r"\{other}"),
        };
    }
    respelled
}

fn column(text: &str) -> Option<Hit> {
    let span = |text: &str| {
        let (start, end) = text.split_once('-')?;
        Some((start.parse().ok()?, end.parse().ok()?))
    };
    (text != "-").then(|| Hit::new(0, text.split(' ').map(span)))
}

fn check(pattern: &str, strings: &[Vec<u8>], results: &[&str], setup: Setup, tally: &mut Tally) {
    if pattern.contains("{^") {
        return results.iter().for_each(|_| tally.count(NEGATED_PROPERTY));
    }
    let [first, longest] = [false, true].map(|longest| {
        let spec = Spec::new(&respell(pattern), Options { longest, ..Options::BYTES });
        matchers::lockstep(&spec, setup).unwrap_or_else(|error| panic!("{error}"))
    });
    for (string, line) in strings.iter().zip(results) {
        let mut expected: Vec<_> = line.split(';').map(column).collect();
        // RE2 has no rule for the groups of a longest match.
        for hit in expected[2..].iter_mut().flatten() {
            *hit = hit.without_groups();
        }
        let hit = |answer: Option<Answer>| answer.unwrap().into_hits().pop();
        let got = [
            hit(first(Query::FullCaptures, string)),
            hit(first(Query::Captures(0), string)),
            hit(longest(Query::FullCaptures, string)).map(|hit| hit.without_groups()),
            hit(longest(Query::Find(0), string)),
        ];
        if expected == got {
            tally.count(PASSED);
        } else {
            let string = string.escape_ascii();
            tally
                .failures
                .push(format!("{pattern:?} on \"{string}\", {setup:?}: {line}, got {got:?}"));
        }
    }
}

/// Checks every `stride`th pattern, under the setup that `setup` gives for its number.
fn run(log: &str, stride: usize, setup: impl Fn(usize) -> Setup) -> Tally {
    let mut tally = Tally::default();
    let mut lines = log.lines();
    let (mut strings, mut in_strings, mut patterns) = (Vec::new(), false, 0);
    while let Some(line) = lines.next() {
        match line {
            "strings" => (strings, in_strings) = (Vec::new(), true),
            "regexps" => in_strings = false,
            _ if !line.starts_with('"') => {}
            _ if in_strings => strings.push(unquote(line)),
            _ => {
                let results: Vec<_> = lines.by_ref().take(strings.len()).collect();
                if patterns % stride == 0 {
                    let pattern = String::from_utf8(unquote(line)).unwrap();
                    check(&pattern, &strings, &results, setup(patterns / stride), &mut tally);
                }
                patterns += 1;
            }
        }
    }
    tally
}

#[test]
#[ignore = "needs ../shared/conformance"]
fn search_log() {
    let log = std::fs::read_to_string(data("go-regexp/re2-search.txt")).unwrap();
    for setup in Setup::COVERING {
        run(&log, 1, |_| setup).expect(&[(PASSED, 1848), (NEGATED_PROPERTY, 40)]);
    }
}

/// Takes one pattern in 23, or all of them if `LOCKSTEP_RE2_WHOLE` is set.
#[test]
#[ignore = "needs ../shared/conformance and bzcat"]
fn exhaustive_log() {
    let packed = data("go-regexp/re2-exhaustive.txt.bz2");
    let output = Command::new("bzcat").arg(packed).output().expect("bzcat is installed");
    assert!(output.status.success(), "bzcat failed");
    let (stride, passed) = match std::env::var_os("LOCKSTEP_RE2_WHOLE") {
        Some(_) => (1, 5_716_884),
        None => (23, 248_335),
    };
    let setup = |number| Setup::COVERING[number % Setup::COVERING.len()];
    run(&String::from_utf8(output.stdout).unwrap(), stride, setup).expect(&[(PASSED, passed)]);
}
