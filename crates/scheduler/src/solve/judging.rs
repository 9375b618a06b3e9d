//! A bound and reasons for a schedule that no one search made.

use baton_routing::planner::Setting;
use foldhash::HashMap;

use super::concessions::doubt;
use crate::budget::Options;
use crate::model::{Doubt, Fault, Job, Obstacle, Reason, Schedule, Shift, Unassigned, Worth};
use crate::problem::Problem;
use crate::proof::{self, Examiner, Verdict};

/// How many jobs are bounded together, which keeps the memory flat.
const BOUNDED_TOGETHER: usize = 200;

/// Who made a schedule, which decides why a possible job is not in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Author {
    Baton,
    Nearest,
    Caller,
}

pub fn judge(
    setting: Setting,
    shift: &Shift,
    schedule: &mut Schedule,
    most_bytes: u64,
    author: Author,
) -> Result<(), Fault> {
    let (carried, in_place): (Vec<_>, Vec<_>) =
        (0..shift.jobs.len()).partition(|&job| !shift.jobs[job].is_in_place());
    let spare: Worth = schedule.unassigned.iter().map(|left| Worth::of(shift.jobs[left.job].weight)).sum();
    let deliver =
        |cost, job: usize| shift.objective.with_delivery(cost, &shift.jobs[job], shift.jobs[job].ready_at);
    let (mut least, mut examiner) =
        (in_place.into_iter().fold(shift.objective.least(), deliver), Examiner::new(setting));
    let options = Options { seed: 0, effort: Some(0), deadline: None, threads: 1, most_bytes };
    // Only the search that left a job out knows these.
    let is_kept = |left: &Unassigned| {
        matches!(
            left.reason,
            Reason::NotFound(Doubt::Traffic { .. } | Doubt::NoCharge)
                | Reason::Impossible(Obstacle::Stranded)
        )
    };
    let reasons: HashMap<_, _> =
        schedule.unassigned.drain(..).filter(is_kept).map(|left| (left.job, left.reason)).collect();
    for jobs in carried.chunks(BOUNDED_TOGETHER) {
        // A package on a robot that its battery has stopped is left out like any other.
        let of_part = |&job: &usize| Job {
            is_required: shift.jobs[job].is_required && schedule.delivered_at[job].is_some(),
            ..shift.jobs[job].clone()
        };
        let part = shift.with(shift.robots.clone(), jobs.iter().map(of_part).collect());
        let problem = Problem::new(setting, part, &[], options)?;
        let prospects = proof::prospects(setting, &problem);
        least = shift
            .objective
            .combine_bounds(least, proof::lower_bound(setting.terrain, &problem, &prospects, spare));
        for (place, &job) in jobs.iter().enumerate().filter(|&(_, &job)| schedule.delivered_at[job].is_none())
        {
            let examine = || match (!problem.is_easy(place)).then(|| examiner.examine(shift, job))? {
                Verdict::Impossible(obstacle) => Some(obstacle),
                Verdict::Possible { .. } | Verdict::Unknown => None,
            };
            let otherwise = match author {
                Author::Caller => Reason::NotFound(Doubt::NotScheduled),
                Author::Nearest if !problem.journeys.is_direct(place) => Reason::NotFound(Doubt::NeedsRelay),
                Author::Baton | Author::Nearest => {
                    reasons.get(&job).copied().unwrap_or(Reason::NotFound(doubt(&problem, place)))
                }
            };
            schedule.unassigned.push(Unassigned {
                job,
                reason: prospects[place].obstacle.or_else(examine).map_or(otherwise, Reason::Impossible),
            });
        }
    }
    schedule.lower_bound = least.min(schedule.cost);
    Ok(())
}
