//! Where every robot and package is after some stops, and the order in which stops can happen.

use std::collections::VecDeque;

use baton_routing::planner::Setting;
use baton_terrain::travel::{Clock, Profile, ROUNDING};
use baton_terrain::{Load, VertexId};

use crate::model::{
    Action, Breach, Cost, Drive, Fault, History, Level, Note, Readiness, Robot, Seconds, Shift, Size, Source,
    Stand, Stop, Visit,
};
use crate::roads::Roads;

/// A stop by which a robot was below its reserve.
#[derive(Debug, Clone, Copy)]
pub struct Dip {
    pub stop: usize,
    pub level: Level,
}

/// A deadline may be passed by the rounding of this many seconds, or of all driving if that is more.
const LONGEST_SHIFT: Seconds = Seconds(1e5);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Package {
    Waiting,
    On(usize),
    Buffered { at: VertexId, since: Seconds },
    Delivered(Seconds),
}

/// One robot between two stops.
#[derive(Debug, Clone, Copy)]
pub struct Standing {
    pub at: VertexId,
    pub free_at: Seconds,
    pub held: usize,
    pub(super) load: Size,
    /// Whether it has loaded anything.
    pub(super) has_worked: bool,
    /// Whether it has done more than move.
    pub(super) has_stopped: bool,
    pub level: Level,
    pub(super) at_first: Readiness,
    /// One that a charger may yet excuse.
    pub(super) dip: Option<Dip>,
}

#[derive(Clone)]
pub struct Replay<'a> {
    pub setting: Setting<'a>,
    pub shift: &'a Shift,
    pub robots: Vec<Standing>,
    pub packages: Vec<Package>,
    pub stops: Vec<Vec<Stop>>,
    pub notes: Vec<Note>,
    /// Kept only with traffic.
    pub history: History,
    /// Whether it comes of a simulation. With no foresight, others may keep a robot from home or from a charger, and
    /// that gives a note.
    pub is_played: bool,
    driving: Seconds,
}

impl<'a> Replay<'a> {
    pub fn new(setting: Setting<'a>, shift: &'a Shift) -> Self {
        let standing = |robot: &Robot| Standing {
            at: robot.at,
            free_at: robot.ready_at,
            held: 0,
            load: Size::ZERO,
            has_worked: false,
            has_stopped: false,
            level: robot.battery.map_or(Level::FULL, |battery| battery.level),
            at_first: Readiness::Fit,
            dip: None,
        };
        let mut robots: Vec<_> = shift.robots.iter().map(standing).collect();
        let packages = shift.jobs.iter().map(|job| match job.source {
            Source::On(robot) => {
                robots[robot].held += 1;
                robots[robot].load += job.size;
                Package::On(robot)
            }
            Source::At(_) if job.is_in_place() => Package::Delivered(job.ready_at),
            Source::At(_) => Package::Waiting,
        });
        let (packages, stops) = (packages.collect(), vec![Vec::new(); shift.robots.len()]);
        let history = History { drives: vec![Vec::new(); robots.len()], ..History::default() };
        let mut replay = Self {
            setting,
            shift,
            stops,
            robots,
            packages,
            notes: Vec::new(),
            history,
            is_played: false,
            driving: Seconds::ZERO,
        };
        let mut roads = Roads::new(&setting, shift);
        for robot in 0..shift.robots.len() {
            replay.robots[robot].at_first = replay.readiness(&mut roads, robot, Seconds::NEG_INFINITY);
        }
        replay
    }

    /// Carries out more stops.
    pub fn run(&mut self, stops: Vec<Vec<Stop>>) -> Result<(), Fault> {
        let setting = self.setting;
        let (mut roads, mut has_moved) = (Roads::new(&setting, self.shift), true);
        let mut ahead: Vec<_> = stops.into_iter().map(VecDeque::from).collect();
        while std::mem::take(&mut has_moved) {
            for robot in 0..ahead.len() {
                while self.advance(&mut roads, &mut ahead, robot)? {
                    has_moved = true;
                    setting.cancel.check()?;
                }
            }
        }
        let stuck = ahead.iter().enumerate().find_map(|(robot, stops)| Some((robot, stops.front()?.visit)));
        stuck.map_or(Ok(()), |(robot, visit)| Err(self.fault(robot, visit, Breach::WaitsForEver)))
    }

    /// What would come of more stops. The result holds only those, routed and timed.
    pub fn preview(&self, stops: Vec<Vec<Stop>>) -> Result<Self, Fault> {
        let (robots, packages) = (self.robots.clone(), self.packages.clone());
        let mut trial = Self {
            stops: vec![Vec::new(); robots.len()],
            robots,
            packages,
            notes: Vec::new(),
            history: History::default(),
            ..*self
        };
        trial.run(stops).map(|()| trial)
    }

    /// How the robot drives with what it holds now.
    pub fn profile(&self, robot: usize) -> Profile<'a> {
        self.shift.network(self.setting).profile(self.shift.robots[robot].vehicle, self.load_of(robot))
    }

    pub fn load_of(&self, robot: usize) -> Load {
        if self.robots[robot].held > 0 { Load::Loaded } else { Load::Empty }
    }

    fn fault(&self, robot: usize, visit: Visit, breach: Breach) -> Fault {
        Fault::Stop { robot, stop: self.stops[robot].len(), visit, breach }
    }

    /// The robots that make this robot's next stop together, unless it waits for another robot.
    fn party(&self, ahead: &[VecDeque<Stop>], robot: usize) -> Option<Vec<usize>> {
        let visit = ahead[robot].front()?.visit;
        let is_buffered =
            |job: usize| matches!(self.packages[job], Package::Buffered { at, .. } if at == visit.at);
        match (visit.action, visit.job.zip(visit.partner)) {
            (Action::Give, Some((job, taker))) => {
                let [_, take] = Visit::handover(job, visit.at, robot, taker);
                (ahead[taker].front()?.visit == take).then(|| vec![robot, taker])
            }
            (Action::Give | Action::Take, _) => None,
            (Action::Fetch, _) if !visit.job.is_some_and(is_buffered) => None,
            _ => Some(vec![robot]),
        }
    }

    /// Carries out the robot's next stop if it can happen now.
    fn advance(
        &mut self,
        roads: &mut Roads,
        ahead: &mut [VecDeque<Stop>],
        robot: usize,
    ) -> Result<bool, Fault> {
        let Some(party) = self.party(ahead, robot) else { return Ok(false) };
        let mut stops: Vec<_> = party.iter().filter_map(|&robot| ahead[robot].pop_front()).collect();
        for (&robot, stop) in party.iter().zip(&mut stops) {
            self.drive(roads, robot, stop).map_err(|breach| self.fault(robot, stop.visit, breach))?;
        }
        if let ([giver, taker], [_, ..]) = (&party[..], &self.history.drives[..]) {
            let stands =
                [*giver, *taker].map(|robot| Stand { robot, drives: self.history.drives[robot].len() });
            self.history.handovers.extend(self.shift.traffic.then_some(stands));
        }
        let all_there = stops.iter().map(|stop| stop.arrive_at).fold(Seconds::NEG_INFINITY, Seconds::max);
        for (robot, mut stop) in party.into_iter().zip(stops) {
            self.handle(robot, &mut stop, all_there)
                .and_then(|()| self.drain(robot, &mut stop))
                .map_err(|breach| self.fault(robot, stop.visit, breach))?;
            (self.robots[robot].at, self.robots[robot].free_at) = (stop.visit.at, stop.done_at);
            self.stops[robot].push(stop);
        }
        Ok(true)
    }

    fn drive(&mut self, roads: &mut Roads, robot: usize, stop: &mut Stop) -> Result<(), Breach> {
        let (Standing { at: from, free_at, .. }, profile) = (self.robots[robot], self.profile(robot));
        match stop.route.first() {
            None => {
                stop.route = roads
                    .route(profile.vehicle, self.load_of(robot), (from, stop.visit.at))
                    .ok_or(Breach::NoWay { from })?
            }
            Some(&first) if first != from => return Err(Breach::RouteStartsElsewhere { robot_at: from }),
            Some(_) => {}
        }
        let mut time = Seconds::ZERO;
        stop.leave_at = stop.leave_at.max(free_at);
        for pair in stop.route.windows(2) {
            let (_, seconds) =
                profile.hop((pair[0], pair[1])).ok_or(Breach::NoLane { from: pair[0], to: pair[1] })?;
            let start = stop.leave_at + time;
            time += Seconds(seconds);
            if let Some(drives) = self.history.drives.get_mut(robot).filter(|_| self.shift.traffic) {
                drives.push(Drive { from: pair[0], to: pair[1], start, end: stop.leave_at + time });
            }
        }
        stop.arrive_at = stop.leave_at + time;
        self.driving += time;
        Ok(())
    }

    pub(super) fn is_past(&self, time: Seconds, deadline: Seconds) -> bool {
        let rounding = time.abs().min(LONGEST_SHIFT.max(self.driving)) * (3.0 * ROUNDING);
        time - deadline > rounding + Seconds(1e-8 + 4.0 * Clock::grain(time.0))
    }

    pub fn deliveries(&self) -> impl Iterator<Item = Option<Seconds>> {
        self.packages
            .iter()
            .map(|package| if let Package::Delivered(time) = package { Some(*time) } else { None })
    }

    /// Of what has happened so far.
    pub fn cost(&self) -> Cost {
        let (objective, jobs) = (self.shift.objective, self.shift.jobs.iter().zip(self.deliveries()));
        let deliver = |cost, (job, time): (_, Option<_>)| {
            time.map_or(cost, |time| objective.with_delivery(cost, job, time))
        };
        objective.with_driving(jobs.fold(objective.least(), deliver), self.driving)
    }
}
