//! From the flags to the options of the walk.

use std::io::{self, IsTerminal};
use std::mem;

use clap::ArgMatches;
use ignore::types::TypesBuilder;

use super::error::Error;
use super::flags::{Flags, positions};
use super::list::read_list;
use super::personality::Personality;
use crate::os::{self, Links};
use crate::walk::{
    Decision, Devices, Directories, Filter, FilterOptions, IgnoreFiles, NameGlobs, Order, SortKey,
    WalkOptions, trim_slashes,
};

/// What a flag does to a file type.
type TypeChange = fn(&mut TypesBuilder, &str) -> Result<(), ignore::Error>;

pub fn types(flags: &Flags, matches: &ArgMatches) -> Result<TypesBuilder, Error> {
    let kinds: [(_, _, TypeChange); 4] = [
        ("types", &flags.types, |types, name| Ok(_ = types.select(name))),
        ("type_not", &flags.type_not, |types, name| Ok(_ = types.negate(name))),
        ("type_clear", &flags.type_clear, |types, name| Ok(_ = types.clear(name))),
        ("type_add", &flags.type_add, TypesBuilder::add_def),
    ];
    let mut changes = Vec::from_iter(kinds.into_iter().flat_map(|(id, values, change)| {
        positions(matches, id).zip(values).map(move |(at, value)| (at, value, change))
    }));
    changes.sort_by_key(|change| change.0);
    let mut types = TypesBuilder::new();
    if !changes.is_empty() || flags.type_list {
        types.add_defaults();
    }
    changes.iter().try_for_each(|(_, value, change)| change(&mut types, value))?;
    Ok(types)
}

fn ignore_files(flags: &Flags) -> IgnoreFiles {
    IgnoreFiles {
        dot: !flags.no_ignore && !flags.no_ignore_dot,
        git: !flags.no_ignore && !flags.no_ignore_vcs,
        exclude: !flags.no_ignore_exclude,
        global: !flags.no_ignore_global,
        parents: !flags.no_ignore_parent,
        needs_repository: !flags.no_require_git,
        ignores_case: flags.ignore_file_case_insensitive,
        messages: !flags.no_ignore_messages && !flags.no_messages,
    }
}

pub fn walk_options(
    flags: &mut Flags,
    matches: &ArgMatches,
    personality: Personality,
) -> Result<WalkOptions, Error> {
    let positions = |id| positions(matches, id);
    let recurse_at = positions("recursive").chain(positions("dereference_recursive")).max();
    let directories = if recurse_at > positions("directories").max() {
        Some(Directories::Recurse)
    } else {
        flags.directories.or((personality == Personality::Grep).then_some(Directories::Read))
    };

    let mut globs = Vec::new();
    for (id, values, decision) in
        [("include", &flags.include, Decision::Keep), ("exclude", &flags.exclude, Decision::Skip)]
    {
        globs.extend(
            positions(id)
                .zip(values)
                .map(|(at, glob)| (at, decision, glob.as_encoded_bytes().to_vec())),
        );
    }
    for (at, path) in positions("exclude_from").zip(&flags.exclude_from) {
        let lines = read_list(path, flags)?;
        let trimmed =
            lines.iter().map(|line| line.trim_ascii_end()).filter(|line| !line.is_empty());
        globs.extend(trimmed.map(|line| (at, Decision::Skip, line.to_vec())));
    }
    globs.sort_by_key(|&(at, ..)| at);
    let files = NameGlobs::new(globs.iter().map(|(_, decision, glob)| (*decision, &glob[..])))?;
    let skipped = flags
        .exclude_dir
        .iter()
        .map(|glob| (Decision::Skip, trim_slashes(glob.as_encoded_bytes())));

    let whole_tree = directories == Some(Directories::Recurse)
        || flags.files
        || personality.is_ripgrep()
        || directories.is_none() && io::stdin().is_terminal();
    if flags.operands.is_empty() && !whole_tree {
        flags.operands.push("-".into());
    }
    let filter = FilterOptions {
        globs: &flags.glob,
        globs_ignore_case: flags.glob_case_insensitive,
        any_case_globs: &flags.iglob,
        types: &types(flags, matches)?,
        ignore_files: if flags.no_ignore_files { &[] } else { &flags.ignore_file },
        messages: ignore_files(flags).messages,
    };
    let filter = Filter::new(files, NameGlobs::new(skipped)?, &filter)?;
    let order = |key| Order { key, reverse: flags.sortr.is_some() };
    Ok(WalkOptions {
        operands: os::expand_wildcards(mem::take(&mut flags.operands)),
        directories,
        devices: flags.devices.or(flags.dereference_recursive.then_some(Devices::Read)),
        links: if flags.dereference_recursive || flags.follow {
            Links::Follow
        } else {
            Links::Keep
        },
        loops_fail: personality.is_ripgrep(),
        one_file_system: flags.one_file_system,
        explains: flags.debug,
        order: flags.sortr.or(flags.sort).filter(|&key| key != SortKey::None).map(order),
        max_depth: flags.max_depth,
        max_size: flags.max_filesize,
        hidden: flags.hidden,
        ignore_files: ignore_files(flags),
        filter,
    })
}
