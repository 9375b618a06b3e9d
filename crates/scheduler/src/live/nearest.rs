//! The usual rule of fleet managers: oldest job first, to the idle robot that can be at its pickup soonest, one
//! package at a time and with no relays. A robot passes over only the jobs that it could not finish.

use foldhash::HashSet;

use super::playing::Playing;
use super::replay::Package;
use super::schedule::{Action, Fault, Reason, Stop, Visit};
use super::shift::{Job, Shift};
use baton_routing::distance::Gauges;
use baton_routing::planner::{Gauged, Router, Setting};
use baton_terrain::travel::{Network, Routes, Search};
use baton_terrain::{Load, VertexId};

/// `arrivals` are the jobs with when each is known, oldest first.
pub fn play(
    setting: Setting,
    shift: &Shift,
    playing: &mut Playing,
    start: f64,
    arrivals: &[(f64, usize)],
    progress: &mut dyn FnMut(f64),
) -> Result<(), Fault> {
    let (network, table, mut search) = (
        Network { terrain: setting.terrain, closed: &shift.closed_lanes, cancel: setting.cancel },
        setting.table,
        Search::default(),
    );
    let mut gauges = Gauges::new(network, Some(setting.atlas), &table);
    let router = Gauged { gauges: &mut gauges, search: &mut search };
    let mut dispatcher =
        Dispatcher { network, shift, router, queue: Vec::new(), refusals: HashSet::default() };
    playing.plan(unloading(shift, playing)).map_err(|fault| match fault {
        Fault::Stop { visit: Visit { job: Some(job), .. }, .. } => {
            Fault::RequiredJob { job, reason: Reason::NeedsRelay }
        }
        Fault::Stop { robot, .. } => Fault::HomeLate { robot, at: f64::INFINITY },
        other => other,
    })?;
    let (mut known, mut next) = (0, Some(start));
    while let Some(now) = next {
        setting.cancel.check()?;
        let newly = arrivals[known..].iter().take_while(|arrival| arrival.0 <= now).inspect(|_| known += 1);
        let newly: Vec<_> = newly
            .map(|arrival| arrival.1)
            .filter(|&job| playing.past.packages[job] == Package::Waiting)
            .collect();
        dispatcher.queue.extend(newly.into_iter().map(|job| (job, 0)));
        playing.advance(now)?;
        let has_given = dispatcher.dispatch(playing, now)?;
        progress(known as f64 / arrivals.len().max(1) as f64);
        // A job of no time leaves its robot idle at once.
        let is_to_come = |&time: &f64| time > now || has_given && time == now;
        let frees = (0..shift.robots.len())
            .map(|robot| busy_until(playing, robot))
            .filter(is_to_come)
            .filter(|_| !dispatcher.queue.is_empty());
        next = frees.chain(arrivals.get(known).map(|arrival| arrival.0)).reduce(f64::min);
    }
    Ok(())
}

/// Each robot delivers what it holds at the start, in the jobs' order.
fn unloading(shift: &Shift, playing: &Playing) -> Vec<Vec<Stop>> {
    let mut stops = vec![Vec::new(); shift.robots.len()];
    for (job, package) in playing.past.packages.iter().enumerate() {
        if let Package::On(robot) = *package {
            stops[robot].push(Visit::handling(Action::Dropoff, job, shift.jobs[job].dropoff).into());
        }
    }
    stops.iter_mut().zip(&shift.robots).for_each(|(stops, robot): (&mut Vec<Stop>, _)| {
        let end = stops.last().map_or(robot.at, |last| last.visit.at);
        stops.extend(robot.home.filter(|&home| home != end).map(|home| Stop::from(Visit::moving_to(home))));
    });
    stops
}

/// A robot on its way home is idle.
fn busy_until(playing: &Playing, robot: usize) -> f64 {
    let last = playing.ahead[robot].iter().rfind(|stop| stop.visit.job.is_some());
    let is_handling = playing.past.stops[robot].last().is_none_or(|stop| stop.visit.job.is_some());
    last.map_or(if is_handling { playing.past.robots[robot].free_at } else { f64::NEG_INFINITY }, |stop| {
        stop.done_at
    })
}

struct Dispatcher<'a, R> {
    network: Network<'a>,
    shift: &'a Shift,
    router: R,
    /// Each waiting job, and how many robots have passed over it.
    queue: Vec<(usize, usize)>,
    refusals: HashSet<(usize, usize)>,
}

impl<R: Router> Dispatcher<'_, R> {
    /// Tells whether any job was given out.
    fn dispatch(&mut self, playing: &mut Playing, now: f64) -> Result<bool, Fault> {
        let shift = self.shift;
        let mut idle: Vec<_> = (0..shift.robots.len())
            .filter(|&robot| !self.queue.is_empty() && busy_until(playing, robot) <= now)
            .collect();
        if idle.is_empty() {
            return Ok(false);
        }
        // Their last handlings may take no time, and so not count as begun.
        let ended = |robot| {
            if idle.contains(&robot) {
                playing.ahead[robot].iter().filter(|stop| stop.visit.job.is_some()).count()
            } else {
                0
            }
        };
        let ended: Vec<_> = (0..shift.robots.len()).map(ended).collect();
        playing.past.run(
            playing
                .ahead
                .iter_mut()
                .zip(ended)
                .map(|(stops, count)| stops.drain(..count).collect())
                .collect(),
        )?;
        playing.interrupt(idle.iter().copied(), now)?;
        let (mut stops, mut queue, idle_count) =
            (std::mem::take(&mut playing.ahead), std::mem::take(&mut self.queue), idle.len());
        queue.retain_mut(|(job, refusals)| {
            let mut best = None::<(f64, usize)>;
            for (place, &robot) in idle.iter().enumerate() {
                let standing = playing.past.robots[robot];
                let comes_at = if self.refusals.contains(&(robot, *job)) {
                    None
                } else {
                    self.offer(robot, standing.at, standing.free_at.max(now), &shift.jobs[*job])
                };
                match comes_at {
                    Some(time) => best = best.filter(|best| best.0 <= time).or(Some((time, place))),
                    None => *refusals += usize::from(self.refusals.insert((robot, *job))),
                }
            }
            if let Some(robot) = best.map(|(_, place)| idle.remove(place)) {
                let (ends, home) =
                    ([shift.start_of(&shift.jobs[*job]), shift.jobs[*job].dropoff], shift.robots[robot].home);
                let handlings = [
                    Visit::handling(Action::Pickup, *job, ends[0]),
                    Visit::handling(Action::Dropoff, *job, ends[1]),
                ];
                let visits =
                    handlings.into_iter().chain(home.filter(|&home| home != ends[1]).map(Visit::moving_to));
                stops[robot] = visits.map(|visit| Stop { leave_at: now, ..visit.into() }).collect();
            }
            best.is_none() && *refusals < shift.robots.len()
        });
        self.queue = queue;
        playing.plan(stops).map(|()| idle.len() < idle_count)
    }

    /// When the robot can be at the pickup, if it can then do the job and get home.
    fn offer(&mut self, number: usize, at: VertexId, free_at: f64, job: &Job) -> Option<f64> {
        let (robot, pickup) = (&self.shift.robots[number], self.shift.start_of(job));
        let mut time = |load, ends: (VertexId, VertexId)| {
            if ends.0 == ends.1 {
                Some(0.0)
            } else {
                self.router.drive(
                    self.network.profile(robot.vehicle, load),
                    ends,
                    Routes::Omitted,
                    &mut Vec::new(),
                )
            }
        };
        let comes_at = free_at + robot.may_hold(job).then(|| time(Load::Empty, (at, pickup)))??;
        let loads_at = Some(comes_at.max(job.ready_at)).filter(|&time| time <= job.pickup_by)?;
        let unloads_at =
            (loads_at + job.pickup_time + time(Load::Loaded, (pickup, job.dropoff))?).max(job.dropoff_after);
        let ends_at = unloads_at
            + job.dropoff_time
            + time(Load::Empty, (job.dropoff, robot.home.unwrap_or(job.dropoff)))?;
        (unloads_at <= job.dropoff_by && ends_at <= robot.home_by).then_some(comes_at)
    }
}
