//! Compares each scanner, on every instruction set, with its portable version and a naive search.

use super::*;

/// Long enough that every path of the block loop is taken.
const MAX_HAYSTACK: usize = 420;

impl Fixture {
    /// Every occurrence of a needle with its end, by position and then by needle.
    fn occurrences(&self, haystack: &[u8]) -> impl Iterator<Item = (Candidate, usize)> {
        (0..haystack.len()).flat_map(move |at| {
            self.needles.iter().enumerate().filter_map(move |(index, needle)| {
                let mut pairs = needle.sets.iter().zip(&haystack[at..]);
                let occurs = pairs.len() == needle.len()
                    && pairs.all(|(&set, &byte)| self.sets[set].contains(byte));
                occurs.then(|| (Candidate::new(at, NeedleId::new(index)), at + needle.len()))
            })
        })
    }

    fn naive(&self, haystack: &[u8]) -> Option<Candidate> {
        self.occurrences(haystack).next().map(|(candidate, _)| candidate)
    }

    /// A random string that one of the needles matches.
    fn sample(&self, rng: &mut fastrand::Rng) -> Vec<u8> {
        let needle = &self.needles[rng.usize(..self.needles.len())];
        let member = |&set| rng.choice(self.sets[set].iter().collect::<Vec<_>>()).unwrap();
        needle.sets.iter().map(member).collect()
    }

    /// Plants a needle at every offset of a haystack of every length, after a near miss. The needle
    /// may run past the end of the haystack, where it must not be seen.
    fn compare(&self, find: impl Fn(Isa, &[u8]) -> Option<Candidate>) {
        let mut rng = fastrand::Rng::with_seed(1);
        for at in 0..=MAX_HAYSTACK {
            let alignment = rng.usize(..32);
            let mut buffer = vec![b'~'; alignment + 2 * MAX_HAYSTACK];
            let text = &mut buffer[alignment..];
            let (mut near_miss, needle) = (self.sample(&mut rng), self.sample(&mut rng));
            let changed = rng.usize(..near_miss.len());
            near_miss[changed] = rng.u8(..);
            text[rng.usize(..=at)..][..near_miss.len()].copy_from_slice(&near_miss);
            text[at..][..needle.len()].copy_from_slice(&needle);
            let all: Vec<_> = self.occurrences(&text[..MAX_HAYSTACK]).collect();
            for len in at..=MAX_HAYSTACK {
                let haystack = &text[..len];
                let expected = all.iter().find(|&&(_, end)| end <= len).map(|&(first, _)| first);
                for isa in Isa::available() {
                    assert_eq!(
                        find(isa, haystack),
                        expected,
                        "{isa:?}: {}",
                        haystack.escape_ascii()
                    );
                }
            }
        }
    }

    fn compare_scanner(&self, scanner: &Scanner) {
        let table = NeedleTable::new(&self.needles, &self.sets);
        self.compare(|isa, haystack| first_needle(scanner, isa, &table, haystack));
    }
}

/// Calls a scanner again for as long as it comes back for its misses.
fn first_needle(
    scanner: &Scanner,
    isa: Isa,
    table: &NeedleTable,
    text: &[u8],
) -> Option<Candidate> {
    let mut from = 0;
    loop {
        let found = scanner.find(isa, table, &text[from..], &mut 0)?.moved(from);
        if found.needle().is_some() {
            return Some(found);
        }
        from = found.at;
    }
}

#[test]
fn in_set_agrees_at_every_length_and_offset() {
    for members in [&b"\0e\x7F\x80\xE5\xFF"[..], b"\n\"\\", b"aeiou\xC3"] {
        let fixture = Fixture::new(&[vec![members]]);
        fixture.compare_scanner(&Scanner::InSet(fixture.sets.all()[0]));
    }
}

#[test]
fn in_set_tells_every_byte_from_every_other() {
    let haystack: Vec<u8> = (0..=0xFF).collect();
    for byte in 0..=0xFF {
        let mut set = ByteSet::EMPTY;
        set.insert_range(byte, byte);
        for isa in Isa::available() {
            assert_eq!(find_in_set(isa, &set, &haystack), Some(byte.into()), "{isa:?}");
            assert_eq!(find_in_set(isa, &set, &haystack[usize::from(byte) + 1..]), None, "{isa:?}");
        }
    }
}

#[test]
fn run_agrees_at_every_length_and_offset() {
    for len in [1, 2, 3, 7, 16, 17, 31, 32] {
        let fixture = Fixture::new(&[vec![b"0e\xC3"; len]]);
        fixture.compare_scanner(&Scanner::Run(Run { set: fixture.sets.all()[0], len }));
    }
}

/// A long scan skips for runs of 15 bytes and more. Before the run stands one that is a byte too short.
#[test]
fn a_run_is_found_wherever_a_scan_has_skipped_to() {
    let set = Fixture::new(&[vec![b"0e\xC3"]]).sets.all()[0];
    for (len, at) in
        [14, 15, 16, 32].into_iter().flat_map(|len| (480..1200).map(move |at| (len, at)))
    {
        for (gap, rest) in [(1, 200), (70, 0), (300, 200)] {
            let mut haystack = vec![b'~'; at + len + rest];
            haystack[at - gap - (len - 1)..at - gap].fill(b'e');
            haystack[at..at + len].fill(0xC3);
            for isa in Isa::available() {
                assert_eq!(isa.run(&Run { set, len }, &haystack), Some(at), "{len}, {isa:?}");
                assert_eq!(isa.run(&Run { set, len }, &haystack[..at + len - 1]), None);
            }
        }
    }
}

#[test]
fn rare_bytes_agrees_at_every_length_and_offset() {
    // Two tested bytes and three, by common bits and by sets, with verification and without.
    let needles: [Vec<&[u8]>; 9] = [
        vec![b"e", b"Tt"],
        vec![b"e", b"t", b"e"],
        vec![b"ae", b"e\xFFz"],
        vec![b"eta", b"e", b" "],
        vec![b"e", b"eta", b" "],
        vec![b"e", b" ", b"eta"],
        vec![b"eta", b"e ", b"ton", b"es"],
        vec![b"qzj", b"e", b"e", b"QZJ"],
        b"the quick brown fox, and a zebra".chunks(1).collect(),
    ];
    for needle in needles {
        let fixture = Fixture::new(&[needle]);
        let new = || RareBytes::new(&fixture.needles, &fixture.sets, TestedSets::Any);
        for scanner in [Some(new()), new().light(), new().thorough()].into_iter().flatten() {
            fixture.compare_scanner(&Scanner::RareBytes(scanner));
        }
    }
}

#[test]
fn teddy_agrees_at_every_length_and_offset() {
    // From one tested offset to four, with needles that share a bucket or start alike.
    let lists: [&[&str]; 5] = [
        &["e", "et", "q"],
        &["eta", "et", "on"],
        &["the", "eat", "then"],
        &["tent", "test", "teas", "seat", "east", "neat", "note", "tone", "ones", "tests"],
        &["Шерлок Холмс", "Джон Уотсон"],
    ];
    let many: Vec<_> = (1000..1040).map(|number| (number * number).to_string()).collect();
    let two_banks: Vec<_> = many.iter().map(|word| &word[2..]).collect();
    for words in lists.into_iter().chain([&two_banks[..]]) {
        let fixture = Fixture::of_words(words);
        let teddy =
            Teddy::new(&fixture.needles, &fixture.sets, fixture.min_len, Isa::detect(usize::MAX));
        fixture.compare_scanner(&Scanner::Teddy(Box::new(teddy)));
    }
}

#[test]
fn qgram_filter_agrees_at_every_length_and_offset() {
    // A needle shorter than a gram, a short stride and the longest.
    // The last share their grams, and so get a trie.
    let lists: [&[&str]; 4] = [
        &["then", "the", "other"],
        &["Holmes", "Watson", "Watsons", "Lestrade", "Moriarty", "Hudson", "Adler", "Mycroft"],
        &["Шерлок Холмс", "Professor Moriarty"],
        &["internationalise", "internationalisation", "internationalism", "internationally"],
    ];
    for words in lists {
        let fixture = Fixture::of_words(words);
        let filter = QGramFilter::new(&fixture.needles, &fixture.sets, fixture.min_len).unwrap();
        fixture.compare_scanner(&Scanner::QGram(filter));
    }
}

#[test]
fn few_bytes_agree_at_every_length_and_offset() {
    for members in [&b"e"[..], b"\0\xD0"] {
        let fixture = Fixture::new(&[vec![members]]);
        fixture.compare_scanner(&Scanner::FewBytes(fixture.sets.all()[0].one_or_two().unwrap()));
    }
}

#[test]
fn the_trie_agrees_at_every_length_and_offset() {
    // One byte beside long words, prefixes of each other in both orders, cases, and wide sets.
    let any_case = |word: &'static str| word.as_bytes().chunks(2).collect::<Vec<_>>();
    let (digits, letters) = (&b"0123456789"[..], &b"abcdefghijklmnopqrstuvwxyz"[..]);
    let fixtures = [
        // Written out, these would share 25^12 paths.
        Fixture::new(&[vec![&letters[1..]; 12], vec![letters; 12]]),
        Fixture::of_words(&["then", "t", "the", "others and more", "other", "Шерлок", "中文"]),
        Fixture::new(&[
            any_case("TtHhEe"),
            any_case("TtHh"),
            vec![digits; 4],
            vec![b"x", digits, b"y"],
        ]),
    ];
    for fixture in fixtures {
        let Fixture { needles, sets, min_len, .. } = &fixture;
        for shift_or in [None, Some(ShiftOr::build(needles, sets))] {
            let trie = FilteredTrie::new(needles, sets, *min_len, shift_or);
            fixture.compare_scanner(&Scanner::Trie(trie));
        }
    }
}

#[test]
fn needles_that_share_rare_bytes_are_found_together() {
    let fixture = Fixture::of_words(&["iPhone", "iPad", "iPod touch", "iPod"]);
    let scanner = Scanner::for_many(
        &fixture.needles,
        &fixture.sets,
        fixture.min_len,
        Isa::detect(usize::MAX),
    );
    assert_eq!(matches!(scanner, Scanner::RareBytes(_)), Isa::detect(usize::MAX).lanes() > 0);
    fixture.compare_scanner(&scanner);
}

#[test]
fn digests_are_not_found_by_the_digits_that_they_share() {
    let digests =
        ["49be935b6c2b2af55abdb07b9cdc2646bfdbfcdf", "a6b1bcd4600c8ac840b1863415b22a50bfdbfcdf"];
    let Fixture { needles, sets, min_len } = &Fixture::of_words(&digests);
    let scanner = Scanner::for_many(needles, sets, *min_len, Isa::detect(usize::MAX));
    assert!(!matches!(scanner, Scanner::RareBytes(_)));
}

#[test]
fn needles_that_add_little_to_their_common_prefix_are_found_by_it() {
    let (word, any): (Vec<_>, Vec<_>) = (b"riJan".chunks(1).collect(), (b'!'..b'~').collect());
    let fixture = Fixture::new(&[word, vec![b"r", b"i", &any]]);
    let isa = Isa::detect(usize::MAX);
    let scanner = Scanner::for_many(&fixture.needles, &fixture.sets, fixture.min_len, isa);
    assert_eq!(matches!(scanner, Scanner::RareBytes(_)), isa.lanes() > 0);
    fixture.compare_scanner(&scanner);
}

/// Such text makes a scanner change what it tests, several times on the way.
#[test]
fn clusters_of_near_misses_in_a_long_haystack_hide_no_needle() {
    let fixtures = [
        Fixture::of_words(&["Queen of hearts"]),
        Fixture::of_words(&["Queen", "Queue up"]),
        Fixture::of_words(&["Holmes", "Watson", "Lestrade"]),
        Fixture::new(&[vec![b"abc", b"@", b"abc.", b"xyz"]]),
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    for (fixture, _) in
        fixtures.iter().flat_map(|fixture| (0..150).map(move |round| (fixture, round)))
    {
        let mut haystack = Vec::new();
        for _ in 0..rng.usize(..12) {
            let mut near_miss = fixture.sample(&mut rng);
            let changed = rng.usize(..near_miss.len());
            near_miss[changed] = b'~';
            near_miss.extend([b'~'; 20]);
            haystack.extend(near_miss.repeat(rng.usize(..40)));
            haystack.extend(std::iter::repeat_n(b'~', rng.usize(..1500)));
        }
        haystack.extend(fixture.sample(&mut rng));
        haystack.extend(std::iter::repeat_n(b'~', rng.usize(..1500)));
        let (table, expected) =
            (NeedleTable::new(&fixture.needles, &fixture.sets), fixture.naive(&haystack));
        for isa in Isa::available() {
            let scanner = Scanner::choose(&fixture.needles, &fixture.sets, fixture.min_len, isa);
            assert_eq!(first_needle(&scanner, isa, &table, &haystack), expected, "{isa:?}");
        }
    }
}

#[test]
fn a_common_needle_with_optional_ends_is_found_by_its_bytes() {
    let (vowels, digits) = (&b"aeiou"[..], &b"0123456789abcdef"[..]);
    let fixture = Fixture::new(&[vec![vowels, vowels, digits], vec![vowels, vowels]]);
    let Fixture { needles, sets, min_len } = &fixture;
    let scanner = Scanner::for_many(needles, sets, *min_len, Isa::detect(usize::MAX));
    assert_eq!(matches!(scanner, Scanner::RareBytes(_)), Isa::detect(usize::MAX).lanes() > 0);
    fixture.compare_scanner(&scanner);
}
