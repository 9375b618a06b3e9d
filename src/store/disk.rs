//! Every step of the store that touches the disk, in one place, so that tests can make each of them fail.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

pub fn step<'a, T>(path: &'a Path, act: impl FnOnce(&'a Path) -> io::Result<T>) -> io::Result<T> {
    #[cfg(test)]
    super::testing::fail_if_due(path)?;
    act(path)
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    step(path, fs::read)
}

pub fn write_durably(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = step(path, File::create)?;
    step(path, |_| file.write_all(bytes))?;
    step(path, |_| file.sync_all())
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    step(from, |from| fs::rename(from, to))
}

pub fn create_folder(path: &Path) -> io::Result<()> {
    step(path, fs::create_dir_all)
}

pub fn temporary_folder(parent: &Path) -> io::Result<TempDir> {
    step(parent, tempfile::tempdir_in)
}

pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    step(folder, fs::read_dir)?.map(|entry| Ok(entry?.path())).collect()
}

fn is_folder(path: &Path) -> io::Result<bool> {
    Ok(step(path, fs::metadata)?.is_dir())
}

pub fn sync(path: &Path) -> io::Result<()> {
    let file = step(path, File::open)?;
    step(path, |_| file.sync_all())
}

/// sled flushes its log, but neither its other files nor the folders that name them.
pub fn sync_tree(path: &Path) -> io::Result<()> {
    if is_folder(path)? {
        entries(path)?.iter().try_for_each(|entry| sync_tree(entry))?;
    }
    sync(path)
}

pub fn copy_tree(from: &Path, to: &Path) -> io::Result<()> {
    if !is_folder(from)? {
        return step(from, |from| fs::copy(from, to)).map(drop);
    }
    create_folder(to)?;
    entries(from)?
        .iter()
        .try_for_each(|entry| copy_tree(entry, &to.join(entry.file_name().unwrap_or_default())))
}

/// Moves a folder over whatever is there, which may be a sound copy that only failed to read just now. So
/// where the file system can, the two are swapped in one step, and the old one is left at `from`.
pub fn replace_folder(from: &Path, to: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    use rustix::io::Errno;
    step(from, |from| match renameat_with(CWD, from, CWD, to, RenameFlags::EXCHANGE) {
        Err(Errno::NOENT | Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {
            remove(to);
            fs::rename(from, to)
        }
        swapped => Ok(swapped?),
    })
}

/// What cannot be removed now is found again at the next start.
pub fn remove(path: &Path) {
    let removed = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
    if let Some(error) = removed.err().filter(|error| error.kind() != ErrorKind::NotFound) {
        tracing::warn!(?path, %error, "cannot remove unused data");
    }
}
