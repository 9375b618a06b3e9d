//! Drives stops on the map and times them, or names the first that cannot happen.
//!
//! It shares no timing with the search. Every schedule passes through here before anybody sees it.

use std::collections::VecDeque;

use super::schedule::{Action, Breach, Fault, Reason, Schedule, Stop, Visit};
use super::shift::{Objective, Origin, Shift};
use baton_routing::distance::Gauges;
use baton_routing::planner::{Gauged, Router, Setting};
use baton_terrain::travel::{Network, Profile, ROUNDING, Routes, Search};
use baton_terrain::{Load, VertexId};

/// A deadline may be passed by the rounding of this many seconds, or of all driving if that is more.
const LONGEST_SHIFT: f64 = 1e5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Package {
    Waiting,
    On(usize),
    Buffered { at: VertexId, since: f64 },
    Delivered(f64),
}

/// One robot between two stops.
#[derive(Debug, Clone, Copy)]
pub struct Standing {
    pub at: VertexId,
    pub free_at: f64,
    held: usize,
    load: f64,
}

#[derive(Clone)]
pub struct Replay<'a> {
    setting: Setting<'a>,
    shift: &'a Shift,
    pub robots: Vec<Standing>,
    pub packages: Vec<Package>,
    pub stops: Vec<Vec<Stop>>,
    pub driving: f64,
}

/// Times a whole schedule. A stop keeps its route if it has one, and leaves no earlier than it says.
pub fn replay(setting: Setting, shift: &Shift, stops: Vec<Vec<Stop>>) -> Result<Schedule, Fault> {
    let mut replay = Replay::new(setting, shift);
    replay.run(stops)?;
    replay.finish()
}

impl<'a> Replay<'a> {
    pub fn new(setting: Setting<'a>, shift: &'a Shift) -> Self {
        let standing = shift.robots.iter().map(|robot| Standing {
            at: robot.at,
            free_at: robot.ready_at,
            held: 0,
            load: 0.0,
        });
        let mut robots: Vec<_> = standing.collect();
        let packages = shift.jobs.iter().map(|job| match job.origin {
            Origin::On(robot) => {
                (robots[robot].held, robots[robot].load) =
                    (robots[robot].held + 1, robots[robot].load + job.size);
                Package::On(robot)
            }
            Origin::At(_) if job.is_in_place() => Package::Delivered(job.ready_at),
            Origin::At(_) => Package::Waiting,
        });
        let packages = packages.collect();
        Self { setting, shift, stops: vec![Vec::new(); robots.len()], robots, packages, driving: 0.0 }
    }

    /// Carries out more stops.
    pub fn run(&mut self, stops: Vec<Vec<Stop>>) -> Result<(), Fault> {
        let (table, mut search) = (self.setting.table, Search::default());
        let mut gauges = Gauges::new(self.network(), Some(self.setting.atlas), &table);
        let mut router = Gauged { gauges: &mut gauges, search: &mut search };
        let mut ahead: Vec<_> = stops.into_iter().map(VecDeque::from).collect();
        let mut has_moved = true;
        while std::mem::take(&mut has_moved) {
            for robot in 0..ahead.len() {
                while self.advance(&mut router, &mut ahead, robot)? {
                    has_moved = true;
                    self.setting.cancel.check()?;
                }
            }
        }
        let stuck = ahead.iter().enumerate().find_map(|(robot, stops)| Some((robot, stops.front()?.visit)));
        stuck.map_or(Ok(()), |(robot, visit)| Err(self.fault(robot, visit, Breach::WaitsForEver)))
    }

    /// Routes and times more stops, without carrying them out.
    pub fn preview(&self, stops: Vec<Vec<Stop>>) -> Result<Vec<Vec<Stop>>, Fault> {
        let (robots, packages) = (self.robots.clone(), self.packages.clone());
        let mut trial = Self { stops: vec![Vec::new(); robots.len()], robots, packages, ..*self };
        trial.run(stops).map(|()| trial.stops)
    }

    /// How the robot drives with what it holds now.
    pub fn profile(&self, robot: usize) -> Profile<'a> {
        self.network().profile(
            self.shift.robots[robot].vehicle,
            if self.robots[robot].held > 0 { Load::Loaded } else { Load::Empty },
        )
    }

    fn network(&self) -> Network<'a> {
        Network {
            terrain: self.setting.terrain,
            closed: &self.shift.closed_lanes,
            cancel: self.setting.cancel,
        }
    }

    fn fault(&self, robot: usize, visit: Visit, breach: Breach) -> Fault {
        Fault::Stop { robot, stop: self.stops[robot].len(), visit, breach }
    }

    /// Carries out the robot's next stop, unless that waits for another robot.
    fn advance(
        &mut self,
        router: &mut impl Router,
        ahead: &mut [VecDeque<Stop>],
        robot: usize,
    ) -> Result<bool, Fault> {
        let Some(visit) = ahead[robot].front().map(|stop| stop.visit) else { return Ok(false) };
        let is_buffered =
            |job: usize| matches!(self.packages[job], Package::Buffered { at, .. } if at == visit.at);
        let mut party = vec![robot];
        match (visit.action, visit.job.zip(visit.partner)) {
            (Action::Give, Some((job, taker))) => {
                let expected = Visit::handover(job, visit.at, robot, taker)[1];
                if ahead[taker].front().is_none_or(|stop| stop.visit != expected) {
                    return Ok(false);
                }
                party.push(taker);
            }
            (Action::Give | Action::Take, _) => return Ok(false),
            (Action::Fetch, _) if !visit.job.is_some_and(is_buffered) => return Ok(false),
            _ => {}
        }
        let mut stops = Vec::new();
        for (robot, mut stop) in
            party.into_iter().filter_map(|robot| Some((robot, ahead[robot].pop_front()?)))
        {
            self.drive(router, robot, &mut stop).map_err(|breach| self.fault(robot, stop.visit, breach))?;
            stops.push((robot, stop));
        }
        let all_there = stops.iter().map(|(_, stop)| stop.arrive_at).fold(f64::NEG_INFINITY, f64::max);
        for (robot, mut stop) in stops {
            (stop.start_at, stop.done_at) = self
                .handle(robot, stop.visit, all_there)
                .map_err(|breach| self.fault(robot, stop.visit, breach))?;
            (self.robots[robot].at, self.robots[robot].free_at) = (stop.visit.at, stop.done_at);
            self.stops[robot].push(stop);
        }
        Ok(true)
    }

    fn drive(&mut self, router: &mut impl Router, robot: usize, stop: &mut Stop) -> Result<(), Breach> {
        let (Standing { at: from, free_at, .. }, profile) = (self.robots[robot], self.profile(robot));
        match stop.route.first() {
            None if from == stop.visit.at => stop.route.push(from),
            None => drop(
                router
                    .drive(profile, (from, stop.visit.at), Routes::Listed, &mut stop.route)
                    .ok_or(Breach::NoWay { from })?,
            ),
            Some(&first) if first != from => return Err(Breach::RouteStartsElsewhere { robot_at: from }),
            Some(_) => {}
        }
        let mut time = 0.0;
        for pair in stop.route.windows(2) {
            time += profile.hop((pair[0], pair[1])).ok_or(Breach::NoLane { from: pair[0], to: pair[1] })?.1;
        }
        stop.leave_at = stop.leave_at.max(free_at);
        stop.arrive_at = stop.leave_at + time;
        self.driving += time;
        Ok(())
    }

    /// When the handling starts and ends, given when everybody is there.
    fn handle(&mut self, robot: usize, visit: Visit, there_at: f64) -> Result<(f64, f64), Breach> {
        let (shift, Visit { action, at, .. }) = (self.shift, visit);
        let Some((number, job)) = visit.job.map(|number| (number, &shift.jobs[number])) else {
            return Ok((there_at, there_at));
        };
        let require = |holds: bool, breach| if holds { Ok(()) } else { Err(breach) };
        let package = self.packages[number];
        require(!action.unloads() || package == Package::On(robot), Breach::NotHeld)?;
        require(shift.relays || matches!(action, Action::Pickup | Action::Dropoff), Breach::NoRelays)?;
        let (opens, closes, duration) = match (action, package) {
            (Action::Pickup, _) => {
                require(package == Package::Waiting, Breach::NotWaiting)?;
                require(at == shift.start_of(job), Breach::WrongPlace { right: shift.start_of(job) })?;
                (job.ready_at, job.pickup_by, job.pickup_time)
            }
            (Action::Dropoff, _) => {
                require(at == job.dropoff, Breach::WrongPlace { right: job.dropoff })?;
                (job.dropoff_after, job.dropoff_by, job.dropoff_time)
            }
            (Action::Put, _) => {
                require(shift.buffers.contains(at), Breach::NoBufferHere)?;
                (there_at, f64::INFINITY, job.dropoff_time)
            }
            (Action::Fetch, Package::Buffered { since, .. }) => (since, f64::INFINITY, job.pickup_time),
            _ => {
                require(shift.allows_handover(self.setting.terrain, at), Breach::NoHandoverHere)?;
                (there_at, f64::INFINITY, shift.handover_time)
            }
        };
        let start_at = there_at.max(opens);
        require(!self.is_past(start_at, closes), Breach::TooLate { start_at, by: closes })?;
        let (done_at, standing) = (start_at + duration, &mut self.robots[robot]);
        if action.loads() {
            (standing.held, standing.load) = (standing.held + 1, standing.load + job.size);
            require(shift.robots[robot].is_allowed(job), Breach::NotAllowedToHold)?;
            require(
                standing.load <= shift.robots[robot].room() * (1.0 + 1e-10),
                Breach::Overloaded { load: standing.load },
            )?;
        } else {
            standing.held -= 1;
            standing.load = if standing.held > 0 { standing.load - job.size } else { 0.0 };
        }
        self.packages[number] = match action {
            Action::Dropoff => Package::Delivered(done_at),
            Action::Put => Package::Buffered { at, since: done_at },
            _ => Package::On(robot),
        };
        Ok((start_at, done_at))
    }

    fn is_past(&self, time: f64, deadline: f64) -> bool {
        time - deadline > 2.0 * ROUNDING * time.abs().min(LONGEST_SHIFT.max(self.driving)) + 1e-8
    }

    /// Checks that nothing is left half done. The schedule claims no bound.
    pub fn finish(self) -> Result<Schedule, Fault> {
        let shift = self.shift;
        let is_stranded = |&job: &usize| match self.packages[job] {
            Package::Waiting => shift.jobs[job].is_required,
            package => !matches!(package, Package::Delivered(_)),
        };
        if let Some(job) = (0..shift.jobs.len()).find(is_stranded) {
            return Err(Fault::Undelivered { job });
        }
        for (number, (robot, standing)) in shift.robots.iter().zip(&self.robots).enumerate() {
            if robot.home.is_some_and(|home| home != standing.at) {
                return Err(Fault::EndsAway { robot: number });
            }
            if self.is_past(standing.free_at, robot.home_by) {
                return Err(Fault::HomeLate { robot: number, at: standing.free_at });
            }
        }
        let cost = self.cost();
        if cost == f64::INFINITY
            || cost.is_nan()
            || self.robots.iter().any(|robot| !robot.free_at.is_finite())
        {
            return Err(Fault::Overflow);
        }
        let delivered_at: Vec<_> = self.deliveries().collect();
        let left = (0..shift.jobs.len()).filter(|&job| delivered_at[job].is_none());
        let unassigned = left.map(|job| (job, Reason::NotScheduled)).collect();
        Ok(Schedule {
            stops: self.stops,
            delivered_at,
            cost,
            lower_bound: f64::NEG_INFINITY,
            unassigned,
            ..Schedule::default()
        })
    }

    fn deliveries(&self) -> impl Iterator<Item = Option<f64>> {
        self.packages
            .iter()
            .map(|package| if let Package::Delivered(time) = package { Some(*time) } else { None })
    }

    /// Of what has happened so far.
    pub fn cost(&self) -> f64 {
        let delivered =
            self.shift.jobs.iter().zip(self.deliveries()).filter_map(|(job, time)| Some((job, time?)));
        if self.shift.objective == Objective::Driving {
            self.driving
        } else {
            self.shift.objective.of_deliveries(delivered)
        }
    }
}
