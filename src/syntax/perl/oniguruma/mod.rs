//! The default syntax of Oniguruma 6.9, with the option that lets unnamed groups capture beside named ones.

mod escape;
mod sets;

use super::cursor::Cursor;
use super::grammar::{Atom, Classes, Grammar, Lines, LookBehinds, OpenGroups, Parsed, SharedNames};
use super::tokens::{Counts, Greed, Kind, Opener};
use crate::syntax::tree::{Behind, Case, GroupId, Namesakes, Semantics, Test};

const MAX_COUNT: u32 = 100_000;

pub(super) static ONIGURUMA: Grammar = Grammar {
    semantics: Semantics {
        behind: Behind::Shortest,
        namesakes: Namesakes::Last,
        calls_set_groups: true,
        ..Semantics::PERL
    },
    begin: |text| {
        text.keep_characters_whole();
        text.options.scope.multi_line = true;
        Ok(())
    },
    skip_ignored: |text| {
        text.skip_comments(|c| matches!(c, ' ' | '\t' | '\n' | '\r' | '\x0C'), true)
    },
    repeat,
    opener,
    escape: escape::parse,
    condition: |_| Ok(Opener::Group(Kind::Atomic)),
    else_has_branches: true,
    bracket: |_| Ok(None),
    classes: Classes {
        may_begin_with_bracket: true,
        have_operators: true,
        posix: sets::posix,
        allow_hyphen_beside_set: |_| false,
        fold_named_sets: true,
    },
    word: sets::bare_word,
    cases: |_| (Case::Any, Case::Any),
    has_full_case_folding: true,
    lines: Lines::Perl,
    repeatable: |_, atom| atom == Atom::Repeat,
    shared_names: SharedNames::Always,
    look_behinds: LookBehinds::Restricted,
    needs_brackets_escaped: |_| false,
    open_groups: OpenGroups::AreUnset,
};

/// A `+` after braces is another repeat, and so is a `?` after a single count. Counts that are out of order
/// make a repeat possessive.
fn repeat(text: &mut Cursor<'_>) -> Parsed<Option<Counts>> {
    let mut in_braces = None;
    let counts = text.counts(MAX_COUNT, |text| {
        let (min, has_comma, max) = text.numbers_in_braces(|_| {})?;
        let first = min.or(max.map(|_| 0))?;
        let is_reversed = max.is_some_and(|max| max < first);
        in_braces = Some((has_comma, is_reversed));
        Some((max.map_or(first, |max| max.min(first)), max.map(|max| max.max(first))))
    })?;
    let greed = match in_braces {
        _ if counts.is_none() => return Ok(None),
        None => text.greed(Some(Greed::Possessive)),
        Some((_, true)) => Greed::Possessive,
        Some((true, _)) => text.greed(None),
        Some((false, _)) => Greed::Greedy,
    };
    Ok(counts.map(|counts| Counts { greed, ..counts }))
}

fn opener<'p>(text: &mut Cursor<'p>) -> Parsed<Opener<'p>> {
    let start = text.at - 1;
    Ok(if let Some(kind) = text.common_group() {
        Opener::Group(kind)
    } else if text.eat("*FAIL)") {
        Opener::Fail
    } else if text.eat("*") || text.eat("?{") || text.eat("?(?{") || text.eat("?(*") {
        return text.unsupported(start, "callouts are");
    } else if !text.eat("?") {
        Opener::Capture(None)
    } else if text.eat(">") {
        Opener::Group(Kind::Atomic)
    } else if text.eat("~|") {
        return text.unsupported(start, "absent expressions and absent stoppers are");
    } else if text.eat("~") {
        Opener::Group(Kind::Absent)
    } else if text.eat("<") {
        Opener::Capture(Some(text.name('>')?))
    } else if text.eat("'") {
        Opener::Capture(Some(text.name('\'')?))
    } else if text.eat("(") {
        condition(text, start)?
    } else {
        options(text, start)?
    })
}

/// What follows `(?(`: a group, or else any pattern.
fn condition<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Opener<'p>> {
    let before = text.at;
    let target = match text.peek() {
        Some('<' | '\'') => Some(escape::group(text, start)?),
        _ => text.group_number(),
    };
    if target.is_some() && text.rest().starts_with(['+', '-']) {
        return text.unsupported(start, escape::LEVELS);
    }
    let Some(target) = target.filter(|_| text.eat(")")) else {
        text.at = before - 1;
        return Ok(Opener::IfMatch);
    };
    Ok(if text.eat(")") {
        Opener::IsSet(target)
    } else {
        Opener::IfGroup(Test::IsSet(GroupId(0)), target)
    })
}

/// Options without a body hold to the end of the enclosing group, and take its later branches with them.
fn options<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Opener<'p>> {
    let (first, mut is_on) = (text.at, true);
    loop {
        let (at, flag) = (text.at, text.next());
        let options = &mut text.options;
        match flag {
            Some(')') if at > first => return Ok(Opener::Group(Kind::RestOfGroup)),
            Some(':') => return Ok(Opener::Group(Kind::Plain)),
            Some('-') => is_on = false,
            Some('i') => options.scope.fold = is_on,
            Some('m') => options.scope.dot_all = is_on,
            Some('x') => options.scope.spaced = is_on,
            Some('W') => options.ascii_words = is_on,
            Some('D') => options.ascii_digits = is_on,
            Some('S') => options.ascii_spaces = is_on,
            Some('P') => options.scope.unicode_classes = !is_on && text.flags.unicode,
            Some('y') => return text.unsupported(at, escape::SEGMENTS),
            Some('C' | 'I' | 'L') => {
                return text.unsupported(at, "the options `C`, `I` and `L` are");
            }
            Some(_) => return Err(text.error(at, "unrecognized flag")),
            None => return Err(text.error(start, "unclosed group")),
        }
    }
}
