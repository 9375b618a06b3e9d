//! A schedule as its message, on the caller's clock.

use super::check::Checked;
use super::explain::Wording;
use super::stops::ACTIONS;
use baton_api as api;
use baton_scheduler::{Cost, Note, Objective, Obstacle, Reason, Schedule, Seconds, Stop, Unassigned, Visit};
use baton_terrain::Terrain;

pub fn message(
    terrain: &Terrain,
    checked: &Checked,
    schedule: &Schedule,
    omit_routes: bool,
) -> api::Schedule {
    let time = |elapsed| checked.time(elapsed);
    let stop = |stop: &Stop| {
        let Visit { action, at, job, partner, .. } = stop.visit;
        api::Stop {
            action: ACTIONS.into_iter().find(|pair| pair.1 == action).map_or(0, |pair| pair.0.into()),
            job: job.map_or("", |job| checked.job_id(job)).to_owned(),
            at: terrain.name(at).to_owned(),
            partner: partner.map_or("", |robot| checked.robot_id(robot)).to_owned(),
            route: stop
                .route
                .iter()
                .take_while(|_| !omit_routes)
                .map(|&vertex| terrain.name(vertex).to_owned())
                .collect(),
            leave_at: time(stop.leave_at),
            arrive_at: time(stop.arrive_at),
            start_at: time(stop.start_at),
            done_at: time(stop.done_at),
            pinned: false,
            held_up: stop.held_up.0,
            charge: stop.level.map(|level| level.0),
        }
    };
    let cost = |Cost(cost)| {
        if checked.shift.objective == Objective::Makespan { time(Seconds(cost)) } else { cost.max(0.0) + 0.0 }
    };
    let itinerary = |(robot, stops): (usize, &Vec<Stop>)| api::Itinerary {
        robot: checked.robot_id(robot).to_owned(),
        stops: stops.iter().map(stop).collect(),
    };
    let delivery = |(job, at): (usize, &Option<Seconds>)| {
        Some(api::Delivery { job: checked.job_id(job).to_owned(), delivered_at: time((*at)?) })
    };
    let wording = Wording { terrain, checked };
    let has_off_duty = schedule.notes.iter().any(|note| {
        matches!(
            note,
            Note::LateHome { .. }
                | Note::NoWayHome { .. }
                | Note::LowBattery { charger: None, .. }
                | Note::OutOfReach { .. }
        )
    });
    let off_duty = |left: Unassigned| match left.reason {
        Reason::Impossible(Obstacle::Stranded) => "",
        Reason::Impossible(_) if has_off_duty => "; the robots that the notes name take no new job",
        _ => "",
    };
    let unassigned = |&left: &Unassigned| api::Unassigned {
        job: checked.job_id(left.job).to_owned(),
        reason: wording.reason(left) + off_duty(left),
    };
    api::Schedule {
        cost: cost(schedule.cost),
        lower_bound: cost(schedule.lower_bound),
        optimal: schedule.is_optimal,
        traffic: checked.shift.traffic,
        calendar: checked.message.calendar.clone(),
        objective: checked.message.objective.max(api::Objective::Delay.into()),
        robots: schedule.stops.iter().enumerate().map(itinerary).collect(),
        jobs: schedule.delivered_at.iter().enumerate().filter_map(delivery).collect(),
        unassigned: schedule.unassigned.iter().map(unassigned).collect(),
    }
}
