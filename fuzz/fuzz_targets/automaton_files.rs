//! Any file is read or refused, and what is read survives both formats.
#![no_main]

#[path = "../../src/bin/lockstep/files.rs"]
mod files;

use lockstep::automata::Limit;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let nfa = match files::read(bytes) {
        Ok(nfa) => nfa,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let json = files::write_json(&nfa);
    assert_eq!(files::write_json(&files::read(json.as_bytes()).unwrap()), json);
    let back = files::read(files::write_jff(&nfa, |_| (0.0, 0.0)).as_bytes()).unwrap();
    assert!(!matches!(nfa.distinguishing_word(&back, Limit::states(500)), Ok(Some(_))));
});
