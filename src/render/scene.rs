//! Where everything is in the picture, and when: on the map if it has positions, else in a schematic.

use super::projection::{Panel, Point, Projection};
use super::{MARGIN, WIDTH};
use crate::api;
use crate::planner::{Robot, Scenario};
use crate::terrain::{Load, Terrain, VertexId};
use crate::travel::Network;

#[derive(Clone, Copy)]
pub struct Cast<'a> {
    pub scenario: &'a Scenario,
    pub robots: &'a [String],
}

#[derive(Debug, Clone, Copy)]
pub struct Stop {
    pub time: f64,
    pub at: Point,
}

/// One leg's way. Neither part is empty.
pub struct Track<'a> {
    pub leg: &'a api::Leg,
    pub approach: Vec<Stop>,
    pub route: Vec<Stop>,
}

pub struct Scene<'a> {
    pub panels: Vec<Panel>,
    pub lanes: Vec<(Point, Point)>,
    /// Only on maps that are sparse enough to show them.
    pub vertices: Vec<Point>,
    pub idle_robots: Vec<(&'a str, Point)>,
    pub tracks: Vec<Track<'a>>,
    pub pickup: (&'a str, Point),
    pub dropoff: (&'a str, Point),
}

impl<'a> Scene<'a> {
    pub fn new(terrain: &'a Terrain, scenario: Cast<'a>, plan: Option<&'a api::Plan>) -> Option<Self> {
        let legs = plan.map_or(&[][..], |plan| &plan.legs);
        let names = legs
            .iter()
            .flat_map(|leg| leg.approach.ids().chain(leg.route.ids()))
            .chain([scenario.scenario.pickup, scenario.scenario.dropoff].map(|end| terrain.name(end)));
        let needed: Vec<_> = names.map(|name| terrain.find(name)).collect::<Option<_>>()?;
        match Projection::new(terrain, &needed) {
            Some(projection) => Self::on_map(terrain, &projection, scenario, legs)
                .map(|scene| Self { panels: projection.panels, ..scene }),
            None => Self::schematic(terrain, scenario, legs),
        }
    }

    fn on_map(
        terrain: &'a Terrain,
        projection: &Projection,
        scenario: Cast<'a>,
        legs: &'a [api::Leg],
    ) -> Option<Self> {
        let point = |name: &str| projection.point(terrain.find(name)?);
        let track = |leg: &'a api::Leg| {
            let robot = robot_of(scenario, leg)?;
            let stops = |names: Vec<&str>, mut time: f64, load| {
                let mut previous: Option<VertexId> = None;
                let stop = |name: &str| {
                    let vertex = terrain.find(name)?;
                    if let Some(previous) = previous.replace(vertex) {
                        time += Network::open(terrain, &Default::default())
                            .profile(robot.vehicle(), load)
                            .hop((previous, vertex))?
                            .1;
                    }
                    Some(Stop { time, at: projection.point(vertex)? })
                };
                names.into_iter().map(stop).collect::<Option<Vec<_>>>().filter(|stops| !stops.is_empty())
            };
            Some(Track {
                leg,
                approach: stops(leg.approach.ids().collect(), robot.ready_at, Load::Empty)?,
                route: stops(leg.route.ids().collect(), leg.depart_at, Load::Loaded)?,
            })
        };
        let idle = scenario
            .robots
            .iter()
            .zip(&scenario.scenario.robots)
            .filter(|(id, _)| legs.iter().all(|leg| **id != leg.robot));
        let vertices = terrain.forward().vertices().take_while(|_| terrain.vertex_count() <= 600);
        Some(Self {
            panels: Vec::new(),
            lanes: projection.lines(),
            vertices: vertices.filter_map(|vertex| projection.point(vertex)).collect(),
            idle_robots: idle.filter_map(|(id, robot)| Some((&**id, projection.point(robot.at)?))).collect(),
            tracks: legs.iter().map(track).collect::<Option<_>>()?,
            pickup: (terrain.name(scenario.scenario.pickup), point(terrain.name(scenario.scenario.pickup))?),
            dropoff: (
                terrain.name(scenario.scenario.dropoff),
                point(terrain.name(scenario.scenario.dropoff))?,
            ),
        })
    }

    /// The legs in a row at equal widths, each robot coming down to its start from above.
    fn schematic(terrain: &'a Terrain, scenario: Cast<'a>, legs: &'a [api::Leg]) -> Option<Self> {
        let level = "schematic, not to scale: the map has no positions".to_owned();
        let panel = Panel { level, left: MARGIN, top: 0.0, width: WIDTH - 2.0 * MARGIN, height: 220.0 };
        let station = |number: usize| Point {
            x: 110.0 + (WIDTH - 220.0) * number as f64 / legs.len().max(1) as f64,
            y: 160.0,
            panel: 0,
        };
        let track = |(number, leg): (usize, &'a api::Leg)| {
            let (from, to) = (station(number), station(number + 1));
            let start =
                if leg.approach.len() > 1 { Point { x: from.x + 50.0, y: 64.0, ..from } } else { from };
            let approach = vec![
                Stop { time: robot_of(scenario, leg)?.ready_at, at: start },
                Stop { time: leg.reach_at, at: from },
            ];
            Some(Track {
                leg,
                approach,
                route: vec![Stop { time: leg.depart_at, at: from }, Stop { time: leg.arrive_at, at: to }],
            })
        };
        Some(Self {
            panels: vec![panel],
            lanes: Vec::new(),
            vertices: Vec::new(),
            idle_robots: Vec::new(),
            tracks: legs.iter().enumerate().map(track).collect::<Option<_>>()?,
            pickup: (terrain.name(scenario.scenario.pickup), station(0)),
            dropoff: (terrain.name(scenario.scenario.dropoff), station(legs.len().max(1))),
        })
    }
}

pub fn robot_of<'a>(scenario: Cast<'a>, leg: &api::Leg) -> Option<&'a Robot> {
    scenario.robots.iter().position(|id| *id == leg.robot).map(|place| &scenario.scenario.robots[place])
}
