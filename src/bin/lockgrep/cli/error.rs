//! Errors that end the program before any file is searched.

use std::path::PathBuf;
use std::{fmt, io};

use crate::message::OsMessage;
use crate::output::{BadColorSpec, BadFormat};
use crate::pattern::PatternError;

#[derive(Debug)]
pub enum Error {
    NoPattern,
    UnknownFlag(String),
    InputTwice,
    Hyperlink(BadFormat),
    Color(BadColorSpec),
    ConflictingDialects,
    UnknownEncoding(String),
    Unreadable(PathBuf, io::Error),
    Pattern(PatternError),
    Filter(ignore::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::NoPattern => {
                f.write_str("no pattern given\nUsage: lockgrep [OPTION]... PATTERNS [FILE]...\nTry --help for more.")
            }
            Error::UnknownFlag(flag) => write!(f, "the flag {flag} is not supported; --help lists those that are"),
            Error::InputTwice => f.write_str("standard input cannot be searched, since -f reads the patterns from it"),
            Error::Hyperlink(error) => error.fmt(f),
            Error::Color(error) => error.fmt(f),
            Error::ConflictingDialects => f.write_str("conflicting matchers specified: give one of -E, -F, -G and -P"),
            Error::UnknownEncoding(label) => {
                write!(f, "unknown encoding {label:?}: --encoding takes names such as utf-16le, latin1 or shift_jis")
            }
            Error::Unreadable(path, error) => write!(f, "{}: {}", path.display(), OsMessage(error)),
            Error::Pattern(error) => error.fmt(f),
            Error::Filter(error) => error.fmt(f),
        }
    }
}

impl From<lockstep::Error> for Error {
    fn from(error: lockstep::Error) -> Error {
        Error::Pattern(error.into())
    }
}

impl From<PatternError> for Error {
    fn from(error: PatternError) -> Error {
        Error::Pattern(error)
    }
}

impl From<ignore::Error> for Error {
    fn from(error: ignore::Error) -> Error {
        Error::Filter(error)
    }
}
