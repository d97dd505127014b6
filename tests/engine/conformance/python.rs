//! The patterns and strings of CPython's `re_tests.py`, as `str` and as bytes, with and without the flag `i`.

use std::process::Command;

use lockstep::Dialect;

use super::Tally;
use crate::support::compare::Checked;
use crate::support::oracles::{self, DialectCase};

#[test]
#[ignore = "needs python3 with its package `test`"]
fn re_tests() {
    let script = "import json; from test.re_tests import tests; print(json.dumps([test[:2] for test in tests]))";
    let output = Command::new("python3").args(["-c", script]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut tally = Tally::default();
    for (pattern, haystack) in
        serde_json::from_slice::<Vec<(String, String)>>(&output.stdout).unwrap()
    {
        for (unicode, flags) in [(true, ""), (false, ""), (true, "i"), (false, "i")] {
            let (pattern, haystacks) = (pattern.clone(), vec![haystack.clone()]);
            let case = DialectCase {
                dialect: Dialect::Python,
                pattern,
                unicode,
                flags,
                haystacks,
                salt: 3,
            };
            match oracles::compare(&case) {
                Ok(Checked::Yes) => tally.count("passed"),
                outcome => tally.failures.push(format!("{case:?}: {outcome:?}")),
            }
        }
    }
    assert!(tally.counts["passed"] > 1500);
    tally.expect(&[("passed", tally.counts["passed"])]);
}
