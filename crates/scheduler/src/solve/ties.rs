//! Among schedules of equal cost, prefers the one that delivers sooner, and then the one that drives less.
//!
//! It is the same search on a restated problem: no delivery may cost more than it does, and every second counts.

use baton_routing::planner::Setting;
use baton_terrain::control::Cancelled;

use crate::assign::random::Blinker;
use crate::assign::{Inserter, Relays, Search, Solution, first_solution};
use crate::budget::{Budget, Options, WORK_PER_EFFORT};
use crate::model::{Cost, Objective, Seconds, Weight, Worth};
use crate::problem::{Problem, lenient};

/// What the lesser of two aims counts beside the greater.
const FAINT: Weight = Weight(1e-5);
const MOST_WORK_PER_JOB: u64 = WORK_PER_EFFORT / 5;

/// Whether some delivery could be later at no cost.
fn has_slack(problem: &Problem, solution: &Solution) -> bool {
    match problem.shift.objective {
        Objective::Delay => {
            solution.deliveries().any(|delivery| delivery.done < problem.shift.jobs[delivery.job].due_at)
        }
        Objective::Makespan => true,
        Objective::Driving => false,
    }
}

/// The share of the budget to spend here.
pub fn share(problem: &Problem, solution: &Solution) -> f64 {
    match (has_slack(problem, solution), problem.shift.objective) {
        (true, Objective::Delay) => 0.1,
        (true, _) => 0.03,
        // In a live shift, driving is priced already.
        (false, _) if !problem.shift.expected_pickups.is_empty() => 0.0,
        (false, _) => 0.005,
    }
}

/// The problem in which each delivery costs from when its job is ready.
fn hasty(problem: &Problem) -> Problem {
    let mut hasty = problem.clone();
    let is_driving = problem.shift.objective == Objective::Driving;
    hasty.instance.shift.objective = if is_driving { Objective::Driving } else { Objective::Delay };
    for (shipment, job) in hasty.instance.shipments.iter_mut().zip(&mut hasty.instance.shift.jobs) {
        (job.weight, shipment.least_cost) = (Weight::ONE, Cost::ZERO);
        (shipment.dropoff.due, shipment.dropoff.weight) =
            (job.ready_at.max(Seconds::ZERO), if is_driving { FAINT } else { Weight::ONE });
    }
    for driver in &mut hasty.instance.drivers {
        driver.rate =
            if problem.shift.objective == Objective::Makespan { FAINT } else { driver.rate.max(FAINT) };
    }
    hasty
}

/// Where due times are easy, cheapest insertion gives every job to the first robot that it asks. This is `first`,
/// or a start that is as cheap and was built in haste.
pub fn hastier_start(setting: Setting, problem: &Problem, first: Solution) -> Result<Solution, Cancelled> {
    if problem.shift.objective != Objective::Delay || !has_slack(problem, &first) {
        return Ok(first);
    }
    let other = first_solution(&hasty(problem), setting.terrain, &problem.shift.previous, setting.cancel)?
        .restated(problem);
    Ok(if first.score(problem).is_better_than(other.score(problem)) { first } else { other })
}

/// The hasty problem, with each deadline drawn in to where that delivery would start to cost more.
fn restate(problem: &Problem, best: &Solution) -> Problem {
    let (mut restated, makespan) = (hasty(problem), best.makespan());
    let mut done = vec![Seconds::NEG_INFINITY; problem.shipments.len()];
    best.deliveries().for_each(|delivery| done[delivery.job] = delivery.done);
    for (number, (shipment, job)) in
        restated.instance.shipments.iter_mut().zip(&problem.shift.jobs).enumerate()
    {
        let done_by = match problem.shift.objective {
            Objective::Delay if job.weight > Weight::ZERO => done[number].max(job.due_at),
            Objective::Makespan => makespan,
            Objective::Delay | Objective::Driving => Seconds::INFINITY,
        };
        shipment.dropoff.close = shipment.dropoff.close.min(lenient(done_by - shipment.dropoff.duration));
        shipment.worth = shipment.worth.max(Worth::of(FAINT));
        // A tie gains nothing, so it takes no job from the robot that was to fetch it.
        let fetcher = best.addresses_of(problem, number).next().map(|address| address.robot());
        shipment.promised_to =
            shipment.promised_to.and(fetcher).filter(|_| problem.shift.margin > Cost::ZERO);
    }
    restated.instance.shift.margin = Cost(1e12);
    restated
}

/// `best` with its ties broken, and with the jobs of no weight that can be done at no cost.
pub fn settle(
    setting: Setting,
    problem: &Problem,
    best: &Solution,
    options: Options,
    budget: Budget,
) -> Result<Solution, Cancelled> {
    let shift = &problem.shift;
    let is_free_to_add =
        |&job: &usize| shift.jobs[job].is_worthless() && shift.objective != Objective::Driving;
    let worthless: Vec<_> = best.left.iter().copied().filter(is_free_to_add).collect();
    let budget = budget.at_most(
        MOST_WORK_PER_JOB * shift.jobs.len().min(100) as u64 * u64::from(best.deliveries().count() > 0),
    );
    if worthless.is_empty() && budget.work == 0 {
        return Ok(best.clone());
    }
    let restated = restate(problem, best);
    let mut start = best.restated(&restated);
    // By way of a charger, rounding can make a delivery seem sooner than without.
    if start.routes.iter().any(|route| route.is_broken) {
        return Ok(best.clone());
    }
    start.left.clear();
    start.commit();
    let mut search = Search::new(&restated, start, options.seed, budget, options.threads, setting.cancel);
    search.run(budget, if has_slack(problem, best) { 0.3 } else { 1e-9 }, |_, _| true)?;
    let mut settled = search.into_best();
    let mut inserter =
        Inserter { problem: &restated, robots: &problem.by_speed, blinker: &mut Blinker::never() };
    for job in worthless {
        if inserter.insert(&mut settled, job, Relays::IfNeeded, &[], Cost::INFINITY) {
            settled.commit()
        } else {
            settled.roll_back()
        }
    }
    settled.left = best.left.iter().copied().filter(|&job| !settled.has(problem, job)).collect();
    settled.commit();
    let (before, after) = (best.true_cost(shift), settled.true_cost(shift));
    Ok(if after <= before + before.abs() * 1e-9 + Cost(1e-7) {
        settled.restated(problem)
    } else {
        best.clone()
    })
}
