//! Automata in files: our JSON, and JFLAP's `.jff`.

mod error;
mod jff;
mod json;
mod label;

use std::collections::BTreeSet;

use lockstep::automata::{Limit, Nfa};

pub use error::{FileError, Unwritable, Warning};
pub use jff::{write_jff, xml_text};
pub use json::write_json;

/// Reads either format. The first character tells which it is.
pub fn read(
    bytes: &[u8],
    limit: Limit,
    warnings: &mut BTreeSet<Warning>,
) -> Result<Nfa, FileError> {
    let (text, _, malformed) = encoding_rs::UTF_8.decode(bytes);
    match text.trim_start() {
        _ if malformed || text.contains('\0') => Err(FileError::Encoding),
        xml if xml.starts_with('<') => jff::read_jff(xml, limit, warnings),
        _ => json::read_json(&serde_json::from_str(&text).map_err(FileError::Json)?),
    }
}
