//! Questions about a haystack to which more text may be added: whether it can become a match, and whether its
//! first match is certain.

use std::collections::HashSet;
use std::ops::ControlFlow;

use super::forward::{self, Resume};
use super::plan::Method;
use super::program::Program;
use super::scratch::{Engines, Scratch};
use super::{Searcher, groups};
use crate::engine::dfa::{Flags, Mode, Stop};
use crate::engine::{Anchor, End, Haystack, IfUndecided, Input, Match, NeedsInput, Slot};
use crate::nfa::step::Closure;
use crate::nfa::{AssertionId, Boundary, Context, Nfa, Query, State, StateId, Symbol, utf8};
use crate::sort;
use crate::syntax::tree::Unit;

/// How a whole haystack stands to a pattern, when more text may be appended.
///
/// ```
/// use lockstep::{Partial, Regex};
///
/// let time = Regex::new(r"[0-2]\d:[0-5]\d")?;
/// assert_eq!(time.partial_match("17:45"), Partial::Match);
/// assert_eq!(time.partial_match("17:"), Partial::Possible);
/// assert_eq!(time.partial_match("17:8"), Partial::Impossible);
/// # Ok::<(), lockstep::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Partial {
    /// The whole haystack matches as it is.
    Match,
    /// It does not, but a longer one that starts with it can. A look-around of several characters
    /// that needs the text to come is taken to allow that.
    Possible,
    /// No haystack that starts with it matches.
    Impossible,
}

impl Searcher {
    pub(crate) fn partial(&self, haystack: &[u8]) -> Partial {
        if self.is_match(haystack, 0, Anchor::Both) {
            Partial::Match
        } else if can_grow(&self.program, &mut self.workspace(0).scratch, haystack) {
            Partial::Possible
        } else {
            Partial::Impossible
        }
    }

    /// Searches a prefix of a haystack. It fails if the text that follows could change the match or its groups.
    pub(crate) fn captures_in_prefix(
        &self,
        Input { haystack, start, anchor, goal }: Input<'_>,
        slots: &mut [Slot],
    ) -> Result<Option<Match>, NeedsInput> {
        let program = &self.program;
        let haystack = Haystack {
            bytes: &haystack.bytes[..program.complete_len(haystack.bytes)],
            end: End::Open,
        };
        let start = program.align(haystack.bytes, start);
        if start >= haystack.len()
            || anchor == Anchor::Both
            || program.plan.method == Method::PikeVm
        {
            return Err(NeedsInput);
        }
        let anchor = if program.properties.anchored_origin { Anchor::Start } else { anchor };
        let scratch = &mut self.workspace(start).scratch;
        scratch.begin(true);
        scratch.look_arounds.origin = start;
        let input = Input { haystack, start, anchor, goal };
        let found = forward::find(program, scratch, input, Resume::At(start))?;
        found
            .map(|found| groups::fill(program, scratch, haystack, anchor, found, slots))
            .transpose()
    }
}

/// Whether some longer haystack that starts with this one matches whole.
fn can_grow(program: &Program, scratch: &mut Scratch, haystack: &[u8]) -> bool {
    let nfa = &program.nfa;
    let (bytes, cut_off) = haystack.split_at(program.complete_len(haystack));
    let (engines, mut cx) = scratch.split(nfa, Haystack { bytes, end: End::Open });
    let Engines { dfa, search, .. } = engines;
    search.begin(dfa, nfa, Haystack { bytes, end: End::Open }, Mode::Ends, 0);
    search.if_undecided = IfUndecided::Assume(true);
    if search.forward(dfa, &mut cx, bytes.len(), Flags::NONE) == Stop::Dead {
        return false;
    }

    let alphabet = &nfa.alphabet;
    let is_text = |&symbol: &Symbol| !alphabet.context(symbol).has(Context::EOI | Context::INVALID);
    let mut symbols: Vec<_> = alphabet.symbols().filter(is_text).collect();
    let first = if cut_off.is_empty() { symbols.clone() } else { completions(nfa, cut_off) };
    let last = alphabet.context(alphabet.before(bytes, bytes.len()).0);
    let mut paths =
        PathSearch { nfa, closure: Closure::default(), seen: HashSet::new(), stack: Vec::new() };
    for &thread in search.threads(dfa) {
        paths.expand(thread, last, &first, |query| {
            cx.answer(query, bytes.len(), IfUndecided::Assume(true)) == Ok(true)
        });
    }
    symbols.push(alphabet.eoi());
    sort::by(&mut symbols, |&a, &b| alphabet.context(a).cmp(&alphabet.context(b)));
    while let Some((state, last)) = paths.stack.pop() {
        if paths.expand(state, last, &symbols, |_| true) {
            return true;
        }
    }
    false
}

/// A depth-first search for a path to an accepting state, over pairs of an NFA state and the
/// context of the symbol that led to it.
struct PathSearch<'a> {
    nfa: &'a Nfa,
    closure: Closure,
    seen: HashSet<(StateId, Context)>,
    stack: Vec<(StateId, Context)>,
}

impl PathSearch<'_> {
    /// Pushes the new pairs that one of `symbols` leads to, and tells whether the state accepts at
    /// the end of input, if that is among them.
    fn expand(
        &mut self,
        state: StateId,
        before: Context,
        symbols: &[Symbol],
        mut answer: impl FnMut(Query) -> bool,
    ) -> bool {
        let Self { nfa, closure, seen, stack } = self;
        let alphabet = &nfa.alphabet;
        let mut accepts = false;
        for same in symbols.chunk_by(|&a, &b| alphabet.context(a) == alphabet.context(b)) {
            let boundary = Boundary { before, after: alphabet.context(same[0]) };
            let holds = |id: AssertionId, _| nfa[id].at(boundary).unwrap_or_else(&mut answer);
            closure.clear(&nfa.states);
            let _ = closure.explore(&nfa.states, state, holds, |_, state| {
                match state {
                    State::Symbol { class, next }
                        if same.iter().any(|&symbol| alphabet.contains(class, symbol)) =>
                    {
                        let pair = (next, boundary.after & nfa.main().behind);
                        stack.extend(seen.insert(pair).then_some(pair));
                    }
                    State::Accept { .. } => accepts |= boundary.after.has(Context::EOI),
                    _ => {}
                }
                ControlFlow::Continue(())
            });
        }
        accepts
    }
}

/// The symbols of the characters that start with `prefix`.
fn completions(nfa: &Nfa, prefix: &[u8]) -> Vec<Symbol> {
    debug_assert_eq!(nfa.alphabet.unit(), Unit::Char);
    let width = prefix[0].leading_ones() as usize;
    let mut bytes = [0; utf8::MAX_WIDTH];
    bytes[..prefix.len()].copy_from_slice(prefix);
    let mut found = vec![false; nfa.alphabet.len()];
    for tail in 0..1u32 << (6 * (width - prefix.len())) {
        for (index, byte) in bytes[prefix.len()..width].iter_mut().enumerate() {
            *byte = 0x80 | (tail >> (6 * index)) as u8 & 0x3F;
        }
        if let Some((code, _)) = utf8::decode(&bytes) {
            found[nfa.alphabet.of_char(code).index()] = true;
        }
    }
    nfa.alphabet.symbols().filter(|symbol| found[symbol.index()]).collect()
}
