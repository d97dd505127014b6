//! Back-references, by a product of the finished NFA with what its groups have matched.
//!
//! A state gets a copy for each *memory* that it can be reached with: the strings of the groups that
//! a reference may still read. Such groups have few strings, so the product is finite. Where no
//! reference can follow, the memory is empty and the state keeps its number.

use std::rc::Rc;

use super::{Builder, Mark};
use crate::hash::HashMap;
use crate::nfa::{Assertion, AssertionId, Query, SlotId, State, StateId, SubNfa, SubNfaId};
use crate::sort;
use crate::syntax::MAX_GROUP;
use crate::syntax::tree::{Case, Class, GroupId, Unit};

/// A set of registers. Group `g` has two, numbered as its slots are but from 0: the string that it is
/// reading, and the one that it last matched.
type Registers = u128;
const _: () = assert!(2 * MAX_GROUP <= Registers::BITS);

/// The registers that are set, in order, each with its characters or bytes.
type Memory = Rc<[(u32, Vec<u32>)]>;

fn register(slot: SlotId) -> Option<u32> {
    slot.0.checked_sub(2).filter(|&register| register < Registers::BITS)
}

/// Whether a group is open whose string is wanted.
fn is_reading(memory: &[(u32, Vec<u32>)]) -> bool {
    memory.iter().any(|entry| entry.0 % 2 == 0)
}

fn matched_register(group: GroupId) -> u32 {
    2 * group.0 - 1
}

struct Product<'b, 't> {
    out: &'b mut Builder<'t>,
    originals: Vec<State>,
    /// For each original state, the registers that a reference may still read.
    live: Vec<Registers>,
    copies: HashMap<(StateId, Memory), StateId>,
    /// The look-arounds by their original and their new start, and which originals have been used.
    bodies: HashMap<(SubNfaId, StateId), SubNfaId>,
    is_used: Vec<bool>,
    starts: Vec<StateId>,
    pending: Vec<(StateId, Memory, StateId)>,
}

impl Builder<'_> {
    /// Stands for a reference until [`expand_references`](Self::expand_references). The way for an
    /// empty string is apart, since a loop must know whether its iteration has read anything.
    pub(super) fn reference(
        &mut self,
        group: GroupId,
        (case, unset_is_empty): (Case, bool),
        at: StateId,
        next: StateId,
    ) -> Option<()> {
        let [first, second] = [self.add(State::Jump { next })?, self.add(State::Jump { next })?];
        self.set(at, State::Split { first, second });
        let ways = [
            (first, Mark::EmptyReference { group, unset_is_empty }),
            (second, Mark::Reference(group, case)),
        ];
        self.marks.extend(ways.into_iter().chain([(at, Mark::Exclusive)]));
        Some(())
    }

    pub(super) fn has_references(&self) -> bool {
        self.marks.values().any(|&mark| mark != Mark::Exclusive)
    }

    pub(super) fn expand_references(&mut self) -> Option<()> {
        if !self.has_references() {
            return Some(());
        }
        let (live, starts) =
            (self.live_registers(), self.sub_nfas.iter().map(|it| it.start).collect());
        let keep = |&state| if let State::Accept { .. } = state { state } else { State::Fail };
        let blank = self.states.iter().map(keep).collect();
        let (originals, is_used) =
            (std::mem::replace(&mut self.states, blank), vec![false; self.sub_nfas.len()]);
        let (copies, bodies, pending) = Default::default();
        let mut product =
            Product { out: self, originals, live, copies, bodies, is_used, starts, pending };
        product.copy_of(product.starts[SubNfaId::MAIN.index()], &[])?;
        while let Some((original, memory, copy)) = product.pending.pop() {
            product.fill(original, &memory, copy)?;
        }
        Some(())
    }

    fn body_of(&self, state: State) -> Option<SubNfaId> {
        let State::Assert { assertion, .. } = state else { return None };
        let Query::LookAround(body) = self.assertions[assertion.index()].query()? else {
            return None;
        };
        Some(body)
    }

    fn live_registers(&self) -> Vec<Registers> {
        let mut sources = vec![Vec::new(); self.states.len()];
        for (index, &state) in self.states.iter().enumerate() {
            let body = self.body_of(state).map(|body| self.sub_nfas[body.index()].start);
            state.successors().chain(body).for_each(|next| sources[next.index()].push(index));
        }
        let mut live = vec![0; self.states.len()];
        let read = self.marks.iter().filter_map(|(state, mark)| match *mark {
            Mark::Reference(group, _) | Mark::EmptyReference { group, .. } => {
                Some((state.index(), 1 << matched_register(group)))
            }
            Mark::Exclusive => None,
        });
        let mut changes: Vec<(usize, Registers)> = read.collect();
        while let Some((index, registers)) = changes.pop() {
            if registers & !live[index] == 0 {
                continue;
            }
            live[index] |= registers;
            changes.extend(sources[index].iter().map(|&source| {
                let State::Save { slot, .. } = self.states[source] else {
                    return (source, registers);
                };
                let written = register(slot).map_or(0, |register| registers & 1 << register);
                // A group's end copies its first register to its second.
                (source, registers ^ written | if slot.0 % 2 == 1 { written >> 1 } else { 0 })
            }));
        }
        live
    }
}

impl Product<'_, '_> {
    fn copy_of(&mut self, original: StateId, memory: &[(u32, Vec<u32>)]) -> Option<StateId> {
        let is_live = |entry: &&(u32, _)| self.live[original.index()] >> entry.0 & 1 == 1;
        let memory: Memory = memory.iter().filter(is_live).cloned().collect();
        if let Some(&copy) = self.copies.get(&(original, Rc::clone(&memory))) {
            return Some(copy);
        }
        let copy = if memory.is_empty() { original } else { self.out.blank()? };
        self.out.spend(memory.iter().map(|entry| size_of_val(&*entry.1)).sum())?;
        self.copies.insert((original, Rc::clone(&memory)), copy);
        self.pending.push((original, memory, copy));
        Some(copy)
    }

    fn fill(&mut self, original: StateId, memory: &Memory, copy: StateId) -> Option<()> {
        let string = |register| memory.iter().find(|it| it.0 == register).map(|it| &it.1[..]);
        let mut state = self.originals[original.index()];
        let mut after = memory.to_vec();
        match (state, self.out.marks.get(&original).copied()) {
            (_, Some(Mark::EmptyReference { group, unset_is_empty }))
                if !string(matched_register(group)).map_or(unset_is_empty, <[u32]>::is_empty) =>
            {
                return Some(());
            }
            (State::Jump { next }, Some(Mark::Reference(group, case))) => {
                let Some(string @ [_, ..]) = string(matched_register(group)) else {
                    return Some(());
                };
                let classes = self.spell(string, case);
                return self.read_all(&classes, memory, copy, next);
            }
            (State::Symbol { class, next }, _) if is_reading(memory) => {
                let class = self.out.classes.get(self.out.tree, class).clone();
                return self.read_all(&[class], memory, copy, next);
            }
            (State::Save { slot, .. }, _) => {
                if let Some(register) = register(slot) {
                    let value =
                        if register % 2 == 0 { Some(&[][..]) } else { string(register - 1) };
                    after.retain(|entry| entry.0 != register);
                    after.extend(value.map(|string| (register, string.to_vec())));
                    sort::ascending(&mut after);
                }
            }
            (State::Assert { next, .. }, _) => {
                if let Some(body) = self.out.body_of(state) {
                    let query = Query::LookAround(self.body_for(body, memory)?);
                    state = State::Assert {
                        assertion: AssertionId::new(self.out.assertions.len()),
                        next,
                    };
                    self.out.assertions.push(Assertion::Query(query));
                }
            }
            _ if !memory.is_empty() => state = state.without_fan(),
            _ => {}
        }
        let state = state.leading_to(|next| self.copy_of(next, &after))?;
        self.out.set(copy, state);
        Some(())
    }

    /// The first copy of a look-around keeps its number, by which markers know it.
    fn body_for(&mut self, original: SubNfaId, memory: &Memory) -> Option<SubNfaId> {
        let start = self.copy_of(self.starts[original.index()], memory)?;
        if let Some(&id) = self.bodies.get(&(original, start)) {
            return Some(id);
        }
        let (sub_nfas, mut id) = (&mut self.out.sub_nfas, original);
        if std::mem::replace(&mut self.is_used[original.index()], true) {
            id = SubNfaId::new(sub_nfas.len());
            sub_nfas.push(sub_nfas[original.index()].clone());
        }
        sub_nfas[id.index()].start = start;
        self.bodies.insert((original, start), id);
        self.out.spend(size_of::<SubNfa>())?;
        Some(id)
    }

    /// Makes `at` read the classes and go to the copy of `next`. Inside a group, each member of a class
    /// leads to a memory of its own.
    fn read_all(
        &mut self,
        classes: &[Class],
        memory: &Memory,
        at: StateId,
        next: StateId,
    ) -> Option<()> {
        let mut ways = vec![(at, classes, memory.to_vec())];
        while let Some((mut at, classes, memory)) = ways.pop() {
            let [class, rest @ ..] = classes else {
                let next = self.copy_of(next, &memory)?;
                self.out.set(at, State::Jump { next });
                continue;
            };
            if !is_reading(&memory) {
                ways.push((self.read(class.clone(), at)?, rest, memory));
                continue;
            }
            let members = class.ranges.iter().flat_map(|&(first, last)| first..=last);
            for member in members.filter_map(char::from_u32) {
                let symbols: Vec<u32> = match (class.unit, self.out.unit) {
                    (Unit::Char, Unit::Byte) => member.to_string().bytes().map(u32::from).collect(),
                    _ => vec![member.into()],
                };
                let mut after = memory.clone();
                after.iter_mut().filter(|it| it.0 % 2 == 0).for_each(|it| it.1.extend(&symbols));
                let (way, ranges) =
                    (self.out.fork(&mut at, false)?, [(member.into(), member.into())].into());
                ways.push((self.read(Class { unit: class.unit, ranges }, way)?, rest, after));
            }
        }
        Some(())
    }

    /// The classes that a reference to a string reads.
    fn spell(&self, string: &[u32], case: Case) -> Vec<Class> {
        let letter = |c: char| {
            let ranges = match case {
                Case::Same => [(c.into(), c.into())].into(),
                _ => case.of(c).iter().map(|it| (it.start().into(), it.end().into())).collect(),
            };
            Class { unit: Unit::Char, ranges }
        };
        let mut classes = Vec::new();
        if self.out.unit == Unit::Char {
            classes.extend(string.iter().copied().filter_map(char::from_u32).map(letter));
        } else {
            for chunk in Vec::from_iter(string.iter().map(|&byte| byte as u8)).utf8_chunks() {
                let byte =
                    |&it: &u8| Class { unit: Unit::Byte, ranges: [(it.into(), it.into())].into() };
                classes.extend(
                    chunk.valid().chars().map(letter).chain(chunk.invalid().iter().map(byte)),
                );
            }
        }
        classes
    }

    /// Makes `at` read the class, and returns the state after it.
    fn read(&mut self, class: Class, at: StateId) -> Option<StateId> {
        let (is_one_symbol, next) =
            (class.unit == self.out.unit || class.is_ascii(), self.out.blank()?);
        let class = self.out.classes.intern(self.out.tree, class);
        match is_one_symbol {
            true => self.out.set(at, State::Symbol { class, next }),
            false => self.out.encoded(class, at, next)?,
        }
        Some(next)
    }
}
