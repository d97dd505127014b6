//! A regex that lives through thousands of calls learns from its texts: it changes its prefilter, takes a
//! snapshot and fills its caches. None of that may change an answer, on any thread.

use lockstep::bytes::Regex;
use lockstep::{Engine, Tuning};

use crate::properties::holds;
use crate::support::case::{Case, Options, Setup, Span, Spec};
use crate::support::compare::{Checked, Verdict};
use crate::support::matchers::bytes_regex;
use crate::support::patterns::Family;

const THREADS: usize = 3;
/// For each thread. A thread moves on to another text after a tenth of them.
const CALLS: usize = 1500;
const MAX_TEXT: usize = 120;

#[derive(Debug, PartialEq)]
enum Answer {
    IsMatch(bool),
    Spans(Vec<Option<Span>>),
}

/// Most calls are `is_match`, since only many of those bring a snapshot.
fn ask(regex: &Regex, call: usize, text: &[u8]) -> Answer {
    let span = |found: lockstep::bytes::Match| (found.start(), found.end());
    Answer::Spans(match call % 8 {
        0 => vec![regex.find(text).map(span)],
        1 => regex.find_iter(text).map(span).map(Some).collect(),
        2 => regex.captures(text).iter().flat_map(|it| it.iter()).map(|it| it.map(span)).collect(),
        _ => return Answer::IsMatch(regex.is_match(text)),
    })
}

fn answers_stay_the_same(case: &Case) -> Verdict {
    if case.spec.patterns.is_empty() {
        return Ok(Checked::No);
    }
    let options = Options { text: false, set: false, ..case.spec.options };
    let spec = Spec { options, ..case.spec.clone() };
    let build = |tuning| bytes_regex(&spec, Setup { tuning, cache: None });
    let simulator = Tuning { engine: Engine::Simulator, prefilter: false, ..Tuning::default() };
    let Ok(oracle) = build(simulator) else { return Ok(Checked::No) };
    let texts: Vec<_> = case.haystacks.iter().flat_map(|it| it.chunks(MAX_TEXT).take(4)).collect();
    if texts.is_empty() {
        return Ok(Checked::No);
    }
    let expected: Vec<[Answer; 8]> =
        texts.iter().map(|text| std::array::from_fn(|call| ask(&oracle, call, text))).collect();
    let regex = build(Tuning { scale_down: case.salt % 3 * 4, ..Tuning::default() }).unwrap();
    let work = |thread: usize| {
        for call in 0..CALLS {
            let index = (thread + call / (CALLS / 10) + usize::from(call % 7 == 0)) % texts.len();
            let (got, expected) = (ask(&regex, call, texts[index]), &expected[index][call % 8]);
            if got != *expected {
                let text = texts[index].escape_ascii();
                return Err(format!("call {call} on b\"{text}\": {got:?}, not {expected:?}"));
            }
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..THREADS).map(|it| scope.spawn(move || work(it))).collect();
        threads.into_iter().try_for_each(|thread| thread.join().unwrap())
    })?;
    Ok(Checked::Yes)
}

#[test]
fn thousands_of_calls_on_several_threads() {
    holds(&Family::ALL, 200, answers_stay_the_same);
}
