//! Finds the branches of a wide alternation that can read a symbol, without trying each.
//!
//! The root of a word list has a branch for every first letter, and a step would walk the whole
//! chain of splits. So a [`State::Fan`] stands before such a chain, and its table is built when a
//! step first comes there.

use std::sync::OnceLock;

use super::alphabet::{Alphabet, Symbol};
use super::state::{State, StateId};
use crate::sort;

/// A shorter chain is walked as fast as a table is searched.
pub(super) const MIN_BRANCHES: usize = 8;
/// A branch that can read more symbols than this is always tried, so tables stay of linear size.
const MAX_SYMBOLS: usize = 4;

/// The branches are given by their first states, which rise in order of priority.
#[derive(Debug)]
struct Table {
    by_symbol: Box<[(Symbol, StateId)]>,
    always: Box<[StateId]>,
}

#[derive(Debug)]
pub(crate) struct Fan {
    branch_count: usize,
    table: OnceLock<Table>,
}

impl Fan {
    pub(super) fn new(branch_count: usize) -> Self {
        Self { branch_count, table: OnceLock::new() }
    }

    /// The branches of the chain at `chain` that may read `symbol` or accept, in no order.
    #[inline]
    pub(super) fn branches(
        &self,
        states: &[State],
        alphabet: &Alphabet,
        chain: StateId,
        symbol: Symbol,
    ) -> impl Iterator<Item = StateId> {
        let Table { by_symbol, always } =
            self.table.get_or_init(|| self.build(states, alphabet, chain));
        let first = by_symbol.partition_point(|entry| entry.0 < symbol);
        let own = by_symbol[first..].iter().take_while(move |entry| entry.0 == symbol);
        own.map(|entry| entry.1).chain(always.iter().copied())
    }

    #[cold]
    fn build(&self, states: &[State], alphabet: &Alphabet, mut chain: StateId) -> Table {
        let (mut by_symbol, mut always) = (Vec::with_capacity(self.branch_count), Vec::new());
        for left in (0..self.branch_count).rev() {
            let mut branch = chain;
            if let (State::Split { first, second }, 1..) = (states[chain.index()], left) {
                (branch, chain) = (first, second);
            }
            match states[branch.index()] {
                State::Symbol { class, .. }
                    if alphabet.members(class).nth(MAX_SYMBOLS).is_none() =>
                {
                    by_symbol.extend(alphabet.members(class).map(|symbol| (symbol, branch)));
                }
                _ => always.push(branch),
            }
        }
        sort::ascending(&mut by_symbol);
        Table { by_symbol: by_symbol.into(), always: always.into() }
    }
}
