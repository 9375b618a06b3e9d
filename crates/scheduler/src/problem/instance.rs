//! Robots and jobs over points, with the driving times between those.

use std::sync::Arc;

use baton_terrain::Terrain;
use baton_terrain::travel::SortedSet;

use super::chargers::NearChargers;
use super::matrix::{Pace, TimeMatrix};
use super::points::{Point, Points};
use super::step::{Activity, Driver, NOBODY, RobotState, Step};
use crate::model::{Action, Cost, Job, Objective, Robot, Seconds, Shift, Weight, Worth};

/// A level this far above the reserve is not worth sparing.
const PLENTY: f64 = 0.7;
const JOBS_PER_DEPOT: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transfer {
    Handover,
    Buffer,
}

/// Where and how a package changes robots.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hub {
    pub point: Point,
    pub transfer: Transfer,
}

/// A job as the search reads it.
#[derive(Debug, Clone)]
pub struct Shipment {
    pub pickup: Activity,
    pub dropoff: Activity,
    pub holder: Option<usize>,
    /// How long a fetch from a buffer takes.
    pub fetch_time: Seconds,
    pub worth: Worth,
    /// About the least that it can add to the cost.
    pub least_cost: Cost,
    /// Its nodes are numbered from here, two a leg.
    pub first_node: u32,
    pub most_legs: usize,
    /// The robot that was to fetch it.
    pub promised_to: Option<usize>,
}

#[derive(Clone)]
pub struct Instance {
    pub shift: Shift,
    pub points: Arc<Points>,
    pub matrices: Arc<[TimeMatrix]>,
    /// By matrix.
    pub chargers: Arc<[NearChargers]>,
    pub has_batteries: bool,
    /// Whether jobs start at few places, and some robot can load several at once.
    pub has_depots: bool,
    pub drivers: Vec<Driver>,
    /// Robots from fast to slow, the order in which good places are found soonest.
    pub by_speed: Vec<usize>,
    /// Robots that get home only by a lane for loaded robots, and so need a job.
    pub needing_a_job: Vec<usize>,
    pub shipments: Vec<Shipment>,
    /// For each point, 0 if a handover there is worth trying, and else infinity.
    pub handover_bars: Vec<f32>,
}

impl Instance {
    pub(super) fn new(
        terrain: &Terrain,
        shift: Shift,
        points: Points,
        matrices: Vec<TimeMatrix>,
        paces: &[Pace],
    ) -> Self {
        let mut by_speed: Vec<_> = (0..shift.robots.len()).collect();
        by_speed.sort_by_key(|&robot| !shift.robots[robot].vehicle.key().1);
        // Putting down and fetching does all that a handover does, if it takes no longer, and nobody waits to put down.
        let buffers_suffice =
            shift.jobs.iter().all(|job| job.dropoff_time + job.pickup_time <= shift.handover_time);
        let bar = |&vertex| {
            let is_needless = buffers_suffice && shift.buffers.contains(vertex);
            if shift.allows_handover(terrain, vertex) && !is_needless { 0.0 } else { f32::INFINITY }
        };
        Self {
            drivers: drivers(&shift, &points, paces),
            shipments: shift.jobs.iter().map(|job| shipment(&shift, &points, job)).collect(),
            handover_bars: points.vertices.iter().map(bar).collect(),
            chargers: matrices.iter().map(|matrix| NearChargers::new(matrix, &points)).collect(),
            has_batteries: shift.has_batteries(),
            has_depots: has_depots(&shift),
            points: Arc::new(points),
            matrices: matrices.into(),
            by_speed,
            needing_a_job: Vec::new(),
            shift,
        }
    }

    /// The time for a robot that holds `held` packages.
    #[inline(always)]
    pub fn time(&self, driver: &Driver, held: u32, from: Point, to: Point) -> Seconds {
        driver.pace.seconds(self.matrices[driver.pace.holding(held)].cell(from, to))
    }

    /// The robot needs at least this long, whatever it picks up on the way.
    #[inline(always)]
    pub fn least_time(&self, driver: &Driver, from: Point, to: Point) -> Seconds {
        Seconds(f64::from(self.matrices[driver.pace.either].cell(from, to)) * driver.pace.least_scale)
    }

    /// Empty, to the nearest charger; infinite if there is none.
    #[inline]
    pub fn time_to_charger(&self, driver: &Driver, from: Point) -> Seconds {
        let nearest = self.chargers[driver.pace.empty].from(from).first();
        nearest.map_or(Seconds::INFINITY, |&charger| self.time(driver, 0, from, charger))
    }

    /// Takes the robot to the activity by its fastest way, and through it.
    #[inline(always)]
    pub fn step(&self, driver: &Driver, state: RobotState, activity: &Activity, awaited: Seconds) -> Step {
        driver.advance(state, self.time(driver, state.held, state.point, activity.point), activity, awaited)
    }

    /// The robot after all of `activities`, if it keeps their windows and its capacity.
    pub fn after_all(
        &self,
        driver: &Driver,
        state: RobotState,
        activities: &[Activity],
    ) -> Option<RobotState> {
        activities.iter().try_fold(state, |state, activity| {
            let step = self.step(driver, state, activity, NOBODY);
            driver.allows(&step, activity).then_some(step.after)
        })
    }

    /// Whether one robot with no other work could do the job and get home, all in time.
    pub fn is_easy(&self, job: usize) -> bool {
        let Shipment { pickup, dropoff, holder, .. } = self.shipments[job];
        let does =
            |driver: &Driver| self.after_all(driver, driver.start, &[pickup, dropoff, driver.end]).is_some();
        let mut robots = self.shift.holders(job).filter(|&robot| holder.is_none_or(|holder| holder == robot));
        robots.any(|robot| does(&self.drivers[robot]))
    }

    pub fn transfer_time(&self, shipment: &Shipment, transfer: Transfer) -> Seconds {
        match transfer {
            Transfer::Handover => self.shift.handover_time,
            Transfer::Buffer => shipment.dropoff.duration + shipment.fetch_time,
        }
    }

    /// The giver's activity and the taker's.
    pub fn activities_at(&self, shipment: &Shipment, Hub { point, transfer }: Hub) -> [Activity; 2] {
        let handlings = match transfer {
            Transfer::Handover => {
                [Action::Give, Action::Take].map(|action| (action, self.shift.handover_time))
            }
            Transfer::Buffer => {
                [(Action::Put, shipment.dropoff.duration), (Action::Fetch, shipment.fetch_time)]
            }
        };
        handlings.map(|(action, duration)| Activity::new(action, point, duration, shipment.pickup.size))
    }

    /// Whether the matrices hold every robot's very times, and every vertex that matters.
    pub fn is_exact(&self) -> bool {
        self.points.is_complete && self.drivers.iter().all(|driver| driver.pace.is_exact())
    }

    /// The weight of a usual job. A mean would let one very heavy job speak for all.
    pub fn usual_weight(&self) -> Weight {
        usual_weight(&self.shift)
    }
}

fn has_depots(shift: &Shift) -> bool {
    let places: SortedSet<_> = shift.jobs.iter().map(|job| shift.start_of(job)).collect();
    let smallest = shift.smallest_size();
    JOBS_PER_DEPOT * places.len() <= shift.jobs.len()
        && shift.robots.iter().any(|robot| robot.room() >= smallest * 2.0)
}

fn usual_weight(shift: &Shift) -> Weight {
    let mut weights: Vec<_> =
        shift.jobs.iter().map(|job| job.weight).filter(|weight| weight.0 > 0.0).collect();
    weights.sort_by(Weight::total_cmp);
    let most = weights.get(weights.len() / 2).map_or(Weight::ZERO, |&median| median * 10.0);
    weights.iter().map(|weight| weight.min(most)).sum::<Weight>() / weights.len().max(1) as f64
}

/// What the charge for a second of driving is worth, in seconds of delay. It is nothing while there is plenty.
fn scarcity(robot: &Robot) -> f64 {
    robot.battery.map_or(0.0, |battery| {
        let lack = (1.0 - (battery.level - battery.reserve).0 / PLENTY).clamp(0.0, 1.0);
        lack * lack * (battery.charge_time / battery.runtime).min(3.0)
    })
}

fn drivers(shift: &Shift, points: &Points, paces: &[Pace]) -> Vec<Driver> {
    let top_speed = shift.robots.iter().map(|robot| robot.vehicle.speed.get()).fold(0.0, f64::max);
    let weight = usual_weight(shift);
    let driver = |(robot, &pace): (&Robot, _)| {
        let share = robot.vehicle.speed.get() / top_speed;
        let rate = match shift.objective {
            Objective::Driving => Weight::ONE,
            // Most moves leave the last delivery where it is. Sparing the fast robots makes room for those that do not.
            Objective::Makespan => Weight(0.3 * share),
            // Whatever a robot drives now, it cannot drive for the jobs to come. The fast are missed most.
            Objective::Delay if !shift.expected_pickups.is_empty() => {
                weight * (0.25 * share * share + scarcity(robot))
            }
            Objective::Delay => Weight::ZERO,
        };
        let home = robot.home.map_or(points.anywhere(), |home| points.of(home));
        Driver { pace, rate, ..Driver::new(robot, points.of(robot.at), home) }
    };
    shift.robots.iter().zip(paces).map(driver).collect()
}

fn shipment(shift: &Shift, points: &Points, job: &Job) -> Shipment {
    let weight = match shift.objective {
        Objective::Delay => job.weight,
        Objective::Makespan => Weight::ONE,
        Objective::Driving => Weight::ZERO,
    };
    Shipment {
        pickup: Activity::pickup(job, points.of(shift.start_of(job))),
        dropoff: Activity { weight, ..Activity::dropoff(job, points.of(job.dropoff)) },
        holder: job.holder(),
        fetch_time: job.pickup_time,
        worth: Worth::of(job.weight),
        least_cost: Cost::ZERO,
        first_node: 0,
        most_legs: 0,
        promised_to: None,
    }
}
