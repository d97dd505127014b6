//! Entry points, messages and paths that the random tests seldom or never reach.

use std::io::{self, Read};
use std::ops::Range;
use std::panic::catch_unwind;

use lockstep::{Captures, Dialect, NoExpand, Regex, RegexBuilder, RegexSet, Replacer, bytes};

type Groups = Vec<Option<Range<usize>>>;

/// The groups of all matches are those of `regex`.
#[track_caller]
fn assert_as_regex(ours: &Regex, text: &str) {
    let theirs = regex::RegexBuilder::new(ours.as_str()).size_limit(1 << 30).build().unwrap();
    let got = ours.captures_iter(text).map(|it| it.iter().map(|it| Some(it?.range())).collect());
    let expected =
        theirs.captures_iter(text).map(|it| it.iter().map(|it| Some(it?.range())).collect());
    let (got, expected): (Vec<Groups>, Vec<Groups>) = (got.collect(), expected.collect());
    assert!(!expected.is_empty() && got == expected, "{:.80}", ours.as_str());
}

#[test]
fn more_threads_than_homes_share_one_regex() {
    let regex = Regex::new(r"(\w+)=(\d+)").unwrap();
    std::thread::scope(|scope| {
        for number in 0..40 {
            let (regex, text) = (&regex, format!("key{number}={number} ").repeat(20));
            scope.spawn(move || {
                for _ in 0..20 {
                    let values = regex.captures_iter(&text).map(|it| it[2].parse::<i32>().unwrap());
                    assert_eq!(
                        values.inspect(|_| std::thread::yield_now()).sum::<i32>(),
                        20 * number
                    );
                }
            });
        }
    });
}

#[test]
fn a_regex_works_after_a_panic_in_a_replacer() {
    let (regex, text) = (Regex::new(r"\w+\b").unwrap(), "some words ".repeat(100));
    assert!(catch_unwind(|| regex.replace_all(&text, |_: &Captures| -> String { panic!("on purpose") })).is_err());
    assert_eq!(regex.find_iter(&text).count(), 200);
}

#[test]
fn groups_that_outgrow_the_backtracker_or_the_rows_of_the_tagged_dfa() {
    let uncached = |pattern: &str| RegexBuilder::new(pattern).dfa_size_limit(0).build().unwrap();
    assert_as_regex(&uncached("(?:(a)|(b))*(.)"), &"ab".repeat(8000));
    assert_as_regex(&uncached("^(a+)(a)|b{1950}"), &"a".repeat(1100));
    let wide = format!("(?:{})+", vec!["(a)a?"; 760].join("|"));
    assert_as_regex(
        &RegexBuilder::new(&wide).dfa_size_limit(1 << 16).build().unwrap(),
        &"a".repeat(12),
    );
    assert_as_regex(&Regex::new(&wide).unwrap(), &"a".repeat(140));
}

#[test]
fn word_lists_of_each_shape() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut word = |len| (0..len).map(|_| random.digit(16)).collect::<String>();
    for (count, shared, len) in [(16, 0, 2), (40, 0, 2), (60, 0, 10), (400, 10, 14), (12_000, 8, 6)]
    {
        let words: Vec<_> = (0..count).map(|_| "-".repeat(shared) + &word(len)).collect();
        let pieces =
            words.iter().take(100).map(|it| format!("{}{}{it} ", &it[..it.len() - 1], word(3)));
        assert_as_regex(&Regex::new(&words.join("|")).unwrap(), &pieces.collect::<String>());
    }
}

#[test]
fn a_stream_goes_on_when_its_shortcut_gives_up() {
    let near = "a".repeat(40);
    let text = ("a".repeat(3000) + "b1 ").repeat(5);
    let words = bytes::Regex::new(&format!("{near}b|{near}c|{near}d|xa")).unwrap();
    assert_eq!(words.find_reader(text.as_bytes()).count(), 5);

    let rule = |index| format!(r"[\w.-]{{0,50}}?vendor{index}x[\w ]{{0,20}}=\w{{8,40}}");
    let set = bytes::RegexSet::new((0..20).map(rule).chain(["needle.*z|needle".into()])).unwrap();
    assert_eq!(set.stream().find_reader(("needle ".repeat(4000) + "\n").as_bytes()).count(), 4000);
}

#[test]
fn a_stream_keeps_the_groups_of_an_unbounded_look_behind_with_a_reference() {
    let regex = bytes::Regex::new(r"(?<=(x)(\1+))y").unwrap();
    let text = "-".repeat(10_000) + &"x".repeat(9000) + "y";
    assert_eq!(regex.captures_reader(text.as_bytes()).next().unwrap().unwrap()[2].len(), 8999);
}

#[test]
fn a_stream_goes_on_after_a_huge_chunk() {
    let mut stream = bytes::Regex::new("ab").unwrap().stream();
    for chunk in [&[&[b'-'; 9 << 20][..], b"a"].concat()[..], b"b"] {
        assert!(stream.next_match().is_none());
        stream.feed(chunk).unwrap();
    }
    assert_eq!(stream.next_match().unwrap().start(), 9 << 20);
}

#[test]
fn a_reader_that_claims_too_much_is_an_error() {
    struct Boastful;
    impl Read for Boastful {
        fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
            Ok(room.len() + 1)
        }
    }
    let error = bytes::Regex::new("a").unwrap().find_reader(Boastful).next().unwrap().unwrap_err();
    assert!(error.to_string().contains("claimed more bytes"), "{error}");
}

#[test]
fn groups_of_a_stream_by_number_and_by_name() {
    let regex = bytes::Regex::new("(?<key>a+)=(b)?").unwrap();
    let groups = regex.captures_reader(&b"-aa="[..]).next().unwrap().unwrap();
    assert_eq!([&groups[0], &groups["key"]], [&b"aa="[..], b"aa"]);
    assert!(groups.name("key") == groups.get(1) && groups.get(0) != groups.get(1));
    assert!(groups.name("other").is_none() && catch_unwind(|| groups[2].len()).is_err());
    assert!(format!("{groups:?}").contains(r#"start: 1, end: 3, bytes: "aa""#), "{groups:?}");
}

#[test]
fn debug_names_the_patterns_and_the_haystack() {
    let (regex, set) = (Regex::new("(a)").unwrap(), RegexSet::new(["a"]).unwrap());
    for (shown, part) in [
        (format!("{:?}", regex.find_iter("text")), r#"["(a)"], haystack: "text""#),
        (format!("{:?}", set.find_each("text")), r#"haystack: "text""#),
        (format!("{:?}", regex.capture_locations()), "[None, None]"),
        (format!("{:?}", RegexBuilder::new("a").dfa_size_limit(7)), "dfa_size_limit: 7"),
        (format!("{:?}", bytes::Regex::new("a").unwrap().stream()), r#"["a"], settled: 0"#),
    ] {
        assert!(shown.contains(part), "{shown}");
    }
}

#[test]
fn small_conversions() {
    let (groups, mut text) = (Regex::new("b+").unwrap().captures("abb").unwrap(), String::new());
    NoExpand("$0").replace_append(&groups, &mut text);
    assert_eq!((Range::from(groups.get_match()), &*text), (1..3, "$0"));
}

#[test]
fn seldom_used_escapes_and_refusals() {
    let pcre = |pattern: &str| RegexBuilder::new(pattern).dialect(Dialect::Pcre).build();
    for (pattern, text) in [
        (r"\f\t", "\x0C\t"),
        (r"(?<n>a)\k{n}\k'n'\g{n}", "aaaa"),
        (r"(?:\g{+1}|(b))+", "bb"),
        ("(?J)a", "a"),
    ] {
        assert!(pcre(pattern).unwrap().is_full_match(text), "{pattern}");
    }
    assert!(Regex::new(r"(?<n>a)\k'n'").unwrap().is_full_match("aa"));
    for (pattern, cause) in [
        ("(?#".to_owned(), "unclosed comment"),
        ("a{70000}".into(), "a count is above"),
        (r"\cé".into(), "printable ASCII"),
        (r"\C".into(), "single code units"),
        (r"\x{110000}".into(), "no character has this value"),
        ("[[.a.]]".into(), "collating elements"),
        ("(?|(?<a>x)|(?<b>y))".into(), "another name"),
        ("(?r)a".into(), "the flags `a` and `r`"),
        (r"\p{bc=L}".into(), "bidirectional classes"),
        ("(a)".repeat(65) + r"\g{65}", "after the 64th"),
    ] {
        let message = pcre(&pattern).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_look_ahead_in_a_loop_keeps_the_groups_of_earlier_visits() {
    let groups = Regex::new(r"(?:(?=(a)|(b)).)+").unwrap().captures("aab").unwrap();
    let spans: Groups = groups.iter().map(|it| Some(it?.range())).collect();
    assert_eq!(spans, [Some(0..3), Some(1..2), Some(2..3)]);
}

/// So many false candidates are looked at in batches, which a true one may interrupt anywhere.
#[test]
fn matches_among_many_false_candidates() {
    let mut random = fastrand::Rng::with_seed(1);
    let misses = ["\nJun  6 06:15:09 a line of a log, and its end", "\n\n", "\nπ \n. ", ".5 .é."];
    let text: String = (0..60_000)
        .map(|_| match random.usize(..400) {
            0 => "\nkey: .ü_value",
            1 => "\n\n.\nünï:",
            other => misses[other % misses.len() * usize::from(other > 300)],
        })
        .collect();
    for pattern in [
        r"\n[^ \t]+:",
        r"[\n.]\w+[:_]",
        r"\.\b\w{3}",
        r"\n[^:]*y:",
        r"\w+\s+Jun\s+\w",
        r"[a-zé]{2,}\.\w+ ",
        r"(?:\d\d|[üπ]\w*)\W{2}\b\w+_|y+: \.",
        // Most candidates of these lack what must precede their needle.
        r"(?m)^[^J]?\n",
        r"[a-z]\w*?: ",
        r"[a-zé]{3}\W{0,2}\.",
        r"(?:\d{3}|y: |\n\n)[A-Z]*\.",
        r"[ïy]\b:\B",
    ] {
        let regex = Regex::new(pattern).unwrap();
        assert_as_regex(&regex, &text);
        let streamed = bytes::Regex::new(pattern).unwrap();
        let ends = streamed.find_reader(text.as_bytes()).map(|it| it.unwrap().end() as usize);
        assert!(ends.eq(regex.find_iter(&text).map(|it| it.end())), "{pattern}");
    }
}

#[test]
fn words_that_start_with_spaces_are_found_in_indented_text() {
    let line = |indent| " ".repeat(indent) + ["pub fn", "x", "// y", "\t"][indent % 4] + "\n";
    let text: String = (0..400).map(|number| line(number % 23)).collect();
    for spaces in [1, 4, 14, 15, 16, 17] {
        for others in ["x|zebra", "  //|q|fn", "[ x]{3}\n|zebra", "     |yes"] {
            let pattern = format!("{}pub|{others}", " ".repeat(spaces));
            assert_as_regex(&Regex::new(&pattern).unwrap(), &text);
        }
    }
}

#[test]
fn a_line_terminator_outside_ascii() {
    let text = b"\xC3\xA9a\xFF\xC3\xA9b\xC3\xA9c\xFFd";
    for (pattern, terminator) in [(r"(?m)^\w+$", 0xFF), (r"(?m)^\w", 0xA9), (r"(?m)\w$", 0xC3)] {
        let ours = bytes::RegexBuilder::new(pattern).line_terminator(terminator).build().unwrap();
        let theirs = regex::bytes::RegexBuilder::new(pattern).line_terminator(terminator).build();
        let expected: Vec<_> = theirs.unwrap().find_iter(text).map(|it| it.range()).collect();
        assert_eq!(ours.find_iter(text).map(|it| it.range()).collect::<Vec<_>>(), expected);
        assert!(!expected.is_empty(), "{pattern}");
    }
    // In a string it is a part of a character, here the first of `é`.
    let regex = RegexBuilder::new(r"(?m)\w$").line_terminator(0xC3).build().unwrap();
    assert_eq!(regex.find_iter("abéc d").map(|it| it.as_str()).collect::<Vec<_>>(), ["b", "d"]);
}

#[test]
fn a_stream_of_literals_outlasts_near_misses() {
    let word = "ab".repeat(20) + "c";
    let text = ("ab".repeat(3000) + "c" + &"plain words ".repeat(3000)).repeat(6);
    let regex = bytes::Regex::new(&format!("{word}|{word}d|x{word}y|b{word}z")).unwrap();
    let ends = regex.find_reader(text.as_bytes()).map(|it| it.unwrap().end());
    assert_eq!(ends.collect::<Vec<_>>(), [0, 1, 2, 3, 4, 5].map(|it| 6001 + it * 42_001));
}

#[test]
fn is_match_follows_matches_that_move_to_the_start_of_lines() {
    let regex = Regex::new(r"(?:alpha|beta|gamma)\w*:\d").unwrap();
    let filler = "plain words pass by, ".repeat(4);
    for (before, after) in [(&*filler, ""), ("", &*filler), (&*filler, "")] {
        for number in 0..20_000 {
            let is_true = number % 50 > 0;
            let line = format!("{before}beta:{}{after}", if is_true { '1' } else { 'x' });
            assert_eq!(regex.is_match(line.as_str()), is_true, "{line}");
        }
    }
}

#[test]
fn corners_of_both_dialects() {
    let pcre = |pattern: &str| RegexBuilder::new(pattern).dialect(Dialect::Pcre).clone();
    assert!(pcre("(*UTF)(*LF)é").build().unwrap().is_full_match("é"));
    assert!(pcre(r"[[:a\]]+").build().unwrap().is_full_match("[:a]"));
    assert_eq!(pcre(".+").crlf(true).build().unwrap().find("a\rb").unwrap().as_str(), "a");
    assert!(pcre("é.").unicode(false).build().is_err_and(|it| it.to_string().contains("UTF-8")));
    assert!(pcre("éa+").unicode(false).build().unwrap().is_full_match("éaa"));
    assert!(pcre("é+").unicode(false).build().is_err_and(|it| it.to_string().contains("UTF-8")));
    let message = pcre(&"()".repeat(65_536)).build().unwrap_err().to_string();
    assert!(message.contains("more than 65535 groups"));

    assert!(Regex::new(&("(a)".repeat(10) + r"\10")).unwrap().is_full_match(&"a".repeat(11)));
    let message = Regex::new(r"(?=a)[\K-z]").unwrap_err().to_string();
    assert!(message.contains("unrecognized escape"), "{message}");
}

#[test]
fn a_needle_ends_where_a_long_branch_is_no_longer_read() {
    let regex = Regex::new(&format!(r"(?:th{0}e|an{0}e)s", r"\B(?-u:\B)".repeat(40))).unwrap();
    assert_as_regex(&regex, &format!("{0}thes{0}anes", "plain words ".repeat(50)));
}

#[test]
fn a_long_group_in_a_look_ahead_comes_at_most_an_eighth_late() {
    let mut stream = bytes::Regex::new(r"<(?=(\w+))").unwrap().stream();
    let text = format!("<{}{}", "a".repeat(4000), " ".repeat(500));
    let len = text.as_bytes().chunks(10).find_map(|chunk| {
        stream.feed(chunk).unwrap();
        stream.next_captures().map(|groups| groups[1].len())
    });
    assert_eq!(len, Some(4000));
}

#[test]
fn groups_are_found_without_a_cache_while_a_look_ahead_waits_for_text() {
    let regex = bytes::RegexBuilder::new(r"(a)(?:(?=\w*!)(b))?|(a)c").dfa_size_limit(0).build();
    let mut stream = regex.unwrap().stream();
    let mut found = Vec::new();
    for chunk in ["ab", "b", "! a", "bb ", "ac "] {
        stream.feed(chunk.as_bytes()).unwrap();
        while let Some(groups) = stream.next_captures() {
            found.push(groups.get(2).is_some());
        }
    }
    assert_eq!(found, [true, false, false]);
}

#[test]
fn groups_of_a_look_ahead_wait_for_an_inner_look_ahead() {
    let mut stream = bytes::Regex::new(r"(?=(a|ab)(?:b(?=\w*!)(b))?)a").unwrap().stream();
    let mut found = Vec::new();
    for chunk in ["abb", "b", "! a", "bbb", " "] {
        stream.feed(chunk.as_bytes()).unwrap();
        while let Some(groups) = stream.next_captures() {
            found.push(groups.get(2).map(|it| it.range()));
        }
    }
    assert_eq!(found, [Some(2..3), None]);
}

/// Each class holds the characters with one bit set, so 14 of them tell 16,384 characters apart.
#[test]
fn few_states_over_a_huge_alphabet_are_searched_without_a_cache() {
    let letter = |number: u32| char::from_u32(0x4E00 + number).unwrap();
    let class = |bit: u32| {
        (0..1 << 14).filter(|&it: &u32| it >> bit & 1 == 1).map(letter).collect::<String>()
    };
    let pattern: String = (0..14).map(|bit| format!("[{}]", class(bit))).collect();
    let word: String = (0..14).map(|bit| letter(1 << bit)).collect();
    let text = format!("{}{word} ", word.chars().rev().collect::<String>()).repeat(50);
    assert_as_regex(&RegexBuilder::new(&pattern).dfa_size_limit(0).build().unwrap(), &text);
}

#[test]
fn a_group_with_a_high_number_is_set_alone() {
    let branches: Vec<_> = ('一'..).take(300).map(|letter| format!("({letter}+)")).collect();
    let regex = Regex::new(&branches.join("|")).unwrap();
    let text: String = ('一'..).take(300).flat_map(|letter| [letter, letter, ' ']).collect();
    assert_as_regex(&regex, &text);
}
