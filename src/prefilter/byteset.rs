//! A set of bytes, laid out for vector shuffles.

use std::fmt;

use crate::nfa::utf8;
use crate::syntax::tree::{Class, Unit};

/// Two tables of 16 entries, for bytes below 0x80 and from it. The low nibble of a byte picks the
/// entry, and the three bits above it pick the bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ByteSet([u8; 32]);

/// The bits that all members of a set agree on.
#[derive(Clone, Copy, Debug)]
pub(super) struct CommonBits {
    pub(super) mask: u8,
    pub(super) value: u8,
    /// Whether every byte that has those bits is a member, as for the two cases of a letter.
    pub(super) exact: bool,
}

impl ByteSet {
    pub(crate) const EMPTY: Self = Self([0; 32]);
    pub(crate) const ALL: Self = Self([0xFF; 32]);

    #[inline(always)]
    fn place(byte: u8) -> (usize, u8) {
        (usize::from(byte >> 7 << 4 | byte & 0xF), 1 << (byte >> 4 & 7))
    }

    /// The table for bytes below 0x80, and the one for the rest.
    #[inline(always)]
    pub(super) fn tables(&self) -> [&[u8; 16]; 2] {
        let (tables, _) = self.0.as_chunks();
        [&tables[0], &tables[1]]
    }

    /// Every byte that can occur in a member of the class, and maybe some more.
    pub(crate) fn of_class(class: &Class) -> Self {
        let mut set = Self::EMPTY;
        let max_single_byte = if class.unit == Unit::Byte { 0xFF } else { 0x7F };
        for &(first, last) in class.ranges.iter().take_while(|range| range.0 <= max_single_byte) {
            set.insert_range(first as u8, last.min(max_single_byte) as u8);
        }
        // A class may have hundreds of ranges, so each lead byte is looked for only once.
        let mut code = max_single_byte + 1;
        while let Some(range) =
            class.ranges.get(class.ranges.partition_point(|range| range.1 < code))
        {
            let (first, last) = (range.0.max(code), range.1);
            set.insert_range(utf8::lead(first), utf8::lead(last));
            code = 1 + (last | ((1 << (6 * (utf8::width(last) - 1))) - 1));
        }
        if code > max_single_byte + 1 {
            set.insert_range(0x80, 0xBF);
        }
        set
    }

    #[inline(always)]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        let (index, bit) = Self::place(byte);
        self.0[index] & bit != 0
    }

    pub(crate) fn insert_range(&mut self, first: u8, last: u8) {
        const EACH_ENTRY: u128 = u128::MAX / 0xFF;
        let (tables, _) = self.0.as_chunks_mut();
        for high in first >> 4..(last >> 4) + 1 {
            let (from, to) = (first.max(high << 4) & 0xF, last.min(high << 4 | 0xF) & 0xF);
            let entries = EACH_ENTRY << (8 * from) & EACH_ENTRY >> (8 * (0xF - to));
            let table = &mut tables[usize::from(high >> 3)];
            *table = (u128::from_le_bytes(*table) | entries << (high & 7)).to_le_bytes();
        }
    }

    pub(crate) fn remove(&mut self, byte: u8) {
        let (index, bit) = Self::place(byte);
        self.0[index] &= !bit;
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    pub(crate) fn complement(&self) -> Self {
        Self(self.0.map(|bits| !bits))
    }

    /// The bytes that have the low nibble of some member and the high nibble of some member.
    pub(super) fn nibble_closure(self) -> Self {
        let highs = self.tables().map(|table| table.iter().fold(0, |all, bits| all | bits));
        Self(std::array::from_fn(|at| {
            if self.0[at] | self.0[at ^ 16] != 0 { highs[at / 16] } else { 0 }
        }))
    }

    /// A bit for each low nibble of a member, and one for each high nibble.
    pub(super) fn nibbles(&self) -> [u16; 2] {
        self.iter()
            .fold([0; 2], |[low, high], byte| [low | 1 << (byte & 0xF), high | 1 << (byte >> 4)])
    }

    /// The set in parts that are each their own [nibble closure](Self::nibble_closure).
    pub(super) fn nibble_products(&self) -> Vec<Self> {
        let mut lows_by_high = [0u16; 16];
        self.iter().for_each(|byte| lows_by_high[usize::from(byte >> 4)] |= 1 << (byte & 0xF));
        let mut parts: Vec<(u16, Self)> = Vec::new();
        for byte in self.iter() {
            let lows = lows_by_high[usize::from(byte >> 4)];
            let index = parts.iter().position(|part| part.0 == lows).unwrap_or(parts.len());
            parts.resize(parts.len().max(index + 1), (lows, Self::EMPTY));
            parts[index].1.insert_range(byte, byte);
        }
        parts.into_iter().map(|part| part.1).collect()
    }

    pub(super) fn common_bits(&self) -> CommonBits {
        let (all, any) = self.iter().fold((0xFF, 0), |(all, any), byte| (all & byte, any | byte));
        let mask = !(all ^ any);
        CommonBits { mask, value: all & mask, exact: self.len() == 1 << mask.count_zeros() }
    }

    /// The member, if there is exactly one.
    pub(super) fn only(&self) -> Option<u8> {
        self.iter().next().filter(|_| self.len() == 1)
    }

    /// The least member and the greatest, if there are no others.
    pub(crate) fn one_or_two(&self) -> Option<[u8; 2]> {
        (self.len() <= 2).then(|| Some([self.iter().min()?, self.iter().max()?]))?
    }

    /// The members below 0x80, if there are one to three. The last is repeated.
    pub(super) fn few_ascii(&self) -> Option<[u8; 3]> {
        let mut members = self.iter().take_while(u8::is_ascii);
        let first = members.next()?;
        let second = members.next().unwrap_or(first);
        let third = members.next().unwrap_or(second);
        members.next().is_none().then_some([first, second, third])
    }

    fn words(&self) -> [u64; 4] {
        let (words, _) = self.0.as_chunks();
        std::array::from_fn(|index| u64::from_le_bytes(words[index]))
    }

    pub(crate) fn len(&self) -> usize {
        self.words().iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The members: those below 0x80 first, and otherwise in no useful order.
    pub(super) fn iter(&self) -> impl Iterator<Item = u8> + Clone + use<> {
        let (mut words, mut index) = (self.words(), 0);
        std::iter::from_fn(move || {
            while *words.get(index)? == 0 {
                index += 1;
            }
            let place = 64 * index as u32 + words[index].trailing_zeros();
            words[index] &= words[index] - 1;
            Some((place & 0x80 | (place & 7) << 4 | place >> 3 & 0xF) as u8)
        })
    }
}

/// A set of bytes as plain bits, which is the faster layout for testing one byte at a time.
#[derive(Clone, Copy, Debug)]
pub(super) struct ByteBits([u64; 4]);

impl ByteBits {
    pub(super) fn new(set: &ByteSet) -> Self {
        let mut words = [0; 4];
        set.iter().for_each(|byte| words[usize::from(byte / 64)] |= 1 << (byte % 64));
        Self(words)
    }

    #[inline(always)]
    pub(super) fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }
}

impl fmt::Display for ByteSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members: Vec<u8> = (0..=0xFF).filter(|&byte| self.contains(byte)).collect();
        f.write_str("[")?;
        for run in members.chunk_by(|a, b| a + 1 == *b) {
            match run {
                [first, _, .., last] => {
                    write!(f, "{}-{}", first.escape_ascii(), last.escape_ascii())?
                }
                _ => write!(f, "{}", run.escape_ascii())?,
            }
        }
        f.write_str("]")
    }
}
