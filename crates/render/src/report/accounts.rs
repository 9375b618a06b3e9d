//! Each job's and each robot's time, split into parts that add up to the whole.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, Range};

use crate::shift::{Scheduled, put_in_order};
use crate::story::Holder;
use baton_scheduler::{Action, Seconds, Source, Stop};
use baton_terrain::VertexId;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// A job waits for a robot.
    Waiting,
    /// With a package.
    Driving,
    DrivingEmpty,
    /// Waits and longer ways that other robots cause.
    Traffic,
    Handling,
    /// With the wait for the other robot, and the time in a buffer.
    Handover,
    Charging,
    /// A job is on a robot that does something else, or a robot has nothing to do.
    Standing,
}

impl Part {
    pub const OF_JOBS: [Self; 6] =
        [Self::Waiting, Self::Driving, Self::Traffic, Self::Handling, Self::Handover, Self::Standing];
    pub const OF_ROBOTS: [Self; 7] = [
        Self::Driving,
        Self::DrivingEmpty,
        Self::Traffic,
        Self::Handling,
        Self::Handover,
        Self::Charging,
        Self::Standing,
    ];
}

/// Seconds, by [`Part`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Split([f64; 8]);

impl Index<Part> for Split {
    type Output = f64;

    fn index(&self, part: Part) -> &f64 {
        &self.0[part as usize]
    }
}

impl IndexMut<Part> for Split {
    fn index_mut(&mut self, part: Part) -> &mut f64 {
        &mut self.0[part as usize]
    }
}

impl Split {
    pub fn total(&self) -> f64 {
        self.0.iter().sum()
    }

    pub fn share(&self, part: Part) -> f64 {
        if self.total() > 0.0 { self[part] / self.total() } else { 0.0 }
    }

    pub fn mean<'a>(splits: impl ExactSizeIterator<Item = &'a Self>) -> Self {
        let count = splits.len() as f64;
        splits.fold(Self::default(), |mean, split| {
            Self(std::array::from_fn(|part| mean.0[part] + split.0[part] / count))
        })
    }
}

/// A job that is delivered.
pub struct JobAccount {
    pub job: usize,
    pub ready_at: f64,
    pub picked_up_at: f64,
    pub delivered_at: f64,
    pub robots: Vec<usize>,
    pub split: Split,
}

/// What the jobs from one vertex wait.
#[derive(Default, Clone, Copy)]
pub struct Station {
    pub jobs: usize,
    pub waited: f64,
    pub longest: f64,
}

pub struct Accounts {
    /// From the first job to the last delivery.
    pub span: Range<f64>,
    pub jobs: Vec<JobAccount>,
    pub robots: Vec<Split>,
    pub stations: BTreeMap<VertexId, Station>,
    /// The seconds for which robots stand at each vertex because of others.
    pub hold_ups: BTreeMap<VertexId, f64>,
}

/// A stop's stretches of time, from when its robot was last free. They follow each other with no gap.
fn stretches(free_at: Seconds, stop: &Stop, is_loaded: bool) -> [(Part, Range<f64>); 5] {
    let [free_at, leave_at, arrive_at, start_at, done_at] =
        [free_at.min(stop.leave_at), stop.leave_at, stop.arrive_at, stop.start_at, stop.done_at]
            .map(|time| time.0);
    let held = stop.held_up.0.min(leave_at - free_at);
    let detour = (stop.held_up.0 - held).min(arrive_at - leave_at);
    let (waiting, handling) = match stop.visit.action {
        Action::Give | Action::Take | Action::Put | Action::Fetch => (Part::Handover, Part::Handover),
        Action::Charge => (Part::Standing, Part::Charging),
        Action::Pickup | Action::Dropoff | Action::Move => (Part::Standing, Part::Handling),
    };
    [
        (Part::Standing, free_at..leave_at - held),
        (Part::Traffic, leave_at - held..leave_at + detour),
        (if is_loaded { Part::Driving } else { Part::DrivingEmpty }, leave_at + detour..arrive_at),
        (waiting, arrive_at..start_at),
        (handling, start_at..done_at),
    ]
}

fn overlap(one: &Range<f64>, other: &Range<f64>) -> f64 {
    (one.end.min(other.end) - one.start.max(other.start)).max(0.0)
}

/// One stretch of a robot's shift.
struct Entry {
    part: Part,
    during: Range<f64>,
    job: Option<usize>,
}

impl Accounts {
    pub fn new(scheduled: &Scheduled) -> Self {
        let Scheduled { shift, schedule, .. } = scheduled;
        let ready_at =
            |job: usize| if shift.jobs[job].holder().is_some() { 0.0 } else { shift.jobs[job].ready_at.0 };
        let start = (0..shift.jobs.len()).map(ready_at).reduce(f64::min).unwrap_or(0.0).max(0.0);
        let span = start..schedule.delivered_at.iter().flatten().fold(start, |end, time| end.max(time.0));
        let (mut ledgers, mut handlings) = (Vec::new(), vec![Vec::new(); shift.jobs.len()]);
        let mut hold_ups = BTreeMap::<_, f64>::new();
        for (number, robot) in shift.robots.iter().enumerate() {
            let (mut free_at, mut ledger) = (robot.ready_at, Vec::new());
            for (stop, is_loaded) in schedule.drives(number) {
                let entries =
                    stretches(free_at, stop, is_loaded).into_iter().filter(|(_, during)| !during.is_empty());
                ledger.extend(entries.map(|(part, during)| Entry { part, during, job: stop.visit.job }));
                let held = stop.held_up.min(stop.leave_at - free_at).0;
                stop.route
                    .first()
                    .filter(|_| held > 0.0)
                    .into_iter()
                    .for_each(|&at| *hold_ups.entry(at).or_default() += held);
                stop.visit.job.into_iter().for_each(|job| handlings[job].push((stop, number)));
                free_at = stop.done_at;
            }
            ledgers.push(ledger);
        }
        let of_robot = |(robot, ledger): (&baton_scheduler::Robot, &Vec<Entry>)| {
            let (on_duty, mut split) = (span.start.max(robot.ready_at.0)..span.end, Split::default());
            ledger.iter().for_each(|entry| split[entry.part] += overlap(&entry.during, &on_duty));
            split[Part::Standing] += (on_duty.end - on_duty.start - split.total()).max(0.0);
            split
        };
        let robots = shift.robots.iter().zip(&ledgers).map(of_robot).collect();
        let (mut jobs, mut stations) = (Vec::new(), BTreeMap::<_, Station>::new());
        for (job, handlings) in handlings.iter_mut().enumerate() {
            let Some(Seconds(delivered_at)) = schedule.delivered_at[job] else { continue };
            let source = shift.jobs[job].source;
            put_in_order(handlings, shift.jobs[job].holder().map_or(Holder::Nobody, Holder::Actor));
            let picked_up_at = handlings
                .first()
                .filter(|_| matches!(source, Source::At(_)))
                .map_or(ready_at(job), |(stop, _)| stop.start_at.0);
            let mut account = JobAccount {
                job,
                ready_at: ready_at(job),
                picked_up_at,
                delivered_at,
                robots: Vec::new(),
                split: Split::default(),
            };
            account.split[Part::Waiting] = picked_up_at - account.ready_at;
            let mut since = picked_up_at;
            for &(stop, robot) in handlings.iter().filter(|(stop, _)| stop.visit.action.unloads()) {
                account.ride(robot, &ledgers[robot], since..stop.done_at.0);
                since = handlings
                    .iter()
                    .find(|(next, _)| next.visit.action.loads() && next.done_at >= stop.done_at)
                    .map_or(delivered_at, |(next, _)| next.done_at.0);
                account.split[Part::Handover] += (since - stop.done_at.0).max(0.0);
            }
            if let Source::At(pickup) = source {
                let (station, waited) = (stations.entry(pickup).or_default(), account.split[Part::Waiting]);
                *station = Station {
                    jobs: station.jobs + 1,
                    waited: station.waited + waited,
                    longest: station.longest.max(waited),
                };
            }
            jobs.push(account);
        }
        Self { span, jobs, robots, stations, hold_ups }
    }

    /// The most jobs that wait for a robot in each of `count` equal parts of the span.
    pub fn queue(&self, count: usize) -> Vec<usize> {
        let waits = self.jobs.iter().filter(|job| job.picked_up_at > job.ready_at);
        let mut changes: Vec<(f64, isize)> =
            waits.flat_map(|job| [(job.ready_at, 1), (job.picked_up_at, -1)]).collect();
        changes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let (mut changes, mut waiting) = (changes.into_iter().peekable(), 0_usize);
        let width = (self.span.end - self.span.start) / count as f64;
        let peak = |part: usize| {
            let mut most = waiting;
            while let Some((_, change)) =
                changes.next_if(|&(time, _)| time < self.span.start + width * (part + 1) as f64)
            {
                waiting = waiting.saturating_add_signed(change);
                most = most.max(waiting);
            }
            most
        };
        (0..count).map(peak).collect()
    }
}

impl JobAccount {
    /// Adds the time that it spends on a robot.
    fn ride(&mut self, robot: usize, ledger: &[Entry], during: Range<f64>) {
        self.robots.push(robot);
        let (first, before) =
            (ledger.partition_point(|entry| entry.during.end <= during.start), self.split.total());
        for entry in ledger[first..].iter().take_while(|entry| entry.during.start < during.end) {
            let is_own = matches!(entry.part, Part::Driving | Part::Traffic) || entry.job == Some(self.job);
            self.split
                [if is_own && entry.part != Part::DrivingEmpty { entry.part } else { Part::Standing }] +=
                overlap(&entry.during, &during);
        }
        // The robot may not be ready yet.
        self.split[Part::Standing] += (during.end - during.start - (self.split.total() - before)).max(0.0);
    }
}
