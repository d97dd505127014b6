//! A place in the pattern with the options in force there, and the pieces that all parts read.

use std::fmt::Display;

use super::sets::{self, Set};
use super::tokens::{COMMON_GROUPS, Counts, Greed, Kind};
use crate::syntax::leaves::Scope;
use crate::syntax::link::Target;
use crate::syntax::{Dialect, Flags, SyntaxError};

type Parsed<T = ()> = Result<T, SyntaxError>;

#[derive(Clone, Copy)]
pub(super) struct Options {
    pub(super) scope: Scope,
    /// The flag `n`: only named groups capture.
    pub(super) names_only: bool,
    /// The flag `xx`: spaces and tabs mean nothing in classes either.
    pub(super) spaced_classes: bool,
    /// The flag `J`: several groups may have one name.
    pub(super) shared_names: bool,
    /// Oniguruma's flags `W`, `D` and `S`, which keep one class to ASCII.
    pub(super) ascii_words: bool,
    pub(super) ascii_digits: bool,
    pub(super) ascii_spaces: bool,
    /// Whether only the letters of ASCII have other cases.
    pub(super) ascii_case: bool,
}

#[derive(Clone)]
pub(super) struct Cursor<'p> {
    pub(super) pattern: &'p str,
    pub(super) flags: &'p Flags,
    pub(super) at: usize,
    pub(super) options: Options,
    pub(super) has_quotes: bool,
    /// Between `\Q` and `\E`.
    pub(super) is_quoting: bool,
    pub(super) last_group: u32,
    /// How many groups the whole pattern has and whether one has a name, if the dialect has counted them.
    pub(super) all_groups: (u32, bool),
}

impl<'p> Cursor<'p> {
    pub(super) fn new(pattern: &'p str, flags: &'p Flags) -> Self {
        let options = Options {
            scope: Scope::new(flags),
            names_only: false,
            spaced_classes: false,
            shared_names: false,
            ascii_words: false,
            ascii_digits: false,
            ascii_spaces: false,
            ascii_case: false,
        };
        Self {
            pattern,
            flags,
            at: 0,
            options,
            has_quotes: false,
            is_quoting: false,
            last_group: 0,
            all_groups: (0, false),
        }
    }

    /// Without the option `unicode`, a `str` is still read by character, but classes and case are ASCII.
    pub(super) fn keep_characters_whole(&mut self) {
        self.options.scope.unicode |= self.flags.utf8;
        self.options.ascii_case = !self.flags.unicode;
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

    /// What `.` matches without the flag `s`.
    pub(super) fn all_but_newline(&self) -> Set {
        let terminator = [char::from(self.flags.line_terminator)];
        sets::all_but(if self.options.scope.crlf { &['\r', '\n'] } else { &terminator })
    }

    /// Passes a `\Q` or an `\E`, if one is next and the dialect has them.
    pub(super) fn skip_quote_mark(&mut self) -> bool {
        if !self.has_quotes {
            return false;
        }
        let starts = !self.is_quoting && self.eat(r"\Q");
        let is_mark = starts || self.eat(r"\E");
        self.is_quoting = starts || self.is_quoting && !is_mark;
        is_mark
    }

    /// Passes `(?#...)`, in which a backslash may protect the next character, and under the flag `x` white
    /// space and comments after `#`.
    pub(super) fn skip_comments(
        &mut self,
        is_space: impl Fn(char) -> bool,
        has_escapes: bool,
    ) -> Parsed {
        let Scope { spaced, crlf, .. } = self.options.scope;
        loop {
            let start = self.at;
            if self.eat("(?#") {
                while !self.eat(")") {
                    _ = has_escapes && self.eat("\\");
                    self.next().ok_or_else(|| self.error(start, "unclosed comment"))?;
                }
            } else if spaced && self.eat("#") {
                self.take_while(|c| c != '\n' && !(crlf && c == '\r'));
            } else if !spaced || self.take_while(&is_space).is_empty() {
                return Ok(());
            }
        }
    }

    /// Reads the opener of a group that all dialects have, after its `(`.
    pub(super) fn common_group(&mut self) -> Option<Kind> {
        COMMON_GROUPS.iter().find(|entry| self.eat(entry.0)).map(|entry| entry.1)
    }

    /// Just so many hexadecimal digits. Otherwise it reads nothing.
    pub(super) fn hex_digits(&mut self, count: usize) -> Option<u32> {
        let digits = self.rest().get(..count)?;
        digits.bytes().all(|it| it.is_ascii_hexdigit()).then(|| self.number(16, count))?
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

    /// The counts of the greedy repeat that comes next. `in_braces` reads those after a `{`, if there are any.
    pub(super) fn counts(
        &mut self,
        max_count: u32,
        in_braces: impl FnOnce(&mut Self) -> Option<(u32, Option<u32>)>,
    ) -> Parsed<Option<Counts>> {
        let start = self.at;
        let counts = match self.next() {
            Some('*') => Some((0, None)),
            Some('+') => Some((1, None)),
            Some('?') => Some((0, Some(1))),
            Some('{') => in_braces(self),
            _ => None,
        };
        match counts {
            None => self.at = start,
            Some((min, max)) if min.max(max.unwrap_or(0)) > max_count => {
                return Err(self.error(start, format_args!("a count is above {max_count}")));
            }
            Some((min, Some(max))) if min > max => {
                return Err(self.error(start, "the counts are out of order"));
            }
            Some(_) => {}
        }
        Ok(counts.map(|(min, max)| Counts { min, max, greed: Greed::Greedy }))
    }

    /// What follows the `{` of `{n,m}`: each number that is there, and whether the comma is.
    pub(super) fn numbers_in_braces(
        &mut self,
        skip: fn(&mut Self),
    ) -> Option<(Option<u32>, bool, Option<u32>)> {
        let count = |text: &mut Self| {
            skip(text);
            let count = text.number(10, usize::MAX);
            skip(text);
            count
        };
        let (min, has_comma) = (count(self), self.eat(","));
        let max = if has_comma { count(self) } else { min };
        self.eat("}").then_some((min, has_comma, max))
    }

    /// Reads the `?` that may follow a repeat, or if the dialect has `possessive` repeats the `+`.
    pub(super) fn greed(&mut self, possessive: Option<Greed>) -> Greed {
        match possessive {
            _ if self.eat("?") => Greed::Lazy,
            Some(greed) if self.eat("+") => greed,
            _ => Greed::Greedy,
        }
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
        let start = self.at;
        let unicode = self.options.scope.unicode || self.flags.dialect == Dialect::Python;
        let blanks = |text: &mut Self| (end == '}').then(|| text.skip_blanks());
        blanks(self);
        let has_dollar = self.flags.dialect == Dialect::JavaScript;
        let takes_anything = self.flags.dialect == Dialect::Oniguruma
            && self.pattern[..start].ends_with(['<', '\''])
            && ["(?", r"\g"].iter().any(|it| self.pattern[..start - 1].ends_with(it));
        let name = self.take_while(|c| {
            takes_anything && c != end && c != ')'
                || c.is_ascii_alphanumeric()
                || c == '_'
                || c == '$' && has_dollar
                || unicode && regex_syntax::is_word_character(c)
        });
        blanks(self);
        match name.chars().next() {
            None => Err(self.error(start, "a group name is missing")),
            Some(first)
                if first.is_numeric()
                    || first != '$' && !regex_syntax::is_word_character(first) =>
            {
                Err(self.error(start, "a name starts with a digit or a sign"))
            }
            _ if self.next() != Some(end) => {
                Err(self.error(start, format_args!("the name does not end in `{end}`")))
            }
            _ => Ok(name),
        }
    }
}
