//! Names, files and standard streams on Unix.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// Makes a closed pipe end the program, as it ends grep. Rust's runtime ignores the signal.
pub fn prepare_process() {
    // SAFETY: the default action is valid for every signal, and runs no code of this program.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
}

/// Writes `message` to standard error and ends the process. It takes no lock and allocates nothing.
pub fn exit_without_locking(message: &[u8], status: u8) -> ! {
    _ = rustix::io::retry_on_intr(|| rustix::io::write(io::stderr(), message));
    // SAFETY: `_exit` may be called at any time, and runs no code of this program.
    unsafe { libc::_exit(status.into()) }
}

pub fn name_from(bytes: &[u8]) -> Cow<'_, OsStr> {
    OsStr::from_bytes(bytes).into()
}

/// The shell has done it.
pub fn expand_wildcards(operands: Vec<OsString>) -> Vec<OsString> {
    operands
}

/// The device and inode of a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FileId(u64, u64);

impl FileId {
    pub fn of(file: &File) -> io::Result<FileId> {
        let status = rustix::fs::fstat(file)?;
        #[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
        Ok(FileId(status.st_dev as u64, status.st_ino as u64))
    }

    pub fn is_on_device_of(self, other: FileId) -> bool {
        self.0 == other.0
    }

    #[cfg(test)]
    pub fn of_directory(path: &Path) -> io::Result<FileId> {
        FileId::of(&File::open(path)?)
    }
}

/// A standard stream as a file, free of the standard library's buffers.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

pub fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    file.read_exact_at(buffer, offset)
}

/// Moves a regular file's position past the hole that it is in, if any, and returns by how much.
#[cfg(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"))]
pub fn skip_hole(file: &File) -> io::Result<u64> {
    use rustix::fs::{SeekFrom, seek, tell};
    let from = tell(file)?;
    Ok(match seek(file, SeekFrom::Data(from)) {
        Ok(data) => data.saturating_sub(from),
        Err(rustix::io::Errno::NXIO) => seek(file, SeekFrom::End(0))?.saturating_sub(from),
        // The file system cannot tell.
        Err(_) => 0,
    })
}

/// Whether a regular file of this size has a hole after its position.
#[cfg(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"))]
pub fn has_hole(file: &File, size: u64) -> io::Result<bool> {
    use rustix::fs::{SeekFrom, seek, tell};
    let from = tell(file)?;
    let hole = seek(file, SeekFrom::Hole(from));
    seek(file, SeekFrom::Start(from))?;
    Ok(hole.is_ok_and(|hole| hole < size))
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple")))]
pub fn has_hole(_: &File, _: u64) -> io::Result<bool> {
    Ok(false)
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple")))]
pub fn skip_hole(_: &File) -> io::Result<u64> {
    Ok(0)
}

/// Whether standard input is a file, a pipe or a socket.
pub fn is_input_redirected() -> bool {
    use rustix::fs::FileType::{self, Fifo, RegularFile, Socket};
    let kind = rustix::fs::fstat(io::stdin()).map(|it| FileType::from_raw_mode(it.st_mode));
    matches!(kind, Ok(RegularFile | Fifo | Socket))
}

/// Whether standard output is `/dev/null`.
pub fn is_output_discarded() -> bool {
    use rustix::fs::{FileType, fstat, stat};
    fstat(io::stdout()).is_ok_and(|output| {
        FileType::from_raw_mode(output.st_mode) == FileType::CharacterDevice
            && stat("/dev/null").is_ok_and(|null| null.st_rdev == output.st_rdev)
    })
}

pub fn host_name() -> Vec<u8> {
    rustix::system::uname().nodename().to_bytes().into()
}

/// The absolute path of a file, as a URL has it but not yet escaped.
pub fn url_path(path: &Path) -> io::Result<Vec<u8>> {
    Ok(path.canonicalize()?.into_os_string().into_encoded_bytes())
}

/// Writes to a duplicate of standard output.
pub fn write_output(mut output: &File, bytes: &[u8]) -> io::Result<()> {
    output.write_all(bytes)
}

pub fn terminal_shows_colors() -> bool {
    std::env::var_os("TERM").is_some_and(|terminal| terminal != "dumb")
}
