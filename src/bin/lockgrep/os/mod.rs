//! All that differs between Unix and Windows.
//!
//! `windows` exports the same items as `unix` and `locale`. So do the two ways to walk a tree: `by_descriptor`, which is faster, and
//! `by_path`, which needs only the standard library.

#[cfg(unix)]
mod by_descriptor;
#[cfg(any(windows, test))]
mod by_path;
mod listed;
#[cfg(unix)]
mod locale;
#[cfg(all(unix, test))]
mod tests;
#[cfg(unix)]
mod unix;
#[cfg(any(windows, test))]
mod wildcards;
#[cfg(windows)]
mod windows;

pub use listed::{FileKind, Links, Listed};
#[cfg(unix)]
pub use {by_descriptor::Folder, locale::*, unix::*};
#[cfg(windows)]
pub use {by_path::Folder, wildcards::expand_wildcards, windows::*};

pub fn is_separator(byte: u8) -> bool {
    std::path::is_separator(byte.into())
}
