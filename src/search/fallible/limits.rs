//! What a search for a pattern that is not regular may spend, and the error when that is not enough.

use std::fmt;

/// By default a search may take so many steps, which is some tenths of a second, and more for each byte.
const STEPS: usize = 150_000_000;
const STEPS_PER_BYTE: usize = 4096;
/// The same for its memory, in bytes, up to a maximum.
const MEMORY: usize = 128 << 20;
const MEMORY_PER_BYTE: usize = 1024;
const MAX_DEFAULT_MEMORY: usize = u32::MAX as usize;

/// Why a search has no answer. It says nothing about whether there is a match.
///
/// ```
/// use lockstep::fallible::{RegexBuilder, SearchError};
///
/// let doubled = RegexBuilder::new(r"(\w+)\1").step_limit(100).build()?;
/// assert_eq!(doubled.is_match("the quickbrownfxjmpsvlazydg"), Err(SearchError::StepLimit(100)));
/// # Ok::<(), lockstep::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SearchError {
    /// It needs more steps than this [`step_limit`](crate::fallible::RegexBuilder::step_limit).
    StepLimit(usize),
    /// It needs more bytes than this [`memory_limit`](crate::fallible::RegexBuilder::memory_limit).
    MemoryLimit(usize),
}

impl fmt::Display for SearchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (limit, unit, option) = match self {
            Self::StepLimit(limit) => (limit, "steps", "step_limit"),
            Self::MemoryLimit(limit) => (limit, "bytes of memory", "memory_limit"),
        };
        write!(
            f,
            "the search needs more than {limit} {unit}; the option `{option}` raises this limit"
        )
    }
}

impl std::error::Error for SearchError {}

/// Each is `None` for its default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    pub(crate) steps: Option<usize>,
    pub(crate) memory: Option<usize>,
}

impl Limits {
    #[inline]
    pub(super) fn steps_for(self, haystack: &[u8]) -> usize {
        self.steps.unwrap_or(haystack.len().saturating_mul(STEPS_PER_BYTE).saturating_add(STEPS))
    }

    #[inline]
    pub(super) fn memory_for(self, haystack: &[u8]) -> usize {
        let default = haystack.len().saturating_mul(MEMORY_PER_BYTE).saturating_add(MEMORY);
        self.memory.unwrap_or(default.min(MAX_DEFAULT_MEMORY))
    }
}
