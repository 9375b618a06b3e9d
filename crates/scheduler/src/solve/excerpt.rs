//! The part of a shift that is worth searching: without robots that are off duty and jobs that are impossible.
//!
//! The search never sees those, so they change nothing else.

use baton_terrain::Load;

use crate::model::{Cost, Job, Obstacle, Reason, Seconds, Shift, Stop, Unassigned, Visit};
use crate::problem::KnownJourney;
use crate::roads::Roads;

/// A deadline or a home that was given up, so that the rest can be scheduled. Numbers are the whole shift's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Concession {
    Robot(usize),
    Job(usize),
}

/// A schedule for the whole shift, and what is known of it.
pub struct Answer {
    /// Each robot's end with its way home. They have routes only with traffic.
    pub stops: Vec<Vec<Stop>>,
    pub bound: Cost,
    pub is_optimal: bool,
    pub unassigned: Vec<Unassigned>,
    /// With traffic, after how long it is worth planning again.
    pub holds_for: Seconds,
}

pub struct Excerpt<'a> {
    pub whole: &'a Shift,
    pub shift: Shift,
    /// Each robot's and each job's number in the whole shift.
    pub robots: Vec<usize>,
    pub jobs: Vec<usize>,
    /// Jobs that are set aside, by the whole shift's numbers.
    pub impossible: Vec<Unassigned>,
    pub concessions: Vec<Concession>,
    /// Whether each concession is proved to be the least that will do. If not, nothing else is proved either.
    pub is_faithful: bool,
    /// Relays that the sample of hubs might miss.
    pub known: Vec<KnownJourney>,
    /// For each job, whether such a relay has been looked for.
    pub is_examined: Vec<bool>,
}

/// For each old number, its new one.
fn renumbering(count: usize, keeps: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
    let mut next = 0..;
    (0..count).map(|old| keeps(old).then(|| next.next()).flatten()).collect()
}

fn kept<T: Clone>(items: &[T], numbers: &[Option<usize>]) -> Vec<T> {
    items.iter().zip(numbers).filter(|(_, number)| number.is_some()).map(|(item, _)| item.clone()).collect()
}

impl<'a> Excerpt<'a> {
    pub fn new(whole: &'a Shift) -> Self {
        Self {
            whole,
            shift: whole.clone(),
            robots: (0..whole.robots.len()).collect(),
            jobs: (0..whole.jobs.len()).collect(),
            impossible: Vec::new(),
            concessions: Vec::new(),
            is_faithful: true,
            known: Vec::new(),
            is_examined: vec![false; whole.jobs.len()],
        }
    }

    /// Takes out the jobs that have an obstacle.
    pub fn set_aside(&mut self, obstacles: &[Option<Obstacle>]) {
        let reasons = self.jobs.iter().zip(obstacles);
        self.impossible.extend(reasons.filter_map(|(&job, obstacle)| {
            Some(Unassigned { job, reason: Reason::Impossible((*obstacle)?) })
        }));
        self.retain(|_| true, |job| obstacles[job].is_none());
    }

    /// Takes out a robot whose battery lets it do nothing, and what it holds.
    pub fn strand(&mut self, robot: usize, reason: Reason) {
        let is_held: Vec<_> = self.shift.jobs.iter().map(|job| job.holder() == Some(robot)).collect();
        let held = self.jobs.iter().zip(&is_held).filter(|(_, is_held)| **is_held);
        self.impossible.extend(held.map(|(&job, _)| Unassigned { job, reason }));
        self.retain(|other| other != robot, |job| !is_held[job]);
    }

    /// Takes out the robots that are off duty, hold nothing and need no charge to get home.
    pub fn send_home(&mut self) {
        let mut is_needed: Vec<_> =
            self.shift.robots.iter().map(|robot| !robot.is_off_duty || robot.battery.is_some()).collect();
        self.shift.jobs.iter().filter_map(Job::holder).for_each(|robot| is_needed[robot] = true);
        if is_needed.contains(&false) {
            self.retain(|robot| is_needed[robot], |_| true);
        }
    }

    fn retain(&mut self, keeps_robot: impl Fn(usize) -> bool, keeps_job: impl Fn(usize) -> bool) {
        let (robots, jobs) =
            (renumbering(self.robots.len(), keeps_robot), renumbering(self.jobs.len(), keeps_job));
        let mut shift = self.shift.with(kept(&self.shift.robots, &robots), kept(&self.shift.jobs, &jobs));
        shift.jobs.iter_mut().for_each(|job| job.renumber_robots(&robots));
        let renumbered = |visit: &Visit| {
            let partner = visit.partner.map_or(Some(None), |robot| robots[robot].map(Some))?;
            Some(Visit { job: Some(jobs[visit.job?]?), partner, ..*visit })
        };
        let previous = kept(&self.shift.previous, &robots);
        shift.previous =
            previous.iter().map(|visits| visits.iter().filter_map(renumbered).collect()).collect();
        (self.shift, self.robots, self.jobs) = (shift, kept(&self.robots, &robots), kept(&self.jobs, &jobs));
        // What was found among other robots and jobs is found afresh, as if those had never been there.
        (self.known, self.is_examined) = (Vec::new(), vec![false; self.jobs.len()]);
    }

    /// A visit of the excerpt as one of the whole shift.
    pub fn in_whole(&self, visit: Visit) -> Visit {
        Visit {
            job: visit.job.map(|job| self.jobs[job]),
            partner: visit.partner.map(|robot| self.robots[robot]),
            ..visit
        }
    }

    /// `unassigned` are of the excerpt.
    pub fn answer(
        &self,
        stops: Vec<Vec<Stop>>,
        bound: Cost,
        is_optimal: bool,
        unassigned: &[Unassigned],
    ) -> Answer {
        let searched = unassigned.iter().map(|left| Unassigned { job: self.jobs[left.job], ..*left });
        let mut unassigned: Vec<_> = self.impossible.iter().copied().chain(searched).collect();
        unassigned.sort_by_key(|left| left.job);
        let bound = if self.is_faithful { bound } else { self.whole.objective.least() };
        Answer {
            stops,
            bound,
            is_optimal: is_optimal && self.is_faithful,
            unassigned,
            holds_for: Seconds::INFINITY,
        }
    }

    /// The excerpt's visits as the whole shift's, each robot's with its way home if it has one.
    pub fn expand(&self, roads: &mut Roads, visits: &[Vec<Visit>]) -> Vec<Vec<Visit>> {
        let (mut whole, mut has_way) =
            (vec![Vec::new(); self.whole.robots.len()], vec![false; self.whole.robots.len()]);
        for ((&number, visits), robot) in self.robots.iter().zip(visits).zip(&self.shift.robots) {
            (whole[number], has_way[number]) =
                (visits.iter().map(|&visit| self.in_whole(visit)).collect(), robot.home.is_some());
        }
        for ((robot, visits), has_way) in self.whole.robots.iter().zip(&mut whole).zip(has_way) {
            let end = visits.last().map_or(robot.at, |last: &Visit| last.at);
            let home = robot.home.filter(|&home| home != end);
            let home = home.filter(|&home| {
                has_way
                    || robot.battery.is_none()
                        && roads.time(robot.vehicle, Load::Empty, (end, home)).is_finite()
            });
            visits.extend(home.map(Visit::moving_to));
        }
        whole
    }
}
