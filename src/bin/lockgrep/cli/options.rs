//! From the flags and the program's name to the options of the search.

use std::io::{self, IsTerminal};
use std::num::NonZero;

use ignore::overrides::OverrideBuilder;

use super::binary;
use super::error::Error;
use super::flags::{BinaryFiles, Flags, first_given};
use super::list::decoding;
use super::personality::Personality;
use crate::input::Converter;
use crate::os;
use crate::pattern::{Locale, Matcher};
use crate::search::{Mode, SearchOptions, Spanning};

/// More threads than this are not started, whatever `--threads` says.
const MAX_THREADS: usize = 1024;

pub fn mode(flags: &Flags, personality: Personality) -> Mode {
    let modes = [
        (flags.files, Mode::Files),
        // There the exit status tells whether some file has no match.
        (flags.files_without_match && personality.is_ripgrep(), Mode::FilesWithout),
        (flags.quiet || is_discarded(flags, personality), Mode::Quiet),
        (flags.files_with_matches, Mode::FilesWith),
        (flags.files_without_match, Mode::FilesWithout),
        (flags.count_matches && !flags.invert_match, Mode::CountMatches),
        (flags.count || flags.count_matches, Mode::Count),
    ];
    first_given(modes).unwrap_or(Mode::Lines)
}

/// Whether, as in GNU grep, output to `/dev/null` means that only the exit status is wanted.
fn is_discarded(flags: &Flags, personality: Personality) -> bool {
    !personality.is_ripgrep() && !flags.quiet && os::is_output_discarded()
}

/// `is_tree` says whether directories are searched as by ripgrep.
pub fn search_options(
    flags: &Flags,
    personality: Personality,
    (mode, is_tree): (Mode, bool),
    matcher: &Matcher,
) -> Result<SearchOptions, Error> {
    let (is_ripgrep, is_grep) = (personality.is_ripgrep(), personality == Personality::Grep);
    let by_match = is_ripgrep && matcher.options.multiline;
    let limit = flags.max_count.unwrap_or(u64::MAX);
    let passthru = flags.passthru && mode == Mode::Lines;
    let context =
        |side: Option<u64>| side.or(flags.context).filter(|_| mode == Mode::Lines).unwrap_or(0);
    let mut decoding = decoding(flags)?;
    decoding.keep_utf8_bom = matcher.mentions_byte_order_mark() && !is_ripgrep;
    decoding.repairs_utf8 = is_ripgrep;
    Ok(SearchOptions {
        mode: if by_match && mode == Mode::Count && !flags.invert_match {
            Mode::CountMatches
        } else {
            mode
        },
        quiet: flags.quiet,
        invert: flags.invert_match,
        max_count: if by_match { u64::MAX } else { limit },
        max_matches: if by_match { limit } else { u64::MAX },
        // ripgrep does not do this where it matches one line at a time.
        selects_in_context: is_ripgrep
            && !passthru
            && (by_match || !matcher.is_perl() && !flags.null_data),
        stops_on_nonmatch: flags.stop_on_nonmatch,
        matches_at_eof: !is_ripgrep,
        spanning: if is_ripgrep { Spanning::ByMatch } else { Spanning::ByLine },
        before: if passthru { 0 } else { context(flags.before_context) },
        after: if passthru { u64::MAX } else { context(flags.after_context) },
        passthru,
        counts_zero: flags.include_zero,
        succeeds_by_listing: is_ripgrep,
        needs_a_file: is_ripgrep && mode != Mode::Files,
        skips_output: is_ripgrep,
        drains_input: mode == Mode::Lines && is_grep || mode == Mode::Quiet && !flags.quiet,
        converter: converter(flags)?,
        binary: binary::rules(flags, personality, matcher.options.multiline, is_tree),
        hides_invalid_text: is_grep
            && matcher.options.locale == Locale::Utf8
            && !flags.text
            && flags.binary_files != Some(BinaryFiles::Text)
            && !flags.json
            && !flags.only_matching,
        decoding,
        label: flags.label.clone().unwrap_or("(standard input)".into()).into_encoded_bytes(),
        name_files: first_given([(flags.with_filename, true), (flags.no_filename, false)]),
        messages: !flags.no_messages,
        checks_encoding: personality == Personality::Lockgrep
            && !flags.no_messages
            && decoding.heed_bom
            && decoding.encoding.is_none(),
        line_buffered: flags.line_buffered || !flags.block_buffered && io::stdout().is_terminal(),
        stats: (flags.stats || flags.json) && !flags.files,
        threads: flags.threads.and_then(|threads| NonZero::new(threads.min(MAX_THREADS))),
    })
}

fn converter(flags: &Flags) -> Result<Option<Converter>, Error> {
    let Some(program) = flags.pre.clone().filter(|program| !program.is_empty()) else {
        return Ok(flags.search_zip.then_some(Converter::Decompressor));
    };
    let mut globs = OverrideBuilder::new(std::env::current_dir().unwrap_or_default());
    flags.pre_glob.iter().try_for_each(|glob| globs.add(glob).map(drop))?;
    Ok(Some(Converter::Preprocessor(program, globs.build()?)))
}
