//! Files of many blocks, read in sequence, on several threads, and as a stream.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::{Folder, utf16};

/// About 6 MB: enough to be split. A few lines are longer than a block.
fn lines() -> Vec<String> {
    let mut rng = Rng::with_seed(1);
    let line = |number: usize| {
        let length = match number {
            9_000 => 5_000,
            20_000 => 150_000,
            30_000 => 700_000,
            _ => rng.usize(..200),
        };
        "x".repeat(length) + if rng.u16(..400) == 0 { "é!" } else { "" }
    };
    (0..55_000).map(line).collect()
}

/// What `-nb` with this context prints for the first `limit` lines that end in `!`.
fn expected(lines: &[String], ending: &str, before: usize, after: usize, limit: usize) -> String {
    let selected: Vec<_> =
        (0..lines.len()).filter(|&at| lines[at].ends_with('!')).take(limit).collect();
    let (mut out, mut offset, mut last) = (String::new(), 0, None);
    for (at, line) in lines.iter().enumerate() {
        if selected
            .get(selected.partition_point(|hit| hit + after < at))
            .is_some_and(|&hit| hit <= at + before)
        {
            if last.replace(at).is_some_and(|last| last + 1 < at) {
                out += "--\n";
            }
            let mark = if selected.binary_search(&at).is_ok() { ':' } else { '-' };
            write!(out, "{}{mark}{offset}{mark}{line}{ending}", at + 1).unwrap();
        }
        offset += line.len() + ending.len();
    }
    out
}

#[test]
fn context_numbers_and_offsets_carry_across_blocks() {
    let lines = lines();
    for ending in ["\n", "\r\n"] {
        let text = lines.join(ending) + ending;
        let folder = Folder::with(&[
            ("wide", utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)),
            ("f", text.into()),
        ]);
        for (before, after, limit) in [(0, 0, 999), (150, 90, 999), (4_000, 1, 2), (1, 4_000, 40)] {
            let expected = expected(&lines, ending, before, after, limit);
            let flags = [format!("-B{before}"), format!("-A{after}"), format!("-m{limit}")];
            for [way, file] in [
                ["--threads=1", "f"],
                ["--threads=3", "f"],
                ["--multiline", "f"],
                ["--threads=3", "wide"],
            ] {
                let output =
                    folder.grep(&["-nb", &flags[0], &flags[1], &flags[2], way, "é!$", file]);
                assert!(output == expected, "{ending:?} {flags:?} {way} {file}");
            }
        }
    }
}

#[test]
fn a_split_file_turns_binary_where_a_whole_one_does() {
    let folder = Folder::with(&[("f", format!("{0}\0{0}", "a line of text\n".repeat(330_000)))]);
    let [one, three] =
        ["--threads=1", "--threads=3"].map(|threads| folder.run(&[threads, "line", "f"]));
    assert!(one.stdout == three.stdout);
    // The lines that end before the block of 96 KiB that holds the NUL.
    assert_eq!(three.text().lines().count(), 50 * 96 * 1024 / 15);
    assert_eq!(three.stderr, "lockgrep: f: binary file matches\n");
    assert_eq!(folder.grep(&["--threads=3", "-c", "line", "f"]), "660000\n");
}

#[test]
fn multiline_matches_cross_blocks() {
    let text = format!("no\n<{}>\nno\n", "ab\n".repeat(100_000));
    let folder = Folder::with(&[("f", &text)]);
    assert_eq!(folder.grep(&["--multiline", "--replace=X", "<[^>]*>", "f"]), "X\n");
    assert_eq!(folder.grep(&["--multiline", "-v", "<[^>]*>", "f"]), "no\nno\n");
    // Each match shares a line with the next, so the chain has to be cut.
    assert_eq!(folder.grep(&["--multiline", "-c", r"b\na", "f"]), "100000\n");
    assert!(folder.grep(&["--multiline", "-o", r"b\na", "f"]) == "b\na\n".repeat(99_999));
}

/// One more pattern that is not a plain string makes a regex of the list.
#[test]
fn a_long_list_of_strings_matches_as_a_regex_does() {
    let mut rng = Rng::with_seed(2);
    let mut word = |lengths: std::ops::Range<usize>| -> String {
        (0..rng.usize(lengths))
            .map(|_| crate::support::pick(&mut rng, &['a', 'b', 'é', '7', ' ']))
            .collect()
    };
    for lengths in [2..14, 7..12] {
        let list: String = (0..20_000).map(|_| word(lengths.clone()) + "\n").collect();
        let text: String =
            (0..3_000).map(|number| word(0..25) + ["\n", "\r\n"][number % 2]).collect();
        let folder = Folder::with(&[("list", list), ("f", text)]);
        for flags in ["-n", "-ob", "-wob", "-xn"] {
            let plain = folder.grep(&["-E", flags, "-f", "list", "f"]);
            let as_regex = folder.grep(&["-E", flags, "-f", "list", "-e", "z+", "f"]);
            assert!(plain.lines().count() > 10 && plain == as_regex, "{lengths:?} {flags}");
        }
    }
}
