//! Makes a building's nav graphs, as Open-RMF's generator does.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;

use super::building_file::{Building, Corner, Floor, LaneParameters, Lift, value};
use super::frames::{self, Frame, Point};
use super::nav_graph::{NavGraph, Passage, Waypoint, given};
use crate::json::{Number, is_true, plain};
use crate::maps::{Notes, each, globe};
use baton_terrain::Quoted;

/// Fitting takes the square of their count.
const MOST_FIDUCIALS: usize = 100;
/// Metres outside a cabin within which a vertex is its stop.
const CABIN_MARGIN: f64 = 0.05;

#[derive(Clone, Copy)]
enum Coordinates {
    /// With y downwards.
    Pixels,
    Metres,
    Degrees {
        origin: Point,
    },
}

impl Coordinates {
    fn point(self, x: Number, y: Number) -> Point {
        match self {
            Self::Pixels => (x.0, -y.0),
            Self::Metres => (x.0, y.0),
            Self::Degrees { origin } => globe::metres_from(origin, (x.0, y.0)),
        }
    }

    fn corner(self, floor: &Floor, index: usize) -> Result<(&Corner, Point)> {
        let corner = floor
            .vertices
            .as_ref()
            .and_then(|all| all.get(index))
            .with_context(|| format!("the level has no vertex {index}"))?;
        Ok((corner, self.point(corner.0, corner.1)))
    }

    fn segment(self, floor: &Floor, from: usize, to: usize) -> Result<[Point; 2]> {
        Ok([self.corner(floor, from)?.1, self.corner(floor, to)?.1])
    }
}

struct Shaft<'a> {
    name: &'a str,
    lift: &'a Lift,
    centre: Point,
    elevations: RangeInclusive<f64>,
}

impl Shaft<'_> {
    fn holds(&self, at: Point, floor: &Floor) -> bool {
        let (x, y) = Frame { turn: -plain(self.lift.yaw).unwrap_or(0.0), ..Frame::scaled(1.0) }
            .place(frames::between(self.centre, at));
        self.elevations.contains(&plain(floor.elevation).unwrap_or(0.0))
            && x.abs() <= self.lift.width.0 / 2.0 + CABIN_MARGIN
            && y.abs() <= self.lift.depth.0 / 2.0 + CABIN_MARGIN
    }
}

/// Each is named by its `graph_idx`.
pub fn graphs(building: &Building, notes: &mut Notes) -> Result<Vec<(String, NavGraph)>> {
    let floors = &building.levels.0;
    let first = floors.iter().find_map(|(_, floor)| floor.vertices.as_ref()?.first());
    let coordinates = match given(&building.coordinate_system) {
        None | Some("reference_image") => Coordinates::Pixels,
        Some("cartesian_meters") => Coordinates::Metres,
        Some("wgs84") => {
            Coordinates::Degrees { origin: first.map_or((0.0, 0.0), |corner| (corner.0.0, corner.1.0)) }
        }
        Some(other) => {
            bail!("coordinate_system: Baton does not read {}; give the building's nav graphs", Quoted(other))
        }
    };
    if let Some(crs) = building.parameters.as_ref().and_then(|parameters| value(&parameters.generate_crs)) {
        notes.add("not followed, so positions in orders are not in its frame: generate_crs", crs);
    }
    let number = |field: &str, name: &Option<String>| {
        let find = |name| {
            floors
                .iter()
                .position(|floor| floor.0 == name)
                .with_context(|| format!("{field}: no level is named {}", Quoted(name)))
        };
        given(name).map(find).transpose()
    };
    let reference = number("reference_level_name", &building.reference_level_name)?.unwrap_or(0);
    let frames = match coordinates {
        Coordinates::Pixels if !floors.is_empty() => frames_of(floors, reference, notes)?,
        _ => vec![Frame::scaled(1.0); floors.len()],
    };
    let lifts = building.lifts.iter().flat_map(|lifts| &lifts.0).filter(|_| !floors.is_empty());
    let shafts = lifts
        .filter(|(_, lift)| lift.level_doors.as_ref().is_some_and(|doors| !doors.0.is_empty()))
        .map(|(name, lift)| {
            let elevation = |field, name| {
                anyhow::Ok(number(field, name)?.map(|floor| plain(floors[floor].1.elevation).unwrap_or(0.0)))
            };
            let (lowest, highest) = (
                elevation("lowest_floor", &lift.lowest_floor)?,
                elevation("highest_floor", &lift.highest_floor)?,
            );
            let centre = frames
                [number("reference_floor_name", &lift.reference_floor_name)?.unwrap_or(reference)]
            .place(coordinates.point(lift.x, lift.y));
            Ok(Shaft {
                name,
                lift,
                centre,
                elevations: lowest.unwrap_or(f64::MIN)..=highest.unwrap_or(f64::MAX),
            })
        });
    let shafts: Vec<_> = shafts.collect::<Result<_>>().context("lifts")?;
    let mut graphs = BTreeMap::<i64, NavGraph>::new();
    for ((name, floor), frame) in floors.iter().zip(frames) {
        let doors = floor.doors.iter().flatten().map(|door| coordinates.segment(floor, door.0, door.1));
        let doors: Vec<_> = doors.collect::<Result<_>>().with_context(|| format!("levels.{name}.doors"))?;
        let mut numbers = HashMap::default();
        each(&format!("levels.{name}.lanes"), floor.lanes.iter().flatten(), |(from, to, parameters)| {
            let graph = plain(value(&parameters.graph_idx)).unwrap_or(0.0) as i64;
            let level = graphs.entry(graph).or_default().level(name);
            let mut end = |index: usize| {
                let (corner, point) = coordinates.corner(floor, index)?;
                let number = *numbers.entry((graph, index)).or_insert_with(|| {
                    let at = frame.place(point);
                    level.vertices.push((
                        at.0,
                        at.1,
                        waypoint(corner, shafts.iter().find(|shaft| shaft.holds(at, floor))),
                    ));
                    level.vertices.len() - 1
                });
                anyhow::Ok((
                    number,
                    point,
                    corner.4.as_ref().and_then(|more| value(&more.dock_name).flatten()),
                ))
            };
            let (from, to) = (end(*from)?, end(*to)?);
            let door = doors.iter().position(|&door| frames::cross([from.1, to.1], door));
            let forth = Passage {
                door_name: door.map(|door| door.to_string()),
                dock_name: to.2,
                ..passage(parameters)
            };
            let back = is_true(value(&parameters.bidirectional))
                .then(|| (to.0, from.0, Passage { dock_name: from.2, ..forth.reversed() }));
            level.lanes.extend([(from.0, to.0, forth)].into_iter().chain(back));
            Ok(())
        })?;
    }
    ensure!(!graphs.is_empty(), "the building has no lanes; draw them in the traffic editor");
    Ok(graphs.into_iter().map(|(number, graph)| (number.to_string(), graph)).collect())
}

fn waypoint(corner: &Corner, shaft: Option<&Shaft>) -> Waypoint {
    Waypoint {
        name: corner.3.clone(),
        lift: shaft.map(|shaft| shaft.name.to_owned()),
        mutex: corner.4.as_ref().and_then(|more| value(&more.mutex).flatten()),
        is_passthrough_point: corner.4.as_ref().and_then(|more| value(&more.is_passthrough_point)),
        is_charger: corner.4.as_ref().and_then(|more| value(&more.is_charger)),
        is_parking_spot: corner.4.as_ref().and_then(|more| value(&more.is_parking_spot)),
        is_holding_point: corner.4.as_ref().and_then(|more| value(&more.is_holding_point)),
    }
}

fn passage(parameters: &LaneParameters) -> Passage {
    let (mutex, orientation_constraint) =
        (value(&parameters.mutex).flatten(), value(&parameters.orientation).flatten());
    Passage {
        speed_limit: value(&parameters.speed_limit),
        mutex,
        orientation_constraint,
        ..Passage::default()
    }
}

/// The mean metres a pixel.
fn measured_scale((name, floor): &(String, Floor)) -> Result<Option<f64>> {
    let mut scales = Vec::new();
    each(
        &format!("levels.{name}.measurements"),
        floor.measurements.iter().flatten(),
        |(from, to, measurement)| {
            let [from, to] = Coordinates::Pixels.segment(floor, *from, *to)?;
            let scale = measurement.distance.1.0 / frames::length(frames::between(from, to));
            ensure!(scale.is_finite() && scale > 0.0, "it needs two vertices apart, and a distance above 0");
            scales.push(scale);
            Ok(())
        },
    )?;
    Ok(frames::mean(scales.into_iter()))
}

fn frames_of(floors: &[(String, Floor)], reference: usize, notes: &mut Notes) -> Result<Vec<Frame>> {
    let fiducials = |number: usize| {
        floors[number]
            .1
            .fiducials
            .iter()
            .flatten()
            .take(MOST_FIDUCIALS)
            .map(|(x, y, name)| (name, Coordinates::Pixels.point(*x, *y)))
    };
    let measured = measured_scale(&floors[reference])?;
    notes.add_if(
        measured.is_none(),
        "a pixel is taken as a metre: a reference level without measurements",
        &floors[reference].0,
    );
    let scale = measured.unwrap_or(1.0);
    let frame = |number: usize| {
        if number == reference {
            return Ok(Frame::scaled(scale));
        }
        let pairs: Vec<_> = fiducials(reference)
            .filter_map(|(name, there)| Some((there, fiducials(number).find(|here| here.0 == name)?.1)))
            .collect();
        let fitted = Frame::fitting(&pairs, scale);
        notes.add_if(
            fitted.is_none(),
            "not aligned: levels that share no two fiducials with the reference level",
            &floors[number].0,
        );
        fitted.map_or_else(|| Ok(Frame::scaled(measured_scale(&floors[number])?.unwrap_or(scale))), Ok)
    };
    (0..floors.len()).map(frame).collect()
}
