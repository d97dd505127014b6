//! What an assertion needs to know about the symbols on either side of a position.

use std::ops::{BitAnd, BitOr, BitOrAssign};
use std::sync::LazyLock;

use regex_syntax::hir::{self, HirKind};

use super::utf8::{self, Last};
use crate::syntax::tree::{Class, Look, Unit};

pub(super) static UNICODE_WORD: LazyLock<Class> = LazyLock::new(|| {
    let ranges = match regex_syntax::parse(r"\w").map(hir::Hir::into_kind) {
        Ok(HirKind::Class(hir::Class::Unicode(class))) => {
            class.iter().map(|range| (range.start().into(), range.end().into())).collect()
        }
        other => unreachable!("\\w parsed as {other:?}"),
    };
    Class { unit: Unit::Char, ranges }
});

/// A set of facts about one symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Context(pub(crate) u32);

impl Context {
    pub(crate) const NONE: Self = Self(0);
    /// There is no symbol: the haystack starts or ends here.
    pub(crate) const EOI: Self = Self(1);
    pub(crate) const TERMINATOR: Self = Self(1 << 1);
    pub(crate) const CR: Self = Self(1 << 2);
    pub(crate) const LF: Self = Self(1 << 3);
    pub(crate) const ASCII_WORD: Self = Self(1 << 4);
    pub(crate) const WORD: Self = Self(1 << 5);
    /// A byte that is no part of a character.
    pub(crate) const INVALID: Self = Self(1 << 6);
    /// An invalid byte that, seen from the right, passes for the character it trails. `regex`
    /// answers Unicode word boundaries this way, and we give its answers.
    pub(crate) const STRAY: Self = Self(1 << 7);
    /// Where the symbols are bytes, one from 0x80 on.
    pub(crate) const NON_ASCII: Self = Self(1 << 8);
    /// The same, for one from 0x80 to 0xBF.
    pub(crate) const CONTINUATION: Self = Self(1 << 9);
    /// These are about the haystack as a whole; see [`Lengths`](super::lengths::Lengths).
    pub(crate) const SHORT_BITS: std::ops::Range<u32> = 10..13;
    pub(crate) const SHORT: Self = Self(0b111 << Self::SHORT_BITS.start);
    /// The context tells of the [symbols before the last](super::History) too.
    pub(crate) const HISTORY: Self = Self(1 << 13);
    /// The other bits stand for the classes of short look-arounds.
    pub(crate) const SPARE_BITS: std::ops::Range<u32> = 14..32;

    #[inline(always)]
    pub(crate) fn has(self, facts: Self) -> bool {
        self.0 & facts.0 != 0
    }

    /// What `look` asks about the symbol before a position, and about the one after it.
    pub(crate) fn needs(look: Look) -> (Self, Self) {
        let word_before = Self::WORD | Self::INVALID | Self::STRAY;
        let word_after = Self::WORD | Self::INVALID;
        match look {
            Look::Start => (Self::EOI, Self::NONE),
            Look::End => (Self::NONE, Self::EOI),
            Look::StartLF => (Self::EOI | Self::TERMINATOR, Self::NONE),
            Look::EndLF => (Self::NONE, Self::EOI | Self::TERMINATOR),
            Look::StartCRLF => (Self::EOI | Self::CR | Self::LF, Self::LF),
            Look::EndCRLF => (Self::CR, Self::EOI | Self::CR | Self::LF),
            Look::WordAscii | Look::WordAsciiNegate | Look::WordStartAscii | Look::WordEndAscii => {
                (Self::ASCII_WORD, Self::ASCII_WORD)
            }
            Look::WordStartHalfAscii => (Self::ASCII_WORD, Self::NONE),
            Look::WordEndHalfAscii => (Self::NONE, Self::ASCII_WORD),
            Look::WordUnicode | Look::WordStartUnicode | Look::WordEndUnicode => {
                (Self::WORD, word_after)
            }
            Look::WordUnicodeNegate => (word_before, word_after),
            Look::WordStartHalfUnicode => (word_before, Self::NONE),
            Look::WordEndHalfUnicode => (Self::NONE, word_after),
        }
    }

    /// What a Unicode word assertion asks where the symbols are bytes.
    pub(crate) fn needs_in_bytes(look: Look) -> (Self, Self) {
        let (before, after) = Self::needs(look);
        let side = |needs| {
            if needs == Self::NONE {
                needs
            } else {
                Self::ASCII_WORD | Self::NON_ASCII | Self::CONTINUATION
            }
        };
        (side(before), side(after))
    }

    fn of_byte(byte: u8, terminator: u8) -> Self {
        let when = |condition, fact| if condition { fact } else { Self::NONE };
        when(byte == terminator, Self::TERMINATOR)
            | when(byte == b'\r', Self::CR)
            | when(byte == b'\n', Self::LF)
            | when(regex_syntax::is_word_byte(byte), Self::ASCII_WORD)
    }

    fn of_char(code: u32) -> Self {
        // A bit for each character of up to three bytes. A search of all ranges is much slower.
        static IS_WORD: LazyLock<Box<[u64]>> = LazyLock::new(|| {
            let mut words = vec![0; 0x1_0000 / 64];
            let members = UNICODE_WORD.ranges.iter().flat_map(|&(first, last)| first..=last);
            members
                .take_while(|&code| code < 0x1_0000)
                .for_each(|code| words[code as usize / 64] |= 1 << (code % 64));
            words.into()
        });
        let word = match IS_WORD.get(code as usize / 64) {
            Some(bits) => bits >> (code % 64) & 1 != 0,
            None => char::from_u32(code).is_some_and(regex_syntax::is_word_character),
        };
        if word { Self::WORD } else { Self::NONE }
    }
}

impl BitOr for Context {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Context {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Context {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// A position, as assertions see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Boundary {
    pub(crate) before: Context,
    pub(crate) after: Context,
}

impl Boundary {
    /// Any position inside a character of several bytes.
    pub(crate) const INSIDE_CHAR: Self = Self { before: Context::INVALID, after: Context::INVALID };

    /// Reads the position from the text itself, with no alphabet.
    pub(crate) fn at(haystack: &[u8], at: usize, terminator: u8) -> Self {
        let (Self { before, after }, (left, right)) =
            (Self::for_words(haystack, at), haystack.split_at(at));
        let of =
            |byte: Option<&u8>| byte.map_or(Context::EOI, |&it| Context::of_byte(it, terminator));
        Self { before: before | of(left.last()), after: after | of(right.first()) }
    }

    /// Whether an assertion holds at a position of the text. The common ones are decided without a call.
    #[inline(always)]
    pub(crate) fn holds_at(look: Look, haystack: &[u8], at: usize, terminator: u8) -> bool {
        const IS_WORD: [u64; 2] = [0x03FF_0000_0000_0000, 0x07FF_FFFE_87FF_FFFE];
        let is_word = |byte: u8| IS_WORD[usize::from(byte / 64 % 2)] >> (byte % 64) & 1;
        let (before, after) =
            (haystack.get(at.wrapping_sub(1)).copied(), haystack.get(at).copied());
        if look == Look::WordUnicode || look == Look::WordAscii {
            let (before, after) = (before.unwrap_or(0), after.unwrap_or(0));
            if (before | after).is_ascii() {
                return is_word(before) != is_word(after);
            }
        } else if look == Look::Start || look == Look::StartLF {
            return before.is_none_or(|byte| look == Look::StartLF && byte == terminator);
        } else if look == Look::End || look == Look::EndLF {
            return after.is_none_or(|byte| look == Look::EndLF && byte == terminator);
        }
        Self::holds_by_contexts(look, haystack, at, terminator)
    }

    #[inline(never)]
    fn holds_by_contexts(look: Look, haystack: &[u8], at: usize, terminator: u8) -> bool {
        Self::at(haystack, at, terminator).satisfies(look)
    }

    /// As much of that as a Unicode word assertion sees.
    #[inline(always)]
    pub(crate) fn for_words(haystack: &[u8], at: usize) -> Self {
        let (left, right) = haystack.split_at(at);
        if let ([.., 0xE0..=0xFF, 0x80..=0xBF], [0x80..=0xBF, ..]) = (left, right) {
            return Self::INSIDE_CHAR;
        }
        let before = match utf8::decode_last(left) {
            Last::Char(code, _) => Context::of_char(code),
            Last::Stray(code) => Context::of_char(code) | Context::INVALID | Context::STRAY,
            Last::Invalid if left.is_empty() => Context::EOI,
            Last::Invalid => Context::INVALID,
        };
        let after = match utf8::decode(right) {
            Some((code, _)) => Context::of_char(code),
            None if right.is_empty() => Context::EOI,
            None => Context::INVALID,
        };
        Self { before, after }
    }

    /// Whether a Unicode word assertion holds between two bytes, if those that it sees are ASCII or
    /// the first two of a character.
    pub(crate) fn satisfies_in_bytes(self, look: Look) -> Option<bool> {
        let is_lead =
            self.before & (Context::NON_ASCII | Context::CONTINUATION) == Context::NON_ASCII;
        if is_lead && self.after.has(Context::CONTINUATION) {
            return Some(Self::INSIDE_CHAR.satisfies(look));
        }
        let side = |context: Context, needs: Context| match context & needs {
            context if context.has(Context::NON_ASCII) => None,
            Context::ASCII_WORD => Some(Context::WORD),
            _ => Some(Context::NONE),
        };
        let (before, after) = Context::needs_in_bytes(look);
        Some(
            Self { before: side(self.before, before)?, after: side(self.after, after)? }
                .satisfies(look),
        )
    }

    #[inline]
    pub(crate) fn satisfies(self, look: Look) -> bool {
        use Context as C;
        let Self { before, after } = self;
        let ascii = (before.has(C::ASCII_WORD), after.has(C::ASCII_WORD));
        let valid = (!before.has(C::INVALID) || before.has(C::STRAY), !after.has(C::INVALID));
        let word = (before.has(C::WORD), after.has(C::WORD) && valid.1);
        match look {
            Look::Start => before.has(C::EOI),
            Look::End => after.has(C::EOI),
            Look::StartLF => before.has(C::EOI | C::TERMINATOR),
            Look::EndLF => after.has(C::EOI | C::TERMINATOR),
            Look::StartCRLF => before.has(C::EOI | C::LF) || before.has(C::CR) && !after.has(C::LF),
            Look::EndCRLF => after.has(C::EOI | C::CR) || after.has(C::LF) && !before.has(C::CR),
            Look::WordAscii => ascii.0 != ascii.1,
            Look::WordAsciiNegate => ascii.0 == ascii.1,
            Look::WordStartAscii => !ascii.0 && ascii.1,
            Look::WordEndAscii => ascii.0 && !ascii.1,
            Look::WordStartHalfAscii => !ascii.0,
            Look::WordEndHalfAscii => !ascii.1,
            Look::WordUnicode => word.0 != word.1,
            Look::WordUnicodeNegate => valid.0 && valid.1 && word.0 == word.1,
            Look::WordStartUnicode => !word.0 && word.1,
            Look::WordEndUnicode => word.0 && !word.1,
            Look::WordStartHalfUnicode => valid.0 && !word.0,
            Look::WordEndHalfUnicode => valid.1 && !word.1,
        }
    }
}
