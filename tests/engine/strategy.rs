//! Each kind of pattern gets the scanner and the engines that suit it. A worse choice gives the same
//! answers, so no property would notice one.

use lockstep::bytes::{Regex, RegexSet};

#[track_caller]
fn assert_explained(pattern: &str, words: &str) {
    let explanation = Regex::new(pattern).unwrap().explain().to_string();
    assert!(explanation.contains(words), "{pattern:.60} lacks {words:?}:\n{explanation}");
}

fn random_words(count: usize, len: usize) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(1);
    let word = |_| (0..len).map(|_| random.lowercase()).collect::<String>();
    (0..count).map(word).collect()
}

#[test]
fn engines() {
    assert_explained("needle", "engine: the prefilter");
    assert_explained(r"^\w+=", "anchored at the start");
    assert_explained(r"\d+$", "backward from the end");
    assert_explained("a[ab]{20}", "if it thrashes: bit-parallel");
    assert_explained(r"^(?=.*@)(?=.*\.).{6,}$", "sought first: 2");
    assert_explained(r"\w+|\S", "dense matches");
}

#[test]
fn groups() {
    assert_explained("([0-9]{4})-([0-9]{2})", "groups: at fixed distances");
    assert_explained("(?:[a-z]+|-)=([0-9])", "groups: at fixed distances");
    assert_explained(r"(\w+)=(\w+)", "groups: tagged");
    assert_explained(r"(?:(?=(a)|(b)).)+", "groups: Pike VM");
}

#[test]
fn needles() {
    assert_explained("(?i)needle", "by [Dd] at offset 3");
    assert_explained("[xyz]", "as a byte of [x-z]");
    assert_explained("[0-9a-f]{32}", "as a run of [0-9a-f]");
    assert_explained(r"\w+(?:ing|tion)\b", "2 needles of 3 to 4 bytes");
    assert_explained(&random_words(1000, 16).join("|"), "by hashing 8 bytes, in steps of 8");
    assert_explained(&random_words(300, 4).join("|"), "by a trie behind Shift-Or");
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn a_few_words_are_found_with_vectors() {
    assert_explained("fox|hound|lane", "in buckets");
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn runs_of_classes_are_found_by_bit_streams() {
    assert_explained(r"\d+\.\d+", "by bit streams");
}

#[test]
fn only_a_large_set_is_split() {
    let is_split = |patterns: &[String]| {
        RegexSet::new(patterns).unwrap().explain().to_string().contains("rule by rule")
    };
    assert!(!is_split(&["a+b".into(), "c+d".into()]));
    assert!(is_split(&random_words(500, 8)));
}

#[test]
fn a_large_alternation_with_loops_is_split() {
    let branches: Vec<_> = random_words(500, 8).iter().map(|word| format!(r"{word}\d+")).collect();
    assert_explained(&format!(r"\b({})", branches.join("|")), "rule by rule");
}
