//! The assertions that take several nodes of our tree.

use regex_syntax::ast::AssertionKind;

use super::grammar::{Lines, Parsed};
use super::sets::{self, JAVASCRIPT_LINE_END};
use crate::syntax::assemble::{Assembler, Repeat};
use crate::syntax::leaves::{Item, Scope};
use crate::syntax::tree::{Look, Node, Side, Unit};

fn push_anchor(out: &mut Assembler<'_>, kind: AssertionKind, scope: Scope) {
    out.push(Node::Assert(out.leaves.assertion(&kind, scope)));
}

fn push_char(out: &mut Assembler<'_>, c: char) {
    let item = out.leaves.character(c, Scope { fold: false, ..Scope::new(out.flags) });
    out.items.push(item);
}

/// `^`.
pub(super) fn line_start(out: &mut Assembler<'_>, lines: Lines, scope: Scope) -> Parsed {
    let is_by_line = scope.multi_line && !out.flags.per_line;
    if is_by_line && lines == Lines::JavaScript {
        return edge_or_line_end(out, Look::StartLF, Side::Behind);
    }
    push_anchor(out, AssertionKind::StartLine, scope);
    if !is_by_line || lines != Lines::Perl {
        return Ok(());
    }
    // No line starts after a last newline: `(?:(?<!\n)|(?!\z))`.
    let (from, terminator) = (out.items.len(), u32::from(out.flags.line_terminator));
    let ends =
        if scope.crlf { vec![(0x0A, 0x0A), (0x0D, 0x0D)] } else { vec![(terminator, terminator)] };
    let ends = out.leaves.of_ranges(Unit::Byte, ends);
    beside(out, ends, Side::Behind, true);
    out.push(Node::Assert(Look::End));
    out.end_look_around(from + 1, Side::Ahead, true);
    out.end_alternation(from)
}

/// `$`.
pub(super) fn line_end(out: &mut Assembler<'_>, lines: Lines, scope: Scope) -> Parsed {
    match (lines, scope.multi_line) {
        (Lines::JavaScript, true) if !out.flags.per_line => {
            return edge_or_line_end(out, Look::End, Side::Ahead);
        }
        (Lines::Perl | Lines::Python, false) if !out.flags.dollar_end_only => {
            end_before_newline(out, scope)
        }
        _ => push_anchor(out, AssertionKind::EndLine, scope),
    }
    Ok(())
}

fn edge_or_line_end(out: &mut Assembler<'_>, edge: Look, side: Side) -> Parsed {
    let (from, (unit, ranges)) = (out.items.len(), sets::finish(JAVASCRIPT_LINE_END.get(), true));
    out.push(Node::Assert(edge));
    let ends = out.leaves.of_ranges(unit, ranges);
    beside(out, ends, side, false);
    out.end_alternation(from)
}

/// `\Z`, which is `(?m:$)(?=\n?\z)`.
pub(super) fn end_before_newline(out: &mut Assembler<'_>, scope: Scope) {
    push_anchor(out, AssertionKind::EndLine, Scope { multi_line: true, ..scope });
    if out.flags.per_line {
        return;
    }
    let (from, terminator) = (out.items.len(), [out.flags.line_terminator]);
    for &byte in if scope.crlf { &b"\r\n"[..] } else { &terminator } {
        let end = out.leaves.of_ranges(Unit::Char, vec![(byte.into(), byte.into())]);
        out.items.push(end);
        out.end_repeat(out.items.len() - 1, Repeat { min: 0, max: Some(1), greedy: true }, true);
    }
    out.push(Node::Assert(Look::End));
    out.end_look_around(from, Side::Ahead, false);
}

/// Whether a member of a class stands on one side.
pub(super) fn beside(out: &mut Assembler<'_>, class: Item, side: Side, negated: bool) {
    out.items.push(class);
    out.end_look_around(out.items.len() - 1, side, negated);
}

/// `\b` or `\B` for a class of word characters that is not the default syntax's.
/// [`Tree::as_boundary`](crate::syntax::tree::Tree::as_boundary) knows this shape.
pub(super) fn word_boundary(out: &mut Assembler<'_>, word: Item, negated: bool) -> Parsed {
    let from = out.items.len();
    for (branch, is_after_word) in [true, false].into_iter().enumerate() {
        beside(out, word, Side::Behind, !is_after_word);
        beside(out, word, Side::Ahead, is_after_word != negated);
        out.end_branch(from + branch);
    }
    out.end_alternation(from)
}

/// Holds unless the haystack is empty.
pub(super) fn in_text(out: &mut Assembler<'_>) -> Parsed {
    let from = out.items.len();
    for (branch, edge) in [Look::Start, Look::End].into_iter().enumerate() {
        out.push(Node::Assert(edge));
        out.end_look_around(from + branch, Side::Ahead, true);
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
