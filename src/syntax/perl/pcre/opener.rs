//! What stands after a `(`.

use crate::syntax::link::Target;
use crate::syntax::perl::cursor::Cursor;
use crate::syntax::perl::grammar::Parsed;
use crate::syntax::perl::tokens::{Kind, Opener, around};
use crate::syntax::tree::{GroupId, Side, Test};

/// The version of PCRE2 that is followed, for the condition `VERSION`.
const VERSION: (u32, u32) = (10, 46);

const GROUPS: [(&[&str], Kind); 8] = [
    (&["?(DEFINE)"], Kind::Define),
    (&["?:"], Kind::Plain),
    (&["?|"], Kind::BranchReset),
    (&["?>", "*atomic:"], Kind::Atomic),
    (&["?=", "*pla:", "*positive_lookahead:"], around(Side::Ahead, false)),
    (&["?!", "*nla:", "*negative_lookahead:"], around(Side::Ahead, true)),
    (&["?<=", "*plb:", "*positive_lookbehind:"], around(Side::Behind, false)),
    (&["?<!", "*nlb:", "*negative_lookbehind:"], around(Side::Behind, true)),
];

const REFUSED: [(&[&str], &str); 5] = [
    (&["?C", "?(?C"], "callouts are"),
    (&["?["], "extended classes are"),
    (&["?*", "?<*", "*napl", "*non_atomic"], "non-atomic look-arounds are"),
    (&["*sr:", "*asr:", "*script_run:", "*atomic_script_run:"], "script runs are"),
    (&["*scs:", "*scan_substring:"], "scans of a substring are"),
];

pub(super) fn parse<'p>(text: &mut Cursor<'p>) -> Parsed<Opener<'p>> {
    let start = text.at - 1;
    if !text.rest().starts_with(['?', '*']) {
        return Ok(if text.options.names_only {
            Opener::Group(Kind::Plain)
        } else {
            Opener::Capture(None)
        });
    }
    let mut eat_any = |spellings: &[&str]| spellings.iter().any(|it| text.eat(it));
    if let Some(&(_, kind)) = GROUPS.iter().find(|entry| eat_any(entry.0)) {
        Ok(Opener::Group(kind))
    } else if eat_any(&["*F)", "*FAIL)"]) {
        Ok(Opener::Fail)
    } else if eat_any(&["*SKIP)", "*SKIP:)"]) {
        Ok(Opener::Skip)
    } else if eat_any(&["?R)"]) {
        Ok(Opener::Call(Target::Number(0)))
    } else if let Some(&(_, feature)) = REFUSED.iter().find(|entry| eat_any(entry.0)) {
        text.unsupported(start, feature)
    } else if eat_any(&["?<", "?P<"]) {
        Ok(Opener::Capture(Some(text.name('>')?)))
    } else if eat_any(&["?&", "?P>"]) {
        Ok(Opener::Call(Target::Name(text.name(')')?)))
    } else if text.eat("?(") {
        condition(text, start)
    } else if text.eat("?'") {
        Ok(Opener::Capture(Some(text.name('\'')?)))
    } else if text.eat("?P=") {
        Ok(Opener::BackRef(Target::Name(text.name(')')?)))
    } else if text.eat("*") {
        text.take_while(|c| c.is_ascii_uppercase() || c == '_');
        text.unsupported(start, "backtracking verbs other than `(*SKIP)` and `(*FAIL)`, and settings that change answers, are")
    } else {
        text.eat("?");
        match text.clone().group_number() {
            Some(_) => Ok(Opener::Call(text.group(')')?)),
            None => options(text, start),
        }
    }
}

/// What follows `(?(`.
fn condition<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Opener<'p>> {
    let is_set = Test::IsSet(GroupId(0));
    let arounds = GROUPS.iter().filter(|entry| matches!(entry.1, Kind::LookAround { .. }));
    let opener = if arounds.flat_map(|entry| entry.0).any(|it| text.rest().starts_with(it)) {
        text.at -= 1;
        return Ok(Opener::IfMatch);
    } else if text.eat("R&") {
        return Ok(Opener::IfGroup(Test::InCall(None), Target::Name(text.name(')')?)));
    } else if text.eat("<") {
        Opener::IfGroup(is_set, Target::Name(text.name('>')?))
    } else if text.eat("'") {
        Opener::IfGroup(is_set, Target::Name(text.name('\'')?))
    } else if let Some(number) = text.group_number() {
        Opener::IfGroup(is_set, number)
    } else if text.eat("VERSION>=") {
        Opener::IfConstant(VERSION >= version(text, start)?)
    } else if text.eat("VERSION=") {
        Opener::IfConstant(VERSION == version(text, start)?)
    } else {
        return Ok(Opener::IfGroup(is_set, Target::of_condition(text.name(')')?)));
    };
    if text.eat(")") {
        Ok(opener)
    } else {
        Err(text.error(start, "the condition does not end in `)`"))
    }
}

/// A minor number of one digit counts tens.
fn version(text: &mut Cursor<'_>, start: usize) -> Parsed<(u32, u32)> {
    let major = text.number(10, usize::MAX);
    let minor = match text.eat(".") {
        true => text.number(10, 1).map(|tens| 10 * tens + text.number(10, 1).unwrap_or(0)),
        false => Some(0),
    };
    major.zip(minor).ok_or_else(|| text.error(start, "a version needs a number"))
}

fn options<'p>(text: &mut Cursor<'p>, start: usize) -> Parsed<Opener<'p>> {
    let (mut is_on, mut may_turn_off, mut is_doubled) = (true, true, false);
    if text.eat("^") {
        let (scope, options) = (text.options.scope, &mut text.options);
        (options.names_only, options.spaced_classes, may_turn_off) = (false, false, false);
        options.scope = scope.without_perl_flags();
    }
    loop {
        let (at, flag) = (text.at, text.next());
        is_doubled |= flag == Some('x') && text.eat("x");
        let options = &mut text.options;
        match flag {
            Some(')') => return Ok(Opener::Options),
            Some(':') => return Ok(Opener::Group(Kind::Plain)),
            Some('-') if may_turn_off => (is_on, may_turn_off) = (false, false),
            Some('i') => options.scope.fold = is_on,
            Some('m') => options.scope.multi_line = is_on,
            Some('s') => options.scope.dot_all = is_on,
            Some('U') => options.scope.swap_greed = is_on,
            Some('n') => options.names_only = is_on,
            Some('x') => {
                (options.scope.spaced, options.spaced_classes) = (is_on, is_on && is_doubled)
            }
            Some('J') => options.shared_names = is_on,
            Some('a' | 'r') => return text.unsupported(at, "the flags `a` and `r` are"),
            Some(_) => return Err(text.error(at, "unrecognized flag")),
            None => return Err(text.error(start, "unclosed group")),
        }
    }
}
