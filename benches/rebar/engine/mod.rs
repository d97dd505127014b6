//! The engines under one interface, each through its public API, and the models on top of it.

mod each;
mod fallible;
mod fancy;
#[cfg(feature = "bench-hyperscan")]
mod hyperscan;
mod like_regex;
mod pcre2;

use std::ops::Range;

pub(crate) use self::like_regex::build_like_regex;
use crate::workload::{Model, Workload};

/// An engine's name and its constructor.
#[derive(Clone, Copy)]
pub struct Engine {
    pub name: &'static str,
    pub build: fn(&Workload, SizeLimit) -> Built,
    /// Hyperscan reports every end of a match instead, so its spans cannot be checked.
    pub finds_spans: bool,
}

impl Engine {
    pub const fn new(name: &'static str, build: fn(&Workload, SizeLimit) -> Built) -> Self {
        Self { name, build, finds_spans: true }
    }
}

/// `None` leaves the engine's default.
pub type SizeLimit = Option<usize>;
pub type Built = Result<Box<dyn Runner>, String>;

pub const LOCKSTEP: Engine = Engine::new("lockstep", like_regex::lockstep::<256>);
pub const REGEX: Engine = Engine::new("regex", like_regex::regex);
pub const FANCY: Engine = Engine::new("fancy-regex", fancy::build);
pub const PCRE2: Engine = Engine::new("PCRE2 JIT", pcre2::build);

/// What `--vectors` can name.
pub const NARROWER: &[(&str, Engine)] = &[
    ("128", Engine::new("lockstep", like_regex::lockstep::<128>)),
    ("none", Engine::new("lockstep", like_regex::lockstep::<0>)),
];

/// What `--peer` can name.
pub const PEERS: &[(&str, Engine)] = &[
    ("regex", REGEX),
    ("fancy", FANCY),
    ("lockstep", LOCKSTEP),
    ("loop", Engine::new("our loop", like_regex::lockstep_loop::<256>)),
    ("pcre2", PCRE2),
    #[cfg(feature = "bench-hyperscan")]
    ("hyperscan", Engine { name: "Hyperscan", build: hyperscan::build, finds_spans: false }),
];

/// The backtracking peers run without a limit on steps, so only their stack can run out.
const GAVE_UP: &str = "a backtracking peer gave up";

/// A match, or a group that took part in one. A model without spans leaves those fields zero.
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
        Model::CountSpans | Model::Replace => hits.iter().map(|hit| hit.span.len()).sum(),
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
    /// The same through `captures_iter`, if the engine has a way that differs.
    fn captures(&mut self, haystack: &[u8], visit: impl FnMut(usize, usize, Range<usize>)) {
        self.groups(haystack, visit);
    }
    /// The length of the haystack with each match replaced by `<${1}>`.
    fn replaced_len(&mut self, haystack: &[u8]) -> usize {
        let (mut out, mut copied) = (Vec::with_capacity(haystack.len()), 0);
        self.groups(haystack, |_, group, span| match group {
            0 => {
                out.extend_from_slice(&haystack[copied..span.start]);
                out.extend_from_slice(b"<>");
                copied = span.end;
            }
            1 => {
                out.pop();
                out.extend_from_slice(&haystack[span]);
                out.push(b'>');
            }
            _ => {}
        });
        out.extend_from_slice(&haystack[copied..]);
        std::hint::black_box(out).len()
    }
    /// Visits each pattern that matches.
    fn which(&self, haystack: &[u8], mut visit: impl FnMut(usize)) {
        if self.is_match(haystack) {
            visit(0);
        }
    }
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
        Model::Which | Model::WhichWhole | Model::StartUp => {
            for (piece, text) in pieces {
                regex.which(text, |pattern| visit(Hit { piece, pattern, ..Hit::default() }));
            }
        }
        Model::Count | Model::CountSpans | Model::Compile => {
            for (piece, text) in pieces {
                regex.spans(text, |pattern, span| visit(Hit { piece, pattern, group: 0, span }));
            }
        }
        Model::Captures => {
            for (piece, text) in pieces {
                regex.captures(text, |pattern, group, span| {
                    visit(Hit { piece, pattern, group, span })
                });
            }
        }
        Model::Replace => {
            for (piece, text) in pieces {
                visit(Hit { piece, span: 0..regex.replaced_len(text), ..Hit::default() });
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
            Model::CountSpans | Model::Replace => {
                search(self, model, pieces, |hit| total += hit.span.len())
            }
            _ => search(self, model, pieces, |_| total += 1),
        }
        total
    }

    fn hits(&mut self, model: Model, pieces: &[&[u8]]) -> Vec<Hit> {
        let mut hits = Vec::new();
        search(self, model, pieces, |hit| hits.push(hit));
        if !model.has_spans() {
            hits.sort_by_key(|hit| (hit.piece, hit.pattern));
        }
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
