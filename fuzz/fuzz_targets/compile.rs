//! Any text as a pattern, in both dialects. It compiles or gives an error. We refuse nothing that
//! `regex-syntax` takes, unless it is too big. What compiles gives the answers of the Pike VM alone or, if
//! it is not linear, of the backtracking matcher alone.

#![no_main]

use lockstep::fallible::bytes::{Regex, RegexBuilder};
use lockstep::{Dialect, Engine, Error, Tuning};
use lockstep_fuzz::support::case::Setup;

/// Small enough that no input spends its time on one huge repeat.
const SIZE_LIMIT: usize = 1 << 14;

/// `None` if the search is past its limits.
fn groups(regex: &Regex, haystack: &[u8]) -> Option<Vec<Vec<Option<std::ops::Range<usize>>>>> {
    let each = regex.captures_iter(haystack);
    each.map(|groups| Some(groups.ok()?.iter().map(|group| group.map(|it| it.range())).collect()))
        .collect()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((flags, pattern, haystack)) = lockstep_fuzz::split(input) else { return };
    let (flag, pattern) = (|bit: u8| flags >> bit & 1 == 1, String::from_utf8_lossy(pattern));
    let mut builder = RegexBuilder::new(&pattern);
    builder
        .unicode(flag(0))
        .case_insensitive(flag(1))
        .ignore_whitespace(flag(2))
        .octal(flag(3))
        .crlf(flag(4))
        .leftmost_longest(flag(5))
        .per_line(flag(6))
        .size_limit(SIZE_LIMIT)
        .step_limit(1 << 18)
        .keeps_regex_meaning(true)
        .tuning(Setup::numbered(4 * (input.len() % 8) as u8).tuning);
    if flag(7) {
        builder.dialect(Dialect::Pcre);
    }
    let regex = match builder.build() {
        Ok(regex) => regex,
        Err(Error::CompiledTooBig(limit)) => return assert_eq!(limit, SIZE_LIMIT),
        Err(error) => {
            let mut parser = regex_syntax::ParserBuilder::new();
            parser.utf8(false).unicode(flag(0)).case_insensitive(flag(1));
            let is_valid =
                parser.ignore_whitespace(flag(2)).octal(flag(3)).build().parse(&pattern).is_ok();
            return assert!(flag(7) || !is_valid, "{pattern:?} was refused: {error}");
        }
    };
    let tuning =
        Tuning { engine: Engine::Simulator, prefilter: false, memo: false, ..Tuning::default() };
    let plain = match builder.tuning(tuning).build() {
        // With its thresholds scaled down, the matcher counts repeats that it would otherwise copy.
        Err(Error::CompiledTooBig(_)) if !regex.is_linear() => return,
        plain => plain.unwrap(),
    };
    let Some(expected) = groups(&plain, haystack) else { return };
    let first = expected.first().and_then(|groups| groups[0].clone());
    assert!(regex.is_match(haystack) != Ok(first.is_none()), "{pattern:?}");
    assert!(
        regex.find(haystack).map_or(true, |found| found.map(|it| it.range()) == first),
        "{pattern:?}"
    );
    assert!(groups(&regex, haystack).is_none_or(|got| got == expected), "{pattern:?}");
    assert!(!regex.explain().to_string().is_empty());
});
