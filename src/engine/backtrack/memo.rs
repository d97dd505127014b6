//! Remembers where a search has failed, so that it never tries the same thing twice (Davis, Servant and
//! Lee, 2021).
//!
//! What happens from an instruction on depends on the position, on the innermost call, and on the registers
//! that may be read before they are set again, which are *live*. Of a group, only its text matters. With `k` live registers there are at most
//! |w|^(k+1) different visits of an instruction, so `(a+)+\1b` takes polynomial time.

use super::code::Code;
use super::instruction::{Instruction, Op, RareOp, Register};
use crate::engine::slot::Slot;
use crate::hash::HashMap;
use crate::hash::HashSet;
use crate::sort;
use crate::syntax::tree::Test;

/// Working out where a register is live takes a pass over the code, so there are not more than so many.
const MAX_READ_REGISTERS: usize = 256;
/// The bytes that an entry of either table takes, with the room that a table keeps spare.
const ENTRY_SIZE: usize = 96;
/// A longer text of a group is known by its two ends.
const MAX_TEXT: usize = 256;

/// All that decides what follows a [point](RareOp::Memo).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Visit {
    point: u32,
    /// The number of the values of its live registers.
    values: u32,
    at: usize,
}

/// What a register that is read stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Read {
    /// A position, or the passes that a loop has left.
    Position(Register),
    /// The end of a group whose text is read.
    End(Register),
    /// The end of a group, of which it only matters whether it is set.
    IsSet(Register),
    /// Both slots of a group, by the first.
    Text(Register),
    /// The start of a pass of a loop. It only matters whether the search is still there.
    Mark(Register),
}

/// The failures of one search. It belongs to one [`Code`].
#[derive(Debug, Default)]
pub(crate) struct Memo {
    /// For each point, its live registers.
    live: Vec<Vec<Read>>,
    numbers: HashMap<Box<[u8]>, u32>,
    failed: HashSet<Visit>,
    key: Vec<u8>,
    size: usize,
    /// Past so many bytes, it learns no more.
    max_size: usize,
}

impl Memo {
    /// `None` if the code reads too many registers.
    pub(crate) fn new(code: &Code) -> Option<Self> {
        let instructions = &code.instructions;
        let mut all: Vec<_> = instructions.iter().flat_map(reads).collect();
        sort::ascending(&mut all);
        all.dedup();
        let sources = (all.len() <= MAX_READ_REGISTERS).then(|| sources(instructions))?;
        let point_at = |index: usize| match instructions[index].op {
            Op::Rare(RareOp::Memo(point)) => Some(point as usize),
            _ => None,
        };
        let last_point = (0..instructions.len()).rev().find_map(point_at);
        let mut live = vec![Vec::new(); last_point.map_or(0, |point| point + 1)];
        for read in all {
            let is_live = liveness(instructions, &sources, read);
            let points = (0..instructions.len()).filter(|&at| is_live[at]).filter_map(point_at);
            points.for_each(|point| live[point].push(read));
        }
        live.iter_mut().for_each(join_slots);
        Some(Self { live, ..Self::default() })
    }

    /// Forgets all failures, and frees their memory.
    pub(crate) fn reset(&mut self, max_size: usize) {
        *self = Self { live: std::mem::take(&mut self.live), max_size, ..Self::default() };
    }

    /// Describes a visit, unless that would take more memory than is left. It also gives the length of
    /// the description, in bytes.
    pub(super) fn visit(
        &mut self,
        point: u32,
        (haystack, at): (&[u8], usize),
        call: Slot,
        registers: &[Slot],
    ) -> (Option<Visit>, usize) {
        let (key, number) =
            (&mut self.key, |slot: Slot| slot.get().unwrap_or(usize::MAX).to_ne_bytes());
        key.clear();
        key.extend(number(call));
        for &read in &self.live[point as usize] {
            match read {
                Read::Position(register) | Read::End(register) => {
                    key.extend(number(registers[register.index()]))
                }
                Read::IsSet(register) => {
                    key.push((registers[register.index()] != Slot::UNSET).into())
                }
                Read::Mark(register) => {
                    key.push((registers[register.index()] == Slot::new(at)).into())
                }
                Read::Text(register) => {
                    let [start, end] = [register, register.next()].map(|it| registers[it.index()]);
                    let text = start
                        .get()
                        .zip(end.get())
                        .and_then(|(start, end)| haystack.get(start..end));
                    key.extend(number(text.map_or(Slot::UNSET, |text| Slot::new(text.len()))));
                    key.extend(
                        text.filter(|text| text.len() <= MAX_TEXT).unwrap_or(&number(start)),
                    );
                }
            }
        }
        let values = self.numbers.get(&self.key[..]).copied().or_else(|| {
            self.size += ENTRY_SIZE + self.key.len();
            let number =
                self.numbers.len().try_into().ok().filter(|_| self.size <= self.max_size)?;
            self.numbers.insert(self.key[..].into(), number);
            Some(number)
        });
        (values.map(|values| Visit { point, values, at }), self.key.len())
    }

    pub(super) fn has_failed(&self, visit: Visit) -> bool {
        self.failed.contains(&visit)
    }

    #[inline(never)]
    pub(super) fn note_failure(&mut self, visit: Visit) {
        self.size += ENTRY_SIZE;
        if self.size <= self.max_size {
            self.failed.insert(visit);
        }
    }
}

/// Where both slots of a group are live, puts its text in their place.
fn join_slots(live: &mut Vec<Read>) {
    let all = live.clone();
    let is_live = |read| all.binary_search(&read).is_ok();
    live.retain_mut(|read| match *read {
        Read::Position(start) if is_live(Read::End(start.next())) => {
            *read = Read::Text(start);
            true
        }
        Read::End(end) => !is_live(Read::Position(Register(end.0 - 1))),
        _ => true,
    });
}

fn reads(instruction: &Instruction) -> impl Iterator<Item = Read> + use<> {
    let reads = match instruction.op {
        Op::BackRef(start) | Op::Rare(RareOp::BackRef { start, .. }) => {
            [Some(Read::Position(start)), Some(Read::End(start.next()))]
        }
        Op::Rare(RareOp::Test { test: Test::IsSet(group), .. }) => {
            [Some(Read::IsSet(Register::start_of(group).next())), None]
        }
        Op::Rare(RareOp::Close { opened, .. }) => [Some(Read::Position(opened)), None],
        Op::Rare(RareOp::CountDown { counter, .. }) => [Some(Read::Position(counter)), None],
        Op::Rare(RareOp::ExitIfEmpty { mark, .. }) => [Some(Read::Mark(mark)), None],
        _ => [None; 2],
    };
    reads.into_iter().flatten()
}

/// For each instruction, those that may run just before it.
fn sources(instructions: &[Instruction]) -> Vec<Vec<usize>> {
    let mut sources = vec![Vec::new(); instructions.len()];
    for (index, &Instruction { mut op, .. }) in instructions.iter().enumerate() {
        op.for_each_target(|target| sources[target.index()].push(index));
        if !matches!(op, Op::Jump(_) | Op::Split { .. } | Op::Accept(_) | Op::Rare(RareOp::Return))
        {
            sources[index + 1].push(index);
        }
    }
    sources
}

/// For each instruction, whether a path from its operation on reads the register before setting it. After a
/// `Return`, any register may be read.
fn liveness(instructions: &[Instruction], sources: &[Vec<usize>], read: Read) -> Vec<bool> {
    let (Read::Position(register)
    | Read::End(register)
    | Read::IsSet(register)
    | Read::Text(register)
    | Read::Mark(register)) = read;
    let is_reader = |&index: &usize| {
        let instruction = &instructions[index];
        matches!(instruction.op, Op::Rare(RareOp::Return))
            || reads(instruction).any(|it| it == read)
    };
    let mut pending: Vec<_> = (0..instructions.len()).filter(is_reader).collect();
    let mut is_live = vec![false; instructions.len()];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_live[index], true) && instructions[index].save != register {
            let sets = |source: usize| {
                let own = Instruction { save: Register::UNUSED, ..instructions[source] };
                own.writes().any(|it| it == register)
            };
            pending.extend(sources[index].iter().filter(|&&source| !sets(source)));
        }
    }
    is_live
}
