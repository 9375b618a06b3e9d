//! A terrain's description, for people and for programs.

use std::io::{self, Write};

use bytesize::ByteSize;
use serde_json::{Value, json};

use baton_api::{Finding, TableKind, TerrainInfo, TerrainState};
use baton_formats::results::grid::{self, row};
use baton_terrain::Quoted;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Style {
    /// For people
    // Accepting csv keeps a BATON_OUTPUT that is meant for plans from being an error here.
    #[value(alias = "csv")]
    Table,
    /// One JSON object a line
    Jsonl,
}

/// Each finding with its field name and its heading.
pub fn findings(info: &TerrainInfo) -> impl Iterator<Item = (&'static str, &'static str, &Finding)> {
    let all = info.report.iter().flat_map(|report| {
        [
            ("islands", "islands apart from the largest part", &report.islands),
            ("no_way_out", "vertices that can be entered but not left", &report.no_way_out),
            ("no_way_in", "vertices that can be left but not entered", &report.no_way_in),
            ("same_position", "positions shared by distinct vertices", &report.same_position),
            ("short_lanes", "lanes shorter than their ends' distance", &report.short_lanes),
        ]
    });
    all.filter_map(|(field, heading, finding)| Some((field, heading, finding.as_ref()?)))
}

pub fn table(info: &TerrainInfo) -> String {
    match (info.table_kind(), info.state()) {
        (TableKind::Matrix, _) => format!("matrix, {}", ByteSize(info.table_bytes)),
        (TableKind::Index, _) => {
            format!("index, {} (no matrix: it would pass --matrix-budget)", ByteSize(info.table_bytes))
        }
        (_, TerrainState::Ready) => {
            "none (no matrix or index fits its budget, so each scenario searches the lanes)".into()
        }
        _ => "none".into(),
    }
}

fn state_name(info: &TerrainInfo) -> &'static str {
    info.state().as_str_name().trim_start_matches("TERRAIN_STATE_")
}

fn state(info: &TerrainInfo) -> String {
    let progress =
        info.preparation.as_ref().map(|work| format!(" ({} {:.0}%)", work.stage, 100.0 * work.fraction));
    state_name(info).to_lowercase() + &progress.unwrap_or_default()
}

/// A map that was only read from a file has no name, state or table.
fn is_stored(info: &TerrainInfo) -> bool {
    info.state() != TerrainState::Unspecified
}

fn as_json(info: &TerrainInfo) -> Value {
    let mut value = json!({"revision": info.revision, "vertex_count": info.vertex_count, "lane_count": info.lane_count, "place_count": info.place_count});
    if !info.vehicle_types.is_empty() {
        value["vehicle_types"] = info.vehicle_types.clone().into();
    }
    for (field, count) in [("block_count", info.block_count), ("charger_count", info.charger_count)] {
        if count > 0 {
            value[field] = count.into();
        }
    }
    if is_stored(info) {
        value["name"] = info.name.as_str().into();
        value["state"] = state_name(info).into();
        value["table_kind"] = (info.table_bytes > 0)
            .then(|| info.table_kind().as_str_name().trim_start_matches("TABLE_KIND_"))
            .into();
        value["table_bytes"] = info.table_bytes.into();
        value["table_loaded"] = info.table_loaded.into();
    }
    if let Some(work) = &info.preparation {
        value["preparation"] =
            json!({"revision": work.revision, "stage": work.stage, "fraction": work.fraction});
    }
    for (field, _, finding) in findings(info) {
        let examples: Vec<_> = finding.examples.iter().map(|example| &example.vertices).collect();
        value["report"][field] = json!({"count": finding.count, "examples": examples});
    }
    value
}

pub fn list(terrains: &[TerrainInfo], style: Style, out: &mut impl Write) -> io::Result<()> {
    if style == Style::Jsonl {
        return terrains.iter().try_for_each(|info| writeln!(out, "{}", as_json(info)));
    }
    let mut rows = vec![row!["name", "revision", "vertices", "lanes", "state", "table"]];
    rows.extend(terrains.iter().map(|info| {
        row![info.name, info.revision, info.vertex_count, info.lane_count, state(info), table(info)]
    }));
    grid::write("", "<<>><<", &rows, out)
}

pub fn show(info: &TerrainInfo, style: Style, out: &mut impl Write) -> io::Result<()> {
    if style == Style::Jsonl {
        return writeln!(out, "{}", as_json(info));
    }
    let mut rows = vec![
        row!["revision", info.revision],
        row!["vertices", info.vertex_count],
        row!["lanes", info.lane_count],
        row!["places", info.place_count],
        row!["blocks", info.block_count],
        row!["chargers", info.charger_count],
    ];
    rows.extend(
        (!info.vehicle_types.is_empty()).then(|| row!["vehicle types", Quoted::list(&info.vehicle_types)]),
    );
    if is_stored(info) {
        rows.insert(0, row!["name", info.name]);
        rows.extend([row!["state", state(info)], row!["table", table(info)]]);
    }
    grid::write("", "<<", &rows, out)?;
    let mut rows = vec![row![]];
    for (_, heading, finding) in findings(info) {
        let example = |vertices: &[String]| {
            vertices.iter().map(|id| Quoted(id).to_string()).collect::<Vec<_>>().join(" ")
        };
        let examples: Vec<_> = finding.examples.iter().map(|case| example(&case.vertices)).collect();
        let more = if finding.count > examples.len() as u64 { "; …" } else { "" };
        rows.push(row![heading, finding.count, examples.join("; ") + more]);
    }
    grid::write("", "<><", &rows, out)
}
