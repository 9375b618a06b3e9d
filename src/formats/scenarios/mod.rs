//! Scenario files, streamed: JSON in any layout, or a table.

mod record;
mod recovery;
mod splitter;
mod stream;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use anyhow::{Context, Result, ensure};

pub use self::record::write;
use self::splitter::Splitter;
use self::stream::Record;
use super::text::{self, Source, TextOptions};
use crate::api;

/// The most scenarios in one batch.
const BATCH: usize = 512;

/// One scenario of a file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Entry {
    pub line: usize,
    /// If it could not be read, only its id is set.
    pub scenario: api::Scenario,
    /// A sequence for `baton evaluate`.
    pub steps: Option<Vec<api::Step>>,
    /// Why it could not be read, with the line.
    pub fault: Option<String>,
}

impl Record for Entry {
    fn parse(text: &str, line: usize) -> Self {
        record::read(text, line)
    }

    fn broken(line: usize, id: String, error: &anyhow::Error) -> Self {
        let scenario = api::Scenario { id, ..api::Scenario::default() };
        Self { line, scenario, steps: None, fault: Some(format!("{error:#}")) }
    }

    fn is_broken(&self) -> bool {
        self.fault.is_some()
    }
}

enum Content {
    Json(Splitter),
    Table(Box<table::Scenarios>),
}

/// Gives batches of whatever has arrived, so that a lone line on a pipe is not kept waiting.
pub struct Reader {
    name: String,
    content: Content,
    /// What was left out, a line each.
    pub notes: Vec<String>,
}

fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

fn is_json(splitter: &Splitter, extension: &str) -> bool {
    match extension {
        "csv" | "tsv" | "xlsx" => false,
        "json" | "jsonl" | "ndjson" => true,
        _ => splitter.looks_like_json(),
    }
}

impl Reader {
    /// `-` is standard input.
    pub fn open(path: &Path, options: &TextOptions) -> Result<Self> {
        let name = display_name(path);
        let open = |source| Self::new(name.clone(), source, &text::extension(path), options);
        Source::open(path, options).and_then(open).with_context(|| name.clone())
    }

    fn new(name: String, source: Source, extension: &str, options: &TextOptions) -> Result<Self> {
        let splitter = Splitter::new(source)?;
        if is_json(&splitter, extension) {
            return Ok(Self { name, content: Content::Json(splitter), notes: Vec::new() });
        }
        let (table, notes) = table::Scenarios::new(splitter.into_source(), options)?;
        Ok(Self { name, content: Content::Table(table.into()), notes })
    }

    /// The share of the file that has been given out; unknown for a pipe.
    pub fn progress(&self) -> Option<f64> {
        match &self.content {
            Content::Json(splitter) => splitter.progress(),
            Content::Table(table) => Some(table.progress()),
        }
    }

    pub fn entries(mut self) -> impl Iterator<Item = Result<Entry>> {
        one_by_one(move || self.next_batch())
    }

    /// Empty at the end of the file.
    pub fn next_batch(&mut self) -> Result<Vec<Entry>> {
        let batch = match &mut self.content {
            Content::Table(table) => table.next_batch(BATCH),
            Content::Json(splitter) => stream::next_batch(splitter, BATCH),
        };
        batch.with_context(|| self.name.clone())
    }
}

fn one_by_one<T>(mut next_batch: impl FnMut() -> Result<Vec<T>>) -> impl Iterator<Item = Result<T>> {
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

/// A fleet for `--fleet`: a table of robots, a JSON array of them, or a JSON object of robots and rules.
/// Also gives what was left out.
pub fn read_fleet(path: &Path, options: &TextOptions) -> Result<(api::Scenario, Vec<String>)> {
    let read = |text: String| {
        let is_json =
            text.trim_start().starts_with(['{', '[']) && !matches!(&*text::extension(path), "csv" | "tsv");
        let (fleet, notes) = if is_json {
            (record::read_fleet(&text)?, Vec::new())
        } else {
            table::read_fleet(&text, options)?
        };
        // A file of rules alone serves scenarios that bring their own robots.
        ensure!(fleet != api::Scenario::default(), "the fleet has no robots");
        Ok((fleet, notes))
    };
    text::read_file(path, options).and_then(read).with_context(|| path.display().to_string())
}

/// One scenario in JSON.
pub fn read_one(text: &str) -> Entry {
    record::read(text, 1)
}
