//! Why a file was refused or cannot be written, and what may be wrong with one that was read.

use std::fmt;

use lockstep::automata::{self, CharSet};
use serde_json::Value;

/// Of the JSON format.
pub const VERSION: u64 = 1;

#[derive(Debug)]
pub enum FileError {
    Encoding,
    Json(serde_json::Error),
    Xml(roxmltree::Error),
    Version(Value),
    /// This part of the file is missing or has the wrong type.
    Expected(String),
    UnknownState(String),
    UnknownSymbol(String),
    /// A label with a `[` that is neither a range nor a class.
    AmbiguousLabel(String, JflapReading),
    Automaton(automata::Error),
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Encoding => {
                f.write_str("not UTF-8, nor UTF-16 with a byte-order mark; save it as UTF-8")
            }
            Self::Json(error) => write!(f, "not valid JSON: {error}"),
            Self::Xml(error) => write!(f, "not valid XML: {error}"),
            Self::Version(version) => {
                write!(f, "version {version} is not known; this program reads version {VERSION}")
            }
            Self::Expected(what) => write!(f, "expected {what}"),
            Self::UnknownState(name) => write!(f, "unknown state {name:?}"),
            Self::UnknownSymbol(name) => write!(f, "the symbol {name:?} is not in the alphabet"),
            Self::AmbiguousLabel(label, jflap) => write!(
                f,
                "the label {label:?} has a [ but is not one range such as [a-z], and JFLAP {jflap}; \
                 give each range a transition of its own, and write the character [ as [[-[]"
            ),
            Self::Automaton(error) => error.fmt(f),
        }
    }
}

impl From<automata::Error> for FileError {
    fn from(error: automata::Error) -> Self {
        Self::Automaton(error)
    }
}

pub fn expected(what: impl Into<String>) -> FileError {
    FileError::Expected(what.into())
}

/// What JFLAP makes of a label.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum JflapReading {
    Word,
    /// From one UTF-16 unit to another.
    Range(u16, u16),
    /// It ends too soon after its `[`.
    Malformed,
}

impl fmt::Display for JflapReading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |unit: u16| {
            char::from_u32(unit.into()).map_or_else(|| format!("U+{unit:X}"), |c| format!("{c:?}"))
        };
        match *self {
            Self::Word => f.write_str("takes it for a word"),
            Self::Range(first, last) => {
                let empty = if first > last { "empty " } else { "" };
                write!(f, "takes it for the {empty}range from {} to {}", show(first), show(last))
            }
            Self::Malformed => f.write_str("cannot run it"),
        }
    }
}

/// A symbol for which there are no labels that JFLAP reads rightly.
pub struct Unwritable(pub CharSet);

impl fmt::Display for Unwritable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} cannot be written for JFLAP: it is too large, or has a character that XML forbids; \
             list the characters to keep with --alphabet, or use --format json",
            self.0
        )
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Warning {
    /// A label with a comma, which its author may have meant as a choice.
    CommaInWord(String),
    /// A label that is read as a class, and that JFLAP takes for something else.
    ClassLabel(String, JflapReading),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CommaInWord(label) => {
                write!(
                    f,
                    "the label {label:?} is read as a word, as JFLAP does; a choice needs a transition for each symbol"
                )
            }
            Self::ClassLabel(label, jflap) => {
                write!(
                    f,
                    "the label {label} is read as one character of that class, but JFLAP {jflap}"
                )
            }
        }
    }
}
