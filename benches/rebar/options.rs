//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use crate::engine::{Engine, LOCKSTEP, NARROWER, PEERS};

pub const USAGE: &str = "\
usage: cargo bench --bench rebar -- DIR [FILTER...] [OPTION...]

DIR is a folder that benches/workloads/prepare.py has filled. The workloads of benches/workloads run,
and those in DIR/definitions. A FILTER keeps the workloads whose name contains it.

  --time SECONDS    time for each engine on each workload (default 0.15)
  --peer NAME       time against this peer; with several, against the fastest in each row:
                    regex, fancy, lockstep, loop (a lockstep regex for each pattern of a set),
                    pcre2, hyperscan (with `--features bench-hyperscan`)
  --vectors WIDTH   keep lockstep's own scanners to `128` bits, or to `none`
  --first BYTES     cut each haystack after the last whole line within so many bytes
  --chart FILE      also draw the ratios to each of the peers, as SVG
  --only-lockstep   run no other engine and check no answer, for profiling
  --explain         also print explain() and the work() of one run
  --memory          compare the peak heap over building and one run, not the time
  --stream          compare lockstep through find_reader with lockstep on the whole text, on the
                    count and count-spans workloads that are longer than one chunk

Answers are checked against regex, or PCRE2 for look-around and the like. That is also the default peer.
The exit code is 1 if lockstep refuses a pattern or gives another answer, and 2 for bad usage.";

/// Keeps a run of the curated, hard and everyday workloads to about a minute.
const DEFAULT_TIME: Duration = Duration::from_millis(150);

/// What the table compares.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Time,
    Memory,
    Stream,
}

pub struct Options {
    pub folder: PathBuf,
    pub filters: Vec<String>,
    pub time: Duration,
    pub measure: Measure,
    pub subject: Engine,
    pub peers: Vec<Engine>,
    pub only_lockstep: bool,
    pub explain: bool,
    pub chart: Option<PathBuf>,
    pub first_bytes: Option<usize>,
}

impl Options {
    /// `None` if there is nothing to run, as under a plain `cargo bench` or `cargo test`.
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Option<Options>, String> {
        let (mut time, mut measure, mut chart) = (DEFAULT_TIME, Measure::Time, None);
        let (mut only_lockstep, mut explain, mut subject) = (false, false, LOCKSTEP);
        let (mut words, mut peers, mut unknown) = (Vec::new(), Vec::new(), None);
        let mut first_bytes = None;
        while let Some(argument) = arguments.next() {
            match argument.as_str() {
                "--time" => time = seconds(&arguments.next().unwrap_or_default())?,
                "--peer" => peers.push(named(PEERS, &argument, arguments.next())?),
                "--vectors" => subject = named(NARROWER, &argument, arguments.next())?,
                "--first" => {
                    let count = arguments.next().and_then(|count| count.parse().ok());
                    first_bytes = Some(count.ok_or("--first takes a number of bytes")?);
                }
                "--only-lockstep" => only_lockstep = true,
                "--chart" => chart = Some(arguments.next().ok_or("--chart takes a file")?.into()),
                "--explain" => explain = true,
                "--memory" => measure = Measure::Memory,
                "--stream" => measure = Measure::Stream,
                "--help" | "-h" => return Ok(None),
                "--bench" => {} // Cargo adds it.
                option if option.starts_with('-') => unknown = Some(argument),
                _ => words.push(argument),
            }
        }
        // Without a folder, unknown options are meant for the other targets that Cargo runs.
        let mut words = words.into_iter();
        let Some(folder) = words.next().map(PathBuf::from) else { return Ok(None) };
        if let Some(option) = unknown {
            return Err(format!("unknown option `{option}`\n\n{USAGE}"));
        }
        Ok(Some(Options {
            folder,
            filters: words.collect(),
            time,
            measure,
            subject,
            peers,
            only_lockstep,
            explain,
            chart,
            first_bytes,
        }))
    }

    pub fn selects(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }
}

fn named(known: &[(&str, Engine)], option: &str, name: Option<String>) -> Result<Engine, String> {
    let name = name.unwrap_or_default();
    let engine = known.iter().find(|it| it.0 == name).map(|it| it.1);
    engine.ok_or_else(|| format!("{option} does not take `{name}` in this build\n\n{USAGE}"))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| format!("--time takes a number of seconds, not `{text}`"))
}
