//! Which robots charge while they have nothing to do, and where.
//!
//! The emptiest go first. A new job ends such a charge, so robots charge early and a little at a time.

use crate::model::{Battery, Level, Seconds, Visit};
use crate::problem::{Instance, Point, RobotState};

/// A robot goes to a charger below the first of these, and leaves it for a better place to wait above the second.
const WORTH_GOING: Level = Level(0.9);
const WORTH_STAYING: Level = Level(0.98);
/// One with a home has to go back as well.
const WORTH_GOING_FROM_HOME: Level = Level(0.6);
/// A robot keeps its charger unless another has this much less.
const HYSTERESIS: Level = Level(0.15);
/// No robot moves to a better place to wait if it would get to a charger with less than this above its reserve.
const SPARE: Level = Level(0.2);

#[derive(Debug, Clone, Copy)]
pub struct TopUp {
    pub point: Point,
    /// `None` for a robot that is there, and stays.
    pub visit: Option<Visit>,
}

pub fn can_spare(instance: &Instance, robot: usize, level: Level, [from, to]: [Point; 2]) -> bool {
    let driver = &instance.drivers[robot];
    instance.shift.robots[robot].battery.is_none_or(|battery| {
        let way = instance.time(driver, 0, from, to) + instance.time_to_charger(driver, to);
        level - battery.used(way, Seconds::ZERO) >= battery.reserve + SPARE
    })
}

/// For each robot. `ends` and `levels` are the robots after their last stops.
pub fn charges(instance: &Instance, ends: &[RobotState], levels: &[Level]) -> Vec<Option<TopUp>> {
    let (shift, mut free) = (&instance.shift, instance.points.chargers.clone());
    let now =
        instance.drivers.iter().map(|driver| driver.start.free_at).fold(Seconds::INFINITY, Seconds::min);
    let need = |robot: usize| {
        let (own, end) = (&shift.robots[robot], &ends[robot]);
        let battery = own.battery.filter(|battery| battery.can_charge() && !own.is_off_duty)?;
        let is_there = instance.points.chargers.contains(&end.point);
        let threshold = match own.home {
            _ if is_there => WORTH_STAYING,
            Some(home) if !shift.chargers.contains(home) => WORTH_GOING_FROM_HOME,
            Some(_) => return None,
            None => WORTH_GOING,
        };
        // A charger should not stand empty for a robot that is still at work.
        let busy = Level(2.0 * ((end.free_at - now) / battery.charge_time));
        let rank = levels[robot] + busy - if is_there { HYSTERESIS } else { Level::ZERO };
        (levels[robot] < threshold).then_some((rank, robot, battery))
    };
    let mut needs: Vec<_> = (0..ends.len()).filter_map(need).collect();
    needs.sort_by(|(a, ..), (b, ..)| a.total_cmp(b));
    let mut charges = vec![None; ends.len()];
    for (_, robot, battery) in needs {
        let time = |charger: Point| instance.time(&instance.drivers[robot], 0, ends[robot].point, charger);
        let nearest = free.iter().copied().min_by(|&a, &b| time(a).total_cmp(&time(b)));
        let battery = Battery { level: levels[robot], ..battery };
        charges[robot] = nearest.and_then(|charger| top_up(instance, robot, battery, ends[robot], charger));
        free.retain(|&charger| !shift.traffic || charges[robot].is_none_or(|taken| taken.point != charger));
    }
    charges
}

/// Unless the robot cannot get to the charger and on to its end.
fn top_up(
    instance: &Instance,
    robot: usize,
    battery: Battery,
    end: RobotState,
    point: Point,
) -> Option<TopUp> {
    let (driver, own, at) =
        (&instance.drivers[robot], &instance.shift.robots[robot], instance.points.vertex(point));
    let (there, back) =
        (instance.time(driver, 0, end.point, point), instance.time(driver, 0, point, driver.end.point));
    // The matrices read short.
    let (there, back) = (there * 1.001, back * 1.001);
    let level = battery.level - battery.used(there, Seconds::ZERO);
    let lasts = battery.time_to(level, Level::FULL).min(driver.end.close - end.free_at - there - back * 1.5);
    let is_safe = level >= battery.reserve
        && battery.charged(level, lasts) - battery.used(back, Seconds::ZERO) >= battery.reserve;
    // With traffic, a robot that only stands at a charger can be made to give way. It charges all the same.
    let visit = match instance.shift.traffic && own.home.is_none() {
        true => (point != end.point).then(|| Visit::moving_to(at)),
        false => Some(Visit::charging(at, lasts)),
    };
    (is_safe && lasts > Seconds::ZERO).then_some(TopUp { point, visit })
}
