//! Text to tree.

pub(crate) mod tree;
