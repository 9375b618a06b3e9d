//! Open-RMF nav graphs.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result, bail};
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{MAX_DEPTH, MapOptions, Notes, each};
use crate::terrain::{Builder, Lane, LaneRules, Vertex, VertexId};

#[derive(Deserialize)]
struct File {
    levels: BTreeMap<String, Level>,
}

#[derive(Deserialize)]
struct Level {
    #[serde(default)]
    vertices: Vec<(f64, f64, Waypoint)>,
    #[serde(default)]
    lanes: Vec<(usize, usize, Passage)>,
}

#[derive(Deserialize)]
struct Waypoint {
    name: Option<String>,
    lift: Option<String>,
    mutex: Option<String>,
}

#[derive(Deserialize)]
struct Passage {
    speed_limit: Option<f64>,
    door_name: Option<String>,
    dock_name: Option<String>,
    undock_name: Option<String>,
    mutex: Option<String>,
    orientation_constraint: Option<IgnoredAny>,
}

fn given(text: &Option<String>) -> Option<&str> {
    text.as_deref().filter(|text| !text.is_empty())
}

const MUTEX_GROUPS: &str = "not modelled: mutex groups, since robots are planned without traffic";

pub fn read(text: &str, options: &MapOptions, builder: &mut Builder, notes: &mut Notes) -> Result<()> {
    let file = parse(text)?;
    let mut uses: HashMap<&str, usize> = HashMap::new();
    for name in
        file.levels.values().flat_map(|level| &level.vertices).filter_map(|vertex| given(&vertex.2.name))
    {
        *uses.entry(name).or_default() += 1;
    }
    // For each lift, its vertices level by level.
    let mut lifts: BTreeMap<&str, BTreeMap<&str, Vec<VertexId>>> = BTreeMap::new();
    for (name, level) in &file.levels {
        let mut vertices = Vec::new();
        each(&format!("levels.{name}.vertices"), &level.vertices, |(x, y, waypoint)| {
            let own = given(&waypoint.name);
            let unique = own.filter(|own| uses[own] == 1);
            let id = unique.map_or_else(|| format!("{name}/{}", vertices.len()), str::to_owned);
            let vertex = builder.add_vertex(Vertex { level: name.into(), ..Vertex::at(&id, *x, *y) })?;
            if let Some(shared) = own.filter(|_| unique.is_none()) {
                builder.add_place(shared, &[vertex])?;
            }
            if let Some(lift) = given(&waypoint.lift) {
                lifts.entry(lift).or_default().entry(name).or_default().push(vertex);
            }
            notes.add_if(given(&waypoint.mutex).is_some(), MUTEX_GROUPS, &id);
            vertices.push(vertex);
            Ok(())
        })?;
        each(&format!("levels.{name}.lanes"), &level.lanes, |(from, to, passage)| {
            note_passage(passage, &format!("{name}: {from} to {to}"), notes);
            let end = |&index: &usize| {
                vertices.get(index).copied().with_context(|| format!("the level has no vertex {index}"))
            };
            let (from, to) = (end(from)?, end(to)?);
            let delay = if given(&passage.door_name).is_some() { options.door_delay } else { 0.0 };
            let rules = LaneRules {
                speed_limit: passage.speed_limit.filter(|&limit| limit > 0.0),
                delay,
                only: None,
            };
            Ok(builder
                .add_lane(Lane { rules, ..Lane::one_way(from, to, builder.length(None, from, to)?) })?)
        })?;
    }
    lifts.into_iter().try_for_each(|(lift, stops)| {
        add_lift(&stops.into_values().collect::<Vec<_>>(), options.lift_delay, builder)
            .with_context(|| format!("lift {lift:?}"))
    })
}

fn note_passage(passage: &Passage, place: &str, notes: &mut Notes) {
    let docks = given(&passage.dock_name).or(given(&passage.undock_name)).is_some();
    notes.add_if(docks, "not modelled: docking, whose time is not counted", place);
    notes.add_if(passage.orientation_constraint.is_some(), "not modelled: orientation constraints", place);
    notes.add_if(given(&passage.mutex).is_some(), MUTEX_GROUPS, place);
}

fn add_lift(levels: &[Vec<VertexId>], delay: f64, builder: &mut Builder) -> Result<()> {
    let stops: usize = levels.iter().map(Vec::len).sum();
    let rides = (stops * stops - levels.iter().map(|level| level.len().pow(2)).sum::<usize>()) / 2;
    builder.check_size(0, builder.lane_count() + rides)?;
    for (number, level) in levels.iter().enumerate() {
        for &to in levels[number + 1..].iter().flatten() {
            for &from in level {
                builder.add_lane(Lane {
                    rules: LaneRules { delay, ..LaneRules::NONE },
                    ..Lane::two_way(from, to, 0.0)
                })?;
            }
        }
    }
    Ok(())
}

fn parse(text: &str) -> Result<File> {
    // Written out, a node takes at least a byte. Only aliases can make a file hold much more than that.
    let most = 2 * text.len() + 10_000;
    let options = serde_saphyr::options! {
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_depth: MAX_DEPTH,
            max_events: most,
            max_nodes: most,
            max_total_scalar_bytes: 8 * most,
            enforce_alias_anchor_ratio: false,
        },
    };
    let error = match serde_saphyr::from_str_with_options(text, options) {
        Ok(file) => return Ok(file),
        Err(error) => error,
    };
    let has_key = |key| text.lines().any(|line| line.trim_start().starts_with(key));
    if has_key("walls:")
        || has_key("drawing:")
        || has_key("coordinate_system:")
        || text.contains("graph_idx:")
    {
        bail!(
            "this is a traffic editor's .building.yaml, not a nav graph; make one with `ros2 run \
             rmf_building_map_tools building_map_generator nav FILE FOLDER`, and give FOLDER/0.yaml"
        );
    }
    if has_key("image:") && has_key("resolution:") {
        bail!("this describes an occupancy grid; give the site's Nav2 route graph (.geojson) instead");
    }
    let cause = error.to_string();
    if cause.contains("budget") {
        bail!("its aliases or its nesting pass the limit: {cause}");
    }
    bail!("not an Open-RMF nav graph: {cause}")
}
