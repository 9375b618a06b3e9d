//! A bound and reasons for a schedule that no one search made.

use super::bound;
use super::problem::Problem;
use super::schedule::{Fault, Reason, Schedule};
use super::shift::{Shift, total_weight};
use baton_routing::planner::Setting;

/// How many jobs are bounded together, which keeps the memory flat.
const BOUNDED_TOGETHER: usize = 200;

/// `otherwise` is the reason for a job that could have been done, given whether one robot alone could do it.
pub fn judge(
    setting: Setting,
    shift: &Shift,
    schedule: &mut Schedule,
    most_bytes: u64,
    otherwise: impl Fn(bool) -> Reason,
) -> Result<(), Fault> {
    let (carried, in_place): (Vec<_>, Vec<_>) =
        (0..shift.jobs.len()).partition(|&job| !shift.jobs[job].is_in_place());
    let spare = total_weight(schedule.unassigned.iter().map(|&(job, _)| &shift.jobs[job]));
    let mut least = shift
        .objective
        .of_deliveries(in_place.iter().map(|&job| (&shift.jobs[job], shift.jobs[job].ready_at)));
    schedule.unassigned.clear();
    for jobs in carried.chunks(BOUNDED_TOGETHER) {
        let part =
            shift.with(shift.robots.clone(), jobs.iter().map(|&job| shift.jobs[job].clone()).collect());
        let problem = Problem::new(setting, &part, &[], most_bytes, 1)?;
        let prospects = bound::prospects(setting, &problem);
        least = shift
            .objective
            .combine_bounds(least, bound::safely(bound::lower_bound(setting, &problem, &prospects, spare)));
        for (place, &job) in jobs.iter().enumerate().filter(|&(_, &job)| schedule.delivered_at[job].is_none())
        {
            let reason = bound::reason(&problem, &prospects, place);
            schedule.unassigned.push((
                job,
                if reason == Reason::NoRoom { otherwise(problem.journeys.is_direct(place)) } else { reason },
            ));
        }
    }
    schedule.lower_bound = least.min(schedule.cost);
    Ok(())
}
