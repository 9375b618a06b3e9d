//! The usual rule of fleet managers: oldest job first, to the idle robot that can be at its pickup soonest, one
//! package at a time and with no relays. A robot passes over only the jobs that it could not finish.

use baton_terrain::Load;
use foldhash::HashSet;

use super::charging::Alarm;
use super::playing::{Arrivals, Playing};
use super::resting::{self, Resting};
use crate::model::{Action, Battery, Doubt, Fault, Reason, Seconds, Shift, Stop, Unassigned, Visit};
use crate::problem::{Activity, Driver, NOBODY};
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

#[derive(Clone, Copy)]
struct Offer {
    /// To the pickup.
    comes_at: Seconds,
    /// Whether the robot's battery does.
    lasts: bool,
}

struct Dispatcher<'a> {
    shift: &'a Shift,
    floor: Option<&'a Floor<'a>>,
    roads: Roads<'a>,
    queue: Vec<Queued>,
    resting: Resting,
}

pub fn play(
    playing: &mut Playing,
    floor: Option<&Floor>,
    mut arrivals: Arrivals,
    progress: &mut dyn FnMut(f64),
) -> Result<(), Fault> {
    let (setting, shift) = (playing.past.setting, playing.past.shift);
    let mut dispatcher = Dispatcher {
        shift,
        floor,
        roads: Roads::new(&setting, shift),
        queue: Vec::new(),
        resting: Resting::new(shift.robots.len()),
    };
    let first = (0..shift.robots.len()).map(|robot| dispatcher.unloading(playing, robot)).collect();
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
    let (mut next, mut alarm) = (Some(arrivals.start), Alarm::new(shift));
    while let Some(now) = next {
        setting.cancel.check()?;
        let newly = arrivals.until(now).iter().filter(|&&job| playing.past.packages[job] == Package::Waiting);
        dispatcher.queue.extend(newly.map(|&job| Queued { job, refusals: HashSet::default() }));
        playing.advance(now)?;
        let has_given = dispatcher.dispatch(playing, now)?;
        floor.inspect(|floor| floor.forget_unused());
        progress(arrivals.share());
        // A job of no time leaves its robot idle at once.
        let has_queue = !dispatcher.queue.is_empty();
        let is_wanted = has_queue || shift.has_batteries() && arrivals.next_at().is_some();
        let is_to_come = |&time: &Seconds| is_wanted && (time > now || has_given && time == now);
        let frees = (0..shift.robots.len()).map(|robot| busy_until(playing, robot));
        let frees = frees.chain(dispatcher.resting.first_back(playing)).filter(is_to_come);
        next = frees.chain(arrivals.next_at()).reduce(Seconds::min).map(|due| alarm.before(now, due));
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
    fn unloading(&mut self, playing: &Playing, robot: usize) -> Vec<Stop> {
        let visits =
            unloading_order(self.shift, &mut self.roads, robot).into_iter().map(|unloading| unloading.visit);
        self.homeward(playing, robot, visits.collect(), Seconds::NEG_INFINITY)
    }

    fn homeward(
        &mut self,
        playing: &Playing,
        robot: usize,
        mut visits: Vec<Visit>,
        now: Seconds,
    ) -> Vec<Stop> {
        let robot = &playing.past.robot_at(robot, now);
        let end = visits.last().map_or(robot.at, |last| last.at);
        let home = robot.home.filter(|&home| {
            let way = self.roads.time(robot.vehicle, Load::Empty, (end, home));
            let keeps_reserve = |battery: Battery| {
                let level =
                    visits.iter().fold(battery.level, |level, visit| battery.charged(level, visit.lasts));
                level - battery.used(way, Seconds::ZERO) >= battery.reserve
            };
            home != end && way.is_finite() && robot.battery.is_none_or(keeps_reserve)
        });
        visits.extend(home.map(Visit::moving_to));
        visits.into_iter().map(|visit| Stop { leave_at: now, ..visit.into() }).collect()
    }

    /// Tells whether any job was given out.
    fn dispatch(&mut self, playing: &mut Playing, now: Seconds) -> Result<bool, Fault> {
        let (shift, has_work) = (self.shift, !self.queue.is_empty() || self.shift.has_batteries());
        let mut idle: Vec<_> =
            (0..shift.robots.len()).filter(|&robot| has_work && busy_until(playing, robot) <= now).collect();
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
        self.resting.update(playing, &idle, now);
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
        if shift.has_batteries() {
            self.send_to_chargers(playing, &idle, now)?;
        }
        let stops = std::mem::take(&mut playing.ahead);
        playing.plan(stops).map(|()| idle.len() < idle_count)
    }

    fn send_to_chargers(&mut self, playing: &mut Playing, idle: &[usize], now: Seconds) -> Result<(), Fault> {
        let mut charges = self.resting.charges(playing, &mut self.roads, idle, now);
        let Some(floor) = self.floor else {
            for &robot in idle.iter().filter(|&&robot| self.shift.robots[robot].battery.is_some()) {
                playing.ahead[robot] = self.homeward(playing, robot, Vec::from_iter(charges[robot]), now);
            }
            return Ok(());
        };
        // A robot with no way to its charger waits for the next round.
        loop {
            let mut visits = job_visits(&playing.ahead);
            visits.iter_mut().zip(&charges).for_each(|(visits, charge)| visits.extend(charge));
            match playing.route(floor, &visits, now, Ending::Open) {
                Ok(Ok(stops)) => {
                    let timed = playing.past.preview(stops)?.stops;
                    playing.adopt(self.floor, timed, now);
                    return Ok(());
                }
                Ok(Err(Blocked { robot, .. })) if charges[robot].is_some() => charges[robot] = None,
                Ok(Err(_)) | Err(Fault::BoxedIn { .. }) => return Ok(()),
                Err(fault) => return Err(fault),
            }
        }
    }

    /// Tells whether traffic lets the robot do the job.
    fn give(&mut self, playing: &mut Playing, robot: usize, job: usize, now: Seconds) -> Result<bool, Fault> {
        let ends = [
            (Action::Pickup, self.shift.start_of(&self.shift.jobs[job])),
            (Action::Dropoff, self.shift.jobs[job].dropoff),
        ];
        let own = ends.map(|(action, at)| Visit::handling(action, job, at)).into();
        let Some(floor) = self.floor else {
            playing.ahead[robot] = self.homeward(playing, robot, own, now);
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
            if queued.refusals.contains(&robot) || self.resting.has(robot) {
                return None;
            }
            let offer = self.offer(playing, robot, queued.job, now);
            let comes_at = offer.filter(|offer| offer.lasts).map(|offer| offer.comes_at);
            if comes_at.is_none() && (offer.is_none() || !self.resting.send(playing, robot, now)) {
                queued.refusals.insert(robot);
            }
            comes_at
        };
        let offers = idle.iter().enumerate().filter_map(|(place, &robot)| Some((offer(robot)?, place)));
        offers.min_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, place)| place)
    }

    /// Unless the robot cannot do the job and get home in time.
    fn offer(&mut self, playing: &Playing, number: usize, job: usize, now: Seconds) -> Option<Offer> {
        let (robot, wanted) = (&playing.past.robot_at(number, now), &self.shift.jobs[job]);
        let (driver, pickup) = (Driver::new(robot, 0, 0), self.shift.start_of(wanted));
        let mut step = |state, load, ends, activity: &Activity| {
            Some(driver.advance(state, self.roads.time(robot.vehicle, load, ends), activity, NOBODY))
                .filter(|step| driver.allows(step, activity))
        };
        let state = self.shift.may_hold(number, job).then_some(driver.start)?;
        let loading = step(state, Load::Empty, (robot.at, pickup), &Activity::pickup(wanted, 0))?;
        let unloading =
            step(loading.after, Load::Loaded, (pickup, wanted.dropoff), &Activity::dropoff(wanted, 0))?;
        step(
            unloading.after,
            Load::Empty,
            (wanted.dropoff, robot.home.unwrap_or(wanted.dropoff)),
            &driver.end,
        )?;
        let driving = loading.drive + unloading.drive;
        let times = [driving, unloading.after.free_at - robot.ready_at - driving];
        Some(Offer {
            comes_at: loading.arrive,
            lasts: resting::lasts(playing, &mut self.roads, robot, times, wanted.dropoff),
        })
    }
}
