//! The vocabulary of a comparison: what is compiled, how, what is asked and what comes back.

use std::fmt;

use lockstep::{Engine, Tuning};

/// The options that change answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// The `str` API rather than the `bytes` one.
    pub text: bool,
    /// A `RegexSet`, even of one pattern.
    pub set: bool,
    pub unicode: bool,
    pub case_insensitive: bool,
    pub crlf: bool,
    pub line_terminator: u8,
    pub longest: bool,
    pub per_line: bool,
    /// Iterate as the PCRE dialect does.
    pub retries: bool,
}

impl Options {
    pub const BYTES: Options = Options {
        text: false,
        set: false,
        unicode: true,
        case_insensitive: false,
        crlf: false,
        line_terminator: b'\n',
        longest: false,
        per_line: false,
        retries: false,
    };
    pub const TEXT: Options = Options { text: true, ..Options::BYTES };
}

/// Patterns and options: all that decides the answers.
#[derive(Clone, Debug)]
pub struct Spec {
    pub patterns: Vec<String>,
    pub options: Options,
}

impl Spec {
    pub fn new(pattern: &str, options: Options) -> Spec {
        Spec { patterns: vec![pattern.to_owned()], options }
    }
}

/// The options that must not change answers.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub tuning: Tuning,
    /// `dfa_size_limit`, if not the default.
    pub cache: Option<usize>,
}

impl Setup {
    /// Room for a handful of states, so that most searches evict.
    const STARVED: usize = 1500;
    /// A threshold of a thousand then becomes one, so that a few bytes or calls pass it.
    pub const SCALE_DOWN: u8 = 10;
    const ENGINES: [Engine; 5] =
        [Engine::Auto, Engine::Simulator, Engine::Dfa, Engine::BitParallel, Engine::Backtracker];

    pub const DEFAULT: Setup = Setup::new(Engine::Auto, true, true, false, None);

    pub const RULES: Setup = Setup::new(Engine::Rules, true, true, false, None);
    pub const FOR_RULES: [Setup; 3] = [
        Setup::DEFAULT,
        Setup::RULES,
        Setup::new(Engine::Rules, true, false, true, Some(4 * Setup::STARVED)),
    ];

    /// Batches are filled only while no prefilter runs.
    pub const FOR_BATCHES: [Setup; 3] = [
        Setup::DEFAULT,
        Setup::new(Engine::Auto, false, true, false, None),
        Setup::new(Engine::Auto, false, true, true, None),
    ];

    /// Each engine, and each value of each switch beside the engines that it affects.
    pub const COVERING: [Setup; 12] = [
        Setup::new(Engine::Backtracker, true, true, false, None),
        Setup::new(Engine::Backtracker, false, false, false, None),
        Setup::RULES,
        Setup::new(Engine::Simulator, false, false, false, None),
        Setup::new(Engine::Dfa, false, false, false, None),
        Setup::new(Engine::BitParallel, false, true, false, None),
        Setup::DEFAULT,
        Setup::new(Engine::Auto, true, false, false, None),
        Setup::new(Engine::Auto, true, true, true, None),
        Setup::new(Engine::Dfa, false, true, true, Some(Setup::STARVED)),
        Setup::new(Engine::Auto, true, true, false, Some(Setup::STARVED)),
        Setup::new(Engine::Auto, false, true, false, Some(0)),
    ];

    const fn new(
        engine: Engine,
        prefilter: bool,
        vector: bool,
        is_scaled: bool,
        cache: Option<usize>,
    ) -> Setup {
        // The width of vectors bears on neither of these, so they can pick it.
        let wide_vectors = cache.is_some() == is_scaled;
        let scale_down = if is_scaled { Setup::SCALE_DOWN } else { 0 };
        let memo = vector || is_scaled;
        Setup {
            tuning: Tuning { engine, prefilter, vector, wide_vectors, memo, scale_down },
            cache,
        }
    }

    /// One of all the combinations of engine, switches and cache size.
    pub fn numbered(number: u8) -> Setup {
        let bit = |index: u8| number >> index & 1 == 1;
        let caches = [None, None, None, Some(0), Some(400), Some(1500), Some(4000), Some(20_000)];
        let engine = Setup::ENGINES[usize::from(number) % Setup::ENGINES.len()];
        Setup::new(engine, !bit(2), !bit(3), bit(4), caches[usize::from(number >> 5)])
    }
}

/// One regex, and the haystacks that it searches in turn.
#[derive(Clone)]
pub struct Case {
    pub spec: Spec,
    pub haystacks: Vec<Vec<u8>>,
    /// Picks a further setup, the offsets to search from and the places to cut a stream.
    pub salt: u8,
}

/// Prints the Rust expression that rebuilds the case.
impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Spec { patterns, options } = &self.spec;
        let haystacks: Vec<_> =
            self.haystacks.iter().map(|h| format!("b\"{}\"", h.escape_ascii())).collect();
        write!(f, "case(&{patterns:?}, &[{}], {options:?}, {})", haystacks.join(", "), self.salt)
    }
}

/// An entry point, with the offset that it starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    IsMatch(usize),
    ShortestMatch(usize),
    Find(usize),
    Captures(usize),
    CapturesRead(usize),
    FindAnchored(usize),
    CapturesAnchored(usize),
    SetMatches(usize),
    FirstCaptures,
    FindEach,
    CapturesEach,
    FindIter,
    CapturesIter,
    IsFullMatch,
    FullCaptures,
}

impl Query {
    pub fn offset(self) -> usize {
        use Query::*;
        match self {
            IsMatch(at) | ShortestMatch(at) | Find(at) | Captures(at) | CapturesRead(at) => at,
            FindAnchored(at) | CapturesAnchored(at) | SetMatches(at) => at,
            _ => 0,
        }
    }
}

pub type Span = (usize, usize);

/// A match. Unset groups at the end are left off.
#[derive(Clone, PartialEq, Eq)]
pub struct Hit {
    pub pattern: usize,
    pub groups: Vec<Option<Span>>,
}

impl Hit {
    pub fn new(pattern: usize, groups: impl IntoIterator<Item = Option<Span>>) -> Hit {
        let mut groups: Vec<_> = groups.into_iter().collect();
        while groups.last() == Some(&None) {
            groups.pop();
        }
        Hit { pattern, groups }
    }

    pub fn span(&self) -> Span {
        self.groups[0].expect("group 0 is set in every match")
    }

    pub fn without_groups(&self) -> Hit {
        Hit::new(self.pattern, [Some(self.span())])
    }
}

impl fmt::Debug for Hit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "#{}", self.pattern)?;
        self.groups.iter().try_for_each(|group| match group {
            Some((start, end)) => write!(f, " {start}..{end}"),
            None => write!(f, " -"),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Bool(bool),
    End(Option<usize>),
    Hits(Vec<Hit>),
    Patterns(Vec<usize>),
}

impl Answer {
    pub fn hits(hits: impl IntoIterator<Item = Hit>) -> Answer {
        Answer::Hits(hits.into_iter().collect())
    }

    pub fn into_hits(self) -> Vec<Hit> {
        match self {
            Answer::Hits(hits) => hits,
            other => panic!("{other:?} holds no matches"),
        }
    }
}

/// All matches from `start` on, given a search from an offset. An empty match may not touch the
/// match before it.
pub fn iterate(start: usize, len: usize, mut search: impl FnMut(usize) -> Option<Hit>) -> Vec<Hit> {
    let mut hits: Vec<Hit> = Vec::new();
    let mut at = start;
    while at <= len {
        let Some(hit) = search(at) else { break };
        let end = hit.span().1;
        if hits.last().is_some_and(|last| last.span().1 == end) {
            at += 1;
        } else {
            at = end;
            hits.push(hit);
        }
    }
    hits
}
