//! Which characters are the same letter in another case.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// Python takes these for one letter.
pub(super) const TURKISH_I: [char; 4] = ['I', 'i', '\u{130}', '\u{131}'];

/// Capitals that are not the upper case of their own lower case: `ϴ`, `ẞ`, and the signs for ohm, kelvin
/// and ångström. Also `İ`, which has no simple case folding.
const LONE_CAPITALS: [char; 6] =
    ['\u{130}', '\u{3F4}', '\u{1E9E}', '\u{2126}', '\u{212A}', '\u{212B}'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Case {
    Same,
    AnyAscii,
    /// Unicode's simple case folding.
    Any,
    /// The same, with the [four forms of `i`](TURKISH_I) as one letter.
    AnyOrTurkish,
    /// Those with the same lower case, as in Python's back-references.
    SameLower,
    /// Those with the same upper case, as in JavaScript without the flag `u`.
    SameUpper,
    /// Those to which the C library's `towupper` gives the same result, as in GNU grep.
    CLibrary,
}

impl Case {
    /// Whether two characters match, given that simple case folding or Python joins them.
    pub(super) fn joins(self, one: char, other: char) -> bool {
        let lower = |c: char| c.to_lowercase().next();
        // No character outside ASCII becomes one inside, and none of two UTF-16 units changes.
        let upper = |c: char| match Vec::from_iter(c.to_uppercase())[..] {
            [upper] if c.len_utf16() == 1 && upper.is_ascii() == c.is_ascii() => upper,
            _ => c,
        };
        match self {
            Self::Same => one == other,
            Self::AnyAscii => one.eq_ignore_ascii_case(&other),
            Self::Any | Self::AnyOrTurkish => true,
            Self::SameLower => lower(one) == lower(other),
            Self::SameUpper => upper(one) == upper(other),
            Self::CLibrary => {
                one == other || !LONE_CAPITALS.iter().any(|c| [one, other].contains(c))
            }
        }
    }

    /// Whether it joins any characters outside ASCII.
    pub(crate) fn is_unicode(self) -> bool {
        !matches!(self, Self::Same | Self::AnyAscii)
    }

    /// A character in all its cases.
    pub(crate) fn of(self, c: char) -> ClassUnicode {
        let single = |c| ClassUnicodeRange::new(c, c);
        let mut all = ClassUnicode::new([single(c)]);
        all.case_fold_simple();
        if matches!(self, Self::AnyOrTurkish | Self::SameLower | Self::CLibrary)
            && TURKISH_I.contains(&c)
        {
            all = ClassUnicode::new(TURKISH_I.map(single));
        }
        if self == Self::Any {
            return all;
        }
        let members = all.iter().flat_map(|range| range.start()..=range.end());
        ClassUnicode::new(members.filter(|&other| self.joins(c, other)).map(single))
    }
}
