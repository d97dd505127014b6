//! `lockstep`: look at, compare and convert automata.

mod files;
mod picture;
mod text;

use std::collections::BTreeSet;
use std::fmt;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command, ValueEnum, value_parser};
use lockstep::automata::{self, Limit, Nfa};

use picture::{DeadStates, Diagram};

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Dot,
    Svg,
    Jff,
}

enum Error {
    Usage(&'static str),
    Automaton(automata::Error),
    Read(PathBuf, io::Error),
    File(PathBuf, files::FileError),
    TooBigToDraw(picture::TooBig),
    Unwritable(files::Unwritable),
    Write(io::Error),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(needs) => {
                write!(f, "this command takes {needs}; -f FILE can stand for a pattern")
            }
            Self::Automaton(error @ automata::Error::TooBig(_)) => {
                write!(f, "{error}; raise it with --max-states")
            }
            Self::Automaton(error) => error.fmt(f),
            Self::Read(path, error) => write!(f, "{}: {error}", path.display()),
            Self::File(path, error) => write!(f, "{}: {error}", path.display()),
            Self::TooBigToDraw(error) => error.fmt(f),
            Self::Unwritable(error) => error.fmt(f),
            Self::Write(error) => write!(f, "cannot write: {error}"),
        }
    }
}

impl From<automata::Error> for Error {
    fn from(error: automata::Error) -> Self {
        Self::Automaton(error)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Write(error)
    }
}

fn command() -> Command {
    let flag = |name: &'static str, help: &'static str| Arg::new(name).long(name).help(help);
    let switch = |name, help| flag(name, help).action(ArgAction::SetTrue);
    let format = flag("format", "How to print it")
        .value_parser(value_parser!(Format))
        .default_value("table");
    let file =
        flag("file", "A JSON or JFLAP file, in place of a pattern").short('f').value_name("FILE");
    let file = file.action(ArgAction::Append).value_parser(value_parser!(PathBuf));
    let sub = |name: &'static str, operands: &'static str, about: &'static str| {
        let operands =
            Arg::new("operands").value_name("OPERAND").help(operands).action(ArgAction::Append);
        Command::new(name).about(about).args([operands, file.clone()])
    };
    Command::new("lockstep")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Look at, compare and convert automata. Exit status: 0 yes, 1 no, 2 error")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .arg(
            flag("alphabet", "The characters of Σ [default: all of Unicode, or the file's]")
                .value_name("CHARS")
                .global(true),
        )
        .arg(
            flag("max-states", "The most states that a construction may make [default: 250000]")
                .value_name("N")
                .value_parser(value_parser!(usize))
                .global(true),
        )
        .subcommands([
            sub("nfa", "PATTERN", "Print the NFA").arg(format.clone()),
            sub("dfa", "PATTERN", "Print the DFA").args([
                format,
                switch("minimal", "Minimise it"),
                switch("dead", "Draw the dead state too"),
            ]),
            sub("trace", "PATTERN WORD", "Show the active states after each symbol")
                .arg(switch("tree", "Draw the computation tree too")),
            sub(
                "equiv",
                "A B",
                "Do A and B match the same words? If not, print a shortest that differs",
            ),
            sub(
                "subset",
                "A B",
                "Does B match every word of A? If not, print a shortest that it misses",
            ),
            sub("overlap", "A B", "Does some word match both? If so, print a shortest"),
            sub("regex", "PATTERN", "Print a pattern for an automaton"),
            sub("explain", "PATTERN [TEXT_FILE]", "Tell how the engine searches for a pattern"),
        ])
}

enum Operand<'a> {
    Text(&'a str),
    File(&'a Path),
}

/// The plain operands and the files, in the order given.
fn operands(matches: &ArgMatches) -> Vec<Operand<'_>> {
    let indices = |id| matches.indices_of(id).into_iter().flatten();
    let texts = matches
        .get_many::<String>("operands")
        .into_iter()
        .flatten()
        .map(|text| Operand::Text(text));
    let files =
        matches.get_many::<PathBuf>("file").into_iter().flatten().map(|path| Operand::File(path));
    let mut all: Vec<_> =
        indices("operands").zip(texts).chain(indices("file").zip(files)).collect();
    all.sort_by_key(|operand| operand.0);
    all.into_iter().map(|operand| operand.1).collect()
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    std::fs::read(path).map_err(|error| Error::Read(path.into(), error))
}

/// Reads an automaton, and prints the warnings about its file.
fn read_automaton(path: &Path, limit: Limit) -> Result<Nfa, Error> {
    let mut warnings = BTreeSet::new();
    let nfa = files::read(&read(path)?, limit, &mut warnings)
        .map_err(|error| Error::File(path.into(), error))?;
    for warning in warnings {
        eprintln!("lockstep: warning: {}: {warning}", path.display());
    }
    Ok(nfa)
}

/// Returns the answer, for the commands that ask a question.
fn run(name: &str, matches: &ArgMatches, out: &mut impl Write) -> Result<bool, Error> {
    let limit =
        matches.get_one("max-states").map_or_else(Limit::default, |&count| Limit::states(count));
    let load = |operand: &Operand<'_>| -> Result<Nfa, Error> {
        let nfa = match *operand {
            Operand::Text(pattern) => Nfa::from_pattern(pattern, limit)?,
            Operand::File(path) => read_automaton(path, limit)?,
        };
        Ok(if let Some(alphabet) = matches.get_one::<String>("alphabet") {
            nfa.over(alphabet, limit)?
        } else {
            nfa
        })
    };
    match (name, &operands(matches)[..]) {
        ("nfa", [source]) => print(&load(source)?, false, matches, out)?,
        ("dfa", [source]) => {
            let dfa = load(source)?.determinise(limit)?;
            print(
                if matches.get_flag("minimal") { dfa.minimise() } else { dfa }.as_nfa(),
                true,
                matches,
                out,
            )?;
        }
        ("regex", [source]) => writeln!(out, "{}", load(source)?.to_pattern(limit)?)?,
        ("trace", [source, Operand::Text(word)] | [Operand::Text(word), source]) => {
            let nfa = load(source)?;
            if matches.get_flag("tree") {
                text::tree(&nfa, word, out)?;
            }
            return Ok(text::trace(&nfa, word, out)?);
        }
        ("equiv" | "subset" | "overlap", [a, b]) => {
            let question = match name {
                "equiv" => Nfa::distinguishing_word,
                "subset" => Nfa::word_not_in,
                _ => Nfa::common_word,
            };
            let witness = question(&load(a)?, &load(b)?, limit)?;
            witness.iter().try_for_each(|word| writeln!(out, "{word}"))?;
            return Ok(witness.is_some() == (name == "overlap"));
        }
        ("explain", [source, rest @ ..]) if matches!(rest, [] | [Operand::Text(_)]) => {
            let pattern = match source {
                Operand::Text(pattern) => pattern.to_string(),
                Operand::File(_) => load(source)?.to_pattern(limit)?,
            };
            let text =
                if let [Operand::Text(path)] = rest { Some(read(Path::new(path))?) } else { None };
            explain(&pattern, text.as_deref(), out)?;
        }
        ("trace", _) => return Err(Error::Usage("a pattern and a word")),
        ("explain", _) => return Err(Error::Usage("a pattern, and maybe a text file")),
        ("equiv" | "subset" | "overlap", _) => return Err(Error::Usage("two patterns")),
        _ => return Err(Error::Usage("one pattern")),
    }
    Ok(true)
}

fn print(
    nfa: &Nfa,
    deterministic: bool,
    matches: &ArgMatches,
    out: &mut impl Write,
) -> Result<(), Error> {
    let hides_dead = deterministic && !matches.get_flag("dead");
    let dead = if hides_dead { DeadStates::Hidden } else { DeadStates::Shown };
    let text = match matches.get_one("format").copied().unwrap_or(Format::Table) {
        Format::Table => return Ok(text::table(nfa, deterministic, out)?),
        Format::Json => files::write_json(nfa),
        Format::Dot => picture::dot(&Diagram::new(nfa, dead)),
        Format::Svg => picture::svg(&Diagram::new(nfa, dead)).map_err(Error::TooBigToDraw)?,
        Format::Jff => {
            let places = picture::places(&Diagram::new(nfa, DeadStates::Shown));
            files::write_jff(nfa, |state| places[state.index()]).map_err(Error::Unwritable)?
        }
    };
    Ok(out.write_all(text.as_bytes())?)
}

fn explain(pattern: &str, text: Option<&[u8]>, out: &mut impl Write) -> Result<(), Error> {
    let regex = lockstep::bytes::Regex::new(pattern).map_err(automata::Error::Pattern)?;
    writeln!(out, "{}", regex.explain())?;
    if let Some(text) = text {
        writeln!(out, "matches: {} in {} bytes", regex.find_iter(text).count(), text.len())?;
        let lockstep::Work { steps, dfa_states, evictions, handovers, .. } = regex.work();
        writeln!(
            out,
            "bytes read by automata: {steps}\nDFA states built: {dfa_states}\nevictions: {evictions}\nhand-overs: {handovers}"
        )?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let matches = command().get_matches();
    let (name, matches) = matches.subcommand().expect("a command is required");
    let mut out = BufWriter::new(io::stdout().lock());
    match run(name, matches, &mut out).and_then(|answer| Ok(out.flush().map(|()| answer)?)) {
        Ok(answer) => ExitCode::from(u8::from(!answer)),
        Err(Error::Write(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::from(2),
        Err(error) => {
            eprintln!("lockstep: {error}");
            ExitCode::from(2)
        }
    }
}
