//! Counts the misses of scanners, which tell what they have learnt from a text and when they give up.

use super::*;

impl Fixture {
    /// The misses of [`RareBytes`] in each of some rounds over the lines, none of which has a needle.
    fn misses_by_round(&self, lines: &[String], rounds: usize) -> Vec<usize> {
        let table = NeedleTable::new(&self.needles, &self.sets, true);
        let scanner = RareBytes::new(&self.needles, &self.sets, TestedSets::Any);
        let isa = Isa::detect(usize::MAX);
        let round = |_| {
            let misses = MissCounter::start();
            assert!(lines.iter().all(|line| scanner.find(isa, &table, line.as_bytes()).is_none()));
            misses.count()
        };
        (0..rounds).map(round).collect()
    }
}

#[test]
fn one_miss_in_each_line_changes_the_bytes_that_are_tested() {
    let lines = |text: &str| (0..500).map(|line| format!("{line} {text} ends")).collect::<Vec<_>>();
    for (words, near_miss) in [
        (&["the Queen of Zanzibar"][..], "one Queen of Zanzibar"),
        (&["ghu_token", "ghs_token"], "ght_token"),
    ] {
        let misses = Fixture::of_words(words).misses_by_round(&lines(near_miss), 100);
        assert!(misses[0] > 0 && misses[1] == 0, "{words:?}: {misses:?}");
        // Scans start over now and then.
        assert!((1..2000).contains(&misses[2..].iter().sum::<usize>()), "{words:?}: {misses:?}");
    }
}

#[test]
fn one_miss_in_each_line_is_worth_a_test_by_shuffles() {
    let fixture = Fixture::new(&[vec![b"Q", b"Z", b"X", b"\t\n \xC2\xE1"]]);
    let misses = fixture.misses_by_round(&vec!["one QZXd ends".to_owned(); 500], 2);
    assert!(misses[0] > 0 && misses[1] == 0, "{misses:?}");
}

#[test]
fn a_miss_in_few_lines_changes_nothing() {
    let line =
        |number| if number % 10 == 0 { "one Queen of Zanzibar" } else { "plain words, and more" };
    let lines: Vec<_> = (0..1000).map(|number| line(number).to_owned()).collect();
    assert_eq!(Fixture::of_words(&["the Queen of Zanzibar"]).misses_by_round(&lines, 5), [100; 5]);
}

/// Each text fails at another byte, so after some dozens there are more samples to learn than are kept.
#[test]
fn a_needle_is_found_after_many_samples_were_learnt() {
    let word = "The quick brown fox jumps over the lazy dog";
    let Fixture { needles, sets, .. } = &Fixture::of_words(&[word]);
    let (table, scanner) =
        (NeedleTable::new(needles, sets, true), RareBytes::new(needles, sets, TestedSets::Any));
    for (changed, isa) in (0..word.len()).flat_map(|at| Isa::available().map(move |isa| (at, isa)))
    {
        let text = format!("{}~{} {word}", &word[..changed], &word[changed + 1..]);
        let misses = MissCounter::start();
        for _ in 0..9000 {
            let found = scanner.find(isa, &table, text.as_bytes());
            assert_eq!(
                found,
                Some(Candidate::of_only_needle(word.len() + 1)),
                "{changed}, {isa:?}"
            );
        }
        assert!(misses.count() < 500 || changed >= 24, "{changed}, {isa:?}: {}", misses.count());
    }
}

/// The misses of one scan over a text without a needle, on each instruction set that has vectors.
fn misses_in(word: &str, text: &str) -> Vec<usize> {
    let Fixture { needles, sets, .. } = &Fixture::of_words(&[word]);
    let misses = |isa| {
        let (scanner, misses) =
            (RareBytes::new(needles, sets, TestedSets::Any), MissCounter::start());
        assert_eq!(
            scanner.find(isa, &NeedleTable::new(needles, sets, true), text.as_bytes()),
            None
        );
        misses.count()
    };
    Isa::available().filter(|isa| isa.lanes() > 0).map(misses).collect()
}

/// A try by the byte that the text is full of has misses, and one by the other ends the scan.
#[test]
fn the_rarest_bytes_take_turns_to_be_tried_alone() {
    let word = "Q and Z";
    let text = format!("{:40}", "Q").repeat(5000);
    let other = format!("{:40}", "Z").repeat(5000);
    for text in [text, other] {
        let misses = misses_in(word, &text);
        assert!(misses.iter().all(|&count| count < 6), "{misses:?}");
    }
}

/// The second sample would reject the sparse misses, so their count tells that the first is back.
#[test]
fn a_cluster_of_misses_does_not_slow_the_rest_of_a_scan() {
    let near_miss = |len: usize| format!("{:len$}", "b-g");
    let text = near_miss(10).repeat(50) + &near_miss(2000).repeat(100);
    let misses = misses_in("big", &text);
    assert!(misses.iter().all(|&count| count >= 90), "{misses:?}");
}

#[test]
fn a_needle_is_found_at_any_distance_after_a_cluster_of_misses() {
    let Fixture { needles, sets, .. } = &Fixture::of_words(&["big"]);
    let table = NeedleTable::new(needles, sets, true);
    for (gap, isa) in
        (0..20_000).step_by(499).flat_map(|it| Isa::available().map(move |isa| (it, isa)))
    {
        let before = "b-g ".repeat(50) + &" ".repeat(gap);
        let scanner = RareBytes::new(needles, sets, TestedSets::Any);
        let found = scanner.find(isa, &table, format!("{before}big, big").as_bytes());
        assert_eq!(found, Some(Candidate::of_only_needle(before.len())), "{gap}, {isa:?}");
    }
}

/// Any three letters of the word are in one of the others.
#[test]
fn a_common_word_is_sought_by_four_bytes() {
    let others = "when taen than they ".repeat(1000);
    let letters: [[&[u8]; 4]; 2] = [[b"t", b"h", b"e", b"n"], [b"Tt", b"Hh", b"Ee", b"Nn"]];
    for (letters, isa) in letters.iter().flat_map(|it| Isa::available().map(move |isa| (it, isa))) {
        let Fixture { needles, sets, .. } = &Fixture::new(&[letters.to_vec()]);
        let (table, scanner) =
            (NeedleTable::new(needles, sets, true), RareBytes::new(needles, sets, TestedSets::Any));
        let misses = MissCounter::start();
        for at in (others.len() - 200..others.len()).rev() {
            let found = scanner.find(isa, &table, format!("{}then", &others[..at]).as_bytes());
            assert_eq!(found, Some(Candidate::of_only_needle(at)), "{isa:?}");
        }
        // Trying the first sample again would add some to each of the 200 scans.
        assert!(misses.count() < 100, "{letters:?}, {isa:?}: {}", misses.count());
    }
}

#[test]
fn too_many_misses_end_a_scan_at_the_same_place_on_every_instruction_set() {
    let fixture = Fixture::of_words(&["zzzzzzzzzzzzzzzzzzzze", "zzzzzzzzzzzzzzzzzzzzt"]);
    let scanner =
        Teddy::new(&fixture.needles, &fixture.sets, fixture.min_len, Isa::detect(usize::MAX));
    let (table, haystack) = (NeedleTable::new(&fixture.needles, &fixture.sets, true), [b'z'; 1000]);
    let expected = scanner.find(Isa::Portable, &table, &haystack);
    assert!(expected.is_some_and(|candidate| candidate.needle().is_none()));
    for isa in Isa::available() {
        assert_eq!(scanner.find(isa, &table, &haystack), expected, "{isa:?}");
    }
}

#[test]
fn two_rare_bytes_are_tested_before_a_set_that_needs_shuffles() {
    let Fixture { needles, sets, .. } = &Fixture::new(&[vec![b"k", b" ", b"0123456789\xD9"]]);
    let table = NeedleTable::new(needles, sets, true);
    let scanner = RareBytes::new(needles, sets, TestedSets::Any);
    assert!(scanner.is_cheap && !scanner.has_taken_on_shuffles());
    let near_misses = "ask me".repeat(20);
    assert_eq!(scanner.find(Isa::detect(usize::MAX), &table, near_misses.as_bytes()), None);
    assert!(scanner.has_taken_on_shuffles());
}
