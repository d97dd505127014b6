//! From the command line to the settings of each stage.

mod documents;
mod error;
mod flags;
mod getopt;
mod list;
mod locale;
mod options;
mod patterns;
mod ripgrep;
mod tree;

use std::env;
use std::io::{self, IsTerminal, Write};

use clap::{ArgMatches, CommandFactory, FromArgMatches};

use error::Error;
use flags::{Flags, When};
use options::{search_options, style};
use patterns::{
    dialect, has_non_ascii, pattern_options, patterns, selects_nothing, take_first_operand,
};

use crate::message::{exit_on_write_error, print_message, program_name};
use crate::pattern::{Dialect, Locale, Matcher};
use crate::personality::Personality;
use crate::search::{BinaryFiles, Mode, Settings};
use crate::walk::WalkOptions;

/// What is left to do once the command line has been read.
pub enum Action {
    Search(Box<Settings>, Box<WalkOptions>),
    /// No line can be selected, so, as in grep, no file is opened.
    SelectNothing,
    /// The manual page, completions or the list of types was asked for, and has been printed.
    Done,
}

pub fn parse() -> Result<Action, Error> {
    let name = program_name();
    let personality = Personality::of(&name);
    let matches = read_arguments(personality)?;
    let mut flags = Flags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if flags.generate.is_some() || flags.type_list {
        let mut text = Vec::new();
        match flags.generate {
            Some(document) => documents::generate(document, &mut text),
            None => documents::list_types(&tree::types(&flags, &matches)?, &mut text),
        }
        .and_then(|()| io::stdout().write_all(&text))
        .unwrap_or_else(|error| exit_on_write_error(&error));
        return Ok(Action::Done);
    }

    take_first_operand(&mut flags)?;
    // Decoded text is UTF-8, whatever the locale.
    let decodes = list::decoding(&flags)?.encoding.is_some();
    let locale = if decodes { Locale::Utf8 } else { locale::from_environment(personality) };
    add_implied(&mut flags, personality, locale);
    let dialect = dialect(&flags, &name)?;
    let patterns = patterns(&flags, personality)?;
    let style = style(&flags, personality)?;
    let mut search = search_options(&flags, personality)?;
    let walk = tree::walk_options(&mut flags, &matches, personality)?;
    let lists_files = search.mode == Mode::FilesWithout;
    let prints_anyway = flags.files || (lists_files || search.stats) && !personality.is_ripgrep();
    if !prints_anyway && selects_nothing(&flags, &patterns, personality) {
        return Ok(Action::SelectNothing);
    }

    let locale = if flags.no_unicode { Locale::C } else { locale };
    let options = pattern_options(flags, (dialect, locale), &search, &style);
    let matcher = Matcher::new(&patterns, options)?;
    match personality {
        _ if !matcher.needs_multiline() => {}
        Personality::Ripgrep if dialect != Dialect::Perl => return Err(Error::NeedsMultiline),
        Personality::Lockgrep => {
            print_message(None, format_args!("warning: {}", Error::NeedsMultiline))
        }
        _ => {}
    }
    search.checks_encoding &= has_non_ascii(&patterns);
    search.decoding.keep_utf8_bom |=
        matcher.mentions_byte_order_mark() && !personality.is_ripgrep();
    Ok(Action::Search(Box::new(Settings { matcher, search, style }), Box::new(walk)))
}

fn read_arguments(personality: Personality) -> Result<ArgMatches, Error> {
    let (mut command, given) = (Flags::command().no_binary_name(true), env::args_os().skip(1));
    let arguments = if personality.is_ripgrep() {
        command = ripgrep::command(command);
        ripgrep::normalise(&command, ripgrep::with_config(given.collect()))?
    } else {
        getopt::normalise(&command, given)
    };
    Ok(command.try_get_matches_from(arguments).unwrap_or_else(|error| {
        if let (Err(failure), false) = (error.print(), error.use_stderr()) {
            exit_on_write_error(&failure);
        }
        std::process::exit(error.exit_code())
    }))
}

/// Sets the flags that the program's name, the locale or other flags stand for.
fn add_implied(flags: &mut Flags, personality: Personality, locale: Locale) {
    match personality {
        Personality::Ripgrep => ripgrep::add_defaults(flags, io::stdout().is_terminal()),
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
    flags.column |= flags.vimgrep;
    flags.with_filename |= flags.vimgrep && !flags.no_filename;
    flags.heading &= !flags.no_heading && !flags.vimgrep;
    flags.line_number = (flags.line_number || flags.column) && !flags.no_line_number || flags.json;
    flags.no_ignore |= !flags.unrestricted.is_empty();
    flags.hidden |= flags.unrestricted.len() >= 2;
    if flags.unrestricted.len() >= 3 {
        flags.binary_files.get_or_insert(BinaryFiles::Binary);
    }
}
