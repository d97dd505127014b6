//! Every small pattern on every short string, and matches at every place in the vector loops.

use crate::support::case::{Options, Query, Setup, Spec};
use crate::support::compare::Panel;

/// All patterns of up to `size` leaves and operators. `{}` marks the operand of a unary operator.
fn patterns(leaves: &[&str], unary: &[&str], size: usize) -> Vec<String> {
    let mut by_size = vec![Vec::new(), leaves.iter().map(|&leaf| leaf.to_owned()).collect()];
    for size in 2..=size {
        let mut new = Vec::new();
        for sub in &by_size[size - 1] {
            new.extend(unary.iter().map(|operator| operator.replace("{}", sub)));
        }
        for left_size in 1..size - 1 {
            for left in &by_size[left_size] {
                for right in &by_size[size - 1 - left_size] {
                    new.extend([format!("{left}{right}"), format!("(?:{left}|{right})")]);
                }
            }
        }
        by_size.push(new);
    }
    by_size.concat()
}

/// All strings of up to `len` symbols.
fn strings(symbols: &[&[u8]], len: usize) -> Vec<Vec<u8>> {
    let mut strings = vec![Vec::new()];
    for _ in 0..len {
        let longer =
            symbols.iter().flat_map(|&s| strings.iter().map(move |rest| [s, rest].concat()));
        strings = [Vec::new()].into_iter().chain(longer).collect();
    }
    strings
}

fn panel(pattern: &str, options: Options, setups: &[Setup]) -> Panel {
    let panel = Panel::new(&Spec::new(pattern, options), setups);
    panel.unwrap_or_else(|fault| panic!("{pattern:?}: {fault}")).expect("the pattern is valid")
}

fn check_all(patterns: &[String], options: Options, haystacks: &[Vec<u8>]) {
    let queries =
        [Query::FindIter, Query::CapturesIter, Query::ShortestMatch(0), Query::FullCaptures];
    for (index, pattern) in patterns.iter().enumerate() {
        let panel = panel(pattern, options, &[Setup::DEFAULT, Setup::numbered(index as u8)]);
        for haystack in haystacks {
            if let Err(fault) = panel.ask(haystack, &queries) {
                panic!("\nFAILED {pattern:?} with {options:?}\n{fault}\n");
            }
        }
    }
}

#[test]
fn loops_and_groups() {
    let unary = ["({})", "(?:{})*", "(?:{})*?", "(?:{})+", "(?:{})??"];
    let patterns = patterns(&["a", "b", ""], &unary, 5);
    check_all(&patterns, Options::TEXT, &strings(&[b"a", b"b"], 3));
    check_all(&patterns, Options { longest: true, ..Options::TEXT }, &strings(&[b"a", b"b"], 3));
}

#[test]
fn look_around() {
    let unary = ["({})", "(?:{})*", "(?={})", "(?!{})", "(?<={})", "(?<!{})"];
    check_all(&patterns(&["a", "."], &unary, 5), Options::TEXT, &strings(&[b"a", b"b"], 3));
}

#[test]
fn line_assertions() {
    let leaves = ["(?s:.)", "^", "$", "(?m:^)", "(?m:$)", "(?Rm:^)", "(?Rm:$)"];
    let haystacks = strings(&[b"a", b"\r", b"\n"], 3);
    check_all(&patterns(&leaves, &["(?:{})+"], 4), Options::BYTES, &haystacks);
}

#[test]
fn word_assertions_on_broken_text() {
    let leaves =
        [r"\w", "(?-u:.)", r"\b", r"\B", r"\<", r"\b{start-half}", r"\b{end-half}", r"(?-u:\B)"];
    // 0xD1 0x8F is a letter; each alone is invalid.
    let haystacks = strings(&[b"a", b" ", b"\xD1", b"\x8F"], 4);
    check_all(&patterns(&leaves, &[], 3), Options::BYTES, &haystacks);
}

/// A pattern for each kind of scanner, and a match of it.
const SCANNED: [(&str, &str); 14] = [
    ("q", "q"),
    ("needle", "needle"),
    ("(?i)kiosk", "\u{212A}IO\u{17F}k"),
    ("(?i)восток", "\u{1C80}ОсТоК"),
    ("cat|horse|ox", "horse"),
    ("(?i)alpha|bravo|delta|gamma|omega|sigma|theta|kappa|lambda", "oMeGa"),
    (r"\w+@\w+", "ab@cd"),
    ("[a-z]+ing", "going"),
    ("[a-z]{8,13}", "abcdefgh"),
    (r"\b\w{4,}\b", "язык"),
    ("[0-9]{2}:[0-9]{2}", "12:34"),
    ("<[^>]*>", "<b>"),
    ("(?m)[xyz]$", "y"),
    ("(?<=id=)[0-9]+", "id=42"),
];

/// The haystack is a prefix of a longer buffer, so a scanner that reads past its end finds the rest
/// of a match there.
#[test]
fn every_tail_length() {
    let setups = [Setup::COVERING[3], Setup::COVERING[4]];
    for (pattern, needle) in SCANNED {
        let panel = panel(pattern, Options::BYTES, &setups);
        // Two rounds of a 64-byte loop, and every remainder.
        for gap in 0..=192 {
            let filler = "~".repeat(gap);
            let buffers = [
                format!("{filler}{needle}"),
                format!("{needle}{filler}{needle}"),
                format!(
                    "{}{filler}{needle}{}",
                    needle.chars().take(1).collect::<String>(),
                    "~".repeat(70)
                ),
            ];
            for buffer in buffers.iter().map(String::as_bytes) {
                for haystack in [buffer, &buffer[..buffer.len() - 1]] {
                    if let Err(fault) = panel.ask(haystack, &[Query::FindIter, Query::IsMatch(0)]) {
                        panic!("\nFAILED {pattern:?}\n{fault}\n");
                    }
                }
            }
        }
    }
}
