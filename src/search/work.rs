//! Counts of what searches have done.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::engine::Account;

/// The work that the searches of one regex have done so far.
///
/// The figures are for diagnosis, and change as the engine does.
///
/// ```
/// let regex = lockstep::Regex::new(r"\d+ \w+")?;
/// assert_eq!(regex.work().steps, 0);
/// assert!(regex.is_match("12 drummers"));
/// assert!(regex.work().steps > 0);
/// # Ok::<(), lockstep::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Bytes read by automata and by backward scans, and the steps of the backtracking matcher. Bytes that a prefilter skips do not count.
    pub steps: u64,
    /// States built by the lazy DFA.
    pub dfa_states: u64,
    /// Times that its cache was full and was cleared.
    pub evictions: u64,
    /// Times that it gave way to a slower engine with a better worst case.
    pub handovers: u64,
    /// Times that an assertion needed more than the two symbols around it, as a long look-around
    /// does.
    pub queries: u64,
    /// The size of the largest cache.
    pub cache_bytes: u64,
}

impl Work {
    /// That of two searchers together.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            steps: self.steps + other.steps,
            dfa_states: self.dfa_states + other.dfa_states,
            evictions: self.evictions + other.evictions,
            handovers: self.handovers + other.handovers,
            queries: self.queries + other.queries,
            cache_bytes: self.cache_bytes.max(other.cache_bytes),
        }
    }
}

/// The accounts of all the scratch areas of a regex.
#[derive(Clone, Debug, Default)]
pub(super) struct Accounts(Arc<Mutex<Vec<Arc<Account>>>>);

/// Keeps an account among the [`Accounts`] for as long as it lives.
pub(super) struct Registration(Accounts, Arc<Account>);

impl Drop for Registration {
    fn drop(&mut self) {
        let mut accounts = self.0.lock();
        let own = accounts.iter().rposition(|account| Arc::ptr_eq(account, &self.1));
        accounts.swap_remove(own.expect("it was registered"));
    }
}

impl Accounts {
    fn lock(&self) -> MutexGuard<'_, Vec<Arc<Account>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn register(&self, account: &Arc<Account>) -> Registration {
        self.lock().push(Arc::clone(account));
        Registration(self.clone(), Arc::clone(account))
    }

    pub(super) fn sum(&self) -> Work {
        let of = |account: &Arc<Account>| Work {
            steps: account.steps.get(),
            dfa_states: account.states.get(),
            evictions: account.evictions.get(),
            handovers: account.handovers.get(),
            queries: account.queries.get(),
            cache_bytes: account.cache.peak() as u64,
        };
        self.lock().iter().map(of).fold(Work::default(), Work::plus)
    }
}
