//! Chooses one route's charges, by labelling.
//!
//! This is the fixed route vehicle charging problem of Montoya and others, "The electric vehicle routing problem with
//! nonlinear charging function" (2017), for linear charging. Only the most promising labels are kept, so a long route
//! may miss its best charges.

use baton_terrain::travel::ROUNDING;

use super::label::{Label, NO_CHARGE, SHORTFALL, Waiting};
use super::stages::{Stage, lay_out};
use super::{Caution, Charge, Charging, Times};
use crate::model::{Battery, Cost, Level, Seconds};
use crate::problem::{Activity, Driver, NOBODY, Point, Problem, RobotState};

/// A shift of up to so many jobs keeps more labels, and tries every chain of chargers.
const FEW_JOBS: usize = 20;
const LABELS: usize = 8;
const LABELS_FOR_FEW: usize = 32;
/// How far above their reserve robots stay where they can: with traffic, and with jobs to come.
const MARGIN_IN_TRAFFIC: Level = Level(0.01);
const MARGIN_WHEN_LIVE: Level = Level(0.05);

/// A charge of some label.
#[derive(Debug, Clone, Copy)]
struct Plug {
    before: usize,
    point: Point,
    start: Seconds,
    /// The charge before it, and how long that is.
    earlier: u32,
    earlier_lasts: Seconds,
}

/// Its buffers are kept between routes.
#[derive(Debug, Clone, Default)]
pub struct ChargePlanner {
    /// Of the route's nodes, after those of what is on board. Each opens when its partner is ready.
    pub activities: Vec<Activity>,
    stages: Vec<Stage>,
    labels: Vec<Label>,
    next: Vec<Label>,
    /// Labels at chargers, on the way to one stage.
    plugged: Vec<Label>,
    plugs: Vec<Plug>,
    /// The last charge of the best label, and how long it is.
    last: Option<(u32, Seconds)>,
    level: Level,
    pub work: u64,
}

/// One robot's search, with one margin.
#[derive(Clone, Copy)]
struct Run<'a> {
    problem: &'a Problem,
    driver: &'a Driver,
    battery: Battery,
    floor: Level,
    barred: Option<Point>,
    keeps_in_reach: bool,
    limit: Cost,
}

impl Run<'_> {
    /// At `point`, to get on to a charger or home.
    fn needed(&self, point: Point) -> Level {
        let (problem, driver) = (self.problem, self.driver);
        let way = match problem.time_to_charger(driver, point) {
            _ if point == problem.points.anywhere() => Seconds::ZERO,
            way if self.keeps_in_reach => way,
            way => way.min(problem.least_time(driver, point, driver.end.point)),
        };
        self.floor + self.battery.used(way, Seconds::ZERO)
    }

    fn at_charger(&self, label: Label, drive: Seconds, needed: Level) -> Option<Label> {
        let mut there =
            label.through(&self.battery, drive, &Activity::moving_to(0), needed, Waiting::Charges)?;
        there.cost += self.driver.rate * drive;
        Some(there)
    }
}

impl ChargePlanner {
    /// For [`Self::activities`]. Gives what the charges cost, if some keep the reserve and cost less than `limit`.
    pub fn plan(
        &mut self,
        problem: &Problem,
        robot: usize,
        boarded: usize,
        caution: Caution,
        limit: Cost,
    ) -> Option<Cost> {
        let (driver, shift) = (&problem.drivers[robot], &problem.shift);
        let Some(battery) = shift.robots[robot].battery else {
            self.last = None;
            return Some(Cost::ZERO);
        };
        // The matrices read short, and a battery must not.
        let battery = Battery { runtime: battery.runtime * (1.0 - 1.4 * ROUNDING), ..battery };
        let untired = lay_out(problem, driver, &battery, boarded, &self.activities, &mut self.stages)?;
        let usual = match shift.expected_pickups.is_empty() {
            _ if shift.chargers.is_empty() || !battery.can_charge() => Level::ZERO,
            false => MARGIN_WHEN_LIVE,
            true if shift.traffic => MARGIN_IN_TRAFFIC,
            true => Level::ZERO,
        };
        let with_margin = |margin: Level| Run {
            problem,
            driver,
            battery,
            floor: battery.reserve + margin,
            barred: caution.barred,
            keeps_in_reach: shift.keeps_in_reach(robot),
            limit: untired.cost + limit,
        };
        self.level = untired.level_before_end;
        let careful = with_margin(usual + caution.margin);
        let cost = self.run(careful, untired.cost).or_else(|| {
            (usual > Level::ZERO && limit == Cost::INFINITY)
                .then(|| self.run(with_margin(caution.margin), untired.cost))?
        });
        cost.map(|cost| (cost - untired.cost).max(Cost::ZERO))
    }

    fn run(&mut self, run: Run, untired: Cost) -> Option<Cost> {
        let (problem, battery, start) = (run.problem, run.battery, run.driver.start);
        let points =
            || [start.point].into_iter().chain(self.activities.iter().map(|activity| activity.point));
        let last_point = points().rfind(|&point| point != problem.points.anywhere())?;
        let (at_end, first) = (run.needed(last_point), self.stages[0]);
        let rescue = self.rescue(&run, &first);
        self.last = None;
        if rescue.is_none() && battery.level - first.use_from >= at_end - SHORTFALL {
            return Some(untired);
        }
        if !battery.can_charge() || problem.points.chargers.is_empty() {
            return None;
        }
        self.plugs.clear();
        self.labels.clear();
        self.labels.push(Label::start(start.free_at, battery.level));
        let mut from = start.point;
        for number in 0..self.stages.len() {
            let stage = self.stages[number];
            self.plugged.clear();
            match rescue.filter(|_| number == 0) {
                Some(charger) => {
                    let drive = problem.time(run.driver, stage.held, from, charger);
                    self.plug_in(&run, &stage, self.labels[0], charger, drive, Level::ZERO);
                    self.labels.clear();
                }
                None => self.try_chargers(&run, &stage, from, at_end),
            }
            self.try_chains(&run, &stage);
            self.arrive(
                &run,
                &stage,
                if stage.activity.point == problem.points.anywhere() {
                    at_end
                } else {
                    run.needed(stage.activity.point)
                },
            );
            self.labels.first()?;
            from = stage.activity.point;
        }
        let best = self
            .labels
            .iter()
            .min_by(|a, b| a.cost.total_cmp(&b.cost).then(a.free_at.total_cmp(&b.free_at)))?;
        self.last = Some((best.charge, best.lasts));
        Some(best.cost)
    }

    /// The charger that a robot drives straight to, if it gets to one only on its reserve.
    fn rescue(&self, run: &Run, first: &Stage) -> Option<Point> {
        let (problem, battery, from) = (run.problem, &run.battery, run.driver.start.point);
        let near = problem.chargers[run.driver.pace.holding(first.held)].from(from);
        let &charger =
            near.iter().find(|&&charger| Some(charger) != run.barred).filter(|_| battery.can_charge())?;
        let left =
            battery.level - battery.used(problem.time(run.driver, first.held, from, charger), Seconds::ZERO);
        (-SHORTFALL..battery.reserve - SHORTFALL).contains(&left).then_some(charger)
    }

    fn plug_in(
        &mut self,
        run: &Run,
        stage: &Stage,
        label: Label,
        point: Point,
        drive: Seconds,
        needed: Level,
    ) {
        self.work += 2;
        if let Some(there) = run.at_charger(label, drive, needed) {
            let (earlier, earlier_lasts) = (there.charge, there.lasts);
            self.plugged.push(there.plugged_in(&run.battery, self.plugs.len() as u32));
            self.plugs.push(Plug {
                before: stage.index,
                point,
                start: there.free_at,
                earlier,
                earlier_lasts,
            });
        }
    }

    /// Takes the labels to each charger between `from` and the stage. One that is no nearer to either of those than
    /// another is never better, since all charge alike.
    fn try_chargers(&mut self, run: &Run, stage: &Stage, from: Point, at_end: Level) {
        let (problem, pace, battery) = (run.problem, run.driver.pace, &run.battery);
        let (matrix, near) =
            (&problem.matrices[pace.holding(stage.held)], &problem.chargers[pace.holding(stage.held)]);
        let (there, onward) = (matrix.from(from), matrix.to(stage.activity.point));
        let (mut to_beat, least) = (f32::INFINITY, near.least_to(stage.activity.point));
        let is_fresh = self.plugs.is_empty() && from == run.driver.start.point;
        for &charger in near.from(from).iter().filter(|&&charger| Some(charger) != run.barred) {
            self.work += 1;
            if onward[charger as usize] >= to_beat {
                continue;
            }
            to_beat = onward[charger as usize];
            let (drive, rest) = (pace.seconds(there[charger as usize]), pace.seconds(to_beat));
            for number in 0..self.labels.len() {
                let label = self.labels[number];
                // One that has enough for the whole route gains nothing, and one that starts low needs no margin yet.
                let is_in_need = label.level - stage.use_from < at_end - SHORTFALL;
                let cost = label.cost + run.driver.rate * (drive + rest + stage.driving_after);
                if is_in_need && cost < run.limit && label.free_at + drive + rest <= stage.activity.close {
                    self.plug_in(
                        run,
                        stage,
                        label,
                        charger,
                        drive,
                        if is_fresh { battery.reserve } else { run.floor },
                    );
                }
            }
            if to_beat <= least {
                break;
            }
        }
    }

    /// Goes on from charger to charger, each nearer to the stage. That is needed where one full battery is too little.
    fn try_chains(&mut self, run: &Run, stage: &Stage) {
        let (problem, battery, is_thorough) =
            (run.problem, &run.battery, run.problem.shipments.len() <= FEW_JOBS);
        let time = |from, to| problem.time(run.driver, stage.held, from, to);
        let (goal, mut number) = (stage.activity.point, 0);
        let needed = if self.plugged.is_empty() { Level::ZERO } else { run.needed(goal) };
        while let Some(&label) = self.plugged.get(number) {
            let point = self.plugs[label.charge as usize].point;
            number += 1;
            if !is_thorough
                && Level::FULL - battery.used(time(point, goal), stage.activity.duration) >= needed
            {
                continue;
            }
            for &next in problem.chargers[run.driver.pace.holding(stage.held)].from(point) {
                self.work += 1;
                let (drive, rest) = (time(point, next), time(next, goal));
                if rest >= time(point, goal)
                    || Some(next) == run.barred
                    || label.free_at + drive + rest > stage.activity.close
                {
                    continue;
                }
                let is_outdone = |there: Label| {
                    let there = there.plugged_in(battery, 0);
                    let mut others =
                        self.plugged.iter().filter(|other| self.plugs[other.charge as usize].point == next);
                    others.any(|other| other.outdoes(&there, battery))
                };
                if run.at_charger(label, drive, run.floor).is_some_and(|there| !is_outdone(there)) {
                    self.plug_in(run, stage, label, next, drive, run.floor);
                }
            }
        }
    }

    /// Takes the labels at the stage before and at the chargers through the stage, and keeps the best.
    fn arrive(&mut self, run: &Run, stage: &Stage, needed: Level) {
        let (problem, battery, activity) = (run.problem, &run.battery, &stage.activity);
        let Self { labels, next, plugged, plugs, .. } = self;
        // A robot that ends anywhere is in reach of the charger that it ends at.
        let after_charger = if activity.point == problem.points.anywhere() { run.floor } else { needed };
        let from_chargers = plugged.iter().map(|label| {
            (
                label,
                problem.time(run.driver, stage.held, plugs[label.charge as usize].point, activity.point),
                after_charger,
            )
        });
        next.clear();
        for (label, drive, needed) in
            labels.iter().map(|label| (label, stage.drive, needed)).chain(from_chargers)
        {
            let choices =
                &[Waiting::Charges, Waiting::Stands][..1 + usize::from(label.has_a_choice(drive, activity))];
            for mut after in
                choices.iter().filter_map(|&waiting| label.through(battery, drive, activity, needed, waiting))
            {
                self.work += 3 + next.len() as u64;
                after.cost += run.driver.rate * drive;
                if after.cost + run.driver.rate * stage.driving_after < run.limit
                    && !next.iter().any(|known| known.outdoes(&after, battery))
                {
                    next.retain(|known| !after.outdoes(known, battery));
                    next.push(after);
                }
            }
        }
        let most = if problem.shipments.len() <= FEW_JOBS { LABELS_FOR_FEW } else { LABELS };
        if next.len() > most {
            // What a label has more, it need not charge later. The one that can have most is kept in any case.
            let weight = stage.weight_from - activity.weight;
            let promise = |label: &Label| {
                label.cost + weight * (label.free_at - battery.charge_time * (0.5 * label.level.0))
            };
            next.sort_by(|a, b| promise(a).total_cmp(&promise(b)));
            let fullest =
                (most - 1..next.len()).max_by(|&a, &b| next[a].top(battery).total_cmp(&next[b].top(battery)));
            next.swap(most - 1, fullest.unwrap_or(most));
            next.truncate(most);
        }
        std::mem::swap(labels, next);
    }

    /// The charges of the last [`Self::plan`], and the times that come of them.
    pub fn write(&self, problem: &Problem, robot: usize, boarded: usize, charging: &mut Charging) {
        let (driver, battery) = (&problem.drivers[robot], problem.shift.robots[robot].battery);
        let trail = std::iter::successors(self.last, |&(charge, _)| {
            self.plugs.get(charge as usize).map(|plug| (plug.earlier, plug.earlier_lasts))
        });
        charging.charges.clear();
        charging.charges.extend(trail.take_while(|&(charge, _)| charge != NO_CHARGE).map(
            |(charge, lasts)| {
                let Plug { before, point, start, .. } = self.plugs[charge as usize];
                Charge { before, point, drive: Seconds::ZERO, start, lasts }
            },
        ));
        charging.charges.reverse();
        let (mut state, mut level) = (
            RobotState { held: boarded as u32, ..driver.start },
            battery.map_or(Level::FULL, |own| own.level),
        );
        let mut go = |activity: &Activity, level: &mut Level| {
            let step = problem.step(driver, state, activity, NOBODY);
            *level -=
                battery.map_or(Level::ZERO, |own| own.used(step.drive, step.after.free_at - step.arrive));
            state = step.after;
            Times { drive: step.drive, arrive: step.arrive, start: step.start }
        };
        charging.times.clear();
        charging.times.resize(
            boarded + 1,
            Times { drive: Seconds::ZERO, arrive: driver.start.free_at, start: driver.start.free_at },
        );
        let mut charges = charging.charges.iter_mut().peekable();
        for (activity, index) in self.activities.iter().zip(boarded + 1..) {
            while let (Some(charge), Some(battery)) =
                (charges.next_if(|charge| charge.before == index), battery)
            {
                let (there, planned_end) = (Activity::moving_to(charge.point), charge.start + charge.lasts);
                let Times { drive, start, .. } = go(&there, &mut level);
                // One that is there sooner than its label reckoned would stand, and so drain, longer afterwards.
                let lasts = if battery.standby.is_finite() {
                    charge.lasts.max(planned_end - start)
                } else {
                    charge.lasts
                };
                (charge.drive, charge.start, charge.lasts, level) =
                    (drive, start, lasts, battery.charged(level, lasts));
                go(&Activity { duration: lasts, ..there }, &mut Level::default());
            }
            charging.level = level;
            charging.times.push(go(activity, &mut level));
        }
    }

    /// Whether the last [`Self::plan`] has any charge.
    pub fn charges(&self) -> bool {
        self.last.is_some_and(|(charge, _)| charge != NO_CHARGE)
    }

    /// After the last stop, if it has none.
    pub fn level_without_charges(&self) -> Level {
        self.level
    }
}
