//! Counts what a map file holds, so that one past a limit is refused before it takes time or memory.
//!
//! A count may be too low, since the builder counts again.

use std::hash::BuildHasher;

use anyhow::Result;
use foldhash::HashSet;
use foldhash::fast::FixedState;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::Format;
use crate::formats::TextOptions;
use crate::formats::sheet::{Column, Header, Piece, Suspicion};
use crate::terrain::Builder;

/// No vertex or lane is written in fewer bytes.
const LEAST_BYTES: usize = 4;

fn may_pass_a_limit(bytes: usize, builder: &Builder) -> bool {
    builder.check_size(bytes / LEAST_BYTES, bytes / LEAST_BYTES).is_err()
}

/// What the JSON formats hold. A list of `IgnoredAny` takes no memory.
#[derive(Deserialize, Default)]
#[serde(default)]
struct Lists {
    #[serde(alias = "nodes")]
    vertices: Vec<IgnoredAny>,
    #[serde(alias = "edges")]
    lanes: Vec<IgnoredAny>,
    #[serde(alias = "origins")]
    layouts: Vec<Lists>,
    features: Vec<IgnoredAny>,
}

impl Lists {
    fn counts(&self) -> (usize, usize) {
        self.layouts
            .iter()
            .map(Self::counts)
            .fold((self.vertices.len(), self.lanes.len()), |sum, more| (sum.0 + more.0, sum.1 + more.1))
    }
}

pub fn check(text: &str, format: Format, builder: &Builder) -> Result<()> {
    if !may_pass_a_limit(text.len(), builder) {
        return Ok(());
    }
    let count = |mark: &str| memchr::memmem::find_iter(text.as_bytes(), mark).count();
    let lists = || serde_json::from_str::<Lists>(text).unwrap_or_default();
    // Only a file with enough objects is worth a pass of its own.
    let has_many_objects =
        || may_pass_a_limit(LEAST_BYTES * memchr::memchr_iter(b'{', text.as_bytes()).count(), builder);
    let (vertices, lanes) = match format {
        Format::Native | Format::Lif if has_many_objects() => lists().counts(),
        Format::Nav2 if has_many_objects() => {
            let features = lists().features.len();
            (count("\"Point\"").min(features), count("\"startid\"").min(features))
        }
        Format::Opentcs => (count("<point "), count("<path ")),
        Format::Dimacs => {
            let arcs = count("\na ");
            let ends = text
                .lines()
                .filter_map(|line| line.strip_prefix("a "))
                .flat_map(|arc| arc.split_ascii_whitespace().take(2));
            (distinct_ends(ends, arcs, builder)?, arcs)
        }
        Format::Rmf => (block_items(text, "vertices:"), block_items(text, "lanes:")),
        Format::Building => (0, block_items(text, "lanes:")),
        _ => (0, 0),
    };
    Ok(builder.check_size(vertices, lanes)?)
}

/// The items of all YAML block lists under `key`.
fn block_items(text: &str, key: &str) -> usize {
    let items = |start: usize| {
        let mut lines = text[start..].lines().skip(1).peekable();
        let Some(mark) = lines
            .peek()
            .and_then(|first| first.get(..first.len() - first.trim_start().strip_prefix("- ")?.len()))
        else {
            return 0;
        };
        let is_within =
            |line: &&str| line.starts_with(mark) || line.bytes().take(mark.len()).all(|byte| byte == b' ');
        // A nested list is counted once, and ends the outer one.
        lines
            .take_while(|line| is_within(line) && !line.ends_with(key))
            .filter(|line| line.starts_with(mark))
            .count()
    };
    memchr::memmem::find_iter(text.as_bytes(), &format!(" {key}\n")).map(items).sum()
}

/// For a table without quotes, in which a line is a row.
pub fn check_rows(text: &str, columns: &[Column], options: &TextOptions, builder: &Builder) -> Result<()> {
    if !may_pass_a_limit(text.len(), builder) || text.contains('"') {
        return Ok(());
    }
    let Ok((header, body)) = Header::find(text, columns, Suspicion::None, options) else { return Ok(()) };
    let (before, last) = body.text.trim_end().rsplit_once('\n').unwrap_or_default();
    let mut rows =
        before.lines().filter(|line| line.bytes().any(|byte| byte.is_ascii_alphanumeric())).count();
    // The last may be a total.
    header.for_each_row(Piece { text: last, line: 1 }, |_| {
        rows += 1;
        Ok(())
    })?;
    let ends = header.plain_cells(body.text, ["from", "to"]).filter(|id| !id.is_empty() && id.is_ascii());
    let ends = ends.map(|id| id.split('.').next().unwrap_or(id));
    Ok(builder.check_size(distinct_ends(ends, rows, builder)?, rows)?)
}

/// By sorting their hashes, which is several times quicker than a set.
fn distinct_ends<'a>(ends: impl Iterator<Item = &'a str>, lanes: usize, builder: &Builder) -> Result<usize> {
    builder.check_size(0, lanes)?;
    if builder.check_size(2 * lanes, 0).is_ok() {
        return Ok(0);
    }
    let hasher = FixedState::default();
    let mut hashes: Vec<_> = ends.take(2 * lanes).map(|id| hasher.hash_one(id)).collect();
    hashes.sort_unstable();
    hashes.dedup();
    Ok(hashes.len())
}

/// The distinct ids at the ends of lanes, by their hashes. `None` where they cannot pass the limit.
pub struct Ends(Option<HashSet<u64>>);

impl Ends {
    pub fn new(bytes: usize, builder: &Builder) -> Self {
        Self(may_pass_a_limit(bytes, builder).then(HashSet::default))
    }

    pub fn add(&mut self, id: &str) {
        if let Some(hashes) = &mut self.0 {
            hashes.insert(hashes.hasher().hash_one(id));
        }
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(0, HashSet::len)
    }
}
