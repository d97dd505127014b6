//! The interpreter. It is compiled once for each instruction set, so all that is rare stays outside it.
//!
//! It fetches instructions without a bounds check. [`Code`] has checked that every address and every
//! register in them exists, and that the last instruction leads to no next one.

mod calls;
mod rare;

use self::calls::Calls;
use super::class::Members;
use super::code::Code;
use super::instruction::{Address, Instruction, LazyRun, Op, Register, Run, WayBack};
use super::memo::Memo;
use super::runs::{ByVector, MAX_LANES, Portable, Runs};
use super::stack::{Frame, Stack};
use super::task::{Fuel, Stop, Task};
use crate::engine::slot::Slot;
use crate::interrupt;
use crate::nfa::{Boundary, utf8};
use crate::prefilter::{ByteSet, word_at};
use crate::simd::{Scan, Vector};
use crate::syntax::tree::PatternId;

/// The steps that are counted for these events. Each includes the cheap instructions that usually stand
/// beside it, and its mispredicted branches.
const ATTEMPT_STEPS: usize = 8;
const RUN_STEPS: usize = 8;
const SPLIT_STEPS: usize = 6;
const FAILURE_STEPS: usize = 10;
const BACK_REF_STEPS: usize = 3;
const RARE_STEPS: usize = 8;
/// A run passes so many bytes in one step.
const BYTES_PER_STEP: usize = 24;
/// A lazy run looks so many bytes ahead for what follows it, before it checks that they are members.
const LAZY_STRIDE: usize = 128;
/// The height of the stack is checked at least once in so many steps.
const CHECK_INTERVAL: usize = 4096;
/// Between searches, the stack keeps room for at most so many frames.
const MAX_KEPT_FRAMES: usize = 2048;

/// The memory of the matcher, with the terms and the results of its last search.
#[derive(Debug, Default)]
pub(crate) struct Backtracker {
    machine: Machine,
    /// A row of registers for each match, and one for the next attempt.
    rows: Vec<Slot>,
}

#[derive(Debug, Default)]
struct Machine {
    task: Task,
    fuel: Fuel,
    stack: Stack,
    calls: Calls,
    memo: Memo,
    /// The number of steps at which the fuel is checked next.
    limit: usize,
    is_out_of_memory: bool,
    /// Where the current attempt began, and where the next one may.
    start: usize,
    next_start: usize,
    steps: usize,
    furthest: usize,
    matches: usize,
    pattern: PatternId,
}

impl Backtracker {
    /// Seeks the preferred match from the first start that has one. The haystack must be closed.
    #[inline(always)]
    pub(crate) fn search(
        &mut self,
        code: &Code,
        haystack: &[u8],
        task: Task,
        fuel: Fuel,
    ) -> (Stop, usize) {
        let machine = &mut self.machine;
        machine.stack.0.clear();
        let len = code.register_count * (task.further_matches + 1);
        if self.rows.len() < len {
            self.rows = vec![Slot::UNSET; len];
        } else if code.may_leave_unset {
            self.rows[..len].fill(Slot::UNSET);
        }
        (machine.start, machine.furthest, machine.matches) =
            (task.starts.start, task.starts.start, 0);
        (machine.task, machine.fuel, machine.limit) =
            (task, fuel, fuel.allowance.min(CHECK_INTERVAL));
        let stop = code.isa.run(Search(code, self), haystack);
        let machine = &mut self.machine;
        if machine.stack.0.capacity() > MAX_KEPT_FRAMES {
            (machine.stack, machine.calls) = Default::default();
        }
        (stop, machine.start)
    }

    /// The memory of failures, which code [with a memo](super::CodeOptions::has_memo) uses.
    pub(crate) fn memo(&mut self) -> &mut Memo {
        &mut self.machine.memo
    }

    /// If the last search has given up, whether that was for its frames and not for its steps.
    pub(crate) fn is_out_of_memory(&self) -> bool {
        self.machine.is_out_of_memory
    }

    #[inline]
    pub(crate) fn steps(&self) -> usize {
        self.machine.steps
    }

    /// The furthest position that the last search has reached.
    #[inline]
    pub(crate) fn furthest(&self) -> usize {
        self.machine.furthest
    }

    /// How many matches the last search has found, and the pattern of the last one.
    #[inline]
    pub(crate) fn matches(&self) -> (usize, PatternId) {
        (self.machine.matches, self.machine.pattern)
    }

    /// The span of one of those matches, as it is reported.
    #[inline]
    pub(crate) fn span(&self, code: &Code, index: usize) -> (usize, usize) {
        let [start, end] =
            *self.rows[index * code.register_count..].first_chunk().expect("it has matched");
        (start.get().unwrap_or(0), end.get().unwrap_or(0))
    }

    /// Copies out its groups.
    #[inline]
    pub(crate) fn fill(&self, code: &Code, index: usize, slots: &mut [Slot]) {
        let (own, others) = slots.split_at_mut(slots.len().min(code.slot_count));
        Slot::copy(&self.rows[index * code.register_count..][..own.len()], own);
        if !others.is_empty() {
            others.fill(Slot::UNSET);
        }
    }
}

struct Search<'a>(&'a Code, &'a mut Backtracker);

impl Scan for Search<'_> {
    type Output = Stop;

    #[inline(never)]
    fn portable(self, haystack: &[u8]) -> Stop {
        self.1.machine.search(self.0, haystack, Portable(haystack), &mut self.1.rows)
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Stop {
        let padded = &mut [0; MAX_LANES];
        self.1.machine.search(
            self.0,
            haystack,
            ByVector::<V>::new(cpu, haystack, padded),
            &mut self.1.rows,
        )
    }
}

/// Where the interpreter stands. It stays in the processor's registers.
#[derive(Clone, Copy)]
struct Thread {
    /// An instruction of the code that is being run.
    next: *const Instruction,
    at: usize,
    steps: usize,
}

impl Machine {
    #[inline(always)]
    fn search(&mut self, code: &Code, text: &[u8], runs: impl Runs, mut rows: &mut [Slot]) -> Stop {
        let mut thread = Thread { next: code.instructions.as_ptr(), at: self.start, steps: 0 };
        let stop = loop {
            let (mut start, scan_end) = (self.start, self.task.starts.end.min(text.len()));
            if start + 1 < scan_end && code.starts.depth > 0 {
                start = runs.next_start(&code.starts, start, scan_end);
                thread.steps += (start - self.start) * code.starts.depth / BYTES_PER_STEP;
            }
            start = if code.is_text { utf8::round_up(text, start) } else { start };
            (self.start, self.next_start, thread.at) = (start, start + 1, start.min(text.len()));
            if start >= self.task.starts.end {
                break Stop::Exhausted;
            }
            let registers = &mut rows[..code.register_count];
            (thread.next, thread.steps) =
                (code.instructions.as_ptr(), thread.steps + ATTEMPT_STEPS);
            match self.attempt(code, text, runs, registers, &mut thread) {
                Stop::Exhausted => self.start = self.next_start,
                Stop::GaveUp => break Stop::GaveUp,
                Stop::Matched => {
                    // A call from a look-around can have passed a `\K` outside the match.
                    let kept_from = registers[0].get().filter(|_| code.properties.has_keep_out);
                    registers[0] = Slot::new(
                        kept_from.map_or(self.start, |at| at.clamp(self.start, thread.at)),
                    );
                    (registers[1], self.matches) = (Slot::new(thread.at), self.matches + 1);
                    if self.matches > self.task.further_matches {
                        break Stop::Matched;
                    }
                    (rows, self.start) = (&mut rows[code.register_count..], thread.at);
                    self.stack.0.clear();
                }
            }
        };
        (self.steps, self.furthest) = (thread.steps, self.furthest.max(thread.at));
        stop
    }

    /// Runs the code from one start.
    #[inline(always)]
    fn attempt(
        &mut self,
        code: &Code,
        text: &[u8],
        runs: impl Runs,
        registers: &mut [Slot],
        thread: &mut Thread,
    ) -> Stop {
        loop {
            // SAFETY: `next` is the first instruction, the target of one, or the one after an instruction
            // that is not the last. `registers` has `register_count` entries, which `save` is less than.
            let op = unsafe {
                let Instruction { op, save } = &*thread.next;
                *registers.get_unchecked_mut(save.index()) = Slot::new(thread.at);
                op
            };
            let (own, at) = (thread.next, thread.at);
            thread.next = own.wrapping_add(1);
            let goes_on = match op {
                &Op::Byte(byte) => thread.advance_if(text.get(at) == Some(&byte), 1),
                &Op::Word { len, value, mask } => {
                    let is_there = word_at(text, at) & mask == value;
                    thread.advance_if(is_there && at + usize::from(len) <= text.len(), len.into())
                }
                Op::One(members) => thread.advance(member_at(code, members, text, at)),
                Op::Exactly(run)
                    if at + run.min <= text.len()
                        && runs.are_members(&run.members.bytes, at, run.min) =>
                {
                    thread.steps += RUN_STEPS / 2;
                    thread.advance(Some(run.min))
                }
                Op::Span(run) => {
                    thread.at = runs.end(&run.members.bytes, at, text.len());
                    thread.steps += RUN_STEPS + (thread.at - at) / BYTES_PER_STEP;
                    match text.get(thread.at) {
                        Some(0x80..) => {
                            thread.take(self.end_wide_run(code, run, text, at, *thread))
                        }
                        _ => thread.at - at >= run.min,
                    }
                }
                Op::Exactly(run) | Op::Run(run) => {
                    thread.at = runs.end(&run.members.bytes, at, at + run.max.min(text.len() - at));
                    thread.steps += RUN_STEPS + 1 + (thread.at - at) / BYTES_PER_STEP;
                    match text.get(thread.at) {
                        Some(0x80..) => {
                            thread.take(self.end_wide_run(code, run, text, at, *thread))
                        }
                        _ => self.end_run(run, at, thread.at),
                    }
                }
                Op::LazyRun(run) => self.lazy_run(code, run, run.max, text, runs, thread),
                Op::Split { first, second } => {
                    thread.steps += SPLIT_STEPS;
                    if thread.steps > self.limit && !self.refuel(thread.steps, at) {
                        return Stop::GaveUp;
                    }
                    let (byte, mut next) = (text.get(at).copied(), second.0);
                    if byte.is_none_or(|byte| first.1.contains(byte)) {
                        if byte.is_none_or(|byte| second.1.contains(byte)) {
                            self.stack.0.push(Frame::Try { next, at });
                        }
                        next = first.0;
                    }
                    thread.jump(code, next)
                }
                &Op::Jump(target) => thread.jump(code, target),
                &Op::Dispatch { table } => {
                    let table = &code.tables[table as usize];
                    text.get(at).is_none_or(|&byte| thread.jump(code, table[usize::from(byte)]))
                }
                &Op::Save(register) => {
                    self.stack.set(registers, register, Slot::new(at));
                    true
                }
                Op::Nothing => true,
                &Op::Look(look) => Boundary::holds_at(look, text, at, code.line_terminator),
                Op::Peek { members, negated } => {
                    member_at(code, members, text, at).is_some() != *negated
                }
                Op::PeekBack { members, negated } => {
                    member_before(code, members, text, at).is_some() != *negated
                }
                Op::Edge { members, negated } => {
                    let sides = [
                        member_before(code, members, text, at),
                        member_at(code, members, text, at),
                    ];
                    (sides[0].is_some() != sides[1].is_some()) != *negated
                }
                &Op::Back(len) => thread.move_to(at.checked_sub(len as usize)),
                &Op::Open(otherwise) => {
                    self.stack.0.push(Frame::Barrier { otherwise, at });
                    true
                }
                &Op::Commit { rewinds } => {
                    let (begun_at, frames) = self.stack.commit();
                    (self.furthest, thread.steps) =
                        (self.furthest.max(at), thread.steps + 2 + frames);
                    thread.move_to(Some(if rewinds { begun_at } else { at }))
                }
                &Op::BackRef(start) => {
                    let wanted = group_text(text, registers, start);
                    thread.steps += BACK_REF_STEPS;
                    match (wanted, text.get(at)) {
                        (Some([]), _) => true,
                        (Some([first, ..]), next) if next != Some(first) => false,
                        (Some(wanted), _) if wanted.len() > text.len() - at => false,
                        (Some(wanted), _) => {
                            thread.steps += wanted.len() / BYTES_PER_STEP;
                            thread.advance_if(
                                wanted.len() == 1 || text[at..].starts_with(wanted),
                                wanted.len(),
                            )
                        }
                        (None, _) => false,
                    }
                }
                &Op::Accept(pattern) if at >= self.task.min_end => {
                    self.pattern = pattern;
                    return Stop::Matched;
                }
                Op::Accept(_) => false,
                Op::Rare(op) => thread.take(self.rare(code, op, text, registers, *thread)),
            };
            if goes_on {
                continue;
            }
            (self.furthest, thread.steps) =
                (self.furthest.max(thread.at), thread.steps + FAILURE_STEPS);
            if thread.steps > self.limit && !self.refuel(thread.steps, thread.at) {
                return Stop::GaveUp;
            } else if !self.backtrack(code, text, runs, registers, thread) {
                return Stop::Exhausted;
            }
        }
    }

    /// Takes up the latest way that is left. False if there is none.
    #[inline(always)]
    fn backtrack(
        &mut self,
        code: &Code,
        text: &[u8],
        runs: impl Runs,
        registers: &mut [Slot],
        thread: &mut Thread,
    ) -> bool {
        while let Some(frame) = self.stack.0.pop() {
            match frame {
                Frame::Try { next, at } | Frame::Barrier { otherwise: Some(next), at } => {
                    thread.at = at;
                    return thread.jump(code, next);
                }
                Frame::Restore { register, old } => registers[register.index()] = old,
                Frame::GiveBack { run, floor, at } => {
                    let (Op::Run(own) | Op::Span(own)) = &code.instructions[run.index()].op else {
                        continue;
                    };
                    let wanted =
                        own.next_reference.and_then(|it| group_text(text, registers, it)?.first());
                    let end = match wanted {
                        Some(&first) if own.follow.contains(first) => {
                            runs.last_member(&ByteSet::of(&[first]), floor, at)
                        }
                        _ => runs.last_member(&own.follow, floor, at),
                    };
                    thread.steps += (at - end.unwrap_or(floor)) / BYTES_PER_STEP;
                    if let Some(at) = end {
                        self.stack.0.push(Frame::GiveBack { run, floor, at });
                        thread.at = at;
                        return thread.jump(code, Address(run.0 + 1));
                    }
                }
                Frame::Extend { run, left, at } => {
                    let Op::LazyRun(own) = &code.instructions[run.index()].op else { continue };
                    thread.at = at;
                    if thread.advance(member_at(code, &own.members, text, at))
                        && self.lazy_run(code, own, left - 1, text, runs, thread)
                    {
                        return thread.jump(code, Address(run.0 + 1));
                    }
                    self.furthest = self.furthest.max(thread.at);
                }
                Frame::Advance { next, last, at } if at != last => {
                    thread.at = if at < last { at + 1 } else { at - 1 };
                    self.stack.0.push(Frame::Advance { next, last, at: thread.at });
                    return thread.jump(code, next);
                }
                Frame::Skip { call, at } => self.skip(code, registers, call, at),
                Frame::Failed(visit) => self.memo.note_failure(visit),
                Frame::Advance { .. } | Frame::Barrier { .. } => {}
            }
        }
        false
    }

    /// Ends a run of single bytes, and tells whether it has its minimum.
    #[inline(always)]
    fn end_run(&mut self, run: &Run, start: usize, end: usize) -> bool {
        if run.is_leading && end - start < run.max {
            self.next_start = end.max(self.next_start);
        }
        if run.way_back == WayBack::Always && end - start > run.min {
            self.stack.0.push(Frame::GiveBack {
                run: run.address,
                floor: start + run.min,
                at: end,
            });
        }
        end - start >= run.min
    }

    /// Goes on with a run that has read single bytes since `start`, and has stopped outside ASCII.
    #[inline(never)]
    fn end_wide_run(
        &mut self,
        code: &Code,
        run: &Run,
        text: &[u8],
        start: usize,
        mut thread: Thread,
    ) -> Stepped {
        let ascii_end = thread.at;
        let (floor, end, count) = code.wide_run(run, text, start, ascii_end);
        if end == ascii_end {
            return thread.goes_on_if(self.end_run(run, start, end));
        }
        (thread.at, thread.steps) =
            (end, thread.steps + RARE_STEPS + 4 * (count - (ascii_end - start)));
        if run.is_leading && count < run.max {
            // An empty run could begin inside a character, where this one has tried no end.
            let tried_to = if run.min > 0 || code.is_text { end } else { ascii_end };
            self.next_start = tried_to.max(self.next_start);
        }
        if run.way_back != WayBack::Never && count > run.min {
            self.stack.0.push(Frame::GiveBack { run: run.address, floor, at: end });
        }
        thread.goes_on_if(count >= run.min)
    }

    /// Takes up to `left` members, and stops at the first place where the rest is worth a try.
    #[inline(always)]
    fn lazy_run(
        &mut self,
        code: &Code,
        run: &LazyRun,
        mut left: usize,
        text: &[u8],
        runs: impl Runs,
        thread: &mut Thread,
    ) -> bool {
        loop {
            let from = thread.at;
            let limit = from + left.min(text.len() - from);
            let (passed, limit) = match run.continuation {
                None => (&run.passed, limit),
                Some(index) => {
                    let starts = &code.continuations[index as usize];
                    (
                        &run.members.bytes,
                        runs.next_start(starts, from, limit.min(from + LAZY_STRIDE)),
                    )
                }
            };
            let at = runs.end(passed, from, limit);
            (thread.at, left) = (at, left - (at - from));
            thread.steps += RUN_STEPS + 1 + (at - from) / BYTES_PER_STEP;
            let Some(&byte) = text.get(at).filter(|_| left > 0) else { return true };
            if run.follow.contains(byte) {
                self.stack.0.push(Frame::Extend { run: run.address, left, at });
                return true;
            } else if !thread.advance(member_at(code, &run.members, text, at)) {
                return false;
            }
            left -= 1;
        }
    }

    /// Moves the limit on, unless the fuel is spent.
    #[cold]
    fn refuel(&mut self, steps: usize, at: usize) -> bool {
        interrupt::note_steps(CHECK_INTERVAL);
        let Fuel { allowance, per_byte, paid_to, max_earned, max_frames } = self.fuel;
        self.furthest = self.furthest.max(at);
        let earned = self.furthest.saturating_sub(paid_to).saturating_mul(per_byte).min(max_earned);
        let most = allowance.saturating_add(earned);
        self.is_out_of_memory = self.stack.0.len() + self.calls.size_in_frames() > max_frames;
        let goes_on = steps <= most && !self.is_out_of_memory;
        self.limit = if goes_on { most.min(steps.saturating_add(CHECK_INTERVAL)) } else { 0 };
        goes_on
    }
}

/// The text of the group whose start is in this register, if it is set.
#[inline(always)]
fn group_text<'h>(text: &'h [u8], registers: &[Slot], start: Register) -> Option<&'h [u8]> {
    let [start, end] = *registers.get(start.index()..)?.first_chunk()?;
    text.get(start.get()?..end.get()?)
}

/// The width of the member that starts at `at`, if one does.
#[inline(always)]
fn member_at(code: &Code, members: &Members, text: &[u8], at: usize) -> Option<usize> {
    match *text.get(at)? {
        byte if members.bits.contains(byte) => Some(1),
        byte => code.wide_member(members.wide.filter(|_| !byte.is_ascii())?, &text[at..]),
    }
}

/// The width of the member that ends at `at`, if one does.
#[inline(always)]
fn member_before(code: &Code, members: &Members, text: &[u8], at: usize) -> Option<usize> {
    match *text.get(at.wrapping_sub(1))? {
        byte if members.bits.contains(byte) => Some(1),
        byte => code.last_wide_member(members.wide.filter(|_| !byte.is_ascii())?, &text[..at]),
    }
}

/// A thread after an instruction that was run out of line, and whether it goes on.
struct Stepped(Thread, bool);

/// Most of these methods tell whether the thread goes on.
impl Thread {
    #[inline(always)]
    fn jump(&mut self, code: &Code, target: Address) -> bool {
        self.next = code.instructions.as_ptr().wrapping_add(target.index());
        true
    }

    #[inline(always)]
    fn move_to(&mut self, at: Option<usize>) -> bool {
        at.map(|at| self.at = at).is_some()
    }

    #[inline(always)]
    fn advance(&mut self, width: Option<usize>) -> bool {
        self.move_to(width.map(|width| self.at + width))
    }

    #[inline(always)]
    fn advance_if(&mut self, condition: bool, width: usize) -> bool {
        self.advance(condition.then_some(width))
    }

    #[inline(always)]
    fn take(&mut self, Stepped(thread, goes_on): Stepped) -> bool {
        (self.next, self.at, self.steps) = (thread.next, thread.at, thread.steps);
        goes_on
    }

    fn goes_on_if(self, condition: bool) -> Stepped {
        Stepped(self, condition)
    }
}
