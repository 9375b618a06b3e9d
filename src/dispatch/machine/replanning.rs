//! Decides when to plan, from where, and takes the plan over.

use foldhash::HashMap;

use super::jobs::{Job, Stage};
use super::planner::{Plan, Request, Start};
use super::state::Dispatcher;
use super::steps::{Errand, Step, Wait};
use super::vehicle::Vehicle;
use baton_api::{self as api, Duty};

/// Seconds after reaching the broker in which vehicles that have not reported are waited for.
const ROLL_CALL: f64 = 3.0;
/// Jobs that are ready later than this many seconds from now are left for later plans.
const FORESIGHT: f64 = 900.0;
/// A plan has this many waiting jobs, and so many more for each vehicle.
const MOST_JOBS: usize = 60;
const JOBS_A_VEHICLE: usize = 2;
/// Seconds between plans while some job is in none, and while there are batteries to watch.
const RETRY_EVERY: f64 = 5.0;
const LOOK_EVERY: f64 = 60.0;
/// A plan under which no package has been handled stays this long, unless something changes.
const PATIENCE: f64 = 120.0;
/// A job fails once so many plans have left it out although the whole fleet was there and had nothing else to do.
const MOST_IDLE_MISSES: u32 = 8;
const RECENT_PICKUPS: usize = 48;

/// A job's last handling among the steps that stay.
struct Ahead<'a> {
    vehicle: usize,
    step: &'a Step,
    turns: u32,
}

impl Dispatcher {
    pub(super) fn request_plan(&mut self, now: f64) -> Option<Request> {
        let planning = &self.planning;
        let is_complete = self.vehicles.iter().all(|vehicle| vehicle.report.is_some())
            || now - self.connected_at > ROLL_CALL;
        let may_change = || planning.has_progressed || now - planning.begun_at > PATIENCE || self.is_idle();
        let is_due = planning.is_wanted || planning.due_at.is_some_and(|due| now >= due) && may_change();
        if !is_due || planning.cut.is_some() || !self.is_connected || !is_complete || self.control.is_paused {
            return None;
        }
        let kept = self.cut(now);
        self.expire_jobs(&kept, now);
        let (jobs, turns, has_backlog) = self.remaining_jobs(&kept, now);
        let starts = self
            .vehicles
            .iter()
            .zip(&kept)
            .enumerate()
            .map(|(number, (vehicle, &kept))| self.start(number, vehicle, kept, now));
        let recent = self
            .jobs
            .from(self.jobs.next_number().saturating_sub(RECENT_PICKUPS as u64))
            .filter(|job| !job.given.pickup.is_empty());
        let request = Request {
            generation: self.planning.generation,
            seed: self.tally.plans,
            now,
            started_at: self.control.started_at,
            starts: starts.collect(),
            jobs,
            turns,
            closed_lanes: self.control.closed_lanes.iter().cloned().collect(),
            recent_pickups: recent
                .map(|job| job.given.pickup.clone())
                .filter(|name| self.site.terrain().find(name).is_some())
                .collect(),
        };
        let planning = &mut self.planning;
        planning.cut =
            Some(self.vehicles.iter().zip(kept).map(|(vehicle, kept)| vehicle.done + kept as u64).collect());
        (planning.is_wanted, planning.due_at, planning.begun_at) = (false, None, now);
        (planning.has_progressed, planning.has_backlog) = (false, has_backlog);
        self.tally.plans += 1;
        Some(request)
    }

    fn is_idle(&self) -> bool {
        self.vehicles.iter().all(|vehicle| vehicle.steps.is_empty() || vehicle.trouble.is_some())
    }

    /// How many of each vehicle's steps stay: enough to keep it going while the plan is made, and all that those wait for.
    fn cut(&self, now: f64) -> Vec<usize> {
        let to_cover = 2.0 * self.planning.took;
        // A vehicle that stands only for others which are on their way out may be let go while the plan is made.
        let is_next_in_line = |step: &Step| {
            let is_under_way = |wait: &Wait| {
                let other = &self.vehicles[wait.vehicle];
                other.trouble.is_none() && wait.done <= other.done + other.released as u64
            };
            step.errand.is_none() && !step.waits.is_empty() && step.waits.iter().all(is_under_way)
        };
        let own = |vehicle: &Vehicle| {
            let mut seconds = 0.0;
            let ahead = vehicle.steps.iter().skip(vehicle.released).take_while(|step| {
                let is_soon = (vehicle.released > 0
                    || seconds == 0.0 && vehicle.trouble.is_none() && is_next_in_line(step))
                    && seconds < to_cover
                    && step.not_before <= now
                    && step.least_level == 0.0;
                seconds += step.seconds;
                is_soon
            });
            vehicle.released + ahead.count()
        };
        let mut kept: Vec<_> = self.vehicles.iter().map(own).collect();
        let mut seen: Vec<_> = self.vehicles.iter().map(|vehicle| vehicle.released).collect();
        while let Some(number) = (0..kept.len()).find(|&number| seen[number] < kept[number]) {
            let steps = self.vehicles[number].steps.range(seen[number]..kept[number]);
            seen[number] = kept[number];
            for wait in steps.flat_map(|step| &step.waits) {
                kept[wait.vehicle] = kept[wait.vehicle]
                    .max(wait.done.saturating_sub(self.vehicles[wait.vehicle].done) as usize);
            }
        }
        kept
    }

    fn start(&self, number: usize, vehicle: &Vehicle, kept: usize, now: f64) -> Start {
        let battery = self.site.robots[number].battery;
        let drained = |level: f64, step: &Step| {
            level.max(step.least_level) - battery.map_or(0.0, |battery| step.seconds / battery.runtime.0)
        };
        let steps = || vehicle.steps.iter().take(kept);
        Start {
            is_on_the_floor: vehicle.duty != Duty::OffTheFloor,
            takes_work: vehicle.trouble.is_none(),
            at: vehicle.at,
            done: vehicle.done,
            kept: steps().map(|step| step.at).collect(),
            ready_at: steps().fold(now, |time, step| time.max(step.not_before) + step.seconds),
            level: vehicle.level().map(|level| steps().fold(level, drained).max(0.0)),
            top_speed: vehicle.factsheet.top_speed,
            intended: vehicle
                .steps
                .iter()
                .skip(kept)
                .filter(|step| step.handling().is_some())
                .cloned()
                .collect(),
        }
    }

    fn ahead(&self, kept: &[usize]) -> HashMap<&str, Ahead<'_>> {
        let mut ahead = HashMap::<_, Ahead>::default();
        for (vehicle, steps) in
            self.vehicles.iter().zip(kept).map(|(vehicle, &kept)| vehicle.steps.iter().take(kept)).enumerate()
        {
            for (step, handling) in steps.filter_map(|step| Some((step, step.handling()?))) {
                if ahead.get(&*handling.job).is_none_or(|known| known.turns <= handling.turn) {
                    ahead.insert(&*handling.job, Ahead { vehicle, step, turns: handling.turn + 1 });
                }
            }
        }
        ahead
    }

    fn expire_jobs(&mut self, kept: &[usize], now: f64) {
        let ahead = self.ahead(kept);
        let is_over = |job: &&Job| {
            let has_closed =
                [job.given.pickup_by, job.given.dropoff_by].into_iter().flatten().any(|end| end < now);
            has_closed
                && job.stage == Stage::Waiting
                && !job.given.required
                && !ahead.contains_key(&*job.given.id)
                && job.fetcher.is_empty()
        };
        let over: Vec<_> = self.jobs.open().filter(is_over).map(|job| job.given.id.clone()).collect();
        over.iter().for_each(|job| self.fail(job, "its window has closed", now));
    }

    /// The jobs as they will be after the steps that stay, how often each will have been handled, and whether any is left for later.
    fn remaining_jobs(&self, kept: &[usize], now: f64) -> (Vec<api::Job>, Vec<u32>, bool) {
        let (ahead, mut under_way, mut waiting) = (self.ahead(kept), Vec::new(), Vec::new());
        for job in self.jobs.open() {
            let (stage, turns) = match ahead.get(&*job.given.id) {
                None => (job.stage.clone(), job.turns),
                Some(&Ahead { vehicle, step, turns }) => match step.errand {
                    Some(Errand::Pick(_)) => (Stage::Carried { by: self.site.id(vehicle).to_owned() }, turns),
                    Some(Errand::Put(_)) => {
                        (Stage::Buffered { at: self.site.terrain().name(step.at).to_owned() }, turns)
                    }
                    _ => continue,
                },
            };
            let (pickup, on) = match stage {
                Stage::Carried { by } => (String::new(), by),
                Stage::Buffered { at } => (at, String::new()),
                _ => {
                    waiting.push(job);
                    continue;
                }
            };
            // What is under way is delivered, however late.
            under_way.push((
                api::Job { pickup, on, pickup_by: None, required: false, ..job.given.clone() },
                turns,
            ));
        }
        let (count, most) = (waiting.len(), MOST_JOBS + JOBS_A_VEHICLE * self.vehicles.len());
        waiting
            .retain(|job| job.given.known_at.unwrap_or(0.0) <= now && job.given.ready_at <= now + FORESIGHT);
        // Jobs that no plan has room for must not keep the others out.
        waiting.sort_by(|a, b| a.misses.cmp(&b.misses).then(a.given.ready_at.total_cmp(&b.given.ready_at)));
        waiting.truncate(most);
        let has_backlog = waiting.len() < count;
        let (jobs, turns) =
            under_way.into_iter().chain(waiting.into_iter().map(|job| (job.given.clone(), 0))).unzip();
        (jobs, turns, has_backlog)
    }

    /// The answer to the last request.
    pub fn adopt(&mut self, plan: Plan, now: f64) {
        let Some(cut) = self.planning.cut.take() else { return };
        self.planning.took = now - self.planning.begun_at;
        if plan.generation != self.planning.generation {
            return;
        }
        for note in plan.notes.difference(&self.planning.notes) {
            tracing::warn!(?note, "about the plan");
        }
        self.planning.notes = plan.notes;
        let Some(agendas) = plan.agendas else {
            self.tally.failed_plans += 1;
            (self.planning.due_at, self.planning.has_progressed) = (Some(now + RETRY_EVERY), true);
            return;
        };
        let mut fetchers = HashMap::default();
        for (number, (vehicle, (steps, cut))) in
            self.vehicles.iter_mut().zip(agendas.into_iter().zip(cut)).enumerate()
        {
            vehicle.steps.truncate((cut - vehicle.done) as usize);
            vehicle.steps.extend(steps);
            for handling in vehicle.steps.iter().filter_map(Step::handling) {
                if self.jobs.get(&handling.job).is_some_and(|job| job.turns == handling.turn) {
                    fetchers.insert(handling.job.clone(), number);
                }
            }
        }
        let is_whole = self.control.closed_lanes.is_empty()
            && self.vehicles.iter().all(|vehicle| vehicle.trouble.is_none());
        let is_idle = is_whole && self.is_idle() && !self.vehicles.iter().any(Vehicle::is_charging);
        for id in Vec::from_iter(self.jobs.open().map(|job| job.given.id.clone())) {
            let (fetcher, left) =
                (fetchers.get(&id).map_or("", |&number| self.site.id(number)), plan.left_out.get(&id));
            let mut is_hopeless = false;
            self.jobs.annotate(&id, |job| {
                (job.fetcher, job.reason) =
                    (fetcher.to_owned(), left.map(|left| left.reason.clone()).unwrap_or_default());
                job.misses = left.map_or(if fetcher.is_empty() { job.misses } else { 0 }, |_| job.misses + 1);
                job.idle_misses = if left.is_some() && is_idle { job.idle_misses + 1 } else { 0 };
                is_hopeless =
                    job.stage == Stage::Waiting && is_whole && left.is_some_and(|left| left.is_proved)
                        || job.idle_misses >= MOST_IDLE_MISSES;
            });
            left.filter(|_| is_hopeless && fetcher.is_empty())
                .into_iter()
                .for_each(|left| self.fail(&id, &left.reason, now));
        }
        self.planning.has_backlog |= !plan.left_out.is_empty();
        let has_batteries = self.site.robots.iter().any(|robot| robot.battery.is_some());
        let pause = self.planning.has_backlog.then_some(RETRY_EVERY).or(has_batteries.then_some(LOOK_EVERY));
        self.planning.due_at = self.planning.due_at.or(pause.map(|pause| now + pause));
    }
}
