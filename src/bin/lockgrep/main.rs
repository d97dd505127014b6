//! `lockgrep`: GNU grep's flags and output on the lockstep engine, and ripgrep's way with a directory.
//!
//! `cli` reads the command line and `pattern` compiles it. Then each thread takes runs of files from `walk`; `search`
//! gets their lines from `input` and passes the selected ones to `output`.

mod cli;
mod error;
mod input;
mod output;
mod pattern;
mod search;
mod threads;
mod walk;

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::panic;
use std::process::{self, ExitCode};
use std::time::Instant;

use rustix::fs::OFlags;

use cli::{Request, Settings};
use error::{TROUBLE, complain, write_failed};
use output::{Output, Stats, Writer};
use search::{Mode, Searcher, Source};
use walk::{Entry, Identity, Kind, Walk};

fn main() -> ExitCode {
    let started = Instant::now();
    // A closed pipe must end the program as it ends grep, by the signal, which Rust's runtime sets to be ignored.
    // SAFETY: no other thread runs yet, and the default action is always valid.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
    // A thread that died alone would leave the others waiting for its turn at the output.
    let report_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        report_panic(panic);
        process::exit(TROUBLE.into());
    }));

    match cli::parse() {
        // Freeing the settings would only take time.
        Ok(Request::Search(settings)) => run(Box::leak(settings), started),
        Ok(Request::Futile) => ExitCode::FAILURE,
        Ok(Request::Answered) => ExitCode::SUCCESS,
        Err(error) => {
            complain(None, error);
            TROUBLE.into()
        }
    }
}

fn run(settings: &Settings, started: Instant) -> ExitCode {
    let stdout = duplicate(io::stdout()).unwrap_or_else(|error| write_failed(&error));
    // A search that prints lines into a file that it reads might never end.
    let can_feed_itself = settings.search.mode == Mode::Lines && settings.search.max_count > 1;
    let to_file = can_feed_itself && stdout.metadata().is_ok_and(|metadata| metadata.is_file());
    let output_file = to_file.then(|| Identity::of(&stdout).ok()).flatten();
    let output = Output::new(stdout, settings.style.separator_line());
    let walk = Walk::new(&settings.walk);
    let threads = if walk.is_single { 1 } else { settings.search.threads() };
    let job = Job { settings, walk, output, output_file, threads };

    let (mut stats, mut failed) = (Stats::default(), false);
    for (more, also_failed) in threads::run(threads, || job.work()) {
        stats += more;
        failed |= also_failed;
    }

    if settings.search.stats {
        let elapsed = started.elapsed();
        let summary = if settings.style.json {
            output::json::summary(&stats, elapsed)
        } else {
            stats.summary(elapsed)
        };
        let mut writer = Writer::new(&job.output);
        writer.buffer().extend_from_slice(summary.as_bytes());
        writer.end_run();
    }
    match stats.searches_with_match > 0 {
        true if !failed || settings.search.mode == Mode::Quiet => ExitCode::SUCCESS,
        _ if failed => TROUBLE.into(),
        _ => ExitCode::FAILURE,
    }
}

/// A standard stream as a file, free of the standard library's buffers.
fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// What the threads share.
struct Job<'a> {
    settings: &'a Settings,
    walk: Walk<'a>,
    output: Output,
    output_file: Option<Identity>,
    threads: usize,
}

impl Job<'_> {
    /// Searches files until none is left. Returns their totals, and whether there was an error.
    fn work(&self) -> (Stats, bool) {
        let options = &self.settings.search;
        let mut searcher = Searcher::new(self.settings, Writer::new(&self.output));
        let (mut run, mut path) = (Vec::new(), Vec::new());
        loop {
            searcher.writer.begin_run(self.walk.next_run(&mut run, self.threads, &self.output));
            if run.is_empty() {
                return (searcher.stats, searcher.failed);
            }
            for entry in run.drain(..) {
                entry.path(&mut path);
                let name =
                    if matches!(entry.kind, Kind::StandardInput) { &options.label } else { &path };
                match &entry.kind {
                    Kind::Fault(error) => searcher.fail(name, error),
                    Kind::Warning(text) if options.messages => searcher.writer.complain(name, text),
                    Kind::Warning(_) => {}
                    _ => self
                        .search(&entry, name, &mut searcher)
                        .unwrap_or_else(|error| searcher.fail(name, &error)),
                }
                if options.mode == Mode::Quiet
                    && !options.stats
                    && searcher.stats.searches_with_match > 0
                {
                    // The files before this one still get their messages.
                    searcher.writer.flush();
                    process::exit(0);
                }
            }
            searcher.writer.end_run();
        }
    }

    fn search(&self, entry: &Entry, name: &[u8], searcher: &mut Searcher<'_>) -> io::Result<()> {
        let Settings { walk, search, .. } = self.settings;
        if !matches!(entry.kind, Kind::File { regular: true }) {
            // Reading this may wait, or consume it, so everything before it is done first.
            searcher.writer.flush();
        }
        let (file, regular) = match entry.kind {
            Kind::File { regular } => (entry.open(OFlags::empty(), walk)?.into(), regular),
            _ => duplicate(io::stdin())
                .and_then(|file| file.metadata().map(|metadata| (file, metadata.is_file())))?,
        };
        if self
            .output_file
            .is_some_and(|output| Identity::of(&file).is_ok_and(|input| input == output))
        {
            return Err(io::Error::other("input file is also the output"));
        }
        searcher.search(&Source {
            file: &file,
            name,
            named: search.name_files.unwrap_or(entry.parent.is_some() || walk.operands.len() > 1),
            regular,
            skip_if_binary: entry.parent.is_some() && walk.is_tree_search(),
            shared: matches!(entry.kind, Kind::StandardInput),
        });
        Ok(())
    }
}
