//! Writes a file whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// More links in a row than this are taken for a loop.
const MAX_LINKS: usize = 40;

/// Gives a file new content in one step: a kill or a full disk leaves the old content whole.
/// The file's mode and any links to it survive. A device or a pipe is simply written to.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match follow_links(path)? {
        Some(file) => swap_in(&file, bytes),
        None => OpenOptions::new().append(true).open(path)?.write_all(bytes),
    }
}

/// The regular file, existing or not, that `path` leads to; `None` for a stream.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        // These name an open descriptor, which may lead to a file that a shell is appending to.
        if path.starts_with("/dev/fd") || path.starts_with("/proc") {
            return Ok(None);
        }
        match fs::symlink_metadata(&path) {
            Ok(entry) if entry.is_symlink() => path = folder_of(&path).join(fs::read_link(&path)?),
            Ok(entry) if !entry.is_file() => return Ok(None),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
            _ => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn swap_in(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Renaming needs no right to the file itself, so ask for that right first.
    let old = match OpenOptions::new().write(true).open(path) {
        Ok(file) => Some(file.metadata()?),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        Err(cause) => return Err(cause),
    };
    let mut draft = tempfile::Builder::new()
        .prefix(".asmflow-")
        .make_in(folder_of(path), |draft| File::create_new(draft))?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away; anyone else becomes its owner, as with any editor.
            fchown(draft.as_file(), Some(old.uid()), Some(old.gid())).ok();
        }
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
