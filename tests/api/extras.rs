//! The searches and options that `regex` does not have.

use lockstep::{Regex, RegexBuilder, RegexSet, bytes};

#[test]
fn anchored_searches_see_the_text_before() {
    let re = Regex::new(r"\b(\d+)").unwrap();
    assert_eq!(re.find_anchored_at("1 23", 2).unwrap().range(), 2..4);
    assert_eq!(&re.captures_anchored_at("1 23", 2).unwrap()[1], "23");
    for start in [1, 3, 4, 5] {
        assert_eq!(re.find_anchored_at("1 23", start), None);
    }
    assert_eq!(Regex::new("").unwrap().find_anchored_at("é", 1), None);
}

#[test]
fn a_full_match_may_take_a_later_branch() {
    let re = Regex::new("(a|ab)(c??)").unwrap();
    assert_eq!(re.full_captures("abc").unwrap().extract(), ("abc", ["ab", "c"]));
    assert!(!re.is_full_match("abcc") && !re.is_full_match("cab"));
}

#[test]
fn the_earlier_pattern_of_a_set_wins_a_tie() {
    let set = RegexSet::new(["b", "ab?", "abc"]).unwrap();
    let all: Vec<_> = set.find_iter("abc b").map(|(index, found)| (index, found.range())).collect();
    assert_eq!(all, [(1, 0..2), (0, 4..5)]);
    assert_eq!(RegexSet::empty().find_iter("a").count(), 0);
}

#[test]
fn per_line_equals_a_search_of_each_line() {
    let patterns = [
        r"\s+",
        "[^a]+",
        r"(?s).+",
        r"a\nb",
        "a\nb|b",
        r"\Aa",
        r"b\z",
        "(?-m)^.",
        "^$",
        r"a(?!\s)",
        r"(?<=\W)b",
        r"(?<!^.*a)b",
        r"(?-u)[^a]+",
        "a|\n|\r",
        r"\x00",
        r"\B",
    ];
    for terminator in [b'\n', 0] {
        let lines: [&[u8]; 6] = [b"ab a", b"b", b"", b" b\r", b"a\xFFb", b"a"];
        let haystack = lines.join(&terminator);
        for pattern in patterns {
            let mut builder = bytes::RegexBuilder::new(pattern);
            let plain = builder.line_terminator(terminator).build().unwrap();
            let (mut expected, mut start) = (Vec::new(), 0);
            for line in lines {
                expected.extend(plain.find_iter(line).map(|m| start + m.start()..start + m.end()));
                start += line.len() + 1;
            }
            let per_line = builder.per_line(true).build().unwrap();
            let spans: Vec<_> = per_line.find_iter(&haystack).map(|m| m.range()).collect();
            assert_eq!(spans, expected, "{pattern:?} with terminator {terminator}");
        }
    }
}

#[test]
fn per_line_edges_follow_crlf() {
    let re = RegexBuilder::new(r"\Aa\z|b\r").per_line(true).crlf(true).build().unwrap();
    assert_eq!(re.replace_all("a\r\nb\r\na", "-"), "-\r\n-\n-");
    let error = RegexBuilder::new("a").per_line(true).line_terminator(0x85).build().unwrap_err();
    assert!(error.to_string().contains("ASCII line terminator"));
}
