//! Each operation keeps to its bounds on ten times the text, and with ten times the pattern.

use lockstep::fallible::bytes::{Regex, RegexBuilder};

use crate::measure;
use crate::operations::{FAMILIES, OPERATIONS, Subject};

const SIZE: usize = 3;
const LEN: usize = 1500;

#[test]
fn every_operation_keeps_to_its_bounds() {
    for family in &FAMILIES {
        for (name, operation) in OPERATIONS {
            let [short, long, larger] =
                [(SIZE, LEN), (SIZE, 10 * LEN), (10 * SIZE, LEN)].map(|(size, len)| {
                    let (subject, text) =
                        (Subject::new(&(family.patterns)(size)), family.text(len));
                    let (_, usage) = measure(|| operation(&subject, &text));
                    assert!(
                        usage.peak <= subject.allowed_bytes(len) as isize,
                        "{name}, {}: {usage:?}",
                        family.name
                    );
                    subject.steps()
                });
            // Quadratic work would take a hundred times the steps. A quicker engine may take the short text.
            let allowed = (20 * short).max(48 * 10 * LEN as u64);
            assert!(
                long.max(larger) <= allowed,
                "{name}, {}: {short} steps, then {long} and {larger}",
                family.name
            );
        }
    }
}

#[test]
fn a_search_that_is_not_linear_keeps_to_its_limits() {
    const STEPS: usize = 1 << 20;
    const BYTES: usize = 1 << 20;
    let families: [fn(usize) -> String; 4] = [
        |n| format!(r"(\w+)(?:\w*){{{n}}}\1!"),
        |n| format!(r"((?:[ab]|c{{{n}}})(?1)?[ab]?)!"),
        |n| format!(r"(?:(a)|b|\w){{{n},}}(?(1)c|d)!"),
        |n| r"(\w*)".repeat(n) + r"\2\1\1!",
    ];
    let operations: [fn(&Regex, &[u8]) -> bool; 5] = [
        |regex, text| regex.is_match(text).is_ok(),
        |regex, text| regex.captures(text).is_ok(),
        |regex, text| regex.is_full_match(text).is_ok(),
        |regex, text| regex.captures_iter(text).all(|it| it.is_ok()),
        |regex, text| regex.replace_all(text, b"$1").is_ok(),
    ];
    let mut stopped = 0;
    for (family, operation) in
        families.iter().flat_map(|it| operations.map(|operation| (it, operation)))
    {
        for (size, len) in [(SIZE, LEN), (SIZE, 10 * LEN), (10 * SIZE, LEN)] {
            let regex = RegexBuilder::new(&family(size))
                .step_limit(STEPS)
                .memory_limit(BYTES)
                .build()
                .unwrap();
            let text = [FAMILIES[0].text(len), b"_!".to_vec()].concat();
            let (has_answer, usage) = measure(|| operation(&regex, &text));
            stopped += usize::from(!has_answer);
            // An iteration has two searches here. The automata that rule out starts have their cache of 2 MiB too.
            assert!(regex.work().steps as usize <= 3 * STEPS, "{regex}: {:?}", regex.work());
            assert!(usage.peak as usize <= BYTES + (2 << 20), "{regex}: {usage:?}");
        }
    }
    assert!(stopped >= 10, "{stopped}");
}

#[test]
fn matches_of_a_stream_share_the_long_text_of_their_groups() {
    let text = "a".repeat(20_000) + ";";
    let regex = lockstep::bytes::Regex::new("a(?=(.*);)").unwrap();
    let (all, usage) =
        measure(|| Vec::from_iter(regex.captures_reader(text.as_bytes()).map(Result::unwrap)));
    assert!(usage.peak < 1000 * text.len() as isize, "{usage:?}");
    assert_eq!(all.len(), 20_000);
    for (at, groups) in all.iter().enumerate() {
        assert_eq!(groups[1], text.as_bytes()[at + 1..20_000]);
    }
}
