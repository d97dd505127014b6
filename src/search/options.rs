//! What a searcher is built with.

use crate::budget::Scale;
use crate::engine::backtrack::CodeOptions;
use crate::engine::{EmptyMatches, MatchKind};
use crate::nfa::NfaOptions;
use crate::simd::Isa;

/// The limits are those of `regex`, so that settings carry over.
const SIZE_LIMIT: usize = 10 << 20;
const DFA_SIZE_LIMIT: usize = 2 << 20;
/// By default, a set with many rules gets so many bytes of cache for each, up to a limit.
const CACHE_PER_RULE: usize = 32 << 10;
const MAX_DEFAULT_CACHE: usize = 32 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// No match splits a character, as in a `str`.
    pub(crate) text: bool,
    pub(crate) size_limit: usize,
    pub(crate) dfa_size_limit: Option<usize>,
    pub(crate) line_terminator: u8,
    pub(crate) longest: bool,
    pub(crate) empty_matches: EmptyMatches,
    pub(crate) tuning: Tuning,
    /// Whether the pattern is one rule of a larger one, or a few.
    pub(crate) is_rule: bool,
}

impl Options {
    pub(super) fn kind(&self) -> MatchKind {
        if self.longest { MatchKind::LeftmostLongest } else { MatchKind::LeftmostFirst }
    }

    /// In bytes, for a set of so many patterns.
    pub(crate) fn cache_limit(&self, patterns: usize) -> usize {
        let default =
            patterns.saturating_mul(CACHE_PER_RULE).clamp(DFA_SIZE_LIMIT, MAX_DEFAULT_CACHE);
        self.dfa_size_limit.unwrap_or(default)
    }

    pub(super) fn for_nfa(&self) -> NfaOptions {
        let &Self { text, line_terminator, size_limit, .. } = self;
        NfaOptions { text, line_terminator, size_limit, has_short_forms: true }
    }

    pub(super) fn for_code(&self, max_instructions: usize) -> CodeOptions {
        CodeOptions {
            nfa: self.for_nfa(),
            isa: self.tuning.isa(),
            scale: self.tuning.scale(),
            max_instructions,
            has_memo: false,
        }
    }

    pub(super) fn for_rules(&self) -> Self {
        let engine =
            if self.tuning.engine == Engine::Rules { Engine::Auto } else { self.tuning.engine };
        Self { tuning: Tuning { engine, ..self.tuning }, is_rule: true, ..self.clone() }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            text: true,
            size_limit: SIZE_LIMIT,
            dfa_size_limit: None,
            line_terminator: b'\n',
            longest: false,
            empty_matches: EmptyMatches::Regex,
            tuning: Tuning::default(),
            is_rule: false,
        }
    }
}

/// Switches that force one path through the engine, for tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// Which engine finds spans.
    pub engine: Engine,
    /// Whether a prefilter may run, and for a pattern that is not regular the search of its superset.
    pub prefilter: bool,
    /// Whether scanners may use vector instructions.
    pub vector: bool,
    /// Whether those may be wider than 128 bits.
    pub wide_vectors: bool,
    /// Whether a search for a pattern that is not regular may remember its failures.
    pub memo: bool,
    /// Each threshold at which a search changes its way is halved so many times, up to 31. Short
    /// haystacks then run the code that long ones do.
    pub scale_down: u8,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            prefilter: true,
            vector: true,
            wide_vectors: true,
            memo: true,
            scale_down: 0,
        }
    }
}

impl Tuning {
    pub(crate) fn scale(self) -> Scale {
        Scale(self.scale_down.min(31))
    }

    pub(super) fn isa(self) -> Isa {
        match (self.vector, self.wide_vectors) {
            (false, _) => Isa::Portable,
            (true, false) => Isa::detect(16),
            (true, true) => Isa::detect(usize::MAX),
        }
    }
}

/// An engine to force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// Whatever suits.
    Auto,
    /// State-set simulation alone, by the Pike VM.
    Simulator,
    /// The lazy DFA, even when it thrashes.
    Dfa,
    /// Bit-parallel simulation wherever it applies.
    BitParallel,
    /// The backtracking matcher, with far more fuel than usual.
    Backtracker,
    /// An automaton for each rule, wherever there are several.
    Rules,
}
