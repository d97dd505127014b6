//! Byte-order marks, UTF-16, CRLF, code pages and binary files.

use crate::support::{Folder, grep, utf16};

const CLEAN: &str = "café\n\nend \nx,y\nlast";

#[test]
fn every_saved_form_matches_as_the_clean_file_does() {
    let crlf = CLEAN.replace('\n', "\r\n");
    let folder = Folder::with(&[
        ("clean", format!("{CLEAN}\n").into_bytes()),
        ("unterminated", CLEAN.into()),
        ("crlf", format!("{crlf}\r\n").into()),
        ("marked", format!("\u{FEFF}{crlf}").into()),
        ("little", utf16(&format!("\u{FEFF}{crlf}"), u16::to_le_bytes)),
        ("big", utf16(&format!("\u{FEFF}{CLEAN}"), u16::to_be_bytes)),
    ]);
    let searches: [&[&str]; 14] = [
        &["^caf.$"],
        &["-xF", "café"],
        &["^$"],
        &["-v", "."],
        &[r"\s$"],
        &["-E", "[[:space:]]$"],
        &["-o", "[^,]*$"],
        &["-c", ""],
        &["-w", ""],
        &["(?<![a-z])$"],
        &["--color=always", "-C1", "y.*"],
        &[".", "--not", r"\W$"],
        &["--multiline", r"y\nlast\n"],
        &["--multiline", "-o", "--replace=<$0>", r"é\n+e|.$"],
    ];
    for search in searches {
        let output = |file| folder.grep(&[search, &["-n", file]].concat());
        assert_ne!(output("clean"), "");
        for file in ["unterminated", "crlf", "marked", "little", "big"] {
            assert_eq!(output(file).replace("\r\n", "\n"), output("clean"), "{search:?} in {file}");
        }
    }
}

#[test]
fn a_pattern_that_names_a_carriage_return_or_a_mark_finds_it() {
    for pattern in [r"\r", r"a\r$", "a\r", r"\x0D", r"[\r]"] {
        assert_eq!(grep(&[pattern], "a\r\na\n"), "a\r\n", "{pattern}");
    }
    assert_eq!(grep(&["-Fx", "a\r"], "a\r\na\n"), "a\r\n");
    assert_eq!(grep(&[r"^[^\r]+$"], "a\r\n"), "a\r\n");
    assert_eq!(grep(&["--multiline", "-c", r"a\r\nb"], "a\r\nb\r\n"), "2\n");
    assert_eq!(grep(&["-c", r"^\x{FEFF}"], "\u{FEFF}a\n"), "1\n");
}

#[test]
fn a_carriage_return_inside_a_line_is_ordinary() {
    assert_eq!(grep(&["-c", "a$|^b"], "a\rb\r\n"), "0\n");
    assert_eq!(grep(&["-o", "a.b"], "a\rb\r\n"), "a\rb\n");
}

#[test]
fn raw_mode_takes_the_bytes_as_they_are() {
    assert_eq!(grep(&["-U", "-c", "^a|b$"], "\u{FEFF}ab\r\n"), "0\n");
    assert_eq!(grep(&["-U", "b.$"], "\u{FEFF}ab\r\n"), "\u{FEFF}ab\r\n");
    assert_eq!(grep(&["-U", "-c", "ab"], utf16("\u{FEFF}ab", u16::to_le_bytes)), "0\n");
}

#[test]
fn byte_offsets_count_the_mark_and_the_carriage_returns() {
    assert_eq!(grep(&["-ob", "a"], "\u{FEFF}a\r\na"), "3:a\n6:a\n");
    assert_eq!(grep(&["-ob", "--multiline", "a"], "\u{FEFF}a\r\na"), "3:a\n6:a\n");
}

#[test]
fn a_file_of_patterns_may_be_saved_in_those_ways_too() {
    let folder = Folder::with(&[
        ("f", "a\né\nc\n".into()),
        ("p", utf16("\u{FEFF}a\r\né\r\n", u16::to_le_bytes)),
    ]);
    assert_eq!(folder.grep(&["-xf", "p", "f"]), "a\né\n");
}

fn not_utf8(file: &str) -> String {
    format!(
        "lockgrep: {file}: is not UTF-8, which can hide matches; name its encoding with --encoding\n"
    )
}

#[test]
fn an_unmarked_file_is_decoded_only_by_the_encoding_given() {
    for (pattern, text, encoding) in [
        ("café", b"un caf\xE9 noir\n".to_vec(), "windows-1252"),
        ("мир", b"\xEC\xE8\xF0\n".to_vec(), "windows-1251"),
        ("text", utf16("plain\ntext\n", u16::to_be_bytes), "utf-16be"),
    ] {
        let folder = Folder::with(&[("f", text)]);
        assert_eq!(folder.run(&["-c", pattern, "f"]).text(), "0\n");
        assert_eq!(folder.grep(&["-c", "--encoding", encoding, pattern, "f"]), "1\n");
    }
}

#[test]
fn a_pattern_outside_ascii_gets_a_message_for_text_that_is_not_utf8() {
    let folder = Folder::with(&[
        ("d/latin", b"un caf\xE9 noir\n".to_vec()),
        ("d/clean", "thé\n".into()),
        ("d/binary", b"caf\xE9\0\n".to_vec()),
        ("d/wide", utf16("un café noir\n", u16::to_le_bytes)),
        ("d/marked", utf16("\u{FEFF}thé\n", u16::to_le_bytes)),
        ("bytes", b"caf\xE9\n".to_vec()),
    ]);
    for (search, status) in
        [(&["café"][..], 1), (&["мир"], 1), (&["noir", "--and", "é"], 1), (&["-l", "noir|ü"], 0)]
    {
        let outcome = folder.run(&[search, &["-r", "d"]].concat());
        assert_eq!((outcome.status, outcome.stderr), (Some(status), not_utf8("d/latin")));
    }
    for silent in [
        &[r"caf\w "][..],
        &["caf. x"],
        &["-s", "café"],
        &["-U", "café"],
        &["--encoding=utf-8", "café"],
    ] {
        assert_eq!(folder.grep(&[silent, &["-r", "d"]].concat()), "");
    }
    assert_eq!(folder.grep(&["-cf", "bytes", "d/latin"]), "1\n");
}

#[test]
#[cfg(unix)]
fn grep_and_rg_say_nothing_of_encodings() {
    use crate::support::{LOCKGREP, Outcome};
    use std::os::unix::process::CommandExt;

    let folder = Folder::with(&[("f", b"caf\xE9\n")]);
    for name in ["grep", "rg"] {
        let outcome = Outcome::of(folder.command(LOCKGREP).arg0(name).args(["café", "f"]));
        assert_eq!((outcome.status, &*outcome.stderr), (Some(1), ""), "{name}");
    }
}

#[test]
fn a_large_file_that_is_not_utf8_gets_one_message() {
    let megabyte = "a line of thé\n".repeat(70_000).into_bytes();
    let text = [&megabyte[..], b"caf\xE9\n"].concat().repeat(6);
    let folder = Folder::with(&[("f", text)]);
    for threads in ["-j1", "-j2"] {
        let outcome = folder.run(&[threads, "-c", "thé", "f"]);
        assert_eq!((outcome.text(), &outcome.stderr), ("420000\n", &not_utf8("f")));
    }
}

#[test]
fn only_nul_makes_a_file_binary() {
    let folder = Folder::with(&[("odd", &b"a\xFF\x01\n"[..]), ("nul", b"a\nb\0a\n")]);
    assert_eq!(folder.run(&["a", "odd"]).stdout, b"a\xFF\x01\n");
    let outcome = folder.run(&["a", "nul"]);
    assert_eq!(
        (outcome.text(), &*outcome.stderr, outcome.status),
        ("", "lockgrep: nul: binary file matches\n", Some(0))
    );
    assert_eq!(folder.grep(&["-a", "a", "nul"]), "a\nb\0a\n");
    assert_eq!(folder.grep(&["-c", "^a", "nul"]), "2\n");
    assert_eq!(folder.grep(&["-Il", "a", "nul", "odd"]), "odd\n");
}
