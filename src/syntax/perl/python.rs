//! The dialect of Python's `re`, from 3.11 on.

use regex_syntax::ast::AssertionKind;

use super::cursor::Cursor;
use super::grammar::{
    Atom, Classes, Context, Grammar, Lines, LookBehinds, OpenGroups, Parsed, SharedNames,
};
use super::sets::{self, ASCII_DIGIT, ASCII_SPACE, ASCII_WORD, DIGIT, Named, Set};
use super::tokens::{Counts, Escape, Greed, Kind, Opener};
use crate::syntax::link::Target;
use crate::syntax::tree::{Case, GroupId, Loops, Semantics, Test};

pub(super) static PYTHON: Grammar = Grammar {
    semantics: Semantics { loops: Loops::Python, ..Semantics::PERL },
    begin,
    skip_ignored,
    repeat,
    opener,
    escape,
    condition: opener,
    else_has_branches: false,
    bracket: |_| Ok(None),
    classes: Classes {
        may_begin_with_bracket: true,
        have_operators: false,
        posix: |_| Ok(None),
        allow_hyphen_beside_set: |_| false,
        fold_named_sets: false,
    },
    word: |text| of_letter(text, 'w'),
    cases: |_| (Case::AnyOrTurkish, Case::SameLower),
    has_full_case_folding: false,
    lines: Lines::Python,
    repeatable: |_, atom| matches!(atom, Atom::LookAhead | Atom::LookBehind),
    shared_names: SharedNames::Never,
    look_behinds: LookBehinds::Fixed,
    needs_brackets_escaped: |_| false,
    open_groups: OpenGroups::AreRefused,
};

static SPACE: Named = Named::new(r"[\s\x1C-\x1F]");
static WORD: Named = Named::new(r"[\p{L}\p{N}_]");

fn of_letter(text: &Cursor<'_>, letter: char) -> &'static Set {
    let named = match (letter.to_ascii_lowercase(), text.options.scope.unicode_classes) {
        ('d', false) => &ASCII_DIGIT,
        ('s', false) => &ASCII_SPACE,
        (_, false) => &ASCII_WORD,
        ('s', true) => &SPACE,
        ('d', true) if text.flags.ascii_haystacks => &ASCII_DIGIT,
        (_, true) if text.flags.ascii_haystacks => &ASCII_WORD,
        ('d', true) => &DIGIT,
        (_, true) => &WORD,
    };
    named.get()
}

/// Reads the flags for the whole pattern, which may stand only at its start.
fn begin(text: &mut Cursor<'_>) -> Parsed {
    text.keep_characters_whole();
    let mut all = String::new();
    loop {
        skip_ignored(text)?;
        let (start, mut ahead) = (text.at, text.clone());
        let letters = ahead.eat("(?").then(|| ahead.take_while(|c| c.is_ascii_alphabetic()));
        let Some(letters) = letters.filter(|it| !it.is_empty() && ahead.eat(")")) else {
            return Ok(());
        };
        text.at = ahead.at;
        all += letters;
        set_flags(text, &all, true, start)?;
    }
}

fn set_flags(text: &mut Cursor<'_>, letters: &str, is_on: bool, start: usize) -> Parsed {
    if letters.contains('a') && letters.contains('u') {
        return Err(text.error(start, "the flags `a` and `u` exclude each other"));
    }
    for letter in letters.chars() {
        let options = &mut text.options;
        match letter {
            'i' => options.scope.fold = is_on,
            'm' => options.scope.multi_line = is_on,
            's' => options.scope.dot_all = is_on,
            'x' => options.scope.spaced = is_on,
            'a' if is_on => (options.scope.unicode_classes, options.ascii_case) = (false, true),
            'u' if is_on && options.scope.unicode => {
                (options.scope.unicode_classes, options.ascii_case) = (true, false)
            }
            'L' => return text.unsupported(start, "the flag `L`, which follows the locale, is"),
            _ => {
                return Err(
                    text.error(start, format_args!("the flag `{letter}` cannot stand here"))
                );
            }
        }
    }
    Ok(())
}

fn skip_ignored(text: &mut Cursor<'_>) -> Parsed {
    text.skip_comments(|c| matches!(c, '\t'..='\r' | ' '), true)
}

fn repeat(text: &mut Cursor<'_>) -> Parsed<Option<Counts>> {
    let counts = text.counts(u32::MAX - 1, |text| {
        let (min, has_comma, max) = text.numbers_in_braces(|_| {})?;
        (has_comma || min.is_some()).then_some((min.unwrap_or(0), max))
    })?;
    Ok(counts.map(|counts| Counts { greed: text.greed(Some(Greed::PossessivePasses)), ..counts }))
}

fn opener<'p>(text: &mut Cursor<'p>) -> Parsed<Opener<'p>> {
    let start = text.at - 1;
    Ok(if let Some(kind) = text.common_group() {
        Opener::Group(kind)
    } else if !text.eat("?") {
        Opener::Capture(None)
    } else if text.eat(">") {
        Opener::Group(Kind::Atomic)
    } else if text.eat("P<") {
        Opener::Capture(Some(text.name('>')?))
    } else if text.eat("P=") {
        Opener::BackRef(Target::Name(text.name(')')?))
    } else if text.eat("(") {
        Opener::IfGroup(Test::IsSet(GroupId(0)), condition(text, start)?)
    } else {
        scoped_flags(text, start)?;
        Opener::Group(Kind::Plain)
    })
}

/// A number may be that of a later group, and a name may not.
fn condition<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Target<'p>> {
    if let Some(number) = text.number(10, usize::MAX) {
        let is_closed = text.eat(")");
        return is_closed
            .then_some(Target::Number(number))
            .ok_or_else(|| text.error(start, "the condition does not end in `)`"));
    }
    let name = text.name(')')?;
    match text.pattern[..start].contains(&format!("(?P<{name}>")) {
        true => Ok(Target::Name(name)),
        false => Err(text.error(start, "no group before this condition has that name")),
    }
}

/// What follows the `(?` of `(?i-s:`.
fn scoped_flags(text: &mut Cursor<'_>, start: usize) -> Parsed {
    let on = text.take_while(|c| c.is_ascii_alphabetic());
    let off = text.eat("-").then(|| text.take_while(|c| c.is_ascii_alphabetic()));
    if !on.is_empty() && off.is_none() && text.eat(")") {
        return Err(text.error(start, "flags for the whole pattern must stand at its start"));
    } else if !text.eat(":")
        || off.is_some_and(|off| off.is_empty() || off.contains(|c| on.contains(c)))
    {
        return Err(text.error(start, "Python has no such group"));
    }
    set_flags(text, on, true, start)?;
    set_flags(text, off.unwrap_or_default(), false, start)
}

fn escape<'p>(text: &mut Cursor<'p>, context: Context) -> Parsed<Escape<'p>> {
    let (start, in_class) = (text.at - 1, context == Context::Class);
    let c = text.next().ok_or_else(|| text.error(start, "the pattern ends in a backslash"))?;
    if let Some(control) = Escape::control(c, if in_class { "abfnrtv" } else { "afnrtv" }) {
        return Ok(control);
    }
    let has_characters = text.options.scope.unicode;
    let known = match c {
        'd' | 'D' | 's' | 'S' | 'w' | 'W' => {
            Some(Escape::Set(sets::by_case_of(c, of_letter(text, c))))
        }
        'x' => text.hex_digits(2).map(Escape::Code),
        'u' if has_characters => text.hex_digits(4).map(Escape::Code),
        'U' if has_characters => {
            text.hex_digits(8).filter(|&code| code <= char::MAX.into()).map(Escape::Code)
        }
        'N' if has_characters && text.eat("{") => {
            return text.unsupported(start, "names of characters are");
        }
        '0'..='9' => digits(text, in_class),
        _ if !c.is_ascii_alphabetic() => Some(Escape::Typed(c)),
        _ if in_class => None,
        'A' => Some(Escape::Anchor(AssertionKind::StartText)),
        'Z' | 'z' => Some(Escape::Anchor(AssertionKind::EndText)),
        'b' => Some(Escape::WordBoundary { negated: false }),
        'B' => Some(Escape::NoBoundaryInText),
        _ => None,
    };
    known.ok_or_else(|| text.error(start, "unrecognized or incomplete escape sequence"))
}

/// Octal if it begins with 0, has three digits or stands in a class. Otherwise a back-reference.
fn digits<'p>(text: &mut Cursor<'p>, in_class: bool) -> Option<Escape<'p>> {
    let start = text.at - 1;
    text.at = start;
    let (is_zero, octal) = (text.peek() == Some('0'), text.number(8, 3));
    if is_zero || in_class || text.at == start + 3 {
        text.at = text.at.max(start + 1);
        return octal.filter(|&code| code <= 0xFF).map(Escape::Code);
    }
    text.at = start;
    text.number(10, 2).map(|number| Escape::BackRef(Target::Number(number)))
}
