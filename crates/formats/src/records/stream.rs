//! Records from JSON in batches, parsed on all cores.

use anyhow::Result;
use rayon::prelude::*;

use super::splitter::{self, Splitter};

/// What a file has many of.
pub trait Record: Send + Sized {
    fn parse(text: &str, line: usize) -> Self;

    fn broken(line: usize, id: String, error: &anyhow::Error) -> Self;

    fn is_broken(&self) -> bool;
}

/// Waits for one record, and adds up to `most` that have arrived. Empty at the end of the input.
pub fn next_batch<R: Record>(splitter: &mut Splitter, most: usize) -> Result<Vec<R>> {
    // Most files have a record a line, and then parsing each is all the checking that the cut needs.
    let (lines, cursors) = splitter.next_lines(most)?;
    let mut batch: Vec<R> = parse(lines);
    if let Some(first) = batch.iter().position(R::is_broken) {
        splitter.rewind(cursors[first]);
        batch.truncate(first);
    }
    if !batch.is_empty() {
        return Ok(batch);
    }
    splitter.next_records(if cursors.is_empty() { most / 16 } else { most }.max(1)).map(parse)
}

fn parse<R: Record>(records: Vec<splitter::Record>) -> Vec<R> {
    let parse = |(line, text): splitter::Record| match text {
        Ok(text) => R::parse(&text, line),
        Err(error) => R::broken(line, line.to_string(), &error),
    };
    records.into_par_iter().with_min_len(32).map(parse).collect()
}

pub fn one_by_one<T>(mut next_batch: impl FnMut() -> Result<Vec<T>>) -> impl Iterator<Item = Result<T>> {
    let mut batch = Vec::new().into_iter();
    std::iter::from_fn(move || {
        if batch.len() == 0 {
            match next_batch() {
                Ok(next) => batch = next.into_iter(),
                Err(error) => return Some(Err(error)),
            }
        }
        batch.next().map(Ok)
    })
}
