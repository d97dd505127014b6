//! PCRE2's Perl-compatible tests, read from `testoutput1`, which holds both subjects and answers.

use lockstep::bytes::{Regex, RegexBuilder};

use super::{Tally, data};
use crate::support::case::Setup;

const PASSED: &str = "passed";
const PASSED_AROUND: &str = "passed, with look-around";

/// What a pattern that we refuse needs, and how to recognise it. The first that fits counts.
const FEATURES: [(&str, &str); 18] = [
    ("needs extended classes", r"\(\?\["),
    ("needs backtracking verbs", r"\(\*[A-Z:]"),
    ("needs recursion", r"\(\?(?:R|[+-]?\d|&|P>)|\\g[<']"),
    ("needs conditionals", r"\(\?\("),
    ("needs back-references", r"\\[1-9gk]|\(\?P="),
    ("needs atomic groups", r"\(\?>|\(\*atomic"),
    ("needs branch reset", r"\(\?\|"),
    (r"needs \K or \G", r"\\[KG]"),
    (r"needs \Q...\E", r"\\[QE]"),
    (r"needs \Z", r"\\Z"),
    (r"needs another escape: \c \e \h \H \N \o \R \V \X", r"\\[cehHNoRVX]"),
    ("needs (?#...)", r"\(\?#"),
    ("needs another group syntax or flag", r"\(\*[a-z]|\(\?(?:'|[a-z-]*(?:[Jn^]|xx)|-?\))"),
    ("needs duplicate group names", r"\(\?P<same>.*\(\?P<same>"),
    (r"needs \x with one digit", r"\\x[[:xdigit:]][^[:xdigit:]]"),
    (r"needs [\b]", r"\[\^?\\b\]"),
    ("needs a literal [ in a class", r"\[[a-z]*\[[:=.]"),
    ("needs a literal {", r"\{(?:[^0-9]|[0-9]*,?[0-9]*(?:[^0-9,}]|$)|[0-9]+,[0-9]+,)"),
];

/// The same for patterns that we accept, but read differently.
const READINGS: [(&str, &str); 3] = [
    ("needs possessive repeats", r"[^\\][*+?}]\+"),
    ("needs back-references", r"\\1[02](?:$|\\)"),
    (r"differs: an octal escape from \200 is a character, not a byte", r"\\[23][0-7][0-7]"),
];

/// Patterns with some other difference, which `docs/testing.md` explains.
const DIFFERENCES: [(&str, &[&str]); 8] = [
    ("differs: $ does not match before a last newline", &["abc$", ".*$", "(?s)B$"]),
    ("differs: (?m)^ matches after a last newline", &["^", r"(?<=C\n)^"]),
    ("differs: iteration after an empty match", &[".*?", "a*"]),
    ("differs: (?x) ignores spaces in a class", &[r"^   a\ b[c ]d       $"]),
    ("differs: [ in a class opens a nested class", &["[[,abc,]+]", "[[:abcd:xyz]]"]),
    (r"differs: \v is one character", &[r"(?<=a\v)c"]),
    ("skipped: a raw byte after a backslash cannot be written in a str", &[r"^\\x81"]),
    (
        "differs: a loop takes no empty iteration after one that read text",
        &[
            "(abc|)+",
            "([a]*)*",
            "([ab]*)*",
            "([^a]*)*",
            "([^ab]*)*",
            r"(a|)*\d",
            "(.*(.)?)*",
            "((?:a?)*)*c",
            "^(a?)+b",
            "(?:a|(?=b)|.)*",
        ],
    ),
];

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

    fn build(&self, setup: Setup) -> Result<Regex, lockstep::Error> {
        let back_reference = regex::regex!(r"\\[1-9](?:[^0-9]|$)");
        let mut builder = RegexBuilder::new(&self.pattern);
        builder
            .unicode(false)
            .octal(!back_reference.is_match(&self.pattern))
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
            let got: Vec<_> = matches.map(|groups| printed(&groups)).collect();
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
    let recogniser = |table: &'static [(&'static str, &str)]| {
        let set = regex::RegexSet::new(table.iter().map(|entry| entry.1)).unwrap();
        move |pattern: &str| set.matches(pattern).iter().next().map(|index| table[index].0)
    };
    let (feature, reading) = (recogniser(&FEATURES), recogniser(&READINGS));
    let mut tally = Tally::default();
    for test in parse(&file) {
        let pattern = test.pattern.as_str();
        let listed =
            DIFFERENCES.iter().find(|entry| entry.1.contains(&pattern)).map(|entry| entry.0);
        let unknown = |modifier: &String| ["hex", "xx"].contains(&modifier.as_str());
        let outcome = match test.build(Setup::DEFAULT) {
            _ if test.modifiers.iter().any(unknown) => Ok("needs a modifier of pcre2test"),
            Err(error) => listed.or(feature(pattern)).ok_or(error.to_string()),
            Ok(regex) => match test.difference(&regex) {
                Some(difference) => listed.or(reading(pattern)).ok_or(difference),
                None => {
                    let differs = |setup| test.difference(&test.build(setup).unwrap());
                    let around = ["(?=", "(?!", "(?<=", "(?<!"].iter().any(|o| pattern.contains(o));
                    let passed = if around { PASSED_AROUND } else { PASSED };
                    Setup::COVERING.into_iter().find_map(differs).map_or(Ok(passed), Err)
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
        ("differs: $ does not match before a last newline", 3),
        ("differs: (?m)^ matches after a last newline", 2),
        ("differs: (?x) ignores spaces in a class", 1),
        ("differs: [ in a class opens a nested class", 2),
        ("differs: \\v is one character", 1),
        ("differs: a loop takes no empty iteration after one that read text", 10),
        ("differs: an octal escape from \\200 is a character, not a byte", 7),
        ("differs: iteration after an empty match", 2),
        ("needs (?#...)", 6),
        ("needs [\\b]", 1),
        ("needs \\K or \\G", 15),
        ("needs \\Q...\\E", 22),
        ("needs \\Z", 7),
        ("needs \\x with one digit", 2),
        ("needs a literal [ in a class", 4),
        ("needs a literal {", 24),
        ("needs a modifier of pcre2test", 6),
        ("needs another escape: \\c \\e \\h \\H \\N \\o \\R \\V \\X", 17),
        ("needs another group syntax or flag", 10),
        ("needs atomic groups", 58),
        ("needs back-references", 86),
        ("needs backtracking verbs", 214),
        ("needs branch reset", 1),
        ("needs conditionals", 69),
        ("needs duplicate group names", 1),
        ("needs extended classes", 51),
        ("needs possessive repeats", 19),
        ("needs recursion", 79),
        (PASSED, 562),
        (PASSED_AROUND, 96),
        ("skipped: a raw byte after a backslash cannot be written in a str", 1),
    ]);
}
