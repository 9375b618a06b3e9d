//! The best that each job could fare, were it alone, and which jobs are thereby impossible.

use baton_routing::distance::Gauges;
use baton_routing::planner::{Setting, fastest_of_each_type};
use baton_terrain::Load;
use baton_terrain::travel::{Network, ROUNDING};

use crate::model::{Obstacle, Seconds, Shift, Size};
use crate::problem::{Driver, Instance, NOBODY, Point, RobotState};

#[derive(Debug, Clone, Copy)]
pub struct Prospect {
    /// When its loading can start.
    pub load_at: Seconds,
    /// The least time that it is driven for.
    pub carry: Seconds,
    pub delivered_at: Seconds,
    pub obstacle: Option<Obstacle>,
}

pub fn prospects(setting: Setting, instance: &Instance) -> Vec<Prospect> {
    let shift = &instance.shift;
    let mut gauges =
        Gauges::new(Network::open(setting.terrain, setting.cancel), Some(setting.atlas), &setting.table);
    let tops = fastest_of_each_type(shift.robots.iter().map(|robot| robot.vehicle));
    // Among robots of one type, the fastest is the fastest on every lane, so no relay carries sooner than it.
    let any_relay = (shift.relays && tops.len() > 1).then(|| gauges.of_best(&tops, Some(Load::Loaded)));
    let of_job = |job: usize| {
        let ends = (shift.start_of(&shift.jobs[job]), shift.jobs[job].dropoff);
        let relayed = any_relay.map(|gauge| Seconds(gauges.time(gauge, ends.0, ends.1) * (1.0 - ROUNDING)));
        unfit(shift, job).map_or_else(|| prospect(instance, job, relayed), Prospect::barred)
    };
    (0..shift.jobs.len()).map(of_job).collect()
}

impl Prospect {
    fn barred(obstacle: Obstacle) -> Self {
        let never = Seconds::INFINITY;
        Self { load_at: never, carry: never, delivered_at: never, obstacle: Some(obstacle) }
    }
}

/// Why no robot may hold the job.
fn unfit(shift: &Shift, job: usize) -> Option<Obstacle> {
    let allowed = (0..shift.robots.len())
        .filter(|&robot| shift.is_allowed(robot, job) && !shift.robots[robot].is_off_duty);
    shift.holders(job).next().is_none().then(|| {
        match allowed.map(|robot| shift.robots[robot].capacity).reduce(Size::max) {
            None if shift.robots.iter().all(|robot| robot.is_off_duty) => Obstacle::NoRobots,
            None => Obstacle::NoRobotAllowed,
            Some(largest) => Obstacle::TooLarge { largest },
        }
    })
}

/// `relayed` is the least time of carrying, where several types may share that.
fn prospect(instance: &Instance, job: usize, relayed: Option<Seconds>) -> Prospect {
    let (shift, shipment) = (&instance.shift, &instance.shipments[job]);
    let (pickup, dropoff) = (&shipment.pickup, &shipment.dropoff);
    let least = |time: &dyn Fn(&Driver) -> Seconds| {
        shift.holders(job).map(|robot| time(&instance.drivers[robot])).fold(Seconds::INFINITY, Seconds::min)
    };
    let comes_to = |point: Point| {
        least(&|driver| driver.start.free_at + instance.least_time(driver, driver.start.point, point))
    };
    let carry = relayed.unwrap_or_else(|| {
        least(&|driver| {
            let cell = instance.matrices[driver.pace.loaded].cell(pickup.point, dropoff.point);
            Seconds(f64::from(cell) * driver.pace.least_scale)
        })
    });
    // One imagined robot does each part as well as the best does.
    let anyone = &instance.drivers[0];
    let free_at =
        shipment.holder.map_or_else(|| comes_to(pickup.point), |robot| instance.drivers[robot].start.free_at);
    let loading = anyone.advance(RobotState { free_at, ..anyone.start }, Seconds::ZERO, pickup, NOBODY);
    // Whoever delivers must get there too.
    let unloading = anyone.advance(loading.after, carry, dropoff, comes_to(dropoff.point));
    let obstacle = if !loading.start.is_finite() {
        Some(Obstacle::PickupOutOfReach)
    } else if !unloading.start.is_finite() {
        Some(Obstacle::NoWay)
    } else if loading.start > pickup.close {
        Some(Obstacle::PickupTooLate { earliest: loading.start })
    } else {
        (unloading.start > dropoff.close).then_some(Obstacle::DropoffTooLate { earliest: unloading.start })
    };
    Prospect { load_at: loading.start, carry, delivered_at: unloading.after.free_at, obstacle }
}
