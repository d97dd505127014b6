//! The labels of transitions in JFLAP's format.
//!
//! JFLAP takes any label with a `[` for one range: from the UTF-16 unit after the `[` to the third
//! unit after it. It ignores the rest, so `[a-z]x` and `[abz]` both mean `[a-z]` there. Any other
//! label is a word. Only labels that mean the same to both programs are written, but stored files
//! also have classes in the pattern syntax, such as `[0-9cy]` and `\w`, which are read as classes.

use std::collections::BTreeSet;

use lockstep::automata::CharSet;

use super::error::{FileError, JflapReading, Warning};

/// A class that needs more labels than this would bury its automaton in transitions.
const MAX_LABELS: usize = 64;

fn jflap_reading(label: &str) -> JflapReading {
    let Some((_, rest)) = label.split_once('[') else { return JflapReading::Word };
    match rest.encode_utf16().take(3).collect::<Vec<_>>()[..] {
        [first, _, last] => JflapReading::Range(first, last),
        _ => JflapReading::Malformed,
    }
}

fn range(first: u32, last: u32) -> Option<CharSet> {
    format!(r"[\x{{{first:X}}}-\x{{{last:X}}}]").parse().ok()
}

/// The characters of a label that is a range or a class.
fn class(label: &str) -> Option<CharSet> {
    match label.chars().collect::<Vec<_>>()[..] {
        // `[\-a]` is how a class of `-` and `a` is written.
        ['[', first, '-', last, ']'] if first != '\\' && first <= last => {
            range(first.into(), last.into())
        }
        ['[', ..] | ['\\', _, ..] => label.parse().ok(),
        _ => None,
    }
}

/// What a transition with this label reads, one character after another.
pub fn read_label(
    label: &str,
    warnings: &mut BTreeSet<Warning>,
) -> Result<Vec<CharSet>, FileError> {
    match (class(label), jflap_reading(label)) {
        (Some(class), JflapReading::Range(first, last))
            if range(first.into(), last.into()).as_ref() == Some(&class) =>
        {
            Ok(vec![class])
        }
        (Some(class), jflap) => {
            warnings.insert(Warning::ClassLabel(label.into(), jflap));
            Ok(vec![class])
        }
        (None, JflapReading::Word) => {
            if label.contains(',') && label != "," {
                warnings.insert(Warning::CommaInWord(label.into()));
            }
            Ok(label.chars().map(CharSet::from).collect())
        }
        (None, jflap) => Err(FileError::AmbiguousLabel(label.into(), jflap)),
    }
}

/// Labels that together mean `set`, both to JFLAP and to `read_label`. `None` if XML cannot hold a
/// member, or if more than `MAX_LABELS` are needed.
pub fn write_labels(set: &CharSet) -> Option<Vec<String>> {
    let mut labels = Vec::new();
    for members in set.char_ranges() {
        let fits_xml = |c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..);
        if !members.clone().all(fits_xml) {
            return None;
        }
        let (mut first, end) = members.into_inner();
        loop {
            let last = match first {
                // A range cannot start at `\`, as `class` tells, and its ends have 16 bits.
                '\\' | '\u{10000}'.. => first,
                // In JFLAP a range across the surrogates would match half of a character.
                ..='\u{D7FF}' => end.min('\u{D7FF}'),
                _ => end,
            };
            let is_single = first == last && first != '[';
            labels.push(if is_single { first.into() } else { format!("[{first}-{last}]") });
            if labels.len() > MAX_LABELS {
                return None;
            }
            let Some(next) = (last..=end).nth(1) else { break };
            first = next;
        }
    }
    Some(labels)
}
