//! An engine, vector width and cache size that the input picks, against the reference matcher.

#![no_main]

use libfuzzer_sys::Corpus;
use lockstep_fuzz::support::case::Setup;
use lockstep_fuzz::support::compare;
use lockstep_fuzz::support::patterns::Family;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    let families = [&Family::ALL[..], &[Family::Perl]].concat();
    lockstep_fuzz::check(&families, input, |case| match case.salt % 7 {
        0 => compare::partial(case),
        _ => lockstep_fuzz::ask_some(case, Setup::numbered(case.salt), false),
    })
});
