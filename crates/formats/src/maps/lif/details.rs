//! What a LIF file says about how to drive and handle.

use anyhow::{Result, anyhow, ensure};

use super::file::{self, Curve, EdgeProperties, NodeProperties};
use crate::json::{is_true, plain};
use crate::maps::Notes;
use baton_terrain::details::{Action, ControlPoint, Driving, Parameter, Rotation, Stance, Trajectory};

pub fn stance(own: &NodeProperties, id: &str, notes: &mut Notes) -> Stance {
    let actions = own.actions.as_deref().unwrap_or_default();
    let handling =
        |kind| actions.iter().find(|action| action.action_type == kind).map(parameters).unwrap_or_default();
    // An order picks and drops where its plan does, and nowhere else.
    let (handlings, others): (Vec<_>, Vec<_>) =
        actions.iter().partition(|action| matches!(&*action.action_type, "pick" | "drop"));
    let (charging, others): (Vec<_>, Vec<_>) = others.into_iter().partition(|action| is_for_charging(action));
    let ends = |action: &&file::Action| {
        ["stop", "end", "finish"].iter().any(|word| action.action_type.to_lowercase().contains(word))
    };
    let (stops, starts): (Vec<_>, Vec<_>) = charging.into_iter().partition(ends);
    notes.add_if(
        handlings.into_iter().any(is_required),
        "ordered only where a plan handles a package: required picks and drops",
        id,
    );
    notes.add_if(
        own.allowed_deviation_xy.is_some(),
        "not in orders: allowed deviations from a node's position",
        id,
    );
    Stance {
        theta: plain(own.theta),
        deviation_theta: plain(own.allowed_deviation_theta),
        actions: required(others, id, notes),
        pick: handling("pick"),
        drop: handling("drop"),
        start_charging: starts.first().copied().map(action),
        stop_charging: stops.first().copied().map(action),
        ..Stance::default()
    }
}

pub fn driving(own: &EdgeProperties, id: &str, notes: &mut Notes) -> Result<Driving> {
    let first_orientation =
        own.mobile_robot_orientations.as_ref().and_then(|choices| choices.first().copied());
    let [rotation_at_start, rotation_at_end] =
        [own.rotation_at_start_node_allowed, own.rotation_at_end_node_allowed];
    let limits_turning =
        [rotation_at_start, rotation_at_end].into_iter().flatten().any(|rotation| rotation != Rotation::Both);
    notes.add_if(
        limits_turning,
        "kept, but neither planned for nor in orders: limits on turning at an edge's ends",
        id,
    );
    notes.add_if(own.corridor.is_some(), "not in orders: corridors", id);
    notes.add_if(own.physical_line_guided_property.is_some(), "not in orders: properties of guide lines", id);
    notes.add_if(
        own.reentry_allowed.is_some_and(|allowed| !allowed.0),
        "not in orders: bans on re-entry",
        id,
    );
    let curve = own
        .trajectory
        .as_deref()
        .filter(|curve| !(curve.control_points.is_empty() && curve.knot_vector.is_empty()));
    Ok(Driving {
        orientation: plain(own.vehicle_orientation.or(first_orientation)),
        orientation_type: own.orientation_type,
        rotation_allowed: own
            .rotation_allowed
            .map(|allowed| allowed.0)
            .or(own.reach_orientation_before_entering.map(|before| !before.0)),
        rotation_at_start,
        rotation_at_end,
        max_rotation_speed: plain(own.max_rotation_speed),
        min_height: plain(own.min_height),
        max_height: plain(own.max_height),
        trajectory: curve.map(trajectory).transpose().map_err(|error| error.context("trajectory"))?,
        actions: required(own.actions.iter().flatten(), id, notes),
    })
}

fn trajectory(curve: &Curve) -> Result<Trajectory> {
    let degree = plain(curve.degree).unwrap_or(1.0);
    ensure!(degree.fract() == 0.0, "degree: must be a whole number, not {degree}");
    let control_points = curve.control_points.iter().map(|point| ControlPoint {
        x: point.x.0,
        y: point.y.0,
        weight: plain(point.weight),
    });
    let trajectory = Trajectory {
        degree: degree as u32,
        knots: curve.knot_vector.iter().map(|knot| knot.0).collect(),
        control_points: control_points.collect(),
    };
    trajectory.check().map(|()| trajectory).map_err(|fault| anyhow!(fault))
}

fn is_required(action: &file::Action) -> bool {
    action
        .requirement_type
        .as_ref()
        .map_or(is_true(action.required), |kind| kind.eq_ignore_ascii_case("REQUIRED"))
}

fn required<'a>(
    actions: impl IntoIterator<Item = &'a file::Action>,
    id: &str,
    notes: &mut Notes,
) -> Vec<Action> {
    let (kept, others): (Vec<_>, Vec<_>) = actions.into_iter().partition(|action| is_required(action));
    notes.add_if(!others.is_empty(), "not in orders: actions that are optional or conditional", id);
    notes.add_if(!kept.is_empty(), "in orders, but their time is not counted: required actions", id);
    kept.into_iter().map(action).collect()
}

/// The standard's are `startCharging` and `stopCharging`, and sites coin their own.
fn is_for_charging(action: &file::Action) -> bool {
    let name = action.action_type.to_lowercase();
    name.contains("charg") && !name.contains("discharg")
}

fn action(action: &file::Action) -> Action {
    Action {
        action_type: action.action_type.clone(),
        blocking_type: action.blocking_type.unwrap_or_default(),
        description: action.action_description.clone().unwrap_or_default(),
        parameters: parameters(action),
        when: Vec::new(),
    }
}

fn parameters(action: &file::Action) -> Vec<Parameter> {
    let given = action.action_parameters.iter().filter(|parameter| !parameter.value.is_null());
    given.map(|parameter| Parameter { key: parameter.key.clone(), value: parameter.value.clone() }).collect()
}
