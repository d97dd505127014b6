//! Standard output, shared by threads so that files never interleave and memory stays bounded.
//!
//! As in a ticket lock, each batch of files takes a numbered ticket, and tickets are served in order. A thread collects
//! its output in a buffer. If the batch ends before its turn, the buffer is parked in the queue, and the thread that
//! finishes the ticket before it writes it out. If the buffer fills first, the thread waits for its turn and then
//! writes as it goes.

use std::collections::BTreeMap;
use std::fs::File;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::{fmt, io, mem};

use crate::message::{exit_on_write_error, print_message};
use crate::os;

/// Bytes written at a time: the capacity of a pipe.
const WRITE_SIZE: usize = 64 << 10;
/// Bytes that a thread collects before it waits for its turn. Few batches print more.
const BUFFER_LIMIT: usize = 1 << 20;
/// Bytes that may be parked while one slow file holds the turn.
const PARKING_LIMIT: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ticket(u64);

/// Output that waits to be written.
#[derive(Default)]
struct Pending {
    bytes: Vec<u8>,
    /// It starts with the lines of a file, so it needs a separator if any lines came before.
    opens_group: bool,
    has_group: bool,
}

impl Pending {
    fn memory_usage(&self) -> usize {
        self.bytes.capacity() + size_of::<(Ticket, Pending)>()
    }
}

struct Queue {
    file: File,
    separator: Vec<u8>,
    any_group: bool,
    serving: Ticket,
    parked: BTreeMap<Ticket, Pending>,
    parked_bytes: usize,
    waiting: usize,
}

impl Queue {
    fn write(&mut self, pending: &mut Pending) {
        let separator = if mem::take(&mut pending.opens_group) && self.any_group {
            &self.separator[..]
        } else {
            &[]
        };
        let written =
            [separator, &pending.bytes].iter().try_for_each(|it| os::write_output(&self.file, it));
        written.unwrap_or_else(|error| exit_on_write_error(&error));
        self.any_group |= pending.has_group;
        pending.bytes.clear();
    }
}

pub struct Output {
    queue: Mutex<Queue>,
    advanced: Condvar,
    issued: AtomicU64,
    separator: Vec<u8>,
}

impl Output {
    /// `separator` stands between the lines of two files.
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

    /// The next ticket. It must be given to a `Writer`, or later tickets are never served.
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

/// One thread's buffered handle to the output.
pub struct Writer<'a> {
    output: &'a Output,
    /// If the files may be printed in any order, this is `None` until there is something to write.
    ticket: Option<Ticket>,
    has_turn: bool,
    pending: Pending,
    written: u64,
}

impl<'a> Writer<'a> {
    pub fn new(output: &'a Output) -> Writer<'a> {
        Writer { output, ticket: None, has_turn: false, pending: Pending::default(), written: 0 }
    }

    pub fn begin_batch(&mut self, ticket: Option<Ticket>) {
        self.ticket = ticket;
    }

    /// The bytes printed through this writer so far.
    pub fn printed(&self) -> u64 {
        self.written + self.pending.bytes.len() as u64
    }

    /// Appends text of any length, without holding a long one twice.
    #[inline]
    pub fn put(&mut self, text: &[u8]) {
        match text.len() {
            ..WRITE_SIZE => self.pending.bytes.extend_from_slice(text),
            _ => self.put_long(text),
        }
    }

    #[cold]
    fn put_long(&mut self, text: &[u8]) {
        for part in text.chunks(WRITE_SIZE) {
            self.flush_if_full();
            self.pending.bytes.extend_from_slice(part);
        }
    }

    /// Starts the lines of a file.
    pub fn open_group(&mut self) {
        if self.pending.has_group {
            self.pending.bytes.extend_from_slice(&self.output.separator);
        } else {
            (self.pending.opens_group, self.pending.has_group) = (true, true);
        }
    }

    /// Records a group without printing it, because grep puts a separator after a binary file that matches.
    pub fn add_hidden_group(&mut self) {
        self.pending.has_group = true;
    }

    /// Writes the buffer out if it is full.
    #[inline]
    pub fn flush_if_full(&mut self) {
        if self.pending.bytes.len() >= if self.has_turn { WRITE_SIZE } else { BUFFER_LIMIT } {
            self.flush();
        }
    }

    /// Writes the buffer out if it holds anything.
    pub fn flush_if_nonempty(&mut self) {
        if !self.pending.bytes.is_empty() {
            self.flush();
        }
    }

    /// Waits for this ticket's turn and writes the buffer out. The turn lasts until `end_batch`.
    pub fn flush(&mut self) {
        let ticket = *self.ticket.get_or_insert_with(|| self.output.ticket());
        self.written = self.printed();
        self.output.wait_until(|queue| queue.serving == ticket).write(&mut self.pending);
        self.has_turn = true;
    }

    /// Writes a message about `file` to standard error, after the output that came before it.
    pub fn print_message(&mut self, file: &[u8], message: impl fmt::Display) {
        self.flush();
        print_message(Some(file), message);
    }

    /// Writes or parks what is left in the buffer, and gives up the ticket.
    pub fn end_batch(&mut self) {
        let has_output = !self.pending.bytes.is_empty() || self.pending.has_group;
        let Some(ticket) = self.ticket.take().or_else(|| has_output.then(|| self.output.ticket()))
        else {
            return;
        };
        self.written = self.printed();
        self.has_turn = false;
        let mut queue = self
            .output
            .wait_until(|queue| queue.serving == ticket || queue.parked_bytes < PARKING_LIMIT);
        if queue.serving != ticket {
            let pending = Pending { bytes: self.pending.bytes.clone(), ..self.pending };
            queue.parked_bytes += pending.memory_usage();
            queue.parked.insert(ticket, pending);
        } else {
            queue.write(&mut self.pending);
            loop {
                queue.serving.0 += 1;
                let serving = queue.serving;
                let Some(mut pending) = queue.parked.remove(&serving) else { break };
                queue.parked_bytes -= pending.memory_usage();
                queue.write(&mut pending);
            }
            if queue.waiting > 0 {
                self.output.advanced.notify_all();
            }
        }
        self.pending.bytes.clear();
        (self.pending.opens_group, self.pending.has_group) = (false, false);
    }
}

impl io::Write for Writer<'_> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.flush_if_full();
        self.put(text);
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
