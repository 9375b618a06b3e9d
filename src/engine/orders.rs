//! From a plan to the drives that its orders ask for.

use std::time::SystemTime;

use super::{Engine, ScenarioLimits};
use baton_api as api;
use baton_formats::vda5050::{self, Charging, Drive, Grip, Handling, Release, Stretch, Writer};
use baton_terrain::Load;
use baton_terrain::travel::Network;

/// These are repeated on every node or order.
pub fn check_order_options(options: &api::OrderOptions, limits: ScenarioLimits) -> Result<(), String> {
    let handling = options.handling.clone().unwrap_or_default();
    let texts = [
        &options.manufacturer,
        &options.map_id,
        &handling.lhd,
        &handling.station_type,
        &handling.load_type,
        &handling.side,
    ];
    Err(if api::VdaVersion::try_from(options.version).is_err() {
        format!("options.version: unknown value {}", options.version)
    } else if texts
        .into_iter()
        .chain(options.serial_numbers.values())
        .any(|text| text.len() > limits.id_bytes)
    {
        "options: a name is longer than --max-id-length".into()
    } else if [handling.height, handling.depth].into_iter().flatten().any(|metres| !metres.is_finite()) {
        "options.handling: height and depth must be finite".into()
    } else {
        return Ok(());
    })
}

/// Each drive's order as JSON, and the writer that knows their ids and notes.
pub fn write<'a>(
    network: Network<'a>,
    options: &'a api::OrderOptions,
    id: &str,
    drives: &mut [Drive],
) -> Option<(Vec<String>, Writer<'a>)> {
    let mut writer = Writer::new(network, options, id, SystemTime::now());
    if options.drive_clear {
        writer.notes.extend(vda5050::drive_clear(network, drives));
    }
    let orders =
        drives.iter().enumerate().map(|(number, drive)| Some(writer.order(number, drive)?.to_string()));
    Some((orders.collect::<Option<_>>()?, writer))
}

impl Engine<'_> {
    /// One order a leg, and notes. `None` if `plan` has no routes, or was not made for this terrain and scenario.
    pub fn orders(
        &self,
        message: &api::Scenario,
        plan: &api::Plan,
        options: &api::OrderOptions,
    ) -> Option<(Vec<api::Order>, Vec<String>)> {
        let (terrain, (scenario, robots)) = (self.setting.terrain, self.resolve(message).ok()?);
        let [pickup, dropoff] = self.defaults.ends(message);
        let drive = |(number, leg): (usize, &api::Leg)| {
            let (place, receiver) = (
                robots.iter().position(|id| *id == leg.robot)?,
                Some(number + 1).filter(|&next| next < plan.legs.len()),
            );
            let stretch = |path: Option<Vec<_>>, load, grip, place, receiver| {
                Some(Stretch {
                    path: path?,
                    load,
                    handling: Some(Handling { grip, load_id: &message.id, place, receiver }),
                })
            };
            let stretches = vec![
                stretch(
                    leg.approach.ids().map(|id| terrain.find(id)).collect(),
                    Load::Empty,
                    Grip::Pick,
                    if number == 0 { pickup } else { "" },
                    None,
                )?,
                stretch(
                    leg.route.ids().map(|id| terrain.find(id)).collect(),
                    Load::Loaded,
                    Grip::Drop,
                    if receiver.is_none() { dropoff } else { "" },
                    receiver,
                )?,
            ];
            let release = if number == 0 { Release::Whole } else { Release::ShortOfHandling };
            Some(Drive {
                robot: &robots[place],
                vehicle: scenario.robots[place].vehicle(),
                stretches,
                release,
                load_after: Load::Empty,
                charging: Charging::default(),
            })
        };
        let mut drives: Vec<_> = plan.legs.iter().enumerate().map(drive).collect::<Option<_>>()?;
        let network = Network { terrain, closed: &scenario.closed_lanes, cancel: self.setting.cancel };
        let (orders, writer) = write(network, options, &message.id, &mut drives)?;
        let orders =
            plan.legs.iter().zip(orders).map(|(leg, json)| api::Order { robot: leg.robot.clone(), json });
        Some((orders.collect(), writer.notes.into_iter().collect()))
    }
}
