//! A place in the pattern with the options in force there, and the pieces that all parts read.

use std::fmt::Display;

use super::Parsed;
use crate::syntax::leaves::Scope;
use crate::syntax::link::Target;
use crate::syntax::{Flags, SyntaxError};

/// As in PCRE2: the highest count of a repeat, and the most bytes in a name.
const MAX_COUNT: u32 = 65_535;
const MAX_NAME: usize = 128;

/// Settings at the start of a pattern that change no answer, or say what holds anyway.
const IDLE_SETTINGS: [&str; 5] = [
    "(*NO_JIT)",
    "(*NO_START_OPT)",
    "(*NO_AUTO_POSSESS)",
    "(*NO_DOTSTAR_ANCHOR)",
    "(*BSR_UNICODE)",
];

/// Limits on backtracking, each followed by a number. They count in other units than ours do.
const LIMIT_SETTINGS: [&str; 4] =
    ["(*LIMIT_MATCH=", "(*LIMIT_DEPTH=", "(*LIMIT_RECURSION=", "(*LIMIT_HEAP="];

#[derive(Clone, Copy)]
pub(super) struct Options {
    pub(super) scope: Scope,
    /// The flag `n`: only named groups capture.
    pub(super) names_only: bool,
    /// The flag `xx`: spaces and tabs mean nothing in classes either.
    pub(super) spaced_classes: bool,
    /// The flag `J`: several groups may have one name.
    pub(super) shared_names: bool,
}

#[derive(Clone)]
pub(super) struct Cursor<'p> {
    pub(super) pattern: &'p str,
    pub(super) flags: &'p Flags,
    pub(super) at: usize,
    pub(super) options: Options,
    /// Between `\Q` and `\E`.
    pub(super) is_quoting: bool,
    pub(super) last_group: u32,
}

impl<'p> Cursor<'p> {
    pub(super) fn new(pattern: &'p str, flags: &'p Flags) -> Self {
        let options = Options {
            scope: Scope::new(flags),
            names_only: false,
            spaced_classes: false,
            shared_names: false,
        };
        Self { pattern, flags, at: 0, options, is_quoting: false, last_group: 0 }
    }

    pub(super) fn rest(&self) -> &'p str {
        &self.pattern[self.at..]
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    pub(super) fn next(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_next = self.rest().starts_with(text);
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    pub(super) fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'p str {
        let rest = self.rest();
        let len = rest.len() - rest.trim_start_matches(test).len();
        self.at += len;
        &rest[..len]
    }

    /// An error about the text from `start` to here.
    pub(super) fn error(&self, start: usize, cause: impl Display) -> SyntaxError {
        SyntaxError::between(self.pattern, start..self.at, cause)
    }

    /// `feature` ends in "is" or "are".
    pub(super) fn unsupported<T>(&self, start: usize, feature: &str) -> Parsed<T> {
        Err(self.error(start, format_args!("{feature} not supported")))
    }

    /// Reads the settings such as `(*UTF)` that may stand at the start of a pattern.
    pub(super) fn leading_settings(&mut self) -> Parsed {
        let ends_lines_with_lf = !self.flags.crlf && self.flags.line_terminator == b'\n';
        loop {
            let start = self.at;
            if self.eat("(*UTF)") || self.eat("(*UTF8)") {
                self.options.scope.unicode = true;
            } else if self.eat("(*UCP)") {
                self.options.scope.unicode_classes = true;
            } else if LIMIT_SETTINGS.iter().any(|setting| self.eat(setting)) {
                if self.number(10, usize::MAX).is_none() || !self.eat(")") {
                    return Err(self.error(start, "a limit needs a number and then `)`"));
                }
            } else if !(IDLE_SETTINGS.iter().any(|setting| self.eat(setting))
                || ends_lines_with_lf && self.eat("(*LF)"))
            {
                break;
            }
        }
        match self.options.scope {
            Scope { unicode: false, unicode_classes: true, .. } => {
                self.unsupported(0, "`(*UCP)` without `(*UTF)` or the option `unicode` is")
            }
            _ => Ok(()),
        }
    }

    /// Passes a `\Q` or an `\E`, if one is next.
    pub(super) fn skip_quote_mark(&mut self) -> bool {
        let starts = !self.is_quoting && self.eat(r"\Q");
        let is_mark = starts || self.eat(r"\E");
        self.is_quoting = starts || self.is_quoting && !is_mark;
        is_mark
    }

    /// Passes quote marks, comments, and white space under the flag `x`.
    pub(super) fn skip_ignored(&mut self) -> Parsed {
        let Scope { spaced, unicode, crlf, .. } = self.options.scope;
        let is_space = |c: char| {
            matches!(c, '\t'..='\r' | ' ')
                || unicode
                    && matches!(c, '\u{85}' | '\u{200E}' | '\u{200F}' | '\u{2028}' | '\u{2029}')
        };
        loop {
            let start = self.at;
            if self.skip_quote_mark() {
                continue;
            } else if self.is_quoting {
                return Ok(());
            } else if self.eat("(?#") {
                self.take_while(|c| c != ')');
                if !self.eat(")") {
                    return Err(self.error(start, "unclosed comment"));
                }
            } else if spaced && self.eat("#") {
                self.take_while(|c| c != '\n' && !(crlf && c == '\r'));
            } else if !spaced || self.take_while(is_space).is_empty() {
                return Ok(());
            }
        }
    }

    pub(super) fn skip_blanks(&mut self) {
        self.take_while(|c| c == ' ' || c == '\t');
    }

    /// Up to `most` digits, if there is one. The value saturates.
    pub(super) fn number(&mut self, radix: u32, most: usize) -> Option<u32> {
        let digits = self.rest().chars().take(most).map_while(|c| c.to_digit(radix));
        let add = |value: u32, digit| value.saturating_mul(radix).saturating_add(digit);
        digits.inspect(|_| self.at += 1).reduce(add)
    }

    /// The counts of the repeat that comes next. A brace that opens none is a literal.
    pub(super) fn counts(&mut self) -> Parsed<Option<(u32, Option<u32>)>> {
        let start = self.at;
        let counts = match self.next() {
            Some('*') => Some((0, None)),
            Some('+') => Some((1, None)),
            Some('?') => Some((0, Some(1))),
            Some('{') => self.counts_in_braces(),
            _ => None,
        };
        match counts {
            None => self.at = start,
            Some((min, max)) if min.max(max.unwrap_or(0)) > MAX_COUNT => {
                return Err(self.error(start, format_args!("a count is above {MAX_COUNT}")));
            }
            Some((min, Some(max))) if min > max => {
                return Err(self.error(start, "the counts are out of order"));
            }
            Some(_) => {}
        }
        Ok(counts)
    }

    fn counts_in_braces(&mut self) -> Option<(u32, Option<u32>)> {
        let count = |text: &mut Self| {
            text.skip_blanks();
            let count = text.number(10, usize::MAX);
            text.skip_blanks();
            count
        };
        let min = count(self);
        let max = if self.eat(",") { count(self) } else { min };
        (min.or(max).is_some() && self.eat("}")).then_some((min.unwrap_or(0), max))
    }

    /// A group's number, which is relative to this place if it has a sign.
    pub(super) fn group_number(&mut self) -> Option<Target<'p>> {
        let start = self.at;
        let (is_before, is_after) = (self.eat("-"), self.at == start && self.eat("+"));
        let Some(number) = self.number(10, usize::MAX) else {
            self.at = start;
            return None;
        };
        Some(match (is_before, is_after) {
            (true, _) => Target::before(self.last_group, number),
            (_, true) => Target::after(self.last_group, number),
            _ => Target::Number(number),
        })
    }

    /// A group's number or name, and the character that closes it.
    pub(super) fn group(&mut self, end: char) -> Parsed<Target<'p>> {
        let (start, blanks) = (self.at, |text: &mut Self| (end == '}').then(|| text.skip_blanks()));
        blanks(self);
        let Some(number) = self.group_number() else { return self.name(end).map(Target::Name) };
        blanks(self);
        match self.next() {
            Some(last) if last == end => Ok(number),
            _ => Err(self.error(start, format_args!("the number does not end in `{end}`"))),
        }
    }

    /// A group's name, and the character that closes it.
    pub(super) fn name(&mut self, end: char) -> Parsed<&'p str> {
        let (start, unicode) = (self.at, self.options.scope.unicode);
        let blanks = |text: &mut Self| (end == '}').then(|| text.skip_blanks());
        blanks(self);
        let name =
            self.take_while(|c| c == '_' || c.is_alphanumeric() && (unicode || c.is_ascii()));
        blanks(self);
        match name.chars().next() {
            None => Err(self.error(start, "a group name is missing")),
            Some(first) if first.is_numeric() => {
                Err(self.error(start, "a name starts with a digit"))
            }
            _ if name.len() > MAX_NAME => {
                Err(self.error(start, format_args!("a name is longer than {MAX_NAME} bytes")))
            }
            _ if self.next() != Some(end) => {
                Err(self.error(start, format_args!("the name does not end in `{end}`")))
            }
            _ => Ok(name),
        }
    }
}
