//! Any file is read or refused, and what is read survives both formats.
#![no_main]

#[path = "../../src/bin/lockstep/files/mod.rs"]
#[allow(unused_imports, reason = "the program uses them")]
mod files;

use lockstep::automata::Limit;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let read = |bytes: &[u8]| files::read(bytes, Limit::states(500), &mut Default::default());
    let nfa = match read(bytes) {
        Ok(nfa) => nfa,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let json = files::write_json(&nfa);
    assert_eq!(files::write_json(&read(json.as_bytes()).unwrap()), json);
    let Ok(jff) = files::write_jff(&nfa, |_| (0.0, 0.0)) else { return };
    let back = read(jff.as_bytes()).unwrap();
    assert!(!matches!(nfa.distinguishing_word(&back, Limit::states(500)), Ok(Some(_))));
});
