//! All that the lazy DFA stores. It only grows, until it is cleared as a whole.

use super::accel::Accelerator;
use super::graph::{Branch, Edge, Graph, Place};
use super::interner::Interner;
use super::key::Key;
use super::memory::{CacheFull, Memory};
use super::starts::{Beginning, Start};
use super::state::{Flags, State};
use super::table::{AcceleratorId, BranchId, DfaStateId, Table, Tags, Transition};
use crate::engine::account::Account;
use crate::nfa::step::Step;
use crate::nfa::{AssertionId, Context};
use crate::prefilter::ByteSet;
use crate::simd::Isa;
use std::ops::Range;

#[derive(Debug)]
pub(super) struct Cache {
    pub(super) graph: Graph,
    interner: Interner,
    memory: Memory,
    /// The key that is being looked up.
    key: Vec<u8>,
}

impl Cache {
    pub(super) fn new(table: Table, memory: Memory) -> Self {
        Self { graph: Graph::new(table), interner: Interner::default(), memory, key: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn account(&self) -> &Account {
        &self.memory.account
    }

    #[inline]
    pub(super) fn held_bytes(&self) -> usize {
        self.memory.held()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.graph.table.used_bytes() == 0
    }

    /// Forgets all states. The vectors keep their room, unless asked to `free` it or much of it
    /// was unused: it is then in the wrong vectors for the searches that are being made now.
    pub(super) fn clear(&mut self, free: bool) {
        if free || 2 * (self.graph.used_bytes() + self.interner.used_bytes()) < self.memory.held() {
            (self.graph, self.interner) =
                (Graph::new(self.graph.table.empty()), Interner::default());
            self.memory.release_all();
        }
        self.graph.clear();
        self.interner.clear();
    }

    /// The id of a state, which is added if it is new.
    pub(super) fn intern(&mut self, state: &State) -> Result<DfaStateId, CacheFull> {
        let key = Key::encode(state, &mut self.key);
        self.interner.get_or_insert(&mut self.memory, key, |memory, serial| {
            let id = self.graph.table.add_row(memory, state.flags, state.mode.is_tagged())?;
            self.graph.table.set_header(id, serial, state.match_info());
            memory.account.states.add(1);
            Ok(id)
        })
    }

    #[inline]
    pub(super) fn key(&self, id: DfaStateId) -> Key<'_> {
        self.interner.key(self.graph.table.serial(id))
    }

    /// Remembers a start state, if there is room.
    pub(super) fn set_start(&mut self, beginning: Beginning<'_>, id: DfaStateId) {
        let Graph { table, starts, .. } = &mut self.graph;
        let start = starts.entry(beginning);
        if beginning.mask() == Context::NONE {
            return *start = Start::Always(id);
        }
        let row = match *start {
            Start::BySymbol(row) => Ok(row),
            _ => table.add_row(&mut self.memory, Flags::NONE, false),
        };
        let Ok(row) = row else { return };
        *start = Start::BySymbol(row);
        match beginning.has_history() {
            true => starts.add_by_history(beginning, id),
            false => table.set_transition(row, beginning.last_symbol(), Transition::plain(id)),
        }
    }

    /// `tags` must be `None` for a state that is not tagged, since its row has no room for them.
    pub(super) fn set_edge(&mut self, place: Place, transition: Transition, tags: Option<Tags>) {
        match place {
            Place::Row(id, symbol) => {
                self.graph.table.set_transition(id, symbol, transition);
                tags.into_iter().for_each(|tags| self.graph.table.set_tags(id, symbol, tags));
            }
            Place::Branch(id, holds) => {
                let edge = Edge { transition, tags: tags.unwrap_or(Tags::NONE) };
                self.graph.branches[id.index()].edges[usize::from(holds)] = edge;
            }
        }
    }

    /// The leaf that some answers lead to in the decision tree at `place`, which grows to have it.
    pub(super) fn add_branches(
        &mut self,
        mut place: Place,
        answers: &[(AssertionId, bool)],
    ) -> Result<Place, CacheFull> {
        const UNKNOWN: Edge = Edge { transition: Transition::UNKNOWN, tags: Tags::NONE };
        for &(assertion, holds) in answers {
            let branch = match self.graph.edge(place).transition.as_branch() {
                Some(branch) => branch,
                None => {
                    self.memory.reserve(&mut self.graph.branches, 1)?;
                    let branch = BranchId::new(self.graph.branches.len());
                    self.graph.branches.push(Branch { assertion, edges: [UNKNOWN; 2] });
                    self.set_edge(place, Transition::branch(branch), None);
                    branch
                }
            };
            place = Place::Branch(branch, holds);
        }
        Ok(place)
    }

    pub(super) fn add_tags(&mut self, step: &Step) -> Result<Tags, CacheFull> {
        self.graph.tag_ops.add(&mut self.memory, step)
    }

    /// Notes that a state loops on some bytes, and tells whether it is accelerated on them.
    pub(super) fn add_loop(&mut self, id: DfaStateId, bytes: ByteSet) -> bool {
        let Ok(accelerator) = self.accelerator_of(id) else { return false };
        accelerator.pays().then(|| accelerator.add_loop(bytes)).is_some()
    }

    fn accelerator_of(&mut self, id: DfaStateId) -> Result<&mut Accelerator, CacheFull> {
        if self.graph.table.accelerator(id).index() >= self.graph.accelerators.len() {
            self.memory.reserve(&mut self.graph.accelerators, 1)?;
            self.graph.table.set_accelerator(id, AcceleratorId::new(self.graph.accelerators.len()));
            self.graph.accelerators.push(Accelerator::new());
        }
        Ok(&mut self.graph.accelerators[self.graph.table.accelerator(id).index()])
    }

    /// The first position from `at` on where an accelerated state might change.
    #[inline(always)]
    pub(super) fn next_exit(
        &mut self,
        isa: Isa,
        id: DfaStateId,
        haystack: &[u8],
        range: Range<usize>,
    ) -> usize {
        let accelerator = &mut self.graph.accelerators[self.graph.table.accelerator(id).index()];
        let end = accelerator.next_exit(isa, &haystack[..range.end], range.start);
        // A scan that the search cuts short says nothing about the text.
        if end < range.end || end == haystack.len() {
            accelerator.note_skipped(end - range.start);
        }
        if !accelerator.pays() {
            self.graph.table.stop_accelerating(id);
        }
        end
    }
}
