//! A compiled pattern, and the tests of its classes on characters of several bytes.

use std::sync::Arc;

use super::class::WideMembers;
use super::instruction::{Address, Instruction, Op, RareOp, Register, Run};
use super::starts::Starts;
use crate::nfa::Properties;
use crate::nfa::utf8::{self, Last};
use crate::prefilter::find_in_set;
use crate::simd::Isa;
use crate::sort;
use crate::syntax::tree::{ClassId, GroupId, Pattern, Tree};

/// The patterns of a tree, compiled. A search begins at the first instruction. The interpreter relies on
/// [`is_sound`](Self::is_sound).
#[derive(Debug)]
pub(crate) struct Code {
    pub(super) instructions: Box<[Instruction]>,
    /// For each [`Op::Dispatch`], an address for each byte.
    pub(super) tables: Box<[[Address; 256]]>,
    pub(super) starts: Starts,
    /// The same for what follows each of some lazy runs.
    pub(super) continuations: Box<[Starts]>,
    /// Whether a match may leave a register as it was.
    pub(super) may_leave_unset: bool,
    pub(super) subroutines: Box<[Subroutine]>,
    pub(super) slot_count: usize,
    pub(super) register_count: usize,
    pub(super) tree: Arc<Tree>,
    /// For each class of the tree.
    pub(super) wide: Box<[WideMembers]>,
    pub(super) line_terminator: u8,
    /// Whether no match may start inside a character.
    pub(super) is_text: bool,
    pub(super) isa: Isa,
    pub(crate) properties: Properties,
}

#[derive(Debug)]
pub(super) struct Subroutine {
    pub(super) group: GroupId,
    /// The registers that it sets, and that get their old values back when it returns.
    pub(super) locals: Box<[Register]>,
}

impl Subroutine {
    /// The subroutines follow the first `Accept` in order, and each ends in a `Return`.
    pub(super) fn of_each(pattern: &Pattern, instructions: &[Instruction]) -> Box<[Self]> {
        let is_end = |it: &Instruction| matches!(it.op, Op::Accept(_) | Op::Rare(RareOp::Return));
        let describe = |(&(group, _), body): (&(GroupId, _), &[Instruction])| {
            let mut locals: Vec<_> = body.iter().flat_map(Instruction::writes).collect();
            let last_kept =
                if pattern.semantics.calls_set_groups { 2 * pattern.groups.len() - 1 } else { 1 };
            locals.retain(|register| register.index() > last_kept);
            sort::by_number(&mut locals, |register| register.0);
            locals.dedup();
            Self { group, locals: locals.into() }
        };
        pattern.subroutines.iter().zip(instructions.split(is_end).skip(1)).map(describe).collect()
    }
}

impl Code {
    /// In bytes.
    pub(crate) const INSTRUCTION_SIZE: usize = size_of::<Instruction>();

    /// With subroutines, these registers hold the innermost call, and how many calls the path has made.
    pub(super) fn call_registers(&self) -> [Register; 2] {
        [Register::new(self.slot_count), Register::new(self.slot_count + 1)]
    }

    /// The width of the character that `text` starts with, if that is a member of the class.
    #[inline(never)]
    pub(super) fn wide_member(&self, class: ClassId, text: &[u8]) -> Option<usize> {
        self.wide[class.index()].width_at_start(&self.tree[class], text)
    }

    /// The same for the character that `text` ends with.
    #[inline(never)]
    pub(super) fn last_wide_member(&self, class: ClassId, text: &[u8]) -> Option<usize> {
        let Last::Char(code, width) = utf8::decode_last(text) else { return None };
        self.wide[class.index()].contains(&self.tree[class], code).then_some(width)
    }

    /// Goes on from `at` with a run that has read only single bytes since `start`. Returns where it has its
    /// minimum, where it ends, and how many members it has.
    pub(super) fn wide_run(
        &self,
        run: &Run,
        text: &[u8],
        start: usize,
        mut at: usize,
    ) -> (usize, usize, usize) {
        let (members, mut count, mut floor) =
            (&run.members, at - start, start.saturating_add(run.min));
        let Some(id) = members.wide else { return (floor, at, count) };
        let (wide, class) = (&self.wide[id.index()], &self.tree[id]);
        while count < run.max {
            let (taken, width) = match text[at..] {
                [0x80..=0xFF, ..] => (1, wide.width_at_start(class, &text[at..]).unwrap_or(0)),
                [first, ..] if !members.bits.contains(first) => break,
                [_, 0..0x80, 0..0x80, 0..0x80, ..] => {
                    let rest = &text[at..][..(run.max - count).min(text.len() - at)];
                    let len = find_in_set(self.isa, &members.bytes.complement(), rest)
                        .unwrap_or(rest.len());
                    (len, len)
                }
                [_, ..] => (1, 1),
                [] => break,
            };
            if width == 0 {
                break;
            } else if count < run.min {
                floor += width - taken;
            }
            (count, at) = (count + taken, at + width);
        }
        (floor, at, count)
    }

    /// Whether every address and every fused save is in bounds, and the last instruction leads nowhere.
    pub(super) fn is_sound(&self) -> bool {
        let exists = |address: &Address| address.index() < self.instructions.len();
        let is_sound = |&Instruction { mut op, save }: &Instruction| {
            let mut are_targets_sound = true;
            op.for_each_target(|target| are_targets_sound &= exists(target));
            are_targets_sound && save.index() < self.register_count
        };
        self.instructions.iter().all(is_sound)
            && self.tables.iter().flatten().all(exists)
            && matches!(self.instructions.last(), Some(Instruction { op: Op::Accept(_), .. }))
    }

    pub(crate) fn register_count(&self) -> usize {
        self.register_count
    }

    pub(crate) fn instruction_count(&self) -> usize {
        self.instructions.len()
    }
}
