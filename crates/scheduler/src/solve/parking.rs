//! Where robots without a home should wait for the jobs to come.
//!
//! One pass of the vertex substitution of Teitz and Bart (1968) for the p-median of the expected pickups.

use super::topping_up;
use crate::assign::{Route, Solution};
use crate::model::{Level, Objective, Seconds, Visit};
use crate::problem::{Activity, Driver, Instance, NOBODY, Point, RobotState};

/// How much a robot's answer counts its speed on the job itself, and the time until it is free.
const TRIP_WEIGHT: f64 = 0.2;
const BUSY_WEIGHT: f64 = 2.0;
/// A move must gain this share of its own time.
const MOVE_WEIGHT: f64 = 0.04;

/// The two soonest answers to one demand.
#[derive(Clone, Copy)]
struct Answers {
    first: Seconds,
    second: Seconds,
    first_robot: usize,
}

struct Coverage<'a> {
    instance: &'a Instance,
    /// What each robot's answers count, beside its drive.
    handicaps: Vec<Seconds>,
}

/// For each robot, where it goes after its last stop: to a charger, or nearer to the jobs to come.
pub fn spots(instance: &Instance, solution: &Solution) -> Vec<Option<Visit>> {
    let (shift, demands) = (&instance.shift, &instance.points.expected);
    let mut ends: Vec<_> = solution.routes.iter().map(Route::last_state).collect();
    if demands.is_empty() {
        return vec![None; ends.len()];
    }
    let levels: Vec<_> = solution.routes.iter().map(|route| route.charging.level).collect();
    let charges = topping_up::charges(instance, &ends, &levels);
    for (end, charge) in ends.iter_mut().zip(&charges) {
        end.point = charge.map_or(end.point, |charge| charge.point);
    }
    let is_free = |robot: usize| {
        let own = &shift.robots[robot];
        own.home.is_none()
            && !own.is_off_duty
            && charges[robot].is_none()
            && shift.objective != Objective::Driving
    };
    let moves = cover(instance, &ends, &levels, is_free)
        .into_iter()
        .map(|spot| spot.map(|point| Visit::moving_to(instance.points.vertex(point))));
    moves.zip(&charges).map(|(moving, charge)| charge.map_or(moving, |charge| charge.visit)).collect()
}

/// `ends` are the robots after their last stops. Gives, for each, the point to move to.
fn cover(
    instance: &Instance,
    ends: &[RobotState],
    levels: &[Level],
    is_free: impl Fn(usize) -> bool,
) -> Vec<Option<Point>> {
    let demands = &instance.points.expected;
    let coverage = Coverage::new(instance, ends);
    let mut spots: Vec<_> = ends.iter().map(|end| end.point).collect();
    let mut soonest = coverage.soonest(&spots);
    for &robot in instance.by_speed.iter().filter(|&&robot| is_free(robot)) {
        let price = |spot: Point| coverage.price(robot, ends[robot], spot, &soonest);
        let is_in_range =
            |&spot: &Point| topping_up::can_spare(instance, robot, levels[robot], [ends[robot].point, spot]);
        let choices = [ends[robot].point].into_iter().chain(demands.iter().copied().filter(is_in_range));
        let choices = choices.map(|spot| (price(spot), spot));
        if let Some((_, spot)) =
            choices.min_by(|(a, _), (b, _)| a.total_cmp(b)).filter(|&(_, spot)| spot != spots[robot])
        {
            spots[robot] = spot;
            soonest = coverage.soonest(&spots);
        }
    }
    spots.into_iter().zip(ends).map(|(spot, end)| (spot != end.point).then_some(spot)).collect()
}

impl<'a> Coverage<'a> {
    fn new(instance: &'a Instance, ends: &[RobotState]) -> Self {
        let demands = &instance.points.expected;
        let now =
            instance.drivers.iter().map(|driver| driver.start.free_at).fold(Seconds::INFINITY, Seconds::min);
        // A job's trip is taken to be as long as those between the expected pickups.
        let trip = |driver: &Driver| {
            let trips = demands.iter().zip(demands.iter().cycle().skip(1));
            let times =
                trips.map(|(&from, &to)| instance.time(driver, 1, from, to)).filter(|time| time.is_finite());
            times.clone().sum::<Seconds>() / times.count().max(1) as f64
        };
        let handicap = |(driver, end): (&Driver, &RobotState)| {
            trip(driver) * TRIP_WEIGHT + (end.free_at - now) * BUSY_WEIGHT
        };
        Self { instance, handicaps: instance.drivers.iter().zip(ends).map(handicap).collect() }
    }

    /// To each demand.
    fn answers(&self, robot: usize, spot: Point) -> impl Iterator<Item = Seconds> {
        let (instance, handicap) = (self.instance, self.handicaps[robot]);
        instance
            .points
            .expected
            .iter()
            .map(move |&demand| handicap + instance.time(&instance.drivers[robot], 0, spot, demand))
    }

    fn soonest(&self, spots: &[Point]) -> Vec<Answers> {
        let never = Answers { first: Seconds::INFINITY, second: Seconds::INFINITY, first_robot: 0 };
        let mut soonest = vec![never; self.instance.points.expected.len()];
        for (robot, &spot) in spots.iter().enumerate() {
            for (known, time) in soonest.iter_mut().zip(self.answers(robot, spot)) {
                *known = match time < known.first {
                    true => Answers { first: time, second: known.first, first_robot: robot },
                    false => Answers { second: known.second.min(time), ..*known },
                };
            }
        }
        soonest
    }

    /// The mean wait of a demand if the robot goes from `end` to `spot`, and a little for going.
    fn price(&self, robot: usize, end: RobotState, spot: Point, soonest: &[Answers]) -> Seconds {
        let (instance, driver) = (self.instance, &self.instance.drivers[robot]);
        let moving = Activity { point: spot, ..driver.end };
        let step = instance.step(driver, end, &moving, NOBODY);
        if !driver.allows(&step, &moving) || !instance.time(driver, 0, spot, end.point).is_finite() {
            return Seconds::INFINITY;
        }
        let waits = self
            .answers(robot, spot)
            .zip(soonest)
            .map(|(own, known)| own.min(if known.first_robot == robot { known.second } else { known.first }));
        waits.filter(|wait| wait.is_finite()).sum::<Seconds>() / soonest.len() as f64
            + step.drive * MOVE_WEIGHT
    }
}
