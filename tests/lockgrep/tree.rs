//! Searches of directories.

use std::os::unix::fs::symlink;

use crate::support::{Folder, LOCKGREP, Outcome};

fn project() -> Folder {
    let searched = [
        "a.rs",
        "b.log",
        "keep.log",
        ".hidden",
        "out/c.rs",
        "src/d.py",
        "src/e.log",
        "src/f.tmp",
        "src/out",
        "g.bak",
        "h.own",
        "inner/i.log",
    ];
    let folder = Folder::with(&[
        ("p/.gitignore", "\u{FEFF}*.log\r\n!keep.log\r\n/out\r\n"),
        ("p/.git/info/exclude", "*.bak\n"),
        ("p/.ignore", "*.tmp\n"),
        ("p/src/.gitignore", "!e.log\n!f.tmp\n"),
        ("p/inner/.git/HEAD", ""),
        ("p/binary", "needle\0"),
        ("home/.config/git/ignore", "*.own\n"),
    ]);
    searched.iter().for_each(|name| folder.write(format!("p/{name}"), "needle\n"));
    symlink("a.rs", folder.path("p/link")).unwrap();
    folder
}

fn found(folder: &Folder, arguments: &[&str]) -> String {
    let sorted = folder.grep(&[&["-l", "needle", "--sort", "path"], arguments].concat());
    let unsorted = folder.grep(&[&["-l", "needle", "--threads=3"], arguments].concat());
    let mut names: Vec<_> = unsorted.lines().collect();
    names.sort_unstable();
    assert_eq!(names, sorted.lines().collect::<Vec<_>>());
    names.join(" ").replace("p/", "")
}

#[test]
fn a_tree_search_skips_ignored_hidden_and_binary_files() {
    let folder = project();
    let usual = "a.rs inner/i.log keep.log src/d.py src/e.log src/out";
    assert_eq!(found(&folder, &["p"]), usual);
    assert_eq!(found(&folder, &["p", "--hidden"]), format!(".hidden {usual}"));
    assert_eq!(found(&folder, &["p/src/"]), "src/d.py src/e.log src/out");
    assert_eq!(found(&folder, &["p/b.log", "p/binary", "p/out"]), "b.log binary out/c.rs");
    assert_eq!(found(&folder, &["p", "--no-ignore"]).split(' ').count(), 11);
    assert_eq!(found(&folder, &["p", "-r"]).split(' ').count(), 13);
    assert_eq!(found(&folder, &["p", "-R"]).split(' ').count(), 14);
    assert_eq!(found(&folder, &["p", "-a", "--include=b*"]), "binary");
}

#[test]
fn git_rules_count_only_in_a_repository() {
    let folder = Folder::with(&[("p/.gitignore", "a\n"), ("p/a", "needle\n"), ("p/b", "needle\n")]);
    assert_eq!(found(&folder, &["p"]), "a b");
    folder.write("main/worktrees/p/commondir", "../..\n");
    folder.write("main/info/exclude", "b\n");
    folder.write("p/.git", "gitdir: ../main/worktrees/p\n");
    assert_eq!(found(&folder, &["p"]), "");
}

#[test]
fn globs_and_types_narrow_a_search() {
    let folder = project();
    assert_eq!(found(&folder, &["p", "--type", "rust", "--type", "py"]), "a.rs src/d.py");
    assert_eq!(found(&folder, &["p", "-r", "--type", "rust"]), "a.rs out/c.rs");
    assert_eq!(
        found(&folder, &["p", "--glob", "*.log", "--glob", "!p/src/**"]),
        "b.log inner/i.log keep.log"
    );
    assert_eq!(found(&folder, &["p", "--exclude-dir=src", "--exclude=*.log"]), "a.rs");
}

#[test]
fn counts_and_lists_agree_on_a_file_that_turns_binary() {
    let folder = Folder::with(&[("d/f", format!("needle\n{}\0", "hay\n".repeat(50_000)))]);
    assert_eq!(folder.run(&["-c", "needle", "d"]).text(), "d/f:1\n");
    assert_eq!(folder.run(&["-l", "needle", "d"]).text(), "d/f\n");
    assert_eq!(folder.grep(&["needle", "d"]), "d/f:needle\n");
}

#[test]
fn a_match_does_not_vanish_with_a_binary_file() {
    let late = format!("needle 1\n{}\0\nhay\nneedle 2\n", "hay\n".repeat(20_000));
    let folder = Folder::with(&[("early/f", "needle\n\0"), ("late/f", &late)]);
    let [early, late] = ["early", "late"].map(|tree| folder.run(&["-B1", "needle", tree]));
    assert!(early.text().is_empty() && early.stderr.contains("early/f: matches, but is skipped"));
    assert_eq!(
        (late.text(), &*late.stderr),
        ("late/f:needle 1\n", "lockgrep: late/f: binary file matches\n")
    );
    assert_eq!(folder.grep(&["hay", "early"]), "");
}

#[test]
fn a_tree_can_be_searched_with_reasons_for_what_is_skipped() {
    let reasons = project().run(&["--debug", "--one-file-system", "needle", "p"]).stderr;
    for reason in ["p/b.log: skipped: an ignore file", "p/.hidden: skipped: it is hidden"] {
        assert!(reasons.contains(reason), "{reasons}");
    }
}

#[test]
fn files_never_interleave_and_keep_their_order() {
    // Some files print more than a thread may buffer.
    let lines = |file: usize| if file.is_multiple_of(40) { 80_000 } else { file % 3 };
    let files: Vec<_> = (100..300)
        .map(|file| (format!("d/{}/{file}", file / 10), "a line of text\n".repeat(lines(file))))
        .collect();
    let folder =
        Folder::with(&files.iter().map(|(name, text)| (&name[..], text)).collect::<Vec<_>>());
    let output =
        |(name, text): &(String, String)| text.replace("a line", &format!("{name}:a line"));
    let groups: Vec<_> = files.iter().map(output).filter(|group| !group.is_empty()).collect();

    assert!(
        folder.grep(&["--threads=4", "-C1", "--sort=path", "line", "d"]) == groups.join("--\n")
    );
    let unordered = folder.grep(&["--threads=4", "-C1", "line", "d"]);
    let mut unordered: Vec<_> = unordered.split("--\n").collect();
    unordered.sort_unstable();
    assert!(unordered == groups);
}

/// `script`, from util-linux, lends the program a terminal.
#[test]
#[ignore = "needs the program `script` of util-linux"]
fn on_a_terminal_the_working_directory_is_searched_in_colour() {
    let folder = Folder::with(&[("f", "needle\n"), (".hidden", "needle\n")]);
    let run = |no_color| {
        let mut command = folder.command("script");
        command.env("TERM", "xterm").env("NO_COLOR", no_color).env("PROGRAM", LOCKGREP);
        Outcome::of(command.args(["-qec", "\"$PROGRAM\" needle", "/dev/null"]))
    };
    assert_eq!(run("1").text(), "f:needle\r\n");
    assert!(run("").text().contains("\x1B[01;31m\x1B[Kneedle"));
}
