//! Streams give the matches of the whole text, promptly and in linear time.

use lockstep::bytes::Regex;

use crate::linear::{LOOK_AROUNDS, OVERREADS, RESCANS, assert_linear};
use crate::properties::holds;
use crate::support::cuts;
use crate::support::patterns::Family;

#[test]
fn any_cutting_gives_the_same_matches() {
    holds(&Family::ALL, 500, cuts::streams);
}

#[test]
fn assertions_keep_their_context_across_cuts() {
    holds(&[Family::Assertions, Family::LookAround], 500, cuts::streams);
}

#[test]
fn a_stream_holds_only_what_its_oldest_live_thread_needs() {
    holds(&Family::ALL, 400, cuts::kept_text);
}

#[test]
fn endless_text_on_which_some_thread_is_always_alive() {
    for (pattern, unit) in [
        (r"\x00\x00\x01", "\0"),
        ("(?s).{0,20}password=", "some plain words. "),
        (r"\w+ \w+ \w+!", "слова and words "),
        ("aab|aac", "a"),
        (r"(?<=\d\d)[0-9]{3}x", "12"),
    ] {
        for chunk_len in [7, 5000] {
            let mut stream = Regex::new(pattern).unwrap().stream().buffer_limit(200);
            let text = unit.repeat(200_000 / unit.len());
            for (index, chunk) in text.as_bytes().chunks(chunk_len).enumerate() {
                stream.search(chunk, |_| panic!("{pattern:?} matched")).expect(pattern);
                let held = (index * chunk_len + chunk.len()) as u64 - stream.settled();
                assert!(held < 100, "{pattern:?} holds {held} bytes");
            }
        }
    }
}

#[test]
fn a_match_whose_start_depends_on_the_next_byte_waits_for_it() {
    for pattern in [r"a[b-d]\b|[b-d]", r"a[b-d](?![a-z])|[b-d]"] {
        for (next, start) in [(b"e", 1), (b" ", 0)] {
            let (mut stream, mut starts) = (Regex::new(pattern).unwrap().stream(), Vec::new());
            stream.search(b"ab", |found| panic!("{pattern} gave {found:?} too soon")).unwrap();
            stream.search(next, |found| starts.push(found.start())).unwrap();
            assert_eq!(starts, [start], "{pattern}");
        }
    }
}

#[test]
fn words_are_found_after_their_scanner_has_given_up_on_near_misses() {
    let words = ["z".repeat(20) + "e", "y".repeat(20) + "t"];
    // The scanner must have paid for a while before a stream relies on it alone.
    let text = ("-".repeat(500) + &words[1]).repeat(400) + &"z".repeat(3000) + "e " + &words[1];
    let mut expected: Vec<_> =
        words.iter().flat_map(|word| text.match_indices(word)).map(|it| it.0 as u64).collect();
    expected.sort_unstable();
    assert_eq!(expected.len(), 402);
    for chunk_len in [100, 5000, text.len()] {
        let (mut stream, mut starts) = (Regex::new(&words.join("|")).unwrap().stream(), Vec::new());
        for chunk in text.as_bytes().chunks(chunk_len).chain([&b" "[..]]) {
            stream.search(chunk, |found| starts.push(found.start())).unwrap();
        }
        assert_eq!(starts, expected, "{chunk_len}");
    }
}

#[test]
fn a_panic_in_the_closure_loses_no_match() {
    let text = "ab ".repeat(400);
    let expected: Vec<_> = (0..800).map(|index| 3 * index).collect();
    for fatal in [0, 5, 21, 22, 200, 399] {
        let (mut stream, mut starts) = (Regex::new("ab").unwrap().stream(), Vec::new());
        let search = std::panic::AssertUnwindSafe(|| {
            stream.search(text.as_bytes(), |found| {
                starts.push(found.start());
                assert!(starts.len() <= fatal, "the closure fails");
            })
        });
        assert!(std::panic::catch_unwind(search).is_err());
        stream.search(text.as_bytes(), |found| starts.push(found.start())).unwrap();
        assert_eq!(starts, expected, "after a panic at match {fatal}");
    }
}

#[test]
fn a_match_is_reported_on_the_byte_that_makes_it_certain() {
    // The first match is certain at the end of the text, and not a byte sooner.
    for (pattern, text) in [
        ("secret", "a secret"),
        ("(?i)cat|horse", "a HORSE"),
        ("я", "моя"),
        ("[0-9]{4}", "pin 1234"),
        ("[0-9]+", "pin 1234 "),
        ("a+?", "ba"),
        ("<.*?>", "<b>"),
        ("abc|ab", "abx"),
        ("ab|abc", "ab"),
        (r"key\b", "keys key☃"),
        ("(?m)end$", "end\n"),
        ("(?Rm)end$", "end\r"),
        (".*\n", "one line\n"),
        ("a(?=bc)", "abd abc"),
        ("a(?!bc)", "abc abd"),
        ("a(?=.*z)", "a long way to z"),
        ("a(?!.*z)", "a line\n"),
        ("(?<=id=.*)[0-9]", "1 id= 2"),
    ] {
        let mut stream = Regex::new(pattern).unwrap().stream();
        let reported = text.bytes().position(|byte| {
            stream.feed(&[byte]).unwrap();
            stream.next_match().is_some()
        });
        assert_eq!(reported, Some(text.len() - 1), "{pattern:?} on {text:?}");
    }
}

#[test]
fn one_byte_chunks_take_linear_time() {
    for trap in OVERREADS.iter().chain(&RESCANS).chain(&LOOK_AROUNDS) {
        assert_linear("a stream", trap, |haystack| {
            let regex = Regex::new(trap.0).unwrap();
            let (mut stream, mut count) = (regex.stream(), 0);
            for byte in haystack.chunks(1) {
                stream.feed(byte).unwrap();
                count += std::iter::from_fn(|| stream.next_captures()).count();
            }
            stream.finish();
            count += std::iter::from_fn(|| stream.next_captures()).count();
            drop(stream);
            let steps = regex.work().steps;
            assert_eq!(count, regex.find_iter(haystack).count(), "{:?}", trap.0);
            steps
        });
    }
}
