//! One Open-RMF nav graph as it is written.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::formats::json::{Number, Truth};

#[derive(Deserialize, Default)]
pub struct NavGraph {
    pub building_name: Option<String>,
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
