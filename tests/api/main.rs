//! The public API: its behaviour beside `regex`, its errors and limits, and streams.

mod allocations;
mod dialect;
mod drop_in;
mod embedding;
mod extras;
mod fallible;
mod limits;
mod rare;
mod sets;
mod shapes;
mod stream;
mod syntax;
