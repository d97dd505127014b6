//! The dialect of PCRE2 10.46.

mod escape;
mod opener;
mod repeat;
mod sets;

use super::cursor::Cursor;
use super::grammar::{Atom, Classes, Grammar, Lines, LookBehinds, OpenGroups, Parsed, SharedNames};
use crate::syntax::leaves::Scope;
use crate::syntax::tree::{Case, Semantics, Side};

pub(in crate::syntax) static PCRE: Grammar = Grammar {
    semantics: Semantics::PERL,
    begin,
    skip_ignored: repeat::skip_ignored,
    repeat: repeat::parse,
    opener: opener::parse,
    escape: escape::parse,
    condition: opener::parse,
    else_has_branches: false,
    bracket,
    classes: Classes {
        may_begin_with_bracket: true,
        have_operators: false,
        posix: sets::posix,
        allow_hyphen_beside_set: |_| false,
        fold_named_sets: false,
    },
    word: |text| sets::of_letter('w', text.options.scope.unicode_classes),
    cases: |_| (Case::Any, Case::Any),
    has_full_case_folding: false,
    lines: Lines::Perl,
    repeatable: |_, atom| matches!(atom, Atom::LookAhead | Atom::LookBehind),
    shared_names: SharedNames::UnderFlag,
    look_behinds: LookBehinds::Any,
    needs_brackets_escaped: |_| false,
    open_groups: OpenGroups::KeepLastText,
};

/// Settings at the start of a pattern that change no answer, or say what holds anyway.
const IDLE_SETTINGS: [&str; 5] = [
    "(*NO_JIT)",
    "(*NO_START_OPT)",
    "(*NO_AUTO_POSSESS)",
    "(*NO_DOTSTAR_ANCHOR)",
    "(*BSR_UNICODE)",
];

/// Limits on backtracking, each followed by a number. They count in other units than ours do.
const LIMIT_SETTINGS: [&str; 4] =
    ["(*LIMIT_MATCH=", "(*LIMIT_DEPTH=", "(*LIMIT_RECURSION=", "(*LIMIT_HEAP="];

/// Reads the settings such as `(*UTF)` that may stand at the start of a pattern.
fn begin(text: &mut Cursor<'_>) -> Parsed {
    text.has_quotes = true;
    let ends_lines_with_lf = !text.flags.crlf && text.flags.line_terminator == b'\n';
    loop {
        let start = text.at;
        if text.eat("(*UTF)") || text.eat("(*UTF8)") {
            text.options.scope.unicode = true;
        } else if text.eat("(*UCP)") {
            text.options.scope.unicode_classes = true;
        } else if LIMIT_SETTINGS.iter().any(|setting| text.eat(setting)) {
            if text.number(10, usize::MAX).is_none() || !text.eat(")") {
                return Err(text.error(start, "a limit needs a number and then `)`"));
            }
        } else if !(IDLE_SETTINGS.iter().any(|setting| text.eat(setting))
            || ends_lines_with_lf && text.eat("(*LF)"))
        {
            break;
        }
    }
    match text.options.scope {
        Scope { unicode: false, unicode_classes: true, .. } => {
            text.unsupported(0, "`(*UCP)` without `(*UTF)` or the option `unicode` is")
        }
        _ => Ok(()),
    }
}

fn bracket(text: &mut Cursor<'_>) -> Parsed<Option<Side>> {
    if text.eat("[:<:]]") {
        Ok(Some(Side::Ahead))
    } else if text.eat("[:>:]]") {
        Ok(Some(Side::Behind))
    } else if sets::posix_name(text.rest()).is_some() {
        Err(text.error(text.at - 1, "a POSIX class must stand in a class, as in `[[:alpha:]]`"))
    } else {
        Ok(None)
    }
}
