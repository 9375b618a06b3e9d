//! The usual rule for batteries: idle robots charge, and one that ends a job low rests until it is nearly full.

use baton_terrain::{Load, VertexId};

use super::playing::Playing;
use crate::model::{Action, Battery, Level, Robot, Seconds, Visit};
use crate::roads::Roads;

const LOW: Level = Level(0.3);
const RESTED: Level = Level(0.9);
/// What a robot keeps above its reserve for what traffic may cost it.
const MARGIN_IN_TRAFFIC: Level = Level(0.02);

/// For each robot, whether it takes no job until it has charged.
pub struct Resting(Vec<bool>);

fn rechargeable(playing: &Playing, robot: &Robot) -> Option<Battery> {
    robot.battery.filter(|battery| battery.can_charge() && !playing.past.shift.chargers.is_empty())
}

impl Resting {
    pub fn new(robots: usize) -> Self {
        Self(vec![false; robots])
    }

    pub fn has(&self, robot: usize) -> bool {
        self.0[robot]
    }

    pub fn update(&mut self, playing: &Playing, idle: &[usize], now: Seconds) {
        for &robot in idle {
            let level = rechargeable(playing, &playing.past.robot_at(robot, now))
                .map_or(Level::FULL, |own| own.level);
            self.0[robot] = level < if self.0[robot] { RESTED - Level(1e-9) } else { LOW };
        }
    }

    /// For a robot whose battery would not last a job. Tells whether charging may help.
    pub fn send(&mut self, playing: &Playing, robot: usize, now: Seconds) -> bool {
        let battery = rechargeable(playing, &playing.past.robot_at(robot, now));
        self.0[robot] = battery.is_some_and(|battery| battery.level < RESTED - Level(1e-9));
        self.0[robot]
    }

    /// When the first resting robot has charged enough.
    pub fn first_back(&self, playing: &Playing) -> Option<Seconds> {
        let back = |robot: usize| {
            let battery = playing.past.shift.robots[robot].battery?;
            let charge = playing.ahead[robot].iter().find(|stop| stop.visit.action == Action::Charge)?;
            let level = charge.level? - Level(charge.visit.lasts / battery.charge_time);
            Some(charge.start_at + battery.time_to(level, RESTED)).filter(|&time| time <= charge.done_at)
        };
        (0..self.0.len()).filter(|&robot| self.0[robot]).filter_map(back).reduce(Seconds::min)
    }

    /// A charge for each of `idle` that gets one. Those that rest choose first, and then those that are at a charger.
    pub fn charges(
        &self,
        playing: &Playing,
        roads: &mut Roads,
        idle: &[usize],
        now: Seconds,
    ) -> Vec<Option<Visit>> {
        let shift = playing.past.shift;
        let mut needs: Vec<_> = idle
            .iter()
            .map(|&number| (number, playing.past.robot_at(number, now)))
            .filter_map(|(number, robot)| Some((number, robot, rechargeable(playing, &robot)?)))
            .filter(|(_, _, battery)| battery.level < Level(0.999))
            .collect();
        let rank = |(number, robot, battery): &(usize, Robot, Battery)| {
            // One that has waited until it is nearly at its reserve cannot wait longer.
            let is_urgent = battery.level < battery.reserve + Level(0.1);
            (
                !is_urgent,
                !self.0[*number],
                !shift.chargers.contains(robot.at),
                battery.level.0.max(0.0).to_bits(),
            )
        };
        needs.sort_by_key(rank);
        let (mut free, mut charges): (Vec<VertexId>, _) =
            (shift.chargers.iter().copied().collect(), vec![None; self.0.len()]);
        for (number, robot, battery) in needs {
            let nearest =
                roads.nearest(robot.vehicle, Load::Empty, robot.at, &free.iter().copied().collect());
            let Some(nearest) = nearest else { continue };
            let level = battery.level - battery.used(nearest.time, Seconds::ZERO);
            let back = roads.time(robot.vehicle, Load::Empty, (nearest.at, robot.home.unwrap_or(nearest.at)));
            let lasts = battery
                .time_to(level, Level::FULL)
                .min(robot.home_by - robot.ready_at - nearest.time - back * 1.5);
            if level >= Level::ZERO && lasts > Seconds::ZERO && back.is_finite() {
                charges[number] = Some(Visit::charging(nearest.at, lasts));
                free.retain(|&charger| !shift.traffic || charger != nearest.at);
            }
        }
        charges
    }
}

/// Whether the battery lasts through this much `driving` and `standing`, which end at `end`, and on to a charger or home.
pub fn lasts(
    playing: &Playing,
    roads: &mut Roads,
    robot: &Robot,
    [driving, standing]: [Seconds; 2],
    end: VertexId,
) -> bool {
    let (Some(battery), shift) = (robot.battery, playing.past.shift) else { return true };
    let to_charger =
        roads.nearest(robot.vehicle, Load::Empty, end, &shift.chargers).map(|nearest| nearest.time);
    let to_home = robot.home.map(|home| roads.time(robot.vehicle, Load::Empty, (end, home)));
    let unreachable =
        if shift.chargers.is_empty() || to_home.is_some() { Seconds::ZERO } else { Seconds::INFINITY };
    let onward = to_charger.unwrap_or(unreachable).max(to_home.unwrap_or_default());
    let margin = if shift.traffic { MARGIN_IN_TRAFFIC } else { Level::ZERO };
    battery.level - battery.used(driving + onward, standing) >= battery.reserve + margin
}
