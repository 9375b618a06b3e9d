//! Open-RMF buildings and nav graphs. Several graphs of one building become one terrain, with a vehicle type for each.

mod building;
mod building_file;
mod frames;
mod nav_graph;

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;

use self::nav_graph::{NavGraph, Passage, Waypoint, given};
use super::{MapOptions, Notes, each};
use crate::json::{is_true, plain};
use crate::yaml;
use baton_terrain::details::{Driving, OrientationType};
use baton_terrain::{Block, Builder, Lane, LaneRules, Quoted, Roles, TypeSet, Vertex, VertexId};

pub fn read_building(
    text: &str,
    options: &MapOptions,
    builder: &mut Builder,
    notes: &mut Notes,
) -> Result<()> {
    let graphs = building::graphs(&yaml::parse(text, "an Open-RMF building")?, notes)?;
    add_graphs(graphs, options.vehicle_type.as_deref(), options, builder, notes)
}

/// `files` are each graph's name and text.
pub fn read(
    files: &[(&str, &str)],
    options: &MapOptions,
    builder: &mut Builder,
    notes: &mut Notes,
) -> Result<()> {
    let parse_named = |&(name, text): &(&str, &str)| {
        let graph = yaml::parse::<NavGraph>(text, "an Open-RMF nav graph").map_err(|error| {
            if files.len() > 1 { error.context(format!("graph {}", Quoted(name))) } else { error }
        });
        Ok((name.to_owned(), graph?))
    };
    let graphs: Vec<_> = files.iter().map(parse_named).collect::<Result<_>>()?;
    let mut buildings = graphs.iter().filter_map(|(_, graph)| given(&graph.building_name));
    if let Some((first, other)) =
        buildings.next().and_then(|first| Some((first, buildings.find(|&other| other != first)?)))
    {
        bail!("the graphs are of different buildings, {} and {}", Quoted(first), Quoted(other));
    }
    let wanted = options.vehicle_type.as_deref().filter(|_| files.len() > 1);
    add_graphs(graphs, wanted, options, builder, notes)
}

fn add_graphs(
    mut graphs: Vec<(String, NavGraph)>,
    wanted: Option<&str>,
    options: &MapOptions,
    builder: &mut Builder,
    notes: &mut Notes,
) -> Result<()> {
    if let Some(wanted) = wanted {
        let names = Quoted::list(graphs.iter().map(|(name, _)| name));
        graphs.retain(|(name, _)| name == wanted);
        ensure!(!graphs.is_empty(), "--vehicle-type: the graphs are {names}, not {}", Quoted(wanted));
    }
    let has_types = graphs.len() > 1;
    builder.declare_types(graphs.iter().map(|(name, _)| name).filter(|_| has_types))?;
    let vertices = add_vertices(&graphs, builder)?;
    // A lift and a mutex group of the same name are two blocks.
    let [mut mutexes, mut cabins] = [(); 2].map(|()| BTreeMap::<&str, Block>::new());
    for ((name, graph), vertices) in graphs.iter().zip(vertices) {
        let types = builder.types(has_types.then_some(name))?;
        // For each lift, its vertices level by level.
        let mut lifts: BTreeMap<&str, BTreeMap<&str, Vec<VertexId>>> = BTreeMap::new();
        for ((name, level), vertices) in graph.levels.iter().zip(vertices) {
            for (waypoint, &vertex) in level.vertices.iter().zip(&vertices) {
                if let Some(lift) = given(&waypoint.2.lift) {
                    lifts.entry(lift).or_default().entry(name).or_default().push(vertex);
                    cabins.entry(lift).or_default().vertices.push(vertex);
                }
                given(&waypoint.2.mutex)
                    .inspect(|mutex| mutexes.entry(mutex).or_default().vertices.push(vertex));
            }
            each(&format!("levels.{name}.lanes"), &level.lanes, |(from, to, passage)| {
                note_passage(passage, || format!("{name}: {from} to {to}"), notes);
                let end = |&index: &usize| {
                    vertices.get(index).copied().with_context(|| format!("the level has no vertex {index}"))
                };
                let (from, to) = (end(from)?, end(to)?);
                given(&passage.mutex)
                    .inspect(|mutex| mutexes.entry(mutex).or_default().lanes.push([from, to]));
                let lane = Lane::two_way(from, to, builder.length(None, from, to)?);
                Ok(builder.add_lane(with_rules(lane, passage, types, options))?)
            })?;
        }
        for (lift, stops) in lifts {
            let rules = LaneRules { delay: options.lift_delay, types, ..LaneRules::NONE };
            add_lift(&stops.into_values().collect::<Vec<_>>(), rules, builder)
                .with_context(|| format!("lift {lift:?}"))?;
        }
    }
    let mut blocks = mutexes.into_iter().chain(cabins);
    Ok(blocks.try_for_each(|(name, block)| builder.add_block(Block { name: name.to_owned(), ..block }))?)
}

/// Gives the vertex of each waypoint, by graph and level. Graphs share a vertex where they have one to the millimetre.
fn add_vertices(graphs: &[(String, NavGraph)], builder: &mut Builder) -> Result<Vec<Vec<Vec<VertexId>>>> {
    let mut merged: Vec<(&str, usize, f64, f64, Waypoint)> = Vec::new();
    let (mut known, mut counts) = (HashMap::<_, Vec<usize>>::default(), HashMap::<&str, usize>::default());
    let mut numbers = Vec::new();
    for (_, graph) in graphs {
        let mut unclaimed = known.clone();
        let levels = graph.levels.iter().map(|(level, content)| {
            let number = |(x, y, waypoint): &(f64, f64, Waypoint)| {
                let key = (&**level, (x * 1e3).round() as i64, (y * 1e3).round() as i64);
                if let Some(shared) = unclaimed.get_mut(&key).and_then(Vec::pop) {
                    merged[shared].4.merge(waypoint);
                    return VertexId::new(shared);
                }
                if graphs.len() > 1 {
                    known.entry(key).or_default().insert(0, merged.len());
                }
                let count = counts.entry(level).or_default();
                merged.push((level, std::mem::replace(count, *count + 1), *x, *y, waypoint.clone()));
                VertexId::new(merged.len() - 1)
            };
            content.vertices.iter().map(number).collect()
        });
        numbers.push(levels.collect());
    }
    let mut uses = HashMap::<&str, usize>::default();
    merged
        .iter()
        .filter_map(|vertex| given(&vertex.4.name))
        .for_each(|name| *uses.entry(name).or_default() += 1);
    for (level, index, x, y, waypoint) in &merged {
        let own = given(&waypoint.name);
        let unique = own.filter(|own| uses[own] == 1);
        let id = unique.map_or_else(|| format!("{level}/{index}"), str::to_owned);
        let vertex = Vertex {
            level: (*level).into(),
            pass_through: is_true(waypoint.is_passthrough_point),
            roles: Roles {
                charger: is_true(waypoint.is_charger),
                parking: is_true(waypoint.is_parking_spot),
                holding_point: is_true(waypoint.is_holding_point),
            },
            ..Vertex::at(&id, *x, *y)
        };
        let vertex =
            builder.add_vertex(vertex).with_context(|| format!("levels.{level}.vertices[{index}]"))?;
        if let Some(shared) = own.filter(|_| unique.is_none()) {
            builder.add_place(shared, &[vertex])?;
        }
    }
    Ok(numbers)
}

fn with_rules(lane: Lane, passage: &Passage, types: TypeSet, options: &MapOptions) -> Lane {
    let rules = LaneRules {
        speed_limit: plain(passage.speed_limit).filter(|&limit| limit > 0.0),
        delay: if given(&passage.door_name).is_some() { options.door_delay } else { 0.0 },
        types,
        ..LaneRules::NONE
    };
    let orientation = match given(&passage.orientation_constraint) {
        Some("forward") => Some(0.0),
        Some("backward") => Some(PI),
        _ => None,
    };
    let orientation_type = Some(OrientationType::Tangential);
    let driving =
        orientation.map(|_| Arc::new(Driving { orientation, orientation_type, ..Driving::default() }));
    Lane { one_way: !is_true(passage.bidirectional), rules, driving, ..lane }
}

fn note_passage(passage: &Passage, place: impl Fn() -> String, notes: &mut Notes) {
    let remarks = [
        (
            given(&passage.dock_name).or(given(&passage.undock_name)).is_some(),
            "not modelled: docking, whose time is not counted",
        ),
        (given(&passage.door_name).is_some(), "timed, but not opened by orders: doors"),
    ];
    remarks.into_iter().filter(|remark| remark.0).for_each(|(_, what)| notes.add(what, place()));
}

fn add_lift(levels: &[Vec<VertexId>], rules: LaneRules, builder: &mut Builder) -> Result<()> {
    let stops: usize = levels.iter().map(Vec::len).sum();
    let rides = (stops * stops - levels.iter().map(|level| level.len().pow(2)).sum::<usize>()) / 2;
    builder.check_size(0, builder.lane_count() + rides)?;
    for (number, level) in levels.iter().enumerate() {
        for &to in levels[number + 1..].iter().flatten() {
            for &from in level {
                builder.add_lane(Lane { rules, ..Lane::two_way(from, to, 0.0) })?;
            }
        }
    }
    Ok(())
}
