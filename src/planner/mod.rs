//! The fastest delivery for one scenario.

mod auto;
mod guide;
mod obstacle;
mod paper;
mod paper_cubic;
mod plan;
mod replay;
mod router;
mod scenario;
mod sweep;
#[cfg(test)]
mod tests;

pub use plan::{Failure, Obstacle, Plan, Step, StepFault};
pub use scenario::{Robot, Scenario, SortedSet};

use self::guide::{Blind, Guide};
use self::router::Router;
use self::scenario::Job;
use crate::control::Cancel;
use crate::distance::{Lookup, OnDemand, Search, Simd, Table};
use crate::terrain::Terrain;

/// Without a table, `auto` may keep a row of distances for each robot. Past this many cells it sweeps.
const ON_DEMAND_CELLS: usize = 1 << 27;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Algorithm {
    #[default]
    Auto,
    Paper,
    PaperCubic,
    Sweep,
}

/// A terrain with its table, if it has one at hand, and how to plan on it.
#[derive(Debug, Clone, Copy)]
pub struct Setting<'a> {
    pub terrain: &'a Terrain,
    pub table: Option<&'a Table>,
    pub algorithm: Algorithm,
    pub routes: bool,
    pub cancel: &'a Cancel,
}

/// One thread's buffers. They serve any terrain, and no answer depends on what was planned before.
#[derive(Debug, Default)]
pub struct Planner {
    simd: Simd,
    auto: auto::Auto,
    sweep: sweep::Sweep,
    scouting: Search,
    routing: Search,
    paper_settled: u64,
    steps: Vec<Step>,
    plan: Plan,
}

impl Planner {
    pub fn plan(&mut self, setting: Setting, scenario: &Scenario) -> Result<&Plan, Failure> {
        let Setting { terrain, table, algorithm, routes, cancel } = setting;
        let job = Job { terrain, scenario, cancel };
        let is_paper = matches!(algorithm, Algorithm::Paper | Algorithm::PaperCubic);
        if let Some(rule) = is_paper.then(|| paper::unsupported_rule(job)).flatten() {
            return Err(Failure::UnsupportedRule(rule));
        }
        if scenario.pickup == scenario.dropoff {
            self.plan.reset(scenario.package_ready_at);
            return Ok(&self.plan);
        }
        self.steps.clear();
        let rows_fit =
            || terrain.traits().fits_f32 && terrain.vertex_count() * scenario.robots.len() <= ON_DEMAND_CELLS;
        let outcome = match (algorithm, table) {
            (Algorithm::Auto, Some(Table::Matrix(matrix))) => self.by_auto(job, matrix, routes),
            (Algorithm::Auto, Some(Table::Index(index))) => self.by_auto(job, index, routes),
            (Algorithm::Auto, None) if rows_fit() => {
                self.by_auto(job, &OnDemand::new(terrain, cancel), routes)
            }
            (Algorithm::Auto | Algorithm::Sweep, _) => self.by_sweep(job, &Blind, routes, false),
            (_, Some(Table::Matrix(matrix))) => {
                self.by_paper(paper::Labels::new(job, matrix, self.simd), algorithm, routes)
            }
            (_, _) => Err(Failure::NeedsMatrix),
        };
        cancel.check()?;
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
        let best = self.plan(Setting { algorithm: Algorithm::Auto, routes: false, ..setting }, scenario);
        let solo = best.ok().and_then(|plan| plan.solo);
        let guide = Guide::new(Job { terrain: setting.terrain, scenario, cancel: setting.cancel }, &Blind);
        let mut router = Router { guide: &guide, search: &mut self.routing, trusts_table: false };
        replay::replay(&mut router, steps, setting.routes, &mut self.plan)?;
        self.plan.solo = solo;
        Ok(&self.plan)
    }

    /// Vertices settled by all searches so far.
    pub fn settled(&self) -> u64 {
        self.auto.settled
            + self.sweep.settled()
            + self.scouting.settled
            + self.routing.settled
            + self.paper_settled
    }

    fn by_auto(&mut self, job: Job, lookup: &impl Lookup, routes: bool) -> Result<(), Failure> {
        let scenario = job.scenario;
        if scenario.top_speed().is_none_or(|top| job.terrain.is_plain_up_to(top.get())) {
            let outcome = self.simd.run(
                #[inline(always)]
                || {
                    let found = self.auto.run(job, lookup, &mut self.steps)?;
                    let found = found.ok_or_else(|| obstacle::from_table(job, lookup))?;
                    self.finish(&Guide::new(job, lookup), true, found.solo.robot, routes).map(|()| found)
                },
            );
            if scenario.closed_lanes.is_empty() {
                return outcome.map(drop);
            }
            // Closures only ever delay. If the best plan without them loses nothing to them, it is the best.
            if let (Ok(found), Some(solo)) = (outcome, self.plan.solo) {
                let holds = |time: f64, hoped: f64| {
                    time - scenario.dropoff_time <= hoped + (hoped - scenario.package_ready_at) * 2e-7
                };
                if holds(self.plan.delivery_time, found.best_time)
                    && holds(solo.delivery_time, found.solo.delivery_time)
                {
                    return Ok(());
                }
            }
            self.steps.clear();
        }
        self.by_sweep(job, lookup, routes, true)
    }

    fn by_sweep(
        &mut self,
        job: Job,
        lookup: &impl Lookup,
        routes: bool,
        scouts: bool,
    ) -> Result<(), Failure> {
        let mut scouting = std::mem::take(&mut self.scouting);
        let guide = match job.scenario.top_speed().filter(|_| scouts) {
            Some(top_speed) => Guide::scouted(job, lookup, top_speed, &mut scouting),
            None => Guide::new(job, lookup),
        };
        let outcome = match self.sweep.run(&guide, &mut self.steps)? {
            Some(found) => self.finish(&guide, false, found.solo.robot, routes),
            None => Err(obstacle::by_search(job, &mut self.routing)),
        };
        self.scouting = scouting;
        outcome
    }

    fn by_paper(
        &mut self,
        mut labels: paper::Labels,
        algorithm: Algorithm,
        routes: bool,
    ) -> Result<(), Failure> {
        self.simd.run(
            #[inline(always)]
            || {
                if algorithm == Algorithm::Paper {
                    paper::run(&mut labels)
                } else {
                    paper_cubic::run(&mut labels)
                }
            },
        )?;
        self.paper_settled += labels.settled.len() as u64;
        let found = labels
            .sequence(&mut self.steps)
            .ok_or_else(|| obstacle::from_table(labels.job, labels.matrix))?;
        self.finish(&Guide::new(labels.job, labels.matrix), true, found.solo.robot, routes)
    }

    #[inline(always)]
    fn finish<L: Lookup>(
        &mut self,
        guide: &Guide<L>,
        trusts_table: bool,
        solo: usize,
        routes: bool,
    ) -> Result<(), Failure> {
        replay::merge(guide.job.scenario, &mut self.steps);
        let mut router = Router { guide, search: &mut self.routing, trusts_table };
        replay::choose(&mut router, solo, &self.steps, routes, &mut self.plan)
    }
}
