//! The fallible types for bytes that need not be UTF-8.
//!
//! ```
//! let run = lockstep::fallible::bytes::Regex::new(r"(?s-u)(..)\1+")?;
//! assert_eq!(run.find(b"\x01\xFF\x00\xFF\x00")?.unwrap().range(), 1..5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[allow(clippy::duplicate_mod)]
#[path = "../generic/mod.rs"]
mod generic;

#[doc(no_inline)]
pub use crate::search::fallible::SearchError;

fallible_types!(bytes);

impl Regex {
    /// The same regex as a linear one, which has streams, if it [is one](Self::is_linear).
    pub fn to_linear(&self) -> Option<crate::bytes::Regex> {
        self.compiled.to_linear().map(|compiled| crate::bytes::Regex { compiled })
    }
}
