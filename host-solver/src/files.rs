//! Reading files up to a size, and writing them whole or not at all.

use crate::error::{Error, ErrorKind, Result};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub(crate) const MAX_FILE_BYTES: u64 = 64 << 20;

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| failure(path, "read", &error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let message = "the file is larger than the limit of 64 MiB; use a part of it";
        return Err(Error::input(message).in_file(path));
    }
    Ok(bytes)
}

/// Replaces the file at once. A link is followed, and a device or a pipe is written as it is.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes).map_err(|error| failure(path, "write", &error))
}

/// Refuses a path whose folder is missing or cannot be written, before there is a result to lose.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let check = || match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(old) if !old.is_file() => Ok(()),
        _ => draft_for(path).map(drop),
    };
    check().map_err(|error| failure(path, "write", &error))
}

/// A new file beside the real one, and the real one's path.
fn draft_for(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::metadata(folder)?;
    // `File::create_new` gives the usual permissions, where a temporary file's are private.
    Ok((tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?, path))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(path, bytes);
    }
    let (mut draft, path) = draft_for(path)?;
    draft.write_all(bytes)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}

fn failure(path: &Path, verb: &str, error: &io::Error) -> Error {
    cannot(verb, error).in_file(path)
}

pub(crate) fn cannot(verb: &str, error: &io::Error) -> Error {
    let message = format!("cannot {verb} it: {error}; check the path and its permissions");
    Error::new(ErrorKind::Io, message)
}
