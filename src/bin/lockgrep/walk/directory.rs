//! Opens and lists one directory. Its entries are then opened relative to it, which spares the kernel the whole path.

use std::ffi::{CStr, CString, OsStr};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use rustix::fs::{AtFlags, FileType, Mode, OFlags};

use super::filter::{Verdict, trim_slashes};
use super::ignores::Ignores;
use super::{Entry, Kind, WalkOptions};
use crate::cli::{Devices, Directories};

/// GNU grep visits a directory with more entries than this in inode order, which spares a disk many seeks.
const INODE_ORDER_FROM: usize = 10_000;

/// The device and inode of a file.
#[derive(Clone, Copy, PartialEq)]
pub struct Identity(u64, u64);

impl Identity {
    pub fn of(file: impl AsFd) -> io::Result<Identity> {
        let status = rustix::fs::fstat(file)?;
        #[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
        Ok(Identity(status.st_dev as u64, status.st_ino as u64))
    }
}

pub struct Directory {
    pub fd: OwnedFd,
    /// What is printed before the name of an entry: the path with its slash, or nothing.
    pub prefix: Vec<u8>,
    /// This directory and those above it, if links are followed.
    lineage: Vec<Identity>,
    /// Present in a tree search that heeds ignore files.
    ignores: Option<Ignores>,
}

struct Listed {
    name: CString,
    kind: FileType,
    inode: u64,
}

impl Entry {
    pub fn open(&self, flags: OFlags, options: &WalkOptions) -> io::Result<OwnedFd> {
        let (base, link) = match &self.parent {
            Some(parent) if !options.follow_links => (parent.fd.as_fd(), OFlags::NOFOLLOW),
            Some(parent) => (parent.fd.as_fd(), OFlags::empty()),
            None => (rustix::fs::CWD, OFlags::empty()),
        };
        let name = if matches!(self.kind, Kind::WorkingDirectory) { c"." } else { &self.name };
        let flags = flags | link | OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NOCTTY;
        Ok(rustix::io::retry_on_intr(|| rustix::fs::openat(base, name, flags, Mode::empty()))?)
    }

    /// The entries of this directory that are to be searched, and any faults, in order.
    pub fn expand(self, options: &WalkOptions) -> Vec<Entry> {
        self.children(options)
            .unwrap_or_else(|error| vec![Entry { kind: Kind::Fault(Box::new(error)), ..self }])
    }

    fn children(&self, options: &WalkOptions) -> io::Result<Vec<Entry>> {
        let fd = self.open(OFlags::DIRECTORY, options)?;
        let warning = |text: String| Entry {
            parent: self.parent.clone(),
            name: self.name.clone(),
            kind: Kind::Warning(format!("warning: {text}").into()),
        };
        let mut lineage =
            self.parent.as_ref().map(|parent| parent.lineage.clone()).unwrap_or_default();
        if options.follow_links {
            let identity = Identity::of(&fd)?;
            if lineage.contains(&identity) {
                return Ok(vec![warning("recursive directory loop".into())]);
            }
            lineage.push(identity);
        }
        let mut listed = list(fd.as_fd())?;
        if options.sort {
            listed.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        } else if listed.len() > INODE_ORDER_FROM {
            listed.sort_unstable_by_key(|entry| entry.inode);
        }

        let mut faults = Vec::new();
        let name = OsStr::from_bytes(self.name.as_bytes());
        let mut ignores = match &self.parent {
            Some(parent) => parent.ignores.as_ref().map(|ignores| ignores.descend(name)),
            None => (options.is_tree_search() && options.ignore_files)
                .then(|| Ignores::above(&Path::new(".").join(name), &mut faults)),
        };
        if let Some(ignores) = &mut ignores {
            let hidden = listed
                .iter()
                .map(|entry| entry.name.as_bytes())
                .filter(|name| name.starts_with(b"."));
            let hidden: Vec<_> = hidden.collect();
            ignores.load(|name| hidden.contains(&name.as_bytes()), &mut faults);
        }

        let above = self.parent.as_ref().map_or(&[][..], |parent| &parent.prefix);
        let mut prefix = [above, trim_slashes(self.name.as_bytes())].concat();
        if !prefix.is_empty() && !prefix.ends_with(b"/") {
            prefix.push(b'/');
        }
        let directory = Arc::new(Directory { fd, prefix, lineage, ignores });
        let children = listed.into_iter().filter_map(|entry| {
            let kind = directory.classify(&entry, options)?;
            Some(Entry { parent: Some(directory.clone()), name: entry.name, kind })
        });
        Ok(faults.iter().map(|fault| warning(fault.to_string())).chain(children).collect())
    }
}

impl Directory {
    /// What to do with an entry, or None to pass over it.
    fn classify(&self, entry: &Listed, options: &WalkOptions) -> Option<Kind> {
        let kind = if entry.kind == FileType::Unknown
            || entry.kind == FileType::Symlink && options.follow_links
        {
            let flags =
                if options.follow_links { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
            rustix::fs::statat(&self.fd, &entry.name, flags)
                .map(|status| FileType::from_raw_mode(status.st_mode))
        } else {
            Ok(entry.kind)
        };
        if self.skips(&entry.name, kind == Ok(FileType::Directory), options) {
            return None;
        }
        match kind {
            Ok(FileType::Directory) => Some(Kind::Directory),
            Ok(FileType::RegularFile) => Some(Kind::File { regular: true }),
            Ok(FileType::Symlink) => None,
            Ok(_) => {
                (options.devices == Some(Devices::Read)).then_some(Kind::File { regular: false })
            }
            Err(error) => Some(Kind::Fault(Box::new(error.into()))),
        }
    }

    /// A `--glob` that matches has the last word. A hidden file is searched if any rule asks for it.
    fn skips(&self, name: &CStr, is_directory: bool, options: &WalkOptions) -> bool {
        let (name, filter) = (name.to_bytes(), &options.filter);
        if filter.excludes(name, is_directory) {
            return true;
        }
        if let Some(verdict) = filter.by_glob(&self.prefix, name, is_directory) {
            return verdict == Verdict::Skip;
        }
        let by_file = self
            .ignores
            .as_ref()
            .and_then(|ignores| ignores.verdict(OsStr::from_bytes(name), is_directory));
        match [by_file, filter.by_type(name, is_directory)] {
            [None, None] => name.starts_with(b".") && options.is_tree_search() && !options.hidden,
            verdicts => verdicts.contains(&Some(Verdict::Skip)),
        }
    }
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

fn list(directory: BorrowedFd<'_>) -> io::Result<Vec<Listed>> {
    #[cfg(target_os = "linux")]
    let mut buffer = [std::mem::MaybeUninit::uninit(); 32 << 10];
    #[cfg(target_os = "linux")]
    let mut entries = rustix::fs::RawDir::new(directory, &mut buffer);
    #[cfg(not(target_os = "linux"))]
    let mut entries = rustix::fs::Dir::read_from(directory)?;

    let mut listed = Vec::new();
    while let Some(entry) = entries.next().transpose()? {
        if !matches!(entry.file_name().to_bytes(), b"." | b"..") {
            listed.push(Listed {
                name: entry.file_name().into(),
                kind: entry.file_type(),
                inode: entry.ino(),
            });
        }
    }
    Ok(listed)
}
