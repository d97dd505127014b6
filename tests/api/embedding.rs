//! What a binding to another language needs: searches from an offset or in a prefix, the last group, and a way to
//! stop.

use std::cell::Cell;

use lockstep::fallible::{self, RegexBuilder};
use lockstep::{Anchor, Dialect, Interrupted, NeedsInput, Regex, interruptible};

fn python(pattern: &str) -> fallible::Regex {
    RegexBuilder::new(pattern).dialect(Dialect::Python).build().unwrap()
}

#[test]
fn an_iteration_from_an_offset_sees_the_text_before_it() {
    let regex = Regex::new(r"(?<=a)(\w)|\b(x)").unwrap();
    assert_eq!(Vec::from_iter(regex.find_iter_at("abx ac x", 1).map(|it| it.start())), [1, 5, 7]);
    let groups = regex.captures_iter_at("abx ac x", 2).map(|it| it.get(1).map(|it| it.start()));
    assert_eq!(Vec::from_iter(groups), [Some(5), None]);
    let twice = python(r"(\w)\1");
    assert_eq!(
        Vec::from_iter(twice.find_iter_at("aaabb", 1).map(|it| it.unwrap().start())),
        [1, 3]
    );
}

#[test]
fn an_answer_from_a_prefix_is_that_of_the_whole_text() {
    let text = "key = значение; other=12\n";
    let mut decided = 0;
    for pattern in [r"(\w+) = (\w+)", r"(\w+)(?=.*\n)", r"\d+$|(;)", r"\w+\b", "(?m)(2)$", "^x"] {
        let regex = Regex::new(pattern).unwrap();
        let (mut whole, mut part) = (regex.capture_locations(), regex.capture_locations());
        for anchor in [Anchor::None, Anchor::Start] {
            regex.captures_read_with(&mut whole, text, 0, anchor);
            for (end, _) in text.char_indices() {
                if regex.captures_read_in_prefix(&mut part, &text[..end], 0, anchor)
                    != Err(NeedsInput)
                {
                    assert!(
                        (0..whole.len()).all(|it| part.get(it) == whole.get(it)),
                        "{pattern} {end}"
                    );
                    decided += 1;
                }
            }
        }
    }
    assert!(decided > 100, "{decided}");
}

#[test]
fn the_last_group_closed_is_that_of_python() {
    for (pattern, text, expected) in [
        ("(a)(b)", "ab", Some(2)),
        ("((a)(b))", "ab", Some(1)),
        ("(?:(a)|(b))*", "ba", Some(1)),
        ("(?:(a*)|(b))*()", "", Some(3)),
        ("(b)(?>(a*))+", "ba", Some(2)),
        ("(?:(?>(a?)|c)(b)?)+c", "abac", Some(1)),
        ("(?=(ab))(a)", "ab", Some(2)),
        (r"(a)(?=(b))\2", "ab", Some(2)),
        ("(a)?b", "b", None),
    ] {
        let regex = python(pattern);
        let span = regex.find(text).unwrap().unwrap().range();
        assert_eq!(regex.last_closed_group(text, span), Ok(expected), "{pattern}");
    }
}

#[test]
fn a_regex_works_again_after_an_interruption() {
    let mut state = 1u32;
    let coin = |_| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        if state >> 31 == 0 { 'a' } else { 'b' }
    };
    let text = String::from_iter((0..100_000).map(coin)) + "_!";
    for (pattern, later) in [(r"(\w+)\w*\1!", "aba!"), (r"a(?:a|b|cd){600}\b.\B|c!", "c!")] {
        let (regex, questions) = (python(pattern), Cell::new(0));
        let should_stop = || questions.replace(questions.get() + 1) == 2;
        assert_eq!(
            interruptible(&should_stop, || regex.is_match(&text)),
            Err(Interrupted),
            "{pattern}"
        );
        assert_eq!(interruptible(&|| true, || regex.is_match(later)), Ok(Ok(true)));
    }
}

#[test]
fn a_promise_of_ascii_changes_no_answer_on_ascii() {
    let text = String::from_iter((0..128u8).chain(*b" Kelvin's sis_1").map(char::from));
    for pattern in [r"\w+", r"\W\b", r"(?i)\u212A|\u017F", r"[^é]\s", r"[^\W\d]+", "é|s"] {
        let narrow =
            RegexBuilder::new(pattern).dialect(Dialect::Python).ascii_haystacks(true).build();
        let spans = |regex: fallible::Regex| {
            Vec::from_iter(regex.find_iter(&text).map(|it| it.unwrap().range()))
        };
        assert_eq!(spans(narrow.unwrap()), spans(python(pattern)), "{pattern}");
    }
}
