//! Reads the files named by `-f` and `--exclude-from`, decoded as searched files are.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::Encoding;

use super::error::Error;
use super::flags::Flags;
use crate::input::Decoding;

/// The lines of a file of patterns or globs. It may have a byte-order mark and CRLF line endings.
pub fn read_list(path: &Path, flags: &Flags) -> Result<Vec<Vec<u8>>, Error> {
    let mut bytes = Vec::new();
    match path.to_str() {
        Some("-") => io::stdin().read_to_end(&mut bytes),
        _ => fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    }
    .map_err(|error| Error::Unreadable(path.into(), error))?;
    let (bom_len, encoding) = Decoding { encoding: None, ..decoding(flags)? }.detect(&bytes);
    let text = match encoding {
        Some(encoding) => {
            encoding.decode_without_bom_handling(&bytes[bom_len..]).0.into_owned().into_bytes()
        }
        None => bytes.split_off(bom_len),
    };
    let lines = text.split_inclusive(|&byte| byte == b'\n').map(|line| {
        let bare = line.strip_suffix(b"\r\n").filter(|_| !flags.binary);
        bare.or(line.strip_suffix(b"\n")).unwrap_or(line).to_vec()
    });
    Ok(lines.collect())
}

pub fn decoding(flags: &Flags) -> Result<Decoding, Error> {
    let named = |label: &str| {
        // People also write latin-1, utf16le and utf_8, which the WHATWG's list lacks.
        let plain = label.to_ascii_lowercase().replace(['-', '_'], "");
        [label.to_owned(), plain.replace("utf", "utf-"), plain]
            .iter()
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
            .ok_or_else(|| Error::UnknownEncoding(label.into()))
    };
    let encoding = flags
        .encoding
        .as_deref()
        .filter(|label| !["auto", "none"].contains(label))
        .map(named)
        .transpose()?;
    let heed_bom = !flags.binary && flags.encoding.as_deref() != Some("none");
    Ok(Decoding { encoding, heed_bom, keep_utf8_bom: false, repairs_utf8: false })
}
