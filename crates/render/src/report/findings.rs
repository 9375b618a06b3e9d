//! What limits a site, by fixed rules.

use super::accounts::{Accounts, Part, Split};
use crate::labels::Names;

/// Robots that are busy for more of their time than this have little to spare for a rush.
const BUSY: f64 = 0.7;
/// Of the time that robots are busy.
const MUCH_TRAFFIC: f64 = 0.2;
const MUCH_CHARGING: f64 = 0.25;
/// Of a job's time.
const MUCH_WAITING: f64 = 0.4;

pub const RULE: &str = "The limit is traffic if that takes over 20% of the robots' busy time. Otherwise, if jobs wait over \
    40% of their time and robots are over 70% busy, it is charging where that takes a quarter of the busy time, and else the \
    number of robots. Otherwise it is the largest part of a job's time.";

pub fn per_cent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

pub fn limit(accounts: &Accounts, names: &Names) -> String {
    if accounts.jobs.is_empty() {
        return "No job is delivered.".into();
    }
    let (jobs, robots) =
        (Split::mean(accounts.jobs.iter().map(|job| &job.split)), Split::mean(accounts.robots.iter()));
    let busy = 1.0 - robots.share(Part::Standing);
    let of_busy = |part| if busy > 0.0 { robots.share(part) / busy } else { 0.0 };
    let (waiting, is_short) =
        (per_cent(jobs.share(Part::Waiting)), jobs.share(Part::Waiting) > MUCH_WAITING && busy > BUSY);
    let largest =
        Part::OF_JOBS.into_iter().max_by(|&a, &b| jobs[a].total_cmp(&jobs[b])).unwrap_or(Part::Driving);
    let share = per_cent(jobs.share(largest));
    let cause = match largest {
        _ if of_busy(Part::Traffic) > MUCH_TRAFFIC || largest == Part::Traffic => {
            let worst = accounts.hold_ups.iter().max_by(|a, b| a.1.total_cmp(b.1));
            let worst =
                worst.map(|(&at, _)| format!(", most of all at {}", names.of(at))).unwrap_or_default();
            format!(
                "traffic: robots lose {} of their busy time to each other{worst}",
                per_cent(of_busy(Part::Traffic))
            )
        }
        _ if is_short && of_busy(Part::Charging) > MUCH_CHARGING => {
            format!(
                "charging: it takes {} of the robots' time, while jobs wait",
                per_cent(robots.share(Part::Charging))
            )
        }
        _ if is_short => format!(
            "the number of robots: they are {} busy, and jobs wait {waiting} of their time",
            per_cent(busy)
        ),
        Part::Waiting => format!(
            "the way to the pickups: robots are only {} busy, yet jobs wait {waiting} of their time",
            per_cent(busy)
        ),
        Part::Handling => format!("loading and unloading, which take {share} of a job's time"),
        Part::Handover => format!("handovers, which take {share} of a job's time"),
        Part::Standing => format!("time on board a robot that stands, which is {share} of a job's time"),
        _ => format!("distance: driving takes {share} of a job's time"),
    };
    format!("What limits the site is {cause}.")
}
