//! lockstep and the reference matcher against `regex`, or `fancy-regex` for look-around.

#![no_main]

use lockstep_fuzz::support::compare;

libfuzzer_sys::fuzz_target!(|input: &[u8]| lockstep_fuzz::check(input, compare::peers));
