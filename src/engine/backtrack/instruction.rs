//! The instructions of the matcher.

use super::class::Members;
use crate::prefilter::{ByteBits, ByteSet};
use crate::syntax::tree::{Case, GroupId, Look, PatternId, Test};

index_type! {
    /// An instruction of some code.
    Address
}
index_type! {
    /// Holds a position. The slots of the groups come first.
    Register
}

impl Register {
    /// The start of group 0, which only a `\K` sets.
    pub(super) const KEEP_OUT: Self = Self(0);
    /// The end of group 0. That is set last, so a position that is not wanted goes there.
    pub(super) const UNUSED: Self = Self(1);

    pub(super) fn start_of(group: GroupId) -> Self {
        Self(2 * group.0)
    }

    /// After the start of a group comes its end.
    #[inline]
    pub(super) fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// Stands for no maximum.
pub(super) const UNBOUNDED: usize = usize::MAX;

/// A greedy repeat of one class.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub(super) members: Members,
    pub(super) min: usize,
    pub(super) max: usize,
    /// Its own.
    pub(super) address: Address,
    pub(super) way_back: WayBack,
    /// Giving back stops only before one of these bytes.
    pub(super) follow: ByteSet,
    /// If a back-reference comes next, its group's first register. That tells the very byte.
    pub(super) next_reference: Option<Register>,
    /// Whether every match begins with it. If an attempt fails, so would one from any later place in the
    /// same run, since that could only try fewer of the same ends.
    pub(super) is_leading: bool,
}

/// When giving back some of a run can lead to a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum WayBack {
    Never,
    /// Only if it has a character of several bytes.
    IfWide,
    Always,
}

/// A lazy repeat of one class, with no minimum.
#[derive(Clone, Copy, Debug)]
pub(super) struct LazyRun {
    pub(super) members: Members,
    pub(super) max: usize,
    /// Its own.
    pub(super) address: Address,
    /// The bytes with which the rest can begin, and the members that are not among them.
    pub(super) follow: ByteBits,
    pub(super) passed: ByteSet,
    /// If more than the first byte of the rest is known, the index of that in `Code::continuations`.
    pub(super) continuation: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(super) enum Op {
    Byte(u8),
    /// Up to eight bytes, compared under a mask that may leave out the case of letters.
    Word {
        len: u8,
        value: u64,
        mask: u64,
    },
    One(Members),
    Run(Run),
    /// Two common kinds of run, which take fewer checks: one of a small fixed count, and one that has no
    /// maximum, is not leading, and gives nothing back if it is all ASCII.
    Exactly(Run),
    Span(Run),
    LazyRun(LazyRun),
    /// Two ways in order of priority, each with the bytes before which it is worth a try.
    Split {
        first: (Address, ByteBits),
        second: (Address, ByteBits),
    },
    Jump(Address),
    /// Jumps to the first branch of an alternation that can begin with the next byte.
    Dispatch {
        table: u32,
    },
    /// Stores the position, so that backtracking restores the old value.
    Save(Register),
    /// It is there for the `save` of its instruction.
    Nothing,
    Look(Look),
    /// Whether the next character is a member, or the last one.
    Peek {
        members: Members,
        negated: bool,
    },
    PeekBack {
        members: Members,
        negated: bool,
    },
    /// Whether just one of those two is a member.
    Edge {
        members: Members,
        negated: bool,
    },
    /// Moves back by so many bytes.
    Back(u32),
    /// Begins the body of a look-around or an atomic group, by pushing a barrier. If the body fails, the
    /// search goes on at this address, or fails too.
    Open(Option<Address>),
    /// Ends a body that has succeeded: forgets its other ways, and may go back to where it began.
    Commit {
        rewinds: bool,
    },
    /// Reads the text of the group that starts at this register.
    BackRef(Register),
    Accept(PatternId),
    Rare(RareOp),
}

/// The instructions that the interpreter's inner loop leaves to a function.
#[derive(Clone, Copy, Debug)]
pub(super) enum RareOp {
    /// Undoes all that a body has done, and then goes on at this address, or fails.
    Abandon(Option<Address>),
    /// Reads one character backward.
    OneBack(Members),
    /// Tries each start of a look-behind that lies between these numbers of bytes back, from one end.
    BackBetween {
        min: usize,
        max: usize,
        next: Address,
        is_nearest_first: bool,
    },
    /// Holds where the innermost body began.
    AtBarrier,
    /// Leaves a loop whose pass has read nothing since it began at the position in `mark`.
    ExitIfEmpty {
        mark: Register,
        /// `None` if such a pass fails.
        exit: Option<Address>,
    },
    /// Begins a loop of so many passes.
    SetCounter {
        counter: Register,
        passes: u32,
    },
    /// Ends a pass of that loop, and jumps unless it was the last.
    CountDown {
        counter: Register,
        again: Address,
    },
    Origin {
        negated: bool,
    },
    /// Sets both slots of a group, from the position and the one that `opened` holds.
    Close {
        start: Register,
        opened: Register,
    },
    BackRef {
        start: Register,
        case: Case,
        is_backward: bool,
        unset_is_empty: bool,
    },
    Test {
        test: Test,
        negated: bool,
    },
    /// Runs the subroutine of this index from `entry`. Its `Return` goes on at `back`.
    Call {
        subroutine: u32,
        entry: Address,
        back: Address,
    },
    Return,
    /// Unsets so many registers.
    Clear {
        first: Register,
        count: u32,
    },
    Skip,
    /// Fails if the search has [failed here before](super::memo). It has the number of this point.
    Memo(u32),
    /// Counts the steps of a long row of instructions that count none of their own.
    Charge,
}

impl Op {
    pub(super) fn for_each_target(&mut self, mut visit: impl FnMut(&mut Address)) {
        match self {
            Self::Split { first, second } => {
                [&mut first.0, &mut second.0].into_iter().for_each(visit)
            }
            Self::Rare(RareOp::Call { entry, back, .. }) => {
                [entry, back].into_iter().for_each(visit)
            }
            Self::Jump(target)
            | Self::Open(Some(target))
            | Self::Rare(
                RareOp::Abandon(Some(target))
                | RareOp::BackBetween { next: target, .. }
                | RareOp::CountDown { again: target, .. }
                | RareOp::ExitIfEmpty { exit: Some(target), .. },
            ) => visit(target),
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub(super) op: Op,
    /// The position is stored here first. Backtracking does not restore this register, so it is only for
    /// a group that every match goes through once.
    pub(super) save: Register,
}

impl Instruction {
    /// The registers that it sets, apart from those of calls.
    pub(super) fn writes(&self) -> impl Iterator<Item = Register> + use<> {
        let own = match self.op {
            Op::Save(register) | Op::Rare(RareOp::SetCounter { counter: register, .. }) => {
                [Some(register), None]
            }
            Op::Rare(RareOp::Close { start, .. }) => [Some(start), Some(start.next())],
            _ => [None; 2],
        };
        own.into_iter().flatten().chain([self.save])
    }
}
