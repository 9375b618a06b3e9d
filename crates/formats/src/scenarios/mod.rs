//! Scenario files, streamed: JSON in any layout, or a table.

mod record;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use anyhow::{Context, Result, ensure};

pub use self::record::{to_json, write};
pub(crate) use self::table::fits;
use super::records::{self, Input, Record, Splitter, one_by_one};
use super::text::{self, Tab, TextOptions};
use baton_api as api;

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

impl Reader {
    pub fn new(input: Input, options: &TextOptions) -> Result<Self> {
        let Input { name, splitter, is_json, .. } = input;
        if is_json {
            return Ok(Self { name, content: Content::Json(splitter), notes: Vec::new() });
        }
        let (mut source, start) = splitter.into_source();
        let tab = source.tab.take();
        let (table, mut notes) = Tab::blame(tab.as_ref(), table::Scenarios::new((source, start), options))
            .with_context(|| name.clone())?;
        notes.extend(tab.and_then(|tab| tab.note()));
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
            Content::Json(splitter) => records::next_batch(splitter, BATCH),
        };
        batch.with_context(|| self.name.clone())
    }
}

/// A fleet for `--fleet`: a table of robots, a JSON array of them, or a JSON object of robots and rules.
/// Also gives what was left out.
pub fn read_fleet(path: &Path, options: &TextOptions) -> Result<(api::Scenario, Vec<String>)> {
    text::read_table(path, &options.seeking(crate::columns::FLEET), |text, _| {
        let (fleet, notes) = if records::is_json(path, text) {
            (record::read_fleet(text)?, Vec::new())
        } else {
            table::read_fleet(text, options)?
        };
        // A file of rules alone serves scenarios that bring their own robots.
        ensure!(fleet != api::Scenario::default(), "the fleet has no robots");
        Ok((fleet, notes))
    })
}

/// One scenario in JSON.
pub fn read_one(text: &str) -> Entry {
    record::read(text, 1)
}
