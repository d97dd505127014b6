//! The command line under the name `rg`: the same flags with ripgrep's letters, and its way to read them.

use std::ffi::OsString;
use std::path::Path;
use std::{env, fs};

use clap::{Arg, Command};

use super::error::Error;
use super::flags::{BinaryFiles, Flags};
use super::getopt::{long_form, needs_value};
use crate::message::{OsMessage, print_message};
use crate::os::{is_input_redirected, name_from};

/// The flags that have another letter than in grep, or none.
const LETTERS: [(&str, Option<char>); 18] = [
    ("no_ignore_case", Some('s')),
    ("no_filename", Some('I')),
    ("null", Some('0')),
    ("multiline", Some('U')),
    ("replace", Some('r')),
    ("encoding", Some('E')),
    ("hidden", Some('.')),
    ("help", Some('h')),
    ("search_zip", Some('z')),
    ("follow", Some('L')),
    ("max_depth", Some('d')),
    ("type_not", Some('T')),
    ("unrestricted", Some('u')),
    ("files_without_match", None),
    ("no_messages", None),
    ("binary", None),
    ("null_data", None),
    ("ignore_case", Some('i')),
];

/// The flags that ripgrep lacks.
const GREP_ONLY: [&str; 14] = [
    "extended_regexp",
    "basic_regexp",
    "label",
    "initial_tab",
    "skip_binary",
    "binary_files",
    "recursive",
    "dereference_recursive",
    "directories",
    "devices",
    "include",
    "exclude",
    "exclude_from",
    "exclude_dir",
];

/// In each list, the last flag given counts. `--no-X` for any of them undoes them all.
const RIVALS: [&[&str]; 3] = [
    &["--text", "--binary"],
    &["--line-buffered", "--block-buffered"],
    &["--engine", "--perl-regexp"],
];
/// In each of these lists too the last flag counts, but `--no-X` undoes only X.
const EXCLUSIVE: [&[&str]; 3] = [
    &[
        "--count",
        "--count-matches",
        "--files-with-matches",
        "--files-without-match",
        "--json",
        "--files",
    ],
    &["--word-regexp", "--line-regexp"],
    &["--crlf", "--null-data"],
];
/// The flags that are another flag with some value.
const SYNONYMS: [(&str, &str); 6] = [
    ("auto-hybrid-regex", "--engine=auto"),
    ("no-auto-hybrid-regex", "--engine=default"),
    ("sort-files", "--sort=path"),
    ("no-sort-files", "--sort=none"),
    ("no-encoding", "--encoding=auto"),
    ("no-pre", "--pre="),
];
/// What `--no-ignore` stands for.
const NO_IGNORE: [&str; 5] = [
    "--no-ignore-dot",
    "--no-ignore-exclude",
    "--no-ignore-global",
    "--no-ignore-parent",
    "--no-ignore-vcs",
];
/// What each further `-u` stands for.
const UNRESTRICTED: [&str; 3] = ["--no-ignore", "--hidden", "--binary"];
const CONTEXT: [&str; 3] = ["--context", "--before-context", "--after-context"];
/// Unless told otherwise, ripgrep maps files into memory if it is given up to this many, and nothing else.
const MAX_MAPPED: usize = 10;

pub fn command(grep: Command) -> Command {
    let adapt = |flag: Arg| {
        let id = flag.get_id().to_string();
        match (LETTERS.iter().find(|it| it.0 == id), &*id) {
            (Some(&(_, letter)), "binary") => {
                flag.short(letter).help("In a tree, search binary files too")
            }
            (Some(&(_, letter)), _) => flag.short(letter).short_alias(None),
            (None, "color") => {
                flag.require_equals(false).num_args(1).help("When to colour the output")
            }
            (None, "operands") => {
                flag.help("A pattern, unless -e or -f gives it; then files and directories")
            }
            (None, "skip_binary") => flag.short(None).long("skip-binary").hide(true),
            (None, "unix_byte_offsets") => flag.short(None),
            (None, id) if GREP_ONLY.contains(&id) => flag.short(None).hide(true),
            _ => flag,
        }
    };
    grep.name("rg").mut_args(adapt).override_usage("rg [OPTION]... PATTERN [PATH]...")
}

/// The arguments, after those of the configuration file.
pub fn with_config(arguments: Vec<OsString>) -> Vec<OsString> {
    let is_off = arguments.iter().take_while(|it| *it != "--").any(|it| it == "--no-config");
    let Some(path) = env::var_os("RIPGREP_CONFIG_PATH").filter(|path| !path.is_empty() && !is_off)
    else {
        return arguments;
    };
    let text = fs::read(&path).unwrap_or_else(|error| {
        print_message(Some(path.as_encoded_bytes()), OsMessage(&error));
        Vec::new()
    });
    let text = text.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&text);
    let lines = text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let flags = lines.filter(|line| !line.is_empty() && !line.starts_with(b"#"));
    flags.map(|line| name_from(line).into()).chain(arguments).collect()
}

/// Writes each flag in its long form, and drops those that a later one undoes.
pub fn normalise(command: &Command, arguments: Vec<OsString>) -> Result<Vec<OsString>, Error> {
    let known = || command.get_arguments().filter(|flag| !flag.is_hide_set());
    let by_name = |name: &[u8]| {
        let names = |flag: &Arg| {
            flag.get_long()
                .into_iter()
                .chain(flag.get_all_aliases().unwrap_or_default())
                .any(|it| it.as_bytes() == name)
        };
        known().find(|flag| names(flag))
    };
    let (mut flags, mut operands) = (InForce::default(), vec![OsString::from("--")]);
    let mut arguments = arguments.into_iter();
    while let Some(argument) = arguments.next() {
        match argument.as_encoded_bytes() {
            b"--" => operands.extend(&mut arguments),
            [b'-', b'-', rest @ ..] => {
                let mut parts = rest.splitn(2, |&byte| byte == b'=');
                let (name, value) = (parts.next().unwrap_or(rest), parts.next());
                let opposite =
                    name.strip_prefix(b"no-").map_or_else(|| [b"no-", name].concat(), Vec::from);
                let undone = by_name(&opposite).filter(|it| !needs_value(it));
                let synonym = SYNONYMS.iter().find(|it| it.0.as_bytes() == name);
                match (by_name(name), undone.and_then(Arg::get_long)) {
                    (Some(flag), _) => flags.add(long_form(flag, value, &mut arguments))?,
                    (None, Some("no-ignore")) => flags.remove(&NO_IGNORE),
                    (None, Some(long)) => flags.undo(&format!("--{long}")),
                    (None, None) => flags.add(
                        synonym.ok_or_else(|| Error::UnknownFlag(name_of(&argument)))?.1.into(),
                    )?,
                }
            }
            [b'-', letters @ ..] if !letters.is_empty() => {
                for (at, &letter) in letters.iter().enumerate() {
                    let unknown = || Error::UnknownFlag(format!("-{}", letter.escape_ascii()));
                    let flag = known()
                        .find(|it| it.get_short() == Some(letter.into()))
                        .ok_or_else(unknown)?;
                    let rest = Some(&letters[at + 1..])
                        .filter(|rest| !rest.is_empty() && needs_value(flag));
                    let value = rest.map(|rest| rest.strip_prefix(b"=").unwrap_or(rest));
                    flags.add(long_form(flag, value, &mut arguments))?;
                    if needs_value(flag) {
                        break;
                    }
                }
            }
            _ => operands.push(argument),
        }
    }
    Ok([flags.flags, operands].concat())
}

/// A flag in its long form, without its value.
fn name_of(flag: &OsString) -> String {
    flag.to_string_lossy().split('=').next().unwrap_or_default().into()
}

/// The flags so far that no later one has undone.
#[derive(Default)]
struct InForce {
    flags: Vec<OsString>,
    /// How often `-u` was given.
    unrestricted: usize,
}

impl InForce {
    fn add(&mut self, flag: OsString) -> Result<(), Error> {
        match &*name_of(&flag) {
            "--pretty" => return self.add_all(&["--color=always", "--heading", "--line-number"]),
            "--no-ignore" => return self.add_all(&NO_IGNORE),
            "--unrestricted" => {
                let meant = UNRESTRICTED.get(self.unrestricted);
                self.unrestricted += 1;
                return self.add(meant.ok_or_else(|| Error::UnknownFlag("-uuuu".into()))?.into());
            }
            "--passthru" => self.remove(&CONTEXT),
            name if CONTEXT.contains(&name) => self.remove(&["--passthru"]),
            // An empty program undoes `--pre`, but not `--search-zip`.
            "--pre" if flag == "--pre=" => {
                self.remove(&["--pre"]);
                return Ok(());
            }
            name => {
                let lists = RIVALS.iter().chain(&EXCLUSIVE);
                lists.filter(|it| it.contains(&name)).for_each(|it| self.remove(it));
            }
        }
        self.flags.push(flag);
        Ok(())
    }

    fn add_all(&mut self, flags: &[&str]) -> Result<(), Error> {
        flags.iter().try_for_each(|flag| self.add(flag.into()))
    }

    fn undo(&mut self, name: &str) {
        self.remove(RIVALS.iter().find(|rivals| rivals.contains(&name)).unwrap_or(&&[name][..]));
    }

    fn remove(&mut self, names: &[&str]) {
        self.flags.retain(|flag| !names.contains(&&*name_of(flag)));
    }
}

/// Sets the flags that stand for ripgrep's defaults.
pub fn add_defaults(flags: &mut Flags, is_terminal: bool) -> Result<(), Error> {
    let reads_input = flags.file.iter().any(|file| file.as_os_str() == "-");
    if reads_input && flags.operands.iter().any(|operand| operand == "-") {
        return Err(Error::InputTwice);
    }
    if flags.operands.is_empty() && !flags.files && !reads_input && is_input_redirected() {
        flags.operands.push("-".into());
    }
    flags.label = Some("<stdin>".into());
    flags.line_number |= is_terminal && flags.operands != ["-"];
    flags.heading |= is_terminal;
    flags.mmap |= !flags.no_mmap
        && (1..=MAX_MAPPED).contains(&flags.operands.len())
        && flags.operands.iter().all(|operand| Path::new(operand).is_file());
    flags.count_matches |= flags.count && flags.only_matching;
    if flags.count_matches && flags.invert_match {
        (flags.count, flags.count_matches) = (true, false);
    }
    // ripgrep's `--binary` is another flag than grep's, whose meaning the field has everywhere else.
    if std::mem::take(&mut flags.binary) {
        flags.binary_files = Some(BinaryFiles::Binary);
    }
    // Without context there are no groups to separate.
    let sides = [flags.before_context, flags.after_context];
    flags.no_group_separator |= sides.iter().all(|side| side.or(flags.context).unwrap_or(0) == 0);
    Ok(())
}
