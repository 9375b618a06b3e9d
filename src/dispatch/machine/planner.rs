//! Makes a plan for the dispatcher. This takes time, so it runs beside it, on a copy of what it needs.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::precedence::Precedence;
use super::site::Site;
use super::steps::{Errand, Handling, Step};
use crate::engine::{Culprit, Effort, Replan};
use baton_api::{self as api, StopAction};
use baton_scheduler::{Action, place};
use baton_terrain::{Load, VertexId};

/// Times below this count from a start, and not from 1970.
pub const RELATIVE: f64 = 1e9;

/// A vehicle as the plan finds it.
pub struct Start {
    pub is_on_the_floor: bool,
    pub takes_work: bool,
    pub at: VertexId,
    pub done: u64,
    /// Where each step ends that stays. The plan starts after those.
    pub kept: Vec<VertexId>,
    pub ready_at: f64,
    pub level: Option<f64>,
    pub top_speed: Option<f64>,
    /// The handlings that the last plan had for it after those steps.
    pub intended: Vec<Step>,
}

pub struct Request {
    pub(super) generation: u64,
    pub(super) seed: u64,
    pub(super) now: f64,
    pub(super) started_at: f64,
    /// By vehicle.
    pub(super) starts: Vec<Start>,
    pub(super) jobs: Vec<api::Job>,
    /// By job: how often it has been handled.
    pub(super) turns: Vec<u32>,
    pub(super) closed_lanes: Vec<[String; 2]>,
    pub(super) recent_pickups: Vec<String>,
}

pub struct LeftOut {
    pub reason: String,
    pub is_proved: bool,
}

pub struct Plan {
    pub(super) generation: u64,
    /// Each vehicle's steps after those that stay. `None` if no plan was found.
    pub(super) agendas: Option<Vec<Vec<Step>>>,
    pub(super) left_out: HashMap<String, LeftOut>,
    pub(super) notes: BTreeSet<String>,
}

impl Start {
    fn end(&self) -> VertexId {
        self.kept.last().copied().unwrap_or(self.at)
    }
}

impl Request {
    /// For when planning has broken down.
    pub fn failure(&self, cause: String) -> Plan {
        Plan {
            generation: self.generation,
            agendas: None,
            left_out: HashMap::default(),
            notes: [cause].into(),
        }
    }

    /// Whatever is in the way of a plan is left out, one thing at a time, so that it spoils nothing else.
    pub fn plan(&self, site: &Site) -> Plan {
        let mut plan = Plan { notes: BTreeSet::new(), ..self.failure(String::new()) };
        let mut moving: Vec<_> =
            (0..self.starts.len()).filter(|&vehicle| self.starts[vehicle].takes_work).collect();
        let (mut homeless, search) = (HashSet::default(), site.settings.search);
        loop {
            let mut shift = self.shift(site, &moving, &mut plan.left_out);
            shift
                .robots
                .iter_mut()
                .zip(&moving)
                .filter(|(_, vehicle)| homeless.contains(*vehicle))
                .for_each(|(robot, _)| (robot.home, robot.home_by) = (String::new(), None));
            let effort = Effort::new(
                api::ScheduleOptions { seed: search.seed.wrapping_add(self.seed), ..search },
                site.settings.threads,
            );
            let setback = match effort.map(|effort| site.prepared.engine().replan(&shift, effort)) {
                Err(fault) => return self.failure(fault),
                Ok(Err(setback)) => setback,
                Ok(Ok(replan)) => {
                    for left in &replan.left_out {
                        // With a robot that cannot go on, the proof is only about the others.
                        let is_proved = left.is_proved && replan.notes.is_empty() && plan.notes.is_empty();
                        plan.left_out.insert(
                            shift.jobs[left.job].id.clone(),
                            LeftOut { reason: left.reason.clone(), is_proved },
                        );
                    }
                    plan.agendas = self.agendas(site, &shift, &moving, &replan);
                    plan.notes.extend(replan.notes);
                    return plan;
                }
            };
            let robot = match setback.culprit {
                None => return self.failure(setback.message),
                Some(Culprit::Home(robot)) if homeless.insert(moving[robot]) => None,
                Some(Culprit::Home(robot) | Culprit::Robot(robot)) => Some(robot),
                Some(Culprit::Job(job)) => {
                    let reason = setback
                        .message
                        .split_once(": ")
                        .map_or(&*setback.message, |(_, rest)| rest)
                        .to_owned();
                    plan.left_out.insert(shift.jobs[job].id.clone(), LeftOut { reason, is_proved: false });
                    // The plan would take it for empty, and might send it where a load must not go.
                    shift.robots.iter().position(|robot| {
                        robot.id == shift.jobs[job].on && site.terrain().traits().has_load_rules
                    })
                }
            };
            plan.notes.insert(setback.message);
            robot.into_iter().for_each(|robot| _ = moving.remove(robot));
        }
    }

    /// For the vehicles `moving`. Adds the jobs that are on other vehicles to `left_out`, and has none of those.
    fn shift(&self, site: &Site, moving: &[usize], left_out: &mut HashMap<String, LeftOut>) -> api::Shift {
        let mut robots: Vec<_> = moving.iter().map(|&vehicle| self.robot(site, vehicle)).collect();
        for job in self.jobs.iter().filter(|job| !job.on.is_empty()) {
            match robots.iter_mut().find(|robot| robot.id == job.on) {
                Some(robot) if left_out.contains_key(&job.id) => {
                    robot.capacity = Some((robot.capacity.unwrap_or(1.0) - job.size.unwrap_or(1.0)).max(0.0))
                }
                Some(_) => {}
                None => {
                    _ = left_out.entry(job.id.clone()).or_insert_with(|| LeftOut {
                        reason: format!("it is with {:?}, which cannot go on", job.on),
                        is_proved: false,
                    })
                }
            }
        }
        // A job that has been asked for is done, however little it matters.
        let jobs = self
            .jobs
            .iter()
            .filter(|job| !left_out.contains_key(&job.id))
            .map(|job| api::Job { weight: job.weight.map(|weight| weight.max(1e-6)), ..job.clone() });
        let closed = self.closed_lanes.iter().cloned().chain(self.barred_lanes(site, moving));
        let closed = closed.flat_map(|[from, to]| {
            [api::ClosedLane { from: from.clone(), to: to.clone() }, api::ClosedLane { from: to, to: from }]
        });
        let has_batteries = site.robots.iter().any(|robot| robot.battery.is_some());
        let waiting_places = self
            .recent_pickups
            .iter()
            .cloned()
            .chain(site.chargers.first().map(|&charger| site.terrain().name(charger).to_owned()));
        api::Shift {
            robots,
            jobs: jobs.collect(),
            closed_lanes: site.fleet.closed_lanes.iter().cloned().chain(closed).collect(),
            previous: Some(api::Schedule {
                robots: moving.iter().map(|&vehicle| self.itinerary(site, vehicle)).collect(),
                ..Default::default()
            }),
            // With jobs to expect, idle robots charge.
            expected_pickups: if has_batteries && site.fleet.expected_pickups.is_empty() {
                waiting_places.collect()
            } else {
                site.fleet.expected_pickups.clone()
            },
            calendar: "UTC".into(),
            ..site.fleet.clone()
        }
    }

    fn robot(&self, site: &Site, vehicle: usize) -> api::ShiftRobot {
        let (start, given) = (&self.starts[vehicle], &site.fleet.robots[vehicle]);
        let from_1970 = |time: f64| if time < RELATIVE { self.started_at + time } else { time };
        api::ShiftRobot {
            at: site.terrain().name(start.end()).to_owned(),
            speed: start.top_speed.map_or(given.speed, |top| given.speed.min(top.max(0.01))),
            ready_at: start.ready_at.max(from_1970(given.ready_at)),
            home_by: given.home_by.map(from_1970),
            charge: given.runtime.and(start.level.or(given.charge)),
            ..given.clone()
        }
    }

    /// What the last plan had a vehicle do, for the search to start from.
    fn itinerary(&self, site: &Site, vehicle: usize) -> api::Itinerary {
        let stop = |step: &Step| {
            let Handling { job, turn } = step.handling()?;
            let action = match step.errand.as_ref()? {
                Errand::Pick(_)
                    if self.turns[self.jobs.iter().position(|known| known.id == *job)?] == *turn =>
                {
                    StopAction::Pickup
                }
                Errand::Pick(_) => StopAction::Fetch,
                Errand::Put(_) => StopAction::Put,
                _ => StopAction::Dropoff,
            };
            Some(api::Stop {
                action: action.into(),
                job: job.clone(),
                at: site.terrain().name(step.at).to_owned(),
                ..Default::default()
            })
        };
        api::Itinerary {
            robot: site.id(vehicle).to_owned(),
            stops: self.starts[vehicle].intended.iter().filter_map(stop).collect(),
        }
    }

    /// The lanes on which the widest of `moving` would come too near a vehicle that is not.
    fn barred_lanes(&self, site: &Site, moving: &[usize]) -> Vec<[String; 2]> {
        let (terrain, places, mut barred) = (site.terrain(), &site.places, HashSet::default());
        let Some(&widest) = moving.iter().max_by(|&&a, &&b| places.radii[a].total_cmp(&places.radii[b]))
        else {
            return Vec::new();
        };
        for (vehicle, start) in self
            .starts
            .iter()
            .enumerate()
            .filter(|(vehicle, start)| start.is_on_the_floor && !moving.contains(vehicle))
        {
            // One that takes work gets to the end of its steps. Any other may stop anywhere on them.
            let way = if start.takes_work {
                vec![start.end(); 2]
            } else {
                [&[start.at; 2][..], &start.kept].concat()
            };
            for held in way.windows(2).flat_map(|ends| places.of_move(terrain, ends[0], ends[1])) {
                barred.extend(
                    places.rivals(held).filter(|&rival| places.excludes([vehicle, widest], held, rival)),
                );
            }
        }
        let is_barred = |from, to| {
            barred.contains(&place(from))
                || places.of_move(terrain, from, to).iter().any(|own| barred.contains(own))
        };
        let lanes = terrain
            .lanes()
            .iter()
            .take_while(|_| !barred.is_empty())
            .filter(|lane| is_barred(lane.from, lane.to));
        lanes.map(|lane| [lane.from, lane.to].map(|end| terrain.name(end).to_owned())).collect()
    }

    /// `None` if the schedule does not fit the map.
    fn agendas(
        &self,
        site: &Site,
        shift: &api::Shift,
        moving: &[usize],
        replan: &Replan,
    ) -> Option<Vec<Vec<Step>>> {
        let mut agendas = vec![Vec::new(); self.starts.len()];
        for (robot, &vehicle) in moving.iter().enumerate() {
            agendas[vehicle] = self.steps(site, shift, replan, robot, vehicle)?;
        }
        let mut turns: HashMap<_, _> =
            self.jobs.iter().map(|job| &*job.id).zip(self.turns.iter().copied()).collect();
        let mut errands: Vec<_> =
            agendas.iter_mut().flatten().filter(|step| step.handling().is_some()).collect();
        errands.sort_by(|a, b| a.planned_at.total_cmp(&b.planned_at));
        for step in errands {
            let (Errand::Pick(handling) | Errand::Put(handling) | Errand::Deliver(handling)) =
                step.errand.as_mut()?
            else {
                continue;
            };
            let next = turns.get_mut(&*handling.job)?;
            handling.turn = std::mem::replace(next, *next + 1);
        }
        let mut precedence = Precedence::new(site);
        for (vehicle, start) in self.starts.iter().enumerate().filter(|(_, start)| start.is_on_the_floor) {
            precedence.start(vehicle, start.at, start.done, &start.kept);
        }
        precedence.order(&mut agendas);
        Some(agendas)
    }

    fn steps(
        &self,
        site: &Site,
        shift: &api::Shift,
        replan: &Replan,
        robot: usize,
        vehicle: usize,
    ) -> Option<Vec<Step>> {
        let (mut steps, mut time, mut least_level) = (Vec::<Step>::new(), f64::MIN, 0.0);
        let (own, given) = (&site.robots[vehicle], &shift.robots[robot]);
        let driven =
            baton_terrain::travel::Vehicle { speed: baton_terrain::Speed::new(given.speed)?, ..own.vehicle };
        for (stop, is_loaded) in replan.schedule.drives(robot) {
            let (first, job) = (steps.len(), stop.visit.job.map(|job| &shift.jobs[job]));
            let profile = site.network().profile(driven, if is_loaded { Load::Loaded } else { Load::Empty });
            time = replan.clock.time(stop.leave_at.0).max(time);
            for ends in stop.route.windows(2).filter(|ends| ends[0] != ends[1]) {
                let (_, seconds) = profile.hop((ends[0], ends[1]))?;
                steps.push(Step { is_loaded, ..Step::new(ends[1], None, time, seconds) });
                time += seconds;
            }
            let handling = job.map(|job| Handling { job: job.id.clone(), turn: 0 });
            let (errand, opens_at) = match stop.visit.action {
                Action::Move => (None, 0.0),
                Action::Charge => (Some(Errand::Charge), 0.0),
                Action::Pickup | Action::Fetch | Action::Take => (handling.map(Errand::Pick), job?.ready_at),
                Action::Put | Action::Give => (handling.map(Errand::Put), 0.0),
                Action::Dropoff => (handling.map(Errand::Deliver), job?.dropoff_after),
            };
            time = replan.clock.time(stop.start_at.0).max(time);
            let seconds = if job.is_some() { (stop.done_at - stop.start_at).0 } else { 0.0 };
            steps.extend(errand.map(|errand| Step {
                not_before: opens_at,
                ..Step::new(stop.visit.at, Some(errand), time, seconds)
            }));
            if let Some(step) = steps.get_mut(first) {
                // It does not set out so early that it would stand in the way until its window opens.
                let early = (opens_at - (stop.arrive_at - stop.leave_at).0).min(step.planned_at);
                let on_duty = if first == 0 && given.ready_at > self.starts[vehicle].ready_at {
                    given.ready_at
                } else {
                    0.0
                };
                step.not_before =
                    step.not_before.max(if opens_at > self.now { early } else { 0.0 }).max(on_duty);
                step.least_level = std::mem::take(&mut least_level);
            }
            if stop.visit.action == Action::Charge {
                least_level = stop.level.map_or(0.0, |level| level.0.min(0.99));
            }
        }
        Some(steps)
    }
}
