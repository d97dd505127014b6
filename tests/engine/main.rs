//! Checks of the engines through the public API. `docs/testing.md` describes them.

mod cliffs;
mod conformance;
mod dialects;
mod exhaustive;
mod linear;
mod long_lived;
mod perl;
mod properties;
mod rules;
mod shortcuts;
mod shrink;
mod strategy;
mod streams;
mod support;
mod surrogates;
