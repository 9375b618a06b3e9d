//! Files of shifts, of the fleets and flows that go with them, and of their schedules.

mod contents;
mod fleet;
mod flows;
mod jobs;
mod moments;
mod origin;
mod record;

use std::collections::VecDeque;

use anyhow::{Context, Result};

pub use self::fleet::{Fleet, read as read_fleet};
pub use self::flows::{Flow, read_flows};
pub use self::jobs::JOBS;
pub use self::origin::Faults;
use self::origin::Rows;
pub use self::record::{read as read_one, read_schedules};
use super::records::{self, Input, Record, Splitter, one_by_one};
use super::text::{Tab, TextOptions};
use baton_api as api;

/// One shift of a file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Entry {
    pub line: usize,
    /// If it could not be read, its id and any rows that could.
    pub shift: api::Shift,
    /// The user's own, to time or to draw.
    pub schedule: Option<api::Schedule>,
    /// Why it could not be read: a line for each fault, with its place in the file.
    pub fault: Option<String>,
    /// What to know about how it was read.
    pub notes: Vec<String>,
    jobs: Rows,
    robots: Rows,
}

impl Entry {
    /// Tells, for each line of an error's message, where in the files the shift is at fault.
    pub fn locate(&self, message: &str) -> String {
        let located = |fault: &str| {
            let place = self.jobs.place_of("jobs", fault).or_else(|| self.robots.place_of("robots", fault));
            format!("{}: {fault}", place.unwrap_or_else(|| self.jobs.place(self.line)))
        };
        message.lines().map(located).collect::<Vec<_>>().join("\n")
    }

    /// With other robots than its file's.
    pub fn set_robots(&mut self, robots: Vec<api::ShiftRobot>) {
        if robots != self.shift.robots {
            (self.shift.robots, self.robots) = (robots, Rows::default());
        }
    }
}

/// Whether a file holds shifts. A table does if it has the jobs' times and no robots, or is no table of scenarios.
pub fn are_in(input: &mut Input, options: &TextOptions) -> Result<bool> {
    if input.is_json {
        return input.holds_shifts();
    }
    let head = input.splitter.head().replace("\r\n", "\n").replace('\r', "\n");
    let has_robots = |heading: &String| heading.to_lowercase().contains("speed");
    Ok(jobs::header(&head, options).is_some_and(|header| {
        let has_times = header.has("ready_at") && header.heading("ready_at") != Some("package_ready_at");
        !header.unknown.iter().any(has_robots) && (has_times || !crate::scenarios::fits(&head, options))
    }))
}

/// The fields that `--column` can name.
pub fn fields() -> impl Iterator<Item = &'static str> {
    jobs::COLUMNS.iter().chain(fleet::COLUMNS).chain(crate::maps::LANE_COLUMNS).map(|column| column.names[0])
}

impl Record for Entry {
    fn parse(text: &str, line: usize) -> Self {
        record::read(text, line)
    }

    fn broken(line: usize, id: String, error: &anyhow::Error) -> Self {
        Self {
            line,
            shift: api::Shift { id, ..api::Shift::default() },
            fault: Some(format!("{error:#}")),
            ..Self::default()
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
        let (mut source, start) = splitter.into_source();
        let tab = source.tab.take();
        let read = source.read_text(start).and_then(|text| jobs::read(&text, &stem, tab.as_ref(), options));
        let (entries, mut notes) = Tab::blame(tab.as_ref(), read).with_context(|| name.clone())?;
        notes.extend(tab.and_then(|tab| tab.note()));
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
