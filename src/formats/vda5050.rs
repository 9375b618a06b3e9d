//! A plan as VDA 5050 orders, one a leg.

use std::time::SystemTime;

use serde_json::{Value, json};

use crate::api::{self, VdaVersion};
use crate::terrain::{Load, Speed, Terrain, VertexId};

struct Writer<'a> {
    terrain: &'a Terrain,
    options: &'a api::OrderOptions,
    load_id: &'a str,
    order_id: String,
}

/// `None` if `plan` has no routes, or was not made for this terrain and scenario.
pub fn orders(
    terrain: &Terrain,
    scenario: &api::Scenario,
    plan: &api::Plan,
    options: &api::OrderOptions,
    now: SystemTime,
) -> Option<Vec<api::Order>> {
    let timestamp = humantime::format_rfc3339_millis(now).to_string();
    // A robot takes a known order id for an update, so each call makes new ones. They hold only the
    // characters that the standard allows in ids.
    let job: String = scenario
        .id
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() || "_-.:".contains(c) { c } else { '_' })
        .collect();
    let batch = fastrand::u32(..);
    let order = |(number, leg): (usize, &api::Leg)| {
        let speed = Speed::new(scenario.robots.iter().find(|robot| robot.id == leg.robot)?.speed)?;
        let writer = Writer {
            terrain,
            options,
            load_id: &scenario.id,
            order_id: format!("{job}-{batch:08x}-{}", number + 1),
        };
        let json = writer.order(leg, speed, number > 0, &timestamp)?.to_string();
        Some(api::Order { robot: leg.robot.clone(), json })
    };
    plan.legs.iter().enumerate().map(order).collect()
}

impl Writer<'_> {
    fn is_version_3(&self) -> bool {
        self.options.version() == VdaVersion::VdaVersion30
    }

    fn order(&self, leg: &api::Leg, speed: Speed, is_receiver: bool, timestamp: &str) -> Option<Value> {
        let names = leg.approach.ids().chain(leg.route.ids().skip(1));
        let path: Vec<_> = names.map(|name| self.terrain.find(name)).collect::<Option<_>>()?;
        let (pick, drop) = (leg.approach.len().checked_sub(1)?, path.len() - 1);
        // A receiver's base stops short of the handover, so it neither picks nor sets off until the fleet
        // manager releases the rest. The first node is released in any order.
        let released = if is_receiver { pick.max(1) } else { path.len() };
        let nodes = path.iter().enumerate().map(|(place, &vertex)| {
            let actions = [("pick", pick), ("drop", drop)].into_iter().filter(|&(_, at)| at == place);
            self.node(
                vertex,
                2 * place,
                place < released,
                actions.map(|(kind, _)| self.action(kind)).collect(),
            )
        });
        let edges = path.windows(2).enumerate().map(|(place, ends)| {
            let load = if place < pick { Load::Empty } else { Load::Loaded };
            self.edge((ends[0], ends[1]), speed, load, 2 * place + 1, place + 1 < released)
        });
        let (maker, serial) = leg.robot.split_once('/').unwrap_or((&leg.robot, &leg.robot));
        Some(json!({
            "headerId": 0,
            "timestamp": timestamp,
            "version": if self.is_version_3() { "3.0.0" } else { "2.1.0" },
            "manufacturer": first_given([&self.options.manufacturer, maker]),
            "serialNumber": self.options.serial_numbers.get(&leg.robot).map_or(serial, String::as_str),
            "orderId": self.order_id,
            "orderUpdateId": 0,
            "nodes": nodes.collect::<Vec<_>>(),
            "edges": edges.collect::<Option<Vec<_>>>()?,
        }))
    }

    fn node(&self, vertex: VertexId, sequence: usize, released: bool, actions: Vec<Value>) -> Value {
        let vertex = self.terrain.vertex(vertex);
        let mut node =
            json!({"nodeId": &*vertex.id, "sequenceId": sequence, "released": released, "actions": actions});
        if let Some(at) = vertex.position {
            let map = first_given([&vertex.level, &self.options.map_id, "map"]);
            node["nodePosition"] = json!({"x": at.x, "y": at.y, "mapId": map});
        }
        node
    }

    fn edge(
        &self,
        (from, to): (VertexId, VertexId),
        speed: Speed,
        load: Load,
        sequence: usize,
        released: bool,
    ) -> Option<Value> {
        let lane = &self.terrain.lanes()[self.terrain.fastest_link(from, to, speed, load)?.0.lane as usize];
        let (from, to) = (self.terrain.name(from), self.terrain.name(to));
        let id = if lane.id.is_empty() { format!("{from}-{to}") } else { lane.id.to_string() };
        let mut edge = json!({"edgeId": id, "sequenceId": sequence, "released": released, "length": lane.length, "actions": []});
        if !self.is_version_3() {
            edge["startNodeId"] = from.into();
            edge["endNodeId"] = to.into();
        }
        if let Some(limit) = lane.rules.speed_limit {
            edge[if self.is_version_3() { "maximumSpeed" } else { "maxSpeed" }] = limit.into();
        }
        Some(edge)
    }

    fn action(&self, kind: &str) -> Value {
        json!({
            "actionType": kind,
            "actionId": format!("{}-{kind}", self.order_id),
            "blockingType": "HARD",
            "actionParameters": [{"key": "loadId", "value": self.load_id}],
        })
    }
}

fn first_given<const N: usize>(choices: [&str; N]) -> &str {
    choices.into_iter().find(|choice| !choice.is_empty()).unwrap_or_default()
}
