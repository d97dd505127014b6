//! Full case folding, under which one character can match several: `ß` and `ss`, or `ﬁ` and `fi`.

use std::sync::LazyLock;

use super::sets::Set;
use crate::syntax::tree::Case;

/// All such characters lie in these ranges.
const CANDIDATES: [(char, char); 5] = [
    ('\u{DF}', '\u{1F0}'),
    ('\u{390}', '\u{3B0}'),
    ('\u{587}', '\u{587}'),
    ('\u{1E96}', '\u{1FFC}'),
    ('\u{FB00}', '\u{FB17}'),
];

/// Each of the hundred or so, with what it folds to. The longest of those come first.
static FOLDS: LazyLock<Vec<(char, Vec<char>)>> = LazyLock::new(|| {
    let fold = |c: char| c.to_lowercase().flat_map(char::to_uppercase).flat_map(char::to_lowercase);
    let all = CANDIDATES.iter().flat_map(|&(first, last)| first..=last);
    let of_len =
        |len| all.clone().filter(move |&c| fold(c).count() == len).map(|c| (c, fold(c).collect()));
    of_len(3).chain(of_len(2)).collect()
});

/// Some letters that match other texts than their own cases.
pub(super) struct Fold {
    /// The letters that they fold to, and each single character that folds to the same.
    pub(super) letters: &'static [char],
    pub(super) singles: Vec<char>,
    /// How many characters of the pattern this stands for.
    pub(super) len: usize,
}

/// The fold that a literal begins with, if any. `literal` has its first characters, up to three.
pub(super) fn at_start(literal: &[char]) -> Option<Fold> {
    let is_same = |(&typed, &folded): (&char, &char)| match typed.is_ascii() {
        true => typed.eq_ignore_ascii_case(&folded),
        false => {
            Case::Any.of(typed).iter().any(|range| (range.start()..=range.end()).contains(&folded))
        }
    };
    // In ASCII, only a pair that begins with `f` or `s` is one.
    if literal.iter().all(char::is_ascii) && !matches!(literal, ['f' | 'F' | 's' | 'S', _, ..]) {
        return None;
    }
    let own = FOLDS.iter().find(|fold| fold.0 == literal[0]).map(|fold| (&fold.1, 1));
    let is_spelled = |letters: &&Vec<char>| {
        letters.len() <= literal.len() && literal.iter().zip(*letters).all(is_same)
    };
    let (letters, len) =
        own.or_else(|| FOLDS.iter().map(|fold| &fold.1).find(is_spelled).map(|it| (it, it.len())))?;
    let singles = FOLDS.iter().filter(|fold| fold.1 == *letters).map(|fold| fold.0).collect();
    Some(Fold { letters, singles, len })
}

/// What the members of a class fold to, unless the class has each of those letters too.
pub(super) fn beyond(class: &Set) -> Vec<&'static [char]> {
    let has = |&c: &char| {
        class
            .ranges()
            .get(class.ranges().partition_point(|it| it.end() < c))
            .is_some_and(|it| it.start() <= c)
    };
    // The signs for kelvin and for a long `s` are in many classes of ASCII letters, and fold to one letter.
    if class.iter().all(|range| {
        range.end().is_ascii() || ['ſ', '\u{212A}'].contains(&range.start()) && range.len() == 1
    }) {
        return Vec::new();
    }
    FOLDS
        .iter()
        .filter(|(c, letters)| has(c) && !letters.iter().all(has))
        .map(|fold| &*fold.1)
        .collect()
}
