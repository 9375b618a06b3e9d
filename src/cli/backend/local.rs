//! Planning in this process.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use anyhow::{Result, anyhow};
use rayon::prelude::*;

use super::{Asked, Backend, Batches, Order, Sink, read_ahead, refusal, with_line};
use crate::cli::console::{Bar, REFRESH};
use crate::cli::options::{MapArgs, PlannerArgs};
use crate::engine::{Effort, Engine, Prepared, Update};
use baton_api as api;
use baton_formats::scenarios::Entry;
use baton_routing::distance::Budgets;
use baton_routing::planner::{Algorithm, Setting};
use baton_terrain::Terrain;
use baton_terrain::control::Progress;

pub struct Local {
    pub site: Prepared,
    budgets: Budgets,
    /// How many more searches of the whole terrain would cost as much as its table. `None` once that is settled.
    searches_to_repay: Option<usize>,
}

impl Local {
    pub fn new(terrain: Terrain, planner: &PlannerArgs, files: &MapArgs) -> Result<Self> {
        rayon::ThreadPoolBuilder::new().num_threads(planner.threads()).build_global()?;
        let budgets = planner.budgets();
        // On the benchmark's maps, ordering costs some 150 searches, an index as much again, and a matrix one for 30 rows.
        let has_matrix = Budgets::matrix_bytes(&terrain) <= budgets.matrix;
        let searches_to_repay = Some(150 + if has_matrix { terrain.vertex_count() / 30 } else { 150 });
        Ok(Self { site: Prepared::new(Arc::new(terrain), planner.limits(files)), budgets, searches_to_repay })
    }

    /// Preprocesses once the scenarios seen so far would have repaid it. However long the input turns out to
    /// be, that costs at most twice what knowing its length would.
    fn preprocess_if_repaid(&mut self, asked: &Asked, batch: &[Entry]) -> Result<()> {
        let default_robots = asked.defaults.as_ref().map_or(0, |defaults| defaults.robots.len());
        let searches = match crate::engine::algorithm(asked.algorithm) {
            Algorithm::Sweep => 0,
            Algorithm::Auto => {
                batch.iter().map(|entry| 4 + entry.scenario.robots.len().max(default_robots) / 8).sum()
            }
            Algorithm::Paper | Algorithm::PaperCubic => usize::MAX,
        };
        self.searches_to_repay = self.searches_to_repay.map(|left| left.saturating_sub(searches));
        if self.searches_to_repay.take_if(|left| *left == 0).is_some() {
            self.preprocess()?;
        }
        Ok(())
    }

    /// One shift repays it, and then gets the very routes that the daemon gives.
    fn preprocess_once(&mut self) -> Result<()> {
        self.searches_to_repay.take().map_or(Ok(()), |_| self.preprocess())
    }

    fn preprocess(&mut self) -> Result<()> {
        let (progress, bar, (running, ended)) = (&Progress::default(), Bar::new(), mpsc::channel::<()>());
        std::thread::scope(|scope| {
            let _running = running;
            scope.spawn(move || {
                while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                    let (stage, share) = progress.read();
                    bar.show(stage.name().into(), Some(share));
                }
            });
            Ok(self.site.preprocess(self.budgets, progress)?)
        })
    }
}

impl Backend for Local {
    fn plan(&mut self, asked: &Asked, batches: Batches, sink: Sink) -> Result<()> {
        let (defaults, mut batches) =
            (self.site.defaults(asked.defaults.as_ref()), read_ahead(batches, |batch| batch));
        // The slow algorithms show their results as they go.
        let piece = if crate::engine::algorithm(asked.algorithm) == Algorithm::Auto {
            usize::MAX
        } else {
            16 * rayon::current_num_threads()
        };
        while let Some(batch) = batches.blocking_recv().transpose()? {
            self.preprocess_if_repaid(asked, &batch)?;
            let engine = self.site.engine();
            let setting = Setting {
                algorithm: crate::engine::algorithm(asked.algorithm),
                routes: api::routes(asked.omit_routes),
                ..engine.setting
            };
            let engine = Engine { setting, defaults: &defaults, ..engine };
            let answer = |entry: &Entry| {
                refusal(entry).unwrap_or_else(|| with_line(engine.plan(&entry.scenario), entry.line))
            };
            batch
                .chunks(piece)
                .try_for_each(|entries| sink(&entries.par_iter().map(answer).collect::<Vec<_>>()))?;
        }
        Ok(())
    }

    fn evaluate(&mut self, scenario: api::Scenario, steps: Vec<api::Step>) -> Result<api::PlanResult> {
        Ok(self.site.engine().evaluate(&scenario, &steps))
    }

    fn schedule(
        &mut self,
        order: Order,
        shifts: &[&api::Shift],
        progress: &(dyn Fn(usize, f64) + Sync),
    ) -> Result<Vec<api::ScheduleResult>> {
        self.preprocess_once()?;
        let (engine, threads) =
            (self.site.engine(), rayon::current_num_threads().div_ceil(shifts.len().max(1)));
        let answer = |(place, shift): (usize, &&api::Shift)| {
            let effort = Effort::new(order.options, threads).map_err(|fault| anyhow!(fault))?;
            let mut watch = |update: Update| {
                progress(place, update.progress);
                true
            };
            let result = match order.policy {
                Some(policy) => engine.simulate(shift, policy, effort, &mut |share| progress(place, share)),
                None => engine.schedule(shift, effort, &mut watch),
            };
            progress(place, 1.0);
            Ok(result)
        };
        shifts.par_iter().with_max_len(1).enumerate().map(answer).collect()
    }

    fn evaluate_schedule(
        &mut self,
        shift: api::Shift,
        schedule: api::Schedule,
    ) -> Result<api::ScheduleResult> {
        self.preprocess_once()?;
        Ok(self.site.engine().evaluate_schedule(&shift, &schedule))
    }

    fn terrain(&mut self) -> Result<Arc<Terrain>> {
        Ok(Arc::clone(&self.site.terrain))
    }
}
