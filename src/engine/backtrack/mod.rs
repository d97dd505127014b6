//! A backtracking matcher over runs of classes, in the style of PCRE2's.
//!
//! It tries the paths of a pattern depth first, in order of priority, with a stack on the heap. It reads
//! a match once and saves the groups as it goes. A repeat of one class is a single instruction, which
//! passes its text by vector and keeps its count as a number. It needs no alphabet and no NFA.
//!
//! Backtracking can take exponential time, so every search has a [`Fuel`] of steps, and gives up when
//! that is spent. Its caller then turns to the automata, or for a pattern that is not regular reports an error.
//!
//! | File | Job |
//! |---|---|
//! | `class` | The members of a class |
//! | `first` | The bytes with which the rest of a pattern can begin |
//! | `instruction`, `starts`, `code` | The instructions, the bytes with which they can begin, and both together |
//! | `assemble`, `compile` | From a tree to code |
//! | `runs` | Passing a run of bytes, by vector |
//! | `task`, `memo`, `stack` | What a search is asked, where it has failed, and what it may have to undo |
//! | `machine` | The interpreter |

mod assemble;
mod class;
mod code;
mod compile;
mod first;
mod instruction;
mod machine;
mod memo;
mod runs;
mod stack;
mod starts;
mod task;

pub(crate) use self::code::Code;
pub(crate) use self::compile::CodeOptions;
pub(crate) use self::machine::Backtracker;
pub(crate) use self::memo::Memo;
pub(crate) use self::task::{Fuel, Stop, Task};
