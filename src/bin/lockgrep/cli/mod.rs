//! From the command line to the settings of each stage.

mod documents;
mod flags;
mod getopt;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Read, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::{env, fs, mem};

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches};
use encoding_rs::Encoding;

pub use flags::{BinaryFiles, Devices, Directories};
use flags::{Flags, Sort, When};

use crate::error::{Error, write_failed};
use crate::input::Decoding;
use crate::output::{Colors, Style};
use crate::pattern::{Case, Dialect, Extent, Matcher, PatternOptions, Patterns};
use crate::search::{Mode, SearchOptions};
use crate::walk::{Filter, Names, Verdict, WalkOptions};

/// What the command line asks for.
pub enum Request {
    Search(Box<Settings>),
    /// No line can be selected, so, as in grep, no file is opened.
    Futile,
    /// A document was asked for, and has been printed.
    Answered,
}

pub struct Settings {
    pub matcher: Matcher,
    pub search: SearchOptions,
    pub style: Style,
    pub walk: WalkOptions,
}

/// The name under which the program was started.
pub fn program_name() -> String {
    let path = PathBuf::from(env::args_os().next().unwrap_or_default());
    path.file_name().map_or("lockgrep".into(), |name| name.to_string_lossy().into_owned())
}

pub fn parse() -> Result<Request, Error> {
    let command = Flags::command().no_binary_name(true);
    let arguments = getopt::normalise(&command, env::args_os().skip(1));
    let matches = command.try_get_matches_from(arguments).unwrap_or_else(|error| {
        if let (Err(failure), false) = (error.print(), error.use_stderr()) {
            write_failed(&failure);
        }
        std::process::exit(error.exit_code())
    });
    let mut flags = Flags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    if flags.generate.is_some() || flags.type_list {
        let mut text = Vec::new();
        match flags.generate {
            Some(document) => documents::generate(document, &mut text),
            None => documents::list_types(&mut text),
        }
        .and_then(|()| io::stdout().write_all(&text))
        .unwrap_or_else(|error| write_failed(&error));
        return Ok(Request::Answered);
    }

    let impersonated = match program_name().as_str() {
        "grep" => Some(Dialect::Basic),
        "egrep" => Some(Dialect::Extended),
        "fgrep" => Some(Dialect::Fixed),
        _ => None,
    };
    let dialect = dialect(&flags)?.or(impersonated).unwrap_or(Dialect::Native);
    let patterns = patterns(&mut flags)?;
    let style = style(&flags, if impersonated.is_some() { When::Never } else { When::Auto });
    let mut search = search_options(&flags)?;
    let walk = walk_options(&mut flags, &matches, impersonated.is_some())?;
    if search.mode != Mode::FilesWithout && !search.stats && is_futile(&flags, &patterns) {
        return Ok(Request::Futile);
    }

    let options = PatternOptions {
        dialect,
        case: choose([(flags.ignore_case, Case::Ignore), (flags.smart_case, Case::Smart)])
            .unwrap_or(Case::Exact),
        extent: choose([(flags.line_regexp, Extent::Line), (flags.word_regexp, Extent::Word)])
            .unwrap_or(Extent::Any),
        terminator: style.terminator,
        crlf: !flags.binary && !flags.null_data,
        multiline: flags.multiline,
        spans: search.stats
            || search.mode == Mode::Lines && (style.uses_spans() || flags.replace.is_some()),
        replacement: flags.replace.map(OsString::into_vec),
    };
    let matcher = Matcher::new(&patterns, options)?;
    search.decoding.keep_utf8_mark |= matcher.names_byte_order_mark();
    Ok(Request::Search(Box::new(Settings { matcher, search, style, walk })))
}

/// The first choice whose flag was given.
fn choose<T>(choices: impl IntoIterator<Item = (bool, T)>) -> Option<T> {
    choices.into_iter().find_map(|(given, choice)| given.then_some(choice))
}

fn dialect(flags: &Flags) -> Result<Option<Dialect>, Error> {
    let choices = [
        (flags.basic_regexp, Dialect::Basic),
        (flags.extended_regexp, Dialect::Extended),
        (flags.fixed_strings, Dialect::Fixed),
        (flags.perl_regexp, Dialect::Native),
    ];
    match choices.iter().filter(|(given, _)| *given).count() {
        0 | 1 => Ok(choose(choices)),
        _ => Err(Error::ConflictingDialects),
    }
}

/// Gathers the patterns, taking the first operand if no flag gives any.
fn patterns(flags: &mut Flags) -> Result<Patterns, Error> {
    if flags.regexp.is_empty() && flags.file.is_empty() {
        if flags.operands.is_empty() {
            return Err(Error::NoPattern);
        }
        flags.regexp.push(flags.operands.remove(0));
    }
    let split = |text: &OsString| -> Vec<Vec<u8>> {
        text.as_bytes()
            .split(|&byte| byte == b'\n' && !flags.multiline)
            .map(<[u8]>::to_vec)
            .collect()
    };
    let mut main: Vec<_> = flags.regexp.iter().flat_map(split).collect();
    for path in &flags.file {
        main.extend(read_list(path, flags)?);
    }
    let (required, forbidden) =
        (flags.and.iter().map(split).collect(), flags.not.iter().map(split).collect());
    Ok(Patterns { main, required, forbidden })
}

/// The lines of a file of patterns or globs. It may be saved in any way that a searched file may.
fn read_list(path: &Path, flags: &Flags) -> Result<Vec<Vec<u8>>, Error> {
    let mut bytes = Vec::new();
    match path.to_str() {
        Some("-") => io::stdin().read_to_end(&mut bytes),
        _ => fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
    }
    .map_err(|error| Error::Unreadable(path.into(), error))?;
    let (mark, encoding) = Decoding { encoding: None, ..decoding(flags)? }.detect(&bytes);
    let text = match encoding {
        Some(encoding) => {
            encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned().into_bytes()
        }
        None => bytes.split_off(mark),
    };
    let lines = text.split_inclusive(|&byte| byte == b'\n').map(|line| {
        let bare = line.strip_suffix(b"\r\n").filter(|_| !flags.binary);
        bare.or(line.strip_suffix(b"\n")).unwrap_or(line).to_vec()
    });
    Ok(lines.collect())
}

fn is_futile(flags: &Flags, patterns: &Patterns) -> bool {
    let conditional =
        flags.word_regexp || flags.line_regexp || !flags.and.is_empty() || !flags.not.is_empty();
    let matches_all =
        !conditional && !patterns.main.is_empty() && patterns.main.iter().all(Vec::is_empty);
    flags.max_count == Some(0)
        || if flags.invert_match { matches_all } else { patterns.main.is_empty() }
}

fn decoding(flags: &Flags) -> Result<Decoding, Error> {
    let named = |label: &str| {
        // People also write latin-1, utf16le and utf_8, which the WHATWG's list lacks.
        let plain = label.to_ascii_lowercase().replace(['-', '_'], "");
        [label.to_owned(), plain.replace("utf", "utf-"), plain]
            .iter()
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
            .ok_or_else(|| Error::UnknownEncoding(label.into()))
    };
    let encoding =
        flags.encoding.as_deref().filter(|&label| label != "auto").map(named).transpose()?;
    Ok(Decoding { encoding, marks: !flags.binary, keep_utf8_mark: false })
}

fn search_options(flags: &Flags) -> Result<SearchOptions, Error> {
    let modes = [
        (flags.quiet, Mode::Quiet),
        (flags.files_with_matches, Mode::FilesWith),
        (flags.files_without_match, Mode::FilesWithout),
        (flags.count, Mode::Count),
    ];
    let mode = choose(modes).unwrap_or(Mode::Lines);
    let context =
        |side: Option<u64>| side.or(flags.context).filter(|_| mode == Mode::Lines).unwrap_or(0);
    let binary =
        choose([(flags.text, BinaryFiles::Text), (flags.skip_binary, BinaryFiles::WithoutMatch)]);
    Ok(SearchOptions {
        mode,
        invert: flags.invert_match,
        max_count: flags.max_count.unwrap_or(u64::MAX),
        before: context(flags.before_context),
        after: context(flags.after_context),
        binary: binary.or(flags.binary_files),
        decoding: decoding(flags)?,
        label: flags.label.clone().map_or(b"(standard input)".into(), OsString::into_vec),
        name_files: choose([(flags.with_filename, true), (flags.no_filename, false)]),
        messages: !flags.no_messages,
        line_buffered: flags.line_buffered || io::stdout().is_terminal(),
        stats: flags.stats || flags.json,
        threads: flags.threads.and_then(|threads| usize::from(threads).try_into().ok()),
    })
}

fn style(flags: &Flags, default_color: When) -> Style {
    let colored = match flags.color.unwrap_or(default_color) {
        When::Always => true,
        When::Never => false,
        When::Auto => {
            io::stdout().is_terminal()
                && env::var_os("TERM").is_some_and(|terminal| terminal != "dumb")
                && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        }
    };
    let grouped = flags.context.or(flags.before_context).or(flags.after_context).is_some();
    Style {
        json: flags.json,
        only_matching: flags.only_matching,
        line_number: flags.line_number || flags.column || flags.json,
        column: flags.column,
        byte_offset: flags.byte_offset,
        initial_tab: flags.initial_tab,
        null_after_name: flags.null,
        terminator: if flags.null_data { 0 } else { b'\n' },
        group_separator: (grouped && !flags.no_group_separator && !flags.json)
            .then(|| flags.group_separator.clone().map_or(b"--".into(), OsString::into_vec)),
        colors: if colored { Colors::from_environment() } else { Colors::default() },
    }
}

fn walk_options(
    flags: &mut Flags,
    matches: &ArgMatches,
    as_grep: bool,
) -> Result<WalkOptions, Error> {
    let positions = |id: &str| {
        let given = matches.value_source(id) == Some(ValueSource::CommandLine);
        matches.indices_of(id).filter(|_| given).into_iter().flatten()
    };
    let recurse_at = positions("recursive").chain(positions("dereference_recursive")).max();
    let directories = if recurse_at > positions("directories").max() {
        Some(Directories::Recurse)
    } else {
        flags.directories.or(as_grep.then_some(Directories::Read))
    };

    let mut globs = Vec::new();
    for (id, values, verdict) in
        [("include", &flags.include, Verdict::Keep), ("exclude", &flags.exclude, Verdict::Skip)]
    {
        globs.extend(
            positions(id).zip(values).map(|(at, glob)| (at, verdict, glob.as_bytes().to_vec())),
        );
    }
    for (at, path) in positions("exclude_from").zip(&flags.exclude_from) {
        let lines = read_list(path, flags)?;
        let trimmed =
            lines.iter().map(|line| line.trim_ascii_end()).filter(|line| !line.is_empty());
        globs.extend(trimmed.map(|line| (at, Verdict::Skip, line.to_vec())));
    }
    globs.sort_by_key(|&(at, ..)| at);
    let files = Names::new(globs.iter().map(|(_, verdict, glob)| (*verdict, &glob[..])))?;
    let skipped = flags
        .exclude_dir
        .iter()
        .map(|glob| (Verdict::Skip, crate::walk::trim_slashes(glob.as_bytes())));

    let whole_tree = directories == Some(Directories::Recurse)
        || directories.is_none() && io::stdin().is_terminal();
    if flags.operands.is_empty() && !whole_tree {
        flags.operands.push("-".into());
    }
    Ok(WalkOptions {
        operands: mem::take(&mut flags.operands),
        directories,
        devices: flags.devices.or(flags.dereference_recursive.then_some(Devices::Read)),
        follow_links: flags.dereference_recursive,
        sort: flags.sort == Some(Sort::Path),
        hidden: flags.hidden,
        ignore_files: !flags.no_ignore,
        filter: Filter::new(files, Names::new(skipped)?, &flags.glob, &flags.types)?,
    })
}
