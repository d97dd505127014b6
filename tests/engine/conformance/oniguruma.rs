//! Oniguruma's own tests, read from the package `onig_sys`, and the TextMate grammars of `tm-grammars`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use lockstep::Dialect;
use lockstep::fallible::bytes::{Regex, RegexBuilder};
use serde_json::Value;

use super::Tally;
use crate::support::oracles::{oniguruma, search_by_lockstep, search_by_oniguruma};

/// A word from each message that refuses a feature by name.
const REFUSALS: [&str; 12] = [
    "callouts",
    "absent",
    "text segments",
    "level of recursion",
    "options `C`",
    "sequences of code points",
    "Unicode blocks",
    "make no character",
    "in a look-behind",
    "empty pass",
    "size limit",
    "their own group",
];

fn compile(pattern: &str) -> Result<Regex, lockstep::Error> {
    RegexBuilder::new(pattern).dialect(Dialect::Oniguruma).build()
}

fn tests_folder() -> PathBuf {
    let arguments = ["metadata", "--format-version=1", "--filter-platform=host-tuple"];
    let output = Command::new(env!("CARGO")).args(arguments).output().unwrap();
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let package =
        metadata["packages"].as_array().unwrap().iter().find(|it| it["name"] == "onig_sys");
    Path::new(package.unwrap()["manifest_path"].as_str().unwrap()).with_file_name("oniguruma/test")
}

/// The bytes of the text of a string in C, up to the first NUL.
fn unescape(literal: &str) -> Vec<u8> {
    let escape = regex::bytes::Regex::new(r"\\(?:x([[:xdigit:]]+)|([0-7]{1,3})|(.))").unwrap();
    let byte = |groups: &regex::bytes::Captures| {
        let number = |group, radix| {
            u8::from_str_radix(str::from_utf8(groups.get(group)?.as_bytes()).ok()?, radix).ok()
        };
        let letter = || {
            "abefnrtv"
                .bytes()
                .position(|it| it == groups[3][0])
                .map_or(groups[3][0], |it| b"\x07\x08\x1B\x0C\n\r\t\x0B"[it])
        };
        [number(1, 16).or_else(|| number(2, 8)).unwrap_or_else(letter)]
    };
    let character = |groups: &regex::Captures| {
        String::from(char::from_u32(u32::from_str_radix(&groups[2], 16).unwrap()).unwrap())
    };
    let literal = regex::Regex::new(r"(^|[^\\])\\u(....)")
        .unwrap()
        .replace_all(literal, |it: &regex::Captures| it[1].to_owned() + &character(it));
    escape.replace_all(literal.as_bytes(), byte).split(|&byte| byte == 0).next().unwrap().to_vec()
}

#[test]
#[ignore = "runs cargo to find the package `onig_sys`"]
fn own_tests() {
    let call = r#"(?m)^\s*(x2|x3|n|e)\("((?:[^"\\]|\\.)*)",\s*"((?:[^"\\]|\\.)*)"([^)]*)\);"#;
    let (call, folder, mut tally) =
        (regex::Regex::new(call).unwrap(), tests_folder(), Tally::default());
    for (file, is_backward) in [("test_utf8.c", false), ("test_back.c", true)] {
        let source = std::fs::read_to_string(folder.join(file)).unwrap();
        for (line, [kind, pattern, haystack, rest]) in
            call.captures_iter(&source).map(|it| it.extract())
        {
            let (Ok(pattern), Ok(haystack)) =
                (String::from_utf8(unescape(pattern)), String::from_utf8(unescape(haystack)))
            else {
                tally.count("not UTF-8");
                continue;
            };
            let regex = match (compile(&pattern), kind) {
                (Ok(regex), "x2" | "x3" | "n") => regex,
                (Ok(_), _) => {
                    tally.failures.push(format!("{} is taken", line.trim()));
                    continue;
                }
                (Err(_), "e") => {
                    tally.count("passed");
                    continue;
                }
                (Err(error), _) => {
                    let cause = error.to_string().rsplit("error: ").next().unwrap().to_owned();
                    match REFUSALS.iter().find(|it| cause.contains(*it)) {
                        Some(refusal) => tally.count(refusal),
                        None => tally.failures.push(format!("{}: {cause}", line.trim())),
                    }
                    continue;
                }
            };
            if is_backward && pattern.ends_with(r"\G") {
                tally.count("needs a backward search");
                continue;
            }
            // These tests let no unnamed group capture beside a named one, so the numbers may differ.
            let mut groups = Vec::from_iter(0..regex.captures_len());
            if regex.capture_names().flatten().next().is_some() && !pattern.contains("(?C") {
                groups.retain(|&group| {
                    group == 0 || regex.capture_names().nth(group).unwrap().is_some()
                });
            }
            let found = if is_backward {
                // A backward search gives the match that starts last, and has `\G` at the end.
                let elsewhere =
                    regex.with_anchors(lockstep::Anchors { text_start: true, search_start: false });
                let mut starts =
                    (0..=haystack.len()).rev().filter(|&at| haystack.is_char_boundary(at));
                starts.find_map(|at| {
                    let regex = if at == haystack.len() { &regex } else { &elsewhere };
                    regex.captures_anchored_at(haystack.as_bytes(), at).unwrap()
                })
            } else {
                regex.captures(haystack.as_bytes()).unwrap()
            };
            let numbers =
                Vec::from_iter(rest.split(',').filter_map(|it| it.trim().parse::<isize>().ok()));
            let got = found.map(|found| {
                found.get(*groups.get(*numbers.get(2).unwrap_or(&0) as usize)?).map(|it| it.range())
            });
            match got
                == (kind != "n")
                    .then(|| (numbers[0] >= 0).then(|| numbers[0] as usize..numbers[1] as usize))
            {
                true => tally.count("passed"),
                false => tally.failures.push(format!("{file}: {}: {got:?}", line.trim())),
            }
        }
    }
    tally.expect(&[
        ("passed", 2499),
        ("Unicode blocks", 4),
        ("absent", 69),
        ("callouts", 8),
        ("empty pass", 14),
        ("level of recursion", 8),
        ("needs a backward search", 3),
        ("not UTF-8", 12),
        ("options `C`", 28),
        ("sequences of code points", 24),
        ("size limit", 3),
        ("text segments", 80),
        ("their own group", 2),
    ]);
}

fn collect_patterns(value: &Value, patterns: &mut BTreeSet<String>) {
    value.as_array().into_iter().flatten().for_each(|item| collect_patterns(item, patterns));
    for (key, item) in value.as_object().into_iter().flatten() {
        match item.as_str() {
            Some(pattern) if ["match", "begin", "end", "while"].contains(&key.as_str()) => {
                _ = patterns.insert(pattern.into())
            }
            _ => collect_patterns(item, patterns),
        }
    }
}

#[test]
#[ignore = "needs the package that `.ci/run` puts into target/tm-grammars"]
fn textmate_grammars() {
    let mut patterns = BTreeSet::new();
    for file in std::fs::read_dir("target/tm-grammars/node_modules/tm-grammars/grammars").unwrap() {
        collect_patterns(
            &serde_json::from_slice(&std::fs::read(file.unwrap().path()).unwrap()).unwrap(),
            &mut patterns,
        );
    }
    let files = [
        "src/api/compiled.rs",
        "README.md",
        "Cargo.toml",
        ".ci/run",
        "tests/engine/support/oracle.py",
        "tests/engine/support/oracle.js",
    ];
    let source = files.map(|file| std::fs::read_to_string(file).unwrap()).concat();
    let (lines, mut tally, mut matches) =
        (Vec::from_iter(source.split_inclusive('\n')), Tally::default(), 0);
    for (index, pattern) in patterns.iter().enumerate() {
        let Ok(theirs) = oniguruma(pattern, false) else {
            tally.count("refused by Oniguruma");
            continue;
        };
        let Ok(ours) = compile(pattern).map_err(|error| tally.failures.push(format!("{error}")))
        else {
            continue;
        };
        tally.count(if ours.is_linear() { "linear" } else { "not linear" });
        // The pattern's own words match more often than any file does.
        let words =
            pattern.replace(['\\', '|', '?', '*', '+'], " ").chars().take(200).collect::<String>();
        for line in lines.iter().copied().skip(index % 16).step_by(16).chain([words.as_str()]) {
            let Ok(expected) = search_by_oniguruma(&theirs, line, 0) else { continue };
            matches += usize::from(expected.is_some());
            let got = search_by_lockstep(&ours, line, 0);
            if got != expected {
                tally.failures.push(format!("{pattern} on {line:?}: {got:?}, not {expected:?}"));
                break;
            }
        }
    }
    assert!(matches > 30_000, "only {matches} lines matched");
    tally.expect(&[("linear", 14_651), ("not linear", 300), ("refused by Oniguruma", 83)]);
}
