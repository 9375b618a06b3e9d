//! Telling a map's format from its extension and its content.

use anyhow::{Result, bail};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::Format;
use crate::formats::json;

/// The top-level keys that tell the JSON formats apart.
#[derive(Deserialize)]
struct Keys {
    layouts: Option<IgnoredAny>,
    features: Option<IgnoredAny>,
    levels: Option<IgnoredAny>,
    pickup: Option<IgnoredAny>,
    baton_backup: Option<IgnoredAny>,
}

const SCENARIOS: &str = "this file holds scenarios, not a map; give it to `baton plan` as its first argument";

pub fn format(text: &str, extension: &str) -> Result<Format> {
    let start = text.trim_start();
    let first_line = start.lines().next().unwrap_or_default();
    let words: Vec<_> = first_line.split_whitespace().take(5).collect();
    Ok(match (extension, &words[..]) {
        ("csv" | "tsv", _) => Format::Csv,
        ("scen", _) => bail!("this is a MovingAI scenario file; give the .map file that it names"),
        ("pgm" | "png", _) => bail!("this is an image; Baton needs a graph, such as a Nav2 route graph"),
        _ if start.starts_with('{') && !matches!(extension, "yaml" | "yml") => json_format(text, first_line)?,
        _ if start.starts_with('<') => Format::Opentcs,
        (_, ["type", _]) | ("map", _) => Format::Movingai,
        ("gr", _) | (_, ["p", "sp", _, _] | ["a", _, _, _] | ["c", ..]) => Format::Dimacs,
        ("yaml" | "yml", _) => Format::Rmf,
        ("json" | "geojson" | "lif", _) => Format::Native,
        ("xml", _) => Format::Opentcs,
        _ if text.lines().any(|line| line.starts_with("levels:")) => Format::Rmf,
        _ if first_line.contains([',', ';', '\t']) || extension == "txt" => Format::Csv,
        _ => bail!("cannot tell what kind of map this is; name it with --format"),
    })
}

fn json_format(text: &str, first_line: &str) -> Result<Format> {
    Ok(match json::parse::<Keys>(text, 1).or_else(|error| json::parse(first_line, 1).map_err(|_| error))? {
        Keys { layouts: Some(_), .. } => Format::Lif,
        Keys { features: Some(_), .. } => Format::Nav2,
        Keys { levels: Some(_), .. } => Format::Rmf,
        Keys { pickup: Some(_), .. } => bail!(SCENARIOS),
        Keys { baton_backup: Some(_), .. } => bail!("this is a backup; load it with `baton restore`"),
        _ => Format::Native,
    })
}
