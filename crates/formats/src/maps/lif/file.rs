//! A LIF file as it is written: version 1.0, the 2.0 draft, and what editors save.

use std::borrow::Cow;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use crate::json::{Id, Number, Truth, or_default};
use baton_terrain::details::{Blocking, OrientationType, Rotation};

#[derive(Deserialize)]
#[serde(bound = "'de: 'a")]
pub struct File<'a> {
    #[serde(default, deserialize_with = "or_default")]
    pub layouts: Vec<Layout<'a>>,
    /// Version 2.0 groups layouts by the origin of their coordinates.
    #[serde(default, deserialize_with = "or_default")]
    pub origins: Vec<File<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct Layout<'a> {
    pub layout_id: Option<Id<'a>>,
    pub layout_level_id: Option<Id<'a>>,
    #[serde(default, deserialize_with = "or_default")]
    pub nodes: Vec<Node<'a>>,
    #[serde(default, deserialize_with = "or_default")]
    pub edges: Vec<Edge<'a>>,
    #[serde(default, deserialize_with = "or_default")]
    pub stations: Vec<Station<'a>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct Node<'a> {
    pub node_id: Id<'a>,
    pub map_id: Option<Id<'a>>,
    pub node_position: Point,
    #[serde(rename = "vehicleTypeNodeProperties", alias = "mobileRobotTypeNodeProperties")]
    #[serde(default, deserialize_with = "or_default")]
    pub properties: Box<[NodeProperties<'a>]>,
}

#[derive(Deserialize)]
pub struct Point {
    pub x: Number,
    pub y: Number,
    pub weight: Option<Number>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct Edge<'a> {
    pub edge_id: Id<'a>,
    pub start_node_id: Id<'a>,
    pub end_node_id: Id<'a>,
    #[serde(rename = "vehicleTypeEdgeProperties", alias = "mobileRobotTypeEdgeProperties")]
    #[serde(default, deserialize_with = "or_default")]
    pub properties: Box<[EdgeProperties<'a>]>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct Series<'a> {
    manufacturer: Id<'a>,
    series_name: Id<'a>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct NodeProperties<'a> {
    vehicle_type_id: Option<Id<'a>>,
    mobile_robot_types: Option<Box<[Series<'a>]>>,
    pub theta: Option<Number>,
    #[serde(alias = "feasibleActions")]
    pub actions: Option<Box<[Action]>>,
    pub required_actions: Option<Box<[Action]>>,
    pub forbidden_action_types: Option<Box<[String]>>,
    pub load_restriction: Option<Box<LoadRestriction<'a>>>,
    #[serde(rename = "allowedDeviationXY")]
    pub allowed_deviation_xy: Option<IgnoredAny>,
    pub allowed_deviation_theta: Option<Number>,
}

#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct EdgeProperties<'a> {
    vehicle_type_id: Option<Id<'a>>,
    mobile_robot_types: Option<Box<[Series<'a>]>>,
    #[serde(alias = "maximumSpeed")]
    pub max_speed: Option<Number>,
    pub load_restriction: Option<Box<LoadRestriction<'a>>>,
    pub trajectory: Option<Box<Curve>>,
    #[serde(alias = "feasibleActions")]
    pub actions: Option<Box<[Action]>>,
    pub required_actions: Option<Box<[Action]>>,
    pub forbidden_action_types: Option<Box<[String]>>,
    pub vehicle_orientation: Option<Number>,
    /// Any one of them may be ordered.
    pub mobile_robot_orientations: Option<Box<[Number]>>,
    pub orientation_type: Option<OrientationType>,
    pub rotation_allowed: Option<Truth>,
    pub reach_orientation_before_entering: Option<Truth>,
    pub rotation_at_start_node_allowed: Option<Rotation>,
    pub rotation_at_end_node_allowed: Option<Rotation>,
    #[serde(alias = "maximumRotationSpeed")]
    pub max_rotation_speed: Option<Number>,
    #[serde(alias = "minimumLoadHandlingDeviceHeight")]
    pub min_height: Option<Number>,
    #[serde(alias = "maximumMobileRobotHeight")]
    pub max_height: Option<Number>,
    pub reentry_allowed: Option<Truth>,
    pub corridor: Option<IgnoredAny>,
    pub physical_line_guided_property: Option<IgnoredAny>,
}

/// A node's or an edge's properties, for some vehicle types.
pub trait ForTypes {
    fn naming(&self) -> (Option<&Id<'_>>, Option<&[Series<'_>]>);

    fn types(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let (id, series) = self.naming();
        let named = series
            .into_iter()
            .flatten()
            .map(|series| format!("{}.{}", &*series.manufacturer, &*series.series_name).into());
        id.filter(|id| !id.is_empty()).map(|id| Cow::Borrowed(&**id)).into_iter().chain(named)
    }
}

impl ForTypes for NodeProperties<'_> {
    fn naming(&self) -> (Option<&Id<'_>>, Option<&[Series<'_>]>) {
        (self.vehicle_type_id.as_ref(), self.mobile_robot_types.as_deref())
    }
}

impl ForTypes for EdgeProperties<'_> {
    fn naming(&self) -> (Option<&Id<'_>>, Option<&[Series<'_>]>) {
        (self.vehicle_type_id.as_ref(), self.mobile_robot_types.as_deref())
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct LoadRestriction<'a> {
    pub unloaded: Truth,
    pub loaded: Truth,
    pub load_set_names: Option<Vec<Id<'a>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Curve {
    pub degree: Option<Number>,
    #[serde(default, deserialize_with = "or_default")]
    pub knot_vector: Vec<Number>,
    #[serde(default, deserialize_with = "or_default")]
    pub control_points: Vec<Point>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Action {
    pub action_type: String,
    #[serde(alias = "actionDescriptor")]
    pub action_description: Option<String>,
    pub requirement_type: Option<String>,
    /// What editors write in place of a requirement type.
    pub required: Option<Truth>,
    pub blocking_type: Option<Blocking>,
    #[serde(default, deserialize_with = "or_default")]
    pub action_parameters: Vec<Parameter>,
}

#[derive(Deserialize)]
pub struct Parameter {
    pub key: String,
    #[serde(default)]
    pub value: Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", bound = "'de: 'a")]
pub struct Station<'a> {
    pub station_id: Id<'a>,
    pub station_name: Option<Id<'a>>,
    pub station_type: Option<Id<'a>>,
    pub station_height: Option<Number>,
    #[serde(default, deserialize_with = "or_default")]
    pub interaction_node_ids: Vec<Id<'a>>,
}
