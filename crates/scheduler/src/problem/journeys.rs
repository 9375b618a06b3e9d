//! Through which transfers a package can get to its drop-off, robots' other work aside.
//!
//! The hubs are a sample. It guides the search and never decides that there is no way: a job that it does not
//! serve gets a journey of its own from `proof::alone`.

use baton_terrain::VertexId;
use baton_terrain::control::{Cancel, Cancelled};
use fastrand::Rng;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::instance::{Hub, Instance, Shipment, Transfer};
use super::points::{Point, Points, thinned};
use super::step::Driver;
use crate::model::{Seconds, Shift};

const MOST_BUFFERS: usize = 64;
/// Past this many cells between hubs, over all classes of job, filling them takes longer than they help.
const MOST_CELLS: usize = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Waypoint {
    pub hub: Hub,
    /// About how long the package needs from the start of this transfer to its drop-off.
    pub to_go: Seconds,
}

/// A job's transfers in order.
pub type Journey = SmallVec<[Waypoint; 3]>;

/// A journey that was found on the terrain itself.
#[derive(Debug, Clone)]
pub struct KnownJourney {
    pub job: usize,
    pub transfers: Vec<Change>,
}

/// A hub that has no point yet.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Change {
    pub at: VertexId,
    pub transfer: Transfer,
}

/// Jobs that the same robots may hold form a class.
pub struct Classes {
    of_job: Vec<usize>,
    /// One job of each.
    examples: Vec<usize>,
}

/// The fastest of the robots that read one matrix.
#[derive(Debug)]
struct Fastest {
    driver: Driver,
    /// For each point, whether any of them can get there.
    reaches: Vec<bool>,
}

/// The robots that may hold one class of jobs.
#[derive(Debug)]
pub struct Carriers {
    fastest: Vec<Fastest>,
    /// One leg's time from each hub to each.
    between_hubs: Vec<f32>,
}

/// The ways of one job.
#[derive(Debug)]
struct Ways {
    class: usize,
    /// From leaving each hub to arriving at the drop-off.
    to_go: Vec<f32>,
    known: Vec<Hub>,
    /// The legs of the quickest journey; `None` if none was found.
    legs: Option<usize>,
    is_direct: bool,
}

#[derive(Debug)]
pub struct Journeys {
    pub hubs: Vec<Hub>,
    carriers: Vec<Carriers>,
    ways: Vec<Ways>,
}

impl Carriers {
    pub fn classes(shift: &Shift) -> Classes {
        let (mut known, mut examples) = (HashMap::default(), Vec::new());
        let class = |number: usize| {
            let mut key = vec![0_u64; shift.robots.len().div_ceil(64)];
            shift.holders(number).for_each(|robot| key[robot / 64] |= 1 << (robot % 64));
            *known.entry(key).or_insert_with(|| {
                examples.push(number);
                examples.len() - 1
            })
        };
        Classes { of_job: (0..shift.jobs.len()).map(class).collect(), examples }
    }

    fn new(instance: &Instance, hubs: &[Hub], robots: impl Iterator<Item = usize>) -> Self {
        let mut fastest: Vec<Fastest> = Vec::new();
        for driver in robots.map(|robot| instance.drivers[robot]) {
            let place = fastest.iter().position(|known| known.driver.pace.shares_matrices_with(&driver.pace));
            let place = place.unwrap_or_else(|| {
                fastest.push(Fastest { driver, reaches: vec![false; instance.points.len()] });
                fastest.len() - 1
            });
            let Fastest { driver: best, reaches } = &mut fastest[place];
            *best = if driver.pace.scale < best.pace.scale { driver } else { *best };
            let times = instance.matrices[driver.pace.either].from(driver.start.point);
            reaches.iter_mut().zip(times).for_each(|(reaches, time)| *reaches |= time.is_finite());
        }
        let mut carriers = Self { fastest, between_hubs: Vec::new() };
        let pairs = hubs.iter().flat_map(|from| hubs.iter().map(|to| (from.point, to.point)));
        carriers.between_hubs = pairs.map(|(from, to)| carriers.leg(instance, from, to).0 as f32).collect();
        carriers
    }

    fn leg(&self, instance: &Instance, from: Point, to: Point) -> Seconds {
        let present = self.fastest.iter().filter(|fastest| fastest.reaches[from as usize]);
        present
            .map(|fastest| instance.time(&fastest.driver, 1, from, to))
            .fold(Seconds::INFINITY, Seconds::min)
    }

    /// Dijkstra's algorithm on a complete graph.
    fn times_to_go(&self, instance: &Instance, hubs: &[Hub], shipment: &Shipment) -> Vec<f32> {
        let last_leg = |hub: &Hub| self.leg(instance, hub.point, shipment.dropoff.point).0 as f32;
        let mut to_go: Vec<_> = hubs.iter().map(last_leg).collect();
        let mut open: Vec<_> = (0..hubs.len()).filter(|_| self.fastest.len() > 1).collect();
        while let Some(place) = (0..open.len()).min_by_key(|&place| to_go[open[place]].to_bits()) {
            let next = open.swap_remove(place);
            let via = to_go[next] + instance.transfer_time(shipment, hubs[next].transfer).0 as f32;
            for &hub in &open {
                to_go[hub] = to_go[hub].min(self.between_hubs[hub * hubs.len() + next] + via);
            }
        }
        to_go
    }
}

impl Journeys {
    pub fn most_hubs(shift: &Shift, points: &Points, classes: &Classes) -> usize {
        let buffers = if shift.relays { shift.buffers.len().min(MOST_BUFFERS) } else { 0 };
        (buffers + points.gates.len()).min((MOST_CELLS / classes.examples.len().max(1)).isqrt())
    }

    pub fn bytes(classes: &Classes, points: &Points, matrices: usize, hubs: usize) -> u64 {
        let of_class = matrices * (points.len() + size_of::<Fastest>()) + hubs * hubs * size_of::<f32>();
        (classes.examples.len() * of_class + classes.of_job.len() * hubs * size_of::<f32>()) as u64
    }

    pub fn new(
        instance: &Instance,
        classes: &Classes,
        most_hubs: usize,
        known: &[KnownJourney],
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        let (shift, points) = (&instance.shift, &instance.points);
        let hub = |&Change { at, transfer }: &Change| Hub { point: points.of(at), transfer };
        let buffers = thinned(shift.buffers.to_vec(), MOST_BUFFERS).filter(|_| shift.relays);
        let gates = points.gates.iter().filter(|&&gate| instance.handover_bars[gate as usize] == 0.0);
        let gates = gates.map(|&point| Hub { point, transfer: Transfer::Handover });
        let hubs = buffers.map(|at| hub(&Change { at, transfer: Transfer::Buffer })).chain(gates).collect();
        let hubs: Vec<_> = thinned(hubs, most_hubs).collect();
        let carriers =
            |&job: &usize| cancel.check().map(|()| Carriers::new(instance, &hubs, shift.holders(job)));
        let carriers = classes.examples.iter().map(carriers).collect::<Result<_, _>>()?;
        let mut journeys = Self { hubs, carriers, ways: Vec::new() };
        for (job, (shipment, &class)) in instance.shipments.iter().zip(&classes.of_job).enumerate() {
            cancel.check()?;
            let to_go = journeys.carriers[class].times_to_go(instance, &journeys.hubs, shipment);
            journeys.ways.push(Ways { class, to_go, known: Vec::new(), legs: None, is_direct: false });
            let is_direct = journeys.first_leg(instance, job, shipment.dropoff.point).is_finite();
            let quickest = journeys.draw(instance, job, usize::from(!is_direct), usize::MAX, || 1.0);
            (journeys.ways[job].legs, journeys.ways[job].is_direct) =
                (quickest.map(|way| way.len() + 1), is_direct);
        }
        for KnownJourney { job, transfers } in known {
            let ways = &mut journeys.ways[*job];
            (ways.known, ways.legs) =
                (transfers.iter().map(hub).collect(), ways.legs.max(Some(transfers.len() + 1)));
        }
        Ok(journeys)
    }

    pub fn legs(&self, job: usize) -> Option<usize> {
        self.ways[job].legs
    }

    /// Whether some robot can carry it all the way.
    pub fn is_direct(&self, job: usize) -> bool {
        self.ways[job].is_direct
    }

    /// The hubs of its [`KnownJourney`], if it has one.
    pub fn known(&self, job: usize) -> &[Hub] {
        &self.ways[job].known
    }

    fn first_leg(&self, instance: &Instance, job: usize, to: Point) -> Seconds {
        let shipment = &instance.shipments[job];
        match shipment.holder {
            Some(robot) => instance.time(&instance.drivers[robot], 1, shipment.pickup.point, to),
            None => self.carriers[self.ways[job].class].leg(instance, shipment.pickup.point, to),
        }
    }

    /// A quick journey with at least one transfer, misjudging each choice by up to `noise` of its time.
    pub fn random(&self, instance: &Instance, job: usize, noise: f64, rng: &mut Rng) -> Option<Journey> {
        self.draw(instance, job, 1, instance.shipments[job].most_legs - 1, || 1.0 + noise * rng.f64())
    }

    /// The journey through given hubs.
    pub fn through(&self, instance: &Instance, job: usize, hubs: impl IntoIterator<Item = Hub>) -> Journey {
        let (shipment, carriers) = (&instance.shipments[job], &self.carriers[self.ways[job].class]);
        let mut journey: Journey =
            hubs.into_iter().map(|hub| Waypoint { hub, to_go: Seconds::ZERO }).collect();
        let (mut next, mut rest) = (shipment.dropoff.point, Seconds::ZERO);
        for Waypoint { hub, to_go } in journey.iter_mut().rev() {
            rest += instance.transfer_time(shipment, hub.transfer) + carriers.leg(instance, hub.point, next);
            (*to_go, next) = (rest, hub.point);
        }
        journey
    }

    /// A journey with `least` to `most` transfers, each the one that seems quickest when times are off by `error`.
    fn draw(
        &self,
        instance: &Instance,
        job: usize,
        least: usize,
        most: usize,
        mut error: impl FnMut() -> f64,
    ) -> Option<Journey> {
        let (shipment, ways, count) = (&instance.shipments[job], &self.ways[job], self.hubs.len());
        let carriers = &self.carriers[ways.class];
        let (mut journey, mut last) = (Journey::new(), None::<usize>);
        loop {
            let direct = match last {
                _ if journey.len() < least => Seconds::INFINITY,
                None => self.first_leg(instance, job, shipment.dropoff.point),
                Some(last) => carriers.leg(instance, self.hubs[last].point, shipment.dropoff.point),
            };
            let (mut best_time, mut best) = (direct, None);
            for (next, &hub) in self.hubs.iter().enumerate().filter(|_| journey.len() < most) {
                let to_go = instance.transfer_time(shipment, hub.transfer) + Seconds(ways.to_go[next].into());
                let leg = last.map_or_else(
                    || self.first_leg(instance, job, hub.point),
                    |last| Seconds(carriers.between_hubs[last * count + next].into()),
                );
                // A further transfer must gain more than rounding.
                let time = (leg + to_go) * (error() * 1.0001);
                if time < best_time && journey.iter().all(|passed| passed.hub.point != hub.point) {
                    (best_time, best) = (time, Some((next, Waypoint { hub, to_go })));
                }
            }
            let Some((next, waypoint)) = best else { return direct.is_finite().then_some(journey) };
            journey.push(waypoint);
            last = Some(next);
        }
    }
}
