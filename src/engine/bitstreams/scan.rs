//! The loop over windows.

use super::items::{BitStreams, ClassNumber, Item, ItemNumber, MAX_CLASSES, MAX_ITEMS, Stride};
use crate::engine::dfa::{Batch, Batched};
use crate::prefilter::{ByteSet, VectorSet};
use crate::simd::{Isa, Scan, Vector};

/// In bytes: one for each bit of a mask.
pub(crate) const WINDOW: usize = u64::BITS as usize;
const LAST: u32 = u64::BITS - 1;

impl BitStreams {
    /// Finds the matches from `from` on, in the windows that start before `until`. The first window also
    /// has the byte before `from`, so there must be one.
    pub(crate) fn fill(
        &self,
        isa: Isa,
        batch: &mut Batch,
        haystack: &[u8],
        from: usize,
        until: usize,
    ) -> Batched {
        batch.begin(from);
        isa.run(&mut Filler { streams: self, batch, from, until }, haystack)
    }
}

struct Filler<'a> {
    streams: &'a BitStreams,
    batch: &'a mut Batch,
    from: usize,
    until: usize,
}

impl Scan for &mut Filler<'_> {
    type Output = Batched;

    #[inline(never)]
    fn portable(self, haystack: &[u8]) -> Batched {
        self.fill(haystack, |set, window| {
            window.iter().rfold(0, |mask, &byte| mask << 1 | u64::from(set.contains(byte)))
        })
    }

    #[inline(always)]
    fn vector<V: Vector>(self, cpu: V::Cpu, haystack: &[u8]) -> Batched {
        self.fill(
            haystack,
            #[inline(always)]
            |set, window| {
                let (set, mut mask) = (VectorSet::<V>::new(cpu, set), 0);
                for index in 0..WINDOW / V::LANES {
                    // SAFETY: a window is a whole number of vectors.
                    let bytes = unsafe { V::load(cpu, window.as_ptr().add(index * V::LANES)) };
                    mask |=
                        u64::from(set.contains(cpu, bytes).nonzero_lanes()) << (index * V::LANES);
                }
                mask
            },
        )
    }
}

/// The masks of one window. The lowest bit is for the first byte.
struct Masks {
    /// By class. The first has the unknown bytes, and no other has those.
    members: [u64; MAX_CLASSES],
    /// By item, the positions from which the rest of the pattern may match.
    viable: [u64; MAX_ITEMS],
}

impl Filler<'_> {
    #[inline(always)]
    fn fill(
        &mut self,
        haystack: &[u8],
        mask_of: impl Fn(&ByteSet, &[u8; WINDOW]) -> u64,
    ) -> Batched {
        let (streams, mut at, mut count) = (self.streams, self.from, 0);
        let mut masks = Masks { members: [0; MAX_CLASSES], viable: [u64::MAX; MAX_ITEMS] };
        let is_stuck = loop {
            let window = haystack[at - 1..].first_chunk();
            let Some(window) = window.filter(|_| at < self.until && Batch::has_room(count)) else {
                break false;
            };
            let odd = mask_of(&streams.classes[0], window);
            let unknown = odd | odd << u32::from(streams.looks_behind) | 1 << LAST;
            for (mask, class) in masks.members[1..].iter_mut().zip(&streams.classes[1..]) {
                *mask = mask_of(class, window);
            }
            masks.members[0] = unknown;
            masks.find_viable(&streams.items);

            // The first byte is there only for assertions. The last is unknown, so a start is always left.
            let (base, mut starts) = (at - 1, masks.viable[0] & !1);
            let undecided = loop {
                let start = starts.trailing_zeros();
                let end = masks.walk(&streams.strides, start);
                if (unknown >> start).trailing_zeros() <= end - start {
                    break start;
                }
                self.batch.set(count, base + start as usize, base + end as usize);
                (count, starts) = (count + 1, starts & u64::MAX << end);
            };
            at = base + undecided as usize;
            if undecided == 1 {
                break true;
            }
        };
        Batched { count, next_start: at, read_in_vain: 0, is_stuck }
    }
}

impl Masks {
    #[inline(always)]
    fn of(&self, class: ClassNumber) -> u64 {
        self.members[usize::from(class.0) % MAX_CLASSES]
    }

    #[inline(always)]
    fn viable_from(&self, item: ItemNumber) -> u64 {
        self.viable[usize::from(item.0) % MAX_ITEMS]
    }

    #[inline(always)]
    fn find_viable(&mut self, items: &[Item]) {
        let (unknown, mut rest) = (self.members[0], u64::MAX);
        let flipped_if = |negated: bool, mask: u64| if negated { !mask } else { mask };
        for (index, &item) in items.iter().enumerate().rev() {
            rest = unknown
                | match item {
                    Item::One(class) => self.of(class) & rest >> 1,
                    Item::Optional(class) => rest | self.of(class) & rest >> 1,
                    Item::Star(_) if index + 1 == items.len() => rest,
                    Item::Star(class) => reach_back(self.of(class), rest),
                    Item::Ahead { class, negated } => rest & flipped_if(negated, self.of(class)),
                    Item::Behind { class, negated } => {
                        rest & flipped_if(negated, self.of(class) << 1)
                    }
                    Item::Edge { class, negated } => {
                        rest & flipped_if(negated, self.of(class) ^ self.of(class) << 1)
                    }
                    Item::Choose(other) => rest | self.viable_from(other),
                    Item::Jump(target) => self.viable_from(target),
                };
            self.viable[index % MAX_ITEMS] = rest;
        }
    }

    /// The end of the preferred match from a viable start. After an unknown byte it may be anything.
    #[inline(always)]
    fn walk(&self, strides: &[Stride; MAX_ITEMS], mut at: u32) -> u32 {
        let mut next = ItemNumber(0);
        loop {
            let Stride { len, number, item } = strides[usize::from(next.0) % MAX_ITEMS];
            (at, next) = (LAST.min(at + u32::from(len)), ItemNumber(number.0 + 1));
            let rest = self.viable_from(next) >> at;
            match item {
                Some(Item::Star(class)) => {
                    let run = ((self.of(class) & !self.members[0]) >> at).trailing_ones();
                    at += match rest >> run & 1 {
                        1 => run,
                        _ => (rest & ((1 << run) - 1)).checked_ilog2().unwrap_or(run),
                    };
                }
                Some(Item::Optional(class)) => at += (self.of(class) >> at & rest >> 1 & 1) as u32,
                Some(Item::Choose(other)) if rest & 1 == 0 => next = other,
                Some(_) => {}
                None => return at,
            }
        }
    }
}

/// The positions from which some run of `members`, maybe empty, leads to one of `goals`. Each round doubles
/// the length of run that is covered.
#[inline(always)]
fn reach_back(mut members: u64, mut goals: u64) -> u64 {
    for shift in [1, 2, 4, 8, 16, 32] {
        goals |= members & goals >> shift;
        members &= members >> shift;
    }
    goals
}
