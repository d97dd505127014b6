//! An iteration over a haystack that grows at the back and shrinks at the front.

use std::ops::ControlFlow;

use super::iteration::Iteration;
use super::program::Program;
use super::rules::Next;
use super::workspace::Workspace;
use super::{Searcher, start};
use crate::budget::Budget;
use crate::engine::dfa::DfaSearch;
use crate::engine::{End, Goal, Haystack, Match, Slot};
use crate::nfa::utf8;
use crate::prefilter::ByteSet;
use crate::syntax::tree::{Node, Side};

/// What is kept before any position that may be read: a symbol of context, the character that a
/// stray byte trails, and a symbol that the cut may have damaged.
const CONTEXT: usize = 3 * utf8::MAX_WIDTH;
/// Groups that wait for text are sought again on every chunk while that reads less than this;
/// beyond it, only when the text has grown by an eighth, which keeps the time linear.
const FREE_RETRY: usize = 256;

/// A search that waits for text has its oldest live thread looked up once it holds more than this.
/// After that it is looked up when the text has grown by a quarter, which keeps the time linear.
const FREE_UNDECIDED: usize = 32;

/// The most text that a stream holds for its rules without asking the automaton what it needs.
const MAX_UNDECIDED_BY_RULES: usize = 1024;
/// Each new byte pays for scanning this many again, and so many are free. With chunks too small for
/// that, the automaton does the work.
const RESCANS_PER_BYTE: usize = 16;
const FREE_RESCANS: usize = 1 << 14;
/// What beginning a merge costs, in bytes scanned.
const MERGE_COST: usize = 32;

/// A match whose groups wait for more text.
#[derive(Clone, Copy)]
struct WaitingGroups {
    start: usize,
    /// The length of the buffer at which to seek them again.
    retry_len: usize,
}

/// The caller owns the buffer, and positions are relative to it.
pub(crate) struct Stream {
    /// Present until [`release`](Self::release).
    workspace: Option<Box<Workspace>>,
    iteration: Iteration,
    /// How much of the buffer the last search saw.
    len: usize,
    waiting: Option<WaitingGroups>,
    /// How much text the oldest live thread had read when it was last looked up.
    undecided_len: usize,
    backward: DfaSearch,
    /// Whether the pattern is searched rule by rule, where that can be done.
    is_split: bool,
    /// The haystack that the merge of the rules has begun on.
    merged: Option<(usize, End)>,
    /// The bytes that merges have begun again on.
    rescans: Budget,
}

/// The buffer without a last symbol that is not complete.
#[inline]
fn readable<'b>(program: &Program, buffer: &'b [u8], end: End) -> Haystack<'b> {
    let len = if end == End::Open { program.complete_len(buffer) } else { buffer.len() };
    Haystack { bytes: &buffer[..len], end }
}

#[inline(always)]
fn held(workspace: &mut Option<Box<Workspace>>) -> &mut Workspace {
    workspace.as_mut().expect("the stream is not released")
}

impl Stream {
    pub(crate) fn new(searcher: &Searcher) -> Self {
        let mut workspace = searcher.pool.take(|| Workspace::new(&searcher.program));
        workspace.scratch.begin(true);
        // An unbounded look-behind must see all the text, and a rule sees only its candidates.
        let is_split =
            searcher.program.plan.split.to_find.holds(&workspace.scratch.engines.dfa, usize::MAX)
                && !searcher.program.nfa.sub_nfas.iter().any(|it| it.is_unbounded_behind());
        Self {
            workspace: Some(workspace),
            iteration: Iteration::new(0),
            len: 0,
            waiting: None,
            undecided_len: 0,
            backward: DfaSearch::default(),
            is_split,
            merged: None,
            rescans: Budget::default(),
        }
    }

    /// Hands the scratch memory back for other streams. No other call may follow.
    pub(crate) fn release(&mut self, searcher: &Searcher) {
        self.workspace.take().into_iter().for_each(|it| searcher.pool.put(it));
    }

    /// The same as [`next`](Self::next), if the match has been found already.
    #[inline(always)]
    pub(crate) fn next_of_batch(&mut self) -> Option<Match> {
        self.waiting = None;
        self.iteration.batching.pop(&self.workspace.as_ref()?.scratch)
    }

    /// Takes all the matches that have been found already.
    #[inline(always)]
    pub(crate) fn fold_batch<T>(&mut self, total: T, add: impl FnMut(T, Match) -> T) -> T {
        self.iteration.batching.fold(&held(&mut self.workspace).scratch, total, add)
    }

    /// The next match that is certain. The buffer only grows between calls, but for `discard`.
    #[inline(always)]
    pub(crate) fn next(&mut self, searcher: &Searcher, buffer: &[u8], end: End) -> Option<Match> {
        let haystack = readable(&searcher.program, buffer, end);
        let added = haystack.len().saturating_sub(self.len);
        (self.len, self.waiting) = (haystack.len(), None);
        if self.is_split
            && let ControlFlow::Break(found) = self.next_by_rules(searcher, haystack, added)
        {
            return found.map(Match::in_registers);
        }
        self.next_by_automaton(&searcher.program, haystack.bytes, end).map(Match::in_registers)
    }

    #[inline(never)]
    fn next_by_automaton(&mut self, program: &Program, bytes: &[u8], end: End) -> Option<Match> {
        let (scratch, haystack) = (&mut held(&mut self.workspace).scratch, Haystack { bytes, end });
        let found = self.iteration.next(program, scratch, haystack);
        if found.is_none() {
            self.drop_dead_text(program, haystack);
        }
        found
    }

    /// Goes on rule by rule, unless the automaton of the whole pattern is at work or is needed.
    ///
    /// A merge cannot wait for more text, and begins again on what it left undecided. It knows that
    /// only roughly, so the automaton decides if that is long, or if a match may be certain in it.
    #[inline(never)]
    fn next_by_rules(
        &mut self,
        searcher: &Searcher,
        haystack: Haystack<'_>,
        added: usize,
    ) -> ControlFlow<Option<Match>> {
        let (rules, workspace) = (searcher.rules(), held(&mut self.workspace));
        self.rescans.refund(added.saturating_mul(RESCANS_PER_BYTE));
        let idle_at =
            self.iteration.idle_at(&workspace.scratch.engines).filter(|&at| at <= haystack.len());
        // A rule may read characters where the whole pattern reads bytes.
        let is_cut =
            haystack.end == End::Open && utf8::complete_len(haystack.bytes) < haystack.len();
        let Some(at) = idle_at.filter(|_| !is_cut && !self.rescans.exceeds(FREE_RESCANS)) else {
            self.merged = None;
            return ControlFlow::Continue(());
        };
        self.iteration.move_to(Some(at));
        let (merge, scratch) = workspace.for_rules(rules);
        if self.merged.replace((haystack.len(), haystack.end))
            != Some((haystack.len(), haystack.end))
        {
            self.rescans.spend((haystack.len() - at).saturating_sub(added) + MERGE_COST);
            merge.begin(rules, scratch, at, Goal::Leftmost);
        }
        let (found, at, needs_automaton) = match merge.next(rules, scratch, haystack) {
            Next::Match(found, ..) => (Some(found), Some(found.end), false),
            Next::NoMatch => (None, None, false),
            Next::NeedsInput { from, has_match } => (
                None,
                Some(from),
                has_match || haystack.len().saturating_sub(from) > MAX_UNDECIDED_BY_RULES,
            ),
            Next::GaveUp(at) => {
                self.is_split = false;
                (None, Some(at), true)
            }
        };
        self.iteration.move_to(at);
        if needs_automaton {
            self.merged = None;
            return ControlFlow::Continue(());
        }
        ControlFlow::Break(found)
    }

    /// Moves the start of a waiting search up to its oldest live thread. On some texts a young
    /// thread is always alive, so the search never restarts by itself.
    #[inline(never)]
    fn drop_dead_text(&mut self, program: &Program, haystack: Haystack<'_>) {
        let scratch = &mut held(&mut self.workspace).scratch;
        let undecided = self.iteration.undecided(&scratch.engines).unwrap_or_default();
        self.undecided_len = self.undecided_len.min(undecided.len());
        if undecided.len() > FREE_UNDECIDED.max(self.undecided_len + self.undecided_len / 4) {
            let start = start::of_oldest_thread(program, scratch, haystack, &mut self.backward, 0)
                .unwrap_or(undecided.start);
            self.undecided_len = undecided.end - start;
            if start > undecided.start {
                self.iteration.raise_start(&mut scratch.engines, start);
            }
        }
    }

    /// Fills `slots` for the match just returned. False if a group in a look-ahead needs more text.
    pub(crate) fn groups(
        &mut self,
        searcher: &Searcher,
        buffer: &[u8],
        end: End,
        found: Match,
        slots: &mut [Slot],
    ) -> bool {
        if end == End::Open && self.waiting.is_some_and(|it| buffer.len() < it.retry_len) {
            return false;
        }
        let (program, scratch) = (&searcher.program, &mut held(&mut self.workspace).scratch);
        let haystack = readable(program, buffer, end);
        let outcome = self.iteration.groups(program, scratch, haystack, found, slots);
        let start = found.start - self.iteration.kept_out;
        let retry_len = buffer.len() + (buffer.len() - start).saturating_sub(FREE_RETRY) / 8;
        self.waiting = outcome.err().map(|_| WaitingGroups { start, retry_len });
        outcome.is_ok()
    }

    /// No later match starts before this position.
    pub(crate) fn settled(&self) -> usize {
        let engines = &self.workspace.as_ref().expect("the stream is not released").scratch.engines;
        let waiting = self.waiting.map_or(self.len, |waiting| waiting.start);
        self.iteration.settled(engines).min(waiting)
    }

    /// The text before this position is not needed. It may read the whole buffer.
    pub(crate) fn keep_from(&mut self, searcher: &Searcher, buffer: &[u8]) -> usize {
        let program = &searcher.program;
        let haystack = readable(program, buffer, End::Open);
        let settled = self.settled();
        let look_arounds = &mut held(&mut self.workspace).scratch.look_arounds;
        let mut keep = settled.min(look_arounds.catch_up(&program.nfa, haystack));
        if let Some(bytes) = bytes_of_unbounded_groups(program) {
            keep -= buffer[..keep].iter().rev().take_while(|&&byte| bytes.contains(byte)).count();
        }
        keep.saturating_sub(program.properties.max_look_behind as usize + CONTEXT)
    }

    /// Notes that the caller dropped `count` bytes, at most [`keep_from`](Self::keep_from).
    pub(crate) fn discard(&mut self, count: usize) {
        let scratch = &mut held(&mut self.workspace).scratch;
        self.iteration.discard(&mut scratch.engines, count);
        scratch.look_arounds.discard(count);
        (self.len, self.merged) = (self.len - count, None);
        if let Some(waiting) = &mut self.waiting {
            waiting.start -= count;
            waiting.retry_len -= count;
        }
    }
}

/// If an unbounded look-behind has groups, the bytes that look-behinds can read. The text of
/// those groups must be at hand, so a run of such bytes is kept.
fn bytes_of_unbounded_groups(program: &Program) -> Option<ByteSet> {
    program.nfa.look_arounds().find(|&(id, look_around)| {
        look_around.marker.is_some() && program.nfa[id].is_unbounded_behind()
    })?;
    let mut behind = vec![false; program.tree.nodes.len()];
    let mut bytes = ByteSet::EMPTY;
    for (index, node) in program.tree.nodes.iter().enumerate().rev() {
        let inside = behind[index] || matches!(node, Node::LookAround { side: Side::Behind, .. });
        node.children().iter().for_each(|child| behind[child.index()] |= inside);
        if let (&Node::Class(class), true) = (node, inside) {
            bytes = bytes.union(ByteSet::of_class(&program.tree[class]));
        } else if inside && matches!(node, Node::BackRef { .. }) {
            return Some(ByteSet::ALL);
        }
    }
    Some(bytes)
}
