//! The manual's examples of the two programs. Those in Rust are doctests.

use std::fs;
use std::path::Path;

use crate::support::{Folder, LOCKGREP, Outcome};

const REDACT: &str = "cargo run -q --example redact";

fn page(path: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn blocks<'p>(page: &'p str, language: &str) -> Vec<&'p str> {
    page.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// What a command prints in a shell that has the programs on its path.
fn run(folder: &Folder, line: &str) -> String {
    let programs = Path::new(LOCKGREP).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let outcome = Outcome::of(folder.command("sh").args(["-c", line]).env("PATH", path));
    assert_eq!(outcome.stderr, "", "{line}");
    outcome.text().to_owned()
}

/// A plain `cargo test` has built the example, and a narrower one has not.
fn redact() -> String {
    let example = Path::new(LOCKGREP).with_file_name("examples/redact");
    if !example.exists() {
        let mut cargo = std::process::Command::new(env!("CARGO"));
        assert!(cargo.args(["build", "-q", "--example", "redact"]).status().unwrap().success());
    }
    format!("'{}'", example.display())
}

#[test]
fn each_session_in_a_terminal_prints_what_it_shows() {
    let mut count = 0;
    for name in ["automata", "lockgrep", "streams"] {
        let (page, folder) = (page(&format!("docs/{name}.md")), Folder::with::<&str>(&[]));
        let sessions = format!("\n{}", blocks(&page, "console").concat());
        for step in sessions.trim_end().split("\n$ ").skip(1) {
            let (line, expected) = step.split_once('\n').unwrap_or((step, ""));
            let line =
                if line.contains(REDACT) { line.replace(REDACT, &redact()) } else { line.into() };
            assert_eq!(run(&folder, &line).trim_end(), expected, "{line}");
            count += 1;
        }
    }
    let pages = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs")).unwrap();
    let texts = pages.filter_map(|entry| fs::read_to_string(entry.unwrap().path()).ok());
    assert_eq!(count, texts.map(|text| text.matches("\n$ ").count()).sum::<usize>());
}

#[test]
fn the_search_of_the_readme_finds_a_line() {
    let readme = page("README.md");
    let arguments = readme.lines().find_map(|line| line.strip_prefix("cargo run -- ")).unwrap();
    let found = run(&Folder::with(&[("README.md", &readme)]), &format!("lockgrep {arguments}"));
    assert!(found.contains("linear time"), "{found}");
}

#[test]
fn the_automaton_file_and_the_picture_are_what_the_program_reads_and_draws() {
    let automata = page("docs/automata.md");
    let folder = Folder::with(&[("example.json", blocks(&automata, "json")[0])]);
    assert_eq!(run(&folder, "lockstep equiv -f example.json '(0|1)*1' && echo same"), "same\n");
    let picture = run(&folder, "lockstep dfa --alphabet 01 --format svg '[01]*1[01]'");
    assert_eq!(picture, page("docs/automata.svg"));
}
