//! Patterns that are too deep or too large.

use lockstep::{Error, Regex, RegexBuilder, RegexSet};

const TOO_BIG: Error = Error::CompiledTooBig(10 << 20);

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [open.repeat(depth), middle.into(), close.repeat(depth)].concat()
}

#[test]
fn the_nest_limit_is_named_briefly() {
    for open in ["(", "(?:", "(?=", "(?<!"] {
        let most = if open.contains(['=', '!']) { 24 } else { 250 };
        assert!(Regex::new(&nested(open, "a", ")", most)).is_ok(), "{open}");
        for depth in [251, 100_000] {
            let message = Regex::new(&nested(open, "a", ")", depth)).unwrap_err().to_string();
            assert!(message.contains("(250)") && message.contains("`nest_limit`"), "{message}");
            assert!(message.len() < 4000);
        }
    }
}

#[test]
fn no_nest_limit_overflows_a_small_stack() {
    let check = || {
        for (open, close) in
            [("(?:", ")"), ("(", ")"), ("(?:b|", ")"), ("(?:b?", ")"), ("(?:", ")+"), ("[b", "]")]
        {
            let pattern = nested(open, "a", close, 20_000);
            let re = RegexBuilder::new(&pattern).nest_limit(u32::MAX).build().unwrap();
            assert_eq!(re.find("-a").unwrap().range(), 1..2, "{open}");
            assert!(re.static_captures_len().is_some());
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn the_search_for_needles_fits_a_small_stack() {
    let check = || {
        for (open, close, depth) in [("(", ")", 5000), ("(?>", ")", 24), ("(?:b|", "c?)", 5000)] {
            let deep = nested(open, "a", close, depth);
            for pattern in [format!("{deep}needle"), format!(r"\w(?:-|{deep})+needle")] {
                let re = RegexBuilder::new(&pattern).nest_limit(u32::MAX).build().unwrap();
                let text = " ".repeat(5000) + "xaneedle";
                assert_eq!(re.find(&text).unwrap().end(), text.len(), "{open}");
            }
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn look_around_has_a_depth_that_no_option_raises() {
    let build = |pattern: &str| RegexBuilder::new(pattern).nest_limit(u32::MAX).build();
    let error = build(&nested("(?=", "ab", ")", 25)).unwrap_err();
    assert!(error.to_string().contains("more than 24 deep"), "{error}");
    assert!(build(&"(?=a)(?:(?=b)){0}".repeat(300)).unwrap().is_match("a"));
}

#[test]
fn the_size_limit_is_named() {
    for pattern in ["((a{1000}){1000}){1000}", "a{4294967295}", "(?=a{4294967295})"] {
        assert_eq!(Regex::new(pattern).unwrap_err(), TOO_BIG);
    }
    assert!(
        TOO_BIG.to_string().contains("10485760") && TOO_BIG.to_string().contains("`size_limit`")
    );
}

#[test]
fn reading_has_a_budget() {
    assert_eq!(Regex::new(&"(".repeat(2 << 20)).unwrap_err(), TOO_BIG);
    assert_eq!(Regex::new(&format!("[{}]", "a".repeat(3 << 20))).unwrap_err(), TOO_BIG);
    assert_eq!(Regex::new(&"(?<n>)".repeat(200_000)).unwrap_err(), TOO_BIG);
    // Under `{0}` these add nothing to the automaton, so only the reader can refuse them.
    let classes = (0..20_000).map(|n| format!(r"[\w\x{{{:X}}}]{{0}}", 0xF0000 + n));
    assert_eq!(RegexSet::new(classes).unwrap_err(), TOO_BIG);
}

#[test]
fn costly_patterns_that_regex_accepts_are_accepted() {
    let wide: String =
        (0..10_000).map(|n| format!(r"[\x00-\x{{{:X}}}]{{0}}", 0xF0000 + n)).collect();
    for pattern in [
        r"(?:\b|$){4294967295}".into(),
        "(?:a{4294967295}){0}".into(),
        r"\w{0}".repeat(100_000),
        format!("(?i){wide}"),
    ] {
        assert!(Regex::new(&pattern).unwrap().is_match(""));
    }
}
