//! One workload: checks lockstep's answers against a reference, then measures it beside a peer.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::engine::{self, Engine, FANCY, Hit, LOCKSTEP, PCRE2, REGEX, Runner, SizeLimit};
use crate::options::{Measure, Options};
use crate::report::{Family, Row};
use crate::stream::STREAM;
use crate::timing::{self, Job};
use crate::workload::Workload;
use crate::{Problem, heap};

/// For both engines, where the reference refuses a pattern by default: 100 times that default.
const RAISED_SIZE_LIMIT: usize = 1 << 30;

const IN_MEMORY: Engine = Engine { name: "in memory", ..LOCKSTEP };

/// An engine with its regex for the workload.
struct Entrant {
    engine: Engine,
    regex: Box<dyn Runner>,
}

/// What the engines share.
struct Trial<'w> {
    workload: &'w Workload,
    pieces: Vec<&'w [u8]>,
    limit: SizeLimit,
}

pub fn run(workload: &Workload, options: &Options) -> Result<Row, Problem> {
    let is_perl_like = workload.is_perl_like();
    let (subject, reference) = match (is_perl_like, options.measure) {
        (_, Measure::Stream) => (STREAM, IN_MEMORY),
        (false, _) => (options.subject, REGEX),
        // PCRE2 allocates where Rust's allocator cannot count it.
        (true, Measure::Memory) => (options.subject, FANCY),
        (true, _) => (options.subject, PCRE2),
    };
    let mut trial = Trial { workload, pieces: workload.pieces(), limit: None };
    if trial.enter(if options.only_lockstep { subject } else { reference }).is_err() {
        trial.limit = Some(RAISED_SIZE_LIMIT);
    }
    let reference = (!options.only_lockstep).then(|| trial.enter(reference));
    let reference = reference.transpose().map_err(Problem::Skipped)?;
    let mut ours = trial.enter(subject).map_err(Problem::Failed)?;

    // These runs also warm the caches.
    let hits = trial.hits(&mut ours);
    let explanation = options.explain.then(|| ours.regex.explanation()).flatten();
    let mut entrants = vec![ours];
    if let Some(mut other) = reference {
        let expected = trial.hits(&mut other);
        check(subject, &hits, other.engine, &expected).map_err(Problem::Failed)?;
        match &options.peers[..] {
            [] => entrants.push(other),
            peers => entrants.extend(trial.enter_peers(peers, &hits).map_err(Problem::Skipped)?),
        }
    }

    let costs: Vec<f64> = match options.measure {
        Measure::Time | Measure::Stream => {
            let jobs = entrants.iter_mut().map(|entrant| trial.job(entrant));
            timing::medians(jobs.collect(), options.time)
        }
        Measure::Memory => entrants.iter().map(|entrant| trial.peak_heap(entrant.engine)).collect(),
    };
    let fastest = costs[1..].iter().copied().reduce(f64::min);
    let peer = match &entrants[1..] {
        [only] if options.peers.len() < 2 => only.engine.name,
        _ => "the fastest",
    };
    Ok(Row {
        family: Family::of(&workload.name, workload.model, is_perl_like),
        result: engine::result(workload.model, &hits),
        ours: costs[0],
        peer: fastest.map(|cost| (peer, cost)),
        each_peer: entrants
            .iter()
            .map(|it| it.engine.name)
            .zip(costs.iter().copied())
            .skip(1)
            .collect(),
        raised_limit: trial.limit.is_some(),
        explanation,
    })
}

fn check(engine: Engine, hits: &[Hit], reference: Engine, expected: &[Hit]) -> Result<(), String> {
    let Some(at) = (0..hits.len().max(expected.len())).find(|&i| hits.get(i) != expected.get(i))
    else {
        return Ok(());
    };
    let side = |engine: Engine, hits: &[Hit]| {
        format!("{} has {:?} of {}", engine.name, hits.get(at), hits.len())
    };
    Err(format!(
        "answers differ at hit {at}: {}; {}",
        side(engine, hits),
        side(reference, expected)
    ))
}

impl Trial<'_> {
    fn enter(&self, engine: Engine) -> Result<Entrant, String> {
        match (engine.build)(self.workload, self.limit) {
            Ok(regex) => Ok(Entrant { engine, regex }),
            // A syntax error quotes the whole pattern first, and ends with the cause.
            Err(error) => {
                Err(format!("{} refuses it: {}", engine.name, error.lines().last().unwrap_or("")))
            }
        }
    }

    /// Those that take the workload and give these answers. An error tells why none does.
    fn enter_peers(&self, peers: &[Engine], hits: &[Hit]) -> Result<Vec<Entrant>, String> {
        let (mut entrants, mut reasons) = (Vec::new(), Vec::new());
        for &peer in peers {
            let checked = self.enter(peer).and_then(|mut entrant| {
                let theirs = self.hits(&mut entrant);
                if peer.finds_spans || !self.workload.model.has_spans() {
                    check(peer, &theirs, LOCKSTEP, hits)?;
                }
                Ok(entrant)
            });
            match checked {
                Ok(entrant) => entrants.push(entrant),
                Err(reason) => reasons.push(reason),
            }
        }
        if entrants.is_empty() { Err(reasons.join("; ")) } else { Ok(entrants) }
    }

    fn hits(&self, entrant: &mut Entrant) -> Vec<Hit> {
        entrant.regex.hits(self.workload.model, &self.pieces)
    }

    fn run(&self, regex: &mut dyn Runner) {
        black_box(regex.run(self.workload.model, black_box(&self.pieces)));
    }

    fn build_and_run(&self, engine: Engine) -> Box<dyn Runner> {
        let mut regex = (engine.build)(self.workload, self.limit).expect("it was built before");
        self.run(&mut *regex);
        regex
    }

    fn job<'t>(&'t self, entrant: &'t mut Entrant) -> Job<'t> {
        if !self.workload.fresh {
            return timing::repeated(|| self.run(&mut *entrant.regex));
        }
        let engine = entrant.engine;
        let once = move |_| -> Duration {
            let start = Instant::now();
            let _dropped_after_the_clock_stops = self.build_and_run(engine);
            start.elapsed()
        };
        Box::new(move |runs| (0..runs).map(once).sum())
    }

    /// Measured on a new thread, so that scratch memory which an engine keeps per thread counts.
    fn peak_heap(&self, engine: Engine) -> f64 {
        let measure = || heap::peak(|| drop(self.build_and_run(engine)));
        std::thread::scope(|scope| scope.spawn(measure).join()).expect("it ran before") as f64
    }
}
