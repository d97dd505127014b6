//! An open file, and what the search needs to know about it.

use std::fs::File;

use super::binary::BinaryRule;

pub struct Source<'a> {
    pub file: &'a File,
    /// None for standard input.
    pub path: Option<&'a [u8]>,
    /// What the output calls it.
    pub name: &'a [u8],
    /// Whether output lines start with the name.
    pub show_name: bool,
    pub regular: bool,
    pub binary_rule: BinaryRule,
}

impl Source<'_> {
    pub fn size(&self) -> Option<u64> {
        self.regular.then(|| self.file.metadata().ok()).flatten().map(|metadata| metadata.len())
    }
}
