//! A file of many questions, streamed: JSON in any layout, or a table.

mod recovery;
mod splitter;
mod stream;

use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde::de::IgnoredAny;

pub use self::splitter::Splitter;
pub use self::stream::{Record, next_batch, one_by_one};
use super::json::Id;
use super::text::{self, Source, TextOptions};

/// An open file of which only the start has been read.
pub struct Input {
    /// For messages.
    pub name: String,
    /// The file's name without its folder and extension.
    pub stem: String,
    pub splitter: Splitter,
    pub is_json: bool,
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path, options: &TextOptions) -> Result<Self> {
        Source::open(path, options)
            .and_then(|source| Self::new(path, source))
            .with_context(|| display_name(path))
    }

    pub(super) fn new(path: &Path, source: Source) -> Result<Self> {
        let splitter = Splitter::new(source)?;
        let is_json = match &*text::extension(path) {
            "csv" | "tsv" | "xlsx" => false,
            "json" | "jsonl" | "ndjson" => true,
            _ => splitter.looks_like_json(),
        };
        let stem = path
            .file_stem()
            .filter(|&stem| stem != "-")
            .map_or("shift".into(), |stem| stem.to_string_lossy().into_owned());
        Ok(Self { name: display_name(path), stem, splitter, is_json })
    }

    pub fn is_json(&self) -> bool {
        self.is_json
    }

    /// Whether the first record has `jobs`, as only a shift does. A table does not tell.
    pub fn holds_shifts(&mut self) -> Result<bool> {
        #[derive(Deserialize)]
        struct Probe {
            jobs: Option<IgnoredAny>,
        }
        if !self.is_json {
            return Ok(false);
        }
        let first = self.splitter.peek().with_context(|| self.name.clone())?;
        Ok(serde_json::from_slice::<Probe>(first)
            .map_or_else(|_| recovery::mentions_jobs(first), |probe| probe.jobs.is_some()))
    }
}

fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// Whether a small file that has been read whole is JSON, not a table.
pub fn is_json(path: &Path, text: &str) -> bool {
    text.trim_start().starts_with(['{', '[']) && !matches!(&*text::extension(path), "csv" | "tsv" | "xlsx")
}

/// The id of a record that has some other fault: from anywhere in valid JSON, or from the start of broken JSON.
/// A record without one is known by its line.
pub fn salvage_id(text: &str, line: usize) -> String {
    #[derive(Deserialize)]
    struct OnlyId<'a> {
        #[serde(borrow)]
        id: Id<'a>,
    }
    let leading = || {
        let value =
            text.strip_prefix('{')?.trim_start().strip_prefix("\"id\"")?.trim_start().strip_prefix(':')?;
        Id::deserialize(&mut serde_json::Deserializer::from_str(value)).ok()
    };
    serde_json::from_str::<OnlyId>(text)
        .ok()
        .map(|only| only.id)
        .or_else(leading)
        .map_or_else(|| line.to_string(), String::from)
}
