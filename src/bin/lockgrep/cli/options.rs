//! From the flags to the options of the search and the output.

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal};

use super::error::Error;
use super::flags::{Flags, When, first_given, unescape};
use super::list::decoding;
use crate::os;
use crate::output::{Colors, Style};
use crate::personality::Personality;
use crate::search::{BinaryFiles, Mode, SearchOptions};

fn mode(flags: &Flags, personality: Personality) -> Mode {
    let modes = [
        (flags.files, Mode::Files),
        // There the exit status tells whether some file has no match.
        (flags.files_without_match && personality.is_ripgrep(), Mode::FilesWithout),
        (flags.quiet, Mode::Quiet),
        (flags.files_with_matches, Mode::FilesWith),
        (flags.files_without_match, Mode::FilesWithout),
        (flags.count_matches && !flags.invert_match, Mode::CountMatches),
        (flags.count || flags.count_matches, Mode::Count),
    ];
    first_given(modes).unwrap_or(Mode::Lines)
}

pub fn search_options(flags: &Flags, personality: Personality) -> Result<SearchOptions, Error> {
    let mode = mode(flags, personality);
    let passthru = flags.passthru && mode == Mode::Lines;
    let context =
        |side: Option<u64>| side.or(flags.context).filter(|_| mode == Mode::Lines).unwrap_or(0);
    let binary = first_given([
        (flags.text, BinaryFiles::Text),
        (flags.skip_binary, BinaryFiles::WithoutMatch),
    ]);
    let decoding = decoding(flags)?;
    Ok(SearchOptions {
        mode,
        quiet: flags.quiet,
        invert: flags.invert_match,
        max_count: flags.max_count.unwrap_or(u64::MAX),
        before: if passthru { 0 } else { context(flags.before_context) },
        after: if passthru { u64::MAX } else { context(flags.after_context) },
        passthru,
        counts_zero: flags.include_zero,
        decompresses: flags.search_zip,
        binary: binary.or(flags.binary_files),
        decoding,
        label: bytes_or(&flags.label, "(standard input)"),
        name_files: first_given([(flags.with_filename, true), (flags.no_filename, false)]),
        messages: !flags.no_messages,
        checks_encoding: personality == Personality::Lockgrep
            && !flags.no_messages
            && decoding.heed_bom
            && decoding.encoding.is_none(),
        line_buffered: flags.line_buffered || io::stdout().is_terminal(),
        stats: (flags.stats || flags.json) && !flags.files,
        threads: flags.threads.and_then(|threads| usize::from(threads).try_into().ok()),
    })
}

fn bytes_or(given: &Option<OsString>, default: &str) -> Vec<u8> {
    given.as_ref().map_or(default.as_bytes(), |text| text.as_encoded_bytes()).into()
}

fn colors(flags: &Flags, personality: Personality) -> Result<Colors, Error> {
    let is_plain = personality == Personality::Grep || flags.vimgrep;
    let colored = match flags.color.unwrap_or(if is_plain { When::Never } else { When::Auto }) {
        When::Always => true,
        When::Never => false,
        When::Auto => {
            io::stdout().is_terminal()
                && os::terminal_shows_colors()
                && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        }
    };
    let has_specs = personality.is_ripgrep() || !flags.colors.is_empty();
    let specified =
        has_specs.then(|| Colors::from_specs(&flags.colors)).transpose().map_err(Error::Color)?;
    Ok(if colored { specified.unwrap_or_else(Colors::from_environment) } else { Colors::default() })
}

pub fn style(flags: &Flags, personality: Personality) -> Result<Style, Error> {
    let grouped = flags.context.or(flags.before_context).or(flags.after_context).is_some();
    let line_end: &[u8] = match () {
        _ if flags.null_data => b"\0",
        _ if flags.crlf && personality.is_ripgrep() => b"\r\n",
        _ => b"\n",
    };
    Ok(Style {
        personality,
        json: flags.json,
        only_matching: flags.only_matching,
        per_match: flags.vimgrep,
        heading: flags.heading && !flags.json,
        line_number: flags.line_number,
        column: flags.column,
        byte_offset: flags.byte_offset,
        initial_tab: flags.initial_tab,
        null_after_name: flags.null,
        trim: flags.trim,
        max_columns: flags.max_columns.filter(|&max| max > 0),
        previews: flags.max_columns_preview,
        terminator: if flags.null_data { 0 } else { b'\n' },
        line_end,
        newline: if personality.is_ripgrep() && !flags.files { line_end } else { b"\n" },
        field_separators: [
            unescape(&bytes_or(&flags.field_match_separator, ":")),
            unescape(&bytes_or(&flags.field_context_separator, "-")),
        ],
        group_separator: (grouped && !flags.no_group_separator && !flags.json)
            .then(|| bytes_or(&flags.group_separator, "--"))
            .map(|it| if personality.is_ripgrep() { unescape(&it) } else { it }),
        path_separator: flags.path_separator.filter(|_| !flags.json),
        colors: colors(flags, personality)?,
    })
}
