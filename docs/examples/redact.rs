//! Copies standard input to standard output with its secrets blanked out.
//!
//!     echo 'login password=hunter2 ok' | cargo run --example redact

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use lockstep::bytes::{NoExpand, RegexSet};

/// Look-behind keeps each label out of the match, so only the secret is replaced. Without `(?-u)`
/// a secret would end at its first byte of invalid UTF-8.
const SECRETS: [&str; 4] = [
    r#"(?i-u)(?<=(?:password|secret|token)=)[^\s&"']+"#,
    r"(?-u)(?<=Bearer )[\w.~+/-]+=*",
    r"(?-u)\bAKIA[0-9A-Z]{16}\b",
    r"(?s-u)-----BEGIN [A-Z ]*PRIVATE KEY-----.*?(?:-----END [A-Z ]*PRIVATE KEY-----|\z)",
];

fn main() -> ExitCode {
    let stream = RegexSet::new(SECRETS).expect("the patterns are valid").stream();
    match stream.replace_all_reader(
        io::stdin().lock(),
        io::stdout().lock(),
        NoExpand(b"[redacted]"),
    ) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            eprintln!("redact: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
