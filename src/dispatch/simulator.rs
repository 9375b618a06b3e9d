//! A vehicle that exists only here, for the demonstration and the tests. It reads orders and writes states, as JSON.

use std::collections::VecDeque;

use serde_json::{Value, json};

use super::machine::{Message, Site};
use baton_api::VdaVersion;
use baton_scheduler::{Battery, Seconds};
use baton_terrain::{Position, VertexId};

/// Seconds for a pick or a drop, and between two states when nothing happens.
const HANDLING: f64 = 2.0;
const REPORT_EVERY: f64 = 5.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Deed {
    Pick(String),
    Drop(String),
    Reject,
}

#[derive(Debug, Clone)]
struct Node {
    at: VertexId,
    sequence: u64,
    actions: Vec<Value>,
}

pub struct Simulated {
    number: usize,
    /// How many times as long as planned it takes.
    pub slowness: f64,
    pub at: VertexId,
    /// The vertex that it drives to.
    pub bound_for: Option<VertexId>,
    pub loads: Vec<String>,
    pub level: f64,
    pub is_manual: bool,
    /// What it has done, for whoever takes it.
    pub deeds: Vec<Deed>,
    battery: Option<Battery>,
    is_charging: bool,
    is_paused: bool,
    order_id: String,
    update_id: u64,
    sequence: u64,
    nodes: VecDeque<Node>,
    /// At the node where it stands.
    to_do: VecDeque<Value>,
    ended: Vec<Value>,
    /// Seconds left of the drive or the action under way.
    left: f64,
    header_id: u64,
    report_in: f64,
}

impl Simulated {
    pub fn new(site: &Site, number: usize) -> Self {
        let robot = &site.robots[number];
        let (loads, deeds, order_id, nodes, to_do, ended) = Default::default();
        Self {
            number,
            slowness: 1.0,
            at: robot.at,
            bound_for: None,
            loads,
            level: robot.battery.map_or(1.0, |battery| battery.level.0),
            is_manual: false,
            deeds,
            battery: robot.battery,
            is_charging: false,
            is_paused: false,
            order_id,
            update_id: 0,
            sequence: 0,
            nodes,
            to_do,
            ended,
            left: 0.0,
            header_id: 0,
            report_in: 0.0,
        }
    }

    /// Forgets its order, as after a restart. It must be standing.
    #[cfg(test)]
    pub fn restart(&mut self, site: &Site) {
        let (loads, deeds) = (std::mem::take(&mut self.loads), std::mem::take(&mut self.deeds));
        *self = Self {
            at: self.at,
            slowness: self.slowness,
            level: self.level,
            loads,
            deeds,
            ..Self::new(site, self.number)
        };
    }

    pub fn receive(&mut self, site: &Site, topic: &str, payload: &str) {
        let message: Value = serde_json::from_str(payload).unwrap_or_default();
        self.report_in = 0.0;
        if topic.ends_with("/order") {
            let is_taken = self.take_order(site, &message).is_some();
            self.deeds.extend((!is_taken).then_some(Deed::Reject));
        }
        for action in message["actions"].as_array().into_iter().flatten() {
            match action["actionType"].as_str() {
                Some("stopCharging") => self.is_charging = false,
                Some(kind @ ("startPause" | "stopPause")) => self.is_paused = kind == "startPause",
                _ => {}
            }
        }
    }

    fn take_order(&mut self, site: &Site, order: &Value) -> Option<()> {
        let node = |node: &Value| {
            let (at, sequence) =
                (site.terrain().find(node["nodeId"].as_str()?)?, node["sequenceId"].as_u64()?);
            Some(Node { at, sequence, actions: node["actions"].as_array()?.clone() })
        };
        let mut nodes: VecDeque<_> = order["nodes"].as_array()?.iter().map(node).collect::<Option<_>>()?;
        let (id, update_id, first) =
            (order["orderId"].as_str()?, order["orderUpdateId"].as_u64()?, nodes.pop_front()?);
        if id == self.order_id && update_id <= self.update_id {
            return Some(());
        }
        let end = self.nodes.back().map_or((self.at, self.sequence), |last| (last.at, last.sequence));
        let is_idle = self.nodes.is_empty() && self.to_do.is_empty();
        let fits = if id == self.order_id {
            end == (first.at, first.sequence)
        } else {
            is_idle && first.at == self.at
        };
        (fits && !self.is_manual && !self.is_charging).then_some(())?;
        if id != self.order_id {
            (self.sequence, self.to_do, self.ended, self.left) =
                (first.sequence, first.actions.into(), Vec::new(), HANDLING * self.slowness);
        }
        (self.order_id, self.update_id) = (id.to_owned(), update_id);
        self.nodes.extend(nodes);
        Some(())
    }

    /// Lets time pass, and gives its state if it has something to say.
    pub fn advance(&mut self, site: &Site, seconds: f64, now: f64) -> Option<Message> {
        let is_moving = !self.is_paused && !self.is_manual;
        if let Some(battery) = self.battery {
            let [driving, standing] =
                if self.bound_for.is_some() && is_moving { [seconds, 0.0] } else { [0.0, seconds] }
                    .map(Seconds);
            let change = if self.is_charging {
                seconds / battery.charge_time.0
            } else {
                -battery.used(driving, standing).0
            };
            self.level = (self.level + change).clamp(0.0, 1.0);
        }
        self.report_in -= seconds;
        if is_moving {
            self.left -= seconds;
            self.go_on(site);
        }
        (self.report_in <= 0.0).then(|| self.report(site, now))
    }

    fn go_on(&mut self, site: &Site) {
        let is_busy = self.bound_for.is_some() || !self.to_do.is_empty();
        if is_busy && self.left <= 0.0 {
            match self.bound_for.take().and_then(|_| self.nodes.pop_front()) {
                Some(node) => {
                    (self.at, self.sequence, self.to_do) = (node.at, node.sequence, node.actions.into())
                }
                None => self.to_do.pop_front().into_iter().for_each(|action| self.act(action)),
            }
            (self.left, self.report_in) = (HANDLING * self.slowness, 0.0);
        }
        if let Some(next) = self.nodes.front().filter(|_| self.bound_for.is_none() && self.to_do.is_empty()) {
            let hop = site.network().profile(site.robots[self.number].vehicle, None).hop((self.at, next.at));
            (self.bound_for, self.left) =
                (Some(next.at), hop.map_or(0.0, |(_, seconds)| seconds) * self.slowness);
        }
    }

    fn act(&mut self, action: Value) {
        let load = action["actionParameters"]
            .as_array()
            .into_iter()
            .flatten()
            .find(|parameter| parameter["key"] == "loadId");
        let load = load.and_then(|parameter| parameter["value"].as_str()).unwrap_or_default().to_owned();
        let mut status = "FINISHED";
        match action["actionType"].as_str().unwrap_or_default() {
            "pick" if !self.loads.contains(&load) => {
                self.loads.push(load.clone());
                self.deeds.push(Deed::Pick(load));
            }
            "drop" if self.loads.contains(&load) => {
                self.loads.retain(|held| *held != load);
                self.deeds.push(Deed::Drop(load));
            }
            "pick" | "drop" => status = "FAILED",
            kind => self.is_charging |= kind.to_lowercase().contains("charg"),
        }
        self.ended.push(json!({"actionId": action["actionId"], "actionStatus": status}));
    }

    fn report(&mut self, site: &Site, now: f64) -> Message {
        (self.header_id, self.report_in) = (self.header_id + 1, REPORT_EVERY);
        let (terrain, is_third) =
            (site.terrain(), site.settings.orders.version() == VdaVersion::VdaVersion30);
        let named = |second: &'static str, third: &'static str| if is_third { third } else { second };
        let pending = self.to_do.iter().chain(self.nodes.iter().flat_map(|node| &node.actions));
        let pending =
            pending.map(|action| json!({"actionId": action["actionId"], "actionStatus": "WAITING"}));
        let mut state = json!({
            "headerId": self.header_id,
            "timestamp": site.writer(now).timestamp,
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": terrain.name(self.at),
            "lastNodeSequenceId": self.sequence,
            "nodeStates": Vec::from_iter(self.nodes.iter().map(|node| json!({"sequenceId": node.sequence}))),
            "actionStates": Vec::from_iter(self.ended.iter().cloned().chain(pending)),
            "driving": self.bound_for.is_some(),
            "paused": self.is_paused,
            "operatingMode": if self.is_manual { "MANUAL" } else { "AUTOMATIC" },
            "loads": Vec::from_iter(self.loads.iter().map(|load| json!({"loadId": load}))),
            named("batteryState", "powerSupply"): {named("batteryCharge", "stateOfCharge"): 100.0 * self.level, "charging": self.is_charging},
        });
        if let Some(Position { x, y }) = terrain.vertex(self.at).position {
            state[named("agvPosition", "mobileRobotPosition")] = json!({"x": x, "y": y, "mapId": &*terrain.vertex(self.at).level, named("positionInitialized", "localized"): true});
        }
        Message { topic: format!("{}/state", site.topics[self.number]), payload: state.to_string() }
    }
}
