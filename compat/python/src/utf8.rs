//! The UTF-8 of a `str` that is not ASCII, and the way between its two kinds of offset.
//!
//! A text is converted only as far as its searches need. Each thread keeps its last few, with the place where the last
//! search ended. Without that, a lexer that calls `match(text, pos)` would take quadratic time.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::text::{Text, Units, reserve};
use crate::watch::{LONG_TEXT, watched};

/// The offset in bytes of every so many characters is noted.
const STRIDE: usize = 1024;
/// A thread keeps so many longer texts, and one of up to `STRIDE` characters.
const LONG_TEXTS: usize = 3;
/// A buffer of up to so many bytes serves again for another text.
const MAX_REUSED: usize = 4 << 20;

/// An offset in both its forms.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub chars: usize,
    pub bytes: usize,
}

impl Place {
    /// Moves to an offset in bytes, and returns it in characters.
    #[inline]
    pub fn move_to(&mut self, utf8: &[u8], bytes: usize) -> usize {
        self.chars = match bytes >= self.bytes {
            true => self.chars + count_chars(utf8, self.bytes..bytes),
            false => self.chars - count_chars(utf8, bytes..self.bytes),
        };
        self.bytes = bytes;
        self.chars
    }
}

/// How many characters start in a range. Most ranges are a word or less, and take no loop.
#[inline(always)]
fn count_chars(utf8: &[u8], range: Range<usize>) -> usize {
    const TOP_BITS: u128 = u128::from_ne_bytes([0x80; 16]);
    match utf8[range.start..].first_chunk().filter(|_| range.len() < 16) {
        Some(&chunk) => {
            let bytes = u128::from_le_bytes(chunk) & !(u128::MAX << (8 * range.len()));
            let continuations = (bytes & !(bytes << 1) & TOP_BITS) >> 7;
            let sums =
                (continuations as u64 + (continuations >> 64) as u64).wrapping_mul(u64::MAX / 0xFF);
            range.len() - (sums >> 56) as usize
        }
        None => simdutf::count_utf8(&utf8[range]),
    }
}

/// The first part of a text, or all of it.
#[derive(Default)]
pub struct Utf8 {
    pub bytes: Vec<u8>,
    /// How many characters that is.
    pub chars: usize,
    /// The offset in bytes of each multiple of `STRIDE` below `chars`.
    strides: Vec<usize>,
    /// Whether the conversion has stopped at a lone surrogate, which UTF-8 cannot hold.
    pub has_surrogate: bool,
}

impl Utf8 {
    /// There must be room for the characters up to `end`.
    fn extend(&mut self, units: Units<'_>, end: usize) {
        while self.chars < end && !self.has_surrogate {
            if self.chars.is_multiple_of(STRIDE) {
                self.strides.push(self.bytes.len());
            }
            let piece = units.get(self.chars..end.min((self.chars + 1).next_multiple_of(STRIDE)));
            let room = self.bytes.spare_capacity_mut()[..piece.len() * max_width(piece)]
                .as_mut_ptr()
                .cast();
            // SAFETY: each function reads the piece, and writes no more than that much room. It tells how many bytes
            // it has written, which is 0 if a character is not valid.
            unsafe {
                let len = match piece {
                    // Two surrogates in a row are still two characters.
                    Units::Ucs2(all)
                        if all.iter().fold(false, |any, unit| any | (unit & 0xF800 == 0xD800)) =>
                    {
                        0
                    }
                    Units::Ucs2(all) => {
                        simdutf::convert_valid_utf16_to_utf8(all.as_ptr(), all.len(), room)
                    }
                    Units::Ucs4(all) => {
                        simdutf::convert_utf32_to_utf8(all.as_ptr(), all.len(), room)
                    }
                    Units::Bytes(all) | Units::Ascii(all) | Units::Latin1(all) => {
                        simdutf::convert_latin1_to_utf8(all.as_ptr(), all.len(), room)
                    }
                };
                self.bytes.set_len(self.bytes.len() + len);
                self.has_surrogate = len == 0;
            }
            self.chars += piece.len();
        }
    }
}

/// The most bytes that one of these units takes.
fn max_width(units: Units<'_>) -> usize {
    match units {
        Units::Ucs4(_) => 4,
        Units::Ucs2(_) => 3,
        _ => 2,
    }
}

#[inline]
fn len_in_bytes(units: Units<'_>) -> usize {
    let width = |code: u32| {
        1 + usize::from(code >= 0x80) + usize::from(code >= 0x800) + usize::from(code >= 0x1_0000)
    };
    match units {
        Units::Ucs4(all) => all.iter().map(|&unit| width(unit)).sum(),
        Units::Ucs2(all) => all.iter().map(|&unit| width(unit.into())).sum(),
        Units::Bytes(all) | Units::Ascii(all) | Units::Latin1(all) => {
            all.iter().map(|&unit| width(unit.into())).sum()
        }
    }
}

pub struct Converted {
    /// Holding it keeps any other text from getting its address. Without it, this is only a spare buffer.
    source: Option<Py<PyAny>>,
    is_long: bool,
    /// Iterators share it, once it is whole.
    pub utf8: Arc<Utf8>,
    pub last: Place,
}

thread_local! {
    /// The most recent is the last. One that is in use has been taken out.
    #[allow(clippy::vec_box, reason = "they are moved in and out for each search")]
    static RECENT: RefCell<Vec<Box<Converted>>> = const { RefCell::new(Vec::new()) };
}

impl Converted {
    /// Lends the conversion of a text, which may not have been begun.
    #[inline(always)]
    pub fn with<T>(py: Python<'_>, text: &Text, action: impl FnOnce(&mut Converted) -> T) -> T {
        let is_it = |known: &mut Box<Converted>| known.is_of(text);
        let latest = RECENT.try_with(|recent| recent.borrow_mut().pop_if(is_it));
        let mut converted = latest.ok().flatten().unwrap_or_else(|| Converted::find(py, text));
        let outcome = action(&mut converted);
        // So little is not worth keeping a long text alive for.
        if converted.is_long && converted.utf8.chars < STRIDE {
            converted.source = None;
        }
        _ = RECENT.try_with(|recent| recent.borrow_mut().push(converted));
        outcome
    }

    #[inline(always)]
    fn is_of(&self, text: &Text) -> bool {
        self.source.as_ref().is_some_and(|source| source.is(&text.object))
    }

    fn find(py: Python<'_>, text: &Text) -> Box<Converted> {
        // Dropping a text can run Python code, so the list is not borrowed meanwhile.
        let mut recent = RECENT.try_with(RefCell::take).unwrap_or_default();
        let is_long = text.units().len() > STRIDE;
        // SAFETY: the object is alive.
        let is_unused = |known: &Converted| {
            known.source.as_ref().is_none_or(|it| unsafe { pyo3::ffi::Py_REFCNT(it.as_ptr()) == 1 })
        };
        let converted = if let Some(known) = recent.iter().position(|it| it.is_of(text)) {
            recent.remove(known)
        } else {
            let source = Some(text.object.clone_ref(py));
            let mut alike = (0..recent.len()).filter(|&index| recent[index].is_long == is_long);
            let is_full = alike.clone().count() >= if is_long { LONG_TEXTS } else { 1 };
            match alike.clone().find(|&index| is_unused(&recent[index])).or(alike.find(|_| is_full))
            {
                Some(old) => recent.remove(old).reused_for(source),
                None => Box::new(Converted {
                    source,
                    is_long,
                    utf8: Arc::default(),
                    last: Place::default(),
                }),
            }
        };
        recent.retain(|known| !(known.is_long && is_unused(known)));
        _ = RECENT.try_with(|list| list.replace(recent));
        converted
    }

    fn reused_for(mut self: Box<Self>, source: Option<Py<PyAny>>) -> Box<Converted> {
        (self.source, self.last) = (source, Place::default());
        match Arc::get_mut(&mut self.utf8).filter(|utf8| utf8.bytes.capacity() <= MAX_REUSED) {
            Some(Utf8 { bytes, chars, strides, has_surrogate }) => {
                bytes.clear();
                strides.clear();
                (*chars, *has_surrogate) = (0, false);
            }
            None => self.utf8 = Arc::default(),
        }
        self
    }

    /// Converts at least the first `end` characters, unless it meets a surrogate.
    #[inline(always)]
    pub fn reach(&mut self, py: Python<'_>, units: Units<'_>, end: usize) -> PyResult<()> {
        if end <= self.utf8.chars || self.utf8.has_surrogate {
            Ok(())
        } else {
            self.extend(py, units, end)
        }
    }

    fn extend(&mut self, py: Python<'_>, units: Units<'_>, end: usize) -> PyResult<()> {
        let utf8 = Arc::get_mut(&mut self.utf8).expect("only a whole text is shared");
        let more = end - utf8.chars;
        reserve(&mut utf8.bytes, more * max_width(units))?;
        if more > LONG_TEXT {
            return watched(py, true, || utf8.extend(units, end));
        }
        utf8.extend(units, end);
        Ok(())
    }

    /// The place of a character that has been converted, or of the end of those.
    #[inline(always)]
    pub fn place_of(&self, units: Units<'_>, chars: usize) -> Place {
        let bytes = match chars {
            _ if chars == self.utf8.chars => self.utf8.bytes.len(),
            _ if chars == self.last.chars => self.last.bytes,
            _ => self.offset_of(units, chars),
        };
        Place { chars, bytes }
    }

    /// Counts from the nearest place that is known.
    fn offset_of(&self, units: Units<'_>, chars: usize) -> usize {
        let from = match chars {
            _ if (chars - chars % STRIDE..=chars).contains(&self.last.chars) => self.last,
            _ if (chars..chars + chars % STRIDE).contains(&self.last.chars) => {
                return self.last.bytes - len_in_bytes(units.get(chars..self.last.chars));
            }
            _ => Place { chars: chars - chars % STRIDE, bytes: self.utf8.strides[chars / STRIDE] },
        };
        from.bytes + len_in_bytes(units.get(from.chars..chars))
    }
}

/// Drops the texts that this thread keeps.
pub fn forget_texts() {
    _ = RECENT.try_with(RefCell::take);
}
