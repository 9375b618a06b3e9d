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
use crate::sheet::{Column, Header, Piece, Suspicion};
use crate::{TextOptions, ahead};
use baton_terrain::{Builder, TerrainLimits, without_decimal_zeros};

/// No vertex or lane is written in fewer bytes.
const LEAST_BYTES: usize = 4;

fn may_pass_a_limit(bytes: usize, builder: &Builder) -> bool {
    builder.check_size(bytes / LEAST_BYTES, bytes / LEAST_BYTES).is_err()
}

/// Even if no two share an end.
fn lanes_surely_fit(lanes: usize, builder: &Builder) -> bool {
    builder.check_size(2 * lanes, lanes).is_ok()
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
            let most = count("\na ");
            builder.check_size(0, most)?;
            let arcs = text.lines().filter_map(|line| {
                let mut words = line.strip_prefix("a ")?.split_ascii_whitespace();
                Some([words.next()?, words.next()?].map(hash))
            });
            return check_lanes(arcs, most, builder);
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

pub fn check_rows(
    text: &str,
    columns: &[Column],
    suspicion: Suspicion,
    options: &TextOptions,
    builder: &Builder,
) -> Result<()> {
    let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count();
    if lanes_surely_fit(lines, builder) {
        return Ok(());
    }
    let Ok((header, body)) = Header::find(text, columns, suspicion, options) else { return Ok(()) };
    if !body.text.contains('"') {
        builder.check_size(0, plain_rows(&header, body.text)?)?;
    }
    let lanes = header.pairs(body.text, ["from", "to"], |id| hash(without_decimal_zeros(id).unwrap_or(id)));
    check_lanes(lanes, lines, builder)
}

/// Without quotes a line is a row, and lines are far quicker to count.
fn plain_rows(header: &Header, text: &str) -> Result<usize> {
    let (before, last) = text.trim_end().rsplit_once('\n').unwrap_or_default();
    let mut rows =
        before.lines().filter(|line| line.bytes().any(|byte| byte.is_ascii_alphanumeric())).count();
    // The last may be a total.
    header.for_each_row(Piece { text: last, line: 1 }, |_| {
        rows += 1;
        Ok(())
    })?;
    Ok(rows)
}

fn hash(id: &str) -> u64 {
    FixedState::default().hash_one(id)
}

/// Each of at most `most` lanes is the hashes of its ends. Stops at the first that passes a limit.
fn check_lanes(lanes: impl Iterator<Item = [u64; 2]> + Send, most: usize, builder: &Builder) -> Result<()> {
    if lanes_surely_fit(most, builder) {
        return Ok(());
    }
    ahead::read(lanes, |lanes| {
        let mut vertices =
            HashSet::with_capacity_and_hasher(most.min(TerrainLimits::DEFAULT.vertices), Default::default());
        for (before, ends) in lanes.enumerate() {
            vertices.extend(ends);
            builder.check_size(vertices.len(), before + 1)?;
        }
        Ok(())
    })
}
