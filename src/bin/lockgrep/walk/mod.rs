//! Turns the operands into runs of files for the threads to search.
//!
//! All threads share one depth-first stack. Where the order of output matters, a directory is listed while the stack
//! is locked, and each run gets its place in the output as it is taken. A tree search lists directories in parallel.

mod directory;
mod filter;
mod ignores;

use std::ffi::{CString, OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::{fs, io};

use directory::Directory;
pub use directory::Identity;
pub use filter::{Filter, Names, Verdict, trim_slashes};

use crate::cli::{Devices, Directories};
use crate::output::{Output, Ticket};

/// The most files taken from the stack at once. It is enough to make the lock and the write for a run cheap.
const RUN: usize = 32;

pub struct WalkOptions {
    /// None at all means the working directory.
    pub operands: Vec<OsString>,
    /// None means a tree search.
    pub directories: Option<Directories>,
    /// None means to read those that are operands, and skip the rest.
    pub devices: Option<Devices>,
    pub follow_links: bool,
    pub sort: bool,
    pub hidden: bool,
    pub ignore_files: bool,
    pub filter: Filter,
}

pub struct Entry {
    /// None for an operand.
    pub parent: Option<Arc<Directory>>,
    pub name: CString,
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
    Fault(Box<io::Error>),
    Warning(Box<str>),
}

impl Entry {
    fn operand(operand: &OsStr, options: &WalkOptions) -> Option<Entry> {
        let kind = match (operand != "-")
            .then(|| fs::metadata(operand).map(|metadata| metadata.file_type()))
        {
            None => Kind::StandardInput,
            Some(Err(error)) => Kind::Fault(Box::new(error)),
            Some(Ok(kind)) => {
                let is_device = kind.is_fifo()
                    || kind.is_socket()
                    || kind.is_char_device()
                    || kind.is_block_device();
                if options.filter.excludes(operand.as_bytes(), kind.is_dir())
                    || kind.is_dir() && options.directories == Some(Directories::Skip)
                    || is_device && options.devices == Some(Devices::Skip)
                {
                    return None;
                }
                let enters = kind.is_dir() && options.enters_directories();
                if enters { Kind::Directory } else { Kind::File { regular: kind.is_file() } }
            }
        };
        // An argument cannot hold a NUL.
        Some(Entry { parent: None, name: CString::new(operand.as_bytes()).ok()?, kind })
    }

    fn is_directory(&self) -> bool {
        matches!(self.kind, Kind::Directory | Kind::WorkingDirectory)
    }

    /// Writes the path that is shown for the entry to `path`.
    pub fn path(&self, path: &mut Vec<u8>) {
        path.clear();
        path.extend_from_slice(self.parent.as_ref().map_or(&[][..], |parent| &parent.prefix));
        path.extend_from_slice(if self.name.is_empty() && self.is_directory() {
            b"."
        } else {
            self.name.as_bytes()
        });
    }
}

struct Stack {
    /// The next entry is the last.
    entries: Vec<Entry>,
    /// Threads that are listing a directory, and so may add entries.
    listing: usize,
    waiting: usize,
}

pub struct Walk<'a> {
    options: &'a WalkOptions,
    stack: Mutex<Stack>,
    grown: Condvar,
    ordered: bool,
    /// Whether there is at most one file.
    pub is_single: bool,
}

impl<'a> Walk<'a> {
    pub fn new(options: &'a WalkOptions) -> Walk<'a> {
        let mut entries: Vec<_> =
            options.operands.iter().filter_map(|name| Entry::operand(name, options)).collect();
        if options.operands.is_empty() {
            entries.push(Entry {
                parent: None,
                name: CString::default(),
                kind: Kind::WorkingDirectory,
            });
        }
        entries.reverse();
        let any_directory = entries.iter().any(Entry::is_directory);
        Walk {
            options,
            ordered: options.sort || !(any_directory && options.is_tree_search()),
            is_single: entries.len() <= 1 && !any_directory,
            stack: Mutex::new(Stack { entries, listing: 0, waiting: 0 }),
            grown: Condvar::new(),
        }
    }

    /// Fills `run` with the next entries, none of them a directory, and returns their place in the output if they have
    /// a fixed one. At the end `run` stays empty.
    pub fn next_run(
        &self,
        run: &mut Vec<Entry>,
        threads: usize,
        output: &Output,
    ) -> Option<Ticket> {
        let lock = || self.stack.lock().unwrap_or_else(PoisonError::into_inner);
        let mut stack = lock();
        loop {
            // Runs get shorter as the stack does, so that a few large files are shared out too.
            let length = (stack.entries.len() / (2 * threads)).clamp(1, RUN);
            while run.len() < length
                && let Some(entry) = stack.entries.pop_if(|entry| !entry.is_directory())
            {
                run.push(entry);
            }
            if !run.is_empty() {
                return self.ordered.then(|| output.ticket());
            }
            match stack.entries.pop() {
                Some(directory) if self.ordered => {
                    stack.entries.extend(directory.expand(self.options).into_iter().rev())
                }
                Some(directory) => {
                    stack.listing += 1;
                    drop(stack);
                    let mut children = directory.expand(self.options);
                    // With the files on top, their runs are long.
                    children.sort_by_key(|entry| !entry.is_directory());
                    stack = lock();
                    stack.listing -= 1;
                    stack.entries.append(&mut children);
                    if stack.waiting > 0 {
                        self.grown.notify_all();
                    }
                }
                None if stack.listing == 0 => return None,
                None => {
                    stack.waiting += 1;
                    stack = self.grown.wait(stack).unwrap_or_else(PoisonError::into_inner);
                    stack.waiting -= 1;
                }
            }
        }
    }
}
