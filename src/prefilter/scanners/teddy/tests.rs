//! Counts the misses of Teddy, which tell how many offsets it tests and what it skips.

use super::caution::Caution;
use super::*;
use crate::prefilter::scanners::MissCounter;
use crate::prefilter::scanners::tests::Fixture;
use crate::prefilter::scanners::verify::NeedleId;

fn teddy_of(words: &[&str], exact: bool) -> (Teddy, NeedleTable) {
    let Fixture { needles, sets, min_len } = &Fixture::of_words(words);
    let teddy = Teddy::new(needles, sets, *min_len, Isa::detect(usize::MAX));
    (teddy, NeedleTable::new(needles, sets, exact))
}

/// The word with other bytes at all offsets but those of the first `passed` masks, padded to `len`.
fn near_miss(teddy: &Teddy, word: &str, passed: usize, len: usize) -> Vec<u8> {
    let mut text = vec![b'~'; len];
    teddy.masks[..passed].iter().for_each(|it| text[it.offset] = word.as_bytes()[it.offset]);
    text
}

/// The misses in a text without a needle, on each instruction set that has vectors.
fn misses((teddy, table): &(Teddy, NeedleTable), text: &[u8]) -> impl Iterator<Item = usize> {
    Isa::available().filter(|isa| isa.lanes() > 0).map(move |isa| {
        let misses = MissCounter::start();
        assert_eq!(teddy.find(isa, table, text), None, "{isa:?}");
        misses.count()
    })
}

#[test]
fn a_long_scan_skips_to_what_the_needles_share() {
    // A byte, a sample at the same offsets, and a substring at different ones.
    for words in [["ZQXJ or =", "= KVWY"], ["ZQXJ the", "KVWY the"], ["ZQXJ the", "KVWYB the"]] {
        let mut scanner = teddy_of(&words, true);
        scanner.0.spare_masks = Box::default();
        let text = near_miss(&scanner.0, words[0], MAX_MASKS, 100).repeat(1000);
        assert!(misses(&scanner, &text).all(|count| count <= 2 * NEAR / 100), "{words:?}");
        scanner.0.shared = Box::default();
        assert!(misses(&scanner, &text).all(|count| count == 1000), "{words:?}");
    }
}

#[test]
fn a_long_scan_tests_no_more_offsets_than_its_misses_call_for() {
    let scanner = teddy_of(&["ZQXJ", "KVWY"], true);
    let (teddy, first_try) = (&scanner.0, scanner.0.first_try);
    assert!(first_try + 1 < MAX_MASKS && teddy.shared.is_empty());
    // One more offset ends the dense misses. The sparse ones pass that too, and so are counted.
    let dense = near_miss(teddy, "ZQXJ", first_try, 10).repeat(100);
    let sparse = near_miss(teddy, "ZQXJ", first_try + 1, 2000);
    for (sparse_count, counted) in [(1, 0), (100, 100)] {
        let text = [dense.clone(), sparse.repeat(sparse_count)].concat();
        assert!(misses(&scanner, &text).all(|count| (counted..counted + 8).contains(&count)));
    }
}

#[test]
fn needles_that_pass_together_each_count_as_a_miss_but_do_not_end_a_scan() {
    let words = ["@@@@", " HTTP@", " HTTP HTTP", " HTTPS", " HTTP2", " HTTP:"];
    assert!(misses(&teddy_of(&words, false), b"GET / HTTP/1.1").all(|count| count == 5));
}

#[test]
fn one_needle_that_starts_with_spaces_does_not_let_indentation_pass() {
    let others: Vec<_> = ('a'..='z').map(|first| format!("{first}bcdefg")).collect();
    let words = ["  else:", "#0     "].into_iter().chain(others.iter().map(String::as_str));
    let mut scanner = teddy_of(&words.collect::<Vec<_>>(), true);
    scanner.0.too_many_spaces = None;
    assert!(misses(&scanner, &[b' '; 1000]).all(|count| count < 8));
}

#[test]
fn a_long_scan_takes_in_an_offset_that_rejects_its_misses() {
    let mut scanner = teddy_of(&["ZQXJKVWY", "KVWYZQXJ"], true);
    scanner.0.shared = Box::default();
    let text = near_miss(&scanner.0, "ZQXJKVWY", MAX_MASKS, 100).repeat(1000);
    for first_try in [MAX_MASKS, 1, scanner.0.first_try] {
        scanner.0.first_try = first_try;
        assert!(misses(&scanner, &text).all(|count| count < 40), "{first_try}");
    }
    scanner.0.spare_masks = Box::default();
    // A scan that takes in a mask meets its last miss again. Narrow vectors start with fewer masks.
    assert!(misses(&scanner, &text).all(|count| (1000..1000 + MAX_MASKS).contains(&count)));
}

#[test]
fn early_misses_in_most_scans_make_the_next_cautious_for_a_while() {
    let isa = Isa::detect(usize::MAX);
    for (passed, caution) in [(MAX_MASKS - 1, Caution::AllMasks), (MAX_MASKS, Caution::Verifying)] {
        let mut scanner = teddy_of(&["ZQXJKVWY", "KVWYZQXJ"], true);
        scanner.0.shared = Box::default();
        let (teddy, table) = &scanner;
        let plain = [&[b'~'; 40][..], b"KVWYZQXJ"].concat();
        let missing = [&near_miss(teddy, "ZQXJKVWY", passed, 40)[..], b"KVWYZQXJ"].concat();
        let caution_after = |text: &[u8], scans| {
            for _ in 0..scans {
                assert_eq!(teddy.find(isa, table, text).map(|it| it.at), Some(text.len() - 8));
            }
            teddy.caution.get()
        };
        for _ in 0..100 {
            caution_after(&plain, 9);
            assert_eq!(caution_after(&missing, 1), Caution::None);
        }
        // Without vectors, every scan tests all the masks.
        let caution = if isa.lanes() == 0 && passed < MAX_MASKS { Caution::None } else { caution };
        assert_eq!(caution_after(&missing, 100), caution);
        assert_eq!(caution_after(&plain, 5000), Caution::None);
        assert_eq!(caution_after(&missing, 100), caution);
        assert_eq!(caution_after(&[&[b'~'; 3000][..], &plain].concat(), 1), Caution::None);
    }
}

#[test]
fn the_kelvin_sign_does_not_make_a_word_look_common() {
    let rate = |words| teddy_of(words, true).0.false_positive_rate;
    assert_eq!(rate(&["kqzx", "\u{212A}qzx"]), rate(&["kqzx"]));
}

#[test]
fn the_first_byte_of_a_short_needle_near_the_end_is_no_miss() {
    let mut scanner = teddy_of(&["6a4", "3d7", "ok"], true);
    scanner.0.short_try = scanner.0.masks.len();
    assert!(misses(&scanner, b"connected to port 2263").all(|count| count == 0));
}

#[test]
fn a_skip_to_aligned_bytes_checks_that_position_alone() {
    let scanner = teddy_of(&["abZQXJ", "abKVWY"], true);
    let (teddy, table) = &scanner;
    assert!(teddy.shared.last().is_some_and(Shared::is_aligned));
    for gap in [0, 1, 2, GOOD_SKIP, GOOD_SKIP + 2] {
        let near_misses = format!("{:1$}ab", "", 2 * NEAR).repeat(10) + &" ".repeat(gap);
        let text = format!("{near_misses} and no more");
        assert!(misses(&scanner, text.as_bytes()).all(|count| count == 10), "{gap}");
        for isa in Isa::available() {
            let found = teddy.find(isa, table, format!("{near_misses}abKVWY").as_bytes());
            assert_eq!(found, Some(Candidate::new(near_misses.len(), NeedleId(1))), "{isa:?}");
        }
    }
}

#[test]
fn a_miss_in_each_scan_is_told_to_the_search_now_and_then() {
    for (exact, expected) in [(false, 1..5), (true, 0..1)] {
        let (teddy, table) = &teddy_of(&["ZQXJKVWY", "KVWYZQXJ"], exact);
        let line = near_miss(teddy, "ZQXJKVWY", MAX_MASKS, 40);
        let found = (0..10_000).filter_map(|_| teddy.find(Isa::detect(usize::MAX), table, &line));
        let found: Vec<_> = found.collect();
        assert!(expected.contains(&found.len()), "{}", found.len());
        assert!(found.iter().all(|&it| it == Candidate::unchecked(0)));
    }
}
