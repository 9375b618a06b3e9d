//! Shifts and schedules in JSON. Their fields come from the gRPC messages; see `build.rs`.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use foldhash::HashMap;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::Entry;
use crate::json::{self, Id};
use crate::records::{Input, Record, salvage_id};
use crate::text::TextOptions;
use baton_api as api;

/// A shift without an id is known by its line.
pub fn read(text: &str, line: usize) -> Entry {
    #[derive(Deserialize)]
    struct Probe {
        schedule: Option<IgnoredAny>,
    }
    let text = text.trim_start_matches('\u{feff}');
    // Serde would take an array for the fields in order.
    let parsed = if text.starts_with('[') {
        Err(anyhow!("line {line}: expected a shift object, not an array"))
    } else {
        json::parse::<api::Shift>(text, line)
    };
    match parsed {
        Ok(mut shift) => {
            shift.id = if shift.id.is_empty() { line.to_string() } else { shift.id };
            let schedule = shift
                .previous
                .take_if(|_| serde_json::from_str::<Probe>(text).is_ok_and(|probe| probe.schedule.is_some()));
            Entry { line, shift, schedule, ..Entry::default() }
        }
        Err(error) => Entry::broken(line, salvage_id(text, line), &error),
    }
}

pub fn read_fleet(text: &str) -> Result<api::Shift> {
    if text.trim_start().starts_with('[') {
        return Ok(api::Shift { robots: json::parse(text, 1)?, ..api::Shift::default() });
    }
    let fleet: api::Shift = json::parse(text, 1)?;
    ensure!(
        fleet.jobs.is_empty() && fleet.previous.is_none(),
        "a fleet has robots and rules, but no jobs and no schedule"
    );
    Ok(fleet)
}

/// The schedules in a file of results, by their shifts' ids.
pub fn read_schedules(path: &Path, options: &TextOptions) -> Result<HashMap<String, api::Schedule>> {
    #[derive(Deserialize)]
    #[serde(expecting = "a result with \"id\" and \"schedule\"")]
    struct Line<'a> {
        #[serde(borrow)]
        id: Option<Id<'a>>,
        schedule: Option<api::Schedule>,
        /// A gRPC response has it all in here.
        result: Option<Box<Line<'a>>>,
    }
    let Input { name, mut splitter, is_json, .. } = Input::open(path, options)?;
    let mut read = || {
        ensure!(is_json, "expected the JSON lines of `baton schedule --output jsonl`");
        let mut schedules = HashMap::default();
        while let Some((line, text)) = splitter.next_records(1)?.pop() {
            let text = text?;
            let mut outer: Line = json::parse(&text, line)?;
            let Line { id, schedule, .. } = outer.result.take().map_or(outer, |inner| *inner);
            let id = id.with_context(|| format!("line {line}: missing field `id`"))?;
            if schedule.and_then(|schedule| schedules.insert(id.to_string(), schedule)).is_some() {
                bail!("line {line}: a second schedule for {}", baton_terrain::Quoted(&id));
            }
        }
        Ok(schedules)
    };
    read().context(name)
}
