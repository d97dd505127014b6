//! The members of a class, as the matcher tests them.

use std::sync::OnceLock;

use crate::nfa::utf8;
use crate::prefilter::{ByteBits, ByteSet};
use crate::syntax::tree::{Class, ClassId, Unit};

/// A class with more ranges than this gets a bitmap. Fewer are searched faster than it is built.
const MAX_SEARCHED_RANGES: usize = 8;
/// The bitmap has the characters below this. The others are rare.
const BITMAP_LEN: u32 = 0x1_0000;
/// The characters of two bytes take so many words of a bitmap: one for each first byte.
const TWO_BYTE_WORDS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Members {
    /// The members that are one byte long.
    pub(super) bytes: ByteSet,
    /// The same, for testing one byte.
    pub(super) bits: ByteBits,
    /// The class in the tree, if it has members of several bytes.
    pub(super) wide: Option<ClassId>,
}

impl Members {
    pub(super) fn new(id: ClassId, class: &Class) -> Self {
        let is_wide = class.unit == Unit::Char && !class.is_ascii();
        Self { wide: is_wide.then_some(id), ..Self::of_bytes(ByteSet::of_single_bytes(class)) }
    }

    pub(super) fn of_bytes(bytes: ByteSet) -> Self {
        Self { bytes, bits: ByteBits::new(&bytes), wide: None }
    }
}

/// Tests the characters of several bytes for one class. Each bitmap is built when its first character comes.
#[derive(Debug, Default)]
pub(super) struct WideMembers {
    two_bytes: OnceLock<Box<[u64; TWO_BYTE_WORDS]>>,
    all: OnceLock<Box<[u64; BITMAP_LEN as usize / 64]>>,
}

impl WideMembers {
    /// The width of the character that `text` starts with, if that is a member of `class`.
    #[inline(always)]
    pub(super) fn width_at_start(&self, class: &Class, text: &[u8]) -> Option<usize> {
        let [first @ 0xC2..=0xDF, second @ 0x80..=0xBF, ..] = *text else {
            return self.width_of_longer(class, text);
        };
        let word = self.two_bytes.get_or_init(|| bitmap(class))[usize::from(first & 0x1F)];
        (word >> (second & 0x3F) & 1 != 0).then_some(2)
    }

    fn width_of_longer(&self, class: &Class, text: &[u8]) -> Option<usize> {
        let (code, width) = utf8::decode(text)?;
        self.contains(class, code).then_some(width)
    }

    #[inline]
    pub(super) fn contains(&self, class: &Class, code: u32) -> bool {
        let ranges = &class.ranges;
        if ranges.len() <= MAX_SEARCHED_RANGES {
            ranges.iter().any(|&(first, last)| (first..=last).contains(&code))
        } else if code < BITMAP_LEN {
            self.all.get_or_init(|| bitmap(class))[code as usize / 64] >> (code % 64) & 1 != 0
        } else {
            let index = ranges.partition_point(|range| range.1 < code);
            ranges.get(index).is_some_and(|range| range.0 <= code)
        }
    }
}

#[cold]
fn bitmap<const WORDS: usize>(class: &Class) -> Box<[u64; WORDS]> {
    let (mut words, len) = (Box::new([0; WORDS]), 64 * WORDS as u32);
    for &(first, last) in class.ranges.iter().take_while(|range| range.0 < len) {
        let last = last.min(len - 1);
        for word in first / 64..=last / 64 {
            let (low, high) = (first.max(64 * word) % 64, last.min(64 * word + 63) % 64);
            words[word as usize] |= u64::MAX << low & u64::MAX >> (63 - high);
        }
    }
    words
}
