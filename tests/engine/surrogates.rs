//! Classes around the surrogates, where U+D7FF and U+E000 are neighbours. `regex-syntax` negates
//! them wrongly, so here the oracle is a set of six characters.

use lockstep::{Dialect, Regex, RegexBuilder};

use crate::support::dice::{Dice, noise};

const CHARS: [char; 6] = ['a', '\u{D7FE}', '\u{D7FF}', '\u{E000}', '\u{E001}', '\u{FFFD}'];
const ALL: u8 = (1 << CHARS.len()) - 1;

/// A bracket, and a bit for each of `CHARS` that it holds. Only the default syntax nests.
fn bracket(dice: &mut Dice, depth: usize) -> (String, u8) {
    let (mut text, mut members) = (String::new(), 0);
    for _ in 0..dice.between(1, 4) {
        let first = dice.below(CHARS.len());
        let last = dice.between(first, CHARS.len() - 1);
        let (item, bits) = match dice.below(8) {
            0 if depth > 0 => bracket(dice, depth - 1),
            1 | 2 => {
                let (name, bits) = dice.pick(&[("Co", 0b011000), ("Cn", 0b000110)]);
                let (letter, bits) = dice.pick(&[('p', bits), ('P', ALL & !bits)]);
                (format!(r"\{letter}{{{name}}}"), bits)
            }
            3..=5 => (CHARS[first].to_string(), 1 << first),
            _ => (format!("{}-{}", CHARS[first], CHARS[last]), (2 << last) - (1 << first)),
        };
        (text, members) = (text + &item, members | bits);
    }
    if depth > 0 && dice.one_in(2) {
        let (other, bits) = bracket(dice, depth - 1);
        let (operator, result) =
            dice.pick(&[("&&", members & bits), ("--", members & !bits), ("~~", members ^ bits)]);
        (text, members) = (text + operator + &other, result);
    }
    if dice.one_in(2) {
        (format!("[^{text}]"), ALL & !members)
    } else {
        (format!("[{text}]"), members)
    }
}

#[test]
fn drawn_classes_hold_their_members_and_no_others() {
    let mut noise = noise(0);
    let dice = &mut Dice(&mut noise);
    for _ in 0..1000 {
        let (dialect, depth) = dice.pick(&[(Dialect::Default, 2), (Dialect::Pcre, 0)]);
        let (pattern, members) = bracket(dice, depth);
        let mut builder = RegexBuilder::new(&pattern);
        let regex = builder.dialect(dialect).case_insensitive(dice.one_in(4)).build().unwrap();
        for (index, c) in CHARS.into_iter().enumerate() {
            let is_member = members >> index & 1 == 1;
            assert_eq!(
                regex.is_match(&c.to_string()),
                is_member,
                "{c:?} in {pattern:?}, {dialect:?}"
            );
        }
    }
}

#[test]
fn the_cleaner_of_xml_keeps_valid_text() {
    let invalid = r"[^\t\n\r\x20-\x{D7FF}\x{E000}-\x{FFFD}\x{10000}-\x{10FFFF}]";
    let cleaned = Regex::new(invalid).unwrap().replace_all("a\u{D7FF}\u{E000}\x01\u{FFFE}b", "");
    assert_eq!(cleaned, "a\u{D7FF}\u{E000}b");
}
