//! What stands after a backslash.

use regex_syntax::ast::AssertionKind;

use super::{repeat, sets};
use crate::syntax::link::Target;
use crate::syntax::perl::cursor::Cursor;
use crate::syntax::perl::grammar::{Context, Parsed};
use crate::syntax::perl::sets::by_case_of;
use crate::syntax::perl::tokens::Escape;

pub(super) fn parse<'p>(text: &mut Cursor<'p>, context: Context) -> Parsed<Escape<'p>> {
    let (start, in_class) = (text.at - 1, context == Context::Class);
    let c = text.next().ok_or_else(|| text.error(start, "the pattern ends in a backslash"))?;
    if let Some(control) = Escape::control(c, if in_class { "abefnrt" } else { "aefnrt" }) {
        return Ok(control);
    }
    Ok(match c {
        '8' | '9' | 'g' | 'k' if in_class => Escape::of(c),
        'c' => match text.next() {
            Some(c @ ' '..='~') => Escape::Code((c.to_ascii_uppercase() as u8 ^ 0x40).into()),
            _ => return Err(text.error(start, r"`\c` needs a printable ASCII character")),
        },
        'x' if text.eat("{") => code_in_braces(text, 16, start)?,
        'o' if text.eat("{") => code_in_braces(text, 8, start)?,
        'N' if text.options.scope.unicode && eat_code_point_opener(text) => {
            code_in_braces(text, 16, start)?
        }
        'x' => {
            let value = text.number(16, 2);
            code(text, value, start)?
        }
        '0'..='9' => digits(text, in_class, start)?,
        'd' | 'D' | 's' | 'S' | 'w' | 'W' | 'h' | 'H' | 'v' | 'V' => {
            Escape::Set(by_case_of(c, sets::of_letter(c, text.options.scope.unicode_classes)))
        }
        'p' | 'P' => Escape::Set(sets::property(text, c == 'P', start)?),
        _ if !c.is_ascii_alphabetic() => Escape::Typed(c),
        _ if in_class => return Err(text.error(start, "this escape cannot stand in a class")),
        'N' if text.peek() == Some('{') && repeat::parse(&mut text.clone())?.is_none() => {
            return text.unsupported(start, "names of characters are");
        }
        'N' => Escape::Set(text.all_but_newline()),
        'A' => Escape::Anchor(AssertionKind::StartText),
        'z' => Escape::Anchor(AssertionKind::EndText),
        'Z' => Escape::EndBeforeNewline,
        'b' | 'B' => Escape::WordBoundary { negated: c == 'B' },
        'R' => Escape::LineBreak,
        'K' => Escape::KeepOut,
        'G' => Escape::Origin,
        'g' if text.eat("<") => Escape::Call(text.group('>')?),
        'g' if text.eat("'") => Escape::Call(text.group('\'')?),
        'g' => Escape::BackRef(numbered_target(text, start)?),
        'k' => Escape::BackRef(Target::Name(match text.next() {
            Some('<') => text.name('>')?,
            Some('{') => text.name('}')?,
            Some('\'') => text.name('\'')?,
            _ => return Err(text.error(start, r"`\k` needs a name in brackets, braces or quotes")),
        })),
        'X' => Escape::Grapheme,
        'C' => return text.unsupported(start, r"single code units, `\C`, are"),
        _ => return Err(text.error(start, "unrecognized escape sequence")),
    })
}

fn eat_code_point_opener(text: &mut Cursor<'_>) -> bool {
    let mut ahead = text.clone();
    let is_next = ahead.eat("{") && {
        ahead.skip_blanks();
        ahead.eat("U+") && !ahead.rest().starts_with([' ', '\t'])
    };
    text.at = if is_next { ahead.at } else { text.at };
    is_next
}

fn code_in_braces<'p>(text: &mut Cursor<'p>, radix: u32, start: usize) -> Parsed<Escape<'p>> {
    text.skip_blanks();
    let value = text.number(radix, usize::MAX);
    text.skip_blanks();
    let value = value.filter(|_| text.eat("}"));
    code(text, value, start)
}

fn code<'p>(text: &Cursor<'p>, value: Option<u32>, start: usize) -> Parsed<Escape<'p>> {
    let value = value.ok_or_else(|| text.error(start, "digits or a closing brace are missing"))?;
    match char::from_u32(value) {
        Some(_) if value > 0xFF && !text.options.scope.unicode => {
            Err(text.error(start, "a value above 255 needs the option `unicode`"))
        }
        Some(c) => Ok(Escape::of(c)),
        None => Err(text.error(start, "no character has this value")),
    }
}

/// A back-reference if it is one digit, cannot be octal, or is a group so far. Otherwise octal.
fn digits<'p>(text: &mut Cursor<'p>, in_class: bool, start: usize) -> Parsed<Escape<'p>> {
    text.at = start + 1;
    let first = text.peek();
    let number = text.number(10, usize::MAX).unwrap_or_default();
    let is_reference = number < 10 || first >= Some('8') || number <= text.last_group;
    if !in_class && first != Some('0') && is_reference {
        return Ok(Escape::BackRef(Target::Number(number)));
    }
    text.at = start + 1;
    let value = text.number(8, 3);
    code(text, value, start)
}

/// What follows `\g`.
fn numbered_target<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Target<'p>> {
    if text.eat("{") {
        return text.group('}');
    }
    text.group_number()
        .ok_or_else(|| text.error(start, r"`\g` needs a number, or a name in braces"))
}
