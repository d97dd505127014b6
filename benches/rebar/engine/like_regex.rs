//! lockstep and `regex`, which have the same API and so run the same code.

use std::ops::Range;

use regex_automata::{meta, util::syntax};

use super::{Built, Search, Single, SizeLimit, boxed, each, each_match};
use crate::workload::Workload;

macro_rules! search_like_regex {
    ($library:ident $(, $extra:item)?) => {
        impl Search for Single<$library::bytes::Regex, $library::bytes::CaptureLocations> {
            fn is_match(&self, haystack: &[u8]) -> bool {
                self.0.is_match(haystack)
            }

            fn spans(&self, haystack: &[u8], mut visit: impl FnMut(usize, Range<usize>)) {
                self.0.find_iter(haystack).for_each(|found| visit(0, found.range()));
            }

            fn groups(&mut self, haystack: &[u8], mut visit: impl FnMut(usize, usize, Range<usize>)) {
                let locations = self.1.get_or_insert_with(|| self.0.capture_locations());
                each_match(haystack, |at| {
                    let found = self.0.captures_read_at(locations, haystack, at)?;
                    for group in 0..locations.len() {
                        if let Some((start, end)) = locations.get(group) {
                            visit(0, group, start..end);
                        }
                    }
                    Some(found.range())
                });
            }

            fn captures(&mut self, haystack: &[u8], mut visit: impl FnMut(usize, usize, Range<usize>)) {
                for captures in self.0.captures_iter(haystack) {
                    for (group, found) in captures.iter().enumerate() {
                        found.into_iter().for_each(|found| visit(0, group, found.range()));
                    }
                }
            }

            fn replaced_len(&mut self, haystack: &[u8]) -> usize {
                self.0.replace_all(haystack, b"<${1}>").len()
            }

            $($extra)?
        }
    };
}

macro_rules! build_like_regex {
    ($builder:expr, $workload:expr, $limit:expr) => {{
        let mut builder = $builder;
        builder.unicode($workload.unicode).case_insensitive($workload.case_insensitive);
        if let Some(limit) = $limit {
            builder.size_limit(limit);
        }
        builder.build()
    }};
}
pub(crate) use build_like_regex;

search_like_regex!(regex);
search_like_regex!(
    lockstep,
    fn describe(&self) -> Option<String> {
        Some(describe(&self.0.explain(), &self.0.work()))
    }
);

fn describe(explanation: &lockstep::Explanation, work: &lockstep::Work) -> String {
    format!("{}\n{work:?}", explanation.to_string().trim_end())
}

/// With vectors of at most `BITS` bits.
pub(super) fn lockstep<const BITS: u32>(workload: &Workload, limit: SizeLimit) -> Built {
    if workload.is_irregular() {
        return super::fallible::build(workload, limit);
    } else if !workload.is_set() {
        return lockstep_loop::<BITS>(workload, limit);
    }
    let mut builder = lockstep::bytes::RegexSetBuilder::new(&workload.patterns);
    builder.tuning(tuning(BITS));
    boxed(build_like_regex!(builder, workload, limit))
}

fn tuning(bits: u32) -> lockstep::Tuning {
    lockstep::Tuning { vector: bits > 0, wide_vectors: bits > 128, ..Default::default() }
}

pub(super) fn lockstep_loop<const BITS: u32>(workload: &Workload, limit: SizeLimit) -> Built {
    each::build(workload, |pattern| {
        let mut builder = lockstep::bytes::RegexBuilder::new(pattern);
        builder.tuning(tuning(BITS));
        let built = build_like_regex!(builder, workload, limit);
        built.map(|regex| Single(regex, None::<lockstep::bytes::CaptureLocations>))
    })
}

impl Search for lockstep::bytes::RegexSet {
    fn is_match(&self, haystack: &[u8]) -> bool {
        self.is_match(haystack)
    }

    fn spans(&self, haystack: &[u8], mut visit: impl FnMut(usize, Range<usize>)) {
        self.find_iter(haystack).for_each(|(pattern, found)| visit(pattern, found.range()));
    }

    fn groups(&mut self, haystack: &[u8], mut visit: impl FnMut(usize, usize, Range<usize>)) {
        for (pattern, captures) in self.captures_iter(haystack) {
            for (group, found) in captures.iter().enumerate() {
                found.into_iter().for_each(|found| visit(pattern, group, found.range()));
            }
        }
    }

    fn which(&self, haystack: &[u8], visit: impl FnMut(usize)) {
        self.matches(haystack).into_iter().for_each(visit);
    }

    fn describe(&self) -> Option<String> {
        Some(describe(&self.explain(), &self.work()))
    }
}

/// `regex::RegexSet` reports no spans, so sets run on the engine under it, set up as for bytes.
/// It tells which rules match faster by a loop than as a set.
pub(super) fn regex(workload: &Workload, limit: SizeLimit) -> Built {
    if !workload.is_set() || workload.model.is_which() {
        return each::build(workload, |pattern| {
            let built =
                build_like_regex!(regex::bytes::RegexBuilder::new(pattern), workload, limit);
            built.map(|regex| Single(regex, None::<regex::bytes::CaptureLocations>))
        });
    }
    let syntax = syntax::Config::new().utf8(false);
    let syntax = syntax.unicode(workload.unicode).case_insensitive(workload.case_insensitive);
    let mut config = meta::Config::new().utf8_empty(false);
    if limit.is_some() {
        config = config.nfa_size_limit(limit);
    }
    boxed(meta::Builder::new().syntax(syntax).configure(config).build_many(&workload.patterns))
}

impl Search for meta::Regex {
    fn is_match(&self, haystack: &[u8]) -> bool {
        self.is_match(haystack)
    }

    fn spans(&self, haystack: &[u8], mut visit: impl FnMut(usize, Range<usize>)) {
        self.find_iter(haystack).for_each(|found| visit(found.pattern().as_usize(), found.range()));
    }

    fn groups(&mut self, haystack: &[u8], mut visit: impl FnMut(usize, usize, Range<usize>)) {
        for captures in self.captures_iter(haystack) {
            let pattern = captures.pattern().expect("a match has a pattern").as_usize();
            for (group, span) in captures.iter().enumerate() {
                span.into_iter().for_each(|span| visit(pattern, group, span.range()));
            }
        }
    }
}
