//! Linear-time regular expressions.

#[macro_use]
mod index;

mod syntax;
