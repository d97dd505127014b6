//! lockstep's fallible type, in PCRE's dialect.

use std::ops::Range;

use lockstep::Dialect;
use lockstep::fallible::bytes::{Regex, RegexBuilder};

use super::{Built, Search, SizeLimit, build_like_regex, each};
use crate::workload::Workload;

const WITHIN_LIMITS: &str = "no workload is past the default limits";

pub(super) fn build(workload: &Workload, limit: SizeLimit) -> Built {
    each::build(workload, |pattern| {
        let mut builder = RegexBuilder::new(pattern);
        builder.dialect(Dialect::Pcre);
        build_like_regex!(builder, workload, limit)
    })
}

impl Search for Regex {
    fn is_match(&self, haystack: &[u8]) -> bool {
        self.is_match(haystack).expect(WITHIN_LIMITS)
    }

    fn spans(&self, haystack: &[u8], mut visit: impl FnMut(usize, Range<usize>)) {
        self.find_iter(haystack).for_each(|found| visit(0, found.expect(WITHIN_LIMITS).range()));
    }

    fn groups(&mut self, haystack: &[u8], mut visit: impl FnMut(usize, usize, Range<usize>)) {
        for captures in self.captures_iter(haystack) {
            for (group, found) in captures.expect(WITHIN_LIMITS).iter().enumerate() {
                found.into_iter().for_each(|found| visit(0, group, found.range()));
            }
        }
    }

    fn describe(&self) -> Option<String> {
        Some(format!("{}\n{:?}", self.explain(), self.work()))
    }
}
