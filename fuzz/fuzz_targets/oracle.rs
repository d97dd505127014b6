//! lockstep and the reference matcher against `regex`, or `fancy-regex` for look-around.

#![no_main]

use libfuzzer_sys::Corpus;
use lockstep_fuzz::support::case::Setup;
use lockstep_fuzz::support::patterns::Family;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    lockstep_fuzz::check(&Family::ALL, input, |case| {
        lockstep_fuzz::ask_some(case, Setup::DEFAULT, true)
    })
});
