//! The best that can still come of a state.

use super::states::{Key, Package, State};
use crate::problem::{Point, Problem};
use crate::shift::{Objective, rounded_weight};
use baton_terrain::travel::{higher, lower};

pub struct Outlook<'a> {
    problem: &'a Problem<'a>,
    /// For each job, the robots that may hold it.
    pub holders: Vec<Vec<usize>>,
    /// For each job and point, the least driving to its drop-off, changing robots at no cost wherever that is allowed.
    carries: Vec<Vec<f64>>,
}

impl<'a> Outlook<'a> {
    pub fn new(problem: &'a Problem, transfer_points: &[Point]) -> Self {
        let (shift, size) = (problem.shift, problem.points.len() as Point);
        let may_hold =
            |job| (0..shift.robots.len()).filter(|&robot| shift.robots[robot].may_hold(job)).collect();
        let holders: Vec<Vec<usize>> = shift.jobs.iter().map(may_hold).collect();
        let carries = problem.tasks.iter().zip(&holders).map(|(task, holders)| {
            let leg = |from, to| {
                holders
                    .iter()
                    .map(|&robot| problem.time(&problem.drivers[robot], 1, from, to))
                    .fold(f64::INFINITY, lower)
            };
            let mut times: Vec<_> = (0..size).map(|from| leg(from, task.dropoff.point)).collect();
            let mut open = transfer_points.to_vec();
            while let Some(place) = (0..open.len()).min_by_key(|&place| times[open[place] as usize].to_bits())
            {
                let via = open.swap_remove(place);
                (0..size).for_each(|from| {
                    times[from as usize] = lower(times[from as usize], leg(from, via) + times[via as usize])
                });
            }
            times
        });
        Self { problem, carries: carries.collect(), holders }
    }

    /// `None` if some robot cannot get home, or some package that must be delivered cannot be.
    pub fn key(&self, state: &State) -> Option<Key> {
        let (problem, shift) = (self.problem, self.problem.shift);
        let way = |robot: usize, to| {
            problem.least_time(&problem.drivers[robot], state.places.robots[robot].into(), to)
        };
        let mut homeward = 0.0;
        for (robot, driver) in problem.drivers.iter().enumerate() {
            let time = way(robot, driver.end.point);
            homeward += (state.free_at[robot] + time <= driver.end.close).then_some(time)?;
        }
        let (mut left, mut cost, mut driving) = (0.0, state.cost, homeward);
        for (number, (task, job)) in problem.tasks.iter().zip(&shift.jobs).enumerate() {
            let least = |time: &dyn Fn(usize) -> f64| {
                self.holders[number].iter().map(|&robot| time(robot)).fold(f64::INFINITY, lower)
            };
            let comes_at = |point| least(&|robot| state.free_at[robot] + way(robot, point));
            let package = state.places.packages[number];
            let (point, leaves_at, is_in_time) = match package {
                Package::Delivered => continue,
                Package::On(robot) => {
                    (state.places.robots[usize::from(robot)].into(), state.free_at[usize::from(robot)], true)
                }
                Package::InBuffer(point) => (
                    point.into(),
                    higher(state.put_at[number], comes_at(point.into())) + task.fetch_time,
                    true,
                ),
                Package::Waiting => {
                    let loads_at = higher(task.pickup.open, comes_at(task.pickup.point));
                    (task.pickup.point, loads_at + task.pickup.duration, loads_at <= task.pickup.close)
                }
            };
            let (carry, to) = (self.carries[number][point as usize], task.dropoff.point);
            // Whoever delivers must get there too.
            let unloads_at = higher(higher(leaves_at + carry, comes_at(to)), task.dropoff.open);
            if !is_in_time || unloads_at > task.dropoff.close {
                left += (package == Package::Waiting && !job.is_required).then_some(job.weight)?;
                continue;
            }
            // Leaving out a job of no weight is no loss.
            if package == Package::Waiting && job.weight == 0.0 {
                continue;
            }
            match shift.objective {
                Objective::Delay => cost += job.delay(unloads_at + task.dropoff.duration),
                Objective::Makespan => cost = higher(cost, unloads_at + task.dropoff.duration),
                Objective::Driving => {
                    let fetch = if matches!(package, Package::On(_)) {
                        0.0
                    } else {
                        least(&|robot| way(robot, point))
                    };
                    // A robot that calls at a point and then goes home adds that detour to all robots' ways home.
                    let detour = |via| {
                        least(&|robot| {
                            let (driver, home) = (&problem.drivers[robot], problem.drivers[robot].end.point);
                            way(robot, via) + problem.least_time(driver, via, home) - way(robot, home)
                        })
                    };
                    driving =
                        higher(higher(driving, fetch + carry), homeward + higher(detour(point), detour(to)));
                }
            }
        }
        Some((
            rounded_weight(left),
            if shift.objective == Objective::Driving { cost + driving } else { cost },
        ))
    }
}
