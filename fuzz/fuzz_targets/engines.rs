//! The default engine, and one other setup that the input picks, against the reference matcher.

#![no_main]

use lockstep_fuzz::support::case::Setup;
use lockstep_fuzz::support::compare;

libfuzzer_sys::fuzz_target!(|input: &[u8]| lockstep_fuzz::check(input, |case| {
    compare::engines(case, &[Setup::DEFAULT]).and(compare::partial(case))
}));
