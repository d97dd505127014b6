//! Work grows in proportion to the haystack. These tests count `work().steps`, never time.

use lockstep::Engine;
use lockstep::bytes::Regex;

use crate::support::case::{Options, Setup, Spec};
use crate::support::matchers::{bytes_regex, bytes_set};

/// Long enough that quadratic work is far past every guard's allowance.
const SHORT: usize = 4000;

/// A pattern, and a haystack made of a head, a repeated middle and a tail.
pub struct Trap<'a>(pub &'a str, pub [&'a str; 3]);

impl Trap<'_> {
    pub fn haystack(&self, len: usize) -> Vec<u8> {
        let [head, middle, tail] = self.1;
        [head, &middle.repeat(len / middle.len()), tail].concat().into_bytes()
    }
}

/// Each search reads to the end of the haystack before it settles on a short match.
pub const OVERREADS: [Trap; 7] = [
    Trap(".*[^A-Z]|[A-Z]", ["", "A", ""]),
    Trap("(.*[^A-Z])|([A-Z])", ["", "A", ""]),
    Trap("a(?:.*z)?", ["", "a", ""]),
    Trap("(?:a+b)?", ["", "a", ""]),
    Trap(r"\b(\w)(?:.*!)?", ["", "я ", ""]),
    Trap("needle(?:.*z)?", ["", "needle ", ""]),
    Trap("(?i)(?:cat|dog|emu)(?:[a-z ]*0)?", ["", "Cat dOg ", ""]),
];

/// Each candidate of a prefilter starts a scan, forward or backward, that covers the others.
pub const RESCANS: [Trap; 14] = [
    Trap("(?s).{0,9}needle[a-z]{0,1500}[0-9]", ["", "needle", ""]),
    Trap("(?s).{0,9}needle.*[0-9]", ["", "needle ", ""]),
    Trap("[A-Z][a-z]*ing", ["", "ing", ""]),
    Trap("[A-Z].*needle", ["", "needle", ""]),
    Trap(r"\d\w*needle\w*\d", ["", "needle", ""]),
    Trap(r"\w+needle\w*[!?]", ["", "needle", ""]),
    Trap("[a-z]needle.*[0-9]", ["", "xneedle ", ""]),
    Trap("needle.*[0-9]", ["", "needle", ""]),
    Trap("(?:cat|dog|emu)[a-z]*[0-9]", ["", "catdog", ""]),
    Trap("(?:[0-9].*)?needle", ["", "needle", ""]),
    Trap("[a-z]{8,}[0-9]", ["", "a", ""]),
    Trap(r"(?m)[0-9].*a$|b", ["", "ab", ""]),
    Trap(r"\s+$", ["", " ", "x"]),
    Trap("(x+x+)+[yz]", ["", "x", ""]),
];

pub const LOOK_AROUNDS: [Trap; 27] = [
    Trap("a(?=.*b)", ["", "a", ""]),
    Trap("a(?=.*b)", ["", "a", "b"]),
    Trap("a(?!.*b)", ["", "a", ""]),
    Trap("(?<=^a*)a", ["", "a", ""]),
    Trap("(?<!b.*)a", ["", "a", ""]),
    Trap("(?<=b.*)(a)", ["b", "a", ""]),
    Trap("a(?=(?:a(?!.*c))*b)", ["", "a", "b"]),
    Trap("(?<=(?=.*b)^a*)a", ["", "a", "b"]),
    Trap("(?:(?=.*b)a)+?", ["", "a", "b"]),
    Trap("(?=a).*[^a]|a", ["", "a", ""]),
    // Groups in look-arounds that read far: at each match, at each pass of a loop, and nested.
    Trap(r"(\w+)(?=.*(;))", ["", "word ", ";"]),
    Trap("(?:(?=(a)?.*z).)*", ["", "a", "z"]),
    Trap("(?:(?=(?:(?=(a)?.*z).)*(z)?).)*", ["", "a", "z"]),
    Trap("()(?<=(a+))a", ["", "a", ""]),
    Trap("(a)(?<=(a+))", ["", "a", ""]),
    Trap("(a)(?=.*(?<=(b.*))c)", ["b", "a", "c"]),
    Trap("()(?<=((?=(.*)).)*)a", ["", "a", ""]),
    // In a stream, the inner look-ahead is undecided at many positions.
    Trap(r"(?!.*key:(?=[^;]*;))\w+", ["", "a key: value\n", ""]),
    // The guards of atomic groups are look-aheads too.
    Trap("(?>a*b|a)", ["", "a", ""]),
    Trap("(?>a*b|a)c", ["", "a", "b"]),
    Trap("(?:a++|b)*c", ["", "a", ""]),
    Trap("(?:a++|b)*[cd]|x", ["", "a", ""]),
    Trap("(?>(?>a*b|a)*c|(?>a+?b|a))", ["", "a", ""]),
    Trap("((?>(?:(?>(?:a|aa)*+b|a))+c|a))", ["", "a", ""]),
    Trap(r"a(?:.*z)?\K", ["", "a", ""]),
    Trap(r"\Ga(?:.*z)?|b", ["", "a", ""]),
    Trap(r"([ab])(?:(?!\1c).)*z|a", ["", "a", ""]),
];

/// Ten times the text may take twice ten times the steps, where quadratic work takes a hundred.
/// A quicker engine may take the shorter text, so 48 steps for each byte are always allowed.
pub fn assert_linear(what: &str, trap: &Trap, steps: impl Fn(&[u8]) -> u64) {
    let (short, long) = (steps(&trap.haystack(SHORT)), steps(&trap.haystack(10 * SHORT)));
    let limit = (20 * short).max(48 * 10 * SHORT as u64);
    assert!(long <= limit, "{what} of {:?} on {:?}: {short} steps, then {long}", trap.0, trap.1);
}

type Consumer = fn(&Regex, &[u8]) -> usize;

const CONSUMERS: [(&str, Consumer); 4] = [
    ("find_iter", |regex, haystack| regex.find_iter(haystack).count()),
    ("captures_iter", |regex, haystack| regex.captures_iter(haystack).count()),
    ("replace_all", |regex, haystack| regex.replace_all(haystack, b"<$1>").len()),
    ("split", |regex, haystack| regex.split(haystack).count()),
];

fn steps(spec: &Spec, setup: Setup, consume: Consumer, haystack: &[u8]) -> u64 {
    let regex = bytes_regex(spec, setup).unwrap();
    consume(&regex, haystack);
    regex.work().steps
}

fn check(traps: &[Trap]) {
    for trap in traps {
        let spec = Spec::new(trap.0, Options::BYTES);
        for (name, consume) in CONSUMERS {
            assert_linear(name, trap, |haystack| steps(&spec, Setup::DEFAULT, consume, haystack));
        }
        let find_iter = CONSUMERS[0].1;
        // Forcing the backtracking matcher gives it more fuel for each byte than these lengths can show.
        for setup in
            Setup::COVERING.into_iter().filter(|it| it.tuning.engine != Engine::Backtracker)
        {
            let what = format!("find_iter with {setup:?}");
            assert_linear(&what, trap, |haystack| steps(&spec, setup, find_iter, haystack));
        }
        let retrying =
            Spec::new(&format!("|{}", trap.0), Options { retries: true, ..Options::BYTES });
        assert_linear("retries", trap, |haystack| {
            steps(&retrying, Setup::DEFAULT, CONSUMERS[1].1, haystack)
        });
        let longest = Spec::new(trap.0, Options { longest: true, ..Options::BYTES });
        assert_linear("longest", trap, |haystack| {
            steps(&longest, Setup::DEFAULT, find_iter, haystack)
        });

        let patterns = vec!["unrelated".to_owned(), trap.0.to_owned()];
        let spec = Spec { patterns, options: Options { set: true, ..Options::BYTES } };
        assert_linear("a set", trap, |haystack| {
            let set = bytes_set(&spec, Setup::DEFAULT).unwrap();
            assert_eq!(set.find_iter(haystack).count(), set.captures_iter(haystack).count());
            set.matches(haystack);
            set.work().steps
        });
    }
}

#[test]
fn searches_that_read_past_their_match() {
    check(&OVERREADS);
}

#[test]
fn prefilters_and_reverse_scans() {
    check(&RESCANS);
}

#[test]
fn look_around() {
    check(&LOOK_AROUNDS);
}

/// Each makes the backtracking matcher try very many ways, or the same ways from every start.
#[test]
fn patterns_that_defeat_backtracking() {
    check(&[
        Trap("(a+)+[bc]|(a)", ["", "a", ""]),
        Trap("(?:(a|aa)){1,40}[bc]", ["", "a", ""]),
        Trap(r"(\w{0,20}){5}[!?]", ["", "a", ""]),
        Trap("(.*)(.*)(.*)[=:]|(a)", ["", "a", ""]),
        Trap("[a-z].{0,200}?.{0,200}?[0-9]", ["", "a", ""]),
        Trap("((?:a|b)*)c|(a)", ["", "ab", ""]),
    ]);
}

/// A walk that meets the end of its window, or a wide character, is left to another engine.
#[test]
fn texts_that_defeat_bit_streams() {
    let long_words = "a b c ".to_owned() + &"x".repeat(70) + " ";
    check(&[
        Trap(r"\w+", ["a b c ", &long_words, ""]),
        Trap(r"\w+", ["a b c ", "aя ", ""]),
        Trap(r"[a-z]+[0-9]|[a-z]", ["a b c ", "a", ""]),
    ]);
}

#[test]
fn a_counted_window_builds_few_states() {
    let regex = Regex::new("[A-Z][^.!?]{20,200}[.!?]").unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut sentence = |_| {
        let letters = (0..random.usize(30..150)).map(|_| *random.choice(b"aaaa  B").unwrap());
        [b"A", &letters.collect::<Vec<_>>()[..], b". "].concat()
    };
    let text: Vec<u8> = (0..2000).flat_map(&mut sentence).collect();
    assert_eq!(regex.find_iter(&text).count(), 2000);
    assert!(regex.work().dfa_states < 100, "{:?}", regex.work());
}

#[test]
fn a_set_whose_first_pattern_never_gives_up() {
    assert_linear("a set", &Trap(".*[^A-Z] and [A-Z]", ["", "A", ""]), |haystack| {
        let set = lockstep::bytes::RegexSet::new([".*[^A-Z]", "[A-Z]"]).unwrap();
        assert_eq!(set.find_iter(haystack).filter(|found| found.0 == 1).count(), haystack.len());
        set.work().steps
    });
}

/// Without this, the bounds above would also hold for a counter that counts nothing.
#[test]
fn steps_count_what_each_engine_reads() {
    let spec = Spec::new("^(?:[ab][ab])*[^ab]", Options::BYTES);
    for setup in Setup::COVERING.into_iter().filter(|setup| !setup.tuning.prefilter) {
        let steps = steps(&spec, setup, CONSUMERS[0].1, &b"ab".repeat(SHORT));
        assert!(steps >= 2 * SHORT as u64, "{steps} steps with {setup:?}");
    }
}

#[test]
fn a_bounded_look_around_reads_little_for_an_early_match() {
    let haystack = "xyab".to_owned() + &"ab".repeat(500_000);
    for pattern in ["a(?=ba)", "a(?!c{1,9})", "(?<=xy)a", "(?<![0-9]{2,5})a(?=b(?<=ab))"] {
        for setup in Setup::COVERING.into_iter().filter(|setup| setup.tuning.scale_down == 0) {
            let regex = bytes_regex(&Spec::new(pattern, Options::BYTES), setup).unwrap();
            assert_eq!(regex.find(haystack.as_bytes()).map(|found| found.range()), Some(2..3));
            let steps = regex.work().steps;
            assert!(steps < 10_000, "{pattern:?} took {steps} steps with {setup:?}");
        }
    }
}
