//! Scenario files: JSON lines or a JSON array, streamed; or a table, read whole.

mod record;
mod splitter;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;

pub use self::record::write;
use self::splitter::Splitter;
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

impl Entry {
    fn broken(line: usize, id: String, error: &anyhow::Error) -> Self {
        let scenario = api::Scenario { id, ..api::Scenario::default() };
        Self { line, scenario, steps: None, fault: Some(format!("{error:#}")) }
    }
}

enum Content {
    Json(Splitter),
    Table { entries: std::vec::IntoIter<Entry>, count: usize },
}

/// Gives batches of whatever has arrived, so that a lone line on a pipe is not kept waiting.
pub struct Reader {
    name: String,
    content: Content,
}

impl Reader {
    /// `-` is standard input.
    pub fn open(path: &Path, options: &TextOptions) -> Result<Self> {
        let name =
            if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() };
        let content = Source::open(path, options)
            .and_then(|source| Self::recognise(source, &text::extension(path), options));
        Ok(Self { content: content.with_context(|| name.clone())?, name })
    }

    fn recognise(source: Source, extension: &str, options: &TextOptions) -> Result<Content> {
        let splitter = Splitter::new(source)?;
        let is_json = match extension {
            "csv" | "tsv" => false,
            "json" | "jsonl" | "ndjson" => true,
            _ => splitter.looks_like_json(),
        };
        if is_json {
            return Ok(Content::Json(splitter));
        }
        let entries = table::read_scenarios(&splitter.into_text()?, options)?;
        Ok(Content::Table { count: entries.len(), entries: entries.into_iter() })
    }

    /// The share of the file that has been given out; unknown for a pipe.
    pub fn progress(&self) -> Option<f64> {
        match &self.content {
            Content::Json(splitter) => splitter.progress(),
            Content::Table { entries, count } => Some(1.0 - entries.len() as f64 / (*count).max(1) as f64),
        }
    }

    pub fn entries(mut self) -> impl Iterator<Item = Result<Entry>> {
        let mut batch = Vec::new().into_iter();
        std::iter::from_fn(move || {
            if batch.len() == 0 {
                match self.next_batch() {
                    Ok(next) => batch = next.into_iter(),
                    Err(error) => return Some(Err(error)),
                }
            }
            batch.next().map(Ok)
        })
    }

    /// Empty at the end of the file.
    pub fn next_batch(&mut self) -> Result<Vec<Entry>> {
        Ok(match &mut self.content {
            Content::Table { entries, .. } => entries.take(BATCH).collect(),
            Content::Json(splitter) => {
                let records = splitter.next_records(BATCH).with_context(|| self.name.clone())?;
                let parse = |(line, text): (usize, Result<_>)| match text {
                    Ok::<std::borrow::Cow<str>, _>(text) => record::read(&text, line),
                    Err(error) => Entry::broken(line, line.to_string(), &error),
                };
                records.into_par_iter().with_min_len(32).map(parse).collect()
            }
        })
    }
}

/// A fleet for `--fleet`: a table of robots, a JSON array of them, or a JSON object of robots and rules.
pub fn read_fleet(path: &Path, options: &TextOptions) -> Result<api::Scenario> {
    let fleet = text::read_file(path, options).and_then(|text| {
        let is_json =
            text.trim_start().starts_with(['{', '[']) && !matches!(&*text::extension(path), "csv" | "tsv");
        if is_json { record::read_fleet(&text) } else { table::read_fleet(&text, options) }
    });
    fleet.with_context(|| path.display().to_string())
}

/// One scenario in JSON.
pub fn read_one(text: &str) -> Entry {
    record::read(text, 1)
}
