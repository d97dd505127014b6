//! Times jobs in alternation, so that a change in the machine's speed reaches them all alike.

use std::time::{Duration, Instant};

/// Does its work a given number of times and says how long that took.
pub type Job<'a> = Box<dyn FnMut(u64) -> Duration + 'a>;

/// A sample lasts at least this fraction of the budget: 5 ms by default, which dwarfs both reading
/// the clock and refilling the processor's caches after the other job.
const SLICES: u32 = 30;
/// The fewest samples whose median ignores one disturbance.
const MIN_SAMPLES: usize = 3;
/// A job that has used this many budgets stops even with fewer samples: some runs take seconds.
const MAX_BUDGETS: u32 = 8;

pub fn repeated<'a>(mut work: impl FnMut() + 'a) -> Job<'a> {
    Box::new(move |runs| {
        let start = Instant::now();
        (0..runs).for_each(|_| work());
        start.elapsed()
    })
}

struct Sampler<'a> {
    job: Job<'a>,
    batch: u64,
    spent: Duration,
    samples: Vec<f64>,
}

impl Sampler<'_> {
    fn is_done(&self, budget: Duration) -> bool {
        let enough = if self.spent / MAX_BUDGETS >= budget { 1 } else { MIN_SAMPLES };
        self.spent >= budget && self.samples.len() >= enough
    }

    fn sample(&mut self, budget: Duration) {
        let time = (self.job)(self.batch);
        self.spent += time;
        if self.samples.is_empty() && time < budget / SLICES {
            self.batch *= 2;
        } else {
            self.samples.push(time.as_secs_f64() / self.batch as f64);
        }
    }

    fn median(mut self) -> f64 {
        self.samples.sort_by(f64::total_cmp);
        let count = self.samples.len();
        self.samples[(count - 1) / 2].midpoint(self.samples[count / 2])
    }
}

/// The median seconds that one run of each job takes, after about `budget` for each.
pub fn medians(jobs: Vec<Job>, budget: Duration) -> Vec<f64> {
    let new = |job| Sampler { job, batch: 1, spent: Duration::ZERO, samples: Vec::new() };
    let mut samplers: Vec<_> = jobs.into_iter().map(new).collect();
    while let Some(next) =
        samplers.iter_mut().filter(|s| !s.is_done(budget)).min_by_key(|s| s.spent)
    {
        next.sample(budget);
    }
    samplers.into_iter().map(Sampler::median).collect()
}
