//! Sharing work among the caller's thread and a few of its own.

use parking_lot::Mutex;

/// The outcome never depends on `threads`, since each item is worked on alone.
pub fn for_each<T: Send>(items: &mut [T], threads: usize, work: impl Fn(&mut T) + Sync) {
    let helpers = threads.min(items.len()).saturating_sub(1);
    let queue = Mutex::new(items.iter_mut());
    let drain = || std::iter::from_fn(|| queue.lock().next()).for_each(&work);
    std::thread::scope(|scope| {
        // If a thread cannot start, the others do its share.
        let help = move || {
            baton_terrain::control::courtesy::begin_helping();
            drain();
        };
        (0..helpers).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, help)));
        drain();
    });
}
