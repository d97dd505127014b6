//! Every flag, declared once. Help, the manual page and shell completions all come from here.

use std::ffi::OsString;
use std::num::IntErrorKind;
use std::path::PathBuf;

use bstr::ByteVec;
use clap::parser::ValueSource;
use clap::{ArgAction, ArgMatches, Parser, ValueEnum, ValueHint};

use crate::walk::{Devices, Directories, SortKey};

const PATTERNS: &str = "Patterns";
const OUTPUT: &str = "Output";
const CONTEXT: &str = "Context";
const FILES: &str = "Files";
const GENERAL: &str = "General";
/// The heading of the options that GNU grep lacks.
pub const BEYOND_GREP: &str = "Beyond grep";
/// The heading of more such options, which yield to the others where an abbreviation fits both.
pub const FROM_RIPGREP: &str = "From ripgrep";

/// Search files for lines that match a pattern.
#[derive(Parser)]
#[command(
    name = "lockgrep",
    version,
    override_usage = "lockgrep [OPTION]... PATTERNS [FILE]...\n       lockgrep [OPTION]... -e PATTERNS... [FILE]...",
    after_help = "A directory given without -r is searched in parallel, less its ignored, hidden and binary files.\n\
                  The exit status is 0 if a line was selected, 1 if none was, and 2 after an error.",
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true
)]
pub struct Flags {
    /// Patterns, one to a line, unless -e or -f gives them; then files. "-" is standard input. With no file,
    /// standard input is read, or the working directory if that is a terminal or -r is given
    #[arg(value_name = "PATTERNS|FILE", value_hint = ValueHint::AnyPath)]
    pub operands: Vec<OsString>,

    /// Read patterns as POSIX extended regular expressions
    #[arg(short = 'E', long, help_heading = PATTERNS)]
    pub extended_regexp: bool,
    /// Read patterns as plain strings
    #[arg(short = 'F', long, alias = "fixed-regexp", help_heading = PATTERNS)]
    pub fixed_strings: bool,
    /// Read patterns as POSIX basic regular expressions
    #[arg(short = 'G', long, help_heading = PATTERNS)]
    pub basic_regexp: bool,
    /// Read patterns as PCRE2 does
    #[arg(short = 'P', long, visible_alias = "pcre2", help_heading = PATTERNS)]
    pub perl_regexp: bool,
    /// Search for these patterns; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERNS", help_heading = PATTERNS)]
    pub regexp: Vec<OsString>,
    /// Search for each line of this file; may be repeated
    #[arg(short = 'f', long, value_name = "FILE", help_heading = PATTERNS)]
    pub file: Vec<PathBuf>,
    /// Match letters in either case
    #[arg(short = 'i', short_alias = 'y', long, overrides_with_all = ["no_ignore_case", "smart_case"],
          help_heading = PATTERNS)]
    pub ignore_case: bool,
    /// Match case exactly (the default)
    #[arg(long, visible_alias = "case-sensitive", overrides_with = "smart_case", help_heading = PATTERNS)]
    no_ignore_case: bool,
    /// Select the lines that do not match
    #[arg(short = 'v', long, help_heading = PATTERNS)]
    pub invert_match: bool,
    /// Accept a match only with no word character on either side
    #[arg(short = 'w', long, help_heading = PATTERNS)]
    pub word_regexp: bool,
    /// Accept a match only if it is the whole line
    #[arg(short = 'x', long, help_heading = PATTERNS)]
    pub line_regexp: bool,

    /// Print how many lines of each file are selected
    #[arg(short = 'c', long, help_heading = OUTPUT)]
    pub count: bool,
    /// Print the name of each file that has a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match", help_heading = OUTPUT)]
    pub files_with_matches: bool,
    /// Print the name of each file that has none
    #[arg(short = 'L', long, help_heading = OUTPUT)]
    pub files_without_match: bool,
    /// Leave a file after this many selected lines
    #[arg(short = 'm', long, value_name = "NUM", value_parser = max_count, help_heading = OUTPUT)]
    pub max_count: Option<u64>,
    /// Print each match on a line of its own, without the text around it
    #[arg(short = 'o', long, help_heading = OUTPUT)]
    pub only_matching: bool,
    /// Print nothing, and exit at the first selected line
    #[arg(short = 'q', long, visible_alias = "silent", help_heading = OUTPUT)]
    pub quiet: bool,
    /// Say nothing about files that cannot be read
    #[arg(short = 's', long, help_heading = OUTPUT)]
    pub no_messages: bool,
    /// Start each line with its offset in bytes, from 0
    #[arg(short = 'b', long, help_heading = OUTPUT)]
    pub byte_offset: bool,
    /// Start each line with its number, from 1
    #[arg(short = 'n', long, help_heading = OUTPUT)]
    pub line_number: bool,
    /// Start each line with the file's name (the default for several files)
    #[arg(short = 'H', long, overrides_with = "no_filename", help_heading = OUTPUT)]
    pub with_filename: bool,
    /// Leave the file's name out
    #[arg(short = 'h', long, help_heading = OUTPUT)]
    pub no_filename: bool,
    /// Call standard input by this name
    #[arg(long, help_heading = OUTPUT)]
    pub label: Option<OsString>,
    /// Pad the numbers and put a tab before the text
    #[arg(short = 'T', long, help_heading = OUTPUT)]
    pub initial_tab: bool,
    /// End file names with NUL
    #[arg(short = 'Z', long, help_heading = OUTPUT)]
    pub null: bool,
    /// Write each line out before reading on
    #[arg(long, help_heading = OUTPUT)]
    pub line_buffered: bool,
    /// Colour the output as GREP_COLORS says; auto means on a terminal, unless NO_COLOR is set
    #[arg(long, visible_alias = "colour", value_name = "WHEN", num_args = 0..=1, require_equals = true,
          default_missing_value = "auto", ignore_case = true, help_heading = OUTPUT)]
    pub color: Option<When>,

    /// Also print this many lines after each selected line
    #[arg(short = 'A', long, value_name = "NUM", value_parser = count, help_heading = CONTEXT)]
    pub after_context: Option<u64>,
    /// Also print this many lines before it
    #[arg(short = 'B', long, value_name = "NUM", value_parser = count, help_heading = CONTEXT)]
    pub before_context: Option<u64>,
    /// Also print this many lines on both sides; -NUM does the same
    #[arg(short = 'C', long, value_name = "NUM", value_parser = count, help_heading = CONTEXT)]
    pub context: Option<u64>,
    /// Print this between groups of lines, in place of --
    #[arg(long, visible_alias = "context-separator", value_name = "SEP", overrides_with = "no_group_separator", help_heading = CONTEXT)]
    pub group_separator: Option<OsString>,
    /// Print nothing between groups of lines
    #[arg(long, visible_alias = "no-context-separator", help_heading = CONTEXT)]
    pub no_group_separator: bool,

    /// Treat a binary file as text
    #[arg(short = 'a', long, overrides_with_all = ["skip_binary", "binary_files"], help_heading = FILES)]
    pub text: bool,
    /// Treat a binary file as having no match
    #[arg(short = 'I', overrides_with = "binary_files", help_heading = FILES)]
    pub skip_binary: bool,
    /// How to treat a file that holds a NUL byte
    #[arg(long, value_name = "TYPE", help_heading = FILES)]
    pub binary_files: Option<BinaryFiles>,
    /// Take the bytes as they are: byte-order marks and CRLF mean nothing
    #[arg(short = 'U', long, help_heading = FILES)]
    pub binary: bool,
    /// Lines end with NUL, in input and output
    #[arg(short = 'z', long, help_heading = FILES)]
    pub null_data: bool,
    /// Search every file under each directory
    #[arg(short = 'r', long, help_heading = FILES)]
    pub recursive: bool,
    /// The same, following symbolic links
    #[arg(short = 'R', long, help_heading = FILES)]
    pub dereference_recursive: bool,
    /// What to do with a directory operand
    #[arg(short = 'd', long, value_name = "ACTION", help_heading = FILES)]
    pub directories: Option<Directories>,
    /// What to do with a device, FIFO or socket
    #[arg(short = 'D', long, value_name = "ACTION", help_heading = FILES)]
    pub devices: Option<Devices>,
    /// Search only files whose name matches
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub include: Vec<OsString>,
    /// Skip files whose name matches
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub exclude: Vec<OsString>,
    /// Skip files whose name matches a line of this file
    #[arg(long, value_name = "FILE", help_heading = FILES)]
    pub exclude_from: Vec<PathBuf>,
    /// Skip directories whose name matches
    #[arg(long, value_name = "GLOB", help_heading = FILES)]
    pub exclude_dir: Vec<OsString>,

    /// Require this pattern on the line too; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = BEYOND_GREP)]
    pub and: Vec<OsString>,
    /// Reject a line that has this pattern; may be repeated
    #[arg(long, value_name = "PATTERN", help_heading = BEYOND_GREP)]
    pub not: Vec<OsString>,
    /// Match letters in either case unless a pattern has a capital
    #[arg(short = 'S', long, help_heading = BEYOND_GREP)]
    pub smart_case: bool,
    /// Let a match span lines, and select every line that it touches
    #[arg(long, help_heading = BEYOND_GREP)]
    pub multiline: bool,
    /// Print this in place of each match; $1 and ${name} stand for groups. No file is changed
    #[arg(long, value_name = "TEXT", help_heading = BEYOND_GREP)]
    pub replace: Option<OsString>,
    /// Start each line with its number and the column of its first match, in bytes from 1
    #[arg(long, help_heading = BEYOND_GREP)]
    pub column: bool,
    /// Print JSON Lines, in ripgrep's format
    #[arg(long, conflicts_with_all = ["count", "count_matches", "files_with_matches", "files_without_match"], help_heading = BEYOND_GREP)]
    pub json: bool,
    /// Print totals at the end
    #[arg(long, help_heading = BEYOND_GREP)]
    pub stats: bool,
    /// Decode files that have no byte-order mark from this encoding, such as utf-16le, latin1 or shift_jis
    #[arg(long, value_name = "NAME", help_heading = BEYOND_GREP)]
    pub encoding: Option<String>,
    /// In a tree, search hidden files too
    #[arg(long, help_heading = BEYOND_GREP)]
    pub hidden: bool,
    /// In a tree, disregard .gitignore, .ignore and .rgignore files
    #[arg(long, help_heading = BEYOND_GREP)]
    pub no_ignore: bool,
    /// Under a directory, search only paths that match this .gitignore-style glob; a leading ! skips them
    #[arg(short = 'g', long, help_heading = BEYOND_GREP)]
    pub glob: Vec<String>,
    /// Under a directory, search only files of this type, such as rust or py
    #[arg(short = 't', long = "type", value_name = "TYPE", help_heading = BEYOND_GREP)]
    pub types: Vec<String>,
    /// List the file types, and exit
    #[arg(long, help_heading = BEYOND_GREP)]
    pub type_list: bool,
    /// The order of the files under a directory
    #[arg(long, value_name = "KEY", help_heading = BEYOND_GREP)]
    pub sort: Option<SortKey>,
    /// Search on this many threads; 0, the default, means one for each core
    #[arg(short = 'j', long, value_name = "NUM", help_heading = BEYOND_GREP)]
    pub threads: Option<usize>,
    /// Print the manual page or a shell's completions, and exit
    #[arg(long, value_name = "KIND", help_heading = BEYOND_GREP)]
    pub generate: Option<Document>,

    /// List the files that would be searched; every operand is a path
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub files: bool,
    /// Leave a file at the first line that is not selected, once one has been
    #[arg(long, overrides_with = "multiline", help_heading = FROM_RIPGREP)]
    pub stop_on_nonmatch: bool,
    /// Leave the column out
    #[arg(long, overrides_with = "column", help_heading = FROM_RIPGREP)]
    pub no_column: bool,
    /// Write in large pieces, even to a terminal
    #[arg(long, overrides_with = "line_buffered", help_heading = FROM_RIPGREP)]
    pub block_buffered: bool,
    /// In coloured output, make names links of this form, such as default, vscode or file://{host}{path}
    #[arg(long, value_name = "FORMAT", help_heading = FROM_RIPGREP)]
    pub hyperlink_format: Option<String>,
    /// Run this program to learn the {host} of those links
    #[arg(long, value_name = "PROGRAM", value_hint = ValueHint::CommandName, help_heading = FROM_RIPGREP)]
    pub hostname_bin: Option<OsString>,
    /// Print how many matches each file has
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub count_matches: bool,
    /// Print a count of 0 too; only the name rg leaves it out
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub include_zero: bool,
    /// Leave the line number out
    #[arg(long, short = 'N', overrides_with = "line_number", help_heading = FROM_RIPGREP)]
    pub no_line_number: bool,
    /// Print a file's name above its lines, and not before each
    #[arg(long, overrides_with = "no_heading", help_heading = FROM_RIPGREP)]
    pub heading: bool,
    /// Print a file's name before each line
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_heading: bool,
    /// Print with colours, headings and line numbers
    #[arg(long, short = 'p', help_heading = FROM_RIPGREP)]
    pub pretty: bool,
    /// Print a line once for each match, with its file, number and column
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub vimgrep: bool,
    /// Print the lines that are not selected too
    #[arg(long, alias = "passthrough", help_heading = FROM_RIPGREP)]
    pub passthru: bool,
    /// Leave out the white space at the start of each line
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub trim: bool,
    /// Leave out a line of more bytes than this; 0 means no limit
    #[arg(long, short = 'M', value_name = "NUM", help_heading = FROM_RIPGREP)]
    pub max_columns: Option<usize>,
    /// Print the start of such a line
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub max_columns_preview: bool,
    /// Use ripgrep's colours, with a change such as match:fg:blue; may be repeated
    #[arg(long, value_name = "SPEC", help_heading = FROM_RIPGREP)]
    pub colors: Vec<String>,
    /// Print this between the parts of a path
    #[arg(long, value_name = "BYTE", value_parser = at_most_one_byte, help_heading = FROM_RIPGREP)]
    pub path_separator: Option<Box<[u8]>>,
    /// Print this after each field of a selected line, in place of :
    #[arg(long, value_name = "SEP", help_heading = FROM_RIPGREP)]
    pub field_match_separator: Option<OsString>,
    /// Print this after each field of a context line, in place of -
    #[arg(long, value_name = "SEP", help_heading = FROM_RIPGREP)]
    pub field_context_separator: Option<OsString>,
    /// The syntax of patterns: lockstep's, PCRE2's, or the first that takes them
    #[arg(long, value_name = "NAME", overrides_with = "perl_regexp", help_heading = FROM_RIPGREP)]
    pub engine: Option<Engine>,
    /// Take patterns and text as bytes, with ASCII classes
    #[arg(long, alias = "no-pcre2-unicode", help_heading = FROM_RIPGREP)]
    pub no_unicode: bool,
    /// Under --multiline, let . match a newline
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub multiline_dotall: bool,
    /// Take CRLF as the end of a line; the default, except in the C locale and under other names
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub crlf: bool,
    /// Search compressed files, through gzip, xz, zstd and the like
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub search_zip: bool,
    /// Search what this program prints for each file, given its path
    #[arg(long, value_name = "PROGRAM", value_hint = ValueHint::CommandName, overrides_with = "search_zip", help_heading = FROM_RIPGREP)]
    pub pre: Option<OsString>,
    /// Run that program only on paths that match this glob; may be repeated
    #[arg(long, value_name = "GLOB", help_heading = FROM_RIPGREP)]
    pub pre_glob: Vec<String>,
    /// As rg, find binary files as ripgrep does where it maps them into memory
    #[arg(long, overrides_with = "no_mmap", help_heading = FROM_RIPGREP)]
    pub mmap: bool,
    /// As rg, find them as it does where it reads them
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_mmap: bool,
    /// Skip directories that are on another file system than their operand
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub one_file_system: bool,
    /// In a tree, follow symbolic links
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub follow: bool,
    /// Go down no more than this many directories
    #[arg(long, alias = "maxdepth", value_name = "NUM", help_heading = FROM_RIPGREP)]
    pub max_depth: Option<usize>,
    /// Under a directory, skip larger files; K, M and G may end the number
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = FROM_RIPGREP)]
    pub max_filesize: Option<u64>,
    /// As --glob, in either case
    #[arg(long, value_name = "GLOB", help_heading = FROM_RIPGREP)]
    pub iglob: Vec<String>,
    /// Read each --glob as --iglob
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub glob_case_insensitive: bool,
    /// Under a directory, skip files of this type
    #[arg(long, value_name = "TYPE", help_heading = FROM_RIPGREP)]
    pub type_not: Vec<String>,
    /// Add a glob to a file type
    #[arg(long, value_name = "TYPE:GLOB", help_heading = FROM_RIPGREP)]
    pub type_add: Vec<String>,
    /// Remove the globs of a file type
    #[arg(long, value_name = "TYPE", help_heading = FROM_RIPGREP)]
    pub type_clear: Vec<String>,
    /// As --sort, in reverse
    #[arg(long, value_name = "KEY", overrides_with = "sort", help_heading = FROM_RIPGREP)]
    pub sortr: Option<SortKey>,
    /// Once as --no-ignore; twice with --hidden too; three times with binary files too
    #[arg(long, num_args = 0, default_missing_value = "true", help_heading = FROM_RIPGREP)]
    pub unrestricted: Vec<bool>,
    /// Heed this ignore file too, after all others
    #[arg(long, value_name = "FILE", help_heading = FROM_RIPGREP)]
    pub ignore_file: Vec<PathBuf>,
    /// Match the rules of ignore files in either case
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub ignore_file_case_insensitive: bool,
    /// Disregard .ignore and .rgignore files
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_ignore_dot: bool,
    /// Disregard all of git's rules
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_ignore_vcs: bool,
    /// Disregard .git/info/exclude
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_ignore_exclude: bool,
    /// Disregard git's global excludes
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_ignore_global: bool,
    /// Disregard ignore files above an operand
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_ignore_parent: bool,
    /// Disregard --ignore-file
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_ignore_files: bool,
    /// Say nothing about faults in ignore files
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_ignore_messages: bool,
    /// Heed git's rules outside a repository too
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_require_git: bool,
    /// As rg, do not read the flags in the file that RIPGREP_CONFIG_PATH names
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub no_config: bool,
    /// Say why each file or directory is skipped
    #[arg(long, alias = "trace", help_heading = FROM_RIPGREP)]
    pub debug: bool,
    /// Do nothing; in ripgrep it sets a limit of the engine
    #[arg(long, alias = "regex-size-limit", value_name = "SIZE", value_parser = size, help_heading = FROM_RIPGREP)]
    dfa_size_limit: Option<u64>,
    /// Print the version of PCRE2 whose syntax -P takes, and exit
    #[arg(long, help_heading = FROM_RIPGREP)]
    pub pcre2_version: bool,

    /// Print this help
    #[arg(long, action = ArgAction::Help, help_heading = GENERAL)]
    help: (),
    /// Print the version
    #[arg(short = 'V', long, help_heading = GENERAL)]
    pub version: bool,
    /// Obsolete in grep, where it does nothing either
    #[arg(short = 'u', long, hide = true)]
    unix_byte_offsets: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum When {
    #[value(aliases = ["yes", "force", "ansi"])]
    Always,
    #[value(aliases = ["no", "none"])]
    Never,
    #[value(aliases = ["tty", "if-tty"])]
    Auto,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Engine {
    Default,
    Pcre2,
    Auto,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Document {
    Man,
    #[value(alias = "complete-bash")]
    Bash,
    Elvish,
    #[value(alias = "complete-fish")]
    Fish,
    #[value(alias = "complete-powershell")]
    Powershell,
    #[value(alias = "complete-zsh")]
    Zsh,
}

/// A whole number; as in grep, one too large to hold counts as the largest.
fn saturating(text: &str) -> Result<i64, &'static str> {
    text.trim_start().parse().or_else(|error: std::num::ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow => Ok(i64::MAX),
        IntErrorKind::NegOverflow => Ok(i64::MIN),
        _ => Err("not a whole number"),
    })
}

/// A number of bytes, which may end in K, M or G.
fn size(text: &str) -> Result<u64, &'static str> {
    let unit = ["K", "M", "G"]
        .iter()
        .zip(1..)
        .find_map(|(it, power)| Some((text.strip_suffix(it)?, power)));
    let (digits, power) = unit.unwrap_or((text, 0));
    let size = digits.parse::<u64>().ok().and_then(|number| number.checked_mul(1 << (10 * power)));
    size.ok_or("not a size such as 500, 20K, 5M or 1G")
}

fn at_most_one_byte(text: &str) -> Result<Box<[u8]>, &'static str> {
    Some(Vec::unescape_bytes(text))
        .filter(|it| it.len() <= 1)
        .map(Box::from)
        .ok_or("not a single byte")
}

fn count(text: &str) -> Result<u64, &'static str> {
    u64::try_from(saturating(text)?).map_err(|_| "a number of lines cannot be negative")
}

/// A negative count means no limit.
fn max_count(text: &str) -> Result<u64, &'static str> {
    Ok(u64::try_from(saturating(text)?).unwrap_or(u64::MAX))
}

/// Where on the command line each value of a flag stands.
pub fn positions(matches: &ArgMatches, id: &str) -> impl Iterator<Item = usize> {
    let given = matches.value_source(id) == Some(ValueSource::CommandLine);
    matches.indices_of(id).filter(|_| given).into_iter().flatten()
}

/// The first choice whose flag was given.
pub fn first_given<T>(choices: impl IntoIterator<Item = (bool, T)>) -> Option<T> {
    choices.into_iter().find_map(|(given, choice)| given.then_some(choice))
}
