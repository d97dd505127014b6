//! Rewrites POSIX basic and extended syntax, with the GNU escapes, in the library's syntax. Where POSIX leaves a form
//! undefined, it means what it does in GNU grep.

use super::bracket::{self, Flavor};
use super::error::{MAX_REPEAT, PosixError};
use super::options::{Classes, Locale};
use super::unit::{Unit, eat, quote_bytes};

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
    groups: Vec<OpenGroup>,
    group_count: u32,
    /// A bit for each of the first groups that a back-reference may name here.
    closed: u32,
}

struct OpenGroup {
    /// Where in `out` it starts.
    start: usize,
    number: u32,
    /// The groups that were closed before it, and those closed in its earlier branches.
    closed_before: u32,
    closed_inside: u32,
}

pub fn translate(pattern: &[u8], syntax: Syntax, flavor: Flavor) -> Result<String, PosixError> {
    if !flavor.has_bytes() {
        return translate_as(pattern, syntax, flavor);
    }
    // Each byte passes through as the character of the same number.
    let widened: String = pattern.iter().copied().map(char::from).collect();
    let translated = translate_as(widened.as_bytes(), syntax, flavor)?;
    Ok(quote_bytes(&translated.chars().map(|c| c as u8).collect::<Vec<_>>()))
}

fn translate_as(pattern: &[u8], syntax: Syntax, flavor: Flavor) -> Result<String, PosixError> {
    let mut translator = Translator {
        rest: pattern,
        syntax,
        flavor,
        out: String::new(),
        previous: Previous::Nothing,
        operand: 0,
        groups: Vec::new(),
        group_count: 0,
        closed: 0,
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
            Unit::Char(digit @ '1'..='9') => {
                let number = u32::from(digit) - u32::from('0');
                if self.closed >> number & 1 == 0 {
                    return Err(PosixError::BackReference);
                }
                // A relative number stays right when several patterns are joined.
                self.push(Previous::Atom, &format!(r"\g{{-{}}}", self.group_count + 1 - number));
            }
            Unit::Char(c @ ('w' | 'W')) => self.push(Previous::Atom, &self.word_escape(c)),
            Unit::Char(c @ ('s' | 'S')) if self.flavor.has_bytes() => {
                self.push(Previous::Atom, &format!(r"\{c}"))
            }
            Unit::Char('s') => self.push(Previous::Atom, bracket::SPACE),
            Unit::Char('S') => self.push(Previous::Atom, &format!("[^{}]", bracket::SPACE)),
            Unit::Char(c @ ('b' | 'B' | '<' | '>')) => {
                self.push(Previous::Assertion, &self.word_escape(c))
            }
            Unit::Char('`') => self.push(Previous::Assertion, r"\A"),
            Unit::Char('\'') => self.push(Previous::Assertion, r"\z"),
            unit => self.literal(unit),
        }
        Ok(())
    }

    /// One of `\w`, `\W`, `\b`, `\B`, `\<` and `\>`.
    fn word_escape(&self, letter: char) -> String {
        let Flavor::Regex { locale: Locale::Utf8, classes: Classes::CLibrary, .. } = self.flavor
        else {
            return format!(r"\{letter}");
        };
        let template = match letter {
            'w' => "W",
            'W' => "[^W]",
            'b' => "(?:(?<=W)(?!W)|(?<!W)(?=W))",
            'B' => "(?:(?<=W)(?=W)|(?<!W)(?!W))",
            '<' => "(?<!W)(?=W)",
            _ => "(?<=W)(?!W)",
        };
        template.replace('W', bracket::WORD)
    }

    fn operator(&mut self, operator: char) -> Result<(), PosixError> {
        let basic = self.syntax == Syntax::Basic;
        let lacks_operand = matches!(self.previous, Previous::Nothing | Previous::Assertion);
        match operator {
            '|' => {
                self.closed = self.groups.last_mut().map_or(0, |group| {
                    group.closed_inside |= self.closed;
                    group.closed_before
                });
                self.push(Previous::Nothing, "|");
            }
            '(' => {
                self.group_count += 1;
                let (start, number) = (self.out.len(), self.group_count);
                self.groups.push(OpenGroup {
                    start,
                    number,
                    closed_before: self.closed,
                    closed_inside: 0,
                });
                self.push(Previous::Nothing, "(");
            }
            ')' => match self.groups.pop() {
                Some(OpenGroup { start, number, closed_inside, .. }) => {
                    self.closed |= closed_inside | 1_u32.checked_shl(number).unwrap_or(0);
                    self.push(Previous::Atom, ")");
                    self.operand = start;
                }
                None if basic => return Err(PosixError::UnmatchedClose),
                None => self.literal(Unit::Char(')')),
            },
            _ if basic && lacks_operand => {
                self.literal(Unit::Char(operator));
            }
            '{' => match self.interval() {
                Ok(Some(interval)) => self.repeat(&interval),
                Ok(None) => self.literal(Unit::Char('{')),
                // Where there is nothing to repeat, a wrong interval is text, as in `^{}$`.
                Err(PosixError::BadInterval) if lacks_operand => self.literal(Unit::Char('{')),
                Err(error) => return Err(error),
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
