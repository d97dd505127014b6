//! What a highlighter needs from a set: searches from an offset, control of anchors, and shared regexes.

use lockstep::{Anchors, Dialect, Regex, RegexBuilder, RegexSet, fallible};

const RULES: [&str; 10] = [
    r"\G(a)",
    r"\A(b)?a",
    r"(?<=a)(b+)(c)?",
    r"(?!\G)(?<n>c)",
    r"^(c)|b$",
    r"\b(\w)\w",
    r"(?=(c))",
    r"a\K(b)",
    r"(\w)\1",
    r"(?<!\A)b",
];
const CHOICES: [(bool, bool); 4] = [(true, true), (true, false), (false, true), (false, false)];

type Found = Option<(usize, Vec<Option<std::ops::Range<usize>>>)>;

fn spans(found: Option<(usize, lockstep::Captures)>) -> Found {
    found.map(|(rule, groups)| (rule, groups.iter().map(|it| it.map(|it| it.range())).collect()))
}

/// A set with its anchors turned off must act as one in which `(*FAIL)` is typed in their place.
#[test]
fn every_kind_of_set_gives_the_earliest_match_of_its_rules() {
    let (mut random, mut matches) = (fastrand::Rng::with_seed(0), 0);
    let compile = |pattern: &str| {
        fallible::RegexBuilder::new(pattern).dialect(Dialect::Oniguruma).build().unwrap()
    };
    let regexes = RULES.map(compile);
    for _ in 0..150 {
        let rules = Vec::from_iter((0..random.usize(1..5)).map(|_| random.usize(..RULES.len())));
        let shared =
            fallible::RegexSet::from_regexes(rules.iter().map(|&it| &regexes[it])).unwrap();
        let typed = fallible::RegexSetBuilder::new(shared.patterns())
            .dialect(Dialect::Oniguruma)
            .build()
            .unwrap();
        for (text_start, search_start) in CHOICES {
            let off = |holds, anchor| if holds { anchor } else { "(*FAIL)" };
            let alone = Vec::from_iter(rules.iter().map(|&it| {
                RULES[it]
                    .replace(r"\A", off(text_start, r"\A"))
                    .replace(r"\G", off(search_start, r"\G"))
            }));
            let attempts = Vec::from_iter(alone.iter().map(|it| compile(&it.replace(r"\K", ""))));
            let alone = Vec::from_iter(alone.iter().map(|it| compile(it)));
            for round in 0..12 {
                let text = String::from_iter(
                    (0..random.usize(..7))
                        .map(|_| random.choice("aabbc \n".chars().collect::<Vec<_>>()).unwrap()),
                );
                let at = random.usize(..=text.len());
                let starts = attempts
                    .iter()
                    .enumerate()
                    .filter_map(|(rule, it)| Some((it.find_at(&text, at).unwrap()?.start(), rule)));
                let first = starts.min();
                let expected =
                    spans(first.map(|(_, rule)| {
                        (rule, alone[rule].captures_at(&text, at).unwrap().unwrap())
                    }));
                matches += usize::from(first.is_some());
                for set in [&shared, &typed]
                    .map(|set| set.with_anchors(Anchors { text_start, search_start }))
                {
                    let context =
                        format!("{set:?} on {text:?} from {at}, {text_start} {search_start}");
                    assert_eq!(spans(set.captures_at(&text, at).unwrap()), expected, "{context}");
                    let found = set
                        .find_at(&text, at)
                        .unwrap()
                        .map(|(rule, found)| (rule, Some(found.range())));
                    assert_eq!(
                        found,
                        expected.as_ref().map(|it| (it.0, it.1[0].clone())),
                        "{context}"
                    );
                    let anchored = expected.clone().filter(|_| first.is_some_and(|it| it.0 == at));
                    assert_eq!(
                        spans(set.captures_anchored_at(&text, at).unwrap()),
                        anchored,
                        "{context}"
                    );
                    // This question gives a set of regexes automata of its own.
                    if round == 6 {
                        assert_eq!(
                            set.matches_at(&text, at).unwrap().matched_any(),
                            first.is_some(),
                            "{context}"
                        );
                    }
                }
            }
        }
    }
    assert!(matches > 1500, "{matches}");
}

#[test]
fn a_set_of_regexes_searches_with_them_until_it_has_paid_for_more() {
    let regexes = [r"(\d+)%", "(?i)(total)"].map(|it| Regex::new(it).unwrap());
    let set = RegexSet::from_regexes(&regexes).unwrap();
    let mut steps = Vec::new();
    for _ in 0..5000 {
        assert_eq!(
            spans(set.captures_at("5% TOTAL 7%", 1)),
            Some((1, vec![Some(3..8), Some(3..8)]))
        );
        steps.push(regexes[1].work().steps);
    }
    assert!(
        steps[0] > 0 && steps[10] > steps[0] && steps[4999] == steps[4000],
        "{:?}",
        [steps[0], steps[10], steps[4000]]
    );
}

#[test]
fn regexes_keep_their_flags_and_must_agree_in_the_rest() {
    let upper = RegexBuilder::new("k").case_insensitive(true).build().unwrap();
    let set = RegexSet::from_regexes([&Regex::new("m").unwrap(), &upper]).unwrap();
    assert_eq!(Vec::from_iter(set.find_iter("MK m").map(|it| it.0)), [1, 0]);
    assert!(RegexSet::from_regexes([]).unwrap().find_at("", 0).is_none());

    let longest =
        ["a", "ab"].map(|it| RegexBuilder::new(it).leftmost_longest(true).build().unwrap());
    assert_eq!(RegexSet::from_regexes(&longest).unwrap().find_at("ab", 0).unwrap().0, 1);
    let message = RegexSet::from_regexes([&upper, &longest[0]]).unwrap_err().to_string();
    assert!(
        message.contains("regex 1 of the set") && message.contains("`leftmost_longest`"),
        "{message}"
    );
}

#[test]
fn a_regex_that_is_too_big_as_an_automaton_stays_on_the_matcher_in_a_set() {
    let regexes = [r"\Aa{900000}|b", "c"].map(|it| fallible::Regex::new(it).unwrap());
    let set = fallible::RegexSet::from_regexes(&regexes).unwrap();
    let later = set.with_anchors(Anchors { text_start: false, search_start: true });
    assert_eq!([&set, &later].map(|set| set.matches("bc").unwrap().iter().count()), [2, 2]);
}
