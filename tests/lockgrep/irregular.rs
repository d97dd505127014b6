//! Back-references, recursion and the other patterns that are not regular.

use crate::support::{Folder, grep};

#[test]
fn every_syntax_has_back_references() {
    let text = "it is is so\nit is so\n";
    assert_eq!(grep(&["-G", r"\<\(\w\+\) \1\>"], text), "it is is so\n");
    assert_eq!(grep(&["-oE", "-e", r"(t) (x)\2", "-e", r"(i\w+) \1"], text), "is is\n");
    assert_eq!(grep(&["-vP", r"\b(\w+) \1\b"], text), "it is so\n");
    assert_eq!(grep(&["-oi", r"(\w+) \1"], "Ab aB\n"), "Ab aB\n");
    assert_eq!(grep(&["-oP", r"\((?:[^()]++|(?R))*\)"], "f(a(b)c) g(d)\n"), "(a(b)c)\n(d)\n");
    assert_eq!(grep(&["-o", r"(?<!x)\((?:[^()]|(?R))*\)"], "(a(b))\n"), "(a(b))\n");
    assert_eq!(grep(&["-P", r#""cat"(*SKIP)(*FAIL)|\bcat\b"#], "\"cat\"\ncat\n"), "cat\n");
}

#[test]
fn posix_patterns_take_the_longest_match() {
    assert_eq!(grep(&["-oE", r"(a+)\1(b|bc)"], "aabc\n"), "aabc\n");
    assert_eq!(grep(&["-o", r"(a+)\1(b|bc)"], "aabc\n"), "aab\n");
}

#[test]
fn a_match_may_span_lines() {
    let text = "a\n<<END\nb\nEND\nc\n";
    assert_eq!(
        grep(&["-n", "--multiline", r"(?s)<<(\w+)\n.*?^\1$"], text),
        "2:<<END\n3:b\n4:END\n"
    );
}

#[test]
fn a_line_past_the_limit_is_named_and_the_search_goes_on() {
    let hard = "a".repeat(1001) + "c";
    let folder = Folder::with(&[("f", format!("aac\n{hard}\nx\naac\n")), ("g", "aac\n".into())]);
    let pattern = r"^(a*)(a*)(a*)(a*)(a*)\1\2\3\4\5c";
    let outcome = folder.run(&["-nE", pattern, "f", "g"]);
    assert_eq!((outcome.text(), outcome.status), ("f:1:aac\nf:4:aac\ng:1:aac\n", Some(2)));
    assert!(outcome.stderr.contains("f: the line at byte 4 is not fully searched"), "{outcome:?}");
}
