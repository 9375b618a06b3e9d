//! Telling a map's format from its extension and its content.

use anyhow::{Result, bail};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{Format, movingai};
use crate::json;

/// The top-level keys that tell the JSON formats apart.
#[derive(Deserialize)]
struct Keys {
    layouts: Option<IgnoredAny>,
    features: Option<IgnoredAny>,
    levels: Option<IgnoredAny>,
    pickup: Option<IgnoredAny>,
    baton_backup: Option<IgnoredAny>,
    origins: Option<IgnoredAny>,
    jobs: Option<IgnoredAny>,
    format_version: Option<IgnoredAny>,
}

const SCENARIOS: &str = "this file holds scenarios, not a map; give it to `baton plan` as its first argument";

const SITE: &str = "this is a file of the Open-RMF site editor; export its nav graphs there, and give those";

/// Which of the three kinds of YAML map this is.
pub fn yaml_format(text: &str) -> Format {
    let has = |key: &str| memchr::memmem::find(text.as_bytes(), key.as_bytes()).is_some();
    // A top-level key starts a line, or follows a brace or a comma in a mapping that is written on one.
    let has_key = |key: &str| {
        let is_key = |part: &str| {
            part.trim_start_matches(['"', '\''])
                .strip_prefix(key)
                .is_some_and(|rest| rest.trim_start_matches(['"', '\'', ' ']).starts_with(':'))
        };
        has(key)
            && text
                .lines()
                .filter(|line| !line.trim_start().starts_with('#'))
                .flat_map(|line| line.split(['{', ',']))
                .any(|part| is_key(part.trim_start()))
    };
    if has_key("resolution") && has_key("image") && !has_key("levels") {
        Format::Occupancy
    } else if has("graph_idx: [") || has(" walls:") || has(" drawing:") || has("graph_idx:\n") {
        Format::Building
    } else {
        Format::Rmf
    }
}

pub fn format(text: &str, extension: &str) -> Result<Format> {
    let start = text.trim_start();
    let first_line = start.lines().next().unwrap_or_default();
    let words: Vec<_> = first_line.split_whitespace().take(5).collect();
    Ok(match (extension, &words[..]) {
        ("csv" | "tsv" | "xlsx", _) => Format::Csv,
        _ if movingai::short_header(text).is_some() => Format::Movingai,
        ("scen", _) => bail!("this is a MovingAI scenario file; give the .map file that it names"),
        ("pgm" | "png", _) => {
            bail!("this is an image; for an occupancy map, give the .yaml file that names it")
        }
        ("dxf" | "svg", _) => bail!(
            "this is a drawing, with no lanes to read; trace it in Open-RMF's traffic editor or as a lane table"
        ),
        ("ron", _) => bail!(SITE),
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
        Keys { layouts: Some(_), .. } | Keys { origins: Some(_), .. } => Format::Lif,
        Keys { features: Some(_), .. } => Format::Nav2,
        Keys { levels: Some(_), format_version: Some(_), .. } => bail!(SITE),
        Keys { levels: Some(_), .. } => Format::Rmf,
        Keys { jobs: Some(_), .. } => {
            bail!("this file holds shifts, not a map; give it to `baton schedule` as its first argument")
        }
        Keys { pickup: Some(_), .. } => bail!(SCENARIOS),
        Keys { baton_backup: Some(_), .. } => bail!("this is a backup; load it with `baton restore`"),
        _ => Format::Native,
    })
}
