//! The members of PCRE2's named classes. Without Unicode, the characters below 256 stand for bytes.

use std::sync::LazyLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::Parsed;
use super::cursor::Cursor;
use crate::syntax::class::{self, negated_if};
use crate::syntax::leaves::Scope;
use crate::syntax::tree::Unit;

pub(super) type Set = ClassUnicode;

pub(super) const INVALID_UTF8: &str = "pattern can match invalid UTF-8";

// These are written in the default syntax.
const HORIZONTAL: &str = r"[\t \xA0\u1680\u180E\u2000-\u200A\u202F\u205F\u3000]";
const VERTICAL: &str = r"[\n-\r\x85\u2028\u2029]";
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

/// For `\d`, `\s`, `\w`, `\h` and `\v`: without Unicode, and with it.
static BY_LETTER: [[LazyLock<Set>; 2]; 5] = [
    [LazyLock::new(|| known("[0-9]")), LazyLock::new(|| known(r"\p{Nd}"))],
    [LazyLock::new(|| known("[[:space:]]")), LazyLock::new(|| known(SPACE))],
    [LazyLock::new(|| known("[[:word:]]")), LazyLock::new(|| known(WORD))],
    [LazyLock::new(|| known(HORIZONTAL)), LazyLock::new(|| known(HORIZONTAL))],
    [LazyLock::new(|| known(VERTICAL)), LazyLock::new(|| known(VERTICAL))],
];

fn look_up(class: &str) -> Option<Set> {
    regex_syntax::parse(class).ok().map(class::members)
}

fn known(class: &str) -> Set {
    look_up(class).expect("the class is valid")
}

pub(super) fn range(first: char, last: char) -> ClassUnicodeRange {
    ClassUnicodeRange::new(first, last)
}

/// The unit and the ranges of a set for the tree.
pub(super) fn finish(set: &Set, unicode: bool) -> (Unit, Vec<(u32, u32)>) {
    let (unit, most) = if unicode { (Unit::Char, char::MAX.into()) } else { (Unit::Byte, 0xFF) };
    let ranges = set.iter().map(|range| (range.start().into(), u32::from(range.end()).min(most)));
    (unit, ranges.take_while(|range| range.0 <= most).collect())
}

pub(super) fn fold_ascii(set: &mut Set) {
    let mut letters = Set::new([range('A', 'Z'), range('a', 'z')]);
    letters.intersect(set);
    let other = |c: char| char::from(c as u8 ^ 0x20);
    set.union(&Set::new(letters.iter().map(|it| range(other(it.start()), other(it.end())))));
}

/// `\d`, `\D` and the like.
pub(super) fn of_letter(letter: char, unicode: bool) -> Set {
    let index = "dswhv".find(letter.to_ascii_lowercase()).expect("it is one of these");
    negated_if(letter.is_ascii_uppercase(), BY_LETTER[index][usize::from(unicode)].clone())
}

pub(super) fn dot(text: &Cursor<'_>, takes_newline: bool) -> Set {
    let terminator = [char::from(text.flags.line_terminator)];
    let excluded: &[char] = match (takes_newline, text.options.scope.crlf) {
        (true, _) => &[],
        (false, true) => &['\r', '\n'],
        (false, false) => &terminator,
    };
    negated_if(true, Set::new(excluded.iter().map(|&c| range(c, c))))
}

pub(super) fn line_breaks_but_cr() -> Set {
    let mut set = of_letter('v', true);
    set.difference(&Set::new([range('\r', '\r')]));
    set
}

/// The name is as it stands between the colons.
pub(super) fn posix(name: &str, scope: Scope) -> Option<Set> {
    let positive = name.strip_prefix('^').unwrap_or(name);
    let (_, with_unicode) = POSIX.iter().find(|entry| entry.0 == positive)?;
    let takes_any_case = scope.fold && matches!(positive, "lower" | "upper");
    let set = match (scope.unicode_classes, takes_any_case) {
        (true, _) => known(with_unicode),
        (false, true) => known("[A-Za-z]"),
        (false, false) => known(&format!("[[:{positive}:]]")),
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
    let is_kept = |c: &char| !matches!(c, '\t'..='\r' | ' ' | '-' | '_');
    let name: String = typed.chars().filter(is_kept).map(|c| c.to_ascii_lowercase()).collect();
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
    let is_plain =
        |name: &str| name.bytes().all(|it| it.is_ascii_alphanumeric()) && !name.starts_with("is");
    let of = |kind: &str, name: &str| {
        is_plain(name).then(|| look_up(&format!(r"\p{{{kind}{name}}}")))?
    };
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
