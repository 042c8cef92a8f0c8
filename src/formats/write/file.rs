//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::InputError;

/// Writes beside the target and renames, so a failure leaves any old file as it was.
pub(crate) fn save(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), InputError> {
    replace(path, content).map_err(|error| {
        // The message of a failed temporary file names a path that the user never gave.
        let cause = format!("it cannot be written: {}", error.kind());
        InputError::new(
            cause,
            "choose a file in a folder that exists, is writable and has room",
        )
        .in_file(path.display())
    })
}

fn replace(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut output = BufWriter::new(file);
        content(&mut output)?;
        output.flush()
    };
    let existing = fs::metadata(path).ok();
    if existing
        .as_ref()
        .is_some_and(|existing| !existing.is_file())
    {
        // A pipe or device must be written, not replaced.
        return fill(&File::create(path)?);
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // Created like any other file, it gets the usual permissions and not a temporary file's.
    let draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    fill(draft.as_file())?;
    draft
        .persist(target)
        .map(drop)
        .map_err(|failure| failure.error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        save(&path, |output| output.write_all(b"old")).unwrap();
        let failing = |output: &mut dyn Write| {
            output
                .write_all(&[0; 100_000])
                .and(Err(io::ErrorKind::StorageFull.into()))
        };
        assert!(save(&path, failing).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
