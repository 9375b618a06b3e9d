//! One job alone is the planner's problem, and the planner is exact.

use super::schedule::{Action, Visit};
use super::shift::{Origin, Shift};
use baton_routing::planner::{self, Algorithm, Planner, Scenario, Setting};
use baton_terrain::VertexId;
use baton_terrain::travel::Routes;

/// The earliest delivery of a job, with no regard for other jobs, buffers, windows or homes.
pub struct Alone {
    pub visits: Vec<Vec<Visit>>,
    pub meetings: Vec<VertexId>,
    pub is_proved: bool,
}

pub fn plan(setting: Setting, shift: &Shift, number: usize) -> Option<Alone> {
    let job = &shift.jobs[number];
    let holders: Vec<_> =
        (0..shift.robots.len()).filter(|&robot| shift.robots[robot].may_hold(job)).collect();
    let robots = holders.iter().map(|&robot| &shift.robots[robot]);
    let scenario = Scenario {
        pickup: shift.start_of(job),
        dropoff: job.dropoff,
        robots: robots
            .map(|robot| planner::Robot {
                at: robot.at,
                kind: robot.vehicle.kind,
                speed: robot.vehicle.speed,
                ready_at: robot.ready_at,
            })
            .collect(),
        package_ready_at: job.ready_at.max(0.0) + 0.0,
        pickup_time: job.pickup_time,
        handover_time: shift.handover_time,
        dropoff_time: job.dropoff_time,
        handover_at: shift.handover_at.clone(),
        closed_lanes: shift.closed_lanes.clone(),
    };
    let mut planner = Planner::default();
    let plan = planner
        .plan(Setting { algorithm: Algorithm::Auto, routes: Routes::Omitted, ..setting }, &scenario)
        .ok()?;
    let legs: Vec<_> = match shift.relays {
        true => plan.legs.iter().map(|leg| (holders[leg.robot], leg.to)).collect(),
        false => vec![(holders[plan.solo?.robot], job.dropoff)],
    };
    let mut visits = vec![Vec::new(); shift.robots.len()];
    visits[legs.first()?.0].push(Visit::handling(Action::Pickup, number, scenario.pickup));
    for pair in legs.windows(2).filter(|pair| pair[0].0 != pair[1].0) {
        let ((giver, at), (taker, _)) = (pair[0], pair[1]);
        let [give, take] = Visit::handover(number, at, giver, taker);
        visits[giver].push(give);
        visits[taker].push(take);
    }
    visits[legs.last()?.0].push(Visit::handling(Action::Dropoff, number, job.dropoff));
    let is_proved = plan.lower_bound.is_none() && matches!(job.origin, Origin::At(_));
    Some(Alone { visits, meetings: legs.iter().rev().skip(1).map(|leg| leg.1).collect(), is_proved })
}
