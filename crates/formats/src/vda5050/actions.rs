//! An order's actions: those that the site requires, and `pick` and `drop`.

use serde_json::{Value, json};

use super::{Grip, Handling, Writer, version_name};
use baton_terrain::details::{Action, Blocking, Parameter, Stance, Station};
use baton_terrain::{Terrain, VehicleType, VertexId};

/// Gives one order's actions their ids.
pub struct Actions<'a> {
    order_id: &'a str,
    update_id: u32,
    pub kind: VehicleType,
    count: usize,
}

impl<'a> Actions<'a> {
    pub fn new(order_id: &'a str, update_id: u32, kind: VehicleType) -> Self {
        Self { order_id, update_id, kind, count: 0 }
    }
}

impl Grip {
    fn name(self) -> &'static str {
        if self == Self::Pick { "pick" } else { "drop" }
    }

    /// An order has at most one of each.
    pub fn action_id(self, order_id: &str) -> String {
        format!("{order_id}-{}", self.name())
    }
}

impl Writer<'_> {
    pub(super) fn required_action(&self, action: &Action, actions: &mut Actions) -> Value {
        actions.count += 1;
        // Version 2.1 has no SINGLE. HARD is the one that also runs alone.
        let is_unknown = action.blocking_type == Blocking::Single && !self.is_version_3();
        let update = if actions.update_id == 0 { String::new() } else { format!(".{}", actions.update_id) };
        let mut written = json!({
            "actionType": action.action_type,
            "actionId": format!("{}{update}-action-{}", actions.order_id, actions.count),
            "blockingType": if is_unknown { Blocking::Hard } else { action.blocking_type },
            "actionParameters": action.parameters,
        });
        if !action.description.is_empty() {
            written[self.named("actionDescription", "actionDescriptor")] = action.description.as_str().into();
        }
        written
    }

    pub(super) fn handling_action(
        &mut self,
        handling: &Handling,
        at: VertexId,
        stance: Option<&Stance>,
        actions: &Actions,
    ) -> Value {
        let (grip, options) = (handling.grip, self.options.handling.clone().unwrap_or_default());
        let station = station_at(self.network.terrain, handling.place, at);
        let of_grip = |pick, drop| if grip == Grip::Pick { pick } else { drop };
        let text = |text: &str| (!text.is_empty()).then(|| json!(text));
        let stated = [
            ("loadId", Some(handling.load_id.into())),
            ("stationName", station.and_then(|station| text(&station.name))),
            ("height", station.and_then(|station| station.height).or(options.height).map(Value::from)),
            ("lhd", text(&options.lhd)),
            ("stationType", text(&options.station_type)),
            ("loadType", text(&options.load_type)),
            ("depth", options.depth.map(Value::from)),
            ("side", text(&options.side)),
        ];
        let mut parameters: Vec<_> = stated
            .into_iter()
            .filter_map(|(key, value)| Some(Parameter { key: key.into(), value: value? }))
            .collect();
        // What the site prescribes for this very vertex comes before what holds for all.
        let of_station = station.map(|station| of_grip(&station.pick, &station.drop));
        for own in
            of_station.into_iter().chain(stance.map(|stance| of_grip(&stance.pick, &stance.drop))).flatten()
        {
            match parameters.iter_mut().find(|known| known.key == own.key) {
                Some(known) => known.value = own.value.clone(),
                None => parameters.push(own.clone()),
            }
        }
        let needed = [("stationType", "--station-type"), ("loadType", "--load-type")];
        for (key, flag) in
            needed.into_iter().filter(|(key, _)| parameters.iter().all(|known| known.key != *key))
        {
            if grip == Grip::Pick && !self.is_version_3() {
                self.notes.insert(format!(
                    "version {} wants a {key} with each pick; give one with {flag}",
                    &version_name(self.options.version())[..3]
                ));
            }
        }
        json!({"actionType": grip.name(), "actionId": grip.action_id(actions.order_id), "blockingType": "HARD", "actionParameters": parameters})
    }
}

/// The station that was named, or else the only one at the vertex.
fn station_at<'a>(terrain: &'a Terrain, name: &str, vertex: VertexId) -> Option<&'a Station> {
    let named = terrain.place(name).filter(|place| place.vertices.contains(&vertex));
    named.and_then(|place| place.station.as_ref()).or_else(|| {
        let places = terrain.places().values().filter(|place| place.vertices.contains(&vertex));
        let mut stations = places.filter_map(|place| place.station.as_ref());
        stations.next().filter(|&first| stations.all(|other| other == first))
    })
}
