//! Reads a file as blocks of whole lines: byte-order marks, decoding, and the NULs that make a file binary.

mod block;
mod conversion;
mod decoding;
mod reader;

pub use block::{BLOCK_SIZE, BUFFER_SIZE, Block, End, SpecialBytes};
pub use conversion::{Conversion, Converter};
pub use decoding::{Decoding, is_utf8};
pub use reader::{Blocks, Nuls, ReadOptions, Reader};
