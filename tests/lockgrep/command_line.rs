//! How flags and patterns are read.

use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;

use crate::support::{Folder, LOCKGREP, Outcome, grep};

#[test]
fn options_are_read_as_getopt_reads_them() {
    assert_eq!(grep(&["-e=x"], "x\n=x\n"), "=x\n");
    assert_eq!(grep(&["-ne", "-5"], "5\n-5\n"), "2:-5\n");
    assert_eq!(grep(&["--", "-v"], "a\n-v\n"), "-v\n");
    assert_eq!(grep(&["c", "-12n1"], "a\nb\nc\n"), "2-b\n3:c\n");
    assert_eq!(grep(&["--col=never", "--cou", "a"], "a\n"), "1\n");
    assert_eq!(grep(&["-m", "-1", "a"], "a\na\n"), "a\na\n");
    assert_eq!(grep(&["-A", "99999999999999999999", "a"], "a\nb\n"), "a\nb\n");
}

#[test]
fn the_last_of_opposed_flags_wins() {
    let sets: [&[(&str, &str)]; 3] = [
        &[("-i", "a\nA\n"), ("--no-ignore-case", "a\n")],
        &[("-H", "f:a\n"), ("-h", "a\n")],
        &[("-l", "f\n"), ("-L", "")],
    ];
    for set in sets {
        for (first, _) in set {
            for (last, expected) in set {
                assert_eq!(grep(&[first, last, "a"], "a\nA\n"), *expected, "{first} {last}");
            }
        }
    }
}

#[test]
fn each_dialect_has_its_own_operators_and_spans() {
    let text = "a+b ab aab\n";
    assert_eq!(grep(&["-Go", "a+b"], text), "a+b\n");
    assert_eq!(grep(&["-Go", r"a\{2\}b"], text), "aab\n");
    assert_eq!(grep(&["-Eo", "aa|aab"], text), "aab\n");
    assert_eq!(grep(&["-Fo", "-e", "a+", "-e", "a+b"], text), "a+b\n");
    assert_eq!(grep(&["-o", "aa|aab"], text), "aa\n");
    assert_eq!(grep(&["-Eo", r"[\d]+"], r"1\d"), "\\d\n");
    assert_eq!(grep(&["-Eo", "[a&&b~~[]+"], "a&b~["), "a&b~[\n");
    assert_eq!(grep(&["-Eo", "[[:alpha:]]+"], "1été2"), "été\n");
    assert_eq!(grep(&["-Go", r"\(^*a\)\|b^$c"], "*a b^$c"), "*a\nb^$c\n");
}

#[test]
fn look_around_sees_only_its_line() {
    assert_eq!(grep(&[r"a(?![\s\S]*b)"], "a\nb\nab\n"), "a\n");
    assert_eq!(grep(&[r"(?<=\s)b"], "a\nb\n b\n"), " b\n");
    assert_eq!(grep(&["--multiline", r"(?<=a\n)b"], "a\nb\nb!\n"), "b\n");
}

#[test]
fn patterns_do_not_leak_into_one_another() {
    assert_eq!(grep(&["-e", "(?i)a", "-e", "b"], "A\nB\n"), "A\n");
    assert_eq!(grep(&["-x", "-e", "(?x) a # comment", "-e", "b #"], "a\nb #\nb\n"), "a\nb #\n");
    assert!(Folder::with(&[("f", "")]).refusal(&["-w", "a)(b", "f"]).contains("    a)(b\n"));
}

#[test]
fn a_word_ends_at_any_byte_that_is_not_a_word_character() {
    assert_eq!(grep(&["-cwF", "a"], b"\xFFa\xFF\n"), "1\n");
    assert_eq!(grep(&["-wE", r"\$?"], "$é\né\n"), "$é\n");
    assert_eq!(grep(&["-wxoE", "a b"], "a b\na b c\n"), "a b\n");
    assert_eq!(grep(&["-w", "x*"], "éé\né  é\n"), "é  é\n");
}

#[test]
fn a_pattern_need_not_be_utf8() {
    let folder = Folder::with(&[("f", b"caf\xE9\ncafe\n")]);
    for (dialect, pattern) in [("-F", &b"f\xE9"[..]), ("-e", b"f\xE9$"), ("-E", b"[\x80-\xFF]")] {
        let outcome = Outcome::of(folder.command(LOCKGREP).args([
            dialect.as_ref(),
            std::ffi::OsStr::from_bytes(pattern),
            "f".as_ref(),
        ]));
        assert_eq!(outcome.stdout, b"caf\xE9\n", "{dialect}");
    }
    let perl = |flags: &[&str]| {
        let pattern = std::ffi::OsStr::from_bytes(b"f\xE9$");
        Outcome::of(folder.command(LOCKGREP).args(flags).arg(pattern).arg("f"))
    };
    assert_eq!(perl(&["-P", "--no-unicode"]).stdout, b"caf\xE9\n");
    assert!(perl(&["-P"]).stderr.contains("--no-unicode"));
}

#[test]
fn newlines_are_ordinary_in_nul_ended_lines() {
    assert_eq!(grep(&["-zo", r"a.*\n.*"], "a1\nb2\nc3\0a\0"), "a1\nb2\0");
    assert_eq!(grep(&["-zEo", "a.*2"], "a1\nb2\nc3\0a\0"), "a1\nb2\0");
}

#[test]
fn the_name_of_the_program_sets_its_defaults() {
    let folder = Folder::with(&[("f", "a|b\na\naa.\n"), ("d/g", "a\n")]);
    let run =
        |name, arguments: &[&str]| Outcome::of(folder.command(folder.path(name)).args(arguments));
    for (name, pattern, expected) in
        [("grep", "a|b", "a|b\n"), ("egrep", "a|a+", "a\na\naa\n"), ("fgrep", ".", ".\n")]
    {
        symlink(LOCKGREP, folder.path(name)).unwrap();
        assert_eq!(run(name, &["-o", pattern, "f"]).text(), expected);
    }
    assert_eq!(run("grep", &["a", "d"]).stderr, "grep: d: Is a directory\n");
}

#[test]
fn a_range_in_a_bracket_of_bytes_goes_by_bytes() {
    let folder = Folder::with(&[("f", b"\xC1\n\xD0\n")]);
    let run = |pattern: &[u8]| {
        let pattern = std::ffi::OsStr::from_bytes(pattern);
        Outcome::of(folder.command(LOCKGREP).arg("-E").arg(pattern).arg("f"))
    };
    // The last letter is U+00E9, whose first byte is 0xC3.
    assert_eq!(run(b"[\xC0-\xC3\xA9]").stdout, b"\xC1\n");
    let refusal = run(b"[\xC6-\xC3\xA9]");
    assert!(
        refusal.status == Some(2) && refusal.stderr.contains("invalid range end"),
        "{refusal:?}"
    );
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::with(&[("f", "aa\n")]);
    let deep = format!("{}a{}", "(".repeat(50_000), ")".repeat(50_000));
    let cases: [(&[&str], &str); 16] = [
        (&[], "no pattern"),
        (&["-G", r"\(a\1\)"], "invalid back reference"),
        (&["-E", r"(a)|\1"], "invalid back reference"),
        (&["-e", "(a)", "-e", r"(b)\1"], "only the first"),
        (&["-E", "[:alpha:]"], "[[:space:]]"),
        (&["-E", "a{40000}"], "32767"),
        (&["-E", "((a{2000}){2000}){2000}"], "limit"),
        (&["-E", &deep], "nest"),
        (&["-E", "-F", "a"], "conflicting"),
        (&["-f", "missing"], "missing: No such file"),
        (&["-A", "x", "a"], "not a whole number"),
        (&["--encoding", "klingon", "a"], "klingon"),
        (&["--type", "klingon", "a"], "klingon"),
        (&["--glob", "{", "a"], "glob"),
        (&["--colors", "match:fg:mauve", "a"], "match:fg:mauve"),
        (&["-k", "a"], "-k"),
    ];
    for (arguments, expected) in cases {
        let message = folder.refusal(arguments);
        assert!(message.contains(expected), "{expected}: {message}");
    }
}

#[test]
fn help_manual_and_completions_list_the_same_flags() {
    let folder = Folder::with(&[("f", "")]);
    let help = folder.grep(&["--help"]);
    let entries =
        help.lines().filter(|line| line.starts_with("  -") || line.starts_with("      --"));
    let names = entries.filter_map(|line| line.split_once("--")?.1.split([' ', '[']).next());
    let names: Vec<_> = names.collect();
    assert!(names.len() > 60, "{names:?}");
    for kind in ["man", "bash", "zsh", "fish", "elvish", "powershell"] {
        let document = folder.grep(&["--generate", kind]).replace(r"\-", "-");
        assert_eq!(names.iter().find(|&name| !document.contains(name)), None, "{kind}");
    }
}
