//! Repeats: their copies and loops, and the forms for short haystacks and for Perl's loops.

use std::ops::Range;

use super::{Builder, MAX_STATES, Place, Task};
use crate::nfa::lengths::Lengths;
use crate::nfa::{Assertion, Properties, SlotId, State, StateId, SubNfaId};
use crate::syntax::tree::{Loops, Node, NodeId};

/// What the second form of a counted repeat takes, besides its required copies.
const SHORT_FORM_STATES: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Repeat {
    pub(super) sub: NodeId,
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) greedy: bool,
}

impl Builder<'_> {
    pub(super) fn repeat(
        &mut self,
        node: NodeId,
        repeat: Repeat,
        at: StateId,
        next: StateId,
    ) -> Option<()> {
        let (at, next) = self.short_form(node, repeat, at, next).unwrap_or((at, next));
        if self.has_perl_loops && self.properties[repeat.sub].min_len == 0 {
            let pattern = self.place(node).pattern;
            match self.tree.patterns[pattern.index()].semantics.loops {
                Loops::Perl if repeat.max.is_none() => return self.perl_loop(repeat, at, next),
                Loops::Python => return self.checked_passes(repeat, at, next, next),
                Loops::JavaScript => {
                    let fail = self.add(State::Fail)?;
                    return self.checked_passes(repeat, at, fail, next);
                }
                Loops::Regex | Loops::Perl => {}
            }
        }
        self.copies(repeat, at, next, next)
    }

    /// Gives a repeat its [form for short haystacks](crate::nfa::lengths), if it should have one, and
    /// returns the two ends for its counted form.
    fn short_form(
        &mut self,
        node: NodeId,
        repeat: Repeat,
        at: StateId,
        next: StateId,
    ) -> Option<(StateId, StateId)> {
        let Repeat { sub, min, max: Some(max), .. } = repeat else { return None };
        let Node::Class(class) = self.tree[sub] else { return None };
        // In an outer loop the two forms would differ in which way an empty iteration goes.
        let suits = Lengths::is_worthwhile(min, max)
            && self.sub_nfa == SubNfaId::MAIN
            && self.is_one_symbol(class)
            && matches!(self.place(node), Place { repeated: false, atomic: false, .. });
        let fact = self.lengths.as_mut().filter(|_| suits)?.fact_for(max)?;
        // It is only a shortcut, and does not count towards the size limit.
        self.max_states = (self.max_states + SHORT_FORM_STATES + min as usize).min(MAX_STATES);
        let mut guarded = |negated| {
            let [guard, entry, exit] = [self.blank()?, self.blank()?, self.blank()?];
            self.assert(Assertion::Short { fact, negated }, guard, entry);
            self.assert(Assertion::Short { fact, negated }, exit, next);
            Some((guard, entry, exit))
        };
        let (short, long) = (guarded(false)?, guarded(true)?);
        self.set(at, State::Split { first: short.0, second: long.0 });
        self.copies(Repeat { max: None, ..repeat }, short.1, short.2, short.2)?;
        Some((long.1, long.2))
    }

    /// The shapes decide which way an empty iteration goes, and are chosen to agree with `regex`.
    /// Where another copy could have been taken, it leaves by `exit` and not by `next`.
    pub(super) fn copies(
        &mut self,
        repeat: Repeat,
        mut at: StateId,
        exit: StateId,
        next: StateId,
    ) -> Option<()> {
        let Repeat { sub, min, max, greedy } = repeat;
        let split = |body| split(greedy, body, exit);
        let copies = if max.is_none() { min.saturating_sub(1) } else { min };
        if max == Some(min) {
            return self.sequence(std::iter::repeat_n(sub, copies as usize), at, next);
        }
        if copies > 0 {
            let after = self.blank()?;
            self.sequence(std::iter::repeat_n(sub, copies as usize), at, after)?;
            at = after;
        }
        let Properties { min_len, has_empty_class, .. } = self.properties[sub];
        self.has_empty_loop |= max.is_none() && min_len == 0;
        match max {
            Some(max) => {
                for copy in min..max {
                    let body = self.blank()?;
                    let after = if copy + 1 == max { next } else { self.blank()? };
                    self.set(at, split(body));
                    self.link(sub, body, after);
                    at = after;
                }
            }
            None if min > 0 => {
                let again = self.add(split(at))?;
                self.link(sub, at, again);
            }
            None => {
                let body = self.blank()?;
                self.set(at, split(body));
                // A body that can be empty must be able to leave the loop once it has been.
                let again =
                    if min_len > 0 && !has_empty_class { at } else { self.add(split(body))? };
                self.link(sub, body, again);
            }
        }
        Some(())
    }

    /// A loop that an empty iteration ends. Each iteration starts in a copy of the body's ε-closure,
    /// whose end leaves the loop, so no cycle is left that reads nothing.
    fn perl_loop(
        &mut self,
        Repeat { sub, min, greedy, .. }: Repeat,
        at: StateId,
        next: StateId,
    ) -> Option<()> {
        let [entry, body, again] = [self.blank()?, self.blank()?, self.blank()?];
        self.set(again, split(greedy, entry, next));
        let copies = std::iter::repeat_n(sub, min.saturating_sub(1) as usize);
        self.sequence(copies, at, if min == 0 { again } else { entry })?;
        self.tasks.push(Task::CopyClosure { from: (body, again), to: (entry, next) });
        self.link(sub, body, again);
        Some(())
    }

    /// The required passes, and then optional ones that lead to `if_empty` if they read nothing.
    fn checked_passes(
        &mut self,
        repeat: Repeat,
        at: StateId,
        if_empty: StateId,
        next: StateId,
    ) -> Option<()> {
        let Repeat { sub, min, max, greedy } = repeat;
        let mut choice = if max == Some(min) { next } else { self.blank()? };
        self.sequence(std::iter::repeat_n(sub, min as usize), at, choice)?;
        for left in (0..max.map_or(1, |max| max - min)).rev() {
            let [entry, body, end] = [self.blank()?, self.blank()?, self.blank()?];
            self.set(choice, split(greedy, entry, next));
            choice = match max {
                None => choice,
                Some(_) if left == 0 => next,
                Some(_) => self.blank()?,
            };
            self.set(end, State::Jump { next: choice });
            self.tasks.push(Task::CopyClosure { from: (body, end), to: (entry, if_empty) });
            self.link(sub, body, end);
        }
        Some(())
    }

    /// Unsets some slots.
    pub(super) fn clear(
        &mut self,
        slots: Range<u32>,
        at: StateId,
        mut next: StateId,
    ) -> Option<()> {
        self.clears += slots.len();
        for slot in slots {
            next = self.add(State::Save { slot: SlotId(slot).clearing(), next })?;
        }
        self.set(at, State::Jump { next });
        Some(())
    }
}

fn split(greedy: bool, body: StateId, exit: StateId) -> State {
    let (first, second) = if greedy { (body, exit) } else { (exit, body) };
    State::Split { first, second }
}
