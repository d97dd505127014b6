//! The POSIX translator of `lockgrep`. It refuses a pattern or gives one that the library takes. In the C
//! locale, that finds the span which the C library's `regexec` does.

#![no_main]

#[path = "../../src/bin/lockgrep/pattern"]
#[allow(dead_code, reason = "the program uses the rest")]
mod pattern {
    pub mod bracket;
    mod error;
    pub mod options;
    pub mod posix;
    mod unit;
}
#[path = "../../src/bin/lockgrep/os/locale.rs"]
#[allow(dead_code, reason = "the program uses the rest")]
mod os;

use std::ffi::CString;
use std::mem::MaybeUninit;
use std::ops::Range;

use lockstep::Error;
use lockstep::fallible::bytes::RegexBuilder;
use pattern::bracket::Flavor;
use pattern::options::{Classes, Locale};
use pattern::posix::{self, Syntax};

/// `regcomp` takes exponential time on some longer ones.
const MAX_COMPARED: usize = 14;

/// The first match, or `None` if the C library refuses the pattern.
fn by_libc(pattern: &[u8], syntax: Syntax, line: &[u8]) -> Option<Option<Range<usize>>> {
    let (pattern, line) = (CString::new(pattern).ok()?, CString::new(line).ok()?);
    let flags = if syntax == Syntax::Extended { libc::REG_EXTENDED } else { 0 };
    let (mut regex, mut span) = (MaybeUninit::uninit(), libc::regmatch_t { rm_so: 0, rm_eo: 0 });
    // SAFETY: both strings end in NUL, and `regex` is used and freed only once `regcomp` has filled it.
    unsafe {
        (libc::regcomp(regex.as_mut_ptr(), pattern.as_ptr(), flags) == 0).then_some(())?;
        let status = libc::regexec(regex.as_ptr(), line.as_ptr(), 1, &mut span, 0);
        libc::regfree(regex.as_mut_ptr());
        Some((status == 0).then_some(span.rm_so as usize..span.rm_eo as usize))
    }
}

/// The C library is slow on stacked and long repeats, and loses track of assertions in and beside them.
/// It also misses matches that have back-references to repeated groups.
fn is_comparable(pattern: &[u8], line: &[u8]) -> bool {
    let repeats = pattern.iter().filter(|byte| b"*+?{".contains(byte)).count();
    let has_word_edge = pattern.windows(2).any(|it| it[0] == b'\\' && b"bB<>`'".contains(&it[1]));
    let has_assertion = has_word_edge || pattern.contains(&b'^') || pattern.contains(&b'$');
    pattern.len() <= MAX_COMPARED
        && repeats <= 3
        && !(repeats > 0 && pattern.windows(2).any(|it| it[0] == b'\\' && it[1].is_ascii_digit()))
        && !pattern.windows(2).any(|it| it.iter().all(u8::is_ascii_digit))
        && !(has_assertion && repeats > 0 && (has_word_edge || pattern.contains(&b'(')))
        && !pattern.contains(&b'\n')
        && !line.contains(&b'\n')
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((flags, pattern, line)) = lockstep_fuzz::split(input) else { return };
    let syntax = if flags & 1 == 0 { Syntax::Basic } else { Syntax::Extended };
    let (locale, ignore_case) =
        (if flags & 2 == 0 { Locale::C } else { Locale::Utf8 }, flags & 12 == 12);
    let shown = pattern.escape_ascii();
    let flavor = Flavor::Regex { locale, classes: Classes::Unicode, ignore_case };
    let translated = match posix::translate(pattern, syntax, flavor) {
        Ok(translated) => translated,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let mut builder = RegexBuilder::new(&translated);
    builder.keeps_regex_meaning(true).step_limit(1 << 20);
    builder.unicode(locale == Locale::Utf8).case_insensitive(ignore_case).leftmost_longest(true);
    let regex = match builder.nest_limit(2000).size_limit(1 << 14).build() {
        Ok(regex) => regex,
        Err(Error::CompiledTooBig(_)) => return,
        Err(error) => panic!("{shown} became {translated:?}: {error}"),
    };
    let Ok(found) = regex.find(line).map(|found| Some(found?.range())) else { return };
    if locale == Locale::C
        && !ignore_case
        && is_comparable(pattern, line)
        && let Some(expected) = by_libc(pattern, syntax, line)
    {
        assert_eq!(found, expected, "{shown} became {translated:?}, on {}", line.escape_ascii());
    }
});
