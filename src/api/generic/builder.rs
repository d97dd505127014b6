//! Builders: a pattern, or a set of them, with options.

use super::{Compiled, IS_UTF8, Regex, RegexSet};
use crate::Error;
use crate::api::compiled::Config;

/// A [`Regex`] with options. A flag in the pattern, such as `(?-i)`, overrides its option.
#[doc = example!(r#"
let heading = RegexBuilder::new("^chapter [ivx]+$").case_insensitive(true).multi_line(true).build().unwrap();
assert!(heading.is_match("Preface\nCHAPTER XIV\n"));
"#, r#"
let record = RegexBuilder::new(r"^\xFF.+$").unicode(false).multi_line(true).build().unwrap();
assert!(record.is_match(b"header\n\xFF\x80\x81\n"));
"#)]
#[derive(Clone, Debug)]
pub struct RegexBuilder {
    pattern: String,
    pub(in crate::api) config: Config,
}

impl RegexBuilder {
    /// Starts from the default options. The pattern is not read until [`build`](Self::build).
    pub fn new(pattern: &str) -> Self {
        Self { pattern: pattern.into(), config: Config::new(IS_UTF8) }
    }

    /// Compiles the pattern, unless it is invalid or past a limit.
    pub fn build(&self) -> Result<Regex, Error> {
        Compiled::new(vec![self.pattern.clone()], &self.config).map(|compiled| Regex { compiled })
    }

    /// Reads the pattern without compiling it. Not a stable API.
    #[doc(hidden)]
    pub fn outline(&self) -> Result<crate::Outline, crate::SyntaxError> {
        crate::syntax::outline(&self.pattern, &Compiled::flags(&self.config))
    }
}

/// A [`RegexSet`] with options, which hold for all its patterns.
#[doc = example!(r#"
let tokens = RegexSetBuilder::new(["if", "[a-z]+"]).leftmost_longest(true).build().unwrap();
let kinds: Vec<usize> = tokens.find_iter("if iffy").map(|(kind, _)| kind).collect();
assert_eq!(kinds, [0, 1]);
"#, r#"
let tokens = RegexSetBuilder::new(["if", "[a-z]+"]).leftmost_longest(true).build().unwrap();
assert_eq!(tokens.find_iter(b"if iffy").map(|(kind, _)| kind).collect::<Vec<_>>(), [0, 1]);
"#)]
#[derive(Clone, Debug)]
pub struct RegexSetBuilder {
    patterns: Vec<String>,
    pub(in crate::api) config: Config,
}

impl RegexSetBuilder {
    /// Starts from the default options. The patterns are not read until [`build`](Self::build).
    pub fn new<I, S>(patterns: I) -> Self
    where
        I: IntoIterator<Item = S>,
        S: AsRef<str>,
    {
        let patterns = patterns.into_iter().map(|pattern| pattern.as_ref().into()).collect();
        Self { patterns, config: Config::new(IS_UTF8) }
    }

    /// Compiles the patterns, unless one is invalid or together they are past a limit.
    pub fn build(&self) -> Result<RegexSet, Error> {
        super::CompiledSet::new(self.patterns.clone(), &self.config)
            .map(|compiled| RegexSet { compiled })
    }

    /// Each pattern that is invalid or past a limit on its own, with its index. If there is none and
    /// [`build`](Self::build) fails, the patterns are too big together.
    #[doc = example!(r#"
let rules = RegexSetBuilder::new(["ok", "(open", "fine", "[z-a]"]);
assert_eq!(rules.errors().map(|(index, _)| index).collect::<Vec<_>>(), [1, 3]);
"#, r#"
let rules = RegexSetBuilder::new([r"(?-u)\xFF", "(open"]);
assert_eq!(rules.errors().map(|(index, _)| index).collect::<Vec<_>>(), [1]);
"#)]
    pub fn errors(&self) -> impl Iterator<Item = (usize, Error)> {
        self.patterns.iter().enumerate().filter_map(|(index, pattern)| {
            Some((index, Compiled::new(vec![pattern.clone()], &self.config).err()?))
        })
    }
}

/// Gives both builders a method for each option, which stores its argument in the named fields.
macro_rules! options {
    ($($(#[$doc:meta])* $name:ident($value:ident: $kind:ty) => $($part:ident.$field:ident),+;)*) => {
        options!(@for RegexBuilder $($(#[$doc])* $name $value $kind, $($part $field)+;)*);
        options!(@for RegexSetBuilder $($(#[$doc])* $name $value $kind, $($part $field)+;)*);
    };
    (@for $builder:ident $($(#[$doc:meta])* $name:ident $value:ident $kind:ty, $($part:ident $field:ident)+;)*) => {
        impl $builder {$(
            $(#[$doc])*
            #[allow(clippy::useless_conversion, reason = "one option is kept as an `Option`")]
            pub fn $name(&mut self, $value: $kind) -> &mut Self {
                $(self.config.$part.$field = $value.into();)+
                self
            }
        )*}
    };
}

options! {
    /// How the pattern is read. Except in the default dialect, [`octal`](Self::octal)
    /// changes nothing, and iteration treats empty matches as that engine does.
    dialect(dialect: crate::Dialect) => flags.dialect;

    /// Whether classes, `.`, `\b` and case follow Unicode and not ASCII: the flag `u`. On by default.
    unicode(yes: bool) => flags.unicode;

    /// Whether a letter matches its other cases, by simple case folding: the flag `i`.
    case_insensitive(yes: bool) => flags.case_insensitive;

    /// Whether `^` and `$` match at the edges of each line: the flag `m`.
    multi_line(yes: bool) => flags.multi_line;

    /// Whether `.` matches the line terminator too: the flag `s`.
    dot_matches_new_line(yes: bool) => flags.dot_matches_new_line;

    /// Whether `\r`, `\n` and `\r\n` each end a line, for `.`, `(?m:^)` and `(?m:$)`: the flag `R`.
    /// It takes precedence over [`line_terminator`](Self::line_terminator).
    crlf(yes: bool) => flags.crlf;

    /// The byte that ends a line, for `.`, `(?m:^)` and `(?m:$)`. It is `\n` by default. With a byte
    /// outside ASCII, a `.` is an error unless it is `(?-u:.)` in a search of bytes.
    line_terminator(byte: u8) => flags.line_terminator, options.line_terminator;

    /// Whether `x*` is lazy and `x*?` greedy, and so for all repeats: the flag `U`.
    swap_greed(yes: bool) => flags.swap_greed;

    /// Whether the pattern may hold white space and `#` comments that mean nothing: the flag `x`.
    ignore_whitespace(yes: bool) => flags.ignore_whitespace;

    /// Whether `\101` is an octal escape. By default it is refused, as a backreference.
    octal(yes: bool) => flags.octal;

    /// About how many bytes the compiled form may take; 10 MiB by default. Search time grows with
    /// that size at worst, so lower it for patterns that you do not trust.
    size_limit(bytes: usize) => flags.size_limit, options.size_limit;

    /// How many bytes the cache of automaton states may take, for each thread that is searching.
    /// It changes speed and never answers. The default is 2 MiB, or for a set 32 KiB for each pattern if
    /// that is more, up to 32 MiB.
    dfa_size_limit(bytes: usize) => options.dfa_size_limit;

    /// How deep groups, repeats, classes, concatenations and alternations may nest; 250 by default.
    /// No value overflows the stack.
    nest_limit(limit: u32) => flags.nest_limit;

    /// Whether the longest of the matches that start leftmost wins, as in POSIX, and not the one that
    /// the pattern prefers. The groups are those of the most preferred way to match that span.
    leftmost_longest(yes: bool) => options.longest;

    /// Whether each line is searched as if it were the whole haystack. Nothing then matches the
    /// line terminator, which must be ASCII, and `^`, `$`, `\A` and `\z` all mean the edges of a line.
    /// CRLF mode then applies to those only if the terminator is `\n`.
    per_line(yes: bool) => flags.per_line;

    /// Whether every haystack is known to be ASCII. In the Python dialect `\w`, `\d` and `\b` then need no
    /// Unicode tables, so the regex is smaller and faster. On other text its answers may be wrong.
    ascii_haystacks(yes: bool) => flags.ascii_haystacks;

    /// Whether a match may have no word character beside it, as under `grep -w`. Not a stable API.
    #[doc(hidden)]
    whole_words(yes: bool) => flags.whole_words;

    /// Whether letter case and the words of `whole_words` are those of GNU grep. Not a stable API.
    #[doc(hidden)]
    follows_c_library(yes: bool) => flags.follows_c_library;

    /// Whether `$` holds only at the very end in the PCRE dialect, as under `grep -P`. Not a stable API.
    #[doc(hidden)]
    dollar_end_only(yes: bool) => flags.dollar_end_only;

    /// Overrides the dialect's rule for empty matches, as the greps do. Not a stable API.
    #[doc(hidden)]
    empty_matches(rule: Option<crate::EmptyMatches>) => overrides.empty_matches;

    /// Forces an engine, for this package's own tests. Not a stable API.
    #[doc(hidden)]
    tuning(tuning: crate::Tuning) => options.tuning;
}
