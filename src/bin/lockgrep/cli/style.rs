//! From the flags and the program's name to the options of the output.

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::process::{Command, Stdio};

use bstr::ByteVec;

use super::error::Error;
use super::flags::{Flags, When};
use super::personality::Personality;
use crate::os;
use crate::output::{Colors, Hyperlinks, Origin, Shown, Style};

pub fn style(flags: &Flags, personality: Personality) -> Result<Style, Error> {
    let is_ripgrep = personality.is_ripgrep();
    let grouped = flags.context.or(flags.before_context).or(flags.after_context).is_some();
    let line_end: &[u8] = match () {
        _ if flags.null_data => b"\0",
        _ if flags.crlf && is_ripgrep => b"\r\n",
        _ => b"\n",
    };
    let is_colored = is_colored(flags, personality);
    let specified = (is_ripgrep || !flags.colors.is_empty())
        .then(|| Colors::from_specs(&flags.colors))
        .transpose()
        .map_err(Error::Color)?;
    let format = flags.hyperlink_format.as_deref().unwrap_or_default();
    let hyperlinks = Hyperlinks::parse(format, || host_name(flags)).map_err(Error::Hyperlink)?;
    Ok(Style {
        json: flags.json,
        shown: match (flags.only_matching, flags.vimgrep) {
            (true, _) if is_ripgrep => Shown::MatchesOrLine,
            (true, _) => Shown::Matches,
            (false, true) => Shown::LinePerMatch,
            (false, false) => Shown::Line,
        },
        origin: if is_ripgrep { Origin::Group } else { Origin::Line },
        counts_bom: !is_ripgrep && !flags.json,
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
        newline: if is_ripgrep && !flags.files { line_end } else { b"\n" },
        field_separators: [
            separator(&flags.field_match_separator, ":", true),
            separator(&flags.field_context_separator, "-", true),
        ],
        group_separator: (grouped && !flags.no_group_separator && !flags.json)
            .then(|| separator(&flags.group_separator, "--", is_ripgrep)),
        path_separator: flags.path_separator.iter().flatten().copied().find(|_| !flags.json),
        colors: match is_colored {
            true => specified.unwrap_or_else(Colors::from_environment),
            false => Colors::default(),
        },
        hyperlinks: hyperlinks.filter(|_| is_colored),
    })
}

/// If it `has_escapes`, `\t`, `\x7F` and the like stand for bytes.
fn separator(given: &Option<OsString>, default: &str, has_escapes: bool) -> Vec<u8> {
    match given {
        None => default.into(),
        Some(text) if has_escapes => Vec::unescape_bytes(text.to_string_lossy()),
        Some(text) => text.as_encoded_bytes().into(),
    }
}

fn is_colored(flags: &Flags, personality: Personality) -> bool {
    let is_plain = personality == Personality::Grep || flags.vimgrep;
    match flags.color.unwrap_or(if is_plain { When::Never } else { When::Auto }) {
        When::Always => true,
        When::Never => false,
        When::Auto => {
            io::stdout().is_terminal()
                && os::terminal_shows_colors()
                && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        }
    }
}

/// What the program of `--hostname-bin` prints, or else the system's name for this machine.
fn host_name(flags: &Flags) -> Vec<u8> {
    let run = |program| Command::new(program).stdin(Stdio::null()).output().ok();
    let output = flags.hostname_bin.as_ref().and_then(run).filter(|it| it.status.success());
    let printed = output.map(|output| output.stdout.trim_ascii().to_vec());
    printed.filter(|name| !name.is_empty()).unwrap_or_else(os::host_name)
}
