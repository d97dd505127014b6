//! Streams, cut in many ways, against the reference matcher on the whole text.

#![no_main]

use lockstep_fuzz::support::cuts;

libfuzzer_sys::fuzz_target!(|input: &[u8]| lockstep_fuzz::check(input, cuts::streams));
