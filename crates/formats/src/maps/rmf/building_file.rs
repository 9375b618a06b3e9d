//! The traffic editor's `.building.yaml` as it is written.

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::json::{Number, Truth};
use crate::yaml::Ordered;

/// A code for the type, and the value.
pub type Parameter<T> = Option<(IgnoredAny, T)>;

pub fn value<T: Clone>(parameter: &Parameter<T>) -> Option<T> {
    parameter.as_ref().map(|(_, value)| value.clone())
}

#[derive(Deserialize)]
pub struct Building {
    pub coordinate_system: Option<String>,
    pub reference_level_name: Option<String>,
    pub levels: Ordered<Floor>,
    pub lifts: Option<Ordered<Lift>>,
    pub parameters: Option<BuildingParameters>,
}

#[derive(Deserialize)]
pub struct BuildingParameters {
    pub generate_crs: Parameter<String>,
}

#[derive(Deserialize)]
pub struct Floor {
    pub elevation: Option<Number>,
    pub vertices: Option<Vec<Corner>>,
    pub lanes: Option<Vec<Edge<LaneParameters>>>,
    pub doors: Option<Vec<Edge<IgnoredAny>>>,
    pub measurements: Option<Vec<Edge<Measurement>>>,
    pub fiducials: Option<Vec<(Number, Number, String)>>,
}

/// x, y, z, a name and parameters.
#[derive(Deserialize)]
pub struct Corner(
    pub Number,
    pub Number,
    pub IgnoredAny,
    #[serde(default)] pub Option<String>,
    #[serde(default)] pub Option<CornerParameters>,
);

pub type Edge<T> = (usize, usize, T);

#[derive(Deserialize)]
pub struct CornerParameters {
    pub is_passthrough_point: Parameter<Truth>,
    pub is_charger: Parameter<Truth>,
    pub is_parking_spot: Parameter<Truth>,
    pub is_holding_point: Parameter<Truth>,
    pub mutex: Parameter<Option<String>>,
    pub dock_name: Parameter<Option<String>>,
}

#[derive(Deserialize)]
pub struct LaneParameters {
    pub graph_idx: Parameter<Number>,
    pub bidirectional: Parameter<Truth>,
    pub orientation: Parameter<Option<String>>,
    pub speed_limit: Parameter<Number>,
    pub mutex: Parameter<Option<String>>,
}

#[derive(Deserialize)]
pub struct Measurement {
    pub distance: (IgnoredAny, Number),
}

#[derive(Deserialize)]
pub struct Lift {
    pub x: Number,
    pub y: Number,
    pub yaw: Option<Number>,
    pub width: Number,
    pub depth: Number,
    pub reference_floor_name: Option<String>,
    pub lowest_floor: Option<String>,
    pub highest_floor: Option<String>,
    pub level_doors: Option<Ordered<IgnoredAny>>,
}
