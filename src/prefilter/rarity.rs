//! How often bytes occur in the text that people search: a blend of prose, logs and source code.
//!
//! Only the order of magnitude matters. A wrong guess costs time, until the prefilter notices
//! and switches itself off, and never an answer.

use super::ByteSet;

/// Occurrences of `a` to `z` in 10,000 bytes.
const LETTERS: [u16; 26] = [
    480, 100, 200, 240, 780, 150, 130, 260, 450, 10, 50, 280, 170, 440, 470, 150, 8, 400, 430, 580,
    200, 60, 110, 30, 130, 8,
];

/// The chance of a byte. One outside ASCII is judged in a text of its own script.
fn of_byte(byte: u8) -> f32 {
    let in_10_000 = match byte {
        b'a'..=b'z' => LETTERS[usize::from(byte - b'a')],
        b'A'..=b'Z' => 4 + LETTERS[usize::from(byte - b'A')] / 20,
        b' ' => 1600,
        b'\n' => 250,
        b'.' | b',' | b'_' => 130,
        b'(' | b')' | b'"' | b'\'' | b':' | b'-' | b'/' | b'=' | b'0' | b'1' => 70,
        b'2'..=b'9' | b'\t' | b';' | 0 => 35,
        b'{' | b'}' | b'[' | b']' | b'<' | b'>' | b'*' | b'#' | b'?' | b'!' | b'\r' => 20,
        b'!'..=b'~' => 6,
        // Where a script has two cases, the capitals mostly end in the middle of this range.
        0x90..=0xAF => 60,
        0x80..=0xBF => 180,
        0xC2..=0xDF => 2500,
        0xE0..=0xEF => 800,
        _ => 1,
    };
    f32::from(in_10_000) / 10_000.0
}

/// The chance that a byte is in the set.
pub(super) fn of_set(set: &ByteSet) -> f32 {
    if set.len() > 128 {
        let misses = set.complement().iter().filter(u8::is_ascii).map(of_byte).sum::<f32>();
        return (1.0 - misses).max(0.05);
    }
    let (mut ascii, mut other) = (0.0, 0.0_f32);
    for byte in set.iter() {
        *(if byte.is_ascii() { &mut ascii } else { &mut other }) += of_byte(byte);
    }
    // A set with both kinds, such as `\d` gives, says nothing about the script of the text.
    let weight = if ascii > 0.0 { 0.02 } else { 0.5 + 0.5 * f32::from(set.len() < 32) };
    (ascii + weight * other.min(1.0)).min(0.95)
}
