//! Atomic groups, as *guards* on splits (Berglund and van der Merwe, 2017).
//!
//! Inside `(?>x)`, a split may take its second way only where its first way cannot reach the end of
//! `x`. That is a negative look-ahead. So `x` is built once as it is, as the body that all those
//! look-aheads share, and is then copied with a guard on each split. Inner groups are finished first.
//!
//! Each guard runs an automaton of its own over the states that it can reach. A search pays for those
//! states once for each guard, so the size limit counts them as often.

use super::repeats::Repeat;
use super::{Builder, Mark, Task};
use crate::hash::{HashMap, HashSet};
use crate::nfa::{Assertion, Context, LookAround, Query, State, StateId, SubNfa, SubNfaId};
use crate::syntax::tree::{Node, NodeId, PatternId, Side};

/// The first state of a part of the graph, and the one after it.
pub(super) type Ends = (StateId, StateId);

/// For [`Builder::copy`]: the states of an ε-closure.
pub(super) fn reads_nothing(state: State, mark: Option<&Mark>) -> bool {
    !matches!(state, State::Symbol { .. }) && !matches!(mark, Some(Mark::Reference(..)))
}

impl Builder<'_> {
    pub(super) fn atomic(&mut self, sub: NodeId, at: StateId, next: StateId) -> Option<()> {
        // `c*+` is `c*(?!c)`, which the contexts of a DFA decide.
        if let Node::Repeat { sub, min, max, greedy: true } = self.tree[sub]
            && let Node::Class(class) = self.tree[sub]
            && self.is_one_symbol(class)
            && let Some(class) = self.classes.context_bit(class)
        {
            let exit = self.blank()?;
            self.assert(
                Assertion::Neighbour { side: Side::Ahead, class, negated: true },
                exit,
                next,
            );
            self.copies(Repeat { sub, min, max, greedy: true }, at, exit, next)?;
            self.mark_exclusive(at, exit);
            return Some(());
        }
        let (body, accept) = (self.blank()?, self.add(State::Accept { pattern: PatternId(0) })?);
        self.tasks.push(Task::Guard { sub, from: (body, accept), to: (at, next) });
        self.link(sub, body, accept);
        Some(())
    }

    /// Notes that the splits among `at` and the states from `first` on need no guard.
    pub(super) fn mark_exclusive(&mut self, at: StateId, first: StateId) {
        if self.has_perl_loops {
            let states = (first.0..self.states.len() as u32).map(StateId).chain([at]);
            let splits = states.filter(|it| matches!(self.states[it.index()], State::Split { .. }));
            self.marks.extend(splits.map(|split| (split, Mark::Exclusive)));
        }
    }

    pub(super) fn guard(&mut self, sub: NodeId, from: Ends, to: Ends) -> Option<()> {
        let pairs = self.copy(from, to, |_, _| true)?;
        let mut body = SubNfa {
            start: from.0,
            accepts: from.1.0..from.1.0 + 1,
            behind: Context::NONE,
            ahead: Context::NONE,
            has_queries: false,
            properties: self.properties[sub],
            look_around: Some(LookAround {
                side: Side::Ahead,
                negated: true,
                marker: None,
                fits_group_table: false,
                is_short: true,
            }),
        };
        for &(original, _) in &pairs {
            if let State::Assert { assertion, .. } = self.states[original.index()] {
                body.note(self.assertions[assertion.index()]);
            }
        }
        let has_origin = self.properties[sub].has_origin;
        for &(original, copy) in &pairs {
            if let State::Split { first: start, .. } = self.states[original.index()]
                && let State::Split { first, second } = self.states[copy.index()]
                && self.marks.insert(copy, Mark::Exclusive).is_none()
            {
                let mut guard = self.add_guard(SubNfa { start, ..body.clone() }, second)?;
                if has_origin {
                    let start = self.at_origin((start, from.1))?;
                    let other = self.add_guard(SubNfa { start, ..body.clone() }, second)?;
                    guard = self.choose_by_origin(other, guard)?;
                }
                self.set(copy, State::Split { first, second: guard });
            }
        }
        pairs.into_iter().for_each(|(original, _)| self.decide_origin(original, false));
        Some(())
    }

    fn add_guard(&mut self, body: SubNfa, next: StateId) -> Option<StateId> {
        let (guard, id) = (self.blank()?, SubNfaId::new(self.sub_nfas.len()));
        self.spend(size_of::<SubNfa>() + self.count_reachable(body.start) * size_of::<State>())?;
        self.sub_nfas.push(body);
        self.assert(Assertion::Query(Query::LookAround(id)), guard, next);
        Some(guard)
    }

    fn count_reachable(&self, from: StateId) -> usize {
        let (mut seen, mut stack) = (HashSet::from_iter([from]), vec![from]);
        while let Some(id) = stack.pop() {
            stack.extend(self.states[id.index()].successors().filter(|&next| seen.insert(next)));
        }
        seen.len()
    }

    /// The answers of a guard outlast a search, so they must not depend on `\G`. That can hold only
    /// before the guard has read anything. This is a start for the case that it does.
    fn at_origin(&mut self, from: Ends) -> Option<StateId> {
        let start = self.blank()?;
        for (_, copy) in self.copy(from, (start, from.1), reads_nothing)? {
            self.decide_origin(copy, true);
        }
        Some(start)
    }

    fn decide_origin(&mut self, id: StateId, is_origin: bool) {
        if let State::Assert { assertion, next } = self.states[id.index()]
            && let Assertion::Query(Query::Origin { negated }) = self.assertions[assertion.index()]
        {
            self.set(id, if is_origin != negated { State::Jump { next } } else { State::Fail });
        }
    }

    fn choose_by_origin(&mut self, if_origin: StateId, otherwise: StateId) -> Option<StateId> {
        let [first, second] = [self.blank()?, self.blank()?];
        self.assert(Assertion::Query(Query::Origin { negated: false }), first, if_origin);
        self.assert(Assertion::Query(Query::Origin { negated: true }), second, otherwise);
        let split = self.add(State::Split { first, second })?;
        self.marks.insert(split, Mark::Exclusive);
        Some(split)
    }

    /// Copies the states between two ends, as far as they are `wanted`: the copies lead to the others
    /// themselves. Returns each original with its copy.
    pub(super) fn copy(
        &mut self,
        from: Ends,
        to: Ends,
        wanted: impl Fn(State, Option<&Mark>) -> bool,
    ) -> Option<Vec<(StateId, StateId)>> {
        let (mut copies, mut pairs) = (HashMap::from_iter([(from.1, to.1)]), Vec::new());
        let mut copy_of = |this: &mut Self, pairs: &mut Vec<_>, original: StateId| {
            if !copies.contains_key(&original) {
                if !wanted(this.states[original.index()], this.marks.get(&original)) {
                    return Some(original);
                }
                pairs.push((original, *copies.entry(original).or_insert(this.blank()?)));
            }
            copies.get(&original).copied()
        };
        let entry = copy_of(self, &mut pairs, from.0)?;
        self.set(to.0, State::Jump { next: entry });
        let mut done = 0;
        while let Some(&(original, copy)) = pairs.get(done) {
            let state = self.states[original.index()].without_fan();
            let state = state.leading_to(|next| copy_of(self, &mut pairs, next))?;
            self.set(copy, state);
            self.marks.extend(self.marks.get(&original).map(|&mark| (copy, mark)));
            done += 1;
        }
        Some(pairs)
    }
}
