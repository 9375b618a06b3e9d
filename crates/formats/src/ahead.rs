//! Parsing on a thread of its own, a little ahead of the code that uses what is parsed.

use std::sync::mpsc::sync_channel;
use std::thread;

const BATCH: usize = 2048;
const BATCHES_AHEAD: usize = 8;

/// `consume` sees `items` in their order, and may stop early.
pub fn read<T: Send, R>(
    mut items: impl Iterator<Item = T> + Send,
    consume: impl FnOnce(&mut dyn Iterator<Item = T>) -> R,
) -> R {
    let source = &mut items;
    let outcome = thread::scope(|scope| {
        let (sender, batches) = sync_channel(BATCHES_AHEAD);
        let produce = move || {
            let mut source = source.fuse();
            loop {
                let mut batch = Vec::with_capacity(BATCH);
                batch.extend(source.by_ref().take(BATCH));
                if batch.is_empty() || sender.send(batch).is_err() {
                    break;
                }
            }
        };
        match thread::Builder::new().spawn_scoped(scope, produce) {
            Ok(_) => Ok(consume(&mut batches.into_iter().flatten())),
            Err(_) => Err(consume),
        }
    });
    // Where no thread can start, this one does both.
    outcome.unwrap_or_else(|consume| consume(&mut items))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_keep_their_order_and_an_endless_source_stops_with_its_reader() {
        for count in [0, 1, BATCH, 20 * BATCH + 1] {
            assert!(read(0..count, |items| items.eq(0..count)));
        }
        assert_eq!(read(0_u64.., |items| items.nth(5000)), Some(5000));
    }
}
