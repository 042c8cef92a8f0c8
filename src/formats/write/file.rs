//! Writes a file whole or not at all, and a stream as it comes.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use crate::error::InputError;

/// As many symbolic links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// Whether the path is `-`, or names the file or pipe that standard output goes to.
pub(crate) fn is_stdout(path: &Path) -> bool {
    path.as_os_str() == "-"
        || (is_same_file(path, "/dev/stdout") && !is_same_file(path, "/dev/null"))
}

/// Writes what a file is to hold.
pub(crate) type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// A failure leaves any old file as it was.
pub(crate) fn save(path: &Path, content: Content<'_>) -> Result<(), InputError> {
    let fill = |output: &mut dyn Write| {
        let mut output = BufWriter::new(output);
        content(&mut output)?;
        output.flush()
    };
    let written = if is_stdout(path) {
        fill(&mut io::stdout().lock())
    } else if is_same_file(path, "/dev/stderr") {
        fill(&mut io::stderr().lock())
    } else {
        write(path, &fill)
    };
    match written {
        // Whoever reads the pipe has seen enough.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(InputError::new(
            // The message of a failed temporary file names a path that the user never gave.
            format!("it cannot be written: {}", error.kind()),
            "choose a file that is not read-only, in a folder that exists and has room",
        )
        .in_file(path.display())),
        _ => Ok(()),
    }
}

fn write(path: &Path, fill: Content<'_>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    let is_stream = existing
        .as_ref()
        .is_some_and(|existing| !existing.is_file());
    let Some(target) = follow_links(path)?.filter(|_| !is_stream) else {
        return fill(&mut File::options().append(true).open(path)?);
    };
    if let Some(existing) = &existing {
        // Renaming asks only the folder's permission, so the file's own is asked here.
        if existing.permissions().readonly() {
            return Err(ErrorKind::PermissionDenied.into());
        }
        File::options().write(true).open(&target)?;
    }
    // Created like any other file, it gets the usual permissions and not a temporary file's.
    let beside = tempfile::Builder::new().make_in(folder(&target), |path| File::create_new(path));
    let is_closed_folder = beside
        .as_ref()
        .is_err_and(|error| error.kind() == ErrorKind::PermissionDenied);
    if existing
        .as_ref()
        .is_some_and(|existing| is_closed_folder || has_other_names(existing))
    {
        let mut draft = tempfile::tempfile()?;
        fill(&mut draft)?;
        draft.rewind()?;
        return io::copy(&mut draft, &mut File::create(target)?).map(drop);
    }
    let mut draft = beside?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    fill(draft.as_file_mut())?;
    draft
        .persist(target)
        .map(drop)
        .map_err(|failure| failure.error)
}

/// Where symbolic links lead, even if nothing is there yet. Gives nothing if they lead to an open
/// descriptor such as /dev/fd/3, which is a stream whatever is behind it.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = fs::canonicalize(folder(&path))?;
        if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
        {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(ErrorKind::InvalidInput.into())
}

fn folder(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// Whether both paths lead to one file, by whatever links.
pub(crate) fn is_same_file(one: impl AsRef<Path>, other: impl AsRef<Path>) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| fs::canonicalize(path).ok();
    identity(one.as_ref()).is_some_and(|one| Some(one) == identity(other.as_ref()))
}

/// Renaming would part a file from its hard links.
fn has_other_names(file: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::nlink(file) > 1;
    #[cfg(not(unix))]
    return !file.is_file();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        save(&path, &|output| output.write_all(b"old")).unwrap();
        let failing = |output: &mut dyn Write| {
            output
                .write_all(&[0; 100_000])
                .and(Err(io::ErrorKind::StorageFull.into()))
        };
        assert!(save(&path, &failing).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
