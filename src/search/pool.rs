//! Lends scratch memory to searches.
//!
//! Each thread has a *home* on a cache line of its own, whose value it claims by one uncontended
//! swap. The first thread to search shares its home with no other, and needs not even that. If the
//! value is in use, by an outer iteration or by another thread with the same home, a search takes
//! one from the home's stack of spares. So does a stream, which may outlive any borrow
//! and move between threads.

use std::cell::{Cell, UnsafeCell};
use std::ops::{Deref, DerefMut};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use crate::engine::Counter;

/// The fewest and the most homes. Between these there are two for each processor, since a program
/// often has a few more threads than that.
const MIN_HOMES: usize = 16;
const MAX_HOMES: usize = 256;
/// The spares that a home keeps warm. Further ones are freed.
const MAX_SPARES: usize = 8;

thread_local! {
    /// Spreads threads over the homes, in the order of their first search. Numbers may repeat.
    static THREAD_NUMBER: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Not zero, and different for any two threads that are alive together, however many have ended. A thread that
/// gets the id of an ended one gets its memory too, and the allocator orders their accesses.
#[inline(always)]
fn thread_id() -> usize {
    THREAD_NUMBER.with(|number| std::ptr::from_ref(number).addr())
}

fn thread_number() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    let number = THREAD_NUMBER.get().unwrap_or_else(|| NEXT.fetch_add(1, Ordering::Relaxed));
    THREAD_NUMBER.set(Some(number));
    number
}

/// Two cache lines, since processors fetch them in pairs.
#[repr(align(128))]
struct Home<T> {
    taken: AtomicBool,
    value: UnsafeCell<Option<Box<T>>>,
    /// The work that its threads have done without a value. Threads that share it may lose a count.
    tally: Counter,
    /// Locked only to push or pop one.
    spares: Mutex<Vec<Box<T>>>,
}

// SAFETY: `value` is reached only by whoever set `taken`, until they clear it.
unsafe impl<T: Send + Sync> Sync for Home<T> {}
// A guard that ends in a panic throws its value away.
impl<T> RefUnwindSafe for Home<T> {}

impl<T> Home<T> {
    fn new() -> Self {
        Self {
            taken: AtomicBool::new(false),
            value: UnsafeCell::new(None),
            tally: Counter::default(),
            spares: Mutex::default(),
        }
    }

    /// If it `is_shared`, other threads may try at the same time.
    #[inline(always)]
    fn take(&self, is_shared: bool) -> bool {
        if is_shared {
            return !self.taken.swap(true, Ordering::Acquire);
        }
        let is_free = !self.taken.load(Ordering::Acquire);
        if is_free {
            self.taken.store(true, Ordering::Relaxed);
        }
        is_free
    }

    fn spares(&self) -> MutexGuard<'_, Vec<Box<T>>> {
        self.spares.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline(never)]
    fn take_spare(&self, create: impl FnOnce() -> Box<T>) -> Box<T> {
        let spare = self.spares().pop();
        spare.unwrap_or_else(create)
    }

    #[inline(never)]
    fn put_spare(&self, value: Box<T>) {
        let mut spares = self.spares();
        if spares.len() < MAX_SPARES && !std::thread::panicking() {
            spares.push(value);
        }
    }
}

pub(super) struct Pool<T> {
    /// The [id](thread_id) of the first thread to search, whose home is `first`. Most regexes see no other.
    owner: AtomicUsize,
    first: Home<T>,
    /// A power of two of them.
    others: OnceLock<Box<[Home<T>]>>,
}

impl<T> Pool<T> {
    pub(super) fn new() -> Self {
        Self { owner: AtomicUsize::new(0), first: Home::new(), others: OnceLock::new() }
    }

    #[inline(always)]
    pub(super) fn get(&self, create: impl FnOnce() -> Box<T>) -> Guard<'_, T> {
        let home = self.home();
        if !home.take(!std::ptr::eq(home, &self.first)) {
            let value = NonNull::from(Box::leak(home.take_spare(create)));
            return Guard { home, value, is_spare: true };
        }
        // It frees the home if `create` panics.
        let claim = Claim(home);
        // SAFETY: this thread set `taken`.
        let value =
            NonNull::from(&mut **unsafe { &mut *home.value.get() }.get_or_insert_with(create));
        std::mem::forget(claim);
        Guard { home, value, is_spare: false }
    }

    /// A value to own, until it is handed to [`put`](Self::put).
    pub(super) fn take(&self, create: impl FnOnce() -> Box<T>) -> Box<T> {
        self.home().take_spare(create)
    }

    pub(super) fn put(&self, value: Box<T>) {
        self.home().put_spare(value);
    }

    #[inline]
    pub(super) fn tally(&self) -> &Counter {
        &self.home().tally
    }

    pub(super) fn total_tally(&self) -> u64 {
        let others = self.others.get().into_iter().flatten();
        others.chain([&self.first]).map(|home| home.tally.get()).sum()
    }

    #[inline(always)]
    fn home(&self) -> &Home<T> {
        let thread = thread_id();
        if self.owner.load(Ordering::Relaxed) == thread {
            &self.first
        } else {
            self.find_home(thread)
        }
    }

    #[inline(never)]
    fn find_home(&self, thread: usize) -> &Home<T> {
        static PROCESSORS: OnceLock<usize> = OnceLock::new();
        let claim = || self.owner.compare_exchange(0, thread, Ordering::Relaxed, Ordering::Relaxed);
        if self.owner.load(Ordering::Relaxed) == 0 && claim().is_ok() {
            return &self.first;
        }
        let homes = self.others.get_or_init(|| {
            let processors = PROCESSORS
                .get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
            let count = (2 * processors).next_power_of_two().clamp(MIN_HOMES, MAX_HOMES);
            std::iter::repeat_with(Home::new).take(count).collect()
        });
        &homes[thread_number() & (homes.len() - 1)]
    }
}

/// Stands for having set a home's `taken`, and clears it on drop.
struct Claim<'p, T>(&'p Home<T>);

impl<T> Drop for Claim<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if std::thread::panicking() {
            // SAFETY: `taken` is still set.
            unsafe { *self.0.value.get() = None };
        }
        self.0.taken.store(false, Ordering::Release);
    }
}

/// The sole use of a value, which goes back to the pool on drop.
pub(super) struct Guard<'p, T> {
    home: &'p Home<T>,
    /// A box that this guard owns if `is_spare`. Otherwise the home's value, and this guard has set
    /// its `taken`.
    value: NonNull<T>,
    is_spare: bool,
}

// SAFETY: a guard is a `&mut T` and a `&Home<T>`.
unsafe impl<T: Send + Sync> Send for Guard<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Send + Sync> Sync for Guard<'_, T> {}
// A guard that ends in a panic throws its value away.
impl<T> UnwindSafe for Guard<'_, T> {}
impl<T> RefUnwindSafe for Guard<'_, T> {}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: nothing else reaches the value while this guard lives.
        unsafe { self.value.as_ref() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: nothing else reaches the value while this guard lives.
        unsafe { self.value.as_mut() }
    }
}

impl<T> Drop for Guard<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        match self.is_spare {
            // SAFETY: the pointer came from a box, and is not used again.
            true => self.home.put_spare(unsafe { Box::from_raw(self.value.as_ptr()) }),
            false => drop(Claim(self.home)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It is taken without an atomic swap, so a second thread there would be a data race.
    #[test]
    fn only_the_first_thread_has_the_first_home() {
        let pool = Pool::<u8>::new();
        let has_first = || std::ptr::eq(pool.home(), &pool.first);
        assert!(has_first());
        assert!(!std::thread::scope(|scope| scope.spawn(has_first).join().unwrap()));
        assert!(has_first());
    }

    /// On 32 bits the numbers of threads come round again.
    #[test]
    fn a_thread_with_the_number_of_the_first_does_not_get_its_home() {
        let pool = Pool::<u8>::new();
        let has_first = || std::ptr::eq(pool.home(), &pool.first);
        assert!(has_first());
        let number = thread_number();
        let twin = || {
            THREAD_NUMBER.set(Some(number));
            has_first()
        };
        assert!(!std::thread::scope(|scope| scope.spawn(twin).join().unwrap()));
    }
}
