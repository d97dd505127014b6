//! A stream, cut as the input says, against the reference matcher on the whole text.

#![no_main]

use libfuzzer_sys::Corpus;
use lockstep_fuzz::support::case::Setup;
use lockstep_fuzz::support::cuts;
use lockstep_fuzz::support::patterns::Family;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    let families = [&Family::ALL[..], &[Family::Perl]].concat();
    lockstep_fuzz::check(&families, input, |case| {
        cuts::one_stream(case, Setup::numbered(case.salt))
    })
});
