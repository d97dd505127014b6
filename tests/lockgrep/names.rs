//! What the locale, `-P` and the names `grep` and `rg` change.

use std::os::unix::fs::symlink;
use std::process::Command;

use crate::support::{Folder, LOCKGREP, Outcome, grep};

fn under(name: &str, folder: &Folder) -> Command {
    _ = symlink(LOCKGREP, folder.path(format!("bin/{name}")));
    let mut command = folder.command(folder.path(format!("bin/{name}")));
    command.current_dir(folder.path("top"));
    command
}

fn folder(files: &[(&str, &[u8])]) -> Folder {
    let folder = Folder::with(&[("bin/x", "")]);
    files.iter().for_each(|(name, text)| folder.write(format!("top/{name}"), text));
    folder
}

#[test]
fn perl_patterns_are_those_of_pcre() {
    for (pattern, text, expected) in [
        (r"port=\K\d+", "port=80 x", "80\n"),
        (r"\<b\>\h", "<b> ", "<b> \n"),
        (r"(?<={)[^[]*(?=})", "{y}", "y\n"),
        ("a++a", "aaa", ""),
        (r"\Ga", "aab a\nba\na", "a\na\na\n"),
        // As in GNU grep, and unlike the library, an empty match is not followed by a longer one.
        ("|a", "a", ""),
    ] {
        assert_eq!(grep(&["-oP", pattern], text), expected, "{pattern}");
    }
    assert_eq!(grep(&["-wP", "-e", r"\Qa.", "-e", "b"], "a.\nax\nb\n"), "a.\nb\n");
    assert!(Folder::with(&[("f", "")]).refusal(&["-P", "a(*THEN)b", "f"]).contains("verbs"));
}

#[test]
fn a_pattern_is_read_in_one_syntax() {
    let folder = Folder::with(&[("f", "")]);
    for pattern in [r"\u{E9}", r"(?-u:\w)+"] {
        assert!(folder.refusal(&["-P", pattern, "f"]).contains("unrecognized"), "{pattern}");
    }
    assert!(folder.refusal(&[r"\h", "f"]).ends_with("written for Perl or PCRE2, use -P\n"));
    assert!(folder.refusal(&["--no-unicode", r"\p{Latin}", "f"]).contains("Unicode not allowed"));
    assert_eq!(grep(&["--engine=auto", "-o", r"a\h"], "a b"), "a \n");
}

#[test]
fn whole_words_do_not_change_what_a_pattern_means() {
    assert_eq!(grep(&["-wo", "a++a"], "aa baa"), "aa\n");
    assert_eq!(grep(&["-wo", "a(?R)b"], "ab"), "ab\n");
}

#[test]
fn the_c_locale_has_bytes() {
    let folder = folder(&[("f", b"plain\ncaf\xC3\xA9\n\x1F\x8B\xE9\n")]);
    let count = |name, variable, value, arguments: &[&str]| {
        let mut command = under(name, &folder);
        command.env_remove("LC_ALL").env(variable, value).arg("-c").args(arguments).arg("f");
        Outcome::of(&mut command).text().trim().to_owned()
    };
    for (arguments, bytes, characters) in [
        (["-G", "[^[:print:]]"], "2", "1"),
        (["-E", "^.{5}$"], "2", "1"),
        (["-P", r"\x8b\xe9"], "1", "0"),
        (["-P", r"^.{4}$"], "0", "1"),
        (["-iF", "CAFÉ"], "0", "1"),
    ] {
        for (name, variable, value, expected) in [
            ("lockgrep", "LC_ALL", "C", bytes),
            ("lockgrep", "LC_CTYPE", "POSIX", bytes),
            ("lockgrep", "LANG", "C", characters),
            ("grep", "LANG", "", bytes),
            ("grep", "LANG", "C.UTF-8", characters),
            ("grep", "LANG", "xx_XX.UTF-8", bytes),
        ] {
            assert_eq!(
                count(name, variable, value, &arguments),
                expected,
                "{name} {variable}={value} {arguments:?}"
            );
        }
    }
    assert_eq!(count("lockgrep", "LC_ALL", "C", &[r"f(?u)\p{Latin}"]), "1");
}

#[test]
fn as_grep_marks_and_carriage_returns_are_text() {
    let folder = folder(&[("f", b"\xEF\xBB\xBFa\r\n"), ("wide", b"a\0b\0")]);
    let run = |arguments: &[&str]| Outcome::of(under("grep", &folder).args(arguments));
    assert_eq!(run(&["a.$", "f"]).stdout, b"\xEF\xBB\xBFa\r\n");
    assert_eq!(run(&["-e", "^a", "-e", "a$", "f"]).status, Some(1));
    assert_eq!(run(&["-q", "ab", "wide"]).stderr, "");
}

#[test]
fn as_rg_it_takes_what_editors_pass() {
    let folder = folder(&[("d/f", b"an Owl, an owl\nb\n"), ("d/.g", b"owl\n")]);
    folder.write("config", "# flags\n--hidden\n  --count\n");
    let run = |line: &str| {
        let mut command = under("rg", &folder);
        Outcome::of(command.env("RIPGREP_CONFIG_PATH", folder.path("config")).args(line.split(' ')))
    };
    for (line, expected) in [
        ("--no-config --vimgrep -S owl", "d/f:1:4:an Owl, an owl\nd/f:1:12:an Owl, an owl\n"),
        ("--no-config --files --color never", "d/f\n"),
        (
            "--no-config -0n --path-separator | -M9 -z Owl d",
            "d|f\u{0}1:[Omitted long matching line]\n",
        ),
        (r"--no-config -U --multiline-dotall -or X l.b d/f", "X\n"),
        ("--no-config --heading --engine auto n\\hO", "d/f\nan Owl, an owl\n"),
        ("--sortr path owl", "d/f:1\nd/.g:1\n"),
        ("--no-hidden -l owl", "d/f\n"),
    ] {
        assert_eq!(run(line).text(), expected, "{line}");
    }
    for (line, cause) in [
        ("--post cat a", "--post"),
        ("-R a", "-R"),
        ("-e a --no-regexp", "--no-regexp"),
        ("--include=a a", "--include"),
        (r"a\nb", "--multiline"),
    ] {
        let outcome = run(line);
        assert!(outcome.status == Some(2) && outcome.stderr.contains(cause), "{outcome:?}");
    }
}

#[test]
fn as_rg_a_match_spans_lines_as_in_ripgrep() {
    let folder = folder(&[("saved", b"a;\r\nb\r\n"), ("open", b"a\nb\nlast")]);
    for (arguments, expected) in [
        (&["--crlf", r"a;\r?\nb$", "saved"][..], "a;\r\nb\r\n"),
        (&["--crlf", "-o", r";\r?\n.*", "saved"], ";\r\nb\r\n"),
        (&["-r", "", r"\n", "open"], "ab\n"),
        (&[r"t\z", "open"], "last\n"),
        (&[r"t\s", "open"], ""),
        (&["-n", r"--field-match-separator=\t\x2D", "b", "open"], "2\t-b\n"),
    ] {
        assert_eq!(
            Outcome::of(under("rg", &folder).arg("-U").args(arguments)).text(),
            expected,
            "{arguments:?}"
        );
    }
}

#[test]
fn compressed_files_are_searched_through_their_program() {
    let folder = folder(&[("f", b"owl\n"), ("bad.gz", b"owl\n")]);
    assert!(folder.command("gzip").arg("top/f").status().unwrap().success());
    let outcome = Outcome::of(under("rg", &folder).args(["-z", "owl"]));
    assert!(
        outcome.text() == "f.gz:owl\n" && outcome.stderr.contains("bad.gz: gzip cannot"),
        "{outcome:?}"
    );
}

#[test]
fn json_counts_lines_and_offsets_as_ripgrep_does() {
    let output = grep(&["--json", "owl"], b"\xEF\xBB\xBFa\0b\nowl\n");
    assert!(output.contains(r#""line_number":2,"absolute_offset":4"#), "{output}");
}

#[test]
fn the_library_tells_what_a_pattern_says() {
    for (dialect, pattern) in
        [("--engine=default", "(?x)foo # Comment"), ("-P", r"(?#No)f\Qoo\E\Z")]
    {
        assert_eq!(grep(&["-S", dialect, pattern], "FOO\n"), "FOO\n", "{pattern}");
    }
    assert_eq!(grep(&["-SP", r"[F]oo"], "FOO\n"), "");
    let folder = Folder::with(&[("f", "a\nb\n")]);
    assert!(folder.run(&[r"a\n+b|\x0A", "f"]).stderr.contains("--multiline"));
    assert!(folder.run(&[r"a\nb|c", "f"]).stderr.contains("--multiline"));
    assert_eq!(folder.grep(&[r"a[^\n]*|\s", "f"]), "a\n");
}

#[test]
fn as_grep_classes_and_case_are_those_of_the_c_library() {
    let folder = folder(&[("f", "٣\nILIK\ncafe\u{301}\n\u{212A}\n{}\n".as_bytes())]);
    for (arguments, expected) in [
        (&["-P", r"^\d"][..], ""),
        (&["-wP", r"(*UCP)\d"], "٣\n"),
        (&["-i", "ılık"], "ILIK\n"),
        (&["-ix", "k"], ""),
        (&["-ix", "[a-Z]*"], "ILIK\n"),
        (&["-w", "cafe"], "cafe\u{301}\n"),
        (&[r"e\>"], "cafe\u{301}\n"),
        (&["-E", "^{}$"], "{}\n"),
        (&["-i", "--no-ignore", "ilik"], ""),
    ] {
        let outcome = Outcome::of(under("grep", &folder).args(arguments).arg("f"));
        assert_eq!((outcome.text(), &*outcome.stderr), (expected, ""), "{arguments:?}");
    }
    let in_bytes =
        Outcome::of(under("grep", &folder).env("LC_ALL", "C").args(["-xP", "(*UTF).", "f"]));
    assert_eq!(in_bytes.text(), "٣\n\u{212A}\n");
    let posix =
        Outcome::of(under("grep", &folder).env("POSIXLY_CORRECT", "").args(["I", "f", "-c"]));
    assert_eq!((posix.text(), posix.status), ("f:ILIK\n", Some(2)));
}

#[test]
fn discarded_output_is_not_worked_out_but_a_pipe_is_emptied() {
    let folder = folder(&[("binary", b"owl\0\n")]);
    for name in ["grep", "lockgrep"] {
        let program = under(name, &folder).get_program().to_owned();
        let script = r#"$0 owl top/binary >/dev/null; (seq 500000; echo $? >&2) | $0 1 >/dev/null
            seq 500000 >f; { $0 1 >/dev/null; cat; } <f"#;
        let outcome = Outcome::of(folder.command("sh").args(["-c", script]).arg(program));
        assert_eq!((outcome.text(), &*outcome.stderr), ("", "0\n"), "{name}");
    }
}

#[test]
fn the_version_names_both_programs() {
    let folder = folder(&[("f", b"")]);
    for (name, start) in [("grep", "grep (GNU grep) 3.8 "), ("rg", "ripgrep 15.2.0 ")] {
        let outcome = Outcome::of(under(name, &folder).arg("--version"));
        let first = outcome.text().lines().next().unwrap();
        assert!(first.starts_with(start) && first.contains("this is lockgrep"), "{first}");
    }
}

#[test]
fn as_rg_a_file_turns_binary_where_it_does_in_ripgrep() {
    let log = format!("owl 1\n{}\0\nowl 2\n", "filler\n".repeat(12_000));
    let folder = folder(&[("d/log", log.as_bytes())]);
    let note = |text| format!("{text} (found \"\\0\" byte around offset 84006)\n");
    for (line, expected) in [
        ("owl d/log", "owl 1\nowl 2\n".into()),
        ("--no-mmap owl d/log", "owl 1\n".to_owned() + &note("binary file matches")),
        (
            "-I owl d",
            "owl 1\n".to_owned() + &note("WARNING: stopped searching binary file after match"),
        ),
        ("-l owl d", "d/log\n".into()),
        ("-c owl d", String::new()),
    ] {
        assert_eq!(
            Outcome::of(under("rg", &folder).args(line.split(' '))).text(),
            expected,
            "{line}"
        );
    }
}

#[test]
fn as_rg_the_output_file_is_passed_over() {
    let folder = folder(&[("f", b"owl\n")]);
    let output = std::fs::File::create(folder.path("top/out")).unwrap();
    assert_eq!(Outcome::of(under("rg", &folder).arg("owl").stdout(output)).status, Some(0));
}
