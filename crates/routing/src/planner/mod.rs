//! The fastest delivery for one scenario.

mod auto;
mod guide;
mod obstacle;
mod paper;
mod paper_cubic;
mod plan;
mod replay;
mod router;
mod ruled;
mod scenario;
mod sweep;
#[cfg(test)]
mod tests;

pub use plan::{Failure, Obstacle, Plan, Step, StepFault};
pub use router::{Gauged, Router};
pub use ruled::fastest_of_each_type;
pub use scenario::{Robot, Scenario, allows_handover};

use self::guide::Guide;
use self::paper::Recurrence;
use self::replay::Incumbent;
use self::router::{Reading, Searching};
use self::scenario::Task;
use crate::distance::{Atlas, Blind, Gauge, Gauges, Lookup, OnDemand, Simd, Table};
use baton_terrain::Terrain;
use baton_terrain::control::Cancel;
use baton_terrain::travel::{Network, Routes, Search, Vehicle};

/// Without a table, `auto` may keep a row of distances for each robot. Past this many bytes it sweeps.
const ON_DEMAND_BYTES: u64 = 512 << 20;
/// Where at most one lane in this many has a rule, most plans never meet one.
const SPARSE: usize = 1000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Algorithm {
    #[default]
    Auto,
    Paper,
    PaperCubic,
    Sweep,
}

/// A terrain with its tables, and how to plan on it.
#[derive(Debug, Clone, Copy)]
pub struct Setting<'a> {
    pub terrain: &'a Terrain,
    /// Lengths, if they are at hand.
    pub table: Option<&'a Table>,
    pub atlas: &'a Atlas,
    pub algorithm: Algorithm,
    pub routes: Routes,
    pub cancel: &'a Cancel,
}

impl Setting<'_> {
    fn task<'a>(&'a self, scenario: &'a Scenario) -> Task<'a> {
        Task {
            network: Network { terrain: self.terrain, closed: &scenario.closed_lanes, cancel: self.cancel },
            scenario,
        }
    }
}

/// One thread's buffers. They serve any terrain, and no answer depends on what was planned before.
#[derive(Debug, Default)]
pub struct Planner {
    simd: Simd,
    auto: auto::Auto,
    sweep: sweep::Sweep,
    ruled: ruled::Ruled,
    /// In place of [`ruled::MOST_WORK`].
    work_limit: Option<u64>,
    scouting: Search,
    routing: Search,
    trips: ruled::Trips,
    paper_settled: u64,
    steps: Vec<Step>,
    plan: Plan,
}

impl Planner {
    pub fn plan(&mut self, setting: Setting, scenario: &Scenario) -> Result<&Plan, Failure> {
        let is_paper = matches!(setting.algorithm, Algorithm::Paper | Algorithm::PaperCubic);
        if let Some(rule) = is_paper.then(|| paper::unsupported_rule(setting.task(scenario))).flatten() {
            return Err(Failure::UnsupportedRule(rule));
        }
        if scenario.pickup == scenario.dropoff {
            self.plan.reset(scenario.package_ready_at);
            return Ok(&self.plan);
        }
        let outcome =
            self.on_own_clock(scenario, |planner, scenario| planner.search(setting, setting.task(scenario)));
        setting.cancel.check()?;
        // Every step of a found plan can be driven, unless its time is past the range of `f64`.
        let is_broken = matches!(outcome, Err(Failure::BrokenStep { .. }));
        if is_broken { Err(Failure::Overflow) } else { outcome.map(|()| &self.plan) }
    }

    /// Times the caller's own sequence, with the best single robot beside it.
    pub fn evaluate(
        &mut self,
        setting: Setting,
        scenario: &Scenario,
        steps: &[Step],
    ) -> Result<&Plan, Failure> {
        let best =
            self.plan(Setting { algorithm: Algorithm::Auto, routes: Routes::Omitted, ..setting }, scenario);
        let solo = best.ok().and_then(|plan| plan.solo);
        if steps.is_empty() && scenario.pickup == scenario.dropoff {
            return Ok(&self.plan);
        }
        self.on_own_clock(scenario, |planner, scenario| {
            let guide = Guide::new(setting.task(scenario), &Blind);
            let mut router = Searching { guide: &guide, search: &mut planner.routing };
            replay::replay(guide.task, &mut router, steps, setting.routes, &mut planner.plan)
        })?;
        self.plan.solo = solo;
        Ok(&self.plan)
    }

    /// Vertices settled by all searches so far.
    pub fn settled(&self) -> u64 {
        let searches = self.scouting.settled + self.routing.settled + self.paper_settled;
        self.auto.settled + self.sweep.settled() + self.ruled.settled() + searches
    }

    /// Runs `work` with times counted from when the first robot is ready.
    #[inline(always)]
    fn on_own_clock(
        &mut self,
        scenario: &Scenario,
        work: impl FnOnce(&mut Self, &Scenario) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let clock = scenario.clock();
        let counted = (clock.origin > 0.0).then(|| scenario.counted_from(clock));
        work(self, counted.as_ref().unwrap_or(scenario))?;
        if counted.is_some() {
            self.plan.set_on(clock, scenario.package_ready_at);
        }
        self.plan.start_at = clock.origin.max(scenario.package_ready_at);
        let latest = self.plan.solo.map_or(0.0, |solo| solo.delivery_time).max(self.plan.delivery_time);
        if latest.is_finite() { Ok(()) } else { Err(Failure::Overflow) }
    }

    fn search(&mut self, setting: Setting, task: Task) -> Result<(), Failure> {
        self.steps.clear();
        match (setting.algorithm, setting.table) {
            (Algorithm::Auto, Some(Table::Matrix(matrix))) => self.by_auto(setting, task, matrix),
            (Algorithm::Auto, Some(Table::Index(index))) => self.by_auto(setting, task, index),
            (Algorithm::Auto, None) => {
                let bytes = 4 * (task.terrain().vertex_count() * (task.scenario.robots.len() + 4)) as u64;
                let fits = task.terrain().traits().fits_f32 && bytes <= ON_DEMAND_BYTES;
                match fits.then(|| setting.atlas.memory().try_room(bytes)).flatten() {
                    Some(_room) => {
                        self.by_auto(setting, task, &OnDemand::new(task.terrain(), setting.cancel))
                    }
                    None => self.without_tables(task, setting.routes),
                }
            }
            (Algorithm::Sweep, _) => self.without_tables(task, setting.routes),
            (_, Some(Table::Matrix(matrix))) => {
                self.by_paper(Recurrence::new(task, matrix, self.simd), setting)
            }
            (_, _) => Err(Failure::NeedsMatrix),
        }
    }

    fn by_auto(&mut self, setting: Setting, task: Task, lookup: &impl Lookup) -> Result<(), Failure> {
        let (terrain, routes, fastest) = (task.terrain(), setting.routes, task.fastest_of_one_type());
        let is_unhindered =
            task.scenario.robots.is_empty() || fastest.is_some_and(|top| top.is_unhindered(terrain));
        if is_unhindered || terrain.traits().ruled_lanes * SPARSE <= terrain.lanes().len() {
            let lost_nothing = self.by_lengths(task, lookup, routes);
            if is_unhindered && task.network.closed.is_empty() || lost_nothing == Ok(true) {
                return lost_nothing.map(drop);
            }
            self.steps.clear();
        }
        let mut gauges = Gauges::new(task.network, Some(setting.atlas), lookup);
        // Closures alone are not worth a time table.
        match fastest.filter(|&top| is_unhindered || matches!(gauges.of(top, None), Gauge::Lengths { .. })) {
            Some(fastest) => self.by_guided_sweep(task, lookup, fastest, routes),
            None => self.by_rules(task, &mut gauges, routes),
        }
    }

    /// Plans as if there were no lane rules and no closures, and times that plan under them. They only ever
    /// delay, so if it lost nothing to them, it is the best.
    fn by_lengths(&mut self, task: Task, lookup: &impl Lookup, routes: Routes) -> Result<bool, Failure> {
        let (found, since) = self.simd.run(
            #[inline(always)]
            || {
                let found = self.auto.run(task, lookup, &mut self.steps)?;
                let (found, since) = found.ok_or_else(|| obstacle::from_table(task, lookup))?;
                self.finish_by_reading(&Guide::new(task, lookup), found.solo.robot, routes)
                    .map(|()| (found, since))
            },
        )?;
        let holds = |time: f64, hoped| Incumbent::new(time - task.scenario.dropoff_time, since).meets(hoped);
        let solo_holds =
            self.plan.solo.is_some_and(|solo| holds(solo.delivery_time, found.solo.delivery_time));
        Ok(solo_holds && holds(self.plan.delivery_time, found.best_time))
    }

    fn by_rules<L: Lookup>(
        &mut self,
        task: Task,
        gauges: &mut Gauges<L>,
        routes: Routes,
    ) -> Result<(), Failure> {
        let mut router = ruled::Recalling::new(gauges, &mut self.routing, &mut self.trips);
        let work_limit = self.work_limit.unwrap_or(ruled::MOST_WORK);
        let verdict = self.ruled.run(task, &mut router, work_limit, &mut self.steps, &mut self.plan)?;
        if verdict.solo.is_none() && self.steps.is_empty() {
            let otherwise = match verdict.lower_bound {
                Some(_) => Failure::TooHard,
                None if task.fastest_of_one_type().is_some() => Failure::Overflow,
                None => Failure::Unreachable { obstacle: Obstacle::NoSequence, by_closures: false },
            };
            return Err(obstacle::by_search(task, &mut self.routing).unwrap_or(otherwise));
        }
        replay::choose(task, &mut router, verdict.solo, &self.steps, routes, &mut self.plan)?;
        self.plan.lower_bound = verdict.lower_bound.map(|bound| bound.min(self.plan.delivery_time));
        Ok(())
    }

    fn without_tables(&mut self, task: Task, routes: Routes) -> Result<(), Failure> {
        match task.fastest_of_one_type() {
            Some(_) => self.by_sweep(&Guide::new(task, &Blind), routes),
            None => self.by_rules(task, &mut Gauges::new(task.network, None, &Blind), routes),
        }
    }

    fn by_guided_sweep(
        &mut self,
        task: Task,
        lookup: &impl Lookup,
        fastest: Vehicle,
        routes: Routes,
    ) -> Result<(), Failure> {
        let mut scouting = std::mem::take(&mut self.scouting);
        let outcome = self.by_sweep(&Guide::scouted(task, lookup, fastest, &mut scouting), routes);
        self.scouting = scouting;
        outcome
    }

    fn by_sweep<L: Lookup>(&mut self, guide: &Guide<L>, routes: Routes) -> Result<(), Failure> {
        let Some(found) = self.sweep.run(guide, &mut self.steps)? else {
            return Err(obstacle::by_search(guide.task, &mut self.routing).unwrap_or(Failure::Overflow));
        };
        replay::merge(guide.task.scenario, &mut self.steps);
        let mut router = Searching { guide, search: &mut self.routing };
        replay::choose(guide.task, &mut router, Some(found.solo.robot), &self.steps, routes, &mut self.plan)
    }

    fn by_paper(&mut self, mut recurrence: Recurrence, setting: Setting) -> Result<(), Failure> {
        self.simd.run(
            #[inline(always)]
            || match setting.algorithm {
                Algorithm::Paper => paper::run(&mut recurrence),
                _ => paper_cubic::run(&mut recurrence),
            },
        )?;
        self.paper_settled += recurrence.settled.len() as u64;
        let Recurrence { task, matrix, .. } = recurrence;
        let found = recurrence.sequence(&mut self.steps).ok_or_else(|| obstacle::from_table(task, matrix))?;
        self.finish_by_reading(&Guide::new(task, matrix), found.solo.robot, setting.routes)
    }

    #[inline(always)]
    fn finish_by_reading<L: Lookup>(
        &mut self,
        guide: &Guide<L>,
        solo: usize,
        routes: Routes,
    ) -> Result<(), Failure> {
        replay::merge(guide.task.scenario, &mut self.steps);
        let mut router = Reading(Searching { guide, search: &mut self.routing });
        replay::choose(guide.task, &mut router, Some(solo), &self.steps, routes, &mut self.plan)
    }
}
