//! Where robots without a home should wait for the jobs to come.

use super::problem::{Driver, Point, Problem};
use super::shift::Objective;

/// How much a robot's answer counts its speed on the job itself, and the time until it is free.
const TRIP_WEIGHT: f64 = 0.2;
const BUSY_WEIGHT: f64 = 2.0;
/// A move must gain this share of its own time.
const MOVE_WEIGHT: f64 = 0.04;

/// `ends` are where and when each robot has done its last stop. Gives the robots that should move, and where to.
pub fn spots(problem: &Problem, ends: &[(Point, f64)]) -> Vec<(usize, Point)> {
    let (shift, demands) = (problem.shift, &problem.points.expected);
    if demands.is_empty() || shift.objective == Objective::Driving {
        return Vec::new();
    }
    let now = problem.drivers.iter().map(|driver| driver.ready_at).fold(f64::INFINITY, f64::min);
    // A job's trip is taken to be as long as those between the expected pickups.
    let trip = |driver: &Driver| {
        let times = demands
            .iter()
            .zip(demands.iter().cycle().skip(1))
            .map(|(&from, &to)| problem.time(driver, 1, from, to));
        let (sum, count) = times
            .filter(|time| time.is_finite())
            .fold((0.0, 0.0), |(sum, count), time| (sum + time, count + 1.0));
        sum / f64::max(count, 1.0)
    };
    let handicaps: Vec<_> = problem
        .drivers
        .iter()
        .zip(ends)
        .map(|(driver, end)| TRIP_WEIGHT * trip(driver) + BUSY_WEIGHT * (end.1 - now))
        .collect();
    let answers = |robot: usize, spot: Point| {
        let handicap = handicaps[robot];
        demands.iter().map(move |&demand| handicap + problem.time(&problem.drivers[robot], 0, spot, demand))
    };
    // For each demand, the two soonest answers and whose the first is.
    let soonest = |spots: &[Point]| {
        let mut soonest = vec![(f64::INFINITY, f64::INFINITY, 0); demands.len()];
        for (robot, &spot) in spots.iter().enumerate() {
            for (known, time) in soonest.iter_mut().zip(answers(robot, spot)) {
                *known = if time < known.0 {
                    (time, known.0, robot)
                } else {
                    (known.0, known.1.min(time), known.2)
                };
            }
        }
        soonest
    };
    let mut spots: Vec<_> = ends.iter().map(|end| end.0).collect();
    let mut known = soonest(&spots);
    for &robot in problem.by_speed.iter().filter(|&&robot| shift.robots[robot].home.is_none()) {
        let (driver, (end, free_at)) = (&problem.drivers[robot], ends[robot]);
        let price = |spot: Point| {
            let way = problem.time(driver, 0, end, spot);
            let may_go = free_at + way <= driver.end.close && problem.time(driver, 0, spot, end).is_finite();
            let waits = answers(robot, spot).zip(&known).map(|(own, &(first, second, owner))| {
                let others = if owner == robot { second } else { first };
                let wait = own.min(others);
                if wait.is_finite() { wait } else { 0.0 }
            });
            if may_go { waits.sum::<f64>() / demands.len() as f64 + MOVE_WEIGHT * way } else { f64::INFINITY }
        };
        let best = demands
            .iter()
            .map(|&spot| (price(spot), spot))
            .fold((price(end), end), |best, other| if other.0 < best.0 { other } else { best });
        if best.1 != end {
            spots[robot] = best.1;
            known = soonest(&spots);
        }
    }
    spots.into_iter().enumerate().filter(|&(robot, spot)| spot != ends[robot].0).collect()
}
