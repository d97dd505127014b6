//! GNU grep as the oracle: its own test data, and random command lines run through both programs.

use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::Path;

use fastrand::Rng;

use crate::support::{Folder, LOCKGREP, Outcome, compare_on_seeds, pick};

#[test]
#[ignore = "needs ../shared/conformance/gnu-grep"]
fn gnu_test_data() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/conformance/gnu-grep");
    let folder = Folder::with(&[("f", "")]);
    let mut passed = 0;
    for (file, dialect) in [("bre.tests", "-G"), ("ere.tests", "-E"), ("spencer1.tests", "-E")] {
        for case in fs::read_to_string(data.join(file)).unwrap().lines() {
            // A fourth field marks a case that GNU grep does not pass either.
            let [status, pattern, text] = case.split('@').collect::<Vec<_>>()[..] else { continue };
            folder.write("f", format!("{text}\n"));
            let outcome = folder.run(&[dialect, "-e", pattern, "f"]);
            assert_eq!(outcome.status, status.parse().ok(), "{file}: {case}: {outcome:?}");
            passed += 1;
        }
    }
    assert_eq!(passed, 327);
}

#[test]
#[ignore = "needs GNU grep 3.8 and the C.UTF-8 locale"]
fn random_command_lines() {
    let version = Outcome::of(Folder::with(&[("f", "")]).command("grep").arg("--version"));
    assert!(version.text().starts_with("grep (GNU grep)"), "{version:?}");
    compare_on_seeds(3_000, tree, |folder, rng| {
        let locale = pick(rng, &["C.UTF-8", "C.UTF-8", "C"]);
        let (mut arguments, colors) = (command_line(rng, locale), pick(rng, COLORS));
        // docs/lockgrep.md lists GNU grep's fault with a word assertion beside a byte outside UTF-8.
        let has_assertion =
            |it: &String| [r"\b", r"\B", r"\<", r"\>"].iter().any(|end| it.contains(end));
        if rng.u8(..3) == 0 && (locale == "C" || !arguments.iter().any(has_assertion)) {
            arguments.push("../invalid".into());
        }
        // Under grep's name, lockgrep takes grep's defaults.
        let outcomes = [folder.path("bin/grep"), "grep".into()].map(|program| {
            let mut command = folder.command("timeout");
            command
                .arg("5")
                .arg(program)
                .current_dir(folder.path("top"))
                .stdin(File::open(folder.path("top/b.c")).unwrap());
            Outcome::of(command.env("GREP_COLORS", colors).env("LC_ALL", locale).args(&arguments))
        });
        (format!("{locale} {colors} {arguments:?}"), outcomes)
    });
}

const COLORS: &[&str] = &[
    "",
    "",
    "sl=1:cx=2",
    "mt=4:rv:sl=1:cx=2",
    "ms=:mc=7:ne:fn=:se=1;2",
    "ln=5:bn=6:xx=1:sl=x:cx=3",
    "ms:mt=:cx=9",
];
const WORDS: &[&str] = &[
    "a", "b", "ab", "abc", "A", "Ab", "foo", "Foo", "bar", "é", "É", "яд", "Яд", "中", "1", "42",
    "_", " ", " ", " ", "-", ".", "*", "(", "+", "\t", "aa", "{", "$", "^", "|", "\\", "{}", "ı",
    "I", "٣", "e\u{301}", "‿",
];
/// Each entry is one flag and its value. `N` stands for a small number.
const FLAGS: &str = "-i,-y,--ignore-case,--no-ignore-case,-v,-v,--invert-match,-w,-w,--word-regexp,-x,--line-regexp,\
    -c,--count,-l,--files-with-matches,-L,--files-without-match,-m N,-mN,--max-count=N,-o,-o,-o,--only-matching,\
    -q,--silent,-s,--no-messages,-b,-b,--byte-offset,-H,--with-filename,-h,--no-filename,-n,-n,--line-number,-T,\
    --initial-tab,-Z,--null,-z,--null-data,-A N,-AN,--after-context N,-B N,-BN,--before-context=N,-C N,--context=N,-N,\
    -nN,-Nb,-NnN,-a,--text,-I,--binary-files=text,--binary-files=binary,--binary-files without-match,-U,--binary,-r,-r,\
    --recursive,-R,--dereference-recursive,-d skip,-d read,--directories=recurse,-D skip,--devices=read,--color=always,\
    --color=always,--colour=always,--col=yes,--color=never,--color,--label=in,--label =x,--include=*.c,\
    --include [ab].*,--exclude=*.txt,--exclude=?.[!c]*,--exclude=d/*,--exclude-from=../globs,--exclude-dir=e,\
    --exclude-dir=d/,--exclude-dir=.*,--line-buffered,--group-separator=::,--group-separator=,--group-separator --,\
    --no-group-separator,-inH,-vc,-ob,--inv,--max=N";
const OPERANDS: &[&str] = &[
    "a.txt",
    "a.txt",
    "a.txt",
    "b.c",
    "b.c",
    "./b.c",
    "empty",
    "saved.txt",
    "saved.txt",
    "binary",
    "-",
    "d",
    "d/",
    ".",
    "d/e/g.c",
    "link",
    "missing",
    "/dev/null",
];

fn text(rng: &mut Rng) -> String {
    let line = |rng: &mut Rng| (0..rng.usize(..7)).map(|_| pick(rng, WORDS)).collect::<String>();
    let lines: Vec<_> = (0..rng.usize(1..25)).map(|_| line(rng)).collect();
    lines.join("\n") + pick(rng, &["\n", "\n", ""])
}

fn tree(rng: &mut Rng) -> Folder {
    let folder = Folder::with(&[
        ("top/empty", ""),
        ("globs", "b*\n\n*.h\n"),
        ("patterns", "foo\nb\n"),
        ("bin/x", ""),
    ]);
    for name in ["a.txt", "b.c", ".hidden", "d/c.txt", "d/f.h", "d/e/g.c", "d/.e/h.c"] {
        folder.write(format!("top/{name}"), text(rng));
    }
    folder.write("top/saved.txt", "\u{FEFF}".to_owned() + &text(rng).replace('\n', "\r\n"));
    let invalid = [text(rng), text(rng), text(rng)].map(String::into_bytes).join(&b"\xE9 \xFF"[..]);
    folder.write("invalid", invalid);
    folder.write("top/binary", [text(rng), text(rng), text(rng)].join("\0"));
    symlink("d/e", folder.path("top/link")).unwrap();
    symlink("..", folder.path("top/d/e/up")).unwrap();
    symlink(LOCKGREP, folder.path("bin/grep")).unwrap();
    folder
}

fn command_line(rng: &mut Rng, locale: &str) -> Vec<String> {
    let flags: Vec<_> = FLAGS.split(',').collect();
    let mut groups: Vec<Vec<String>> = Vec::new();
    for _ in 0..rng.usize(..7) {
        let flag = pick(rng, &flags).replace('N', &rng.u8(..4).to_string());
        groups.push(flag.split(' ').map(String::from).collect());
    }
    let dialect = pick(rng, &["", "-G", "-E", "-E", "--extended-regexp", "-F", "-P"]);
    // docs/lockgrep.md lists two faults of GNU grep's `-w`.
    let has = |starts: &[&str]| {
        groups.iter().any(|it| starts.iter().any(|start| it[0].starts_with(start)))
    };
    let may_be_empty = !has(&["-w", "--word"]) || locale == "C" && !has(&["-o", "--only", "--col"]);
    if has(&["-x", "--line-r"]) && has(&["-o", "--only", "--col"]) {
        groups.retain(|group| !matches!(&*group[0], "-w" | "--word-regexp"));
    }
    let pattern = |rng: &mut Rng, dialect| pattern(rng, dialect, may_be_empty);
    groups.push(dialect.split_terminator(' ').map(String::from).collect());
    let mut operands: Vec<String> =
        (0..pick(rng, &[0, 1, 1, 1, 2, 3])).map(|_| pick(rng, OPERANDS).into()).collect();
    // GNU grep takes only one Perl pattern.
    match rng.usize(..if dialect == "-P" { 2 } else { 12 }) {
        0 | 5.. => operands.splice(..0, ["--".into(), pattern(rng, dialect)]).for_each(drop),
        1 => groups.push(vec!["-e".into(), pattern(rng, dialect)]),
        2 => groups.extend([0, 1].map(|_| vec![format!("--regexp={}", pattern(rng, dialect))])),
        3 => groups.push(vec![
            "-e".into(),
            format!("{}\n{}", pattern(rng, dialect), pattern(rng, dialect)),
        ]),
        4 => groups
            .push(vec!["-f".into(), pick(rng, &["../patterns", "../patterns", "empty"]).into()]),
    }
    rng.shuffle(&mut groups);
    groups.push(operands);
    groups.concat()
}

fn pattern(rng: &mut Rng, dialect: &str, may_be_empty: bool) -> String {
    match dialect {
        "-F" => (0..rng.usize(..3)).map(|_| pick(rng, WORDS)).collect(),
        "-P" => {
            let parts = [
                "a", "b", "foo", "é", "a|ab", ".", "a+?", r"\d+", "[^a]", "(?=b)", "(?<!a)",
                "(?:a|b)*", "^", "$", r"\h", r"\Q*(\E", "a++", "(?>a|ab)", "{", r"\x61", "[[a]",
                r"a\Kb", r"\r", r"\w", r"\b",
            ];
            (0..rng.usize(1..4)).map(|_| pick(rng, &parts)).collect()
        }
        _ => posix(rng, if matches!(dialect, "" | "-G") { r"\" } else { "" }, 0, may_be_empty),
    }
}

/// A POSIX pattern in which `escape` comes before each operator that needs it.
fn posix(rng: &mut Rng, escape: &str, depth: u8, may_be_empty: bool) -> String {
    const ATOMS: &[&str] = &[
        "a",
        "a",
        "b",
        "b",
        "ab",
        "foo",
        "A",
        "é",
        "я",
        "1",
        " ",
        "-",
        "_",
        ".",
        ".",
        r"\.",
        r"\*",
        r"\\",
        r"\$",
        "[ab]",
        "[^a]",
        "[a-f]",
        "[^ -/]",
        "[]a]",
        r"[\*]",
        "[é中]",
        "[[:alpha:]]",
        "[[:upper:]]",
        "[[:digit:][:space:]]",
        "[^[:lower:]]",
        "[[:punct:]]",
        r"\w",
        r"\W",
        r"\s",
        r"\S",
        "[+]",
        "i",
        "[A-z]",
        "[a-Z]",
        "}",
    ];
    // The GNU C library can loop for ever on an assertion inside a repeated group, so only the top level has any.
    let assertion = |rng: &mut Rng, choices: &[&'static str]| {
        if depth == 0 && rng.u8(..3) == 0 { pick(rng, choices) } else { "" }
    };
    let mut out = String::new();
    for branch in 0..pick(rng, &[1, 1, 1, 2, 3]) {
        if branch > 0 {
            out += &format!("{escape}|");
        }
        out += assertion(rng, &["^", r"\<", r"\b", r"\B"]);
        for _ in 0..pick(rng, &[0, 1, 1, 1, 1, 2, 2, 2, 3]) {
            if depth < 2 && rng.u8(..7) == 0 {
                out += &format!("{escape}({}{escape})", posix(rng, escape, depth + 1, true));
            } else {
                out += pick(rng, ATOMS);
            }
            if rng.u8(..3) == 0 {
                out +=
                    &pick(rng, &["*", "*", "%+", "%+", "%?", "%{2%}", "%{1,%}", "%{,2%}", "%+%?"])
                        .replace('%', escape);
            }
        }
        if !may_be_empty {
            out += pick(rng, ATOMS);
        }
        out += assertion(rng, &["$", r"\>", r"\b"]);
    }
    out
}
