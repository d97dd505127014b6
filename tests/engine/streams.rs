//! Streams give the matches of the whole text, promptly and in linear time.

use lockstep::bytes::Regex;

use crate::linear::{LOOK_AROUNDS, OVERREADS, RESCANS, Trap, assert_linear};
use crate::properties::{holds, setting};
use crate::support::cuts;
use crate::support::dice::{Dice, noise};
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

/// The steps that a stream takes for all matches and their groups, if those are the ones in memory.
fn steps_in_chunks(pattern: &str, haystack: &[u8], chunk_len: usize) -> u64 {
    let regex = Regex::new(pattern).unwrap();
    let (mut stream, mut spans) = (regex.stream(), Vec::new());
    for chunk in haystack.chunks(chunk_len).map(Some).chain([None]) {
        match chunk {
            Some(chunk) => stream.feed(chunk).unwrap(),
            None => stream.finish(),
        }
        while let Some(groups) = stream.next_captures() {
            spans.extend(
                groups.iter().map(|it| it.map(|it| it.start() as usize..it.end() as usize)),
            );
        }
    }
    drop(stream);
    let steps = regex.work().steps;
    let in_memory = regex.captures_iter(haystack);
    let expected =
        in_memory.flat_map(|it| Vec::from_iter(it.iter().map(|it| it.map(|it| it.range()))));
    assert!(expected.eq(spans), "{pattern:?} in chunks of {chunk_len}");
    steps
}

#[test]
fn chunks_of_any_size_take_linear_time() {
    for trap in OVERREADS.iter().chain(&RESCANS).chain(&LOOK_AROUNDS) {
        for chunk_len in [1, 100, usize::MAX] {
            let what = format!("chunks of {chunk_len}");
            assert_linear(&what, trap, |haystack| steps_in_chunks(trap.0, haystack, chunk_len));
        }
    }
}

#[test]
fn drawn_nests_of_look_arounds_take_linear_time() {
    let mut noise = noise(setting("LOCKSTEP_SEED").unwrap_or(0));
    let dice = &mut Dice(&mut noise);
    for _ in 0..setting("LOCKSTEP_CASES").unwrap_or(60) {
        let mut pattern = String::new();
        for _ in 0..dice.between(2, 3) {
            let opener = dice.pick(&["(?=", "(?=", "(?!", "(?<=", "(?<!"]);
            let [before, after] = [(); 2]
                .map(|()| dice.pick(&["", ".*", "[^;]*", "(.*):", "([^;]*);", ".*?k", "(a)?"]));
            pattern = format!("{opener}{before}{pattern}{after})");
        }
        let pattern =
            format!("(?:{pattern}{}){}", dice.pick(&[".", r"\w+"]), dice.pick(&["", "+"]));
        let text =
            [dice.pick(&["", ";"]), dice.pick(&["a", "a k:", "a k:\n"]), dice.pick(&["", ";"])];
        let chunk_len = dice.pick(&[1, 50, 1000, usize::MAX]);
        // Each level may make its tables, where a quadratic search takes thousands of steps a byte.
        let haystack = Trap(&pattern, text).haystack(30_000);
        let steps = steps_in_chunks(&pattern, &haystack, chunk_len) / haystack.len() as u64;
        assert!(
            steps < 300,
            "{pattern:?} on {text:?} in chunks of {chunk_len}: {steps} steps a byte"
        );
    }
}
