//! Finite automata as values, with the textbook constructions.
//!
//! A pattern's language here is the strings that it matches whole.
//!
//! ```
//! use lockstep::automata::{Limit, Nfa};
//!
//! let limit = Limit::default();
//! let third_last = Nfa::from_pattern("[01]*1[01]{2}", limit)?.over("01", limit)?;
//! assert_eq!(third_last.states().len(), 4);
//! assert_eq!(third_last.determinise(limit)?.minimise().as_nfa().states().len(), 8);
//!
//! let (old, new) = (Nfa::from_pattern("a+b?", limit)?, Nfa::from_pattern("a*b?", limit)?);
//! assert_eq!(old.distinguishing_word(&new, limit)?.as_deref(), Some(""));
//! # Ok::<(), lockstep::automata::Error>(())
//! ```

mod chars;
mod closure;
mod compare;
mod dfa;
mod explore;
mod expression;
mod nfa;
mod operations;
mod pattern;
mod run;

use std::fmt;

pub use self::chars::CharSet;
pub use self::dfa::Dfa;
pub use self::nfa::{Nfa, State, Symbol, Transition};

/// The most states that a construction may make: 250,000 by default.
///
/// For each state allowed, it may also use 64 transitions or members of sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limit(usize);

impl Limit {
    const ITEMS_PER_STATE: usize = 64;

    /// A limit of `count` states.
    pub fn states(count: usize) -> Self {
        Self(count)
    }

    fn check(self, states: usize, items: usize) -> Result<(), Error> {
        // A small limit still leaves room for many transitions, so that only the states count.
        let room = self.0.max(1 << 12).saturating_mul(Self::ITEMS_PER_STATE);
        if states <= self.0 && items <= room { Ok(()) } else { Err(Error::TooBig(self.0)) }
    }
}

impl Default for Limit {
    /// A few hundred megabytes and a second or two at worst.
    fn default() -> Self {
        Self(250_000)
    }
}

/// Why an automaton could not be made.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The pattern does not compile.
    Pattern(crate::Error),
    /// The pattern has a look-around of more than one character, `\G`, or an atomic group that
    /// needs to look that far ahead.
    LookAround,
    /// This text is neither a character nor a class of characters.
    NotAClass(String),
    /// This symbol of an alphabet is empty, or shares a character with another.
    BadSymbol(String),
    /// Two states have this name.
    DuplicateState(String),
    /// A construction passed this [`Limit`].
    TooBig(usize),
    /// The pattern for an automaton would nest too deeply to be compiled.
    TooDeep,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pattern(error) => error.fmt(f),
            Self::LookAround => f.write_str(
                "a look-around of more than one character, \\G, or an atomic group that looks as \
                 far ahead cannot be converted to an automaton",
            ),
            Self::NotAClass(text) => {
                write!(f, "{text:?} is neither one character nor a class such as [a-z]")
            }
            Self::BadSymbol(text) => {
                write!(f, "the symbol {text:?} is empty or overlaps another symbol of the alphabet")
            }
            Self::DuplicateState(name) => write!(f, "two states are named {name:?}"),
            Self::TooBig(limit) => {
                write!(f, "the result is larger than the limit of {limit} states allows")
            }
            Self::TooDeep => {
                f.write_str("the pattern for this automaton would pass the nesting limit of 250")
            }
        }
    }
}

impl std::error::Error for Error {}
