//! Files of shifts, of the fleets and flows that go with them, and of their schedules.

mod record;
mod table;

use std::collections::VecDeque;
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub use self::record::{read as read_one, read_schedules};
pub use self::table::{Flow, read_flows};
use super::records::{self, Input, Record, Splitter, one_by_one};
use super::text::{self, TextOptions};
use baton_api as api;

/// One shift of a file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Entry {
    pub line: usize,
    /// If it could not be read, only its id is set.
    pub shift: api::Shift,
    /// The user's own, to time or to draw.
    pub schedule: Option<api::Schedule>,
    /// Why it could not be read, with the line.
    pub fault: Option<String>,
}

impl Record for Entry {
    fn parse(text: &str, line: usize) -> Self {
        record::read(text, line)
    }

    fn broken(line: usize, id: String, error: &anyhow::Error) -> Self {
        Self {
            line,
            shift: api::Shift { id, ..api::Shift::default() },
            schedule: None,
            fault: Some(format!("{error:#}")),
        }
    }

    fn is_broken(&self) -> bool {
        self.fault.is_some()
    }
}

enum Content {
    Json(Splitter),
    /// A shift's rows may stand anywhere, so a table is read whole.
    Table(VecDeque<Entry>, usize),
}

pub struct Reader {
    name: String,
    content: Content,
    /// What was left out, a line each.
    pub notes: Vec<String>,
}

impl Reader {
    pub fn new(input: Input, options: &TextOptions) -> Result<Self> {
        let Input { name, stem, splitter, is_json } = input;
        if is_json {
            return Ok(Self { name, content: Content::Json(splitter), notes: Vec::new() });
        }
        let (source, start) = splitter.into_source();
        let (entries, notes) = source
            .read_text(start)
            .and_then(|text| table::read_shifts(&text, &stem, options))
            .with_context(|| name.clone())?;
        let count = entries.len();
        Ok(Self { name, content: Content::Table(entries.into(), count), notes })
    }

    /// The share of the file that has been given out; unknown for a pipe.
    pub fn progress(&self) -> Option<f64> {
        match &self.content {
            Content::Json(splitter) => splitter.progress(),
            Content::Table(left, count) => Some(1.0 - left.len() as f64 / (*count).max(1) as f64),
        }
    }

    /// Whatever has arrived, up to `most`. Empty at the end of the file.
    pub fn next_batch(&mut self, most: usize) -> Result<Vec<Entry>> {
        match &mut self.content {
            Content::Table(left, _) => Ok(left.drain(..most.min(left.len())).collect()),
            Content::Json(splitter) => records::next_batch(splitter, most).with_context(|| self.name.clone()),
        }
    }

    pub fn entries(mut self) -> impl Iterator<Item = Result<Entry>> {
        one_by_one(move || self.next_batch(1))
    }
}

/// A fleet for `--fleet`: a table of robots, a JSON array of them, or a JSON object of robots and rules.
/// Also gives what was left out.
pub fn read_fleet(path: &Path, options: &TextOptions) -> Result<(api::Shift, Vec<String>)> {
    let read = |text: String| {
        let (fleet, notes) = if records::is_json(path, &text) {
            (record::read_fleet(&text)?, Vec::new())
        } else {
            table::read_fleet(&text, options)?
        };
        ensure!(fleet != api::Shift::default(), "the fleet has no robots");
        Ok((fleet, notes))
    };
    text::read_file(path, options).and_then(read).with_context(|| path.display().to_string())
}
