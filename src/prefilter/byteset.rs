//! A set of bytes, laid out for vector shuffles.

use crate::nfa::utf8;
use crate::syntax::tree::{Class, Unit};

/// Two tables of 16 entries, for bytes below 0x80 and from it. The low half of a byte picks the
/// entry, and the rest of its high half the bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ByteSet(pub(super) [u8; 32]);

impl ByteSet {
    pub(crate) const EMPTY: Self = Self([0; 32]);
    pub(crate) const ALL: Self = Self([0xFF; 32]);

    #[inline(always)]
    fn place(byte: u8) -> (usize, u8) {
        (usize::from(byte >> 7 << 4 | byte & 0xF), 1 << (byte >> 4 & 7))
    }

    /// Every byte that can occur in a member of the class, and maybe some more.
    pub(crate) fn of_class(class: &Class) -> Self {
        let mut set = Self::EMPTY;
        let whole = if class.unit == Unit::Byte { 0xFF } else { 0x7F };
        for &(first, last) in class.ranges.iter().take_while(|range| range.0 <= whole) {
            set.insert_range(first as u8, last.min(whole) as u8);
        }
        let wide = class.ranges.iter().find(|range| range.1 > whole).zip(class.ranges.last());
        if let Some((low, high)) = wide {
            set.insert_range(utf8::lead(low.0.max(0x80)), utf8::lead(high.1));
            set.insert_range(0x80, 0xBF);
        }
        set
    }

    #[inline(always)]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        let (index, bit) = Self::place(byte);
        self.0[index] & bit != 0
    }

    pub(super) fn insert_range(&mut self, first: u8, last: u8) {
        for (index, bit) in (first..=last).map(Self::place) {
            self.0[index] |= bit;
        }
    }

    pub(super) fn remove(&mut self, byte: u8) {
        let (index, bit) = Self::place(byte);
        self.0[index] &= !bit;
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    fn words(&self) -> impl Iterator<Item = u64> + Clone + use<> {
        let bytes = self.0;
        (0..4).map(move |word| u64::from_le_bytes(std::array::from_fn(|at| bytes[8 * word + at])))
    }

    pub(super) fn len(&self) -> usize {
        self.words().map(|word| word.count_ones() as usize).sum()
    }

    /// The members, in no useful order.
    pub(super) fn iter(&self) -> impl Iterator<Item = u8> + Clone + use<> {
        self.words().enumerate().flat_map(|(index, word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| {
                let place = 64 * index as u32 + rest.trailing_zeros();
                (place & 0x80 | (place & 7) << 4 | place >> 3 & 0xF) as u8
            })
        })
    }
}
