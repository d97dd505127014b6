//! The throughput of two threads over that of one, on short haystacks:
//! `cargo bench --bench threads`.
//!
//! Threads that share a regex must each get scratch memory from it on every call. Threads with a
//! regex each share nothing, so their figure is the most that this machine can give.

use std::hint::black_box;
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, Instant};

const PATTERN: &str = r"(\w+)@(\w+)\.(?:com|org)";
const HAYSTACKS: [&str; 4] =
    ["post@example.com", "to: sales@example.org", "root@localhost", "no address here"];

/// Short and many, so that the median leaves out what else the machine does.
const ROUND: Duration = Duration::from_millis(30);
const ROUNDS: usize = 15;
/// Passes over the haystacks between two readings of the clock, which costs as much as a search.
const PASSES: usize = 100;

/// A regex and one call on it, whose result is a number to check.
type Call = Box<dyn Fn(&str) -> usize + Sync>;

macro_rules! calls {
    ($library:ident) => {{
        let new = || $library::Regex::new(PATTERN).expect("the pattern is valid");
        let (first, second, third) = (new(), new(), new());
        let calls: [Call; 3] = [
            Box::new(move |haystack| first.is_match(haystack).into()),
            Box::new(move |haystack| second.find(haystack).map_or(0, |found| found.len())),
            Box::new(move |haystack| third.captures(haystack).map_or(0, |groups| groups[1].len())),
        ];
        calls
    }};
}

/// The regexes of one round. Each figure has new ones, because an engine may favour the first
/// thread that uses a regex, and the threads of earlier rounds are gone.
type Make = fn() -> [Call; 3];

/// Calls per second in all, with a thread for each of `calls`.
fn throughput(calls: &[&Call], round: Duration) -> f64 {
    let barrier = Barrier::new(calls.len());
    let work = |call: &Call| {
        let pass =
            || HAYSTACKS.iter().for_each(|haystack| _ = black_box(call(black_box(haystack))));
        pass();
        barrier.wait();
        let (start, mut count) = (Instant::now(), 0);
        while count == 0 || start.elapsed() < round {
            (0..PASSES).for_each(|_| pass());
            count += PASSES * HAYSTACKS.len();
        }
        count as f64 / start.elapsed().as_secs_f64()
    };
    thread::scope(|scope| {
        let threads: Vec<_> = calls.iter().map(|call| scope.spawn(|| work(call))).collect();
        threads.into_iter().map(|thread| thread.join().expect("a search panicked")).sum()
    })
}

/// Nanoseconds a call on one thread, then the gain from a second thread: shared, and unshared.
fn figures(make: Make, call: usize, round: Duration) -> [f64; 3] {
    let one = throughput(&[&make()[call]], round);
    let shared = throughput(&[&make()[call]; 2], round);
    let unshared = throughput(&[&make()[call], &make()[call]], round);
    [1e9 / one, shared / one, unshared / one]
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() {
    // `cargo test` runs this program without `--bench`, only to see that it works.
    let timed = std::env::args().any(|argument| argument == "--bench");
    let (rounds, round) = if timed { (ROUNDS, ROUND) } else { (1, Duration::ZERO) };
    let libraries: [(&str, Make); 2] =
        [("lockstep", || calls!(lockstep)), ("regex", || calls!(regex))];

    println!(
        "| Call | Library | One thread | Two threads, one regex | Two threads, a regex each |"
    );
    println!("| --- | --- | ---: | ---: | ---: |");
    for (call, name) in ["is_match", "find", "captures"].into_iter().enumerate() {
        let [ours, theirs] = libraries.map(|(_, make)| HAYSTACKS.map(&make()[call]));
        assert_eq!(ours, theirs, "the answers of {name} differ");
        for (library, make) in libraries {
            let samples: Vec<_> = (0..rounds).map(|_| figures(make, call, round)).collect();
            let [one, shared, unshared] =
                [0, 1, 2].map(|i| median(samples.iter().map(|s| s[i]).collect()));
            println!("| `{name}` | {library} | {one:.1} ns | {shared:.2} | {unshared:.2} |");
        }
    }
}
