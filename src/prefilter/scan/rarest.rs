//! Picks the bytes of a needle that are worth testing, by typical frequencies.

use super::fingerprint::{MAX_GUESSED, Test, TestedByte};
use crate::nfa::utf8;
use crate::prefilter::byteset::ByteSet;
use crate::prefilter::frequencies;
use crate::sort;

/// Nearby bytes are correlated, as in `th`, and so are equal ones. One next to a tested byte or equal
/// to it is taken to be more likely by this factor, which falls with the distance.
const NEIGHBOUR_PENALTY: f32 = 2.0;
/// Two bytes of one character are as common together as the character is.
const SAME_CHAR_PENALTY: f32 = 4.0;
/// Digits come together, in dates and addresses that differ little.
const DIGIT_PENALTY: f32 = 16.0;
/// A set that takes shuffles must be this much rarer than one that does not, to be preferred.
const SHUFFLE_PENALTY: f32 = 3.0;
/// To spare shuffles, the first fingerprint may let so many times as much through at an offset.
const MAX_WIDENING: f32 = 2.0;
/// Two bytes that need no shuffles are worth a try by themselves if they pass less often than this.
const MAX_CHEAP_PAIR_PROBABILITY: f32 = 1.0 / 500.0;

fn is_digit(set: &ByteSet) -> bool {
    set.iter().all(|byte| byte.is_ascii_digit())
}

/// The byte with all that have the bits its set has in common, if those are not many more, as for `[a-z]`.
pub(super) fn without_shuffles(byte: &TestedByte) -> Option<TestedByte> {
    if byte.test() != Test::Shuffles {
        return Some(*byte);
    }
    let wider = byte.set.common_bits().members();
    (frequencies::of_set(&wider) <= MAX_WIDENING * frequencies::of_set(&byte.set))
        .then(|| TestedByte::new(byte.offset(), wider))
}

/// Moves the only byte of three that needs shuffles to the end, if the other two may do without it.
pub(super) fn put_cheap_pair_first(tested: &mut [TestedByte]) {
    let needs_shuffles = |byte: &TestedByte| byte.test() == Test::Shuffles;
    let cheap = || tested.iter().filter(|it| !needs_shuffles(it));
    let probability: f32 = cheap().map(|it| frequencies::of_set(&it.set)).product();
    if cheap().count() == 2 && probability < MAX_CHEAP_PAIR_PROBABILITY {
        sort::by_number(tested, |byte| needs_shuffles(byte).into());
    }
}

/// The rarest bytes of a needle, each with its probability given those before it.
pub(super) fn rarest(sets: &[ByteSet]) -> (Vec<TestedByte>, Vec<f32>) {
    let weigh = |set: &ByteSet| {
        frequencies::of_set(set) * if set.common_bits().exact { 1.0 } else { SHUFFLE_PENALTY }
    };
    let probabilities: Vec<_> = sets.iter().map(weigh).collect();
    let (mut tested, mut rates) = (Vec::<TestedByte>::new(), Vec::new());
    while tested.len() < MAX_GUESSED {
        let probability = |offset: usize| {
            let nearest =
                tested.iter().map(|it| it.offset().abs_diff(offset)).min().unwrap_or(usize::MAX);
            let is_repeat = tested.iter().any(|it| it.set == sets[offset]);
            let is_tail = |it: &ByteSet| it.iter().all(utf8::is_continuation);
            let shares_char = |it: &TestedByte| {
                it.offset().abs_diff(offset) == 1 && is_tail(&it.set) && is_tail(&sets[offset])
            };
            let shares_number =
                is_digit(&sets[offset]) && tested.iter().any(|it| is_digit(&it.set));
            probabilities[offset]
                * if shares_number { DIGIT_PENALTY } else { 1.0 }
                * if tested.iter().any(shares_char) { SAME_CHAR_PENALTY } else { 1.0 }
                * (1.0 + NEIGHBOUR_PENALTY * (1.0 / nearest as f32 + f32::from(is_repeat)))
        };
        let untested =
            (0..sets.len()).filter(|&offset| tested.iter().all(|byte| byte.offset() != offset));
        let Some(offset) = untested.min_by(|&a, &b| probability(a).total_cmp(&probability(b)))
        else {
            break;
        };
        rates.push(probability(offset).min(1.0));
        tested.push(TestedByte::new(offset, sets[offset]));
    }
    (tested, rates)
}
