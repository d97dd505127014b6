//! Messages that point at the place in the pattern, laid out as those of `regex` are.

use crate::sort;
use std::fmt::Display;
use std::ops::Range;

use regex_syntax::ast::{self, ErrorKind, Position, Span};
use regex_syntax::hir;

/// A pattern of more bytes than this, about a screenful, is quoted in part.
const QUOTED_WHOLE: usize = 2000;

/// The characters quoted on each side of the place in a longer one: 80 columns in all.
const CONTEXT: usize = 35;

pub(super) const TOO_MANY_BRANCHES: &str =
    "a conditional has at most two branches, and `DEFINE` has one";
pub(super) const KEEP_OUT_IN_LOOK_AROUND: &str = r"`\K` is not supported in a look-around";

/// Why a pattern could not be read, by kind. Not a stable API.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SyntaxError {
    /// The pattern is malformed, or uses a feature that is refused. This is the whole message.
    Invalid(String),
    /// The same, but the PCRE dialect would take the pattern.
    OtherDialect(String),
    /// Reading the pattern would cost more than this `size_limit` allows.
    TooBig(usize),
}

impl SyntaxError {
    pub(super) fn from_ast(pattern: &str, error: &ast::Error) -> Self {
        let (kind, span) = (error.kind(), *error.span());
        let cause = match (kind, missing_feature(pattern, error)) {
            (_, Some(feature)) => format!("{feature} not supported"),
            (ErrorKind::NestLimitExceeded(_), _) => {
                format!("{kind}; the option `nest_limit` raises this limit")
            }
            (ErrorKind::UnsupportedLookAround, _) => {
                "nothing may stand between the `(` and the `?` of a look-around".into()
            }
            _ => kind.to_string(),
        };
        Self::at(pattern, span, error.auxiliary_span().copied(), cause)
    }

    pub(super) fn from_hir(pattern: &str, error: &hir::Error) -> Self {
        Self::at(pattern, *error.span(), None, error.kind())
    }

    /// Adds a line to the message, if there is one.
    pub(super) fn with_line(self, line: impl Display) -> Self {
        match self {
            Self::Invalid(message) => Self::Invalid(format!("{message}\n{line}")),
            Self::OtherDialect(message) => Self::OtherDialect(format!("{message}\n{line}")),
            Self::TooBig(limit) => Self::TooBig(limit),
        }
    }

    /// An error about the text between two offsets.
    pub(super) fn between(pattern: &str, at: Range<usize>, cause: impl Display) -> Self {
        let position = |offset: usize| {
            let before = &pattern[..offset];
            let column = before.chars().rev().take_while(|&c| c != '\n').count();
            Position::new(offset, before.matches('\n').count() + 1, column + 1)
        };
        Self::at(pattern, Span::new(position(at.start), position(at.end)), None, cause)
    }

    fn at(pattern: &str, span: Span, related: Option<Span>, cause: impl Display) -> Self {
        let quote = if pattern.len() > QUOTED_WHOLE {
            excerpt(pattern, span)
        } else {
            let mut spans: Vec<Span> = related.into_iter().chain([span]).collect();
            sort::ascending(&mut spans);
            listing(pattern, &spans)
        };
        Self::Invalid(format!("regex parse error:\n{quote}error: {cause}"))
    }
}

/// If the error is due to a feature of backtracking engines, its name followed by "is" or "are".
fn missing_feature(pattern: &str, error: &ast::Error) -> Option<&'static str> {
    const BACKREFERENCES: &str = "backreferences of this form are";
    const CALLS: &str = "subroutine calls of this form are";
    let (before, rest) = pattern.as_bytes().split_at(error.span().start.offset);
    Some(match (error.kind(), before, rest) {
        (ErrorKind::EscapeUnrecognized, _, [_, b'g', b'<' | b'\'', ..]) => CALLS,
        (ErrorKind::EscapeUnrecognized, _, [_, b'g' | b'k', ..]) => BACKREFERENCES,
        (ErrorKind::RepetitionMissing, [.., b'('], [b'*', b'A'..=b'Z' | b':', ..]) => {
            "backtracking verbs other than `(*SKIP)` and `(*FAIL)` are"
        }
        (ErrorKind::FlagUnrecognized, [.., b'(', b'?', b'-'], [b'0'..=b'9', ..]) => CALLS,
        (ErrorKind::FlagUnrecognized, [.., b'(', b'?'], _) => match rest {
            [b'P', b'=', ..] => BACKREFERENCES,
            [b'0'..=b'9' | b'&', ..] | [b'+', b'0'..=b'9', ..] | [b'P', b'>', ..] => CALLS,
            [b'(', ..] => "conditionals of this form are",
            [b'|', ..] => "branch reset groups are",
            _ => return None,
        },
        _ => return None,
    })
}

/// The whole pattern with carets under the spans. Several lines are numbered and ruled off.
fn listing(pattern: &str, spans: &[Span]) -> String {
    let last_line = pattern.matches('\n').count() + 1;
    let digits = last_line.to_string().len();
    let mut quote = String::new();
    for (line, number) in pattern.lines().zip(1..) {
        let margin = if last_line == 1 { " ".repeat(4) } else { format!("{number:digits$}: ") };
        quote += &format!("{margin}{line}\n");
        let mut carets = String::new();
        for span in spans.iter().filter(|span| span.is_one_line() && span.start.line == number) {
            carets += &" ".repeat((span.start.column - 1).saturating_sub(carets.len()));
            carets += &"^".repeat(span.end.column.saturating_sub(span.start.column).max(1));
        }
        if !carets.is_empty() {
            quote += &format!("{}{carets}\n", " ".repeat(margin.len()));
        }
    }
    if last_line > 1 {
        let rule = "~".repeat(79);
        quote = format!("{rule}\n{quote}{rule}\n");
    }
    for Span { start, end } in spans.iter().filter(|span| !span.is_one_line()) {
        let (from, to) = (start.column, end.column - 1);
        let (first, last) = (start.line, end.line);
        quote += &format!("on line {first} (column {from}) through line {last} (column {to})\n");
    }
    quote
}

/// The text around the start of the span, with its line and column.
fn excerpt(pattern: &str, Span { start, end }: Span) -> String {
    let (before, after) = pattern.split_at(start.offset);
    let before = before.rsplit('\n').next().unwrap_or_default();
    let after = after.lines().next().unwrap_or_default();
    let before = match before.char_indices().nth_back(CONTEXT) {
        Some((at, cut)) => format!("...{}", &before[at + cut.len_utf8()..]),
        None => before.into(),
    };
    let (after, more) = match after.char_indices().nth(CONTEXT) {
        Some((at, _)) => (&after[..at], "..."),
        None => (after, ""),
    };
    let marked = after.char_indices().take_while(|&(at, _)| start.offset + at < end.offset);
    let (indent, carets) = (" ".repeat(before.chars().count()), "^".repeat(marked.count().max(1)));
    let (line, column) = (start.line, start.column);
    format!("    {before}{after}{more}\n    {indent}{carets}\non line {line} (column {column})\n")
}
