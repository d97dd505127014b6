//! The options that grep lacks.

use serde_json::{Value, json};

use crate::support::{Folder, grep};

#[test]
fn conditions_combine_on_a_line() {
    let text = "a\na b\na b c\nb\nA B\n";
    assert_eq!(grep(&["a", "--and", "b", "--not", "c"], text), "a b\n");
    assert_eq!(grep(&["-iv", "a", "--and", "b"], text), "a\nb\n");
    assert_eq!(grep(&["-wF", "a", "--not", "b"], "a b\na bc\n"), "a bc\n");
}

#[test]
fn smart_case_looks_only_at_literals() {
    let text = "ab\nAb\n";
    for pattern in ["ab", r"a\S", r"(?P<Name>a)\p{L}", r"\x61b"] {
        assert_eq!(grep(&["--smart-case", pattern], text), text, "{pattern}");
    }
    assert_eq!(grep(&["--smart-case", "Ab"], text), "Ab\n");
    assert_eq!(grep(&["--smart-case", "-E", "[A-Z]b"], text), "Ab\n");
    assert_eq!(grep(&["--smart-case", "-P", "[É]"], "é\nÉ\n"), "É\n");
    assert_eq!(grep(&["--smart-case", "-i", "Ab"], text), text);
    assert_eq!(grep(&["-i", "--smart-case", "Ab"], text), "Ab\n");
}

#[test]
fn replacement_changes_the_output() {
    assert_eq!(
        grep(&["--replace", "$2=${key}", r"(?<key>\w+):(\w+)"], "a:b, c:d\nno\n"),
        "b=a, d=c\n"
    );
    assert_eq!(grep(&["-ob", "--replace", "[$1]", "-G", r"\(b\)c"], "abc bc\n"), "1:[b]\n4:[b]\n");
    assert_eq!(grep(&["--replace", "-", "x*"], "é\n\n"), "-é-\n-\n");
    assert_eq!(grep(&["--replace", "", "a"], "a\n"), "\n");
}

#[test]
fn columns_count_bytes_from_one() {
    assert_eq!(grep(&["--column", "-A1", "b"], "é b b\nc\n"), "1:4:é b b\n2-c\n");
    assert_eq!(grep(&["--column", "-ob", "b"], "\né b b\n"), "2:4:4:b\n2:6:6:b\n");
}

#[test]
fn a_match_over_several_lines_selects_them_all() {
    let text = "0\na(\n1\n) a(\n)\n2\n3\na()\n";
    let search = |flags: &[&str]| grep(&[&["--multiline", r"a\([^)]*\)"], flags].concat(), text);
    assert_eq!(search(&["-n"]), "2:a(\n3:1\n4:) a(\n5:)\n8:a()\n");
    assert_eq!(search(&["-c"]), "5\n");
    assert_eq!(search(&["-vn"]), "1:0\n6:2\n7:3\n");
    assert_eq!(search(&["-on"]), "2:a(\n3:1\n4:)\n4:a(\n5:)\n8:a()\n");
    assert_eq!(search(&["-m1", "-nC1"]), "1-0\n2:a(\n3:1\n4:) a(\n5:)\n6-2\n");
    assert_eq!(search(&["--replace=X"]), "X X\nX\n");
    assert_eq!(search(&["--not", "1"]), "a()\n");
    assert_eq!(grep(&["--multiline", "-c", "^"], text), "8\n");
    assert_eq!(grep(&["--multiline", "-c", "^"], ""), "0\n");
}

#[test]
fn json_has_ripgreps_messages() {
    let output = grep(&["--json", "-B1", "--replace=x", "b"], b"\"\\\n\xFFb b");
    let messages: Vec<Value> =
        output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let kinds: Vec<_> = messages.iter().map(|message| &message["type"]).collect();
    assert_eq!(kinds, ["begin", "context", "match", "end", "summary"]);
    assert_eq!(messages[1]["data"]["lines"], json!({ "text": "\"\\\n" }));
    let found = |at: usize| json!({ "match": { "text": "b" }, "replacement": { "text": "x" }, "start": at, "end": at + 1 });
    let expected = json!({
        "path": { "text": "f" },
        "lines": { "bytes": "/2IgYg==" },
        "line_number": 2,
        "absolute_offset": 3,
        "submatches": [found(1), found(3)],
    });
    assert_eq!(messages[2]["data"], expected);
    assert_eq!(messages[3]["data"]["binary_offset"], Value::Null);
    let totals = &messages[4]["data"]["stats"];
    assert_eq!(
        [&totals["matches"], &totals["matched_lines"], &totals["bytes_searched"]],
        [2, 1, 7]
    );
}

#[test]
fn stats_follow_the_output() {
    let expected = "a a\n\n2 matches\n1 matched lines\n1 files contained matches\n1 files searched\n4 bytes printed\n6 bytes searched\n";
    let output = grep(&["--stats", "a"], "a a\nb\n");
    assert!(output.starts_with(expected), "{output}");
}

#[test]
fn a_replacement_can_delete_and_join_lines() {
    let replace =
        |pattern, by, text| grep(&["--multiline", "--passthru", "--replace", by, pattern], text);
    assert_eq!(replace(r"DEBUG.*\n", "", "keep\nDEBUG x\nDEBUG y\nlast\n"), "keep\nlast\n");
    assert_eq!(replace(r"DEBUG.*\n", "", "keep\r\nDEBUG x\r\nlast\r\n"), "keep\r\nlast\r\n");
    assert_eq!(replace(r"x\ny", "z", "ax\r\nyb\r\n"), "azb\r\n");
    let long = "line\n".repeat(50_000);
    assert!(replace(r"\n", " ", &long) == "line ".repeat(50_000) + "\n");
}

#[test]
fn a_search_can_stop_at_the_first_line_that_is_not_selected() {
    assert_eq!(grep(&["--stop-on-nonmatch", "-A2", "a"], "0\na\na\n1\n2\na\n"), "a\na\n1\n");
}

#[test]
fn a_program_can_prepare_each_file() {
    let folder = Folder::with(&[("a.rev", "lwo\n"), ("b", "owl\n")]);
    assert_eq!(
        folder.grep(&["--pre=rev", "--pre-glob=*.rev", "owl", "a.rev", "b"]),
        "a.rev:owl\nb:owl\n"
    );
    assert!(folder.refusal(&["--pre=false", "owl", "b"]).contains("b: false cannot read it"));
    assert!(folder.refusal(&["--pre=./absent", "owl", "b"]).contains("cannot be started"));
}

#[test]
fn names_can_be_links() {
    let folder = Folder::with(&[("a b\x1B", "x\n owl\n")]);
    let flags = ["--color=always", "--hyperlink-format=vscode", "-Hn", "owl", "a b\x1B"];
    assert!(folder.grep(&flags).contains("/a%20b%1B:2:2\x1B\\"));
    for (format, cause) in [("a:{file}", "variables"), ("a:", "{path}"), ("{path}", "scheme")] {
        assert!(folder.refusal(&["--hyperlink-format", format, "owl"]).contains(cause), "{format}");
    }
}
