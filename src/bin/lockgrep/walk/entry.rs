//! A file or directory that the walk has reached.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::sync::Arc;

use super::ignores::Ignores;
use super::options::{Devices, Directories, WalkOptions};
use crate::os::{FileId, FileKind, Folder, Links, Listed};

/// An open directory, shared by its entries.
pub struct Directory {
    pub(super) folder: Folder,
    /// What is printed before the name of an entry: the path with its slash, or nothing.
    pub prefix: Vec<u8>,
    /// 1 for an operand.
    pub(super) depth: usize,
    /// This directory and those above it, outermost first. Empty unless an option needs them.
    pub(super) ancestors: Vec<FileId>,
    /// Present in a tree search that heeds ignore files.
    pub(super) ignores: Option<Ignores>,
}

pub struct Entry {
    /// None for an operand.
    pub parent: Option<Arc<Directory>>,
    pub name: OsString,
    pub kind: Kind,
}

pub enum Kind {
    StandardInput,
    File {
        regular: bool,
    },
    Directory,
    /// Searched when there is no operand. Its name is empty, so that paths are printed without `./`.
    WorkingDirectory,
    Error(Box<io::Error>),
    Warning(Box<str>),
}

impl Entry {
    /// The entry for an operand, or None if the options say to skip it.
    pub fn operand(operand: &OsStr, options: &WalkOptions) -> Option<Entry> {
        let kind_of = || fs::metadata(operand).map(|it| FileKind::from(it.file_type()));
        let kind = match (operand != "-").then(kind_of) {
            None => Kind::StandardInput,
            Some(Err(error)) => Kind::Error(Box::new(error)),
            Some(Ok(kind)) => {
                let is_directory = kind == FileKind::Directory;
                if options.filter.excludes(operand.as_encoded_bytes(), is_directory)
                    || is_directory && options.directories == Some(Directories::Skip)
                    || kind == FileKind::Special && options.devices == Some(Devices::Skip)
                {
                    return None;
                }
                let enters = is_directory && options.enters_directories();
                if enters {
                    Kind::Directory
                } else {
                    Kind::File { regular: kind == FileKind::Regular }
                }
            }
        };
        Some(Entry { parent: None, name: operand.into(), kind })
    }

    pub fn open(&self, options: &WalkOptions) -> io::Result<File> {
        self.in_parent(options, Folder::open)
    }

    pub(super) fn enter(&self, options: &WalkOptions) -> io::Result<(Folder, Vec<Listed>)> {
        self.in_parent(options, Folder::enter)
    }

    fn in_parent<T>(&self, options: &WalkOptions, action: fn(&Folder, &OsStr, Links) -> T) -> T {
        match (&self.parent, &self.kind) {
            (Some(parent), _) => action(&parent.folder, &self.name, options.links),
            (None, Kind::WorkingDirectory) => {
                action(&Folder::default(), ".".as_ref(), Links::Follow)
            }
            (None, _) => action(&Folder::default(), &self.name, Links::Follow),
        }
    }

    pub fn is_directory(&self) -> bool {
        matches!(self.kind, Kind::Directory | Kind::WorkingDirectory)
    }

    /// Writes the path that is shown for the entry to `path`.
    pub fn path(&self, path: &mut Vec<u8>) {
        path.clear();
        path.extend_from_slice(self.parent.as_ref().map_or(&[][..], |parent| &parent.prefix));
        path.extend_from_slice(if self.name.is_empty() && self.is_directory() {
            b"."
        } else {
            self.name.as_encoded_bytes()
        });
    }
}
