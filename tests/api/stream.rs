//! Streams: kept text, limits, and readers and writers that fail.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::iter::from_fn;

use lockstep::bytes::{BufferLimitError, Captures, Regex, RegexSet, Stream};

fn stream(pattern: &str) -> Stream {
    Regex::new(pattern).unwrap().stream()
}

/// Gives each step in one read, and panics if it is read after the last.
struct Script(VecDeque<Result<&'static str, ErrorKind>>);

impl Read for Script {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0.pop_front().expect("a read too many")?.as_bytes().read(room)
    }
}

fn script<const N: usize>(steps: [Result<&'static str, ErrorKind>; N]) -> Script {
    Script(steps.into())
}

#[test]
fn groups_and_replacements_survive_compaction() {
    let text =
        ["aaaaaaa é=12;\r\n".repeat(700), "x".repeat(9000), "=3".into()].concat().into_bytes();
    for pattern in [
        r"(\w+)=(\d)",
        "",
        r"(?mR)$",
        r"a(?=(a{1,3}))",
        r"(?<=(\w{2}))=",
        r"(?<=\n(x+))=",
        r"\b(?=(\w+))",
    ] {
        let re = Regex::new(pattern).unwrap();
        let expected: Vec<Vec<_>> = re
            .captures_iter(&text)
            .map(|all| {
                all.iter().flatten().map(|m| (m.start() as u64, m.as_bytes().to_vec())).collect()
            })
            .collect();
        for size in [1, 7, 5000, text.len()] {
            let (mut finder, mut replacer) = (re.stream(), re.stream());
            let (mut found, mut replaced, mut count) = (Vec::<Vec<_>>::new(), Vec::new(), 0);
            for chunk in text.chunks(size).map(Some).chain([None]) {
                let settled = finder.settled();
                for stream in [&mut finder, &mut replacer] {
                    match chunk {
                        Some(chunk) => stream.feed(chunk).unwrap(),
                        None => stream.finish(),
                    }
                }
                while let Some(all) = finder.next_captures() {
                    assert!(all.get_match().start() >= settled);
                    found.push(
                        all.iter().flatten().map(|m| (m.start(), m.as_bytes().to_vec())).collect(),
                    );
                }
                count += replacer.replace_into(b"<$1>", &mut replaced);
            }
            assert!(found == expected, "{pattern} in chunks of {size}");
            assert!(replaced == *re.replace_all(&text, b"<$1>"), "{pattern} in chunks of {size}");
            assert_eq!((count, finder.settled()), (expected.len() as u64, text.len() as u64));
        }
    }
}

#[test]
fn a_match_comes_without_another_read() {
    let first = stream("ab").find_reader(script([Ok("-a"), Ok("b")])).next();
    assert_eq!(first.unwrap().unwrap().range(), 1..3);
}

#[test]
fn a_read_error_follows_the_certain_matches_and_ends_the_search() {
    let reader =
        script([Ok("1 2"), Err(ErrorKind::Interrupted), Ok("2 3"), Err(ErrorKind::TimedOut)]);
    let results =
        stream(r"\d+").find_reader(reader).map(|r| r.map(|m| m.range()).map_err(|e| e.kind()));
    assert_eq!(results.collect::<Vec<_>>(), [Ok(0..1), Ok(2..4), Err(ErrorKind::TimedOut)]);
}

#[test]
fn nothing_is_read_after_the_end() {
    let mut matches = stream("a*").captures_reader(script([Ok("")]));
    assert!(matches.next().unwrap().unwrap().get_match().is_empty());
    assert!(matches.next().is_none() && matches.next().is_none());
}

#[test]
fn a_failed_replacement_holds_back_what_may_be_a_secret() {
    let mut output = io::BufWriter::new(Vec::new());
    let reader = script([Ok("pin=1 and pin=23"), Err(ErrorKind::TimedOut)]);
    let error = stream(r"pin=\d+").replace_all_reader(reader, &mut output, b"*").unwrap_err();
    assert_eq!((error.kind(), &output.get_ref()[..]), (ErrorKind::TimedOut, &b"* and "[..]));
}

#[test]
fn a_write_error_stops_the_reading() {
    let full: &mut dyn Write = &mut &mut [0; 2][..];
    let error = stream("a").replace_all_reader(script([Ok("banana")]), full, b"o").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WriteZero);
}

#[test]
fn a_closure_sees_just_the_text_of_the_groups() {
    let mut output = Vec::new();
    let span = |groups: &Captures| format!("{:?}", groups.get_match().range());
    stream("(?<=(a))b").replace_all_reader(&b"--ab-ab"[..], &mut output, span).unwrap();
    assert_eq!(output, b"--a1..2-a1..2");
}

#[test]
fn the_limit_is_an_error_after_the_earlier_matches() {
    let reader = b"<1> <".chain(io::repeat(b'x'));
    let mut matches = stream("<[^>]*>").buffer_limit(100_000).find_reader(reader);
    assert_eq!(matches.next().unwrap().unwrap().as_bytes(), b"<1>");
    let error = matches.next().unwrap().unwrap_err();
    assert!(
        error.to_string().contains("100000 bytes") && error.to_string().contains("`buffer_limit`")
    );
    assert_eq!(error.downcast::<BufferLimitError>().unwrap().limit(), 100_000);
    assert!(matches.next().is_none());
}

#[test]
fn a_refused_chunk_can_be_fed_again() {
    let mut stream = stream("a+").buffer_limit(800);
    let mut fed = 0;
    while stream.feed(b"a").is_ok() {
        assert!(stream.next_match().is_none());
        fed += 1;
    }
    assert!((801..=901).contains(&fed), "{fed}");
    assert!(stream.feed(b"a").is_err());
    stream = stream.buffer_limit(1000);
    stream.feed(b"a-").unwrap();
    assert_eq!(stream.next_match().unwrap().range(), 0..fed + 1);
}

#[test]
fn decided_text_does_not_count_towards_the_limit() {
    for pattern in [r"a{3}", r"a(?=(a{1,3}))"] {
        let mut stream = stream(pattern).buffer_limit(64);
        let mut count = 0;
        for _ in 0..100 {
            stream.feed(&[b'a'; 300]).unwrap();
            count += from_fn(|| stream.next_captures()).count();
        }
        assert!(count >= 10_000);
    }
}

#[test]
fn text_that_was_never_searched_is_kept() {
    let mut stream = stream("ab");
    for _ in 0..5000 {
        stream.feed(b"ba").unwrap();
    }
    assert_eq!(from_fn(|| stream.next_match()).count(), 4999);
}

#[test]
fn a_set_tells_the_pattern_and_its_own_groups() {
    let set = RegexSet::new([r"(?<n>\d+)", r"(-)(?<n>[a-z]+)"]).unwrap();
    let long = "z".repeat(100);
    let found = set.stream().captures_reader(io::Cursor::new(format!("12-{long}"))).map(|groups| {
        let (groups, mut text) = (groups.unwrap(), Vec::new());
        groups.expand(b"$1:$n", &mut text);
        (groups.pattern(), groups.len(), String::from_utf8(text).unwrap())
    });
    assert_eq!(found.collect::<Vec<_>>(), [(0, 2, "12:12".into()), (1, 3, format!("-:{long}"))]);
}

#[test]
#[should_panic(expected = "fed after `finish`")]
fn feeding_a_finished_stream_panics() {
    let mut stream = stream("a");
    stream.finish();
    _ = stream.feed(b"a");
}

#[test]
fn a_match_that_awaits_its_groups_can_be_taken_without_them() {
    let mut stream = stream("a(?=(b+))");
    stream.feed(b"ab").unwrap();
    assert!(stream.next_captures().is_none());
    assert_eq!(stream.next_match().unwrap().range(), 0..1);
    stream.feed(b"----").unwrap();
    assert!(stream.next_match().is_none());
    assert_eq!(stream.settled(), 6);
}

#[test]
fn text_that_no_match_can_start_in_is_settled_to_its_last_byte() {
    for pattern in ["(?m)^a", r"\d+x", r"\bab\b"] {
        let mut stream = lockstep::bytes::Regex::new(pattern).unwrap().stream();
        stream.feed(b"a1\n").unwrap();
        while stream.next_match().is_some() {}
        assert_eq!(stream.settled(), 3, "{pattern}");
    }
}

#[test]
fn a_look_ahead_that_was_decided_at_the_open_end_stays_decided() {
    let pattern = r"([ab](?-i:a|a)|(?!b{0,2}^a?))+(?<n>aa*|b|a)?(?:\zaa{0,2}|a?+(b|a|a))";
    let mut builder = lockstep::bytes::RegexBuilder::new(pattern);
    let tuning = lockstep::Tuning { scale_down: 16, ..Default::default() };
    let regex = builder.dialect(lockstep::Dialect::Oniguruma).tuning(tuning).build().unwrap();
    let mut stream = regex.stream();
    let first = b"aabba".chunks(1).find_map(|byte| {
        stream.feed(byte).unwrap();
        stream.next_captures()
    });
    assert_eq!(first.unwrap().get(1).unwrap().range(), 2..2);
}
