//! Drives as VDA 5050 orders, and what vehicles report.

mod actions;
mod clearing;
mod elements;
pub mod reports;

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use serde_json::{Value, json};

use self::actions::Actions;
pub use self::clearing::drive_clear;
use baton_api::{OrderOptions, VdaVersion};
use baton_terrain::details::{Action, Blocking, Occasion, Stance};
use baton_terrain::travel::{Network, Vehicle};
use baton_terrain::{Load, Quoted, Terrain, VehicleType, VertexId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Grip {
    Pick,
    Drop,
}

#[derive(Debug, Clone, Copy)]
pub struct Handling<'a> {
    pub grip: Grip,
    pub load_id: &'a str,
    /// The vertex or the place as the user named it, which tells two stations at one vertex apart.
    pub place: &'a str,
    /// For a `drop` at a handover: the drive that takes the package on.
    pub receiver: Option<usize>,
}

/// A way under one load, ends included, and what is done at its end.
#[derive(Debug, Clone)]
pub struct Stretch<'a> {
    pub path: Vec<VertexId>,
    pub load: Load,
    pub handling: Option<Handling<'a>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Release {
    Whole,
    /// The base stops a node short of the first stretch's end, where another robot has yet to put the package.
    ShortOfHandling,
}

/// What one order asks of one robot.
#[derive(Debug, Clone)]
pub struct Drive<'a> {
    pub robot: &'a str,
    pub vehicle: Vehicle,
    pub stretches: Vec<Stretch<'a>>,
    pub release: Release,
    /// What the robot holds once the last handling is done.
    pub load_after: Load,
    pub charging: Charging,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Charging {
    /// At the order's first node.
    pub stops: bool,
    /// At its last.
    pub starts: bool,
}

/// What an order has a robot do at one of its nodes, beside what the site requires.
#[derive(Default)]
pub struct Errands<'a> {
    pub handlings: Vec<Handling<'a>>,
    pub charging: Charging,
}

/// A node of an order.
pub struct Waypoint<'a> {
    pub vertex: VertexId,
    /// On the way there.
    pub load: Load,
    pub errands: Errands<'a>,
}

impl Waypoint<'_> {
    pub fn passing(vertex: VertexId, load: Load) -> Self {
        Self { vertex, load, errands: Errands::default() }
    }
}

/// An order, or an update that lengthens one.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub order_id: &'a str,
    pub update_id: u32,
    pub first_sequence: usize,
    pub robot: &'a str,
    pub vehicle: Vehicle,
    pub waypoints: &'a [Waypoint<'a>],
    /// How many of those are the base.
    pub released: usize,
    /// Whether no update follows.
    pub is_last: bool,
}

pub fn version_name(version: VdaVersion) -> &'static str {
    match version {
        VdaVersion::VdaVersion20 => "2.0.0",
        VdaVersion::VdaVersion21 | VdaVersion::Unspecified => "2.1.0",
        VdaVersion::VdaVersion30 => "3.0.0",
    }
}

/// What the site says about a type of robot at a vertex.
pub fn stance_of(terrain: &Terrain, vertex: VertexId, kind: VehicleType) -> Option<&Stance> {
    let is_own = |name: &String| terrain.find_type(name.as_bytes()) == Some(kind);
    terrain
        .vertex(vertex)
        .stances
        .iter()
        .find(|stance| stance.vehicle_types.is_empty() || stance.vehicle_types.iter().any(is_own))
}

pub struct Writer<'a> {
    network: Network<'a>,
    options: &'a OrderOptions,
    pub timestamp: String,
    id_stem: String,
    /// The first robot of each manufacturer and serial number.
    addressed: BTreeMap<(String, String), String>,
    /// What to know before publishing the orders.
    pub notes: BTreeSet<String>,
}

/// The characters that the standard allows in ids, and so in a topic.
fn is_allowed(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_-.:".contains(character)
}

impl<'a> Writer<'a> {
    pub fn new(network: Network<'a>, options: &'a OrderOptions, id: &str, now: SystemTime) -> Self {
        let id: String =
            id.chars().map(|character| if is_allowed(character) { character } else { '_' }).collect();
        // A robot takes a known order id for an update, so each call makes new ones.
        let (id_stem, timestamp) =
            (format!("{id}-{:08x}", fastrand::u32(..)), humantime::format_rfc3339_millis(now).to_string());
        Self { network, options, timestamp, id_stem, addressed: BTreeMap::new(), notes: BTreeSet::new() }
    }

    fn is_version_3(&self) -> bool {
        self.options.version() == VdaVersion::VdaVersion30
    }

    /// Of the drive with this place in the list.
    pub fn order_id(&self, number: usize) -> String {
        format!("{}-{}", self.id_stem, number + 1)
    }

    /// `None` if the drive was not made for this terrain.
    pub fn order(&mut self, number: usize, drive: &Drive) -> Option<Value> {
        let mut waypoints = vec![Waypoint::passing(*drive.stretches.first()?.path.first()?, Load::Empty)];
        for stretch in &drive.stretches {
            waypoints
                .extend(stretch.path.iter().skip(1).map(|&vertex| Waypoint::passing(vertex, stretch.load)));
            waypoints.last_mut()?.errands.handlings.extend(stretch.handling);
        }
        waypoints.first_mut()?.errands.charging.stops = drive.charging.stops;
        waypoints.last_mut()?.errands.charging.starts = drive.charging.starts;
        // The first node is released in any order.
        let released = match drive.release {
            Release::Whole => waypoints.len(),
            Release::ShortOfHandling => (drive.stretches[0].path.len() - 1).max(1),
        };
        let (order_id, &Drive { robot, vehicle, .. }) = (&self.order_id(number), drive);
        self.part(&Part {
            order_id,
            update_id: 0,
            first_sequence: 0,
            robot,
            vehicle,
            waypoints: &waypoints,
            released,
            is_last: true,
        })
    }

    /// `None` if the part was not made for this terrain.
    pub fn part(&mut self, part: &Part) -> Option<Value> {
        let Part { order_id, update_id, first_sequence, vehicle, waypoints, .. } = *part;
        let (mut actions, first_held) =
            (Actions::new(order_id, update_id, vehicle.kind), first_sequence + 2 * part.released - 1);
        let (mut nodes, mut edges) = (Vec::new(), Vec::new());
        for (place, waypoint) in waypoints.iter().enumerate() {
            let sequence = first_sequence + 2 * place;
            if let Some(before) = place.checked_sub(1) {
                let (profile, ends) = (
                    self.network.profile(vehicle, waypoint.load),
                    (waypoints[before].vertex, waypoint.vertex),
                );
                edges.push(sequenced(self.edge(profile, ends, &mut actions)?, sequence - 1, first_held));
            }
            // An order with no movement only ends.
            let occasion = match place {
                _ if part.is_last && place + 1 == waypoints.len() => Occasion::OrderEnd,
                0 => Occasion::OrderStart,
                _ => Occasion::Passing,
            };
            let mut node = self.node(waypoint.vertex, &[occasion], &waypoint.errands, &mut actions);
            // An update starts at the last node that was released, whose actions stand.
            if place == 0 && update_id > 0 {
                node["actions"] = json!([]);
            }
            nodes.push(sequenced(node, sequence, first_held));
        }
        let mut order = self.header(part.robot);
        (order["orderId"], order["orderUpdateId"]) = (order_id.into(), update_id.into());
        (order["nodes"], order["edges"]) = (nodes.into(), edges.into());
        Some(order)
    }

    /// One action of the standard's, or the site's own in place of `stopCharging` where the robot is.
    pub fn instant_action(&mut self, robot: &str, action: &Action, id: &str) -> Value {
        let action = Action {
            blocking_type: if self.is_version_3() { Blocking::None } else { action.blocking_type },
            ..action.clone()
        };
        let (written, mut message) = (
            json!([self.required_action(&action, &mut Actions::new(id, 0, VehicleType::NONE))]),
            self.header(robot),
        );
        // Vehicles of version 2.0 know the list by either name.
        if self.options.version() == VdaVersion::VdaVersion20 {
            message["instantActions"] = written.clone();
        }
        message["actions"] = written;
        message
    }

    fn header(&mut self, robot: &str) -> Value {
        let (manufacturer, serial_number) = self.address(robot);
        json!({
            "headerId": 0,
            "timestamp": self.timestamp,
            "version": version_name(self.options.version()),
            "manufacturer": manufacturer,
            "serialNumber": serial_number,
        })
    }

    /// A robot's manufacturer and serial number. What is wrong with them becomes a note.
    pub fn address(&mut self, robot: &str) -> (String, String) {
        let (maker, serial) = robot.split_once('/').unwrap_or((robot, robot));
        let maker = first_given([&self.options.manufacturer, maker]);
        let serial = self.options.serial_numbers.get(robot).map_or(serial, String::as_str);
        if serial.is_empty() || !serial.chars().all(is_allowed) {
            self.notes.insert(format!(
                "the serial number {} cannot be part of an MQTT topic, which allows only letters, digits and _ . : -; \
                 give robot {} one with --serial-number",
                Quoted(serial),
                Quoted(robot)
            ));
        }
        if maker.is_empty() || maker.contains(['/', '+', '#', '$']) {
            self.notes.insert(format!(
                "the manufacturer {} cannot be part of an MQTT topic; give one with --manufacturer",
                Quoted(maker)
            ));
        }
        let address = (maker.to_owned(), serial.to_owned());
        let first = self.addressed.entry(address.clone()).or_insert_with(|| robot.to_owned());
        if first != robot {
            let (first, robot) = (Quoted(first), Quoted(robot));
            self.notes.insert(format!(
                "robots {first} and {robot} have the same manufacturer and serial number, and so one topic"
            ));
        }
        address
    }
}

fn sequenced(mut element: Value, sequence: usize, first_held: usize) -> Value {
    element["sequenceId"] = sequence.into();
    element["released"] = (sequence < first_held).into();
    element
}

fn first_given<const N: usize>(choices: [&str; N]) -> &str {
    choices.into_iter().find(|choice| !choice.is_empty()).unwrap_or_default()
}
