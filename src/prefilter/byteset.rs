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

impl CommonBits {
    pub(super) fn allow(self, byte: u8) -> bool {
        byte & self.mask == self.value
    }

    /// All the bytes that have them.
    pub(super) fn members(self) -> ByteSet {
        let mut set = ByteSet::EMPTY;
        let members = (self.value..=self.value | !self.mask).filter(|&it| self.allow(it));
        members.for_each(|byte| set.insert_range(byte, byte));
        set
    }
}

/// For each entry of a set's tables, the weight of the members that each value of its two halves stands for.
pub(super) type PartialSums = [[[f32; 16]; 2]; 32];

impl ByteSet {
    pub(crate) const EMPTY: Self = Self([0; 32]);
    pub(crate) const ALL: Self = Self([0xFF; 32]);

    pub(crate) const NON_ASCII: Self = Self::of_ranges(&[(0x80, 0xFF)]);
    /// The later bytes of characters.
    pub(crate) const CONTINUATIONS: Self = Self::of_ranges(&[(0x80, 0xBF)]);
    /// The word characters of ASCII.
    pub(crate) const WORD: Self =
        Self::of_ranges(&[(b'0', b'9'), (b'A', b'Z'), (b'_', b'_'), (b'a', b'z')]);

    const fn of_ranges(mut ranges: &[(u8, u8)]) -> Self {
        let mut set = Self::EMPTY;
        while let [(first, last), rest @ ..] = ranges {
            let mut byte = *first as usize;
            while byte <= *last as usize {
                let (index, bit) = Self::place(byte as u8);
                set.0[index] |= bit;
                byte += 1;
            }
            ranges = rest;
        }
        set
    }

    pub(crate) fn of(members: &[u8]) -> Self {
        let mut set = Self::EMPTY;
        members.iter().for_each(|&byte| set.insert_range(byte, byte));
        set
    }

    #[inline(always)]
    const fn place(byte: u8) -> (usize, u8) {
        ((byte >> 7 << 4 | byte & 0xF) as usize, 1 << (byte >> 4 & 7))
    }

    /// The table for bytes below 0x80, and the one for the rest.
    #[inline(always)]
    pub(super) fn tables(&self) -> [&[u8; 16]; 2] {
        let (tables, _) = self.0.as_chunks();
        [&tables[0], &tables[1]]
    }

    /// The members of a class that are one byte long.
    pub(crate) fn of_single_bytes(class: &Class) -> Self {
        let mut set = Self::EMPTY;
        let max_single_byte = if class.unit == Unit::Byte { 0xFF } else { 0x7F };
        for &(first, last) in class.ranges.iter().take_while(|range| range.0 <= max_single_byte) {
            set.insert_range(first as u8, last.min(max_single_byte) as u8);
        }
        set
    }

    /// Every byte that a member of the class starts with, and maybe some more.
    pub(crate) fn of_first_bytes(class: &Class) -> Self {
        let mut set = Self::of_single_bytes(class);
        // A class may have hundreds of ranges, so each lead byte is looked for only once.
        let mut code = if class.unit == Unit::Byte { 0x100 } else { 0x80 };
        while let Some(range) =
            class.ranges.get(class.ranges.partition_point(|range| range.1 < code))
        {
            let (first, last) = (range.0.max(code), range.1);
            set.insert_range(utf8::lead(first), utf8::lead(last));
            code = 1 + (last | ((1 << (6 * (utf8::width(last) - 1))) - 1));
        }
        set
    }

    /// Every byte that can occur in a member of the class, and maybe some more.
    pub(crate) fn of_class(class: &Class) -> Self {
        let is_wide = class.unit == Unit::Char && !class.is_ascii();
        Self::of_first_bytes(class).union(if is_wide { Self::CONTINUATIONS } else { Self::EMPTY })
    }

    #[inline(always)]
    pub(crate) fn contains(&self, byte: u8) -> bool {
        let (index, bit) = Self::place(byte);
        self.0[index] & bit != 0
    }

    pub(crate) fn insert_range(&mut self, first: u8, last: u8) {
        /// For each number, the bytes below it.
        static BELOW: [ByteSet; 257] = {
            let (mut sets, mut byte) = ([ByteSet::EMPTY; 257], 0);
            while byte < 256 {
                let (index, bit) = ByteSet::place(byte as u8);
                sets[byte + 1] = sets[byte];
                sets[byte + 1].0[index] |= bit;
                byte += 1;
            }
            sets
        };
        let (below, up_to) = (&BELOW[usize::from(first)], &BELOW[usize::from(last) + 1]);
        self.0.iter_mut().enumerate().for_each(|(at, bits)| *bits |= up_to.0[at] & !below.0[at]);
    }

    pub(crate) fn remove(&mut self, byte: u8) {
        let (index, bit) = Self::place(byte);
        self.0[index] &= !bit;
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] | other.0[index]))
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] & !other.0[index]))
    }

    /// Whether the two have a member in common.
    pub(crate) fn meets(self, other: Self) -> bool {
        self.without(other) != self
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
        let lows =
            (0..16).fold(0, |all, low| all | u16::from(self.0[low] | self.0[16 + low] != 0) << low);
        let [ascii, other] = self.tables();
        let any = |table: &[u8; 16]| table.iter().fold(0, |all, bits| all | bits);
        [lows, u16::from_le_bytes([any(ascii), any(other)])]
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
        /// For each bit of a nibble, the nibbles that have it.
        const WITH_BIT: [u16; 4] = [0xAAAA, 0xCCCC, 0xF0F0, 0xFF00];
        let (nibbles, mut all, mut any) = (self.nibbles(), 0u8, 0u8);
        for bit in 0..8 {
            all |= u8::from(nibbles[bit / 4] & !WITH_BIT[bit % 4] == 0) << bit;
            any |= u8::from(nibbles[bit / 4] & WITH_BIT[bit % 4] != 0) << bit;
        }
        let mask = !(all ^ any);
        CommonBits { mask, value: all & mask, exact: self.len() == 1 << mask.count_zeros() }
    }

    pub(super) fn has_ascii(&self) -> bool {
        self.tables()[0] != &[0; 16]
    }

    /// The member, if there is exactly one.
    pub(super) fn only(&self) -> Option<u8> {
        self.iter().next().filter(|_| self.len() == 1)
    }

    /// The least member and the greatest, if there are no others.
    pub(crate) fn one_or_two(&self) -> Option<[u8; 2]> {
        (self.len() <= 2).then(|| Some([self.iter().min()?, self.iter().max()?]))?
    }

    fn words(&self) -> [u64; 4] {
        let (words, _) = self.0.as_chunks();
        std::array::from_fn(|index| u64::from_le_bytes(words[index]))
    }

    pub(crate) fn len(&self) -> usize {
        self.words().iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The sum of a weight for each member below 0x80, and that for the others. `sums` is from
    /// [`partial_sums`](Self::partial_sums).
    pub(super) fn sums(&self, sums: &PartialSums) -> [f32; 2] {
        let mut totals = [0.0; 2];
        for (index, &bits) in self.0.iter().enumerate().filter(|(_, bits)| **bits != 0) {
            totals[index / 16] +=
                sums[index][0][usize::from(bits & 0xF)] + sums[index][1][usize::from(bits >> 4)];
        }
        totals
    }

    pub(super) const fn partial_sums(weights: &[f32; 256]) -> PartialSums {
        let (mut sums, mut at) = ([[[0.0; 16]; 2]; 32], 0);
        while at < 256 * 16 {
            let ((index, bit), nibble) = (Self::place((at / 16) as u8), at % 16);
            if nibble as u8 & (bit | bit >> 4) != 0 {
                sums[index][(bit > 0xF) as usize][nibble] += weights[at / 16];
            }
            at += 1;
        }
        sums
    }

    /// The members: those below 0x80 first, and otherwise in no useful order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = u8> + Clone + use<> {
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ByteBits([u64; 4]);

impl ByteBits {
    pub(crate) fn new(set: &ByteSet) -> Self {
        const LOW_BITS: u64 = u64::MAX / 0xFF;
        /// Multiplying by it gathers the lowest bit of each byte in the highest byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let (entries, mut words) = (set.words(), [0; 4]);
        // Eight bytes in a row have the same bit of eight entries in a row.
        for row in 0..32 {
            let bits = entries[row / 16 * 2 + row % 2] >> (row / 2 % 8) & LOW_BITS;
            words[row / 8] |= bits.wrapping_mul(GATHER) >> 56 << (row % 8 * 8);
        }
        Self(words)
    }

    #[inline(always)]
    pub(crate) fn contains(&self, byte: u8) -> bool {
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
