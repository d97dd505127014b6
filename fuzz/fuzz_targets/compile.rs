//! Any text as a pattern: it compiles or gives an error, we refuse only what `regex-syntax` refuses
//! or what is too big, and what compiles can search.

#![no_main]

use lockstep::Error;
use lockstep::bytes::RegexBuilder;

/// Small enough that no input spends its time on one huge repeat.
const SIZE_LIMIT: usize = 1 << 16;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&flags, rest)) = input.split_first() else { return };
    let flag = |bit: u8| flags >> bit & 1 == 1;
    let pattern = String::from_utf8_lossy(rest);
    let built = RegexBuilder::new(&pattern)
        .unicode(flag(0))
        .case_insensitive(flag(1))
        .ignore_whitespace(flag(2))
        .octal(flag(3))
        .crlf(flag(4))
        .leftmost_longest(flag(5))
        .per_line(flag(6))
        .size_limit(SIZE_LIMIT)
        .build();
    let parsed = regex_syntax::ParserBuilder::new()
        .utf8(false)
        .unicode(flag(0))
        .case_insensitive(flag(1))
        .ignore_whitespace(flag(2))
        .octal(flag(3))
        .build()
        .parse(&pattern);
    match built {
        Ok(regex) => {
            if let Err(error) = parsed {
                assert!(error.to_string().contains("look-around"), "{pattern:?} passed: {error}");
            }
            let found = regex.captures(rest).map(|groups| groups.get_match().range());
            assert_eq!(found, regex.find_iter(rest).next().map(|m| m.range()), "{pattern:?}");
            assert_eq!(found.is_some(), regex.is_match(rest), "{pattern:?}");
            assert!(!regex.explain().to_string().is_empty());
        }
        Err(Error::CompiledTooBig(limit)) => assert_eq!(limit, SIZE_LIMIT),
        Err(error) => assert!(parsed.is_err(), "{pattern:?} was refused: {error}"),
    }
});
