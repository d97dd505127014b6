//! Regexes that take every pattern, and whose searches can therefore fail.
//!
//! The types here add back-references of any kind, recursion, conditionals and `(*SKIP)`. They have the
//! methods of their namesakes at the root of the crate, which have the examples. Each search gives a
//! `Result`, and each iterator gives `Result`s and ends after an error.
//!
//! ```
//! use lockstep::fallible::Regex;
//!
//! let doubled = Regex::new(r"\b(\w+) \1\b")?;
//! assert_eq!(doubled.find("it is is so")?.unwrap().as_str(), "is is");
//! assert!(!doubled.is_linear());
//!
//! let nested = Regex::new(r"\((?:[^()]++|(?R))*\)")?;
//! assert_eq!(nested.replace_all("f(a(b)c) g(d)", "()")?, "f() g()");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A regular pattern runs on the linear engines and never fails. Any other runs on a backtracking matcher,
//! and gives a [`SearchError`] when it has taken too many steps or too much memory.

/// Takes the value out of an `Outcome`, or returns its error.
macro_rules! attempt {
    ($outcome:expr) => {
        $outcome?
    };
}

/// The examples are those of the linear types, and are not repeated here.
macro_rules! example {
    ($($code:literal),*) => {
        ""
    };
}

/// Declares the types for one kind of text, and what only the fallible ones have.
macro_rules! fallible_types {
    ($text:ident) => {
        pub use generic::*;

        use crate::api::kind::fallible as kind;
        use crate::api::$text::{Buffer, IS_UTF8, Text, append, as_bytes, quoted};
        #[doc(no_inline)]
        pub use crate::api::$text::{CaptureLocations, CaptureNames, Captures, Match, NoExpand, Replacer, SetMatches};

        impl Regex {
            /// Whether it runs on the linear engines alone, so that no search of it can fail.
            pub fn is_linear(&self) -> bool {
                self.compiled.searcher.is_linear()
            }

            /// The group that was closed last in the match with this span, as Python's `lastindex` has it.
            ///
            /// It finds the match again. That backtracks, within the usual limits, if the pattern has a
            /// back-reference, or a group in a look-around or an atomic group.
            ///
            /// ```
            /// let regex = lockstep::fallible::Regex::new("(?=(ab))(a)")?;
            /// assert_eq!(regex.last_closed_group("ab", 0..1)?, Some(2));
            /// # Ok::<(), Box<dyn std::error::Error>>(())
            /// ```
            ///
            /// # Panics
            ///
            /// If the span lies outside the haystack.
            pub fn last_closed_group(
                &self,
                haystack: &Text,
                span: std::ops::Range<usize>,
            ) -> Result<Option<usize>, SearchError> {
                assert!(span.start <= span.end && span.end <= haystack.len());
                self.compiled.last_closed_group(as_bytes(haystack), span)
            }

            /// The groups in the order of their `)`, if the spans of a match always tell which was closed last.
            /// That is then the one that ends last, and of several such the last in this order.
            pub fn closing_order(&self) -> Option<Vec<usize>> {
                self.compiled.closing_order()
            }
        }

        impl RegexSet {
            /// Whether it runs on the linear engines alone, so that no search of it can fail.
            pub fn is_linear(&self) -> bool {
                self.compiled.searchers().all(|searcher| searcher.is_linear())
            }
        }

        fallible_types!(@limits RegexBuilder);
        fallible_types!(@limits RegexSetBuilder);
    };
    (@limits $builder:ident) => {
        impl $builder {
            /// How many steps the search for one match may take, if the pattern is not linear. A step
            /// takes about a nanosecond.
            ///
            /// The default is 150 million, and 4,096 more for each byte of the haystack. That default holds
            /// for all the searches of an iteration together.
            pub fn step_limit(&mut self, steps: usize) -> &mut Self {
                self.config.limits.steps = Some(steps);
                self
            }

            /// About how many bytes a search may allocate for backtracking, if the pattern is not linear.
            /// The default is 128 MiB, and 1 KiB more for each byte of the haystack, up to 4 GiB.
            pub fn memory_limit(&mut self, bytes: usize) -> &mut Self {
                self.config.limits.memory = Some(bytes);
                self
            }

            /// Whether a pattern that `regex` accepts keeps the meaning that it has there, as the greps
            /// need. Not a stable API.
            #[doc(hidden)]
            pub fn keeps_regex_meaning(&mut self, yes: bool) -> &mut Self {
                self.config.flags.keeps_regex_meaning = yes;
                self
            }
        }
    };
}

pub mod bytes;
#[allow(clippy::duplicate_mod)]
#[path = "../generic/mod.rs"]
mod generic;

pub use crate::search::fallible::SearchError;

fallible_types!(string);
