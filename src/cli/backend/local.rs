//! Planning in this process.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};

use anyhow::Result;
use rayon::prelude::*;

use super::{Backend, Batches, Job, Sink, read_ahead, refusal, with_line};
use crate::api;
use crate::cli::console::{Bar, REFRESH};
use crate::cli::options::{MapArgs, PlannerArgs};
use crate::control::{Cancel, Progress};
use crate::distance::{Blueprint, Budgets, Table};
use crate::formats::scenarios::Entry;
use crate::planner::{Algorithm, Setting};
use crate::service::engine::{Defaults, Engine, ScenarioLimits};
use crate::terrain::Terrain;

pub struct Local {
    terrain: Arc<Terrain>,
    pub revision: String,
    limits: ScenarioLimits,
    budgets: Budgets,
    table: Option<Table>,
    /// How many more searches of the whole terrain would cost as much as its table. `None` once that is settled.
    searches_to_repay: Option<usize>,
    never: Cancel,
}

impl Local {
    pub fn new(terrain: Terrain, planner: &PlannerArgs, files: &MapArgs) -> Result<Self> {
        rayon::ThreadPoolBuilder::new().num_threads(planner.threads()).build_global()?;
        let budgets = planner.budgets();
        // On the benchmark's maps, ordering costs some 150 searches, an index as much again, and a matrix one for 30 rows.
        let has_matrix = Budgets::matrix_bytes(&terrain) <= budgets.matrix;
        Ok(Self {
            searches_to_repay: Some(150 + if has_matrix { terrain.vertex_count() / 30 } else { 150 }),
            revision: terrain.revision().to_string(),
            terrain: Arc::new(terrain),
            limits: planner.limits(files),
            budgets,
            table: None,
            never: Cancel::default(),
        })
    }

    /// Preprocesses once the scenarios seen so far would have repaid it. However long the input turns out to
    /// be, that costs at most twice what knowing its length would.
    fn preprocess_if_repaid(&mut self, job: &Job, batch: &[Entry]) -> Result<()> {
        let default_robots = job.defaults.as_ref().map_or(0, |defaults| defaults.robots.len());
        let searches = match job.algorithm.into() {
            Algorithm::Sweep => 0,
            Algorithm::Auto => {
                batch.iter().map(|entry| 4 + entry.scenario.robots.len().max(default_robots) / 8).sum()
            }
            Algorithm::Paper | Algorithm::PaperCubic => usize::MAX,
        };
        self.searches_to_repay = self.searches_to_repay.map(|left| left.saturating_sub(searches));
        if self.searches_to_repay.take_if(|left| *left == 0).is_some() {
            self.table = self.preprocess()?;
        }
        Ok(())
    }

    fn preprocess(&self) -> Result<Option<Table>> {
        let (progress, bar, (running, ended)) = (&Progress::default(), Bar::new(), mpsc::channel::<()>());
        std::thread::scope(|scope| {
            let _running = running;
            scope.spawn(move || {
                while ended.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                    let (stage, share) = progress.read();
                    bar.show(stage.name().into(), Some(share));
                }
            });
            Ok(Blueprint::new(&self.terrain, self.budgets, progress)?
                .map(|blueprint| blueprint.build(progress))
                .transpose()?)
        })
    }

    fn engine<'a>(&'a self, job: &Job, defaults: &'a Defaults) -> Engine<'a> {
        let (terrain, table, cancel) = (&*self.terrain, self.table.as_ref(), &self.never);
        let setting =
            Setting { terrain, table, algorithm: job.algorithm.into(), routes: !job.omit_routes, cancel };
        Engine { setting, revision: &self.revision, limits: self.limits, defaults }
    }

    fn defaults(&self, job: &Job) -> Defaults {
        Defaults::new(job.defaults.clone().unwrap_or_default(), &self.terrain, self.limits)
    }
}

impl Backend for Local {
    fn plan(&mut self, job: &Job, batches: Batches, sink: Sink) -> Result<()> {
        let (defaults, mut batches) = (self.defaults(job), read_ahead(batches, |batch| batch));
        // The slow algorithms show their results as they go.
        let piece = if Algorithm::from(job.algorithm) == Algorithm::Auto {
            usize::MAX
        } else {
            16 * rayon::current_num_threads()
        };
        while let Some(batch) = batches.blocking_recv().transpose()? {
            self.preprocess_if_repaid(job, &batch)?;
            let engine = self.engine(job, &defaults);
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
        let job = Job::default();
        Ok(self.engine(&job, &self.defaults(&job)).evaluate(&scenario, &steps))
    }

    fn terrain(&mut self) -> Result<Arc<Terrain>> {
        Ok(Arc::clone(&self.terrain))
    }
}
