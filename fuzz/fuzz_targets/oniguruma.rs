//! The Oniguruma dialect against Oniguruma.

#![no_main]

use libfuzzer_sys::Corpus;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    lockstep_fuzz::check_dialect(lockstep::Dialect::Oniguruma, input)
});
