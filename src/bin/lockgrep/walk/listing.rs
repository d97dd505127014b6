//! Lists one directory, and decides which of its entries are searched.

use std::path::{MAIN_SEPARATOR, Path};
use std::sync::Arc;
use std::{fmt, io};

use super::entry::{Directory, Entry, Kind};
use super::filter::{Decision, trim_slashes};
use super::ignores::Ignores;
use super::options::{Devices, WalkOptions};
use crate::os::{FileKind, Links, Listed, is_separator};

/// GNU grep visits a directory with more entries than this in inode order, which spares a disk many seeks.
const INODE_ORDER_FROM: usize = 10_000;

impl Entry {
    /// The entries of this directory that are to be searched, and any errors, in order.
    pub fn expand(self, options: &WalkOptions) -> Vec<Entry> {
        self.children(options)
            .unwrap_or_else(|error| vec![Entry { kind: Kind::Error(Box::new(error)), ..self }])
    }

    fn children(&self, options: &WalkOptions) -> io::Result<Vec<Entry>> {
        let depth = self.parent.as_ref().map_or(1, |parent| parent.depth + 1);
        if options.max_depth.is_some_and(|max| depth > max) {
            return Ok(Vec::new());
        }
        let (folder, mut listed) = self.enter(options)?;
        let warning = |text: String| Entry {
            parent: self.parent.clone(),
            name: self.name.clone(),
            kind: Kind::Warning(format!("warning: {text}").into()),
        };
        let mut ancestors =
            self.parent.as_ref().map(|parent| parent.ancestors.clone()).unwrap_or_default();
        if options.links == Links::Follow || options.one_file_system {
            let identity = folder.id()?;
            if options.one_file_system
                && ancestors.first().is_some_and(|it| !identity.is_on_device_of(*it))
            {
                return Ok(Vec::new());
            }
            if ancestors.contains(&identity) {
                let text = "recursive directory loop";
                return if options.loops_fail {
                    Err(io::Error::other(text))
                } else {
                    Ok(vec![warning(text.into())])
                };
            }
            ancestors.push(identity);
        }
        if options.order.is_some() {
            listed.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        } else if listed.len() > INODE_ORDER_FROM {
            listed.sort_unstable_by_key(|entry| entry.inode);
        }

        let mut errors = Vec::new();
        let name = &self.name;
        let mut ignores = match &self.parent {
            Some(parent) => parent.ignores.as_ref().map(|ignores| ignores.descend(name)),
            None => (options.is_tree_search() && options.ignore_files.reads_any()).then(|| {
                Ignores::above(&Path::new(".").join(name), options.ignore_files, &mut errors)
            }),
        };
        if let Some(ignores) = &mut ignores {
            let hidden = listed
                .iter()
                .map(|entry| entry.name.as_encoded_bytes())
                .filter(|name| name.starts_with(b"."));
            let hidden: Vec<_> = hidden.collect();
            ignores.load(|name| hidden.contains(&name.as_bytes()), &mut errors);
        }

        let above = self.parent.as_ref().map_or(&[][..], |parent| &parent.prefix);
        let mut prefix = [above, trim_slashes(name.as_encoded_bytes())].concat();
        if prefix.last().is_some_and(|&last| !is_separator(last)) {
            prefix.push(MAIN_SEPARATOR as u8);
        }
        let directory = Arc::new(Directory { folder, prefix, depth, ancestors, ignores });
        let children = listed.into_iter().filter_map(|entry| {
            let kind =
                directory.classify(&entry, options).or_else(|reason| match options.explains {
                    true => Ok(Kind::Warning(format!("skipped: {reason}").into())),
                    false => Err(()),
                });
            let kind = kind.ok()?;
            Some(Entry { parent: Some(directory.clone()), name: entry.name, kind })
        });
        errors.retain(|_| options.ignore_files.messages);
        Ok(errors.iter().map(|error| warning(error.to_string())).chain(children).collect())
    }
}

/// Why an entry is not searched.
#[derive(Clone, Copy)]
enum Skipped {
    ByName,
    ByIgnoreFile,
    ByType,
    Hidden,
    TooLarge,
    NotAFile,
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Skipped::ByName => "a glob on the command line rules it out",
            Skipped::ByIgnoreFile => "an ignore file rules it out",
            Skipped::ByType => "its type is not wanted",
            Skipped::Hidden => "it is hidden",
            Skipped::TooLarge => "it is larger than --max-filesize",
            Skipped::NotAFile => "it is a symbolic link, a device, a FIFO or a socket",
        })
    }
}

impl Directory {
    /// What to do with an entry.
    fn classify(&self, entry: &Listed, options: &WalkOptions) -> Result<Kind, Skipped> {
        let kind = match entry.kind {
            Some(kind) if kind != FileKind::Link || options.links == Links::Keep => Ok(kind),
            _ => self.folder.kind_of(&entry.name, options.links),
        };
        self.check_name(entry, matches!(kind, Ok(FileKind::Directory)), options)?;
        let size = || self.folder.open(&entry.name, options.links)?.metadata().map(|it| it.len());
        let is_too_large = |max| size().is_ok_and(|size| size > max);
        match kind {
            Ok(FileKind::Directory) => Ok(Kind::Directory),
            Ok(FileKind::Regular) if options.max_size.is_some_and(is_too_large) => {
                Err(Skipped::TooLarge)
            }
            Ok(FileKind::Regular) => Ok(Kind::File { regular: true }),
            Ok(FileKind::Special) if options.devices == Some(Devices::Read) => {
                Ok(Kind::File { regular: false })
            }
            Ok(FileKind::Link | FileKind::Special) => Err(Skipped::NotAFile),
            Err(error) => Ok(Kind::Error(Box::new(error))),
        }
    }

    /// A `--glob` that matches overrides ignore files and types. A hidden file is searched if any rule asks for it.
    fn check_name(
        &self,
        entry: &Listed,
        is_directory: bool,
        options: &WalkOptions,
    ) -> Result<(), Skipped> {
        let (name, filter) = (entry.name.as_encoded_bytes(), &options.filter);
        if filter.excludes(name, is_directory) {
            return Err(Skipped::ByName);
        }
        if let Some(decision) = filter.by_glob(&self.prefix, name, is_directory) {
            return if decision == Decision::Skip { Err(Skipped::ByName) } else { Ok(()) };
        }
        let by_file = self
            .ignores
            .as_ref()
            .and_then(|ignores| ignores.decision(&entry.name, is_directory))
            .or_else(|| filter.by_named_files(&self.prefix, name, is_directory));
        match [by_file, filter.by_type(name, is_directory)] {
            [Some(Decision::Skip), _] => Err(Skipped::ByIgnoreFile),
            [_, Some(Decision::Skip)] => Err(Skipped::ByType),
            [None, None] if entry.is_hidden && options.is_tree_search() && !options.hidden => {
                Err(Skipped::Hidden)
            }
            _ => Ok(()),
        }
    }
}
