//! `--search-zip` and `--pre`: reads a file through another program.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::process::{Child, Command, Stdio};

use ignore::overrides::Override;

use crate::os;

/// The endings of names, and a command that decompresses standard input.
const FORMATS: [(&[&str], &[&str]); 7] = [
    (&[".gz", ".tgz", ".Z"], &["gzip", "-dc"]),
    (&[".bz2", ".tbz2"], &["bzip2", "-dc"]),
    (&[".xz", ".txz"], &["xz", "-dc"]),
    (&[".lzma"], &["xz", "--format=lzma", "-dc"]),
    (&[".lz4"], &["lz4", "-dc"]),
    (&[".br"], &["brotli", "-dc"]),
    (&[".zst", ".zstd"], &["zstd", "-qdc"]),
];

/// Which program a file is read through.
pub enum Converter {
    /// The one that the file's name calls for, if it is installed.
    Decompressor,
    /// This one, unless the globs rule the file out. It gets the path as its argument.
    Preprocessor(OsString, Override),
}

/// A program that has a file as its standard input.
pub struct Conversion {
    child: Child,
    program: OsString,
    pub output: File,
}

impl Converter {
    /// None if the file is to be searched as it is.
    pub fn start(&self, path: &OsStr, file: &File) -> io::Result<Option<Conversion>> {
        match self {
            Converter::Decompressor => {
                let name = path.as_encoded_bytes();
                let fits =
                    |endings: &[&str]| endings.iter().any(|it| name.ends_with(it.as_bytes()));
                let Some((_, [program, arguments @ ..])) = FORMATS.iter().find(|it| fits(it.0))
                else {
                    return Ok(None);
                };
                match Conversion::start(
                    Command::new(program).args(arguments).stderr(Stdio::null()),
                    file,
                ) {
                    Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
                    outcome => outcome.map(Some),
                }
            }
            Converter::Preprocessor(_, globs) if globs.matched(path, false).is_ignore() => Ok(None),
            Converter::Preprocessor(program, _) => {
                let cannot_start = |error| {
                    io::Error::other(format!("{} cannot be started: {error}", program.display()))
                };
                Conversion::start(Command::new(program).arg(path), file)
                    .map(Some)
                    .map_err(cannot_start)
            }
        }
    }
}

impl Conversion {
    fn start(command: &mut Command, file: &File) -> io::Result<Conversion> {
        let mut child = command.stdin(file.try_clone()?).stdout(Stdio::piped()).spawn()?;
        let output = os::duplicate(child.stdout.take().expect("it is piped"))?;
        Ok(Conversion { child, program: command.get_program().into(), output })
    }

    /// An error if all its output was read and the program then failed.
    pub fn finish(mut self) -> io::Result<()> {
        let is_read = io::Read::read(&mut self.output, &mut [0])? == 0;
        drop(self.output);
        match self.child.wait()? {
            status if is_read && !status.success() => Err(io::Error::other(format!(
                "{} cannot read it ({status})",
                self.program.display()
            ))),
            _ => Ok(()),
        }
    }
}
