//! The dialect of ECMA-262. Without the flag `u`, the lenient syntax of its Annex B applies.

use super::cursor::Cursor;
use super::grammar::{
    Atom, Classes, Context, Grammar, Lines, LookBehinds, OpenGroups, Parsed, SharedNames,
};
use super::sets::{self, ASCII_DIGIT, ASCII_WORD, Named, Set};
use super::tokens::{Counts, Escape, Kind, Opener};
use crate::syntax::class::{Budget, fold_case, negated_if};
use crate::syntax::link::Target;
use crate::syntax::tree::{Behind, Case, Loops, Semantics};

pub(super) static JAVASCRIPT: Grammar = Grammar {
    semantics: Semantics {
        loops: Loops::JavaScript,
        behind: Behind::Backward,
        unset_is_empty: true,
        ..Semantics::PERL
    },
    begin,
    skip_ignored: |text| {
        let is_spaced = text.options.scope.spaced;
        text.take_while(|c| is_spaced && c.is_ascii_whitespace());
        Ok(())
    },
    repeat,
    opener,
    escape,
    condition: opener,
    else_has_branches: false,
    bracket: |_| Ok(None),
    classes: Classes {
        may_begin_with_bracket: false,
        have_operators: false,
        posix: |_| Ok(None),
        allow_hyphen_beside_set: |text| !is_strict(text),
        fold_named_sets: true,
    },
    word,
    cases: |text| {
        if is_strict(text) { (Case::Any, Case::Any) } else { (Case::SameUpper, Case::SameUpper) }
    },
    has_full_case_folding: false,
    lines: Lines::JavaScript,
    repeatable: |text, atom| atom == Atom::LookAhead && !is_strict(text),
    shared_names: SharedNames::InOtherBranches,
    look_behinds: LookBehinds::Any,
    needs_brackets_escaped: is_strict,
    open_groups: OpenGroups::KeepLastText,
};

static SPACE: Named = Named::new(r"[\t-\r\p{Zs}\u2028\u2029\uFEFF]");
/// Under the flags `i` and `u`, the long s and the Kelvin sign are word characters.
static FOLDED_WORD: Named = Named::new(r"[[:word:]\u017F\u212A]");

/// Whether the flag `u` is on.
fn is_strict(text: &Cursor<'_>) -> bool {
    text.flags.unicode
}

fn word(text: &Cursor<'_>) -> &'static Set {
    if is_strict(text) && text.options.scope.fold { FOLDED_WORD.get() } else { ASCII_WORD.get() }
}

/// Counts the groups, since `\12` and `\k` mean something else in a pattern that lacks such groups.
fn begin(text: &mut Cursor<'_>) -> Parsed {
    text.options.scope.unicode = true;
    let (mut ahead, mut is_in_class) = (text.clone(), false);
    while let Some(c) = ahead.next() {
        match c {
            '\\' => _ = ahead.next(),
            '[' | ']' => is_in_class = c == '[',
            '(' if !is_in_class && ahead.common_group().is_none() => {
                let is_named = ahead.eat("?<");
                text.all_groups.0 += u32::from(is_named || ahead.peek() != Some('?'));
                text.all_groups.1 |= is_named;
            }
            _ => {}
        }
    }
    Ok(())
}

fn repeat(text: &mut Cursor<'_>) -> Parsed<Option<Counts>> {
    let counts = text.counts(u32::MAX, |text| {
        let (min, _, max) = text.numbers_in_braces(|_| {})?;
        Some((min?, max))
    })?;
    // No text that an automaton could count through is so long.
    let unbounded = |max: Option<u32>| max.filter(|&max| max < i32::MAX as u32);
    Ok(counts.map(|it| Counts { min: it.min, max: unbounded(it.max), greed: text.greed(None) }))
}

fn opener<'p>(text: &mut Cursor<'p>) -> Parsed<Opener<'p>> {
    let start = text.at - 1;
    if let Some(kind) = text.common_group() {
        return Ok(Opener::Group(kind));
    } else if text.eat("?<") {
        return Ok(Opener::Capture(Some(name(text)?)));
    } else if !text.eat("?") {
        return Ok(Opener::Capture(None));
    }
    let (mut is_on, mut seen) = (true, String::new());
    loop {
        let (flag, scope) = (text.next().filter(|&c| !seen.contains(c)), &mut text.options.scope);
        match flag {
            Some('i') => scope.fold = is_on,
            Some('m') => scope.multi_line = is_on,
            Some('s') => scope.dot_all = is_on,
            Some('-') => is_on = false,
            Some(':') if seen != "-" => return Ok(Opener::Group(Kind::Plain)),
            _ => return Err(text.error(start, "JavaScript has no such group")),
        }
        seen.extend(flag);
    }
}

fn name<'p>(text: &mut Cursor<'p>) -> Parsed<&'p str> {
    let start = text.at;
    match text.name('>') {
        Err(_) if text.pattern[start..text.at].ends_with('\\') || text.peek() == Some('\\') => {
            text.unsupported(start, "escapes in the name of a group are")
        }
        name => name,
    }
}

fn escape<'p>(text: &mut Cursor<'p>, context: Context) -> Parsed<Escape<'p>> {
    let (start, in_class, is_strict) = (text.at - 1, context == Context::Class, is_strict(text));
    let c = text.next().ok_or_else(|| text.error(start, "the pattern ends in a backslash"))?;
    if let Some(control) = Escape::control(c, if in_class { "bfnrtv" } else { "fnrtv" }) {
        return Ok(control);
    }
    let known = match c {
        'b' | 'B' if !in_class => Some(Escape::WordBoundary { negated: c == 'B' }),
        'd' | 'D' => Some(Escape::Set(sets::by_case_of(c, ASCII_DIGIT.get()))),
        's' | 'S' => Some(Escape::Set(sets::by_case_of(c, SPACE.get()))),
        'w' | 'W' => Some(Escape::Set(sets::by_case_of(c, word(text)))),
        'p' | 'P' if is_strict => Some(Escape::Set(property(text, c == 'P', start)?)),
        'k' if is_strict || text.all_groups.1 => match !in_class && text.eat("<") {
            true => Some(Escape::BackRef(Target::Name(name(text)?))),
            false => return Err(text.error(start, r"`\k` needs a name in angle brackets")),
        },
        'c' => control_letter(text, in_class),
        'x' => text.hex_digits(2).map(Escape::Code),
        'u' => code_point(text).map(Escape::Code),
        '0'..='9' => digits(text, in_class),
        '-' if in_class => Some(Escape::of(c)),
        _ => r"^$\.*+?()[]{}|/".contains(c).then(|| Escape::of(c)),
    };
    let lenient = || (!is_strict).then(|| Escape::of(c));
    known
        .or_else(lenient)
        .ok_or_else(|| text.error(start, "under the flag `u`, there is no such escape"))
}

/// What follows `\c`. If that is no letter, the lenient syntax takes the backslash for itself.
fn control_letter<'p>(text: &mut Cursor<'p>, in_class: bool) -> Option<Escape<'p>> {
    let is_lenient = !is_strict(text);
    match text.peek() {
        Some(c)
            if c.is_ascii_alphabetic()
                || is_lenient && in_class && (c.is_ascii_digit() || c == '_') =>
        {
            text.at += 1;
            Some(Escape::Code(u32::from(c) % 32))
        }
        _ => is_lenient.then(|| {
            text.at -= 1;
            Escape::of('\\')
        }),
    }
}

/// What follows `\u`. A pair of surrogates is one code point.
fn code_point(text: &mut Cursor<'_>) -> Option<u32> {
    if is_strict(text) && text.eat("{") {
        return text
            .number(16, usize::MAX)
            .filter(|&code| code <= char::MAX.into() && text.eat("}"));
    }
    let (first, mut ahead) = (text.hex_digits(4)?, text.clone());
    let second = ahead.eat(r"\u").then(|| ahead.hex_digits(4)).flatten();
    match (first, second) {
        (0xD800..0xDC00, Some(second @ 0xDC00..0xE000)) => {
            text.at = ahead.at;
            Some(0x1_0000 + ((first - 0xD800) << 10) + (second - 0xDC00))
        }
        _ => Some(first),
    }
}

/// A back-reference if there is such a group. Otherwise the lenient syntax has octal up to 255.
fn digits<'p>(text: &mut Cursor<'p>, in_class: bool) -> Option<Escape<'p>> {
    let start = text.at - 1;
    text.at = start;
    let (first, number) = (text.peek()?, text.number(10, usize::MAX)?);
    if first != '0' && !in_class && (is_strict(text) || number <= text.all_groups.0) {
        return Some(Escape::BackRef(Target::Number(number)));
    } else if is_strict(text) {
        return (first == '0' && text.at == start + 1).then_some(Escape::Code(0));
    }
    text.at = start;
    let octal = text.number(8, if first < '4' { 3 } else { 2 });
    text.at = text.at.max(start + 1);
    octal.map(Escape::Code)
}

/// What follows `\p`, or `\P` if `is_negated`.
fn property(text: &mut Cursor<'_>, is_negated: bool, start: usize) -> Parsed<Set> {
    let typed =
        text.eat("{").then(|| text.take_while(|c| c.is_ascii_alphanumeric() || "_=".contains(c)));
    let set = typed.filter(|_| text.eat("}")).and_then(members_of);
    let mut set =
        negated_if(is_negated, set.ok_or_else(|| text.error(start, "Unicode property not found"))?);
    if text.options.scope.fold {
        fold_case(&mut set, Case::Any, &mut Budget { left: usize::MAX, size_limit: 0 })?;
    }
    Ok(set)
}

fn members_of(typed: &str) -> Option<Set> {
    let (kind, value) = typed.split_once('=').map_or((None, typed), |it| (Some(it.0), it.1));
    let is_spelled_right = value.starts_with(char::is_uppercase)
        || ["cntrl", "digit", "punct", "space"].contains(&value);
    let name = &is_spelled_right.then(|| sets::loose(value))?;
    let category = || {
        matches!(&**name, "cs" | "surrogate")
            .then(Set::empty)
            .or_else(|| sets::property("gc=", name))
    };
    match kind {
        Some("gc" | "General_Category") => category(),
        Some("sc" | "Script") => sets::property("sc=", name),
        Some("scx" | "Script_Extensions") => sets::property("scx=", name),
        None if sets::property("sc=", name).is_none() => {
            category().or_else(|| sets::property("", name))
        }
        _ => None,
    }
}
