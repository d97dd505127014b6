//! Ordinary searches do no needless work. Each test stands for a kind of pattern on which an engine
//! can fall far behind, and counts steps, states or bytes.

use lockstep::Work;
use lockstep::bytes::RegexBuilder;

use crate::support::matchers::awake;

/// Random text over some letters, the same each time.
fn random_text(letters: &str, len: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..len).map(|_| *random.choice(letters.as_bytes()).unwrap()).collect()
}

/// The number of matches, and the work of finding them.
fn count(pattern: &str, haystack: &[u8]) -> (usize, Work) {
    let regex = awake(pattern);
    (regex.find_iter(haystack).count(), regex.work())
}

#[test]
fn long_counted_repeats_fit_the_cache() {
    let text = ("y".repeat(2999) + "x").repeat(4);
    for (pattern, matches) in [("(?s).{1500}", 8), ("(?s).{0,1500}x", 4), ("[a-z]{1500,}", 1)] {
        let (count, work) = count(pattern, text.as_bytes());
        assert_eq!((count, work.evictions), (matches, 0), "{pattern}: {work:?}");
        assert!(work.cache_bytes < 1 << 20, "{pattern}: {work:?}");
    }
}

#[test]
fn word_lists_need_next_to_no_automaton() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut words =
        |count, lens: std::ops::RangeInclusive<usize>, letters: std::ops::RangeInclusive<char>| {
            let word =
                |_| (0..random.usize(lens.clone())).map(|_| random.char(letters.clone())).collect();
            (0..count).map(word).collect::<Vec<String>>()
        };
    let mut with_a_short_word = words(5000, 10..=16, 'a'..='z');
    with_a_short_word.push("ok".to_owned());
    let lists =
        [words(5000, 2..=4, '一'..='齐'), words(5000, 64..=64, 'a'..='f'), with_a_short_word];
    for list in lists {
        let text =
            list.iter().rev().step_by(7).fold(String::new(), |text, word| text + word + ", ");
        let (count, work) = count(&list.join("|"), text.as_bytes());
        assert!(count == list.len().div_ceil(7) && work.dfa_states < 200, "{}: {work:?}", list[0]);
    }
}

#[test]
fn a_word_that_a_list_repeats_adds_no_states() {
    let states = |copies| {
        let list = vec!["tab|table|desk"; copies].join("|");
        let explained = awake(&format!(r"(?:{list})\s+\w")).explain().to_string();
        explained.lines().find(|line| line.starts_with("NFA")).unwrap().to_owned()
    };
    assert_eq!(states(1000), states(1));
}

#[test]
fn the_repeated_words_of_a_list_end_in_one_state_of_the_dfa() {
    let letters: Vec<_> = ('一'..).take(800).map(String::from).collect();
    // Without the digits, the prefilter alone would find the matches.
    let pattern = format!("(?i)({0}|{0}|ok)\\d*", letters.join("|"));
    let (count, work) = count(&pattern, letters.concat().as_bytes());
    assert!(count == 800 && work.dfa_states < 20, "{work:?}");
}

#[test]
fn a_long_list_of_near_matches_builds_few_states() {
    let line = |number: usize| format!("{} {number:05}", "abc".repeat(15));
    let list: Vec<_> = (0..3000).map(|number| line(2 * number)[number % 9..].to_owned()).collect();
    let regex = RegexBuilder::new(&list.join("|")).size_limit(1 << 27).build().unwrap();
    for number in 0..400 {
        let text = "abc".repeat(200) + &line(number);
        assert_eq!(regex.find_iter(text.as_bytes()).count(), 1 - number % 2);
    }
    assert!(regex.work().dfa_states < 1000, "{:?}", regex.work());
}

#[test]
fn needles_at_the_start_stand_in_for_a_common_word_that_recurs() {
    let text = "72c9d26c16bc49c1b6338a89b6d73c32828c566e  file-4889.tar\n".repeat(40_000);
    let (count, work) = count(r"(?:zq\.|c951c|3e6)\w+ .+\bfile\W+file", text.as_bytes());
    assert!(count == 0 && work.steps < text.len() as u64 / 20, "{work:?}");
}

#[test]
fn longer_needles_stand_in_for_a_common_word() {
    let text = "72c9d26c16bc49c1b6338a89b6d73c32828c566e  file-4889.tar\n".repeat(40_000);
    let (count, work) =
        count(r"file(?:name)?file(?:[a-z](?:\d*x|y|\bz\w*)*\W{0,9})?", text.as_bytes());
    assert!(count == 0 && work.steps < text.len() as u64 / 8, "{work:?}");
}

#[test]
fn a_needle_begins_with_the_end_of_a_repeated_group() {
    let text = "a=1 b=2 c=3 eth0: link up\n".repeat(100) + "a=b=eth0:";
    let (count, work) = count(r"(?:\w=)+eth0:", text.as_bytes());
    assert!(count == 1 && work.steps < 50, "{work:?}");
}

#[test]
fn the_second_needle_is_not_made_of_the_first() {
    let text = "return [rows]. for [columns], a return value.\n".repeat(40_000);
    let (count, work) = count(r"[а-я]?return\w+?\]\.\[", text.as_bytes());
    assert!(count == 0 && work.steps < text.len() as u64 / 8, "{work:?}");
}

#[test]
fn the_second_needle_is_not_another_copy_of_the_first() {
    let text = "an Intel chip, a Lenovo board, 23 and 32\n".repeat(40_000);
    let (count, work) = count(r"(?:\w*Intel|\w*Lenovo){2}\pL+3\n", text.as_bytes());
    assert!(count == 0 && work.steps < text.len() as u64 / 8, "{work:?}");
}

#[test]
fn a_needle_that_keeps_firing_gives_way_to_another() {
    let log = "Jun  6 06:15:09 web-01 sshd[5272]: Mozilla/5.0.1 (X11; Linux 4.19.2) opened\n"
        .repeat(4000);
    let (count, work) = count(r"(UC? ?Browser|U3)[ /]?(\d+)\.(\d+)\.(\d+)", log.as_bytes());
    assert!(count == 0 && work.steps < log.len() as u64 / 8, "{work:?}");
}

#[test]
fn a_needle_that_lacks_what_must_precede_it_starts_no_search() {
    let log = "06:15:09 sshd[5272]: Accepted publickey for some user or other from 192.0.2.1\n";
    let (count, work) = count(r"\w+\s+Accepted\s+\w+", log.repeat(4000).as_bytes());
    assert!(count == 0 && work.steps < 5 * 4000, "{work:?}");
}

#[test]
fn a_needle_that_leads_far_in_vain_gives_way_to_another() {
    let text = ("Quiz ".to_owned() + &"plain words ".repeat(200) + "\n" + &"more ".repeat(500))
        .repeat(400);
    let (count, work) = count(r"Quiz (?:\w+ )*there", text.as_bytes());
    assert!(count == 0 && work.steps < text.len() as u64 / 20, "{work:?}");
}

#[test]
fn letters_of_another_script_are_scanned_for() {
    let (count, work) = count("(?i)[а-я]", "plain 文字 ".repeat(10_000).as_bytes());
    assert!(count == 0 && work.steps < 100, "{work:?}");
}

#[test]
fn a_cluster_of_candidates_does_not_switch_the_prefilter_off_for_long() {
    let text = ("=".repeat(100) + &" plain words".repeat(4000)).repeat(10);
    let (count, work) = count(r"=\b", text.as_bytes());
    assert!(count == 0 && work.steps < text.len() as u64 / 8, "{work:?}");
}

#[test]
fn rows_of_candidates_do_not_switch_the_prefilter_off_line_by_line() {
    let regex = awake(r"\b-");
    let (row, plain) = ("-".repeat(76), "nothing but plain words on this line");
    for _ in 0..200 {
        assert!(regex.find(row.as_bytes()).is_none());
        (0..50).for_each(|_| assert!(regex.find(plain.as_bytes()).is_none()));
    }
    assert!(regex.work().steps < 3 * 200 * 76, "{:?}", regex.work());
}

#[test]
fn batches_stop_where_they_keep_reading_far_in_vain() {
    let text = ("plain words ".repeat(8) + "\"").repeat(200);
    let (count, work) = count(r#"\w|\s[^"]*never"#, text.as_bytes());
    assert!(count == 16_000 && work.steps < 16 * text.len() as u64, "{work:?}");
}

#[test]
fn a_literal_gets_its_prefilter_back_when_asked_line_by_line() {
    let regex = awake("(?:ASIA|AKIA)[A-Z]{16}");
    let (near_misses, plain) = ("AKIA-".repeat(40), "nothing but plain words on this line");
    (0..2000).for_each(|_| assert!(!regex.is_match(near_misses.as_bytes())));
    (0..200_000).for_each(|_| assert!(!regex.is_match(plain.as_bytes())));
    let before = regex.work().steps;
    assert!(!regex.is_match(plain.repeat(50).as_bytes()));
    assert_eq!(regex.work().steps, before);
}

#[test]
fn a_few_long_reads_past_a_match_stay_on_the_dfa() {
    let text = "{{ {{ {{ ".to_owned() + &"plain {words here ".repeat(5000);
    for pattern in [r"\{\{[^}]*\}\}|\{", r"\{\{[^}]*\}\}|\w+|\S"] {
        let (_, work) = count(pattern, text.as_bytes());
        assert_eq!(work.handovers, 0, "{pattern}: {work:?}");
    }
}

#[test]
fn is_match_stops_at_the_first_start_from_an_anchored_end() {
    let regex = awake(".+$");
    assert!(regex.is_match(&[b'a'; 10_000]));
    assert!(regex.work().steps < 10, "{:?}", regex.work());
}

#[test]
fn a_haystack_longer_than_any_match_is_not_read() {
    let (regex, text) = (awake("^.{1,200}$"), [b'a'; 801]);
    assert!(!regex.is_match(&text) && regex.captures(&text).is_none());
    assert_eq!((regex.find_iter(&text).count(), regex.work().steps), (0, 0));
    assert!(regex.is_match("😀".repeat(200).as_bytes()));
}

#[test]
fn a_small_look_ahead_leaves_the_cache_to_the_main_dfa() {
    let text = random_text("ab", 200_000);
    let search = |pattern: &str, limit: u64| {
        let regex = RegexBuilder::new(pattern).dfa_size_limit(limit as usize).build().unwrap();
        assert!(!regex.is_match(&text));
        regex.work()
    };
    let pattern = r"(?=[ab][ab])a[ab]{10}\b[ab]";
    let needed = search(pattern, 64 << 20).cache_bytes;
    let work = search(pattern, needed + needed / 4);
    assert!(needed > 50_000 && work.evictions == 0, "{needed} bytes needed: {work:?}");
}

#[test]
fn the_bit_parallel_nfa_stops_soon_after_a_lazy_match() {
    let mut text = random_text("ab", 100_000);
    text.iter_mut().step_by(200).for_each(|byte| *byte = b';');
    let regex = RegexBuilder::new("(?s)a[ab]{20}[bc].*?;").dfa_size_limit(0).build().unwrap();
    let (mut at, mut matches) = (0, 0);
    while let Some(found) = regex.find_at(&text, at) {
        (at, matches) = (found.end(), matches + 1);
    }
    assert_eq!(matches, 499);
    assert!(regex.work().steps < 30 * text.len() as u64, "{:?}", regex.work());
}

#[test]
fn a_unicode_word_boundary_between_ascii_bytes_is_no_query() {
    let regex = awake(r"\b(?-u:\S+)\b");
    assert_eq!(regex.find_iter(b"plain words, and (more)").count(), 4);
    let ascii = regex.work().queries;
    assert_eq!(regex.find_iter("слова, and (more)".as_bytes()).count(), 3);
    assert!(ascii == 0 && regex.work().queries > 0, "{:?}", regex.work());
}

#[test]
fn is_match_does_not_read_back_over_an_optional_start() {
    let text = "plain words ".repeat(5000) + "needle";
    let regex = awake("(?s).*needle");
    assert!(regex.is_match(text.as_bytes()));
    assert!(regex.work().steps < 20, "{:?}", regex.work());
    assert_eq!(regex.find(text.as_bytes()).unwrap().range(), 0..text.len());
}

#[test]
fn is_match_needs_no_automaton_for_optional_ends() {
    let text = "plain words ".repeat(300) + "Root: " + &"a".repeat(39);
    for pattern in ["Root.*", r".*(?i:ROOT): \w*", r"\s{0,9}(?::\d*)+"] {
        let regex = awake(pattern);
        // The first search builds the prefilter.
        let steps = regex.is_match(text.as_bytes()).then(|| regex.work().steps);
        assert!(!regex.is_match(&text.as_bytes()[..3603]) && regex.is_match(text.as_bytes()));
        assert_eq!(Some(regex.work().steps), steps, "{pattern}");
    }
    // Only a regex that has been used takes the shortcut.
    let never_matches = |pattern: &str, text: &str| {
        let regex = awake(pattern);
        assert!((0..3).all(|_| !regex.is_match(text.as_bytes())), "{pattern}");
    };
    for pattern in ["a{40}b?", "R(?>o*)o.*", "Root.+?\n?z", r"Roo\b.*", "R[^o]", r"(?:Roo\d*){2}"] {
        never_matches(pattern, &text);
    }
    // The bytes of `р` and `Р` also make up `Ѡ`.
    never_matches("(?i)рост.*", &"Ѡост".repeat(20));
}

#[test]
fn is_match_reads_no_optional_end_after_near_misses() {
    let text =
        "123-456x 12-4567 123 4567 ".repeat(500) + "555-1234" + &"plain words ".repeat(50_000);
    let regex = awake(r"[0-9]{3}-[0-9]{4}[a-z ]*");
    assert!((0..3).all(|_| regex.is_match(text.as_bytes())));
    assert!(regex.work().steps < 50_000, "{:?}", regex.work());
}

#[test]
fn a_prefix_of_so_many_characters_is_as_many_bytes_of_ascii() {
    let (matches, work) = count("(?s)a.{0,100}needle", ("b".repeat(2000) + "needle").as_bytes());
    assert!(matches == 0 && work.steps < 250, "{work:?}");
    assert_eq!(
        count("(?s)a.{0,100}needle", format!("a{}needle", "字".repeat(100)).as_bytes()).0,
        1
    );
}

#[test]
fn needles_of_an_unbounded_repeat_at_the_start_stand_in_for_a_loose_prefix() {
    let text = ("plain words ".repeat(1000) + "needle ").repeat(400);
    let (count, work) = count(r"(?s)(?:zq.{0,20}\d|qz\w+)*needle", text.as_bytes());
    assert!(count == 400 && work.steps < text.len() as u64 / 10, "{work:?}");
}

#[test]
fn starts_of_a_long_word_list_are_found_without_its_reverse() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut word = || (0..4).map(|_| random.char('a'..='m')).collect::<String>();
    let list: Vec<_> = (0..6000).map(|_| word()).collect();
    let text: String = (0..3000).map(|_| word() + &word() + " ").collect();
    let pattern = format!(r"(?:{})\s+\w+", list.join("|"));
    let regex = awake(&pattern);
    let spans: Vec<_> = regex.find_iter(text.as_bytes()).map(|it| it.range()).collect();
    let oracle = regex::Regex::new(&pattern).unwrap();
    assert_eq!(spans, oracle.find_iter(&text).map(|it| it.range()).collect::<Vec<_>>());
    assert!(regex.work().evictions <= 3, "{:?}", regex.work());
}

#[test]
fn the_cache_does_not_back_off_for_a_bit_parallel_nfa_that_cannot_be_built() {
    // These have few enough states for a first guess that they fit it, and too many positions.
    let mut random = fastrand::Rng::with_seed(1);
    let mut word = || (0..4).map(|_| random.char('一'..='伀')).collect::<String>();
    let list: Vec<_> = (0..400).map(|_| word()).collect();
    let pattern = format!(r"(?:{})\s+\w", list.join("|"));
    let regex = RegexBuilder::new(&pattern).dfa_size_limit(1 << 19).build().unwrap();
    let mut new_states = list.iter().map(|word| {
        let before = regex.work().dfa_states;
        assert!(regex.is_match(format!("{word} x").as_bytes()));
        (regex.work().handovers, regex.work().dfa_states - before)
    });
    assert!(new_states.any(|(handovers, _)| handovers == 1));
    assert!(matches!(new_states.next(), Some((1, 1..))), "{:?}", regex.work());
}

#[test]
fn long_reads_past_matches_end_sooner_without_the_cache() {
    let text = random_text("ab", 100_000);
    let regex =
        RegexBuilder::new("a[ab]{20}b(?:.*a[ab]{20}z)?").dfa_size_limit(1 << 16).build().unwrap();
    assert!(regex.find_iter(&text).count() > 3000);
    assert!(regex.work().steps < 15 * text.len() as u64, "{:?}", regex.work());
}

#[test]
fn a_search_with_many_threads_stops_reading_back_once_that_thrashes() {
    let mut text = random_text("ax", 3000);
    text[400..403].copy_from_slice(b"api");
    text[99] = b'x';
    text.extend(b"a".iter().chain(&[b'x'; 300]).chain(b"api"));
    let regex = RegexBuilder::new("[a-e](?s:.){300}api").dfa_size_limit(1 << 20).build().unwrap();
    assert!((0..100).all(|_| regex.is_match(&text)));
    assert!(regex.work().evictions <= 1, "{:?}", regex.work());
}

/// Reading back from the end of a list's words builds states with a thread for each.
#[test]
fn a_search_for_a_long_list_seldom_looks_for_its_oldest_thread() {
    let text = String::from_utf8(random_text("abcdefgh   ", 20_000)).unwrap();
    let starts = (0..text.len() - 12).step_by(2).filter(|at| !text[at + 12..].starts_with(' '));
    let words: Vec<_> = starts.map(|at| &text[at..][..12]).collect();
    let pattern = format!(r"(?:{})\s+\w+", words.join("|"));
    let regex = RegexBuilder::new(&pattern).dfa_size_limit(1 << 28).build().unwrap();
    assert!(!regex.is_match(text.as_bytes()));
    assert!(regex.work().steps < text.len() as u64 + 150, "{:?}", regex.work());
}

#[test]
fn a_search_that_is_never_idle_gets_back_to_its_prefilter() {
    let filler = "plain words pass by, ".repeat(20_000);
    let text = format!("password=x {filler}password=1 {filler}password=y {filler}");
    for pattern in [r"(?s).{0,20}password=\d", r"(?s)\S*.{0,20}password=\d"] {
        let (count, work) = count(pattern, text.as_bytes());
        assert!(count == 1 && work.steps < text.len() as u64 / 4, "{pattern}: {work:?}");
    }
    let dense = ("plain words pass by, ".repeat(100) + "password=x ").repeat(200);
    let (count, work) = count(r"(?s).{0,20}password=\w+\d", dense.as_bytes());
    assert!(count == 0 && work.steps < dense.len() as u64 / 4, "{work:?}");
    // The thread of the first needle is the one that matches, however long that takes.
    let regex = awake(r"(?s).{0,3}password=[^=]*=\d");
    assert_eq!(regex.find(text.as_bytes()).unwrap().range(), 0..filler.len() + 21);
}

#[test]
fn a_tagged_dfa_that_seldom_reuses_its_transitions_backs_off() {
    let regex =
        RegexBuilder::new("^([ab]*)a([ab]{8})([ab]*)").dfa_size_limit(1 << 18).build().unwrap();
    for line in random_text("ab", 40_000).chunks(40) {
        regex.captures(line);
    }
    assert!(regex.work().dfa_states < 2000, "{:?}", regex.work());
}
