//! The best that can still come of a state: the heuristic of A*, which never overstates.

use super::states::{State, Whereabouts};
use crate::model::{Action, Objective, Seconds, Worth};
use crate::problem::{Activity, Instance, NOBODY, Point, RobotState};
use crate::proof::Value;

pub struct Estimator<'a> {
    instance: &'a Instance,
    /// For each job, the robots that may hold it.
    pub holders: Vec<Vec<usize>>,
    /// For each job and point, the least driving to its drop-off, changing robots at no cost wherever that is allowed.
    carries: Vec<Vec<Seconds>>,
}

/// The best that one package can still fare.
struct Hope {
    /// Where it is, and the least driving from there.
    point: Point,
    carry: Seconds,
    delivered_at: Seconds,
}

impl<'a> Estimator<'a> {
    pub fn new(instance: &'a Instance, transfer_points: &[Point]) -> Self {
        let (shift, size) = (&instance.shift, instance.points.len() as Point);
        let holders: Vec<Vec<usize>> =
            (0..shift.jobs.len()).map(|job| shift.holders(job).collect()).collect();
        let carries = instance.shipments.iter().zip(&holders).map(|(shipment, holders)| {
            let leg = |from, to| {
                let times = holders.iter().map(|&robot| instance.time(&instance.drivers[robot], 1, from, to));
                times.fold(Seconds::INFINITY, Seconds::min)
            };
            let mut times: Vec<_> = (0..size).map(|from| leg(from, shipment.dropoff.point)).collect();
            let mut open = transfer_points.to_vec();
            while let Some(place) =
                (0..open.len()).min_by_key(|&place| times[open[place] as usize].0.to_bits())
            {
                let via = open.swap_remove(place);
                (0..size).for_each(|from| {
                    times[from as usize] = times[from as usize].min(leg(from, via) + times[via as usize])
                });
            }
            times
        });
        Self { instance, carries: carries.collect(), holders }
    }

    /// `None` if some robot cannot get home, or some package that must be delivered cannot be.
    pub fn value(&self, state: &State) -> Option<Value> {
        let (instance, shift) = (self.instance, &self.instance.shift);
        let mut homeward = Seconds::ZERO;
        for (robot, driver) in instance.drivers.iter().enumerate() {
            let time = self.way(state, robot, driver.end.point);
            // Lane by lane, the clock of a robot that has ended runs on with the others.
            homeward +=
                (time == Seconds::ZERO || state.free_at[robot] + time <= driver.end.close).then_some(time)?;
        }
        let (mut left, mut cost, mut driving) = (Worth::ZERO, state.cost, homeward);
        for (number, (job, package)) in shift.jobs.iter().zip(state.places.packages).enumerate() {
            // Leaving out a job of no weight is no loss.
            if package == Whereabouts::Delivered || package == Whereabouts::Waiting && job.is_worthless() {
                continue;
            }
            let Some(hope) = self.hope(state, number) else {
                left = left
                    + (package == Whereabouts::Waiting && !job.is_required)
                        .then_some(instance.shipments[number].worth)?;
                continue;
            };
            cost = shift.objective.with_delivery(cost, job, hope.delivered_at);
            if shift.objective == Objective::Driving {
                driving = driving.max(self.least_driving(state, number, &hope, homeward));
            }
        }
        Some(Value { left, cost: shift.objective.with_driving(cost, driving) })
    }

    #[inline(always)]
    fn way(&self, state: &State, robot: usize, to: Point) -> Seconds {
        self.instance.least_time(&self.instance.drivers[robot], state.places.robots[robot].into(), to)
    }

    #[inline(always)]
    fn least(&self, job: usize, time: impl Fn(usize) -> Seconds) -> Seconds {
        self.holders[job].iter().map(|&robot| time(robot)).fold(Seconds::INFINITY, Seconds::min)
    }

    /// `None` if it can no longer be delivered. One imagined robot does each part as well as the best does.
    #[inline(always)]
    fn hope(&self, state: &State, job: usize) -> Option<Hope> {
        let (shipment, anyone) = (&self.instance.shipments[job], self.instance.drivers.first()?);
        let comes_to = |point| self.least(job, |robot| state.free_at[robot] + self.way(state, robot, point));
        let load = |activity: &Activity, awaited| {
            let there = RobotState { free_at: comes_to(activity.point), ..anyone.start };
            let step = anyone.advance(there, Seconds::ZERO, activity, awaited);
            (step.start <= activity.close).then_some(step.after)
        };
        let loaded = match state.places.packages[job] {
            Whereabouts::On(robot) => {
                let robot = usize::from(robot);
                RobotState {
                    point: state.places.robots[robot].into(),
                    free_at: state.free_at[robot],
                    ..anyone.start
                }
            }
            Whereabouts::InBuffer(point) => load(
                &Activity::new(Action::Fetch, point.into(), shipment.fetch_time, shipment.pickup.size),
                state.put_at[job],
            )?,
            Whereabouts::Waiting | Whereabouts::Delivered => load(&shipment.pickup, NOBODY)?,
        };
        let carry = self.carries[job][loaded.point as usize];
        // Whoever delivers must get there too.
        let step = anyone.advance(loaded, carry, &shipment.dropoff, comes_to(shipment.dropoff.point));
        (step.start <= shipment.dropoff.close).then_some(Hope {
            point: loaded.point,
            carry,
            delivered_at: step.after.free_at,
        })
    }

    /// For all robots, given this one job. `homeward` is their driving with no job at all.
    fn least_driving(&self, state: &State, job: usize, hope: &Hope, homeward: Seconds) -> Seconds {
        let is_held = matches!(state.places.packages[job], Whereabouts::On(_));
        let fetch =
            if is_held { Seconds::ZERO } else { self.least(job, |robot| self.way(state, robot, hope.point)) };
        // A robot that calls at a point and then goes home adds that detour to all robots' ways home.
        let detour = |via| {
            self.least(job, |robot| {
                let (driver, home) = (&self.instance.drivers[robot], self.instance.drivers[robot].end.point);
                self.way(state, robot, via) + self.instance.least_time(driver, via, home)
                    - self.way(state, robot, home)
            })
        };
        (fetch + hope.carry)
            .max(homeward + detour(hope.point).max(detour(self.instance.shipments[job].dropoff.point)))
    }
}
