//! Runs a search: each thread takes batches of files from the walk and searches them, and the totals give the exit
//! status.

use std::borrow::Cow;
use std::io;
use std::process::{self, ExitCode};
use std::time::Instant;

use crate::input::Conversion;
use crate::message::{EXIT_ERROR, exit_on_write_error, print_message};
use crate::os::{FileId, duplicate, is_separator, name_from};
use crate::output::{self, Output, Stats, Writer};
use crate::search::{Mode, Searcher, Settings, Source};
use crate::threads;
use crate::walk::{Entry, Kind, Walk, WalkOptions};

pub fn run(settings: &Settings, walk_options: &WalkOptions, started: Instant) -> ExitCode {
    let stdout = duplicate(io::stdout()).unwrap_or_else(|error| exit_on_write_error(&error));
    // A search that prints lines into a file that it reads might never end.
    let can_feed_itself = settings.search.mode == Mode::Lines && settings.search.max_count > 1;
    let to_file = can_feed_itself && stdout.metadata().is_ok_and(|metadata| metadata.is_file());
    let output_file = to_file.then(|| FileId::of(&stdout).ok()).flatten();
    let output = Output::new(stdout, settings.style.file_separator());
    let walk = Walk::new(walk_options);
    let threads = if walk.is_single { 1 } else { settings.search.threads() };
    let job = Job { settings, walk_options, walk, output, output_file, threads };

    let (mut stats, mut succeeded, mut failed) = (Stats::default(), false, false);
    for searcher in threads::run(threads, || job.work()) {
        stats += searcher.stats;
        succeeded |= searcher.succeeded;
        failed |= searcher.failed;
    }

    let search = &settings.search;
    if search.stats {
        let mut writer = Writer::new(&job.output);
        match settings.style.json {
            true => output::json::summary(stats, started.elapsed(), &mut writer),
            false => writer.put(stats.summary(started.elapsed()).as_bytes()),
        }
        writer.end_batch();
    }
    if search.needs_a_file && walk_options.operands.is_empty() && stats.searches == 0 && !failed {
        if search.messages {
            print_message(
                None,
                "no files were searched; --debug shows what has ruled each one out",
            );
        }
        failed = true;
    }
    match succeeded {
        true if !failed || search.quiet => ExitCode::SUCCESS,
        _ if failed => EXIT_ERROR.into(),
        _ => ExitCode::FAILURE,
    }
}

/// What the threads share.
struct Job<'a> {
    settings: &'a Settings,
    walk_options: &'a WalkOptions,
    walk: Walk<'a>,
    output: Output,
    /// The file that output goes to, if it must not be searched.
    output_file: Option<FileId>,
    threads: usize,
}

impl Job<'_> {
    /// Searches files until none is left, and returns the searcher for its totals.
    fn work(&self) -> Searcher<'_> {
        let options = &self.settings.search;
        let mut searcher = Searcher::new(self.settings, Writer::new(&self.output));
        let (mut batch, mut path) = (Vec::new(), Vec::new());
        loop {
            searcher.writer.begin_batch(self.walk.next_batch(
                &mut batch,
                self.threads,
                &self.output,
            ));
            if batch.is_empty() {
                return searcher;
            }
            for entry in batch.drain(..) {
                entry.path(&mut path);
                let path = (!matches!(entry.kind, Kind::StandardInput)).then_some(&path[..]);
                let name = &*self.name(path);
                match &entry.kind {
                    Kind::Error(error) => searcher.fail(name, error),
                    Kind::Warning(text) if options.messages => {
                        searcher.writer.print_message(name, text)
                    }
                    Kind::Warning(_) => {}
                    _ if options.mode == Mode::Files => searcher.list(name, path),
                    _ => self
                        .search(&entry, (path, name), &mut searcher)
                        .unwrap_or_else(|error| searcher.fail(name, &error)),
                }
                if options.quiet && !options.stats && searcher.succeeded {
                    // Wait for this batch's turn, so that errors about earlier files are printed before the exit.
                    searcher.writer.flush();
                    process::exit(0);
                }
            }
            searcher.writer.end_batch();
        }
    }

    /// What the output calls the file at a path, or standard input.
    fn name<'p>(&'p self, path: Option<&'p [u8]>) -> Cow<'p, [u8]> {
        match (path, self.settings.style.path_separator) {
            (None, _) => Cow::from(&self.settings.search.label),
            (Some(path), None) => path.into(),
            (Some(path), Some(separator)) => {
                path.iter().map(|&byte| if is_separator(byte) { separator } else { byte }).collect()
            }
        }
    }

    fn search(
        &self,
        entry: &Entry,
        (path, name): (Option<&[u8]>, &[u8]),
        searcher: &mut Searcher<'_>,
    ) -> io::Result<()> {
        let (walk, search) = (self.walk_options, &self.settings.search);
        if !matches!(entry.kind, Kind::File { regular: true }) {
            // Reading a pipe or device may block and uses up its data, so wait until all earlier files are done.
            searcher.writer.flush();
        }
        let (file, regular) = match entry.kind {
            Kind::File { regular } => (entry.open(walk)?, regular),
            _ => duplicate(io::stdin())
                .and_then(|file| file.metadata().map(|metadata| (file, metadata.is_file())))?,
        };
        let is_found = entry.parent.is_some();
        if self
            .output_file
            .is_some_and(|output| FileId::of(&file).is_ok_and(|input| input == output))
        {
            return match search.skips_output || is_found && walk.is_tree_search() {
                true => Ok(()),
                false => Err(io::Error::other("input file is also the output")),
            };
        }
        let conversion = match search.converter.as_ref().zip(path) {
            Some((converter, path)) => converter.start(&name_from(path), &file)?,
            None => None,
        };
        let regular = regular && conversion.is_none();
        searcher.search(&Source {
            file: conversion.as_ref().map_or(&file, |it| &it.output),
            path,
            name,
            show_name: search.name_files.unwrap_or(is_found || walk.operands.len() > 1),
            regular,
            binary_rule: match (is_found, regular && path.is_some()) {
                (true, _) => search.binary.found,
                (false, true) => search.binary.named,
                (false, false) => search.binary.piped,
            },
        });
        conversion.map_or(Ok(()), Conversion::finish)
    }
}
