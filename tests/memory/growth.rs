//! Each operation keeps to its bounds on ten times the text, and with ten times the pattern.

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
