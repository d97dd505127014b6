//! The transition table, and the inner loop that reads it without bounds checks.
//!
//! The table is one vector of words. A state has a *row* with a [`Transition`] for each symbol,
//! and its id is the offset of that row, so a step is one load. Rows are placed so that the low bits
//! of their index are the state's [`Flags`].
//!
//! ```text
//!                                          id                           id + width
//!                                          v                            v
//! ... | accelerator | serial | match info | transition for each symbol | tags for each symbol |
//!                                                                        (tagged states only)
//! ```
//!
//! # Why the unchecked loads are sound
//!
//! **Every word of the table either has its top bit set, or is the offset of a word that has at least
//! `2 * width` words from there to the end.** The vector is private, it shrinks only to nothing,
//! and all writes are below: they set the top bit of whatever is not a plain transition, and check
//! the rest. [`Table::run`] checks the same of the id that it starts from, and stops at any word
//! whose top bit is set. So it stays in the table whatever its caller does. An id from another
//! table, or from before a clearing, can give a wrong answer or a panic, but no stray read.

use super::memory::{CacheFull, Memory};
use super::state::{Flags, MatchInfo};
use crate::engine::account::MAX_CACHE_LIMIT;
use crate::nfa::{Alphabet, Symbol};
use crate::syntax::tree::PatternId;

/// The top bit of a word: the inner loop must not follow it.
const SPECIAL: u32 = 1 << 31;
/// A transition has its kind in the top three bits, and an index in the rest.
const INDEX_BITS: u32 = 29;
const _: () = assert!(MAX_CACHE_LIMIT <= 1 << INDEX_BITS);
/// So many bytes after a character of two, the inner loop goes back to its faster way for ASCII.
const MIXED_STRETCH: usize = 128;
/// In bytes. A load whose index must be scaled by this takes a cycle more, so ids are offsets.
const WORD: u32 = size_of::<u32>() as u32;
/// The words before a row.
const HEADER_LEN: usize = 3;

/// A cached state: the offset of its row in bytes. It is valid until the cache is cleared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DfaStateId(pub(super) u32);

index_type! {
    /// The number of a cached state in order of creation, for what is stored outside the table.
    Serial
}
index_type! {
    /// The accelerator of a state.
    AcceleratorId
}
index_type! {
    /// A query on which a transition depends.
    BranchId
}

impl DfaStateId {
    /// No state has this id, since a header comes first.
    pub(super) const NONE: Self = Self(0);

    #[inline(always)]
    pub(super) fn flags(self) -> Flags {
        Flags::from_low_bits(self.0 / WORD)
    }

    #[inline(always)]
    fn index(self) -> usize {
        (self.0 / WORD) as usize
    }
}

/// What a state does on a symbol. It is *plain* if it is simply the id of the next state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Transition(u32);

impl Transition {
    const DEAD: u32 = 0b100 << INDEX_BITS;
    const ACCELERATED: u32 = 0b101 << INDEX_BITS;
    const BRANCH: u32 = 0b110 << INDEX_BITS;
    const INDEX: u32 = (1 << INDEX_BITS) - 1;
    /// Not built yet.
    pub(super) const UNKNOWN: Self = Self(u32::MAX);

    pub(super) fn plain(next: DfaStateId) -> Self {
        Self(next.0)
    }

    /// To a state after which no match is possible.
    pub(super) fn dead(next: DfaStateId) -> Self {
        Self(Self::DEAD | next.0)
    }

    /// From an accelerated state to itself.
    pub(super) fn accelerated(next: DfaStateId) -> Self {
        Self(Self::ACCELERATED | next.0)
    }

    pub(super) fn branch(branch: BranchId) -> Self {
        Self(Self::BRANCH | branch.0)
    }

    #[inline(always)]
    pub(super) fn is_dead(self) -> bool {
        self.0 & !Self::INDEX == Self::DEAD
    }

    #[inline(always)]
    pub(super) fn is_accelerated(self) -> bool {
        self.0 & !Self::INDEX == Self::ACCELERATED
    }

    #[inline(always)]
    pub(super) fn as_branch(self) -> Option<BranchId> {
        (self.0 & !Self::INDEX == Self::BRANCH).then_some(BranchId(self.0 & Self::INDEX))
    }

    /// Whether it names the next state, and is neither unknown nor a branch.
    #[inline(always)]
    pub(super) fn is_resolved(self) -> bool {
        self.0 < Self::BRANCH
    }

    /// The next state of a [resolved](Self::is_resolved) transition.
    #[inline(always)]
    pub(super) fn next(self) -> DfaStateId {
        DfaStateId(self.0 & Self::INDEX)
    }
}

/// Names the tag operations of a transition. It means nothing for a state that is not tagged.
///
/// From the top: [`SPECIAL`], an index, whether threads change, and two slots for
/// [`one_pass`](super::one_pass).
#[derive(Clone, Copy, Debug)]
pub(super) struct Tags(pub(super) u32);

impl Tags {
    const SLOT_BITS: u32 = 6;
    pub(super) const MAX_SLOTS: usize = 1 << Self::SLOT_BITS;
    pub(super) const MAX_INDEX: usize = (1 << (30 - 2 * Self::SLOT_BITS)) - 1;
    /// Stands for no slot: the end of group 0, which is set afterwards.
    pub(super) const NO_SLOT: u8 = 1;
    pub(super) const NONE: Self = Self::new(0, false, [Self::NO_SLOT; 2]);

    pub(super) const fn new(index: usize, changes_threads: bool, [a, b]: [u8; 2]) -> Self {
        let rest = (index as u32) << 1 | changes_threads as u32;
        Self(SPECIAL | (rest << Self::SLOT_BITS | a as u32) << Self::SLOT_BITS | b as u32)
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        ((self.0 & !SPECIAL) >> (2 * Self::SLOT_BITS + 1)) as usize
    }

    /// Whether any thread that goes on changes its place in the order or saves a slot.
    #[inline(always)]
    pub(super) fn changes_threads(self) -> bool {
        self.0 >> (2 * Self::SLOT_BITS) & 1 != 0
    }

    /// What the first thread saves, while the DFA [is one-pass](super::tags::TagOps::is_one_pass).
    #[inline(always)]
    pub(super) fn first_saves(self) -> [usize; 2] {
        [(self.0 >> Self::SLOT_BITS) as usize % Self::MAX_SLOTS, self.0 as usize % Self::MAX_SLOTS]
    }
}

/// Follows a run of the inner loop.
pub(super) trait Tracker {
    /// The symbol at `at` leads to `state`.
    fn enter(&mut self, state: DfaStateId, tags: Tags, at: usize);
}

impl Tracker for () {
    #[inline(always)]
    fn enter(&mut self, _: DfaStateId, _: Tags, _: usize) {}
}

/// Where a run of the inner loop ended.
pub(super) struct RunEnd {
    pub(super) at: usize,
    /// The transition there that it did not take, and the width of its symbol.
    pub(super) refused: Option<(Transition, usize)>,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    /// Unless it is empty, it ends with `width` spare words, which no row uses yet.
    words: Vec<u32>,
    /// The number of symbols.
    width: usize,
}

impl Table {
    pub(super) fn new(alphabet: &Alphabet) -> Self {
        Self { words: Vec::new(), width: alphabet.len() }
    }

    pub(super) fn clear(&mut self) {
        self.words.clear();
    }

    /// An empty table for the same alphabet.
    pub(super) fn empty(&self) -> Self {
        Self { words: Vec::new(), width: self.width }
    }

    pub(super) fn used_bytes(&self) -> usize {
        size_of_val(&*self.words)
    }

    /// Adds a row of unknown transitions.
    pub(super) fn add_row(
        &mut self,
        memory: &mut Memory,
        flags: Flags,
        tagged: bool,
    ) -> Result<DfaStateId, CacheFull> {
        let earliest = self.words.len().saturating_sub(self.width) + HEADER_LEN;
        let padding = flags.bits().wrapping_sub(earliest as u32) & Flags::MASK;
        let id = DfaStateId((earliest as u32 + padding) * WORD);
        let len = id.index() + self.width * if tagged { 3 } else { 2 };
        let added = len - self.words.len();
        memory.reserve(&mut self.words, added)?;
        self.words.resize(len, Transition::UNKNOWN.0);
        Ok(id)
    }

    pub(super) fn set_header(&mut self, id: DfaStateId, serial: Serial, info: MatchInfo) {
        self.words[id.index() - 2] = SPECIAL | serial.0;
        self.words[id.index() - 1] = SPECIAL | info.pattern.0 << 1 | u32::from(info.start_is_known);
    }

    pub(super) fn set_accelerator(&mut self, id: DfaStateId, accelerator: AcceleratorId) {
        self.words[id.index() - 3] = SPECIAL | accelerator.0;
    }

    /// For a state that has no accelerator, the id is invalid.
    #[inline(always)]
    pub(super) fn accelerator(&self, id: DfaStateId) -> AcceleratorId {
        AcceleratorId(self.words[id.index() - 3] & !SPECIAL)
    }

    #[inline(always)]
    pub(super) fn serial(&self, id: DfaStateId) -> Serial {
        Serial(self.words[id.index() - 2] & !SPECIAL)
    }

    #[inline(always)]
    pub(super) fn match_info(&self, id: DfaStateId) -> MatchInfo {
        let word = self.words[id.index() - 1] & !SPECIAL;
        MatchInfo { pattern: PatternId(word >> 1), start_is_known: word & 1 != 0 }
    }

    #[inline(always)]
    pub(super) fn transition(&self, id: DfaStateId, symbol: Symbol) -> Transition {
        Transition(self.words[id.index() + symbol.index()])
    }

    pub(super) fn set_transition(&mut self, id: DfaStateId, symbol: Symbol, to: Transition) {
        assert!(to.0 & SPECIAL != 0 || self.has_room_at(DfaStateId(to.0)));
        self.words[id.index() + symbol.index()] = to.0;
    }

    #[inline(always)]
    pub(super) fn tags(&self, id: DfaStateId, symbol: Symbol) -> Tags {
        Tags(self.words[id.index() + self.width + symbol.index()])
    }

    pub(super) fn set_tags(&mut self, id: DfaStateId, symbol: Symbol, tags: Tags) {
        self.words[id.index() + self.width + symbol.index()] = SPECIAL | tags.0;
    }

    /// Makes the accelerated transitions of a state plain.
    #[cold]
    pub(super) fn stop_accelerating(&mut self, id: DfaStateId) {
        for symbol in (0..self.width).map(Symbol::new) {
            if self.transition(id, symbol).is_accelerated() {
                self.set_transition(id, symbol, Transition::plain(id));
            }
        }
    }

    #[inline(always)]
    fn has_room_at(&self, id: DfaStateId) -> bool {
        id.0.is_multiple_of(WORD) & (id.index() + 2 * self.width <= self.words.len())
    }

    /// The inner loop. From `state` at `at`, it follows plain transitions until it reaches `stop`,
    /// or meets another kind of transition or one to a state with a flag in `exits`.
    #[inline(always)]
    pub(super) fn run<const FORWARD: bool>(
        &self,
        alphabet: &Alphabet,
        haystack: &[u8],
        (state, mut at): (DfaStateId, usize),
        stop: usize,
        exits: Flags,
        tracker: &mut impl Tracker,
    ) -> RunEnd {
        assert!(
            self.has_room_at(state)
                & (alphabet.len() == self.width)
                & (at.max(stop) <= haystack.len())
        );
        let (mut state, exits) = (state.0, (exits.bits() * WORD) | SPECIAL);
        let before_stop = |at| if FORWARD { at < stop } else { at > stop };
        macro_rules! take {
            ($symbol:expr, $width:expr) => {
                // SAFETY: `state` was checked above or is a word without its top bit, so it has
                // `2 * width` words. An alphabet gives only symbols below its length, `width`.
                let (next, tags) = unsafe { self.load(state, $symbol) };
                if next & exits != 0 {
                    return RunEnd { at, refused: Some((Transition(next), $width)) };
                }
                take!(next, tags, $width);
            };
            ($next:expr, $tags:expr, $width:expr) => {
                state = $next;
                tracker.enter(DfaStateId(state), Tags($tags), at);
                at = if FORWARD { at + $width } else { at - $width };
                if !before_stop(at) {
                    return RunEnd { at, refused: None };
                }
            };
        }
        if !before_stop(at) {
            return RunEnd { at, refused: None };
        }
        // SAFETY: `at` lies between where it began and `stop`, which are both in the haystack, and
        // has not reached `stop`.
        let byte = |at: usize| unsafe { *haystack.get_unchecked(at - usize::from(!FORWARD)) };
        loop {
            // A byte that is only part of a symbol reads the column for the end of input, which
            // is never plain. So one test serves for both reasons to stop.
            let refused = loop {
                // SAFETY: as in `take`.
                let (next, tags) = unsafe { self.load(state, alphabet.of_byte(byte(at))) };
                if next & exits != 0 {
                    break next;
                }
                take!(next, tags, 1);
            };
            if alphabet.is_single_byte(byte(at)) {
                return RunEnd { at, refused: Some((Transition(refused), 1)) };
            }
            let wide_at = at;
            if let Some(pages) = alphabet.pages().filter(|_| FORWARD) {
                if byte(at) < 0xE0 {
                    // In a script of two bytes, a branch on the width would fail at every space.
                    let decode = pages.short_decoder();
                    // A lone accent or sign says nothing about the text after it.
                    let is_lone = haystack.get(at + 2).is_some_and(u8::is_ascii);
                    let len = if is_lone { 2 } else { MIXED_STRETCH };
                    let stretch = &haystack[..haystack.len().min(at + len)];
                    while let Some(&[lead, last]) = stretch.get(at..at + 2)
                        && let Some((symbol, width)) = decode([lead, last])
                    {
                        take!(Symbol(symbol), width);
                    }
                } else {
                    while let Some(&[lead, middle, last]) = haystack.get(at..at + 3)
                        && let Some(symbol) = pages.of_three([lead, middle, last])
                    {
                        take!(Symbol(symbol), 3);
                    }
                }
            }
            if at == wide_at {
                let (symbol, width) = match FORWARD {
                    true => alphabet.decode_after(haystack, at),
                    false => alphabet.before(haystack, at),
                };
                take!(symbol, width);
            }
        }
    }

    /// The words for a transition and for its tags. The second load is optimised away if the
    /// tracker ignores it.
    ///
    /// # Safety
    /// `state` is the offset of a word that has `width + symbol` more after it.
    #[inline(always)]
    unsafe fn load(&self, state: u32, symbol: Symbol) -> (u32, u32) {
        debug_assert!(DfaStateId(state).index() + self.width + symbol.index() < self.words.len());
        // The symbol is added first: that sum need not wait for the last load, as `state` must.
        let column = self.words.as_ptr().wrapping_add(symbol.index());
        #[cfg(all(any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
        let column = {
            let mut address = column.expose_provenance();
            // SAFETY: there is no instruction. It only keeps the compiler from reordering the sums.
            unsafe {
                std::arch::asm!(
                    "/* {0} */",
                    inout(reg) address,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            std::ptr::with_exposed_provenance::<u32>(address)
        };
        // SAFETY: as the caller promises.
        unsafe {
            (*column.byte_add(state as usize), *column.add(self.width).byte_add(state as usize))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The unchecked loads rest on this check, which no correct caller fails.
    #[test]
    fn a_state_needs_whole_words_inside_the_table() {
        let table = Table { words: vec![0; 10], width: 3 };
        let has_room = [0, 4 * WORD, 5 * WORD, 2].map(|id| table.has_room_at(DfaStateId(id)));
        assert_eq!(has_room, [true, true, false, false]);
    }
}
