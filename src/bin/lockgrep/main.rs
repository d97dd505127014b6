//! `lockgrep`: GNU grep's flags and output on the lockstep engine, with ripgrep's way of searching a directory.
//!
//! Each module imports only those above it.
//!
//! | Module | Job |
//! |---|---|
//! | `os` | Hides what differs between Unix and Windows |
//! | `threads` | Runs one function on several threads |
//! | `message` | Writes errors and warnings to standard error |
//! | `memory` | Ends the program with a message when memory runs out |
//! | `pattern` | Translates each dialect, and compiles the patterns into a `Matcher` |
//! | `input` | Reads and decodes a file, as blocks of whole lines |
//! | `output` | Formats text and JSON, and keeps the threads' output in order |
//! | `walk` | Turns operands and directories into batches of files |
//! | `search` | Selects the lines of one file, and passes them to `output` |
//! | `job` | Searches the batches on several threads, and gives the exit status |
//! | `cli` | Declares the flags, and turns them and the program's name into the options of the modules above |

mod cli;
mod input;
mod job;
mod memory;
mod message;
mod os;
mod output;
mod pattern;
mod search;
mod threads;
mod walk;

use std::panic;
use std::process::{self, ExitCode};
use std::time::Instant;

use cli::Action;
use message::{EXIT_ERROR, print_message};

fn main() -> ExitCode {
    let started = Instant::now();
    os::prepare_process();
    // A panic ends the whole process, or the other threads would wait forever for the dead thread's output.
    let report_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        report_panic(panic);
        process::exit(EXIT_ERROR.into());
    }));

    match cli::parse() {
        // Freeing the settings would only take time.
        Ok(Action::Search(settings, walk)) => {
            job::run(Box::leak(settings), Box::leak(walk), started)
        }
        Ok(Action::SelectNothing) => ExitCode::FAILURE,
        Ok(Action::Done) => ExitCode::SUCCESS,
        Err(error) => {
            print_message(None, error);
            EXIT_ERROR.into()
        }
    }
}
