//! The ignore files in force in a directory, with ripgrep's precedence.
//!
//! `.rgignore` beats `.ignore`, which beats git's rules; within a kind, the nearest file wins. Git's rules count only
//! inside a repository, and stop at its top.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::gitignore::{Gitignore, GitignoreBuilder, gitconfig_excludes_path};

use super::filter::Decision;
use crate::os::name_from;

const GITIGNORE: &str = ".gitignore";
/// The ignore files of a directory, highest precedence first.
const FILES: [&str; 3] = [".rgignore", ".ignore", GITIGNORE];
/// What marks the top of a repository.
const MARKERS: [&str; 2] = [".git", ".jj"];

/// Which ignore files are read.
#[derive(Clone, Copy)]
pub struct IgnoreFiles {
    /// `.ignore` and `.rgignore`.
    pub dot: bool,
    /// `.gitignore`, and with it the two below.
    pub git: bool,
    /// `.git/info/exclude`.
    pub exclude: bool,
    /// The user's own.
    pub global: bool,
    /// Those above an operand.
    pub parents: bool,
    /// Whether git's rules count only inside a repository.
    pub needs_repository: bool,
    pub ignores_case: bool,
    /// Whether a fault in one is reported.
    pub messages: bool,
}

impl IgnoreFiles {
    pub fn reads_any(self) -> bool {
        self.dot || self.git
    }
}

#[derive(Clone)]
struct Rules {
    /// The index in `FILES`; the repository's and the user's own exclude files come after those.
    rank: usize,
    /// The length of the absolute path, with its slash, to which the rules are relative.
    base: usize,
    globs: Arc<Gitignore>,
}

#[derive(Clone)]
pub struct Ignores {
    wanted: IgnoreFiles,
    /// The absolute path of the directory.
    path: PathBuf,
    in_repository: bool,
    /// Highest precedence first.
    rules: Vec<Rules>,
}

impl Ignores {
    /// The rules inherited by the directory `root`, ready for `load`.
    pub fn above(root: &Path, wanted: IgnoreFiles, errors: &mut Vec<ignore::Error>) -> Ignores {
        let root = fs::canonicalize(root).unwrap_or_else(|_| root.into());
        let unread = IgnoreFiles { dot: false, git: false, ..wanted };
        let above = if wanted.parents { wanted } else { unread };
        let mut ignores = Ignores {
            wanted: above,
            path: PathBuf::new(),
            in_repository: false,
            rules: Vec::new(),
        };
        for ancestor in root.ancestors().skip(1).collect::<Vec<_>>().into_iter().rev() {
            ignores.path = ancestor.into();
            ignores.load(|name| ancestor.join(name).exists(), errors);
        }
        let mut ignores = Ignores { wanted, path: root, ..ignores };
        if !ignores.in_repository && !wanted.needs_repository
            || ignores.in_repository && !wanted.parents
        {
            ignores.add_global(errors);
        }
        ignores
    }

    /// The rules inherited by the subdirectory `name`, ready for `load`.
    pub fn descend(&self, name: &OsStr) -> Ignores {
        Ignores { path: self.path.join(name), rules: self.rules.clone(), ..*self }
    }

    /// Adds the directory's own ignore files. `has` says whether it holds an entry of some name.
    pub fn load(&mut self, has: impl Fn(&str) -> bool, errors: &mut Vec<ignore::Error>) {
        let IgnoreFiles { dot, git, exclude, needs_repository, .. } = self.wanted;
        if MARKERS.iter().any(|marker| has(marker)) {
            self.in_repository = true;
            if needs_repository {
                self.rules
                    .retain(|rules| FILES.get(rules.rank).is_some_and(|&name| name != GITIGNORE));
            }
            if git && exclude {
                self.add(FILES.len(), &git_directory(&self.path).join("info/exclude"), errors);
            }
            self.add_global(errors);
        }
        let git = git && (self.in_repository || !needs_repository);
        for (rank, name) in FILES.into_iter().enumerate() {
            if has(name) && if name == GITIGNORE { git } else { dot } {
                self.add(rank, &self.path.join(name), errors);
            }
        }
    }

    fn add_global(&mut self, errors: &mut Vec<ignore::Error>) {
        if let Some(file) =
            (self.wanted.git && self.wanted.global).then(gitconfig_excludes_path).flatten()
        {
            self.add(FILES.len() + 1, &file, errors);
        }
    }

    fn add(&mut self, rank: usize, file: &Path, errors: &mut Vec<ignore::Error>) {
        if !file.is_file() {
            return;
        }
        let mut builder = GitignoreBuilder::new(".");
        errors.extend(builder.case_insensitive(self.wanted.ignores_case).err());
        errors.extend(builder.add(file));
        match builder.build() {
            Ok(globs) => {
                let rules = Rules {
                    rank,
                    base: self.path.join("").as_os_str().len(),
                    globs: Arc::new(globs),
                };
                self.rules.insert(self.rules.partition_point(|rules| rules.rank < rank), rules);
            }
            Err(error) => errors.push(error),
        }
    }

    pub fn decision(&self, name: &OsStr, is_directory: bool) -> Option<Decision> {
        if self.rules.is_empty() {
            return None;
        }
        let path = self.path.join(name);
        self.rules.iter().find_map(|rules| {
            let relative = name_from(&path.as_os_str().as_encoded_bytes()[rules.base..]);
            Decision::of(rules.globs.matched(relative, is_directory))
        })
    }
}

/// The directory that holds a repository's `info`. In a worktree or a submodule, `.git` is a file that leads to it.
fn git_directory(top: &Path) -> PathBuf {
    let follow = |directory: &Path, file: &str, prefix: &str| {
        let link = directory.join(file);
        let text = link.is_file().then(|| fs::read_to_string(link).ok())??;
        let target = Path::new(text.strip_prefix(prefix)?.trim());
        // ripgrep takes a relative path from the working directory, and git from that of the file.
        Some(directory.join(target)).filter(|path| path.exists()).or(Some(target.into()))
    };
    let own = follow(top, ".git", "gitdir:").unwrap_or_else(|| top.join(".git"));
    follow(&own, "commondir", "").unwrap_or(own)
}
