//! The public API, which is written once.
//!
//! `text/` is compiled twice: by `string` for `str`, and by `bytes` for `[u8]`. `generic/` is compiled
//! four times: by each of those for the linear types, and by their namesakes in `fallible`.

/// Takes the value out of an `Outcome`. For the linear types, that is the value itself.
macro_rules! attempt {
    ($outcome:expr) => {
        $outcome
    };
}

pub(crate) mod anchors;
pub mod bytes;
mod compiled;
mod compiled_set;
pub(crate) mod error;
pub mod fallible;
mod groups;
mod kind;
mod last_group;
#[cfg(feature = "pattern")]
mod pattern;
mod quote;
mod stream;
pub(crate) mod string;
mod template;
