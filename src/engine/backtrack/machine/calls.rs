//! The calls of subroutines that a path has made.
//!
//! A search can backtrack into a call that has returned, so a record stays for as long as its call is on
//! the path. Two registers say how many records are on the path, and which call is the innermost.

use crate::engine::backtrack::code::Code;
use crate::engine::backtrack::instruction::Address;
use crate::engine::backtrack::stack::{Frame, Stack};
use crate::engine::slot::Slot;

#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub(super) subroutine: u32,
    back: Address,
    /// The call that it was made in, if any.
    caller: Slot,
    /// Where the old values of its locals end in `Calls::saved`.
    saved_end: usize,
    /// No other call of this matcher has the same.
    pub(super) serial: usize,
}

#[derive(Debug, Default)]
pub(super) struct Calls {
    records: Vec<Call>,
    saved: Vec<Slot>,
    made: usize,
}

impl Calls {
    pub(super) fn size_in_frames(&self) -> usize {
        (size_of_val(&self.records[..]) + size_of_val(&self.saved[..])) / size_of::<Frame>()
    }

    pub(super) fn innermost(&self, code: &Code, registers: &[Slot]) -> Option<&Call> {
        let [current, _] = (!code.subroutines.is_empty()).then(|| code.call_registers())?;
        self.records.get(registers[current.index()].get()?)
    }

    /// Begins a call, and tells how many registers it has saved.
    pub(super) fn enter(
        &mut self,
        code: &Code,
        stack: &mut Stack,
        registers: &mut [Slot],
        (subroutine, back): (u32, Address),
    ) -> usize {
        let ([current, count], locals) =
            (code.call_registers(), &code.subroutines[subroutine as usize].locals);
        let index = registers[count.index()].get().unwrap_or(0);
        self.records.truncate(index);
        self.saved.truncate(self.records.last().map_or(0, |last| last.saved_end));
        self.saved.extend(locals.iter().map(|local| registers[local.index()]));
        self.made += 1;
        let (caller, saved_end) = (registers[current.index()], self.saved.len());
        self.records.push(Call { subroutine, back, caller, saved_end, serial: self.made });
        stack.set(registers, count, Slot::new(index + 1));
        stack.set(registers, current, Slot::new(index));
        locals.len()
    }

    /// Ends the innermost call, and tells where the search goes on and how many registers it has restored.
    pub(super) fn leave(
        &self,
        code: &Code,
        stack: &mut Stack,
        registers: &mut [Slot],
    ) -> (Address, usize) {
        let call = self.innermost(code, registers).expect("a subroutine is only reached by a call");
        let locals = &code.subroutines[call.subroutine as usize].locals;
        for (&local, &old) in locals.iter().zip(&self.saved[call.saved_end - locals.len()..]) {
            if registers[local.index()] != old {
                stack.set(registers, local, old);
            }
        }
        stack.set(registers, code.call_registers()[0], call.caller);
        (call.back, locals.len())
    }
}
