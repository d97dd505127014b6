//! Runs the generators and comparisons of the engine tests on a fuzzer's input.

#[path = "../../tests/engine/support/mod.rs"]
pub mod support;

use std::time::{Duration, Instant};

use libfuzzer_sys::Corpus;
use support::case::{Case, Setup};
use support::compare::{self, Checked, Panel, Verdict};
use support::dice::Dice;
use support::patterns::{self, Family};

/// The most of the input that is a haystack as it stands.
const MAX_RAW: usize = 200;
/// Enough for a snapshot to be taken and used, and no more than any haystack has.
const QUERIES: usize = 8;
/// Past every length at which the engine changes its ways. The last is a reader's 64 KiB.
const LONG: [usize; 4] = [2100, 4200, 20_000, 70_000];
/// A scanner changes its ways after so many bytes without a needle.
const STRETCHES: [usize; 2] = [1030, 4100];
/// A run that takes longer is slow.
const QUICK: Duration = Duration::from_micros(2500);

/// Runs a case, and keeps a slow one for mutation only now and then: the slower, the less often. Large
/// cases reach the most code, so they would otherwise fill the corpus and take nearly all the time.
pub fn keep_if_quick(run: impl FnOnce()) -> Corpus {
    let start = Instant::now();
    run();
    let slowness = start.elapsed().div_duration_f64(QUICK);
    if slowness.powi(3) * fastrand::f64() <= 1.0 { Corpus::Keep } else { Corpus::Reject }
}

/// The input makes the generators' choices. A case has one haystack, to keep a run short: a generated
/// one, that one repeated to a great length or set between long gaps, or what the generators leave of
/// the input, which the fuzzer can edit byte by byte.
pub fn check(families: &[Family], input: &[u8], compare: impl Fn(&Case) -> Verdict) -> Corpus {
    let mut bytes = input.iter();
    let mut next = || bytes.next().copied().unwrap_or(0);
    let dice = &mut Dice(&mut next);
    let (family, kind, len) = (dice.pick(families), dice.below(64), dice.pick(&LONG));
    let mut case = patterns::case(dice, family);
    let rest = &bytes.as_slice()[..bytes.len().min(MAX_RAW)];
    let generated = case.haystacks.swap_remove(kind % case.haystacks.len());
    let haystack = match kind {
        63 if is_quick(&case) => generated.repeat(len / generated.len().max(1)),
        62 if is_quick(&case) => {
            let gap =
                &vec![b'~'; STRETCHES[usize::from(case.salt) % 2] - usize::from(case.salt / 8)];
            [&gap[..], &generated, gap, gap].concat()
        }
        0..16 if case.spec.options.text => String::from_utf8_lossy(rest).into_owned().into_bytes(),
        0..16 => rest.to_vec(),
        _ => generated,
    };
    case.haystacks = vec![haystack];
    keep_if_quick(|| {
        if let Err(fault) = compare(&case) {
            panic!("\nFAILED {case:?}\n{fault}\n");
        }
    })
}

/// Compares a dialect with its oracle, on a case that the input chooses.
pub fn check_dialect(dialect: lockstep::Dialect, input: &[u8]) -> Corpus {
    let mut bytes = input.iter();
    let case =
        support::dialects::case(&mut Dice(&mut || bytes.next().copied().unwrap_or(0)), dialect);
    keep_if_quick(|| {
        if let Err(fault) = support::oracles::compare(&case) {
            panic!("\nFAILED {case:?}\n{fault}\n");
        }
    })
}

/// Puts a few of the questions to lockstep, and to a peer if it `has_peer`. The case picks them.
pub fn ask_some(case: &Case, setup: Setup, has_peer: bool) -> Verdict {
    let Some(mut panel) = Panel::new(&case.spec, &[setup])? else { return Ok(Checked::No) };
    if has_peer && panel.add_peer() == Checked::No {
        return Ok(Checked::No);
    }
    let haystack = &case.haystacks[0];
    panel.ask(haystack, &compare::queries(haystack.len(), case.salt)[..QUERIES])?;
    Ok(Checked::Yes)
}

/// Whether the reference matcher can take a long haystack. It is quadratic on look-around, and in an
/// iteration whose searches read to the end.
fn is_quick(case: &Case) -> bool {
    let pattern = case.spec.patterns.concat();
    pattern.len() < 60
        && !["(?=", "(?!", "(?<", "(?>", "*", "+", ",}", r"\1", r"\2"]
            .iter()
            .any(|it| pattern.contains(it))
}

/// The first byte, the pattern after it, and the haystack after the first NUL.
pub fn split(input: &[u8]) -> Option<(u8, &[u8], &[u8])> {
    let (&flags, rest) = input.split_first()?;
    let mut parts = rest.splitn(2, |&byte| byte == 0);
    Some((flags, parts.next()?, parts.next().unwrap_or(rest)))
}
