//! Why a pattern was refused.

use std::fmt;

use crate::nfa::TooBig;
use crate::syntax::SyntaxError;

/// Why a pattern was refused.
///
/// ```
/// let error = lockstep::Regex::new("ab(c").unwrap_err();
/// assert_eq!(error.to_string(), "regex parse error:\n    ab(c\n      ^\nerror: unclosed group");
/// ```
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The pattern is not valid. The message quotes it and points at the place.
    Syntax(String),
    /// The pattern needs more memory than this [`size_limit`](crate::RegexBuilder::size_limit).
    CompiledTooBig(usize),
}

impl Error {
    // Not `From`: that would show private types in the public trait's list.
    pub(crate) fn from_syntax(error: SyntaxError) -> Self {
        match error {
            SyntaxError::Invalid(message) => Self::Syntax(message),
            SyntaxError::OtherDialect(message) => Self::Syntax(format!(
                "{message}\nnote: if the pattern was written for another engine, choose that engine's `Dialect`"
            )),
            SyntaxError::TooBig(limit) => Self::CompiledTooBig(limit),
        }
    }

    pub(crate) fn from_size(error: TooBig) -> Self {
        Self::CompiledTooBig(error.limit)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax(message) => f.pad(message),
            Self::CompiledTooBig(limit) => write!(
                f,
                "Compiled regex exceeds size limit of {limit} bytes. \
                 The option `size_limit` raises this limit."
            ),
        }
    }
}

/// Leaves the lines of a message unescaped, so that `unwrap` shows the carets in place.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax(message) => write!(f, "Syntax(\n{0:~<79}\n{message}\n{0:~<79}\n)", ""),
            Self::CompiledTooBig(limit) => f.debug_tuple("CompiledTooBig").field(limit).finish(),
        }
    }
}

impl std::error::Error for Error {}
