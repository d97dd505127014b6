//! Lends scratch memory to searches, so that threads never wait for each other.
//!
//! Each thread has a home slot on a cache line of its own, claimed by one uncontended swap. A
//! search that finds its slot taken, by an outer iteration or another thread, tries the next.

use std::cell::{Cell, UnsafeCell};
use std::ops::{Deref, DerefMut};
use std::panic::RefUnwindSafe;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// The slots in one block. A further block is added only when a whole block is in use at once.
const BLOCK: usize = 16;
/// Blocks that threads are spread over from the start: more threads than this share home slots.
const HOMES: usize = 16 * BLOCK;

/// Numbers threads from 1, in the order of their first search.
#[inline(always)]
fn thread_number() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    thread_local!(static NUMBER: Cell<usize> = const { Cell::new(0) });
    if NUMBER.get() == 0 {
        NUMBER.set(NEXT.fetch_add(1, Ordering::Relaxed));
    }
    NUMBER.get()
}

/// Two cache lines, since processors fetch them in pairs.
#[repr(align(128))]
struct Slot<T> {
    taken: AtomicBool,
    value: UnsafeCell<Option<Box<T>>>,
}

// SAFETY: `value` is reached only through the one `Loan` that set `taken`.
unsafe impl<T: Send + Sync> Sync for Slot<T> {}
// A loan that ends in a panic throws its value away.
impl<T> RefUnwindSafe for Slot<T> {}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self { taken: AtomicBool::new(false), value: UnsafeCell::new(None) }
    }
}

impl<T> Slot<T> {
    #[inline(always)]
    fn take(&self) -> bool {
        !self.taken.swap(true, Ordering::Acquire)
    }
}

struct Block<T> {
    slots: [Slot<T>; BLOCK],
    next: OnceLock<Box<Block<T>>>,
}

impl<T> Default for Block<T> {
    fn default() -> Self {
        Self { slots: std::array::from_fn(|_| Slot::default()), next: OnceLock::new() }
    }
}

pub(super) struct Pool<T> {
    /// The first thread to search, whose home is `first`.
    owner: AtomicUsize,
    first: Slot<T>,
    others: OnceLock<Box<Block<T>>>,
    /// The number of home slots: a power of two, about twice the processors.
    homes: OnceLock<usize>,
}

impl<T> Pool<T> {
    pub(super) fn new() -> Self {
        Self {
            owner: AtomicUsize::new(0),
            first: Slot::default(),
            others: OnceLock::new(),
            homes: OnceLock::new(),
        }
    }

    #[inline(always)]
    pub(super) fn borrow(&self, create: impl FnOnce() -> Box<T>) -> Loan<'_, T> {
        let thread = thread_number();
        let slot = match self.owner.load(Ordering::Relaxed) == thread && self.first.take() {
            true => &self.first,
            false => self.find_slot(thread),
        };
        let loan = Loan(slot);
        // SAFETY: this thread took the slot.
        unsafe { &mut *slot.value.get() }.get_or_insert_with(create);
        loan
    }

    #[inline(never)]
    fn find_slot(&self, thread: usize) -> &Slot<T> {
        static PROCESSORS: OnceLock<usize> = OnceLock::new();
        let claim = || self.owner.compare_exchange(0, thread, Ordering::Relaxed, Ordering::Relaxed);
        if self.owner.load(Ordering::Relaxed) == 0 && claim().is_ok() && self.first.take() {
            return &self.first;
        }
        let homes = *self.homes.get_or_init(|| {
            let processors = PROCESSORS
                .get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
            (2 * processors).next_power_of_two().clamp(BLOCK, HOMES)
        });
        let home = thread & (homes - 1);
        let mut block = self.others.get_or_init(Box::default);
        for _ in 0..home / BLOCK {
            block = block.next.get_or_init(Box::default);
        }
        loop {
            let mut slots = (0..BLOCK).map(|step| &block.slots[(home + step) % BLOCK]);
            if let Some(slot) =
                slots.find(|slot| !slot.taken.load(Ordering::Relaxed) && slot.take())
            {
                return slot;
            }
            block = block.next.get_or_init(Box::default);
        }
    }

    /// Shows each value that is not on loan.
    pub(super) fn visit(&self, mut visit: impl FnMut(&T)) {
        let blocks = std::iter::successors(self.others.get(), |block| block.next.get());
        let slots = std::iter::once(&self.first).chain(blocks.flat_map(|block| &block.slots));
        for loan in slots.filter(|slot| slot.take()).map(Loan) {
            // SAFETY: this thread took the slot.
            unsafe { &*loan.0.value.get() }.iter().for_each(|value| visit(value));
        }
    }
}

/// The sole use of a slot's value.
pub(super) struct Loan<'p, T>(&'p Slot<T>);

impl<T> Deref for Loan<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the slot is taken for as long as the loan lives.
        unsafe { &*self.0.value.get() }.as_ref().expect("a loan has a value")
    }
}

impl<T> DerefMut for Loan<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the slot is taken for as long as the loan lives.
        unsafe { &mut *self.0.value.get() }.as_mut().expect("a loan has a value")
    }
}

impl<T> Drop for Loan<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if std::thread::panicking() {
            // SAFETY: the slot is still taken.
            unsafe { *self.0.value.get() = None };
        }
        self.0.taken.store(false, Ordering::Release);
    }
}
