//! The bytes that a match can have at its first three offsets. A search tests them by vector, and so
//! passes over most starts without running an instruction.

use super::class::Members;
use super::instruction::{Instruction, LazyRun, Op};
use crate::prefilter::ByteSet;

pub(super) const DEPTH: usize = 3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Starts {
    pub(super) sets: [ByteSet; DEPTH],
    /// How many of the sets every match has a byte of.
    pub(super) depth: usize,
}

impl Starts {
    /// For the code from `entry` on. `first` has the bytes with which that can begin, unless it may be empty.
    pub(super) fn new(instructions: &[Instruction], entry: usize, first: Option<ByteSet>) -> Self {
        let Some(first) = first else { return Self { sets: [ByteSet::ALL; DEPTH], depth: 0 } };
        let mut starts = Self { sets: [ByteSet::EMPTY; DEPTH], depth: DEPTH };
        let (mut seen, mut paths) = (vec![0_u8; instructions.len()], vec![(entry, 0)]);
        while let Some((index, offset)) = paths.pop() {
            if offset < starts.depth && seen[index] >> offset & 1 == 0 {
                seen[index] |= 1 << offset;
                starts.follow(&instructions[index].op, index + 1, offset, &mut paths);
            }
        }
        (starts.sets[0], starts.depth) = (first, starts.depth.max(1));
        starts
    }

    /// Gives a continuation to each lazy run that is followed by at least two known bytes.
    pub(super) fn after_lazy_runs(instructions: &mut [Instruction]) -> Box<[Self]> {
        let mut all = Vec::new();
        for index in 0..instructions.len() {
            let Op::LazyRun(run) = instructions[index].op else { continue };
            let first = run.members.bytes.without(run.passed).union(run.members.bytes.complement());
            let starts = Self::new(instructions, index + 1, Some(first));
            if starts.depth > 1 {
                let continuation = Some(all.len() as u32);
                instructions[index].op = Op::LazyRun(LazyRun { continuation, ..run });
                all.push(starts);
            }
        }
        all.into()
    }

    /// Notes what an instruction reads at `offset`, and adds where a path can go on from there.
    fn follow(&mut self, op: &Op, next: usize, offset: usize, paths: &mut Vec<(usize, usize)>) {
        let (members, min, max) = match *op {
            Op::Byte(byte) => (Members::of_bytes(ByteSet::of(&[byte])), 1, 1),
            Op::Word { len, value, mask } => {
                let bytes =
                    value.to_le_bytes().into_iter().zip(mask.to_le_bytes()).take(len.into());
                for (set, (value, mask)) in self.sets[offset..].iter_mut().zip(bytes) {
                    *set = set.union(ByteSet::of(&[value, value | !mask]));
                }
                return paths.push((next, offset + usize::from(len)));
            }
            Op::One(members) => (members, 1, 1),
            Op::Exactly(run) | Op::Span(run) | Op::Run(run) => (run.members, run.min, run.max),
            Op::LazyRun(run) => (run.members, 0, run.max),
            Op::Split { first, second } => {
                return paths.extend([first.0, second.0].map(|it| (it.index(), offset)));
            }
            Op::Jump(target) => return paths.push((target.index(), offset)),
            Op::Dispatch { .. } | Op::Save(_) | Op::Look(_) | Op::Nothing => {
                return paths.push((next, offset));
            }
            Op::Peek { .. } | Op::PeekBack { .. } | Op::Edge { .. } => {
                return paths.push((next, offset));
            }
            _ => return self.depth = offset,
        };
        // The later bytes of a wide member, and all that follows it, may stand at any later offset.
        let wide = if members.wide.is_some() { ByteSet::NON_ASCII } else { ByteSet::EMPTY };
        for count in 0..=max.min(DEPTH - offset) {
            paths.extend((count >= min).then_some((next, offset + count)));
            if let Some(set) = self.sets.get_mut(offset + count).filter(|_| count < max) {
                *set = set.union(members.bytes).union(wide);
            }
        }
        if members.wide.is_some() {
            self.sets[offset..].iter_mut().for_each(|set| *set = set.union(wide));
            self.depth = self.depth.min(offset + 2);
        }
    }
}
