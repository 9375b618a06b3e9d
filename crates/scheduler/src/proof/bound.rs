//! What no schedule can beat, and which jobs no schedule can do.

use std::collections::BinaryHeap;

use super::problem::Problem;
use super::schedule::{Fault, Reason};
use super::shift::Objective;
use baton_routing::distance::Gauges;
use baton_routing::planner::{Setting, fastest_of_each_type};
use baton_terrain::Load;
use baton_terrain::travel::{Network, ROUNDING};

/// The best that one job could fare, were it alone.
#[derive(Debug, Clone, Copy)]
pub struct Prospect {
    /// When its loading can start.
    load_at: f64,
    /// The least time that it is driven for.
    carry: f64,
    pub delivered_at: f64,
    /// Set if it is certain that the job cannot be done.
    pub obstacle: Option<Reason>,
}

pub fn prospects(setting: Setting, problem: &Problem) -> Vec<Prospect> {
    let (shift, table) = (problem.shift, setting.table);
    let mut gauges = Gauges::new(Network::open(setting.terrain, setting.cancel), Some(setting.atlas), &table);
    let tops = fastest_of_each_type(shift.robots.iter().map(|robot| robot.vehicle));
    let anyone = (shift.relays && tops.len() > 1).then(|| gauges.of_best(&tops, Some(Load::Loaded)));
    let prospect = |(job, task): (&super::shift::Job, &super::problem::Task)| {
        let holders = || {
            shift
                .robots
                .iter()
                .zip(&problem.drivers)
                .filter(|(robot, _)| robot.may_hold(job))
                .map(|(_, driver)| driver)
        };
        let least =
            |time: &dyn Fn(&super::problem::Driver) -> f64| holders().map(time).fold(f64::INFINITY, f64::min);
        let (from, to) = (task.pickup.point, task.dropoff.point);
        let comes_at = task.holder.map_or_else(
            || least(&|driver| driver.ready_at + problem.least_time(driver, driver.start, from)),
            |robot| problem.drivers[robot].ready_at,
        );
        let carry = match anyone {
            Some(anyone) => gauges.time(anyone, shift.start_of(job), job.dropoff),
            // Among robots of one type, the fastest is the fastest on every lane.
            None => least(&|driver| {
                problem.grids[driver.reading.grids[1]].time(from, to) * driver.reading.least_scale
            }),
        };
        let load_at = comes_at.max(task.pickup.open);
        // Whoever delivers must get there too.
        let last_comes_at = least(&|driver| driver.ready_at + problem.least_time(driver, driver.start, to));
        let unload_at = (load_at + task.pickup.duration + carry).max(last_comes_at).max(task.dropoff.open);
        let allowed = shift.robots.iter().filter(|robot| robot.is_allowed(job));
        let largest = allowed.map(|robot| robot.capacity).reduce(f64::max);
        let obstacle = match largest {
            None if shift.robots.is_empty() => Some(Reason::NoRobots),
            None => Some(Reason::NoRobotOfItsTypes),
            Some(largest) if holders().next().is_none() => Some(Reason::TooLarge { largest }),
            _ if load_at.is_infinite() => Some(Reason::PickupOutOfReach),
            _ if unload_at.is_infinite() => Some(Reason::NoWay),
            _ if load_at > task.pickup.close => Some(Reason::PickupTooLate { earliest: load_at }),
            _ if unload_at > task.dropoff.close => Some(Reason::DropoffTooLate { earliest: unload_at }),
            _ => None,
        };
        Prospect { load_at, carry, delivered_at: unload_at + task.dropoff.duration, obstacle }
    };
    shift.jobs.iter().zip(&problem.tasks).map(prospect).collect()
}

/// Why a job is left out, as far as that is known.
pub fn reason(problem: &Problem, prospects: &[Prospect], job: usize) -> Reason {
    prospects[job].obstacle.unwrap_or(match problem.journeys.legs(job) {
        None => Reason::NoWay,
        Some(_) if problem.shift.jobs[job].weight == 0.0 && !problem.shift.jobs[job].is_required => {
            Reason::Worthless
        }
        Some(_) => Reason::NoRoom,
    })
}

/// Refuses at once a shift in which some robot cannot get home, or some required job cannot be done.
pub fn check_demands(problem: &Problem, prospects: &[Prospect]) -> Result<(), Fault> {
    for (robot, driver) in problem.drivers.iter().enumerate() {
        let at = driver.ready_at + problem.least_time(driver, driver.start, driver.end.point);
        if at > driver.end.close {
            return Err(Fault::HomeLate { robot, at });
        }
    }
    let mut required = (0..prospects.len()).filter(|&job| problem.shift.jobs[job].is_required);
    required
        .find_map(|job| Some(Fault::RequiredJob { job, reason: prospects[job].obstacle? }))
        .map_or(Ok(()), Err)
}

/// A bound that the rounding of the grids cannot have raised.
pub fn safely(bound: f64) -> f64 {
    bound - 2.0 * ROUNDING * bound.abs()
}

/// No schedule costs less that leaves out at most `spare` weight, beside the jobs that cannot be done.
pub fn lower_bound(setting: Setting, problem: &Problem, prospects: &[Prospect], spare: f64) -> f64 {
    let jobs = &problem.shift.jobs;
    let possible: Vec<_> = (0..jobs.len()).filter(|&job| prospects[job].obstacle.is_none()).collect();
    let certain: Vec<_> =
        possible.iter().copied().filter(|&job| jobs[job].is_required || jobs[job].weight > spare).collect();
    let fleet = Fleet::new(setting, problem);
    match problem.shift.objective {
        Objective::Delay => {
            let alone =
                possible.iter().map(|&job| (jobs[job].delay(prospects[job].delivered_at), jobs[job].weight));
            least_sum(alone.collect(), spare).max(fleet.queue(problem, prospects, &certain).0)
        }
        Objective::Makespan => {
            let mut latest: Vec<_> =
                possible.iter().map(|&job| (prospects[job].delivered_at, jobs[job].weight)).collect();
            latest.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut dropped = 0.0;
            let kept = latest.into_iter().find(|(_, weight)| {
                dropped += weight;
                dropped > spare * (1.0 + 1e-9)
            });
            kept.map_or(f64::NEG_INFINITY, |kept| kept.0).max(fleet.queue(problem, prospects, &certain).1)
        }
        Objective::Driving => {
            let shares =
                possible.iter().map(|&job| (prospects[job].carry / fleet.most_slots, jobs[job].weight));
            least_sum(shares.collect(), spare).max(least_entries(problem, &certain))
        }
    }
}

/// Whether a cost is the bound, but for the rounding of the grids.
pub fn meets(cost: f64, bound: f64, scale: f64) -> bool {
    cost <= bound || cost - bound <= 2.0 * ROUNDING * cost.abs().min(scale)
}

/// The sum of the costs, without the dearest for their weight up to `spare`, even parts of them.
fn least_sum(mut items: Vec<(f64, f64)>, mut spare: f64) -> f64 {
    items.retain(|item| item.1 > 0.0);
    items.sort_by(|a, b| (b.0 / b.1).total_cmp(&(a.0 / a.1)));
    items.into_iter().fold(0.0, |sum, (cost, weight)| {
        let dropped = spare.min(weight);
        spare -= dropped;
        sum + cost * (1.0 - dropped / weight)
    })
}

/// Some robot drives to each point where none starts, from another such point or from a start.
fn least_entries(problem: &Problem, jobs: &[usize]) -> f64 {
    let of_jobs =
        jobs.iter().flat_map(|&job| [problem.tasks[job].pickup.point, problem.tasks[job].dropoff.point]);
    let homes = problem
        .drivers
        .iter()
        .map(|driver| driver.end.point)
        .filter(|&home| (home as usize) < problem.points.len());
    let starts: baton_terrain::travel::SortedSet<_> =
        problem.drivers.iter().map(|driver| driver.start).collect();
    let points: baton_terrain::travel::SortedSet<_> =
        of_jobs.chain(homes).chain(starts.iter().copied()).collect();
    let mut quickest: Vec<_> =
        problem.drivers.iter().map(|driver| (driver.reading.grids[2], driver.reading.least_scale)).collect();
    quickest.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    quickest.dedup_by_key(|reading| reading.0);
    let entry = |&to: &u32| {
        let by = |&(grid, scale): &(usize, f64)| {
            let times = problem.grids[grid].to(to);
            f64::from(
                points
                    .iter()
                    .filter(|&&from| from != to)
                    .map(|&from| times[from as usize])
                    .fold(f32::INFINITY, f32::min),
            ) * scale
        };
        quickest.iter().map(by).fold(f64::INFINITY, f64::min)
    };
    let homeward =
        problem.drivers.iter().map(|driver| problem.least_time(driver, driver.start, driver.end.point)).sum();
    points.iter().filter(|&&point| !starts.contains(point)).map(entry).sum::<f64>().max(homeward)
}

/// The fleet as one machine that holds packages.
struct Fleet {
    /// How many seconds of the fastest robot's carrying it does in a second.
    rate: f64,
    slowest_share: f64,
    most_slots: f64,
}

impl Fleet {
    fn new(setting: Setting, problem: &Problem) -> Self {
        let shift = problem.shift;
        let smallest = shift.jobs.iter().map(|job| job.size).fold(f64::INFINITY, f64::min);
        let slots =
            shift.robots.iter().map(|robot| (robot.room() / smallest).floor().min(shift.jobs.len() as f64));
        let top_speed = shift.robots.iter().map(|robot| robot.vehicle.speed.get()).fold(0.0, f64::max);
        // Under lane rules a slow robot may keep up with a fast one, and the fastest may not be allowed some job.
        let is_even = shift.robots.iter().all(|robot| {
            robot.vehicle.is_unhindered(setting.terrain) && shift.jobs.iter().all(|job| robot.may_hold(job))
        });
        let shares = shift
            .robots
            .iter()
            .map(|robot| if is_even { robot.vehicle.speed.get() / top_speed } else { 1.0 });
        Self {
            rate: slots.clone().zip(shares.clone()).map(|(slots, share)| slots * share).sum(),
            slowest_share: shares.fold(1.0, f64::min),
            most_slots: slots.fold(1.0, f64::max),
        }
    }

    /// Bounds on the delay and the makespan of `jobs`, from their work alone.
    ///
    /// A job is worked on at most at the fastest robot's rate, so it ends at least half its work after the mean
    /// time of that work. On one machine, the weighted sum of those means is least if the job with the most weight
    /// for its work always goes first (Goemans 1997).
    fn queue(&self, problem: &Problem, prospects: &[Prospect], jobs: &[usize]) -> (f64, f64) {
        let work = |job: usize| {
            prospects[job].carry
                + self.slowest_share
                    * (problem.tasks[job].pickup.duration + problem.tasks[job].dropoff.duration)
        };
        let mut coming: Vec<_> = jobs.iter().copied().filter(|&job| work(job) > 0.0).collect();
        coming.sort_by(|&a, &b| prospects[b].load_at.total_cmp(&prospects[a].load_at));
        let (mut waiting, mut now, mut delay) = (BinaryHeap::new(), f64::NEG_INFINITY, 0.0);
        loop {
            let next_at = coming.last().map_or(f64::INFINITY, |&job| prospects[job].load_at);
            if let Some((urgency, number, left)) = (now < next_at).then(|| waiting.pop()).flatten() {
                let (job, left): (&super::shift::Job, _) =
                    (&problem.shift.jobs[number], f64::from_bits(left));
                let span = (left / self.rate).min(next_at - now);
                delay += job.weight
                    * (span * self.rate / work(number))
                    * (now + span / 2.0 + work(number) / 2.0 - job.due_at);
                let is_done = span >= left / self.rate;
                waiting.extend((!is_done).then(|| (urgency, number, (left - span * self.rate).to_bits())));
                now = if is_done { now + span } else { next_at };
            } else if let Some(job) = coming.pop() {
                now = now.max(next_at);
                waiting.push((
                    (problem.shift.jobs[job].weight / work(job)).to_bits(),
                    job,
                    work(job).to_bits(),
                ));
            } else {
                return (delay, now);
            }
        }
    }
}
