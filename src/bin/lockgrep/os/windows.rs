//! Names, files and standard streams on Windows.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::windows::fs::FileExt;
use std::os::windows::io::AsHandle;
use std::path::Path;
use std::sync::LazyLock;

use winapi_util::console::Console;

/// Whether standard output is a console that has agreed to read escape sequences.
static READS_ESCAPES: LazyLock<bool> = LazyLock::new(|| {
    Console::stdout().and_then(|mut it| it.set_virtual_terminal_processing(true)).is_ok()
});
static IS_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());

pub fn prepare_process() {
    LazyLock::force(&READS_ESCAPES);
}

/// Writes `message` to standard error and ends the process. It waits for no stream's lock and allocates nothing.
pub fn exit_without_locking(message: &[u8], status: u8) -> ! {
    _ = duplicate(io::stderr()).and_then(|mut stream| stream.write_all(message));
    std::process::exit(status.into())
}

/// An unpaired surrogate is lost, so the result may be matched against but not opened.
pub fn name_from(bytes: &[u8]) -> Cow<'_, OsStr> {
    match String::from_utf8_lossy(bytes) {
        Cow::Borrowed(text) => OsStr::new(text).into(),
        Cow::Owned(text) => OsString::from(text).into(),
    }
}

/// The volume and index of a file.
#[derive(Clone, Copy, PartialEq)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(file: &File) -> io::Result<FileId> {
        let information = winapi_util::file::information(file)?;
        Ok(FileId(information.volume_serial_number(), information.file_index()))
    }

    pub fn is_on_device_of(self, other: FileId) -> bool {
        self.0 == other.0
    }

    pub fn of_directory(path: &Path) -> io::Result<FileId> {
        FileId::of(winapi_util::Handle::from_path_any(path)?.as_file())
    }
}

/// A standard stream as a file, free of the standard library's buffers.
pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}

/// Here it moves the file's position.
pub fn read_exact_at(file: &File, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !buffer.is_empty() {
        match file.seek_read(buffer, offset)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => (buffer, offset) = (&mut buffer[count..], offset + count as u64),
        }
    }
    Ok(())
}

/// Holes are read like any other part of a file.
pub fn skip_hole(_: &File) -> io::Result<u64> {
    Ok(0)
}

pub fn has_hole(_: &File, _: u64) -> io::Result<bool> {
    Ok(false)
}

/// Output to `NUL` is treated like any other.
pub fn is_output_discarded() -> bool {
    false
}

/// Text is taken to be UTF-8 unless the C locale is asked for.
pub fn adopt_locale() -> bool {
    std::env::var_os("LC_ALL").is_none_or(|name| name != "C" && name != "POSIX")
}

pub fn equivalents(letter: char) -> Vec<char> {
    vec![letter]
}

pub fn host_name() -> Vec<u8> {
    std::env::var_os("COMPUTERNAME").unwrap_or_default().into_encoded_bytes()
}

/// The absolute path of a file, as a URL has it but not yet escaped.
pub fn url_path(path: &Path) -> io::Result<Vec<u8>> {
    let path = std::path::absolute(path)?.to_string_lossy().replace('\\', "/");
    Ok(if path.starts_with('/') { path } else { format!("/{path}") }.into())
}

/// Whether standard input is a file or a pipe.
pub fn is_input_redirected() -> bool {
    let kind = winapi_util::file::typ(winapi_util::HandleRef::stdin());
    kind.is_ok_and(|kind| kind.is_disk() || kind.is_pipe())
}

/// Writes to a duplicate of standard output. A console would read those bytes in its code page, so it gets text.
pub fn write_output(mut output: &File, bytes: &[u8]) -> io::Result<()> {
    if !*IS_TERMINAL {
        return output.write_all(bytes);
    }
    let mut console = io::stdout().lock();
    console.write_all(String::from_utf8_lossy(bytes).as_bytes())?;
    console.flush()
}

/// The terminals of MSYS2 and Cygwin are no consoles, and set `TERM`.
pub fn terminal_shows_colors() -> bool {
    std::env::var_os("TERM").map_or(*READS_ESCAPES, |terminal| terminal != "dumb")
}
