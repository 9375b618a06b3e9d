//! The usual rule of fleet managers: oldest job first, to the idle robot that can be at its pickup soonest, one
//! package at a time and with no relays. A robot passes over only the jobs that it could not finish.

use baton_terrain::{Load, VertexId};
use foldhash::HashSet;

use super::playing::{Arrivals, Playing};
use crate::model::{Action, Doubt, Fault, Reason, Seconds, Shift, Stop, Unassigned, Visit};
use crate::problem::{Activity, Driver, NOBODY, RobotState};
use crate::replay::Package;
use crate::roads::Roads;
use crate::solve::unloading_order;
use crate::traffic::{Blocked, Ending, Floor};

/// A job that no robot has taken yet.
struct Queued {
    job: usize,
    /// The robots that have passed over it.
    refusals: HashSet<usize>,
}

struct Dispatcher<'a> {
    shift: &'a Shift,
    floor: Option<&'a Floor<'a>>,
    roads: Roads<'a>,
    queue: Vec<Queued>,
}

pub fn play(
    playing: &mut Playing,
    floor: Option<&Floor>,
    mut arrivals: Arrivals,
    progress: &mut dyn FnMut(f64),
) -> Result<(), Fault> {
    let (setting, shift) = (playing.past.setting, playing.past.shift);
    let mut dispatcher = Dispatcher { shift, floor, roads: Roads::new(&setting, shift), queue: Vec::new() };
    let first = (0..shift.robots.len()).map(|robot| dispatcher.unloading(robot)).collect();
    playing.plan(first).map_err(|fault| match fault {
        Fault::Stop { visit: Visit { job: Some(job), .. }, .. } => {
            Fault::RequiredJob(Unassigned { job, reason: Reason::NotFound(Doubt::NeedsRelay) })
        }
        other => other,
    })?;
    if let Some(floor) = floor {
        let visits = job_visits(&std::mem::replace(&mut playing.ahead, vec![Vec::new(); shift.robots.len()]));
        let stuck =
            |Blocked { robot, place, doubt }| match visits[robot].get(place).and_then(|visit| visit.job) {
                Some(job) => Fault::RequiredJob(Unassigned { job, reason: Reason::NotFound(doubt) }),
                None => Fault::BoxedIn { robot },
            };
        let stops = playing.route(floor, &visits, arrivals.start, Ending::Open)?.map_err(stuck)?;
        playing.plan(stops)?;
    }
    let mut next = Some(arrivals.start);
    while let Some(now) = next {
        setting.cancel.check()?;
        let newly = arrivals.until(now).iter().filter(|&&job| playing.past.packages[job] == Package::Waiting);
        dispatcher.queue.extend(newly.map(|&job| Queued { job, refusals: HashSet::default() }));
        playing.advance(now)?;
        let has_given = dispatcher.dispatch(playing, now)?;
        progress(arrivals.share());
        // A job of no time leaves its robot idle at once.
        let is_to_come =
            |&time: &Seconds| !dispatcher.queue.is_empty() && (time > now || has_given && time == now);
        let frees = (0..shift.robots.len()).map(|robot| busy_until(playing, robot)).filter(is_to_come);
        next = frees.chain(arrivals.next_at()).reduce(Seconds::min);
    }
    Ok(())
}

fn job_visits(stops: &[Vec<Stop>]) -> Vec<Vec<Visit>> {
    stops
        .iter()
        .map(|stops| stops.iter().map(|stop| stop.visit).filter(|visit| visit.job.is_some()).collect())
        .collect()
}

/// A robot on its way home is idle.
fn busy_until(playing: &Playing, robot: usize) -> Seconds {
    let last = playing.ahead[robot].iter().rfind(|stop| stop.visit.job.is_some());
    let is_handling = playing.past.stops[robot].last().is_none_or(|stop| stop.visit.job.is_some());
    last.map_or(
        if is_handling { playing.past.robots[robot].free_at } else { Seconds::NEG_INFINITY },
        |stop| stop.done_at,
    )
}

impl Dispatcher<'_> {
    /// The robot delivers what it holds at the start, and goes home.
    fn unloading(&mut self, robot: usize) -> Vec<Stop> {
        let visits =
            unloading_order(self.shift, &mut self.roads, robot).into_iter().map(|unloading| unloading.visit);
        self.homeward(robot, visits.collect(), Seconds::NEG_INFINITY)
    }

    fn homeward(&mut self, robot: usize, mut visits: Vec<Visit>, now: Seconds) -> Vec<Stop> {
        let robot = &self.shift.robots[robot];
        let end = visits.last().map_or(robot.at, |last| last.at);
        let home = robot.home.filter(|&home| {
            home != end && self.roads.time(robot.vehicle, Load::Empty, (end, home)).is_finite()
        });
        visits.extend(home.map(Visit::moving_to));
        visits.into_iter().map(|visit| Stop { leave_at: now, ..visit.into() }).collect()
    }

    /// Tells whether any job was given out.
    fn dispatch(&mut self, playing: &mut Playing, now: Seconds) -> Result<bool, Fault> {
        let shift = self.shift;
        let mut idle: Vec<_> = (0..shift.robots.len())
            .filter(|&robot| !self.queue.is_empty() && busy_until(playing, robot) <= now)
            .collect();
        if idle.is_empty() {
            return Ok(false);
        }
        // Their last handlings may take no time, and so not count as begun.
        playing.carry_out(|robot, stops| {
            stops
                .iter()
                .rposition(|stop| idle.contains(&robot) && stop.visit.job.is_some())
                .map_or(0, |last| last + 1)
        })?;
        match self.floor {
            Some(_) => playing.hold(self.floor, now)?,
            None => playing.interrupt(idle.iter().copied(), now)?,
        }
        idle.retain(|&robot| !playing.past.history.is_finished(robot));
        let idle_count = idle.len();
        for mut queued in std::mem::take(&mut self.queue) {
            let is_given = loop {
                let Some(place) = self.nearest(playing, &idle, &mut queued, now) else { break false };
                if self.give(playing, idle[place], queued.job, now)? {
                    idle.remove(place);
                    break true;
                }
                queued.refusals.insert(idle[place]);
            };
            self.queue.extend((!is_given && queued.refusals.len() < shift.robots.len()).then_some(queued));
        }
        let stops = std::mem::take(&mut playing.ahead);
        playing.plan(stops).map(|()| idle.len() < idle_count)
    }

    /// Tells whether traffic lets the robot do the job.
    fn give(&mut self, playing: &mut Playing, robot: usize, job: usize, now: Seconds) -> Result<bool, Fault> {
        let ends = [
            (Action::Pickup, self.shift.start_of(&self.shift.jobs[job])),
            (Action::Dropoff, self.shift.jobs[job].dropoff),
        ];
        let own = ends.map(|(action, at)| Visit::handling(action, job, at)).into();
        let Some(floor) = self.floor else {
            playing.ahead[robot] = self.homeward(robot, own, now);
            return Ok(true);
        };
        let mut visits = job_visits(&playing.ahead);
        visits[robot] = own;
        let doubt = match playing.route(floor, &visits, now, Ending::Open) {
            Ok(Ok(stops)) => {
                let timed = playing.past.preview(stops)?.stops;
                playing.adopt(self.floor, timed, now);
                return Ok(true);
            }
            Ok(Err(blocked)) => blocked.doubt,
            Err(Fault::BoxedIn { robot }) => {
                Doubt::Traffic { robot: Some(robot), at: playing.past.robots[robot].at, is_late: false }
            }
            Err(fault) => return Err(fault),
        };
        playing.doubts.insert(job, Reason::NotFound(doubt));
        Ok(false)
    }

    /// The place in `idle` of the robot that can be at the pickup soonest.
    fn nearest(
        &mut self,
        playing: &Playing,
        idle: &[usize],
        queued: &mut Queued,
        now: Seconds,
    ) -> Option<usize> {
        let mut offer = |robot: usize| {
            let standing = playing.past.robots[robot];
            let comes_at = (!queued.refusals.contains(&robot))
                .then(|| self.offer(robot, standing.at, standing.free_at.max(now), queued.job))?;
            queued.refusals.extend(comes_at.is_none().then_some(robot));
            comes_at
        };
        let offers = idle.iter().enumerate().filter_map(|(place, &robot)| Some((offer(robot)?, place)));
        offers.min_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, place)| place)
    }

    /// When the robot can be at the pickup, if it can then do the job and get home.
    fn offer(&mut self, number: usize, at: VertexId, free_at: Seconds, job: usize) -> Option<Seconds> {
        let (robot, wanted) = (&self.shift.robots[number], &self.shift.jobs[job]);
        let (driver, pickup) = (Driver::new(robot, 0, 0), self.shift.start_of(wanted));
        let mut step = |state, load, ends, activity: &Activity| {
            Some(driver.advance(state, self.roads.time(robot.vehicle, load, ends), activity, NOBODY))
                .filter(|step| driver.allows(step, activity))
        };
        let state = self.shift.may_hold(number, job).then_some(RobotState { free_at, ..driver.start })?;
        let loading = step(state, Load::Empty, (at, pickup), &Activity::pickup(wanted, 0))?;
        let unloading =
            step(loading.after, Load::Loaded, (pickup, wanted.dropoff), &Activity::dropoff(wanted, 0))?;
        step(
            unloading.after,
            Load::Empty,
            (wanted.dropoff, robot.home.unwrap_or(wanted.dropoff)),
            &driver.end,
        )
        .map(|_| loading.arrive)
    }
}
