//! Through which transfers a package can get to its drop-off, robots' other work aside.

use fastrand::Rng;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::points::{Point, thinned};
use super::{Driver, Problem, Task};

const MOST_BUFFERS: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transfer {
    Handover,
    Buffer,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hub {
    pub point: Point,
    pub transfer: Transfer,
}

/// A job's transfers in order, each with about how long the package needs from its start to the drop-off.
pub type Journey = SmallVec<[(Hub, f64); 3]>;

/// The robots that may hold some jobs.
#[derive(Debug)]
struct Carriers {
    /// The fastest for each grid, and whether any such robot can get to each point.
    fastest: Vec<(Driver, Vec<bool>)>,
    /// One leg's time from each hub to each.
    between_hubs: Vec<f32>,
}

#[derive(Debug)]
struct Outlook {
    carriers: usize,
    /// From leaving each hub to arriving at the drop-off.
    to_go: Vec<f32>,
    /// The legs of the quickest journey; `None` if there is none.
    legs: Option<usize>,
    is_direct: bool,
}

#[derive(Debug, Default)]
pub struct Journeys {
    pub hubs: Vec<Hub>,
    carriers: Vec<Carriers>,
    outlooks: Vec<Outlook>,
}

impl Carriers {
    fn new(problem: &Problem, hubs: &[Hub], robots: impl Iterator<Item = usize>) -> Self {
        let mut fastest: Vec<(Driver, Vec<bool>)> = Vec::new();
        for driver in robots.map(|robot| problem.drivers[robot]) {
            let place = fastest
                .iter()
                .position(|known| known.0.reading.grids == driver.reading.grids)
                .unwrap_or(fastest.len());
            fastest.resize(fastest.len().max(place + 1), (driver, vec![false; problem.points.len()]));
            let (best, reaches) = &mut fastest[place];
            *best = if driver.reading.scale < best.reading.scale { driver } else { *best };
            let times = problem.grids[driver.reading.grids[2]].from(driver.start);
            reaches.iter_mut().zip(times).for_each(|(reaches, time)| *reaches |= time.is_finite());
        }
        let mut carriers = Self { fastest, between_hubs: Vec::new() };
        let pairs = hubs.iter().flat_map(|from| hubs.iter().map(|to| (from.point, to.point)));
        carriers.between_hubs = pairs.map(|(from, to)| carriers.leg(problem, from, to) as f32).collect();
        carriers
    }

    fn leg(&self, problem: &Problem, from: Point, to: Point) -> f64 {
        let present = self.fastest.iter().filter(|(_, reaches)| reaches[from as usize]);
        present.map(|(driver, _)| problem.time(driver, 1, from, to)).fold(f64::INFINITY, f64::min)
    }
}

impl Journeys {
    pub fn new(problem: &Problem) -> Self {
        let shift = problem.shift;
        let buffers = thinned(shift.buffers.to_vec(), MOST_BUFFERS).filter(|_| shift.relays);
        let buffers =
            buffers.map(|vertex| Hub { point: problem.points.of(vertex), transfer: Transfer::Buffer });
        let gates = problem.points.gates.iter().filter(|&&gate| problem.handover_bars[gate as usize] == 0.0);
        let hubs = buffers.chain(gates.map(|&point| Hub { point, transfer: Transfer::Handover })).collect();
        let mut journeys = Self { hubs, ..Self::default() };
        let mut known = HashMap::default();
        for (number, job) in shift.jobs.iter().enumerate() {
            let holders = || (0..shift.robots.len()).filter(|&robot| shift.robots[robot].may_hold(job));
            // Among the same families, jobs that fit equally many robots fit the same ones.
            let carriers = *known.entry((job.families.as_deref(), holders().count())).or_insert_with(|| {
                journeys.carriers.push(Carriers::new(problem, &journeys.hubs, holders()));
                journeys.carriers.len() - 1
            });
            let to_go = journeys.times_to_go(problem, &journeys.carriers[carriers], &problem.tasks[number]);
            journeys.outlooks.push(Outlook { carriers, to_go, legs: None, is_direct: false });
            let is_direct =
                journeys.first_leg(problem, number, problem.tasks[number].dropoff.point).is_finite();
            let legs = journeys
                .draw(problem, number, usize::from(!is_direct), usize::MAX, || 1.0)
                .map(|journey| journey.len() + 1);
            (journeys.outlooks[number].legs, journeys.outlooks[number].is_direct) = (legs, is_direct);
        }
        journeys
    }

    pub fn legs(&self, job: usize) -> Option<usize> {
        self.outlooks[job].legs
    }

    /// Whether some robot can carry it all the way.
    pub fn is_direct(&self, job: usize) -> bool {
        self.outlooks[job].is_direct
    }

    /// Dijkstra's algorithm on a complete graph.
    fn times_to_go(&self, problem: &Problem, carriers: &Carriers, task: &Task) -> Vec<f32> {
        let count = self.hubs.len();
        let mut to_go: Vec<_> =
            self.hubs.iter().map(|hub| carriers.leg(problem, hub.point, task.dropoff.point) as f32).collect();
        let mut open: Vec<_> = (0..count).filter(|_| carriers.fastest.len() > 1).collect();
        while let Some(place) = (0..open.len()).min_by_key(|&place| to_go[open[place]].to_bits()) {
            let next = open.swap_remove(place);
            let via = to_go[next] + problem.transfer_time(task, self.hubs[next].transfer) as f32;
            open.iter().for_each(|&hub| {
                to_go[hub] = to_go[hub].min(carriers.between_hubs[hub * count + next] + via)
            });
        }
        to_go
    }

    fn first_leg(&self, problem: &Problem, job: usize, to: Point) -> f64 {
        let task = &problem.tasks[job];
        match task.holder {
            Some(robot) => problem.time(&problem.drivers[robot], 1, task.pickup.point, to),
            None => self.carriers[self.outlooks[job].carriers].leg(problem, task.pickup.point, to),
        }
    }

    /// A quick journey with at least one transfer, misjudging each choice by up to `noise` of its time.
    pub fn random(&self, problem: &Problem, job: usize, noise: f64, rng: &mut Rng) -> Option<Journey> {
        self.draw(problem, job, 1, problem.tasks[job].most_legs - 1, || 1.0 + noise * rng.f64())
    }

    /// The journey through given hubs.
    pub fn through(&self, problem: &Problem, job: usize, hubs: impl Iterator<Item = Hub>) -> Journey {
        let (task, carriers) = (&problem.tasks[job], &self.carriers[self.outlooks[job].carriers]);
        let (mut journey, mut next) =
            (hubs.map(|hub| (hub, 0.0)).collect::<Journey>(), (task.dropoff.point, 0.0));
        for (hub, rest) in journey.iter_mut().rev() {
            *rest =
                problem.transfer_time(task, hub.transfer) + carriers.leg(problem, hub.point, next.0) + next.1;
            next = (hub.point, *rest);
        }
        journey
    }

    fn draw(
        &self,
        problem: &Problem,
        job: usize,
        least: usize,
        most: usize,
        mut error: impl FnMut() -> f64,
    ) -> Option<Journey> {
        let (task, outlook, count) = (&problem.tasks[job], &self.outlooks[job], self.hubs.len());
        let carriers = &self.carriers[outlook.carriers];
        let (mut journey, mut last) = (Journey::new(), None::<usize>);
        loop {
            let direct = match last {
                _ if journey.len() < least => f64::INFINITY,
                None => self.first_leg(problem, job, task.dropoff.point),
                Some(last) => carriers.leg(problem, self.hubs[last].point, task.dropoff.point),
            };
            let mut best = (direct, None);
            for (next, &hub) in self.hubs.iter().enumerate().filter(|_| journey.len() < most) {
                let rest = problem.transfer_time(task, hub.transfer) + f64::from(outlook.to_go[next]);
                let leg = last.map_or_else(
                    || self.first_leg(problem, job, hub.point),
                    |last| f64::from(carriers.between_hubs[last * count + next]),
                );
                // A further transfer must gain more than rounding.
                let time = (leg + rest) * error() * 1.0001;
                if time < best.0 && journey.iter().all(|(passed, _)| passed.point != hub.point) {
                    best = (time, Some((next, rest)));
                }
            }
            let Some((next, rest)) = best.1 else { return direct.is_finite().then_some(journey) };
            journey.push((self.hubs[next], rest));
            last = Some(next);
        }
    }
}
