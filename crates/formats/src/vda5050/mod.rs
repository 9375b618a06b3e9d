//! Drives as VDA 5050 orders.

mod actions;
mod clearing;
mod elements;

use std::collections::BTreeSet;
use std::time::SystemTime;

use serde_json::{Value, json};

use self::actions::Actions;
pub use self::clearing::drive_clear;
use baton_api::{OrderOptions, VdaVersion};
use baton_terrain::details::Occasion;
use baton_terrain::travel::{Network, Vehicle};
use baton_terrain::{Load, Quoted, VertexId};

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
struct Errands<'a> {
    handlings: &'a [Handling<'a>],
    charging: Charging,
}

pub struct Writer<'a> {
    network: Network<'a>,
    options: &'a OrderOptions,
    timestamp: String,
    id_stem: String,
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
        Self { network, options, timestamp, id_stem, notes: BTreeSet::new() }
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
        let order_id = self.order_id(number);
        let mut stops = vec![(*drive.stretches.first()?.path.first()?, Load::Empty, Vec::new())];
        for stretch in &drive.stretches {
            stops.extend(stretch.path.iter().skip(1).map(|&vertex| (vertex, stretch.load, Vec::new())));
            stops.last_mut()?.2.extend(stretch.handling);
        }
        // The first node is released in any order.
        let released = match drive.release {
            Release::Whole => stops.len(),
            Release::ShortOfHandling => (drive.stretches[0].path.len() - 1).max(1),
        };
        let mut actions = Actions::new(&order_id, drive.vehicle.kind);
        let (mut nodes, mut edges) = (Vec::new(), Vec::new());
        for (place, (vertex, load, handlings)) in stops.iter().enumerate() {
            if let Some(before) = place.checked_sub(1) {
                let profile = self.network.profile(drive.vehicle, *load);
                edges.push(sequenced(
                    self.edge(profile, (stops[before].0, *vertex), &mut actions)?,
                    2 * place - 1,
                    2 * released - 1,
                ));
            }
            let occasions =
                [(Occasion::OrderStart, place == 0), (Occasion::OrderEnd, place + 1 == stops.len())];
            let mut occasions: Vec<_> =
                occasions.into_iter().filter_map(|(occasion, is)| is.then_some(occasion)).collect();
            occasions.extend(occasions.is_empty().then_some(Occasion::Passing));
            let charging = Charging {
                stops: drive.charging.stops && place == 0,
                starts: drive.charging.starts && place + 1 == stops.len(),
            };
            nodes.push(sequenced(
                self.node(*vertex, &occasions, &Errands { handlings, charging }, &mut actions),
                2 * place,
                2 * released - 1,
            ));
        }
        let (manufacturer, serial_number) = self.address(drive.robot);
        Some(json!({
            "headerId": 0,
            "timestamp": self.timestamp,
            "version": if self.is_version_3() { "3.0.0" } else { "2.1.0" },
            "manufacturer": manufacturer,
            "serialNumber": serial_number,
            "orderId": order_id,
            "orderUpdateId": 0,
            "nodes": nodes,
            "edges": edges,
        }))
    }

    fn address(&mut self, robot: &str) -> (String, String) {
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
        (maker.to_owned(), serial.to_owned())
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
