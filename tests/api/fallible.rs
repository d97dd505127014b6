//! The fallible types: what they take, their limits, and sets that mix both kinds of pattern.

use lockstep::fallible::{self, Regex, RegexBuilder, RegexSet, RegexSetBuilder, SearchError};
use lockstep::{Dialect, Partial, Tuning};

fn texts<'h>(pattern: &str, haystack: &'h str) -> Vec<&'h str> {
    Regex::new(pattern).unwrap().find_iter(haystack).map(|it| it.unwrap().as_str()).collect()
}

#[test]
fn the_default_syntax_has_every_feature() {
    for (pattern, haystack, expected) in [
        (r"\b(\w+) \1\b", "it is is so", &["is is"][..]),
        (r"(?i)(\w+) \1", "Ωk ωK", &["Ωk ωK"]),
        (r"(?<q>a+)b\k<q>|(c+)d\g{-1}", "aaba cdc", &["aba", "cdc"]),
        (r"(?=(\w+))\1:", "key:", &["key:"]),
        (r"\((?:[^()]|(?R))*\)", "f(a(b)c) (", &["(a(b)c)"]),
        (r"(<(?1)*>)(?&n)(?P>n)\g<2>(?<n>\d)", "<<>>1234", &["<<>>1234"]),
        (r"(<)?\w+(?(1)>|;)", "<a> <b; c;", &["<a>", "b;", "c;"]),
        (r"(?<o>\[)?\d(?(<o>)\])", "[1] [2", &["[1]", "2"]),
        (r"(?(?=\d)\d\d|[a-z])", "12a3", &["12", "a"]),
        (r"(?(DEFINE)(?<byte>\d{1,3}))(?&byte)\.(?&byte)", "10.255", &["10.255"]),
        (r"(a(?(R1)b|(?1)c))", "aabc", &["aabc"]),
        (r#""[^"]*"(*SKIP)(*FAIL)|\w+"#, r#"a "b c" d"#, &["a", "d"]),
        (r"(?<=\G..)\w", "abcdefg", &["c", "f"]),
        (r"\X", "e\u{301}\r\n🇫🇷👩\u{200D}🚀각", &["e\u{301}", "\r\n", "🇫🇷", "👩\u{200D}🚀", "각"]),
        ("a++a", "aaa", &[]),
        (r"(?<d>a+)x|(?<d>b+)y\k<d>", "bbybb", &["bbybb"]),
    ] {
        assert_eq!(texts(pattern, haystack), expected, "{pattern}");
    }
}

#[test]
fn what_is_regular_is_linear_in_both_types() {
    for pattern in [
        r"(\d{4})-(?1)",
        r"(?(DEFINE)(?<w>\w+))(?&w) (?&w)",
        "(?(?<=a)b|c)",
        r"(?<y>\d{4})/|/(?<y>\d{4})",
        r"\X+",
        r#"(["']).*?\1"#,
    ] {
        assert!(Regex::new(pattern).unwrap().is_linear(), "{pattern}");
        lockstep::Regex::new(pattern).expect(pattern);
    }
}

#[test]
fn the_linear_type_names_what_it_refuses() {
    for (pattern, feature) in [
        (r"(\w+) \1", "more than 1024 strings"),
        (r"(\d)(\d)\2\1", "more strings together"),
        (r"(a(?1)?b)", "recursion"),
        ("(a)?(?(1)b)", "conditionals"),
        ("a(*SKIP)b", "(*SKIP)"),
        (r"(?<=\Ga)b", r"`\G` in a look-around"),
    ] {
        let message = lockstep::Regex::new(pattern).unwrap_err().to_string();
        assert!(message.contains(feature) && message.contains("lockstep::fallible"), "{message}");
        assert!(!Regex::new(pattern).unwrap().is_linear(), "{pattern}");
    }
}

#[test]
fn malformed_references_and_other_verbs_are_refused() {
    for (pattern, cause) in [
        ("(?2)(a)", "names no group"),
        ("(?(x)a)", "names no group"),
        (r"(a)\g{-2}", "names no group"),
        ("(a)(?(1)a|b|c)", "at most two branches"),
        ("(a)(?(1)*b)", "missing expression"),
        ("(?(?=a)*b)", "cannot be repeated"),
        ("a(*PRUNE)b", "backtracking verbs"),
        ("(?<=a+(*SKIP))b", "backtracking verbs"),
    ] {
        let message = Regex::new(pattern).unwrap_err().to_string();
        assert!(message.contains(cause), "{pattern}: {message}");
    }
    let doubling: String = (1..40).map(|group| format!("((?{group})(?{group}))")).collect();
    assert!(lockstep::Regex::new(&format!("(a){doubling}")).is_err());
    assert_eq!(Regex::new(&format!("(a){doubling}")).unwrap().is_match("aaaa"), Ok(false));
}

#[test]
fn a_shared_name_means_the_group_that_took_part() {
    let year = lockstep::Regex::new(r"(?<y>\d{4})/\d\d|\d\d/(?<y>\d{4})").unwrap();
    assert_eq!(&year.captures("05/1999").unwrap()["y"], "1999");
    assert_eq!(year.replace_all("2001/02 05/1999", "$y"), "2001 1999");
    let streamed = lockstep::bytes::Regex::new(year.as_str()).unwrap();
    assert_eq!(&streamed.captures_reader(&b"05/1999"[..]).next().unwrap().unwrap()["y"], b"1999");
}

#[test]
fn a_regular_pattern_that_is_too_big_for_an_automaton_runs() {
    let regex = Regex::new("(?>[ab]{0,3000}a)b").unwrap();
    assert_eq!((regex.is_linear(), regex.is_match("bab")), (false, Ok(true)));
}

#[test]
fn every_method_answers() {
    let regex = Regex::new(r"(\w+)-\1").unwrap();
    let text = "ab-ab, c-c";
    assert_eq!(regex.replace_all(text, "<$1>").unwrap(), "<ab>, <c>");
    assert_eq!(regex.split(text).collect::<Result<Vec<_>, _>>().unwrap(), ["", ", ", ""]);
    assert_eq!(regex.splitn(text, 2).last().unwrap().unwrap(), ", c-c");
    assert_eq!(regex.find_at(text, 3).unwrap().unwrap().range(), 7..10);
    assert_eq!(regex.find_anchored_at(text, 3), Ok(None));
    assert_eq!(regex.shortest_match(text), Ok(Some(5)));
    assert_eq!((regex.is_full_match(text), regex.is_full_match("c-c")), (Ok(false), Ok(true)));
    let partial = ["c-c", "c-", "c,"].map(|text| regex.partial_match(text).unwrap());
    assert_eq!(partial, [Partial::Match, Partial::Possible, Partial::Impossible]);
    let mut spans = regex.capture_locations();
    regex.captures_read(&mut spans, text).unwrap();
    assert_eq!(spans.get(1), Some((0, 2)));
    assert!(regex.explain().to_string().contains("backtracking") && regex.work().steps > 0);

    let longest = RegexBuilder::new(r"(a+?)\1(?:|b|bc)").leftmost_longest(true).build().unwrap();
    let groups = longest.captures("aaaabc").unwrap().unwrap();
    assert_eq!((&groups[0], &groups[1]), ("aaaabc", "aa"));
}

#[test]
fn a_set_mixes_both_kinds() {
    let set = RegexSet::new([r"\d+", r"(\w+) \1", "[a-z]+", r"<((?1)*)>|(\[(?2)*\])"]).unwrap();
    let text = "7 7 go go [[]] x";
    let found = |(rule, found): (usize, fallible::Match)| (rule, found.start());
    let all: Vec<_> = set.find_iter(text).map(|it| found(it.unwrap())).collect();
    assert_eq!(all, [(0, 0), (0, 2), (1, 4), (3, 10), (2, 15)]);
    let each: Vec<_> = set.find_each(text).map(|it| found(it.unwrap())).collect();
    assert_eq!(each, [(0, 0), (0, 2), (1, 0), (1, 4), (2, 4), (2, 7), (2, 15), (3, 10)]);
    let firsts = set.captures_each("go go").map(|it| it.unwrap().1.get(1).map(|it| it.len()));
    assert_eq!(firsts.collect::<Vec<_>>(), [Some(2), None, None]);
    assert_eq!(Vec::from_iter(set.matches("go go").unwrap()), [1, 2]);
    assert_eq!(&set.captures_first("x go go").unwrap().unwrap().1[1], "go");
    assert_eq!(set.find_anchored_at(text, 4).unwrap().map(found), Some((1, 4)));
    assert!(!set.is_linear() && RegexSet::empty().is_linear());
}

/// A pattern that never matches makes a set of regular ones take the way of a mixed set.
#[test]
fn a_mixed_set_iterates_as_a_linear_one_does() {
    let rules = ["", "a*", r"\Gb", r"a\Kb", "b??", "(a)|ab", r"\K", r"(?<=a)\b", "é|b+"];
    for (dialect, longest) in
        [(Dialect::Default, false), (Dialect::Pcre, false), (Dialect::Default, true)]
    {
        for (first, second) in rules.iter().flat_map(|a| rules.map(|b| (*a, b))) {
            let all = |patterns: &[&str]| {
                let mut builder = RegexSetBuilder::new(patterns);
                let set = builder.dialect(dialect).leftmost_longest(longest).build().unwrap();
                format!("{:?}", Vec::from_iter(set.captures_iter("baab éabb a")))
            };
            let (never, irregular) = (r"(\w+)\1x", format!(r"(?:{second})(?(R)x)"));
            let expected = all(&[first, second]);
            assert_eq!(all(&[first, second, never]), expected, "{first}, {second} in {dialect:?}");
            assert_eq!(all(&[first, &irregular]), expected, "{first}, {irregular} in {dialect:?}");
        }
    }
}

#[test]
fn classic_exponential_cases_take_polynomial_time() {
    let text = "a".repeat(300) + "cb";
    for pattern in
        [r"(a+)+\1b", r"^(a|aa)+\1b", r"(a*)*a\1b", r"^(a+)(?:a|a)*\1b", r"(a+)a*a*a*a*a*\1b"]
    {
        for prefilter in [true, false] {
            let tuning = Tuning { prefilter, ..Tuning::default() };
            let regex =
                RegexBuilder::new(pattern).tuning(tuning).step_limit(1 << 32).build().unwrap();
            assert_eq!(regex.is_match(&text[if prefilter { 0 } else { 200 }..]), Ok(false));
            let most = if prefilter { 500_000 } else { 200_000_000 };
            assert!(regex.work().steps < most, "{pattern}: {:?}", regex.work());
        }
    }
    let tuning = Tuning { prefilter: false, ..Tuning::default() };
    let regex = RegexBuilder::new(r"(a+)+\1b").tuning(tuning).build().unwrap();
    assert_eq!(regex.is_match(&"a".repeat(1000)), Ok(false));
}

#[test]
fn an_atomic_group_is_not_charged_for_the_choices_before_it() {
    let regex = Regex::new(r"^(\w+)-(?:(?>(a)|ab)|a)*-\1$").unwrap();
    let text = format!("key-{}-key", "a".repeat(20_000));
    assert!(!regex.is_linear());
    assert_eq!(regex.is_match(&text), Ok(true));
    assert!(regex.work().steps < 100 * text.len() as u64, "{:?}", regex.work());
}

#[test]
fn a_run_gives_back_straight_to_where_a_back_reference_can_match() {
    let tuning = Tuning { prefilter: false, ..Tuning::default() };
    let regex = RegexBuilder::new(r"^(\w+)-.*\1").tuning(tuning).build().unwrap();
    let text = format!("key-key{}", "a".repeat(100_000));
    assert_eq!(regex.find(&text).unwrap().unwrap().as_str(), "key-key");
    assert!(regex.work().steps < text.len() as u64 / 2, "{:?}", regex.work());
}

#[test]
fn each_letter_of_a_caseless_back_reference_counts_as_a_step() {
    let regex = Regex::new(r"(?i)^(a+)-\1{20}$").unwrap();
    let text = "a".repeat(1000) + "-" + &"A".repeat(20_000);
    assert_eq!(regex.is_match(&text), Ok(true));
    let same_case = Regex::new(r"^(a+)-\1{20}$").unwrap();
    assert_eq!(same_case.is_match(&text.to_lowercase()), Ok(true));
    assert!(regex.work().steps > same_case.work().steps + 10_000, "{:?}", regex.work());
}

#[test]
fn a_search_past_a_limit_is_an_error_that_ends_an_iteration() {
    let (text, error) = ("bb".to_owned() + &"a".repeat(501) + "c", SearchError::StepLimit(100_000));
    let pattern = r"bb|(?<=b)(a*)(a*)(a*)(a*)\1\2\3\4c";
    let hard = RegexBuilder::new(pattern).step_limit(100_000).build().unwrap();
    let spans = hard.find_iter(&text).map(|it| it.map(|it| it.range()));
    assert_eq!(Vec::from_iter(spans), [Ok(0..2), Err(error)]);
    assert_eq!(Vec::from_iter(hard.split(&text)), [Ok(""), Err(error)]);
    assert_eq!(hard.replace_all(&text, ""), Err(error));
    assert!(error.to_string().contains("`step_limit`"));

    let endless = RegexBuilder::new("(x|(?1))y").memory_limit(1 << 20).build().unwrap();
    assert_eq!(endless.is_match("ay"), Err(SearchError::MemoryLimit(1 << 20)));
    assert_eq!(endless.is_match("xy"), Ok(true));
}

#[test]
fn ordinary_patterns_never_fail_on_long_texts() {
    let depth = 100_000;
    let nested = "(".repeat(depth) + &")".repeat(depth);
    let quoted = format!("''{}''", r"some \' text ".repeat(50_000));
    let words = "one two three four ".repeat(100_000) + "end end";
    for (pattern, text, len) in [
        (r"\((?:[^()]|(?R))*\)", &nested, nested.len()),
        (r"('+)(?:\\.|(?!\1).)*\1", &quoted, quoted.len()),
        (r"\b(\w+)\s+\1\b", &words, 7),
    ] {
        assert_eq!(Regex::new(pattern).unwrap().find(text).unwrap().unwrap().len(), len);
    }
}

#[test]
fn a_repeat_too_big_to_write_out_is_counted() {
    let text = "ab".repeat(400_000);
    for (pattern, expected) in [
        (r"((?:ab){600}){600}", Some(718_800..720_000)),
        (r"(ab){300000,}", Some(799_998..800_000)),
        (r"(ab){1,350000}", Some(699_998..700_000)),
        (r"(ab){300000,900000}?", Some(599_998..600_000)),
        (r"^(ab){400001}", None),
    ] {
        let regex = RegexBuilder::new(pattern).size_limit(1 << 20).build().unwrap();
        assert!(!regex.is_linear());
        assert_eq!(regex.captures(&text).unwrap().map(|it| it.get(1).unwrap().range()), expected);
    }
    let idle = RegexBuilder::new("(?:(?:a?){60000}){60000}b").step_limit(1 << 20).build().unwrap();
    assert_eq!(idle.is_match("b"), Err(SearchError::StepLimit(1 << 20)));
}

#[test]
fn a_repeated_call_of_the_whole_pattern_is_never_the_flag() {
    for pattern in ["a(?R)?b", "(?=a)a(?R)*b"] {
        let regex = RegexBuilder::new(pattern).keeps_regex_meaning(true).build().unwrap();
        assert_eq!(regex.find("aabb").unwrap().unwrap().as_str(), "aabb");
    }
}
