//! Writes results, messages and files. Use this instead of `println!`, which panics on a closed pipe.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::failure::Failure;
use super::{Exit, Outcome, interrupts};
use crate::support::source::{Diagnostic, SourceFile};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

/// Whether standard output has been written to.
pub(super) fn has_printed() -> bool {
    HAS_PRINTED.load(Ordering::Relaxed)
}

/// Whether `stream` is a terminal that takes escape sequences.
pub(super) fn is_capable(stream: impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub(super) fn takes_colour(stream: impl IsTerminal) -> bool {
    is_capable(stream) && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub(super) fn colours_messages() -> bool {
    takes_colour(io::stderr())
}

/// Writes to standard error. If that fails, there is nowhere left to say so.
pub(super) fn say(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

/// Shows diagnostics that do not end the command.
pub(super) fn warn(file: &SourceFile, diagnostics: &[Diagnostic]) {
    say(&file.render(diagnostics, colours_messages()));
}

/// Shows a warning that concerns no file's text.
pub(super) fn warn_plainly(warning: Diagnostic) {
    warn(&SourceFile::new("", ""), &[warning]);
}

/// Writes to standard output. A closed pipe ends the command quietly, with success.
pub(super) fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    stream(|out| out.write_all(bytes.as_ref()))
}

/// As [`print`], buffered, for output that comes in many pieces.
pub(super) fn stream<T>(write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> Outcome<T> {
    HAS_PRINTED.store(true, Ordering::Relaxed);
    let mut out = io::BufWriter::new(io::stdout().lock());
    let written = write(&mut out).and_then(|result| out.flush().map(|()| result));
    written.map_err(|error| cannot_write("to standard output", &error))
}

/// Replaces a file in one step, so that it never holds part of `bytes` and no draft is left.
///
/// A symbolic link stays, and its target is replaced. Permissions are kept. A device or a pipe is
/// written as it is, and `-` is standard output.
pub(super) fn write_file(path: &Path, bytes: &[u8]) -> Outcome {
    if ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == *name) {
        return print(bytes);
    }
    replace(path, bytes).map_err(|error| cannot_write(&format!("`{}`", path.display()), &error))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let existing = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        found => Some(found?),
    };
    let target =
        follow_links(path)?.filter(|_| existing.as_ref().is_none_or(fs::Metadata::is_file));
    let Some(target) = target else {
        return OpenOptions::new().append(true).open(path)?.write_all(bytes);
    };
    if existing.is_some() {
        // Renaming asks only the directory, and so would pass over a file's own protection.
        OpenOptions::new().append(true).open(&target)?;
    }
    // Opened by us, so that it gets a new file's usual permissions and errors have no odd name.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    interrupts::deferred(|| {
        let mut draft =
            tempfile::Builder::new().prefix(".revtail-").make_in(directory_of(&target), create)?;
        if let Some(existing) = existing {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        draft.as_file_mut().write_all(bytes)?;
        draft.as_file().sync_all()?;
        draft.persist(&target)?;
        Ok(())
    })
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != "").unwrap_or(".".as_ref())
}

/// Where `path` leads, whether or not a file is there. None if it names an open descriptor, such
/// as `/dev/stderr`, whose file someone else is writing too.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let directory = directory_of(&path).canonicalize()?;
        if directory.starts_with("/proc") || directory == Path::new("/dev/fd") {
            return Ok(None);
        }
        let Ok(link) = fs::read_link(&path) else { break };
        path = directory.join(link);
    }
    Ok(Some(path))
}

fn cannot_write(what: &str, error: &io::Error) -> Failure {
    match error.kind() {
        ErrorKind::BrokenPipe => Exit::Success.quietly(),
        _ => Exit::Refused.because(format!("cannot write {what}: {}", reason(error))),
    }
}

/// The system's words for an error, without its number.
pub(super) fn reason(error: &io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn links_and_permissions_outlive_a_replacement() {
        let directory = tempfile::tempdir().unwrap();
        let (link, real) = (directory.path().join("link"), directory.path().join("real name"));
        symlink("real name", &link).unwrap();
        write_file(&link, b"the first text").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o750)).unwrap();
        let earlier = fs::File::open(&real).unwrap();
        write_file(&link, b"second").unwrap();
        assert_eq!(fs::read(&real).unwrap(), b"second");
        assert_eq!(io::read_to_string(earlier).unwrap(), "the first text");
        assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o750);
        assert!(link.is_symlink());
        assert_eq!(fs::read_dir(&directory).unwrap().count(), 2);
    }

    #[test]
    fn an_open_descriptor_is_added_to() {
        let mut log = tempfile::NamedTempFile::new().unwrap();
        log.write_all(b"kept ").unwrap();
        write_file(format!("/dev/fd/{}", log.as_raw_fd()).as_ref(), b"added").unwrap();
        assert_eq!(fs::read(log.path()).unwrap(), b"kept added");
    }

    #[test]
    fn an_impossible_path_is_refused_with_the_reason() {
        let directory = tempfile::tempdir().unwrap();
        let refusal = |path: &Path| write_file(path, b"text").unwrap_err().text;
        assert!(refusal(directory.path()).contains("is a directory"));
        assert!(
            refusal(&directory.path().join("absent/out")).contains("no such file or directory")
        );
        assert_eq!(fs::read_dir(&directory).unwrap().count(), 0);
    }
}
