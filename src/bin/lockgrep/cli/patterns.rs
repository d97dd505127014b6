//! From the flags to the patterns and their options.

use std::ffi::OsString;

use clap::ArgMatches;

use super::binary;
use super::error::Error;
use super::flags::{BinaryFiles, Engine, Flags, first_given, positions};
use super::list::read_list;
use super::personality::Personality;
use crate::input::is_utf8;
use crate::output::Style;
use crate::pattern::{Case, Classes, Dialect, Extent, Locale, PatternOptions, Patterns};
use crate::search::Mode;

/// `name` is the program's.
pub fn dialect(flags: &Flags, name: &str) -> Result<Dialect, Error> {
    let choices = [
        (flags.basic_regexp, Dialect::Basic),
        (flags.extended_regexp, Dialect::Extended),
        (flags.fixed_strings, Dialect::Fixed),
        (flags.perl_regexp, Dialect::Perl),
    ];
    if choices.iter().filter(|(given, _)| *given).count() > 1 && !Personality::of(name).is_ripgrep()
    {
        return Err(Error::ConflictingDialects);
    }
    let default = match (flags.engine, name) {
        (Some(Engine::Pcre2), _) => Dialect::Perl,
        (Some(Engine::Auto), _) => Dialect::Either,
        (None, "grep") => Dialect::Basic,
        (None, "egrep") => Dialect::Extended,
        (None, "fgrep") => Dialect::Fixed,
        (_, "rg") => Dialect::Regular,
        _ => Dialect::Native,
    };
    Ok(first_given(choices).unwrap_or(default))
}

/// Makes the first operand the pattern, if one is needed and no flag gives any.
pub fn take_first_operand(flags: &mut Flags) -> Result<(), Error> {
    if flags.files {
        (flags.regexp, flags.file) = Default::default();
    } else if flags.regexp.is_empty() && flags.file.is_empty() {
        if flags.operands.is_empty() {
            return Err(Error::NoPattern);
        }
        flags.regexp.push(flags.operands.remove(0));
    }
    Ok(())
}

pub fn patterns(
    flags: &Flags,
    matches: &ArgMatches,
    personality: Personality,
) -> Result<Patterns, Error> {
    let splits = !flags.multiline && !personality.is_ripgrep();
    let split = |text: &OsString| -> Vec<Vec<u8>> {
        text.as_encoded_bytes().split(|&byte| byte == b'\n' && splits).map(<[u8]>::to_vec).collect()
    };
    // A pattern that was an operand has no position, and is the only one.
    let places = positions(matches, "regexp").chain([0]);
    let mut lists = Vec::from_iter(places.zip(flags.regexp.iter().map(split)));
    for (at, path) in positions(matches, "file").zip(&flags.file) {
        lists.push((at, read_list(path, flags)?));
    }
    lists.sort_by_key(|list| list.0);
    let main = lists.into_iter().flat_map(|list| list.1).collect();
    let (required, forbidden) =
        (flags.and.iter().map(split).collect(), flags.not.iter().map(split).collect());
    Ok(Patterns { main, required, forbidden })
}

/// Whether some pattern has a character outside ASCII. A pattern that is not UTF-8 has bytes instead, and finds them
/// in a file as it is.
pub fn has_non_ascii(patterns: &Patterns) -> bool {
    let conditions = patterns.required.iter().chain(&patterns.forbidden).flatten();
    patterns.main.iter().chain(conditions).any(|pattern| !pattern.is_ascii() && is_utf8(pattern))
}

/// Whether it is clear, without reading any input, that no line can be selected.
pub fn selects_nothing(flags: &Flags, patterns: &Patterns, personality: Personality) -> bool {
    let conditional =
        flags.word_regexp || flags.line_regexp || !flags.and.is_empty() || !flags.not.is_empty();
    let matches_all =
        !conditional && !patterns.main.is_empty() && patterns.main.iter().all(Vec::is_empty);
    flags.max_count == Some(0)
        || if flags.invert_match {
            matches_all && !personality.is_ripgrep()
        } else {
            patterns.main.is_empty()
        }
}

pub fn pattern_options(
    flags: &Flags,
    personality: Personality,
    (dialect, locale): (Dialect, Locale),
    (mode, style): (Mode, &Style),
) -> PatternOptions {
    let is_ripgrep = personality.is_ripgrep();
    let smart = if is_ripgrep { Case::SmartIfSpelled } else { Case::Smart };
    let word = if is_ripgrep { Extent::StrictWord } else { Extent::Word };
    let is_counted =
        mode == Mode::CountMatches || mode == Mode::Count && is_ripgrep && flags.multiline;
    let refused = [
        (style.terminator, !flags.multiline),
        (b'\r', !flags.multiline && flags.crlf),
        (0, binary::choice(flags) != Some(BinaryFiles::Text)),
    ];
    PatternOptions {
        dialect,
        locale,
        classes: if personality == Personality::Grep {
            Classes::CLibrary
        } else {
            Classes::Unicode
        },
        // Among plain strings, ripgrep prefers the first and grep the longest.
        longest: dialect.is_posix() && !is_ripgrep,
        case: first_given([(flags.ignore_case, Case::Ignore), (flags.smart_case, smart)])
            .unwrap_or(Case::Exact),
        extent: first_given([(flags.line_regexp, Extent::Line), (flags.word_regexp, word)])
            .unwrap_or(Extent::Any),
        terminator: style.terminator,
        crlf: flags.crlf && !flags.null_data,
        crlf_anchors: flags.crlf && is_ripgrep,
        newline_anchors: is_ripgrep,
        splits_characters: is_ripgrep,
        empty_may_touch: is_ripgrep,
        lends_parentheses: is_ripgrep,
        refused: refused.iter().filter(|it| it.1 && is_ripgrep).map(|it| it.0).collect(),
        multiline: flags.multiline,
        dot_all: flags.multiline && flags.multiline_dotall,
        spans: flags.stats
            || flags.json
            || is_counted
            || mode == Mode::Lines && (style.uses_spans() || flags.replace.is_some()),
        replacement: flags.replace.clone().map(OsString::into_encoded_bytes),
    }
}
