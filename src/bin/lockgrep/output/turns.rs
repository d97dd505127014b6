//! Standard output, shared by threads so that files never interleave and memory stays bounded.
//!
//! Each run of files has a ticket, and tickets are served in order. A thread collects its output in a buffer. If the
//! run ends before its turn, the buffer is parked for whoever serves the ticket before it. If the buffer fills
//! first, the thread waits for its turn and then writes as it goes.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::{fmt, mem};

use crate::error::{complain, write_failed};

/// Bytes written at a time: the capacity of a pipe.
const WRITE_SIZE: usize = 64 << 10;
/// Bytes that a thread collects before it waits for its turn. Few runs print more.
const BUFFER_LIMIT: usize = 1 << 20;
/// Bytes that may be parked while one slow file holds the turn.
const PARKING_LIMIT: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u64);

/// Output that waits to be written.
#[derive(Default)]
struct Piece {
    bytes: Vec<u8>,
    /// It starts with a group of lines, so it needs a separator if any group came before.
    opens_group: bool,
    has_group: bool,
}

impl Piece {
    fn footprint(&self) -> usize {
        self.bytes.capacity() + size_of::<(Ticket, Piece)>()
    }
}

struct Queue {
    file: File,
    separator: Vec<u8>,
    any_group: bool,
    serving: Ticket,
    parked: BTreeMap<Ticket, Piece>,
    parked_bytes: usize,
    waiting: usize,
}

impl Queue {
    fn write(&mut self, piece: &mut Piece) {
        let separator = if mem::take(&mut piece.opens_group) && self.any_group {
            &self.separator[..]
        } else {
            &[]
        };
        let written =
            self.file.write_all(separator).and_then(|()| self.file.write_all(&piece.bytes));
        written.unwrap_or_else(|error| write_failed(&error));
        self.any_group |= piece.has_group;
        piece.bytes.clear();
    }
}

pub struct Output {
    queue: Mutex<Queue>,
    advanced: Condvar,
    issued: AtomicU64,
    separator: Vec<u8>,
}

impl Output {
    /// `separator` is the line between groups of lines.
    pub fn new(file: File, separator: Vec<u8>) -> Output {
        let queue = Queue {
            file,
            separator: separator.clone(),
            any_group: false,
            serving: Ticket(0),
            parked: BTreeMap::new(),
            parked_bytes: 0,
            waiting: 0,
        };
        Output {
            queue: Mutex::new(queue),
            advanced: Condvar::new(),
            issued: AtomicU64::new(0),
            separator,
        }
    }

    /// The next place in the queue. It must be given to a `Writer`, or the output stops there.
    pub fn ticket(&self) -> Ticket {
        Ticket(self.issued.fetch_add(1, Ordering::Relaxed))
    }

    fn wait_until(&self, ready: impl Fn(&Queue) -> bool) -> MutexGuard<'_, Queue> {
        let mut queue = self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        queue.waiting += 1;
        queue = self
            .advanced
            .wait_while(queue, |queue| !ready(queue))
            .unwrap_or_else(PoisonError::into_inner);
        queue.waiting -= 1;
        queue
    }
}

/// One thread's way to the output.
pub struct Writer<'a> {
    output: &'a Output,
    /// None until a place is needed, where the order of files is free.
    ticket: Option<Ticket>,
    has_turn: bool,
    piece: Piece,
    written: u64,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a Output) -> Writer<'a> {
        Writer { output, ticket: None, has_turn: false, piece: Piece::default(), written: 0 }
    }

    pub fn begin_run(&mut self, ticket: Option<Ticket>) {
        self.ticket = ticket;
    }

    #[inline]
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.piece.bytes
    }

    /// The bytes printed through this writer so far.
    pub fn printed(&self) -> u64 {
        self.written + self.piece.bytes.len() as u64
    }

    /// Starts a group of lines that does not adjoin the last.
    pub fn open_group(&mut self) {
        if self.piece.has_group {
            self.piece.bytes.extend_from_slice(&self.output.separator);
        } else {
            (self.piece.opens_group, self.piece.has_group) = (true, true);
        }
    }

    /// Counts a group that is not shown: grep puts a separator after a binary file that matches.
    pub fn withhold_group(&mut self) {
        self.piece.has_group = true;
    }

    /// Writes the buffer out if it is full.
    #[inline]
    pub fn relieve(&mut self) {
        if self.piece.bytes.len() >= if self.has_turn { WRITE_SIZE } else { BUFFER_LIMIT } {
            self.flush();
        }
    }

    /// Writes the buffer out if it holds anything.
    pub fn hurry(&mut self) {
        if !self.piece.bytes.is_empty() {
            self.flush();
        }
    }

    /// Waits for the turn, keeps it to the end of the run, and writes the buffer out.
    pub fn flush(&mut self) {
        let ticket = *self.ticket.get_or_insert_with(|| self.output.ticket());
        self.written = self.printed();
        self.output.wait_until(|queue| queue.serving == ticket).write(&mut self.piece);
        self.has_turn = true;
    }

    /// Writes a message about `file` to standard error, after the output that came before it.
    pub fn complain(&mut self, file: &[u8], message: impl fmt::Display) {
        self.flush();
        complain(Some(file), message);
    }

    pub fn end_run(&mut self) {
        let pending = !self.piece.bytes.is_empty() || self.piece.has_group;
        let Some(ticket) = self.ticket.take().or_else(|| pending.then(|| self.output.ticket()))
        else {
            return;
        };
        self.written = self.printed();
        self.has_turn = false;
        let mut queue = self
            .output
            .wait_until(|queue| queue.serving == ticket || queue.parked_bytes < PARKING_LIMIT);
        if queue.serving != ticket {
            let piece = Piece { bytes: self.piece.bytes.clone(), ..self.piece };
            queue.parked_bytes += piece.footprint();
            queue.parked.insert(ticket, piece);
        } else {
            queue.write(&mut self.piece);
            loop {
                queue.serving.0 += 1;
                let serving = queue.serving;
                let Some(mut piece) = queue.parked.remove(&serving) else { break };
                queue.parked_bytes -= piece.footprint();
                queue.write(&mut piece);
            }
            if queue.waiting > 0 {
                self.output.advanced.notify_all();
            }
        }
        self.piece.bytes.clear();
        (self.piece.opens_group, self.piece.has_group) = (false, false);
    }
}
