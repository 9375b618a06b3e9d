//! An order's nodes and edges, under each version's own field names.

use std::f64::consts::PI;

use serde_json::{Value, json};

use super::actions::Actions;
use super::{Errands, Writer, first_given, stance_of};
use baton_api::VdaVersion;
use baton_terrain::details::{Action, Driving, Occasion, Trajectory, principal_angle};
use baton_terrain::travel::{Ends, Profile};
use baton_terrain::{Quoted, VertexId};

fn set(element: &mut Value, field: &str, value: Option<impl serde::Serialize>) {
    if let Some(value) = value {
        element[field] = json!(value);
    }
}

/// The site's `own`, or else the standard's.
fn charging_action(own: Option<&Action>, standard: &str) -> Action {
    own.cloned().unwrap_or_else(|| Action { action_type: standard.into(), ..Action::default() })
}

impl Writer<'_> {
    pub(super) fn node(
        &mut self,
        id: VertexId,
        occasions: &[Occasion],
        Errands { handlings, charging }: &Errands,
        actions: &mut Actions,
    ) -> Value {
        let terrain = self.network.terrain;
        let vertex = terrain.vertex(id);
        let stance = stance_of(terrain, id, actions.kind);
        let required = stance.into_iter().flat_map(|stance| &stance.actions);
        let due = required.filter(|action| {
            action.when.is_empty() || action.when.iter().any(|when| occasions.contains(when))
        });
        let stop = charging
            .stops
            .then(|| charging_action(stance.and_then(|own| own.stop_charging.as_ref()), "stopCharging"));
        let start = charging
            .starts
            .then(|| charging_action(stance.and_then(|own| own.start_charging.as_ref()), "startCharging"));
        let mut listed: Vec<_> =
            stop.iter().chain(due).map(|action| self.required_action(action, actions)).collect();
        listed.extend(handlings.iter().map(|handling| self.handling_action(handling, id, stance, actions)));
        listed.extend(start.map(|action| self.required_action(&action, actions)));
        for barred in stance.iter().flat_map(|stance| &stance.barred_actions) {
            if listed.iter().any(|action| action["actionType"] == **barred) {
                self.notes.insert(format!(
                    "the map allows no {} at {}, where an order has one",
                    barred.escape_debug(),
                    Quoted(&vertex.id)
                ));
            }
        }
        let mut node = json!({"nodeId": &*vertex.id, "actions": listed});
        if let Some(at) = vertex.position {
            let mut position = json!({"x": at.x, "y": at.y, "mapId": first_given([&vertex.level, &self.options.map_id, "map"])});
            if let Some(stance) = stance {
                let circle = |radius| {
                    if self.is_version_3() {
                        json!({"a": radius, "b": radius, "theta": 0})
                    } else {
                        json!(radius)
                    }
                };
                set(&mut position, "theta", stance.theta.map(principal_angle));
                set(&mut position, "allowedDeviationXY", stance.deviation_xy.map(circle));
                // The text of version 2.0 and its schema spell this differently, and vehicles follow either.
                set(
                    &mut position,
                    "allowedDeviationXy",
                    stance.deviation_xy.filter(|_| self.options.version() == VdaVersion::VdaVersion20),
                );
                set(
                    &mut position,
                    "allowedDeviationTheta",
                    stance.deviation_theta.map(|angle| angle.min(PI)),
                );
            }
            node["nodePosition"] = position;
        }
        node
    }

    pub(super) fn edge(&mut self, profile: Profile, ends: Ends, actions: &mut Actions) -> Option<Value> {
        let terrain = self.network.terrain;
        let lane = &terrain.lanes()[profile.hop(ends)?.0.lane()];
        let (from, to) = (terrain.name(ends.0), terrain.name(ends.1));
        let id = if lane.id.is_empty() { format!("{from}-{to}") } else { lane.id.to_string() };
        let required = lane.driving.iter().flat_map(|driving| &driving.actions);
        let listed: Vec<_> = required.map(|action| self.required_action(action, actions)).collect();
        let mut edge = json!({"edgeId": id, "length": lane.length, "actions": listed});
        if !self.is_version_3() {
            edge["startNodeId"] = from.into();
            edge["endNodeId"] = to.into();
        }
        // The standard has no share of a robot's speed, so that becomes this robot's own limit.
        let limit = if lane.rules.speed_share < 1.0 {
            Some(profile.vehicle.speed_under(&lane.rules))
        } else {
            lane.rules.speed_limit
        };
        set(&mut edge, self.named("maxSpeed", "maximumSpeed"), limit);
        if let Some(driving) = &lane.driving {
            self.add_driving(&mut edge, driving);
            let curve = driving.trajectory.as_ref();
            set(
                &mut edge,
                "trajectory",
                curve.map(|curve| if lane.from == ends.0 { nurbs(curve) } else { nurbs(&curve.reversed()) }),
            );
        }
        Some(edge)
    }

    fn add_driving(&self, edge: &mut Value, driving: &Driving) {
        set(edge, "orientation", driving.orientation.map(principal_angle));
        set(edge, "orientationType", driving.orientation_type);
        if self.is_version_3() {
            set(edge, "reachOrientationBeforeEntering", driving.rotation_allowed.map(|allowed| !allowed));
        } else {
            set(edge, "rotationAllowed", driving.rotation_allowed);
        }
        // The text of version 3 prevails over its schema, which still has the old name.
        set(edge, self.named("maxRotationSpeed", "maximumRotationSpeed"), driving.max_rotation_speed);
        set(edge, self.named("minHeight", "minimumLoadHandlingDeviceHeight"), driving.min_height);
        set(edge, self.named("maxHeight", "maximumMobileRobotHeight"), driving.max_height);
    }

    pub(super) fn named(&self, in_version_2: &'static str, in_version_3: &'static str) -> &'static str {
        if self.is_version_3() { in_version_3 } else { in_version_2 }
    }
}

/// The standard wants knots from 0 to 1, and scaling them leaves the curve as it is.
fn nurbs(curve: &Trajectory) -> Value {
    let (first, width) = curve.knot_range();
    let knots: Vec<_> = curve.knots.iter().map(|knot| (knot - first) / width).collect();
    json!({"degree": curve.degree, "knotVector": knots, "controlPoints": curve.control_points})
}
