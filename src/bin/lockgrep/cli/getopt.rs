//! Rewrites a command line, as GNU `getopt_long` would read it, into a form that clap reads the same way.
//!
//! They differ on `-NUM`, on values that start with `-` or `=`, and on abbreviated long options.

use std::ffi::OsString;

use clap::{Arg, Command};

use super::flags::{BEYOND_GREP, FROM_RIPGREP};
use crate::os::name_from;

/// The visible aliases that are not from ripgrep.
const GREPS_ALIASES: [&str; 2] = ["silent", "colour"];

/// Gives each option an argument of its own, and joins each value to its option as `--name=value`.
///
/// If `prefers_grep`, an abbreviation of one of grep's options wins even over the full name of another.
pub fn normalise(
    command: &Command,
    prefers_grep: bool,
    mut arguments: impl Iterator<Item = OsString>,
) -> Vec<OsString> {
    let mut out = Vec::new();
    while let Some(argument) = arguments.next() {
        match argument.as_encoded_bytes() {
            b"--" => {
                out.push(argument);
                out.extend(arguments);
                break;
            }
            [b'-', b'-', rest @ ..] => {
                let mut parts = rest.splitn(2, |&byte| byte == b'=');
                let (name, value) = (parts.next().unwrap_or(rest), parts.next());
                match by_long_name(command, name, prefers_grep) {
                    Some(option) => out.push(long_form(option, value, &mut arguments)),
                    None => out.push(argument),
                }
            }
            [b'-', cluster @ ..] if !cluster.is_empty() => {
                split_cluster(command, cluster, &mut arguments, &mut out)
            }
            _ if std::env::var_os("POSIXLY_CORRECT").is_some() => {
                out.extend(["--".into(), argument].into_iter().chain(arguments));
                break;
            }
            _ => out.push(argument),
        }
    }
    out
}

fn split_cluster(
    command: &Command,
    mut cluster: &[u8],
    arguments: &mut impl Iterator<Item = OsString>,
    out: &mut Vec<OsString>,
) {
    while let [letter, rest @ ..] = cluster {
        let digits = cluster.iter().take_while(|byte| byte.is_ascii_digit()).count();
        if digits > 0 {
            out.push(name_from(&[b"--context=", &cluster[..digits]].concat()).into());
            cluster = &cluster[digits..];
            continue;
        }
        let short = Some(char::from(*letter));
        match command
            .get_arguments()
            .find(|option| option.get_short() == short && needs_value(option))
        {
            Some(option) => {
                return out.push(long_form(
                    option,
                    Some(rest).filter(|rest| !rest.is_empty()),
                    arguments,
                ));
            }
            // Alone, this would become `--`. With its dash it is an unknown option, as it should be.
            None if *letter == b'-' => return out.push(OsString::from("---")),
            None => out.push(name_from(&[b'-', *letter]).into()),
        }
        cluster = rest;
    }
}

/// The option with this name, or the only one that starts so. An abbreviation that works in grep keeps its meaning.
fn by_long_name<'c>(command: &'c Command, name: &[u8], prefers_grep: bool) -> Option<&'c Arg> {
    let names = |option: &'c Arg| {
        option.get_long().into_iter().chain(option.get_all_aliases().unwrap_or_default())
    };
    let exact =
        command.get_arguments().find(|option| names(option).any(|long| long.as_bytes() == name));
    // Each tier of names is tried only if no earlier one has a candidate.
    let tier = |option: &Arg, long: &str| match option.get_help_heading() {
        _ if option.get_visible_aliases().is_some_and(|it| it.contains(&long))
            && !GREPS_ALIASES.contains(&long) =>
        {
            2
        }
        Some(FROM_RIPGREP) => 2,
        Some(BEYOND_GREP) => 1,
        _ => 0,
    };
    let best_tier = |option: &'c Arg| {
        let fitting = names(option).filter(|long| long.as_bytes().starts_with(name));
        Some((fitting.map(|long| tier(option, long)).min()?, option))
    };
    let mut candidates: Vec<_> = command.get_arguments().filter_map(best_tier).collect();
    candidates.sort_by_key(|candidate| candidate.0);
    match candidates[..] {
        [(first, _), (second, _), ..] if first == second => exact,
        [(0, abbreviated), ..] if prefers_grep => Some(abbreviated),
        _ => exact.or(candidates.first().map(|candidate| candidate.1)),
    }
}

pub fn needs_value(option: &Arg) -> bool {
    option.get_action().takes_values()
        && option.get_num_args().is_none_or(|count| count.min_values() > 0)
}

/// Writes an option as `--name` or `--name=value`, taking the next argument if it needs a value and has none.
pub fn long_form(
    option: &Arg,
    value: Option<&[u8]>,
    arguments: &mut impl Iterator<Item = OsString>,
) -> OsString {
    let mut text = format!("--{}", option.get_long().unwrap_or_default()).into_bytes();
    let next = if value.is_none() && needs_value(option) { arguments.next() } else { None };
    if let Some(value) = value.or(next.as_ref().map(|next| next.as_encoded_bytes())) {
        text.push(b'=');
        text.extend_from_slice(value);
    }
    name_from(&text).into()
}
