//! Large sets: their work follows the candidates, and the bounds on time and memory hold.

use lockstep::bytes::{Regex, RegexSet, RegexSetBuilder};

use crate::properties::holds;
use crate::support::case::Setup;
use crate::support::patterns::Family;
use crate::support::{compare, cuts};

/// Rules like those of a secret scanner, and then some others.
fn rules(count: usize, others: &[&str]) -> Vec<String> {
    let rule = |index| format!(r"[\w.-]{{0,50}}?vendor{index}x[\w ]{{0,20}}=([a-z0-9]{{8,40}})");
    (0..count).map(rule).chain(others.iter().map(|&other| other.into())).collect()
}

fn is_split(set: &RegexSet) -> bool {
    set.explain().to_string().contains("rule by rule: all")
}

#[test]
fn every_operation_agrees_with_the_rules_one_by_one() {
    holds(&[Family::Rules], 150, |case| compare::engines(case, &Setup::FOR_RULES));
}

#[test]
fn streams_agree_with_the_rules_one_by_one() {
    holds(&[Family::Rules, Family::Set], 100, |case| cuts::streams_with(case, &Setup::FOR_RULES));
}

#[test]
fn rules_that_do_not_match_cost_no_steps() {
    let text =
        ("let plain = words(and, more);\n".repeat(300) + "my.vendor7x key=abcd1234\n").repeat(5);
    let steps = [100, 1000].map(|count| {
        let set = RegexSet::new(rules(count, &[])).unwrap();
        assert_eq!(set.matches(text.as_bytes()).iter().collect::<Vec<_>>(), [7]);
        assert_eq!(set.captures_iter(text.as_bytes()).count(), 5);
        assert_eq!(set.find_each(text.as_bytes()).count(), 5);
        set.work().steps
    });
    assert!(steps[0] == steps[1] && steps[0] < text.len() as u64 / 10, "{steps:?}");
}

#[test]
fn rules_that_share_their_best_needle_are_found_by_another() {
    let rule = |index| format!(r"Mozilla Quartz[\w ]{{0,50}}tel{index}e[\w ]{{0,50}};");
    let set = RegexSet::new((0..40).map(rule)).unwrap();
    assert!(is_split(&set));
    let text = "Mozilla Quartz tele1;\n".repeat(500) + "Mozilla Quartzite tel17e4;";
    assert_eq!(set.matches(text.as_bytes()).iter().collect::<Vec<_>>(), [17]);
    assert!(set.work().steps < 500, "{:?}", set.work());
}

#[test]
fn a_stream_of_rules_that_keep_overlapping_finds_every_match() {
    let set = RegexSet::new(rules(20, &["needle", "eedle.{0,900}"])).unwrap();
    let text = ("needle ".repeat(3000) + "\n").repeat(3);
    assert_eq!(set.stream().find_reader(text.as_bytes()).count(), 9000);
}

#[test]
fn a_large_alternation_is_split_too() {
    let text = "let plain = words(and, more);\n".repeat(1000) + "vendor7x=abcd1234";
    let regex = Regex::new(&rules(100, &[]).join("|")).unwrap();
    assert_eq!(&regex.captures(text.as_bytes()).unwrap()[8], b"abcd1234");
    assert!(regex.work().steps < 200, "{:?}", regex.work());
}

#[test]
fn candidates_and_overlaps_everywhere_take_linear_time() {
    // Each makes rules read far: past their needles, before them, or past a match that wins.
    let traps: [(&[&str], &str); 4] = [
        (&["needle.*z"], "needle "),
        (&[r"[a-z ]*needle[a-z ]*\d"], "needle "),
        (&["needle", "eedle.*"], "needle "),
        (&["needle.*z|needle", "[a-z]+[0-9]"], "needle "),
    ];
    for (others, unit) in traps {
        let steps = [3000, 30_000].map(|copies| {
            let (set, text) = (RegexSet::new(rules(20, others)).unwrap(), unit.repeat(copies));
            assert!(is_split(&set), "{others:?}");
            let text = text.as_bytes();
            assert_eq!(set.matches(text).matched_any(), set.find_iter(text).count() > 0);
            assert_eq!(set.captures_first(text).is_some(), set.find_each(text).count() > 0);
            set.work().steps
        });
        assert!(steps[1] < 15 * steps[0], "{others:?}: {steps:?}");
    }
}

#[test]
fn rules_that_are_done_with_a_haystack_give_up_their_caches() {
    let (count, limit) = (300, 100_000);
    let set = on_the_dfa(count, limit);
    let line = |index| format!("vendor{index}x and a name=abcdefgh12345678\n");
    let text: String = (0..count).map(line).collect();
    assert_eq!(set.matches(text.as_bytes()).iter().count(), count);
    assert!(set.work().evictions > 0 && set.work().handovers == 0, "{:?}", set.work());
}

#[test]
fn all_rules_together_keep_to_the_cache_budget() {
    let (count, limit) = (300, 100_000);
    let set = on_the_dfa(count, limit);
    for index in (0..count).chain(0..count) {
        let line = format!("some.prefix-of-some-length.vendor{index}x and a name=abcdefgh12345678");
        let (rule, groups) = set.captures_first(line.as_bytes()).unwrap();
        assert_eq!((rule, &groups[1]), (index, &b"abcdefgh12345678"[..]));
    }
    assert!(set.work().evictions > 0 && set.work().cache_bytes <= limit as u64, "{:?}", set.work());
}

#[test]
fn a_stream_of_a_split_set_holds_little_of_endless_text() {
    let set = RegexSet::new(rules(30, &[r"[a-z ]*secret\d"])).unwrap();
    assert!(is_split(&set));
    for unit in ["vendor1x.", "abcdefghi.", "secret, "] {
        for chunk_len in [7, 5000] {
            let mut stream = set.stream().buffer_limit(1500);
            for chunk in unit.repeat(20_000).as_bytes().chunks(chunk_len) {
                stream.search(chunk, |_| panic!("{unit:?} matched")).expect(unit);
            }
        }
    }
}

#[test]
fn counted_repeats_do_not_count_in_a_short_haystack() {
    let regex = Regex::new("a.{0,200}b.{1,100}?c").unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let line: Vec<u8> = (0..100).map(|_| *random.choice(b"abx").unwrap()).collect();
        assert!(!regex.is_match(&[&line[..99], b"d"].concat()));
        assert!(regex.is_match(&[b"ab", &line[..97], b"c"].concat()));
    }
    assert!(regex.work().dfa_states < 50, "{:?}", regex.work());
    let with_gap = |gap| [b"ab", &b"x".repeat(gap)[..], b"c"].concat();
    assert!(regex.is_match(&with_gap(100)) && !regex.is_match(&with_gap(101)));
}

#[test]
fn an_error_tells_which_rule_is_wrong() {
    let builder = RegexSetBuilder::new(["fine", "(open", "also fine", "x{999}{999}{999}"]);
    let message = builder.build().unwrap_err().to_string();
    assert!(
        message.ends_with("unclosed group\nin pattern 1 of the set, counting from 0"),
        "{message}"
    );
    let errors: Vec<_> = builder.errors().collect();
    assert!(
        matches!(
            errors[..],
            [(1, lockstep::Error::Syntax(_)), (3, lockstep::Error::CompiledTooBig(_))]
        ),
        "{errors:?}"
    );
}

#[test]
#[ignore = "needs ../shared/bench"]
fn real_rule_files_fit_the_default_limits_and_agree_with_a_loop() {
    let read =
        |path: &str| std::fs::read_to_string(format!("../shared/bench/rebar/{path}")).unwrap();
    let lines = read("haystacks/rules/user-agents.txt")
        + "export ADAFRUIT_KEY=abcdefghijklmnopqrstuvwxyz012345\n";
    for file in ["ua-parser", "gitleaks"] {
        let rules = read(&format!("regexes/rules/{file}.txt"));
        let set = lockstep::RegexSet::new(rules.lines()).unwrap();
        let build = |rule| regex::RegexBuilder::new(rule).size_limit(1 << 30).build().unwrap();
        let (each, mut matches): (Vec<_>, _) = (rules.lines().map(build).collect(), 0);
        for line in lines.lines().rev().step_by(10) {
            let ours: Vec<_> = set.find_each(line).map(|(rule, it)| (rule, it.range())).collect();
            let theirs = each.iter().enumerate().flat_map(|(rule, regex)| {
                regex.find_iter(line).map(move |found| (rule, found.range()))
            });
            assert_eq!(ours, theirs.collect::<Vec<_>>(), "{line}");
            matches += ours.len();
        }
        assert!(matches > 0, "{file}");
    }
}

/// With shorter counts, the rules run on the DFA. The backtracking matcher needs no cache.
fn on_the_dfa(count: usize, cache_limit: usize) -> RegexSet {
    let rules = rules(count, &[]).into_iter().map(|rule| rule.replace("{0,50}", "{0,15}"));
    let rules = rules.map(|rule| rule.replace("{0,20}", "{0,15}").replace("{8,40}", "{8,}"));
    RegexSetBuilder::new(rules).dfa_size_limit(cache_limit).build().unwrap()
}
