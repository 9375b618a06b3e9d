//! What a site says about how to drive and handle. Planning ignores it, and orders repeat it.
//!
//! These types are also the fields of native JSON. Revisions and the store rely on that form, so a new field
//! must be left out when it is not set. Angles are radians, and lengths metres.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};
use serde_json::Value;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Parameter {
    pub key: String,
    pub value: Value,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Blocking {
    None,
    Soft,
    Single,
    #[default]
    Hard,
}

/// Where in an order a vertex stands.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Occasion {
    Passing,
    OrderStart,
    OrderEnd,
}

/// Something that every robot must do at a vertex or along a lane.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Action {
    pub action_type: String,
    #[serde(default)]
    pub blocking_type: Blocking,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub description: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parameters: Vec<Parameter>,
    /// Empty means always.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub when: Vec<Occasion>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum OrientationType {
    Global,
    Tangential,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Rotation {
    None,
    Ccw,
    Cw,
    Both,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ControlPoint {
    #[serde(default)]
    pub x: f64,
    #[serde(default)]
    pub y: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weight: Option<f64>,
}

/// A NURBS curve from a lane's `from` to its `to`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trajectory {
    pub degree: u32,
    pub knots: Vec<f64>,
    pub control_points: Vec<ControlPoint>,
}

/// How to drive a lane.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Driving {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orientation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub orientation_type: Option<OrientationType>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rotation_allowed: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rotation_at_start: Option<Rotation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rotation_at_end: Option<Rotation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_rotation_speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_height: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trajectory: Option<Trajectory>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub actions: Vec<Action>,
}

/// How robots of some types stand and handle on a vertex.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Stance {
    /// Empty means every robot.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub vehicle_types: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub theta: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deviation_xy: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deviation_theta: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub actions: Vec<Action>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pick: Vec<Parameter>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub drop: Vec<Parameter>,
    /// The site's own actions, in place of `startCharging` and `stopCharging`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_charging: Option<Action>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stop_charging: Option<Action>,
    /// The types of action that the site does not allow here.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub barred_actions: Vec<String>,
}

/// What `pick` and `drop` are told at a place.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Station {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub pick: Vec<Parameter>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub drop: Vec<Parameter>,
}

/// The same direction, from -π to π.
pub fn principal_angle(angle: f64) -> f64 {
    if angle.abs() <= PI { angle } else { PI - (PI - angle).rem_euclid(TAU) }
}

type Checked = Result<(), String>;

fn check_range(field: &str, value: Option<f64>, least: f64) -> Checked {
    match value.filter(|value| !(value.is_finite() && *value >= least)) {
        Some(value) if least == 0.0 => Err(format!("{field}: must be finite and at least 0, not {value:?}")),
        Some(value) => Err(format!("{field}: must be finite, not {value:?}")),
        None => Ok(()),
    }
}

fn check_parameters(parameters: &[Parameter]) -> Checked {
    let unset = parameters.iter().find(|parameter| parameter.value.is_null());
    unset.map_or(Ok(()), |parameter| Err(format!("the parameter {:.80?} has no value", parameter.key)))
}

fn check_actions(actions: &[Action]) -> Checked {
    actions.iter().try_for_each(|action| match &*action.action_type {
        "" => Err("action_type: an action needs one".into()),
        _ => check_parameters(&action.parameters),
    })
}

impl Trajectory {
    pub const MAX_DEGREE: u32 = 15;

    pub fn check(&self) -> Checked {
        let (degree, count, knots) = (self.degree as usize, self.control_points.len(), &self.knots);
        let is_sound = |point: &ControlPoint| {
            (point.x + point.y).is_finite()
                && point.weight.is_none_or(|weight| weight.is_normal() && weight > 0.0)
        };
        Err(if !(1..=Self::MAX_DEGREE).contains(&self.degree) {
            format!("degree: must be 1 to {}, not {degree}", Self::MAX_DEGREE)
        } else if count <= degree {
            format!("degree {degree} needs more than {count} control points")
        } else if knots.len() != count + degree + 1 {
            format!("needs {} knots, not {}", count + degree + 1, knots.len())
        } else if !(knots.is_sorted() && knots[degree] < knots[count] && self.knot_range().1.is_finite()) {
            "the knots must rise".into()
        } else if !self.control_points.iter().all(is_sound) {
            "control points must be finite, with weights above 0".into()
        } else {
            return Ok(());
        })
    }

    /// The first knot, and how far the last is from it.
    pub fn knot_range(&self) -> (f64, f64) {
        (self.knots[0], self.knots[self.knots.len() - 1] - self.knots[0])
    }

    pub fn reversed(&self) -> Self {
        let (first, width) = self.knot_range();
        Self {
            degree: self.degree,
            knots: self.knots.iter().rev().map(|knot| first + (width - (knot - first))).collect(),
            control_points: self.control_points.iter().rev().copied().collect(),
        }
    }
}

impl Driving {
    pub(super) fn check(&self) -> Checked {
        check_range("orientation", self.orientation, f64::MIN)?;
        check_range("max_rotation_speed", self.max_rotation_speed, 0.0)?;
        check_range("min_height", self.min_height, f64::MIN)?;
        check_range("max_height", self.max_height, f64::MIN)?;
        let curve = self.trajectory.as_ref().map_or(Ok(()), Trajectory::check);
        curve.map_err(|fault| format!("trajectory: {fault}"))?;
        check_actions(&self.actions)
    }
}

impl Stance {
    pub(super) fn check(&self) -> Checked {
        check_range("theta", self.theta, f64::MIN)?;
        check_range("deviation_xy", self.deviation_xy, 0.0)?;
        check_range("deviation_theta", self.deviation_theta, 0.0)?;
        check_actions(self.start_charging.as_slice()).and(check_actions(self.stop_charging.as_slice()))?;
        check_actions(&self.actions).and(check_parameters(&self.pick)).and(check_parameters(&self.drop))
    }
}

impl Station {
    pub(super) fn check(&self) -> Checked {
        check_range("height", self.height, f64::MIN)?;
        check_parameters(&self.pick).and(check_parameters(&self.drop))
    }
}
