//! Files, pipes and disks that misbehave.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use crate::support::{Folder, LOCKGREP, Outcome};

fn spawn(folder: &Folder, arguments: &[&str]) -> Child {
    let mut command = folder.command(LOCKGREP);
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
fn the_other_files_are_searched_after_a_fault() {
    let folder = Folder::with(&[("d/f", "a\n")]);
    symlink(".", folder.path("d/again")).unwrap();
    symlink("knot", folder.path("d/knot")).unwrap();
    let outcome = folder.run(&["-R", "--sort=path", "a", "missing", "d"]);
    let messages = "lockgrep: missing: No such file or directory\n\
                    lockgrep: d/again: warning: recursive directory loop\n\
                    lockgrep: d/knot: Too many levels of symbolic links\n";
    assert_eq!((outcome.text(), &*outcome.stderr, outcome.status), ("d/f:a\n", messages, Some(2)));
    assert_eq!(folder.refusal(&["-Rs", "a", "missing", "d"]), "");
    assert_eq!(folder.run(&["-q", "a", "missing", "d/f"]).status, Some(0));
}

#[test]
fn a_file_that_shrinks_ends_early() {
    for threads in ["--threads=1", "--threads=2"] {
        let folder = Folder::with(&[
            ("f", "a line of text\n".repeat(1_000_000)),
            ("g", "last line\n".into()),
        ]);
        let mut child = spawn(&folder, &[threads, "line", "f", "g"]);
        // The search has begun, and cannot get far until its output is read.
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        File::create(folder.path("f")).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stdout.ends_with(b"\ng:last line\n"));
        assert_eq!(output.stderr, b"lockgrep: f: file shrank while it was read\n");
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let mut child = spawn(&Folder::with(&[("f", "")]), &["a"]);
    drop(child.stdout.take());
    child.stdin.as_mut().unwrap().write_all(b"a\n").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), &output.stderr[..]), (Some(libc::SIGPIPE), &b""[..]));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::with(&[("d/f", "a\n")]);
    for arguments in [&["a", "d/f"][..], &["-c", "a", "d"], &["--help"], &["--generate=man"]] {
        let outcome = Outcome::of(
            folder.command(LOCKGREP).args(arguments).stdout(File::create("/dev/full").unwrap()),
        );
        assert_eq!(
            (outcome.status, &*outcome.stderr),
            (Some(2), "lockgrep: write error: No space left on device\n")
        );
    }
}

#[test]
fn the_output_file_is_not_searched() {
    let folder = Folder::with(&[("f", "a\n")]);
    let outcome = Outcome::of(
        folder
            .command(LOCKGREP)
            .args(["-r", "a"])
            .stdout(File::create(folder.path("out")).unwrap()),
    );
    assert_eq!(
        (outcome.status, &*outcome.stderr),
        (Some(2), "lockgrep: out: input file is also the output\n")
    );
    assert_eq!(std::fs::read(folder.path("out")).unwrap(), b"f:a\n");
}

#[test]
#[cfg(target_os = "linux")]
fn file_names_need_not_be_utf8() {
    let folder = Folder::with(&[("d/other", "a\n")]);
    folder.write(OsStr::from_bytes(b"d/caf\xE9.c"), "a\n");
    assert_eq!(folder.run(&["--include=*.c", "a", "d"]).stdout, b"d/caf\xE9.c:a\n");
    assert!(folder.grep(&["--json", "a", "d"]).contains(r#""path":{"bytes":"ZC9jYWbpLmM="}"#));
}

#[test]
fn lines_from_a_slow_pipe_appear_as_they_arrive() {
    let folder = Folder::with(&[("f", "")]);
    for arguments in [&["^a"][..], &["^a", "f", "-", "-h"], &["--multiline", "^a"]] {
        let mut child = spawn(&folder, arguments);
        let (mut input, mut output) =
            (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
        for (pieces, line) in
            [(&[&b"\xEF"[..], b"\xBB", b"\xBFa1\n"][..], "a1"), (&[b"b\na", b"2\n"], "a2")]
        {
            pieces.iter().for_each(|piece| input.write_all(piece).unwrap());
            assert_eq!(output.next().unwrap().unwrap(), line);
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn standard_input_is_left_after_the_last_selected_line() {
    let folder = Folder::with(&[("f", "a1\nb\na2\nc\n")]);
    let input = File::open(folder.path("f")).unwrap();
    let next = || {
        Outcome::of(
            folder.command(LOCKGREP).args(["-m1", "-A1", "a"]).stdin(input.try_clone().unwrap()),
        )
    };
    assert_eq!([next().text(), next().text(), next().text()], ["a1\nb\n", "a2\nc\n", ""]);
}

#[test]
fn a_pipe_is_left_open_once_the_answer_is_known() {
    let folder = Folder::with(&[("f", "")]);
    for (flag, expected) in [("-m1", "a\n"), ("-l", "(standard input)\n"), ("-L", ""), ("-q", "")] {
        // A writer that finishes has been read to its end. The pipe holds far less than this one writes.
        let writer = "(yes a | head -c 20000000 && echo drained >&2)";
        let outcome = script(&folder, &format!(r#"{writer} | "$0" {flag} a"#));
        assert_eq!((outcome.text(), outcome.status), (expected, Some(0)), "{flag}: {outcome:?}");
        assert!(!outcome.stderr.contains("drained"), "{flag}");
    }
}

#[test]
fn a_fifo_in_a_tree_is_read_only_on_request() {
    let folder = Folder::with(&[("t/f", "owl in a file\n")]);
    assert_eq!(script(&folder, "mkfifo t/pipe").status, Some(0));
    let mut writer =
        folder.command("sh").args(["-c", "echo owl in a pipe > t/pipe"]).spawn().unwrap();
    assert_eq!(folder.grep(&["-rh", "owl", "t"]), "owl in a file\n");
    assert_eq!(
        folder.grep(&["-rh", "--sort=path", "--devices=read", "owl", "t"]),
        "owl in a file\nowl in a pipe\n"
    );
    assert!(writer.wait().unwrap().success());
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_follow_the_size_of_a_pipe() {
    let folder = Folder::with(&[("f", "")]);
    let text = "a line of text, long enough to be typical of a log\n".repeat(20_000);
    let cases = [
        (&["-nB2", "log"][..], text.as_bytes()),
        (&["--multiline", r"log\nb"], text.as_bytes()),
        (&["a"], &b"xxxxxxx\0".repeat(1 << 17)),
    ];
    for (arguments, megabyte) in cases {
        let mut command = folder.command(LOCKGREP);
        let mut child =
            command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        (0..64).for_each(|_| child.stdin.as_mut().unwrap().write_all(megabyte).unwrap());
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB"))
            .unwrap();
        assert!(peak.parse::<u64>().unwrap() < 32_000, "{arguments:?} held {peak} kB");
        child.wait().unwrap();
    }
}

/// Runs a shell script in which `$0` is the program.
fn script(folder: &Folder, text: &str) -> Outcome {
    Outcome::of(folder.command("sh").args(["-c", text, LOCKGREP]))
}

#[test]
#[cfg(target_os = "linux")]
fn memory_follows_the_line_and_the_context() {
    let folder = Folder::with(&[
        ("line", "ab".repeat(3_000_000) + "\n"),
        ("lines", "\n".repeat(4_000_000) + "a\n"),
    ]);
    for (arguments, bytes) in [
        ("-o a line", 6_000_000),
        ("--color=always a line", 57_000_001),
        ("-B4000000 a lines", 4_000_002),
    ] {
        let outcome =
            script(&folder, &format!(r#"ulimit -v 100000; "$0" -j1 {arguments} | wc -c"#));
        assert_eq!(
            (outcome.text().trim(), &*outcome.stderr),
            (&*bytes.to_string(), ""),
            "{arguments}"
        );
    }
    let outcome = script(&folder, r#"ulimit -v 100000; yes | "$0" -B999999999999 n"#);
    assert!(
        outcome.status == Some(2) && outcome.stderr.contains("memory exhausted"),
        "{outcome:?}"
    );
}

#[test]
fn a_deep_tree_needs_few_descriptors() {
    let folder = Folder::with(&[("t/f", "")]);
    let make = "cd t; for i in $(seq 300); do mkdir a dddddddddddddddddddd z; cd -P d*; done; echo owl > f";
    assert_eq!(script(&folder, make).status, Some(0));
    for order in ["-r", "--sort=path", "--sortr=path", "-R"] {
        let outcome = script(&folder, &format!(r#"ulimit -n 32; "$0" -j2 -h {order} owl t"#));
        assert_eq!((outcome.text(), &*outcome.stderr), ("owl\n", ""), "{order}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn holes_hide_no_line() {
    use std::os::unix::fs::FileExt;
    let folder = Folder::with(&[("f", "owl\n")]);
    let file = std::fs::OpenOptions::new().write(true).open(folder.path("f")).unwrap();
    file.write_all_at(b"an owl", (1 << 30) - 3).unwrap();
    file.set_len(2 << 30).unwrap();
    let output = folder.grep(&["-c", "--stats", "owl", "f"]);
    let searched = output.lines().find_map(|line| line.strip_suffix(" bytes searched")).unwrap();
    assert!(output.starts_with("2\n") && searched.len() < 9, "{output}");
}
