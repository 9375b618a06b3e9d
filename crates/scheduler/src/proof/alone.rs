//! Settles whether one job can be delivered at all, on the terrain itself: every buffer, every place to hand over
//! and every robot's own speed.
//!
//! It is Dijkstra's algorithm over pairs of a vertex and the class of robot that holds the package. Each robot is
//! taken to come straight from its start, even to carry a second time. No robot can do better, so a job that
//! fails here is impossible.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use baton_routing::planner::Setting;
use baton_terrain::travel::{Network, Search, Walk};
use baton_terrain::{Link, Load, VertexId};

use crate::model::{Action, Obstacle, Robot, Seconds, Shift, Source, Visit};
use crate::problem::{Activity, Change, Driver, NOBODY, RobotState, Transfer, lenient};

/// For one shift, in lanes and transfers looked at: about a second.
const MOST_WORK: usize = 40_000_000;
const BYTES_PER_LABEL: u64 = 80;

pub enum Verdict {
    /// The earliest delivery, and each robot's visits for it. They can be driven unless a robot carries twice.
    Possible {
        transfers: Vec<Change>,
        visits: Vec<Vec<Visit>>,
    },
    Impossible(Obstacle),
    /// The work or the memory ran out.
    Unknown,
}

pub struct Examiner<'a> {
    setting: Setting<'a>,
    work_left: usize,
}

/// Robots that drive alike and must end alike.
struct Class {
    robots: Vec<usize>,
    /// For each vertex, who can be there first.
    first: Vec<Arrival>,
    /// For each vertex, the latest time at which one can leave for home.
    leave_by: Vec<Seconds>,
}

#[derive(Clone, Copy)]
struct Arrival {
    robot: usize,
    at: Seconds,
}

/// The earliest time at which a class holds the package at a vertex.
#[derive(Clone, Copy)]
struct Label {
    time: Seconds,
    robot: usize,
    before: Option<usize>,
    transfer: Option<Transfer>,
}

#[derive(Clone, Copy)]
struct Rules {
    /// Of robots that come for the package or go home. `None` lets them hold another, to use lanes for loaded robots.
    load: Option<Load>,
    /// Whether homes and `pickup_by` count.
    is_strict: bool,
}

struct Delivery {
    unload_at: Seconds,
    verdict: Verdict,
}

impl<'a> Examiner<'a> {
    pub fn new(setting: Setting<'a>) -> Self {
        Self { setting, work_left: MOST_WORK }
    }

    pub fn examine(&mut self, shift: &Shift, job: usize) -> Verdict {
        let (terrain, groups) = (self.setting.terrain, groups(shift, job));
        let labels = groups.len() * terrain.vertex_count();
        let work = 3 * (groups.len() * terrain.forward().link_count() + labels);
        let room = self.setting.atlas.memory().try_room(labels as u64 * BYTES_PER_LABEL);
        let (Some(left), Some(_room)) = (self.work_left.checked_sub(work), room) else {
            return Verdict::Unknown;
        };
        self.work_left = left;
        let earliest = |load, is_strict| {
            Journeying::new(self.setting, shift, job, &groups, Rules { load, is_strict }).run()
        };
        let is_in_time = |delivery: &Delivery| delivery.unload_at <= lenient(shift.jobs[job].dropoff_by);
        if let Some(delivery) = earliest(Some(Load::Empty), true).filter(is_in_time) {
            return delivery.verdict;
        }
        let may_ride_along = terrain.traits().has_loaded_only_lanes && shift.jobs.len() > 1;
        let obstacle = match earliest(None, false) {
            None => Obstacle::NoWay,
            Some(delivery) if !is_in_time(&delivery) => {
                Obstacle::DropoffTooLate { earliest: delivery.unload_at }
            }
            Some(_)
                if (may_ride_along || shift.relays)
                    && earliest(None, true).is_some_and(|found| is_in_time(&found)) =>
            {
                return Verdict::Unknown;
            }
            Some(_) if shift.robots.iter().any(|robot| robot.home.is_some() || robot.home_by.is_finite()) => {
                Obstacle::NoWayHome
            }
            Some(_) => return Verdict::Unknown,
        };
        // A cancelled search ends early, and proves nothing.
        self.setting.cancel.check().map_or(Verdict::Unknown, |()| Verdict::Impossible(obstacle))
    }
}

/// The robots that may hold the job, in classes.
fn groups(shift: &Shift, job: usize) -> Vec<Vec<usize>> {
    let key = |&number: &usize| {
        let Robot { vehicle, home, home_by, .. } = shift.robots[number];
        (vehicle.key(), home, home_by.0.to_bits())
    };
    let mut holders: Vec<_> = shift.holders(job).collect();
    holders.sort_by_key(key);
    holders.chunk_by(|a, b| key(a) == key(b)).map(<[usize]>::to_vec).collect()
}

impl Class {
    fn new(network: Network, shift: &Shift, robots: &[usize], rules: Rules) -> Self {
        let (model, mut search) = (&shift.robots[robots[0]], Search::default());
        let (profile, vertices) =
            (network.profile(model.vehicle, rules.load), || network.terrain.forward().vertices());
        let time = |link: &Link, ends| profile.time(link, ends);
        search.reset(network.terrain.vertex_count());
        // The search wants costs of at least 0.
        let origin =
            robots.iter().map(|&robot| shift.robots[robot].ready_at).fold(Seconds::INFINITY, Seconds::min);
        for &robot in robots {
            search.offer(shift.robots[robot].at, (shift.robots[robot].ready_at - origin).0, robot, || 0.0);
        }
        search.run_to(None, Walk::on(network), time, |_| 0.0);
        let first = vertices()
            .map(|vertex| Arrival { robot: search.tag(vertex), at: origin + Seconds(search.cost(vertex)) })
            .collect();
        let home_by = if rules.is_strict { lenient(model.home_by) } else { Seconds::MAX };
        let home = model.home.filter(|_| rules.is_strict).inspect(|&home| {
            search.start_at(network, home);
            search.run_to(None, Walk::on(network).backward(), time, |_| 0.0);
        });
        let leave_by =
            vertices().map(|vertex| home_by - Seconds(home.map_or(0.0, |_| search.cost(vertex)))).collect();
        Self { robots: robots.to_vec(), first, leave_by }
    }
}

/// One search for one package.
struct Journeying<'a> {
    network: Network<'a>,
    shift: &'a Shift,
    job: usize,
    rules: Rules,
    classes: Vec<Class>,
    /// By class, and then by vertex.
    labels: Vec<Label>,
    /// The bits of the time since the shift's start, and the label.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    /// For each vertex, the latest `leave_by` of the givers that have been there.
    offered_until: Vec<Seconds>,
}

impl<'a> Journeying<'a> {
    fn new(setting: Setting<'a>, shift: &'a Shift, job: usize, groups: &[Vec<usize>], rules: Rules) -> Self {
        let (network, size) = (shift.network(setting), setting.terrain.vertex_count());
        let unreached = Label { time: Seconds::INFINITY, robot: 0, before: None, transfer: None };
        Self {
            classes: groups.iter().map(|robots| Class::new(network, shift, robots, rules)).collect(),
            labels: vec![unreached; groups.len() * size],
            queue: BinaryHeap::new(),
            offered_until: vec![Seconds::NEG_INFINITY; size],
            network,
            shift,
            job,
            rules,
        }
    }

    fn size(&self) -> usize {
        self.offered_until.len()
    }

    fn offer(&mut self, class: usize, vertex: VertexId, label: Label) {
        let number = class * self.size() + vertex.index();
        if label.time < self.labels[number].time {
            self.labels[number] = label;
            self.queue.push(Reverse(((label.time.0.max(0.0) + 0.0).to_bits(), number)));
        }
    }

    /// When the robot starts and ends `activity`, if it is there at `free_at`.
    fn handle(&self, robot: usize, free_at: Seconds, activity: &Activity, awaited: Seconds) -> [Seconds; 2] {
        let driver = Driver::new(&self.shift.robots[robot], 0, 0);
        let step = driver.advance(RobotState { free_at, ..driver.start }, Seconds::ZERO, activity, awaited);
        [step.start, step.after.free_at]
    }

    fn run(mut self) -> Option<Delivery> {
        let job = &self.shift.jobs[self.job];
        self.load();
        while let Some(Reverse((key, number))) = self.queue.pop() {
            let (class, vertex, label) =
                (number / self.size(), VertexId::new(number % self.size()), self.labels[number]);
            if key != (label.time.0.max(0.0) + 0.0).to_bits() {
                continue;
            }
            self.network.cancel.check().ok()?;
            let [unload_at, done] = self.handle(label.robot, label.time, &Activity::dropoff(job, 0), NOBODY);
            if vertex == job.dropoff && done <= self.classes[class].leave_by[vertex.index()] {
                return Some(Delivery { unload_at, verdict: self.trace(number) });
            }
            let profile = self.network.profile(self.shift.robots[label.robot].vehicle, Load::Loaded);
            for link in self.network.terrain.forward().links(vertex) {
                let time = label.time + Seconds(profile.time(link, (vertex, link.head)));
                self.offer(class, link.head, Label { time, before: Some(number), transfer: None, ..label });
            }
            self.pass_on(number, vertex, self.classes[class].leave_by[vertex.index()]);
        }
        None
    }

    fn load(&mut self) {
        let job = &self.shift.jobs[self.job];
        let (vertex, pickup) = (self.shift.start_of(job), Activity::pickup(job, 0));
        for class in 0..self.classes.len() {
            let Arrival { robot, at } = match job.source {
                Source::At(_) => self.classes[class].first[vertex.index()],
                Source::On(robot) if self.classes[class].robots.contains(&robot) => {
                    Arrival { robot, at: self.shift.robots[robot].ready_at }
                }
                Source::On(_) => continue,
            };
            if !at.is_finite() {
                continue;
            }
            let [start, time] = self.handle(robot, at, &pickup, NOBODY);
            if start <= pickup.close || !self.rules.is_strict {
                self.offer(class, vertex, Label { time, robot, before: None, transfer: None });
            }
        }
    }

    /// Offers the package of label `number` to every class. Its robot must be off by `leave_by`.
    fn pass_on(&mut self, number: usize, vertex: VertexId, leave_by: Seconds) {
        // A giver that came earlier and could stay as long has made every offer that this one can.
        if !self.shift.relays || leave_by <= self.offered_until[vertex.index()] {
            return;
        }
        self.offered_until[vertex.index()] = leave_by;
        let (shift, job, giver) = (self.shift, &self.shift.jobs[self.job], self.labels[number]);
        let lasting = |action, duration| Activity::new(action, 0, duration, job.size);
        let [_, put_at] =
            self.handle(giver.robot, giver.time, &lasting(Action::Put, job.dropoff_time), NOBODY);
        for class in 0..self.classes.len() {
            let Arrival { robot, at } = self.classes[class].first[vertex.index()];
            if !at.is_finite() {
                continue;
            }
            let taken =
                |time, transfer| Label { time, robot, before: Some(number), transfer: Some(transfer) };
            let [_, fetched] = self.handle(robot, at, &lasting(Action::Fetch, job.pickup_time), put_at);
            if shift.buffers.contains(vertex) && put_at <= leave_by {
                self.offer(class, vertex, taken(fetched, Transfer::Buffer));
            }
            let [_, handed] = self.handle(robot, at, &lasting(Action::Take, shift.handover_time), giver.time);
            if shift.allows_handover(self.network.terrain, vertex) && handed <= leave_by {
                self.offer(class, vertex, taken(handed, Transfer::Handover));
            }
        }
    }

    fn trace(&self, last: usize) -> Verdict {
        let mut trail: Vec<_> =
            std::iter::successors(Some(last), |&number| self.labels[number].before).collect();
        trail.reverse();
        let (job, wanted) = (self.job, &self.shift.jobs[self.job]);
        let (mut visits, mut transfers) = (vec![Vec::new(); self.shift.robots.len()], Vec::new());
        let mut holder = self.labels[trail[0]].robot;
        visits[holder].extend(
            wanted
                .holder()
                .is_none()
                .then(|| Visit::handling(Action::Pickup, job, self.shift.start_of(wanted))),
        );
        for number in trail {
            let (Label { robot, transfer, .. }, at) =
                (self.labels[number], VertexId::new(number % self.size()));
            let Some(transfer) = transfer else { continue };
            let [give, take] = match transfer {
                Transfer::Handover => Visit::handover(job, at, holder, robot),
                Transfer::Buffer => {
                    [Action::Put, Action::Fetch].map(|action| Visit::handling(action, job, at))
                }
            };
            visits[holder].push(give);
            visits[robot].push(take);
            transfers.push(Change { at, transfer });
            holder = robot;
        }
        visits[holder].push(Visit::handling(Action::Dropoff, job, wanted.dropoff));
        Verdict::Possible { transfers, visits }
    }
}
