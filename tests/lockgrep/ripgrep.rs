//! ripgrep as the oracle: random command lines on a tree, run through both programs.

use std::fs::File;
use std::os::unix::fs::symlink;
use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use serde_json::Value;

use crate::support::{Folder, LOCKGREP, Outcome, compare_on_seeds, pick};

#[test]
#[ignore = "needs ripgrep 15, as `rg` or where RIPGREP says"]
fn random_command_lines() {
    let oracle = std::env::var_os("RIPGREP").unwrap_or("rg".into());
    let version = Outcome::of(Folder::with(&[("f", "")]).command(&oracle).arg("--version"));
    assert!(version.text().starts_with("ripgrep 15."), "{version:?}");
    compare_on_seeds(3_000, tree, |folder, rng| {
        let (arguments, has_input) = (command_line(rng), rng.u8(..8) == 0);
        let outcomes = [folder.path("bin/rg").into(), oracle.clone()].map(|program| {
            let mut command = folder.command(program);
            if has_input {
                command.stdin(File::open(folder.path("up/top/b.c")).unwrap());
            }
            without_times(Outcome::of(command.current_dir(folder.path("up/top")).args(&arguments)))
        });
        (format!("{arguments:?}{}", if has_input { " < b.c" } else { "" }), outcomes)
    });
}

/// Drops the totals of JSON messages.
fn without_times(outcome: Outcome) -> Outcome {
    let plain = |line: &[u8]| match serde_json::from_slice::<Value>(line) {
        Ok(mut message) if message["type"].is_string() => {
            let data = message["data"].as_object_mut().unwrap();
            data.retain(|key, _| key != "stats" && key != "elapsed_total");
            format!("{message}\n").into_bytes()
        }
        _ => line.into(),
    };
    Outcome {
        stdout: outcome.stdout.split_inclusive(|&byte| byte == b'\n').flat_map(plain).collect(),
        ..outcome
    }
}

const WORDS: &[&str] = &[
    "a", "b", "ab", "A", "Ab", "foo", "Foo", "é", "Яд", "1", "42", "_", " ", " ", "  ", "-", ".",
    "\t",
];
/// The last two are not used with some flags.
const PATTERNS: &[&str] = &[
    "a", "b", "ab", "A", "foo", "Foo", "é", "яд", r"\d+", r"(\w)b", "a|ab", "^a", "b$", r"\bfoo\b",
    r"[A-F]\w", r"\p{Lu}.", "(?i)ab", "o+", r"\.", "missing", "a.b", "(", r"\w\s+\w", r"a\n|foo",
    r"a\x00", "^$", "a*",
];
/// Each entry is one flag and its value. `#` stands for a small number.
const FLAGS: &str = "-i,-s,-S,--smart-case,--case-sensitive,-v,-w,-x,-F,-c,--count-matches,--include-zero,-l,\
    --files-without-match,--files,--json,-m#,-m=#,-o,-o,-q,-b,-H,-I,-n,-n,-N,--column,--column,--vimgrep,--heading,--heading,\
    --no-heading,-p,-0,-A#,-B #,-C#,--context-separator=::,--no-context-separator,--passthru,--trim,-M1#,-M #,\
    --max-columns-preview,-r X,-r [$1],--replace=,--color always,--color=always,--color=never,--colors match:fg:blue,\
    --colors=path:none,--colors line:style:underline,--path-separator |,--field-match-separator=;,-a,--binary,-u,-uu,-uuu,\
    --hidden,-.,--no-hidden,-L,-g *.c,-g !*.txt,-g !d,-g d/**,--iglob *.C,--glob-case-insensitive,-g *.TXT,-tc,-t txt,-Tc,\
    --type-add=new:*.h,-d#,--max-depth #,--max-filesize 6#,--no-ignore,--ignore,--no-ignore-dot,--no-ignore-vcs,\
    --no-ignore-parent,--no-ignore-exclude,--no-ignore-global,--no-ignore-files,--no-require-git,--ignore-file ../../rules,\
    --no-config,--no-messages,--line-buffered,-j#,-z,--crlf,--engine auto,--engine=default,-P,--multiline-dotall,-E utf-8,\
    --no-column,--null-data,--stop-on-nonmatch,--mmap,--no-mmap,--no-text,--no-binary,--no-pcre2,--no-json,--no-crlf,\
    --hyperlink-format=default,--hyperlink-format vscode,--colors highlight:bg:yellow,--ignore-file-case-insensitive,\
    --one-file-system,--type-clear=c,--pre cat,--pre-glob *.c,--no-pre,--no-unicode,--block-buffered,--path-separator=";
const OPERANDS: &[&str] = &[
    "a.txt",
    "b.c",
    "./b.c",
    "saved.txt",
    "empty",
    "d",
    "d/",
    ".",
    ".",
    "link",
    "missing",
    "d/binary",
    "d/late",
];
const FILES: [&str; 12] = [
    "a.txt",
    "b.c",
    "B.C",
    ".hidden",
    "by-git",
    "by-parent",
    "d/c.txt",
    "d/f.h",
    "d/by-dot",
    "d/by-user",
    "d/e/by-exclude",
    "d/.e/h.c",
];

fn text(rng: &mut Rng) -> String {
    let line = |rng: &mut Rng| (0..rng.usize(..9)).map(|_| pick(rng, WORDS)).collect::<String>();
    (0..rng.usize(1..15)).map(|_| line(rng)).collect::<Vec<_>>().join("\n")
        + pick(rng, &["\n", "\n", ""])
}

fn tree(rng: &mut Rng) -> Folder {
    let folder = Folder::with(&[
        ("up/top/empty", ""),
        ("up/.ignore", "by-parent\n"),
        ("up/top/.gitignore", "by-git\nB.C\n"),
        ("up/top/d/.rgignore", "by-dot\n"),
        ("home/.config/git/ignore", "by-user\n"),
        ("rules", "*.h\n!by-git\n"),
        ("bin/x", ""),
    ]);
    if rng.bool() {
        folder.write("up/top/.git/info/exclude", "by-exclude\n");
    }
    FILES.iter().for_each(|name| folder.write(format!("up/top/{name}"), text(rng)));
    folder.write("up/top/saved.txt", "\u{FEFF}".to_owned() + &text(rng).replace('\n', "\r\n"));
    folder.write("up/top/d/binary", "\0-\n".to_owned() + &text(rng));
    let filler = "~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~\n".repeat(rng.usize(..4_000));
    folder.write("up/top/d/late", [text(rng), filler, text(rng), "\0".into(), text(rng)].concat());
    symlink("d/e", folder.path("up/top/link")).unwrap();
    symlink(LOCKGREP, folder.path("bin/rg")).unwrap();
    for entry in walkdir::WalkDir::new(folder.path("up/top")) {
        let time = UNIX_EPOCH + Duration::from_secs(rng.u64(..1 << 30));
        File::open(entry.unwrap().path()).unwrap().set_modified(time).unwrap();
    }
    folder
}

fn command_line(rng: &mut Rng) -> Vec<String> {
    let all: Vec<_> = FLAGS.split(',').collect();
    let mut flags: Vec<_> = (0..rng.usize(..7))
        .map(|_| pick(rng, &all).replace('#', &rng.u8(..4).to_string()))
        .collect();
    flags.push(pick(rng, &["--sort=path", "--sort=path", "--sortr=path"]).into());
    if rng.u8(..3) == 0 {
        flags.push(
            pick(rng, &["-U", "-U", r"-U -e a\n.", r"-U -e \w+\n", r"-U -e (?s)b.*?(a)"]).into(),
        );
    }
    avoid_faults(&mut flags);
    // Under `-U`, `a*` makes one group of a whole file, which ripgrep drops for one NUL. With `--null-data` too,
    // its `^` misses the start of a record.
    let has = |start| flags.iter().any(|flag| flag.starts_with(start));
    let unused = if has("-U") { 1 + usize::from(has("--null-data")) } else { 0 };
    let mut arguments: Vec<_> =
        flags.iter().flat_map(|flag| flag.split(' ')).map(String::from).collect();
    for _ in 0..pick(rng, &[1, 1, 1, 2]) {
        arguments.extend(["-e", pick(rng, &PATTERNS[..PATTERNS.len() - unused])].map(String::from));
    }
    arguments.extend((0..pick(rng, &[0, 0, 1, 1, 1, 2])).map(|_| pick(rng, OPERANDS).into()));
    arguments
}

/// Keeps clear of the faults of ripgrep that docs/lockgrep.md lists.
fn avoid_faults(flags: &mut Vec<String>) {
    let has =
        |starts: &[&str]| flags.iter().any(|it| starts.iter().any(|start| it.starts_with(start)));
    let prints_too_much = has(&["-U"]) && has(&["-r", "--replace"]);
    let is_inverted = has(&["-v"]);
    if prints_too_much {
        flags.retain(|flag| !flag.starts_with("-m"));
    }
    if is_inverted {
        flags.retain(|flag| flag != "--stop-on-nonmatch");
        flags.push("-g !late".into());
    }
}

#[test]
#[ignore = "needs ripgrep 15, as `rg` or where RIPGREP says"]
fn every_flag_of_ripgrep_is_taken() {
    let folder = Folder::with(&[("f", "")]);
    symlink(LOCKGREP, folder.path("rg")).unwrap();
    let oracle = std::env::var_os("RIPGREP").unwrap_or("rg".into());
    let completions = Outcome::of(folder.command(oracle).arg("--generate=complete-bash"));
    let list = completions.text().lines().find(|line| line.contains("--after-context ")).unwrap();
    let flags: Vec<_> = list.split([' ', '"']).filter(|word| word.starts_with('-')).collect();
    assert!(flags.len() > 180, "{flags:?}");
    for flag in flags {
        let outcome = Outcome::of(folder.command(folder.path("rg")).args([flag, "1", "f"]));
        assert!(!outcome.stderr.contains("is not supported"), "{outcome:?}");
    }
}
