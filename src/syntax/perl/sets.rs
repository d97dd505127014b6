//! Sets of characters that several dialects need. Without Unicode, the characters below 256 stand for bytes.

use std::sync::OnceLock;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use crate::syntax::class::{self, negated_if};
use crate::syntax::tree::Unit;

pub(super) type Set = ClassUnicode;

/// A class in the default syntax, which is worked out when it is first needed.
pub(super) struct Named(&'static str, OnceLock<Set>);

impl Named {
    pub(super) const fn new(class: &'static str) -> Self {
        Self(class, OnceLock::new())
    }

    pub(super) fn get(&self) -> &Set {
        self.1.get_or_init(|| look_up(self.0).expect("the class is valid"))
    }
}

pub(super) static ASCII_DIGIT: Named = Named::new("[0-9]");
pub(super) static ASCII_SPACE: Named = Named::new("[[:space:]]");
pub(super) static ASCII_WORD: Named = Named::new("[[:word:]]");
pub(super) static DIGIT: Named = Named::new(r"\p{Nd}");
pub(super) static LINE_BREAK: Named = Named::new(r"[\n-\r\x85\u2028\u2029]");
pub(super) static JAVASCRIPT_LINE_END: Named = Named::new(r"[\n\r\u2028\u2029]");

pub(super) fn look_up(class: &str) -> Option<Set> {
    regex_syntax::parse(class).ok().map(class::members)
}

/// The members of `\p{KIND NAME}`, if the name is only letters and digits. `kind` is empty or ends in `=`.
pub(super) fn property(kind: &str, name: &str) -> Option<Set> {
    let is_plain = name.bytes().all(|it| it.is_ascii_alphanumeric()) && !name.starts_with("is");
    is_plain.then(|| look_up(&format!(r"\p{{{kind}{name}}}")))?
}

/// The name of a property in lower case, with nothing between its words.
pub(super) fn loose(name: &str) -> String {
    let is_kept = |c: &char| !matches!(c, '\t'..='\r' | ' ' | '-' | '_');
    name.chars().filter(is_kept).map(|c| c.to_ascii_lowercase()).collect()
}

/// The set of an escape such as `\d`, or if its letter is a capital all other characters.
pub(super) fn by_case_of(letter: char, set: &Set) -> Set {
    negated_if(letter.is_ascii_uppercase(), set.clone())
}

/// The characters from one code point to another, if there are any. Surrogates are none.
pub(super) fn range(first: u32, last: u32) -> Option<ClassUnicodeRange> {
    let first = char::from_u32(first).or((first < 0xE000).then_some('\u{E000}'))?;
    let last = char::from_u32(last).unwrap_or(if last < 0xE000 { '\u{D7FF}' } else { char::MAX });
    (first <= last).then(|| ClassUnicodeRange::new(first, last))
}

pub(super) fn all_but(excluded: &[char]) -> Set {
    negated_if(true, Set::new(excluded.iter().map(|&c| ClassUnicodeRange::new(c, c))))
}

/// The unit and the ranges of a set for the tree.
pub(super) fn finish(set: &Set, unicode: bool) -> (Unit, Vec<(u32, u32)>) {
    let (unit, most) = if unicode { (Unit::Char, char::MAX.into()) } else { (Unit::Byte, 0xFF) };
    let kept =
        &set.ranges()[..set.ranges().partition_point(|range| u32::from(range.start()) <= most)];
    (
        unit,
        kept.iter().map(|range| (range.start().into(), u32::from(range.end()).min(most))).collect(),
    )
}
