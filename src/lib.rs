//! Linear-time regular expressions.

#[macro_use]
mod index;

mod engine;
mod nfa;
mod prefilter;
mod search;
mod syntax;
