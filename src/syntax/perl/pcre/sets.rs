//! The members of PCRE2's named classes.

use crate::syntax::class::negated_if;
use crate::syntax::leaves::Scope;
use crate::syntax::perl::cursor::Cursor;
use crate::syntax::perl::grammar::Parsed;
use crate::syntax::perl::sets::{
    self, ASCII_DIGIT, ASCII_SPACE, ASCII_WORD, DIGIT, LINE_BREAK, Named, Set, look_up,
};

// These are written in the default syntax.
const HORIZONTAL: &str = r"[\t \xA0\u1680\u180E\u2000-\u200A\u202F\u205F\u3000]";
const SPACE: &str = r"[\p{Z}\t-\r\x85\u180E]";
const WORD: &str = r"[\p{L}\p{N}\p{Mn}\p{Pc}]";
const ALPHANUMERIC: &str = r"[\p{L}\p{N}]";

/// Each POSIX class under Unicode.
const POSIX: [(&str, &str); 14] = [
    ("alnum", ALPHANUMERIC),
    ("alpha", r"\p{L}"),
    ("ascii", "[[:ascii:]]"),
    ("blank", HORIZONTAL),
    ("cntrl", r"\p{Cc}"),
    ("digit", r"\p{Nd}"),
    ("graph", r"[\pL\pM\pN\pP\pS\p{Cf}--[\u061C\u180E\u2066-\u2069]]"),
    ("lower", r"\p{Ll}"),
    ("print", r"[\pL\pM\pN\pP\pS\p{Cf}\p{Zs}--[\u061C\u2066-\u2069]]"),
    ("punct", r"[\p{P}[\p{S}&&[:ascii:]]]"),
    ("space", SPACE),
    ("upper", r"\p{Lu}"),
    ("word", WORD),
    ("xdigit", r"\p{Hex_Digit}"),
];

/// The properties that are PCRE2's own, or that have no members here.
const OWN_PROPERTIES: [(&str, &str); 8] = [
    ("any", r"\p{Any}"),
    ("cs", r"\P{Any}"),
    ("l&", r"\p{LC}"),
    ("xan", ALPHANUMERIC),
    ("xps", SPACE),
    ("xsp", SPACE),
    ("xuc", r"[$@`\xA0-\x{10FFFF}]"),
    ("xwd", WORD),
];

/// The members of `\d`, `\s`, `\w`, `\h` or `\v`, whatever the case of the letter.
pub(super) fn of_letter(letter: char, unicode: bool) -> &'static Set {
    static SETS: [Named; 3] = [Named::new(SPACE), Named::new(WORD), Named::new(HORIZONTAL)];
    let named = match (letter.to_ascii_lowercase(), unicode) {
        ('d', false) => &ASCII_DIGIT,
        ('s', false) => &ASCII_SPACE,
        ('w', false) => &ASCII_WORD,
        ('d', true) => &DIGIT,
        ('s', true) => &SETS[0],
        ('w', true) => &SETS[1],
        ('h', _) => &SETS[2],
        _ => &LINE_BREAK,
    };
    named.get()
}

/// If the text after a `[` has the form `:name:]`, or the same with `.` or `=`, that name.
pub(super) fn posix_name(text: &str) -> Option<&str> {
    let (&mark @ (b':' | b'.' | b'='), mut rest) = text.as_bytes().split_first()? else {
        return None;
    };
    loop {
        rest = match *rest {
            [b'\\', b']' | b'\\', ref after @ ..] => after,
            [b'[', next, ..] if next == mark => return None,
            [last, b']', ..] if last == mark => return Some(&text[1..text.len() - rest.len()]),
            [] | [b']', ..] => return None,
            [_, ref after @ ..] => after,
        };
    }
}

pub(super) fn posix(text: &mut Cursor<'_>) -> Parsed<Option<Set>> {
    let Some(name) = posix_name(text.rest()) else { return Ok(None) };
    let (start, is_class) = (text.at - 1, text.peek() == Some(':'));
    text.at += name.len() + 3;
    if !is_class {
        return text.unsupported(start, "POSIX collating elements are");
    }
    let set = posix_members(name, text.options.scope);
    set.map(Some).ok_or_else(|| text.error(start, "unknown POSIX class"))
}

/// The name is as it stands between the colons.
fn posix_members(name: &str, scope: Scope) -> Option<Set> {
    let positive = name.strip_prefix('^').unwrap_or(name);
    let (_, with_unicode) = POSIX.iter().find(|entry| entry.0 == positive)?;
    let takes_any_case = scope.fold && matches!(positive, "lower" | "upper");
    let set = match (scope.unicode_classes, takes_any_case) {
        (true, _) => look_up(with_unicode)?,
        (false, true) => look_up("[A-Za-z]")?,
        (false, false) => look_up(&format!("[[:{positive}:]]"))?,
    };
    Some(negated_if(positive != name, set))
}

/// What follows `\p`, or `\P` if `is_negated`.
pub(super) fn property(text: &mut Cursor<'_>, is_negated: bool, start: usize) -> Parsed<Set> {
    let typed = match text.next() {
        Some('{') => Some(text.take_while(|c| c != '}')).filter(|_| text.eat("}")),
        Some(c) if c.is_ascii_alphabetic() => Some(&text.pattern[text.at - 1..text.at]),
        _ => None,
    };
    let typed =
        typed.ok_or_else(|| text.error(start, r"`\p` needs a letter, or a name in braces"))?;
    let name = sets::loose(typed);
    let positive = name.strip_prefix('^').unwrap_or(&name);
    if matches!(positive.split_once([':', '=']), Some(("bc" | "bidiclass", _))) {
        return text.unsupported(start, "bidirectional classes are");
    }
    let set = members_of(positive, text.options.scope.fold);
    let set = set.ok_or_else(|| text.error(start, "Unicode property not found"))?;
    Ok(negated_if(is_negated != (positive != name), set))
}

/// The name is in lower case, with nothing between its words.
fn members_of(name: &str, fold: bool) -> Option<Set> {
    let of = sets::property;
    let extended_script = |name: &str| {
        let mut set = of("sc=", name)?;
        set.union(&of("scx=", name).unwrap_or_else(Set::empty));
        Some(set)
    };
    match name.split_once([':', '=']) {
        Some(("sc" | "script", script)) => return of("sc=", script),
        Some(("scx" | "scriptextensions", script)) => return extended_script(script),
        Some(_) => return None,
        None => {}
    }
    let name = if fold && matches!(name, "lu" | "ll" | "lt") { "l&" } else { name };
    if let Some((_, class)) = OWN_PROPERTIES.iter().find(|entry| entry.0 == name) {
        return look_up(class);
    }
    match of("gc=", name) {
        // General categories have only their short names.
        Some(set) => (name.len() <= 2 || name == "ascii").then_some(set),
        None => extended_script(name).or_else(|| of("", name)),
    }
}
