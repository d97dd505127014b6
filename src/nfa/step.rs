//! One step of an ε-NFA: the ε-closure of some states, then a move on one symbol.
//!
//! Every engine is built on this. The Pike VM takes a step for each symbol of the haystack,
//! and the subset construction takes one for each transition that it stores.
//!
//! Between steps a thread waits in the state that its last symbol led to. Its closure is taken
//! only when the next symbol is known, since assertions look at both sides. Closures run depth
//! first and visit each state once, so moves come out in order of priority and a step is O(|Q|).

use std::ops::{ControlFlow, Range};

use crate::interrupt;
use crate::nfa::{Alphabet, AssertionId, Fan, Nfa, SlotId, State, StateId, Symbol};
use crate::sort;
use crate::syntax::tree::PatternId;

/// Under [`Saving::All`], a step keeps the slots of its moves until they are so many (1 MiB).
const MAX_SAVES: usize = 1 << 18;

/// A set of states that empties in constant time.
#[derive(Debug, Default)]
struct StateSet {
    stamps: Vec<u16>,
    now: u16,
}

impl StateSet {
    #[inline]
    fn clear(&mut self, state_count: usize) {
        self.now = self.now.wrapping_add(1);
        if self.now == 0 || self.stamps.len() < state_count {
            self.stamps.resize(state_count.max(self.stamps.len()), 0);
            self.stamps.fill(0);
            self.now = 1;
        }
    }

    /// Whether the state is new.
    #[inline]
    fn insert(&mut self, state: StateId) -> bool {
        std::mem::replace(&mut self.stamps[state.index()], self.now) != self.now
    }
}

/// The slots saved on one path of an ε-closure. All record the same position, so each is kept once.
#[derive(Debug, Default)]
struct SavedSlots {
    slots: Vec<SlotId>,
    /// By slot, where it last stood in `slots`.
    indices: Vec<u32>,
}

impl SavedSlots {
    fn insert(&mut self, slot: SlotId) {
        let (plain, clears) = slot.split();
        if self.indices.len() <= plain.index() {
            self.indices.resize(plain.index() + 1, 0);
        }
        let index = &mut self.indices[plain.index()];
        // A save and an unsetting of one slot share their index, so each of them is kept after the other.
        if clears || self.slots.get(*index as usize) != Some(&slot) {
            *index = self.slots.len() as u32;
            self.slots.push(slot);
        }
    }
}

/// The ε-closure of several states, taken one after another.
#[derive(Debug, Default)]
pub(crate) struct Closure {
    seen: StateSet,
    /// The second ways of splits, each with the length that `path` had there.
    stack: Vec<(StateId, u32)>,
    path: SavedSlots,
    /// How many states in `seen` read a symbol or accept.
    visits: usize,
}

impl Closure {
    /// Forgets the states seen so far.
    #[inline]
    pub(crate) fn clear(&mut self, states: &[State]) {
        self.seen.clear(states.len());
        self.visits = 0;
    }

    /// Visits the unseen states that `from` reaches and that read a symbol or accept, in order
    /// of priority. `holds` is also told which state lies behind the assertion.
    #[inline]
    pub(crate) fn explore(
        &mut self,
        states: &[State],
        from: StateId,
        holds: impl FnMut(AssertionId, StateId) -> bool,
        mut visit: impl FnMut(StateId, State) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.explore_for(None, states, from, holds, |id, state, _| visit(id, state))
    }

    /// [`explore`](Self::explore), but it may leave out states that cannot read the rule's symbol,
    /// and it shows the slots saved on the way to each state that the rule keeps.
    #[inline(always)]
    fn explore_for(
        &mut self,
        rule: Option<StepRule<'_>>,
        states: &[State],
        from: StateId,
        mut holds: impl FnMut(AssertionId, StateId) -> bool,
        mut visit: impl FnMut(StateId, State, &[SlotId]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.stack.clear();
        self.path.slots.clear();
        let mut id = from;
        loop {
            while self.seen.insert(id) {
                match states[id.index()] {
                    // Most ways out of a node of a trie end at once, and need not use the stack.
                    State::Split { first, second } if rule.is_some_and(|it| it.rejects(first)) => {
                        self.visits += usize::from(self.seen.insert(first));
                        id = second;
                    }
                    State::Split { first, second } => {
                        self.stack.push((second, self.path.slots.len() as u32));
                        id = first;
                    }
                    State::Jump { next } => id = next,
                    State::Fan { fan, next } => match rule {
                        Some(rule) => {
                            self.push_branches(rule, &rule.fans[fan.index()], next);
                            break;
                        }
                        None => id = next,
                    },
                    State::Save { slot, next } => {
                        if rule.is_some_and(|it| it.saving.keeps(slot)) {
                            self.path.insert(slot);
                        }
                        id = next;
                    }
                    State::Assert { assertion, next } if holds(assertion, next) => id = next,
                    State::Assert { .. } | State::Fail => break,
                    state @ (State::Symbol { .. } | State::Accept { .. }) => {
                        self.visits += 1;
                        visit(id, state, &self.path.slots)?;
                        break;
                    }
                }
            }
            let Some((second, depth)) = self.stack.pop() else { return ControlFlow::Continue(()) };
            self.path.slots.truncate(depth as usize);
            id = second;
        }
    }

    #[inline(never)]
    fn push_branches(&mut self, rule: StepRule<'_>, fan: &Fan, chain: StateId) {
        let (first, depth) = (self.stack.len(), self.path.slots.len() as u32);
        let branches = fan.branches(rule.states, rule.alphabet, chain, rule.symbol);
        self.stack.extend(branches.map(|branch| (branch, depth)));
        sort::by_number(&mut self.stack[first..], |&(branch, _)| !branch.0);
    }
}

/// A thread after a step: in a new state, or with the pattern that it accepted.
#[derive(Clone, Debug)]
pub(crate) struct Thread<T> {
    /// The caller's number for the thread that it came from.
    pub(crate) source: u32,
    pub(crate) target: T,
    /// The slots that it saved, in [`Step::saves`].
    saves: Range<u32>,
}

/// Which of the slots that threads save a step keeps.
#[derive(Clone, Copy)]
pub(crate) enum Saving<'a> {
    Nothing,
    /// Every slot, unless the step [has too many](Step::has_lost_saves).
    All,
    /// The slots from `first` up to `end`, and the markers of look-arounds that set one of those.
    Window {
        nfa: &'a Nfa,
        first: usize,
        end: usize,
    },
}

impl Saving<'_> {
    #[inline]
    fn keeps(self, slot: SlotId) -> bool {
        match self {
            Self::Nothing => false,
            Self::All => true,
            Self::Window { nfa, first, end } => {
                let (slot, _) = slot.split();
                let set = nfa
                    .marker_in(slot)
                    .map_or(slot.index()..slot.index() + 1, |(_, it)| it.slots());
                set.start < end && first < set.end
            }
        }
    }
}

/// What a step reads, and what it does with threads.
#[derive(Clone, Copy)]
pub(crate) struct StepRule<'a> {
    pub(crate) states: &'a [State],
    pub(crate) fans: &'a [Fan],
    pub(crate) alphabet: &'a Alphabet,
    pub(crate) symbol: Symbol,
    /// Whether an accepting path cuts off all paths of lower priority.
    pub(crate) cut: bool,
    pub(crate) saving: Saving<'a>,
}

impl StepRule<'_> {
    /// Whether a state reads only other symbols.
    #[inline(always)]
    fn rejects(&self, state: StateId) -> bool {
        matches!(self.states[state.index()], State::Symbol { class, .. }
            if !self.alphabet.contains(class, self.symbol))
    }
}

/// The outcome of a step, and the memory to take one.
#[derive(Debug, Default)]
pub(crate) struct Step {
    closure: Closure,
    targets: StateSet,
    saves: Vec<SlotId>,
    /// Whether some of `moves` lack their slots, which can number the states times the groups.
    pub(crate) has_lost_saves: bool,
    /// The threads after the symbol: distinct states, in order of priority.
    pub(crate) moves: Vec<Thread<StateId>>,
    /// The threads that accepted before the symbol, in order of priority.
    pub(crate) accepts: Vec<Thread<PatternId>>,
}

impl Step {
    #[inline]
    pub(crate) fn begin(&mut self, states: &[State]) {
        // A state that is visited costs about as much as four steps of the backtracking matcher.
        interrupt::note_steps(4 * (self.visits() + 4));
        self.reopen(states);
        self.targets.clear(states.len());
        self.saves.clear();
        self.has_lost_saves = false;
        self.moves.clear();
    }

    /// Lets further threads pass through the same states and accept again. The moves stay.
    #[inline]
    pub(crate) fn reopen(&mut self, states: &[State]) {
        self.closure.clear(states);
        self.accepts.clear();
    }

    /// Steps one thread. Threads must come in order of priority. Breaks if the rest are cut off.
    #[inline]
    pub(crate) fn follow(
        &mut self,
        rule: StepRule<'_>,
        source: u32,
        from: StateId,
        holds: impl FnMut(AssertionId, StateId) -> bool,
    ) -> ControlFlow<()> {
        let mut keep = |path: &[SlotId], may_lose: bool| {
            let start = self.saves.len() as u32;
            if may_lose && self.saves.len() > MAX_SAVES {
                self.has_lost_saves = true;
            } else if !path.is_empty() {
                self.saves.extend_from_slice(path);
            }
            start..self.saves.len() as u32
        };
        self.closure.explore_for(Some(rule), rule.states, from, holds, |_, state, path| {
            match state {
                State::Symbol { class, next }
                    if rule.alphabet.contains(class, rule.symbol) && self.targets.insert(next) =>
                {
                    let saves = keep(path, matches!(rule.saving, Saving::All));
                    self.moves.push(Thread { source, target: next, saves });
                }
                State::Accept { pattern } => {
                    self.accepts.push(Thread { source, target: pattern, saves: keep(path, false) });
                    if rule.cut {
                        return ControlFlow::Break(());
                    }
                }
                _ => {}
            }
            ControlFlow::Continue(())
        })
    }

    pub(crate) fn saves<T>(&self, thread: &Thread<T>) -> &[SlotId] {
        &self.saves[thread.saves.start as usize..thread.saves.end as usize]
    }

    /// Whether any thread that goes on has changed its place in the order or saved a slot.
    pub(crate) fn changes_threads(&self) -> bool {
        self.moves
            .iter()
            .zip(0..)
            .any(|(thread, at)| thread.source != at || !thread.saves.is_empty())
    }

    /// The size of the ε-closure, as a measure of the work done.
    pub(crate) fn visits(&self) -> usize {
        self.closure.visits
    }
}
