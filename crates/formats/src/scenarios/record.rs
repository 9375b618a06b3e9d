//! One scenario in JSON.

use std::io::{self, Write};

use anyhow::Result;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value, json};

use super::Entry;
use crate::json::{self, Id, Number, Truth, Whereabouts, is_true, plain};
use crate::records::{Record, salvage_id};
use baton_api as api;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "'de: 'a", expecting = "a scenario object")]
struct Scenario<'a> {
    id: Option<Id<'a>>,
    pickup: Option<Whereabouts<'a>>,
    dropoff: Option<Whereabouts<'a>>,
    robots: Option<Vec<Converted>>,
    #[serde(alias = "packageReadyAt")]
    package_ready_at: Option<Number>,
    #[serde(alias = "pickupTime")]
    pickup_time: Option<Number>,
    #[serde(alias = "handoverTime")]
    handover_time: Option<Number>,
    #[serde(alias = "dropoffTime")]
    dropoff_time: Option<Number>,
    #[serde(alias = "handoverAt")]
    handover_at: Option<Vec<Whereabouts<'a>>>,
    #[serde(alias = "closedLanes")]
    closed_lanes: Option<Vec<ClosedLane<'a>>>,
    #[serde(alias = "robotUpdates")]
    robot_updates: Option<Vec<RobotUpdate<'a>>>,
    steps: Option<Vec<Step<'a>>>,
}

#[derive(Deserialize, Serialize)]
#[serde(
    deny_unknown_fields,
    bound(deserialize = "'de: 'a"),
    expecting = "a robot with \"id\", \"at\" and \"speed\""
)]
struct Robot<'a> {
    id: Id<'a>,
    at: Whereabouts<'a>,
    speed: Number,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    kind: Option<Id<'a>>,
    #[serde(alias = "readyAt", skip_serializing_if = "Option::is_none")]
    ready_at: Option<Number>,
}

/// Robots are most of a file, so each becomes its message as it is read, with no list in between.
struct Converted(api::Robot);

impl<'de> Deserialize<'de> for Converted {
    #[inline(always)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let robot = Robot::deserialize(deserializer)?;
        Ok(Self(api::Robot {
            id: (*robot.id).into(),
            at: (*robot.at.0).into(),
            speed: robot.speed.0,
            ready_at: plain(robot.ready_at).unwrap_or(0.0),
            r#type: robot.kind.as_deref().map(Into::into).unwrap_or_default(),
        }))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "'de: 'a", expecting = "an update with \"id\"")]
struct RobotUpdate<'a> {
    id: Id<'a>,
    at: Option<Whereabouts<'a>>,
    #[serde(rename = "type")]
    kind: Option<Id<'a>>,
    speed: Option<Number>,
    #[serde(alias = "readyAt")]
    ready_at: Option<Number>,
    absent: Option<Truth>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "'de: 'a", expecting = "a lane with \"from\" and \"to\"")]
struct ClosedLane<'a> {
    from: Whereabouts<'a>,
    to: Whereabouts<'a>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "'de: 'a", expecting = "a step with \"robot\" and \"to\"")]
struct Step<'a> {
    robot: Id<'a>,
    to: Whereabouts<'a>,
}

fn convert<From, To>(list: Option<Vec<From>>, item: impl FnMut(From) -> To) -> Vec<To> {
    list.unwrap_or_default().into_iter().map(item).collect()
}

impl From<Scenario<'_>> for api::Scenario {
    fn from(record: Scenario) -> Self {
        Self {
            id: record.id.unwrap_or_default().into(),
            pickup: record.pickup.unwrap_or_default().into(),
            dropoff: record.dropoff.unwrap_or_default().into(),
            robots: convert(record.robots, |robot| robot.0),
            package_ready_at: plain(record.package_ready_at),
            pickup_time: plain(record.pickup_time),
            handover_time: plain(record.handover_time),
            dropoff_time: plain(record.dropoff_time),
            handover_at: convert(record.handover_at, String::from),
            closed_lanes: convert(record.closed_lanes, |lane| api::ClosedLane {
                from: lane.from.into(),
                to: lane.to.into(),
            }),
            robot_updates: convert(record.robot_updates, |update| api::RobotUpdate {
                id: update.id.into(),
                at: update.at.map(String::from),
                speed: plain(update.speed),
                r#type: update.kind.map(String::from),
                ready_at: plain(update.ready_at),
                absent: is_true(update.absent),
            }),
        }
    }
}

/// A scenario without an id is known by its line.
pub fn read(text: &str, line: usize) -> Entry {
    let text = text.trim_start_matches('\u{feff}');
    // Serde would take an array for the fields in order.
    let parsed = if text.starts_with('[') {
        Err(anyhow::anyhow!("line {line}: expected a scenario object, not an array"))
    } else {
        json::parse::<Scenario>(text, line)
    };
    match parsed {
        Ok(mut record) => {
            record.id.get_or_insert_with(|| Id(line.to_string().into()));
            let step = |step: Step| api::Step { robot: step.robot.into(), to: step.to.into() };
            let steps = record.steps.take().map(|steps| steps.into_iter().map(step).collect());
            Entry { line, scenario: record.into(), steps, fault: None }
        }
        Err(error) if error.to_string().contains("unknown field `jobs`") => Entry::broken(
            line,
            salvage_id(text, line),
            &anyhow::anyhow!("line {line}: jobs: this is a shift, which `baton schedule` takes"),
        ),
        Err(error) => Entry::broken(line, salvage_id(text, line), &error),
    }
}

pub fn read_fleet(text: &str) -> Result<api::Scenario> {
    if text.trim_start().starts_with('[') {
        return Ok(api::Scenario {
            robots: convert(json::parse::<Option<Vec<Converted>>>(text, 1)?, |robot| robot.0),
            ..api::Scenario::default()
        });
    }
    Ok(json::parse::<Scenario>(text, 1)?.into())
}

/// Every field, as [`read`] takes it. What is not set is `null`.
pub fn to_json(scenario: &api::Scenario) -> Value {
    let robot = |robot: &api::Robot| json!({"id": &*robot.id, "at": &*robot.at, "speed": robot.speed, "type": &*robot.r#type, "ready_at": robot.ready_at});
    let update = |robot: &api::RobotUpdate| json!({"id": robot.id, "at": robot.at, "speed": robot.speed, "type": robot.r#type, "ready_at": robot.ready_at, "absent": robot.absent});
    json!({
        "id": scenario.id,
        "pickup": scenario.pickup,
        "dropoff": scenario.dropoff,
        "robots": scenario.robots.iter().map(robot).collect::<Value>(),
        "package_ready_at": scenario.package_ready_at,
        "pickup_time": scenario.pickup_time,
        "handover_time": scenario.handover_time,
        "dropoff_time": scenario.dropoff_time,
        "handover_at": scenario.handover_at,
        "closed_lanes": scenario.closed_lanes,
        "robot_updates": scenario.robot_updates.iter().map(update).collect::<Value>(),
    })
}

/// Writes a scenario's job and robots as one line.
pub fn write(scenario: &api::Scenario, out: &mut impl Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line<'a> {
        id: &'a str,
        pickup: &'a str,
        dropoff: &'a str,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        robots: Vec<Robot<'a>>,
    }
    let robots = scenario.robots.iter().map(|robot| Robot {
        id: (*robot.id).into(),
        at: Whereabouts((*robot.at).into()),
        speed: Number(robot.speed),
        kind: Some(&*robot.r#type).filter(|kind| !kind.is_empty()).map(Id::from),
        ready_at: (robot.ready_at != 0.0).then_some(Number(robot.ready_at)),
    });
    let line = Line {
        id: &scenario.id,
        pickup: &scenario.pickup,
        dropoff: &scenario.dropoff,
        robots: robots.collect(),
    };
    serde_json::to_writer(&mut *out, &line)?;
    out.write_all(b"\n")
}
