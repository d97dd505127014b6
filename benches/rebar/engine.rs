//! The engines under one interface, each through its public API, and the models on top of it.

use std::ops::Range;

use regex_automata::{meta, util::syntax};

use crate::workload::{Model, Workload};

/// An engine's name and its constructor.
#[derive(Clone, Copy)]
pub struct Engine {
    pub name: &'static str,
    pub build: fn(&Workload, SizeLimit) -> Built,
}

/// `None` leaves the engine's default.
pub type SizeLimit = Option<usize>;
pub type Built = Result<Box<dyn Runner>, String>;

pub const LOCKSTEP: Engine = Engine { name: "lockstep", build: lockstep };
pub const REGEX: Engine = Engine { name: "regex", build: regex };
pub const FANCY: Engine = Engine { name: "fancy-regex", build: fancy };
#[cfg(not(feature = "bench-pcre2"))]
pub const LOOK_AROUND_PEER: Engine = FANCY;
#[cfg(feature = "bench-pcre2")]
pub const LOOK_AROUND_PEER: Engine = Engine { name: "PCRE2 JIT", build: pcre2_jit::build };

/// A match, or a group that took part in one. Under `grep`, only `piece` is set.
#[derive(Debug, Default, PartialEq)]
pub struct Hit {
    pub piece: usize,
    pub pattern: usize,
    pub group: usize,
    pub span: Range<usize>,
}

/// What a run of `model` with these hits returns: rebar's `count`.
pub fn result(model: Model, hits: &[Hit]) -> usize {
    match model {
        Model::CountSpans => hits.iter().map(|hit| hit.span.len()).sum(),
        _ => hits.len(),
    }
}

/// A built regex. One dynamic call covers a whole run, so the timed loops have none.
pub trait Runner {
    /// The timed work.
    fn run(&mut self, model: Model, pieces: &[&[u8]]) -> usize;
    /// Everything that `run` finds, for comparing with another engine.
    fn hits(&mut self, model: Model, pieces: &[&[u8]]) -> Vec<Hit>;
    fn explanation(&self) -> Option<String>;
}

trait Search {
    fn is_match(&self, haystack: &[u8]) -> bool;
    /// Visits the pattern and the span of each match.
    fn spans(&self, haystack: &[u8], visit: impl FnMut(usize, Range<usize>));
    /// Visits the pattern, the index and the span of each group that takes part in each match.
    fn groups(&mut self, haystack: &[u8], visit: impl FnMut(usize, usize, Range<usize>));
    fn describe(&self) -> Option<String> {
        None
    }
}

fn search(regex: &mut impl Search, model: Model, pieces: &[&[u8]], mut visit: impl FnMut(Hit)) {
    let pieces = pieces.iter().enumerate();
    match model {
        Model::Grep => {
            for (piece, _) in pieces.filter(|(_, line)| regex.is_match(line)) {
                visit(Hit { piece, ..Hit::default() });
            }
        }
        Model::Count | Model::CountSpans | Model::Compile => {
            for (piece, text) in pieces {
                regex.spans(text, |pattern, span| visit(Hit { piece, pattern, group: 0, span }));
            }
        }
        Model::CountCaptures | Model::GrepCaptures => {
            for (piece, text) in pieces {
                regex.groups(text, |pattern, group, span| {
                    visit(Hit { piece, pattern, group, span })
                });
            }
        }
    }
}

impl<S: Search> Runner for S {
    fn run(&mut self, model: Model, pieces: &[&[u8]]) -> usize {
        let mut total = 0;
        match model {
            Model::CountSpans => search(self, model, pieces, |hit| total += hit.span.len()),
            _ => search(self, model, pieces, |_| total += 1),
        }
        total
    }

    fn hits(&mut self, model: Model, pieces: &[&[u8]]) -> Vec<Hit> {
        let mut hits = Vec::new();
        search(self, model, pieces, |hit| hits.push(hit));
        hits
    }

    fn explanation(&self) -> Option<String> {
        self.describe()
    }
}

fn boxed(built: Result<impl Search + 'static, impl ToString>) -> Built {
    match built {
        Ok(regex) => Ok(Box::new(regex)),
        Err(error) => Err(error.to_string()),
    }
}

/// Calls `find` at the end of each match that it returns, or one byte further after an empty one.
fn each_match(haystack: &[u8], mut find: impl FnMut(usize) -> Option<Range<usize>>) {
    let mut at = 0;
    while at <= haystack.len()
        && let Some(span) = find(at)
    {
        at = span.end + usize::from(span.is_empty());
    }
}

/// A regex with the group locations that it reuses, as in rebar's own runners. They are made on
/// first use, so that a compile does not pay for them.
struct Single<R, L>(R, Option<L>);

/// lockstep and `regex` have the same API, and so run the same code.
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

fn lockstep(workload: &Workload, limit: SizeLimit) -> Built {
    use lockstep::bytes::{RegexBuilder, RegexSetBuilder};
    if workload.is_set() {
        return boxed(build_like_regex!(RegexSetBuilder::new(&workload.patterns), workload, limit));
    }
    let built = build_like_regex!(RegexBuilder::new(&workload.patterns[0]), workload, limit);
    boxed(built.map(|regex| Single(regex, None::<lockstep::bytes::CaptureLocations>)))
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

    fn describe(&self) -> Option<String> {
        Some(describe(&self.explain(), &self.work()))
    }
}

/// `regex::RegexSet` reports no spans, so sets run on the engine under it, set up as for bytes.
fn regex(workload: &Workload, limit: SizeLimit) -> Built {
    if !workload.is_set() {
        let builder = regex::bytes::RegexBuilder::new(&workload.patterns[0]);
        let built = build_like_regex!(builder, workload, limit);
        return boxed(built.map(|regex| Single(regex, None::<regex::bytes::CaptureLocations>)));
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

/// The backtracking peers run without a limit on steps, so only their stack can run out.
const GAVE_UP: &str = "a backtracking peer gave up";

fn fancy(workload: &Workload, limit: SizeLimit) -> Built {
    use fancy_regex::{BytesMode, RegexBuilder};
    let [pattern] = &workload.patterns[..] else { return Err("it has no sets".to_owned()) };
    let mut builder = RegexBuilder::new(pattern);
    builder.bytes_mode(if workload.unicode { BytesMode::UnicodeBytes } else { BytesMode::Ascii });
    builder.case_insensitive(workload.case_insensitive).backtrack_limit(usize::MAX);
    if let Some(limit) = limit {
        builder.delegate_size_limit(limit);
    }
    boxed(builder.build())
}

impl Search for fancy_regex::Regex {
    fn is_match(&self, haystack: &[u8]) -> bool {
        self.is_match(haystack).expect(GAVE_UP)
    }

    fn spans(&self, haystack: &[u8], mut visit: impl FnMut(usize, Range<usize>)) {
        self.find_iter(haystack).for_each(|found| visit(0, found.expect(GAVE_UP).range()));
    }

    fn groups(&mut self, haystack: &[u8], mut visit: impl FnMut(usize, usize, Range<usize>)) {
        each_match(haystack, |at| {
            let captures = self.captures_from_pos(haystack, at).expect(GAVE_UP)?;
            for (group, found) in captures.iter().enumerate() {
                found.into_iter().for_each(|found| visit(0, group, found.range()));
            }
            captures.get(0).map(|found| found.range())
        });
    }
}

#[cfg(feature = "bench-pcre2")]
mod pcre2_jit {
    use pcre2::bytes::{CaptureLocations, Regex, RegexBuilder};

    use super::{Built, GAVE_UP, Range, Search, Single, SizeLimit, Workload, boxed, each_match};

    /// The default of 32 KiB overflows on a repeated group over a long line.
    const JIT_STACK: usize = 10 << 20;

    pub fn build(workload: &Workload, _: SizeLimit) -> Built {
        let mut builder = RegexBuilder::new();
        builder.jit(true).max_jit_stack_size(Some(JIT_STACK));
        builder.ucp(workload.unicode).caseless(workload.case_insensitive);
        boxed(
            builder
                .build(&workload.patterns[0])
                .map(|regex| Single(regex, None::<CaptureLocations>)),
        )
    }

    impl Search for Single<Regex, CaptureLocations> {
        fn is_match(&self, haystack: &[u8]) -> bool {
            self.0.is_match(haystack).expect(GAVE_UP)
        }

        fn spans(&self, haystack: &[u8], mut visit: impl FnMut(usize, Range<usize>)) {
            for found in self.0.find_iter(haystack).map(|found| found.expect(GAVE_UP)) {
                visit(0, found.start()..found.end());
            }
        }

        fn groups(&mut self, haystack: &[u8], mut visit: impl FnMut(usize, usize, Range<usize>)) {
            let locations = self.1.get_or_insert_with(|| self.0.capture_locations());
            each_match(haystack, |at| {
                let found = self.0.captures_read_at(locations, haystack, at).expect(GAVE_UP)?;
                let spans = (0..locations.len()).filter_map(|i| Some((i, locations.get(i)?)));
                spans.for_each(|(group, (start, end))| visit(0, group, start..end));
                Some(found.start()..found.end())
            });
        }
    }
}
