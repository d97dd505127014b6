//! The orders that need a list of all the files: by a time, or in reverse.

use std::path::PathBuf;
use std::time::SystemTime;

use super::entry::{Entry, Kind};
use super::options::{Order, SortKey, WalkOptions};
use crate::os::name_from;

/// All the files under the entries of `stack`. In both, the next is the last.
pub fn all_files(mut stack: Vec<Entry>, order: Order, options: &WalkOptions) -> Vec<Entry> {
    let mut files = Vec::new();
    while let Some(entry) = stack.pop() {
        match entry.is_directory() {
            true => stack.extend(entry.expand(options).into_iter().rev()),
            false => files.push(entry),
        }
    }
    // Files that tie stay in the order in which they were found, either way.
    if order.reverse {
        files.reverse();
    }
    match order.key {
        SortKey::Path => files.sort_by_cached_key(path),
        // A file without a time comes last.
        key => files.sort_by_cached_key(|entry| time(entry, key, options).ok_or(())),
    }
    if !order.reverse {
        files.reverse();
    }
    files
}

fn path(entry: &Entry) -> PathBuf {
    let mut path = Vec::new();
    entry.path(&mut path);
    PathBuf::from(&name_from(&path))
}

fn time(entry: &Entry, key: SortKey, options: &WalkOptions) -> Option<SystemTime> {
    let Kind::File { regular: true } = entry.kind else { return None };
    let metadata = entry.open(options).ok()?.metadata().ok()?;
    match key {
        SortKey::Accessed => metadata.accessed().ok(),
        SortKey::Created => metadata.created().ok(),
        _ => metadata.modified().ok(),
    }
}
