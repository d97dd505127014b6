//! Answers the engines' queries about look-arounds, by running the engines on their bodies.
//!
//! A query is first answered on the spot, by a *probe*: an anchored search of the body's own lazy
//! DFA, forward for a look-ahead and backward for a look-behind. Probes can read the same text
//! again and again. So once they have read twice the haystack, one unanchored search in the
//! opposite direction answers for all positions, in a *table* of one bit for each byte. Either way
//! a look-around reads O(|w|) symbols in a whole search or iteration.
//!
//! A body may hold look-arounds itself. Its engines then ask the same [`LookAroundCache`], which
//! is the only recursion among the engines. The parser limits its depth to what a small stack holds.
//!
//! | File | Job |
//! |---|---|
//! | `bitmap`, `probe`, `memo` | The tables, the budget for probes, and answers at an open end |
//! | `ahead`, `behind` | Probes and tables for each side |
//! | `group_table`, `groups` | The same for the groups inside a look-around |
//! | `body` | The engines of one look-around |

mod ahead;
mod behind;
mod bitmap;
mod body;
mod group_table;
mod groups;
mod memo;
mod probe;

use self::body::Body;
pub(crate) use self::body::LookAroundConfig;
use crate::engine::{Haystack, NeedsInput, Oracle, SearchContext, Slot, StepBuffers};
use crate::nfa::{Nfa, SubNfaId};

/// All that is known about the look-arounds of a pattern in the current haystack.
#[derive(Debug)]
pub(crate) struct LookAroundCache {
    /// By sub-NFA. Each is built when it is first asked, and is taken out while it works.
    bodies: Vec<Option<Box<Body>>>,
    /// One is taken out for each level of nesting that is at work.
    #[expect(clippy::vec_box, reason = "they move in and out at every query")]
    buffers: Vec<Box<StepBuffers>>,
    config: LookAroundConfig,
    /// Counts haystacks. A body that last saw another number forgets its answers when it is next
    /// asked, so a new search costs nothing for the look-arounds that it does not reach.
    haystack_number: u64,
    streaming: bool,
    /// The bytes read so far to find groups in any look-around. It may wrap.
    bytes_read_for_groups: usize,
    /// Where `\G` holds.
    pub(crate) origin: usize,
}

impl LookAroundCache {
    pub(crate) fn new(nfa: &Nfa, config: LookAroundConfig) -> Self {
        let count = if nfa.sub_nfas.len() > 1 { nfa.sub_nfas.len() } else { 0 };
        let bodies = std::iter::repeat_with(|| None).take(count).collect();
        Self {
            bodies,
            buffers: Vec::new(),
            config,
            haystack_number: 0,
            streaming: false,
            bytes_read_for_groups: 0,
            origin: 0,
        }
    }

    /// Forgets all answers: a new haystack follows.
    #[inline(always)]
    pub(crate) fn begin(&mut self, streaming: bool) {
        self.haystack_number += 1;
        (self.streaming, self.origin) = (streaming, 0);
    }

    /// Brings the table of each unbounded look-behind up to the end of a stream's text, so that the
    /// text can be dropped. Returns the first position that one of them has still to read.
    pub(crate) fn catch_up(&mut self, nfa: &Nfa, haystack: Haystack<'_>) -> usize {
        let unbounded = nfa.look_arounds().filter(|&(id, _)| nfa[id].is_unbounded_behind());
        unbounded.fold(haystack.len(), |first, (id, _)| {
            first.min(self.with_body(nfa, haystack, id, Body::catch_up))
        })
    }

    /// Notes that the haystack lost its first `count` bytes.
    pub(crate) fn discard(&mut self, count: usize) {
        self.origin = self.origin.wrapping_sub(count);
        let bodies = self.bodies.iter_mut().flatten();
        for body in bodies.filter(|body| body.haystack_number == self.haystack_number) {
            body.discard(count);
        }
    }

    /// Lends out the body of a look-around, with a context in which this cache answers for the
    /// look-arounds inside it.
    #[inline]
    fn with_body<T>(
        &mut self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        id: SubNfaId,
        work: impl FnOnce(&mut Body, &mut SearchContext<'_>) -> T,
    ) -> T {
        let body = self.bodies[id.index()].take();
        let mut body = body.unwrap_or_else(|| Body::new(nfa, id, &self.config));
        if body.haystack_number != self.haystack_number {
            body.begin(self.haystack_number, self.streaming);
        }
        let mut buffers = self.buffers.pop().unwrap_or_default();
        let mut cx = SearchContext { nfa, haystack, oracle: self, buffers: &mut buffers };
        let result = work(&mut body, &mut cx);
        self.buffers.push(buffers);
        self.bodies[id.index()] = Some(body);
        result
    }
}

impl Oracle for LookAroundCache {
    fn origin(&mut self) -> &mut usize {
        &mut self.origin
    }

    fn holds(
        &mut self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        id: SubNfaId,
        at: usize,
    ) -> Result<bool, NeedsInput> {
        self.with_body(nfa, haystack, id, |body, cx| body.holds(cx, at))
    }

    fn groups(
        &mut self,
        nfa: &Nfa,
        haystack: Haystack<'_>,
        id: SubNfaId,
        at: usize,
    ) -> Result<&[Slot], NeedsInput> {
        let before = self.bytes_read_for_groups;
        let outcome = self.with_body(nfa, haystack, id, |body, cx| body.find_groups(cx, at));
        let groups = self.bodies[id.index()].as_mut().and_then(|body| body.groups.as_mut());
        let groups = groups.expect("only a look-around with groups has a marker");
        self.bytes_read_for_groups = self.bytes_read_for_groups.wrapping_add(groups.bytes_read);
        groups.charge(self.bytes_read_for_groups.wrapping_sub(before));
        outcome.map(|()| &groups.slots[..])
    }
}
