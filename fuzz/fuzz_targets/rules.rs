//! Sets that are large enough to be split, against the reference matcher on each rule.

#![no_main]

use libfuzzer_sys::Corpus;
use lockstep_fuzz::support::case::Setup;
use lockstep_fuzz::support::cuts;
use lockstep_fuzz::support::patterns::Family;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    lockstep_fuzz::check(&[Family::Rules, Family::ManyLiterals], input, |case| {
        let setup = Setup::FOR_RULES[usize::from(case.salt) % Setup::FOR_RULES.len()];
        match case.salt % 4 {
            0 => cuts::one_stream(case, setup),
            _ => lockstep_fuzz::ask_some(case, setup, false),
        }
    })
});
