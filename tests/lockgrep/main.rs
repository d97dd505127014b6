//! Tests that run the `lockgrep` program.

#![cfg(all(unix, feature = "cli"))]

mod beyond;
mod command_line;
mod faults;
mod gnu;
mod irregular;
mod large;
mod manual;
mod names;
mod ripgrep;
mod saved_files;
mod support;
mod tree;
