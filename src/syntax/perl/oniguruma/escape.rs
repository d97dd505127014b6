//! What stands after a backslash.

use regex_syntax::ast::AssertionKind;

use super::sets;
use crate::syntax::link::Target;
use crate::syntax::perl::cursor::Cursor;
use crate::syntax::perl::grammar::{Context, Parsed};
use crate::syntax::perl::sets::{all_but, by_case_of};
use crate::syntax::perl::tokens::Escape;

/// Oniguruma takes all that four bytes of UTF-8 can spell.
const MAX_CODE: u32 = 0x13_FFFF;
pub(super) const LEVELS: &str = "references to a level of recursion are";
pub(super) const SEGMENTS: &str = "boundaries and modes of text segments are";

pub(super) fn parse<'p>(text: &mut Cursor<'p>, context: Context) -> Parsed<Escape<'p>> {
    let (start, in_class) = (text.at - 1, context == Context::Class);
    let c = text.next().ok_or_else(|| text.error(start, "the pattern ends in a backslash"))?;
    if let Some(control) = Escape::control(c, if in_class { "abefnrtv" } else { "aefnrtv" }) {
        return Ok(control);
    }
    let next = text.peek();
    Ok(match c {
        'w' | 'W' if !in_class => Escape::Set(by_case_of(c, sets::bare_word(text))),
        'd' | 'D' | 's' | 'S' | 'w' | 'W' | 'h' | 'H' => {
            Escape::Set(by_case_of(c, sets::of_letter(text, c)))
        }
        'p' | 'P' if text.eat("{") => Escape::Set(sets::property(text, c == 'P', in_class, start)?),
        'x' | 'o' if next == Some('{') => code_in_braces(text, c, start)?,
        'u' => code(text.hex_digits(4), text, start)?,
        'c' | 'C' | 'M' => Escape::Code(control(text, c, start)?),
        'x' if in_class => lone_byte(text, start).map_or_else(|| bytes(text, start), Ok)?,
        'x' | '0' => bytes(text, start)?,
        '1'..='9' => digits(text, in_class, start)?,
        _ if in_class => Escape::Typed(c),
        'N' => Escape::Set(text.all_but_newline()),
        'O' => Escape::Set(all_but(&[])),
        'A' => Escape::Anchor(AssertionKind::StartText),
        'z' => Escape::Anchor(AssertionKind::EndText),
        'Z' => Escape::EndBeforeNewline,
        'b' | 'B' => Escape::WordBoundary { negated: c == 'B' },
        'R' => Escape::LineBreak,
        'K' => Escape::KeepOut,
        'G' => Escape::Origin,
        'X' => Escape::Grapheme,
        'y' | 'Y' => return text.unsupported(start, SEGMENTS),
        'k' if matches!(next, Some('<' | '\'')) => Escape::BackRef(group(text, start)?),
        'g' if matches!(next, Some('<' | '\'')) => Escape::Call(group(text, start)?),
        _ => Escape::Typed(c),
    })
}

/// A group's number or name, in angle brackets or quotes.
pub(super) fn group<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Target<'p>> {
    let end = if text.next() == Some('<') { '>' } else { '\'' };
    let target = text.group(end);
    match target.is_err() && text.pattern[..text.at].ends_with(['+', '-']) {
        true => text.unsupported(start, LEVELS),
        false => target,
    }
}

fn code<'p>(value: Option<u32>, text: &Cursor<'p>, start: usize) -> Parsed<Escape<'p>> {
    let ends_range = text.pattern[..start].ends_with('-');
    let most = match text.options.scope.unicode {
        true if ends_range => i32::MAX as u32,
        true => MAX_CODE,
        false => 0xFF,
    };
    let value = value.filter(|&value| value <= most);
    value.map(Escape::Code).ok_or_else(|| text.error(start, "this is no valid code point"))
}

/// If no digit follows the brace, the letter stands for itself.
fn code_in_braces<'p>(text: &mut Cursor<'p>, letter: char, start: usize) -> Parsed<Escape<'p>> {
    text.at += 1;
    let (radix, most) = if letter == 'x' { (16, 8) } else { (8, 11) };
    let Some(value) = text.number(radix, most) else {
        text.at -= 1;
        return Ok(Escape::Typed(letter));
    };
    if text.rest().starts_with([' ', '\n', '-']) {
        return text.unsupported(start, "sequences of code points are");
    }
    code(text.eat("}").then_some(value), text, start)
}

/// What follows `\c`, `\C` or `\M`. It may be another of them.
fn control(text: &mut Cursor<'_>, mut letter: char, start: usize) -> Parsed<u32> {
    let (mut is_control, mut is_meta) = (false, false);
    let code = loop {
        let has_hyphen = letter == 'c' || text.eat("-");
        (is_control, is_meta) = (is_control || letter != 'M', is_meta || letter == 'M');
        let (is_escaped, next) = (text.eat("\\"), text.next().filter(|_| has_hyphen));
        match next.ok_or_else(|| text.error(start, "this escape is incomplete"))? {
            inner @ ('c' | 'C' | 'M') if is_escaped => letter = inner,
            '?' if letter != 'M' && !is_escaped => return Ok(if is_meta { 0xFF } else { 0x7F }),
            c => match Escape::control(c, "abefnrtv").filter(|_| is_escaped) {
                Some(Escape::Code(code)) => break code,
                _ => break c.into(),
            },
        }
    };
    Ok(code & if is_control { 0x9F } else { 0xFF } | if is_meta { 0x80 } else { 0 })
}

/// A back-reference if it is one digit or a group so far. Otherwise octal, or the digit 8 or 9.
fn digits<'p>(text: &mut Cursor<'p>, in_class: bool, start: usize) -> Parsed<Escape<'p>> {
    text.at = start + 1;
    let (first, number) = (text.peek(), text.number(10, usize::MAX).unwrap_or_default());
    if !in_class && (number < 10 || number <= text.last_group) {
        return Ok(Escape::BackRef(Target::Number(number)));
    }
    text.at = start + 2;
    first
        .filter(|&digit| digit >= '8')
        .map_or_else(|| bytes(text, start), |digit| Ok(Escape::of(digit)))
}

/// `\xHH` and octal stand for bytes, so under Unicode several may be needed for one character.
fn bytes<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Escape<'p>> {
    let mut bytes = Vec::new();
    text.at = start;
    while let Some(byte) = byte(text) {
        bytes.push(byte);
        match str::from_utf8(&bytes) {
            _ if !text.options.scope.unicode => return Ok(Escape::Code(byte.into())),
            Ok(whole) => return code(whole.chars().next().map(u32::from), text, start),
            Err(error) if error.error_len().is_some() => break,
            Err(_) => {}
        }
    }
    text.unsupported(start, "bytes that make no character in UTF-8 are")
}

/// In a class, a byte that begins no character matches nothing. So `[\x00-\xFF]` is just ASCII.
fn lone_byte<'p>(text: &mut Cursor<'p>, start: usize) -> Option<Escape<'p>> {
    let ends_range = text.options.scope.unicode && text.pattern[..start].ends_with('-');
    text.hex_digits(2)
        .filter(|byte| ends_range && !matches!(byte, ..0x80 | 0xC0..0xF5))
        .map(|_| Escape::Code(0x7F))
}

fn byte(text: &mut Cursor<'_>) -> Option<u8> {
    let value = match text.eat(r"\x") {
        true => text.number(16, 2).unwrap_or(0),
        false => text.eat("\\").then(|| text.number(8, 3))??,
    };
    value.try_into().ok()
}
