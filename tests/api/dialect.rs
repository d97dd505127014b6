//! What Perl-like engines have beyond `regex`, and the two dialects.

fn pcre(pattern: &str) -> Result<lockstep::Regex, lockstep::Error> {
    lockstep::RegexBuilder::new(pattern).dialect(lockstep::Dialect::Pcre).build()
}

fn found<'h>(regex: &lockstep::Regex, haystack: &'h str) -> Vec<&'h str> {
    regex.find_iter(haystack).map(|found| found.as_str()).collect()
}

#[test]
fn perl_features_mean_the_same_in_both_dialects() {
    let cases: [(&str, &str, &[&str]); 10] = [
        ("(?>a|ab)c", "abc ac", &["ac"]),
        (r"[^\r\n\pL\pN]?+\pL+| ?[^\s\pL\pN]++|\s+(?!\S)", ", by", &[",", " by"]),
        (r"key=\K\w+", "key=one key=two", &["one", "two"]),
        (r"a\K", "aaa", &["", "", ""]),
        (r"\G\d", "12 3", &["1", "2"]),
        (r"(?:\G(?!^)|list:) \K\w+", "a list: b c, d", &["b", "c"]),
        (r#"(["']).*?\1"#, r#"'a"b' "c'd""#, &[r#"'a"b'"#, r#""c'd""#]),
        (r"<(?<tag>b|h[1-6])>(?:(?!</\k<tag>>).)*", "<h2>a</b>c</h2>", &["<h2>a</b>c"]),
        (r"(?i)(ск)\1", "СкСК скс", &["СкСК"]),
        (r"(\d)\1", "1233 ٣٣", &["33", "٣٣"]),
    ];
    for (pattern, haystack, expected) in cases {
        assert_eq!(found(&lockstep::Regex::new(pattern).unwrap(), haystack), expected, "{pattern}");
        assert_eq!(found(&pcre(pattern).unwrap(), haystack), expected, "{pattern}");
    }
}

#[test]
fn what_regex_accepts_keeps_its_meaning_in_the_default_syntax_alone() {
    let cases: [(&str, &str, &[&str], &[&str]); 4] = [
        ("a++a", "aa", &["aa"], &[]),
        (r"\<b\>", "<b>", &["b"], &["<b>"]),
        ("a$", "a\n", &[], &["a"]),
        ("[a-c&&b]", "a&b", &["b"], &["a", "&", "b"]),
    ];
    for (pattern, haystack, by_default, in_pcre) in cases {
        assert_eq!(
            found(&lockstep::Regex::new(pattern).unwrap(), haystack),
            by_default,
            "{pattern}"
        );
        assert_eq!(found(&pcre(pattern).unwrap(), haystack), in_pcre, "{pattern}");
    }
}

#[test]
fn an_error_mentions_dialects_and_recommends_none() {
    let suggests = |pattern| {
        lockstep::Regex::new(pattern).unwrap_err().to_string().contains("that engine's `Dialect`")
    };
    assert!(["(?<={)", "[^[]", r"\h", "(?|(a)|(b))"].into_iter().all(suggests));
    assert!(!["(", r"(\w+)\1", "(?R)(?1)"].into_iter().any(suggests));
}

#[test]
fn the_pcre_dialect_refuses_by_name_and_points_at_the_place() {
    let error = pcre("ab(?C1)c").unwrap_err().to_string();
    assert_eq!(
        error,
        "regex parse error:\n    ab(?C1)c\n      ^^^\nerror: callouts are not supported"
    );
    let (nested, possessive) =
        ("(".repeat(251) + &")".repeat(251), "(?>".repeat(13) + &")++".repeat(13));
    for (pattern, name) in [
        ("(a(?R))", "recursion"),
        ("a(*PRUNE)", "backtracking verbs"),
        (r"(\w+)\1", "more than 1024 strings"),
        (r"(?=(a))\1", "look-around"),
        (r"(?=a\K)", r"`\K`"),
        (r"(?<=\G.)", r"`\G`"),
        (r"\C", "code units"),
        ("(?<a>.)(?<a>.)", "two groups have this name"),
        (&nested, "nest_limit"),
        (&possessive, "24 deep"),
        ("(?:x{999}){999}y{9999}", "size_limit"),
    ] {
        let error = pcre(pattern).unwrap_err().to_string();
        assert!(error.contains(name), "{error}");
    }
}

#[test]
fn in_pcre_the_first_branch_of_a_look_behind_that_matches_sets_the_groups() {
    for (pattern, first) in [("(?<=(a)|(ba))c", "a"), ("(?<=(ba)|(a))c", "ba")] {
        let groups = pcre(pattern).unwrap().captures("bac").unwrap();
        assert_eq!((&groups[1], groups.get(2)), (first, None), "{pattern}");
    }
}

#[test]
fn each_dialect_gives_its_own_engines_matches() {
    use lockstep::Dialect::{JavaScript, Oniguruma, Python};
    for (dialect, pattern, haystack, expected) in [
        (Oniguruma, r"\h+", "g0fF \t", &["0fF"][..]),
        (Oniguruma, r"^[\p{word}&&[^\d]]{2}{2}$", "é1ab\nяabc\n", &["яabc"]),
        (Oniguruma, r"/\*(?~\*/)\*/", "/* a */ b */", &["/* a */"]),
        (Oniguruma, r"(?<a-b>x|\(\g<a-b>\))", "((x)", &["(x)"]),
        (Oniguruma, r"(?i)[ß]|a(?m).|b", "SS a\n b", &["SS", "a\n"]),
        (JavaScript, r"^\d+$", "9\n", &[]),
        (JavaScript, r"\d|\b.", "٣é", &[]),
        (JavaScript, "(?m:^.+$)", "a\u{2028}b\rc", &["a", "b", "c"]),
        (JavaScript, r"(?:(a)|b)+\1c", "abc", &["abc"]),
        (JavaScript, r"(?<=\1(a))b", "ab aab", &["b"]),
        (JavaScript, r"(?:(?<n>a)|(?<n>b))\k<n>(?i:k)", "abk bbK", &["bbK"]),
        (JavaScript, "a*", "ab", &["a", "", ""]),
        (Python, "(a)?.(?<=(?(1)b|c))", "ab ac", &["ab", "c"]),
        (Python, r"\w+\Z", "a\u{301}b\n", &[]),
        (Python, "(?i)i+", "İıI", &["İıI"]),
        (Python, r"\s|(?a:\w)", "\x1Cé", &["\x1C"]),
        (Python, "|a", "a", &["", "a", ""]),
    ] {
        let regex =
            lockstep::fallible::RegexBuilder::new(pattern).dialect(dialect).build().unwrap();
        assert_eq!(
            Vec::from_iter(regex.find_iter(haystack).map(|it| it.unwrap().as_str())),
            expected,
            "{pattern}"
        );
    }
}

#[test]
fn what_a_dialect_cannot_do_is_refused_by_name() {
    use lockstep::Dialect::{JavaScript, Oniguruma, Python};
    for (dialect, pattern, cause) in [
        (Oniguruma, "(?~|a|b)", "absent expressions"),
        (Oniguruma, r"(?<n>a)\k<n+0>", "level of recursion"),
        (Oniguruma, "(?<=a*+)b", "possessive repeats"),
        (Oniguruma, r"(?:()|())*\1", "empty pass"),
        (Oniguruma, r"(a\1|b\g<1>)", "their own group"),
        (Oniguruma, r"(a|\g<1>b)", "never ends"),
        (JavaScript, r"\a", "flag `u`"),
        (JavaScript, r"\p{=Alphabetic}", "property not found"),
        (Python, "(?L)a", "locale"),
        (Python, "(?<=(a)(?(1)b|c))", "a group before that"),
        (Python, "(?<=a+)b", "fixed length"),
    ] {
        let message = lockstep::fallible::RegexBuilder::new(pattern)
            .dialect(dialect)
            .build()
            .unwrap_err()
            .to_string();
        assert!(message.contains(cause), "{message}");
    }
}
