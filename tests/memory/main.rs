//! Guarantees about memory, measured by an allocator that counts for each thread.

mod growth;
mod operations;
mod refusals;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;

use lockstep::{Engine, Regex, RegexBuilder, Tuning};

const KB: usize = 1 << 10;
const MB: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
struct Usage {
    allocations: usize,
    /// Bytes allocated and not yet freed.
    held: isize,
    peak: isize,
}

const UNUSED: Usage = Usage { allocations: 0, held: 0, peak: 0 };

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(UNUSED) };
}

fn record(allocations: usize, change: isize) {
    let before = USAGE.get();
    let held = before.held + change;
    USAGE.set(Usage {
        allocations: before.allocations + allocations,
        held,
        peak: before.peak.max(held),
    });
}

struct Counting;

// SAFETY: every call goes to `System` unchanged, and the counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record(1, layout.size() as isize);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        record(0, -(layout.size() as isize));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        record(1, size as isize - layout.size() as isize);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.realloc(block, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn measure<T>(run: impl FnOnce() -> T) -> (T, Usage) {
    USAGE.set(UNUSED);
    let result = black_box(run());
    (result, USAGE.get())
}

/// Random binary digits, the same each time.
fn digits(len: usize) -> String {
    let mut random = quickcheck::Gen::from_size_and_seed(1, 0);
    (0..len).map(|_| *random.choose(&['0', '1']).unwrap()).collect()
}

#[test]
fn the_allocator_counts() {
    let (_, usage) = measure(|| drop(black_box(vec![1u8; MB])));
    assert_eq!((usage.allocations, usage.held, usage.peak), (1, 0, MB as isize));
}

#[test]
fn an_exponential_dfa_stays_inside_its_budget() {
    let haystack = digits(20_000);
    for k in [5, 15, 63, 64, 200, 1000] {
        let end = haystack[..haystack.len() - k].rfind('1').unwrap() + k + 1;
        for (engine, budget) in [
            (Engine::Auto, 0),
            (Engine::Auto, 64 * KB),
            (Engine::Auto, 2 * MB),
            (Engine::Dfa, 256 * KB),
        ] {
            let regex = RegexBuilder::new(&format!("[01]*1[01]{{{k}}}"))
                .dfa_size_limit(budget)
                .tuning(Tuning { engine, ..Tuning::default() })
                .build()
                .unwrap();
            let (found, usage) = measure(|| regex.find(&haystack).map(|found| found.range()));
            assert_eq!(found, Some(0..end));
            // Beside the cache, a search builds the reverse NFA and state sets, which follow k.
            let allowed = budget + 16 * KB + 256 * k;
            let work = regex.work();
            let context = format!("k = {k}, {engine:?}, budget {budget}: {usage:?}, {work:?}");
            assert!(usage.peak <= allowed as isize, "{context}");
            assert!(work.cache_bytes <= budget as u64, "{context}");
            assert!(engine != Engine::Dfa || k < 63 || work.evictions > 0, "{context}");
        }
    }
}

#[test]
fn a_warm_search_allocates_nothing() {
    let haystack =
        "On 2024-05-17 Ann <ann@example.org> wrote: «достопримечательность» costs $15.\n";
    let haystack = haystack.repeat(20);
    for pattern in [
        "example",
        "(?i)WROTE|costs|missing",
        r"(\d{4})-(\d\d)-(\d\d)",
        r"(\w+)@(\w+)\.org",
        r"\b\w{12,}\b",
        r"(?m)^(.*?) (.*)(\d+)\.$",
        r"(?<=\$)(\d+)",
        r"(\w+)(?=.*costs)",
        "x*",
    ] {
        let regex = Regex::new(pattern).unwrap();
        let mut locations = regex.capture_locations();
        let mut search = || {
            assert!(regex.is_match(&haystack) && regex.shortest_match(&haystack).is_some());
            assert!(regex.captures_read_at(&mut locations, &haystack, 3).is_some());
            (regex.find(&haystack), regex.find_iter(&haystack).count())
        };
        // An engine may be built only once the regex has seen some use.
        let cold = (0..3000).map(|_| search()).last();
        let (warm, usage) = measure(&mut search);
        assert_eq!((Some(warm), usage.allocations), (cold, 0), "{pattern:?}");
    }
}

#[test]
fn a_thousand_small_regexes_stay_small() {
    let haystack = "user417=Zoë id=20417 ".repeat(50);
    let (regexes, usage) = measure(|| {
        let regexes =
            (0..1000).map(|n| Regex::new(&format!(r"\b(\w+){n}=(\w+)|id=\d*{n}\b")).unwrap());
        regexes.map(|regex| (regex.captures_iter(&haystack).count(), regex)).collect::<Vec<_>>()
    });
    assert_eq!(regexes[417].0, 100);
    assert!(usage.held < (1000 * 64 * KB) as isize, "{usage:?}");
}

#[test]
fn an_unbounded_look_around_costs_a_few_bits_a_byte() {
    let haystack = "a".repeat(MB) + "b";
    for pattern in ["a(?=.*b)", "(?<=^a*)a"] {
        let regex = Regex::new(pattern).unwrap();
        let (count, usage) = measure(|| regex.find_iter(&haystack).count());
        assert_eq!(count, MB);
        assert!(usage.peak <= (MB / 2) as isize, "{pattern:?}: {usage:?}");
    }
}

#[test]
fn groups_take_memory_in_proportion_to_the_pattern() {
    for (pattern, last_group, allowed) in [
        ("(a?){20000}".to_owned(), 1..1, 10 * MB),
        ("(a?)".repeat(2000), 1..1, 32 * MB),
        ("(?=(a))".repeat(10_000), 0..1, 64 * MB),
    ] {
        let regex = Regex::new(&pattern).unwrap();
        let (groups, usage) = measure(|| regex.captures("a").unwrap());
        assert_eq!(groups.iter().last().flatten().map(|it| it.range()), Some(last_group));
        assert!(usage.peak <= allowed as isize, "{pattern:.20}: {usage:?}");
    }
}

#[test]
fn groups_in_an_unbounded_look_around_cost_little_for_each_byte() {
    let haystack = "a".repeat(MB) + "b";
    for pattern in ["a(?=.*(b))", "(?<=(a*))a"] {
        let regex = Regex::new(pattern).unwrap();
        let (count, usage) = measure(|| regex.captures_iter(&haystack).count());
        assert_eq!(count, MB);
        assert!(usage.peak <= MB as isize, "{pattern:?}: {usage:?}");
    }
}

#[test]
fn requests_past_a_limit_are_refused_cheaply() {
    for (name, word, request) in refusals::REFUSALS {
        let (message, usage) = measure(request);
        assert!(message.contains(word), "{name}: {message:.200}");
        assert!(usage.peak < (256 * MB) as isize, "{name}: {usage:?}");
    }
}

#[test]
fn deep_nesting_needs_no_deep_stack() {
    let run = || {
        for (opener, closer) in [("(", ")"), ("(?:b|", ")"), ("(?:", ")+")] {
            let pattern = opener.repeat(5000) + "a" + &closer.repeat(5000);
            let regex = RegexBuilder::new(&pattern).nest_limit(u32::MAX).build().unwrap();
            assert_eq!(regex.captures("-a").unwrap().get_match().start(), 1, "{opener}");
        }
    };
    std::thread::Builder::new().stack_size(256 * KB).spawn(run).unwrap().join().unwrap();
}

#[test]
fn the_deepest_look_arounds_fit_a_small_stack() {
    let run = || {
        for (opener, inner, closer, start) in [
            ("(?=a?", "(b)", ")", 1),
            ("(?<=a?", "(xa)", ")", 2),
            ("(?!", "ab", ")", 2),
            ("(?>a?", "(b)", "|c)", 1),
        ] {
            for scale_down in [0, 31] {
                let pattern = opener.repeat(24) + inner + &closer.repeat(24);
                let mut builder = lockstep::bytes::RegexBuilder::new(&pattern);
                let regex =
                    builder.tuning(Tuning { scale_down, ..Tuning::default() }).build().unwrap();
                let text = &b"xaab"[..];
                assert_eq!(regex.captures(text).unwrap().get_match().start(), start, "{opener}");
                assert_eq!(regex.captures_reader(text).count(), regex.find_iter(text).count());
            }
        }
    };
    std::thread::Builder::new().stack_size(128 * KB).spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_small_used_regex_holds_about_as_little_as_one_from_regex() {
    let haystack = "On 2024-05-17 Ann <ann@example.org> wrote: it costs $15.";
    for pattern in ["example", "a.c", "[0-9]+", "^On", "(?i)WROTE|costs", "([a-z]+)@([a-z]+)", "x*"]
    {
        let (_ours, ours) = measure(|| {
            let regex = Regex::new(pattern).unwrap();
            (regex.captures(haystack).is_some(), regex)
        });
        let (_theirs, theirs) = measure(|| {
            let regex = regex::Regex::new(pattern).unwrap();
            (regex.captures(haystack).is_some(), regex)
        });
        assert!(ours.held <= theirs.held * 8 / 5, "{pattern}: {ours:?}, {theirs:?}");
    }
}

#[test]
fn a_large_dfa_gets_no_snapshot() {
    let (regex, text) = (Regex::new("1[01]{11}$|1[01]{11}2").unwrap(), digits(100_000));
    let (_, usage) =
        measure(|| (0..4000).filter(|at| regex.is_match(&text[25 * at..][..25])).count());
    let cache = regex.work().cache_bytes as usize;
    assert!(cache > 200 * KB && regex.work().evictions == 0, "{:?}", regex.work());
    assert!(usage.held <= (cache + 32 * KB) as isize, "{usage:?}, {cache}");
}

#[test]
fn many_live_iterators_leave_little_behind() {
    let regex = Regex::new(r"\d+").unwrap();
    let (_, usage) = measure(|| {
        let mut live: Vec<_> = (0..5000).map(|_| regex.find_iter("1 22 333")).collect();
        live.iter_mut().for_each(|matches| assert_eq!(matches.next().unwrap().as_str(), "1"));
    });
    assert!(usage.held < (100 * KB) as isize, "{usage:?}");
}

/// Each count is the largest that `regex` takes, to within a tenth.
#[test]
fn what_regex_accepts_at_its_size_limit_is_accepted() {
    let units = [
        ("a", "a"),
        ("(a)", "a"),
        ("[a-z]", "q"),
        (r"\w", "я"),
        (".", "☃"),
        ("(?i:k)", "K"),
        ("ab|cd", "cd"),
        (r"a+\b ", "a "),
    ];
    for (unit, text) in units {
        let pattern = |count: usize| format!("^(?:{unit}){{{count}}}$");
        // The last count that `regex` refuses, coming down by eighths, is just past its edge.
        let mut count = 400_000;
        assert!(regex::Regex::new(&pattern(count)).is_err(), "{unit} is not past the edge");
        while regex::Regex::new(&pattern(count - count / 8)).is_err() {
            count -= count / 8;
        }
        let ours = Regex::new(&pattern(count)).unwrap_or_else(|error| panic!("{unit}: {error}"));
        assert!(!ours.is_match(&text.repeat(3)));
    }
}
