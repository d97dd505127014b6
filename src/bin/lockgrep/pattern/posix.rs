//! POSIX basic and extended syntax with the GNU escapes, plain strings and shell globs, each rewritten in the
//! library's syntax. Where POSIX leaves a form undefined, GNU grep decides.

use std::fmt::{self, Write};

use super::bracket::{self, Flavor};

/// `RE_DUP_MAX`: the largest count that GNU grep takes in an interval.
const MAX_REPEAT: u32 = 32_767;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PosixError {
    BackReference,
    TrailingBackslash,
    UnmatchedOpen,
    UnmatchedClose,
    UnmatchedBracket,
    UnmatchedBrace,
    BadInterval,
    RepeatTooLarge,
    BadRange,
    BadClassName,
    BadCollation,
    BareClass,
}

impl fmt::Display for PosixError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            PosixError::BackReference => {
                "back-references are not supported, as they cannot be matched in linear time"
            }
            PosixError::TrailingBackslash => "trailing backslash",
            PosixError::UnmatchedOpen => "unmatched ( or \\(",
            PosixError::UnmatchedClose => "unmatched \\)",
            PosixError::UnmatchedBracket => "unmatched [",
            PosixError::UnmatchedBrace => "unmatched \\{",
            PosixError::BadInterval => {
                "invalid interval: write {n}, {n,}, {,m} or {n,m} with n <= m"
            }
            PosixError::RepeatTooLarge => {
                return write!(f, "a repeat count is over the limit of {MAX_REPEAT}");
            }
            PosixError::BadRange => "invalid range end",
            PosixError::BadClassName => "invalid character class name",
            PosixError::BadCollation => "[. .] and [= =] take a single character",
            PosixError::BareClass => "a named class goes inside brackets, as in [[:space:]]",
        })
    }
}

/// A character of a pattern, or a byte that is part of none.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Char(char),
    Byte(u8),
}

impl Unit {
    /// Splits the first unit off `text`.
    pub fn take(text: &mut &[u8]) -> Option<Unit> {
        let first = text[..text.len().min(4)].utf8_chunks().next()?;
        let (unit, length) = match first.valid().chars().next() {
            Some(c) => (Unit::Char(c), c.len_utf8()),
            None => (Unit::Byte(text[0]), 1),
        };
        *text = &text[length..];
        Some(unit)
    }

    /// Appends a pattern that matches just this unit.
    fn quote(self, out: &mut String) {
        match self {
            Unit::Char(c) => quote_char(c, out),
            Unit::Byte(byte) => _ = write!(out, r"(?-u:\x{byte:02X})"),
        }
    }
}

/// Appends `c` in a form that means itself both inside and outside a class.
pub fn quote_char(c: char, out: &mut String) {
    if regex_syntax::is_meta_character(c) {
        out.push('\\');
    }
    out.push(c);
}

/// Skips `prefix` if `text` starts with it.
pub fn eat(text: &mut &[u8], prefix: &[u8]) -> bool {
    text.strip_prefix(prefix).map(|rest| *text = rest).is_some()
}

pub fn fixed(mut text: &[u8]) -> String {
    let mut out = String::with_capacity(text.len());
    while let Some(unit) = Unit::take(&mut text) {
        unit.quote(&mut out);
    }
    out
}

/// A pattern that is in the library's syntax already, but for any bytes that are not UTF-8.
pub fn native(text: &[u8]) -> String {
    text.utf8_chunks().map(|chunk| chunk.valid().to_owned() + &fixed(chunk.invalid())).collect()
}

/// A glob as `fnmatch` reads it with no flags: wildcards also match `/` and a leading dot.
pub fn glob(mut text: &[u8]) -> String {
    let mut out = String::new();
    while let Some(unit) = Unit::take(&mut text) {
        match unit {
            Unit::Char('*') => out.push_str("(?s-u:.)*"),
            Unit::Char('?') => out.push_str(r"(?s:.)"),
            Unit::Char('\\') => Unit::take(&mut text).unwrap_or(unit).quote(&mut out),
            Unit::Char('[') => {
                let mut rest = text;
                match bracket::translate(&mut rest, Flavor::Glob, &mut out) {
                    Ok(()) => text = rest,
                    Err(_) => unit.quote(&mut out),
                }
            }
            _ => unit.quote(&mut out),
        }
    }
    out
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Basic,
    Extended,
}

/// What stands before the next token, which decides what a repeat operator or `^` means there.
#[derive(Clone, Copy, PartialEq)]
enum Previous {
    /// The start of the pattern, of a group or of an alternative.
    Nothing,
    Assertion,
    Atom,
    Repeat,
}

struct Translator<'p> {
    rest: &'p [u8],
    syntax: Syntax,
    flavor: Flavor,
    out: String,
    previous: Previous,
    /// Where in `out` the operand of a repeat would start.
    operand: usize,
    /// Where in `out` each open group starts.
    groups: Vec<usize>,
}

pub fn regular(pattern: &[u8], syntax: Syntax, ignore_case: bool) -> Result<String, PosixError> {
    let mut translator = Translator {
        rest: pattern,
        syntax,
        flavor: Flavor::Regex { ignore_case },
        out: String::new(),
        previous: Previous::Nothing,
        operand: 0,
        groups: Vec::new(),
    };
    while let Some(unit) = Unit::take(&mut translator.rest) {
        match unit {
            Unit::Char('\\') => translator.escape()?,
            _ => translator.plain(unit)?,
        }
    }
    if translator.groups.is_empty() { Ok(translator.out) } else { Err(PosixError::UnmatchedOpen) }
}

impl Translator<'_> {
    fn plain(&mut self, unit: Unit) -> Result<(), PosixError> {
        let extended = self.syntax == Syntax::Extended;
        let at_end =
            self.rest.is_empty() || self.rest.starts_with(br"\)") || self.rest.starts_with(br"\|");
        match unit {
            Unit::Char('*') => return self.operator('*'),
            Unit::Char(c @ ('+' | '?' | '{' | '(' | ')' | '|')) if extended => {
                return self.operator(c);
            }
            Unit::Char('^') if extended || self.previous == Previous::Nothing => {
                self.push(Previous::Assertion, "^")
            }
            Unit::Char('$') if extended || at_end => self.push(Previous::Assertion, "$"),
            Unit::Char('.') => self.push(Previous::Atom, "."),
            Unit::Char('[') => {
                self.push(Previous::Atom, "");
                bracket::translate(&mut self.rest, self.flavor, &mut self.out)?;
            }
            _ => self.literal(unit),
        }
        Ok(())
    }

    fn escape(&mut self) -> Result<(), PosixError> {
        match Unit::take(&mut self.rest).ok_or(PosixError::TrailingBackslash)? {
            Unit::Char(c @ ('+' | '?' | '{' | '(' | ')' | '|')) if self.syntax == Syntax::Basic => {
                self.operator(c)?
            }
            Unit::Char('1'..='9') => return Err(PosixError::BackReference),
            Unit::Char(c @ ('w' | 'W')) => self.push(Previous::Atom, &format!(r"\{c}")),
            Unit::Char('s') => self.push(Previous::Atom, bracket::SPACE),
            Unit::Char('S') => self.push(Previous::Atom, &format!("[^{}]", bracket::SPACE)),
            Unit::Char(c @ ('b' | 'B' | '<' | '>')) => {
                self.push(Previous::Assertion, &format!(r"\{c}"))
            }
            Unit::Char('`') => self.push(Previous::Assertion, r"\A"),
            Unit::Char('\'') => self.push(Previous::Assertion, r"\z"),
            unit => self.literal(unit),
        }
        Ok(())
    }

    fn operator(&mut self, operator: char) -> Result<(), PosixError> {
        let basic = self.syntax == Syntax::Basic;
        match operator {
            '|' => self.push(Previous::Nothing, "|"),
            '(' => {
                self.groups.push(self.out.len());
                self.push(Previous::Nothing, "(");
            }
            ')' => match self.groups.pop() {
                Some(start) => {
                    self.push(Previous::Atom, ")");
                    self.operand = start;
                }
                None if basic => return Err(PosixError::UnmatchedClose),
                None => self.literal(Unit::Char(')')),
            },
            _ if basic && matches!(self.previous, Previous::Nothing | Previous::Assertion) => {
                self.literal(Unit::Char(operator));
            }
            '{' => match self.interval()? {
                Some(interval) => self.repeat(&interval),
                None => self.literal(Unit::Char('{')),
            },
            _ => self.repeat(operator.encode_utf8(&mut [0; 4])),
        }
        Ok(())
    }

    /// Reads the rest of `{n,m}`. In extended syntax, a brace that starts nothing like it is an ordinary character.
    fn interval(&mut self) -> Result<Option<String>, PosixError> {
        let close: &[u8] = if self.syntax == Syntax::Basic { br"\}" } else { b"}" };
        let mut rest = self.rest;
        let min = number(&mut rest);
        let comma = eat(&mut rest, b",");
        let max = if comma { number(&mut rest) } else { min };
        if !eat(&mut rest, close) {
            return match self.syntax {
                Syntax::Extended if !rest.starts_with(b",") => Ok(None),
                Syntax::Basic if memchr::memmem::find(rest, close).is_none() => {
                    Err(PosixError::UnmatchedBrace)
                }
                _ => Err(PosixError::BadInterval),
            };
        }
        if min.is_none() && !comma || max.is_some() && min > max {
            return Err(PosixError::BadInterval);
        }
        if min.max(max) > Some(MAX_REPEAT) {
            return Err(PosixError::RepeatTooLarge);
        }
        self.rest = rest;
        Ok(Some(format!(
            "{{{},{}}}",
            min.unwrap_or(0),
            max.map_or(String::new(), |max| max.to_string())
        )))
    }

    fn repeat(&mut self, operator: &str) {
        match self.previous {
            Previous::Nothing => return,
            Previous::Atom => {}
            // Without a group, `a+?` would be lazy and `\b{2}` the name of an assertion.
            Previous::Assertion | Previous::Repeat => {
                self.out.insert_str(self.operand, "(?:");
                self.out.push(')');
            }
        }
        self.out.push_str(operator);
        self.previous = Previous::Repeat;
    }

    fn literal(&mut self, unit: Unit) {
        self.push(Previous::Atom, "");
        unit.quote(&mut self.out);
    }

    fn push(&mut self, kind: Previous, text: &str) {
        self.operand = self.out.len();
        self.previous = kind;
        self.out.push_str(text);
    }
}

fn number(text: &mut &[u8]) -> Option<u32> {
    let (digits, rest) =
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *text = rest;
    digits
        .iter()
        .map(|digit| u32::from(digit - b'0'))
        .reduce(|sum, digit| sum.saturating_mul(10).saturating_add(digit))
}
