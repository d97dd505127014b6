//! A request past each limit. The `growth` benchmark times the same.

use lockstep::automata::{Limit, Nfa};
use lockstep::{Dialect, Regex, RegexBuilder, RegexSet, bytes, fallible};

/// What is asked, a word that the refusal must have, and the request, which gives that refusal.
pub type Refusal = (&'static str, &'static str, fn() -> String);

fn nested(opener: &str, depth: usize) -> String {
    opener.repeat(depth) + "a" + &")".repeat(depth)
}

fn of_pattern(pattern: &str) -> String {
    let of_set = RegexSet::new([pattern]).expect_err("it is past a limit").to_string();
    let message = Regex::new(pattern).expect_err("it is past a limit").to_string();
    assert!(of_set.starts_with(&message), "{of_set:.200}");
    message
}

fn of_pcre(pattern: &str) -> String {
    let built = RegexBuilder::new(pattern).dialect(Dialect::Pcre).build();
    built.expect_err("it is past a limit").to_string()
}

/// The same refusal must come from the fallible types, in every dialect.
fn of_every_dialect(pattern: &str) -> String {
    let dialects =
        [Dialect::Default, Dialect::Pcre, Dialect::Oniguruma, Dialect::JavaScript, Dialect::Python];
    let messages = dialects.map(|dialect| {
        let built = fallible::RegexBuilder::new(pattern).dialect(dialect).build();
        built.map(drop).expect_err("it is past a limit").to_string()
    });
    let option = |message: &str| ["nest_limit", "size_limit"].map(|it| message.contains(it));
    assert!(messages.iter().all(|it| option(it) == option(&messages[0])), "{pattern:.40}");
    messages[0].clone()
}

fn of_search(pattern: &str, text: &str) -> String {
    fallible::Regex::new(pattern).unwrap().is_match(text).unwrap_err().to_string()
}

fn automaton(pattern: &str) -> Nfa {
    Nfa::from_pattern(pattern, Limit::default()).unwrap()
}

pub const REFUSALS: [Refusal; 29] = [
    ("nested groups", "nest_limit", || of_pattern(&nested("(", 100_000))),
    ("nested look-aheads", "nest_limit", || of_pattern(&nested("(?=", 100_000))),
    ("nested look-behinds", "nest_limit", || of_pattern(&nested("(?<!", 100_000))),
    ("stacked repeats", "nest_limit", || of_pattern(&("a".to_owned() + &"*".repeat(100_000)))),
    ("nested groups, in PCRE's dialect", "nest_limit", || of_pcre(&nested("(?>", 100_000))),
    ("nested counts", "size_limit", || of_pattern("((a{1000}){1000}){1000}")),
    ("the same in a look-ahead", "size_limit", || of_pattern("(?=((a{1000}){1000}){1000})")),
    ("the same in an atomic group", "size_limit", || of_pcre("(?>((a|b{1000}){1000}){1000})")),
    ("many choices in an atomic group", "size_limit", || of_pattern("(?>[ab]{0,3000}a)b")),
    ("many groups in an unbounded look-ahead", "size_limit", || {
        of_pattern(&format!("(?=.*{})", "(a?)".repeat(2000)))
    }),
    ("the greatest count", "size_limit", || of_pattern("a{4294967295}")),
    ("as many optional copies", "size_limit", || of_pattern(r"\w{0,4294967295}")),
    ("that count twice", "size_limit", || of_pattern("(?:a{4294967295}){4294967295}")),
    ("counts of what may be empty", "size_limit", || of_pattern(r"(?:(?:a|\b){65536}){65536}")),
    ("20 MB of pattern", "size_limit", || of_pattern(&"(a.)".repeat(5 << 20))),
    ("the same in PCRE's dialect", "size_limit", || of_pcre(&"(?:a.)".repeat(3 << 20))),
    ("many names", "size_limit", || of_pattern(&"(?<n>)".repeat(200_000))),
    ("a set of large rules", "size_limit", || {
        RegexSet::new(vec!["(?:a.){1000}"; 10_000]).unwrap_err().to_string()
    }),
    ("a back-reference to many strings", "1024 strings", || of_pattern(r"(\w+)\1")),
    ("back-references that multiply", "size_limit", || {
        of_pattern(r"([a-z]{2})([a-z]{2})([a-z]{2}).{9}\1\2\3")
    }),
    ("nested groups, fallible", "nest_limit", || of_every_dialect(&nested("(", 100_000))),
    ("20 MB of pattern, fallible", "size_limit", || of_every_dialect(&"(?:a.)".repeat(3 << 20))),
    ("nested counts, fallible", "size_limit", || of_every_dialect("((a{2000}b){2000}){2000}")),
    ("endless recursion", "memory_limit", || of_search("(x|(?1))y", "ay")),
    ("back-references with many ways", "step_limit", || {
        let mut random = fastrand::Rng::with_seed(1);
        let text = String::from_iter((0..1000).map(|_| random.lowercase())) + "_!";
        of_search(r"(\w+)\w*(\w+)\w*\2\1!", &text)
    }),
    ("an endless match in a stream", "buffer_limit", || {
        let mut matches = bytes::Regex::new("a+").unwrap().find_reader(std::io::repeat(b'a'));
        matches.next().unwrap().unwrap_err().to_string()
    }),
    ("a huge DFA", "250000", || {
        automaton("[01]*1[01]{40}").determinise(Limit::default()).unwrap_err().to_string()
    }),
    ("a comparison that needs one", "250000", || {
        let [one, other] = ["[01]*1[01]{40}", "[01]*1[01]{39}[01]"].map(automaton);
        one.distinguishing_word(&other, Limit::default()).unwrap_err().to_string()
    }),
    ("a huge pattern from an automaton", "250000", || {
        let dfa = automaton("[01]*1[01]{9}").determinise(Limit::default()).unwrap();
        dfa.as_nfa().to_pattern(Limit::default()).unwrap_err().to_string()
    }),
];
