//! Why a pattern was refused.

use std::fmt;

use lockstep::SyntaxError;

/// `RE_DUP_MAX`: the largest count that GNU grep takes in an interval.
pub const MAX_REPEAT: u32 = 32_767;

#[derive(Debug)]
pub enum PatternError {
    /// Found while translating this pattern.
    Posix(PosixError, String),
    /// The patterns are joined into one, in which the groups have other numbers.
    LaterReference,
    /// ripgrep runs a pattern that is not regular only on request.
    NotRegular,
    /// It asks for one of the characters in `PatternOptions::refused`.
    Unmatchable(u8),
    /// PCRE's syntax has no way to write a byte among characters.
    NotUtf8,
    /// Found by the library while reading the pattern.
    Syntax(SyntaxError),
    /// Found by the library while compiling it.
    Regex(lockstep::Error),
}

impl fmt::Display for PatternError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            PatternError::Posix(error, pattern) => write!(f, "{error}, in the pattern {pattern}"),
            PatternError::Syntax(SyntaxError::TooBig(limit))
            | PatternError::Regex(lockstep::Error::CompiledTooBig(limit)) => {
                write!(
                    f,
                    "the patterns are too big: compiled, they pass the limit of {} MiB",
                    limit >> 20
                )
            }
            PatternError::NotUtf8 => f.write_str(
                "the pattern is not UTF-8; -P takes bytes only with --no-unicode or LC_ALL=C",
            ),
            PatternError::Unmatchable(0) => f.write_str(
                "the pattern has a NUL, which only --text lets it match, or under --null-data --multiline",
            ),
            PatternError::Unmatchable(_) => {
                f.write_str("the pattern has the end of a line, which only --multiline lets it match")
            }
            PatternError::NotRegular => f.write_str(
                "backreferences, recursion and conditionals like these need -P or --engine auto",
            ),
            PatternError::LaterReference => {
                f.write_str("only the first of several patterns can refer to a group by its number")
            }
            PatternError::Syntax(SyntaxError::Invalid(message)) => f.write_str(message),
            PatternError::Syntax(SyntaxError::OtherDialect(message)) => {
                write!(f, "{message}\nnote: if the pattern was written for Perl or PCRE2, use -P")
            }
            PatternError::Regex(error) => error.fmt(f),
        }
    }
}

impl From<SyntaxError> for PatternError {
    fn from(error: SyntaxError) -> PatternError {
        PatternError::Syntax(error)
    }
}

impl From<lockstep::Error> for PatternError {
    fn from(error: lockstep::Error) -> PatternError {
        PatternError::Regex(error)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PosixError {
    BackReference,
    TrailingBackslash,
    UnmatchedOpen,
    UnmatchedClose,
    UnmatchedBracket,
    UnmatchedBrace,
    BadInterval,
    RepeatTooLarge,
    BadRange,
    BadClassName,
    BadCollation,
    BareClass,
}

impl fmt::Display for PosixError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            PosixError::BackReference => {
                "invalid back reference: its group must be closed before it, in the same branch"
            }
            PosixError::TrailingBackslash => "trailing backslash",
            PosixError::UnmatchedOpen => "unmatched ( or \\(",
            PosixError::UnmatchedClose => "unmatched \\)",
            PosixError::UnmatchedBracket => "unmatched [",
            PosixError::UnmatchedBrace => "unmatched \\{",
            PosixError::BadInterval => {
                "invalid interval: write {n}, {n,}, {,m} or {n,m} with n <= m"
            }
            PosixError::RepeatTooLarge => {
                return write!(f, "a repeat count is over the limit of {MAX_REPEAT}");
            }
            PosixError::BadRange => "invalid range end",
            PosixError::BadClassName => "invalid character class name",
            PosixError::BadCollation => "[. .] and [= =] take a single character",
            PosixError::BareClass => "a named class goes inside brackets, as in [[:space:]]",
        })
    }
}
