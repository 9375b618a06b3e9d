//! One Open-RMF nav graph as it is written.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer};

use crate::json::{Number, Truth};
use crate::yaml::Ordered;

#[derive(Deserialize, Default)]
pub struct NavGraph {
    pub building_name: Option<String>,
    #[serde(deserialize_with = "by_name")]
    pub levels: BTreeMap<String, Level>,
}

#[derive(Deserialize, Default)]
pub struct Level {
    #[serde(default)]
    pub vertices: Vec<(f64, f64, Waypoint)>,
    #[serde(default)]
    pub lanes: Vec<(usize, usize, Passage)>,
}

#[derive(Deserialize, Default, Clone)]
pub struct Waypoint {
    pub name: Option<String>,
    pub lift: Option<String>,
    pub mutex: Option<String>,
    pub is_passthrough_point: Option<Truth>,
    pub is_charger: Option<Truth>,
    pub is_parking_spot: Option<Truth>,
    pub is_holding_point: Option<Truth>,
}

#[derive(Deserialize, Default, Clone)]
pub struct Passage {
    pub speed_limit: Option<Number>,
    pub bidirectional: Option<Truth>,
    pub door_name: Option<String>,
    pub dock_name: Option<String>,
    pub undock_name: Option<String>,
    pub mutex: Option<String>,
    pub orientation_constraint: Option<String>,
}

fn by_name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<BTreeMap<String, Level>, D::Error> {
    Ok(Ordered::deserialize(deserializer)?.0.into_iter().collect())
}

pub fn given(text: &Option<String>) -> Option<&str> {
    text.as_deref().filter(|text| !text.is_empty())
}

impl NavGraph {
    pub fn level(&mut self, name: &str) -> &mut Level {
        self.levels.entry(name.to_owned()).or_default()
    }
}

impl Waypoint {
    /// Adds what another graph says of the same place.
    pub fn merge(&mut self, other: &Self) {
        for (own, other) in [(&mut self.name, &other.name), (&mut self.mutex, &other.mutex)] {
            *own = own.take().filter(|text| !text.is_empty()).or_else(|| other.clone());
        }
        for (own, other) in [
            (&mut self.is_passthrough_point, other.is_passthrough_point),
            (&mut self.is_charger, other.is_charger),
            (&mut self.is_parking_spot, other.is_parking_spot),
            (&mut self.is_holding_point, other.is_holding_point),
        ] {
            *own = own.filter(|is| is.0).or(other);
        }
    }
}

impl Passage {
    /// For the way back, on which the robot faces as it did.
    pub fn reversed(&self) -> Self {
        let opposite = match given(&self.orientation_constraint) {
            Some("forward") => Some("backward".into()),
            Some("backward") => Some("forward".into()),
            _ => None,
        };
        Self { orientation_constraint: opposite, ..self.clone() }
    }
}
