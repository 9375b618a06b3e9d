//! Files that commands write.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Result, bail};

/// Fails if `out` is one of `inputs`, under whatever name.
pub fn require_apart<'a>(out: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let identity = |path: &Path| {
        let path = if path == Path::new("-") { Path::new("/dev/stdin") } else { path };
        fs::metadata(path).ok().map(|file: Metadata| (file.dev(), file.ino()))
    };
    match identity(out).and_then(|out| inputs.into_iter().find(|input| identity(input) == Some(out))) {
        Some(input) => {
            bail!("{} would replace the input {}; choose another name", out.display(), input.display())
        }
        None => Ok(()),
    }
}
