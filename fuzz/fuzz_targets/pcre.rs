//! The PCRE dialect against PCRE2, with patterns that are regular and ones that are not.
//! What the generator leaves of the input is added to the pattern.

#![no_main]

use libfuzzer_sys::Corpus;
use lockstep_fuzz::support::dice::Dice;
use lockstep_fuzz::support::pcre;

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> Corpus {
    let mut bytes = input.iter();
    let mut case =
        pcre::case(&mut Dice(&mut || bytes.next().copied().unwrap_or(0)), input.len() % 2 == 0);
    case.pattern += &String::from_utf8_lossy(&bytes.as_slice()[..bytes.len().min(12)]);
    lockstep_fuzz::keep_if_quick(|| {
        if let Err(fault) = pcre::compare(&case) {
            panic!("\nFAILED {case:?}\n{fault}\n");
        }
    })
});
