//! What a vehicle publishes: its `state`, its `connection` and its `factsheet`, in any of the versions.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;

use crate::json::or_default;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct State {
    pub header_id: u64,
    timestamp: String,
    pub order_id: String,
    pub order_update_id: u32,
    pub last_node_id: String,
    last_node_sequence_id: usize,
    node_states: Vec<NodeState>,
    action_states: Vec<ActionState>,
    driving: bool,
    #[serde(default, deserialize_with = "or_default")]
    pub paused: bool,
    operating_mode: String,
    #[serde(rename = "agvPosition", alias = "mobileRobotPosition")]
    position: Option<Position>,
    loads: Option<Vec<IgnoredAny>>,
    #[serde(rename = "batteryState", alias = "powerSupply")]
    battery: Option<Battery>,
    #[serde(default, deserialize_with = "or_default")]
    errors: Vec<Complaint>,
    safety_state: Option<Safety>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
struct NodeState {
    sequence_id: usize,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
struct ActionState {
    action_id: String,
    action_status: String,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Position {
    pub x: f64,
    pub y: f64,
    pub map_id: String,
    #[serde(rename = "positionInitialized", alias = "localized")]
    is_known: bool,
}

#[derive(Debug, Clone, Deserialize)]
struct Battery {
    #[serde(rename = "batteryCharge", alias = "stateOfCharge")]
    per_cent: f64,
    charging: bool,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Complaint {
    error_type: String,
    error_level: String,
    error_description: Option<String>,
}

#[derive(Debug, Clone, Deserialize)]
struct Safety {
    #[serde(rename = "eStop", alias = "activeEmergencyStop")]
    emergency_stop: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Finished,
    Failed,
}

fn parse<T: DeserializeOwned>(payload: &[u8]) -> Result<T> {
    // Serde would take an array for the fields in order.
    ensure!(payload.trim_ascii_start().starts_with(b"{"), "not a JSON object");
    Ok(serde_json::from_slice(payload)?)
}

impl Complaint {
    fn text(&self) -> String {
        self.error_description.as_ref().unwrap_or(&self.error_type).chars().take(200).collect()
    }
}

impl State {
    pub fn read(payload: &[u8]) -> Result<Self> {
        parse(payload)
    }

    /// Milliseconds from 1970 on the vehicle's clock.
    pub fn sent_at(&self) -> Option<i64> {
        self.timestamp.parse().ok().map(jiff::Timestamp::as_millisecond)
    }

    /// The last node of its order that it has reached. Just after a new order, that field is still the last order's.
    pub fn reached(&self) -> Option<usize> {
        Some(self.last_node_sequence_id)
            .filter(|&last| self.node_states.iter().all(|node| node.sequence_id > last))
    }

    pub fn outcome_of(&self, action_id: &str) -> Option<Outcome> {
        self.action_states.iter().find(|action| action.action_id == action_id)?.outcome()
    }

    /// Whether it stands, with nothing left to do.
    pub fn is_at_rest(&self) -> bool {
        !self.driving
            && self.node_states.is_empty()
            && self.action_states.iter().all(|action| action.outcome().is_some())
    }

    pub fn position(&self) -> Option<&Position> {
        self.position.as_ref().filter(|position| position.is_known)
    }

    pub fn is_lost(&self) -> bool {
        self.position.as_ref().is_some_and(|position| !position.is_known)
    }

    /// `None` from a vehicle that cannot tell.
    pub fn loads(&self) -> Option<usize> {
        self.loads.as_ref().map(Vec::len)
    }

    /// From 0 to 1.
    pub fn level(&self) -> Option<f64> {
        self.battery.as_ref().map(|battery| (battery.per_cent / 100.0).clamp(0.0, 1.0))
    }

    pub fn is_charging(&self) -> bool {
        self.battery.as_ref().is_some_and(|battery| battery.charging)
    }

    /// Why it cannot drive, by its own account.
    pub fn hindrance(&self) -> Option<String> {
        let fatal = self.errors.iter().find(|error| matches!(&*error.error_level, "FATAL" | "CRITICAL"));
        if !matches!(&*self.operating_mode, "AUTOMATIC" | "SEMIAUTOMATIC") {
            Some(format!("its mode is {:.40}", self.operating_mode))
        } else if self.safety_state.as_ref().is_some_and(|safety| safety.emergency_stop != "NONE") {
            Some("its emergency stop is on".into())
        } else {
            fatal.map(|error| format!("it has an error: {}", error.text()))
        }
    }

    pub fn last_error(&self) -> Option<String> {
        self.errors.last().map(Complaint::text)
    }
}

impl ActionState {
    fn outcome(&self) -> Option<Outcome> {
        match &*self.action_status {
            "FINISHED" => Some(Outcome::Finished),
            "FAILED" => Some(Outcome::Failed),
            _ => None,
        }
    }
}

/// Whether a message on `connection` says that the vehicle is there.
pub fn is_online(payload: &[u8]) -> Result<bool> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Connection {
        connection_state: String,
    }
    Ok(parse::<Connection>(payload)?.connection_state == "ONLINE")
}

#[derive(Debug, Clone, Default)]
pub struct Factsheet {
    /// The last part of each one's path, in lower case. `None` if it does not say.
    optional_fields: Option<BTreeSet<String>>,
    pub top_speed: Option<f64>,
    pub most_nodes: Option<usize>,
    /// Seconds from one order to the next.
    pub least_interval: f64,
}

impl Factsheet {
    pub fn read(payload: &[u8]) -> Result<Self> {
        let sheet: Value = parse(payload)?;
        let number = |paths: [&str; 2]| {
            paths.into_iter().find_map(|path| sheet.pointer(path)?.as_f64()).filter(|&value| value > 0.0)
        };
        let field = |listed: &Value| Some(listed["parameter"].as_str()?.rsplit('.').next()?.to_lowercase());
        Ok(Self {
            optional_fields: sheet["protocolFeatures"]["optionalParameters"]
                .as_array()
                .map(|all| all.iter().filter_map(field).collect()),
            top_speed: number(["/physicalParameters/speedMax", "/physicalParameters/maximumSpeed"]),
            most_nodes: number([
                "/protocolLimits/maxArrayLens/order.nodes",
                "/protocolLimits/maximumArrayLengths/order.nodes",
            ])
            .map(|most| most as usize),
            least_interval: number([
                "/protocolLimits/timing/minOrderInterval",
                "/protocolLimits/timing/minimumOrderInterval",
            ])
            .map_or(0.0, |seconds| seconds.min(10.0)),
        })
    }

    /// Takes the optional fields that it does not list out of an order's edges and positions, and gives their names.
    pub fn trim(&self, order: &mut Value) -> BTreeSet<String> {
        const REQUIRED: [&str; 9] =
            ["edgeId", "sequenceId", "released", "startNodeId", "endNodeId", "actions", "x", "y", "mapId"];
        let (Some(listed), mut removed) = (&self.optional_fields, BTreeSet::new()) else {
            return BTreeSet::new();
        };
        let mut trim = |element: Option<&mut Value>| {
            element.and_then(Value::as_object_mut).into_iter().for_each(|fields| {
                fields.retain(|name, _| {
                    let stays = REQUIRED.contains(&&**name) || listed.contains(&name.to_lowercase());
                    removed.extend((!stays).then(|| name.clone()));
                    stays
                });
            });
        };
        order["edges"].as_array_mut().into_iter().flatten().for_each(|edge| trim(Some(edge)));
        order["nodes"]
            .as_array_mut()
            .into_iter()
            .flatten()
            .for_each(|node| trim(node.get_mut("nodePosition")));
        removed
    }
}
