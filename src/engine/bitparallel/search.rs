//! The three passes that find a match.
//!
//! 1. Forward, to see where the last thread accepts.
//! 2. Backward from there, to see which positions can still accept at each symbol, and so the
//!    leftmost start.
//! 3. Forward with one thread, always by its first edge that can still accept.
//!
//! The third pass needs the sets of the second in the opposite order. So the second leaves a
//! checkpoint for each block of about √|w| bytes, and the third works a block's sets out again.
//!
//! The first pass cannot tell when the preferred thread has accepted, as that of `.*?;` does at the
//! first `;`. So it is cut short, and the second takes every thread that is alive there to accept.
//! If the third then accepts before that place, its match is the right one. Otherwise the passes are
//! made again, and read much further.

use std::hint::select_unpredictable;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::automaton::{Automaton, MAX_POSITIONS};
use super::bitset::BitSet;
use crate::engine::input::{Anchor, End, Input, Match, MatchKind};
use crate::interrupt;
use crate::nfa::Alphabet;
use crate::nfa::utf8;
use crate::syntax::tree::PatternId;

/// The least bytes in a block, so that most matches are one block.
const MIN_BLOCK: usize = 256;
/// How far the first pass reads past the first accept at the first try. Most matches end by then.
const FIRST_LOOKAHEAD: usize = 32;
/// Each further try reads this many times as far, so that the tries before it cost little.
const LOOKAHEAD_GROWTH: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome {
    Match(Match),
    NoMatch,
    /// No match starts before this position, and there is no thread there.
    Idle(usize),
    /// The text ran out. No match starts before this position.
    NeedsInput(usize),
}

/// The sets of the backward pass.
#[derive(Debug, Default)]
pub(crate) struct Checkpoints {
    /// A position of the haystack and then its set, for each block, the last block first.
    blocks: Vec<u64>,
    /// A set for each byte of one block.
    sets: Vec<u64>,
    /// Bytes read by the second and third passes, until the caller takes the count.
    pub(crate) steps: usize,
}

/// An [`Automaton`] of any number of words.
pub(crate) trait BitParallel: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// The leftmost match, and how far the search read. From `until` on, it comes back as soon as
    /// it has no thread.
    fn find(
        &self,
        alphabet: &Alphabet,
        input: Input<'_>,
        until: usize,
        checkpoints: &mut Checkpoints,
    ) -> (Outcome, usize);
}

impl<const W: usize, const PLAIN: bool> BitParallel for Automaton<W, PLAIN> {
    fn find(
        &self,
        alphabet: &Alphabet,
        input: Input<'_>,
        until: usize,
        checkpoints: &mut Checkpoints,
    ) -> (Outcome, usize) {
        let (haystack, mut input, mut lookahead) = (input.haystack.bytes, input, FIRST_LOOKAHEAD);
        loop {
            let pass = self.forward(alphabet, input, until, lookahead);
            let (Outcome::Match(bounds), false) = (pass.outcome, input.is_earliest()) else {
                return (pass.outcome, pass.read_to);
            };
            let mut read_to = pass.read_to;
            if self.kind == MatchKind::LeftmostLongest {
                // The oldest thread is often the one that matches, and one pass then does.
                let oldest = Input { start: bounds.start, anchor: Anchor::Start, ..input };
                let longest = self.forward(alphabet, oldest, usize::MAX, usize::MAX);
                checkpoints.steps += pass.read_to.min(longest.read_to) - bounds.start;
                read_to = read_to.max(longest.read_to);
                if !matches!(longest.outcome, Outcome::NoMatch) {
                    return (longest.outcome, read_to);
                }
            }
            let top = match pass.was_cut_short {
                true => {
                    (pass.read_to, self.info::<true>(alphabet, haystack, pass.read_to).0.readers)
                }
                false => (bounds.end, BitSet::EMPTY),
            };
            checkpoints.steps += 3 * (top.0 - bounds.start);
            let start = self.leftmost_start(alphabet, haystack, bounds.start, top, checkpoints);
            if self.kind == MatchKind::LeftmostLongest {
                let anchored = Input { start, anchor: Anchor::Start, ..input };
                let longest = self.forward(alphabet, anchored, usize::MAX, usize::MAX);
                read_to = read_to.max(longest.read_to);
                if !matches!(longest.outcome, Outcome::NoMatch) {
                    return (longest.outcome, read_to);
                }
            } else if let Some(found) = self.preferred_path(alphabet, haystack, start, checkpoints)
            {
                return (Outcome::Match(found), read_to);
            }
            checkpoints.steps += read_to - start;
            lookahead = (read_to - start).max(lookahead).saturating_mul(LOOKAHEAD_GROWTH);
            input.start = start;
        }
    }
}

/// What the first pass came to.
struct ForwardPass {
    /// A match here spans from a lower bound of its start to the last accept.
    outcome: Outcome,
    read_to: usize,
    /// Whether it stopped with threads alive, because it had read far enough past an accept.
    was_cut_short: bool,
}

impl<const W: usize, const PLAIN: bool> Automaton<W, PLAIN> {
    /// The first pass. It reads at most `lookahead` bytes past the first accept.
    fn forward(
        &self,
        alphabet: &Alphabet,
        input: Input<'_>,
        until: usize,
        lookahead: usize,
    ) -> ForwardPass {
        let (haystack, anchored) = (input.haystack.bytes, input.is_anchored());
        let (mut at, mut restart) = (input.start, input.start);
        let stop = |outcome, read_to| ForwardPass { outcome, read_to, was_cut_short: false };
        let mut last = self.info::<false>(alphabet, haystack, at).0;
        let mut set = BitSet::<W>::EMPTY;

        // Up to the first accept, a thread starts at every position.
        loop {
            note_progress(at);
            at += self.skim(&mut set, u64::from(!anchored), &haystack[at..], |_, accepts| accepts);
            if set.is_empty() {
                if at > input.start && (anchored || at >= until) {
                    return stop(if anchored { Outcome::NoMatch } else { Outcome::Idle(at) }, at);
                }
                restart = at;
            }
            let (next, width) = self.info::<true>(alphabet, haystack, at);
            if width == 0 && input.haystack.end == End::Open {
                return stop(Outcome::NeedsInput(restart), at);
            }
            set.0[0] |= u64::from(!anchored | (at == input.start));
            let edges = self.between(last, next);
            if !(set & edges.accepting).is_empty() {
                break;
            }
            if width == 0 {
                return stop(Outcome::NoMatch, at);
            }
            (set, last, at) = (edges.after(set) & next.readers, next, at + width);
        }

        let (mut accept, horizon) = (at, at.saturating_add(lookahead).min(haystack.len()));
        if !input.is_earliest() {
            let from = at;
            at += self.skim(&mut set, 0, &haystack[at..horizon], |offset, accepts| {
                accept = select_unpredictable(accepts, from + offset, accept);
                false
            });
        }
        while !input.is_earliest() && !set.is_empty() {
            note_progress(at);
            let (next, width) = self.info::<true>(alphabet, haystack, at);
            if width == 0 && input.haystack.end == End::Open {
                return stop(Outcome::NeedsInput(restart), at);
            }
            let edges = self.between(last, next);
            accept = select_unpredictable(!(set & edges.accepting).is_empty(), at, accept);
            if at >= horizon {
                break;
            }
            (set, last, at) = (edges.after(set) & next.readers, next, at + width);
        }
        ForwardPass {
            outcome: Outcome::Match(Match { start: restart, end: accept, pattern: PatternId(0) }),
            read_to: at,
            was_cut_short: !set.is_empty() && at < haystack.len(),
        }
    }

    /// Goes back from `at`, where the positions `live` can read a symbol and go on to accept,
    /// until `floor` is reached. Tells `visit` each boundary, the set there, and whether a match
    /// starts there. Returns where it stopped, with the set there.
    #[inline(always)]
    fn backward(
        &self,
        alphabet: &Alphabet,
        haystack: &[u8],
        (mut at, mut live): (usize, BitSet<W>),
        floor: usize,
        mut visit: impl FnMut(usize, BitSet<W>, bool),
    ) -> (usize, BitSet<W>) {
        let mut next = self.info::<true>(alphabet, haystack, at).0;
        loop {
            note_progress(at);
            let (last, width) = self.info::<false>(alphabet, haystack, at);
            let leading = self.between(last, next).before(live);
            visit(at, live, leading.0[0] & 1 != 0);
            if at <= floor {
                return (at, live);
            }
            (live, next) = (leading & last.readers, last);
            at -= width;
        }
    }

    /// The second pass: the leftmost start from `bottom` on, given the live positions at `top`.
    #[inline(never)]
    fn leftmost_start(
        &self,
        alphabet: &Alphabet,
        haystack: &[u8],
        bottom: usize,
        top: (usize, BitSet<W>),
        checkpoints: &mut Checkpoints,
    ) -> usize {
        let block = (top.0 - bottom).isqrt().max(MIN_BLOCK);
        let (mut point, mut start) = (top, top.0);
        checkpoints.blocks.clear();
        loop {
            checkpoints.blocks.push(point.0 as u64);
            checkpoints.blocks.extend(point.1.0);
            let floor = point.0.saturating_sub(block).max(bottom);
            point = self.backward(alphabet, haystack, point, floor, |at, _, starts| {
                start = select_unpredictable(starts, at, start)
            });
            if point.0 <= bottom {
                return start;
            }
        }
    }

    /// The third pass: follows the thread of highest priority that accepts. `None` if it
    /// lives on past where the first pass was cut short.
    #[inline(never)]
    fn preferred_path(
        &self,
        alphabet: &Alphabet,
        haystack: &[u8],
        start: usize,
        Checkpoints { blocks, sets, .. }: &mut Checkpoints,
    ) -> Option<Match> {
        let (mut at, mut position) = (start, 0);
        let mut last = self.info::<false>(alphabet, haystack, at).0;
        for checkpoint in blocks.rchunks(1 + W) {
            let (top, bottom) = (checkpoint[0] as usize, at);
            let Some(len) = top.checked_sub(bottom) else { continue };
            sets.resize((len + 1) * W, 0);
            let live = BitSet(std::array::from_fn(|word| checkpoint[1 + word]));
            self.backward(alphabet, haystack, (top, live), bottom, |at, live, _| {
                sets[(at - bottom) * W..][..W].copy_from_slice(&live.0)
            });
            while at <= top {
                let (next, width) = self.info::<true>(alphabet, haystack, at);
                let live = &sets[(at - bottom) * W..][..W];
                // A target beyond the set accepts.
                let can_accept = |&target: &usize| {
                    live.get(target / 64).is_none_or(|word| word >> (target % 64) & 1 != 0)
                };
                let targets = &self.between(last, next).follows[position];
                let mut targets = targets.iter().map(|&target| target as usize);
                position = targets.find(can_accept).expect("the thread can accept");
                if let Some(pattern) = position.checked_sub(MAX_POSITIONS) {
                    return Some(Match { start, end: at, pattern: PatternId::new(pattern) });
                }
                (at, last) = (at + width, next);
            }
        }
        None
    }
}

/// Counts the steps of a pass now and then, so that it can be interrupted.
#[inline]
fn note_progress(at: usize) {
    const INTERVAL: usize = 4096;
    if at % INTERVAL < utf8::MAX_WIDTH {
        interrupt::note_steps(INTERVAL);
    }
}
