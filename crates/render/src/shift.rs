//! The story of a shift's schedule.

use std::collections::BTreeMap;

use super::story::{Activity, Actor, Chart, Drive, Holder, Mark, Row, Sign, Story};
use baton_api as api;
use baton_formats::times::Calendar;
use baton_scheduler::{Action, Level, Schedule, Seconds, Shift, Source, Stop};
use baton_terrain::Load;
use baton_terrain::travel::{Clock, Network};

pub struct Scheduled<'a> {
    pub network: Network<'a>,
    /// For its ids.
    pub message: &'a api::Shift,
    pub shift: &'a Shift,
    pub schedule: &'a Schedule,
    pub clock: Clock,
    pub calendar: &'a Calendar,
    pub outcome: String,
}

/// A stop, and the actor that makes it.
pub(super) type Handling<'a> = (&'a Stop, usize);

impl Scheduled<'_> {
    /// `None` if the schedule was not made for this terrain.
    pub fn story(&self) -> Option<Story> {
        let mut story = Story {
            title: self.message.id.clone(),
            outcome: self.outcome.clone(),
            origin: self.clock.origin,
            calendar: self.calendar.clone(),
            end: self.schedule.stops.iter().flatten().map(|stop| stop.done_at.0).fold(0.0, f64::max),
            marks: self.marks(),
            captions: self.captions(),
            ..Story::default()
        };
        let (mut robots, mut handlings) = (Vec::new(), vec![Vec::new(); self.shift.jobs.len()]);
        let mut actors = vec![None; self.shift.robots.len()];
        for (robot, stops) in self.schedule.stops.iter().enumerate() {
            let (name, start) = (self.message.robots[robot].id.clone(), self.shift.robots[robot].at);
            if stops.is_empty() {
                robots.push(Row { name: name.clone(), remark: "idle".into(), ..Row::default() });
                story.idle.push((name, start));
                continue;
            }
            let actor = *actors[robot].insert(story.actors.len());
            stops.iter().for_each(|stop| {
                stop.visit.job.into_iter().for_each(|job| handlings[job].push((stop, actor)))
            });
            robots.push(self.robot_row(robot, actor));
            story.actors.push(Actor { name, start, drives: self.drives(robot)? });
        }
        let mut jobs = Vec::new();
        for (job, handlings) in handlings.iter_mut().enumerate() {
            let holder = match self.shift.jobs[job].source {
                Source::At(vertex) => Holder::Floor(vertex),
                Source::On(robot) => Holder::Actor(actors[robot]?),
            };
            put_in_order(handlings, holder);
            let (row, parcel) = self.job_row(job, holder, handlings, &story.actors);
            jobs.push(row);
            story.parcels.push(parcel);
        }
        story.charts = vec![
            Chart { heading: "Robots", rows: robots },
            Chart { heading: "Jobs, and the delay of each", rows: jobs },
        ];
        Some(story)
    }

    fn drives(&self, robot: usize) -> Option<Vec<Drive>> {
        let drive = |(stop, is_loaded): (&Stop, bool)| {
            let load = if is_loaded { Load::Loaded } else { Load::Empty };
            Drive::along(
                self.network.profile(self.shift.robots[robot].vehicle, load),
                load,
                &stop.route,
                stop.leave_at.0,
            )
        };
        self.schedule.drives(robot).map(drive).collect()
    }

    fn robot_row(&self, robot: usize, actor: usize) -> Row {
        let mut row =
            Row { name: self.message.robots[robot].id.clone(), actor: Some(actor), ..Row::default() };
        let (own, stops) = (&self.shift.robots[robot], &self.schedule.stops[robot]);
        let mut free_at = own.ready_at.0;
        row.levels.extend(own.battery.map(|battery| (free_at, battery.level.0)));
        for (place, (stop, is_loaded)) in self.schedule.drives(robot).enumerate() {
            let job =
                stop.visit.job.map_or(String::new(), |job| format!("{} at ", self.message.jobs[job].id));
            let detail = format!("{job}{}", self.network.terrain.name(stop.visit.at));
            // A robot that comes straight back has only stepped aside.
            let comes_back = stops.get(place + 1).is_some_and(|next| {
                next.route.get(1).is_some_and(|back| stop.route.iter().nth_back(1) == Some(back))
            });
            let driving = match is_loaded {
                _ if self.shift.traffic && stop.visit.action == Action::Move && comes_back => {
                    Activity::GivingWay
                }
                true => Activity::Carrying,
                false => Activity::Driving,
            };
            let handling =
                if stop.visit.action == Action::Charge { Activity::Charging } else { Activity::Handling };
            row.add(
                Activity::HeldUp,
                (free_at.max((stop.leave_at - stop.held_up).0), stop.leave_at.0),
                row.actor,
                &detail,
            );
            row.add(driving, (stop.leave_at.0, stop.arrive_at.0), row.actor, &detail);
            row.add(Activity::Waiting, (stop.arrive_at.0, stop.start_at.0), row.actor, &detail);
            row.add(handling, (stop.start_at.0, stop.done_at.0), row.actor, &detail);
            if let Some((battery, level)) = own.battery.zip(stop.level) {
                let before = row.levels.last().map_or(level.0, |&(_, level)| level);
                let driving = stop.arrive_at - stop.leave_at;
                let lowest = before - battery.used(driving, stop.start_at - Seconds(free_at) - driving).0;
                let full_at = stop.start_at + battery.time_to(Level(lowest), level).min(stop.visit.lasts);
                row.levels.extend([
                    (stop.start_at.0, lowest),
                    (full_at.0, lowest.max(level.0)),
                    (stop.done_at.0, level.0),
                ]);
            }
            free_at = stop.done_at.0;
            row.handovers.extend(stop.visit.action.is_handover().then_some(stop.done_at.0));
        }
        row
    }

    /// Also gives who has the package from when.
    fn job_row(
        &self,
        job: usize,
        mut holder: Holder,
        handlings: &[Handling],
        actors: &[Actor],
    ) -> (Row, Vec<(f64, Holder)>) {
        let (wanted, delivered_at) =
            (&self.shift.jobs[job], self.schedule.delivered_at[job].map(|time| time.0));
        let remark = delivered_at
            .map_or("left out".into(), |time| self.calendar.duration((time - wanted.due_at.0).max(0.0)));
        let mut row = Row { name: self.message.jobs[job].id.clone(), remark, ..Row::default() };
        let mut since = if let Holder::Actor(_) = holder { 0.0 } else { wanted.ready_at.0.max(0.0) };
        let mut parcel = vec![(0.0, Holder::Nobody), (since, holder)];
        for &(stop, actor) in handlings.iter().filter(|(stop, _)| stop.visit.action != Action::Give) {
            match holder {
                Holder::Actor(carrier) => row.add(
                    Activity::Carrying,
                    (since, stop.start_at.0),
                    Some(carrier),
                    &actors[carrier].name,
                ),
                _ => row.add(Activity::Waiting, (since, stop.start_at.0), None, ""),
            }
            row.add(Activity::Handling, (stop.start_at.0, stop.done_at.0), Some(actor), &actors[actor].name);
            row.handovers.extend((stop.visit.action == Action::Take).then_some(stop.done_at.0));
            (since, holder) = (stop.done_at.0, holder_after(stop, actor));
            parcel.push((since, holder));
        }
        parcel.extend(delivered_at.map(|time| (time.max(since), Holder::Nobody)));
        (row, parcel)
    }

    /// One for each vertex and kind of handling.
    fn marks(&self) -> Vec<Mark> {
        let mut jobs = BTreeMap::<_, Vec<&str>>::new();
        for visit in self.schedule.stops.iter().flatten().map(|stop| stop.visit) {
            let sign = match visit.action {
                Action::Pickup => Sign::Pickup,
                Action::Give => Sign::Handover,
                Action::Put => Sign::Buffer,
                Action::Dropoff => Sign::Dropoff,
                _ => continue,
            };
            jobs.entry((sign, visit.at))
                .or_default()
                .extend(visit.job.map(|job| &*self.message.jobs[job].id));
        }
        let mark = |((sign, at), jobs): ((Sign, _), Vec<&str>)| {
            let what = if jobs.len() > 2 { format!("{} jobs", jobs.len()) } else { jobs.join(", ") };
            Mark { sign, at, label: format!("{what} at {}", self.network.terrain.name(at)) }
        };
        jobs.into_iter().map(mark).collect()
    }

    fn captions(&self) -> Vec<(f64, String)> {
        const STAGES: [&str; 3] = ["waiting", "under way", "delivered"];
        let mut entered: Vec<(f64, usize)> = Vec::new();
        for (job, &delivered_at) in self.shift.jobs.iter().zip(&self.schedule.delivered_at) {
            let is_on_board = matches!(job.source, Source::On(_));
            let ready_at = if is_on_board { 0.0 } else { job.ready_at.0 };
            entered.push((ready_at, 0));
            entered.extend((is_on_board || job.is_in_place()).then_some((ready_at, 1)));
            entered.extend(delivered_at.map(|time| (time.0, 2)));
        }
        let pickups = self.schedule.stops.iter().flatten().filter(|stop| stop.visit.action == Action::Pickup);
        entered.extend(pickups.map(|stop| (stop.done_at.0, 1)));
        entered.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut counts = [0_i64; 4];
        let caption = |(until, stage): (f64, usize)| {
            let parts =
                [0, 1, 2].map(|stage| format!("{} {}", counts[stage] - counts[stage + 1], STAGES[stage]));
            counts[stage] += 1;
            (until, parts.join(", "))
        };
        entered.into_iter().chain([(0.0, 0)]).map(caption).collect()
    }
}

fn holder_after(stop: &Stop, actor: usize) -> Holder {
    if stop.visit.action.loads() { Holder::Actor(actor) } else { Holder::Floor(stop.visit.at) }
}

/// By time, and where handlings take none, by who has the package.
pub(super) fn put_in_order(handlings: &mut [Handling], mut holder: Holder) {
    handlings.sort_by(|a, b| a.0.start_at.0.total_cmp(&b.0.start_at.0));
    for next in 0..handlings.len() {
        let follows = |&(stop, actor): &Handling| match holder {
            Holder::Actor(carrier) => carrier == actor && stop.visit.action.unloads(),
            _ => stop.visit.action.loads(),
        };
        let skipped = handlings[next..].iter().position(follows).unwrap_or(0);
        handlings[next..=next + skipped].rotate_right(1);
        holder = holder_after(handlings[next].0, handlings[next].1);
    }
}
