//! Chooses the encoding of a file, by its byte-order mark (BOM) or by `--encoding`.

use encoding_rs::{Encoding, UTF_8};

#[derive(Clone, Copy)]
pub struct Decoding {
    /// For files without a byte-order mark.
    pub encoding: Option<&'static Encoding>,
    /// Whether byte-order marks are heeded.
    pub heed_bom: bool,
    pub keep_utf8_bom: bool,
    /// Whether naming UTF-8 as the encoding replaces the bytes that are not valid.
    pub repairs_utf8: bool,
}

impl Decoding {
    /// For a file that starts with `head`: the bytes to skip, and the encoding to decode the rest from.
    pub fn detect(self, head: &[u8]) -> (usize, Option<&'static Encoding>) {
        match Encoding::for_bom(head).filter(|_| self.heed_bom) {
            Some((encoding, length)) if encoding == UTF_8 => {
                (if self.keep_utf8_bom { 0 } else { length }, None)
            }
            Some((encoding, length)) => (length, Some(encoding)),
            None => (0, self.encoding.filter(|&encoding| encoding != UTF_8 || self.repairs_utf8)),
        }
    }
}

pub fn is_utf8(text: &[u8]) -> bool {
    Encoding::utf8_valid_up_to(text) == text.len()
}
