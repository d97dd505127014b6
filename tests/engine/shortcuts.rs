//! The fast paths are taken where they should be, and read no more than they may.

use crate::support::matchers::awake;

const PROSE: &str = "the fox and the hound ran to the end of the lane; ";

#[test]
fn an_iterator_reads_little_past_the_matches_taken() {
    let text = PROSE.repeat(20_000);
    for taken in [1, 5, 50, 5000] {
        let regex = awake(r"\w+|\S");
        let end = regex.find_iter(text.as_bytes()).take(taken).last().unwrap().end() as u64;
        assert!(regex.work().steps <= 8 * end + 128, "{taken} matches: {:?}", regex.work());
    }
}

#[test]
fn short_look_arounds_are_no_queries() {
    let text = PROSE.repeat(100);
    for (pattern, matches) in [
        (r"(?<!the )\b\w+", 800),
        (r"(?<=to |of )\w+", 200),
        (r"fox(?:(?!lane).)*lane;", 100),
        (r"\b(?!the\b|and\b)\w+", 700),
    ] {
        let regex = awake(pattern);
        assert_eq!(regex.find_iter(text.as_bytes()).count(), matches, "{pattern}");
        assert!(regex.work().queries < 20, "{pattern}: {:?}", regex.work());
    }
}

#[test]
fn the_steps_in_a_snapshot_are_counted_for_every_thread() {
    let regex = awake(r"^\w+@\w+\.org$");
    let search = |count| (0..count).for_each(|_| assert!(regex.is_match(b"ada@examples.org")));
    search(5000);
    let before = regex.work();
    search(100);
    std::thread::scope(|scope| scope.spawn(|| search(100)).join().unwrap());
    assert_eq!(regex.work().steps - before.steps, 200 * 16);
    // The second thread has needed no cache of its own.
    assert_eq!(regex.work().dfa_states, before.dfa_states);
}

#[test]
fn a_snapshot_leaves_what_it_lacks_to_the_cache() {
    for pattern in ["^[ab]*a[ab]{12}$", "a[abé]{12}$"] {
        let regex = awake(pattern);
        assert!((0..2000).all(|_| !regex.is_match(&[b'b'; 20])));
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..600 {
            let line = [(); 20].map(|()| random.u8(b'a'..=b'b'));
            assert_eq!(regex.is_match(&line), line[7] == b'a');
        }
        assert_eq!(regex.is_match("abbbbbbbbbbbé".as_bytes()), pattern.contains('é'));
    }
}

/// The fast path stops some way past a needle. Texts that do end there fill the cache for that case.
#[test]
fn a_long_match_behind_a_prefilter_is_read_to_its_end() {
    let regex = awake("needle(?:[ab][cd])*[;,]");
    for len in [10, 100, 1000, 3000].repeat(3) {
        let text = PROSE.repeat(100) + "needle" + &"ac".repeat(len) + ";";
        for cut in [1, 2] {
            assert_eq!(regex.find(&text.as_bytes()[..text.len() - cut]), None);
        }
        assert_eq!(regex.find(text.as_bytes()).map(|it| it.end()), Some(text.len()), "{len}");
    }
}

/// The second round finds the transitions cached.
#[test]
fn groups_are_right_after_false_starts() {
    for pattern in [r"port(\d+)=(\w+);", r"(?:port|user)(\d+)=(\w+);", r"[p-u]\w{3}(\d+)=(\w+);"] {
        for (padding, false_starts) in [(0, 0), (0, 1), (0, 5), (9000, 0), (9000, 1), (9000, 5)] {
            let regex = awake(pattern);
            let text = "-".repeat(padding) + &"port1=a ".repeat(false_starts);
            for _ in 0..2 {
                assert!(regex.captures(text.as_bytes()).is_none(), "{pattern}");
                let longer = text.clone() + "port22=ssh;";
                let groups = regex.captures(longer.as_bytes()).unwrap();
                assert_eq!(groups.extract(), (&b"port22=ssh;"[..], [&b"22"[..], b"ssh"]));
            }
        }
    }
}

#[test]
fn a_haystack_that_lacks_what_a_look_ahead_needs_is_not_read() {
    let regex = awake(r"^(?=.*[A-Z])(?=.*[!?])\S{8,}$");
    assert!(!regex.is_match(b"Correct-horse") && regex.work().steps == 0, "{:?}", regex.work());
    assert!(regex.is_match(b"Correct-horse!"));
}

#[test]
fn a_line_that_ends_wrongly_is_not_read() {
    let regex = awake(r"(?m)\w\d$");
    assert!(regex.find_iter(b"a1 b2 c3 d").count() == 0 && !regex.is_match(b"a1 b2 c3 d"));
    assert_eq!(regex.work().steps, 0);
    assert!(regex.is_match(b"a1\nd") && regex.find_iter(b"a1 b2\nc3\nd").count() == 2);
    assert!(regex.find_anchored_at(b"-a1", 1).is_some());
}

#[test]
fn a_reader_gives_the_same_matches_by_fold_and_by_next() {
    let text = PROSE.repeat(3000);
    for pattern in [r"\w+", "hound|lane", r"f\w+ a", r"e [a-z]+; x|ran"] {
        let regex = awake(pattern);
        let expected =
            regex.find_iter(text.as_bytes()).map(|it| (it.start(), it.as_bytes().into()));
        let expected: Vec<(usize, Vec<u8>)> = expected.collect();
        let read = || {
            let matches = regex.find_reader(text.as_bytes()).map(Result::unwrap);
            matches.map(|it| (it.start() as usize, it.as_bytes().to_vec()))
        };
        let mut folded = Vec::new();
        read().for_each(|found| folded.push(found));
        assert!(folded == expected && read().eq(expected), "{pattern}");
    }
}

#[test]
fn is_match_needs_no_dfa_for_a_set_of_bytes() {
    let regex = awake("[0-9qz]");
    assert!(!regex.is_match(PROSE.repeat(2000).as_bytes()));
    let before = regex.work().steps;
    let [early, late] = [["a 1", PROSE].concat(), [PROSE, PROSE, "z"].concat()];
    assert!((0..2000).all(|_| regex.is_match(early.as_bytes())));
    assert!(regex.is_match(late.as_bytes()) && !regex.is_match(PROSE.as_bytes()));
    assert_eq!(regex.work().steps, before);
}

#[test]
fn a_long_repeat_before_a_needle_takes_few_steps_to_prepare() {
    let regex = awake(r"(Black[bB]erry|BB10).{1,200}Version/(\d+)\.(\d+)");
    let text = [PROSE, "Version/1.2\n"].concat().repeat(20);
    let steps_of_a_search = |_| {
        let before = regex.work().steps;
        assert!(regex.find(text.as_bytes()).is_none());
        regex.work().steps - before
    };
    assert!((0..500).map(steps_of_a_search).all(|steps| steps < 20_000));
}
