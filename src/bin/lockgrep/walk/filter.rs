//! Which files are searched, by name: grep's `--include` family, and ripgrep's `--glob`, `--type` and `--ignore-file`.

use std::path::PathBuf;

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::overrides::{Override, OverrideBuilder};
use ignore::types::{Types, TypesBuilder};
use lockstep::bytes::{Regex, RegexBuilder};

use crate::message::print_message;
use crate::os::{is_separator, name_from};
use crate::pattern;

const SLASH: &str = if cfg!(windows) { r"[/\\]" } else { "/" };

#[derive(Clone, Copy, PartialEq)]
pub enum Decision {
    Keep,
    Skip,
}

impl Decision {
    pub fn of<T>(found: Match<T>) -> Option<Decision> {
        match found {
            Match::None => None,
            Match::Ignore(_) => Some(Decision::Skip),
            Match::Whitelist(_) => Some(Decision::Keep),
        }
    }
}

/// Globs in the order given. The last that matches decides; if none does, a name is skipped only if the
/// first glob is an `--include`.
pub struct NameGlobs(Vec<(Decision, Regex)>);

impl NameGlobs {
    pub fn new<'g>(
        globs: impl Iterator<Item = (Decision, &'g [u8])>,
    ) -> Result<NameGlobs, lockstep::Error> {
        let globs: Vec<_> = globs.collect();
        let compile = |run: &[(Decision, &[u8])]| {
            let any: Vec<_> = run.iter().map(|(_, glob)| pattern::glob(glob)).collect();
            // An operand is a path, and a glob may match any part of it that follows a slash.
            let whole = format!(r"(?:\A|{SLASH})(?:{})\z", any.join("|"));
            Ok((run[0].0, RegexBuilder::new(&whole).size_limit(pattern::SIZE_LIMIT).build()?))
        };
        globs.chunk_by(|a, b| a.0 == b.0).map(compile).collect::<Result<_, _>>().map(NameGlobs)
    }

    fn skips(&self, name: &[u8]) -> bool {
        match self.0.iter().rev().find(|(_, regex)| regex.is_match(name)) {
            Some((decision, _)) => *decision == Decision::Skip,
            None => self.0.first().is_some_and(|(decision, _)| *decision == Decision::Keep),
        }
    }
}

/// ripgrep's ways to choose files.
pub struct FilterOptions<'a> {
    pub globs: &'a [String],
    pub globs_ignore_case: bool,
    /// These ignore case, and come after the others.
    pub any_case_globs: &'a [String],
    pub types: &'a TypesBuilder,
    /// Files of rules as in `.gitignore`. A later one is stronger.
    pub ignore_files: &'a [PathBuf],
    /// Whether a fault in one of those gets a warning.
    pub messages: bool,
}

pub struct Filter {
    files: NameGlobs,
    directories: NameGlobs,
    globs: Override,
    types: Types,
    named_files: Gitignore,
}

impl Filter {
    pub fn new(
        files: NameGlobs,
        directories: NameGlobs,
        options: &FilterOptions<'_>,
    ) -> Result<Filter, ignore::Error> {
        let here = || std::env::current_dir().unwrap_or_default();
        let (mut globs, mut named_files) = (Override::empty(), Gitignore::empty());
        if !options.globs.is_empty() || !options.any_case_globs.is_empty() {
            let mut builder = OverrideBuilder::new(here());
            for (list, any_case) in
                [(options.globs, options.globs_ignore_case), (options.any_case_globs, true)]
            {
                builder.case_insensitive(any_case)?;
                list.iter().try_for_each(|glob| builder.add(glob).map(drop))?;
            }
            globs = builder.build()?;
        }
        if !options.ignore_files.is_empty() {
            let mut builder = GitignoreBuilder::new(here());
            let errors = options.ignore_files.iter().filter_map(|file| builder.add(file));
            errors.filter(|_| options.messages).for_each(|error| print_message(None, error));
            named_files = builder.build()?;
        }
        Ok(Filter { files, directories, globs, types: options.types.build()?, named_files })
    }

    pub fn by_named_files(
        &self,
        directory: &[u8],
        name: &[u8],
        is_directory: bool,
    ) -> Option<Decision> {
        if self.named_files.is_empty() {
            return None;
        }
        Decision::of(self.named_files.matched(name_from(&[directory, name].concat()), is_directory))
    }

    /// Whether grep's options rule out an operand or the name of a directory entry.
    pub fn excludes(&self, name: &[u8], is_directory: bool) -> bool {
        if is_directory { self.directories.skips(name) } else { self.files.skips(name) }
    }

    pub fn by_glob(&self, directory: &[u8], name: &[u8], is_directory: bool) -> Option<Decision> {
        if self.globs.is_empty() {
            return None;
        }
        Decision::of(self.globs.matched(name_from(&[directory, name].concat()), is_directory))
    }

    pub fn by_type(&self, name: &[u8], is_directory: bool) -> Option<Decision> {
        Decision::of(self.types.matched(name_from(name), is_directory))
    }
}

/// Removes the slashes from the end of a path, unless they are all of it.
pub fn trim_slashes(path: &[u8]) -> &[u8] {
    &path[..path
        .iter()
        .rposition(|&byte| !is_separator(byte))
        .map_or(path.len().min(1), |last| last + 1)]
}
