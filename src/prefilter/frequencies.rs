//! Byte frequencies in the text that people search: a blend of prose, logs and source code.
//!
//! Only the order of magnitude matters. A wrong estimate never changes an answer. It costs time,
//! until the search notices and switches the prefilter off.

use super::byteset::{ByteSet, PartialSums};

/// Occurrences of `a` to `z` in 10,000 bytes.
const LETTERS: [u16; 26] = [
    480, 100, 200, 240, 780, 150, 130, 260, 450, 10, 50, 280, 170, 440, 470, 150, 8, 400, 430, 580,
    200, 60, 110, 30, 130, 8,
];

/// A set with more members than this is estimated from the bytes that it lacks. Summing its members
/// would count the bytes of every script as if one text had them all.
const LARGE_SET: usize = 128;
/// A large set is never taken to be rarer than this, however common the bytes that it lacks.
const MIN_LARGE_SET_PROBABILITY: f32 = 0.05;
/// Any other set is never taken to be certain, so that a run of it has a finite expected length.
const MAX_PROBABILITY: f32 = 0.95;
/// The weight of the non-ASCII members of a set that has ASCII ones too. Such a set, as from `\d`,
/// is no sign that the text is in another script.
const MIXED_SET_WEIGHT: f32 = 0.02;
/// A set of at least this many bytes, all outside ASCII, stands for "any lead byte" or "any
/// continuation byte". Each kind is about half of a text in a two-byte script.
const BROAD_SET: usize = 32;
const BROAD_SET_WEIGHT: f32 = 0.5;

static SUMS: PartialSums = {
    let (mut probabilities, mut byte) = ([0.0; 256], 0);
    while byte < probabilities.len() {
        probabilities[byte] = of_byte(byte as u8);
        byte += 1;
    }
    ByteSet::partial_sums(&probabilities)
};

/// The probability of a byte. For one outside ASCII, that is in a text of its own script.
pub(super) const fn of_byte(byte: u8) -> f32 {
    in_10_000(byte) as f32 / 10_000.0
}

const fn in_10_000(byte: u8) -> u16 {
    match byte {
        b'a'..=b'z' => LETTERS[(byte - b'a') as usize],
        b'A'..=b'Z' => 4 + LETTERS[(byte - b'A') as usize] / 20,
        b' ' => 1600,
        b'\n' => 250,
        b'.' | b',' | b'_' => 130,
        b'(' | b')' | b'"' | b'\'' | b':' | b'-' | b'/' | b'=' | b'0' | b'1' => 70,
        b'2'..=b'9' | b'\t' | b';' | 0 => 35,
        b'{' | b'}' | b'[' | b']' | b'<' | b'>' | b'*' | b'#' | b'?' | b'!' | b'\r' => 20,
        b'!'..=b'~' => 6,
        // Continuation bytes. In Greek and Cyrillic, these mostly end capitals, which are rarer.
        0x90..=0xAF => 60,
        0x80..=0xBF => 180,
        // Lead bytes. A script uses only a few, so each of them is very common.
        0xC2..=0xDF => 2500,
        0xE0..=0xEF => 800,
        _ => 1,
    }
}

/// The probability that a byte is in the set.
pub(super) fn of_set(set: &ByteSet) -> f32 {
    if set.len() > LARGE_SET {
        let [misses, _] = set.complement().sums(&SUMS);
        return (1.0 - misses).max(MIN_LARGE_SET_PROBABILITY);
    }
    let [ascii, other] = set.sums(&SUMS);
    let weight = match set.len() {
        _ if ascii > 0.0 => MIXED_SET_WEIGHT,
        BROAD_SET.. => BROAD_SET_WEIGHT,
        _ => 1.0,
    };
    (ascii + weight * other.min(1.0)).min(MAX_PROBABILITY)
}
