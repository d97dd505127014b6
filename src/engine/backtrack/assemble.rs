//! Collects instructions, joins neighbours that one instruction can stand for, and resolves labels.

use super::class::Members;
use super::instruction::{Address, Instruction, Op, RareOp, Register, Run, UNBOUNDED, WayBack};
use super::runs::MIN_LANES;
use crate::hash::HashSet;
use crate::prefilter::ByteSet;

/// The most bytes in an [`Op::Word`].
const WORD_LEN: u8 = 8;
/// After so many instructions that count no steps comes a [`RareOp::Charge`].
pub(super) const MAX_UNCHARGED: usize = 32;

/// Until [`Assembler::finish`], an address in an instruction is the number of a label.
pub(super) type Label = Address;

#[derive(Default)]
pub(super) struct Assembler {
    instructions: Vec<Instruction>,
    /// For each dispatch, the label of each branch and the bytes that it can begin with.
    dispatches: Vec<Vec<(Label, ByteSet)>>,
    labels: Vec<Address>,
    /// The addresses of the first label that was bound, and of the last.
    bound: Option<(usize, usize)>,
    /// A register that the next instruction is to store the position in.
    pending_save: Option<Register>,
    uncharged: usize,
    allows_leading_run: bool,
    memo: Option<MemoPoints>,
}

/// Decides where a [`RareOp::Memo`] goes: before each choice that several paths can come to with the
/// same position. That is so after a label that joins paths, and for a run after another run.
#[derive(Default)]
struct MemoPoints {
    count: u32,
    joins: HashSet<Label>,
    is_after_join: bool,
    is_after_run: bool,
    /// How many look-behinds are open whose outcome depends on where they began.
    open_look_behinds: usize,
}

impl MemoPoints {
    /// The number of a new point, if one goes before this instruction.
    fn before(&mut self, op: &Op) -> Option<u32> {
        let is_run = match op {
            Op::Run(run) => run.way_back != WayBack::Never,
            Op::Rare(RareOp::BackBetween { .. }) => return self.nest(1),
            Op::Rare(RareOp::AtBarrier) => return self.nest(-1),
            _ => matches!(op, Op::LazyRun(_)),
        };
        let is_choice = is_run || matches!(op, Op::Split { .. });
        let is_due = is_choice && self.is_after_join || is_run && self.is_after_run;
        (self.is_after_join, self.is_after_run) =
            (self.is_after_join && !is_due, self.is_after_run || is_run);
        self.count += u32::from(is_due);
        (is_due && self.open_look_behinds == 0).then(|| self.count - 1)
    }

    fn nest(&mut self, change: isize) -> Option<u32> {
        self.open_look_behinds = self.open_look_behinds.wrapping_add_signed(change);
        None
    }
}

impl Assembler {
    pub(super) fn new(has_memo: bool, allows_leading_run: bool) -> Self {
        Self { memo: has_memo.then(MemoPoints::default), allows_leading_run, ..Self::default() }
    }

    /// A label at which several paths meet.
    pub(super) fn join(&mut self) -> Label {
        let label = self.label();
        self.memo.iter_mut().for_each(|memo| _ = memo.joins.insert(label));
        label
    }

    pub(super) fn len(&self) -> usize {
        self.instructions.len()
    }

    pub(super) fn label(&mut self) -> Label {
        self.labels.push(Address::default());
        Address::new(self.labels.len() - 1)
    }

    /// Makes a label stand for the next instruction.
    pub(super) fn bind(&mut self, label: Label) {
        self.flush_save();
        self.memo.iter_mut().for_each(|memo| memo.is_after_join |= memo.joins.contains(&label));
        self.labels[label.index()] = Address::new(self.len());
        self.bound = Some((self.bound.map_or(self.len(), |bound| bound.0), self.len()));
    }

    /// Stores the position in a register that backtracking need not restore.
    pub(super) fn save_for_good(&mut self, register: Register) {
        self.flush_save();
        self.pending_save = Some(register);
    }

    fn flush_save(&mut self) {
        if self.pending_save.is_some() {
            self.emit(Op::Nothing);
        }
    }

    pub(super) fn emit(&mut self, op: Op) {
        if let Some(point) = self.memo.as_mut().and_then(|memo| memo.before(&op)) {
            self.push(Op::Rare(RareOp::Memo(point)));
        }
        self.uncharged = match op {
            Op::Run(_) | Op::LazyRun(_) | Op::Split { .. } | Op::Rare(_) => 0,
            _ => self.uncharged + 1,
        };
        if self.uncharged > MAX_UNCHARGED {
            self.uncharged = 0;
            self.push(Op::Rare(RareOp::Charge));
        }
        self.push(op);
    }

    fn push(&mut self, op: Op) {
        let save = self.pending_save.take().unwrap_or(Register::UNUSED);
        self.instructions.push(Instruction { op, save });
    }

    pub(super) fn dispatch(&mut self, branches: Vec<(Label, ByteSet)>) -> Op {
        self.dispatches.push(branches);
        Op::Dispatch { table: self.dispatches.len() as u32 - 1 }
    }

    /// The last instruction, if nothing stands between it and the next.
    fn last_to_extend(&mut self) -> Option<&mut Op> {
        let is_target = self.bound.is_some_and(|bound| bound.1 == self.len());
        let last = self.instructions.last_mut();
        last.filter(|_| !is_target && self.pending_save.is_none()).map(|last| &mut last.op)
    }

    /// Reads a byte that has the bits of `byte` under `own_mask`.
    pub(super) fn byte(&mut self, byte: u8, own_mask: u8) {
        if let Some(last) = self.last_to_extend() {
            if let Op::Byte(first) = *last {
                *last = Op::Word { len: 1, value: first.into(), mask: 0xFF };
            }
            if let Op::Word { len: len @ ..WORD_LEN, value, mask } = last {
                *value |= u64::from(byte & own_mask) << (8 * *len);
                *mask |= u64::from(own_mask) << (8 * *len);
                return *len += 1;
            }
        }
        self.emit(match own_mask {
            0xFF => Op::Byte(byte),
            _ => Op::Word { len: 1, value: (byte & own_mask).into(), mask: own_mask.into() },
        });
    }

    /// Reads one member of a class.
    pub(super) fn one(&mut self, members: Members) {
        match self.last_to_extend() {
            Some(last @ &mut Op::One(other)) if other == members => *last = exactly(members, 2),
            _ => self.emit(Op::One(members)),
        }
    }

    pub(super) fn finish(mut self) -> (Box<[Instruction]>, Box<[[Address; 256]]>) {
        let labels = &self.labels;
        for instruction in &mut self.instructions {
            instruction.op.for_each_target(|target| *target = labels[target.index()]);
        }
        let straight_line = self.bound.map_or(self.instructions.len(), |bound| bound.0);
        let only_looks = |op: &&mut Op| {
            matches!(
                op,
                Op::Look(_) | Op::Peek { .. } | Op::PeekBack { .. } | Op::Edge { .. } | Op::Nothing
            )
        };
        let mut ops = self.instructions[..straight_line].iter_mut().map(|it| &mut it.op);
        if let Some(Op::Run(run)) = ops.find(|op| !only_looks(op)) {
            run.is_leading = self.allows_leading_run;
        }
        let mut next_reference = None;
        for (index, Instruction { op, save }) in self.instructions.iter_mut().enumerate().rev() {
            let (address, next_reference) = (
                Address::new(index),
                std::mem::replace(
                    &mut next_reference,
                    match *op {
                        Op::BackRef(start) if *save == Register::UNUSED => Some(start),
                        _ => None,
                    },
                ),
            );
            match op {
                Op::Run(run) => *op = specialised(Run { address, next_reference, ..*run }),
                Op::LazyRun(run) => run.address = address,
                _ => {}
            }
        }
        let table = |branches: &Vec<(Label, ByteSet)>| {
            let mut table = [labels[branches[branches.len() - 1].0.index()]; 256];
            for (label, bytes) in branches.iter().rev() {
                bytes.iter().for_each(|byte| table[usize::from(byte)] = labels[label.index()]);
            }
            table
        };
        (self.instructions.into(), self.dispatches.iter().map(table).collect())
    }
}

/// Reads so many members of a class.
pub(super) fn exactly(members: Members, count: usize) -> Op {
    let (way_back, follow, address) = (WayBack::Never, ByteSet::EMPTY, Address::default());
    Op::Run(Run {
        members,
        min: count,
        max: count,
        address,
        way_back,
        follow,
        next_reference: None,
        is_leading: false,
    })
}

fn specialised(run: Run) -> Op {
    if run.min == run.max && run.min <= MIN_LANES {
        Op::Exactly(run)
    } else if run.max == UNBOUNDED && !run.is_leading && run.way_back != WayBack::Always {
        Op::Span(run)
    } else {
        Op::Run(run)
    }
}
