//! Other projects' test data, read from `../shared/conformance`.

mod javascript;
mod oniguruma;
mod pcre2;
mod python;
mod re2;
mod regex;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn data(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/conformance").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// Counts cases by what became of them.
#[derive(Default)]
struct Tally {
    counts: BTreeMap<&'static str, usize>,
    failures: Vec<String>,
}

impl Tally {
    fn count(&mut self, outcome: &'static str) {
        *self.counts.entry(outcome).or_default() += 1;
    }

    /// The counts are pinned, so that no case can slip from passed to skipped unseen.
    fn expect(&self, expected: &[(&str, usize)]) {
        println!("{:#?}", self.counts);
        let shown = self.failures[..self.failures.len().min(100)].join("\n");
        assert!(self.failures.is_empty(), "{} failures:\n{shown}", self.failures.len());
        assert_eq!(self.counts, expected.iter().copied().collect());
    }
}
