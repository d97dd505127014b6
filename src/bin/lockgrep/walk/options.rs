//! The options that say which files are searched.

use std::ffi::OsString;

use clap::ValueEnum;

use super::filter::Filter;
use super::ignores::IgnoreFiles;
use crate::os::Links;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Directories {
    #[value(alias = "rea")]
    Read,
    #[value(aliases = ["rec", "recu", "recur", "recurs"])]
    Recurse,
    #[value(aliases = ["s", "sk", "ski"])]
    Skip,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Devices {
    Read,
    Skip,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SortKey {
    Path,
    Modified,
    Accessed,
    Created,
    None,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Order {
    pub key: SortKey,
    pub reverse: bool,
}

impl Order {
    /// The one order that needs no list of all the files first.
    pub const BY_NAME: Order = Order { key: SortKey::Path, reverse: false };
}

pub struct WalkOptions {
    /// None at all means the working directory.
    pub operands: Vec<OsString>,
    /// None means a tree search: recursive, but without ignored, hidden and binary files.
    pub directories: Option<Directories>,
    /// None means to read those that are operands, and skip the rest.
    pub devices: Option<Devices>,
    /// For links inside a directory. An operand is always followed.
    pub links: Links,
    /// Whether a link that leads back to a directory above it is an error, and not a warning.
    pub loops_fail: bool,
    /// Whether a directory on another file system than its operand is skipped.
    pub one_file_system: bool,
    /// Whether each skipped entry gets a message with the reason.
    pub explains: bool,
    pub order: Option<Order>,
    pub max_depth: Option<usize>,
    /// For files inside a directory.
    pub max_size: Option<u64>,
    pub hidden: bool,
    pub ignore_files: IgnoreFiles,
    pub filter: Filter,
}

impl WalkOptions {
    /// Whether directories are searched as ripgrep does it, and not as grep does.
    pub fn is_tree_search(&self) -> bool {
        self.directories.is_none()
    }

    pub fn enters_directories(&self) -> bool {
        matches!(self.directories, None | Some(Directories::Recurse))
    }
}
