//! Times every operation on ten times the text and with ten times the pattern, and the refusal past each
//! limit: `cargo bench --bench growth`. Each search is the first of its regex. The exit code is 1 if
//! one passes the bounds of `docs/guarantees.md`.

#[path = "rebar/heap.rs"]
mod heap;
#[path = "../tests/memory/operations.rs"]
mod operations;
#[path = "../tests/memory/refusals.rs"]
mod refusals;

use std::hint::black_box;
use std::process::ExitCode;
use std::time::Instant;

use operations::{FAMILIES, Family, OPERATIONS, Operation, Subject};

const SIZE: usize = 20;
const LEN: usize = 20_000;
/// Linear work takes ten times as long, and quadratic work a hundred. A slower engine that takes over can
/// pass this too, but not with as many more steps.
const MAX_RATIO: f64 = 30.0;
/// A search of the shorter text counts as taking at least this long, which is the DFA's time for it.
const MIN_SECONDS: f64 = 1e-4;
/// For each state and byte.
const MAX_NANOSECONDS: f64 = 200.0;
const MIB: f64 = (1 << 20) as f64;

#[derive(Clone, Copy)]
struct Run {
    seconds: f64,
    steps: u64,
    nanoseconds_each: f64,
    peak: usize,
    is_within_memory: bool,
}

/// The faster of two.
fn run(family: &Family, (_, operation): Operation, size: usize, len: usize) -> Run {
    let (patterns, text) = ((family.patterns)(size), family.text(len));
    let [one, other] = [(); 2].map(|()| {
        let (subject, start) = (Subject::new(&patterns), Instant::now());
        let peak = heap::peak(|| _ = black_box(operation(&subject, &text)));
        let seconds = start.elapsed().as_secs_f64();
        let nanoseconds_each = 1e9 * seconds / (subject.states() * len) as f64;
        Run {
            seconds,
            steps: subject.steps(),
            nanoseconds_each,
            peak,
            is_within_memory: peak <= subject.allowed_bytes(len),
        }
    });
    if one.seconds < other.seconds { one } else { other }
}

fn main() -> ExitCode {
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    let mut faults = Vec::new();
    println!("The worst of {} families of patterns:\n", FAMILIES.len());
    println!(
        "| Operation | Time, ten times the text | Nanoseconds a state and byte | With ten times the pattern | Peak MiB |"
    );
    println!("| --- | ---: | ---: | ---: | ---: |");
    for operation in OPERATIONS {
        let mut worst = [0.0_f64; 4];
        for family in &FAMILIES {
            let runs = [(SIZE, LEN), (SIZE, 10 * LEN), (10 * SIZE, LEN)]
                .map(|(size, len)| run(family, operation, size, len));
            let ([short, long, larger], peak) =
                (runs, runs.iter().map(|it| it.peak).max().unwrap_or(0));
            let ratio = long.seconds / short.seconds.max(MIN_SECONDS);
            let figures =
                [ratio, long.nanoseconds_each, larger.nanoseconds_each, peak as f64 / MIB];
            worst.iter_mut().zip(figures).for_each(|(worst, figure)| *worst = worst.max(figure));
            let is_slow = runs.iter().any(|it| it.nanoseconds_each > MAX_NANOSECONDS);
            let is_quadratic =
                ratio.min(long.steps as f64 / short.steps.max(LEN as u64) as f64) > MAX_RATIO;
            if is_quadratic || is_slow || runs.iter().any(|it| !it.is_within_memory) {
                faults.push(format!("{}, {}: {figures:.1?}", operation.0, family.name));
            }
        }
        println!(
            "| `{}` | {:.1} | {:.1} | {:.1} | {:.1} |",
            operation.0, worst[0], worst[1], worst[2], worst[3]
        );
    }
    println!("\n| Refused | Seconds | Peak MiB |\n| --- | ---: | ---: |");
    for (name, word, request) in refusals::REFUSALS {
        let (start, mut message) = (Instant::now(), String::new());
        let peak = heap::peak(|| message = request());
        println!("| {name} | {:.3} | {:.0} |", start.elapsed().as_secs_f64(), peak as f64 / MIB);
        faults.extend((!message.contains(word)).then(|| format!("{name}: {message:.200}")));
    }
    faults.iter().for_each(|fault| println!("- {fault}"));
    if faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
