//! The jobs that the dispatcher knows, and where each stands.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use baton_api::{self as api, JobState};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    Waiting,
    Carried { by: String },
    Buffered { at: String },
    Delivered,
    Cancelled,
    Failed,
}

impl Stage {
    pub fn is_final(&self) -> bool {
        matches!(self, Self::Delivered | Self::Cancelled | Self::Failed)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Job {
    /// Jobs are numbered as they come.
    pub number: u64,
    /// With its times from 1970.
    pub given: api::Job,
    pub stage: Stage,
    /// How many times its package has been picked or dropped.
    pub turns: u32,
    pub reason: String,
    pub changed_at: f64,
    /// Such a job is never forgotten, since the file is read again at each start.
    pub is_from_file: bool,
    /// The vehicle that the plan sends for it.
    #[serde(skip)]
    pub fetcher: String,
    /// How many plans in a row have left it out.
    #[serde(skip)]
    pub misses: u32,
    /// The same, of the plans in which nothing else was to be done.
    #[serde(skip)]
    pub idle_misses: u32,
}

impl Job {
    pub fn status(&self) -> api::JobStatus {
        let (state, robot, at) = match &self.stage {
            Stage::Waiting => (JobState::Waiting, &*self.fetcher, ""),
            Stage::Carried { by } => (JobState::Carried, &**by, ""),
            Stage::Buffered { at } => (JobState::Buffered, &*self.fetcher, &**at),
            Stage::Delivered => (JobState::Delivered, "", ""),
            Stage::Cancelled => (JobState::Cancelled, "", ""),
            Stage::Failed => (JobState::Failed, "", ""),
        };
        api::JobStatus {
            job: Some(self.given.clone()),
            state: state.into(),
            robot: robot.to_owned(),
            at: at.to_owned(),
            reason: self.reason.clone(),
            changed_at: self.changed_at,
        }
    }
}

#[derive(Default)]
pub struct Jobs {
    /// By number.
    all: BTreeMap<u64, Job>,
    numbers: HashMap<String, u64>,
    open: BTreeSet<u64>,
    /// Those that may be forgotten, in the order in which they ended.
    ended: VecDeque<u64>,
    /// The ids of those that differ from what is on disk.
    pub unsaved: BTreeSet<String>,
    /// The numbers of those that watchers have not seen as they are.
    unannounced: BTreeSet<u64>,
}

impl Jobs {
    pub fn restore(mut stored: Vec<Job>) -> Self {
        stored.sort_by(|a, b| a.changed_at.total_cmp(&b.changed_at));
        let mut jobs = Self::default();
        stored.into_iter().for_each(|job| jobs.add(job));
        Self { unsaved: BTreeSet::new(), unannounced: BTreeSet::new(), ..jobs }
    }

    pub fn next_number(&self) -> u64 {
        self.all.keys().next_back().map_or(0, |last| last + 1)
    }

    pub fn add(&mut self, job: Job) {
        let number = job.number;
        self.numbers.insert(job.given.id.clone(), number);
        self.open.insert(number);
        self.all.insert(number, job);
        self.note_change(number);
    }

    fn note_change(&mut self, number: u64) {
        let job = &self.all[&number];
        if job.stage.is_final() && self.open.remove(&number) && !job.is_from_file {
            self.ended.push_back(number);
        }
        self.unsaved.insert(job.given.id.clone());
        self.unannounced.insert(number);
    }

    pub fn get(&self, id: &str) -> Option<&Job> {
        self.all.get(self.numbers.get(id)?)
    }

    /// Does nothing to a job that has ended.
    pub fn enter(&mut self, id: &str, stage: Stage, reason: &str, now: f64) {
        let Some(job) = self
            .numbers
            .get(id)
            .and_then(|number| self.all.get_mut(number))
            .filter(|job| !job.stage.is_final())
        else {
            return;
        };
        job.turns += u32::from(!matches!(stage, Stage::Cancelled | Stage::Failed));
        (job.stage, job.reason, job.changed_at) = (stage, reason.to_owned(), now);
        job.fetcher.clear();
        let number = job.number;
        self.note_change(number);
    }

    /// For what a plan says of an open job, which is not stored.
    pub fn annotate(&mut self, id: &str, change: impl FnOnce(&mut Job)) {
        let Some(job) = self
            .numbers
            .get(id)
            .and_then(|number| self.all.get_mut(number))
            .filter(|job| !job.stage.is_final())
        else {
            return;
        };
        let before = [job.fetcher.clone(), job.reason.clone()];
        change(job);
        self.unannounced
            .extend(([&before[0], &before[1]] != [&job.fetcher, &job.reason]).then_some(job.number));
    }

    pub fn open(&self) -> impl ExactSizeIterator<Item = &Job> {
        self.open.iter().map(|number| &self.all[number])
    }

    pub fn from(&self, number: u64) -> impl Iterator<Item = &Job> {
        self.all.range(number..).map(|(_, job)| job)
    }

    /// The jobs that have changed since the last call. Then forgets all but the last `kept` that have ended.
    pub fn take_news(&mut self, kept: usize) -> Vec<api::JobStatus> {
        let news =
            std::mem::take(&mut self.unannounced).iter().map(|number| self.all[number].status()).collect();
        for number in self.ended.drain(..self.ended.len().saturating_sub(kept)) {
            if let Some(job) = self.all.remove(&number) {
                self.numbers.remove(&job.given.id);
                self.unsaved.insert(job.given.id);
            }
        }
        news
    }
}
