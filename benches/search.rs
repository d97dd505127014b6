//! Criterion benchmarks of lockstep beside `regex`, on generated text: `cargo bench --bench search`.

use std::hint::black_box;
use std::time::Duration;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};

/// Long enough to hide the cost of a call, and short enough to stay in the processor's cache.
const TEXT_BYTES: usize = 256 << 10;

const ENGLISH: &str = "the of and a to in is that it was for on with as at by from house river \
    morning letter window question remember something afternoon understanding Monday London 1887";
const RUSSIAN: &str = "и в не на что он как это по но из дом река утро письмо окно вопрос \
    помнить сегодня человек понимание обстоятельство Москва 1887";
/// One of these ends about every hundredth line.
const RARE: [&str; 4] = ["Baker Street", "Charing Cross", "Waterloo Bridge", "post@example.com"];

/// Lines of words drawn from `vocabulary`, the same on every run.
fn text(vocabulary: &str) -> String {
    let words: Vec<_> = vocabulary.split_whitespace().collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    while text.len() < TEXT_BYTES {
        let mut line: Vec<_> =
            (0..random.usize(1..12)).map(|_| words[random.usize(..words.len())]).collect();
        if random.usize(..100) == 0 {
            line.push(RARE[random.usize(..RARE.len())]);
        }
        text.push_str(&line.join(" "));
        text.push_str(".\n");
    }
    text
}

/// Times `$work` with `$regex` from each library in turn, once their results agree.
macro_rules! side_by_side {
    ($group:expr, $pattern:expr, |$regex:ident| $work:expr) => {{
        let ours = lockstep::Regex::new($pattern).expect("the pattern is valid");
        let theirs = regex::Regex::new($pattern).expect("the pattern is valid");
        let (on_ours, on_theirs) =
            (|$regex: &lockstep::Regex| $work, |$regex: &regex::Regex| $work);
        assert_eq!(on_ours(&ours), on_theirs(&theirs), "the answers for {} differ", $pattern);
        $group.bench_function("lockstep", |bencher| bencher.iter(|| on_ours(black_box(&ours))));
        $group.bench_function("regex", |bencher| bencher.iter(|| on_theirs(black_box(&theirs))));
    }};
}

fn over<'c>(
    criterion: &'c mut Criterion,
    name: &str,
    text: &str,
) -> criterion::BenchmarkGroup<'c, criterion::measurement::WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Bytes(text.len() as u64));
    group
}

fn find(criterion: &mut Criterion) {
    let (english, russian) = (text(ENGLISH), text(RUSSIAN));
    let mut random = fastrand::Rng::with_seed(1);
    // A sixteenth of the usual length, because a DFA thrashes on it.
    let bits: String = (0..TEXT_BYTES / 16).map(|_| random.digit(2)).collect();
    for (name, pattern, text) in [
        ("find/literal", "Baker Street", &english),
        ("find/any-case", "(?i)baker street", &english),
        ("find/alternation", "Baker Street|Charing Cross|Waterloo Bridge", &english),
        ("find/inner-literal", r"\w+@\w+\.com", &english),
        ("find/letters", "[A-Za-z]{8,13}", &english),
        ("find/long-russian-words", r"\b\w{12,}\b", &russian),
        ("find/kth-from-end", "[01]*1[01]{20}", &bits),
    ] {
        let mut group = over(criterion, name, text);
        side_by_side!(group, pattern, |regex| regex
            .find_iter(text)
            .map(|m| m.len())
            .sum::<usize>());
    }
}

fn other_calls(criterion: &mut Criterion) {
    let text = text(ENGLISH);
    let lines: Vec<_> = text.lines().collect();
    {
        let mut group = over(criterion, "is_match/lines", &text);
        side_by_side!(group, r"^[A-Z].*\d", |regex| lines
            .iter()
            .filter(|line| regex.is_match(line))
            .count());
    }
    {
        let mut group = over(criterion, "captures/word-pairs", &text);
        side_by_side!(group, r"(\w+) (\w+)", |regex| regex
            .captures_iter(&text)
            .map(|c| c[2].len())
            .sum::<usize>());
    }
    let mut group = over(criterion, "replace_all/years", &text);
    side_by_side!(group, r"(\d\d)(\d\d)", |regex| regex.replace_all(&text, "'$2").into_owned());
}

/// The first search is timed too, because both libraries put work off until then.
fn compile(criterion: &mut Criterion) {
    for (name, pattern, haystack) in [
        ("compile/date", r"(\d{4})-(\d{2})-(\d{2})", "2024-03-09"),
        ("compile/email", r"^[\w.+-]+@[\w-]+(\.[\w-]+)+$", "post@example.com"),
    ] {
        let ours = || lockstep::Regex::new(black_box(pattern)).is_ok_and(|r| r.is_match(haystack));
        let theirs = || regex::Regex::new(black_box(pattern)).is_ok_and(|r| r.is_match(haystack));
        assert!(ours() && theirs(), "{pattern} must match {haystack}");
        let mut group = criterion.benchmark_group(name);
        group.bench_function("lockstep", |bencher| bencher.iter(ours));
        group.bench_function("regex", |bencher| bencher.iter(theirs));
    }
}

/// A first search that builds hundreds of large states. The text repeats, so that they are met again.
fn first_search(criterion: &mut Criterion) {
    let paragraph =
        "the quick brown fox jumps over the lazy dog and comes back again\n".repeat(10) + "api ";
    let (text, pattern) = (paragraph.repeat(TEXT_BYTES / paragraph.len()), "[a-e](?s:.){300}api");
    let ours = || lockstep::Regex::new(pattern).expect("the pattern is valid");
    let theirs = || regex::Regex::new(pattern).expect("the pattern is valid");
    assert_eq!(ours().find_iter(&text).count(), theirs().find_iter(&text).count());
    let mut group = over(criterion, "first-search/long-window", &text);
    group.bench_function("lockstep", |bencher| {
        bencher.iter_batched_ref(ours, |it| it.find_iter(&text).count(), BatchSize::PerIteration)
    });
    group.bench_function("regex", |bencher| {
        bencher.iter_batched_ref(theirs, |it| it.find_iter(&text).count(), BatchSize::PerIteration)
    });
}

criterion_group! {
    name = benches;
    // About a minute in all.
    config = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_millis(1500));
    targets = find, other_calls, compile, first_search
}
criterion_main!(benches);
