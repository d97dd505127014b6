//! Counts the misses of scanners, which tell which bytes they test and when they come back.

use super::*;
use crate::prefilter::scan::verify::MAX_MISSES;

impl Fixture {
    /// The misses of one scan over a text without a needle, on each instruction set that has vectors.
    fn misses_in(&self, text: &str) -> Vec<usize> {
        let table = NeedleTable::new(&self.needles, &self.sets);
        let misses = |isa| {
            let (scanner, mut misses) =
                (Scanner::choose(&self.needles, &self.sets, self.min_len, isa), 0);
            assert_eq!(scanner.find(isa, &table, text.as_bytes(), &mut misses), None, "{isa:?}");
            misses
        };
        Isa::available().filter(|isa| isa.lanes() > 0).map(misses).collect()
    }
}

#[test]
fn dense_misses_change_the_bytes_that_a_scan_tests() {
    let text = format!("{:70}", "one Queen of Zanzibar").repeat(500);
    let misses = Fixture::of_words(&["the Queen of Zanzibar"]).misses_in(&text);
    assert!(misses.iter().all(|count| (1..12).contains(count)), "{misses:?}");
}

#[test]
fn sparse_misses_change_nothing() {
    let text = format!("{:2000}", "one Queen of Zanzibar").repeat(50);
    let misses = Fixture::of_words(&["the Queen of Zanzibar"]).misses_in(&text);
    assert!(misses.iter().all(|&count| count == 50), "{misses:?}");
}

/// Any three letters of the word are in one of the others.
#[test]
fn a_common_word_is_sought_by_four_bytes() {
    let misses = Fixture::of_words(&["then"]).misses_in(&"when taen than they ".repeat(1000));
    assert!(misses.iter().all(|&count| count < 30), "{misses:?}");
}

#[test]
fn one_needle_that_starts_with_spaces_does_not_let_indentation_pass() {
    let others: Vec<_> = ('a'..='z').map(|first| format!("{first}bcdefg")).collect();
    let words = ["  else:", "#0     "].into_iter().chain(others.iter().map(String::as_str));
    let misses = Fixture::of_words(&words.collect::<Vec<_>>()).misses_in(&" ".repeat(1000));
    assert!(misses.iter().all(|&count| count < 8), "{misses:?}");
}

#[test]
fn a_scan_comes_back_after_many_misses() {
    let Fixture { needles, sets, min_len } =
        &Fixture::of_words(&["zzzzzzzzzzzzzzzzzzzze", "zzzzzzzzzzzzzzzzzzzzt"]);
    let scanner = Teddy::new(needles, sets, *min_len, Isa::detect(usize::MAX));
    for isa in Isa::available() {
        let found = scanner.find(isa, &NeedleTable::new(needles, sets), &[b'z'; 1000], &mut 0);
        assert_eq!(found, Some(Candidate::unverified(MAX_MISSES / 2)), "{isa:?}");
    }
}

#[test]
fn the_kelvin_sign_does_not_make_a_word_look_common() {
    let rate = |words| {
        let Fixture { needles, sets, min_len } = &Fixture::of_words(words);
        Teddy::new(needles, sets, *min_len, Isa::detect(usize::MAX)).false_positive_rate
    };
    assert_eq!(rate(&["kqzx", "\u{212A}qzx"]), rate(&["kqzx"]));
}
