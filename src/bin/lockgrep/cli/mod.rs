//! From the command line to the settings of each stage.

mod binary;
mod documents;
mod error;
mod flags;
mod getopt;
mod list;
mod locale;
mod options;
mod patterns;
mod personality;
mod ripgrep;
mod style;
mod tree;

use std::env;
use std::io::{self, IsTerminal, Write};

use clap::{ArgMatches, Command, CommandFactory, FromArgMatches};

use error::Error;
use flags::{BinaryFiles, Flags, When};
use options::{mode, search_options};
use patterns::{
    dialect, has_non_ascii, pattern_options, patterns, selects_nothing, take_first_operand,
};
use personality::{PCRE2_VERSION, Personality};

use crate::message::{exit_on_write_error, print_message, program_name};
use crate::pattern::{Locale, Matcher, PatternError};
use crate::search::{Mode, Settings};
use crate::walk::WalkOptions;

/// What is left to do once the command line has been read.
pub enum Action {
    Search(Box<Settings>, Box<WalkOptions>),
    /// No line can be selected, so, as in grep, no file is opened.
    SelectNothing,
    /// The version, the manual page, completions or the list of types was asked for, and has been printed.
    Done,
}

pub fn parse() -> Result<Action, Error> {
    let name = program_name();
    let personality = Personality::of(&name);
    let matches = read_arguments(personality)?;
    let mut flags = Flags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if let Some(text) = document(&flags, &matches, personality)? {
        io::stdout().write_all(&text).unwrap_or_else(|error| exit_on_write_error(&error));
        return Ok(Action::Done);
    }

    take_first_operand(&mut flags)?;
    // Decoded text is UTF-8, whatever the locale.
    let decodes = list::decoding(&flags)?.encoding.is_some();
    let locale = if decodes { Locale::Utf8 } else { locale::from_environment(personality) };
    add_implied(&mut flags, personality, locale)?;
    let dialect = dialect(&flags, &name)?;
    let patterns = patterns(&flags, &matches, personality)?;
    let (style, mode) = (style::style(&flags, personality)?, mode(&flags, personality));
    let walk = tree::walk_options(&mut flags, &matches, personality)?;
    let sums_up = mode == Mode::FilesWithout || flags.stats || flags.json;
    let prints_anyway = flags.files || sums_up && !personality.is_ripgrep();
    if !prints_anyway && selects_nothing(&flags, &patterns, personality) {
        return Ok(Action::SelectNothing);
    }

    let locale = if flags.no_unicode { Locale::C } else { locale };
    let options = pattern_options(&flags, personality, (dialect, locale), (mode, &style));
    let matcher = Matcher::new(&patterns, options)?;
    if personality == Personality::Lockgrep && matcher.needs_multiline() {
        let cause = PatternError::Unmatchable(b'\n');
        print_message(None, format_args!("warning: {cause}"));
    }
    let mut search = search_options(&flags, personality, (mode, walk.is_tree_search()), &matcher)?;
    search.checks_encoding &= has_non_ascii(&patterns);
    Ok(Action::Search(Box::new(Settings { matcher, search, style }), Box::new(walk)))
}

/// The text that the flags ask for in place of a search, if any.
fn document(
    flags: &Flags,
    matches: &ArgMatches,
    personality: Personality,
) -> Result<Option<Vec<u8>>, Error> {
    let mut text = Vec::new();
    let written = match flags.generate {
        _ if flags.version => write!(text, "{}", personality.version()),
        _ if flags.pcre2_version => write!(text, "{PCRE2_VERSION}"),
        Some(document) => documents::generate(document, command(personality), &mut text),
        None if flags.type_list => documents::list_types(&tree::types(flags, matches)?, &mut text),
        None => return Ok(None),
    };
    written.expect("a vector takes any text");
    Ok(Some(text))
}

fn command(personality: Personality) -> Command {
    match personality {
        Personality::Lockgrep => Flags::command(),
        Personality::Grep => Flags::command().before_help(
            "This is lockgrep, not GNU grep. Do not report its faults to bug-grep@gnu.org.",
        ),
        Personality::Ripgrep => ripgrep::command(Flags::command()),
    }
}

fn read_arguments(personality: Personality) -> Result<ArgMatches, Error> {
    let (command, given) = (command(personality).no_binary_name(true), env::args_os().skip(1));
    let arguments = match personality {
        Personality::Ripgrep => {
            ripgrep::normalise(&command, ripgrep::with_config(given.collect()))?
        }
        _ => getopt::normalise(&command, personality == Personality::Grep, given),
    };
    Ok(command.try_get_matches_from(arguments).unwrap_or_else(|error| {
        if let (Err(failure), false) = (error.print(), error.use_stderr()) {
            exit_on_write_error(&failure);
        }
        std::process::exit(error.exit_code())
    }))
}

/// Sets the flags that the program's name, the locale or other flags stand for.
fn add_implied(flags: &mut Flags, personality: Personality, locale: Locale) -> Result<(), Error> {
    match personality {
        Personality::Ripgrep => ripgrep::add_defaults(flags, io::stdout().is_terminal())?,
        _ => {
            flags.binary |=
                (personality == Personality::Grep || locale == Locale::C) && !flags.crlf;
            flags.crlf = !flags.binary;
            flags.include_zero = true;
        }
    }
    if flags.pretty {
        (flags.heading, flags.line_number) = (true, true);
        flags.color.get_or_insert(When::Always);
    }
    flags.column |= flags.vimgrep && !flags.no_column;
    flags.with_filename |= flags.vimgrep && !flags.no_filename;
    flags.heading &= !flags.no_heading && !flags.vimgrep;
    flags.line_number =
        (flags.line_number || flags.column || flags.vimgrep || flags.json) && !flags.no_line_number;
    flags.no_ignore |= !flags.unrestricted.is_empty();
    flags.hidden |= flags.unrestricted.len() >= 2;
    if flags.unrestricted.len() >= 3 {
        flags.binary_files.get_or_insert(BinaryFiles::Binary);
    }
    Ok(())
}
