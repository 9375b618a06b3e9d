//! Makes chosen steps of [`super::disk`] fail.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use rustix::io::Errno;

struct Fault {
    steps: Range<usize>,
    error: Errno,
    taken: usize,
}

static FAULTS: Mutex<BTreeMap<PathBuf, Fault>> = Mutex::new(BTreeMap::new());

/// Runs `work` with those steps under `root` failing. Also tells whether it came as far as the first.
pub fn failing<T>(root: &Path, steps: Range<usize>, error: Errno, work: impl FnOnce() -> T) -> (T, bool) {
    FAULTS.lock().insert(root.to_owned(), Fault { steps, error, taken: 0 });
    let outcome = work();
    (outcome, FAULTS.lock().remove(root).is_some_and(|fault| fault.taken > fault.steps.start))
}

pub fn fail_if_due(path: &Path) -> io::Result<()> {
    let mut faults = FAULTS.lock();
    let Some((_, fault)) = faults.iter_mut().find(|(root, _)| path.starts_with(root)) else { return Ok(()) };
    fault.taken += 1;
    if fault.steps.contains(&(fault.taken - 1)) { Err(fault.error.into()) } else { Ok(()) }
}
