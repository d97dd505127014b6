//! The assertions of PCRE2 that take several nodes of our tree.

use regex_syntax::ast::AssertionKind;

use super::{Parsed, sets};
use crate::syntax::assemble::{Assembler, Repeat};
use crate::syntax::leaves::Scope;
use crate::syntax::tree::{Look, Node, Side};

fn push_anchor(out: &mut Assembler<'_>, kind: AssertionKind, scope: Scope) {
    out.push(Node::Assert(out.leaves.assertion(&kind, scope)));
}

fn push_char(out: &mut Assembler<'_>, c: char) {
    let item = out.leaves.character(c, Scope { fold: false, ..Scope::new(out.flags) });
    out.items.push(item);
}

/// `^`. No line starts after a last newline: `(?m:^)(?:\A|(?!\z))`.
pub(super) fn line_start(out: &mut Assembler<'_>, scope: Scope) {
    push_anchor(out, AssertionKind::StartLine, scope);
    if scope.multi_line && !out.flags.per_line {
        let from = out.items.len();
        out.push(Node::Assert(Look::Start));
        out.push(Node::Assert(Look::End));
        out.end_look_around(from + 1, Side::Ahead, true);
        out.end_alternation(from).expect("there is no class to work out");
    }
}

/// `$`.
pub(super) fn line_end(out: &mut Assembler<'_>, scope: Scope) {
    if !scope.multi_line {
        return end_before_newline(out, scope);
    }
    push_anchor(out, AssertionKind::EndLine, scope);
}

/// `\Z`, which is `(?m:$)(?=\n?\z)`.
pub(super) fn end_before_newline(out: &mut Assembler<'_>, scope: Scope) {
    push_anchor(out, AssertionKind::EndLine, Scope { multi_line: true, ..scope });
    if out.flags.per_line {
        return;
    }
    let (from, terminator) = (out.items.len(), [out.flags.line_terminator]);
    for &byte in if scope.crlf { &b"\r\n"[..] } else { &terminator } {
        push_char(out, byte.into());
        out.end_repeat(out.items.len() - 1, Repeat { min: 0, max: Some(1), greedy: true }, true);
    }
    out.push(Node::Assert(Look::End));
    out.end_look_around(from, Side::Ahead, false);
}

/// Whether a word character stands on one side.
pub(super) fn beside_word(out: &mut Assembler<'_>, scope: Scope, side: Side, negated: bool) {
    let (unit, ranges) = sets::finish(&sets::of_letter('w', scope.unicode_classes), scope.unicode);
    let word = out.leaves.shared(unit, ranges);
    out.items.push(word);
    out.end_look_around(out.items.len() - 1, side, negated);
}

/// `\b` or `\B`. Under Unicode, PCRE2 has other word characters than the default syntax.
pub(super) fn word_boundary(out: &mut Assembler<'_>, scope: Scope, negated: bool) -> Parsed {
    if !scope.unicode_classes {
        out.push(Node::Assert(if negated { Look::WordAsciiNegate } else { Look::WordAscii }));
        return Ok(());
    }
    out.leaves.budget.spend(sets::of_letter('w', true).ranges().len())?;
    let from = out.items.len();
    for (branch, is_after_word) in [true, false].into_iter().enumerate() {
        beside_word(out, scope, Side::Behind, !is_after_word);
        beside_word(out, scope, Side::Ahead, is_after_word != negated);
        out.end_branch(from + branch);
    }
    out.end_alternation(from)
}

/// The first two branches of `\R`, which never splits a pair: `\r\n|\r(?!\n)`.
pub(super) fn crlf_or_lone_cr(out: &mut Assembler<'_>) {
    for is_pair in [true, false] {
        let from = out.items.len();
        push_char(out, '\r');
        push_char(out, '\n');
        if !is_pair {
            out.end_look_around(from + 1, Side::Ahead, true);
        }
        out.end_branch(from);
    }
}
