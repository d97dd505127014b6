//! Reads a file as blocks of whole lines: byte-order marks, decoding, and the NULs that make a file binary.

mod block;
mod decoding;
mod decompress;
mod reader;

pub use block::{BLOCK_SIZE, Block, End, SpecialBytes};
pub use decoding::{Decoding, is_utf8};
pub use decompress::Decompressor;
pub use reader::{ReadOptions, Reader};
