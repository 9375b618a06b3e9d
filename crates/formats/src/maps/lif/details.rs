//! What a LIF file says about how to drive and handle.

use anyhow::{Result, anyhow, ensure};

use super::file::{self, Curve, EdgeProperties, NodeProperties};
use crate::json::{is_true, plain};
use crate::maps::Notes;
use baton_terrain::details::{Action, ControlPoint, Driving, Parameter, Rotation, Stance, Trajectory};

/// An action of a node or an edge. Version 1 says in each whether it is required, and version 2 has two lists.
#[derive(Clone, Copy)]
struct Listed<'a> {
    action: &'a file::Action,
    is_required: bool,
}

impl std::ops::Deref for Listed<'_> {
    type Target = file::Action;

    fn deref(&self) -> &file::Action {
        self.action
    }
}

fn listed<'a>(
    required: &'a Option<Box<[file::Action]>>,
    others: &'a Option<Box<[file::Action]>>,
) -> impl Iterator<Item = Listed<'a>> {
    let required = required.iter().flatten().map(|action| Listed { action, is_required: true });
    required.chain(others.iter().flatten().map(|action| Listed { action, is_required: is_required(action) }))
}

pub fn stance(own: &NodeProperties, id: &str, notes: &mut Notes) -> Stance {
    let forbidden = own.forbidden_action_types.as_deref().unwrap_or_default();
    let actions: Vec<_> = listed(&own.required_actions, &own.actions)
        .filter(|action| !forbidden.contains(&action.action_type))
        .collect();
    let find = |kind: &str| actions.iter().find(|action| action.action_type == kind);
    let handling = |kind| find(kind).map(|action| parameters(action)).unwrap_or_default();
    // A node that lists only one of the two is only for that.
    let unlisted = [["pick", "drop"], ["drop", "pick"]]
        .into_iter()
        .filter(|[kind, other]| find(kind).is_none() && find(other).is_some());
    let mut barred_actions: Vec<_> =
        forbidden.iter().cloned().chain(unlisted.map(|[kind, _]| kind.into())).collect();
    barred_actions.sort();
    barred_actions.dedup();
    // An order picks and drops where its plan does, and nowhere else.
    let (handlings, others): (Vec<_>, Vec<_>) =
        actions.iter().copied().partition(|action| matches!(&*action.action_type, "pick" | "drop"));
    let (charging, others): (Vec<_>, Vec<_>) = others.into_iter().partition(|action| is_for_charging(action));
    let ends = |action: &Listed| {
        ["stop", "end", "finish"].iter().any(|word| action.action_type.to_lowercase().contains(word))
    };
    let (stops, starts): (Vec<_>, Vec<_>) = charging.into_iter().partition(ends);
    notes.add_if(
        handlings.iter().any(|action| action.is_required),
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
        start_charging: starts.first().map(|own| action(own)),
        stop_charging: stops.first().map(|own| action(own)),
        barred_actions,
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
    let forbidden = own.forbidden_action_types.as_deref().unwrap_or_default();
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
            .or(own.reach_orientation_before_entering.map(|before| !before.0))
            // Version 2 turns before an edge unless it says otherwise, and VDA 5050 on it.
            .or(first_orientation.map(|_| false)),
        rotation_at_start,
        rotation_at_end,
        max_rotation_speed: plain(own.max_rotation_speed),
        min_height: plain(own.min_height),
        max_height: plain(own.max_height),
        trajectory: curve.map(trajectory).transpose().map_err(|error| error.context("trajectory"))?,
        actions: required(
            listed(&own.required_actions, &own.actions)
                .filter(|action| !forbidden.contains(&action.action_type)),
            id,
            notes,
        ),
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

fn required<'a>(actions: impl IntoIterator<Item = Listed<'a>>, id: &str, notes: &mut Notes) -> Vec<Action> {
    let (kept, others): (Vec<_>, Vec<_>) = actions.into_iter().partition(|action| action.is_required);
    notes.add_if(!others.is_empty(), "not in orders: actions that are optional or conditional", id);
    notes.add_if(!kept.is_empty(), "in orders, but their time is not counted: required actions", id);
    kept.iter().map(|own| action(own)).collect()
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
