//! The compiled part of the Python module `lockstep`: all that a search passes through.
//!
//! What is rare or slow anyway is written in Python, under `python/lockstep`. Each module here imports only those
//! above it.
//!
//! | Module | Job |
//! |---|---|
//! | `support` | Finds the functions that are written in Python |
//! | `watch` | Releases the GIL during a long search, and heeds Ctrl-C |
//! | `text` | Reads a `str` or a bytes-like object where it lies, and builds new ones |
//! | `utf8` | Converts a `str` to UTF-8 as far as needed, and translates offsets |
//! | `engine` | The regexes of one pattern, and the search for one match |
//! | `cursor` | The search for all matches |
//! | `program` | A compiled pattern with its groups' names |
//! | `template` | The text of a replacement |
//! | `matched`, `iterator`, `lists`, `pattern`, `set` | `Match`, `finditer`, the other methods that take all matches, `Pattern`, and sets |
//! | `functions` | The module's functions, and their cache of patterns |

mod cursor;
mod engine;
mod functions;
mod iterator;
mod lists;
mod matched;
mod pattern;
mod program;
mod set;
mod support;
mod template;
mod text;
mod utf8;
mod watch;

#[pyo3::pymodule(gil_used = false)]
mod _native {
    #[pymodule_export]
    use crate::functions::{compile, findall, finditer, fullmatch, r#match, purge, search};
    #[pymodule_export]
    use crate::{matched::Match, pattern::Pattern, set::Set};
}
