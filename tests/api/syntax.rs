//! What patterns mean, and what is said of those that mean nothing.

use lockstep::{Regex, RegexSet, bytes};
use quickcheck::Gen;

fn error(pattern: &str) -> String {
    Regex::new(pattern).unwrap_err().to_string()
}

/// A message without the line that points to the other dialect.
fn without_note(message: &str) -> String {
    message.replace(
        "\nnote: if the pattern was written for another engine, choose that engine's `Dialect`",
        "",
    )
}

fn found<'h>(pattern: &str, haystack: &'h str) -> Vec<&'h str> {
    Regex::new(pattern).unwrap().find_iter(haystack).map(|found| found.as_str()).collect()
}

#[rustfmt::skip]
const TOKENS: &[&str] = &[
    "a", "b", "k", "S", "é", "É", " ", "\n", "#", "-", "]", "}", ".", "^", "$", "|", "|", "(", "(",
    ")", ")", ")", "(?:", "(?<n>", "(?i)", "(?i:", "(?-u)", "(?-u:", "(?x)", "(?ms)", "(?mR)",
    "(?U)", "*", "+", "?", "{0}", "{1}", "{2}", "{0,2}", "{2,1}", "{", "[", "[^", "[a-k]", "[^é]",
    "[[:^lower:]]", "&&", r"\", r"\.", r"\|", r"\d", r"\S", r"\b", r"\<", r"\z", r"\xE9", r"\p{Lt}",
    r"\p{Nope}", "(a)", "(b|)", "()",
];

/// Random runs of tokens, valid or not, must get the same message or the same groups.
#[test]
fn token_soup_reads_as_in_regex() {
    macro_rules! outcome {
        ($regex:ty, $pattern:expr, $haystack:expr) => {
            <$regex>::new($pattern).map_err(|error| without_note(&error.to_string())).map(|re| {
                let names: Vec<_> = re.capture_names().collect();
                let matches: Vec<_> = re.captures_iter($haystack).collect();
                format!("{names:?} {:?} {matches:?}", re.static_captures_len())
            })
        };
    }
    let haystack = "aab kK\u{212A}sſ-éÉ#]}|.\r\n1 ba\n";
    let raw = &[haystack.as_bytes(), b"\xE9a"].concat();
    let mut random = Gen::from_size_and_seed(0, 1);
    let (mut valid, mut invalid) = (0, 0);
    for length in (1..=8).cycle().take(8000) {
        let pattern: &str =
            &(0..length).map(|_| *random.choose(TOKENS).unwrap()).collect::<String>();
        let theirs = outcome!(regex::Regex, pattern, haystack);
        // Backslashes and flags that we name a feature for are tested below.
        let ours = outcome!(Regex, pattern, haystack);
        let shares_a_name =
            theirs.as_ref().is_err_and(|error| error.ends_with("duplicate capture group name"));
        if shares_a_name
            || theirs.is_err()
                && ours.as_ref().is_err_and(|error| error.ends_with("are not supported"))
        {
            continue;
        }
        *if theirs.is_ok() { &mut valid } else { &mut invalid } += 1;
        assert_eq!(ours, theirs, "{pattern:?}");
        assert_eq!(
            outcome!(bytes::Regex, pattern, raw),
            outcome!(regex::bytes::Regex, pattern, raw),
            "{pattern:?}"
        );
    }
    assert!(valid > 2000 && invalid > 2000, "{valid} valid, {invalid} invalid");
}

#[test]
fn messages_with_two_places_or_many_lines_are_those_of_regex() {
    let tall = format!("{}(?x)a\r\n(?i-i)\n", "x\n".repeat(9));
    for pattern in ["(?ii)", "é(?-i-s)", "(?x)a{2,\n1}", "a\n(\n", "\\\n\\", &tall] {
        let (ours, theirs) =
            (Regex::new(pattern).unwrap_err(), regex::Regex::new(pattern).unwrap_err());
        assert_eq!(without_note(&format!("{ours:?}")), format!("{theirs:?}"));
    }
}

#[test]
fn every_ascii_character_folds_as_in_regex() {
    let haystack: String = ('\0'..='\u{2FF}').chain(['\u{212A}', '\u{212B}']).collect();
    for pattern in
        ('\0'..='\x7F').flat_map(|c| ["i", "i-u"].map(|f| format!(r"(?{f})\x{:02X}", c as u8)))
    {
        let theirs = regex::Regex::new(&pattern).unwrap();
        assert!(
            theirs.find_iter(&haystack).map(|m| m.as_str()).eq(found(&pattern, &haystack)),
            "{pattern}"
        );
    }
}

/// `regex-syntax` may turn a class into a literal, a class of bytes or nothing, as it sees fit.
#[test]
fn classes_of_no_member_or_one_read_as_in_regex() {
    let haystack = [b"a\n\xFF\x7F", "é\u{2028}\u{2029}".as_bytes()].concat();
    let ascii = ["[a]", "[a&&b]", r"[^\s\S]", r"[\d&&\D]", r"[^\x00-\x7E]", r"[^\x00-\xFE]", "."];
    let wide = [r"\p{Zl}", r"\P{Any}", r"[^\P{Zp}]", "[é]", r"[\p{Zl}--\p{Z}]"];
    let bytewise = ascii.iter().flat_map(|it| [format!("(?-u){it}"), format!("(?is-u){it}")]);
    for pattern in ascii.iter().chain(&wide).map(|it| it.to_string()).chain(bytewise) {
        let (ours, theirs) = (bytes::Regex::new(&pattern), regex::bytes::Regex::new(&pattern));
        let ours: Vec<_> = ours.unwrap().find_iter(&haystack).map(|it| it.range()).collect();
        assert!(theirs.unwrap().find_iter(&haystack).map(|it| it.range()).eq(ours), "{pattern}");
    }
}

#[test]
fn an_opener_that_is_only_text_stays_text() {
    assert_eq!(found("[(?=]+", ":(?=:"), ["(?="]);
    assert_eq!(found("[](?<!]+(?=x)", ":u](?<!x"), ["](?<!"]);
    assert_eq!(found("[(?!-#]+(?!x)", ":(?!\"#:"), ["(?!\"#"]);
    assert_eq!(found("[[:digit:](?=]+", "1(?=:"), ["1(?="]);
    assert_eq!(found(r"\(?=a", "(=a =a :a"), ["(=a", "=a"]);
    assert_eq!(found(r"\\(?=a)", r"\b\a"), [r"\"]);
    assert_eq!(found("(?x) a # (?=c [ \n (?=b)", "ac ab"), ["a"]);
    assert_eq!(found("(?x:a) #(?=b)", "a #c a #b"), ["a #"]);
    assert_eq!(found("( ?=a)", " =a"), [" =a"]);
}

#[test]
fn a_look_around_keeps_the_flags_and_takes_no_number() {
    let re = bytes::Regex::new(r"(?-u)(?<=(\xFF))(?=(?i)(?<next>a))(?!(b)).a").unwrap();
    assert_eq!(re.capture_names().collect::<Vec<_>>(), [None, None, Some("next"), None]);
    assert_eq!(re.static_captures_len(), Some(3));
    assert_eq!(re.captures(b"\xFFAa").unwrap().extract(), (&b"Aa"[..], [&b"\xFF"[..], b"A"]));
    assert!(!re.is_match(b"\xFFAA"));
}

#[test]
fn errors_quote_a_look_around_as_it_was_typed() {
    for (pattern, carets, cause) in [
        ("(?<=é)(?!b", "      ^", "unclosed group"),
        (
            "(?<!a)[z-a]",
            "       ^^^",
            "invalid character class range, the start must be <= the end",
        ),
        ("(?=*)", "   ^", "repetition operator missing expression"),
        ("[(?=-;](?=a)", "   ^^^", "invalid character class range, the start must be <= the end"),
        (r"(?<=\p{Nope})", "    ^^^^^^^^", "Unicode property not found"),
        (
            "(?x)( ?=a)",
            "    ^^^^",
            "nothing may stand between the `(` and the `?` of a look-around",
        ),
    ] {
        assert_eq!(
            error(pattern),
            format!("regex parse error:\n    {pattern}\n    {carets}\nerror: {cause}")
        );
    }
}

#[test]
fn missing_features_are_named() {
    for (feature, patterns) in [
        ("backreferences", &[r"(a+)\1", r"(?=(a))\1", r"\k<n>", r"\g1", r"\g{-1}", "(?P=n)"][..]),
        ("recursion", &["a(?0)", "(a(?1))", "(a(?-1))", "(?<n>a(?&n))", r"(a\g<1>)"]),
        ("conditionals", &["(a)?(?(1)b|c)", "(?(R)b)"]),
        ("branch reset", &["(?|(a)|(b))"]),
    ] {
        for pattern in patterns {
            assert!(error(pattern).contains(&format!("error: {feature}")), "{}", error(pattern));
        }
    }
}

#[test]
fn a_long_pattern_is_quoted_in_part() {
    let pattern = format!("a\n{0}[z-a]{0}", "é".repeat(5000));
    let quote =
        format!("    ...{}[z-a]{}...\n    {}^^^", "é".repeat(34), "é".repeat(31), " ".repeat(38));
    assert!(
        error(&pattern).contains(&format!("{quote}\non line 2 (column 5002)\n")),
        "{}",
        error(&pattern)
    );
    assert!(error(&format!("{}\\", "a".repeat(5000))).len() < 300);
}

#[test]
fn each_pattern_of_a_set_has_its_own_flags_and_names() {
    let set = RegexSet::new(["(?i)(?<n>a)", "b", "(?x) (c) (?<n>d)", "e f"]).unwrap();
    let all: Vec<_> = set
        .captures_iter("A B cd e f")
        .map(|(i, groups)| (i, groups.name("n").map(|n| n.start())))
        .collect();
    assert_eq!(all, [(0, Some(0)), (2, Some(5)), (3, None)]);
    assert!(RegexSet::new(["a", "b("]).unwrap_err().to_string().contains("\n    b(\n"));
}
