//! Faults that end the program before any file is searched, and how messages are written.

use std::io::{self, Write};
use std::path::PathBuf;
use std::{fmt, process};

use crate::pattern::PosixError;

/// The exit status of grep after any error.
pub const TROUBLE: u8 = 2;

#[derive(Debug)]
pub enum Error {
    NoPattern,
    ConflictingDialects,
    UnknownEncoding(String),
    Unreadable(PathBuf, io::Error),
    Posix(PosixError, String),
    Regex(lockstep::Error),
    Filter(ignore::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::NoPattern => {
                f.write_str("no pattern given\nUsage: lockgrep [OPTION]... PATTERNS [FILE]...\nTry --help for more.")
            }
            Error::ConflictingDialects => f.write_str("conflicting matchers specified: give one of -E, -F, -G and -P"),
            Error::UnknownEncoding(label) => {
                write!(f, "unknown encoding {label:?}: --encoding takes names such as utf-16le, latin1 or shift_jis")
            }
            Error::Unreadable(path, error) => write!(f, "{}: {}", path.display(), Cause(error)),
            Error::Posix(error, pattern) => write!(f, "{error}, in the pattern {pattern}"),
            Error::Regex(lockstep::Error::CompiledTooBig(limit)) => {
                write!(f, "the patterns are too big: compiled, they pass the limit of {} MiB", limit >> 20)
            }
            Error::Regex(error) if error.to_string().ends_with("backreferences are not supported") => {
                write!(f, "{error}, as they cannot be matched in linear time")
            }
            Error::Regex(error) => error.fmt(f),
            Error::Filter(error) => error.fmt(f),
        }
    }
}

impl From<lockstep::Error> for Error {
    fn from(error: lockstep::Error) -> Error {
        Error::Regex(error)
    }
}

impl From<ignore::Error> for Error {
    fn from(error: ignore::Error) -> Error {
        Error::Filter(error)
    }
}

/// An I/O error in the words of the C library, without its number.
pub struct Cause<'a>(pub &'a io::Error);

impl fmt::Display for Cause<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.0.to_string();
        f.write_str(text.split(" (os error").next().unwrap_or(&text))
    }
}

/// Writes one line to standard error, after the program's name and the file's, if any.
pub fn complain(file: Option<&[u8]>, message: impl fmt::Display) {
    let mut line = format!("{}: ", crate::cli::program_name()).into_bytes();
    if let Some(file) = file {
        line.extend_from_slice(file);
        line.extend_from_slice(b": ");
    }
    line.extend_from_slice(format!("{message}\n").as_bytes());
    // There is nowhere left to report a failure of standard error.
    let _ = io::stderr().write_all(&line);
}

/// Ends the program because standard output cannot be written.
pub fn write_failed(error: &io::Error) -> ! {
    if error.kind() != io::ErrorKind::BrokenPipe {
        complain(None, format_args!("write error: {}", Cause(error)));
    }
    process::exit(TROUBLE.into())
}
