//! Seeded properties. `LOCKSTEP_SEED` picks other cases, and `LOCKSTEP_CASES` sets how many each
//! property tries.

use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult, Testable};

use crate::shrink;
use crate::support::case::{Case, Hit, Options, Query, Setup, Spec};
use crate::support::compare::{self, Checked, Verdict};
use crate::support::dice::Dice;
use crate::support::matchers;
use crate::support::patterns::{self, Family};

/// Bounds the time spent on making a failing case small.
const SHRINK_ATTEMPTS: usize = 4000;

struct Property {
    families: &'static [Family],
    check: fn(&Case) -> Verdict,
}

impl Testable for Property {
    fn result(&self, random: &mut Gen) -> TestResult {
        let mut byte = || u32::arbitrary(random).wrapping_mul(0x9E37_79B1).to_be_bytes()[0];
        let mut noise = crate::support::dice::noise(u64::from_le_bytes([(); 8].map(|()| byte())));
        let dice = &mut Dice(&mut noise);
        let family = dice.pick(self.families);
        let case = patterns::case(dice, family);
        match (self.check)(&case) {
            Ok(Checked::Yes) => TestResult::passed(),
            Ok(Checked::No) => TestResult::discard(),
            Err(fault) => panic!("{}", self.report(case, fault)),
        }
    }
}

impl Property {
    fn report(&self, mut case: Case, mut fault: String) -> String {
        let mut attempts = 0..SHRINK_ATTEMPTS;
        while let Some(smaller) =
            shrink::smaller(&case).into_iter().zip(&mut attempts).find_map(|(case, _)| {
                (self.check)(&case)
                    .err()
                    .map(|fault| (case, fault))
                    .filter(|it| !it.1.contains("size limit"))
            })
        {
            (case, fault) = smaller;
        }
        format!("\nFAILED {case:?}\n{fault}\n")
    }
}

pub fn setting(name: &str) -> Option<u64> {
    let value = std::env::var(name).ok()?;
    Some(value.parse().unwrap_or_else(|_| panic!("{name} must be a number, not {value:?}")))
}

/// Fails too if fewer than one case in 20 can be checked.
pub fn holds(families: &'static [Family], cases: u64, check: fn(&Case) -> Verdict) {
    let cases = setting("LOCKSTEP_CASES").unwrap_or(cases);
    // Properties over different families get different cases from one seed.
    let seed = setting("LOCKSTEP_SEED").unwrap_or(0) << 8 | (families[0] as u64) << 4;
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, seed | families.len() as u64))
        .tests(cases)
        .max_tests(cases * 20)
        .min_tests_passed(cases)
        .quickcheck(Property { families, check });
}

fn engines(case: &Case) -> Verdict {
    compare::engines(case, &Setup::COVERING)
}

#[test]
fn general_patterns() {
    holds(&[Family::General], 600, engines);
}

#[test]
fn empty_loops() {
    holds(&[Family::EmptyLoops], 500, engines);
}

#[test]
fn assertions() {
    holds(&[Family::Assertions], 600, engines);
}

#[test]
fn look_around() {
    holds(&[Family::LookAround], 500, engines);
}

#[test]
fn literals() {
    holds(&[Family::Literal], 400, engines);
}

#[test]
fn many_literals() {
    holds(&[Family::ManyLiterals], 150, engines);
}

#[test]
fn inner_literals() {
    holds(&[Family::InnerLiteral], 400, engines);
}

#[test]
fn runs() {
    holds(&[Family::Runs], 300, engines);
}

#[test]
fn tokens() {
    holds(&[Family::Tokens], 1000, |case| compare::engines(case, &Setup::FOR_BATCHES));
}

#[test]
fn sets() {
    holds(&[Family::Set], 200, engines);
}

#[test]
fn peers_agree() {
    holds(&Family::ALL, 600, compare::peers);
}

#[test]
fn peers_agree_on_empty_loops() {
    holds(&[Family::EmptyLoops], 600, compare::peers);
}

#[test]
fn peers_agree_on_look_around() {
    holds(&[Family::LookAround], 400, compare::peers);
}

#[test]
fn partial_matches() {
    holds(&Family::ALL, 1000, compare::partial);
}

#[test]
fn per_line_equals_searching_each_line() {
    holds(&Family::ALL, 600, |case| {
        // In CRLF mode a line has no edge between its `\r` and `\n`, as it has once it is split off.
        if case.spec.patterns.iter().any(|pattern| pattern.contains("(?R")) {
            return Ok(Checked::No);
        }
        let options = Options { crlf: false, line_terminator: b'\n', ..case.spec.options };
        let build = |per_line| {
            let options = Options { per_line, ..options };
            matchers::lockstep(&Spec { options, ..case.spec.clone() }, Setup::numbered(case.salt))
        };
        let (Ok(whole), Ok(by_line)) = (build(true), build(false)) else { return Ok(Checked::No) };
        // Valid text only: `\B` sees through stray continuation bytes to the line terminator.
        let text = String::from_utf8_lossy(&case.haystacks.join(&b'\n')).into_owned();
        let hits = |matcher: &matchers::Matcher, text: &str| {
            matcher(Query::CapturesIter, text.as_bytes()).expect("all kinds iterate").into_hits()
        };
        let (mut expected, mut offset) = (Vec::new(), 0);
        for line in text.split('\n') {
            let shift = |span: &Option<(usize, usize)>| span.map(|(s, e)| (s + offset, e + offset));
            let shift = |hit: Hit| Hit::new(hit.pattern, hit.groups.iter().map(shift));
            expected.extend(hits(&by_line, line).into_iter().map(shift));
            offset += line.len() + 1;
        }
        match hits(&whole, &text) {
            got if got == expected => Ok(Checked::Yes),
            got => Err(format!("per_line gives {got:?}, and the lines {expected:?}")),
        }
    });
}

#[test]
fn a_back_reference_changes_no_other_pattern_of_its_set() {
    let patterns = [r"(([a-z]+)??){2,}_", r"(a)\1"];
    let spec = Spec {
        patterns: patterns.map(String::from).into(),
        options: Options { set: true, ..Options::BYTES },
    };
    let case = Case { spec, haystacks: vec![b"ab_".into()], salt: 0 };
    assert!(crate::support::cuts::streams(&case).unwrap() == Checked::Yes);
    let (_, groups) =
        lockstep::RegexSet::new(patterns).unwrap().captures_iter("ab_").next().unwrap();
    assert_eq!(groups.get(1).unwrap().range(), 0..2);
}
