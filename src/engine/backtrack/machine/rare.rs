//! The instructions that the interpreter's inner loop leaves to a function.

use super::{Machine, RARE_STEPS, Stepped, Thread, group_text, member_before};
use crate::engine::backtrack::assemble::MAX_UNCHARGED;
use crate::engine::backtrack::code::Code;
use crate::engine::backtrack::instruction::{RareOp, Register};
use crate::engine::backtrack::stack::Frame;
use crate::engine::slot::Slot;
use crate::nfa::utf8::{self, Last};
use crate::syntax::tree::{Case, Test};

/// The steps for a look at the memory of failures, which often misses the processor's cache.
const MEMO_STEPS: usize = 96;
/// The steps for a character that is compared in any case, and for one outside ASCII that differs.
const LETTER_STEPS: usize = 2;
const FOLDING_STEPS: usize = 64;

impl Machine {
    #[inline(never)]
    pub(super) fn rare(
        &mut self,
        code: &Code,
        op: &RareOp,
        text: &[u8],
        registers: &mut [Slot],
        mut thread: Thread,
    ) -> Stepped {
        let at = thread.at;
        (self.furthest, thread.steps) = (self.furthest.max(at), thread.steps + RARE_STEPS);
        let goes_on = match *op {
            RareOp::Abandon(next) => {
                thread.at = self.stack.abandon(registers);
                next.is_some_and(|next| thread.jump(code, next))
            }
            RareOp::OneBack(ref members) => {
                thread.move_to(member_before(code, members, text, at).map(|width| at - width))
            }
            RareOp::BackBetween { min, max, next, is_nearest_first } => {
                at.checked_sub(min).is_some_and(|nearest| {
                    let furthest = at.saturating_sub(max);
                    let last;
                    (thread.at, last) =
                        if is_nearest_first { (nearest, furthest) } else { (furthest, nearest) };
                    self.stack.0.push(Frame::Advance { next, last, at: thread.at });
                    true
                })
            }
            RareOp::AtBarrier => {
                let (index, begun_at) = self.stack.barrier();
                thread.steps += self.stack.0.len() - index;
                at == begun_at
            }
            RareOp::ExitIfEmpty { mark, exit } => {
                registers[mark.index()] != Slot::new(at)
                    || exit.is_some_and(|exit| thread.jump(code, exit))
            }
            RareOp::SetCounter { counter, passes } => {
                self.stack.set(registers, counter, Slot::new(passes as usize - 1));
                true
            }
            RareOp::CountDown { counter, again } => match registers[counter.index()].get() {
                None | Some(0) => true,
                Some(left) => {
                    self.stack.set(registers, counter, Slot::new(left - 1));
                    // Passes that read nothing have no choice or failure, where the fuel is checked.
                    (thread.steps <= self.limit || self.refuel(thread.steps, at))
                        && thread.jump(code, again)
                }
            },
            RareOp::Origin { negated } => (at == self.task.origin) != negated,
            RareOp::Close { start, opened } => {
                let opened = registers[opened.index()].get().unwrap_or(at);
                self.stack.set(registers, start, Slot::new(opened.min(at)));
                self.stack.set(registers, start.next(), Slot::new(opened.max(at)));
                true
            }
            RareOp::BackRef { start, case, is_backward, unset_is_empty } => {
                match group_text(text, registers, start) {
                    Some(wanted) => read_again(wanted, text, (case, is_backward), &mut thread),
                    None => unset_is_empty,
                }
            }
            RareOp::Clear { first, count } => {
                thread.steps += count as usize;
                for register in (first.0..first.0 + count).map(Register) {
                    if registers[register.index()] != Slot::UNSET {
                        self.stack.set(registers, register, Slot::UNSET);
                    }
                }
                true
            }
            RareOp::Test { test, negated } => self.passes(code, test, registers) != negated,
            RareOp::Call { subroutine, entry, back } => {
                thread.steps +=
                    self.calls.enter(code, &mut self.stack, registers, (subroutine, back));
                // Calls can go on for ever without a choice or a failure, where the fuel is checked.
                (thread.steps <= self.limit || self.refuel(thread.steps, at))
                    && thread.jump(code, entry)
            }
            RareOp::Return => {
                let (back, restored) = self.calls.leave(code, &mut self.stack, registers);
                thread.steps += restored;
                thread.jump(code, back)
            }
            RareOp::Skip => {
                let is_in_call = self.calls.innermost(code, registers).is_some();
                let call = if is_in_call {
                    registers[code.call_registers()[0].index()]
                } else {
                    Slot::UNSET
                };
                self.stack.0.push(Frame::Skip { call, at });
                true
            }
            RareOp::Memo(point) => {
                let call = self
                    .calls
                    .innermost(code, registers)
                    .map_or(Slot::UNSET, |it| Slot::new(it.serial));
                let (visit, len) = self.memo.visit(point, (text, at), call, registers);
                thread.steps += MEMO_STEPS + len / 2;
                let has_failed = visit.is_some_and(|visit| self.memo.has_failed(visit));
                self.stack.0.extend(visit.filter(|_| !has_failed).map(Frame::Failed));
                !has_failed
            }
            RareOp::Charge => {
                thread.steps += MAX_UNCHARGED;
                true
            }
        };
        thread.goes_on_if(goes_on)
    }

    fn passes(&self, code: &Code, test: Test, registers: &[Slot]) -> bool {
        match test {
            Test::IsSet(group) => {
                registers[Register::start_of(group).next().index()] != Slot::UNSET
            }
            Test::InCall(wanted) => self.calls.innermost(code, registers).is_some_and(|call| {
                wanted.is_none_or(|group| code.subroutines[call.subroutine as usize].group == group)
            }),
        }
    }

    /// The search has backtracked to a `(*SKIP)` at `at`. That fails the innermost negative look-around or
    /// call round it. Without either, it ends the attempt.
    #[inline(never)]
    pub(super) fn skip(&mut self, code: &Code, registers: &mut [Slot], call: Slot, at: usize) {
        while let Some(&frame) = self.stack.0.last() {
            if let Frame::Barrier { otherwise: Some(_), .. } = frame {
                return;
            }
            self.stack.0.pop();
            if let Frame::Restore { register, old } = frame {
                registers[register.index()] = old;
                let calls_left = old.get().unwrap_or(0);
                if register == code.call_registers()[1]
                    && call.get().is_some_and(|it| calls_left <= it)
                {
                    return;
                }
            }
        }
        self.next_start = self.next_start.max(at);
    }
}

/// Moves the thread over text that equals `wanted` but for its case.
fn read_again(
    mut wanted: &[u8],
    text: &[u8],
    (case, is_backward): (Case, bool),
    thread: &mut Thread,
) -> bool {
    // The next character and its width, or else the next byte.
    let next = |bytes: &[u8]| {
        let &byte = if is_backward { bytes.last() } else { bytes.first() }?;
        let decoded = match (case.is_unicode(), is_backward) {
            (true, false) => utf8::decode(bytes),
            (true, true) => match utf8::decode_last(bytes) {
                Last::Char(code, width) => Some((code, width)),
                _ => None,
            },
            _ => None,
        };
        Some(
            decoded
                .map_or((Err(byte), 1), |(code, width)| (char::from_u32(code).ok_or(byte), width)),
        )
    };
    while let Some((one, width)) = next(wanted) {
        let rest = if is_backward { &text[..thread.at] } else { &text[thread.at..] };
        let edge = if is_backward { rest.last() } else { rest.first() };
        thread.steps += LETTER_STEPS;
        let read = match (one, next(rest), edge) {
            (Err(byte), _, Some(&own)) if byte == own => 1,
            (Err(byte), _, Some(own)) if case != Case::Same && byte.eq_ignore_ascii_case(own) => 1,
            (Ok(one), Some((Ok(own), width)), _) if one.eq_ignore_ascii_case(&own) => width,
            (Ok(one), Some((Ok(own), width)), _) if !one.is_ascii() || !own.is_ascii() => {
                thread.steps += FOLDING_STEPS;
                if !case.of(one).iter().any(|range| (range.start()..=range.end()).contains(&own)) {
                    return false;
                }
                width
            }
            _ => return false,
        };
        (wanted, thread.at) = match is_backward {
            true => (&wanted[..wanted.len() - width], thread.at - read),
            false => (&wanted[width..], thread.at + read),
        };
    }
    true
}
