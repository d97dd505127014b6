//! Generates haystacks out of matches, near-matches and filler.

use regex_syntax::hir::{Class, Hir, HirKind};

use super::case::Spec;
use super::dice::Dice;
use super::program::{self, Marked};

/// Word and non-word characters of every length, line ends, and folds of another length.
const CHARACTERS: [&str; 20] = [
    " ", "a", "b", "\n", "\r\n", "\r", "-", "_", "0", "A", "x", "\0", "é", "я", "☃", "中", "😀",
    "𝔸", "\u{212A}", "\u{1C80}",
];

/// Stray continuations, cut characters, an overlong form, a surrogate and a value past U+10FFFF.
const INVALID: [&[u8]; 12] = [
    b"\xFF",
    b"\x80",
    b"\xA9\xA9",
    b"\x80\x80\x80",
    b"\x80\x80\x80\x80",
    b"\xD1",
    b"\xE2\x98",
    b"\xF0\x9F\x98",
    b"\xC1\xA1",
    b"\xE0\x80\x80",
    b"\xED\xA0\x80",
    b"\xF4\x90\x80\x80",
];

/// Stops nested repeats from making one match that fills the haystack many times over.
const LONGEST_SAMPLE: usize = 300;

/// A few short haystacks, and at times a long one among them.
pub fn for_spec(dice: &mut Dice, spec: &Spec, alphabet: &[char]) -> Vec<Vec<u8>> {
    let trees: Vec<Hir> = program::parse(spec).into_iter().flatten().map(|tree| tree.0).collect();
    let invalid = !spec.options.text && dice.one_in(2);
    let source = Source { trees: &trees, alphabet, invalid };
    let mut haystacks: Vec<_> = (0..dice.between(1, 4)).map(|_| source.short(dice)).collect();
    if dice.one_in(2) {
        // The reference is quadratic on look-around, and tries each of many literals in turn.
        let size: usize = spec.patterns.iter().map(String::len).sum();
        let slow =
            size > 500 || spec.patterns.iter().any(|p| p.contains("(?<") || p.contains("(?="));
        let most = dice.pick(&[100, 100, 200, 200, 300, 300, 600, if slow { 600 } else { 5000 }]);
        // With back-references it is cubic.
        let most = if spec.patterns.concat().contains(r"(?:\1)") { most.min(150) } else { most };
        let (len, at) = (dice.between(most / 3, most), dice.below(haystacks.len()));
        haystacks.insert(at, source.long(&mut Dice(&mut dice.fork()), len));
    }
    if spec.options.text {
        for haystack in &mut haystacks {
            *haystack = haystack.utf8_chunks().flat_map(|chunk| chunk.valid().bytes()).collect();
        }
    }
    haystacks
}

/// Some hundred bytes of near-matches, often all ASCII.
pub fn dense(dice: &mut Dice, spec: &Spec, alphabet: &[char]) -> Vec<u8> {
    let trees: Vec<Hir> = program::parse(spec).into_iter().flatten().map(|tree| tree.0).collect();
    let source = Source { trees: &trees, alphabet, invalid: !spec.options.text };
    let (is_ascii, mut noise, mut text) = (dice.one_in(2), dice.fork(), Vec::new());
    let dice = &mut Dice(&mut noise);
    while text.len() < 400 {
        text.extend(source.near_match(dice).into_iter().chain(source.symbol(dice)));
    }
    text.retain(|byte| !is_ascii || byte.is_ascii());
    match spec.options.text {
        true => text.utf8_chunks().flat_map(|chunk| chunk.valid().bytes()).collect(),
        false => text,
    }
}

struct Source<'a> {
    trees: &'a [Hir],
    alphabet: &'a [char],
    invalid: bool,
}

impl Source<'_> {
    fn short(&self, dice: &mut Dice) -> Vec<u8> {
        let mut haystack = Vec::new();
        for _ in 0..dice.below(6) {
            let piece = if dice.one_in(2) { self.near_match(dice) } else { self.symbol(dice) };
            haystack.extend(piece);
        }
        haystack
    }

    fn long(&self, dice: &mut Dice, len: usize) -> Vec<u8> {
        let gap = dice.pick(&[3, 20, 70, 300, len]);
        let mut haystack = Vec::new();
        while haystack.len() < len {
            let end = len.min(haystack.len() + dice.below(gap));
            let (style, symbol, near) = (dice.below(6), self.symbol(dice), self.near_match(dice));
            while haystack.len() < end {
                match style {
                    0 | 1 => haystack.push(b'~'),
                    2 => haystack.extend(&symbol),
                    3 if !near.is_empty() => haystack.extend(&near),
                    4 => push(&mut haystack, dice.pick(self.alphabet)),
                    _ => haystack.extend(self.symbol(dice)),
                }
            }
            haystack.extend(self.near_match(dice));
        }
        haystack
    }

    fn symbol(&self, dice: &mut Dice) -> Vec<u8> {
        match dice.below(6) {
            0..=2 => dice.pick(self.alphabet).to_string().into_bytes(),
            5 if self.invalid => dice.pick(&INVALID).to_vec(),
            _ => dice.pick(&CHARACTERS).into(),
        }
    }

    /// Text that matches if the assertions allow, and half of the time has one flaw.
    fn near_match(&self, dice: &mut Dice) -> Vec<u8> {
        let mut text = Vec::new();
        if !self.trees.is_empty() {
            self.sample(&self.trees[dice.below(self.trees.len())], dice, &mut text);
        }
        if !text.is_empty() && dice.one_in(2) {
            let at = dice.below(text.len());
            match dice.below(6) {
                0 => text.truncate(at),
                1 => drop(text.drain(..at)),
                2 => drop(text.pop()),
                3 => text[at] ^= dice.pick(&[0x20, 0x01, 0x10, 0x80]),
                4 => drop(text.splice(at..at, self.symbol(dice))),
                _ => drop(text.splice(at..=at, self.symbol(dice))),
            }
        }
        text
    }

    fn sample(&self, hir: &Hir, dice: &mut Dice, text: &mut Vec<u8>) {
        match hir.kind() {
            HirKind::Empty => {}
            HirKind::Look(_) if dice.one_in(4) => text.push(dice.pick(b" \n")),
            HirKind::Look(_) => {}
            HirKind::Literal(literal) => text.extend(&literal.0),
            HirKind::Class(class) if class.is_empty() => {}
            HirKind::Class(Class::Bytes(class)) => {
                let range = dice.pick(class.ranges());
                text.push(dice.between(range.start().into(), range.end().into()) as u8);
            }
            HirKind::Class(Class::Unicode(class)) => {
                let near = dice.pick(self.alphabet);
                let holds = class.iter().any(|range| (range.start()..=range.end()).contains(&near));
                let range = dice.pick(class.ranges());
                let edge = dice.pick(&[range.start(), range.end()]);
                push(text, if holds && !dice.one_in(5) { near } else { edge });
            }
            HirKind::Repetition(repeat) => {
                let extra = dice.pick(&[0, 1, 1, 2, 2, 3, 6, 70]);
                for _ in 0..repeat.min.saturating_add(extra).min(repeat.max.unwrap_or(u32::MAX)) {
                    let before = text.len();
                    self.sample(&repeat.sub, dice, text);
                    if text.len() > LONGEST_SAMPLE || text.len() == before {
                        break;
                    }
                }
            }
            HirKind::Capture(group)
                if matches!(Marked::of(group), Some(Marked::Around(_))) && dice.one_in(3) => {}
            HirKind::Capture(group) => self.sample(&group.sub, dice, text),
            HirKind::Concat(subs) => subs.iter().for_each(|sub| self.sample(sub, dice, text)),
            HirKind::Alternation(subs) => self.sample(&subs[dice.below(subs.len())], dice, text),
        }
    }
}

fn push(text: &mut Vec<u8>, c: char) {
    text.extend(c.encode_utf8(&mut [0; 4]).bytes());
}
