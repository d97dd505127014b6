//! PCRE2's Perl-compatible tests, read from `testoutput1`, which holds both subjects and answers.

use lockstep::Dialect;
use lockstep::fallible::bytes::{Regex, RegexBuilder};

use super::{Tally, data};
use crate::support::case::Setup;

const PASSED: &str = "passed";
const PASSED_IN_BOTH: &str = "passed, in the default syntax too";
const PASSED_BY_BACKTRACKING: &str = "passed, and is not linear";

/// How the message for a refused pattern names what it needs.
const FEATURES: [&str; 2] = ["extended classes", "backtracking verbs"];

/// Patterns with some other difference, which `docs/dialects.md` explains.
const DIFFERENCES: [(&str, &[&str]); 1] =
    [("skipped: a raw byte after a backslash cannot be written in a str", &[r"^\\x81"])];

/// A subject, and the printed groups of each match in it.
struct Subject {
    text: Vec<u8>,
    expected: Vec<Vec<String>>,
}

struct Test {
    pattern: String,
    modifiers: Vec<String>,
    subjects: Vec<Subject>,
}

/// Reads the tests from a file whose bytes have become the characters U+0000 to U+00FF.
fn parse(file: &str) -> Vec<Test> {
    let head = regex::Regex::new(r"(?s)\A/((?:[^\\/]|\\.)*)/(.*)\z").unwrap();
    let group = regex::Regex::new(r"\A([ 0-9][0-9]): ?(.*)").unwrap();
    let other_output = regex::Regex::new(r"\A(?:[ 0-9][0-9]\+|No match|MK: |\s*\\=)").unwrap();
    let mut tests = Vec::new();
    let mut lines = file.split('\n');
    while let Some(line) = lines.next() {
        if !line.starts_with('/') {
            continue;
        }
        let mut text = line.to_owned();
        while !head.is_match(&text) {
            text = text + "\n" + lines.next().unwrap();
        }
        let (_, [pattern, modifiers]) = head.captures(&text).unwrap().extract();
        let mut subjects: Vec<Subject> = Vec::new();
        for line in lines.by_ref().take_while(|line| !line.trim_ascii().is_empty()) {
            if let Some((_, [number, text])) = group.captures(line).map(|c| c.extract()) {
                let expected = &mut subjects.last_mut().unwrap().expected;
                if number == " 0" {
                    expected.push(Vec::new());
                }
                expected.last_mut().unwrap().push(text.to_owned());
            } else if !other_output.is_match(line) {
                subjects.push(Subject { text: unescape(line.trim_ascii()), expected: Vec::new() });
            }
        }
        let byte = |c: char| match c.is_ascii() {
            true => c.to_string(),
            false => format!(r"\x{:02X}", u32::from(c)),
        };
        let modifiers = modifiers.trim().split_terminator(',').map(str::to_owned).collect();
        tests.push(Test { pattern: pattern.chars().map(byte).collect(), modifiers, subjects });
    }
    tests
}

fn unescape(subject: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut rest = subject;
    let number = |digits: &str, radix: u32, most: usize| {
        let len = digits.chars().take(most).take_while(|c| c.is_digit(radix)).count();
        (u32::from_str_radix(&digits[..len], radix).unwrap_or(0) as u8, len)
    };
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        let (byte, used) = match (c, rest.chars().next()) {
            ('\\', None | Some('=')) => break,
            ('\\', Some('x')) if rest.starts_with("x{") => {
                let (byte, len) = number(&rest[2..], 16, 8);
                (byte, len + 3)
            }
            ('\\', Some('x')) => {
                let (byte, len) = number(&rest[1..], 16, 2);
                (byte, len + 1)
            }
            ('\\', Some('0'..='7')) => number(rest, 8, 3),
            ('\\', Some(escaped)) => {
                let control = "abefnrtv".find(escaped).map(|at| b"\x07\x08\x1B\x0C\n\r\t\x0B"[at]);
                (control.unwrap_or(escaped as u8), escaped.len_utf8())
            }
            _ => (c as u8, 0),
        };
        bytes.push(byte);
        rest = &rest[used..];
    }
    bytes
}

impl Test {
    fn flag(&self, flag: char) -> bool {
        self.modifiers.iter().any(|modifier| is_flags(modifier) && modifier.contains(flag))
    }

    fn build(&self, dialect: Dialect, setup: Setup) -> Result<Regex, lockstep::Error> {
        let has = |modifier: &str| self.modifiers.iter().any(|it| it == modifier);
        let flags = [("xx", "(?xx)"), ("dupnames", "(?J)")]
            .map(|(name, flag)| if has(name) { flag } else { "" });
        let flags = flags.concat();
        let mut builder = RegexBuilder::new(&format!("{flags}{}", self.pattern));
        builder
            .dialect(dialect)
            .unicode(false)
            .case_insensitive(self.flag('i'))
            .multi_line(self.flag('m'))
            .dot_matches_new_line(self.flag('s'))
            .ignore_whitespace(self.flag('x'))
            .tuning(setup.tuning);
        if let Some(bytes) = setup.cache {
            builder.dfa_size_limit(bytes);
        }
        builder.build()
    }

    /// The first subject on which `regex` does not give the expected answer.
    fn difference(&self, regex: &Regex) -> Option<String> {
        self.subjects.iter().find_map(|Subject { text, expected }| {
            let matches =
                regex.captures_iter(text).take(if self.flag('g') { usize::MAX } else { 1 });
            let got: Vec<_> = matches.map(|groups| printed(&groups.unwrap())).collect();
            let text = text.escape_ascii();
            (got != *expected).then(|| format!("on \"{text}\": {expected:?}, got {got:?}"))
        })
    }
}

fn is_flags(modifier: &str) -> bool {
    modifier.chars().all(|flag| "gimsx".contains(flag))
}

/// The groups as `pcre2test` prints them.
fn printed(groups: &lockstep::bytes::Captures) -> Vec<String> {
    let byte = |&byte: &u8| match byte {
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!(r"\x{byte:02x}"),
    };
    let count = (0..groups.len()).rfind(|&group| groups.get(group).is_some()).unwrap() + 1;
    let text = |group: lockstep::bytes::Match| group.as_bytes().iter().map(byte).collect();
    groups.iter().take(count).map(|group| group.map_or("<unset>".to_owned(), text)).collect()
}

#[test]
#[ignore = "needs ../shared/conformance"]
fn suite() {
    let file: String =
        std::fs::read(data("pcre2/testoutput1")).unwrap().into_iter().map(char::from).collect();
    let mut tally = Tally::default();
    for test in parse(&file) {
        let pattern = test.pattern.as_str();
        let listed =
            DIFFERENCES.iter().find(|entry| entry.1.contains(&pattern)).map(|entry| entry.0);
        let differs = |setup| test.difference(&test.build(Dialect::Pcre, setup).unwrap());
        let outcome = match test.build(Dialect::Pcre, Setup::DEFAULT).map_err(|it| it.to_string()) {
            _ if test.modifiers.iter().any(|it| it == "hex") => Ok("skipped: written in hex"),
            Err(error) => {
                let cause = error.lines().last().unwrap_or_default();
                FEATURES.into_iter().find(|feature| cause.contains(feature)).ok_or(error)
            }
            Ok(regex) => match Setup::COVERING.into_iter().find_map(differs) {
                Some(difference) => listed.ok_or(difference),
                None if !regex.is_linear() => Ok(PASSED_BY_BACKTRACKING),
                None => {
                    let default = test.build(Dialect::Default, Setup::DEFAULT);
                    let agrees = default.is_ok_and(|regex| test.difference(&regex).is_none());
                    Ok(if agrees { PASSED_IN_BOTH } else { PASSED })
                }
            },
        };
        match outcome {
            Ok(outcome) => tally.count(outcome),
            Err(fault) => {
                tally.failures.push(format!("/{pattern:.200}/{:?} {fault:.300}", test.modifiers))
            }
        }
    }
    tally.expect(&[
        (PASSED, 163),
        (PASSED_IN_BOTH, 866),
        (PASSED_BY_BACKTRACKING, 108),
        ("backtracking verbs", 189),
        ("extended classes", 51),
        ("skipped: a raw byte after a backslash cannot be written in a str", 1),
        ("skipped: written in hex", 1),
    ]);
}
