//! The verifier: checks whether a needle occurs at a position that a scanner has let through.
//!
//! A needle is compared eight bytes at a time, under a mask of the bits that the members of each
//! of its sets share. Sets that those bits do not decide are then tested one by one. Failed checks
//! are on a budget, which keeps the cost of a scan linear however many needles pass together.

use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};

use super::misses::{fails_spot_check, note_miss};
use crate::prefilter::byteset::{ByteBits, ByteSet};
use crate::prefilter::needle::{Needle, SetId, SetTable};
use crate::syntax::tree::PatternId;

/// How many needles a scan may check in vain: some at first, and one more for every so many bytes
/// that it advances, up to a limit. Then it returns the position unchecked.
#[derive(Clone, Copy, Debug)]
pub(in crate::prefilter) struct Patience {
    free_misses: u32,
    max_misses: u32,
    bytes_per_miss: u32,
    has_spot_checks: bool,
}

impl Patience {
    /// Past this, an automaton is faster.
    const MOST: Self = Self::new(24, 8);
    /// The automaton of very many needles outgrows the processor's caches.
    const FOR_MANY: Self = Self::new(48, 3);
    /// Where an automaton follows anyway, stopping costs little, and it tells the search what the
    /// misses cost. Dense misses stop it early, or those in a short line would never be told.
    pub(in crate::prefilter) const COUNTING: Self = Self { max_misses: 24, ..Self::new(3, 32) };
    /// For a scan that could test more bytes. A miss costs as much as that would for a thousand
    /// positions.
    pub(super) const LITTLE: Self = Self::new(4, 1024);

    pub(super) const fn new(free_misses: u32, bytes_per_miss: u32) -> Self {
        Self { free_misses, max_misses: u32::MAX, bytes_per_miss, has_spot_checks: false }
    }

    /// For a scan that tries so many needles at each position. Getting there is most of the cost.
    #[inline(always)]
    pub(super) fn for_needles(self, count: usize) -> Self {
        Self { free_misses: self.free_misses * count as u32, ..self }
    }

    /// For a scan in which up to so many needles pass together. A few such positions must not end it.
    #[inline(always)]
    pub(super) fn for_groups_of(self, count: usize) -> Self {
        Self { free_misses: self.free_misses.max(3 * count as u32), ..self }
    }

    /// The free misses of many short scans add up. So now and then one of them is not put up with.
    pub(super) const fn with_spot_checks(self) -> Self {
        Self { has_spot_checks: true, ..self }
    }

    /// An unchecked candidate, if the miss that was just noted fails a spot check. One that is far into a
    /// scan has been paid for by the bytes before it, and gets none.
    #[inline(always)]
    pub(super) fn spot_check(self, at: usize) -> Option<Candidate> {
        (self.has_spot_checks && at < self.bytes_per_miss as usize && fails_spot_check())
            .then(|| Candidate::unchecked(at))
    }

    /// Whether there were more misses than [`misses`](Self::misses) allows, without a division.
    #[inline(always)]
    fn is_spent(self, misses: usize, bytes: usize) -> bool {
        let extra = misses.saturating_sub(self.free_misses as usize);
        extra > 0
            && (extra.saturating_mul(self.bytes_per_miss as usize) > bytes
                || misses > self.max_misses as usize)
    }

    /// The misses that it allows in so many bytes.
    pub(in crate::prefilter) fn misses(self, bytes: usize) -> usize {
        (self.free_misses as usize + bytes / self.bytes_per_miss as usize)
            .min(self.max_misses as usize)
    }
}

/// The DFA of needles with so many bytes in all is likely to fit its cache.
const MAX_SMALL_LIST: usize = 20_000;
/// Comparing this many bytes costs as much as getting to a needle does, and so do this many tests of
/// a set.
const LONG_NEEDLE: usize = 64;
const MANY_SET_TESTS: usize = 6;

index_type! {
    /// A needle of a [`NeedleTable`]. The lower id has priority.
    NeedleId
}

/// What a scanner found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Candidate {
    /// No needle starts before this position.
    pub(crate) at: usize,
    /// [`needle`](Self::needle) as one word, so that an `Option<Candidate>` fits two registers.
    code: NonZeroUsize,
}

impl Candidate {
    #[inline(always)]
    pub(super) fn new(at: usize, needle: NeedleId) -> Self {
        Self { at, code: NonZeroUsize::MIN.saturating_add(1 + needle.index()) }
    }

    /// For a scanner that has a single needle.
    #[inline(always)]
    pub(super) fn of_only_needle(at: usize) -> Self {
        Self::new(at, NeedleId(0))
    }

    /// A position at which a needle may or may not start.
    #[inline(always)]
    pub(crate) fn unchecked(at: usize) -> Self {
        Self { at, code: NonZeroUsize::MIN }
    }

    /// The first needle that starts here. `None` if checking had become too costly, in this scan or in many.
    #[inline(always)]
    pub(crate) fn needle(self) -> Option<NeedleId> {
        self.code.get().checked_sub(2).map(NeedleId::new)
    }

    /// This candidate if it has a needle, and otherwise what another scan finds from there on.
    #[inline(always)]
    pub(super) fn or_scan_on(
        self,
        haystack: &[u8],
        scan: impl FnOnce(&[u8]) -> Option<Self>,
    ) -> Option<Self> {
        match self.needle() {
            Some(_) => Some(self),
            None => Some(scan(&haystack[self.at..])?.moved(self.at)),
        }
    }

    #[inline(always)]
    pub(in crate::prefilter) fn moved(self, by: usize) -> Self {
        Self { at: self.at + by, code: self.code }
    }
}

/// Up to eight bytes from `at` on, padded with zeros.
#[inline(always)]
pub(in crate::prefilter) fn word_at(haystack: &[u8], at: usize) -> u64 {
    match (haystack[at..].first_chunk(), haystack.last_chunk()) {
        (Some(&bytes), _) => u64::from_le_bytes(bytes),
        (None, Some(&bytes)) => u64::from_le_bytes(bytes) >> 8 >> (8 * (at + 7 - haystack.len())),
        (None, None) => haystack[at..].iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// The bits that all members of eight sets agree on, and their values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct MaskedWord {
    mask: u64,
    value: u64,
}

impl MaskedWord {
    #[inline(always)]
    fn matches(self, bytes: u64) -> bool {
        bytes & self.mask == self.value
    }
}

/// How to check one needle.
#[derive(Debug)]
struct Entry {
    len: u32,
    pattern: PatternId,
    /// What checking it in vain can cost, in units of a short needle.
    cost_of_miss: u32,
    /// For the first 16 bytes.
    head: [MaskedWord; 2],
    /// Whether that decides.
    is_all_head: bool,
    /// For the bytes after those, in [`NeedleTable::tails`].
    tail: Range<u32>,
    /// For the sets that the masks do not decide, in [`NeedleTable::set_tests`].
    set_tests: Range<u32>,
}

impl Entry {
    #[inline(always)]
    fn head_matches(&self, text: &[u8; 16]) -> bool {
        let bytes = u128::from_le_bytes(*text);
        self.head[0].matches(bytes as u64) & self.head[1].matches((bytes >> 64) as u64)
    }
}

/// The needles of a prefilter, compiled for verification.
#[derive(Debug)]
pub(in crate::prefilter) struct NeedleTable {
    entries: Vec<Entry>,
    pub(super) max_len: usize,
    /// Whether the needles are the matches.
    pub(super) exact: bool,
    /// Whether their DFA is likely to outgrow its cache, and the processor's.
    pub(in crate::prefilter) is_large: bool,
    /// Of a scan that tests all it can.
    pub(super) patience: Patience,
    tails: Vec<MaskedWord>,
    /// An offset in a needle, and the set that the byte there must be in.
    set_tests: Vec<(u32, SetId)>,
    sets: Vec<ByteBits>,
}

impl NeedleTable {
    pub(in crate::prefilter) fn new(needles: &[Needle], sets: &SetTable, exact: bool) -> Self {
        let common_bits: Vec<_> = sets.all().iter().map(ByteSet::common_bits).collect();
        let is_large = needles.iter().map(Needle::len).sum::<usize>() > MAX_SMALL_LIST;
        let mut all = Self {
            entries: Vec::with_capacity(needles.len()),
            max_len: 0,
            exact,
            is_large,
            patience: match (exact, is_large) {
                (true, true) => Patience::FOR_MANY,
                (true, false) => Patience::MOST,
                (false, _) => Patience::COUNTING,
            },
            tails: Vec::new(),
            set_tests: Vec::new(),
            sets: Vec::new(),
        };
        for needle in needles {
            let mut words = needle.sets.chunks(8).map(|chunk| {
                chunk.iter().map(|set| common_bits[set.index()]).rfold(
                    MaskedWord::default(),
                    |word, bits| MaskedWord {
                        mask: word.mask << 8 | u64::from(bits.mask),
                        value: word.value << 8 | u64::from(bits.value),
                    },
                )
            });
            let head = [(); 2].map(|()| words.next().unwrap_or_default());
            let (tail, set_tests) = (all.tails.len(), all.set_tests.len());
            all.tails.extend(words);
            all.set_tests.extend(
                (0..)
                    .zip(needle.sets.iter().copied())
                    .filter(|(_, set)| !common_bits[set.index()].exact),
            );
            all.max_len = all.max_len.max(needle.len());
            all.entries.push(Entry {
                len: needle.sets.len() as u32,
                pattern: needle.pattern,
                cost_of_miss: (1
                    + needle.len() / LONG_NEEDLE
                    + (all.set_tests.len() - set_tests) / MANY_SET_TESTS)
                    as u32,
                head,
                is_all_head: (tail, set_tests) == (all.tails.len(), all.set_tests.len()),
                tail: tail as u32..all.tails.len() as u32,
                set_tests: set_tests as u32..all.set_tests.len() as u32,
            });
        }
        if !all.set_tests.is_empty() {
            all.sets = sets.all().iter().map(ByteBits::new).collect();
        }
        all
    }

    pub(in crate::prefilter) fn count(&self) -> usize {
        self.entries.len()
    }

    /// Whether both have the same needles in the same order, however their sets are numbered.
    pub(in crate::prefilter) fn has_needles_of(&self, other: &Self) -> bool {
        let outline = |it: &Entry| (it.len, it.head, it.set_tests.clone());
        let [tests, others] = [self, other].map(|all| {
            all.set_tests.iter().map(move |&(offset, set)| (offset, all.sets[set.index()]))
        });
        self.entries.iter().map(outline).eq(other.entries.iter().map(outline))
            && self.tails == other.tails
            && tests.eq(others)
    }

    #[inline(always)]
    pub(in crate::prefilter) fn len_and_pattern(&self, id: NeedleId) -> (usize, PatternId) {
        let entry = &self.entries[id.index()];
        (entry.len as usize, entry.pattern)
    }

    #[inline(always)]
    pub(super) fn cost_of_miss(&self, id: NeedleId) -> usize {
        self.entries[id.index()].cost_of_miss as usize
    }

    /// Scans for the needles that start in the first `stretch` bytes. It breaks with the answer for the
    /// whole haystack, unless none starts there and there are more bytes.
    #[inline(always)]
    pub(super) fn scan_stretch(
        &self,
        haystack: &[u8],
        stretch: usize,
        scan: impl FnOnce(&[u8]) -> Option<Candidate>,
    ) -> ControlFlow<Option<Candidate>> {
        // The window may cut off a needle that starts later, so what is found there says nothing.
        let window = &haystack[..haystack.len().min(stretch.saturating_add(self.max_len))];
        let found = scan(window);
        match window.len() == haystack.len() || found.is_some_and(|it| it.at < stretch) {
            true => ControlFlow::Break(found),
            false => ControlFlow::Continue(()),
        }
    }

    /// [`occurs_at`](Self::occurs_at) with no bounds checks that panic. Near the end it may miss a needle.
    #[inline(always)]
    pub(super) fn is_plainly_at(&self, id: NeedleId, haystack: &[u8], at: usize) -> bool {
        let (Some(entry), Some(rest)) = (self.entries.get(id.index()), haystack.get(at..)) else {
            return false;
        };
        match rest.first_chunk() {
            Some(head) => self.starts_long_text(entry, head, rest),
            None => {
                entry.is_all_head
                    && entry.len as usize <= rest.len().min(8)
                    && entry.head[0].matches(word_at(haystack, at))
            }
        }
    }

    #[inline(always)]
    pub(in crate::prefilter) fn occurs_at(&self, id: NeedleId, haystack: &[u8], at: usize) -> bool {
        let entry = &self.entries[id.index()];
        match haystack[at..].first_chunk() {
            Some(head) => self.starts_long_text(entry, head, &haystack[at..]),
            None => self.starts_short_text(entry, &haystack[at..]),
        }
    }

    /// For a text that starts with a whole `head`.
    #[inline(always)]
    fn starts_long_text(&self, entry: &Entry, head: &[u8; 16], rest: &[u8]) -> bool {
        entry.head_matches(head)
            && (entry.is_all_head
                || match entry.tail.is_empty() {
                    true => self.passes_set_tests(entry, head),
                    false => self.has_tail(entry, rest),
                })
    }

    #[inline]
    fn passes_set_tests(&self, entry: &Entry, rest: &[u8]) -> bool {
        let tests = &self.set_tests[entry.set_tests.start as usize..entry.set_tests.end as usize];
        tests.iter().all(|&(offset, set)| self.sets[set.index()].contains(rest[offset as usize]))
    }

    /// For a needle whose head has matched.
    #[inline(never)]
    fn has_tail(&self, entry: &Entry, rest: &[u8]) -> bool {
        let tail = &self.tails[entry.tail.start as usize..entry.tail.end as usize];
        rest.len() >= entry.len as usize
            && tail.iter().zip(2..).all(|(word, index)| word.matches(word_at(rest, 8 * index)))
            && self.passes_set_tests(entry, rest)
    }

    /// For a text that is shorter than a head.
    #[inline(never)]
    fn starts_short_text(&self, entry: &Entry, rest: &[u8]) -> bool {
        rest.len() >= entry.len as usize
            && entry.head[0].matches(word_at(rest, 0))
            && (entry.len <= 8 || entry.head[1].matches(word_at(rest, 8)))
            && self.passes_set_tests(entry, rest)
    }
}

/// Checks the positions of one scan, and keeps count of the work wasted.
pub(super) struct Verifier<'a> {
    needles: &'a NeedleTable,
    pub(super) haystack: &'a [u8],
    misses: usize,
    patience: Patience,
}

impl<'a> Verifier<'a> {
    #[inline(always)]
    pub(super) fn new(needles: &'a NeedleTable, haystack: &'a [u8], patience: Patience) -> Self {
        Self { needles, haystack, misses: 0, patience }
    }

    /// [`verify`](Self::verify), for all the needles.
    #[inline(always)]
    pub(super) fn verify_all(&mut self, at: usize) -> Option<Candidate> {
        self.verify(at, (0..self.needles.count()).map(NeedleId::new))
    }

    /// The first of the needles that occurs at `at`. They must come in order of priority. Once the
    /// budget is spent, the result is an unchecked candidate.
    #[inline(always)]
    pub(super) fn verify(
        &mut self,
        at: usize,
        needles: impl Iterator<Item = NeedleId>,
    ) -> Option<Candidate> {
        for id in needles {
            if self.needles.occurs_at(id, self.haystack, at) {
                return Some(Candidate::new(at, id));
            }
            if let unchecked @ Some(_) = self.spend(at, self.needles.cost_of_miss(id)) {
                return unchecked;
            }
        }
        note_miss();
        None
    }

    /// Counts work in vain, and gives an unchecked candidate once the budget is spent.
    #[inline(always)]
    pub(super) fn miss(&mut self, at: usize, cost: usize) -> Option<Candidate> {
        note_miss();
        self.spend(at, cost)
    }

    #[inline(always)]
    fn spend(&mut self, at: usize, cost: usize) -> Option<Candidate> {
        self.misses += cost;
        self.patience.is_spent(self.misses, at).then(|| Candidate::unchecked(at))
    }
}
